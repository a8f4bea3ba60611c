//! Bosses: cylinders that are made by cutting away what lies round them.

use std::f64::consts::PI;

use super::Way;
use super::skyline::Footprint;
use super::wall::least_around;
use crate::analysis::{Facts, OutlineFacts};
use crate::geometry::space::{EVERYWHERE, Line};
use crate::geometry::{BESIDE, SEATED, least, tidy};
use crate::import::part::feature::Feature;
use crate::import::part::probe::places;
use crate::import::part::scene::Scene;

/// The gap round a boss is measured exactly towards this many of the nearest others.
const NEAREST: usize = 12;

pub fn study(scene: &Scene, index: usize) -> (Facts, Vec<Way>) {
    let boss = &scene[index];
    let pockets = pockets(scene, index);
    let cover = cover(scene, boss, &pockets);
    let outline = OutlineFacts {
        area: tidy(section(boss)),
        perimeter: tidy(boss.contour.perimeter()),
        length: 2.0 * boss.radius().unwrap_or(0.0),
        narrowest: gap(scene, index),
        open: pockets.is_empty(),
        cover: tidy(cover),
        ..OutlineFacts::default()
    };
    let support = places(scene, index).into_iter().find_map(|point| {
        let material = scene.trace(boss.frame.line(point), EVERYWHERE, scene.others(index));
        material
            .iter()
            .find(|stretch| stretch.to.t.abs() <= SEATED)
            .map(|stretch| stretch.to.surface)
    });

    let mut beside = boss
        .contour
        .stations()
        .into_iter()
        .flat_map(|station| scene.rough(boss.frame.line(station.beside(SEATED)), EVERYWHERE));
    let overhung = beside.any(|stretch| stretch.from.t > SEATED);
    let footprint = Some(Footprint::of(&boss.contour));
    let mut way = Way::new(
        boss.frame.reversed(),
        -boss.length - cover,
        0.0,
        pockets,
        footprint,
    );
    way.approach.curved = support.is_some_and(|surface| surface.is_curved());
    way.approach.slant = support.map_or(0.0, |surface| {
        tidy(surface.normal.angle_between(boss.frame.axis).to_degrees())
    });

    let facts = Facts {
        volume: section(boss) * boss.length,
        depth: boss.length,
        entry: support.map(|surface| surface.face()),
        outline: Some(outline),
        ..Facts::default()
    };
    (facts, if overhung { Vec::new() } else { vec![way] })
}

/// The area of a round feature's cross-section.
pub fn section(feature: &Feature) -> f64 {
    PI * feature.radius().unwrap_or(0.0).powi(2)
}

/// The cuts in which a boss is an island, in ascending order.
fn pockets(scene: &Scene, index: usize) -> Vec<usize> {
    let mut near = scene.neighbours(index, SEATED);
    near.retain(|&i| scene[i].spares.contains(&index));
    near
}

/// How far above its top the material round a boss starts.
fn cover(scene: &Scene, boss: &Feature, pockets: &[usize]) -> f64 {
    let mouth = least(
        pockets
            .iter()
            .map(|&pocket| boss.frame.depth(scene[pocket].frame.origin)),
    );
    let envelope = || scene.reach(boss.frame.axis) - boss.frame.origin.dot(boss.frame.axis);
    (mouth.unwrap_or_else(envelope) - boss.length).max(0.0)
}

/// The gap from a boss to the nearest wall or other boss.
pub fn gap(scene: &Scene, index: usize) -> Option<f64> {
    let boss = &scene[index];
    let pockets = pockets(scene, index);
    let distance = |other: usize| boss.frame.flat(scene[other].frame.origin).length();
    let mut others: Vec<_> = scene
        .bosses
        .iter()
        .copied()
        .filter(|&other| other != index)
        .collect();
    others.sort_by(|&a, &b| distance(a).total_cmp(&distance(b)));
    others.truncate(NEAREST);

    let to_material = |line: Line| {
        let material = scene.trace(line, 0.0..f64::INFINITY, |i| {
            scene[i].is_envelope() || pockets.contains(&i)
        });
        let next = material.iter().find(|stretch| stretch.to.t > BESIDE)?.from;
        (next.t > 0.0).then_some((next.t, next.surface.feature))
    };
    let band = boss.bands(boss.length).pop()?;
    least_around(scene, &boss.frame, &band, &others, to_material).map(|(gap, _)| tidy(gap))
}
