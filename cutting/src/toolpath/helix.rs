//! Milling a round hole: helices from the inside outwards, or circles with leads if only its wall is left.

use std::f64::consts::TAU;

use glam::DVec2;

use super::builder::Builder;
use super::entry::RAMP_START;
use crate::geometry::even_steps;
use crate::workpiece::{PathArc, Span};

/// Facets may lie this far inside a hole's true wall.
const FACET_SLACK: f64 = 0.04;

pub fn cut(builder: &mut Builder<'_>) -> Option<()> {
    let (operation, work, radius) = (builder.operation, builder.work, builder.radius());
    let (start, planned) = operation.span(work.placement);
    let (centre, bottom) = (start.truncate(), operation.onto_floor(&work.part, planned));
    let wall = operation
        .bore_radius(&work.part, centre, bottom)
        .map(|wall| wall - operation.wall_allowance);
    let wall = wall.or(operation.diameter.map(|diameter| diameter / 2.0))?;
    let orbit = (wall - radius).max(0.0);
    let narrow = builder.tool.cutter.narrowed(FACET_SLACK);
    let places = (0..24).map(|k| centre + DVec2::from_angle(TAU * f64::from(k) / 24.0) * orbit);
    let bottom = places.fold(bottom, |bottom, place| {
        narrow.drop_onto(&work.part.triangles, place, bottom)
    });

    let axis = Span::straight(start, start);
    let standing = work.heights.above(axis, wall - FACET_SLACK, bottom + 0.5);
    let open = standing
        .map(|column| work.heights.grid.point_at(column).distance(centre))
        .fold(wall, f64::min);
    let open = if builder.is_resolved() {
        open - work.heights.grid.pitch
    } else {
        0.0
    };
    let top = work
        .heights
        .highest(axis, wall + work.heights.grid.pitch, bottom)
        .min(start.z);
    let top = work.heights.highest(axis, wall - FACET_SLACK, top) + RAMP_START;
    if orbit < 0.02 {
        builder.approach(centre, top);
        builder.descend(bottom, top);
    } else if operation.step_down > radius {
        circles(
            builder,
            centre,
            orbit,
            even_steps(top - RAMP_START, bottom, operation.step_down),
        );
    } else {
        // The first helix must reach the middle or the pilot hole, or a core would be left loose.
        let first = (open + 0.8 * radius)
            .min(open - radius + operation.step_over)
            .max(0.8 * radius)
            .min(orbit);
        let further = even_steps(first, orbit, operation.step_over).filter(|_| first < orbit);
        for orbit in [first].into_iter().chain(further) {
            builder.approach(centre + DVec2::X * orbit, top);
            builder.descend(top, top);
            let steepest = (TAU * orbit * operation.ramp_slope).max(0.05 * radius);
            builder.spiral(centre, false, bottom, operation.step_down.min(steepest));
            builder.spiral(centre, false, bottom, 1.0);
            builder.cut(
                (centre + DVec2::X * (orbit - operation.clearance).max(0.0)).extend(bottom),
                None,
            );
        }
    }
    Some(())
}

fn circles(
    builder: &mut Builder<'_>,
    centre: DVec2,
    orbit: f64,
    levels: impl Iterator<Item = f64>,
) {
    let lead = orbit.min(builder.radius()) / 2.0;
    let on_wall = centre + DVec2::X * orbit;
    let (off_wall, arc) = (
        on_wall - DVec2::X * 2.0 * lead,
        PathArc {
            centre: on_wall - DVec2::X * lead,
            is_clockwise: false,
        },
    );
    for level in levels {
        if builder.position().is_none() {
            builder.approach(off_wall, level);
        }
        builder.descend(level, level + builder.operation.clearance);
        builder.cut(on_wall.extend(level), Some(arc));
        builder.spiral(centre, false, level, 1.0);
        builder.cut(off_wall.extend(level), Some(arc));
    }
}
