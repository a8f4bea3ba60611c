//! The flat faces of the body, and the bosses that stand out of them.

use glam::DVec3;

use super::BodySide;
use super::features::section;
use crate::geometry::{SEATED, SKIN, least, tidy};
use crate::import::part::feature::Feature;
use crate::import::part::{Form, Part};

/// In the order -x, +x, -y, +y, -z, +z.
pub fn sides(part: &Part, face_areas: &[f64]) -> Vec<BodySide> {
    let scene = &part.scene;
    let axes: &[DVec3] = if matches!(scene[scene.body].form, Form::Box { .. }) {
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
    let scene = &part.scene;
    let flats = part
        .faces_of(scene.body)
        .iter()
        .filter(|&&face| part.solid[face].is_floor(-normal));
    let level = scene[scene.body].solid.reach(normal);
    let mut islands = scene.bosses.clone();
    islands.retain(|&boss| scene[boss].solid.reach(normal) > level + SKIN);
    // A boss on another covers no more of the face, and one that overhangs it covers none.
    let mut standing: Vec<_> = islands.iter().map(|&boss| &scene[boss]).collect();
    standing.retain(|boss| {
        boss.frame.axis.dot(normal) > SKIN && boss.frame.origin.dot(normal) <= level + SEATED
    });
    let pairs = standing
        .iter()
        .enumerate()
        .flat_map(|(k, a)| standing[..k].iter().map(move |b| gap(a, b)));
    BodySide {
        normal,
        relief: tidy(scene.reach(normal) - level),
        island_area: tidy(standing.iter().map(|boss| section(boss)).sum()),
        gap: least(pairs).map(tidy),
        flat_area: tidy(flats.map(|&face| face_areas[face]).sum()),
        islands,
    }
}

fn gap(a: &Feature, b: &Feature) -> f64 {
    let radii: f64 = [a, b].into_iter().filter_map(Feature::radius).sum();
    (a.frame.flat(b.frame.origin).length() - radii).max(0.0)
}
