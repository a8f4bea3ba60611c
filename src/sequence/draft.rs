//! A whole plan in the form that local search edits.
//!
//! A *run* is a stretch of steps in one config. The order within a run costs nothing, so a draft
//! holds only the order of the runs and the run of each op.

use std::ops::Range;

use super::feasible::Route;
use super::model::{ConfigId, JobId, Model, OpId, START};
use super::problem::Cost;

/// The run of an op whose job takes another chain.
pub const UNUSED: u32 = u32::MAX;
/// The run of an op that is taken out and waits to be put back.
pub const LIFTED: u32 = u32::MAX - 1;

#[derive(Default)]
pub struct Draft {
    pub runs: Vec<ConfigId>,
    /// Per op, an index into `runs`, [`LIFTED`] or [`UNUSED`].
    pub run_of: Vec<u32>,
    /// Per job, the chain that it takes.
    pub chains: Vec<Range<OpId>>,
    /// Per job, the cost of its steps without changes.
    pub usage: Vec<Cost>,
    /// As of the last [`Self::settle`].
    pub cost: Cost,
}

impl Clone for Draft {
    fn clone(&self) -> Self {
        let mut copy = Self::default();
        copy.clone_from(self);
        copy
    }

    /// Every trial starts with a copy, which must not allocate.
    fn clone_from(&mut self, source: &Self) {
        self.runs.clone_from(&source.runs);
        self.run_of.clone_from(&source.run_of);
        self.chains.clone_from(&source.chains);
        self.usage.clone_from(&source.usage);
        self.cost = source.cost;
    }
}

impl Draft {
    pub fn new(model: &Model, route: &Route) -> Self {
        let mut draft = Self {
            runs: Vec::new(),
            run_of: vec![UNUSED; model.ops.len()],
            chains: vec![0..0; model.jobs.len()],
            usage: vec![0; model.jobs.len()],
            cost: 0,
        };
        for (id, choice) in route {
            let op = &model.ops[*id];
            draft.run_of[*id] = draft.runs.len() as u32;
            draft.runs.push(choice.config);
            draft.chains[op.job] = id - op.step..id + 1;
            draft.usage[op.job] += choice.cost;
        }
        draft.settle(model, &mut Vec::new());
        draft
    }

    pub fn run(&self, op: OpId) -> Option<usize> {
        (self.run_of[op] < LIFTED).then_some(self.run_of[op] as usize)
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

    pub fn starts_setup(&self, model: &Model, run: usize) -> bool {
        !model.configs[self.before(run)].keeps_setup(&model.configs[self.runs[run]])
    }

    /// The runs of the setup that `run` belongs to.
    pub fn setup_around(&self, model: &Model, run: usize) -> Range<usize> {
        self.stretch_around(run, |run| self.starts_setup(model, run))
    }

    /// The runs of the visit to a machine that `run` belongs to.
    pub fn visit_around(&self, model: &Model, run: usize) -> Range<usize> {
        let machine = |config: ConfigId| model.configs[config].at.machine;
        self.stretch_around(run, |run| {
            machine(self.before(run)) != machine(self.runs[run])
        })
    }

    fn stretch_around(&self, run: usize, starts: impl Fn(usize) -> bool) -> Range<usize> {
        let start = (0..=run).rfind(|&run| starts(run)).unwrap_or(0);
        start
            ..(run + 1..self.runs.len())
                .find(|&run| starts(run))
                .unwrap_or(self.runs.len())
    }

    /// Takes a job out. Until it is back, its usage is the least that it can be.
    pub fn lift(&mut self, model: &Model, job: JobId) {
        self.usage[job] = model.ops[model.jobs[job].chains[0].start].rest;
        self.run_of[self.chains[job].clone()].fill(LIFTED);
    }

    /// Makes an empty run at `index`.
    pub fn open_run(&mut self, index: usize, config: ConfigId) {
        self.runs.insert(index, config);
        for run in &mut self.run_of {
            *run += u32::from((index as u32..LIFTED).contains(run));
        }
    }

    /// Lets the runs `start..middle` and `middle..end` change places.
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
    pub fn close_gaps(&mut self, join: bool, renumbered: &mut Vec<u32>) {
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

    /// Tidies the runs and works out the cost after an edit.
    pub fn settle(&mut self, model: &Model, scratch: &mut Vec<u32>) {
        self.close_gaps(true, scratch);
        self.cost = self.changes(model) + self.usage.iter().sum::<Cost>();
    }

    /// The cost of all changes of machine, setup and tool.
    pub fn changes(&self, model: &Model) -> Cost {
        (0..self.runs.len())
            .map(|run| model.switch(self.before(run), self.runs[run]))
            .sum()
    }

    /// Whether the last ops of each group share a setup. Edits do not see to this themselves.
    pub fn keeps_groups(&self, model: &Model) -> bool {
        model.groups.iter().all(|group| {
            let last_run = |job: JobId| self.run_of[self.chains[job].end - 1] as usize;
            let setup = self.setup_around(model, last_run(group.jobs[0]));
            group.jobs.iter().all(|&job| setup.contains(&last_run(job)))
        })
    }
}
