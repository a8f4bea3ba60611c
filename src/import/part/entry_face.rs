//! Fits each feature to what it starts on.
//!
//! A form says only where the centre of its entry is. On a slanted or curved surface a cut must
//! start before that, and a boss must reach down, to meet the surface all the way round.

use glam::DVec2;

use super::Form;
use super::feature::{Feature, Role};
use super::probe::{Probe, places, probe};
use super::scene::Scene;
use crate::geometry::contour::Contour;
use crate::geometry::space::{EVERYWHERE, Line, aligned, parallel};
use crate::geometry::stretch::{Crossing, Surface};
use crate::geometry::{FACET_ERROR, SEATED, SKIN, extremes};

/// The share by which a sleeve's diameter may differ from its cylinder's.
const SLEEVE_SLACK: f64 = 0.05;

pub fn seat_features(scene: &mut Scene) {
    spare_islands(scene);
    let bosses = scene
        .bosses
        .iter()
        .map(|&boss| (boss, boss_lead(scene, boss)));
    extend(scene, bosses.collect());
    let cuts = scene.select(|feature| feature.role == Role::Cuts && feature.form.is_sunk());
    extend(
        scene,
        cuts.into_iter()
            .map(|cut| (cut, cut_lead(scene, cut)))
            .collect(),
    );
    seat_sleeves(scene);
}

pub fn seat_sleeves(scene: &mut Scene) {
    for sleeve in scene.select(|feature| feature.role == Role::Marks) {
        if let Some((cylinder, radius)) = cylinder_under(scene, &scene[sleeve]) {
            scene.features[sleeve].rests_on = Some(cylinder);
            scene.features[sleeve].contour = Contour::Circle(radius);
        }
    }
}

/// Seats the cuts that start on the face of a chamfer or fillet, once those have their solids.
pub fn seat_on_edges(scene: &mut Scene) {
    let mut leads = Vec::new();
    for cut in scene.select(|feature| feature.role == Role::Cuts && feature.form.is_sunk()) {
        let line = scene[cut].frame.line(scene[cut].anchor);
        let treats_it = |i: usize| {
            scene[i]
                .form
                .between()
                .is_some_and(|faces| faces.iter().any(|face| face.feature == cut))
        };
        let material = scene.trace(line, -SEATED..SEATED, |i| i != cut && !treats_it(i));
        let seat = material
            .iter()
            .map(|stretch| stretch.from)
            .find(|entry| entry.t.abs() <= SEATED);
        if let Some(edge) = seat
            .map(|entry| entry.surface.feature)
            .filter(|&i| scene[i].is_edge())
        {
            scene.features[cut].rests_on = Some(edge);
            leads.push((cut, cut_lead(scene, cut)));
        }
    }
    extend(scene, leads);
}

fn extend(scene: &mut Scene, mut leads: Vec<(usize, f64)>) {
    leads.retain(|&(_, lead)| lead > SKIN / 10.0);
    for &(feature, lead) in &leads {
        scene.features[feature].solid = scene[feature].solid_with_lead(lead, scene.space);
    }
    if !leads.is_empty() {
        scene.reindex();
    }
}

fn cut_lead(scene: &Scene, cut: usize) -> f64 {
    let probes = probe(scene, cut, scene.others(cut));
    let buried = |probe: &Probe| {
        probe.point == scene[cut].anchor && probe.entry().is_some_and(|entry| entry.t < -SEATED)
    };
    if probes.first().is_some_and(buried) {
        return 0.0;
    }
    let behind: Vec<_> = probes.iter().filter_map(Probe::entry).collect();
    lead(scene, &scene[cut], &behind)
}

fn boss_lead(scene: &Scene, boss: usize) -> f64 {
    let support = |point| {
        let material = scene.trace(scene[boss].frame.line(point), EVERYWHERE, |i| i != boss);
        material
            .iter()
            .rfind(|stretch| stretch.from.t < -SKIN)
            .map(|stretch| stretch.to)
    };
    let behind: Vec<_> = places(scene, boss)
        .into_iter()
        .filter_map(support)
        .collect();
    lead(scene, &scene[boss], &behind)
}

/// How far back a feature must reach to meet all `crossings` of the face that the first is on.
fn lead(scene: &Scene, feature: &Feature, crossings: &[Crossing]) -> f64 {
    let Some(&Crossing { t, surface }) = crossings.first() else {
        return 0.0;
    };
    if is_square(&surface, feature) {
        return if t >= -SEATED { -t } else { 0.0 };
    }
    let on_face = crossings
        .iter()
        .filter(|crossing| crossing.surface.face() == surface.face());
    let furthest = -extremes(on_face.map(|crossing| crossing.t)).0;
    // The margins cover the places between the lines, and the facets of a round surface.
    furthest.max(0.0) * 1.05 + FACET_ERROR * scene[surface.feature].radius().unwrap_or(0.0) + SEATED
}

/// Whether a surface is flat and lies across a feature's axis.
pub fn is_square(surface: &Surface, feature: &Feature) -> bool {
    !surface.is_curved() && parallel(surface.normal, feature.frame.axis)
}

/// Tells each pocket and step which bosses it must leave standing.
pub fn spare_islands(scene: &mut Scene) {
    // Lowest first, so that a boss on an island finds that island marked.
    let mut bosses = scene.bosses.clone();
    let level = |boss: usize| scene[boss].frame.origin.dot(scene[boss].frame.axis);
    bosses.sort_by(|&a, &b| level(a).total_cmp(&level(b)));
    for boss in bosses {
        for cut in cuts_round(scene, boss) {
            scene.features[cut].spares.push(boss);
        }
    }
}

/// The cuts in which a boss is an island: the one that it stands in, and those round it further up.
fn cuts_round(scene: &Scene, index: usize) -> Vec<usize> {
    let boss = &scene[index];
    let foot = boss.frame.origin;
    let inset = |feature: &Feature| feature.contour.inset(feature.frame.flat(foot));
    let past_end = |feature: &Feature| feature.frame.depth(foot) - feature.length;
    let ends_at_foot =
        |feature: &Feature| past_end(feature).abs() <= SEATED && inset(feature) > 0.0;
    let carries = |cut: &Feature| {
        ends_at_foot(cut)
            || cut
                .spares
                .iter()
                .any(|&island| ends_at_foot(&scene[island]))
    };
    let surrounds =
        |cut: &Feature| past_end(cut) > 0.0 && inset(cut) >= boss.radius().unwrap_or(0.0) - SKIN;

    let mut cuts = scene.neighbours(index, SEATED);
    cuts.retain(|&i| {
        matches!(scene[i].form, Form::Prism { .. })
            && aligned(scene[i].frame.axis, -boss.frame.axis)
    });
    let is_island = cuts.iter().any(|&i| carries(&scene[i]));
    cuts.retain(|&i| is_island && (carries(&scene[i]) || surrounds(&scene[i])));
    cuts
}

/// The feature whose outer cylinder a sleeve marks, and that cylinder's radius.
fn cylinder_under(scene: &Scene, sleeve: &Feature) -> Option<(usize, f64)> {
    let radius = sleeve.radius()?;
    let stations = sleeve.contour.stations();
    let lines = [0.5, 0.25, 0.75].into_iter().flat_map(|share| {
        let centre = sleeve.frame.point(DVec2::ZERO, share * sleeve.length);
        stations
            .iter()
            .map(move |station| Line::new(centre, sleeve.frame.vector(station.outward)))
    });
    let mut surfaces = lines
        .flat_map(|line| scene.rough(line, 0.0..2.0 * radius))
        .map(|stretch| stretch.to);
    let cylinder = surfaces.find(|Crossing { t, surface }| {
        (t - radius).abs() <= SLEEVE_SLACK * radius
            && surface.is_curved()
            && scene[surface.feature].is_coaxial(sleeve)
    });
    cylinder.map(|crossing| (crossing.surface.feature, crossing.t))
}
