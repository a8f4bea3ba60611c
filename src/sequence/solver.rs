//! Shares the budget between the exact search, which raises the lower bound, and the local search,
//! which improves the plan. It is an anytime algorithm: stopping it always gives a valid plan and a
//! valid bound.
//!
//! The searches run in rounds of counted work and exchange plans only between rounds. So the result
//! of a given amount of work depends neither on the clock nor on how threads are scheduled.

use std::cell::OnceCell;
use std::sync::atomic::Ordering;
use std::thread;
use std::time::Instant;

use super::compile::compile;
use super::compiled::CompiledProblem;
use super::feasible::{OpSequence, find_feasible};
use super::local::Annealer;
use super::problem::{Budget, Cost, Problem, Progress, Solution, Unsolvable};
use super::proof::Proof;
use super::schedule::Schedule;
use super::tie_break::{break_ties, scheduled_steps};

/// Work that takes roughly 40 ms in a release build.
pub const QUICK_WORK: u64 = 6_000_000;
/// Work that takes roughly ten seconds.
const DEFAULT_WORK: u64 = 250 * QUICK_WORK;

/// Rounds start short, since most problems are small, and grow to a few milliseconds.
const FIRST_ROUND: u64 = 10_000;
const LONGEST_ROUND: u64 = 1_000_000;
const MAX_THREADS: usize = 64;

/// The best plan that the budget allows. With a limit on work, the same input gives the same plan.
pub fn solve(problem: &Problem, budget: &Budget) -> Result<Solution, Unsolvable> {
    let started = Instant::now();
    Ok(FeasibleProblem::new(problem)?.solve(budget, started))
}

/// A problem that is known to have a plan.
pub struct FeasibleProblem {
    compiled: CompiledProblem,
    sequence: OpSequence,
}

impl FeasibleProblem {
    pub fn new(problem: &Problem) -> Result<Self, Unsolvable> {
        let compiled = compile(problem)?;
        let sequence = find_feasible(&compiled)?;
        Ok(Self { compiled, sequence })
    }

    /// A limit on time counts from `started`.
    pub fn solve(&self, budget: &Budget, started: Instant) -> Solution {
        let machine_orders = OnceCell::new();
        let proof = Proof::new(&self.compiled, &self.sequence, &machine_orders);
        let mut search = Search::new(&self.compiled, &self.sequence, proof, budget.threads);
        while search.proof.lower_bound() < search.best.cost {
            let round = (search.spent / 4).clamp(FIRST_ROUND, LONGEST_ROUND);
            let allowed = match budget.time {
                Some(limit) if started.elapsed() >= limit => 0,
                Some(_) => round,
                None => round.min(
                    budget
                        .work
                        .unwrap_or(DEFAULT_WORK)
                        .saturating_sub(search.spent),
                ),
            };
            if allowed == 0 || budget.stop.is_some_and(|stop| stop.load(Ordering::Relaxed)) {
                break;
            }
            search.run_round(allowed);
            if let Some(report) = budget.progress {
                report(search.progress());
            }
        }
        break_ties(&self.compiled, &mut search.best);
        let Progress {
            cost,
            bound,
            expanded,
        } = search.progress();
        Solution {
            steps: scheduled_steps(&self.compiled, &search.best),
            cost,
            bound,
            optimal: bound == cost,
            expanded,
        }
    }
}

struct Search<'a> {
    compiled: &'a CompiledProblem,
    proof: Proof<'a>,
    /// The annealer that shares the first thread with the exact search.
    local: Annealer<'a>,
    /// One annealer for each further thread.
    extra_annealers: Vec<Annealer<'a>>,
    best: Schedule,
    first_bound: Cost,
    /// The work that the first thread has done so far, and the value that this had when the best
    /// plan was found.
    spent: u64,
    improved_at: u64,
}

impl<'a> Search<'a> {
    fn new(
        compiled: &'a CompiledProblem,
        sequence: &OpSequence,
        proof: Proof<'a>,
        threads: usize,
    ) -> Self {
        let mut local = Annealer::new(compiled, &Schedule::new(compiled, sequence), 0);
        local.rebuild(sequence);
        let best = local.best().clone();
        let extra_annealers = (1..threads.min(MAX_THREADS))
            .map(|seed| Annealer::new(compiled, &best, seed as u64))
            .collect();
        Self {
            compiled,
            first_bound: proof.lower_bound(),
            proof,
            local,
            extra_annealers,
            best,
            spent: 0,
            improved_at: 0,
        }
    }

    fn progress(&self) -> Progress {
        let cost = self.best.cost;
        Progress {
            cost,
            bound: self.proof.lower_bound().min(cost),
            expanded: self.proof.expanded(),
        }
    }

    fn run_round(&mut self, work: u64) {
        // A short round would be over before a thread had started.
        let extra_threads = if work < LONGEST_ROUND / 4 {
            0
        } else {
            self.extra_annealers.len()
        };
        let exact_work = work * self.exact_sixteenths(extra_threads > 0) / 16;
        let better = thread::scope(|scope| {
            for annealer in &mut self.extra_annealers[..extra_threads] {
                // If the system has no thread to spare, the search does without.
                let _ = thread::Builder::new().spawn_scoped(scope, || annealer.advance(work));
            }
            self.local.advance(work - exact_work);
            self.proof
                .advance(exact_work, self.best.cost.min(self.local.best().cost))
        });
        self.spent += work;

        for annealer in std::iter::once(&self.local).chain(&self.extra_annealers) {
            if annealer.best().cost < self.best.cost {
                self.best.clone_from(annealer.best());
                self.improved_at = self.spent;
            }
        }
        if let Some(schedule) = better.map(|sequence| Schedule::new(self.compiled, &sequence))
            && schedule.cost <= self.best.cost
        {
            self.best = schedule;
        }
    }

    /// The share of a round that goes to the exact search, in sixteenths. It gets most once the
    /// plan has stopped improving, and little while its bound is far from closing the gap.
    fn exact_sixteenths(&self, has_extra_threads: bool) -> u64 {
        let gap = self.best.cost - self.first_bound;
        let closed = self.proof.lower_bound() - self.first_bound;
        // A proof that has been split is close enough to its end to find the best plan by itself.
        let stall_factor = if self.proof.is_split() { 2 } else { 32 };
        if !self.proof.can_continue() {
            0
        } else if has_extra_threads || self.spent > stall_factor * self.improved_at {
            15
        } else if self.spent > 4 * self.improved_at || self.proof.is_split() {
            13
        } else if 4 * closed < gap {
            4
        } else {
            8
        }
    }
}
