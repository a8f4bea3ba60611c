//! Turning a part's features from the file's coordinates into its own.

use glam::{DAffine3, DMat3, DVec3};

use super::forms::default_along;
use crate::model::{Axes, Classes, Feature, Value};

/// The part's own axes: those that `axes` states, with their origin on the body; the file's if it states none.
pub fn of(record: &Feature, body: &Feature) -> Axes {
    let Some((x, z)) = record
        .get("axes")
        .link()
        .and_then(|axes| axes.get("x").vector().zip(axes.get("z").vector()))
    else {
        return Axes::FILE;
    };
    let x = x.reject_from(z).normalize_or(z.any_orthonormal_vector());
    let rotation = DMat3::from_cols(x, z.cross(x), z);
    let turned = Axes::new(DAffine3::from_mat3(rotation));
    let corner = body.get("size").vector().map_or(DVec3::ZERO, |size| {
        turned.least_corner(turned.own_size(size))
    });
    Axes::new(DAffine3::from_mat3_translation(
        rotation,
        body.get("at").vector().unwrap_or_default() - rotation * corner,
    ))
}

pub fn to_part_axes(feature: &mut Feature, axes: &Axes, classes: &Classes) {
    if *axes == Axes::FILE {
        return;
    }
    let declared = &classes[feature.class].attributes;
    if let Some(axis) = feature
        .get("axis")
        .vector()
        .filter(|_| declared.contains_key(&ustr::ustr("along")) && feature.get("along").is_none())
    {
        feature.set("along", default_along(axis));
    }
    if declared.contains_key(&ustr::ustr("at")) && feature.get("at").is_none() {
        feature.set("at", DVec3::ZERO);
    }
    for (name, value) in &mut feature.attributes {
        match (declared.get(name), &*value) {
            (_, Value::Link(choice)) if *name == "pinned" => {
                let mut choice = Feature::clone(choice);
                to_part_axes(&mut choice, axes, classes);
                *value = choice.into();
            }
            (Some(attribute), _) => *value = axes.own(attribute, value),
            _ => {}
        }
    }
}
