//! A solid's faces as triangles that are fine enough to machine to.

use std::ops::Range;

use glam::{DAffine3, DVec2, DVec3, Vec3};
use indexmap::IndexMap;
use ordered_float::OrderedFloat;
use rustc_hash::FxBuildHasher;

use super::brep::Surface;
use super::plane::Segment;
use super::region::Region;
use super::space::Bounds;
use super::triangles::{Corners, TriangleSet, outline_above, quad};
use super::{cyclic_pairs, even_steps, extremes};

/// A normal that leans less than this, in radians, is upright or level.
const SQUARE: f64 = 2e-4;

#[derive(Clone, Debug, Default)]
pub struct FineMesh {
    /// Those of one face stand together.
    pub triangles: TriangleSet,
    /// The true surface's normal at each corner.
    pub normals: Vec<[Vec3; 3]>,
    /// In the order of the solid's faces.
    pub faces: Vec<FineFace>,
}

#[derive(Clone, Debug)]
pub struct FineFace {
    pub triangles: Range<usize>,
    /// As drawn. The triangles may have been moved off it, to the middle of a tolerance.
    pub surface: Surface,
}

impl FineMesh {
    pub fn moved(&self, placement: DAffine3) -> Self {
        let turn = placement.matrix3.as_mat3();
        let face = |face: &FineFace| FineFace {
            triangles: face.triangles.clone(),
            surface: face.surface.moved(placement),
        };
        let normals = self.normals.iter().map(|own| own.map(|n| turn * n));
        Self {
            triangles: self.triangles.moved(placement),
            normals: normals.collect(),
            faces: self.faces.iter().map(face).collect(),
        }
    }

    /// The numbers of the triangles of some faces.
    pub fn triangles_of(&self, faces: &[usize]) -> impl Iterator<Item = usize> + Clone {
        faces.iter().flat_map(|&f| self.faces[f].triangles.clone())
    }

    pub fn triangles_on(&self, face: usize) -> Range<usize> {
        self.faces[face].triangles.clone()
    }

    pub fn points_of(&self, faces: &[usize]) -> impl Iterator<Item = DVec3> + Clone {
        self.triangles_of(faces).flat_map(|t| self.triangles[t])
    }

    pub fn bounds_of(&self, faces: &[usize]) -> Bounds {
        Bounds::around(self.points_of(faces))
    }

    /// The least and greatest z of a face's normals.
    pub fn slope(&self, face: usize) -> (f64, f64) {
        let normals = self.normals[self.faces[face].triangles.clone()].iter();
        extremes(normals.flatten().map(|normal| f64::from(normal.z)))
    }

    pub fn is_wall(&self, face: usize) -> bool {
        let (least, greatest) = self.slope(face);
        least.abs().max(greatest.abs()) < 10.0 * SQUARE
    }

    /// Whether a triangle is level and faces up.
    pub fn is_floor(&self, triangle: usize) -> bool {
        let is_up =
            |normal: &Vec3| f64::from(normal.truncate().length()) < SQUARE && normal.z > 0.0;
        self.normals[triangle].iter().all(is_up)
    }

    fn faces_up(&self, triangle: usize) -> bool {
        let ([a, b, c], normals) = (self.triangles[triangle], self.normals[triangle]);
        // Refining may fold a sliver of a flat face over, and its sides must still cancel.
        let is_flat = normals[0] == normals[1] && normals[1] == normals[2];
        normals.iter().any(|normal| f64::from(normal.z) > SQUARE)
            && (is_flat || (b - a).cross(c - a).z > 0.0)
    }

    /// Where there is material above `level`. It is right within `window`, and may be incomplete outside.
    pub fn shadow(&self, level: f64, (min, max): Segment) -> Region {
        let above = Bounds {
            min: min.extend(level),
            max: max.extend(f64::INFINITY),
        };
        let near = self.triangles.find(|bounds| bounds.meets(&above));
        let upward = near.filter(|&triangle| self.faces_up(triangle));
        outline_above(upward.map(|triangle| self.triangles[triangle]), level)
    }

    /// The spans of height over which the shadow within a window changes.
    pub fn shadow_changes(&self, (min, max): Segment) -> Vec<(f64, f64)> {
        let column = Bounds {
            min: min.extend(f64::NEG_INFINITY),
            max: max.extend(f64::INFINITY),
        };
        let near = self.triangles.find(|bounds| bounds.meets(&column));
        let upward = near.filter(|&triangle| self.faces_up(triangle));
        upward
            .map(|triangle| extremes(self.triangles[triangle].map(|corner| corner.z)))
            .collect()
    }

    /// What some faces cover when seen from above. Walls cover nothing.
    pub fn footprint(&self, faces: &[usize]) -> Region {
        let upward = self.triangles_of(faces).filter(|&t| self.faces_up(t));
        outline_above(upward.map(|t| self.triangles[t]), f64::NEG_INFINITY)
    }

    /// The radius of a face that is a cylinder round the upright line through `centre`.
    pub fn radius_round(&self, face: usize, centre: DVec2) -> Option<f64> {
        let Surface::Cylinder { axis, .. } = self.faces[face].surface else {
            return None;
        };
        let is_coaxial = axis.is_parallel(DVec3::Z)
            && axis.outward(centre.extend(axis.origin.z)).length() < 0.02;
        let faces = [face];
        let radii = self
            .points_of(&faces)
            .map(|p| p.truncate().distance(centre));
        let (sum, count) = radii.fold((0.0, 0.0), |(sum, count), r| (sum + r, count + 1.0));
        (is_coaxial && count > 0.0).then(|| sum / count)
    }

    /// The sides that bound a face, each as its triangle and the numbers of two corners.
    fn rim(&self, face: usize) -> impl Iterator<Item = (usize, [usize; 2])> {
        let mut rim = IndexMap::<_, _, FxBuildHasher>::default();
        for triangle in self.faces[face].triangles.clone() {
            let key = |k: usize| self.triangles[triangle][k].to_array().map(OrderedFloat);
            for (a, b) in cyclic_pairs(&[0, 1, 2]) {
                if rim.swap_remove(&(key(b), key(a))).is_none() {
                    rim.insert((key(a), key(b)), (triangle, [a, b]));
                }
            }
        }
        rim.into_values()
    }

    /// Points along the edges of all faces, no further apart than `spacing`.
    pub fn edge_points(&self, spacing: f64) -> impl Iterator<Item = DVec3> {
        let sides = (0..self.faces.len()).flat_map(|face| self.rim(face));
        sides.flat_map(move |(triangle, corners)| {
            let [a, b] = corners.map(|corner| self.triangles[triangle][corner]);
            even_steps(0.0, 1.0, spacing / a.distance(b).max(1e-9))
                .map(move |share| a.lerp(b, share))
        })
    }

    /// A layer of this thickness on some faces.
    pub fn layer_on(&self, faces: &[usize], thickness: f64) -> TriangleSet {
        let raised = |triangle: usize| {
            [0, 1, 2].map(|k| {
                self.triangles[triangle][k] + self.normals[triangle][k].as_dvec3() * thickness
            })
        };
        let mut layer: Vec<Corners> = Vec::new();
        for &face in faces {
            for triangle in self.faces[face].triangles.clone() {
                let [a, b, c] = self.triangles[triangle];
                layer.extend([raised(triangle), [c, b, a]]);
            }
            layer.extend(self.rim(face).flat_map(|(triangle, [a, b])| {
                let (lower, upper) = (self.triangles[triangle], raised(triangle));
                quad([lower[a], lower[b], upper[b], upper[a]])
            }));
        }
        layer.into_iter().collect()
    }
}
