//! How much room a tool has beside a chamfer or fillet, and below it.

use glam::DVec3;

use super::edge::Blend;
use crate::analysis::analyser::{Analyser, FramedApproach, INSET};
use crate::analysis::distance::{DistanceQuery, OPPOSITE};
use crate::analysis::hosts::Hosts;
use crate::geometry::brep::{Border, Face, Hit, SurfaceSample};
use crate::geometry::space::Line;
use crate::geometry::{CONTACT_TOLERANCE, least};

/// Rays go down beside an edge every millimetre, but no more than this many beside one straight piece.
const MOST_RAYS: f64 = 128.0;

/// The widest tool that fits between the edge and what lies across from it, and into its bends.
pub fn room(blend: &Blend<'_>, direction: DVec3) -> Option<f64> {
    let (analyser, solid) = (blend.analyser, blend.analyser.solid);
    let across = |normal: DVec3| normal.reject_from_normalized(direction).try_normalize();
    // Only the upper end of an inside blend is as far out as the side of its tool.
    let (top, is_hollow) = (
        analyser.span(blend.index, direction).0,
        blend.is_concave && !blend.is_sideways(direction),
    );
    let is_high =
        |sample: &SurfaceSample| !is_hollow || sample.point.dot(direction) < top + 0.3 * blend.size;
    let outwards = |sample: &SurfaceSample| {
        across(sample.normal).filter(|_| sample.normal.dot(direction) > -0.75 && is_high(sample))
    };
    let counts = |hit: &Hit, ray: &Line| {
        // A hole that breaks into the blend only takes material away. In its own hole, the bend decides.
        let is_hole = analyser.volumes[analyser.part.owner(hit.face)]
            .form
            .is_hole();
        !is_hole && across(hit.normal).is_some_and(|normal| normal.dot(ray.direction) < -OPPOSITE)
    };
    let query = DistanceQuery::through_air(&outwards, &counts);
    let gap = analyser.least_distance(analyser.part.faces_of(blend.index), &query);
    let gap = gap.map(|gap| gap.distance + if is_hollow { 0.1 * blend.size } else { 0.0 });
    // A wall that the blend only runs into meets it in a border that is not level.
    let is_followed = |border: &&Border| {
        solid[border.other].is_wall(direction)
            && (border.is_level(direction) || blend.is_sideways(direction))
    };
    let walls = analyser
        .borders(blend.index)
        .filter(is_followed)
        .map(|border| &solid[border.other]);
    let bends = walls
        .filter_map(Face::hollow_radius)
        .map(|radius| 2.0 * radius);
    least(bends.chain(gap)).map(|room| (room * 100.0).round() / 100.0)
}

/// The widest tool that can lie along every part of an edge without cutting into anything else.
pub fn widest_along(blend: &Blend<'_>, direction: DVec3) -> Option<f64> {
    if blend.is_fillet && blend.is_concave {
        return least(room(blend, direction).into_iter().chain([2.0 * blend.size]));
    }
    let (analyser, (top, bottom)) = (blend.analyser, blend.analyser.span(blend.index, direction));
    // No round tool gets right into the obtuse corners of an inside chamfer, so its middle decides.
    let touches = |face: &Face| -> Vec<(DVec3, DVec3)> {
        match face.surface.normal() {
            Some(normal) => vec![(face.centre(), normal)],
            None => face
                .points
                .iter()
                .copied()
                .zip(face.normals.iter().copied())
                .step_by(face.points.len().div_ceil(8) | 1)
                .collect(),
        }
    };
    // A chord of a circle, at an angle to the diameter from the same point, is that times the cosine.
    let diameter = |start: DVec3, normal: DVec3, degrees: i32| {
        let (sine, cosine) = f64::from(degrees).to_radians().sin_cos();
        let chord = Line::new(start, normal * cosine + direction.cross(normal) * sine);
        Some(analyser.solid.obstacle(chord, f64::INFINITY)?.t / cosine)
    };
    let diameters = analyser
        .faces(blend.index)
        .flat_map(touches)
        .flat_map(|(point, normal)| {
            [0.1, 0.5, 0.9].into_iter().flat_map(move |share| {
                let level = top + share * (bottom - top);
                let start =
                    point + direction * (level - point.dot(direction)) + normal * CONTACT_TOLERANCE;
                (-75..=75)
                    .step_by(15)
                    .filter_map(move |degrees| diameter(start, normal, degrees))
            })
        });
    least(diameters).map(|diameter| (diameter * 10.0).round() / 10.0)
}

/// How far below the top of a convex edge a tool's tip can go beside it, on the approach that allows least.
pub fn free_depth(
    analyser: &Analyser<'_>,
    index: usize,
    accesses: &[FramedApproach],
    hosts: &Hosts,
) -> Option<f64> {
    let solid = analyser.solid;
    let on_approach = |access: &FramedApproach| {
        let (direction, hosts) = (access.frame.axis, hosts.with_theirs(&access.approach.hosts));
        let top = analyser.span(index, direction).0;
        let feet = analyser.borders(index).filter(|border| {
            solid[border.other].is_wall(direction) && border.length_along(direction) == 0.0
        });
        let rays = feet.flat_map(|border| {
            let level = border
                .segments
                .iter()
                .filter(|[from, to]| (to - from).dot(direction).abs() < CONTACT_TOLERANCE);
            level.flat_map(|&[from, to]| {
                let offset = (to - from).cross(-direction).normalize_or_zero()
                    * (solid.margin_at(border.other) + INSET);
                let count = from.distance(to).ceil().min(MOST_RAYS);
                (0..count as usize).map(move |k| {
                    Line::new(from.lerp(to, (k as f64 + 0.5) / count) + offset, direction)
                })
            })
        });
        least(rays.filter_map(|ray| {
            let finished = solid.obstacle(ray, f64::INFINITY).map(|hit| hit.t);
            // Stock that lies right against the blend belongs to a wall that has no removal volume.
            let stock = analyser
                .volumes
                .after(&hosts, ray)
                .into_iter()
                .find(|interval| interval.to.t > CONTACT_TOLERANCE)
                .map(|interval| interval.from.t);
            Some(
                least(
                    finished
                        .into_iter()
                        .chain(stock.filter(|&t| t > -CONTACT_TOLERANCE)),
                )? + ray.origin.dot(direction)
                    - top,
            )
        }))
    };
    let head_on = accesses.iter().filter(|access| !access.approach.sideways);
    least(head_on.filter_map(on_approach)).map(|depth| (depth * 100.0).round() / 100.0)
}
