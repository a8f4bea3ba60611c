//! What the bound gains from an itinerary, on which no op has an earlier leg than one it waits for.
//!
//! That closes some legs to an op. It also lets an op pass on what it would lose on a late leg to
//! an op that it waits for, as a *toll* on that leg: if the one is late, so is the other. Tolls
//! move costs between ops and make no plan dearer.

use super::bits::Bits;
use crate::sequence::feasible::Route;
use crate::sequence::model::{Choice, DEAREST, Facility, LegSet, MOST_LEGS, Model, NEVER, OpId};
use crate::sequence::problem::Cost;

/// Legs are numbered from one.
type PerLeg<T> = [T; MOST_LEGS + 1];

/// What is known of an op in every state.
struct Profile {
    earlier: Vec<OpId>,
    /// The legs on which the op has a choice.
    legs: LegSet,
    /// The op's least cost on each leg.
    cheapest: PerLeg<Cost>,
}

/// The open legs and the tolls of the ops in one state.
pub struct Legs {
    /// Every op comes after those that it waits for.
    sorted: Vec<OpId>,
    profiles: Vec<Profile>,
    last: usize,
    /// Per op, its first open leg, or zero if it is done.
    earliest: Vec<Facility>,
    /// What an op has received, less what it has passed on. A closed leg costs [`NEVER`].
    tolls: Vec<PerLeg<i64>>,
    /// Per first open leg, the tolls to start from.
    closing: PerLeg<PerLeg<i64>>,
    /// The ops that can use a toll: they are left, not yet charged, and have legs to choose from.
    takers: Vec<u64>,
}

impl Legs {
    /// `route` is any valid plan.
    pub fn new(model: &Model, route: &Route) -> Self {
        let profile = |op: OpId| {
            let mut profile = Profile {
                earlier: model.earlier(op).collect(),
                legs: 0,
                cheapest: [DEAREST; _],
            };
            for choice in &model.ops[op].choices {
                let cheapest = &mut profile.cheapest[choice.at.machine as usize];
                *cheapest = choice.cost.min(*cheapest);
                profile.legs |= 1 << choice.at.machine;
            }
            profile
        };
        let closing = |first| std::array::from_fn(|leg| NEVER as i64 * i64::from(leg < first));
        Self {
            sorted: route.iter().map(|&(op, _)| op).collect(),
            profiles: (0..model.ops.len()).map(profile).collect(),
            last: model.legs as usize,
            earliest: vec![0; model.ops.len()],
            tolls: vec![[0; _]; model.ops.len()],
            closing: std::array::from_fn(closing),
            takers: model.everything(),
        }
    }

    /// Sets the state that the other methods speak of. Returns false if an op has no leg left.
    pub fn look_from(&mut self, left: &[u64], leg: Facility) -> bool {
        self.takers.copy_from_slice(left);
        for &op in &self.sorted {
            if !left.has(op) {
                self.earliest[op] = 0;
                continue;
            }
            let profile = &self.profiles[op];
            let mut open = profile.legs & (LegSet::MAX << leg);
            // On the first leg, the model's choices are all that precedence allows.
            if leg > 1 {
                for &before in &profile.earlier {
                    open &= LegSet::MAX << self.earliest[before];
                }
            }
            if open == 0 {
                return false;
            }
            self.earliest[op] = open.trailing_zeros();
            self.tolls[op] = self.closing[open.trailing_zeros() as usize];
            if open.is_power_of_two() {
                self.takers.take(op);
            }
        }
        true
    }

    /// What each choice of an op costs with tolls.
    pub fn cost(&self, op: OpId) -> impl Fn(&Choice) -> Cost + Copy {
        let tolls = &self.tolls[op];
        move |choice| {
            choice
                .cost
                .wrapping_add_signed(tolls[choice.at.machine as usize])
        }
    }

    /// Passes on, for each leg, what an op costs beyond its `charge` on that leg and all later ones.
    #[inline]
    pub fn pass_on(&mut self, op: OpId, charge: Cost) {
        if !self.takers.has(op) {
            return;
        }
        self.takers.take(op);
        let profile = &self.profiles[op];
        let Some(&taker) = profile.earlier.iter().find(|&&op| self.takers.has(op)) else {
            return;
        };
        let mut surplus = i64::MAX;
        for leg in (self.earliest[op] as usize + 1..=self.last).rev() {
            surplus =
                surplus.min(profile.cheapest[leg] as i64 + self.tolls[op][leg] - charge as i64);
            if surplus <= 0 {
                break;
            }
            self.tolls[op][leg] -= surplus;
            self.tolls[taker][leg] += surplus;
        }
    }
}
