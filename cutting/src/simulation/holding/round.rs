//! Holding a round part: in a chuck or a collet along z, or in V-blocks along x.

use glam::{DVec2, Vec3Swizzles};

use super::surface::{self, SurfacePoint, TOUCH};
use super::{Fixture, Grip, Search};
use crate::geometry::region::Region;
use crate::geometry::space::Bounds;
use crate::geometry::triangles::TriangleSet;

/// The number of places along the part that are tried for a V-block.
const STATIONS: usize = 13;

pub fn chuck(search: &mut Search<'_>) -> Option<Fixture> {
    let Bounds { min, max } = search.surface.bounds;
    let mut fronts = search.heights(min.z, max.z - search.holding.clearance);
    // Jaws can also close behind a shoulder.
    let shoulders = search
        .surface
        .all()
        .iter()
        .filter(|own| own.normal.z < -0.99)
        .map(|own| own.point.z - 0.1);
    fronts.extend(shoulders.filter(|&z| z > min.z + 0.3));
    fronts.sort_by(|a, b| b.total_cmp(a));
    fronts.dedup_by(|a, b| *b - *a < 0.02);
    fronts
        .into_iter()
        .find_map(|front| try_chuck(search, front))
}

fn try_chuck(search: &mut Search<'_>, front: f64) -> Option<Fixture> {
    let holding = search.holding;
    let radius_of = |own: &SurfacePoint| own.point.truncate().length();
    let band = search.surface.between(front - holding.jaw_height, front);
    let radius = band.iter().map(radius_of).reduce(f64::max)?;
    let behind = search
        .surface
        .between(f64::NEG_INFINITY, front - holding.jaw_height);
    if behind.iter().any(|own| radius_of(own) > holding.bore / 2.0) {
        return None;
    }
    let bears = |own: &&SurfacePoint| {
        let outward = own.point.truncate().normalize_or_zero();
        own.area > 0.0
            && radius_of(own) > radius - TOUCH
            && own.normal.truncate().dot(outward) > 0.8
            && holding.has_jaw_towards(outward)
    };
    let contacts: Vec<_> = band.iter().filter(bears).copied().collect();
    let under_jaw = |jaw: usize| {
        let middle = DVec2::from_angle(std::f64::consts::TAU * jaw as f64 / 3.0);
        surface::area(
            contacts
                .iter()
                .filter(|own| own.point.truncate().dot(middle) > radius / 2.0),
        )
    };
    let grip = Grip {
        area: (0..3).map(under_jaw).fold(f64::INFINITY, f64::min),
        length: surface::bounds(&contacts).size().z,
        span: 2.0 * radius,
        ..Grip::default()
    };
    let solids = || holding.chuck(radius, front);
    let is_clear = search.is_clear(solids, || {
        Region::union(holding.chuck_section(radius, front))
    });
    (is_clear && grip.area > 0.0).then(|| search.accept(|_| (solids(), false), &contacts, grip))?
}

pub fn v_blocks(search: &mut Search<'_>) -> Option<Fixture> {
    let (holding, Bounds { min, max }) = (search.holding, search.surface.bounds);
    let axis = search
        .to_frame
        .transform_point3(search.after.spun.as_ref()?.axis.extend(0.0))
        .yz();
    let width = holding.jaw_width.min((max.x - min.x) / 4.0);
    let mut blocks = Vec::new();
    for station in 0..STATIONS {
        let left = min.x + (max.x - min.x - width) * station as f64 / (STATIONS - 1) as f64;
        let band = || {
            search
                .surface
                .all()
                .iter()
                .filter(|own| (left..=left + width).contains(&own.point.x))
        };
        let radius = band()
            .map(|own| own.point.yz().distance(axis))
            .fold(0.0, f64::max);
        let bearing = |towards: DVec2| -> Vec<_> {
            band()
                .filter(|own| {
                    own.area > 0.0
                        && (own.point.yz() - axis).dot(towards.normalize()) > radius - TOUCH
                })
                .copied()
                .collect()
        };
        let lines = [DVec2::Y, DVec2::new(1.0, -1.0), DVec2::NEG_ONE].map(bearing);
        let solid = holding.v_block(axis, radius, [left, left + width]);
        if lines.iter().all(|line| !line.is_empty())
            && search.is_clear(|| solid.clone(), Region::default)
        {
            blocks.push((left, radius, solid, lines));
        }
    }
    // A pair must carry one diameter, and is the better the further apart it is.
    let pairs = (0..blocks.len()).flat_map(|a| (a..blocks.len()).map(move |b| (a, b)));
    let apart = |&(a, b): &(usize, usize)| blocks[b].0 - blocks[a].0;
    let level = pairs.filter(|pair @ &(a, b)| {
        (blocks[a].1 - blocks[b].1).abs() < TOUCH && (a == b || apart(pair) >= width)
    });
    let (a, b) = level.max_by(|x, y| apart(x).total_cmp(&apart(y)))?;
    let chosen: Vec<_> = if a == b {
        vec![&blocks[a]]
    } else {
        vec![&blocks[a], &blocks[b]]
    };
    let contacts: Vec<_> = chosen.iter().flat_map(|block| block.3.concat()).collect();
    let grip = Grip {
        area: surface::area(&contacts) / 3.0,
        length: apart(&(a, b)) + width,
        span: 2.0 * blocks[a].1,
        ..Grip::default()
    };
    search.accept(
        |_| {
            (
                TriangleSet::joined(chosen.iter().map(|block| &block.2)),
                false,
            )
        },
        &contacts,
        grip,
    )
}
