//! Enumerates the machine orders that a better plan could have, by branch and bound, and narrows
//! each by constraint propagation and probing. No plan below the upper bound is lost.

use super::restrict::restrict;
use crate::sequence::compiled::{CompiledProblem, Facility, MAX_VISITS, Op, UNSET, VisitSet};
use crate::sequence::exact::first_bound;
use crate::sequence::feasible::OpSequence;
use crate::sequence::problem::Cost;

/// Bounding one machine order takes about this much work for each choice in the problem.
const WORK_PER_CHOICE: u64 = 20;
/// With more searches than this, each would run too seldom for the split to gain anything.
const MAX_MACHINE_ORDERS: usize = 256;

/// A subproblem for each machine order that may hold a plan below `upper_bound`. Returns `None` if
/// there are too many to look at within about `work`.
pub fn machine_orders(
    problem: &CompiledProblem,
    sequence: &OpSequence,
    upper_bound: Cost,
    work: u64,
) -> Option<Vec<CompiledProblem>> {
    let choices: usize = problem.ops.iter().map(|op| op.choices.len()).sum();
    let mut enumerator = Enumerator {
        problem,
        sequence,
        upper_bound,
        trials: (work / (WORK_PER_CHOICE * choices as u64)) as usize,
    };
    let mut promising = Vec::new();
    for machines in enumerator.affordable()? {
        let visits = problem.ops.iter().map(|op| possible_visits(op, &machines));
        let visits = visits.collect();
        promising.extend(enumerator.evaluate(MachineOrder { machines, visits }));
        if promising.len() > MAX_MACHINE_ORDERS {
            return None;
        }
    }
    // The orders with the lowest bounds will have the longest searches, so they are probed first.
    promising.sort_by_key(|&(bound, _)| bound);
    let narrowed = promising
        .into_iter()
        .map(|(_, order)| enumerator.probe(order));
    Some(
        narrowed
            .map(|it| restrict(problem, &it.machines, &it.visits))
            .collect(),
    )
}

#[derive(Clone)]
struct MachineOrder {
    machines: Vec<Facility>,
    /// For each op, the visits on which it may be done.
    visits: Vec<VisitSet>,
}

struct Enumerator<'a> {
    problem: &'a CompiledProblem,
    /// Any valid plan. It serves as a topological order of the ops.
    sequence: &'a OpSequence,
    upper_bound: Cost,
    /// The number of machine orders that may be listed, and afterwards the number of probes that
    /// may be made.
    trials: usize,
}

impl Enumerator<'_> {
    /// Lists the machine orders whose arrival costs, plus a bound on the rest, stay below the upper
    /// bound. Returns `None` if there are too many or one is too long.
    fn affordable(&self) -> Option<Vec<Vec<Facility>>> {
        let configs = self.problem.configs.iter();
        let mut machines: Vec<Facility> = configs.map(|config| config.at.machine).collect();
        machines.retain(|&machine| machine != UNSET);
        machines.sort_unstable();
        machines.dedup();

        let mut without_arrivals = self.problem.clone();
        for &machine in &machines {
            without_arrivals.opening_costs[machine as usize] = 0;
        }
        let mut found = Vec::new();
        let mut open = vec![(Vec::new(), first_bound(&without_arrivals, self.sequence))];
        while let Some((start, bound)) = open.pop() {
            for &machine in machines.iter().filter(|&next| start.last() != Some(next)) {
                let bound = bound + self.problem.opening_costs[machine as usize];
                if bound >= self.upper_bound {
                    continue;
                }
                if start.len() == MAX_VISITS || found.len() == self.trials {
                    return None;
                }
                let longer = [&start[..], &[machine]].concat();
                found.push(longer.clone());
                open.push((longer, bound));
            }
        }
        Some(found)
    }

    /// Propagates precedence and bounds a machine order. Returns `None` if it cannot hold a better
    /// plan.
    fn evaluate(&self, mut order: MachineOrder) -> Option<(Cost, MachineOrder)> {
        let MachineOrder { machines, visits } = &mut order;
        self.propagate_precedence(visits);
        let used = visits.iter().fold(0, |used, open| used | open);
        if visits.contains(&0) || (used.count_ones() as usize) < machines.len() {
            return None;
        }
        let bound = first_bound(&restrict(self.problem, machines, visits), self.sequence);
        (bound < self.upper_bound).then_some((bound, order))
    }

    /// Probing: tries each op that has several successors on its last open visit, and closes that
    /// visit to it if no better plan is then possible.
    fn probe(&mut self, mut order: MachineOrder) -> MachineOrder {
        let problem = self.problem;
        let ops = self.sequence.iter().map(|&(op, _)| op);
        for op in ops.filter(|&op| problem.successors(op).nth(1).is_some()) {
            while self.trials > 0 && order.visits[op].count_ones() > 1 {
                self.trials -= 1;
                let last = 1 << order.visits[op].ilog2();
                let mut late = order.clone();
                late.visits[op] = last;
                if self.evaluate(late).is_some() {
                    break;
                }
                order.visits[op] -= last;
                self.propagate_precedence(&mut order.visits);
            }
        }
        order
    }

    /// Closes the visits on which an op would come before a predecessor or after a successor.
    fn propagate_precedence(&self, visits: &mut [VisitSet]) {
        for &(op, _) in self.sequence {
            for before in self.problem.predecessors(op) {
                visits[op] &= VisitSet::MAX.unbounded_shl(visits[before].trailing_zeros());
            }
        }
        for &(op, _) in self.sequence.iter().rev() {
            for after in self.problem.successors(op) {
                visits[op] &= VisitSet::MAX.unbounded_shr(visits[after].leading_zeros());
            }
        }
    }
}

/// The visits on which an op has a choice.
fn possible_visits(op: &Op, machines: &[Facility]) -> VisitSet {
    let is_possible = |machine| op.choices.iter().any(|choice| choice.at.machine == machine);
    let visits = (1..).zip(machines);
    visits
        .map(|(visit, &machine)| VisitSet::from(is_possible(machine)) << visit)
        .sum()
}
