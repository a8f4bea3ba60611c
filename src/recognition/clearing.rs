//! The area that a cut clears, as seen from the tool.

use glam::{DVec2, DVec3};
use manifold_rust::cross_section::CrossSection;
use manifold_rust::linalg::Vec2;

use super::SLACK;
use super::cuts::Cut;
use crate::shape::Brep;
use crate::shape::geometry::plane::signed_area;
use crate::shape::geometry::space::{Bounds, Frame};

/// Clipper's number for mitred corners, and how far they may reach.
const MITRED: (i32, f64) = (2, 100.0);

/// The room over a cut's floor or between its walls, anticlockwise and with its islands left in.
///
/// It is taken within the hull of the cut's own faces, which restores what other features bit off.
pub fn clearing(solid: &Brep, cut: &Cut, frame: &Frame) -> Vec<DVec2> {
    let faces: Vec<_> = cut.faces().collect();
    let level = cut.floor.map_or_else(
        || solid.span(&faces, frame.axis).1,
        |floor| solid[floor].span(frame.axis).0,
    );
    // A long wall may go on past the floor, along other features.
    let bounding = cut
        .floor
        .iter()
        .chain(&cut.blends)
        .chain(cut.walls.iter().filter(|_| cut.floor.is_none()));
    let points: Vec<_> = bounding
        .flat_map(|&face| solid[face].points.iter().copied())
        .collect();
    let hull = hull(&points, frame);
    let within = frame.enclose(points);
    let is_near = |bounds: &Bounds| {
        let Bounds { min, max } = frame.enclose(bounds.corners());
        min.z < level - frame.origin.dot(frame.axis) - SLACK
            && min.truncate().cmple(within.max.truncate()).all()
            && max.truncate().cmpge(within.min.truncate()).all()
    };
    let above = solid.find(is_near).filter(|(face, corners)| {
        !cut.blends.contains(face)
            && corners
                .iter()
                .any(|corner| corner.dot(frame.axis) < level - SLACK)
    });
    let free = hull.difference(&shadow(solid, above, frame));
    // Two sets of facets along one curve leave slivers between them.
    let thinned = |area: &CrossSection, by: f64| area.offset_with_params(by, MITRED.0, MITRED.1, 0);
    let room = thinned(&thinned(&free, -solid.deflection), solid.deflection);
    largest(&room)
        .or_else(|| largest(&hull))
        .unwrap_or_default()
}

/// The outside of the whole part, anticlockwise and bridging the cuts in `notches`.
pub fn silhouette(solid: &Brep, notches: &[Vec<usize>], frame: &Frame) -> Vec<DVec2> {
    let bridge = |faces: &Vec<usize>| {
        hull(
            &faces
                .iter()
                .flat_map(|&face| solid[face].points.iter().copied())
                .collect::<Vec<_>>(),
            frame,
        )
    };
    let whole = notches.iter().fold(
        shadow(solid, solid.find(|_| true), frame),
        |whole, faces| whole.union(&bridge(faces)),
    );
    let grown = |area: &CrossSection, by: f64| area.offset_with_params(by, MITRED.0, MITRED.1, 0);
    largest(&grown(&grown(&whole, solid.deflection), -solid.deflection)).unwrap_or_default()
}

fn flat(frame: &Frame, point: DVec3) -> Vec2 {
    let place = frame.flat(point);
    Vec2::new(place.x, place.y)
}

fn hull(points: &[DVec3], frame: &Frame) -> CrossSection {
    CrossSection::hull_points(
        &points
            .iter()
            .map(|&point| flat(frame, point))
            .collect::<Vec<_>>(),
    )
}

/// What these triangles hide from the tool. Those that face it are the tops of all the others.
fn shadow(
    solid: &Brep,
    triangles: impl Iterator<Item = (usize, [DVec3; 3])>,
    frame: &Frame,
) -> CrossSection {
    let is_wall: Vec<_> = solid
        .faces
        .iter()
        .map(|face| face.is_wall(frame.axis))
        .collect();
    let tops = triangles
        .filter(|&(face, [a, b, c])| !is_wall[face] && (b - a).cross(c - a).dot(frame.axis) < 0.0);
    CrossSection::new(
        tops.map(|(_, corners)| corners.map(|corner| flat(frame, corner)).to_vec())
            .collect(),
    )
}

fn largest(area: &CrossSection) -> Option<Vec<DVec2>> {
    let loops = area.to_polygons().into_iter().map(|points| {
        points
            .iter()
            .map(|point| DVec2::new(point.x, point.y))
            .collect::<Vec<_>>()
    });
    loops
        .max_by(|a, b| signed_area(a).total_cmp(&signed_area(b)))
        .filter(|points| signed_area(points) > 0.0)
}
