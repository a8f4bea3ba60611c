//! A profile's arcs, as runs of short sides.

use std::f64::consts::TAU;

use glam::{DVec2, DVec3};

use super::{MIN_THICKNESS, cyclic_pairs};

/// How far the sides may stray from an arc, in mm, and the most that one of them turns.
const ARC_DEFLECTION: f64 = 0.005;
const FACET_ANGLE: f64 = TAU / 48.0;
/// However large an arc is, it has no more sides than this.
const MOST_FACETS: f64 = 256.0;
/// An arc that meets its neighbour at less than this, in radians, is tangent to it.
const TANGENT: f64 = 0.03;

#[derive(Clone, Copy, Debug)]
pub struct Vertex {
    pub point: DVec2,
    /// Whether the profile has no corner here.
    pub is_smooth: bool,
    /// Whether the side that starts here is part of an arc.
    pub is_on_arc: bool,
    /// The centre and the radius of the arc that starts here.
    pub arc: Option<(DVec2, f64)>,
}

/// Each point's z is how far the middle of the side that starts there bulges to the right.
pub fn vertices(profile: &[DVec3]) -> Vec<Vertex> {
    // A side's chord, and how far it turns to the left.
    let side = |(from, to): (DVec3, DVec3)| {
        let chord = (to - from).truncate();
        (
            chord,
            if from.z.abs() < MIN_THICKNESS {
                0.0
            } else {
                4.0 * (2.0 * from.z / chord.length()).atan()
            },
        )
    };
    let sides: Vec<_> = cyclic_pairs(profile).map(side).collect();
    let mut vertices = Vec::new();
    for (k, (start, &(chord, turn))) in profile.iter().zip(&sides).enumerate() {
        let (chord_before, turn_before) = sides[(k + sides.len() - 1) % sides.len()];
        let kink = DVec2::from_angle(turn_before / 2.0)
            .rotate(chord_before)
            .angle_to(DVec2::from_angle(-turn / 2.0).rotate(chord));
        let first = Vertex {
            point: start.truncate(),
            is_smooth: (turn != 0.0 || turn_before != 0.0) && kink.abs() < TANGENT,
            is_on_arc: turn != 0.0,
            arc: None,
        };
        if turn == 0.0 {
            vertices.push(first);
            continue;
        }
        let spoke = -chord / 2.0 - chord.perp() / 2.0 / (turn / 2.0).tan();
        let (centre, radius) = (first.point - spoke, spoke.length());
        let turned = |share: f64| DVec2::from_angle(turn * share).rotate(spoke);
        vertices.push(Vertex {
            arc: Some((centre, radius)),
            ..first
        });
        let count = (turn.abs() / FACET_ANGLE.min((8.0 * ARC_DEFLECTION / radius).sqrt()))
            .ceil()
            .min(MOST_FACETS);
        vertices.extend((1..count as usize).map(|k| Vertex {
            point: centre + turned(k as f64 / count),
            is_smooth: true,
            ..first
        }));
    }
    vertices
}
