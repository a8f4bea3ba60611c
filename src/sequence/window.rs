//! Precedence windows: the range of positions in a schedule at which an op, or a block of runs, can
//! stand without breaking a precedence constraint.

use std::ops::{Range, RangeInclusive};

use super::compiled::{CompiledProblem, OpId};
use super::schedule::{REMOVED, Schedule};

/// A walk looks through at most this many removed ops. Missing one can only make a later insertion
/// fail.
const MAX_WALK: usize = 256;

/// Computes windows. A *slot* is a run or the gap between two runs: slot `2 * r` is the gap before
/// run `r`, and slot `2 * r + 1` is that run.
pub struct PrecedenceWindows<'a> {
    problem: &'a CompiledProblem,
    pending: Vec<OpId>,
    /// For each op, the number of the last walk that visited it.
    visited_in: Vec<u64>,
    walks: u64,
    pub work: u64,
}

impl<'a> PrecedenceWindows<'a> {
    pub fn new(problem: &'a CompiledProblem) -> Self {
        Self {
            problem,
            pending: Vec::new(),
            visited_in: vec![0; problem.ops.len()],
            walks: 0,
            work: 0,
        }
    }

    /// The slots that `op` may take. The ops of its own job must be unused.
    pub fn slots(&mut self, schedule: &Schedule, op: OpId) -> Range<usize> {
        let problem = self.problem;
        let stage = problem.ops[op].stage;
        let (mut first, mut last) = gaps_of_stage(problem, schedule, stage);
        (first, last) = (2 * first, 2 * last);
        self.walk(
            schedule,
            op,
            |op| problem.predecessors(op),
            |run| first = first.max(2 * run + 1),
        );
        self.walk(
            schedule,
            op,
            |op| problem.successors(op),
            |run| last = last.min(2 * run + 1),
        );
        first..last + 1
    }

    /// Visits the runs of the nearest scheduled predecessors or successors. The walk continues
    /// through removed ops, so that a position remains for them too.
    fn walk<I: Iterator<Item = OpId>>(
        &mut self,
        schedule: &Schedule,
        from: OpId,
        neighbours: impl Fn(OpId) -> I,
        mut visit: impl FnMut(usize),
    ) {
        self.walks += 1;
        self.pending.clear();
        self.pending.push(from);
        for _ in 0..MAX_WALK {
            let Some(op) = self.pending.pop() else { break };
            neighbours(op).for_each(|other| {
                self.work += 1;
                if let Some(run) = schedule.run(other) {
                    visit(run);
                } else if schedule.run_of[other] == REMOVED && self.visited_in[other] != self.walks
                {
                    self.visited_in[other] = self.walks;
                    self.pending.push(other);
                }
            });
        }
    }

    /// The gaps that the runs of `block` may move to together. A gap has the index of the run after
    /// it.
    pub fn gaps(&mut self, schedule: &Schedule, block: Range<usize>) -> RangeInclusive<usize> {
        let problem = self.problem;
        let stage = |run: usize| problem.configs[schedule.runs[run]].stage;
        if stage(block.start) != stage(block.end - 1) {
            return block.start..=block.end;
        }
        let (mut first, mut last) = gaps_of_stage(problem, schedule, stage(block.start));
        for op in schedule.ops_in(block.clone()) {
            problem
                .predecessors(op)
                .chain(problem.successors(op))
                .for_each(|other| {
                    self.work += 1;
                    match schedule.run(other) {
                        Some(run) if run < block.start => first = first.max(run + 1),
                        Some(run) if run >= block.end => last = last.min(run),
                        _ => {}
                    }
                });
        }
        first..=last
    }
}

/// The first and the last gap that a run of this stage may take.
fn gaps_of_stage(problem: &CompiledProblem, schedule: &Schedule, stage: u32) -> (usize, usize) {
    if problem.stages == 1 {
        return (0, schedule.runs.len());
    }
    let runs_below = |stage: u32| {
        schedule
            .runs
            .partition_point(|&config| problem.configs[config].stage < stage)
    };
    (runs_below(stage), runs_below(stage + 1))
}
