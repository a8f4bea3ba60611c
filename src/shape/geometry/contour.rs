//! The closed outline of a feature, with places on it named by their distance along it.

use std::f64::consts::TAU;

use glam::DVec2;

use super::plane::{self, Segment};
use super::{SKIN, least, round_trip};
use crate::shape::FaultKind;

/// The facets that a rounded corner would have if it went all the way round.
const FACETS: f64 = 48.0;

#[derive(Clone, Debug)]
pub enum Contour {
    /// Round the origin, with this radius.
    Circle(f64),
    Polygon(Polygon),
}

/// An anticlockwise polygon. The facets of its rounded corners touch the true arcs from outside.
#[derive(Clone, Debug)]
pub struct Polygon {
    pub points: Vec<DVec2>,
    /// Whether the side that starts at each point is part of an arc.
    pub curved: Vec<bool>,
    /// Three places on each convex corner.
    pub corners: Vec<[Station; 3]>,
    pub corner_radius: f64,
}

impl Polygon {
    pub fn rectangle(min: DVec2, max: DVec2, radius: f64) -> Result<Self, FaultKind> {
        Self::rounded(
            &[min, DVec2::new(max.x, min.y), max, DVec2::new(min.x, max.y)],
            radius,
        )
    }

    pub fn rounded(points: &[DVec2], radius: f64) -> Result<Self, FaultKind> {
        let points = simple_polygon(points)?;
        let count = points.len();
        let side = |i: usize| (points[i % count], points[(i + 1) % count]);
        let normal_before = |i: usize| plane::outward(side(i + count - 1));
        let turn = |i: usize| normal_before(i).angle_to(plane::outward(side(i)));
        // What the arcs at a side's two ends take of it, for each mm of radius.
        let taken = |i: usize| {
            [i, i + 1]
                .map(|end| (turn(end).max(0.0) / 2.0).tan())
                .iter()
                .sum::<f64>()
        };
        let length = |i: usize| side(i).0.distance(side(i).1);

        let limit = least((0..count).map(|i| length(i) / taken(i))).unwrap_or(0.0);
        if radius > limit + SKIN {
            return Err(FaultKind::CornerTooLarge { radius, limit });
        }
        let mut polygon = Self {
            points: vec![],
            curved: vec![],
            corners: vec![],
            corner_radius: radius,
        };
        for (i, &point) in points.iter().enumerate() {
            polygon.add_corner(point, normal_before(i), turn(i));
            polygon.curved.push(length(i) - radius * taken(i) < SKIN);
        }
        Ok(polygon)
    }

    fn add_corner(&mut self, point: DVec2, normal_before: DVec2, turn: f64) {
        let radius = self.corner_radius;
        let normal = |share: f64| DVec2::from_angle(turn * share).rotate(normal_before);
        let centre = point - normal(0.5) * radius / (turn / 2.0).cos();
        let convex = turn > 1e-6;
        if convex {
            // They lie on the facets or just outside, since those stray from the arc.
            let reach = radius / (TAU / FACETS / 2.0).cos();
            let station = |outward| Station {
                along: 0.0,
                point: centre + outward * reach,
                outward,
            };
            self.corners.push([0.1, 0.5, 0.9].map(normal).map(station));
        }
        if !convex || radius < SKIN {
            return self.points.push(point);
        }
        let facets = (turn / TAU * FACETS - 1e-6).ceil().max(1.0);
        let reach = radius / (turn / facets / 2.0).cos();
        let arc = (0..facets as usize).map(|k| centre + normal((k as f64 + 0.5) / facets) * reach);
        self.points.extend(arc);
        self.curved.resize(self.points.len() - 1, true);
    }

    pub fn sides(&self) -> impl Iterator<Item = Segment> + '_ {
        round_trip(&self.points)
    }

    /// Its points with every side moved outwards.
    pub fn grown(&self, margin: f64) -> Vec<DVec2> {
        let before = self.sides().map(plane::outward).collect::<Vec<_>>();
        let before = before.iter().cycle().skip(self.points.len() - 1);
        let mitre = |(side, before): (Segment, &DVec2)| {
            let after = plane::outward(side);
            side.0 + (before + after) * margin / (1.0 + before.dot(after)).max(0.01)
        };
        self.sides().zip(before).map(mitre).collect()
    }
}

/// The points anticlockwise and without repeats, if they enclose one area.
fn simple_polygon(points: &[DVec2]) -> Result<Vec<DVec2>, FaultKind> {
    let distinct = round_trip(points).filter(|(a, b)| a.distance(*b) > SKIN / 10.0);
    let mut points: Vec<_> = distinct.map(|(point, _)| point).collect();
    let sides: Vec<_> = round_trip(&points).collect();
    for (i, &side) in sides.iter().enumerate() {
        let mut apart = sides.iter().take(sides.len() + i - 1).skip(i + 2);
        if apart.any(|&other| plane::segment_gap(side, other) < 1e-9) {
            return Err(FaultKind::OutlineCrossesItself);
        }
    }
    let area = plane::signed_area(&points);
    if area.abs() < SKIN * SKIN {
        return Err(FaultKind::NoArea);
    }
    if area < 0.0 {
        points.reverse();
    }
    Ok(points)
}

impl Contour {
    pub fn radius(&self) -> Option<f64> {
        match self {
            Self::Circle(radius) => Some(*radius),
            Self::Polygon(_) => None,
        }
    }

    /// The radius of its curved parts.
    pub fn arc_radius(&self) -> f64 {
        match self {
            Self::Circle(radius) => *radius,
            Self::Polygon(polygon) => polygon.corner_radius,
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
            Self::Polygon(polygon) => {
                let widen = |(min, max): Segment, &point| (min.min(point), max.max(point));
                polygon
                    .points
                    .iter()
                    .fold((DVec2::INFINITY, DVec2::NEG_INFINITY), widen)
            }
        }
    }

    /// Its furthest point in a unit direction.
    pub fn furthest(&self, direction: DVec2) -> DVec2 {
        match self {
            Self::Circle(radius) => direction * radius,
            Self::Polygon(polygon) => {
                let points = polygon.points.iter().copied();
                points
                    .max_by(|a, b| a.dot(direction).total_cmp(&b.dot(direction)))
                    .unwrap_or_default()
            }
        }
    }

    /// Places all the way round: about a millimetre apart, further on a long contour.
    pub fn stations(&self) -> Vec<Station> {
        let perimeter = self.perimeter();
        match self {
            Self::Circle(_) => {
                let count = 4.0 * (perimeter / 4.0).ceil().clamp(4.0, 32.0);
                (0..count as usize)
                    .map(|k| self.station(perimeter * k as f64 / count))
                    .collect()
            }
            Self::Polygon(polygon) => {
                let spacing = (perimeter / 256.0).max(1.0);
                let mut stations = Vec::new();
                let mut start = 0.0;
                for (a, b) in polygon.sides() {
                    let (length, outward) = (a.distance(b), plane::outward((a, b)));
                    let count = (length / spacing).ceil();
                    let shares = (0..count as usize).map(|k| (k as f64 + 0.5) / count);
                    stations.extend(shares.map(|share| Station {
                        along: start + length * share,
                        point: a.lerp(b, share),
                        outward,
                    }));
                    start += length;
                }
                stations
            }
        }
    }

    /// The place at a distance along it.
    pub fn station(&self, along: f64) -> Station {
        match self {
            Self::Circle(radius) => {
                let outward = DVec2::from_angle(along / radius);
                Station {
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
                Station {
                    along,
                    point,
                    outward: plane::outward((a, b)),
                }
            }
        }
    }

    /// Its nearest place to a point.
    pub fn nearest(&self, target: DVec2) -> Station {
        match self {
            Self::Circle(radius) => self.station(target.to_angle() * radius),
            Self::Polygon(polygon) => {
                let mut start = 0.0;
                let on_sides = polygon.sides().map(|side| {
                    let point = plane::nearest_on(side, target);
                    let along = start + side.0.distance(point);
                    start += side.0.distance(side.1);
                    Station {
                        along,
                        point,
                        outward: plane::outward(side),
                    }
                });
                let distance = |station: &Station| station.point.distance_squared(target);
                on_sides
                    .min_by(|a, b| distance(a).total_cmp(&distance(b)))
                    .unwrap_or_default()
            }
        }
    }

    /// How far inside it a point lies; negative outside.
    pub fn inset(&self, point: DVec2) -> f64 {
        match self {
            Self::Circle(radius) => radius - point.length(),
            Self::Polygon(polygon) => {
                let distance = plane::rim_distance(&polygon.points, point);
                if plane::contains(&polygon.points, point) {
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
pub struct Station {
    pub along: f64,
    pub point: DVec2,
    pub outward: DVec2,
}

impl Station {
    /// The point this far outside the contour.
    pub fn beside(&self, distance: f64) -> DVec2 {
        self.point + self.outward * distance
    }
}
