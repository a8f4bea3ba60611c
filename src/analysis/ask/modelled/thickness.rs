//! The thinnest wall beside a feature, and the floor under it.

use std::f64::consts::TAU;

use glam::{DVec2, DVec3};

use super::Survey;
use crate::analysis::Facts;
use crate::geometry::space::Line;
use crate::geometry::{SEATED, least};

/// Walls from this thickness on are not reported.
const THICK: f64 = 10.0;
/// The lines that go out round a hole at each of three depths.
const FAN: usize = 24;

pub fn measure(survey: &Survey<'_>, index: usize, facts: &mut Facts) {
    let (solid, feature) = (survey.solid, &survey.scene[index]);
    let frame = feature.frame;
    let neighbours: Vec<_> = survey.borders(index).map(|border| border.other).collect();
    // Towards a face that it runs into, the material is a wedge that thins to nothing.
    let far_side = |ray: Line, from: f64, limit: f64| {
        let exits = solid
            .hits(ray, from..limit)
            .filter(|hit| hit.normal.dot(ray.direction) > 0.0);
        let exit = exits.min_by(|a, b| a.t.total_cmp(&b.t))?;
        let owner = survey.model.owners[exit.face];
        let thickness = exit.t - solid[exit.face].surface.offset(ray.at(exit.t)).0;
        (owner != index && !neighbours.contains(&exit.face) && exit.normal.dot(ray.direction) > 0.7)
            .then_some(((thickness * 100.0).round() / 100.0, owner))
    };
    let (mut walls, mut floors) = (Vec::new(), Vec::new());
    if feature.form.is_hole() {
        for band in feature.bands(facts.depth) {
            let radius = band.contour.radius().unwrap_or_default();
            for (share, k) in [0.05, 0.5, 0.95]
                .into_iter()
                .flat_map(|share| (0..FAN).map(move |k| (share, k)))
            {
                let outwards = DVec2::from_angle(TAU * k as f64 / FAN as f64);
                walls.push(Line::new(
                    frame.point(outwards * radius, band.from + share * (band.to - band.from)),
                    frame.vector(outwards),
                ));
            }
        }
        let tip = feature
            .profile
            .last()
            .map_or(facts.depth, |(place, _)| place.y);
        floors.extend(
            facts
                .exit
                .is_none()
                .then(|| Line::new(frame.point(DVec2::ZERO, tip), frame.axis)),
        );
    } else if feature.form.is_sunk() || feature.form.is_boss() {
        for spot in survey.spots(index).into_iter().step_by(2) {
            let (ray, lean): (_, f64) = (
                Line::new(spot.point, -spot.normal),
                DVec3::dot(spot.normal, frame.axis).abs(),
            );
            if lean < 0.1 {
                walls.push(ray);
            } else if lean > 0.9 && feature.form.is_sunk() {
                floors.push(ray);
            }
        }
    }
    facts.wall = walls
        .into_iter()
        .filter_map(|ray| far_side(ray, SEATED, THICK))
        .min_by(|a, b| a.0.total_cmp(&b.0).then(a.1.cmp(&b.1)));
    facts.floor_thickness = least(
        floors
            .into_iter()
            .filter_map(|ray| Some(far_side(ray, SEATED, f64::INFINITY)?.0)),
    );
}
