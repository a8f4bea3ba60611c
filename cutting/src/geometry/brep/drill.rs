//! Making holes in flat faces without a boolean.
//!
//! A boolean triangulates a face with thousands of holes in quadratic time. Here each face gets all
//! its holes at once, by a constrained Delaunay triangulation.

use std::collections::BTreeMap;
use std::f64::consts::{PI, TAU};

use glam::{DVec2, DVec3};
use rayon::prelude::*;
use rustc_hash::FxHashSet;
use spade::{ConstrainedDelaunayTriangulation, HasPosition, Point2, Triangulation};

use super::{Face, Surface};
use crate::geometry::facets::FACETS;
use crate::geometry::space::{Frame, aligned};
use crate::geometry::{PROBE_OFFSET, cyclic_pairs, plane};

/// A hole that starts squarely in a flat face, and ends in another or in its own bottom.
pub struct SimpleHole {
    pub owner: usize,
    pub frame: Frame,
    /// Its wall as (radius, depth). It is blind if the last radius is zero.
    pub profile: Vec<DVec2>,
}

impl SimpleHole {
    /// A hole that is small for its solid gets half the usual facets.
    fn facets(&self, deflection: f64) -> usize {
        let radius = self.profile.first().map_or(0.0, |mouth| mouth.x);
        let fewer = FACETS / 2;
        if radius * (1.0 - (PI / fewer as f64).cos()) <= deflection {
            fewer
        } else {
            FACETS
        }
    }
}

/// The faces with these holes made, or `None` if a hole does not lie clear within its faces.
pub fn drill(
    mut faces: Vec<(usize, Face)>,
    holes: &[SimpleHole],
    deflection: f64,
) -> Option<Vec<(usize, Face)>> {
    let mut openings: BTreeMap<usize, Vec<Vec<DVec3>>> = BTreeMap::new();
    for hole @ SimpleHole { frame, profile, .. } in holes {
        for (&place, normal) in [
            (profile.first()?, -frame.axis),
            (profile.last()?, frame.axis),
        ] {
            if place.x > 0.0 {
                let centre = frame.point(DVec2::ZERO, place.y);
                let face = faces
                    .iter()
                    .position(|(_, face)| holds(face, centre, normal))?;
                openings.entry(face).or_default().push(circle(
                    frame,
                    place,
                    hole.facets(deflection),
                ));
            }
        }
    }
    let opened = openings
        .into_par_iter()
        .map(|(face, openings)| Some((face, with_openings(&faces[face].1, openings)?)));
    for (face, opened) in opened.collect::<Option<Vec<_>>>()? {
        faces[face].1 = opened;
    }
    faces.par_extend(holes.par_iter().flat_map_iter(|hole| {
        let sides = hole.profile.windows(2).filter(|side| side[0] != side[1]);
        sides.map(move |side| {
            (
                hole.owner,
                revolved(&hole.frame, side[0], side[1], hole.facets(deflection)),
            )
        })
    }));
    Some(faces)
}

/// Whether a face is flat with this normal, and a point lies on it.
fn holds(face: &Face, point: DVec3, normal: DVec3) -> bool {
    let frame = Frame::around_axis(point, normal);
    face.surface
        .normal()
        .is_some_and(|own| aligned(own, normal))
        && face.surface.offset(point).0.abs() < PROBE_OFFSET
        && face.corners().any(|corners| {
            let corners = corners.map(|corner| frame.flat(corner));
            plane::gap_to_polygon(plane::Segment::default(), &corners) < PROBE_OFFSET
        })
}

fn circle(frame: &Frame, place: DVec2, facets: usize) -> Vec<DVec3> {
    let point = |k| {
        frame.point(
            DVec2::from_angle(TAU * k as f64 / facets as f64) * place.x,
            place.y,
        )
    };
    (0..if place.x > 0.0 { facets } else { 1 })
        .map(point)
        .collect()
}

/// The face that one side of a hole's profile sweeps.
fn revolved(frame: &Frame, from: DVec2, to: DVec2, facets: usize) -> Face {
    let (upper, lower) = (circle(frame, from, facets), circle(frame, to, facets));
    let (above, below) = (|k| k % upper.len(), |k| upper.len() + k % lower.len());
    let quads = (0..facets).flat_map(|k| {
        [
            [above(k), above(k + 1), below(k + 1)],
            [above(k), below(k + 1), below(k)],
        ]
    });
    let mut triangles: Vec<_> = quads.filter(|[a, b, c]| a != b && b != c).collect();
    let points = [upper, lower].concat();
    // The material lies to the right of the profile, so the normal points to its left.
    let left = (to - from).perp();
    let normal = frame.vector(DVec2::X) * left.x + frame.axis * left.y;
    let [a, b, c] = triangles[0].map(|corner| points[corner]);
    if (b - a).cross(c - a).dot(normal) < 0.0 {
        triangles.iter_mut().for_each(|triangle| triangle.reverse());
    }
    let middle = from.midpoint(to);
    let surface = Surface::revolved(frame.line(DVec2::ZERO), from, to)
        .facing(frame.point(DVec2::X * middle.x, middle.y), normal);
    Face::on_surface(surface, points, triangles)
}

struct Vertex(DVec2, usize);

impl HasPosition for Vertex {
    type Scalar = f64;

    fn position(&self) -> Point2<f64> {
        Point2::new(self.0.x, self.0.y)
    }
}

fn with_openings(face: &Face, openings: Vec<Vec<DVec3>>) -> Option<Face> {
    let normal = face.surface.normal()?;
    // In this frame, triangles that face along the normal run anticlockwise.
    let frame = Frame::around_axis(face.points[0], -normal);
    let flat = |point: &DVec3| (frame.flat(*point) * 1e12).round() / 1e12;
    let mut points = face.points.clone();
    let mut sides = face.boundary();
    for mut opening in openings {
        if plane::signed_area(&opening.iter().map(flat).collect::<Vec<_>>()) > 0.0 {
            opening.reverse();
        }
        let numbers: Vec<_> = (points.len()..points.len() + opening.len()).collect();
        sides.extend(cyclic_pairs(&numbers).map(<[usize; 2]>::from));
        points.extend(opening);
    }
    let triangles = triangulate(&points.iter().map(flat).collect::<Vec<_>>(), &sides)?;
    Some(Face::on_surface(face.surface, points, triangles))
}

/// The triangles that lie to the left of some closed chains of sides, unless those cross.
fn triangulate(points: &[DVec2], sides: &[[usize; 2]]) -> Option<Vec<[usize; 3]>> {
    let vertices = points
        .iter()
        .zip(0..)
        .map(|(&point, number)| Vertex(point, number))
        .collect();
    let mut crosses = false;
    let mesh = ConstrainedDelaunayTriangulation::<Vertex>::try_bulk_load_cdt(
        vertices,
        sides.to_vec(),
        |_| crosses = true,
    )
    .ok()?;
    let bounding: FxHashSet<_> = sides.iter().collect();
    let mut open: Vec<_> = mesh
        .directed_edges()
        .filter(|edge| {
            edge.is_constraint_edge() && bounding.contains(&edge.vertices().map(|end| end.data().1))
        })
        .collect();
    if crosses || open.len() != sides.len() {
        return None;
    }
    let mut is_taken = vec![false; mesh.num_all_faces()];
    let mut triangles = Vec::new();
    while let Some(edge) = open.pop() {
        let triangle = edge.face().as_inner()?;
        if !std::mem::replace(&mut is_taken[triangle.index()], true) {
            triangles.push(triangle.vertices().map(|corner| corner.data().1));
            let onward = triangle
                .adjacent_edges()
                .into_iter()
                .filter(|side| !side.is_constraint_edge());
            open.extend(onward.map(|side| side.rev()));
        }
    }
    Some(triangles)
}
