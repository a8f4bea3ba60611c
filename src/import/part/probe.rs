//! Lines along a cut's axis, spread over its outline, and the material that each of them meets.

use std::f64::consts::TAU;

use glam::DVec2;

use super::volumes::FeatureVolumes;
use crate::geometry::PROBE_OFFSET;
use crate::geometry::contour::Contour;
use crate::geometry::interval::{Crossing, Interval};
use crate::geometry::space::{Bounds, EVERYWHERE, parallel};

/// Lines each way in the grid over an outline that is no circle.
const GRID: usize = 9;

pub struct Probe {
    /// Where it passes through the feature's plane.
    pub point: DVec2,
    /// Where it enters and leaves the feature's own solid.
    pub from: f64,
    pub to: f64,
    /// The material on the line without this feature.
    pub material: Vec<Interval>,
}

impl Probe {
    /// The intervals of material that the feature cuts into.
    pub fn cut(&self) -> impl DoubleEndedIterator<Item = &Interval> {
        self.material
            .iter()
            .filter(|interval| interval.overlaps(self.from, self.to))
    }

    /// Where the first material that the feature cuts into begins.
    pub fn entry(&self) -> Option<Crossing> {
        self.cut().next().map(|interval| interval.from)
    }
}

/// Probes a cut among the `present` features, starting nearest to its anchor.
pub fn probe(
    volumes: &FeatureVolumes,
    index: usize,
    present: impl Fn(usize) -> bool + Copy,
) -> Vec<Probe> {
    let feature = &volumes[index];
    let probes = places(volumes, index).into_iter().filter_map(|point| {
        let line = feature.frame.line(point);
        let own = feature.solid.intervals(line, index);
        let (from, to) = (own.first()?.from.t, own.last()?.to.t);
        Some(Probe {
            point,
            from,
            to,
            material: volumes.trace(line, EVERYWHERE, present),
        })
    });
    probes.collect()
}

/// Places within a feature's outline and off its islands, nearest to its anchor first.
pub fn places(volumes: &FeatureVolumes, index: usize) -> Vec<DVec2> {
    let feature = &volumes[index];
    let mut places = vec![feature.anchor];
    let narrower = feature
        .bands(feature.length)
        .into_iter()
        .map(|band| band.contour);
    let narrower = narrower.filter(|contour| contour.radius() < feature.contour.radius());
    for contour in narrower.chain([feature.contour.clone()]) {
        // A tiny outline has no room for the usual distance from its wall.
        let inset = PROBE_OFFSET.min(contour.perimeter() / 100.0);
        places.extend(
            contour
                .sample_points()
                .iter()
                .map(|contour_point| contour_point.beside(-inset)),
        );
    }
    match feature.contour {
        Contour::Circle(radius) => {
            places
                .extend((0..8).map(|k| DVec2::from_angle(TAU * f64::from(k) / 8.0) * radius / 2.0));
        }
        Contour::Polygon(_) => places.extend(grid(volumes, index)),
    }
    places.extend(axes_in_line(volumes, index));

    let islands = || feature.islands.iter().map(|&island| &volumes[island]);
    let on_island = |point: DVec2| {
        let point = feature.frame.point(point, 0.0);
        islands().any(|island| {
            island
                .radius()
                .is_some_and(|radius| island.frame.flat(point).length() < radius + PROBE_OFFSET)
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
fn grid(volumes: &FeatureVolumes, index: usize) -> impl Iterator<Item = DVec2> {
    let space = volumes[index].frame.enclose(volumes.space.corners());
    let (min, max) = volumes[index].contour.extent();
    let (min, max) = (min.max(space.min.truncate()), max.min(space.max.truncate()));
    let share = |k: usize| (k as f64 + 0.5) / GRID as f64;
    (0..GRID * GRID).map(move |k| min + (max - min) * DVec2::new(share(k % GRID), share(k / GRID)))
}

/// The axes of parallel features above and below it, which a grid could pass by.
fn axes_in_line(volumes: &FeatureVolumes, index: usize) -> Vec<DVec2> {
    let frame = volumes[index].frame;
    let space = frame.enclose(volumes.space.corners());
    let (min, max) = volumes[index].contour.extent();
    let column = Bounds {
        min: min.extend(space.min.z),
        max: max.extend(space.max.z),
    };
    let column = Bounds::around(
        column
            .corners()
            .map(|corner| frame.point(corner.truncate(), corner.z)),
    );
    let others = volumes
        .near(column)
        .filter(|&i| i != index && i != volumes.body)
        .map(|i| &volumes[i]);
    let in_line = others.filter(|other| !other.is_edge() && parallel(other.frame.axis, frame.axis));
    in_line
        .map(|other| frame.flat(other.frame.point(other.anchor, 0.0)))
        .collect()
}
