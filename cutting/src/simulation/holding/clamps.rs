//! Work that lies on a spoil plate, under clamps or stuck to it.

use glam::{DVec2, DVec3, dvec2};

use super::surface::{self, SurfacePoint, TOUCH};
use super::{Fixture, Grip, Search};
use crate::geometry::extremes;
use crate::geometry::region::Region;
use crate::geometry::triangles::TriangleSet;

/// The places that are tried for a clamp along each side, as shares of it: one from each group.
const STATIONS: [[f64; 4]; 2] = [[0.2, 0.1, 0.35, 0.5], [0.8, 0.9, 0.65, 0.5]];
/// The shares of its deepest grip by which a clamp may overlap the work.
const OVERLAPS: [f64; 3] = [1.0, 0.5, 0.25];

pub fn on_top(search: &mut Search<'_>) -> Option<Fixture> {
    for across in [DVec2::Y, DVec2::X] {
        let side = |outward: DVec2| -> Vec<_> {
            let groups = STATIONS.iter().filter_map(|stations| {
                stations
                    .iter()
                    .find_map(|&station| clamp(search, outward, station))
            });
            groups.collect()
        };
        let sides = [side(across), side(-across)];
        if sides.iter().any(Vec::is_empty) {
            continue;
        }
        let (solids, contacts): (Vec<_>, Vec<_>) = sides.concat().into_iter().unzip();
        let contacts = contacts.concat();
        let span = surface::bounds(&contacts).size().truncate().dot(across);
        let grip = Grip {
            area: surface::area(&contacts),
            span,
            ..Grip::default()
        };
        let with_plate = |search: &Search<'_>| {
            (
                TriangleSet::joined(solids.iter().chain([&spoil_plate(search)])),
                false,
            )
        };
        if let Some(fixture) = search.accept(with_plate, &contacts, grip) {
            return Some(fixture);
        }
    }
    None
}

/// A clamp that reaches in over one side at a share of its length, and what it bears on.
fn clamp(
    search: &Search<'_>,
    outward: DVec2,
    station: f64,
) -> Option<(TriangleSet, Vec<SurfacePoint>)> {
    let (holding, along, bounds) = (search.holding, outward.perp(), search.surface.bounds);
    let (first, last) =
        extremes([bounds.min, bounds.max].map(|corner| corner.truncate().dot(along)));
    let (middle, half) = (
        first + (last - first) * station,
        holding.jaw_width.min((last - first) / 4.0) / 2.0,
    );
    let in_line = search
        .surface
        .all()
        .iter()
        .filter(|own| (own.point.truncate().dot(along) - middle).abs() <= half);
    let in_line: Vec<_> = in_line.copied().collect();
    let out = |own: &SurfacePoint| own.point.truncate().dot(outward);
    let edge = in_line.iter().map(out).reduce(f64::max)?;
    OVERLAPS.iter().find_map(|share| {
        let tip = edge - share * holding.deepest_grip;
        let under = || in_line.iter().filter(|own| out(own) >= tip);
        let top = under().next_back()?.point.z;
        let contacts: Vec<_> = under()
            .filter(|own| own.area > 0.0 && own.normal.z > 0.99 && own.point.z > top - TOUCH)
            .copied()
            .collect();
        let corner = |out: f64, side: f64| outward * out + along * (middle + side * half);
        let outline =
            Region::rectangle(corner(tip, -1.0), corner(edge + holding.jaw_thickness, 1.0));
        let solid = |outline: &Region| TriangleSet::prism(outline, top, top + holding.jaw_height);
        let bears = surface::area(&contacts) > half * (edge - tip);
        (bears
            && search
                .hit(&solid(&outline.grown(holding.clearance)), holding.clearance)
                .is_none())
        .then(|| (solid(&outline), contacts))
    })
}

pub fn bonded(search: &mut Search<'_>) -> Option<Fixture> {
    let seat = search
        .surface
        .between(f64::NEG_INFINITY, search.surface.bounds.min.z + TOUCH)
        .iter();
    let contacts: Vec<_> = seat
        .filter(|own| own.area > 0.0 && own.normal.z < -0.99)
        .copied()
        .collect();
    let grip = Grip {
        area: surface::area(&contacts),
        span: surface::bounds(&contacts).size().truncate().min_element(),
        ..Grip::default()
    };
    (!contacts.is_empty())
        .then(|| search.accept(|search| (spoil_plate(search), false), &contacts, grip))?
}

/// The plate under the work, less what cuts that go through take out of it.
fn spoil_plate(search: &Search<'_>) -> TriangleSet {
    let (bounds, thickness) = (search.surface.bounds, search.holding.jaw_thickness);
    let from_machine = search.to_machine().inverse();
    let cuts = search.loads.iter().flat_map(|load| {
        // A square round the tool is near enough, and keeps the outline simple.
        let reach = load
            .operation
            .tool
            .round()
            .map_or(0.0, |tool| tool.cutter.radius)
            + 0.5;
        let corners =
            [(1.0, 1.0), (-1.0, 1.0), (-1.0, -1.0), (1.0, -1.0)].map(|(x, y)| dvec2(x, y) * reach);
        load.path.spans().filter_map(move |(span, _)| {
            let places: Vec<DVec3> = span
                .places(f64::INFINITY)
                .map(|tip| from_machine.transform_point3(tip))
                .collect();
            let is_through = places.iter().any(|tip| tip.z < bounds.min.z + 0.02);
            is_through.then(|| {
                Region::hull(
                    places
                        .iter()
                        .flat_map(|tip| corners.map(|corner| tip.truncate() + corner)),
                )
            })
        })
    });
    let plate = Region::rectangle(
        bounds.min.truncate() - thickness,
        bounds.max.truncate() + thickness,
    );
    TriangleSet::prism(
        &plate.minus(&Region::union(cuts)),
        bounds.min.z - thickness,
        bounds.min.z,
    )
}
