//! Proves that no plan is cheaper, with one exact search or by branching on the machine order. The
//! bound that it reports is always valid and never falls.
//!
//! A *machine order* is the list of machines that a plan visits, and each entry in it is a *visit*.
//! The lower bound is weakest while that order is unknown. Once a good plan is known, only a few
//! machine orders are cheap enough to beat it, and searching each separately is much faster than
//! searching all at once.

mod machine_orders;
mod restrict;

use std::cell::OnceCell;

use self::machine_orders::machine_orders;
use super::compiled::{CompiledProblem, INFINITE};
use super::exact::ExactSearch;
use super::feasible::OpSequence;
use super::problem::Cost;

/// The searches stop for good when their states take this many bytes.
const MAX_MEMORY: usize = 512 << 20;
/// The work after which a split is first tried. Shorter proofs end before a split would pay.
const FIRST_SPLIT: u64 = 1_000_000;
/// The most work that a split may take, since the search cannot be interrupted during one.
const LONGEST_SPLIT: u64 = 20_000_000;
/// After this much work, the search with the lowest bound is picked again.
const WORK_SLICE: u64 = 20_000;

/// A lower bound that rises until it meets the best plan.
pub struct Proof<'a> {
    problem: &'a CompiledProblem,
    sequence: &'a OpSequence,
    /// Owns the subproblem of each machine order, which the searches borrow.
    machine_orders: &'a OnceCell<Vec<CompiledProblem>>,
    /// If some plan costs less than `upper_bound`, one of these searches can reach an optimal plan.
    searches: Vec<ExactSearch<'a>>,
    upper_bound: Cost,
    /// The bound and the number of expansions of the search that the split replaced.
    floor: Cost,
    expanded: u64,
    /// The sum of all work allowed, and the work done.
    work_allowed: u64,
    spent: u64,
    /// The work at which to try a split next.
    split_due: u64,
}

impl<'a> Proof<'a> {
    /// `sequence` is any valid plan, and `machine_orders` must be empty.
    pub fn new(
        problem: &'a CompiledProblem,
        sequence: &'a OpSequence,
        machine_orders: &'a OnceCell<Vec<CompiledProblem>>,
    ) -> Self {
        Self {
            problem,
            sequence,
            machine_orders,
            searches: vec![ExactSearch::new(problem, sequence)],
            upper_bound: INFINITE,
            floor: 0,
            expanded: 0,
            work_allowed: 0,
            spent: 0,
            split_due: FIRST_SPLIT,
        }
    }

    /// The bound proved so far: no plan costs less.
    pub fn lower_bound(&self) -> Cost {
        let bounds = self.searches.iter().map(ExactSearch::lower_bound);
        bounds
            .fold(INFINITE, Cost::min)
            .max(self.floor)
            .min(self.upper_bound)
    }

    /// Whether the searches are within their limits on size and memory.
    pub fn can_continue(&self) -> bool {
        ExactSearch::supports(self.problem)
            && self.searches.iter().map(ExactSearch::bytes).sum::<usize>() <= MAX_MEMORY
    }

    /// Whether each machine order has a search of its own.
    pub fn is_split(&self) -> bool {
        self.machine_orders.get().is_some()
    }

    pub fn expanded(&self) -> u64 {
        self.expanded + self.searches.iter().map(ExactSearch::expanded).sum::<u64>()
    }

    /// Continues for about `work`, and returns the best plan that it finds below `upper_bound`.
    pub fn advance(&mut self, work: u64, upper_bound: Cost) -> Option<OpSequence> {
        self.upper_bound = self.upper_bound.min(upper_bound);
        self.work_allowed += work;
        if self.spent >= self.split_due {
            self.split_due = self.spent + self.spent / 2;
            self.split(self.spent.min(LONGEST_SPLIT));
        }
        let mut best = None;
        while self.spent < self.work_allowed && self.lower_bound() < self.upper_bound {
            let slice = WORK_SLICE.min(self.work_allowed - self.spent);
            self.spent += slice;
            let weakest = self
                .searches
                .iter_mut()
                .min_by_key(|search| search.lower_bound())?;
            if let Some(sequence) = weakest.advance(slice, self.upper_bound) {
                self.upper_bound = weakest.lower_bound();
                best = Some(sequence);
            }
        }
        best.and_then(|sequence| self.in_original_problem(&sequence))
    }

    /// Replaces the single search with one for each machine order, if those can be listed within
    /// `work`.
    pub fn split(&mut self, work: u64) {
        let (problem, sequence) = (self.problem, self.sequence);
        // The bound for a fixed machine order handles neither stages nor alternative chains.
        let is_plain = problem.stages == 1 && problem.jobs.iter().all(|job| job.chains.len() == 1);
        if is_plain
            && !self.is_split()
            && let Some(subproblems) = machine_orders(problem, sequence, self.upper_bound, work)
        {
            (self.floor, self.expanded) = (self.lower_bound(), self.expanded());
            let subproblems = self.machine_orders.get_or_init(|| subproblems);
            self.searches = subproblems
                .iter()
                .map(|problem| ExactSearch::new(problem, sequence))
                .collect();
        }
    }

    fn in_original_problem(&self, sequence: &OpSequence) -> Option<OpSequence> {
        let steps = sequence.iter().map(|&(op, taken)| {
            let mut choices = self.problem.ops[op].choices.iter();
            Some((op, *choices.find(|choice| choice.mode == taken.mode)?))
        });
        steps.collect()
    }
}
