//! Facing: straight climb passes over the whole top of the workpiece, entering from beside it.

use glam::DVec2;

use super::builder::Builder;
use crate::geometry::{even_steps, extremes, plane};
use crate::workpiece::Span;

pub fn cut(builder: &mut Builder<'_>) {
    let (operation, work, radius) = (builder.operation, builder.work, builder.radius());
    let (grid, bottom) = (
        work.heights.grid,
        work.part.triangles.bounds().max.z + operation.floor_allowance,
    );
    let ceiling = work.heights.ceiling() - grid.pitch;
    let levels: Vec<_> = even_steps(
        ceiling.max(bottom + operation.depth),
        bottom,
        operation.step_down,
    )
    .collect();
    let thin_layer: Vec<_> = work
        .unfinished(&operation.faces, operation.floor_allowance)
        .map(|(p, _)| p.truncate())
        .collect();
    for level in levels {
        // The height map may miss a thin layer, which the probes on the face show.
        let standing =
            (0..grid.count()).filter(|&column| builder.heights.top(column) > level + 0.02);
        let mut places: Vec<_> = standing.map(|column| grid.point_at(column)).collect();
        places.extend(thin_layer.iter().filter(|_| level < bottom + 1e-6));
        if places.is_empty() {
            continue;
        }
        let (min, max) = plane::extent(places.iter().copied());
        let along = if max.x - min.x >= max.y - min.y {
            DVec2::X
        } else {
            DVec2::NEG_Y
        };
        let margin = 1.5 * grid.pitch.max(work.work.skin.spacing);
        let (right, left) = extremes(places.iter().map(|place| place.dot(along.perp())));
        let (right, left) = (right - margin, left + margin);
        let rows = ((left - right) / operation.step_over.min(1.9 * radius)).ceil();
        // Each pass has the uncut material on its right.
        for row in 0..rows as usize {
            let across = left - (row as f64 + 0.5) * (left - right) / rows;
            let near = places
                .iter()
                .filter(|place| (place.dot(along.perp()) - across).abs() < radius + margin);
            let (first, last) = extremes(near.map(|place| place.dot(along)));
            if first <= last {
                let at = |distance: f64| (along * distance + along.perp() * across).extend(level);
                let pass = Span::straight(
                    at(first - radius - 2.0 * margin),
                    at(last + radius + margin),
                );
                builder.approach(pass.from.truncate(), level);
                builder.descend(level, f64::NEG_INFINITY);
                builder.cut(pass.to, None);
            }
        }
    }
}
