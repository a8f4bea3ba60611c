//! Turns a loop of facet corners back into the lines and arcs that a designer drew.

use glam::{DVec2, DVec3};

use super::{EPSILON, snapped};
use crate::geometry::brep::{Brep, Surface};
use crate::geometry::plane::{Segment, nearest_on};
use crate::geometry::polygon::Polygon;
use crate::geometry::space::Frame;
use crate::geometry::{ROUNDING_BIAS, cyclic_pairs};

/// A line, or an arc round a centre with a radius.
#[derive(Clone, Copy, Debug)]
pub struct Side {
    pub ends: Segment,
    pub circle: Option<(DVec2, f64)>,
    /// The angle that an arc spans, in radians and anticlockwise.
    pub turn: f64,
}

impl Side {
    pub fn run(&self) -> DVec2 {
        self.ends.1 - self.ends.0
    }

    /// How far its middle lies to the right of its chord.
    fn bulge(&self) -> f64 {
        self.run().length() / 2.0 * (self.turn / 4.0).tan()
    }
}

/// Sides that lie on a round face become arcs, and sides that continue each other become one.
pub fn sides(points: &[DVec2], solid: &Brep, frame: &Frame) -> Vec<Side> {
    let circles: Vec<_> = solid
        .faces
        .iter()
        .flat_map(|face| {
            let axis = face
                .surface
                .axis()
                .filter(|axis| axis.is_parallel(frame.axis));
            let radii = axis.map(|axis| match face.surface {
                Surface::Cylinder { radius, .. } => vec![radius],
                _ => <[f64; 2]>::from(face.radii(axis)).to_vec(),
            });
            radii
                .into_iter()
                .flatten()
                .filter_map(move |radius| Some((frame.flat(axis?.origin), radius)))
        })
        .collect();
    let slack = solid.margin();
    let side = |ends @ (from, to): Segment| {
        let miss = |&(centre, radius): &(DVec2, f64)| {
            [from, from.midpoint(to), to]
                .into_iter()
                .map(|point| (point.distance(centre) - radius).abs())
                .fold(0.0, f64::max)
        };
        // The short end of a tangent line is also near the circle, but one of its ends is outside.
        let is_chord = |circle: &(DVec2, f64)| {
            miss(circle) < slack
                && from.distance(circle.0).max(to.distance(circle.0)) < circle.1 + EPSILON / 5.0
        };
        let circle = circles
            .iter()
            .copied()
            .filter(is_chord)
            .min_by(|a, b| miss(a).total_cmp(&miss(b)));
        Side {
            ends,
            circle,
            turn: circle.map_or(0.0, |(centre, _)| (from - centre).angle_to(to - centre)),
        }
    };
    let mut points = points.to_vec();
    points.dedup_by(|next, kept| next.distance(*kept) < EPSILON / 5.0);
    let mut sides: Vec<_> = cyclic_pairs(&points)
        .map(side)
        .filter(|side| side.run().length() >= EPSILON / 5.0)
        .collect();
    let continues = |first: &Side, second: &Side| match (first.circle, second.circle) {
        (Some(a), Some(b)) => {
            a.0.distance(b.0) + (a.1 - b.1).abs() < EPSILON && first.turn * second.turn > 0.0
        }
        (None, None) => {
            nearest_on((first.ends.0, second.ends.1), first.ends.1).distance(first.ends.1)
                < EPSILON / 5.0
        }
        _ => false,
    };
    // It starts where two sides meet, and at the same place however the file lists its faces.
    let count = sides.len();
    let starts = (0..count).filter(|&k| !continues(&sides[(k + count - 1) % count], &sides[k]));
    let lowest = |&k: &usize| {
        sides[k]
            .ends
            .0
            .to_array()
            .map(|length| (length / EPSILON + ROUNDING_BIAS).round() as i64)
    };
    let start = starts.min_by_key(lowest).unwrap_or_default();
    sides.rotate_left(start);
    sides.dedup_by(|next, kept| {
        let joins =
            continues(kept, next) && (kept.turn + next.turn).abs() < 1.02 * std::f64::consts::PI;
        if joins {
            (kept.ends.1, kept.turn) = (next.ends.1, kept.turn + next.turn);
        }
        joins
    });
    sides
}

/// The corners from `origin`, each with the bulge of the side that starts there as z.
pub fn written(sides: &[Side], origin: DVec2) -> Vec<DVec3> {
    let coarse = |length: f64| {
        if (length - snapped(length)).abs() < 1e-6 {
            snapped(length)
        } else {
            (length * 1e3).round() / 1e3 + 0.0
        }
    };
    sides
        .iter()
        .map(|side| (side.ends.0 - origin).extend(side.bulge()).map(coarse))
        .collect()
}

/// Whether the sides enclose one area. The two sides of a sliver may cross once they are arcs.
pub fn is_simple(sides: &[Side]) -> bool {
    sides.len() > 1 && Polygon::rounded(&written(sides, DVec2::ZERO), 0.0).is_ok()
}

/// A rectangle with equal corners.
pub struct Rectangle {
    pub centre: DVec2,
    /// Along its length, which is no less than its width.
    pub along: DVec2,
    pub size: DVec2,
    pub corner_radius: f64,
}

pub fn rectangle(sides: &[Side]) -> Option<Rectangle> {
    let (arcs, lines): (Vec<&Side>, Vec<_>) = sides.iter().partition(|side| side.circle.is_some());
    let along = lines
        .iter()
        .map(|side| side.run())
        .max_by(|a, b| a.length().total_cmp(&b.length()))?
        .normalize();
    let along = along * along.dot(DVec2::new(1.0, 0.3)).signum();
    let local = |point: DVec2| DVec2::new(point.dot(along), point.dot(along.perp()));
    let corner_radius = arcs
        .first()
        .and_then(|arc| arc.circle)
        .map_or(0.0, |(_, radius)| radius);
    // The rectangle of the corners' centres.
    let cores: Vec<_> = match arcs.as_slice() {
        [] => lines.iter().map(|side| local(side.ends.0)).collect(),
        _ => arcs
            .iter()
            .filter_map(|arc| arc.circle)
            .map(|(centre, _)| local(centre))
            .collect(),
    };
    let (min, max) = cores.iter().fold(
        (DVec2::INFINITY, DVec2::NEG_INFINITY),
        |(min, max), &core| (min.min(core), max.max(core)),
    );
    let is_at_corner =
        |core: &DVec2| (core - min).abs().min((core - max).abs()).max_element() < EPSILON;
    let is_square = |side: &&Side| local(side.run()).abs().min_element() < EPSILON;
    let is_corner = |arc: &&Side| {
        arc.turn > 0.0
            && arc
                .circle
                .is_some_and(|(_, radius)| (radius - corner_radius).abs() < EPSILON)
    };
    let turn: f64 = arcs.iter().map(|arc| arc.turn).sum();
    let is_closed = if arcs.is_empty() {
        lines.len() == 4
    } else {
        (turn - std::f64::consts::TAU).abs() < 0.1
    };
    (is_closed
        && cores.iter().all(is_at_corner)
        && lines.iter().all(is_square)
        && arcs.iter().all(is_corner))
    .then(|| Rectangle {
        centre: along.rotate(min.midpoint(max)),
        along,
        size: max - min + 2.0 * corner_radius,
        corner_radius,
    })
}
