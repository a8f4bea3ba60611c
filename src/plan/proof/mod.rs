//! Proving a routing by cutting it in simulation.
//!
//! [`job`] states a part's routing as a job for the simulator, towards the sizes that [`aim`] gives.
//! What the simulator finds becomes the steps' times and the plan's [`findings`].

mod aim;
mod findings;
mod job;
#[cfg(test)]
mod tests;

use std::sync::Arc;

use rustc_hash::FxHashSet;

pub(super) use findings::{fault_code, fault_message};
pub(super) use job::{JobBuilder, Rests};

use super::routing::Schedule;
use super::typed::{Machining, StepCandidate, facts};
use super::{Plan, ProductPart};
use crate::model::{Feature, FeatureId};
use crate::simulation::{Grip, Job, Outcome, Remainder, Setup, Simulator};
use crate::tables::Tables;

/// A part's routing as it was cut.
#[derive(Clone, Debug)]
pub struct Proof {
    pub job: Job,
    pub outcome: Outcome,
    /// For each of the job's setups, its feature and those of its holdings.
    features: Vec<(Arc<Feature>, Vec<Arc<Feature>>)>,
}

impl Proof {
    fn new(
        job: Job,
        features: Vec<(Arc<Feature>, Vec<Arc<Feature>>)>,
        simulator: &mut Simulator,
        machining: Machining<'_>,
    ) -> Self {
        let judge = |setup: &Setup, holding: usize, grip: &Grip| {
            let (setup, holdings) = &features[setup.number - 1];
            machining.judge(setup, &holdings[holding], grip)
        };
        Self {
            outcome: simulator.run(&job, &judge),
            job,
            features,
        }
    }

    /// The minutes of all feed moves at their full rates.
    pub fn feed_time(&self) -> f64 {
        let setups = self.job.setups.iter().zip(&self.outcome.setups);
        setups
            .flat_map(|(setup, cut)| cut.moves_of(setup))
            .map(|(_, operation, path)| path.feed_time(operation.spindle_speed))
            .sum()
    }

    pub fn deepest_gouge(&self) -> f64 {
        self.outcome
            .setups
            .iter()
            .fold(0.0, |deepest, setup| deepest.max(setup.deepest_gouge))
    }

    /// The number of steps in which something meets the work or its holding.
    pub fn collisions(&self) -> usize {
        let steps = self
            .outcome
            .faults()
            .filter(|fault| fault_code(&fault.kind) == findings::COLLISION)
            .map(|fault| fault.step);
        steps.collect::<FxHashSet<_>>().len()
    }

    /// The steps that found nothing to cut, each with the last step before it whose tool passed its faces.
    pub(super) fn idle_steps(&self) -> impl Iterator<Item = (usize, Option<usize>)> {
        let setups = self.job.setups.iter().zip(&self.outcome.setups);
        setups
            .flat_map(|(setup, cut)| cut.moves_of(setup))
            .filter(|(.., path)| path.is_empty())
            .map(|(idle, operation, _)| {
                (
                    idle.index,
                    self.last_step_past(&operation.faces, idle.index),
                )
            })
    }

    /// The last step before the one with this index whose tool moved past some faces.
    pub(super) fn last_step_past(&self, faces: &[usize], before: usize) -> Option<usize> {
        let bounds = self.job.part.bounds_of(faces);
        let setups = self.job.setups.iter().zip(&self.outcome.setups);
        let passing = setups.flat_map(|(setup, cut)| {
            cut.moves_of(setup).filter(move |(step, operation, path)| {
                step.index < before
                    && !operation.strategy.is_axial()
                    && cut.passes(setup, operation, path, bounds)
            })
        });
        passing.map(|(step, ..)| step.index).max()
    }

    /// Whether material is left on any of some design features.
    pub(super) fn is_unfinished(&self, part: &ProductPart, features: &[FeatureId]) -> bool {
        let mut left = self
            .outcome
            .leftovers
            .iter()
            .filter(|leftover| leftover.remainder == Remainder::Material);
        left.any(|leftover| features.contains(&part.design_features[leftover.feature]))
    }

    /// The routing cut again without the steps that fail, and without the later steps on their features.
    /// Those may make others fail, so this goes on until none does.
    pub fn without_faults(&self, plan: &Plan, part: usize, tables: &Tables) -> Self {
        let machining = Machining {
            tables,
            context: plan.context(Some(part), tables),
        };
        let (mut proof, mut simulator, steps) = (self.clone(), None, plan.parts[part].steps());
        let goal_of = |index: usize| {
            plan.derivations
                .get(&steps[index].id)
                .map(|derivation| derivation.goal)
        };
        loop {
            let failed: Vec<_> = proof.outcome.faults().map(|fault| fault.step).collect();
            if failed.is_empty() {
                return proof;
            }
            for setup in &mut proof.job.setups {
                let before = setup.steps.len();
                setup.steps.retain(|step| {
                    !failed
                        .iter()
                        .any(|&bad| bad <= step.index && goal_of(bad) == goal_of(step.index))
                });
                setup.identity = setup
                    .identity
                    .wrapping_add((before - setup.steps.len()) as u64);
            }
            let simulator = simulator.get_or_insert_with(|| Simulator::new(&proof.job));
            proof = Self::new(proof.job, proof.features, simulator, machining);
        }
    }

    /// Replaces the rules' estimates of the steps' times and costs by those of their moves.
    pub(super) fn set_times(&self, plan: &mut Plan, schedule: &mut Schedule) {
        for (setup, cut) in self.job.setups.iter().zip(&self.outcome.setups) {
            for (step, operation, path) in cut.moves_of(setup) {
                let id: FeatureId = schedule.steps[step.index].id;
                let estimate = StepCandidate(plan.derivations[&id].outcome());
                let ((extra, pace), before) = (
                    estimate.extra_time_and_pace(),
                    (estimate.time(), estimate.cost()),
                );
                let time = (path.time(operation.spindle_speed, &setup.machine) * pace + extra)
                    .max(SHORTEST_STEP);
                let feature = plan.product.graph.feature_mut(id);
                let cost = facts::set_step_time(feature, time);
                if path.is_empty() {
                    facts::add_to_note(feature, "it finds nothing to cut");
                }
                schedule.costs.cutting.add(time - before.0, cost - before.1);
            }
        }
    }
}

/// The least time that a step is given, in minutes. Sheets show none shorter.
const SHORTEST_STEP: f64 = 0.01;
