//! Everything that a design asks for and that can be checked, one characteristic each.

use std::sync::Arc;

use glam::DVec3;

use crate::model::{Attribute, Axes, Feature, FeatureId, Graph, Role, Type, Units, Value, Written};
use crate::shape::geometry::{SEATED, tidy};
use crate::tables::{Phase, Tables};

pub fn add(
    graph: &mut Graph,
    record: FeatureId,
    drawn: &[FeatureId],
    tables: &Tables,
    units: Units,
    axes: &Axes,
) -> Vec<FeatureId> {
    let mut added = Vec::new();
    let part = Arc::clone(&graph[record].feature);
    let body = Arc::clone(&graph[part.subjects[0]].feature);
    let general = part.text("tolerance_class").parse().ok();
    for &id in drawn {
        let vertex = graph[id].clone();
        let attributes = &tables.classes[vertex.feature.class].attributes;
        let is_located = attributes
            .values()
            .any(|attribute| attribute.written == Written::Point && attribute.measured.is_some());
        let located = general
            .filter(|_| is_located)
            .into_iter()
            .flat_map(|general| {
                locations(&vertex.feature, &body, axes).into_iter().map(
                    move |(name, axis, distance)| {
                        Feature::new(tables.known.characteristic)
                            .with("name", name)
                            .with("kind", "location")
                            .with("axis", axis)
                            .with("size", Value::from(distance).with_limits(general))
                    },
                )
            });
        for characteristic in of(&vertex.feature, tables, axes).into_iter().chain(located) {
            let mut characteristic = characteristic.with("feature", Arc::clone(&vertex.feature));
            characteristic.subjects = vec![id];
            // A value that cannot be worked out stays unknown, and the rule that needs it says so.
            tables
                .complete(&mut characteristic, Phase::Placed, tables.context(units))
                .ok();
            let path = format!("{}/{}", vertex.path, characteristic.name());
            added.push(graph.add(&vertex.owner, &path, characteristic, vec![id]));
        }
    }
    added
}

fn of(feature: &Feature, tables: &Tables, axes: &Axes) -> Vec<Feature> {
    let new = |name: &str, kind: &str| {
        Feature::new(tables.known.characteristic)
            .with("name", name.replace('_', " "))
            .with("kind", kind)
    };
    let mut found = Vec::new();
    if let thread @ Value::Link(_) = feature.get("thread") {
        found.push(new("thread", "thread").with("thread", thread.clone()));
    }
    for attribute in tables.classes[feature.class].attributes.values() {
        if attribute.hidden || matches!(attribute.role, Role::Computed | Role::Fact) {
            continue;
        }
        let kind = attribute.measured.as_deref().unwrap_or("length");
        for (name, axis, value) in components(attribute, feature.get(attribute.name), axes) {
            match value {
                Value::Size(_) => found.push(
                    new(&name, kind)
                        .with("size", value.clone())
                        .with("axis", axis),
                ),
                Value::Number(_) if kind == "angle" => {
                    found.push(new(&name, kind).with("angle", value.clone()))
                }
                _ => {}
            }
        }
    }
    for dimension in feature.links("dimensions") {
        let (kind, far_side) = (
            dimension.text("kind"),
            dimension.get("to").text().map(|face| format!("to {face}")),
        );
        let words = [
            dimension.text("face"),
            dimension.get("label").text().unwrap_or(kind),
            far_side.as_deref().unwrap_or_default(),
        ];
        let characteristic = new("", kind)
            .with("name", words.join(" ").trim())
            .with("dimension", dimension.clone());
        found.push(
            characteristic
                .with("size", dimension.get("value").clone())
                .with("angle", dimension.get("angle").clone()),
        );
    }
    for tolerance in feature.get("tolerances").items() {
        let name = tolerance
            .link()
            .map(|tolerance| format!("{} {}", tolerance.text("face"), tolerance.text("kind")));
        found.push(
            new(name.unwrap_or_default().trim(), "tolerance").with("tolerance", tolerance.clone()),
        );
    }
    if let Some(ra) = feature.number("ra") {
        let faces: Vec<_> = feature.texts("ra_faces").chain(["Ra"]).collect();
        found.push(new(&faces.join(" "), "roughness").with("size", ra));
    }
    found
}

/// How far a feature's `at` lies from the body's sides, a datum if there is one, and from its axis.
fn locations(feature: &Feature, body: &Feature, axes: &Axes) -> Vec<(String, DVec3, f64)> {
    let at = feature.get("at").vector().unwrap_or_default() - axes.own_origin(body);
    let from_side = |axis: DVec3| {
        let normal = |side: &Feature| side.get("normal").vector().unwrap_or_default();
        let sides = body
            .links("sides")
            .filter(|side| normal(side).dot(axis).abs() > 0.5 && side.get("remains").is_true());
        let side = sides.min_by_key(|side| {
            (
                side.get("datums").items().is_empty(),
                side.name().starts_with('+'),
            )
        })?;
        let level = if normal(side).dot(axis) > 0.0 {
            side.number("size")?
        } else {
            0.0
        };
        Some((
            format!("from {}", side.name()),
            axis,
            (at.dot(axis) - level).abs(),
        ))
    };
    let along_file = DVec3::AXES.map(|axis| axes.own_size(axis));
    let radial = body
        .number("diameter")
        .map(|_| ("from the axis".to_owned(), DVec3::X, at.truncate().length()));
    let found = along_file.into_iter().filter_map(from_side).chain(radial);
    found
        .filter(|(.., distance)| *distance > SEATED)
        .map(|(name, axis, distance)| (name, axis, tidy(distance)))
        .collect()
}

/// A vector is measured along each axis.
fn components<'a>(
    attribute: &Attribute,
    value: &'a Value,
    axes: &Axes,
) -> Vec<(String, Option<DVec3>, &'a Value)> {
    let name = attribute.name;
    match &attribute.ty {
        Type::List(item) if **item == Type::LENGTH => ["x", "y", "z"]
            .iter()
            .zip(DVec3::AXES.map(|axis| axes.own_size(axis)))
            .filter_map(|(letter, axis)| {
                Some((
                    format!("{name} {letter}"),
                    Some(axis),
                    value.items().get(axis.max_position())?,
                ))
            })
            .collect(),
        _ => vec![(name.to_string(), None, value)],
    }
}
