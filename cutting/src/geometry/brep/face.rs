//! One face of a solid: its triangles, its surface and the faces next to it.

use std::f64::consts::TAU;

use glam::{DAffine3, DVec3};
use rustc_hash::FxHashSet;

use super::surface::{ANGULAR_SLACK, LINEAR_SLACK, Surface};
use crate::geometry::space::{Frame, Line};
use crate::geometry::{CONTACT_TOLERANCE, cyclic_pairs, extremes};

/// A face is sampled at this many places spread by area, and on up to this many of its triangles.
const SAMPLES: f64 = 48.0;
const SAMPLED_TRIANGLES: usize = 96;
/// A curvature below this, in 1/mm, is none.
const FLAT: f64 = 1e-4;

/// How the solid turns where two faces meet.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Convexity {
    Convex,
    Concave,
    Smooth,
}

/// The edges that a face shares with another face, as far as they have one convexity.
#[derive(Clone, Debug)]
pub struct Border {
    pub other: usize,
    pub convexity: Convexity,
    /// The segments run with the face on their left, seen from outside.
    pub segments: Vec<[DVec3; 2]>,
    /// The other face's normal, averaged along the border.
    pub far_normal: DVec3,
    /// The mean angle between the two faces' normals, in degrees.
    pub turn: f64,
}

impl Border {
    pub fn length(&self) -> f64 {
        self.segments
            .iter()
            .map(|[from, to]| from.distance(*to))
            .sum()
    }

    pub fn points(&self) -> impl Iterator<Item = DVec3> + '_ {
        self.segments.iter().flatten().copied()
    }

    /// Whether all of it lies at one depth along a direction.
    pub fn is_level(&self, direction: DVec3) -> bool {
        let (top, bottom) = extremes(self.points().map(|point| point.dot(direction)));
        bottom - top < CONTACT_TOLERANCE
    }

    pub fn longest<'a>(borders: impl IntoIterator<Item = &'a Self>) -> Option<&'a Self> {
        borders
            .into_iter()
            .max_by(|a, b| a.length().total_cmp(&b.length()))
    }

    /// The length of the pieces that run along a direction.
    pub fn length_along(&self, direction: DVec3) -> f64 {
        let runs = self.segments.iter().map(|[from, to]| to - from);
        runs.filter(|run| run.cross(direction).length() < 5.0 * ANGULAR_SLACK * run.length())
            .map(DVec3::length)
            .sum()
    }

    pub fn runs_along(&self, direction: DVec3) -> bool {
        self.length_along(direction) > 0.9 * self.length()
    }
}

/// A place on a face's triangles, with the true surface's outward normal.
#[derive(Clone, Copy, Debug)]
pub struct SurfaceSample {
    pub point: DVec3,
    pub normal: DVec3,
}

/// Faces of the file that touch and lie on one surface, such as the halves of a bore, are one.
#[derive(Clone, Debug)]
pub struct Face {
    /// The face's entity numbers in its STEP file, if it has one.
    pub ids: Vec<u64>,
    pub surface: Surface,
    /// The corners of the triangles, which lie on the true surface.
    pub points: Vec<DVec3>,
    pub normals: Vec<DVec3>,
    /// Anticlockwise when seen from outside.
    pub triangles: Vec<[usize; 3]>,
    pub borders: Vec<Border>,
}

impl Face {
    /// A face whose normals are its surface's, or the mean of its triangles' if that is not analytic.
    pub fn on_surface(surface: Surface, points: Vec<DVec3>, triangles: Vec<[usize; 3]>) -> Self {
        let mut normals: Vec<_> = points
            .iter()
            .map(|&point| surface.offset(point).1)
            .collect();
        if matches!(surface, Surface::Free) {
            for triangle in &triangles {
                let [a, b, c] = triangle.map(|corner| points[corner]);
                triangle
                    .iter()
                    .for_each(|&corner| normals[corner] += (b - a).cross(c - a));
            }
        }
        let normals = normals.into_iter().map(DVec3::normalize_or_zero).collect();
        Self {
            ids: Vec::new(),
            surface,
            points,
            normals,
            triangles,
            borders: Vec::new(),
        }
    }

    /// The sides of its triangles that no other of them shares, each with the face on its left.
    pub fn boundary(&self) -> Vec<[usize; 2]> {
        let sides = || {
            self.triangles
                .iter()
                .flat_map(|triangle| cyclic_pairs(triangle))
        };
        let all: FxHashSet<_> = sides().collect();
        sides()
            .filter(|&(from, to)| !all.contains(&(to, from)))
            .map(<[usize; 2]>::from)
            .collect()
    }

    /// How far its triangles stray from an analytic surface.
    pub fn deflection(&self) -> f64 {
        if self.surface.normal().is_some() {
            return 0.0;
        }
        let middles = self
            .corners()
            .flat_map(|[a, b, c]| [a.midpoint(b), b.midpoint(c), c.midpoint(a)]);
        middles
            .map(|middle| self.surface.offset(middle).0.abs())
            .fold(0.0, f64::max)
    }

    pub fn corners(&self) -> impl Iterator<Item = [DVec3; 3]> + '_ {
        self.triangles
            .iter()
            .map(|triangle| triangle.map(|k| self.points[k]))
    }

    /// Each triangle's normal, as long as its area.
    pub fn area_vectors(&self) -> impl Iterator<Item = DVec3> + '_ {
        self.corners().map(|[a, b, c]| (b - a).cross(c - a) / 2.0)
    }

    pub fn area(&self) -> f64 {
        self.area_vectors().map(DVec3::length).sum()
    }

    /// The area that a tool pointing in this direction sees.
    pub fn area_towards(&self, direction: DVec3) -> f64 {
        self.area_vectors()
            .map(|area| (-area.dot(direction)).max(0.0))
            .sum()
    }

    pub fn centre(&self) -> DVec3 {
        let weighted = self
            .corners()
            .zip(self.area_vectors())
            .map(|([a, b, c], area)| (a + b + c) * area.length());
        weighted.sum::<DVec3>() / (3.0 * self.area()).max(f64::MIN_POSITIVE)
    }

    /// The least and greatest `point · direction`.
    pub fn span(&self, direction: DVec3) -> (f64, f64) {
        extremes(self.points.iter().map(|point| point.dot(direction)))
    }

    /// Its least and greatest distance from an axis.
    pub fn radii(&self, axis: Line) -> (f64, f64) {
        extremes(
            self.points
                .iter()
                .map(|&point| axis.outward(point).length()),
        )
    }

    /// The least and greatest `normal · direction`.
    pub fn normal_range(&self, direction: DVec3) -> (f64, f64) {
        match self.surface.normal() {
            Some(normal) => (normal.dot(direction), normal.dot(direction)),
            None => extremes(self.normals.iter().map(|normal| normal.dot(direction))),
        }
    }

    /// Whether it is flat and square to a tool that points in this direction.
    pub fn is_floor(&self, direction: DVec3) -> bool {
        self.surface
            .normal()
            .is_some_and(|normal| (normal + direction).length() < ANGULAR_SLACK)
    }

    /// Whether the side of a tool that points in this direction could cut it.
    pub fn is_wall(&self, direction: DVec3) -> bool {
        let is_across = |normal: &DVec3| normal.dot(direction).abs() < ANGULAR_SLACK;
        self.surface.normal().map_or_else(
            || self.normals.iter().all(is_across),
            |normal| is_across(&normal),
        )
    }

    /// Whether a lathe with this axis could cut it.
    pub fn is_round(&self, axis: Line) -> bool {
        match self.surface {
            Surface::Plane(plane) => plane.is_parallel(axis.direction),
            Surface::Sphere { centre, .. } => axis.outward(centre).length() < LINEAR_SLACK,
            Surface::Free => self
                .points
                .iter()
                .zip(&self.normals)
                .all(|(&point, normal)| {
                    normal
                        .dot(
                            axis.outward(point)
                                .normalize_or_zero()
                                .cross(axis.direction),
                        )
                        .abs()
                        < 5.0 * ANGULAR_SLACK
                }),
            _ => self.surface.axis().is_some_and(|own| {
                own.is_parallel(axis.direction)
                    && self.points.first().is_some_and(|&point| {
                        axis.outward(own.at(own.along(point))).length() < 3.0 * LINEAR_SLACK
                    })
            }),
        }
    }

    /// Whether it lies on the same surface as another face, and faces the same way.
    pub fn is_flush_with(&self, other: &Self) -> bool {
        let is_on = |face: &Self, surface: &Surface| {
            face.points
                .iter()
                .zip(&face.normals)
                .all(|(&point, normal)| {
                    let (distance, ideal) = surface.offset(point);
                    distance.abs() < LINEAR_SLACK && ideal.dot(*normal) > 0.0
                })
        };
        let alike = match (
            self.surface.normal(),
            self.surface.radius().zip(other.surface.radius()),
        ) {
            (Some(normal), _) => other.is_floor(-normal),
            (_, Some((a, b))) => (a - b).abs() < LINEAR_SLACK,
            _ => !matches!(self.surface, Surface::Free),
        };
        alike
            && std::mem::discriminant(&self.surface) == std::mem::discriminant(&other.surface)
            && is_on(other, &self.surface)
            && is_on(self, &other.surface)
    }

    /// Its tightest radius of curvature, and whether it is hollow there.
    pub fn tightest_curve(&self) -> Option<(f64, bool)> {
        if let Some(radius) = self.surface.radius() {
            return Some((radius, self.surface.is_hollow()));
        }
        let curvatures = self.curvatures();
        let (hollow, bulging) = (-curvatures.first()?, *curvatures.last()?);
        (hollow.max(bulging) > FLAT).then(|| (1.0 / hollow.max(bulging), hollow > bulging))
    }

    /// The largest ball that touches it everywhere, if it is hollow anywhere.
    pub fn hollow_radius(&self) -> Option<f64> {
        match self.surface.radius() {
            Some(radius) if self.surface.is_hollow() => Some(radius),
            _ => self
                .curvatures()
                .first()
                .filter(|&&curvature| curvature < -FLAT)
                .map(|curvature| -1.0 / curvature),
        }
    }

    /// The curvatures along the triangles' sides, ascending and without the outliers that slivers give.
    fn curvatures(&self) -> Vec<f64> {
        let sides = self
            .triangles
            .iter()
            .flat_map(|triangle| cyclic_pairs(triangle));
        let curvature = |(a, b): (usize, usize)| {
            let run = self.points[a] - self.points[b];
            (run.length() > LINEAR_SLACK)
                .then(|| run.dot(self.normals[a] - self.normals[b]) / run.length_squared())
        };
        let mut all: Vec<_> = sides.filter_map(curvature).collect();
        all.sort_by(f64::total_cmp);
        let outliers = all.len() / 20;
        all[outliers..all.len() - outliers].to_vec()
    }

    /// Places spread over it by area, and on its small triangles, which follow its fine detail.
    pub fn samples(&self) -> Vec<SurfaceSample> {
        let (area, stride) = (
            self.area(),
            self.triangles.len().div_ceil(SAMPLED_TRIANGLES),
        );
        let mut samples = Vec::new();
        let mut owed = 0.5;
        for (number, (triangle, own)) in self.triangles.iter().zip(self.area_vectors()).enumerate()
        {
            owed += SAMPLES * own.length() / area;
            let count = (owed as usize).max(usize::from(number % stride == 0));
            owed = owed.fract();
            samples.extend((0..count).map(|k| {
                // The plastic number's sequence spreads any count of points evenly.
                let [u, v] = [0.754_877_666, 0.569_840_291]
                    .map(|step| (1.0 / 3.0 + step * k as f64).fract());
                let (u, v) = if u + v > 1.0 {
                    (1.0 - u, 1.0 - v)
                } else {
                    (u, v)
                };
                let blend = |of: &[DVec3]| {
                    of[triangle[0]] * (1.0 - u - v) + of[triangle[1]] * u + of[triangle[2]] * v
                };
                SurfaceSample {
                    point: blend(&self.points),
                    normal: blend(&self.normals).normalize_or_zero(),
                }
            }));
        }
        samples
    }

    pub(super) fn moved(&self, placement: DAffine3) -> Self {
        let point = |point: DVec3| placement.transform_point3(point);
        let border = |border: &Border| Border {
            segments: border.segments.iter().map(|ends| ends.map(point)).collect(),
            far_normal: placement.transform_vector3(border.far_normal),
            ..*border
        };
        Self {
            ids: self.ids.clone(),
            surface: self.surface.moved(placement),
            points: self.points.iter().copied().map(point).collect(),
            normals: self
                .normals
                .iter()
                .map(|&normal| placement.transform_vector3(normal))
                .collect(),
            triangles: self.triangles.clone(),
            borders: self.borders.iter().map(border).collect(),
        }
    }
}

/// The angle round an axis that some faces cover together, in degrees.
pub fn sweep<'a>(faces: impl IntoIterator<Item = &'a Face>, axis: Line) -> f64 {
    let frame = Frame::around_axis(axis.origin, axis.direction);
    let mut arcs = Vec::new();
    for corners in faces.into_iter().flat_map(Face::corners) {
        let [a, b, c] = corners.map(|corner| frame.flat(corner));
        let (least, most) = extremes([0.0, a.angle_to(b), a.angle_to(c)]);
        let from = (a.to_angle() + least).rem_euclid(TAU);
        arcs.extend([
            (from, from + most - least),
            (from - TAU, from + most - least - TAU),
        ]);
    }
    arcs.sort_by(|a, b| a.0.total_cmp(&b.0));
    let (mut covered, mut reached) = (0.0, 0.0);
    for (from, to) in arcs {
        covered += (to.min(TAU) - from.max(reached)).max(0.0);
        reached = to.max(reached);
    }
    f64::to_degrees(covered)
}
