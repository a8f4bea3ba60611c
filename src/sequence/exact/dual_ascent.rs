//! The dual ascent step for facility location, and the residual opening costs that it draws on. No
//! residual cost goes below zero, which keeps the duals feasible and their sum a lower bound.

use crate::sequence::compiled::{Choice, CompiledProblem, Facilities, Facility, INFINITE};
use crate::sequence::problem::Cost;

/// One way to assign an op: its own cost, and the facilities that must be open for it, innermost
/// first.
#[derive(Clone, Copy)]
pub struct Assignment<const N: usize> {
    pub cost: Cost,
    pub facilities: [Facility; N],
}

impl From<&Choice> for Assignment<3> {
    fn from(choice: &Choice) -> Self {
        Self {
            cost: choice.cost,
            facilities: [choice.at.tooling, choice.at.setup, choice.at.machine],
        }
    }
}

/// The part of each facility's opening cost that no op's dual covers yet.
///
/// A facility has two entries: its own number for the first entry into it, and [`Self::reentry`]
/// for the second. For the facilities that the part is in now, the first is already paid for.
pub struct ResidualCosts {
    residual: Vec<Cost>,
    /// Lowered residual costs, to be applied once all assignments of an op have been looked at.
    pending: Vec<(Facility, Cost)>,
    /// The residual costs before each undoable change since the last [`Self::undo`].
    undo_log: Vec<(Facility, Cost)>,
    /// Lowered residual costs, to be applied once all chains of a job have been looked at.
    pending_chains: Vec<(Facility, Cost)>,
}

impl ResidualCosts {
    pub fn new(problem: &CompiledProblem) -> Self {
        Self {
            residual: vec![0; 2 * problem.opening_costs.len()],
            pending: Vec::new(),
            undo_log: Vec::new(),
            pending_chains: Vec::new(),
        }
    }

    /// Restores all opening costs, except those of the facilities that the part is in.
    pub fn reset(&mut self, problem: &CompiledProblem, here: Facilities) {
        let (first, second) = self.residual.split_at_mut(problem.opening_costs.len());
        first.copy_from_slice(&problem.opening_costs);
        second.copy_from_slice(&problem.opening_costs);
        for facility in here.levels() {
            first[facility as usize] = 0;
        }
    }

    /// Opens the machine visits from `visit` on, which every plan makes, and returns their residual
    /// cost.
    pub fn open_visits(&mut self, problem: &CompiledProblem, visit: Facility) -> Cost {
        let ahead = &mut self.residual[visit as usize..=problem.visit_count as usize];
        ahead.iter_mut().map(std::mem::take).sum()
    }

    /// The entry that stands for entering a facility a second time.
    pub fn reentry(&self, facility: Facility) -> Facility {
        facility + self.residual.len() as Facility / 2
    }

    pub fn residual(&self, facility: Facility) -> Cost {
        self.residual[facility as usize]
    }

    /// The cost of an assignment plus the residual costs of its facilities.
    pub fn total<const N: usize>(&self, assignment: Assignment<N>) -> Cost {
        assignment.cost
            + assignment
                .facilities
                .iter()
                .map(|&facility| self.residual(facility))
                .sum::<Cost>()
    }

    /// Raises an op's dual to the least total of its assignments, capped at `most`. Where an
    /// assignment's own cost is below the dual, the difference is taken from its facilities'
    /// residual costs, innermost first.
    ///
    /// An op takes only one assignment, so a facility that several of them share is lowered by the
    /// largest difference, not by their sum.
    #[inline(always)]
    pub fn raise_dual<const N: usize, const UNDOABLE: bool>(
        &mut self,
        assignments: impl Iterator<Item = Assignment<N>> + Clone,
        most: Cost,
    ) -> Cost {
        let dual = assignments
            .clone()
            .fold(most, |least, assignment| least.min(self.total(assignment)));
        for assignment in assignments.filter(|assignment| assignment.cost < dual) {
            let mut needed = dual - assignment.cost;
            for facility in assignment.facilities {
                let residual = self.residual(facility);
                self.pending
                    .push((facility, residual.saturating_sub(needed)));
                if needed <= residual {
                    break;
                }
                needed -= residual;
            }
        }
        for (facility, lowered) in self.pending.drain(..) {
            let residual = &mut self.residual[facility as usize];
            if UNDOABLE && lowered < *residual {
                self.undo_log.push((facility, *residual));
            }
            *residual = lowered.min(*residual);
        }
        dual
    }

    /// A faster [`Self::raise_dual`] for assignments to a tooling and its setup, no two with the
    /// same tooling. A long proof spends most of its time here.
    #[inline(always)]
    pub fn raise_dual_in_visit(
        &mut self,
        assignments: impl Iterator<Item = Assignment<2>> + Clone,
    ) -> Cost {
        let totals = assignments.clone().map(|assignment| self.total(assignment));
        let dual = totals.fold(INFINITE, Cost::min);
        for assignment in assignments {
            let [tooling, setup] = assignment.facilities.map(|facility| facility as usize);
            let (needed, residual) = (dual.saturating_sub(assignment.cost), self.residual[tooling]);
            self.residual[tooling] = residual.saturating_sub(needed);
            if needed > residual {
                let lowered = self.residual[setup] - (needed - residual);
                self.pending.push((setup as Facility, lowered));
            }
        }
        while let Some((setup, lowered)) = self.pending.pop() {
            self.residual[setup as usize] = lowered.min(self.residual(setup));
        }
        dual
    }

    /// Restores the residual costs that undoable calls have lowered.
    pub fn undo(&mut self) {
        while let Some((facility, before)) = self.undo_log.pop() {
            self.residual[facility as usize] = before;
        }
    }

    /// Remembers the lowered residual costs and undoes them, so that another chain of the job
    /// starts from the same state.
    pub fn set_aside(&mut self) {
        let lowered_now = self
            .undo_log
            .iter()
            .map(|&(facility, _)| (facility, self.residual[facility as usize]));
        self.pending_chains.extend(lowered_now);
        self.undo();
    }

    /// Gives each facility the lowest of the residual costs that were set aside.
    pub fn apply_set_aside(&mut self) {
        for (facility, lowered) in self.pending_chains.drain(..) {
            self.residual[facility as usize] = lowered.min(self.residual[facility as usize]);
        }
    }
}
