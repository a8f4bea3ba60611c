//! Lists what the design states about one feature, as candidates for inspection.

use glam::DVec3;

use super::candidate;
use crate::model::{Attribute, Axes, Feature, Role, Type, Value};
use crate::tables::Tables;

/// A feature's thread, sizes, dimensions, geometric tolerances and roughness, in that order.
pub fn candidates(feature: &Feature, tables: &Tables, axes: &Axes) -> Vec<Feature> {
    let mut found = Vec::new();
    if let thread @ Value::Link(_) = feature.get("thread") {
        found.push(candidate("thread", "thread", tables).with("thread", thread.clone()));
    }
    for attribute in tables.classes[feature.class].attributes.values() {
        if !attribute.hidden && !matches!(attribute.role, Role::Computed | Role::Fact) {
            found.extend(sizes(attribute, feature.get(attribute.name), tables, axes));
        }
    }
    for dimension in feature.links("dimensions") {
        found.push(of_dimension(dimension, tables));
    }
    let tolerances = feature.get("tolerances").items().iter();
    for tolerance in tolerances.filter_map(Value::link) {
        let name = format!("{} {}", tolerance.text("face"), tolerance.text("kind"));
        let named = candidate(&spaced(name.trim()), "tolerance", tables);
        found.push(named.with("tolerance", tolerance.clone()));
    }
    if let Some(ra) = feature.number("ra") {
        let words: Vec<_> = feature.texts("ra_faces").chain(["Ra"]).collect();
        found.push(candidate(&spaced(&words.join(" ")), "roughness", tables).with("size", ra));
    }
    found
}

/// The candidates of one attribute: each length that has limits, or an angle that is `measured`.
fn sizes(attribute: &Attribute, value: &Value, tables: &Tables, axes: &Axes) -> Vec<Feature> {
    let kind = attribute.measured.as_deref().unwrap_or("length");
    let of_value = |name: &str, axis: Option<DVec3>, value: &Value| {
        let named = || candidate(&spaced(name), kind, tables);
        match value {
            Value::Size(_) => Some(named().with("size", value.clone()).with("axis", axis)),
            Value::Number(_) if kind == "angle" => Some(named().with("angle", value.clone())),
            _ => None,
        }
    };
    let name = attribute.name;
    match &attribute.ty {
        // A vector is measured along each of the file's axes.
        Type::List(item) if **item == Type::LENGTH => ["x", "y", "z"]
            .iter()
            .zip(DVec3::AXES.map(|axis| axes.own_size(axis)))
            .filter_map(|(letter, axis)| {
                let component = value.items().get(axis.max_position())?;
                of_value(&format!("{name} {letter}"), Some(axis), component)
            })
            .collect(),
        _ => of_value(&name, None, value).into_iter().collect(),
    }
}

fn of_dimension(dimension: &Feature, tables: &Tables) -> Feature {
    let kind = dimension.text("kind");
    let far_side = dimension.get("to").text().map(|face| format!("to {face}"));
    let words = [
        dimension.text("face"),
        dimension.get("label").text().unwrap_or(kind),
        far_side.as_deref().unwrap_or_default(),
    ];
    candidate(words.join(" ").trim(), kind, tables)
        .with("dimension", dimension.clone())
        .with("size", dimension.get("value").clone())
        .with("angle", dimension.get("angle").clone())
}

/// Turns a name in the tables into words for a drawing.
fn spaced(name: &str) -> String {
    name.replace('_', " ")
}
