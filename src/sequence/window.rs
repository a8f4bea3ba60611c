//! Where in a draft precedence lets an op, or a stretch of runs, go.

use std::ops::{Range, RangeInclusive};

use super::draft::{Draft, LIFTED};
use super::model::{Model, OpId};

/// The most lifted ops that a walk looks through. Missing one can only make a later insertion fail.
const FARSIGHT: usize = 256;

/// Finds the limits on an op's place. A *slot* is a gap or a run: slot `2 * r` is the gap before
/// run `r`, and slot `2 * r + 1` is that run.
pub struct Windows<'a> {
    model: &'a Model,
    pending: Vec<OpId>,
    /// Per op, the number of the last walk that met it.
    met: Vec<u64>,
    walks: u64,
    pub work: u64,
}

impl<'a> Windows<'a> {
    pub fn new(model: &'a Model) -> Self {
        Self {
            model,
            pending: Vec::new(),
            met: vec![0; model.ops.len()],
            walks: 0,
            work: 0,
        }
    }

    /// The slots that `op` may take. The ops of its own job must be unused.
    pub fn slots(&mut self, draft: &Draft, op: OpId) -> Range<usize> {
        let model = self.model;
        let stage = model.ops[op].stage;
        let (mut first, mut last) = gaps_of_stage(model, draft, stage);
        (first, last) = (2 * first, 2 * last);
        self.walk(
            draft,
            op,
            |op| model.earlier(op),
            |run| first = first.max(2 * run + 1),
        );
        self.walk(
            draft,
            op,
            |op| model.later(op),
            |run| last = last.min(2 * run + 1),
        );
        first..last + 1
    }

    /// Visits the runs of the nearest placed ops. Looking through lifted ops leaves room for them.
    fn walk<I: Iterator<Item = OpId>>(
        &mut self,
        draft: &Draft,
        from: OpId,
        neighbours: impl Fn(OpId) -> I,
        mut visit: impl FnMut(usize),
    ) {
        self.walks += 1;
        self.pending.clear();
        self.pending.push(from);
        for _ in 0..FARSIGHT {
            let Some(op) = self.pending.pop() else { break };
            neighbours(op).for_each(|other| {
                self.work += 1;
                if let Some(run) = draft.run(other) {
                    visit(run);
                } else if draft.run_of[other] == LIFTED && self.met[other] != self.walks {
                    self.met[other] = self.walks;
                    self.pending.push(other);
                }
            });
        }
    }

    /// The gaps, each named by the run after it, that the runs of `block` may move to as one.
    pub fn gaps(&mut self, draft: &Draft, block: Range<usize>) -> RangeInclusive<usize> {
        let model = self.model;
        let stage = |run: usize| model.configs[draft.runs[run]].stage;
        if stage(block.start) != stage(block.end - 1) {
            return block.start..=block.end;
        }
        let (mut first, mut last) = gaps_of_stage(model, draft, stage(block.start));
        for op in draft.ops_in(block.clone()) {
            model.earlier(op).chain(model.later(op)).for_each(|other| {
                self.work += 1;
                match draft.run(other) {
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
fn gaps_of_stage(model: &Model, draft: &Draft, stage: u32) -> (usize, usize) {
    if model.stages == 1 {
        return (0, draft.runs.len());
    }
    let runs_below = |stage: u32| {
        draft
            .runs
            .partition_point(|&config| model.configs[config].stage < stage)
    };
    (runs_below(stage), runs_below(stage + 1))
}
