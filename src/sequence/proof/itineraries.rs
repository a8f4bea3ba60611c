//! Listing the itineraries that a better plan could have.

use super::confine::confine;
use crate::sequence::exact::first_bound;
use crate::sequence::feasible::Route;
use crate::sequence::model::{Facility, LegSet, MOST_LEGS, Model, NOTHING, Op};
use crate::sequence::problem::Cost;

/// Bounding an itinerary takes about this much work for each choice in the model.
const WORK_PER_CHOICE: u64 = 20;
/// More than this would take turns too seldom to gain anything.
const MOST_ITINERARIES: usize = 256;

/// A model for each itinerary that may hold a plan below `to_beat`, unless there are too many to
/// look at within about `work`.
pub fn itineraries(model: &Model, route: &Route, to_beat: Cost, work: u64) -> Option<Vec<Model>> {
    let choices: usize = model.ops.iter().map(|op| op.choices.len()).sum();
    let mut scout = Scout {
        model,
        route,
        to_beat,
        trials: (work / (WORK_PER_CHOICE * choices as u64)) as usize,
    };
    let mut promising = Vec::new();
    for machines in scout.affordable()? {
        let legs = model.ops.iter().map(|op| able_legs(op, &machines));
        let legs = legs.collect();
        promising.extend(scout.promising(Itinerary { machines, legs }));
        if promising.len() > MOST_ITINERARIES {
            return None;
        }
    }
    // The lowest bounds have the longest searches, so they get the trials.
    promising.sort_by_key(|&(bound, _)| bound);
    let narrowed = promising
        .into_iter()
        .map(|(_, itinerary)| scout.narrowed(itinerary));
    Some(
        narrowed
            .map(|it| confine(model, &it.machines, &it.legs))
            .collect(),
    )
}

#[derive(Clone)]
struct Itinerary {
    machines: Vec<Facility>,
    /// Per op, the legs that it may be done on.
    legs: Vec<LegSet>,
}

struct Scout<'a> {
    model: &'a Model,
    /// Any valid plan, which gives an order that agrees with precedence.
    route: &'a Route,
    to_beat: Cost,
    /// How many itineraries may be listed, and then how many more bounds may go into narrowing.
    trials: usize,
}

impl Scout<'_> {
    /// All orders of machines whose arrivals leave enough for the rest of a plan, unless there are
    /// too many or one is too long.
    fn affordable(&self) -> Option<Vec<Vec<Facility>>> {
        let configs = self.model.configs.iter();
        let mut machines: Vec<Facility> = configs.map(|config| config.at.machine).collect();
        machines.retain(|&machine| machine != NOTHING);
        machines.sort_unstable();
        machines.dedup();

        let mut without_arrivals = self.model.clone();
        for &machine in &machines {
            without_arrivals.prices[machine as usize] = 0;
        }
        let mut found = Vec::new();
        let mut open = vec![(Vec::new(), first_bound(&without_arrivals, self.route))];
        while let Some((start, bound)) = open.pop() {
            for &machine in machines.iter().filter(|&next| start.last() != Some(next)) {
                let bound = bound + self.model.prices[machine as usize];
                if bound >= self.to_beat {
                    continue;
                }
                if start.len() == MOST_LEGS || found.len() == self.trials {
                    return None;
                }
                let longer = [&start[..], &[machine]].concat();
                found.push(longer.clone());
                open.push((longer, bound));
            }
        }
        Some(found)
    }

    /// An itinerary's bound and what precedence leaves of it, if it may hold a better plan.
    fn promising(&self, mut itinerary: Itinerary) -> Option<(Cost, Itinerary)> {
        let Itinerary { machines, legs } = &mut itinerary;
        self.follow_precedence(legs);
        let used = legs.iter().fold(0, |used, open| used | open);
        if legs.contains(&0) || (used.count_ones() as usize) < machines.len() {
            return None;
        }
        let bound = first_bound(&confine(self.model, machines, legs), self.route);
        (bound < self.to_beat).then_some((bound, itinerary))
    }

    /// Closes the late legs on which an op would hold up the ops after it at too high a cost.
    fn narrowed(&mut self, mut itinerary: Itinerary) -> Itinerary {
        let model = self.model;
        let ops = self.route.iter().map(|&(op, _)| op);
        for op in ops.filter(|&op| model.later(op).nth(1).is_some()) {
            while self.trials > 0 && itinerary.legs[op].count_ones() > 1 {
                self.trials -= 1;
                let last = 1 << itinerary.legs[op].ilog2();
                let mut late = itinerary.clone();
                late.legs[op] = last;
                if self.promising(late).is_some() {
                    break;
                }
                itinerary.legs[op] -= last;
                self.follow_precedence(&mut itinerary.legs);
            }
        }
        itinerary
    }

    /// Closes the legs on which an op would come before one that it waits for.
    fn follow_precedence(&self, legs: &mut [LegSet]) {
        for &(op, _) in self.route {
            for before in self.model.earlier(op) {
                legs[op] &= LegSet::MAX.unbounded_shl(legs[before].trailing_zeros());
            }
        }
        for &(op, _) in self.route.iter().rev() {
            for after in self.model.later(op) {
                legs[op] &= LegSet::MAX.unbounded_shr(legs[after].leading_zeros());
            }
        }
    }
}

/// The legs on which an op has a choice.
fn able_legs(op: &Op, machines: &[Facility]) -> LegSet {
    let is_able = |machine| op.choices.iter().any(|choice| choice.at.machine == machine);
    let legs = (1..).zip(machines);
    legs.map(|(leg, &machine)| LegSet::from(is_able(machine)) << leg)
        .sum()
}
