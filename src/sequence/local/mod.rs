//! Simulated annealing over whole plans, with ruin-and-recreate moves. The best plan is always
//! valid and never gets worse; nothing here proves it optimal.
//!
//! A trial either shifts a block of runs, or removes some related jobs and reinserts each where it
//! costs least. The temperature falls during an *epoch*. Each epoch is longer than the last, so the
//! budget need not be known in advance.
//!
//! An epoch starts from the best plan. Single trials rarely manage to change machines, so after an
//! epoch without improvement the plan is first perturbed (a *kick*, as in iterated local search):
//! all work is moved onto some machine, or off it.

mod insert;
mod ruin;

use std::ops::Range;

use self::insert::{Bias, Inserter};
use self::ruin::Ruin;
use super::compiled::{CompiledProblem, INFINITE, JobId};
use super::feasible::OpSequence;
use super::precedence::PrecedenceGraph;
use super::problem::Cost;
use super::random::Random;
use super::schedule::Schedule;

/// The temperatures at the start and end of an epoch, as multiples of the mean changeover cost.
const HOT: f64 = 0.4;
const COLD: f64 = 0.03;
/// The work of the first epoch, per op.
const FIRST_EPOCH: u64 = 2000;
const MAX_KICKS: usize = 3;

/// A local search that can pause and resume.
pub struct Annealer<'a> {
    problem: &'a CompiledProblem,
    ruin: Ruin<'a>,
    inserter: Inserter<'a>,
    random: Random,
    best: Schedule,
    current: Schedule,
    trial: Schedule,
    /// The sum of all work allowed.
    work_allowed: u64,
    /// The start and end of the current epoch, in units of work.
    epoch: Range<u64>,
    /// The best cost and the mean changeover cost at the start of the epoch.
    best_before: Cost,
    scale: f64,
    removed: Vec<JobId>,
    scratch: Vec<u32>,
}

impl<'a> Annealer<'a> {
    pub fn new(problem: &'a CompiledProblem, start: &Schedule, seed: u64) -> Self {
        Self {
            problem,
            ruin: Ruin::new(problem),
            inserter: Inserter::new(problem),
            random: Random::new(seed),
            best: start.clone(),
            current: start.clone(),
            trial: start.clone(),
            work_allowed: 0,
            epoch: 0..0,
            best_before: INFINITE,
            scale: 0.0,
            removed: Vec::new(),
            scratch: Vec::new(),
        }
    }

    pub fn best(&self) -> &Schedule {
        &self.best
    }

    /// Greedy construction: inserts every job into an empty plan, in the order in which `sequence`
    /// begins them, and keeps the result if it is better.
    pub fn rebuild(&mut self, sequence: &OpSequence) {
        let ops = sequence.iter().map(|&(op, _)| &self.problem.ops[op]);
        self.removed = ops.filter(|op| op.step == 0).map(|op| op.job).collect();
        // Moving to a cheaper machine may pay for many jobs together but for none alone.
        for bias in [Bias::None, Bias::CheapestMachine] {
            self.trial.clone_from(&self.current);
            if self.reinsert(bias, bias, self.current.cost) {
                self.accept_below(self.current.cost);
            }
        }
        // Making the first plan does not count against the budget.
        self.work_allowed = *self.inserter.work();
    }

    /// Continues the search for about `work`. The plan must have at least one step.
    pub fn advance(&mut self, work: u64) {
        self.work_allowed += work;
        while *self.inserter.work() < self.work_allowed {
            if *self.inserter.work() >= self.epoch.end {
                self.start_epoch();
            }
            // Drawing the acceptance threshold first lets a hopeless trial stop early.
            let limit =
                self.current.cost + 1 + (self.temperature() * self.random.exponential()) as Cost;
            *self.inserter.work() += 50 + self.problem.ops.len() as u64;
            self.trial.clone_from(&self.current);
            let is_complete = if self.random.one_in(3) {
                let block = ruin::some_runs(self.problem, &self.trial, &mut self.random);
                self.inserter
                    .shift(&mut self.trial, block, &mut self.random)
            } else {
                let bias = self
                    .ruin
                    .choose(&self.trial, &mut self.removed, &mut self.random);
                // Once one job has opened a facility, the others follow if it pays.
                match bias {
                    Bias::Towards(_) => self.reinsert(bias, Bias::None, limit),
                    _ => self.reinsert(bias, bias, limit),
                }
            };
            if is_complete {
                self.accept_below(limit);
            }
        }
    }

    fn start_epoch(&mut self) {
        let now = *self.inserter.work();
        let longer = (self.epoch.end - self.epoch.start) * 11 / 10;
        self.epoch = now..now + longer.max(FIRST_EPOCH * self.problem.ops.len() as u64);
        self.current.clone_from(&self.best);
        self.scale = self.best.changeover_cost(self.problem) as f64 / self.best.runs.len() as f64;
        if std::mem::replace(&mut self.best_before, self.best.cost) == self.best.cost {
            for _ in 0..=self.random.below(MAX_KICKS) {
                self.trial.clone_from(&self.current);
                let bias =
                    self.ruin
                        .choose_machine(&self.trial, &mut self.removed, &mut self.random);
                if self.reinsert(bias, bias, INFINITE) {
                    self.accept_below(INFINITE);
                }
            }
        }
    }

    fn temperature(&mut self) -> f64 {
        let to_go = self.epoch.end.saturating_sub(*self.inserter.work());
        let to_go = to_go as f64 / (self.epoch.end - self.epoch.start) as f64;
        self.scale * (COLD + (HOT - COLD) * to_go * to_go)
    }

    /// Removes the chosen jobs from the trial and reinserts them. Returns false as soon as the cost
    /// would reach `limit`.
    fn reinsert(&mut self, first: Bias, others: Bias, limit: Cost) -> bool {
        let problem = self.problem;
        for &job in &self.removed {
            self.trial.remove_job(problem, job);
        }
        self.trial.remove_empty_runs(false, &mut self.scratch);
        let mut cost =
            self.trial.changeover_cost(problem) + self.trial.op_cost.iter().sum::<Cost>();
        let mut bias = first;
        for &job in &self.removed {
            cost -= self.trial.op_cost[job];
            let (trial, room) = (&mut self.trial, limit.saturating_sub(cost));
            match self
                .inserter
                .insert(trial, job, bias, room, &mut self.random)
            {
                Some(added) => cost += added,
                None => return false,
            }
            bias = others;
        }
        true
    }

    /// Makes the trial the current plan if it is valid and costs less than `limit`.
    fn accept_below(&mut self, limit: Cost) {
        self.trial.normalise(self.problem, &mut self.scratch);
        if self.trial.cost >= limit || !self.trial.keeps_groups(self.problem) {
            return;
        }
        if self.trial.cost < self.best.cost {
            // Newly chosen chains can form a cycle within one run. That is rare and expensive to
            // check, so only a new best plan is checked.
            if self.trial.chains != self.best.chains {
                *self.inserter.work() += 20 * self.problem.ops.len() as u64;
                if PrecedenceGraph::of(self.problem, &self.trial.chains)
                    .topological_order()
                    .is_err()
                {
                    self.current.clone_from(&self.best);
                    return;
                }
            }
            self.best.clone_from(&self.trial);
        }
        std::mem::swap(&mut self.current, &mut self.trial);
    }
}
