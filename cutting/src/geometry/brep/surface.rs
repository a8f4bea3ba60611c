//! The kinds of surface that a face can lie on, and finding the kind behind a spline.

use glam::{DAffine3, DMat3, DVec2, DVec3};

use crate::geometry::space::Line;
use crate::geometry::{MIN_THICKNESS, extremes};

/// Directions that differ by less than this, in radians, are the same.
pub const ANGULAR_SLACK: f64 = 2e-3;
/// Surfaces that are closer than this, in mm, are the same.
pub const LINEAR_SLACK: f64 = 3e-3;

/// `hollow` surfaces have the material on the side away from their centre, as a bore does.
#[derive(Clone, Copy, Debug)]
pub enum Surface {
    /// Its normal points out of the material.
    Plane(Line),
    Cylinder {
        axis: Line,
        radius: f64,
        hollow: bool,
    },
    /// Its axis runs from the apex towards the wide end.
    Cone {
        axis: Line,
        half_angle: f64,
        hollow: bool,
    },
    Sphere {
        centre: DVec3,
        radius: f64,
        hollow: bool,
    },
    /// Its axis starts at its centre.
    Torus {
        axis: Line,
        major: f64,
        radius: f64,
        hollow: bool,
    },
    Free,
}

impl Surface {
    /// The analytic surface that these points and outward normals lie on, if there is one.
    pub fn fitted(points: &[DVec3], normals: &[DVec3]) -> Self {
        let Some(&first) = normals.first() else {
            return Self::Free;
        };
        let furthest = |distance: &dyn Fn(DVec3) -> f64| {
            let normals = normals.iter().copied();
            normals
                .max_by(|&a, &b| distance(a).total_cmp(&distance(b)))
                .unwrap_or(first)
        };
        let second = furthest(&|normal| normal.distance(first));
        let third = furthest(&|normal| (normal - first).cross(second - first).length());
        let across = furthest(&|normal| normal.cross(first).length()).cross(first);
        let candidates = [
            Some(Self::Plane(Line::new(
                points[0],
                mean(normals).normalize_or(first),
            ))),
            across
                .try_normalize()
                .and_then(|axis| round(points, normals, axis)),
            (third - first)
                .cross(second - first)
                .try_normalize()
                .and_then(|axis| cone(points, normals, axis)),
            round(points, normals, DVec3::ZERO),
        ];
        let fits = |surface: &Self| {
            points.iter().zip(normals).all(|(&point, &normal)| {
                let (distance, ideal) = surface.offset(point);
                distance.abs() < LINEAR_SLACK && ideal.distance(normal) < 10.0 * ANGULAR_SLACK
            })
        };
        candidates
            .into_iter()
            .flatten()
            .find(fits)
            .unwrap_or(Self::Free)
    }

    /// The plane, cylinder or cone that the line through two places (radius, depth) sweeps round an axis.
    pub fn revolved(axis: Line, from: DVec2, to: DVec2) -> Self {
        let (run, hollow) = (to - from, false);
        if run.y.abs() <= 1e-9 * run.x.abs() {
            return Self::Plane(Line::new(axis.at(from.y), axis.direction));
        }
        let taper = run.x / run.y;
        if taper.abs() < 1e-9 {
            return Self::Cylinder {
                axis,
                radius: from.x,
                hollow,
            };
        }
        let axis = Line::new(
            axis.at(from.y - from.x / taper),
            axis.direction * taper.signum(),
        );
        Self::Cone {
            axis,
            half_angle: taper.abs().atan(),
            hollow,
        }
    }

    /// The place on it that is nearest to a point; the point itself if it is not analytic.
    pub fn nearest(&self, point: DVec3) -> DVec3 {
        let (distance, normal) = self.offset(point);
        point - normal * distance
    }

    /// How far out of the material a point lies, and the outward normal there.
    pub fn offset(&self, point: DVec3) -> (f64, DVec3) {
        let from = |centre: DVec3, radius: f64| {
            (
                point.distance(centre) - radius,
                (point - centre).normalize_or_zero(),
            )
        };
        let (distance, normal) = match *self {
            Self::Plane(plane) => (plane.along(point), plane.direction),
            Self::Cylinder { axis, radius, .. } => from(axis.at(axis.along(point)), radius),
            Self::Cone {
                axis, half_angle, ..
            } => {
                let (sine, cosine) = half_angle.sin_cos();
                let normal =
                    axis.outward(point).normalize_or_zero() * cosine - axis.direction * sine;
                (
                    axis.outward(point).length() * cosine - axis.along(point) * sine,
                    normal,
                )
            }
            Self::Sphere { centre, radius, .. } => from(centre, radius),
            Self::Torus {
                axis,
                major,
                radius,
                ..
            } => from(
                axis.origin + axis.outward(point).normalize_or_zero() * major,
                radius,
            ),
            Self::Free => (0.0, DVec3::ZERO),
        };
        if self.is_hollow() {
            (-distance, -normal)
        } else {
            (distance, normal)
        }
    }

    pub fn is_hollow(&self) -> bool {
        match *self {
            Self::Cylinder { hollow, .. }
            | Self::Cone { hollow, .. }
            | Self::Sphere { hollow, .. }
            | Self::Torus { hollow, .. } => hollow,
            Self::Plane(_) | Self::Free => false,
        }
    }

    /// The same surface, with its material on the side that this outward normal says.
    pub fn facing(mut self, point: DVec3, normal: DVec3) -> Self {
        if self.offset(point).1.dot(normal) < 0.0 {
            match &mut self {
                Self::Plane(plane) => plane.direction = -plane.direction,
                Self::Cylinder { hollow, .. }
                | Self::Cone { hollow, .. }
                | Self::Sphere { hollow, .. }
                | Self::Torus { hollow, .. } => *hollow = !*hollow,
                Self::Free => {}
            }
        }
        self
    }

    pub fn axis(&self) -> Option<Line> {
        match *self {
            Self::Cylinder { axis, .. } | Self::Cone { axis, .. } | Self::Torus { axis, .. } => {
                Some(axis)
            }
            _ => None,
        }
    }

    /// A plane's outward normal.
    pub fn normal(&self) -> Option<DVec3> {
        match self {
            Self::Plane(plane) => Some(plane.direction),
            _ => None,
        }
    }

    /// The radius of the ball that could roll along it.
    pub fn radius(&self) -> Option<f64> {
        match *self {
            Self::Cylinder { radius, .. }
            | Self::Sphere { radius, .. }
            | Self::Torus { radius, .. } => Some(radius),
            _ => None,
        }
    }

    pub fn moved(mut self, placement: DAffine3) -> Self {
        match &mut self {
            Self::Plane(axis)
            | Self::Cylinder { axis, .. }
            | Self::Cone { axis, .. }
            | Self::Torus { axis, .. } => *axis = axis.moved(placement),
            Self::Sphere { centre, .. } => *centre = placement.transform_point3(*centre),
            Self::Free => {}
        }
        self
    }

    /// Where a ball or ring reaches furthest in a direction; other surfaces do so at an edge.
    pub fn summit(&self, direction: DVec3) -> Option<f64> {
        match *self {
            Self::Sphere {
                centre,
                radius,
                hollow: false,
            } => Some(centre.dot(direction) + radius),
            Self::Torus {
                axis,
                major,
                radius,
                hollow: false,
            } => Some(
                axis.origin.dot(direction)
                    + major * axis.direction.cross(direction).length()
                    + radius,
            ),
            _ => None,
        }
    }
}

/// The nearest place that lies on all of some surfaces, if there is one within `reach`.
///
/// This is the Gauss-Newton method, damped so that it also converges where surfaces are tangent.
pub fn nearest_common_point(surfaces: &[Surface], start: DVec3, reach: f64) -> Option<DVec3> {
    let (mut point, mut worst) = (start, 0.0);
    for _ in 0..12 {
        let (mut matrix, mut residual) = (DMat3::from_diagonal(DVec3::splat(1e-7)), DVec3::ZERO);
        worst = 0.0;
        for (distance, normal) in surfaces.iter().map(|surface| surface.offset(point)) {
            matrix += DMat3::from_cols(normal * normal.x, normal * normal.y, normal * normal.z);
            residual += normal * distance;
            worst = distance.abs().max(worst);
        }
        // The oversize of a cutter is no reason to slide along a tangent.
        if worst < MIN_THICKNESS / 20.0 {
            break;
        }
        point -= matrix.inverse() * residual;
    }
    (worst < MIN_THICKNESS && point.distance(start) <= reach).then_some(point)
}

fn mean(vectors: &[DVec3]) -> DVec3 {
    vectors.iter().sum::<DVec3>() / vectors.len() as f64
}

/// Fits `point = centre + radius · normal` across an axis, or in space if that is zero.
fn round(points: &[DVec3], normals: &[DVec3], axis: DVec3) -> Option<Surface> {
    let across = |vector: DVec3| vector - axis * vector.dot(axis);
    let (middle, mean_normal) = (mean(points), mean(normals));
    let turns = || normals.iter().map(|normal| across(normal - mean_normal));
    let spread: f64 = turns().map(DVec3::length_squared).sum();
    let radius = points
        .iter()
        .zip(turns())
        .map(|(point, turn)| (point - middle).dot(turn))
        .sum::<f64>()
        / spread;
    let centre = middle - mean_normal * radius;
    let distances = points.iter().map(|point| across(point - centre).length());
    let (least, most) = extremes(distances);
    let (hollow, radius) = (radius < 0.0, least.midpoint(most));
    centre.is_finite().then_some(if axis == DVec3::ZERO {
        Surface::Sphere {
            centre,
            radius,
            hollow,
        }
    } else {
        Surface::Cylinder {
            axis: Line::new(centre, axis),
            radius,
            hollow,
        }
    })
}

/// Every tangent plane of a cone passes through its apex.
fn cone(points: &[DVec3], normals: &[DVec3], axis: DVec3) -> Option<Surface> {
    let (mut matrix, mut right) = (DMat3::ZERO, DVec3::ZERO);
    for (point, &normal) in points.iter().zip(normals) {
        matrix += DMat3::from_cols(normal * normal.x, normal * normal.y, normal * normal.z);
        right += normal * normal.dot(*point);
    }
    let apex = matrix.try_inverse()? * right;
    let axis = Line::new(apex, axis * (mean(points) - apex).dot(axis).signum());
    let lean = mean(normals).dot(axis.direction);
    Some(Surface::Cone {
        axis,
        half_angle: lean.abs().min(1.0).asin(),
        hollow: lean > 0.0,
    })
}
