//! Features that no rule machines as such, and whose faces are cut as rests instead.
//!
//! Recognition can misread a shape, and a rule can ask more of a tool than the shape does. The error on
//! such a feature stands until a simulation leaves no material on it.

use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::ViewPlanner;
use super::proving::Round;
use crate::model::{FeatureId, Finding, Severity, Value};
use crate::simulation::Remainder;

/// The code of the finding that takes the place of such an error.
const CUT_AS_REST: &str = "cut-as-rest";

impl ViewPlanner<'_> {
    /// The design features of a part whose every error the tables allow to be mended in this way.
    /// The simulation is too coarse to prove a size that has limits of its own.
    pub(super) fn unplanned(&self, part: usize) -> FxHashSet<FeatureId> {
        let (plan, design) = (&*self.plan, &self.plan.product.parts[part]);
        let context = plan.context(Some(part), self.tables);
        let failed = |subject: FeatureId| {
            let goals = plan.failures.iter().map(|(goal, ..)| plan.feature(*goal));
            goals.filter(move |goal| goal.subjects == [subject])
        };
        let is_unplanned = |&(number, &subject): &(usize, &FeatureId)| {
            let path = &plan.product.graph[subject].path;
            let is_allowed = |goal| {
                let mut errors = plan
                    .findings
                    .iter()
                    .filter(|finding| is_error_on(finding, path));
                errors.all(|error| {
                    let arguments = [
                        Value::from(Arc::clone(goal)),
                        Value::from(error.code.as_str()),
                    ];
                    self.tables
                        .planner
                        .can_be_cut_as_rests
                        .holds(context, arguments)
                        .unwrap_or(false)
                })
            };
            failed(subject).next().is_some()
                && !plan.product.design_feature(subject).has_limits()
                && !design.shape.faces_of(number).is_empty()
                && failed(subject).all(is_allowed)
        };
        let numbered = design.design_features.iter().enumerate();
        numbered
            .filter(is_unplanned)
            .map(|(_, &subject)| subject)
            .collect()
    }
}

impl Round {
    /// Takes back the errors of the unplanned features that have come out as drawn, and returns those.
    pub(super) fn accept_made(
        &mut self,
        part: usize,
        unplanned: &FxHashSet<FeatureId>,
    ) -> Vec<FeatureId> {
        let design = self.plan.product.parts[part].clone();
        let mut made = Vec::new();
        for (number, &subject) in design.design_features.iter().enumerate() {
            if !unplanned.contains(&subject) || self.proof.is_unfinished(&design, &[subject]) {
                continue;
            }
            let mut steps = self.schedule.steps.iter().map(|step| step.id);
            if !steps.any(|step| self.plan.feature(step).subjects.contains(&subject)) {
                let last = self
                    .proof
                    .last_step_past(design.shape.faces_of(number), usize::MAX);
                let Some(last) = last else { continue };
                self.plan
                    .product
                    .graph
                    .add_subject(self.schedule.steps[last].id, subject);
            }
            let path = self.plan.product.graph[subject].path.clone();
            self.plan
                .findings
                .retain(|finding| !is_error_on(finding, &path));
            let mut leftovers = self.proof.outcome.leftovers.iter();
            let (severity, message) = if leftovers
                .any(|left| left.feature == number && left.remainder == Remainder::Trace)
            {
                (
                    Severity::Warning,
                    "no rule machines it as such, and the tools leave traces on it; `explain` says why",
                )
            } else {
                (
                    Severity::Note,
                    "no rule machines it as such, so it is cut only as closely as the simulation checks; `explain` says why",
                )
            };
            self.plan
                .report(severity, CUT_AS_REST, subject, message.to_owned());
            made.push(subject);
        }
        made
    }
}

fn is_error_on(finding: &Finding, path: &str) -> bool {
    finding.severity == Severity::Error && finding.features == [path]
}
