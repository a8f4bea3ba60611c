//! Decides whether a cut is a pocket, a slot, a step or a piece of the part's outline.

use glam::DVec3;

use super::cuts::Cut;
use super::{AXIS_DIRECTIONS, Claims, EPSILON};
use crate::geometry::brep::{Convexity, Face, Surface};
use crate::geometry::least;
use crate::geometry::space::Line;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Family {
    Pocket,
    /// With its width, if it has one.
    Slot(Option<f64>),
    Step,
    Outline,
}

pub fn family(claims: &Claims<'_>, cut: &Cut) -> Family {
    let solid = claims.solid;
    let sides = sides_reached(claims, cut);
    let is_convex_area = is_convex(claims, cut);
    let reaches_outside =
        sides.iter().any(|side| side.dot(cut.direction).abs() < 0.9) || opens_outwards(claims, cut);
    // A notch or a V runs between two opposite sides, and opens into one more.
    let is_notch = sides.len() == 3
        && sides.iter().any(|side| sides.contains(&-*side))
        && (cut.faces().count() > 1
            || cut
                .walls
                .iter()
                .any(|&wall| solid[wall].surface.is_hollow()));
    let width = width(claims, cut).filter(|_| is_convex_area);
    let has_corner = cut.walls.iter().any(|&wall| {
        solid[wall].surface.is_hollow()
            || solid[wall].borders.iter().any(|border| {
                border.convexity == Convexity::Concave && cut.walls.contains(&border.other)
            })
    });
    if cut.is_enclosed || (!reaches_outside && has_corner && is_convex_area) {
        Family::Pocket
    } else if width.is_some() || (is_notch && is_convex_area) {
        Family::Slot(width)
    } else if cut.floor.is_some() {
        if !reaches_outside && has_corner {
            Family::Pocket
        } else {
            Family::Step
        }
    } else if is_convex_area && has_corner && sides.len() <= 3 {
        Family::Slot(None)
    } else if is_convex_area && has_corner && !cut.is_clean {
        Family::Step
    } else {
        Family::Outline
    }
}

/// The outward normals of the body's sides that the cut runs out into.
fn sides_reached(claims: &Claims<'_>, cut: &Cut) -> Vec<DVec3> {
    let ways = &AXIS_DIRECTIONS[..if claims.body.radius.is_some() { 2 } else { 6 }];
    let reaches = |side: DVec3| {
        let mut borders = cut.faces().flat_map(|face| &claims.solid[face].borders);
        borders.any(|border| {
            border
                .segments
                .iter()
                .flatten()
                .all(|point| point.dot(side) > claims.body.reach(side) - EPSILON)
        })
    };
    ways.iter().copied().filter(|&side| reaches(side)).collect()
}

/// Whether a floor ends in an edge from which nothing more of the part lies ahead, above or below.
fn opens_outwards(claims: &Claims<'_>, cut: &Cut) -> bool {
    let (solid, direction) = (claims.solid, cut.direction);
    let is_outside = |face: usize| {
        let spots = solid[face].samples().into_iter().step_by(8);
        let sees_out = |point: DVec3, normal: DVec3| {
            solid
                .obstacle(
                    Line::new(point + normal * solid.margin(), normal),
                    f64::INFINITY,
                )
                .is_none()
        };
        matches!(
            claims.class_of(face),
            None | Some("outline" | "cylinder" | "turned_step")
        ) && spots.into_iter().all(|spot| {
            sees_out(spot.point, spot.normal)
                && solid.is_open(spot.point + spot.normal * solid.margin(), -direction)
        })
    };
    let open_edges = cut
        .faces()
        .flat_map(|face| &solid[face].borders)
        .filter(|border| border.convexity != Convexity::Concave);
    let past_edge = |face: usize| {
        let further = solid[face].borders.iter().filter(move |border| {
            border.convexity != Convexity::Concave
                && claims.is_free(face)
                && super::edges::is_edge(claims, face)
        });
        further.map(|border| border.other).chain([face])
    };
    let mut beyond = open_edges
        .map(|border| border.other)
        .filter(|face| !cut.blends.contains(face))
        .flat_map(past_edge)
        .filter(|&face| !cut.walls.contains(&face) && !cut.blends.contains(&face));
    beyond.any(|face| {
        solid[face].normal_range(direction).1 > -EPSILON
            && !solid[face].is_floor(-direction)
            && is_outside(face)
    }) || cut.walls.is_empty()
        || (cut.floor.is_none() && cut.walls.iter().all(|&wall| is_outside(wall)))
}

/// Whether the cut is a convex area. It is not if it goes round an island or an outer corner.
fn is_convex(claims: &Claims<'_>, cut: &Cut) -> bool {
    let solid = claims.solid;
    let is_ahead = |wall: &Face| {
        let mut tangents =
            wall.points
                .iter()
                .zip(&wall.normals)
                .take(if wall.surface.normal().is_some() {
                    1
                } else {
                    usize::MAX
                });
        tangents.all(|(point, &normal)| {
            cut.walls
                .iter()
                .flat_map(|&other| &solid[other].points)
                .all(|other| (other - point).dot(normal) > -EPSILON)
        })
    };
    cut.walls
        .iter()
        .map(|&wall| &solid[wall])
        .all(|wall| (wall.surface.is_hollow() || wall.surface.normal().is_some()) && is_ahead(wall))
}

/// The least distance between flat walls that face each other, or across a half-round one.
fn width(claims: &Claims<'_>, cut: &Cut) -> Option<f64> {
    let walls = || cut.walls.iter().map(|&wall| &claims.solid[wall]);
    let across = walls()
        .flat_map(|first| walls().map(move |second| (first, second)))
        .filter_map(|(first, second)| match first.surface {
            Surface::Plane(plane) if second.is_floor(plane.direction) => {
                Some(plane.along(second.points[0]))
            }
            Surface::Cylinder {
                radius,
                hollow: true,
                axis,
            } if crate::geometry::brep::sweep([first], axis)
                > claims.thresholds.least_slot_end_sweep =>
            {
                Some(2.0 * radius)
            }
            _ => None,
        });
    least(across.filter(|&width| width > EPSILON))
}
