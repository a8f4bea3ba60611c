//! A whole plan in the form that local search edits.
//!
//! A *run* is a block of consecutive steps in one config. The order within a run does not affect
//! the cost, so a schedule holds only the order of the runs and the run of each op.

use std::ops::Range;

use super::compiled::{CompiledProblem, ConfigId, JobId, OpId, START};
use super::feasible::OpSequence;
use super::problem::Cost;

/// Stands in `run_of` for an op whose job takes another chain.
pub const UNUSED: u32 = u32::MAX;
/// Stands in `run_of` for an op that has been removed and is waiting to be reinserted.
pub const REMOVED: u32 = u32::MAX - 1;

#[derive(Default)]
pub struct Schedule {
    pub runs: Vec<ConfigId>,
    /// For each op, an index into `runs`, or [`REMOVED`], or [`UNUSED`].
    pub run_of: Vec<u32>,
    /// For each job, the chain that it takes.
    pub chains: Vec<Range<OpId>>,
    /// For each job, the cost of its ops without changeovers.
    pub op_cost: Vec<Cost>,
    /// The total cost as of the last [`Self::normalise`].
    pub cost: Cost,
}

impl Clone for Schedule {
    fn clone(&self) -> Self {
        let mut copy = Self::default();
        copy.clone_from(self);
        copy
    }

    /// Reuses the buffers, because every trial of the local search starts with a copy.
    fn clone_from(&mut self, source: &Self) {
        self.runs.clone_from(&source.runs);
        self.run_of.clone_from(&source.run_of);
        self.chains.clone_from(&source.chains);
        self.op_cost.clone_from(&source.op_cost);
        self.cost = source.cost;
    }
}

impl Schedule {
    pub fn new(problem: &CompiledProblem, sequence: &OpSequence) -> Self {
        let mut schedule = Self {
            runs: Vec::new(),
            run_of: vec![UNUSED; problem.ops.len()],
            chains: vec![0..0; problem.jobs.len()],
            op_cost: vec![0; problem.jobs.len()],
            cost: 0,
        };
        for (id, choice) in sequence {
            let op = &problem.ops[*id];
            schedule.run_of[*id] = schedule.runs.len() as u32;
            schedule.runs.push(choice.config);
            schedule.chains[op.job] = id - op.step..id + 1;
            schedule.op_cost[op.job] += choice.cost;
        }
        schedule.normalise(problem, &mut Vec::new());
        schedule
    }

    pub fn run(&self, op: OpId) -> Option<usize> {
        (self.run_of[op] < REMOVED).then_some(self.run_of[op] as usize)
    }

    /// The ops in some of the runs.
    pub fn ops_in(&self, runs: Range<usize>) -> impl Iterator<Item = OpId> {
        let all = self.run_of.iter().enumerate();
        all.filter(move |&(_, &run)| runs.contains(&(run as usize)))
            .map(|(op, _)| op)
    }

    /// The config in force before a run.
    pub fn before(&self, run: usize) -> ConfigId {
        run.checked_sub(1)
            .map_or(START, |previous| self.runs[previous])
    }

    pub fn starts_setup(&self, problem: &CompiledProblem, run: usize) -> bool {
        !problem.configs[self.before(run)].keeps_setup(&problem.configs[self.runs[run]])
    }

    /// The runs of the setup that `run` belongs to.
    pub fn setup_around(&self, problem: &CompiledProblem, run: usize) -> Range<usize> {
        self.block_around(run, |run| self.starts_setup(problem, run))
    }

    /// The runs of the visit to a machine that `run` belongs to.
    pub fn visit_around(&self, problem: &CompiledProblem, run: usize) -> Range<usize> {
        let machine = |config: ConfigId| problem.configs[config].at.machine;
        self.block_around(run, |run| {
            machine(self.before(run)) != machine(self.runs[run])
        })
    }

    fn block_around(&self, run: usize, starts: impl Fn(usize) -> bool) -> Range<usize> {
        let start = (0..=run).rfind(|&run| starts(run)).unwrap_or(0);
        start
            ..(run + 1..self.runs.len())
                .find(|&run| starts(run))
                .unwrap_or(self.runs.len())
    }

    /// Removes a job's ops. Until it is reinserted, its `op_cost` is that of its cheapest chain.
    pub fn remove_job(&mut self, problem: &CompiledProblem, job: JobId) {
        self.op_cost[job] = problem.ops[problem.jobs[job].chains[0].start].tail_cost;
        self.run_of[self.chains[job].clone()].fill(REMOVED);
    }

    /// Makes an empty run at `index`.
    pub fn insert_run(&mut self, index: usize, config: ConfigId) {
        self.runs.insert(index, config);
        for run in &mut self.run_of {
            *run += u32::from((index as u32..REMOVED).contains(run));
        }
    }

    /// Swaps the runs `start..middle` with the runs `middle..end`.
    pub fn swap_runs(&mut self, start: usize, middle: usize, end: usize) {
        self.runs[start..end].rotate_left(middle - start);
        let [start, middle, end] = [start, middle, end].map(|index| index as u32);
        for run in &mut self.run_of {
            if (start..middle).contains(run) {
                *run += end - middle;
            } else if (middle..end).contains(run) {
                *run -= middle - start;
            }
        }
    }

    /// Removes empty runs. With `join`, neighbours in the same config become one run too.
    pub fn remove_empty_runs(&mut self, join: bool, renumbered: &mut Vec<u32>) {
        renumbered.clear();
        renumbered.resize(self.runs.len(), UNUSED);
        for &run in &self.run_of {
            if let Some(number) = renumbered.get_mut(run as usize) {
                *number = run;
            }
        }
        let mut kept = 0;
        for (run, number) in renumbered
            .iter_mut()
            .enumerate()
            .filter(|(_, number)| **number != UNUSED)
        {
            if !join || self.before(kept) != self.runs[run] {
                self.runs[kept] = self.runs[run];
                kept += 1;
            }
            *number = kept as u32 - 1;
        }
        self.runs.truncate(kept);
        for run in &mut self.run_of {
            *run = renumbered.get(*run as usize).copied().unwrap_or(*run);
        }
    }

    /// Removes empty runs, joins equal neighbours and recomputes the cost after an edit.
    pub fn normalise(&mut self, problem: &CompiledProblem, scratch: &mut Vec<u32>) {
        self.remove_empty_runs(true, scratch);
        self.cost = self.changeover_cost(problem) + self.op_cost.iter().sum::<Cost>();
    }

    /// The cost of all changes of machine, setup and tool.
    pub fn changeover_cost(&self, problem: &CompiledProblem) -> Cost {
        (0..self.runs.len())
            .map(|run| problem.changeover(self.before(run), self.runs[run]))
            .sum()
    }

    /// Whether the last ops of each group share a setup. Edits do not enforce this, so callers
    /// check it afterwards.
    pub fn keeps_groups(&self, problem: &CompiledProblem) -> bool {
        problem.groups.iter().all(|group| {
            let last_run = |job: JobId| self.run_of[self.chains[job].end - 1] as usize;
            let setup = self.setup_around(problem, last_run(group.jobs[0]));
            group.jobs.iter().all(|&job| setup.contains(&last_run(job)))
        })
    }
}
