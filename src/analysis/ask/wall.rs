//! Distances taken sideways from a feature's wall.

use glam::DVec2;

use super::touch::Touches;
use crate::analysis::Facts;
use crate::geometry::contour::Station;
use crate::geometry::space::{Bounds, Frame, Line, parallel};
use crate::geometry::{BESIDE, SEATED, plane, tidy};
use crate::import::part::feature::{Band, Role};
use crate::import::part::scene::Scene;

/// Walls from this thickness on are not reported.
const THICK: f64 = 10.0;
/// The most depths at which lines go out all the way round.
const FANS: usize = 12;
/// How often the step round the best place is halved.
const REFINEMENTS: usize = 10;

/// A distance, and the feature at its far end.
type Reading = (f64, usize);

/// The thinnest wall beside a feature.
pub fn thinnest(scene: &Scene, touches: &Touches, index: usize, facts: &Facts) -> Option<Reading> {
    let feature = &scene[index];
    let solid_within = feature.role != Role::Cuts || feature.is_outer_ring();
    let thickness = |outwards: Line| {
        let line = if solid_within {
            Line::new(outwards.origin, -outwards.direction)
        } else {
            outwards
        };
        let material = scene.rough(line, -BESIDE..THICK);
        let wall = material
            .iter()
            .find(|stretch| stretch.from.t.abs() < BESIDE && stretch.to.t < THICK)?;
        let (own, other) = (wall.from.surface.feature, wall.to.surface.feature);
        // Towards a face that the wall runs into, the material is a wedge that thins to nothing.
        let wedge = facts.crosses.contains(&other) || touches.wall_ends_at(own, &wall.to.surface);
        (other != own && !wedge).then_some((wall.to.t, other))
    };
    let mut neighbours = scene.neighbours(
        feature
            .rests_on
            .filter(|_| feature.role == Role::Marks)
            .unwrap_or(index),
        THICK,
    );
    neighbours.retain(|&i| i != scene.body && !scene[i].is_edge());
    let bands = feature.bands(facts.depth);
    let readings = bands
        .iter()
        .filter_map(|band| least_around(scene, &feature.frame, band, &neighbours, thickness));
    let (thickness, other) = readings.min_by(|a, b| a.0.total_cmp(&b.0))?;
    Some((tidy(thickness), other)).filter(|_| tidy(thickness) < THICK)
}

/// The least that `measure` reads on any line that goes squarely out from a band.
///
/// Lines go out all round at a few depths, and straight at each neighbour. The best is refined.
pub fn least_around(
    scene: &Scene,
    frame: &Frame,
    band: &Band,
    neighbours: &[usize],
    measure: impl Fn(Line) -> Option<Reading>,
) -> Option<Reading> {
    if band.to <= band.from {
        return None;
    }
    let margin = SEATED.min((band.to - band.from) / 4.0);
    let (top, bottom) = (band.from + margin, band.to - margin);
    let mut fans = vec![top, top.midpoint(bottom), bottom];
    let mut places = Vec::new();
    for &neighbour in neighbours {
        let (target, depth) = closest_part(scene, frame, neighbour, top, bottom);
        places.push((band.contour.nearest(target), depth));
        let exact = scene[neighbour].radius().is_some()
            && parallel(scene[neighbour].frame.axis, frame.axis);
        if !exact && fans.len() < FANS && fans.iter().all(|fan| (fan - depth).abs() > SEATED) {
            fans.push(depth);
        }
    }
    let stations = band.contour.stations();
    places.extend(
        fans.iter()
            .flat_map(|&depth| stations.iter().map(move |&station| (station, depth))),
    );

    let read = |(station, depth): (Station, f64)| {
        let reading = measure(Line::new(
            frame.point(station.point, depth),
            frame.vector(station.outward),
        ))?;
        Some((reading, station, depth))
    };
    let better = |a: &(Reading, Station, f64), b: &(Reading, Station, f64)| a.0.0.total_cmp(&b.0.0);
    let mut best = places.into_iter().filter_map(read).min_by(better)?;
    let mut step = band.contour.perimeter() / stations.len() as f64;
    for _ in 0..REFINEMENTS {
        step /= 2.0;
        let (_, station, depth) = best;
        let beside =
            [-step, step].map(|shift| read((band.contour.station(station.along + shift), depth)));
        best = [best]
            .into_iter()
            .chain(beside.into_iter().flatten())
            .min_by(better)?;
    }
    Some(best.0)
}

/// Where a feature comes closest: a place in the plane, and a depth between `top` and `bottom`.
fn closest_part(scene: &Scene, frame: &Frame, index: usize, top: f64, bottom: f64) -> (DVec2, f64) {
    let other = &scene[index];
    if other.radius().is_some() && !parallel(other.frame.axis, frame.axis) {
        let [from, to] = [0.0, other.length].map(|t| other.frame.point(DVec2::ZERO, t));
        let (a, b) = (frame.flat(from), frame.flat(to));
        let target = plane::nearest_on((a, b), DVec2::ZERO);
        let depth = frame.depth(from.lerp(
            to,
            a.distance(target) / a.distance(b).max(f64::MIN_POSITIVE),
        ));
        return (target, depth.clamp(top, bottom));
    }
    let Bounds { min, max } = frame.enclose(scene.bounds(index).corners());
    let (from, to) = if other.radius().is_some() {
        frame.depths_of(&other.frame, other.length)
    } else {
        (min.z, max.z)
    };
    (
        min.midpoint(max).truncate(),
        from.max(top).midpoint(to.min(bottom)).clamp(top, bottom),
    )
}
