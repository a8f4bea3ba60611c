//! By how much a decision must raise the bound, read off the shares of the state before it.
//!
//! A plan costs at least the bound, plus what is unpaid of each facility that it enters, plus what
//! each op costs beyond its allowance.

use super::bits::Bits;
use super::bound::Bound;
use crate::sequence::model::{Choice, ConfigId, NEVER, OpId, Place};
use crate::sequence::problem::Cost;

impl Bound<'_> {
    /// For doing `op` next.
    pub fn surcharge(&self, op: OpId, choice: &Choice) -> Cost {
        // Prices hold only what is sure, such as no tool change with a new setup.
        let entered = choice
            .at
            .levels()
            .into_iter()
            .filter(|&facility| !self.here.at.includes(facility));
        let priced: Cost = entered
            .map(|facility| self.model.prices[facility as usize])
            .sum();
        let unpriced = self.here.switch(&self.model.configs[choice.config]) - priced;
        unpriced + self.excess(op, choice, self.here.at)
    }

    /// On top of a move of `op` to `at`, for never using the `spurned` configs.
    pub fn surcharge_for_spurning(
        &self,
        op: OpId,
        at: Place,
        spurned: impl Iterator<Item = ConfigId> + Clone,
    ) -> Cost {
        let is_open = |choice: &Choice| spurned.clone().all(|config| config != choice.config);
        let users = spurned.clone().flat_map(|config| &self.model.users[config]);
        users
            .filter(|&&(other, _)| other != op && self.certain.has(other))
            .map(|&(other, _)| self.least_excess(other, at, is_open))
            .fold(0, Cost::max)
    }

    /// On top of a move to `at`, for doing another of the ops `left` there.
    pub fn surcharge_for_going_on(&self, left: &[u64], at: Place) -> Cost {
        let ready = self
            .outlook
            .able(at.station)
            .common(left)
            .filter(|&op| self.model.is_ready(left, op));
        ready
            .map(|op| self.least_excess(op, at, |choice| choice.at == at))
            .fold(NEVER, Cost::min)
    }

    /// On top of a move to `config`, for ending the run there. Passing over a ready op pays only
    /// if it is done more cheaply later.
    pub fn surcharge_for_ending_run(&self, left: &[u64], config: ConfigId) -> Cost {
        let model = self.model;
        let is_passed_over =
            |op: OpId| self.certain.has(op) && model.is_ready(left, op) && !model.ends_in_group(op);
        let passed_over = model.users[config]
            .iter()
            .filter(|&&(op, _)| is_passed_over(op));
        let later = |&(op, cost): &(OpId, Cost)| {
            self.least_excess(op, model.configs[config].at, |choice| choice.cost < cost)
        };
        passed_over.map(later).fold(0, Cost::max)
    }

    /// On top of a move to `at`, for leaving its setup while the ops `left` are still to do.
    pub fn surcharge_for_leaving(&self, left: &[u64], at: Place) -> Cost {
        let ops = self.outlook.able(at.setup).common(left);
        self.dearest_detour(ops, at, |choice| choice.at.setup != at.setup)
    }

    /// For not using `config`, which lies in the present setup, on this visit.
    pub fn surcharge_for_omitting(&self, config: ConfigId) -> Cost {
        let ops = self.model.users[config].iter().map(|&(op, _)| op);
        self.dearest_detour(ops, self.here.at, |choice| choice.config != config)
    }

    /// The most that any of the ops adds if it must take an `open` choice, or else bring the part
    /// back to the setup of `at`.
    fn dearest_detour(
        &self,
        ops: impl Iterator<Item = OpId>,
        at: Place,
        open: impl Fn(&Choice) -> bool,
    ) -> Cost {
        let coming_back = self.ledger.unpaid(self.ledger.second_visit(at.setup));
        let mut dearest = 0;
        for op in ops.filter(|&op| self.certain.has(op)) {
            let mut choices = self.model.ops[op].choices.iter();
            if choices.any(|choice| open(choice) && self.excess(op, choice, at) <= dearest) {
                continue;
            }
            dearest = self.least_excess(op, at, &open);
            if dearest >= coming_back {
                return coming_back;
            }
        }
        dearest
    }

    fn least_excess(&self, op: OpId, entered: Place, open: impl Fn(&Choice) -> bool) -> Cost {
        let choices = self.model.ops[op]
            .choices
            .iter()
            .filter(|choice| open(choice));
        choices
            .map(|choice| self.excess(op, choice, entered))
            .fold(NEVER, Cost::min)
    }

    /// For taking a choice at any time, if the facilities `entered` are counted already.
    #[inline(always)]
    fn excess(&self, op: OpId, choice: &Choice, entered: Place) -> Cost {
        let levels = choice.at.levels().into_iter().zip(entered.levels());
        let unpaid = levels.map(|(facility, entered)| {
            self.ledger.unpaid(facility) * Cost::from(facility != entered)
        });
        self.cost(op, choice).saturating_sub(self.allowance[op]) + unpaid.sum::<Cost>()
    }
}
