//! Finding the holes that can be made without a boolean.
//!
//! Such a hole goes squarely from one flat face to another, or to its own bottom, and meets nothing else.

use glam::DVec2;

use super::entry_face::is_square;
use super::feature::Feature;
use super::hole;
use super::scene::Scene;
use crate::geometry::brep::drill::SimpleHole;
use crate::geometry::space::{EVERYWHERE, parallel};
use crate::geometry::stretch::Stretch;
use crate::geometry::{BESIDE, SKIN};

pub fn simple_hole(scene: &Scene, index: usize) -> Option<SimpleHole> {
    let feature = &scene[index];
    let tip = feature.profile.last()?.0.y;
    let plate = plate_round(scene, index, tip)?;
    let is_through = plate.to.t < tip + BESIDE;
    let own_wall = feature.bands(feature.length).pop()?;
    if is_through && !(own_wall.from < plate.to.t && plate.to.t <= feature.length) {
        return None;
    }
    let mouths = [plate.from.surface, plate.to.surface];
    let mouths = &mouths[..1 + usize::from(is_through)];
    let opens_in =
        |other: usize| other == scene.body || mouths.iter().any(|face| face.feature == other);
    let mut neighbours = scene.neighbours(index, BESIDE).into_iter();
    let is_simple = neighbours.all(|i| opens_in(i) || stand_apart(feature, &scene[i]))
        && mouths.iter().all(|face| is_square(face, feature));
    is_simple.then(|| SimpleHole {
        owner: index,
        frame: feature.frame,
        profile: hole::between(&feature.profile, 0.0, plate.to.t),
    })
}

/// The one stretch of material that a hole goes into, if that is the same all the way round it.
fn plate_round(scene: &Scene, index: usize, tip: f64) -> Option<Stretch> {
    let hole = &scene[index];
    let only_stretch = |point| {
        let material = scene.trace(hole.frame.line(point), EVERYWHERE, scene.others(index));
        let mut met = material
            .into_iter()
            .filter(|stretch| stretch.overlaps(-BESIDE, tip + BESIDE));
        met.next()
            .filter(|stretch| stretch.from.t.abs() < SKIN && met.next().is_none())
    };
    let plate = only_stretch(DVec2::ZERO)?;
    let end = |stretch: &Stretch| stretch.to.t.min(tip + BESIDE);
    let agrees = |stretch: Stretch| {
        (end(&stretch) - end(&plate)).abs() < SKIN
            && stretch.from.surface.feature == plate.from.surface.feature
    };
    let stations = hole.contour.stations();
    stations
        .iter()
        .all(|station| only_stretch(station.beside(BESIDE)).is_some_and(agrees))
        .then_some(plate)
}

/// Whether two features are parallel cylinders that do not touch.
fn stand_apart(hole: &Feature, other: &Feature) -> bool {
    let distance = hole.frame.flat(other.frame.origin).length();
    let clear = hole
        .radius()
        .zip(other.radius())
        .is_some_and(|(a, b)| distance > a + b + BESIDE);
    clear && !other.is_outer_ring() && parallel(hole.frame.axis, other.frame.axis)
}
