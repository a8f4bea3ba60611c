//! Everything that a design asks for and that can be checked, one characteristic each.

use std::sync::Arc;

use glam::DVec3;

use crate::geometry::space::Line;
use crate::geometry::{SEATED, tidy};
use crate::model::{Attribute, Axes, Feature, FeatureId, Graph, Role, Type, Units, Value, Written};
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
    let features = drawn.iter().map(|&id| Arc::clone(&graph[id].feature));
    let threads: Vec<_> = features
        .filter(|feature| is_outside_thread(feature))
        .collect();
    let mut clocked_from = None;
    for &id in drawn {
        let vertex = graph[id].clone();
        let attributes = &tables.classes[vertex.feature.class].attributes;
        let is_located = attributes
            .values()
            .any(|attribute| attribute.written == Written::Point && attribute.measured.is_some());
        let bearing = is_located
            .then(|| bearing(&vertex.feature, &body, axes))
            .flatten();
        let clocked = bearing.and_then(|(angle, radius)| {
            let (first, origin) =
                clocked_from.get_or_insert_with(|| (Arc::clone(&vertex.feature), angle));
            let turn = tidy((angle - *origin).to_degrees().rem_euclid(360.0));
            let characteristic = Feature::new(tables.known.characteristic)
                .with("name", format!("round the axis from {}", first.name()))
                .with("kind", "bearing");
            (first.id != Some(id)).then(|| {
                characteristic
                    .with("angle", turn.min(360.0 - turn))
                    .with("leg", radius)
            })
        });
        let threaded = threads.iter().filter(|thread| {
            axis_of(&vertex.feature, axes)
                .is_some_and(|axis| is_thread_on(thread, &vertex.feature, axis))
        });
        let threaded: f64 = threaded.filter_map(|thread| thread.number("length")).sum();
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
        for characteristic in of(&vertex.feature, tables, axes)
            .into_iter()
            .chain(located)
            .chain(clocked)
        {
            let mut characteristic = characteristic
                .with("feature", Arc::clone(&vertex.feature))
                .with("threaded", threaded);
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
    // A cross hole is placed by how far its own axis passes from the body's.
    let across = feature
        .get("axis")
        .vector()
        .and_then(|axis| DVec3::Z.cross(axis).try_normalize());
    let (way, distance) = across.map_or((DVec3::X, at.truncate().length()), |way| {
        (way, at.dot(way).abs())
    });
    let radial = body
        .number("diameter")
        .map(|_| ("from the axis".to_owned(), way, distance));
    let found = along_file.into_iter().filter_map(from_side).chain(radial);
    found
        .filter(|(.., distance)| *distance > SEATED)
        .map(|(name, axis, distance)| (name, axis, tidy(distance)))
        .collect()
}

/// Round a cylindrical body: the angle in radians at which a feature stands, and its radius.
fn bearing(feature: &Feature, body: &Feature, axes: &Axes) -> Option<(f64, f64)> {
    body.number("diameter")?;
    let at = (feature.get("at").vector()? - axes.own_origin(body)).truncate();
    let sideways = -feature.get("axis").vector()?.truncate();
    (at.length() > SEATED).then(|| {
        (
            sideways.try_normalize().unwrap_or(at).to_angle(),
            at.length(),
        )
    })
}

fn axis_of(feature: &Feature, axes: &Axes) -> Option<Line> {
    feature.number("diameter")?;
    Some(match feature.get("axis").vector() {
        Some(axis) => Line::new(feature.get("at").vector()?, axis),
        None => Line::new(axes.own_origin(feature), DVec3::Z),
    })
}

pub fn is_outside_thread(feature: &Feature) -> bool {
    !feature.get("thread").is_none() && !feature.get("length").is_none()
}

/// Whether a feature is a thread that is cut on a shaft with this axis.
pub fn is_thread_on(thread: &Feature, shaft: &Feature, axis: Line) -> bool {
    is_outside_thread(thread)
        && thread.get("diameter").matches(shaft.get("diameter"))
        && thread
            .get("at")
            .vector()
            .is_some_and(|at| axis.outward(at).length() < SEATED)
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
