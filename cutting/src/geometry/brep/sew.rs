//! Joining separately meshed faces into one solid.

use std::collections::BTreeMap;

use glam::DVec3;
use ordered_float::OrderedFloat;
use pathfinding::undirected::connected_components::connected_components;
use rayon::prelude::*;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::face::{Border, Convexity, Face};

/// Faces whose normals differ by less than this, in radians, run smoothly into each other.
const TANGENT: f64 = 0.02;

/// Merges the faces that continue each other, and gives every face its borders.
pub fn sew(mut faces: Vec<Face>) -> Vec<Face> {
    find_borders(&mut faces);
    let flush = |&index: &usize| -> Vec<usize> {
        let smooth = faces[index]
            .borders
            .iter()
            .filter(|border| border.convexity == Convexity::Smooth);
        smooth
            .map(|border| border.other)
            .filter(|&other| faces[index].is_flush_with(&faces[other]))
            .collect()
    };
    let all: Vec<_> = (0..faces.len()).collect();
    let mut groups: Vec<Vec<usize>> = connected_components(&all, flush)
        .into_iter()
        .map(Vec::from_iter)
        .collect();
    groups.iter_mut().for_each(|group| group.sort_unstable());
    groups.sort();
    let mut merged: Vec<_> = groups.iter().map(|group| merge(group, &faces)).collect();
    find_borders(&mut merged);
    merged
}

fn merge(group: &[usize], faces: &[Face]) -> Face {
    let mut whole = faces[group[0]].clone();
    for piece in group[1..].iter().map(|&index| &faces[index]) {
        let first = whole.points.len();
        whole.ids.extend(&piece.ids);
        whole.points.extend(&piece.points);
        whole.normals.extend(&piece.normals);
        whole.triangles.extend(
            piece
                .triangles
                .iter()
                .map(|triangle| triangle.map(|k| k + first)),
        );
    }
    whole
}

/// The distinct points of all faces, and for each face the numbers of its points among those.
pub fn shared_points(faces: &[Face]) -> (Vec<DVec3>, Vec<Vec<usize>>) {
    // Most points lie on the edge between two faces.
    let distinct = faces.iter().map(|face| face.points.len()).sum::<usize>() / 2;
    let (mut points, mut numbers) = (
        Vec::new(),
        FxHashMap::with_capacity_and_hasher(distinct, FxBuildHasher),
    );
    let mut number = |&point: &DVec3| {
        *numbers
            .entry(point.to_array().map(OrderedFloat))
            .or_insert_with(|| {
                points.push(point);
                points.len() - 1
            })
    };
    let numbers = faces
        .iter()
        .map(|face| face.points.iter().map(&mut number).collect())
        .collect();
    (points, numbers)
}

/// Faces share the points of their common edge exactly, and run along it in opposite ways.
pub fn find_borders(faces: &mut [Face]) {
    let (_, numbers) = shared_points(faces);
    let boundaries: Vec<_> = faces.par_iter().map(Face::boundary).collect();
    let mut sides =
        FxHashMap::with_capacity_and_hasher(boundaries.iter().map(Vec::len).sum(), FxBuildHasher);
    for (face, boundary) in boundaries.iter().enumerate() {
        sides.extend(
            boundary
                .iter()
                .map(|&side| (side.map(|k| numbers[face][k]), (face, side))),
        );
    }
    let of_face = |(face, boundary): (usize, &Vec<[usize; 2]>)| {
        let shared = boundary.iter().filter_map(|&[from, to]| {
            let &(other, far) = sides.get(&[to, from].map(|k| numbers[face][k]))?;
            (other != face).then_some(([from, to], other, far))
        });
        borders(faces, face, shared)
    };
    let all: Vec<_> = boundaries.par_iter().enumerate().map(of_face).collect();
    for (face, borders) in faces.iter_mut().zip(all) {
        face.borders = borders;
    }
}

/// A face's borders, given each of its shared sides with the other face and that one's side.
fn borders(
    faces: &[Face],
    face: usize,
    shared: impl Iterator<Item = ([usize; 2], usize, [usize; 2])>,
) -> Vec<Border> {
    let normal = |face: usize, [a, b]: [usize; 2]| {
        (faces[face].normals[a] + faces[face].normals[b]).normalize_or_zero()
    };
    let mut borders = BTreeMap::new();
    for (own, other, far) in shared {
        let (ends, near_normal, far_normal) = (
            own.map(|k| faces[face].points[k]),
            normal(face, own),
            normal(other, far),
        );
        let convexity = if near_normal.distance(far_normal) < TANGENT {
            Convexity::Smooth
        } else if near_normal.cross(far_normal).dot(ends[1] - ends[0]) > 0.0 {
            Convexity::Convex
        } else {
            Convexity::Concave
        };
        let border = borders.entry((other, convexity)).or_insert(Border {
            other,
            convexity,
            segments: Vec::new(),
            far_normal: DVec3::ZERO,
            turn: 0.0,
        });
        let length = ends[0].distance(ends[1]);
        border.segments.push(ends);
        border.far_normal += far_normal * length;
        border.turn += near_normal
            .dot(far_normal)
            .clamp(-1.0, 1.0)
            .acos()
            .to_degrees()
            * length;
    }
    let averaged = |border: Border| {
        let length = border.length().max(f64::MIN_POSITIVE);
        Border {
            far_normal: border.far_normal / length,
            turn: border.turn / length,
            ..border
        }
    };
    borders.into_values().map(averaged).collect()
}
