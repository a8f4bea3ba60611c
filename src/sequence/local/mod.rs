//! Local search: simulated annealing over whole plans.
//!
//! A trial either shifts a stretch of runs, or lifts some related jobs out of the plan and puts
//! each back where it costs least. The temperature falls over an epoch, and each epoch is longer
//! than the last, so no budget has to be known in advance.
//!
//! An epoch starts from the best plan. Trials rarely get as far as using other machines, so after
//! an epoch without gain that plan is first kicked: all work goes onto some machine, or off it.

mod insert;
mod ruin;

use std::ops::Range;

use self::insert::{Inserter, Nudge};
use self::ruin::Ruin;
use super::draft::Draft;
use super::feasible::Route;
use super::graph::Graph;
use super::model::{JobId, Model, NEVER};
use super::problem::Cost;
use super::random::Random;

/// The temperatures at the start and end of an epoch, in mean costs of a change.
const HOT: f64 = 0.4;
const COLD: f64 = 0.03;
/// The work of the first epoch, per op.
const FIRST_EPOCH: u64 = 2000;
const MOST_KICKS: usize = 3;

/// A local search that can pause and resume.
pub struct Annealer<'a> {
    model: &'a Model,
    ruin: Ruin<'a>,
    inserter: Inserter<'a>,
    random: Random,
    best: Draft,
    current: Draft,
    trial: Draft,
    /// The sum of all work allowed.
    granted: u64,
    /// Measured in work.
    epoch: Range<u64>,
    /// The best cost, and the mean cost of a change, when the epoch began.
    best_before: Cost,
    scale: f64,
    lifted: Vec<JobId>,
    scratch: Vec<u32>,
}

impl<'a> Annealer<'a> {
    pub fn new(model: &'a Model, start: &Draft, seed: u64) -> Self {
        Self {
            model,
            ruin: Ruin::new(model),
            inserter: Inserter::new(model),
            random: Random::new(seed),
            best: start.clone(),
            current: start.clone(),
            trial: start.clone(),
            granted: 0,
            epoch: 0..0,
            best_before: NEVER,
            scale: 0.0,
            lifted: Vec::new(),
            scratch: Vec::new(),
        }
    }

    pub fn best(&self) -> &Draft {
        &self.best
    }

    /// Tries inserting every job into an empty plan, in the order in which `route` begins them.
    pub fn rebuild(&mut self, route: &Route) {
        let ops = route.iter().map(|&(op, _)| &self.model.ops[op]);
        self.lifted = ops.filter(|op| op.step == 0).map(|op| op.job).collect();
        // No single job pays for going to a cheaper machine, though many together may.
        for nudge in [Nudge::None, Nudge::Thrifty] {
            self.trial.clone_from(&self.current);
            if self.reinsert(nudge, nudge, self.current.cost) {
                self.judge(self.current.cost);
            }
        }
        // The first plan is free.
        self.granted = *self.inserter.work();
    }

    /// Searches on for about `work`. The plan must have a step.
    pub fn advance(&mut self, work: u64) {
        self.granted += work;
        while *self.inserter.work() < self.granted {
            if *self.inserter.work() >= self.epoch.end {
                self.start_epoch();
            }
            // Drawing the limit first lets a hopeless trial stop half way.
            let limit =
                self.current.cost + 1 + (self.temperature() * self.random.exponential()) as Cost;
            *self.inserter.work() += 50 + self.model.ops.len() as u64;
            self.trial.clone_from(&self.current);
            let is_whole = if self.random.one_in(3) {
                let block = ruin::some_runs(self.model, &self.trial, &mut self.random);
                self.inserter
                    .shift(&mut self.trial, block, &mut self.random)
            } else {
                let nudge = self
                    .ruin
                    .choose(&self.trial, &mut self.lifted, &mut self.random);
                // Once one job has opened a facility, the others follow if it pays.
                match nudge {
                    Nudge::Towards(_) => self.reinsert(nudge, Nudge::None, limit),
                    _ => self.reinsert(nudge, nudge, limit),
                }
            };
            if is_whole {
                self.judge(limit);
            }
        }
    }

    fn start_epoch(&mut self) {
        let now = *self.inserter.work();
        let longer = (self.epoch.end - self.epoch.start) * 11 / 10;
        self.epoch = now..now + longer.max(FIRST_EPOCH * self.model.ops.len() as u64);
        self.current.clone_from(&self.best);
        self.scale = self.best.changes(self.model) as f64 / self.best.runs.len() as f64;
        if std::mem::replace(&mut self.best_before, self.best.cost) == self.best.cost {
            for _ in 0..=self.random.below(MOST_KICKS) {
                self.trial.clone_from(&self.current);
                let nudge =
                    self.ruin
                        .choose_machine(&self.trial, &mut self.lifted, &mut self.random);
                if self.reinsert(nudge, nudge, NEVER) {
                    self.judge(NEVER);
                }
            }
        }
    }

    fn temperature(&mut self) -> f64 {
        let to_go = self.epoch.end.saturating_sub(*self.inserter.work());
        let to_go = to_go as f64 / (self.epoch.end - self.epoch.start) as f64;
        self.scale * (COLD + (HOT - COLD) * to_go * to_go)
    }

    /// Takes the lifted jobs out of the trial and puts them back, unless that reaches `limit`.
    fn reinsert(&mut self, first: Nudge, others: Nudge, limit: Cost) -> bool {
        let model = self.model;
        for &job in &self.lifted {
            self.trial.lift(model, job);
        }
        self.trial.close_gaps(false, &mut self.scratch);
        let mut cost = self.trial.changes(model) + self.trial.usage.iter().sum::<Cost>();
        let mut nudge = first;
        for &job in &self.lifted {
            cost -= self.trial.usage[job];
            let (trial, room) = (&mut self.trial, limit.saturating_sub(cost));
            match self
                .inserter
                .insert(trial, job, nudge, room, &mut self.random)
            {
                Some(added) => cost += added,
                None => return false,
            }
            nudge = others;
        }
        true
    }

    /// Goes on from the trial if it is valid and costs less than `limit`.
    fn judge(&mut self, limit: Cost) {
        self.trial.settle(self.model, &mut self.scratch);
        if self.trial.cost >= limit || !self.trial.keeps_groups(self.model) {
            return;
        }
        if self.trial.cost < self.best.cost {
            // New chains can wait for each other within one run. That is rare and dear to check.
            if self.trial.chains != self.best.chains {
                *self.inserter.work() += 20 * self.model.ops.len() as u64;
                if Graph::of(self.model, &self.trial.chains).sorted().is_err() {
                    self.current.clone_from(&self.best);
                    return;
                }
            }
            self.best.clone_from(&self.trial);
        }
        std::mem::swap(&mut self.current, &mut self.trial);
    }
}
