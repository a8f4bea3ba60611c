//! Finding the holes that can be made without a boolean.
//!
//! Such a hole goes squarely from one flat face to another, or to its own bottom, and meets nothing else.

use glam::DVec2;

use super::entry_face::is_square;
use super::feature_volume::FeatureVolume;
use super::hole;
use super::volumes::FeatureVolumes;
use crate::geometry::brep::drill::SimpleHole;
use crate::geometry::interval::Interval;
use crate::geometry::space::{EVERYWHERE, parallel};
use crate::geometry::{MIN_THICKNESS, PROBE_OFFSET};

pub fn simple_hole(volumes: &FeatureVolumes, index: usize) -> Option<SimpleHole> {
    let feature = &volumes[index];
    let tip = feature.profile.last()?.0.y;
    let plate = plate_round(volumes, index, tip)?;
    let is_through = plate.to.t < tip + PROBE_OFFSET;
    let own_wall = feature.bands(feature.length).pop()?;
    if is_through && !(own_wall.from < plate.to.t && plate.to.t <= feature.length) {
        return None;
    }
    let mouths = [plate.from.surface, plate.to.surface];
    let mouths = &mouths[..1 + usize::from(is_through)];
    let opens_in =
        |other: usize| other == volumes.body || mouths.iter().any(|face| face.owner == other);
    let mut neighbours = volumes.neighbours(index, PROBE_OFFSET).into_iter();
    let is_simple = neighbours.all(|i| opens_in(i) || stand_apart(feature, &volumes[i]))
        && mouths.iter().all(|face| is_square(face, feature));
    is_simple.then(|| SimpleHole {
        owner: index,
        frame: feature.frame,
        profile: hole::between(&feature.profile, 0.0, plate.to.t),
    })
}

/// The one interval of material that a hole goes into, if that is the same all the way round it.
fn plate_round(volumes: &FeatureVolumes, index: usize, tip: f64) -> Option<Interval> {
    let hole = &volumes[index];
    let only_interval = |point| {
        let material = volumes.trace(hole.frame.line(point), EVERYWHERE, volumes.others(index));
        let mut met = material
            .into_iter()
            .filter(|interval| interval.overlaps(-PROBE_OFFSET, tip + PROBE_OFFSET));
        met.next()
            .filter(|interval| interval.from.t.abs() < MIN_THICKNESS && met.next().is_none())
    };
    let plate = only_interval(DVec2::ZERO)?;
    let end = |interval: &Interval| interval.to.t.min(tip + PROBE_OFFSET);
    let agrees = |interval: Interval| {
        (end(&interval) - end(&plate)).abs() < MIN_THICKNESS
            && interval.from.surface.owner == plate.from.surface.owner
    };
    let contour_points = hole.contour.sample_points();
    contour_points
        .iter()
        .all(|contour_point| only_interval(contour_point.beside(PROBE_OFFSET)).is_some_and(agrees))
        .then_some(plate)
}

/// Whether two features are parallel cylinders that do not touch.
fn stand_apart(hole: &FeatureVolume, other: &FeatureVolume) -> bool {
    let distance = hole.frame.flat(other.frame.origin).length();
    let clear = hole
        .radius()
        .zip(other.radius())
        .is_some_and(|(a, b)| distance > a + b + PROBE_OFFSET);
    clear && !other.is_outer_ring() && parallel(hole.frame.axis, other.frame.axis)
}
