//! Finds the area that a cut clears as seen from the tool, by polygon booleans on shadows.

use super::EPSILON;
use super::cuts::Cut;
use crate::geometry::brep::Brep;
use crate::geometry::cyclic_pairs;
use crate::geometry::plane::signed_area;
use crate::geometry::space::{Bounds, Frame};
use glam::{DVec2, DVec3};
use indexmap::IndexMap;
use manifold_rust::cross_section::CrossSection;
use manifold_rust::linalg::Vec2;
use ordered_float::OrderedFloat;
use rustc_hash::FxBuildHasher;

/// Clipper's number for mitred corners, and how far they may reach.
const MITRED: (i32, f64) = (2, 100.0);

/// The room over a cut's floor or between its walls, anticlockwise and with its islands left in.
///
/// It is taken within the hull of the cut's own faces, which restores what other features removed.
/// `rim` is the chamfers and fillets that fall away from its floor, and lie under the same stock.
/// The first outline is the most exact. From each further one, wider slivers have been removed.
pub fn cleared_area(
    solid: &Brep,
    cut: &Cut,
    rim: &[usize],
    frame: &Frame,
) -> impl Iterator<Item = Vec<DVec2>> {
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
        .chain(rim)
        .chain(cut.walls.iter().filter(|_| cut.floor.is_none()));
    let mut points: Vec<_> = bounding
        .flat_map(|&face| solid[face].points.iter().copied())
        .collect();
    if cut.floor.is_none() {
        // A notch that goes through a corner of the body has no face out there.
        let own = Bounds::around(points.iter().copied()).grown(EPSILON);
        let corners = solid.bounds().corners().into_iter();
        points.extend(corners.filter(|&corner| own.meets(&Bounds::around([corner]))));
    }
    let hull = hull(&points, frame);
    let within = frame.enclose(points);
    let is_near = |bounds: &Bounds| {
        let Bounds { min, max } = frame.enclose(bounds.corners());
        min.z < level - frame.origin.dot(frame.axis) - EPSILON
            && min.truncate().cmple(within.max.truncate()).all()
            && max.truncate().cmpge(within.min.truncate()).all()
    };
    let above = solid.find(is_near).filter(|(face, corners)| {
        !cut.blends.contains(face)
            && corners
                .iter()
                .any(|corner| corner.dot(frame.axis) < level - EPSILON)
    });
    let free = hull.difference(&shadow(solid, above, frame));
    // Two sets of facets along one curve leave slivers between them.
    [(1.0, MITRED.1), (4.0, 2.0), (16.0, 2.0)]
        .into_iter()
        .map(move |(share, reach)| {
            let thinned =
                |area: &CrossSection, by: f64| area.offset_with_params(by, MITRED.0, reach, 0);
            let sliver = share * solid.deflection;
            largest(&thinned(&thinned(&free, -sliver), sliver))
                .or_else(|| largest(&hull))
                .unwrap_or_default()
        })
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

/// The area that these triangles hide from the tool. Those that face the tool cover all the others.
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
    // Only the rims matter, and the clipper is slow on many edges that cancel.
    let key = |point: DVec3| point.to_array().map(OrderedFloat);
    let mut rim = IndexMap::<_, _, FxBuildHasher>::default();
    for (_, corners) in tops {
        for (from, to) in cyclic_pairs(&corners) {
            if rim.swap_remove(&(key(to), key(from))).is_none() {
                rim.insert((key(from), key(to)), from);
            }
        }
    }
    let mut onwards = IndexMap::<_, Vec<_>, FxBuildHasher>::default();
    rim.into_iter()
        .for_each(|((from, to), point)| onwards.entry(from).or_default().push((point, to)));
    let starts: Vec<_> = onwards.keys().copied().collect();
    let trace = |mut at| {
        std::iter::from_fn(|| {
            let (point, next) = onwards.get_mut(&at)?.pop()?;
            at = next;
            Some(flat(frame, point))
        })
        .collect::<Vec<_>>()
    };
    CrossSection::new(
        starts
            .into_iter()
            .map(trace)
            .filter(|points| points.len() > 2)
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
