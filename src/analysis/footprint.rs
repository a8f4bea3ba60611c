//! The area that a cut covers as its tool sees it, and distances from that area.

use std::cell::Cell;
use std::f64::consts::TAU;

use glam::{DVec2, DVec3};

use super::analyser::Analyser;
use crate::geometry::contour::Contour;
use crate::geometry::index::Index;
use crate::geometry::plane::{self, Segment};
use crate::geometry::polygon::Polygon;
use crate::geometry::space::{Bounds, Frame};
use crate::geometry::{CONTACT_TOLERANCE, extremes};

/// The number of directions in which lines go out from a footprint.
const SPOKES: usize = 16;
/// This many of its segments give a first bound on a distance.
const FIRST_TRIES: usize = 32;

/// Segments that are grown by a radius, and the area that they bound. A circle is one point, grown.
pub struct Footprint {
    segments: Vec<Segment>,
    radius: f64,
    area: Option<Polygon>,
    index: Index,
}

impl Footprint {
    pub fn of(contour: &Contour) -> Self {
        match contour {
            &Contour::Circle(radius) => Self {
                radius,
                ..Self::of_segments(vec![Segment::default()])
            },
            Contour::Polygon(polygon) => Self {
                area: Some(polygon.clone()),
                ..Self::of_segments(polygon.sides().collect())
            },
        }
    }

    /// The borders of a feature's faces, as seen along a frame's axis.
    pub fn of_faces(analyser: &Analyser<'_>, feature: usize, frame: &Frame) -> Self {
        let segments = analyser
            .borders(feature)
            .flat_map(|border| &border.segments);
        Self::of_segments(
            segments
                .map(|&[from, to]| (frame.flat(from), frame.flat(to)))
                .collect(),
        )
    }

    fn of_segments(segments: Vec<Segment>) -> Self {
        let boxes = segments.iter().map(|&(from, to)| flat_bounds([from, to]));
        Self {
            index: Index::new(boxes),
            segments,
            radius: 0.0,
            area: None,
        }
    }

    fn ends(&self) -> impl Iterator<Item = DVec2> {
        self.segments.iter().flat_map(|&(from, to)| [from, to])
    }

    /// The box round it, at depth zero.
    pub fn bounds(&self) -> Bounds {
        flat_bounds(self.ends()).grown(self.radius)
    }

    /// Its outermost places in some directions all round, each with its direction.
    pub fn spokes(&self) -> Vec<(DVec2, DVec2)> {
        let directions = (0..SPOKES).map(|k| DVec2::from_angle(TAU * k as f64 / SPOKES as f64));
        directions
            .flat_map(|outwards| {
                let points = || self.ends();
                let furthest = extremes(points().map(|point| point.dot(outwards))).1;
                // A side that faces this way is sampled at both ends and in the middle.
                let side =
                    points().filter(|point| point.dot(outwards) > furthest - CONTACT_TOLERANCE);
                let (first, last) = extremes(side.map(|point| point.dot(outwards.perp())));
                let places = if last - first > 1.0 {
                    vec![first, first.midpoint(last), last]
                } else {
                    vec![first.midpoint(last)]
                };
                places.into_iter().map(move |place| {
                    (
                        outwards * (furthest + self.radius) + outwards.perp() * place,
                        outwards,
                    )
                })
            })
            .collect()
    }

    /// The distance from it to a filled polygon, which may be a single point.
    pub fn gap(&self, polygon: &[DVec2]) -> f64 {
        let Some(&corner) = polygon.first() else {
            return f64::INFINITY;
        };
        if self.area.as_ref().is_some_and(|area| area.covers(corner)) {
            return 0.0;
        }
        let tries = self
            .segments
            .iter()
            .step_by(self.segments.len().div_ceil(FIRST_TRIES).max(1));
        let first_bound = tries
            .map(|(from, _)| from.distance_squared(corner))
            .fold(f64::INFINITY, f64::min);
        let (bounds, nearest) = (
            flat_bounds(polygon.iter().copied()),
            Cell::new(first_bound.sqrt()),
        );
        let could_be_nearer = |own: &Bounds| {
            let apart = (own.min - bounds.max)
                .max(bounds.min - own.max)
                .max(DVec3::ZERO);
            apart.length_squared() < nearest.get() * nearest.get()
        };
        for k in self.index.find(could_be_nearer) {
            nearest.set(
                nearest
                    .get()
                    .min(plane::gap_to_polygon(self.segments[k], polygon)),
            );
        }
        (nearest.get() - self.radius).max(0.0)
    }
}

fn flat_bounds(points: impl IntoIterator<Item = DVec2>) -> Bounds {
    Bounds::around(points.into_iter().map(|point| point.extend(0.0)))
}
