//! Checks that a feature's written sizes agree with its faces in a CAD model.

use glam::{DVec2, DVec3};

use super::feature_volume::Effect;
use super::volumes::FeatureVolumes;
use super::{FaultKind, Form};
use crate::geometry::brep::{Brep, Face, Surface};
use crate::geometry::{CONTACT_TOLERANCE, extremes};

/// How far a written size may be from the CAD model's, in mm. A model may be drawn at the middle of
/// a size's limits and not at its nominal value.
pub const MAX_MISMATCH: f64 = 0.3;
/// The same for a diameter, as a share of it: a thread may be modelled at its major or minor one.
const THREAD_MISMATCH: f64 = 0.3;

/// Checks that a feature is still where its faces are.
pub fn check(
    volumes: &FeatureVolumes,
    index: usize,
    solid: &Brep,
    faces: &[usize],
) -> Result<(), FaultKind> {
    let feature = &volumes[index];
    let (frame, own) = (feature.frame, || faces.iter().map(|&face| &solid[face]));
    let axis = frame.line(DVec2::ZERO);
    let has_radius = |radius: f64, slack: f64| {
        own().any(|face| matches!(face.surface, Surface::Cylinder { radius: own, .. } if face.is_round(axis) && (own - radius).abs() <= slack))
    };
    let depths = || {
        own()
            .flat_map(|face| &face.points)
            .map(|&point| frame.depth(point))
    };
    let agrees = match feature.form {
        _ if feature.effect == Effect::Unplaced && !feature.is_edge() => true,
        Form::Sleeve { .. } => true,
        Form::Box { .. } | Form::Cylinder { .. } => DVec3::AXES
            .into_iter()
            .flat_map(|axis| [axis, -axis])
            .all(|direction| {
                let is_flat = matches!(feature.form, Form::Box { .. }) || direction.z != 0.0;
                let spare = volumes.reach(direction) - solid.reach(direction);
                spare > -MAX_MISMATCH && (spare < MAX_MISMATCH || !is_flat)
            }),
        Form::Hole { .. } if faces.is_empty() => {
            let entries = solid
                .hits(axis, -CONTACT_TOLERANCE..CONTACT_TOLERANCE)
                .filter(|hit| hit.normal.dot(frame.axis) < 0.0);
            return entries
                .into_iter()
                .next()
                .map(|_| ())
                .ok_or(FaultKind::NotOnModel);
        }
        _ if faces.is_empty() => return Err(FaultKind::NotInModel),
        Form::Hole { diameter, .. } => {
            let (top, bottom) = extremes(
                own()
                    .filter(|face| face.is_wall(frame.axis))
                    .flat_map(|face| &face.points)
                    .map(|&point| frame.depth(point)),
            );
            has_radius(diameter / 2.0, THREAD_MISMATCH * diameter / 2.0)
                && top > -MAX_MISMATCH
                && bottom < feature.length + MAX_MISMATCH
        }
        Form::Ring { diameter, .. } | Form::Boss { diameter, .. } => {
            let (from, to) = extremes(depths());
            has_radius(
                diameter / 2.0,
                MAX_MISMATCH.max(THREAD_MISMATCH * diameter / 4.0),
            ) && from > -MAX_MISMATCH
                && to < feature.length + MAX_MISMATCH
        }
        Form::Annulus { diameter, .. } => {
            has_radius(diameter / 2.0, MAX_MISMATCH)
                && (extremes(depths()).1 - feature.length).abs() < MAX_MISMATCH
        }
        Form::Prism { .. } if feature.form.is_outer_contour() => true,
        Form::Prism { .. } => {
            let floors = own().filter(|face| face.is_floor(frame.axis));
            let is_within = |point: &DVec3| {
                feature.contour.inset(frame.flat(*point)) > -MAX_MISMATCH - solid.margin()
            };
            let is_on_rim = |point: &DVec3| {
                feature.contour.inset(frame.flat(*point)) < MAX_MISMATCH + solid.margin()
            };
            let has_profile = matches!(
                feature.form,
                Form::Prism {
                    outline: super::Outline::Polygon { .. },
                    ..
                }
            );
            let fits = |floor: &Face| {
                (frame.depth(floor.points[0]) - feature.length).abs() < MAX_MISMATCH
                    && (has_profile || floor.points.iter().all(is_within))
            };
            let walls: Vec<_> = own().filter(|face| face.is_wall(frame.axis)).collect();
            floors.into_iter().all(fits)
                && (has_profile
                    || walls.is_empty()
                    || walls.iter().any(|wall| wall.points.iter().any(is_on_rim)))
        }
        Form::Chamfer { .. }
        | Form::Fillet { .. }
        | Form::Sculpted { .. }
        | Form::Relief { .. } => true,
    };
    if agrees {
        Ok(())
    } else {
        Err(FaultKind::LeavesItsFaces)
    }
}
