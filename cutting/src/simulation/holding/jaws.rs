//! Two jaws that close along y, and the parallels between them: a vice, soft jaws, or clamps on two sides.

use glam::{DVec2, dvec2, dvec3};

use super::surface::{self, SurfacePoint, TOUCH};
use super::{Fixture, Grip, Search};
use crate::geometry::plane;
use crate::geometry::region::Region;
use crate::geometry::space::Bounds;
use crate::geometry::triangles::TriangleSet;
use crate::machine::{Device, Workholding};

/// The lengths of the workpiece that the jaws may cover, as shares of it. Hard jaws cover an end.
const COVERS: [[f64; 2]; 9] = [
    [0.0, 1.0],
    [0.15, 0.85],
    [0.0, 0.75],
    [0.25, 1.0],
    [0.3, 0.7],
    [0.0, 0.5],
    [0.5, 1.0],
    [0.0, 0.3],
    [0.7, 1.0],
];
/// How many places are tried for each parallel, from its jaw inwards.
const PARALLEL_PLACES: usize = 8;

pub fn place(search: &mut Search<'_>) -> Option<Fixture> {
    let (holding, Bounds { min, max }) = (search.holding, search.surface.bounds);
    let is_cut_to_length = holding.has_soft_jaws || holding.device == Device::SideClamps;
    let deepest = holding
        .deepest_grip
        .min(0.75 * holding.jaw_height)
        .min(0.8 * (max.z - min.z));
    let heights = search.heights(min.z, min.z + deepest);
    for [from, to] in COVERS {
        let at = |share: f64| min.x + (max.x - min.x) * share;
        let (middle, half) = (at(from).midpoint(at(to)), holding.jaw_width / 2.0);
        let ends = match (from > 0.0, to < 1.0) {
            (true, true) if is_cut_to_length => {
                [at(from).max(middle - half), at(to).min(middle + half)]
            }
            (true, true) => continue,
            (true, false) => [at(from), at(from) + holding.jaw_width],
            (false, true) => [at(to) - holding.jaw_width, at(to)],
            (false, false) => [middle - half, middle + half],
        };
        if let Some(fixture) = heights.iter().find_map(|&top| try_jaws(search, ends, top)) {
            return Some(fixture);
        }
    }
    None
}

fn try_jaws(search: &mut Search<'_>, [left, right]: [f64; 2], top: f64) -> Option<Fixture> {
    let (holding, spacing) = (search.holding, search.surface.spacing);
    let band = search.surface.between(f64::NEG_INFINITY, top).iter();
    let band: Vec<_> = band
        .filter(|own| (left - spacing..=right + spacing).contains(&own.point.x))
        .copied()
        .collect();
    // Rough stock that is this near a side of the work is taken to reach it, as a faced side does.
    let (whole, pitch) = (search.surface.bounds, search.after.lattice.pitch());
    let place = |own: &SurfacePoint| {
        let mut sides = [whole.min.y, whole.max.y].into_iter();
        let side = sides.find(|side| own.is_rough && (side - own.point.y).abs() < pitch);
        dvec2(own.point.x, side.unwrap_or(own.point.y))
    };
    let places = || band.iter().map(place);
    let (min, max) = plane::extent(places());
    if band.len() < 3 {
        return None;
    }
    let cavity = if holding.has_soft_jaws {
        Region::hull(places()).simplified(0.005)
    } else {
        Region::rectangle(min.with_x(left - 1.0), max.with_x(right + 1.0))
    };
    let hull = cavity.loops().next()?;
    let jaws = holding.jaws(&cavity, [left, right], top);
    if !search.is_clear(|| jaws.clone(), Region::default) {
        return None;
    }
    let reach = if holding.has_soft_jaws {
        Workholding::SOFT_JAW_REACH * (max.y - min.y)
    } else {
        TOUCH
    };
    let side = |sign: f64, face: f64| -> Vec<SurfacePoint> {
        let faces_jaw = |own: &&SurfacePoint| {
            own.area > 0.0
                && own.normal.y * sign > 0.3
                && own.normal.z.abs() < 0.2
                && (face - own.point.y) * sign <= reach
        };
        let touches = |own: &&SurfacePoint| {
            (left..=right).contains(&own.point.x)
                && plane::rim_distance(&hull, own.point.truncate()) <= TOUCH
        };
        band.iter()
            .filter(faces_jaw)
            .filter(touches)
            .copied()
            .collect()
    };
    let sides = [side(-1.0, min.y), side(1.0, max.y)];
    // The jaws must press against each other, or they would twist the work.
    let [front, back] = sides
        .each_ref()
        .map(|side| surface::bounds(side).grown(spacing / 2.0));
    let shared = front.max.min(back.max) - front.min.max(back.min);
    if !(shared.x > 0.0 && shared.z > 0.0) {
        return None;
    }
    let grip = Grip {
        area: surface::area(&sides[0]).min(surface::area(&sides[1])),
        length: shared.z.min(top - search.surface.bounds.min.z),
        span: max.y - min.y,
        ..Grip::default()
    };
    let with_parallels = |search: &Search<'_>| {
        let parallels = parallels(
            search,
            &band,
            [dvec2(left, min.y), dvec2(right, max.y)],
            top - holding.jaw_height,
        );
        (
            TriangleSet::joined([&jaws].into_iter().chain(parallels.iter().flatten())),
            parallels.is_none(),
        )
    };
    search.accept(with_parallels, &sides.concat(), grip)
}

/// A pair of equal height that the work rests on and no tool meets, as far apart as can be.
fn parallels(
    search: &Search<'_>,
    band: &[SurfacePoint],
    [min, max]: [DVec2; 2],
    bed: f64,
) -> Option<[TriangleSet; 2]> {
    let thickness = search.holding.parallel_thickness.min((max.y - min.y) / 3.0);
    let stride = (max.y - min.y - 2.0 * thickness) / 2.0 / PARALLEL_PLACES as f64;
    let parallel = |from: f64| {
        let over = || {
            band.iter()
                .filter(move |own| (from - 0.5..=from + thickness + 0.5).contains(&own.point.y))
        };
        // A faced side that is not yet the part's shows only in the lattice, up to a pitch inside itself.
        let (lowest, underside) = (over().next()?.point.z, search.surface.bounds.min.z);
        let is_underside = lowest - underside < 1.5 * search.after.lattice.pitch();
        let top = if is_underside { underside } else { lowest };
        let bears = is_underside
            || over()
                .take_while(|own| own.point.z < top + TOUCH)
                .any(|own| own.area > 0.0 && own.normal.z < -0.9);
        let block = TriangleSet::block(Bounds {
            min: dvec3(min.x, from, bed),
            max: dvec3(max.x, from + thickness, top),
        });
        (bears && search.hit(&block, 0.02).is_none()).then_some((top, block))
    };
    let offsets = || (0..PARALLEL_PLACES).map(|k| k as f64 * stride);
    let backs: Vec<_> = offsets()
        .filter_map(|offset| parallel(max.y - thickness - offset))
        .collect();
    offsets()
        .filter_map(|offset| parallel(min.y + offset))
        .find_map(|(top, front)| {
            let (_, back) = backs
                .iter()
                .find(|(other, _)| (other - top).abs() < TOUCH)?;
            Some([front, back.clone()])
        })
}
