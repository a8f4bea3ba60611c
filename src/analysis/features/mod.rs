//! The facts that differ by the kind of feature, with one file for each kind.

mod boss;
mod cavity;
mod edge;
mod edge_room;
mod edge_size;
mod hole;
mod outline;
mod ring;
mod sculpted;

use super::hosts::Hosts;
use super::survey::{Access, Survey};
use super::{Facts, removed};
use crate::geometry::SKIN;
use crate::import::part::Form;
use crate::import::part::feature::Role;

pub use boss::section;

/// What can be said of a feature before the hosts of the others are known, and how tools get at it.
pub fn study(survey: &Survey<'_>, index: usize) -> (Facts, Vec<Access>) {
    let (scene, feature) = (survey.scene, &survey.scene[index]);
    let body = |volume: f64| {
        (
            Facts {
                volume,
                depth: feature.length,
                ..Facts::default()
            },
            Vec::new(),
        )
    };
    let (mut facts, accesses) = match feature.form {
        Form::Box { size, .. } => body(size.element_product()),
        Form::Cylinder { .. } => body(section(feature) * feature.length),
        Form::Boss { .. } => boss::study(survey, index),
        Form::Hole { .. } => hole::study(survey, index),
        Form::Prism { .. } | Form::Annulus { .. } | Form::Relief { .. } => {
            cavity::study(survey, index)
        }
        Form::Ring { .. } | Form::Sleeve { .. } => ring::study(scene, index),
        Form::Chamfer { .. } | Form::Fillet { .. } => edge::study(survey, index),
        Form::Sculpted { .. } => sculpted::study(survey, index),
    };
    facts.coaxial |= feature.is_coaxial(&scene[scene.body]);
    (facts, accesses)
}

/// Adds the facts that depend on the stock which a feature's hosts leave.
pub fn measure(
    survey: &Survey<'_>,
    index: usize,
    accesses: &[Access],
    hosts: &Hosts,
    facts: &mut Facts,
) {
    let feature = &survey.scene[index];
    let removed = || removed::measure(survey, index, accesses, &hosts.all_of(index));
    match feature.form {
        Form::Hole { .. } | Form::Ring { .. } => {
            // The removal volume of a recognised host may be too large, and seem to leave nothing.
            let is_some = |removed: &removed::Removed| removed.volume > SKIN;
            let alone = || removed::measure(survey, index, accesses, &[]);
            facts.volume = removed()
                .filter(is_some)
                .or_else(alone)
                .map_or(0.0, |removed| removed.volume);
        }
        Form::Prism { .. } | Form::Annulus { .. } | Form::Relief { .. } => {
            let removed = (feature.role == Role::Cuts).then(removed).flatten();
            let outline = outline::measure(survey, index, removed.as_ref(), &hosts.sure_of(index));
            let depth = accesses
                .first()
                .map_or(facts.depth, |access| access.approach.depth);
            facts.volume = removed
                .map(|removed| removed.volume)
                .filter(|&volume| volume > SKIN)
                .unwrap_or(outline.area * depth);
            facts.outline = Some(outline);
        }
        Form::Chamfer { .. } | Form::Fillet { .. } => {
            if let Some(edge) = facts.edge.as_mut().filter(|edge| !edge.concave) {
                edge.drop = edge_room::free_depth(survey, index, accesses, hosts);
            }
        }
        _ => {}
    }
}
