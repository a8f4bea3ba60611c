//! Extends each feature to its entry face.
//!
//! A form says only where the centre of its entry is. On a slanted or curved surface a cut must
//! start before that, and a boss must reach down, to meet the surface all the way round.

use glam::DVec2;

use super::feature_volume::{Effect, FeatureVolume};
use super::probe::{Probe, places, probe};
use super::volumes::FeatureVolumes;
use super::{FaceRef, Form};
use crate::geometry::contour::Contour;
use crate::geometry::interval::{Crossing, SurfaceTag};
use crate::geometry::space::{EVERYWHERE, Line, aligned, parallel};
use crate::geometry::{CONTACT_TOLERANCE, FACET_ERROR, MIN_THICKNESS, extremes};

/// The share by which a sleeve's diameter may differ from its cylinder's.
const SLEEVE_MISMATCH: f64 = 0.05;

pub fn extend_features(volumes: &mut FeatureVolumes) {
    find_islands(volumes);
    let bosses = volumes
        .bosses
        .iter()
        .map(|&boss| (boss, boss_lead(volumes, boss)));
    extend(volumes, bosses.collect());
    let cuts =
        volumes.select(|feature| feature.effect == Effect::Cuts && feature.form.is_axial_cut());
    extend(
        volumes,
        cuts.into_iter()
            .map(|cut| (cut, cut_lead(volumes, cut)))
            .collect(),
    );
    place_sleeves(volumes);
}

pub fn place_sleeves(volumes: &mut FeatureVolumes) {
    for sleeve in volumes.select(|feature| feature.effect == Effect::Marks) {
        if let Some((cylinder, radius)) = cylinder_under(volumes, &volumes[sleeve]) {
            volumes.features[sleeve].rests_on = Some(cylinder);
            volumes.features[sleeve].contour = Contour::Circle(radius);
        }
    }
}

/// Extends the cuts that start on the face of a chamfer or fillet, once those have their solids.
pub fn extend_cuts_on_blends(volumes: &mut FeatureVolumes) {
    let mut leads = Vec::new();
    for cut in
        volumes.select(|feature| feature.effect == Effect::Cuts && feature.form.is_axial_cut())
    {
        let line = volumes[cut].frame.line(volumes[cut].anchor);
        let treats_it = |i: usize| {
            volumes[i]
                .form
                .between()
                .is_some_and(|faces| faces.iter().any(|face| face.feature == cut))
        };
        let material = volumes.trace(line, -CONTACT_TOLERANCE..CONTACT_TOLERANCE, |i| {
            i != cut && !treats_it(i)
        });
        let entry = material
            .iter()
            .map(|interval| interval.from)
            .find(|entry| entry.t.abs() <= CONTACT_TOLERANCE);
        if let Some(edge) = entry
            .map(|entry| entry.surface.owner)
            .filter(|&i| volumes[i].is_edge())
        {
            volumes.features[cut].rests_on = Some(edge);
            leads.push((cut, cut_lead(volumes, cut)));
        }
    }
    extend(volumes, leads);
}

fn extend(volumes: &mut FeatureVolumes, mut leads: Vec<(usize, f64)>) {
    leads.retain(|&(_, lead)| lead > MIN_THICKNESS / 10.0);
    for &(feature, lead) in &leads {
        volumes.features[feature].solid = volumes[feature].solid_with_lead(lead, volumes.space);
    }
    if !leads.is_empty() {
        volumes.reindex();
    }
}

fn cut_lead(volumes: &FeatureVolumes, cut: usize) -> f64 {
    let probes = probe(volumes, cut, volumes.others(cut));
    let buried = |probe: &Probe| {
        probe.point == volumes[cut].anchor
            && probe
                .entry()
                .is_some_and(|entry| entry.t < -CONTACT_TOLERANCE)
    };
    if probes.first().is_some_and(buried) {
        return 0.0;
    }
    let behind: Vec<_> = probes.iter().filter_map(Probe::entry).collect();
    lead(volumes, &volumes[cut], &behind)
}

fn boss_lead(volumes: &FeatureVolumes, boss: usize) -> f64 {
    let support = |point| {
        let material = volumes.trace(volumes[boss].frame.line(point), EVERYWHERE, |i| i != boss);
        material
            .iter()
            .rfind(|interval| interval.from.t < -MIN_THICKNESS)
            .map(|interval| interval.to)
    };
    let behind: Vec<_> = places(volumes, boss)
        .into_iter()
        .filter_map(support)
        .collect();
    lead(volumes, &volumes[boss], &behind)
}

/// How far back a feature must reach to meet all `crossings` of the face that the first is on.
fn lead(volumes: &FeatureVolumes, feature: &FeatureVolume, crossings: &[Crossing]) -> f64 {
    let Some(&Crossing { t, surface }) = crossings.first() else {
        return 0.0;
    };
    if is_square(&surface, feature) {
        return if t >= -CONTACT_TOLERANCE { -t } else { 0.0 };
    }
    let on_face = crossings
        .iter()
        .filter(|crossing| FaceRef::of(&crossing.surface) == FaceRef::of(&surface));
    let furthest = -extremes(on_face.map(|crossing| crossing.t)).0;
    // The margins cover the places between the lines, and the facets of a round surface.
    furthest.max(0.0) * 1.05
        + FACET_ERROR * volumes[surface.owner].radius().unwrap_or(0.0)
        + CONTACT_TOLERANCE
}

/// Whether a surface is flat and lies across a feature's axis.
pub fn is_square(surface: &SurfaceTag, feature: &FeatureVolume) -> bool {
    !surface.is_curved() && parallel(surface.normal, feature.frame.axis)
}

/// Tells each pocket and step which bosses it must leave standing.
pub fn find_islands(volumes: &mut FeatureVolumes) {
    // Lowest first, so that a boss on an island finds that island marked.
    let mut bosses = volumes.bosses.clone();
    let level = |boss: usize| volumes[boss].frame.origin.dot(volumes[boss].frame.axis);
    bosses.sort_by(|&a, &b| level(a).total_cmp(&level(b)));
    for boss in bosses {
        for cut in cuts_round(volumes, boss) {
            volumes.features[cut].islands.push(boss);
        }
    }
}

/// The cuts in which a boss is an island: the one that it stands in, and those round it further up.
fn cuts_round(volumes: &FeatureVolumes, index: usize) -> Vec<usize> {
    let boss = &volumes[index];
    let foot = boss.frame.origin;
    let inset = |feature: &FeatureVolume| feature.contour.inset(feature.frame.flat(foot));
    let past_end = |feature: &FeatureVolume| feature.frame.depth(foot) - feature.length;
    let ends_at_foot = |feature: &FeatureVolume| {
        past_end(feature).abs() <= CONTACT_TOLERANCE && inset(feature) > 0.0
    };
    let carries = |cut: &FeatureVolume| {
        ends_at_foot(cut)
            || cut
                .islands
                .iter()
                .any(|&island| ends_at_foot(&volumes[island]))
    };
    let surrounds = |cut: &FeatureVolume| {
        past_end(cut) > 0.0 && inset(cut) >= boss.radius().unwrap_or(0.0) - MIN_THICKNESS
    };

    let mut cuts = volumes.neighbours(index, CONTACT_TOLERANCE);
    cuts.retain(|&i| {
        matches!(volumes[i].form, Form::Prism { .. })
            && aligned(volumes[i].frame.axis, -boss.frame.axis)
    });
    let is_island = cuts.iter().any(|&i| carries(&volumes[i]));
    cuts.retain(|&i| is_island && (carries(&volumes[i]) || surrounds(&volumes[i])));
    cuts
}

/// The feature whose outer cylinder a sleeve marks, and that cylinder's radius.
fn cylinder_under(volumes: &FeatureVolumes, sleeve: &FeatureVolume) -> Option<(usize, f64)> {
    let radius = sleeve.radius()?;
    let contour_points = sleeve.contour.sample_points();
    let lines = [0.5, 0.25, 0.75].into_iter().flat_map(|share| {
        let centre = sleeve.frame.point(DVec2::ZERO, share * sleeve.length);
        contour_points
            .iter()
            .map(move |contour_point| Line::new(centre, sleeve.frame.vector(contour_point.outward)))
    });
    let mut surfaces = lines
        .flat_map(|line| volumes.without_blends(line, 0.0..2.0 * radius))
        .map(|interval| interval.to);
    let cylinder = surfaces.find(|Crossing { t, surface }| {
        (t - radius).abs() <= SLEEVE_MISMATCH * radius
            && surface.is_curved()
            && volumes[surface.owner].is_coaxial(sleeve)
    });
    cylinder.map(|crossing| (crossing.surface.owner, crossing.t))
}
