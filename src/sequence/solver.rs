//! Sharing the budget between the exact and the local search.
//!
//! The searches run in rounds of counted work and exchange plans only between rounds, so neither
//! the clock nor the scheduling of threads decides what a given amount of work finds.

use std::cell::OnceCell;
use std::sync::atomic::Ordering;
use std::thread;
use std::time::Instant;

use super::compile::compile;
use super::draft::Draft;
use super::feasible::{Route, any_route};
use super::local::Annealer;
use super::model::Model;
use super::problem::{Budget, Cost, Problem, Progress, Solution, Unsolvable};
use super::proof::Proof;
use super::tidy::{placed_steps, tidy};

/// Work that takes roughly 40 ms in a release build.
pub const QUICK_WORK: u64 = 6_000_000;
/// Roughly ten seconds.
const DEFAULT_WORK: u64 = 250 * QUICK_WORK;

/// Rounds start short, since most problems are small, and grow to a few milliseconds.
const FIRST_ROUND: u64 = 10_000;
const LONGEST_ROUND: u64 = 1_000_000;
const MOST_THREADS: usize = 64;

/// The best plan that the budget allows. With a limit on work, the same input gives the same plan.
pub fn solve(problem: &Problem, budget: &Budget) -> Result<Solution, Unsolvable> {
    let started = Instant::now();
    Ok(Solvable::new(problem)?.solve(budget, started))
}

/// A problem that is known to have a plan.
pub struct Solvable {
    model: Model,
    route: Route,
}

impl Solvable {
    pub fn new(problem: &Problem) -> Result<Self, Unsolvable> {
        let model = compile(problem)?;
        let route = any_route(&model)?;
        Ok(Self { model, route })
    }

    /// A limit on time counts from `started`.
    pub fn solve(&self, budget: &Budget, started: Instant) -> Solution {
        let itineraries = OnceCell::new();
        let proof = Proof::new(&self.model, &self.route, &itineraries);
        let mut search = Search::new(&self.model, &self.route, proof, budget.threads);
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
            search.play_round(allowed);
            if let Some(report) = budget.progress {
                report(search.progress());
            }
        }
        tidy(&self.model, &mut search.best);
        let Progress {
            cost,
            bound,
            expanded,
        } = search.progress();
        Solution {
            steps: placed_steps(&self.model, &search.best),
            cost,
            bound,
            optimal: bound == cost,
            expanded,
        }
    }
}

struct Search<'a> {
    model: &'a Model,
    proof: Proof<'a>,
    /// Takes turns with the exact search.
    local: Annealer<'a>,
    /// One for each further thread.
    helpers: Vec<Annealer<'a>>,
    best: Draft,
    first_bound: Cost,
    /// The work of the first thread so far, and when the best plan was found.
    spent: u64,
    improved_at: u64,
}

impl<'a> Search<'a> {
    fn new(model: &'a Model, route: &Route, proof: Proof<'a>, threads: usize) -> Self {
        let mut local = Annealer::new(model, &Draft::new(model, route), 0);
        local.rebuild(route);
        let best = local.best().clone();
        let helpers = (1..threads.min(MOST_THREADS))
            .map(|seed| Annealer::new(model, &best, seed as u64))
            .collect();
        Self {
            model,
            first_bound: proof.lower_bound(),
            proof,
            local,
            helpers,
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

    fn play_round(&mut self, work: u64) {
        // A short round is over before a thread has started.
        let helping = if work < LONGEST_ROUND / 4 {
            0
        } else {
            self.helpers.len()
        };
        let exact_work = work * self.exact_sixteenths(helping > 0) / 16;
        let better = thread::scope(|scope| {
            for helper in &mut self.helpers[..helping] {
                // If the system has no thread to spare, the search does without.
                let _ = thread::Builder::new().spawn_scoped(scope, || helper.advance(work));
            }
            self.local.advance(work - exact_work);
            self.proof
                .advance(exact_work, self.best.cost.min(self.local.best().cost))
        });
        self.spent += work;

        for annealer in std::iter::once(&self.local).chain(&self.helpers) {
            if annealer.best().cost < self.best.cost {
                self.best.clone_from(annealer.best());
                self.improved_at = self.spent;
            }
        }
        if let Some(draft) = better.map(|route| Draft::new(self.model, &route))
            && draft.cost <= self.best.cost
        {
            self.best = draft;
        }
    }

    /// The share of a round that goes to the exact search: most of it once better plans have
    /// stopped coming, and little while the bound is far from closing the gap.
    fn exact_sixteenths(&self, has_help: bool) -> u64 {
        let gap = self.best.cost - self.first_bound;
        let closed = self.proof.lower_bound() - self.first_bound;
        // A proof that could be split is near enough to find the best plan by itself.
        let patience = if self.proof.is_split() { 2 } else { 32 };
        if !self.proof.can_go_on() {
            0
        } else if has_help || self.spent > patience * self.improved_at {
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
