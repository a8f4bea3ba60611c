//! Finds the face on which a datum target or a piece of construction geometry lies.

use glam::{DAffine3, DVec3};
use haecceity::geom::Surface;

use crate::import::step::entity::Entity;
use crate::import::step::geometry::ExactSolid;
use crate::import::step::placement::{frame, point};

/// How far from a face, in mm, a point still lies on it.
const GAP: f64 = 0.02;
/// The most references that are followed to reach points. From a face to a vertex takes that many.
const MAX_NESTING: usize = 6;
const MAX_POINTS: usize = 64;
/// The least ratio of a thread's minor diameter to its major.
const THREAD_RATIO: f64 = 0.7;

/// Whether `item` is the sketch of a cylinder, in circles and lines, as is used to show a thread.
pub fn is_sketched_cylinder(item: Entity) -> bool {
    ["circle", "line"]
        .iter()
        .all(|kind| curves(item).any(|curve| curve.is(kind)))
}

fn curves(item: Entity) -> impl Iterator<Item = Entity> {
    (item.links("elements").chain([item])).map(|curve| curve.link("basis_curve").unwrap_or(curve))
}

/// The cylindrical faces whose thread a circle of `item` shows. It runs round them, off the face.
pub fn threaded_faces(item: Entity, scale: f64, shape: &ExactSolid) -> Vec<u64> {
    let circle = curves(item).find_map(|curve| circle(curve, scale));
    let Some((circle, radius)) = circle else {
        return Vec::new();
    };
    let is_threaded = |&face: &usize| {
        let Surface::Cylinder { frame, radius: own } = &shape.kernel.faces[face].surface else {
            return false;
        };
        let axis = DVec3::from(frame.z);
        let offset = circle.translation - DVec3::from(frame.origin);
        let is_coaxial =
            offset.cross(axis).length() <= GAP && circle.z_axis.cross(axis).length() < 1e-3;
        if !is_coaxial || own.min(radius) < THREAD_RATIO * own.max(radius) {
            return false;
        }
        // A chamfer can take the face a little short of where the thread starts.
        let (start, end) = shape.kernel.extent_along(&[face], frame.z);
        (start - radius / 2.0..=end + radius / 2.0).contains(&circle.translation.dot(axis))
    };
    let faces = (0..shape.kernel.faces.len()).filter(is_threaded);
    faces.map(|face| shape.face_ids[face]).collect()
}

/// The body and the face that hold most of `item`, whose length unit is `scale` mm.
pub fn face_under<'a>(
    item: Entity,
    scale: f64,
    shapes: impl Iterator<Item = (usize, &'a ExactSolid)>,
) -> Option<(usize, u64)> {
    let points = sample(item);
    let mut best = None;
    // A face that only an odd point touches is crossed by the item, not under it.
    let mut most = points.len().saturating_sub(1) / 2;
    for (body, shape) in shapes {
        for face in 0..shape.kernel.faces.len() {
            item.stop().check().ok()?;
            let score = points
                .iter()
                .map(|&at| contact(shape, face, at * scale))
                .sum();
            if score > most {
                most = score;
                best = Some((body, shape.face_ids[face]));
            }
        }
    }
    best
}

/// 2 for a point within the face, 1 for one that may be on its boundary, otherwise 0.
fn contact(shape: &ExactSolid, face: usize, at: DVec3) -> usize {
    let surface = &shape.kernel.faces[face].surface;
    let is_near = || shape.kernel.face_bounds(face).contains(at.to_array(), GAP);
    // A face's box takes longer to find than a point on an analytic surface, but not on others.
    if matches!(surface, Surface::Freeform { .. }) && !is_near() {
        return 0;
    }
    match surface.parameters(at.to_array(), None) {
        Some((u, v)) if at.distance(surface.value(u, v).into()) <= GAP && is_near() => {
            1 + usize::from(
                shape
                    .kernel
                    .domain(face)
                    .is_some_and(|domain| domain.contains(u, v)),
            )
        }
        _ => 0,
    }
}

/// Some points of `item`, in the file's units.
fn sample(item: Entity) -> Vec<DVec3> {
    const PARTS: [&str; 12] = [
        "elements",
        "segments",
        "parent_curve",
        "points",
        "bounds",
        "bound",
        "edge_list",
        "edge_element",
        "edge_start",
        "edge_end",
        "vertex_geometry",
        "location",
    ];
    let mut points = Vec::new();
    let mut level = vec![item];
    for _ in 0..=MAX_NESTING {
        points.extend(level.iter().flat_map(|&item| own_points(item)));
        level = (level.iter())
            .flat_map(|item| PARTS.iter().flat_map(|name| item.links(name)))
            .take(MAX_POINTS)
            .collect();
    }
    points
}

fn own_points(item: Entity) -> Vec<DVec3> {
    let basis = item.link("basis_curve").unwrap_or(item);
    let trims = ["trim_1", "trim_2"].map(|end| item.link(end).and_then(point));
    match trims {
        // The ends of a line are often on edges, where they say less.
        [Some(start), Some(end)] if basis.is("line") => {
            [0.25, 0.5, 0.75].map(|along| start.lerp(end, along)).into()
        }
        [Some(start), Some(end)] => vec![start, end],
        _ => quadrants(basis).unwrap_or_else(|| Vec::from_iter(point(item))),
    }
}

fn circle(curve: Entity, scale: f64) -> Option<(DAffine3, f64)> {
    let radius = curve.number("circle.radius")? * scale;
    Some((frame(curve.link("position")?, scale)?, radius))
}

fn quadrants(curve: Entity) -> Option<Vec<DVec3>> {
    let (centre, radius) = circle(curve, 1.0)?;
    let directions = [DVec3::X, DVec3::Y, DVec3::NEG_X, DVec3::NEG_Y];
    Some(
        directions
            .map(|direction| centre.transform_point3(direction * radius))
            .into(),
    )
}
