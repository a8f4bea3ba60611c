//! The area that a cut covers as its tool sees it, and distances from that area.

use std::cell::Cell;
use std::f64::consts::TAU;

use glam::{DVec2, DVec3};

use super::analyser::Analyser;
use crate::geometry::contour::Contour;
use crate::geometry::index::Index;
use crate::geometry::polygon::Polygon;
use crate::geometry::space::{Bounds, Frame};
use crate::geometry::{CONTACT_TOLERANCE, extremes, least, plane};

/// The directions in which lines go out from a footprint.
const SPOKES: usize = 16;

/// The area that a cut covers, seen along its approach: polygons, grown by a radius.
pub struct Footprint {
    polygons: Vec<Vec<DVec2>>,
    radius: f64,
    /// If the polygons are only the sides of an area, that area.
    area: Option<Polygon>,
    /// An index of the polygons, if there are many.
    pieces: Option<Index>,
}

impl Footprint {
    pub fn of(contour: &Contour) -> Self {
        match contour {
            Contour::Circle(radius) => Self {
                polygons: vec![vec![DVec2::ZERO]],
                radius: *radius,
                area: None,
                pieces: None,
            },
            Contour::Polygon(polygon) => Self {
                area: Some(polygon.clone()),
                ..Self::of_polygons(polygon.sides().map(|(from, to)| vec![from, to]).collect())
            },
        }
    }

    /// The borders of a feature's faces, as seen along a frame's axis.
    pub fn of_faces(analyser: &Analyser<'_>, feature: usize, frame: &Frame) -> Self {
        let segments = analyser
            .borders(feature)
            .flat_map(|border| &border.segments);
        Self::of_polygons(
            segments
                .map(|ends| ends.map(|end| frame.flat(end)).to_vec())
                .collect(),
        )
    }

    fn of_polygons(polygons: Vec<Vec<DVec2>>) -> Self {
        let boxes = polygons
            .iter()
            .map(|points| Bounds::around(points.iter().map(|point| point.extend(0.0))));
        Self {
            pieces: (polygons.len() > 8).then(|| Index::new(boxes)),
            polygons,
            radius: 0.0,
            area: None,
        }
    }

    /// The box round it, at depth zero.
    pub fn bounds(&self) -> Bounds {
        Bounds::around(
            self.polygons
                .iter()
                .flatten()
                .map(|point| point.extend(0.0)),
        )
        .grown(self.radius)
    }

    /// Its outermost places in some directions all round, each with its direction.
    pub fn spokes(&self) -> Vec<(DVec2, DVec2)> {
        let directions = (0..SPOKES).map(|k| DVec2::from_angle(TAU * k as f64 / SPOKES as f64));
        directions
            .flat_map(|outwards| {
                let points = || self.polygons.iter().flatten().copied();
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
        if self
            .area
            .as_ref()
            .zip(polygon.first())
            .is_some_and(|(area, &corner)| area.covers(corner))
        {
            return 0.0;
        }
        let gap = plane::polygon_gap;
        let gaps = match &self.pieces {
            Some(pieces) => {
                let bounds = Bounds::around(polygon.iter().map(|point| point.extend(0.0)));
                let nearest = Cell::new(f64::INFINITY);
                let could_be_nearer = |own: &Bounds| {
                    (own.min - bounds.max)
                        .max(bounds.min - own.max)
                        .max(DVec3::ZERO)
                        .length()
                        < nearest.get()
                };
                pieces
                    .find(could_be_nearer)
                    .for_each(|k| nearest.set(nearest.get().min(gap(&self.polygons[k], polygon))));
                Some(nearest.get())
            }
            None => least(self.polygons.iter().map(|own| gap(own, polygon))),
        };
        (gaps.unwrap_or(f64::INFINITY) - self.radius).max(0.0)
    }
}
