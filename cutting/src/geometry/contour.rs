//! A closed outline, with places on it named by their distance along it.

use std::f64::consts::TAU;

use glam::DVec2;

use super::plane;
use super::polygon::Polygon;

#[derive(Clone, Debug)]
pub enum Contour {
    /// Round the origin, with this radius.
    Circle(f64),
    Polygon(Polygon),
}

impl Contour {
    pub fn radius(&self) -> Option<f64> {
        match self {
            Self::Circle(radius) => Some(*radius),
            Self::Polygon(_) => None,
        }
    }

    pub fn perimeter(&self) -> f64 {
        match self {
            Self::Circle(radius) => TAU * radius,
            Self::Polygon(polygon) => polygon.sides().map(|(a, b)| a.distance(b)).sum(),
        }
    }

    /// The least and greatest corner of the rectangle round it.
    pub fn extent(&self) -> (DVec2, DVec2) {
        match self {
            Self::Circle(radius) => (DVec2::splat(-radius), DVec2::splat(*radius)),
            Self::Polygon(polygon) => plane::extent(polygon.rim().iter().copied()),
        }
    }

    /// Places all the way round: about a millimetre apart, further on a long contour.
    pub fn sample_points(&self) -> Vec<ContourPoint> {
        let perimeter = self.perimeter();
        match self {
            Self::Circle(_) => {
                let count = 4.0 * (perimeter / 4.0).ceil().clamp(4.0, 32.0);
                (0..count as usize)
                    .map(|k| self.point_at(perimeter * k as f64 / count))
                    .collect()
            }
            Self::Polygon(polygon) => {
                let spacing = (perimeter / 256.0).max(1.0);
                let mut contour_points = Vec::new();
                let mut start = 0.0;
                for (a, b) in polygon.sides() {
                    let (length, outward) = (a.distance(b), plane::outward((a, b)));
                    let count = (length / spacing).ceil();
                    let shares = (0..count as usize).map(|k| (k as f64 + 0.5) / count);
                    contour_points.extend(shares.map(|share| ContourPoint {
                        along: start + length * share,
                        point: a.lerp(b, share),
                        outward,
                    }));
                    start += length;
                }
                contour_points
            }
        }
    }

    /// The place at a distance along it.
    pub fn point_at(&self, along: f64) -> ContourPoint {
        match self {
            Self::Circle(radius) => {
                let outward = DVec2::from_angle(along / radius);
                ContourPoint {
                    along,
                    point: outward * radius,
                    outward,
                }
            }
            Self::Polygon(polygon) => {
                let mut left = along.rem_euclid(self.perimeter());
                let mut sides = polygon.sides();
                let holding = sides.find(|(a, b)| {
                    left -= a.distance(*b);
                    left <= 1e-9
                });
                let (a, b) = holding.unwrap_or_default();
                let point = b + (b - a).normalize_or_zero() * left;
                ContourPoint {
                    along,
                    point,
                    outward: plane::outward((a, b)),
                }
            }
        }
    }

    /// How far inside it a point lies; negative outside.
    pub fn inset(&self, point: DVec2) -> f64 {
        match self {
            Self::Circle(radius) => radius - point.length(),
            Self::Polygon(polygon) => {
                let distance = plane::rim_distance(&polygon.points, point);
                if polygon.covers(point) {
                    distance
                } else {
                    -distance
                }
            }
        }
    }
}

/// A place on a contour.
#[derive(Clone, Copy, Debug, Default)]
pub struct ContourPoint {
    pub along: f64,
    pub point: DVec2,
    pub outward: DVec2,
}

impl ContourPoint {
    /// The point this far outside the contour.
    pub fn beside(&self, distance: f64) -> DVec2 {
        self.point + self.outward * distance
    }
}
