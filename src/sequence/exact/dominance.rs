//! Dominance rules for a move that does an op now although it would be cheaper later. They keep at
//! least one optimal plan reachable.
//!
//! If the op could have waited, a plan needs this move only when it has no later run that is
//! cheaper for the op. So those configs are *excluded* for the other ops too. An op that then has
//! no cheaper choice left is done in the same run, and so is an op that is symmetric to the first.

use rustc_hash::FxHashMap;

use super::ExactSearch;
use crate::sequence::compiled::{Choice, CompiledProblem, ConfigId, Facility, OpId};
use crate::sequence::feasible::OpSequence;
use crate::sequence::merge::dense_id;
use crate::sequence::problem::Cost;

/// Performs moves, together with the ops that the dominance rules pull into the same run.
pub struct Dominance<'a> {
    problem: &'a CompiledProblem,
    /// For each op, the first machine visit on which doing it might delay a successor.
    deadlines: Vec<Facility>,
    /// Two ops are in one class if they have equal choices, and equal trees of successors that wait
    /// for nothing else.
    symmetry_classes: Vec<Option<usize>>,
}

impl<'a> Dominance<'a> {
    /// `sequence` is any valid plan.
    pub fn new(problem: &'a CompiledProblem, sequence: &OpSequence) -> Self {
        let first_visit = |op: OpId| {
            let choices = problem.ops[op].choices.iter();
            let visits = choices.map(|choice| problem.configs[choice.config].visit);
            visits.fold(Facility::MAX, Facility::min)
        };
        let mut deadlines = vec![0; problem.ops.len()];
        let mut symmetry_classes = vec![None; problem.ops.len()];
        let mut numbers = FxHashMap::default();
        let ops = sequence.iter().rev().map(|&(op, _)| op);
        for op in ops.filter(|&op| ExactSearch::supports(problem) && is_movable(problem, op)) {
            let mut later: Vec<OpId> = problem.successors(op).collect();
            later.sort_unstable();
            later.dedup();
            let visits = later.iter().map(|&after| first_visit(after));
            deadlines[op] = visits.fold(Facility::MAX, Facility::min);

            let branch = |&after: &OpId| {
                symmetry_classes[after]
                    .filter(|_| problem.predecessors(after).all(|before| before == op))
            };
            if let Some(mut branches) = later.iter().map(branch).collect::<Option<Vec<_>>>() {
                branches.sort_unstable();
                let choices = problem.ops[op].choices.iter();
                let choices: Vec<_> = choices.map(|choice| (choice.config, choice.cost)).collect();
                symmetry_classes[op] = Some(dense_id(&mut numbers, (choices, branches)));
            }
        }
        Self {
            problem,
            deadlines,
            symmetry_classes,
        }
    }

    /// The configs that no later run may use if `op` is done now with the choice `taken`.
    pub fn excluded(&self, op: OpId, taken: &Choice) -> impl Iterator<Item = ConfigId> + Clone {
        let configs = &self.problem.configs;
        let visits = configs[taken.config].visit..self.deadlines[op];
        cheaper_than(self.problem, op, taken.cost)
            .map(|choice| choice.config)
            .filter(move |&config| visits.contains(&configs[config].visit))
    }

    /// Performs `op` and every op that then has no reason to wait, and calls `done` for each.
    pub fn perform(
        &self,
        remaining: &mut [u64],
        op: OpId,
        taken: &Choice,
        mut done: impl FnMut(OpId, Cost),
    ) {
        let problem = self.problem;
        problem.perform(remaining, op);
        done(op, taken.cost);
        if taken.cost > problem.ops[op].cheapest_from(problem.configs[taken.config].visit) {
            for &(other, cost) in &problem.users[taken.config] {
                if problem.is_ready(remaining, other) && self.pulls_in(op, taken, other, cost) {
                    problem.perform(remaining, other);
                    done(other, cost);
                }
            }
        }
        problem.perform_dominant(remaining, taken.config, done);
    }

    /// Whether a ready op loses nothing by joining `op`, at this cost.
    fn pulls_in(&self, op: OpId, taken: &Choice, other: OpId, cost: Cost) -> bool {
        let problem = self.problem;
        let is_closed = |choice: &Choice| {
            choice.at.machine < problem.configs[taken.config].visit
                || self
                    .excluded(op, taken)
                    .any(|config| config == choice.config)
        };
        // Of two symmetric trees of ops, the more expensive could always copy the schedule of the
        // cheaper.
        let is_symmetric = self.symmetry_classes[op].is_some()
            && self.symmetry_classes[op] == self.symmetry_classes[other];
        is_symmetric
            || (is_movable(problem, other) && cheaper_than(problem, other, cost).all(is_closed))
    }
}

/// Whether an op can move to another run freely: its job has no other chain, and it need not share
/// a setup.
fn is_movable(problem: &CompiledProblem, op: OpId) -> bool {
    problem.jobs[problem.ops[op].job].chains.len() == 1 && !problem.ends_in_group(op)
}

fn cheaper_than(
    problem: &CompiledProblem,
    op: OpId,
    cost: Cost,
) -> impl Iterator<Item = &Choice> + Clone {
    let choices = problem.ops[op].choices.iter();
    choices.take_while(move |choice| choice.cost < cost)
}
