//! Finds components that overlap when assembled, or that block another's insertion.

use glam::{DVec2, DVec3};
use rayon::prelude::*;

use super::fit::{Fit, fits_into};
use super::{Placed, close_pairs, common_areas};
use crate::geometry::space::{Bounds, Frame, Line, parallel};
use crate::geometry::{CONTACT_TOLERANCE, MIN_THICKNESS, PROBE_OFFSET, extremes};

/// Triangles that overlap by less than this, in mm², only touch.
const MIN_AREA: f64 = 1e-4;
/// A triangle whose normal has a smaller cosine with a direction runs along that direction.
const MIN_COSINE: f64 = 1e-4;

/// The pairs whose solids share more volume than faceting explains, with that volume.
///
/// A fit with interference, such as a screw in its tap drill, is such a pair.
pub fn overlaps(components: &[Placed]) -> Vec<([usize; 2], f64)> {
    let shared = |[a, b]: [usize; 2]| {
        let (first, second) = (&components[a], &components[b]);
        let [one, other] =
            [first, second].map(|placed| Bounds::around(placed.corners()).grown(-MIN_THICKNESS));
        if !one.meets(&other) {
            return None;
        }
        let volume = super::common_volume::shared(first, second);
        (volume > 0.0).then_some(([a, b], volume))
    };
    close_pairs(components)
        .into_par_iter()
        .filter_map(shared)
        .collect()
}

/// The components that `moving` would run into as it comes along `direction` to its place.
///
/// Sliding contact does not block, and nor does the interference of a fit along that direction.
pub fn blockers(components: &[Placed], moving: usize, direction: DVec3) -> Vec<usize> {
    let Some((mover, direction)) = components.get(moving).zip(direction.try_normalize()) else {
        return Vec::new();
    };
    let frame = Frame::around_axis(DVec3::ZERO, direction);
    let mut path = frame.enclose(mover.corners()).grown(-MIN_THICKNESS);
    path.min.z = f64::NEG_INFINITY;
    let front = facing(mover, direction);

    let blocks = |&other: &usize| {
        let mut fits = [
            fits_into(components, moving, other),
            fits_into(components, other, moving),
        ]
        .concat();
        fits.retain(|fit| parallel(fit.axis, direction));
        // Find where their triangles overlap, seen along `direction`. A ray there shows whether
        // the moving component must pass through the other.
        let in_line = common_areas(
            frame,
            &front,
            &facing(&components[other], -direction),
            -PROBE_OFFSET,
        );
        in_line
            .into_iter()
            .filter(|&(area, _)| area > MIN_AREA)
            .any(|(_, place)| {
                let collides = |line: Line| {
                    let ends = mover
                        .material(line)
                        .pop()
                        .zip(components[other].material(line).first().copied());
                    ends.is_some_and(|(last, first)| first.from.t < last.to.t - PROBE_OFFSET)
                        && !fits.iter().any(|fit| interferes(components, fit, line))
                };
                // Meshes of freeform faces can overlap in slivers, so four nearby rays must collide too.
                let margin = 2.0
                    * mover
                        .shape
                        .solid
                        .deflection
                        .max(components[other].shape.solid.deflection);
                let mut beside = [DVec2::X, DVec2::Y, DVec2::NEG_X, DVec2::NEG_Y].into_iter();
                collides(frame.line(place))
                    && beside.all(|way| collides(frame.line(place + way * margin)))
            })
    };
    let on_path =
        |&other: &usize| other != moving && frame.enclose(components[other].corners()).meets(&path);
    (0..components.len())
        .filter(on_path)
        .filter(blocks)
        .collect()
}

/// The triangles of a component that face in a direction.
fn facing(placed: &Placed, direction: DVec3) -> Vec<[DVec3; 3]> {
    let local = placed.placement.inverse().transform_vector3(direction);
    let facing = placed
        .triangles()
        .filter(|triangle| triangle.surface.normal.dot(local) > MIN_COSINE);
    facing.map(|triangle| triangle.corners).collect()
}

/// Whether a line along a fit runs inside its shaft but outside its hole.
fn interferes(components: &[Placed], fit: &Fit, line: Line) -> bool {
    let shaft = &components[fit.shaft.0].shape.volumes[fit.shaft.1];
    let in_shaft = (line.origin - fit.at).reject_from(fit.axis).length()
        <= shaft.radius().unwrap_or(0.0) + MIN_THICKNESS;

    let (hole_owner, to_hole_owner) = (
        components[fit.hole.0],
        components[fit.hole.0].placement.inverse(),
    );
    let hole = &hole_owner.shape.volumes[fit.hole.1];
    let place = hole.frame.flat(to_hole_owner.transform_point3(line.origin));
    // Use the deepest section of the hole that the shaft reaches, so that a screw's head is
    // compared with the counterbore.
    let ends = [0.0, fit.length].map(|t| {
        hole.frame
            .depth(to_hole_owner.transform_point3(fit.at + fit.axis * t))
    });
    let deepest = extremes(ends).1;
    let wall = hole
        .bands(hole.length)
        .into_iter()
        .rfind(|band| band.from < deepest - CONTACT_TOLERANCE);
    in_shaft
        && wall.map_or(hole.contour.inset(place), |band| band.contour.inset(place)) <= MIN_THICKNESS
}
