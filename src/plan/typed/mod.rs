//! The typed plan: the one place where attributes are read and written by name.
//!
//! Rules produce features, which are maps from attribute names to values. When a derivation ends,
//! [`read_results`] turns them into [`Stock`], [`Setup`]s, [`Step`]s, [`Check`]s and
//! [`AssemblyStep`]s. Design features are read through the borrowed views of [`design`]. To use
//! another attribute of the tables in Rust, add it to its type here.
//!
//! Lengths are in mm, times in minutes and forces in N. Times and costs are for one piece.
//! Directions are in the coordinates of the part's file, unless a field says otherwise.

mod assembly_step;
mod candidate;
mod check;
pub mod comparison;
mod design;
pub(super) mod facts;
mod finding;
mod machining;
mod rest;
mod setup;
mod step;
mod stock;

use glam::DVec3;
use rustc_hash::FxHashMap;

pub use assembly_step::AssemblyStep;
pub(super) use candidate::StepCandidate;
pub use check::{Check, CheckUnit};
pub use design::{ComponentRecord, DesignFeature, PartRecord, Side, SizeKind};
pub use finding::JointError;
pub(super) use finding::RuleFinding;
pub(super) use machining::{Machining, PathInputs};
pub(super) use rest::rest_feature;
pub use setup::{Holding, Setup};
pub(super) use step::TOOL_NAME;
pub use step::{Step, Tool};
pub use stock::Stock;

use super::routing::Schedule;
use super::{Plan, Routing};
use crate::model::{Axes, Feature, FeatureId};
use crate::tables::Tables;

/// Fills in the typed plan from its feature graph. `schedules` has an entry for each part.
pub(super) fn read_results(plan: &mut Plan, schedules: Vec<Option<Schedule>>, tables: &Tables) {
    let Tables { classes, known, .. } = tables;
    let mut checks = FxHashMap::<_, Vec<_>>::default();
    let mut assembly_steps = Vec::new();
    for (id, vertex) in plan.product.graph.iter() {
        if classes.includes(known.inspection, &vertex.feature) {
            let of_owner = checks.entry(vertex.owner.clone()).or_default();
            of_owner.push(Check::read(id, plan));
        }
        if classes.includes(known.assembly, &vertex.feature) && vertex.owner == plan.product.name {
            assembly_steps.push(AssemblyStep::read(id, plan));
        }
    }
    for of_owner in checks.values_mut() {
        of_owner.sort_by_key(|check| check.number);
    }
    assembly_steps.sort_by_key(|step| step.number);

    for (index, schedule) in schedules.into_iter().enumerate() {
        let part = &plan.product.parts[index];
        let routing = schedule.map(|schedule| read_routing(schedule, &part.axes, plan));
        let planned = &mut plan.parts[index];
        planned.stock = planned
            .stock_feature()
            .map(|stock| Stock::read(stock, &part.axes));
        planned.routing = routing;
        planned.checks = checks.remove(&part.name).unwrap_or_default();
    }
    plan.assembly.steps = assembly_steps;
    plan.assembly.checks = checks.remove(&plan.product.name).unwrap_or_default();
}

fn read_routing(schedule: Schedule, axes: &Axes, plan: &Plan) -> Routing {
    let steps: Vec<_> = schedule
        .steps
        .iter()
        .map(|step| Step::read(step, axes, plan))
        .collect();
    let setups = schedule
        .setups
        .into_iter()
        .map(|setup| Setup::read(setup, &steps, axes, plan))
        .collect();
    Routing {
        steps,
        setups,
        constraints: schedule.constraints,
        costs: schedule.costs,
        search: schedule.search,
    }
}

/// A text or the name of a linked row. It is empty if the feature has neither.
fn text(feature: &Feature, name: &str) -> String {
    feature.text(name).to_owned()
}

fn whole_number(feature: &Feature, name: &str) -> Option<usize> {
    feature.number(name).map(|number| number as usize)
}

fn direction_in_file(feature: &Feature, name: &str, axes: &Axes) -> Option<DVec3> {
    feature
        .get(name)
        .vector()
        .map(|own| axes.direction_in_file(own))
}

/// The outward normals of the sides of the body that a feature is about, in the part's own axes.
fn side_normals(feature: &Feature) -> impl Iterator<Item = DVec3> {
    feature
        .get("normals")
        .items()
        .iter()
        .filter_map(|normal| normal.vector())
}

/// The feature that a derived feature was derived for.
fn goal(id: FeatureId, plan: &Plan) -> Option<&Feature> {
    let derivation = plan.derivations.get(&id)?;
    Some(plan.feature(derivation.goal))
}
