//! A boundary representation: a solid as faces that know their surface, their triangles and their neighbours.

mod area;
pub mod drill;
mod face;
pub mod from_mesh;
mod rays;
mod refine;
mod sew;
mod surface;

use std::ops::Index as Lookup;
use std::sync::OnceLock;

use glam::{DAffine3, DVec3};

pub use face::{Border, Convexity, Face, SurfaceSample, sweep};
pub use rays::Hit;
pub use surface::{ANGULAR_SLACK, Surface};

use super::facets::enclosed_volume;
use super::mesh::Mesh;
use super::space::Bounds;
use super::{cyclic_pairs, extremes};
use rays::TriangleTree;

/// How far triangles may stray from their surface, as a share of the solid's size and in mm.
const DEFLECTION_SHARE: f64 = 2e-4;
const FINEST_DEFLECTION: f64 = 0.005;
const COARSEST_DEFLECTION: f64 = 0.1;

/// The deflection to which a solid of this size is meshed.
pub fn deflection_for(size: f64) -> f64 {
    (DEFLECTION_SHARE * size).clamp(FINEST_DEFLECTION, COARSEST_DEFLECTION)
}

#[derive(Clone, Debug)]
pub struct Brep {
    pub faces: Vec<Face>,
    /// How far the triangles may stray from a surface that is not analytic, or from an edge.
    pub deflection: f64,
    /// How far each face's triangles may stray. On a large cylinder that can exceed `deflection`.
    face_deflections: Vec<f64>,
    greatest_deflection: f64,
    /// Points so close along the curved edges that they give the solid's true extent.
    edge_points: Vec<DVec3>,
    tree: OnceLock<TriangleTree>,
}

impl Lookup<usize> for Brep {
    type Output = Face;

    fn index(&self, face: usize) -> &Face {
        &self.faces[face]
    }
}

impl Brep {
    /// Neighbouring faces must share the points of their common edges exactly.
    pub fn new(faces: Vec<Face>, edge_points: Vec<DVec3>, deflection: f64) -> Self {
        let faces = sew::sew(faces);
        Self {
            face_deflections: vec![deflection; faces.len()],
            faces,
            deflection,
            greatest_deflection: deflection,
            edge_points,
            tree: OnceLock::new(),
        }
    }

    /// Like `new`, but faces that continue each other are not merged, since they may have different owners.
    pub fn of_separate_faces(mut faces: Vec<Face>, deflection: f64) -> Self {
        sew::find_borders(&mut faces);
        let deflection = deflection.max(FINEST_DEFLECTION);
        let face_deflections: Vec<_> = faces
            .iter()
            .map(|face| face.deflection().max(deflection))
            .collect();
        Self {
            faces,
            deflection,
            greatest_deflection: face_deflections.iter().copied().fold(deflection, f64::max),
            face_deflections,
            edge_points: Vec::new(),
            tree: OnceLock::new(),
        }
    }

    /// A mesh for booleans, whose triangles are owned by their faces' numbers plus `first_number`.
    /// It has failed if the faces do not close exactly.
    pub fn mesh(&self, first_number: usize) -> Mesh {
        let (vertices, numbers) = sew::shared_points(&self.faces);
        let triangles = self
            .faces
            .iter()
            .zip(&numbers)
            .zip(first_number..)
            .flat_map(|((face, numbers), owner)| {
                face.triangles
                    .iter()
                    .map(move |triangle| (triangle.map(|corner| numbers[corner]), owner))
            });
        Mesh::of_owners(&vertices, triangles)
    }

    pub fn face_ids(&self) -> impl Iterator<Item = u64> {
        self.faces.iter().flat_map(|face| face.ids.iter().copied())
    }

    pub fn moved(&self, placement: DAffine3) -> Self {
        Self {
            faces: self
                .faces
                .iter()
                .map(|face| face.moved(placement))
                .collect(),
            face_deflections: self.face_deflections.clone(),
            edge_points: self
                .edge_points
                .iter()
                .map(|&point| placement.transform_point3(point))
                .collect(),
            tree: OnceLock::new(),
            ..*self
        }
    }

    pub fn points(&self) -> impl Iterator<Item = DVec3> {
        self.faces
            .iter()
            .flat_map(|face| face.points.iter().copied())
    }

    /// The volume within the triangles, corrected by the slivers between them and the true surfaces.
    pub fn volume(&self) -> f64 {
        let slivers = self.faces.iter().flat_map(|face| {
            face.triangles
                .iter()
                .zip(face.area_vectors())
                .map(|(triangle, area)| {
                    // An arc lies this far off its chord, and the three arcs fix a quadratic sliver.
                    let rise = |(a, b): (usize, usize)| {
                        (face.points[a] - face.points[b]).dot(face.normals[a] - face.normals[b])
                            / 8.0
                    };
                    let gap = |(a, b): (usize, usize)| match face.surface {
                        Surface::Free => rise((a, b)),
                        // The second term corrects a parabolic segment to a circular one.
                        surface @ Surface::Cylinder { radius, .. } => {
                            let gap = -surface.offset(face.points[a].midpoint(face.points[b])).0;
                            gap * (1.0 + 0.1 * gap.abs() / radius)
                        }
                        surface => -surface.offset(face.points[a].midpoint(face.points[b])).0,
                    };
                    area.length() * cyclic_pairs(triangle).map(gap).sum::<f64>() / 3.0
                })
        });
        enclosed_volume(self.faces.iter().flat_map(Face::corners)) + slivers.sum::<f64>()
    }

    /// The area of the triangles, without any correction.
    pub fn area(&self) -> f64 {
        self.faces.iter().map(Face::area).sum()
    }

    /// The box round its triangles.
    pub fn bounds(&self) -> Bounds {
        Bounds::around(self.points())
    }

    pub fn face_bounds(&self, face: usize) -> Bounds {
        Bounds::around(self[face].points.iter().copied())
    }

    /// The greatest `point · direction` in the solid.
    pub fn reach(&self, direction: DVec3) -> f64 {
        let summits = self.faces.iter().filter_map(|face| {
            face.surface
                .summit(direction)
                .filter(|summit| summit - face.span(direction).1 < self.margin())
        });
        let points = self.points().chain(self.edge_points.iter().copied());
        extremes(points.map(|point| point.dot(direction)).chain(summits)).1
    }

    /// How far from any face a place must be to lie clear of its triangles.
    pub fn margin(&self) -> f64 {
        2.0 * self.greatest_deflection
    }

    /// How far from one face a place must be to lie clear of its triangles.
    pub fn margin_at(&self, face: usize) -> f64 {
        2.0 * self.face_deflections[face]
    }

    /// Whether a tool that points in this direction can get at all of a face.
    pub fn is_reachable(&self, face: usize, direction: DVec3) -> bool {
        let is_open = |sample: &SurfaceSample| {
            self.is_open(
                sample.point + sample.normal * self.margin_at(face),
                direction,
            )
        };
        self[face].normal_range(direction).1 < 10.0 * ANGULAR_SLACK
            && self[face].samples().iter().all(is_open)
    }

    /// Whether some faces that blend an edge bulge out of the solid, as a chamfer on a box does.
    pub fn is_convex_blend(&self, faces: &[usize]) -> bool {
        let own = || faces.iter().map(|&face| &self[face]);
        let length = |convexity: Convexity| -> f64 {
            let borders = own().flat_map(|face| &face.borders);
            borders
                .filter(|border| border.convexity == convexity && !faces.contains(&border.other))
                .map(Border::length)
                .sum()
        };
        // A fillet runs smoothly into its faces, so its own curvature decides.
        let largest = own().max_by(|a, b| a.area().total_cmp(&b.area()));
        let is_rounded = |face: &&Face| {
            !matches!(face.surface, Surface::Plane(_) | Surface::Cone { .. })
                && length(Convexity::Smooth) > 0.0
        };
        match largest.filter(is_rounded).and_then(Face::tightest_curve) {
            Some((_, is_hollow)) => !is_hollow,
            None => length(Convexity::Concave) <= length(Convexity::Convex),
        }
    }

    /// The least and greatest `point · direction` on some faces.
    pub fn span(&self, faces: &[usize], direction: DVec3) -> (f64, f64) {
        extremes(
            faces
                .iter()
                .flat_map(|&face| <[f64; 2]>::from(self[face].span(direction))),
        )
    }
}
