//! Lines along a cut's axis, spread over its outline, and the material that each of them meets.

use std::f64::consts::TAU;

use glam::DVec2;

use super::scene::Scene;
use crate::geometry::BESIDE;
use crate::geometry::contour::Contour;
use crate::geometry::space::{Bounds, EVERYWHERE, parallel};
use crate::geometry::stretch::{Crossing, Stretch};

/// Lines each way in the grid over an outline that is no circle.
const GRID: usize = 9;

pub struct Probe {
    /// Where it passes through the feature's plane.
    pub point: DVec2,
    /// Where it enters and leaves the feature's own solid.
    pub from: f64,
    pub to: f64,
    /// The material on it, were the feature not there.
    pub material: Vec<Stretch>,
}

impl Probe {
    /// The stretches of material that the feature cuts into.
    pub fn cut(&self) -> impl DoubleEndedIterator<Item = &Stretch> {
        self.material
            .iter()
            .filter(|stretch| stretch.overlaps(self.from, self.to))
    }

    /// Where the first material that the feature cuts into begins.
    pub fn entry(&self) -> Option<Crossing> {
        self.cut().next().map(|stretch| stretch.from)
    }
}

/// Probes a cut among the `present` features, starting nearest to its anchor.
pub fn probe(scene: &Scene, index: usize, present: impl Fn(usize) -> bool + Copy) -> Vec<Probe> {
    let feature = &scene[index];
    let probes = places(scene, index).into_iter().filter_map(|point| {
        let line = feature.frame.line(point);
        let own = feature.solid.stretches(line, index);
        let (from, to) = (own.first()?.from.t, own.last()?.to.t);
        Some(Probe {
            point,
            from,
            to,
            material: scene.trace(line, EVERYWHERE, present),
        })
    });
    probes.collect()
}

/// Places within a feature's outline and off its islands, nearest to its anchor first.
pub fn places(scene: &Scene, index: usize) -> Vec<DVec2> {
    let feature = &scene[index];
    let mut places = vec![feature.anchor];
    let narrower = feature
        .bands(feature.length)
        .into_iter()
        .map(|band| band.contour);
    let narrower = narrower.filter(|contour| contour.radius() < feature.contour.radius());
    for contour in narrower.chain([feature.contour.clone()]) {
        // A tiny outline has no room for the usual distance from its wall.
        let inset = BESIDE.min(contour.perimeter() / 100.0);
        places.extend(
            contour
                .stations()
                .iter()
                .map(|station| station.beside(-inset)),
        );
    }
    match feature.contour {
        Contour::Circle(radius) => {
            places
                .extend((0..8).map(|k| DVec2::from_angle(TAU * f64::from(k) / 8.0) * radius / 2.0));
        }
        Contour::Polygon(_) => places.extend(grid(scene, index)),
    }
    places.extend(axes_in_line(scene, index));

    let islands = || feature.spares.iter().map(|&island| &scene[island]);
    let on_island = |point: DVec2| {
        let point = feature.frame.point(point, 0.0);
        islands().any(|island| {
            island
                .radius()
                .is_some_and(|radius| island.frame.flat(point).length() < radius + BESIDE)
        })
    };
    places.retain(|&point| feature.contour.inset(point) > 0.0 && !on_island(point));
    places.sort_by(|a, b| {
        a.distance_squared(feature.anchor)
            .total_cmp(&b.distance_squared(feature.anchor))
    });
    places
}

/// A grid over as much of the outline as can hold material.
fn grid(scene: &Scene, index: usize) -> impl Iterator<Item = DVec2> {
    let space = scene[index].frame.enclose(scene.space.corners());
    let (min, max) = scene[index].contour.extent();
    let (min, max) = (min.max(space.min.truncate()), max.min(space.max.truncate()));
    let share = |k: usize| (k as f64 + 0.5) / GRID as f64;
    (0..GRID * GRID).map(move |k| min + (max - min) * DVec2::new(share(k % GRID), share(k / GRID)))
}

/// The axes of parallel features above and below it, which a grid could pass by.
fn axes_in_line(scene: &Scene, index: usize) -> Vec<DVec2> {
    let frame = scene[index].frame;
    let space = frame.enclose(scene.space.corners());
    let (min, max) = scene[index].contour.extent();
    let column = Bounds {
        min: min.extend(space.min.z),
        max: max.extend(space.max.z),
    };
    let column = Bounds::around(
        column
            .corners()
            .map(|corner| frame.point(corner.truncate(), corner.z)),
    );
    let others = scene
        .near(column)
        .filter(|&i| i != index && i != scene.body)
        .map(|i| &scene[i]);
    let in_line = others.filter(|other| !other.is_edge() && parallel(other.frame.axis, frame.axis));
    in_line
        .map(|other| frame.flat(other.frame.point(other.anchor, 0.0)))
        .collect()
}
