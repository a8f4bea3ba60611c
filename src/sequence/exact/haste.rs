//! What follows from doing an op now although it would be cheaper later.
//!
//! If the op could wait, a cheapest plan has no later run that suits it better. The other ops then
//! have to do without those runs too, which often leaves them nothing better than this one.

use rustc_hash::FxHashMap;

use super::Exact;
use crate::sequence::feasible::Route;
use crate::sequence::merge::number;
use crate::sequence::model::{Choice, ConfigId, Facility, Model, OpId};
use crate::sequence::problem::Cost;

/// Performs moves along with the ops that they pull in.
pub struct Haste<'a> {
    model: &'a Model,
    /// Per op, the first leg on which it might hold up another.
    deadlines: Vec<Facility>,
    /// Ops of one kind have equal choices, and equal trees of ops that wait for nothing else.
    kinds: Vec<Option<usize>>,
}

impl<'a> Haste<'a> {
    /// `route` is any valid plan.
    pub fn new(model: &'a Model, route: &Route) -> Self {
        let first_leg = |op: OpId| {
            let choices = model.ops[op].choices.iter();
            let legs = choices.map(|choice| model.configs[choice.config].leg);
            legs.fold(Facility::MAX, Facility::min)
        };
        let mut deadlines = vec![0; model.ops.len()];
        let mut kinds = vec![None; model.ops.len()];
        let mut numbers = FxHashMap::default();
        let ops = route.iter().rev().map(|&(op, _)| op);
        for op in ops.filter(|&op| Exact::takes(model) && is_movable(model, op)) {
            let mut later: Vec<OpId> = model.later(op).collect();
            later.sort_unstable();
            later.dedup();
            let legs = later.iter().map(|&after| first_leg(after));
            deadlines[op] = legs.fold(Facility::MAX, Facility::min);

            let branch = |&after: &OpId| {
                kinds[after].filter(|_| model.earlier(after).all(|before| before == op))
            };
            if let Some(mut branches) = later.iter().map(branch).collect::<Option<Vec<_>>>() {
                branches.sort_unstable();
                let choices = model.ops[op].choices.iter();
                let choices: Vec<_> = choices.map(|choice| (choice.config, choice.cost)).collect();
                kinds[op] = Some(number(&mut numbers, (choices, branches)));
            }
        }
        Self {
            model,
            deadlines,
            kinds,
        }
    }

    /// The configs that no later run has if `op` is done now as `taken`.
    pub fn spurned(&self, op: OpId, taken: &Choice) -> impl Iterator<Item = ConfigId> + Clone {
        let configs = &self.model.configs;
        let legs = configs[taken.config].leg..self.deadlines[op];
        cheaper_than(self.model, op, taken.cost)
            .map(|choice| choice.config)
            .filter(move |&config| legs.contains(&configs[config].leg))
    }

    /// Performs `op` and all that then has no reason to wait, and tells `done` of each.
    pub fn perform(
        &self,
        left: &mut [u64],
        op: OpId,
        taken: &Choice,
        mut done: impl FnMut(OpId, Cost),
    ) {
        let model = self.model;
        model.perform(left, op);
        done(op, taken.cost);
        if taken.cost > model.ops[op].cheapest_from(model.configs[taken.config].leg) {
            for &(other, cost) in &model.users[taken.config] {
                if model.is_ready(left, other) && self.pulls(op, taken, other, cost) {
                    model.perform(left, other);
                    done(other, cost);
                }
            }
        }
        model.perform_obvious(left, taken.config, done);
    }

    /// Whether a ready op loses nothing by joining `op`, at this cost.
    fn pulls(&self, op: OpId, taken: &Choice, other: OpId, cost: Cost) -> bool {
        let model = self.model;
        let is_closed = |choice: &Choice| {
            choice.at.machine < model.configs[taken.config].leg
                || self
                    .spurned(op, taken)
                    .any(|config| config == choice.config)
        };
        // Of two equal trees, the dearer could always copy the cheaper.
        let is_alike = self.kinds[op].is_some() && self.kinds[op] == self.kinds[other];
        is_alike || (is_movable(model, other) && cheaper_than(model, other, cost).all(is_closed))
    }
}

/// Whether an op can go to another run without a thought for other chains or for a group.
fn is_movable(model: &Model, op: OpId) -> bool {
    model.jobs[model.ops[op].job].chains.len() == 1 && !model.ends_in_group(op)
}

fn cheaper_than(model: &Model, op: OpId, cost: Cost) -> impl Iterator<Item = &Choice> + Clone {
    let choices = model.ops[op].choices.iter();
    choices.take_while(move |choice| choice.cost < cost)
}
