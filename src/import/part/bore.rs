//! Holes so simple that arithmetic can stand in for a boolean.
//!
//! A face with thousands of holes takes quadratic time to triangulate. A hole that goes squarely
//! from one flat face to another, or to its own bottom, and meets nothing else, stays out of the
//! mesh.

use std::f64::consts::PI;

use glam::DVec2;

use super::entry_face::is_square;
use super::feature::Feature;
use super::scene::Scene;
use crate::geometry::space::{EVERYWHERE, parallel};
use crate::geometry::stretch::{Stretch, Surface};
use crate::geometry::{BESIDE, SKIN};

pub struct Bore {
    pub volume: f64,
    /// Of its own walls and floors.
    pub area: f64,
    /// The faces that it opens in, and what it takes of each.
    pub mouths: Vec<(Surface, f64)>,
}

impl Bore {
    /// Measures a hole, if it is that simple.
    pub fn of(scene: &Scene, index: usize) -> Option<Self> {
        let hole = &scene[index];
        let tip = hole.profile.last()?.0.y;
        let plate = plate_round(scene, index, tip)?;
        let through = plate.to.t < tip + BESIDE;
        let own_wall = hole.bands(hole.length).pop()?;
        let (radius, thickness) = (own_wall.contour.radius()?, plate.to.t);
        if through && !(own_wall.from < thickness && thickness <= hole.length) {
            return None;
        }
        let mut profile: Vec<_> = hole.profile.iter().map(|(place, _)| *place).collect();
        let mut mouths = vec![(plate.from.surface, PI * profile[0].x.powi(2))];
        if through {
            profile.retain(|place| place.y < thickness);
            profile.push(DVec2::new(radius, thickness));
            mouths.push((plate.to.surface, PI * radius * radius));
        }
        let opens_in = |other: usize| {
            other == scene.body || mouths.iter().any(|(face, _)| face.feature == other)
        };
        let alone = scene
            .neighbours(index, BESIDE)
            .into_iter()
            .all(|i| opens_in(i) || stand_apart(hole, &scene[i]));
        let square = mouths.iter().all(|(face, _)| is_square(face, hole));

        let frusta = || profile.windows(2).map(|pair| (pair[0], pair[1]));
        (alone && square).then(|| Self {
            volume: frusta()
                .map(|(a, b)| PI / 3.0 * (b.y - a.y) * (a.x * a.x + a.x * b.x + b.x * b.x))
                .sum(),
            area: frusta()
                .map(|(a, b)| PI * (a.x + b.x) * a.distance(b))
                .sum(),
            mouths,
        })
    }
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
