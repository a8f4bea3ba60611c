//! Thread milling: one climb helix of the thread's pitch, with a half circle into it and out of it.

use glam::DVec2;

use super::Motion;
use super::builder::Builder;
use crate::workpiece::PathArc;

pub fn cut(builder: &mut Builder<'_>) -> Option<()> {
    let (operation, work, radius) = (builder.operation, builder.work, builder.radius());
    let (start, planned) = operation.span(work.placement);
    let (centre, root, pitch) = (start.truncate(), operation.diameter? / 2.0, operation.pitch);
    let core = builder.tool.cutter.narrowed(operation.thread_depth);
    let lowest_at = |place: DVec2| core.drop_onto(&work.part.triangles, place, planned);
    let is_inside = operation
        .faces
        .iter()
        .any(|&face| work.part.faces[face].surface.is_hollow());
    let orbit = if is_inside {
        root - radius
    } else {
        root + radius
    };
    let around = (0..16)
        .map(|k| centre + DVec2::from_angle(f64::from(k) * std::f64::consts::TAU / 16.0) * orbit);
    let bottom = around.map(lowest_at).fold(planned, f64::max);
    let turns = ((start.z - bottom) / pitch + 0.5).ceil();
    // A right-hand thread is climb milled upwards in a hole, and downwards on a boss.
    let (first, rise) = if is_inside {
        (bottom, pitch)
    } else {
        (bottom + turns * pitch, -pitch)
    };
    let on_thread = centre + DVec2::X * orbit;
    let clear = if is_inside {
        centre
    } else {
        on_thread + DVec2::X * (operation.thread_depth + operation.clearance)
    };
    let lead = Some(PathArc {
        centre: on_thread.midpoint(clear),
        is_clockwise: false,
    });
    builder.approach(clear, first);
    let (path, feed) = (builder.path()?, Motion::Feed(operation.feed));
    path.go(clear.extend(first), None, feed);
    path.go(on_thread.extend(first), lead, feed);
    for half in 1..=2 * turns as usize {
        let place = if half % 2 == 1 {
            2.0 * centre - on_thread
        } else {
            on_thread
        };
        let arc = PathArc {
            centre,
            is_clockwise: !is_inside,
        };
        path.go(
            place.extend(first + rise * half as f64 / 2.0),
            Some(arc),
            feed,
        );
    }
    path.go(clear.extend(first + rise * turns), lead, feed);
    Some(())
}
