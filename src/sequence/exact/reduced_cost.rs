//! Reduced costs: how much a decision must raise the bound, read from the duals of the state before
//! it without computing a new bound. Each is a lower bound on the true increase.
//!
//! A plan costs at least the bound, plus the residual cost of each facility that it enters, plus
//! what each op costs beyond its dual.

use super::bits::Bits;
use super::bound::LowerBound;
use crate::sequence::compiled::{Choice, ConfigId, Facilities, INFINITE, OpId};
use crate::sequence::problem::Cost;

impl LowerBound<'_> {
    /// The reduced cost of doing `op` next.
    pub fn reduced_cost(&self, op: OpId, choice: &Choice) -> Cost {
        // Opening costs leave out what is not certain, such as the tool change that may come with a
        // new setup. For this move the whole changeover is known.
        let entered = choice
            .at
            .levels()
            .into_iter()
            .filter(|&facility| !self.here.at.includes(facility));
        let counted: Cost = entered
            .map(|facility| self.problem.opening_costs[facility as usize])
            .sum();
        let uncounted = self.here.changeover(&self.problem.configs[choice.config]) - counted;
        uncounted + self.excess(op, choice, self.here.at)
    }

    /// What it adds to a move of `op` to `at` if the `excluded` configs are never used.
    pub fn reduced_cost_of_excluding(
        &self,
        op: OpId,
        at: Facilities,
        excluded: impl Iterator<Item = ConfigId> + Clone,
    ) -> Cost {
        let is_open = |choice: &Choice| excluded.clone().all(|config| config != choice.config);
        let users = excluded
            .clone()
            .flat_map(|config| &self.problem.users[config]);
        users
            .filter(|&&(other, _)| other != op && self.certain.has(other))
            .map(|&(other, _)| self.least_excess(other, at, is_open))
            .fold(0, Cost::max)
    }

    /// What it adds to a move to `at` if another of the `remaining` ops is done there next.
    pub fn reduced_cost_of_continuing(&self, remaining: &[u64], at: Facilities) -> Cost {
        let ready = self
            .reentries
            .possible_in(at.tooling)
            .intersection(remaining)
            .filter(|&op| self.problem.is_ready(remaining, op));
        ready
            .map(|op| self.least_excess(op, at, |choice| choice.at == at))
            .fold(INFINITE, Cost::min)
    }

    /// What it adds to a move to `config` if the run ends there. Skipping a ready op pays only if
    /// that op is done more cheaply later.
    pub fn reduced_cost_of_ending_run(&self, remaining: &[u64], config: ConfigId) -> Cost {
        let problem = self.problem;
        let is_passed_over = |op: OpId| {
            self.certain.has(op) && problem.is_ready(remaining, op) && !problem.ends_in_group(op)
        };
        let passed_over = problem.users[config]
            .iter()
            .filter(|&&(op, _)| is_passed_over(op));
        let later = |&(op, cost): &(OpId, Cost)| {
            self.least_excess(op, problem.configs[config].at, |choice| choice.cost < cost)
        };
        passed_over.map(later).fold(0, Cost::max)
    }

    /// What it adds to a move to `at` if the part then leaves that setup, with the `remaining` ops
    /// still to do.
    pub fn reduced_cost_of_leaving(&self, remaining: &[u64], at: Facilities) -> Cost {
        let ops = self.reentries.possible_in(at.setup).intersection(remaining);
        self.largest_detour(ops, at, |choice| choice.at.setup != at.setup)
    }

    /// The reduced cost of not using `config`, which belongs to the current setup, before the part
    /// leaves that setup.
    pub fn reduced_cost_of_omitting(&self, config: ConfigId) -> Cost {
        let ops = self.problem.users[config].iter().map(|&(op, _)| op);
        self.largest_detour(ops, self.here.at, |choice| choice.config != config)
    }

    /// The most that any one of the ops adds, if it must either take an `open` choice or bring the
    /// part back to the setup of `at`.
    fn largest_detour(
        &self,
        ops: impl Iterator<Item = OpId>,
        at: Facilities,
        open: impl Fn(&Choice) -> bool,
    ) -> Cost {
        let coming_back = self.residuals.residual(self.residuals.reentry(at.setup));
        let mut largest = 0;
        for op in ops.filter(|&op| self.certain.has(op)) {
            let mut choices = self.problem.ops[op].choices.iter();
            if choices.any(|choice| open(choice) && self.excess(op, choice, at) <= largest) {
                continue;
            }
            largest = self.least_excess(op, at, &open);
            if largest >= coming_back {
                return coming_back;
            }
        }
        largest
    }

    fn least_excess(&self, op: OpId, entered: Facilities, open: impl Fn(&Choice) -> bool) -> Cost {
        let choices = self.problem.ops[op]
            .choices
            .iter()
            .filter(|choice| open(choice));
        choices
            .map(|choice| self.excess(op, choice, entered))
            .fold(INFINITE, Cost::min)
    }

    /// The reduced cost of taking a choice at any time, if the facilities `entered` are already
    /// counted.
    #[inline(always)]
    fn excess(&self, op: OpId, choice: &Choice, entered: Facilities) -> Cost {
        let levels = choice.at.levels().into_iter().zip(entered.levels());
        let residual = levels.map(|(facility, entered)| {
            self.residuals.residual(facility) * Cost::from(facility != entered)
        });
        self.cost(op, choice).saturating_sub(self.duals[op]) + residual.sum::<Cost>()
    }
}
