//! What the simulation found, in the words of a plan's findings.

use glam::DVec3;
use rustc_hash::{FxHashMap, FxHashSet};

use super::Proof;
use crate::model::{Severity, Units};
use crate::plan::routing::Schedule;
use crate::plan::typed::StepCandidate;
use crate::plan::{Plan, ProductPart};
use crate::quantity::trimmed;
use crate::simulation::{Fault, FaultKind, Remainder, Striker};

pub(super) const COLLISION: &str = "collision";
/// Corners and traces of less than this in all, in mm², are not worth a warning.
const LEAST_AREA: f64 = 1.0;

pub fn fault_code(kind: &FaultKind) -> &'static str {
    match kind {
        FaultKind::Gouge(_) => "gouge",
        FaultKind::Collision(_) | FaultKind::HitsHolding => COLLISION,
        FaultKind::LoosePiece(_) => "loose-piece",
        FaultKind::NotHeld(_) => "not-held",
        FaultKind::NeedsContouring => "no-machine",
        FaultKind::NoPath => "no-path",
    }
}

/// What happens, with `tool` as the name of the step's tool.
pub fn fault_message(fault: &Fault, tool: &str, part: &ProductPart) -> String {
    let (place, units) = (place(fault.place, part), part.units);
    match &fault.kind {
        FaultKind::Gouge(depth) => format!(
            "{tool} cuts {} into the part at {place}",
            length(*depth, units)
        ),
        FaultKind::Collision(Striker::Shank) => {
            format!("the shank of {tool} hits the work at {place}")
        }
        FaultKind::Collision(Striker::Holder) => {
            format!("the holder of {tool} hits the work at {place}")
        }
        FaultKind::Collision(Striker::Rapid) => {
            format!("{tool} runs into the work at rapid at {place}")
        }
        FaultKind::Collision(Striker::Plunge) => {
            format!("{tool} has to plunge at {place}, and does not cut to its centre")
        }
        FaultKind::Collision(Striker::ThreadCore) => {
            format!("{tool} meets more than its thread at {place}")
        }
        FaultKind::HitsHolding => {
            format!("{tool} hits the holding at {place}, wherever that has a grip")
        }
        FaultKind::LoosePiece(volume) => {
            format!("{tool} cuts a piece of {volume:.0} mm³ loose at {place}")
        }
        FaultKind::NotHeld(reason) => {
            format!("the part is not held while {tool} cuts at {place}: {reason}")
        }
        FaultKind::NeedsContouring => {
            format!("{tool} has to follow a slope or a curve at {place}, which takes a CNC machine")
        }
        FaultKind::NoPath => format!("its strategy gives no tool path for {tool} on this machine"),
    }
}

fn length(millimetres: f64, units: Units) -> String {
    format!(
        "{} {}",
        units.bare((millimetres * 100.0).round() / 100.0),
        units.symbol()
    )
}

fn place(own: DVec3, part: &ProductPart) -> String {
    let scale = part.units.length().scale;
    let decimals = if part.units == Units::Inches { 2 } else { 1 };
    let [x, y, z] = part
        .axes
        .point_in_file(own)
        .to_array()
        .map(|value| trimmed(value / scale, decimals));
    format!("({x}, {y}, {z})")
}

impl Proof {
    /// Adds its findings to the plan. `reasons` says for a feature why nothing takes what is left on it.
    pub(in crate::plan) fn report(
        &self,
        plan: &mut Plan,
        part: usize,
        schedule: &Schedule,
        reasons: &FxHashMap<usize, String>,
    ) {
        let design = plan.product.parts[part].clone();
        let errors = plan
            .findings
            .iter()
            .filter(|finding| finding.severity == Severity::Error);
        let failed: FxHashSet<_> = errors
            .flat_map(|finding| &finding.features)
            .filter_map(|path| plan.product.graph.at_path(path))
            .collect();
        if let Some(outside) = self.outcome.outside_blank {
            let message = format!(
                "the part sticks out of its stock at {}",
                place(outside, &design)
            );
            plan.report(Severity::Error, "no-stock", design.body, message);
        }
        for fault in self.outcome.faults() {
            let id = schedule.steps[fault.step].id;
            let derivation = &plan.derivations[&id];
            let tool = StepCandidate(derivation.outcome())
                .tool()
                .text()
                .unwrap_or_default();
            let what = fault_message(fault, tool, &design);
            let message = format!(
                "step {}, on `{}`: {what}",
                fault.step + 1,
                plan.feature(derivation.goal).name()
            );
            plan.report(Severity::Error, fault_code(&fault.kind), id, message);
        }
        let thickest = length(self.job.limits.thickest_left, design.units);
        for leftover in &self.outcome.leftovers {
            let feature = design.design_features[leftover.feature];
            let (area, place) = (
                trimmed(leftover.area, usize::from(leftover.area < 10.0)),
                place(leftover.place, &design),
            );
            match leftover.remainder {
                // An error says already that the feature is not made.
                _ if failed.contains(&feature) => {}
                Remainder::Material => {
                    let last = schedule
                        .steps
                        .iter()
                        .rposition(|step| plan.feature(step.id).subjects.contains(&feature));
                    let after = last
                        .map(|index| format!(" after step {}", index + 1))
                        .unwrap_or_default();
                    let reason = reasons
                        .get(&leftover.feature)
                        .map(|reason| format!(": {reason}"))
                        .unwrap_or_default();
                    let message = format!(
                        "{area} mm² of it keep over {thickest} of stock{after}, as at {place}{reason}"
                    );
                    plan.report(Severity::Error, "material-left", feature, message);
                }
                _ if leftover.area < LEAST_AREA => {}
                Remainder::Corner(radius) => {
                    let message = format!(
                        "its sharp inner corners keep the tool's radius of {}, as at {place}",
                        length(radius, design.units)
                    );
                    plan.report(Severity::Warning, "corner-left", feature, message);
                }
                // A hole that is not made has a finding already.
                Remainder::DrillPoint if self.is_unfinished(&design, &[feature]) => {}
                Remainder::DrillPoint => {
                    let message =
                        format!("its tool leaves a flatter bottom than the drawn cone, at {place}");
                    plan.report(Severity::Warning, "corner-left", feature, message);
                }
                Remainder::Trace => {
                    let message = format!(
                        "no tool comes within {thickest} of {area} mm² of it, as at {place}; finish that by hand"
                    );
                    plan.report(Severity::Warning, "hand-finish", feature, message);
                }
            }
        }
    }
}
