//! An order in which a model's features could be cut, so that hosts never form a circle.

use glam::DVec3;

use super::Survey;
use crate::geometry::brep::{Bend, Border};
use crate::geometry::space::SIX_WAYS;
use crate::geometry::{NUDGE, SEATED};
use crate::import::part::Form;

/// Each feature's place: the large and shallow first, and every one after those that it opens in.
pub fn ranks(survey: &Survey<'_>) -> Vec<usize> {
    let scene = survey.scene;
    let mut usual: Vec<_> = (0..scene.features.len()).collect();
    usual.sort_by_cached_key(|&index| {
        let (feature, axis) = (&scene[index], direction(survey, index));
        let (top, bottom) = survey.solid.span(&survey.model.faces[index], axis);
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
            match mouths(survey, index, direction(survey, index))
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

fn direction(survey: &Survey<'_>, feature: usize) -> DVec3 {
    let own = &survey.scene[feature];
    match own.form {
        Form::Prism { axis, .. } => axis,
        Form::Boss { axis, .. } => -axis,
        _ => own.frame.axis,
    }
}

/// The borders over which a tool comes into a cut, taken beyond any chamfer or fillet on its rim.
pub fn rim<'s>(survey: &'s Survey<'_>, feature: usize, direction: DVec3) -> Vec<&'s Border> {
    let (solid, is_hole) = (survey.solid, survey.scene[feature].form.is_hole());
    let top = solid.span(&survey.model.faces[feature], direction).0;
    let faces_tool = |border: &&Border| {
        border.bend != Bend::Concave && solid[border.other].lean(direction).0 < -0.1
    };
    let is_high = |border: &Border, level: f64| {
        border
            .points()
            .any(|point| point.dot(direction) < level + SEATED)
    };
    let own = survey
        .borders(feature)
        .filter(faces_tool)
        .filter(|border| !is_hole || is_high(border, top));
    own.flat_map(|border| {
        let beyond = &solid[border.other];
        let onwards = beyond.borders.iter().filter(faces_tool).filter(|next| {
            solid[next.other].is_floor(direction) && is_high(next, beyond.span(direction).0)
        });
        let onwards: Vec<_> = onwards
            .filter(|_| survey.scene[survey.owner(border)].is_edge())
            .collect();
        if onwards.is_empty() {
            vec![border]
        } else {
            onwards
        }
    })
    .collect()
}

/// The features in whose faces a cut opens.
pub fn mouths(survey: &Survey<'_>, feature: usize, direction: DVec3) -> Vec<usize> {
    let (scene, solid) = (survey.scene, survey.solid);
    let form = &scene[feature].form;
    if !form.is_sunk() || form.is_outer_contour() {
        return Vec::new();
    }
    let (top, bottom) = solid.span(&survey.model.faces[feature], direction);
    // A cut that crosses this one also shows the tool a face, but not a floor of its own higher up.
    let is_over = |border: &&Border| {
        let level = solid[border.other].span(direction).0;
        let is_alike = self::direction(survey, survey.owner(border)) == direction;
        form.is_hole()
            || (solid[border.other].is_floor(direction)
                && level
                    < if is_alike {
                        bottom - SEATED
                    } else {
                        top + SEATED
                    })
    };
    let mut owners: Vec<_> = rim(survey, feature, direction)
        .into_iter()
        .filter(is_over)
        .map(|border| survey.owner(border))
        .collect();
    owners.retain(|&owner| owner != scene.body && owner != feature && !scene[owner].is_edge());
    owners.sort_unstable();
    owners.dedup();
    owners
}
