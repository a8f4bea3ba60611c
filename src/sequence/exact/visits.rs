//! Tightens the lower bound once the order of machines is fixed: an operation cannot use an earlier
//! machine visit than its predecessors.
//!
//! Propagating that constraint closes some visits to an op. It also allows *cost transfers*: if a
//! predecessor is done on a late visit then so is the op, so what the op would lose on that visit
//! can be charged to the predecessor instead. Transfers move cost between ops and never raise the
//! cost of a plan, so the bound stays valid.

use super::bits::Bits;
use crate::sequence::compiled::{
    Choice, CompiledProblem, Facility, INFINITE, MAX_COST, MAX_VISITS, OpId, VisitSet,
};
use crate::sequence::feasible::OpSequence;
use crate::sequence::problem::Cost;

/// Indexed by machine visit. Visits are numbered from one.
type PerVisit<T> = [T; MAX_VISITS + 1];

/// The facts about an op that are the same in every state.
struct OpVisits {
    predecessors: Vec<OpId>,
    /// The visits on which the op has a choice.
    visits: VisitSet,
    /// The op's least cost on each visit.
    cheapest: PerVisit<Cost>,
}

/// The open visits and the cost transfers of the ops, for one state at a time.
pub struct VisitBound {
    /// The ops in topological order.
    sorted: Vec<OpId>,
    op_visits: Vec<OpVisits>,
    last: usize,
    /// For each op, its first open visit, or zero if it is done.
    earliest: Vec<Facility>,
    /// For each op and visit, the cost that it has received less the cost that it has passed on. A
    /// closed visit costs [`INFINITE`].
    transfers: Vec<PerVisit<i64>>,
    /// For each possible first open visit, the initial transfers, which close the visits before it.
    closing: PerVisit<PerVisit<i64>>,
    /// The ops that can receive a transfer: they remain, have no dual yet, and have several open
    /// visits.
    receivers: Vec<u64>,
}

impl VisitBound {
    /// `sequence` is any valid plan.
    pub fn new(problem: &CompiledProblem, sequence: &OpSequence) -> Self {
        let info = |op: OpId| {
            let mut info = OpVisits {
                predecessors: problem.predecessors(op).collect(),
                visits: 0,
                cheapest: [MAX_COST; _],
            };
            for choice in &problem.ops[op].choices {
                let cheapest = &mut info.cheapest[choice.at.machine as usize];
                *cheapest = choice.cost.min(*cheapest);
                info.visits |= 1 << choice.at.machine;
            }
            info
        };
        let closing =
            |first| std::array::from_fn(|visit| INFINITE as i64 * i64::from(visit < first));
        Self {
            sorted: sequence.iter().map(|&(op, _)| op).collect(),
            op_visits: (0..problem.ops.len()).map(info).collect(),
            last: problem.visit_count as usize,
            earliest: vec![0; problem.ops.len()],
            transfers: vec![[0; _]; problem.ops.len()],
            closing: std::array::from_fn(closing),
            receivers: problem.all_ops(),
        }
    }

    /// Sets the state that the other methods describe. Returns false if an op has no open visit.
    pub fn set_state(&mut self, remaining: &[u64], visit: Facility) -> bool {
        self.receivers.copy_from_slice(remaining);
        for &op in &self.sorted {
            if !remaining.has(op) {
                self.earliest[op] = 0;
                continue;
            }
            let info = &self.op_visits[op];
            let mut open = info.visits & (VisitSet::MAX << visit);
            // On the first visit, precedence has already been propagated into the subproblem's
            // choices.
            if visit > 1 {
                for &before in &info.predecessors {
                    open &= VisitSet::MAX << self.earliest[before];
                }
            }
            if open == 0 {
                return false;
            }
            self.earliest[op] = open.trailing_zeros();
            self.transfers[op] = self.closing[open.trailing_zeros() as usize];
            if open.is_power_of_two() {
                self.receivers.clear_bit(op);
            }
        }
        true
    }

    /// The cost of each choice of an op, including transfers.
    pub fn cost(&self, op: OpId) -> impl Fn(&Choice) -> Cost + Copy {
        let transfers = &self.transfers[op];
        move |choice| {
            choice
                .cost
                .wrapping_add_signed(transfers[choice.at.machine as usize])
        }
    }

    /// For each visit, transfers to one predecessor the least that the op costs beyond its `dual`
    /// on that visit or any later one.
    #[inline]
    pub fn transfer_surplus(&mut self, op: OpId, dual: Cost) {
        if !self.receivers.has(op) {
            return;
        }
        self.receivers.clear_bit(op);
        let info = &self.op_visits[op];
        let Some(&receiver) = info.predecessors.iter().find(|&&op| self.receivers.has(op)) else {
            return;
        };
        let mut surplus = i64::MAX;
        for visit in (self.earliest[op] as usize + 1..=self.last).rev() {
            surplus =
                surplus.min(info.cheapest[visit] as i64 + self.transfers[op][visit] - dual as i64);
            if surplus <= 0 {
                break;
            }
            self.transfers[op][visit] -= surplus;
            self.transfers[receiver][visit] += surplus;
        }
    }
}
