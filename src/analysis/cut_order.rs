//! An order in which a part's features could be cut. Each takes its hosts from those before it.

use super::rim::{opens_in, tool_direction};
use super::survey::Survey;
use crate::geometry::NUDGE;
use crate::geometry::space::SIX_WAYS;
use crate::import::part::Form;

/// Each feature's place: the large and shallow first, and every one after those that it opens in.
pub fn ranks(survey: &Survey<'_>) -> Vec<usize> {
    let scene = survey.scene;
    let mut usual: Vec<_> = (0..scene.features.len()).collect();
    usual.sort_by_cached_key(|&index| {
        let (feature, axis) = (&scene[index], tool_direction(survey, index));
        let (top, bottom) = survey.span(index, axis);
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
        let way = SIX_WAYS.iter().position(|&way| way == axis);
        (
            tier,
            way.filter(|_| tier > 1).unwrap_or(6),
            (level * 100.0 + NUDGE).round() as i64,
            std::cmp::Reverse(scene.bounds(index).size().element_product().round() as i64),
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
            match opens_in(survey, index, tool_direction(survey, index))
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
