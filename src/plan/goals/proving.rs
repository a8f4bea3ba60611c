//! Routing a part, cutting that in simulation, and routing it again until nothing more can be mended.
//!
//! A step that fails is ruled out for its feature, whose goal is then solved again. Material that is left
//! becomes a goal of its own. The number of rounds is bounded, and the best of them is kept.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::ViewPlanner;
use super::mending::Mending;
use crate::model::Severity;
use crate::plan::proof::JobBuilder;
use crate::plan::routing::{Router, Schedule};
use crate::plan::{Derivation, Plan, Proof};
use crate::simulation::Remainder;
use crate::tables::Goal;

/// The most times that a part is routed and cut. One that has errors anyway gets fewer.
const ROUNDS: usize = 7;
const ROUNDS_IF_INCOMPLETE: usize = 2;
const ROUNDS_WITHOUT_GAIN: usize = 3;
/// No further round starts once the rounds have done this much work, counted in moves. Unlike a limit on time,
/// it gives the same plan on every computer.
const MOST_WORK: usize = 300_000;
/// Loading and holding a setup, and finding a step's path, take about as long as this many moves.
const SETUP_WORK: usize = 4_000;
const STEP_WORK: usize = 300;
/// Rounds whose corners and traces differ by less than this, in mm², are equally good.
const AREA_WORTH_A_ROUND: f64 = 5.0;

/// One routing, as it was cut.
pub(super) struct Round {
    pub plan: Plan,
    pub schedule: Schedule,
    pub proof: Proof,
    holdings: Vec<Vec<Derivation>>,
    rejected: usize,
}

impl Round {
    fn work(&self) -> usize {
        self.proof.outcome.moves()
            + SETUP_WORK * self.schedule.setups.len()
            + STEP_WORK * self.schedule.steps.len()
    }

    /// Lower is better: the number of errors, the area that they leave unmade, the area of the warnings,
    /// and the steps that cut nothing.
    fn score(&self) -> (usize, u64, u64, usize) {
        let outcome = &self.proof.outcome;
        let left = |is_error: bool| {
            let kind = outcome
                .leftovers
                .iter()
                .filter(move |leftover| (leftover.remainder == Remainder::Material) == is_error);
            kind.map(|leftover| leftover.area)
        };
        (
            outcome.faults().count() + left(true).count(),
            left(true).sum::<f64>() as u64,
            (left(false).sum::<f64>() / AREA_WORTH_A_ROUND) as u64,
            self.proof.idle_steps().count(),
        )
    }
}

impl ViewPlanner<'_> {
    pub(super) fn route(&mut self, part: usize, goals: &[&Goal]) -> Schedule {
        let mut mending = Mending::new(std::mem::take(&mut self.jobs));
        let builder = if self.plan.skips_simulation {
            Ok(None)
        } else {
            JobBuilder::new(self.plan, part, self.tables)
        };
        let body = self.plan.product.parts[part].body;
        let mut builder = match builder {
            Ok(Some(builder)) => builder,
            Ok(None) => return self.sequence(part, &mending),
            Err(reason) => {
                self.plan.report(
                    Severity::Error,
                    "rule-fault",
                    body,
                    format!("it cannot be simulated: {reason}"),
                );
                return self.sequence(part, &mending);
            }
        };
        mending.unplanned = self.unplanned(part);
        let (mut best, mut best_number, mut work) = (None::<Round>, 0, 0);
        for number in 1.. {
            let unrouted = self.plan.clone();
            let schedule = self.sequence(part, &mending);
            let holdings: Vec<_> = schedule
                .setups
                .iter()
                .map(|setup| self.holding_candidates(setup.id, goals))
                .collect();
            let features = holdings.iter().map(|own| {
                own.iter()
                    .map(|holding| Arc::new(holding.feature(self.tables)))
                    .collect()
            });
            let proof = match builder.cut(
                self.plan,
                self.tables,
                &schedule,
                features.collect(),
                &mending.rests,
            ) {
                Ok(proof) => proof,
                Err((step, reason)) => {
                    let message = format!(
                        "`{}` cannot be simulated: {reason}",
                        self.plan.product.local_path(step)
                    );
                    self.plan
                        .report(Severity::Error, "rule-fault", step, message);
                    return schedule;
                }
            };

            let rejected = mending.rejected();
            let mut round = Round {
                plan: std::mem::replace(self.plan, unrouted),
                schedule,
                proof,
                holdings,
                rejected,
            };
            let made = round.accept_made(part, &mending.unplanned);
            let is_hopeless = mending.has_failed || self.is_hopeless(part, &mending);
            let rounds = if is_hopeless {
                ROUNDS_IF_INCOMPLETE
            } else {
                ROUNDS
            };
            work += round.work();
            let opened = mending.opened.len();
            mending.opened.extend(made);
            // Features that were reached through an unplanned one get their steps in the next round.
            let unblocks = mending.opened.len() > opened && round.plan.has_errors();
            let goes_on = number < rounds
                && work < MOST_WORK
                && (self.mend(part, goals, &round, &builder, &mut mending) || unblocks);
            if best
                .as_ref()
                .is_none_or(|best| round.score() < best.score())
            {
                (best, best_number) = (Some(round), number);
            }
            if !goes_on || number >= best_number + ROUNDS_WITHOUT_GAIN {
                break;
            }
        }
        best.map(|round| self.adopt(part, round, &mending.reasons))
            .unwrap_or_default()
    }

    /// Whether the part has an error that no round can take back.
    fn is_hopeless(&self, part: usize, mending: &Mending) -> bool {
        let (plan, name) = (&*self.plan, &self.plan.product.parts[part].name);
        let may_go = |path: &String| {
            plan.product
                .graph
                .at_path(path)
                .is_some_and(|id| mending.unplanned.contains(&id))
        };
        let mut errors = plan
            .findings_of(name)
            .filter(|finding| finding.severity == Severity::Error);
        errors.any(|error| !error.features.iter().all(may_go))
    }

    fn sequence(&mut self, part: usize, mending: &Mending) -> Schedule {
        Router {
            plan: self.plan,
            tables: self.tables,
            part,
            opened: &mending.opened,
        }
        .route(mending.jobs.clone(), self.request)
    }

    fn adopt(&mut self, part: usize, round: Round, reasons: &FxHashMap<usize, String>) -> Schedule {
        let Round {
            plan,
            mut schedule,
            proof,
            holdings,
            rejected,
        } = round;
        *self.plan = plan;
        for ((setup, cut), candidates) in schedule
            .setups
            .iter()
            .zip(&proof.outcome.setups)
            .zip(holdings)
        {
            let placed = cut
                .fixture
                .as_ref()
                .map(|fixture| (candidates[fixture.holding].clone(), fixture.clamping_force));
            self.holdings
                .extend(placed.map(|placed| (setup.id, placed)));
        }
        schedule.search.rejected = rejected;
        proof.set_times(self.plan, &mut schedule);
        proof.report(self.plan, part, &schedule, reasons);
        self.plan.parts[part].proof = Some(Arc::new(proof));
        schedule
    }
}
