//! Ray-sampled volumes, for a solid whose faces do not close well enough for booleans.

use glam::{DAffine3, DVec3};

use super::Placed;
use crate::analysis::MeasuredPart;
use crate::geometry::interval::subtract;
use crate::geometry::round_length;
use crate::geometry::space::{Bounds, Line};

/// Lines each way.
const GRID: usize = 24;

/// What two components share, beyond what their facets explain.
pub fn common_volume(first: &Placed, second: &Placed) -> f64 {
    // In the smaller one's coordinates, where its box is tight.
    let size = |placed: &Placed| placed.shape.volumes.space.size().element_product();
    let (small, large) = if size(first) <= size(second) {
        (first, second)
    } else {
        (second, first)
    };
    let large = Placed {
        placement: small.placement.inverse() * large.placement,
        ..*large
    };
    let (own, other) = (small.shape.volumes.space, Bounds::around(large.corners()));
    let within = Bounds {
        min: own.min.max(other.min),
        max: own.max.min(other.max),
    };
    sample(small.shape, &large, within, true)
}

/// How much of a part lies outside another in the same coordinates.
pub fn volume_outside(part: &MeasuredPart, blank: &MeasuredPart) -> f64 {
    sample(
        part,
        &Placed {
            shape: blank,
            placement: DAffine3::IDENTITY,
        },
        part.volumes.space,
        false,
    )
}

/// The most that lines along any one axis find of `shape` inside `other`, or outside it.
fn sample(shape: &MeasuredPart, other: &Placed, within: Bounds, is_inside: bool) -> f64 {
    let margin = shape.solid.margin() + other.shape.solid.margin();
    let own = Placed {
        shape,
        placement: DAffine3::IDENTITY,
    };
    let is_deep = |point: DVec3| {
        DVec3::AXES
            .into_iter()
            .flat_map(|axis| [point + axis * margin, point - axis * margin])
            .all(|near| own.has_material(near) && other.has_material(near) == is_inside)
    };
    let along = |axis: usize| {
        let (size, across) = (within.size(), [(axis + 1) % 3, (axis + 2) % 3]);
        let step = |k: usize, side: usize| {
            DVec3::AXES[side] * size[side] * (k as f64 + 0.47) / GRID as f64
        };
        let lines = (0..GRID * GRID).map(|k| {
            Line::new(
                within.min + step(k % GRID, across[0]) + step(k / GRID, across[1]),
                DVec3::AXES[axis],
            )
        });
        let length: f64 = lines
            .map(|line| {
                let (mut material, mut outside) = (shape.material(line), shape.material(line));
                if !outside.is_empty() {
                    subtract(&mut outside, &other.material(line));
                    subtract(&mut material, &outside);
                }
                let found = if is_inside { material } else { outside };
                found
                    .iter()
                    .filter(|interval| {
                        interval.to.t - interval.from.t > 2.0 * margin
                            && is_deep(line.at(interval.from.t.midpoint(interval.to.t)))
                    })
                    .map(|interval| interval.to.t - interval.from.t)
                    .sum::<f64>()
            })
            .sum();
        length * size[across[0]] * size[across[1]] / (GRID * GRID) as f64
    };
    if within.size().min_element() < margin {
        0.0
    } else {
        round_length((0..3).map(along).fold(0.0, f64::max))
    }
}
