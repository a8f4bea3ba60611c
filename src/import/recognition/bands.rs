//! Joins cylindrical faces into bands: whole cylinders, however the file or other features split them.

use glam::DVec3;

use super::{Claims, EPSILON, snapped_direction};
use crate::geometry::brep::{Brep, Convexity, Surface, sweep};
use crate::geometry::space::Line;

/// The faces of one cylinder over an unbroken stretch of its axis.
#[derive(Clone, Debug)]
pub struct Band {
    /// Coaxial bands have exactly the same line.
    pub axis: Line,
    pub radius: f64,
    pub faces: Vec<usize>,
    /// Where it starts and ends along the axis, the lower value first.
    pub ends: [f64; 2],
}

/// One end of a band: 0 is the one that its axis points away from.
pub type End = usize;

impl Band {
    pub fn sweep(&self, solid: &Brep) -> f64 {
        sweep(self.faces.iter().map(|&face| &solid[face]), self.axis)
    }

    pub fn is_coaxial(&self, other: &Self) -> bool {
        self.axis.origin == other.axis.origin && self.axis.direction == other.axis.direction
    }

    /// The direction that leads out of one of its ends.
    pub fn outward(&self, end: End) -> DVec3 {
        self.axis.direction * if end == 0 { -1.0 } else { 1.0 }
    }

    /// The least and the greatest position of some faces along its axis.
    pub fn span(&self, solid: &Brep, faces: &[usize]) -> [f64; 2] {
        let start = self.axis.origin.dot(self.axis.direction);
        <[f64; 2]>::from(solid.span(faces, self.axis.direction)).map(|place| place - start)
    }

    /// The faces that border the half at one end, each with the bend of that border.
    pub fn neighbours(&self, solid: &Brep, end: End) -> Vec<(usize, Convexity)> {
        let middle = self.ends[0].midpoint(self.ends[1]);
        let borders = self.faces.iter().flat_map(|&face| &solid[face].borders);
        let is_there = |point: DVec3| (self.axis.along(point) > middle) == (end == 1);
        let there = borders.filter(|border| {
            !border.runs_along(self.axis.direction) && border.points().any(is_there)
        });
        there
            .map(|border| (border.other, border.convexity))
            .collect()
    }

    /// The round faces that close one end inwards, and the cylinders that those lead to.
    pub fn cap(&self, solid: &Brep, end: End) -> (Vec<usize>, Vec<usize>) {
        let (mut cap, mut next) = (Vec::new(), Vec::new());
        let mut open: Vec<_> = self
            .neighbours(solid, end)
            .into_iter()
            .map(|(face, _)| face)
            .collect();
        while let Some(index) = open.pop() {
            let face = &solid[index];
            let is_new =
                !cap.contains(&index) && !next.contains(&index) && !self.faces.contains(&index);
            let outwards = || {
                self.span(solid, &[index]).map(|place| {
                    (place - self.ends[end]) * self.outward(end).dot(self.axis.direction)
                })
            };
            // The relief in a corner cuts a little way into both faces.
            let relief = if let Surface::Torus {
                radius,
                hollow: true,
                ..
            } = face.surface
            {
                radius
            } else {
                0.0
            };
            let is_wider =
                |&point: &DVec3| self.axis.outward(point).length() > self.radius + relief + EPSILON;
            if !is_new
                || face.points.iter().any(is_wider)
                || !face.is_round(self.axis)
                || outwards().iter().any(|&out| out < -relief - EPSILON)
            {
                continue;
            }
            if matches!(face.surface, Surface::Cylinder { .. }) {
                next.push(index);
            } else {
                cap.push(index);
                open.extend(face.borders.iter().map(|border| border.other));
            }
        }
        (cap, next)
    }
}

/// The bands among the unclaimed faces, either hollow or outside ones, the narrowest first.
pub fn bands(claims: &Claims<'_>, is_hollow: bool) -> Vec<Band> {
    let solid = claims.solid;
    let mut axes: Vec<Line> = Vec::new();
    let mut pieces = Vec::new();
    for face in claims.free() {
        let Surface::Cylinder {
            axis,
            radius,
            hollow,
        } = solid[face].surface
        else {
            continue;
        };
        if hollow != is_hollow {
            continue;
        }
        let line = axes
            .iter()
            .position(|&known| solid[face].is_round(known))
            .unwrap_or(axes.len());
        if line == axes.len() {
            let direction = snapped_direction(axis.direction);
            let origin = axis.at(axis.along(solid[face].points[0]));
            axes.push(Line::new(
                origin,
                direction * direction.dot(DVec3::new(1.0, 2.1, 4.3)).signum() + 0.0,
            ));
        }
        let mut band = Band {
            axis: axes[line],
            radius,
            faces: vec![face],
            ends: [0.0; 2],
        };
        band.ends = band.span(solid, &band.faces);
        pieces.push(band);
    }
    pieces.sort_by(|a, b| a.ends[0].total_cmp(&b.ends[0]));
    let mut bands: Vec<Band> = Vec::new();
    for piece in pieces {
        let continues = |band: &&mut Band| {
            band.is_coaxial(&piece)
                && (band.radius - piece.radius).abs() < EPSILON / 2.0
                && piece.ends[0] < band.ends[1] + EPSILON
        };
        match bands.iter_mut().find(continues) {
            Some(band) => {
                band.faces.extend(piece.faces);
                band.ends[1] = band.ends[1].max(piece.ends[1]);
            }
            None => bands.push(piece),
        }
    }
    bands.sort_by(|a, b| a.radius.total_cmp(&b.radius));
    bands
}
