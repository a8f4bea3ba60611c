//! An order in which a part's features could be cut. Each takes its hosts from those before it.

use super::analyser::Analyser;
use super::rim::{opens_in, tool_direction};
use crate::geometry::ROUNDING_BIAS;
use crate::geometry::space::AXIS_DIRECTIONS;
use crate::import::part::Form;

/// Each feature's place in the order. Large and shallow cuts come first, and every feature comes
/// after those that it opens in.
pub fn ranks(analyser: &Analyser<'_>) -> Vec<usize> {
    let volumes = analyser.volumes;
    let mut usual: Vec<_> = (0..volumes.features.len()).collect();
    usual.sort_by_cached_key(|&index| {
        let (feature, axis) = (&volumes[index], tool_direction(analyser, index));
        let (top, bottom) = analyser.span(index, axis);
        let (tier, level) = match feature.form {
            Form::Box { .. } | Form::Cylinder { .. } => (0, 0.0),
            Form::Ring {
                inside: false,
                diameter,
                ..
            } => (1, -diameter),
            _ if feature.form.is_outer_contour() => (2, 0.0),
            Form::Prism { .. } | Form::Annulus { .. } => (3, bottom),
            Form::Sculpted { .. } | Form::Relief { .. } => (4, bottom),
            Form::Boss { .. } => (5, -bottom),
            Form::Hole { .. } => (6, top),
            _ => (7, 0.0),
        };
        let way = AXIS_DIRECTIONS.iter().position(|&way| way == axis);
        (
            tier,
            way.filter(|_| tier > 1).unwrap_or(6),
            (level * 100.0 + ROUNDING_BIAS).round() as i64,
            std::cmp::Reverse(volumes.bounds(index).size().element_product().round() as i64),
        )
    });
    let mut ranks = vec![usize::MAX; usual.len()];
    let mut next = 0;
    let mut is_met = vec![false; usual.len()];
    for first in usual {
        // A feature stays on the stack until all that it opens in have their places.
        let mut open = vec![first];
        while let Some(&index) = open.last() {
            is_met[index] = true;
            match opens_in(analyser, index, tool_direction(analyser, index))
                .into_iter()
                .find(|&host| !is_met[host])
            {
                Some(host) => open.push(host),
                None => {
                    ranks[index] = ranks[index].min(next);
                    next += 1;
                    open.pop();
                }
            }
        }
    }
    ranks
}
