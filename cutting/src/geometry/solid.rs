//! A simple solid, revolved or faceted, and the intervals in which a line passes through it.
//!
//! Round solids are kept exact, so that a wall of 1 mm measures 1 mm.

use std::borrow::Cow;

use glam::{DVec2, DVec3};

use super::facets::Facets;
use super::index::Index;
use super::interval::{Crossing, Interval, Patch, SurfaceTag, pair_up};
use super::space::{Bounds, EVERYWHERE, Frame, Line};
use super::{cyclic_pairs, extremes, plane};

#[derive(Clone, Debug)]
pub enum Solid {
    /// An anticlockwise profile of (radius, depth), each point with the patch that starts there.
    Turned(Frame, Vec<(DVec2, Patch)>),
    Faceted(Facets, Index),
}

impl Default for Solid {
    fn default() -> Self {
        Facets::default().into()
    }
}

impl From<Facets> for Solid {
    fn from(facets: Facets) -> Self {
        let index =
            Index::new((0..facets.triangles.len()).map(|t| Bounds::around(facets.corners(t))));
        Self::Faceted(facets, index)
    }
}

impl Solid {
    pub fn facets(&self) -> Cow<'_, Facets> {
        match self {
            Self::Turned(frame, profile) => Cow::Owned(Facets::turned(frame, profile)),
            Self::Faceted(facets, _) => Cow::Borrowed(facets),
        }
    }

    /// The greatest value of `point · direction` within it.
    pub fn reach(&self, direction: DVec3) -> f64 {
        match self {
            Self::Turned(frame, profile) => {
                let rate = DVec2::new(
                    direction.cross(frame.axis).length(),
                    direction.dot(frame.axis),
                );
                frame.origin.dot(direction)
                    + extremes(profile.iter().map(|(place, _)| place.dot(rate))).1
            }
            Self::Faceted(facets, _) => {
                extremes(facets.vertices.iter().map(|v| v.dot(direction))).1
            }
        }
    }

    pub fn bounds(&self) -> Bounds {
        let corner =
            |sign: f64| DVec3::from(DVec3::AXES.map(|axis| sign * self.reach(sign * axis)));
        Bounds {
            min: corner(-1.0),
            max: corner(1.0),
        }
    }

    /// Whether its surface may pass through a box.
    pub fn comes_near(&self, bounds: Bounds) -> bool {
        match self {
            Self::Turned(..) => self.bounds().meets(&bounds),
            Self::Faceted(_, index) => index.near(bounds).next().is_some(),
        }
    }

    /// The parts of a line that lie in it, tagged as `owner`.
    pub fn intervals(&self, line: Line, owner: usize) -> Vec<Interval> {
        let mut crossings = Vec::new();
        let mut cross = |t, normal, patch| {
            crossings.push(Crossing {
                t,
                surface: SurfaceTag {
                    owner,
                    patch,
                    normal,
                },
            })
        };
        match self {
            Self::Turned(frame, profile) => {
                let local = RoundLine::new(frame, line);
                for ((from, patch), (to, _)) in cyclic_pairs(profile) {
                    for t in local.crossings(from, to).into_iter().flatten() {
                        let normal = plane::outward((from, to));
                        let radial = frame.vector(local.radial(t));
                        let normal =
                            (radial * normal.x + frame.axis * normal.y).normalize_or_zero();
                        cross(t, normal, patch);
                    }
                }
            }
            Self::Faceted(facets, index) => {
                for triangle in index.find(Bounds::pierced_by(line, EVERYWHERE)) {
                    if let Some((t, normal)) = pierce(facets.corners(triangle), line) {
                        cross(t, normal, facets.triangles[triangle].1);
                    }
                }
            }
        }
        pair_up(crossings, line.direction)
    }
}

/// Where a line meets a triangle, edges included, and the triangle's normal.
pub fn pierce([a, b, c]: [DVec3; 3], line: Line) -> Option<(f64, DVec3)> {
    let normal = (b - a).cross(c - a);
    let facing = normal.dot(line.direction);
    if facing * facing <= 1e-20 * normal.length_squared() {
        return None;
    }
    let swing = (a - line.origin).cross(line.direction) / facing;
    let (u, v) = (swing.dot(c - a), swing.dot(a - b));
    let inside = u.min(v).min(1.0 - u - v) >= -1e-10;
    inside.then(|| (normal.dot(a - line.origin) / facing, normal.normalize()))
}

/// A line in the coordinates of a turned solid.
struct RoundLine {
    start: DVec2,
    drift: DVec2,
    depth: f64,
    descent: f64,
}

impl RoundLine {
    fn new(frame: &Frame, line: Line) -> Self {
        Self {
            start: frame.flat(line.origin),
            drift: frame.flat(frame.origin + line.direction),
            depth: frame.depth(line.origin),
            descent: frame.axis.dot(line.direction),
        }
    }

    fn flat(&self, t: f64) -> DVec2 {
        self.start + self.drift * t
    }

    /// The way out from the axis; none on the axis itself, where a cone's tip faces along it.
    fn radial(&self, t: f64) -> DVec2 {
        let flat = self.flat(t);
        if flat.length() < 1e-9 {
            DVec2::ZERO
        } else {
            flat.normalize()
        }
    }

    /// Where it meets the surface that one side of the profile sweeps.
    fn crossings(&self, from: DVec2, to: DVec2) -> [Option<f64>; 2] {
        let (min, max) = (from.min(to) - 1e-10, from.max(to) + 1e-10);
        let side = to - from;
        let at_depth = |depth: f64| (depth - self.depth) / self.descent;
        let within_radii =
            |t: &f64| side.x != 0.0 && (min.x..=max.x).contains(&self.flat(*t).length());
        if self.drift.length_squared() < 1e-20 {
            let depth = from.y + side.y * (self.start.length() - from.x) / side.x;
            return [Some(at_depth(depth)).filter(within_radii), None];
        }
        if side.y == 0.0 {
            return [Some(at_depth(from.y)).filter(within_radii), None];
        }
        if max.x < 1e-9 {
            return [None; 2];
        }
        // The cone's radius is linear in t; equating its square with the line's gives a quadratic.
        let taper = side.x / side.y;
        let (radius, growth) = (from.x + taper * (self.depth - from.y), taper * self.descent);
        let a = self.drift.length_squared() - growth * growth;
        let half_b = self.start.dot(self.drift) - radius * growth;
        let c = self.start.length_squared() - radius * radius;
        let q = -half_b - (half_b * half_b - a * c).sqrt().copysign(half_b);
        // A miss gives NaN, which lies in no range.
        [q / a, c / q].map(|t| {
            (min.y..=max.y)
                .contains(&(self.depth + self.descent * t))
                .then_some(t)
        })
    }
}
