//! Learning a good order in which to charge the jobs.
//!
//! The greedy shares depend on the order, often by more than a setup costs. A long search spends a
//! little of its work on hill climbing, to raise the bound on the kind of state that it is meeting.

use super::bound::Bound;
use super::states::{StateId, States};
use crate::sequence::problem::Cost;
use crate::sequence::random::Random;

/// Shorter searches are over before tuning would pay.
const FIRST_TUNING: u64 = 500_000;
const SAMPLE_SIZE: usize = 24;

pub struct Tuner {
    /// A fair sample of the states expanded since the last tuning.
    sample: Vec<StateId>,
    seen: usize,
    /// The bound's work at which the next tuning is due.
    due: u64,
    random: Random,
}

impl Tuner {
    pub fn new() -> Self {
        Self {
            sample: Vec::new(),
            seen: 0,
            due: FIRST_TUNING,
            random: Random::new(0),
        }
    }

    /// Takes note of an expanded state, and tunes if that is due.
    pub fn observe(&mut self, state: StateId, bound: &mut Bound, states: &States) {
        self.seen += 1;
        if self.sample.len() < SAMPLE_SIZE {
            self.sample.push(state);
        } else if let Some(kept) = self.sample.get_mut(self.random.below(self.seen)) {
            *kept = state;
        }
        if bound.work >= self.due && self.sample.len() == SAMPLE_SIZE {
            self.tune(bound, states);
            self.sample.clear();
            self.seen = 0;
            self.due = bound.work + bound.work / 2;
        }
    }

    fn tune(&mut self, bound: &mut Bound, states: &States) {
        /// The search cannot be stopped meanwhile, so it must not take long.
        const MOST_WORK: u64 = 10_000_000;
        let until = bound.work + (bound.work / 10).min(MOST_WORK);
        let score = |bound: &mut Bound| -> Cost {
            let sample = self.sample.iter().map(|&state| states.get(state));
            sample
                .map(|(left, config)| bound.estimate(left, config))
                .fold(0, Cost::saturating_add)
        };
        let mut best = score(bound);
        while bound.work < until {
            let [from, to] = [(); 2].map(|()| self.random.below(bound.order.len()));
            shift(&mut bound.order, from, to);
            let trial = score(bound);
            if trial > best {
                best = trial;
            } else {
                shift(&mut bound.order, to, from);
            }
        }
    }
}

fn shift<T>(items: &mut Vec<T>, from: usize, to: usize) {
    let item = items.remove(from);
    items.insert(to, item);
}
