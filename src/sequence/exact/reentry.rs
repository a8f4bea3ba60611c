//! The re-entry bound: finds where precedence forces the part to enter a machine, setup or tooling
//! a second time, so that the lower bound can charge its opening cost again. It reports only
//! re-entries that no plan can avoid.
//!
//! There are two cases:
//!
//! - An op cannot use the current stay in a facility if it waits for an op that cannot be done
//!   there.
//! - If an op lies between two ops that require one facility, doing it anywhere else *splits* the
//!   stay in that facility in two. The current stay can take the place of the first of those two
//!   ops.

use super::MAX_OPS;
use super::bits::{BitRows, Bits, words_for};
use crate::sequence::compiled::{CompiledProblem, Config, Facility, OpId, UNSET};
use crate::sequence::feasible::OpSequence;

/// Every estimate looks at every split candidate, so only this many per op are kept.
const SPLIT_CANDIDATES_PER_OP: usize = 4;

/// An op that has both an ancestor and a descendant that require `facility`.
struct SplitCandidate {
    op: OpId,
    level: usize,
    facility: Facility,
}

/// Finds the forced re-entries for one state at a time. A *level* is 0 for the machine, 1 for the
/// setup and 2 for the tooling.
pub struct ReentryAnalysis<'a> {
    problem: &'a CompiledProblem,
    /// For each op, the ops that must precede it, whichever chains the other jobs take.
    ancestors: BitRows,
    /// For each facility, the ops that can be done in it.
    possible_in: BitRows,
    /// For each facility, the ops that can be done nowhere else.
    required_in: BitRows,
    /// For each facility, the other ops that are certain to precede one that requires it.
    before_required: BitRows,
    split_candidates: Vec<SplitCandidate>,

    /// The rank of the current config. This and the following fields describe the current state.
    rank: u32,
    /// For each level, the remaining ops that cannot be done in the current facility.
    not_possible_here: [Vec<u64>; 3],
    /// For each op and level, the facility whose stay is split if the op is done elsewhere.
    splits: Vec<[Facility; 3]>,
    /// The remaining ops that fall under either case.
    affected: Vec<u64>,
}

impl<'a> ReentryAnalysis<'a> {
    /// `sequence` is any valid plan.
    pub fn new(problem: &'a CompiledProblem, sequence: &OpSequence) -> Self {
        let per_facility = || BitRows::new(problem.opening_costs.len(), problem.ops.len());
        let affected = vec![0; words_for(problem.ops.len())];
        let mut reentries = Self {
            problem,
            ancestors: ancestors(problem, sequence),
            possible_in: per_facility(),
            required_in: per_facility(),
            before_required: per_facility(),
            split_candidates: Vec::new(),
            rank: 0,
            not_possible_here: std::array::from_fn(|_| affected.clone()),
            splits: vec![[UNSET; 3]; problem.ops.len()],
            affected,
        };
        (0..3).for_each(|level| reentries.index_level(level));
        reentries
    }

    fn index_level(&mut self, level: usize) {
        let problem = self.problem;
        let mut only_facilities = Vec::with_capacity(problem.ops.len());
        for (id, op) in problem.ops.iter().enumerate() {
            let mut facilities = op.choices.iter().map(|choice| choice.at.levels()[level]);
            facilities
                .clone()
                .for_each(|facility| self.possible_in.row_mut(facility as usize).set_bit(id));
            let only = facilities
                .next()
                .filter(|&first| facilities.all(|other| other == first));
            only.inspect(|&only| self.required_in.row_mut(only as usize).set_bit(id));
            only_facilities.push(only);
        }
        for (id, later) in problem.ops.iter().enumerate() {
            let Some(facility) = only_facilities[id] else {
                continue;
            };
            let (ancestors, row) = (self.ancestors.row(id), facility as usize);
            for op in ancestors
                .intersection(ancestors)
                .filter(|&op| only_facilities[op] != only_facilities[id])
            {
                let is_sure =
                    problem.jobs[later.job].chains.len() == 1 || problem.ops[op].job == later.job;
                if is_sure && !self.before_required.row(row).has(op) {
                    self.before_required.row_mut(row).set_bit(op);
                    if self.split_candidates.len() < SPLIT_CANDIDATES_PER_OP * problem.ops.len()
                        && self.ancestors.row(op).intersects(self.required_in.row(row))
                    {
                        self.split_candidates.push(SplitCandidate {
                            op,
                            level,
                            facility,
                        });
                    }
                }
            }
        }
    }

    /// Sets the state that the other methods describe.
    pub fn set_state(&mut self, remaining: &[u64], here: &Config) {
        self.rank = here.rank;
        for op in self.affected.intersection(&self.affected) {
            self.splits[op] = [UNSET; 3];
        }
        self.affected.fill(0);
        for &SplitCandidate {
            op,
            level,
            facility,
        } in &self.split_candidates
        {
            let required_in = self.required_in.row(facility as usize);
            if remaining.has(op)
                && self
                    .ancestors
                    .row(op)
                    .intersection(remaining)
                    .any(|first| required_in.has(first))
            {
                self.splits[op][level] = facility;
                self.affected.set_bit(op);
            }
        }
        for (level, facility) in here.at.levels().into_iter().enumerate() {
            let possible_in = self.possible_in.row(facility as usize);
            for ((word, remaining), possible_in) in self.not_possible_here[level]
                .iter_mut()
                .zip(remaining)
                .zip(possible_in)
            {
                *word = if facility == UNSET {
                    0
                } else {
                    remaining & !possible_in
                };
            }
            for op in self
                .before_required
                .row(facility as usize)
                .intersection(remaining)
            {
                self.splits[op][level] = facility;
                self.affected.set_bit(op);
            }
            if here.rank > 0 || !self.not_possible_here[level].is_clear() {
                for op in possible_in.intersection(remaining) {
                    if self.must_leave(op, level) {
                        self.affected.set_bit(op);
                    }
                }
            }
        }
    }

    /// Whether some choice of `op` may force a re-entry.
    pub fn affects(&self, op: OpId) -> bool {
        self.affected.has(op)
    }

    /// Whether the part has to leave its current facility of this level before `op` is done.
    pub fn must_leave(&self, op: OpId, level: usize) -> bool {
        let outranked = level > 0 && self.problem.ops[op].rank < self.rank;
        outranked
            || self
                .ancestors
                .row(op)
                .intersects(&self.not_possible_here[level])
    }

    /// For each level, the facility that is re-entered if `op` is done elsewhere, or [`UNSET`].
    pub fn splits(&self, op: OpId) -> [Facility; 3] {
        self.splits[op]
    }

    /// The ops that can be done in a facility.
    pub fn possible_in(&self, facility: Facility) -> &[u64] {
        self.possible_in.row(facility as usize)
    }

    /// Whether `op` waits only for ops that the current setup could do.
    pub fn could_follow_setup(&self, op: OpId) -> bool {
        !self
            .ancestors
            .row(op)
            .intersects(&self.not_possible_here[1])
    }
}

fn ancestors(problem: &CompiledProblem, sequence: &OpSequence) -> BitRows {
    if problem.ops.len() > MAX_OPS {
        return BitRows::new(problem.ops.len(), 0);
    }
    let mut ancestors = BitRows::new(problem.ops.len(), problem.ops.len());
    let is_certain = |op: &OpId| problem.jobs[problem.ops[*op].job].chains.len() == 1;
    // Ancestors in other jobs count only if those jobs have one chain. So in this order, every
    // ancestor's row is complete before it is read.
    let certain = sequence.iter().map(|&(op, _)| op).filter(is_certain);
    for op in certain.chain((0..problem.ops.len()).filter(|op| !is_certain(op))) {
        let is_own = |other: &OpId| problem.ops[*other].job == problem.ops[op].job;
        for parent in problem
            .predecessors(op)
            .filter(|other| is_own(other) || is_certain(other))
        {
            if !ancestors.row(op).has(parent) {
                ancestors.include(op, parent);
                ancestors.row_mut(op).set_bit(parent);
            }
        }
    }
    ancestors
}
