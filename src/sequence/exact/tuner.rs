//! Tunes the order in which dual ascent takes the jobs, by hill climbing on a sample of states.
//! Every order gives a valid bound, so this affects only speed.
//!
//! The greedy duals depend on that order, often by more than the cost of a setup. A long search
//! therefore spends a little of its work on raising the bound for the kind of state that it is
//! expanding.

use super::bound::LowerBound;
use super::states::{StateId, States};
use crate::sequence::problem::Cost;
use crate::sequence::random::Random;

/// The work after which the order is first tuned. Shorter searches end before tuning would pay.
const FIRST_TUNING: u64 = 500_000;
const SAMPLE_SIZE: usize = 24;

pub struct JobOrderTuner {
    /// A reservoir sample of the states expanded since the last tuning.
    sample: Vec<StateId>,
    seen: usize,
    /// The bound's work at which the next tuning is due.
    due: u64,
    random: Random,
}

impl JobOrderTuner {
    pub fn new() -> Self {
        Self {
            sample: Vec::new(),
            seen: 0,
            due: FIRST_TUNING,
            random: Random::new(0),
        }
    }

    /// Offers an expanded state to the sample, and tunes the order if that is due.
    pub fn observe(&mut self, state: StateId, bound: &mut LowerBound, states: &States) {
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

    fn tune(&mut self, bound: &mut LowerBound, states: &States) {
        /// The search cannot be interrupted during tuning, so it must not take long.
        const MAX_WORK: u64 = 10_000_000;
        let until = bound.work + (bound.work / 10).min(MAX_WORK);
        let score = |bound: &mut LowerBound| -> Cost {
            let sample = self.sample.iter().map(|&state| states.get(state));
            sample
                .map(|(remaining, config)| bound.estimate(remaining, config))
                .fold(0, Cost::saturating_add)
        };
        let mut best = score(bound);
        while bound.work < until {
            let [from, to] = [(); 2].map(|()| self.random.below(bound.job_order.len()));
            shift(&mut bound.job_order, from, to);
            let trial = score(bound);
            if trial > best {
                best = trial;
            } else {
                shift(&mut bound.job_order, to, from);
            }
        }
    }
}

fn shift<T>(items: &mut Vec<T>, from: usize, to: usize) {
    let item = items.remove(from);
    items.insert(to, item);
}
