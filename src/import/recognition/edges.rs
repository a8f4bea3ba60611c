//! Recognises chamfers and fillets, which are narrow faces between two others.

use std::f64::consts::FRAC_1_SQRT_2;

use glam::DVec3;

use super::body::TURNING_AXIS;
use super::cuts::groups;
use super::{Claims, EPSILON, KeyValue, RecognisedFeature, Thresholds};
use crate::geometry::brep::{Border, Convexity, Face, Surface, sweep};
use crate::geometry::{extremes, least};

/// The angle at which two 45° chamfers meet in a square corner, in degrees.
const MITRE_ANGLE: f64 = 60.0;

#[derive(Clone, Copy, PartialEq)]
pub enum Strictness {
    Strict,
    /// Also takes a rounding that is tangent on one side only, and the patches where edges meet.
    Loose,
}

#[derive(Clone, Copy, Debug)]
pub struct Edge {
    is_fillet: bool,
    size: f64,
    is_concave: bool,
    between: [usize; 2],
}

impl Edge {
    fn is_like(&self, other: &Self, thresholds: &Thresholds) -> bool {
        self.is_fillet == other.is_fillet
            && self.is_concave == other.is_concave
            && (self.size - other.size).abs() < thresholds.edge_size_share * self.size + EPSILON
    }
}

pub fn is_edge(claims: &Claims<'_>, face: usize) -> bool {
    fillet(claims, face, Strictness::Strict)
        .or_else(|| chamfer(claims, face))
        .is_some()
}

pub fn claim(claims: &mut Claims<'_>, strictness: Strictness) {
    let (solid, directions) = (claims.solid, claims.directions());
    let edge = |face: usize| {
        claims
            .is_free(face)
            .then(|| fillet(claims, face, strictness).or_else(|| chamfer(claims, face)))
            .flatten()
    };
    let edges: Vec<_> = (0..solid.faces.len()).map(edge).collect();
    let is_turned =
        |face: usize| claims.body.radius.is_some() && solid[face].is_round(TURNING_AXIS);
    // One feature is cut from one side, and with one part of the tool.
    let way = |face: usize| {
        let has_floor = |direction: DVec3| {
            solid[face]
                .borders
                .iter()
                .any(|border| solid[border.other].is_floor(direction))
        };
        let usable = directions
            .iter()
            .enumerate()
            .filter(|&(_, &direction)| !is_turned(face) && claims.is_reachable(face, direction));
        usable
            .min_by_key(|&(rank, &direction)| (rank > 1, !has_floor(direction)))
            .map(|(rank, &direction)| (rank, solid[face].is_wall(direction)))
    };
    let ways: Vec<_> = edges
        .iter()
        .enumerate()
        .map(|(face, edge)| edge.and_then(|_| way(face)))
        .collect();
    let continuing = |face: usize| -> Vec<_> {
        let is_alike = |other: &usize| {
            ways[*other] == ways[face]
                && edges[*other]
                    .zip(edges[face])
                    .is_some_and(|(a, b)| a.is_like(&b, claims.thresholds))
        };
        solid[face]
            .borders
            .iter()
            .map(|border| border.other)
            .filter(is_alike)
            .collect()
    };
    let mut faces = claims.free();
    faces.retain(|&face| edges[face].is_some());
    for faces in groups(&faces, continuing) {
        if faces.iter().all(|&face| is_run_out(claims, &edges, face)) {
            continue;
        }
        let largest = faces.iter().copied().max_by_key(|&face| {
            (
                !matches!(solid[face].surface, Surface::Free),
                (solid[face].area() * 100.0) as u64,
            )
        });
        if let Some(Edge {
            is_fillet,
            size,
            between,
            ..
        }) = largest.and_then(|face| edges[face])
        {
            let (class, key) = if is_fillet {
                ("fillet", "radius")
            } else {
                ("chamfer", "size")
            };
            claims.add(
                RecognisedFeature::new(class, faces)
                    .with("between", KeyValue::Between(between))
                    .length(key, size),
            );
        }
    }
    if strictness == Strictness::Loose {
        join_corner_patches(claims);
    }
}

/// Whether a spline strip is only the run-out of a larger edge beside it.
fn is_run_out(claims: &Claims<'_>, edges: &[Option<Edge>], index: usize) -> bool {
    let face = &claims.solid[index];
    let is_larger = |border: &Border| {
        let claimed =
            claims.owners[border.other].and_then(|owner| edge_size(&claims.features[owner]));
        claimed
            .or(edges[border.other].map(|edge| edge.size))
            .zip(edges[index])
            .is_some_and(|(size, own)| size > claims.thresholds.edge_run_out_ratio * own.size)
    };
    matches!(face.surface, Surface::Free) && face.borders.iter().any(is_larger)
}

fn edge_size(feature: &RecognisedFeature) -> Option<f64> {
    feature.number("radius").or(feature.number("size"))
}

/// Where fillets or chamfers meet, a CAD system closes the gap with a small patch of any shape.
fn join_corner_patches(claims: &mut Claims<'_>) {
    for patch in claims.free() {
        let face = &claims.solid[patch];
        let length = face.borders.iter().map(Border::length).fold(0.0, f64::max);
        let fits = |owner: usize| {
            edge_size(&claims.features[owner])
                .is_some_and(|size| face.area() < (4.0 * size).max(length) * size)
        };
        let neighbours = longest_first(face, |_| true)
            .into_iter()
            .filter_map(|border| claims.owners[border.other]);
        if let Some(owner) = neighbours.into_iter().find(|&owner| fits(owner)) {
            claims.give(patch, owner);
        }
    }
}

fn longest_first(face: &Face, is_wanted: impl Fn(&Border) -> bool) -> Vec<&Border> {
    let mut borders: Vec<_> = face
        .borders
        .iter()
        .filter(|border| is_wanted(border))
        .collect();
    borders.sort_by(|a, b| b.length().total_cmp(&a.length()));
    borders
}

fn fillet(claims: &Claims<'_>, index: usize, strictness: Strictness) -> Option<Edge> {
    let (solid, face, thresholds) = (claims.solid, &claims.solid[index], claims.thresholds);
    let (size, is_concave) = face
        .tightest_curve()
        .filter(|_| !matches!(face.surface, Surface::Cone { .. }))?;
    let is_same_curve = |other: &Face| {
        other.tightest_curve().is_some_and(|(radius, is_hollow)| {
            is_hollow == is_concave && (radius - size).abs() < 0.1 * size
        })
    };
    let smooth = longest_first(face, |border| border.convexity == Convexity::Smooth);
    let sides: Vec<_> = smooth
        .iter()
        .filter(|border| !is_same_curve(&solid[border.other]))
        .collect();
    let is_small = size < thresholds.fillet_radius_share * claims.bounds.size().length();
    // Large curves that run into each other are a freeform surface, and not a rounded edge.
    let is_similar_curve = |other: usize| {
        claims.is_free(other)
            && solid[other].tightest_curve().is_some_and(|(radius, _)| {
                radius.max(size) < thresholds.freeform_radius_ratio * radius.min(size)
            })
    };
    let is_fillet = match face.surface {
        _ if size > thresholds.freeform_radius_share * claims.bounds.size().length()
            && sides.iter().any(|border| is_similar_curve(border.other)) =>
        {
            false
        }
        Surface::Cylinder { axis, .. }
            if sweep([face], axis) > thresholds.greatest_fillet_sweep =>
        {
            false
        }
        Surface::Sphere { .. } => smooth.len() - sides.len() > 1,
        Surface::Free => smooth.len() > 1 && is_small,
        _ => sides.len() > 1 || (is_small && strictness == Strictness::Loose && !smooth.is_empty()),
    };
    let mut neighbours = sides
        .into_iter()
        .copied()
        .chain(longest_first(face, |border| {
            border.convexity != Convexity::Smooth
        }))
        .chain(smooth.iter().copied());
    let first = neighbours.next()?.other;
    let between = [
        first,
        neighbours.find(|border| border.other != first)?.other,
    ];
    is_fillet.then_some(Edge {
        is_fillet,
        size,
        is_concave,
        between,
    })
}

pub fn chamfer(claims: &Claims<'_>, index: usize) -> Option<Edge> {
    let (solid, face, thresholds) = (claims.solid, &claims.solid[index], claims.thresholds);
    if face.surface.radius().is_some() {
        return None;
    }
    let slanted = longest_first(face, |border| {
        border.convexity != Convexity::Smooth
            && (thresholds.least_chamfer_angle..thresholds.greatest_chamfer_angle)
                .contains(&border.turn)
    });
    // At a mitre it meets another chamfer, which is no larger than itself.
    let is_mitre = |border: &Border| {
        solid[border.other].area() < 4.0 * face.area()
            && claims.is_free(border.other)
            && (border.turn - MITRE_ANGLE).abs() < 1.0
    };
    let pairs = slanted
        .iter()
        .enumerate()
        .flat_map(|(k, &first)| slanted[k + 1..].iter().map(move |&second| (first, second)));
    let (first, second, width) = pairs
        .filter(|(first, second)| {
            first.convexity == second.convexity
                && !solid[first.other].is_flush_with(&solid[second.other])
                && first.other != second.other
                && first.turn + second.turn < thresholds.greatest_chamfer_turn
                && !is_mitre(first)
                && !is_mitre(second)
        })
        .find_map(|(first, second)| {
            Some((
                first,
                second,
                gap(first, second).filter(|&gap| gap > EPSILON / 2.0)?,
            ))
        })?;
    // Facets understate the width of a cone, whose radii are exact.
    let slope = match face.surface {
        Surface::Cone {
            axis, half_angle, ..
        } => {
            let radii = [first, second]
                .map(|border| extremes(border.points().map(|point| axis.outward(point).length())));
            radii
                .iter()
                .all(|(inner, outer)| outer - inner < EPSILON)
                .then(|| (radii[0].1 - radii[1].1).abs() / half_angle.sin())
        }
        _ => None,
    };
    let width = slope.unwrap_or(width);
    let [a, b] = [first.turn, second.turn].map(f64::to_radians);
    let is_even = (first.turn - 45.0).abs() + (second.turn - 45.0).abs() < 2.0;
    let size = width
        * if is_even && slope.is_some() {
            FRAC_1_SQRT_2
        } else {
            a.max(b).sin() / (a + b).sin()
        };
    let is_on_body = [first, second]
        .iter()
        .all(|border| claims.class_of(border.other) == Some("box"));
    let is_chamfer = width < thresholds.chamfer_width_share * claims.bounds.size().length()
        || (is_even
            && (is_on_body
                || face.surface.normal().is_some()
                    && size
                        < thresholds.chamfer_thickness_share * claims.bounds.size().min_element()
                            - EPSILON));
    let size = if face.surface.normal().is_some() {
        size
    } else {
        (size * 100.0).round() / 100.0
    };
    is_chamfer.then_some(Edge {
        is_fillet: false,
        size: size.max(EPSILON),
        is_concave: first.convexity == Convexity::Concave,
        between: [first.other, second.other],
    })
}

/// The least distance between two borders; between their lines if they are straight and parallel.
fn gap(first: &Border, second: &Border) -> Option<f64> {
    let [from, to] = *first.segments.first()?;
    let direction = (to - from).try_normalize()?;
    if first.runs_along(direction) && second.runs_along(direction) {
        return Some(
            (second.points().next()? - from)
                .reject_from_normalized(direction)
                .length(),
        );
    }
    let distance = |point: DVec3, [from, to]: [DVec3; 2]| {
        point.distance(from.lerp(
            to,
            ((point - from).dot(to - from) / from.distance_squared(to)).clamp(0.0, 1.0),
        ))
    };
    let mut gaps: Vec<_> = second
        .points()
        .step_by(second.segments.len().div_ceil(8) | 1)
        .filter_map(|point| {
            least(
                first
                    .segments
                    .iter()
                    .map(|&segment| distance(point, segment)),
            )
        })
        .collect();
    gaps.sort_by(f64::total_cmp);
    gaps.get(gaps.len() / 3).copied()
}
