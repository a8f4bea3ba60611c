//! The facts that the planner writes into features, for later rules to read.

use std::sync::Arc;

use ustr::ustr;

use super::whole_number;
use crate::model::{Attributes, Feature, FeatureId, Graph, Value};
use crate::tables::Tables;

/// The names that every formula about a part can use.
pub const GLOBALS: [&str; 3] = [PART, MATERIAL, STOCK];
const PART: &str = "part";
const MATERIAL: &str = "material";
pub const STOCK: &str = "stock";

/// The globals of a part whose stock is not chosen yet.
pub fn globals(record: &Arc<Feature>) -> Attributes {
    Attributes::from_iter([
        (ustr(PART), Arc::clone(record).into()),
        (ustr(MATERIAL), record.get("material").clone()),
    ])
}

pub fn set_lot_and_features(record: &mut Feature, quantity: usize, features: Value) {
    record.set("quantity", quantity);
    record.set("features", features);
}

pub fn set_revision(record: &mut Feature, revision: &str) {
    record.set("revision", revision);
}

pub fn set_step_number(step: &mut Feature, number: usize) {
    step.set("step", number);
}

pub fn set_setup_number(step: &mut Feature, number: usize) {
    step.set("setup_no", number);
}

/// Gives a step the time of its moves, and scales its cost with that. Returns its new cost.
pub fn set_step_time(step: &mut Feature, time: f64) -> f64 {
    let [estimate, cost] = ["time", "cost"].map(|name| step.number(name).unwrap_or_default());
    let cost = if estimate > 0.0 {
        cost * time / estimate
    } else {
        cost
    };
    step.set("time", time);
    step.set("cost", cost);
    cost
}

pub fn add_to_note(step: &mut Feature, remark: &str) {
    let note = step.text("note");
    step.set(
        "note",
        if note.is_empty() {
            remark.to_owned()
        } else {
            format!("{note}; {remark}")
        },
    );
}

pub fn set_clamping_force(holding: &mut Feature, force: f64) {
    holding.set("fixture_force", force);
}

/// The minutes and the money for each piece that it takes to make a setup's soft jaws.
pub fn preparation(holding: &Feature, setup: &Feature, quantity: usize) -> (f64, f64) {
    let time = holding.number("preparation_time").unwrap_or_default() / quantity as f64;
    let rate = setup
        .get("machine")
        .link()
        .and_then(|row| row.number("rate"));
    (time, time * rate.unwrap_or_default())
}

pub fn check_number(check: &Feature) -> Option<usize> {
    whole_number(check, "number")
}

pub fn set_check_number(check: &mut Feature, number: usize) {
    check.set("number", number);
}

/// The feature that the holding rules start from. It has at least one step.
pub fn new_setup(number: usize, steps: &[FeatureId], graph: &Graph, tables: &Tables) -> Feature {
    let first = &graph[steps[0]].feature;
    let steps: Value = steps
        .iter()
        .map(|&step| Arc::clone(&graph[step].feature))
        .collect();
    Feature::new(tables.known.setup)
        .with("name", format!("setup {number}"))
        .with("number", number)
        .with("machine", first.get("machine").clone())
        .with("direction", first.get("holding_direction").clone())
        .with("steps", steps)
}

/// Tells each step of a setup how the part is held.
pub fn copy_holding_to_steps(graph: &mut Graph, setup: FeatureId, holding: FeatureId) {
    let [setup, holding] = [setup, holding].map(|id| Arc::clone(&graph[id].feature));
    for step in setup.links("steps").filter_map(|step| step.id) {
        for name in ["holding", "fixture_force"] {
            graph.feature_mut(step).set(name, holding.get(name).clone());
        }
    }
}
