//! The flat faces of the body, and the bosses that stand out of them.

use glam::DVec3;

use super::BodySide;
use super::features::section;
use crate::geometry::{CONTACT_TOLERANCE, MIN_THICKNESS, least, round_length};
use crate::import::part::feature_volume::FeatureVolume;
use crate::import::part::{Form, Part};

/// In the order -x, +x, -y, +y, -z, +z.
pub fn sides(part: &Part, face_areas: &[f64]) -> Vec<BodySide> {
    let volumes = &part.volumes;
    let axes: &[DVec3] = if matches!(volumes[volumes.body].form, Form::Box { .. }) {
        &DVec3::AXES
    } else {
        &[DVec3::Z]
    };
    axes.iter()
        .flat_map(|&axis| [DVec3::ZERO - axis, axis])
        .map(|normal| side(part, face_areas, normal))
        .collect()
}

fn side(part: &Part, face_areas: &[f64], normal: DVec3) -> BodySide {
    let volumes = &part.volumes;
    let flats = part
        .faces_of(volumes.body)
        .iter()
        .filter(|&&face| part.solid[face].is_floor(-normal));
    let level = volumes[volumes.body].solid.reach(normal);
    let mut islands = volumes.bosses.clone();
    islands.retain(|&boss| volumes[boss].solid.reach(normal) > level + MIN_THICKNESS);
    // A boss on another covers no more of the face, and one that overhangs it covers none.
    let mut standing: Vec<_> = islands.iter().map(|&boss| &volumes[boss]).collect();
    standing.retain(|boss| {
        boss.frame.axis.dot(normal) > MIN_THICKNESS
            && boss.frame.origin.dot(normal) <= level + CONTACT_TOLERANCE
    });
    let pairs = standing
        .iter()
        .enumerate()
        .flat_map(|(k, a)| standing[..k].iter().map(move |b| gap(a, b)));
    BodySide {
        normal,
        relief: round_length(volumes.reach(normal) - level),
        island_area: round_length(standing.iter().map(|boss| section(boss)).sum()),
        gap: least(pairs).map(round_length),
        flat_area: round_length(flats.map(|&face| face_areas[face]).sum()),
        islands,
    }
}

fn gap(a: &FeatureVolume, b: &FeatureVolume) -> f64 {
    let radii: f64 = [a, b].into_iter().filter_map(FeatureVolume::radius).sum();
    (a.frame.flat(b.frame.origin).length() - radii).max(0.0)
}
