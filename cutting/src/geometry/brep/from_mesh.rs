//! Recovering the faces of a solid from the mesh that booleans have left.
//!
//! Connected triangles with one owner and one surface become a face. Each vertex is then moved onto
//! the true surfaces that meet there, so that the result is like the mesh of a CAD model.

use std::collections::BTreeMap;

use glam::DVec3;
use rustc_hash::FxHashMap;

use super::surface::nearest_common_point;
use super::{Face, Surface};
use crate::geometry::mesh::{Mesh, Triangle};
use crate::geometry::space::{Line, aligned};
use crate::geometry::{MIN_THICKNESS, cyclic_pairs};

/// Vertices that are closer than this differ only by the oversize of a cutter.
const WELD: f64 = MIN_THICKNESS / 3.0;
/// How far a vertex may slide to where two surfaces are tangent, as a share of the size of its facets.
const LONGEST_SLIDE: f64 = 1.0;

/// What a triangle of the mesh is a piece of.
#[derive(Clone, Copy)]
pub struct Provenance {
    pub owner: usize,
    /// Its true surface, with a number that tells that from the owner's others. `None` is a plane.
    pub surface: Option<(usize, Surface)>,
}

struct Region {
    owner: usize,
    surface: Surface,
    triangles: Vec<usize>,
}

/// The faces, without their borders, each with its owner.
pub fn faces(mesh: &Mesh, provenance: impl Fn(&Triangle) -> Provenance) -> Vec<(usize, Face)> {
    let mut points: Vec<_> = mesh.vertices().collect();
    let mut corners: Vec<_> = mesh.corner_numbers().collect();
    let mut regions = regions(mesh, provenance);
    weld(&points, &mut corners);
    absorb_slivers(mesh, &points, &corners, &mut regions);
    snap(&mut points, &corners, &regions);
    weld(&points, &mut corners);
    absorb_slivers(mesh, &points, &corners, &mut regions);
    let faces = regions
        .iter()
        .map(|region| (region.owner, face(region, &points, &corners)));
    faces
        .filter(|(_, face)| !face.triangles.is_empty())
        .collect()
}

fn regions(mesh: &Mesh, provenance: impl Fn(&Triangle) -> Provenance) -> Vec<Region> {
    let triangles: Vec<_> = mesh
        .triangles()
        .map(|triangle| (triangle, provenance(&triangle)))
        .collect();
    let key = |k: usize| {
        (
            triangles[k].1.owner,
            triangles[k].1.surface.map(|(number, _)| number),
        )
    };
    let mut is_taken = vec![false; triangles.len()];
    let mut regions = Vec::new();
    for (seed, (first, Provenance { owner, surface })) in triangles.iter().enumerate() {
        if std::mem::replace(&mut is_taken[seed], true) {
            continue;
        }
        let belongs = |k: usize| {
            key(k) == key(seed)
                && (surface.is_some()
                    || aligned(first.surface.normal, triangles[k].0.surface.normal))
        };
        let (mut members, mut visited) = (vec![seed], 0);
        while let Some(&member) = members.get(visited) {
            visited += 1;
            let joining = mesh.neighbours(member).into_iter();
            members.extend(
                joining.filter(|&k| belongs(k) && !std::mem::replace(&mut is_taken[k], true)),
            );
        }
        let largest = members
            .iter()
            .map(|&k| &triangles[k].0)
            .max_by(|a, b| a.area().total_cmp(&b.area()))
            .unwrap_or(first);
        let (centre, normal) = (largest.centre(), largest.surface.normal);
        let surface = match surface {
            Some((_, surface)) => surface.facing(centre, normal),
            None => Surface::Plane(Line::new(centre, normal)),
        };
        regions.push(Region {
            owner: *owner,
            surface,
            triangles: members,
        });
    }
    regions
}

/// Gives the two ends of every very short side one number.
fn weld(points: &[DVec3], corners: &mut [[usize; 3]]) {
    let mut parents: Vec<_> = (0..points.len()).collect();
    let root = |parents: &[usize], mut vertex: usize| {
        while parents[vertex] != vertex {
            vertex = parents[vertex];
        }
        vertex
    };
    for (from, to) in corners.iter().flat_map(|triangle| cyclic_pairs(triangle)) {
        if points[from].distance(points[to]) < WELD {
            let (a, b) = (root(&parents, from), root(&parents, to));
            parents[a.max(b)] = a.min(b);
        }
    }
    for triangle in corners {
        *triangle = triangle.map(|vertex| root(&parents, vertex));
    }
}

/// Hands each region without width to the neighbour with which it shares its longest side.
fn absorb_slivers(
    mesh: &Mesh,
    points: &[DVec3],
    corners: &[[usize; 3]],
    regions: &mut Vec<Region>,
) {
    let side = |triangle: usize, k: usize| {
        points[corners[triangle][(k + 1) % 3]] - points[corners[triangle][k]]
    };
    let mut region_of = vec![0; corners.len()];
    for (number, region) in regions.iter().enumerate() {
        region
            .triangles
            .iter()
            .for_each(|&triangle| region_of[triangle] = number);
    }
    for number in 0..regions.len() {
        let own = &regions[number].triangles;
        let mut shared = BTreeMap::new();
        for (&triangle, k) in own
            .iter()
            .flat_map(|triangle| [0, 1, 2].map(|k| (triangle, k)))
        {
            let other = region_of[mesh.neighbours(triangle)[k]];
            if other != number {
                *shared.entry(other).or_insert(0.0) += side(triangle, k).length();
            }
        }
        let twice_area: f64 = own
            .iter()
            .map(|&triangle| side(triangle, 0).cross(side(triangle, 1)).length())
            .sum();
        let is_sliver = twice_area <= WELD * shared.values().sum::<f64>();
        let longest = shared.into_iter().max_by(|a, b| a.1.total_cmp(&b.1));
        if let Some((other, _)) = longest.filter(|_| is_sliver) {
            let moved = std::mem::take(&mut regions[number].triangles);
            moved
                .iter()
                .for_each(|&triangle| region_of[triangle] = other);
            regions[other].triangles.extend(moved);
        }
    }
    regions.retain(|region| !region.triangles.is_empty());
}

fn snap(points: &mut [DVec3], corners: &[[usize; 3]], regions: &[Region]) {
    let mut meeting = vec![Vec::new(); points.len()];
    let mut reach = vec![0.0; points.len()];
    for (number, region) in regions.iter().enumerate() {
        for triangle in region.triangles.iter().map(|&triangle| corners[triangle]) {
            for (from, to) in cyclic_pairs(&triangle) {
                if meeting[from].last() != Some(&number) {
                    meeting[from].push(number);
                }
                reach[from] = points[from].distance(points[to]).max(reach[from]);
            }
        }
    }
    for ((point, meeting), reach) in points.iter_mut().zip(meeting).zip(reach) {
        let surfaces: Vec<_> = meeting
            .iter()
            .map(|&number| regions[number].surface)
            .collect();
        // Facets may cross where the true surfaces do not. Such a vertex stays where it is.
        *point = nearest_common_point(&surfaces, *point, LONGEST_SLIDE * reach).unwrap_or(*point);
    }
}

fn face(region: &Region, points: &[DVec3], corners: &[[usize; 3]]) -> Face {
    let (mut numbers, mut own_points) = (FxHashMap::default(), Vec::new());
    let mut number = |vertex: usize| {
        *numbers.entry(vertex).or_insert_with(|| {
            own_points.push(points[vertex]);
            own_points.len() - 1
        })
    };
    let triangles = region.triangles.iter().map(|&triangle| corners[triangle]);
    let triangles = triangles
        .filter(|[a, b, c]| a != b && b != c && c != a)
        .map(|triangle| triangle.map(&mut number))
        .collect();
    Face::on_surface(region.surface, own_points, triangles)
}
