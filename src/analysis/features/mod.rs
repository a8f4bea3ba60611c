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

use super::analyser::{Analyser, FramedApproach};
use super::hosts::Hosts;
use super::{Facts, removed};
use crate::geometry::MIN_THICKNESS;
use crate::import::part::Form;
use crate::import::part::feature_volume::Effect;

pub use boss::section;

/// What can be said of a feature before the hosts of the others are known, and how tools get at it.
pub fn study(analyser: &Analyser<'_>, index: usize) -> (Facts, Vec<FramedApproach>) {
    let (volumes, feature) = (analyser.volumes, &analyser.volumes[index]);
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
        Form::Boss { .. } => boss::study(analyser, index),
        Form::Hole { .. } => hole::study(analyser, index),
        Form::Prism { .. } | Form::Annulus { .. } | Form::Relief { .. } => {
            cavity::study(analyser, index)
        }
        Form::Ring { .. } | Form::Sleeve { .. } => ring::study(volumes, index),
        Form::Chamfer { .. } | Form::Fillet { .. } => edge::study(analyser, index),
        Form::Sculpted { .. } => sculpted::study(analyser, index),
    };
    facts.coaxial |= feature.is_coaxial(&volumes[volumes.body]);
    (facts, accesses)
}

/// Adds the facts that depend on the stock which a feature's hosts leave.
pub fn measure(
    analyser: &Analyser<'_>,
    index: usize,
    accesses: &[FramedApproach],
    hosts: &Hosts,
    facts: &mut Facts,
) {
    let feature = &analyser.volumes[index];
    let removed = || removed::measure(analyser, index, accesses, &hosts.all_of(index));
    match feature.form {
        Form::Hole { .. } | Form::Ring { .. } => {
            // The removal volume of a recognised host may be too large, and seem to leave nothing.
            let is_some = |removed: &removed::Removed| removed.volume > MIN_THICKNESS;
            let alone = || removed::measure(analyser, index, accesses, &[]);
            facts.volume = removed()
                .filter(is_some)
                .or_else(alone)
                .map_or(0.0, |removed| removed.volume);
        }
        Form::Prism { .. } | Form::Annulus { .. } | Form::Relief { .. } => {
            let removed = (feature.effect == Effect::Cuts).then(removed).flatten();
            let outline =
                outline::measure(analyser, index, removed.as_ref(), &hosts.sure_of(index));
            let depth = accesses
                .first()
                .map_or(facts.depth, |access| access.approach.depth);
            facts.volume = removed
                .map(|removed| removed.volume)
                .filter(|&volume| volume > MIN_THICKNESS)
                .unwrap_or(outline.area * depth);
            facts.outline = Some(outline);
        }
        Form::Chamfer { .. } | Form::Fillet { .. } => {
            if let Some(edge) = facts.edge.as_mut().filter(|edge| !edge.concave) {
                edge.drop = edge_room::free_depth(analyser, index, accesses, hosts);
            }
        }
        _ => {}
    }
}
