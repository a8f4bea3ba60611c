//! The sharp edge that a chamfer or fillet replaces: its length, angle and diameter, and the volume between the two.

use std::f64::consts::PI;

use glam::DVec3;

use super::edge::Blend;
use crate::analysis::EdgeFacts;
use crate::geometry::brep::{Border, Face, Surface, sweep};
use crate::geometry::space::Line;
use crate::geometry::{MIN_THICKNESS, extremes, round_length};

const PLAUSIBLE_ANGLES: std::ops::RangeInclusive<f64> = 20.0..=170.0;

pub struct Measured {
    pub edge: EdgeFacts,
    pub volume: f64,
}

/// `square` are the directions in which a form tool fits the blend.
pub fn measure(blend: &Blend<'_>, square: &[DVec3], turning_axis: Option<Line>) -> Measured {
    let (analyser, index) = (blend.analyser, blend.index);
    let largest = analyser
        .faces(index)
        .max_by(|a, b| a.area().total_cmp(&b.area()));
    let angle = largest
        .filter(|_| square.is_empty())
        .map_or(90.0, |face| corner_angle(blend, face));
    let section = Section::new(blend, angle.to_radians());
    let area: f64 = analyser
        .part
        .faces_of(index)
        .iter()
        .map(|&face| analyser.face_areas[face])
        .sum();
    let mean_length = area / section.width;
    let along_wall = square
        .iter()
        .map(|&direction| length_along_wall(blend, direction))
        .fold(0.0, f64::max);
    // Where the edge is not level, a wall gives no length that comes near the mean.
    let length = if along_wall > mean_length / 2.0 {
        along_wall
    } else {
        mean_length
    };
    // By Pappus's theorem, the volume is the section's area times the path of its centroid.
    let path = length + (mean_length - length) * section.centroid / section.face_centroid;

    let is_round = |&axis: &Line| {
        analyser
            .faces(index)
            .all(|face| face.is_round(axis) && !face.is_wall(axis.direction))
    };
    let axis = largest
        .and_then(|face| face.surface.axis())
        .filter(is_round)
        .or(turning_axis);
    let in_hole = axis.is_some_and(|axis| {
        let facets = analyser
            .faces(index)
            .flat_map(|face| face.corners().zip(face.area_vectors()));
        facets
            .map(|([corner, ..], area)| area.dot(axis.outward(corner)))
            .sum::<f64>()
            < 0.0
    });
    let diameter = axis.map(|axis| {
        let (inner, outer) = extremes(
            analyser
                .faces(index)
                .flat_map(|face| <[f64; 2]>::from(face.radii(axis))),
        );
        round_length(
            2.0 * if in_hole == blend.is_concave {
                outer
            } else {
                inner
            },
        )
    });
    let edge = EdgeFacts {
        length: round_length(length),
        diameter,
        concave: blend.is_concave,
        in_hole,
        angle,
        ..EdgeFacts::default()
    };
    Measured {
        edge,
        volume: round_length(section.area * path).max(MIN_THICKNESS),
    }
}

/// The cross-section between a blend and its sharp edge.
struct Section {
    area: f64,
    /// The length of the line or arc across the blend's face.
    width: f64,
    /// How far from the sharp edge the centroids of the area and of that line lie.
    centroid: f64,
    face_centroid: f64,
}

impl Section {
    /// `angle` is between the two faces, in radians.
    fn new(blend: &Blend<'_>, angle: f64) -> Self {
        let (size, half) = (blend.size, angle / 2.0);
        let setback = if blend.is_fillet {
            size / half.tan()
        } else {
            size
        };
        let (triangle, height) = (setback * setback * angle.sin() / 2.0, setback * half.cos());
        if !blend.is_fillet {
            return Self {
                area: triangle,
                width: 2.0 * size * half.sin(),
                centroid: 2.0 / 3.0 * height,
                face_centroid: height,
            };
        }
        // A fillet is that triangle less a segment of its circle.
        let (turn, centre) = (PI - angle, size / half.sin());
        let segment = size * size * (turn - turn.sin()) / 2.0;
        let segment_centroid =
            centre - 4.0 * size * (turn / 2.0).sin().powi(3) / (3.0 * (turn - turn.sin()));
        Self {
            area: triangle - segment,
            width: size * turn,
            centroid: (triangle * 2.0 / 3.0 * height - segment * segment_centroid)
                / (triangle - segment),
            face_centroid: centre - size * (turn / 2.0).sin() / (turn / 2.0),
        }
    }
}

/// The length of the level borders that a blend has with walls, which is that of the sharp edge.
fn length_along_wall(blend: &Blend<'_>, direction: DVec3) -> f64 {
    let (analyser, solid) = (blend.analyser, blend.analyser.solid);
    let borders = analyser
        .part
        .faces_of(blend.index)
        .iter()
        .flat_map(|&face| solid[face].borders.iter().map(move |border| (face, border)));
    let level = borders.filter(|(_, border)| {
        analyser.owner(border) != blend.index
            && solid[border.other].is_wall(direction)
            && border.is_level(direction)
    });
    level
        .map(|(face, border)| solid.border_length(face, border))
        .sum()
}

/// The angle in degrees between the two faces that a face of the blend joins.
fn corner_angle(blend: &Blend<'_>, face: &Face) -> f64 {
    let turn = match face.surface {
        // A chamfer turns by half the whole angle at each of its long borders.
        _ if !blend.is_fillet => {
            let longest = Border::longest(blend.analyser.borders(blend.index));
            longest.map_or(90.0, |border| 2.0 * border.turn)
        }
        Surface::Cylinder { axis, .. } => sweep([face], axis),
        Surface::Torus { axis, .. } => {
            let (least, most) = face.normal_range(axis.direction);
            (most.min(1.0).asin() - least.max(-1.0).asin()).to_degrees()
        }
        _ => 90.0,
    };
    // A patch where several blends meet may turn by anything, and says nothing about their edges.
    Some((180.0 - turn).round())
        .filter(|angle| PLAUSIBLE_ANGLES.contains(angle))
        .unwrap_or(90.0)
}
