//! Every attribute of a feature as JSON, in its declared unit and in the file's coordinates.
//!
//! Reports print this form, and `change` compares it.

use serde_json::{Map, Value as Json, json};

use crate::model::{Attribute, Axes, Feature, Role, Value};
use crate::tables::Tables;

/// The attributes that are not hidden, with the stated limits of sizes under `limits`.
pub fn json_attributes(feature: &Feature, tables: &Tables, axes: &Axes) -> Map<String, Json> {
    let mut object = Map::new();
    let mut limits = Map::new();
    let declared = [feature.class]
        .into_iter()
        .chain(feature.also.iter().copied())
        .flat_map(|class| tables.classes[class].attributes.values());
    let is_derived = tables.classes[feature.class]
        .domain
        .is_some_and(|domain| domain != "design");
    for attribute in declared.filter(|attribute| !attribute.hidden) {
        let (name, held) = (attribute.name.to_string(), feature.get(attribute.name));
        if let Value::Size(size) = held
            && size.stated
        {
            limits.insert(
                name.clone(),
                json!([json_number(size.lower), json_number(size.upper)]),
            );
        }
        // A derived feature has all of its class's keys, so that a script need not test for them.
        let is_due = feature.attributes.contains_key(&attribute.name) && attribute.word.is_some();
        if !held.is_none() || is_due || (is_derived && attribute.role != Role::Computed) {
            object
                .entry(name)
                .or_insert_with(|| value(&axes.in_file(attribute, held), attribute, tables, axes));
        }
    }
    if !limits.is_empty() {
        object.insert("limits".into(), limits.into());
    }
    object
}

fn value(held: &Value, attribute: &Attribute, tables: &Tables, axes: &Axes) -> Json {
    match held {
        Value::None => attribute.word.clone().into(),
        Value::Flag(flag) => (*flag).into(),
        Value::Number(_) | Value::Size(_) => held
            .number()
            .map(|base| json_number(base / attribute.unit.scale))
            .into(),
        Value::Text(text) => json!(text),
        Value::List(items) => items
            .iter()
            .map(|item| value(item, attribute, tables, axes))
            .collect(),
        Value::Link(record) if record.name().is_empty() => {
            json_attributes(record, tables, axes).into()
        }
        Value::Link(record) => record.name().into(),
    }
}

/// Rounds to twelve significant digits, which hides the rounding errors of unit conversions. A
/// whole number is written without a point.
pub fn json_number(number: f64) -> Json {
    let is_clean = number.fract() == 0.0 && number.abs() < 1e12;
    let clean = if is_clean {
        number
    } else {
        format!("{number:.11e}").parse().unwrap_or(number)
    };
    if clean.fract() == 0.0 && clean.abs() < 1e15 {
        (clean as i64).into()
    } else {
        clean.into()
    }
}
