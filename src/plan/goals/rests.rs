//! Turning the material that a simulation left into goals, and solving them.

use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::ViewPlanner;
use super::mending::Mending;
use super::proving::Round;
use crate::model::{Feature, FeatureId};
use crate::plan::proof::JobBuilder;
use crate::plan::routing::Job;
use crate::plan::typed::rest_feature;
use crate::reason::Solution;
use crate::simulation::{Leftover, Remainder};
use crate::tables::{Goal, Phase};

impl ViewPlanner<'_> {
    /// Makes goals of the material that is left, as far as the rules have steps for them.
    /// Until the steps `are_settled`, only what is left on features without any steps counts.
    pub(super) fn add_rests(
        &mut self,
        part: usize,
        goal: &Goal,
        round: &Round,
        builder: &JobBuilder,
        are_settled: bool,
        mending: &mut Mending,
    ) -> bool {
        let (design, leftovers) = (
            self.plan.product.parts[part].clone(),
            &round.proof.outcome.leftovers,
        );
        let in_corners: f64 = leftovers
            .iter()
            .filter(|leftover| matches!(leftover.remainder, Remainder::Corner(_)))
            .map(|leftover| leftover.area)
            .sum();
        let tries_corners = in_corners > builder.largest_corner_share * design.shape.area();
        let has_steps: FxHashSet<_> = round
            .schedule
            .steps
            .iter()
            .flat_map(|step| &round.plan.feature(step.id).subjects)
            .collect();
        let unopened: FxHashSet<_> = mending
            .unplanned
            .difference(&mending.opened)
            .copied()
            .collect();
        let is_wanted = |leftover: &&Leftover| match leftover.remainder {
            Remainder::Material if unopened.contains(&design.design_features[leftover.feature]) => {
                true
            }
            _ if !are_settled || !has_steps.contains(&design.design_features[leftover.feature]) => {
                false
            }
            Remainder::Material => true,
            Remainder::Corner(_) => tries_corners,
            Remainder::DrillPoint | Remainder::Trace => false,
        };
        let (finder, before) = (builder.rest_finder(&round.proof), mending.jobs.len());
        for leftover in leftovers.iter().filter(is_wanted) {
            let (subject, rests) = (
                design.design_features[leftover.feature],
                finder.rests(leftover),
            );
            if rests.is_empty() {
                mending
                    .reasons
                    .insert(leftover.feature, "no tool can get at it".to_owned());
            }
            for rest in rests {
                let widest = rest
                    .approaches
                    .first()
                    .map_or(0.0, |approach| approach.widest);
                if !mending
                    .tried
                    .insert((rest.faces.clone(), (widest * 2.0) as u64))
                {
                    continue;
                }
                let mut feature =
                    rest_feature(&rest, self.plan.feature(subject).name(), &self.tables.known);
                feature.subjects = vec![subject];
                let solution = self.solve_rest(goal, &mut feature);
                if solution.chains.is_empty() {
                    mending.reasons.extend(
                        solution
                            .dead_ends()
                            .map(|(_, reason)| (leftover.feature, reason)),
                    );
                    continue;
                }
                let path = format!("{}/rest", self.plan.product.graph[subject].path);
                let id = self
                    .plan
                    .product
                    .graph
                    .add(&design.name, &path, feature, vec![subject]);
                let pins = self.pins(goal).remove(&id).unwrap_or_default();
                let pinned = (!pins.is_empty()).then(|| {
                    self.solver()
                        .with_pins(&pins)
                        .solve(goal, self.plan.feature(id))
                });
                let solution = pinned.unwrap_or(solution);
                if solution.chains.is_empty() {
                    self.plan
                        .report_failure(goal, id, solution, &pins, self.tables);
                    continue;
                }
                let stands_in = unopened.contains(&subject);
                mending.opened.extend(stands_in.then_some(subject));
                mending.jobs.push(Job {
                    is_rest: true,
                    stands_in,
                    ..Job::new(id, goal.derive, solution)
                });
                mending.rests.insert(id, rest);
            }
        }
        let is_unmade = |subject: &FeatureId| {
            !mending.opened.contains(subject) && round.proof.is_unfinished(&design, &[*subject])
        };
        mending.has_failed |= unopened.iter().any(is_unmade);
        mending.jobs.len() > before
    }

    fn solve_rest(&self, goal: &Goal, feature: &mut Feature) -> Arc<Solution> {
        let solver = self.solver();
        // A value that cannot be worked out stays unknown, and the rule that needs it says so.
        self.tables
            .complete(feature, Phase::Placed, solver.context)
            .ok();
        solver.solve(goal, &Arc::new(feature.clone()))
    }
}
