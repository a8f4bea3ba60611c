//! Turning what the solid says about each feature into attributes that rules can read.

use glam::DVec3;

use super::{Approach, Facts, MeasuredPart, crossings};
use crate::import::face_name;
use crate::import::part::{FaceRef, Form};
use crate::model::{Axes, Feature, Value};
use crate::tables::Known;

/// Sets every feature's facts, and returns the hosts of each of its approaches.
pub fn attach(
    features: &mut [Feature],
    forms: &[Form],
    shape: &MeasuredPart,
    axes: &Axes,
    known: &Known,
) -> Vec<Vec<Vec<usize>>> {
    let names: Vec<String> = features
        .iter()
        .map(|feature| feature.name().to_owned())
        .collect();
    let mut hosts = Vec::new();
    for (index, form) in forms.iter().enumerate() {
        let facts = shape.facts(index);
        let feature = &mut features[index];
        set_neighbours(feature, facts, forms, &names, axes);
        set_measures(feature, facts);
        if facts.edge.is_some() {
            feature.set("is_straight", runs_along_axes(index, shape));
        }
        if let Form::Prism { along, .. } | Form::Relief { along, .. } = form {
            feature.set("along", *along);
        }

        let approaches = approaches(index, feature, forms, shape);
        let records: Value = approaches
            .iter()
            .map(|approach| approach_record(approach, known))
            .collect();
        feature.set("approach", records.items().first().cloned());
        feature.set("approaches", records);
        hosts.push(
            approaches
                .into_iter()
                .map(|approach| approach.hosts)
                .collect(),
        );

        if let (Form::Fillet { between, radius }, Some(true)) =
            (form, facts.edge.as_ref().map(|edge| edge.concave))
        {
            for face in between {
                features[face.feature].set("blend", *radius);
            }
        }
    }
    crossings::attach(features, forms, shape, known);
    hosts
}

fn approaches(
    index: usize,
    feature: &Feature,
    forms: &[Form],
    shape: &MeasuredPart,
) -> Vec<Approach> {
    // A depth is measured from `at`, so only a cut written as "through" can come from behind.
    let axis = feature
        .get("axis")
        .vector()
        .filter(|_| !feature.get("depth").is_none());
    let usable = shape
        .facts(index)
        .approaches
        .iter()
        .filter(|approach| axis.is_none_or(|axis| approach.direction.dot(axis) > 0.0));
    // A depth drawn past the far side is cut only as far as there is material.
    let deepest = axis
        .zip(feature.get("at").vector())
        .map_or(f64::MAX, |(axis, at)| distance_to_far_side(at, axis, shape));
    let limited = usable.map(|approach| {
        let hosts = approach
            .hosts
            .iter()
            .copied()
            .filter(|&host| !crossings::straddles(index, approach, host, forms, shape));
        Approach {
            depth: approach.depth.min(deepest + approach.cover),
            hosts: hosts.collect(),
            ..approach.clone()
        }
    });
    limited.collect()
}

/// Whether each of a feature's faces is straight along one of the part's axes.
fn runs_along_axes(index: usize, shape: &MeasuredPart) -> bool {
    let is_straight = |&face: &usize| {
        DVec3::AXES
            .iter()
            .any(|&axis| shape.solid[face].is_wall(axis))
    };
    shape.faces_of(index).iter().all(is_straight)
}

fn distance_to_far_side(at: DVec3, axis: DVec3, shape: &MeasuredPart) -> f64 {
    let (low, high) = shape.bounds();
    ((low - at) * axis).max((high - at) * axis).element_sum()
}

pub fn approach_record(approach: &Approach, known: &Known) -> Feature {
    let obstacle = |&(radius, height): &(f64, f64)| {
        Feature::new(known.obstacle)
            .with("radius", radius)
            .with("height", height)
    };
    Feature::new(known.approach)
        .with("direction", approach.direction)
        .with("depth", approach.depth)
        .with(
            "clearance_profile",
            approach
                .clearance_profile
                .iter()
                .map(obstacle)
                .collect::<Value>(),
        )
        .with("slant", approach.slant)
        .with("sideways", approach.sideways)
        .with("widest", approach.widest)
        .with("radial", approach.radial)
        .with("cover", approach.cover)
        .with("overrun", approach.overrun)
}

fn set_neighbours(
    feature: &mut Feature,
    facts: &Facts,
    forms: &[Form],
    names: &[String],
    axes: &Axes,
) {
    let face =
        |face: Option<FaceRef>| face.map(|face| face_name(&names[face.feature], face.face, axes));
    feature.set("entry_face", face(facts.entry));
    feature.set("exit_face", face(facts.exit));
    feature.set(
        "exits_outside",
        facts.exit.is_some_and(|exit| {
            matches!(
                forms[exit.feature],
                Form::Box { .. } | Form::Cylinder { .. } | Form::Boss { .. }
            )
        }),
    );
    feature.set(
        "exits_into_hole",
        facts
            .exit
            .is_some_and(|exit| matches!(forms[exit.feature], Form::Hole { .. })),
    );
    feature.set("wall", facts.wall.map(|(thickness, _)| thickness));
    feature.set(
        "wall_to",
        facts.wall.map(|(_, other)| names[other].as_str()),
    );
    feature.set("floor_thickness", facts.floor_thickness);
    feature.set(
        "crosses",
        facts
            .crosses
            .iter()
            .map(|&other| names[other].as_str())
            .collect::<Value>(),
    );
    feature.set("breaks_edge", facts.breaks_edge);
    feature.set("coaxial", facts.coaxial);
}

fn set_measures(feature: &mut Feature, facts: &Facts) {
    feature.set("volume", super::six_figures(facts.volume));
    if let Some(outline) = &facts.outline {
        feature.set("area", outline.area);
        feature.set("perimeter", outline.perimeter);
        feature.set("extent", outline.length);
        feature.set("narrowest", outline.narrowest);
        feature.set("inner_radius", outline.corner_radius);
        feature.set("corners", outline.corners);
        feature.set("open", outline.open);
        feature.set("cover", outline.cover);
    }
    if let Some(edge) = &facts.edge {
        feature.set("extent", ((edge.length * 100.0).round() / 100.0).max(0.01));
        feature.set("edge_diameter", edge.diameter);
        feature.set("edge_angle", edge.angle);
        feature.set("concave", edge.concave);
        feature.set("in_hole", edge.in_hole);
        feature.set("room", edge.room);
        feature.set("drop", edge.drop);
        feature.set("mitres", edge.mitres);
    }
}
