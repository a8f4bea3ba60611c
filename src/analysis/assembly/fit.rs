//! Cylinders that lie in holes and slots.

use glam::{DVec2, DVec3};

use super::{Placed, close_pairs};
use crate::geometry::space::{Bounds, Frame, parallel};
use crate::geometry::{CONTACT_TOLERANCE, MIN_THICKNESS, plane, round_length};
use crate::import::part::feature_volume::FeatureVolume;
use crate::import::part::volumes::FeatureVolumes;
use crate::import::part::{Form, Outline};

/// A cylinder of one component in a parallel hole or slot of another. Their diameters may differ.
#[derive(Clone, Debug, PartialEq)]
pub struct Fit {
    /// The index of the component, and that of its feature.
    pub shaft: (usize, usize),
    /// The index of the component, and that of its feature.
    pub hole: (usize, usize),
    /// Where the overlap starts on the shaft's axis, in the world.
    pub at: DVec3,
    /// The shaft form's own axis, in the world.
    pub axis: DVec3,
    /// The distance from the shaft's origin to the overlap.
    pub start: f64,
    /// The length of the overlap.
    pub length: f64,
    /// How much of that is in the hole's counterbore.
    pub recessed: f64,
    /// The distance from the shaft's axis to the hole's, or to the slot's centre line.
    pub offset: f64,
}

/// Every cylindrical body, boss or turned step that lies in a hole or slot.
pub fn cylinder_fits(components: &[Placed]) -> Vec<Fit> {
    let mut fits = Vec::new();
    for [a, b] in close_pairs(components) {
        fits.extend(fits_into(components, a, b));
        fits.extend(fits_into(components, b, a));
    }
    fits.sort_by_key(|fit| (fit.shaft, fit.hole));
    fits
}

/// The fits of one component's shafts in another's holes.
pub(super) fn fits_into(components: &[Placed], inner: usize, outer: usize) -> Vec<Fit> {
    let (shafts, holes) = (
        &components[inner].shape.volumes,
        &components[outer].shape.volumes,
    );
    let placement = components[inner].placement;
    let relative = components[outer].placement.inverse() * placement;
    let is_shaft = |feature: &FeatureVolume| {
        (feature.is_envelope() && feature.radius().is_some()) || feature.is_outer_ring()
    };

    let mut fits = Vec::new();
    for shaft in shafts.select(is_shaft) {
        let FeatureVolume {
            frame: own, length, ..
        } = shafts[shaft];
        let frame = Frame::around_axis(
            relative.transform_point3(own.origin),
            relative.transform_vector3(own.axis),
        );
        let axis = Bounds::around([0.0, length].map(|t| frame.point(DVec2::ZERO, t)));
        for hole in holes
            .near(axis)
            .filter(|&hole| parallel(holes[hole].frame.axis, frame.axis))
        {
            let Some((radius, offset)) = radius_and_offset(&holes[hole], frame.origin) else {
                continue;
            };
            let (from, to) = frame.depths_of(
                &holes[hole].frame,
                components[outer].shape.facts(hole).depth,
            );
            let (start, end) = exposed(shafts, shaft, radius, from.max(0.0), to.min(length));
            let counterbore = match holes[hole].form {
                Form::Hole {
                    counterbore: Some((_, depth)),
                    ..
                } => frame.depths_of(&holes[hole].frame, depth),
                _ => (0.0, 0.0),
            };
            // In a groove or a wider bore, it does not touch this hole.
            let is_relieved = || {
                holes
                    .neighbours(hole, 0.0)
                    .into_iter()
                    .map(|other| &holes[other])
                    .any(|wider| {
                        let (from, to) = frame.depths_of(&wider.frame, wider.length);
                        (wider.is_inner_ring() || wider.form.is_hole())
                            && wider.is_coaxial(&holes[hole])
                            && wider.radius() > Some(radius)
                            && from < start + CONTACT_TOLERANCE
                            && to > end - CONTACT_TOLERANCE
                    })
            };
            if offset < radius && end - start > CONTACT_TOLERANCE && !is_relieved() {
                fits.push(Fit {
                    shaft: (inner, shaft),
                    hole: (outer, hole),
                    at: placement
                        .transform_point3(own.point(DVec2::ZERO, start))
                        .map(round_length),
                    axis: placement.transform_vector3(own.axis),
                    start: round_length(start),
                    length: round_length(end - start),
                    recessed: round_length(
                        (end.min(counterbore.1) - start.max(counterbore.0)).max(0.0),
                    ),
                    offset: round_length(offset),
                });
            }
        }
    }
    fits
}

/// The radius of a hole or slot, and how far a point lies from its axis or centre line.
fn radius_and_offset(hole: &FeatureVolume, point: DVec3) -> Option<(f64, f64)> {
    let place = hole.frame.flat(point);
    match hole.form {
        Form::Hole { diameter, .. } => Some((diameter / 2.0, place.length())),
        Form::Prism {
            outline: Outline::Channel { width },
            ..
        } => Some((width / 2.0, place.y.abs())),
        Form::Prism {
            outline:
                Outline::Rectangle {
                    length,
                    width,
                    corner_radius,
                },
            ..
        } => {
            let end = DVec2::new(length, width) / 2.0 - corner_radius;
            (end.min_element() < MIN_THICKNESS).then(|| {
                (
                    corner_radius,
                    plane::nearest_on((-end, end), place).distance(place),
                )
            })
        }
        _ => None,
    }
}

/// Shortens a range of a shaft by the ends where it is turned smaller, or bored to beyond `radius`.
fn exposed(
    volumes: &FeatureVolumes,
    index: usize,
    radius: f64,
    mut from: f64,
    mut to: f64,
) -> (f64, f64) {
    let shaft = &volumes[index];
    let takes_it_away = |other: &FeatureVolume| match other.form {
        Form::Hole { diameter, .. } => diameter / 2.0 >= radius,
        _ => other.is_outer_ring() && other.radius() < shaft.radius(),
    };
    let cuts = volumes
        .neighbours(index, 0.0)
        .into_iter()
        .map(|i| &volumes[i]);
    let cuts = cuts.filter(|other| other.is_coaxial(shaft) && takes_it_away(other));
    let mut ranges: Vec<_> = cuts
        .map(|cut| shaft.frame.depths_of(&cut.frame, cut.length))
        .collect();
    ranges.sort_by(|a, b| a.0.total_cmp(&b.0));
    for &(start, end) in &ranges {
        from = if start <= from + MIN_THICKNESS {
            from.max(end)
        } else {
            from
        };
    }
    ranges.sort_by(|a, b| b.1.total_cmp(&a.1));
    for &(start, end) in &ranges {
        to = if end >= to - MIN_THICKNESS {
            to.min(start)
        } else {
            to
        };
    }
    (from, to)
}
