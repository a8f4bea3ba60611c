//! Cuts that share space, so that whichever comes second meets a gap.

use std::collections::BTreeSet;

use glam::DVec3;

use super::analyser::Analyser;
use super::hosts::Hosts;
use super::{Approach, MeasuredPart};
use crate::geometry::CONTACT_TOLERANCE;
use crate::import::part::Form;
use crate::import::part::feature_volume::{Effect, FeatureVolume};
use crate::model::{Feature, Value};
use crate::tables::Known;

fn entry(form: &Form) -> Option<(DVec3, DVec3)> {
    match *form {
        Form::Hole { at, axis, .. } | Form::Prism { at, axis, .. } => Some((at, axis)),
        _ => None,
    }
}

/// For each feature, the cuts that it breaks into, other than coaxial cuts and those with a fixed order to it.
pub fn find(analyser: &Analyser<'_>, hosts: &Hosts) -> Vec<Vec<usize>> {
    let volumes = analyser.volumes;
    let is_cut = |feature: &FeatureVolume| {
        feature.effect == Effect::Cuts && !feature.is_edge() && !feature.form.is_outer_contour()
    };
    let mut crossings = vec![BTreeSet::new(); volumes.features.len()];
    for cut in volumes.select(is_cut) {
        let mut touched: Vec<_> = analyser
            .borders(cut)
            .map(|border| analyser.owner(border))
            .filter(|&other| other < cut)
            .collect();
        touched.sort_unstable();
        touched.dedup();
        for other in touched {
            let is_hosted =
                || hosts.all_of(cut).contains(&other) || hosts.all_of(other).contains(&cut);
            let pair = [&volumes[cut].form, &volumes[other].form];
            // A freeform surface borders on many cuts, and only a hole counts as breaking into it.
            let only_adjoins = pair
                .iter()
                .any(|form| matches!(form, Form::Sculpted { .. }))
                && !pair.iter().any(|form| form.is_hole());
            if is_cut(&volumes[other])
                && !only_adjoins
                && !volumes[cut].is_coaxial(&volumes[other])
                && !is_hosted()
            {
                crossings[cut].insert(other);
                crossings[other].insert(cut);
            }
        }
    }
    crossings.into_iter().map(Vec::from_iter).collect()
}

/// Whether a cut lies only partly in `host`, and so could just as well be made before it.
pub fn straddles(
    feature: usize,
    approach: &Approach,
    host: usize,
    forms: &[Form],
    shape: &MeasuredPart,
) -> bool {
    let Some(((at, axis), (host_at, host_axis))) = entry(&forms[feature]).zip(entry(&forms[host]))
    else {
        return false;
    };
    let is_level =
        axis.abs_diff_eq(host_axis, 1e-9) && (at - host_at).dot(axis).abs() < CONTACT_TOLERANCE;
    is_level
        && approach.curved
        && approach.direction.dot(axis) > 0.0
        && approach.depth > shape.facts(feature).depth - CONTACT_TOLERANCE
}

/// Gives each feature the list of those that it crosses or straddles.
pub fn attach(features: &mut [Feature], forms: &[Form], shape: &MeasuredPart, known: &Known) {
    let mut partners: Vec<_> = (0..forms.len())
        .map(|index| shape.facts(index).crosses.clone())
        .collect();
    for index in 0..forms.len() {
        for approach in &shape.facts(index).approaches {
            for &host in approach
                .hosts
                .iter()
                .filter(|&&host| straddles(index, approach, host, forms, shape))
            {
                partners[index].push(host);
                partners[host].push(index);
            }
        }
    }
    for (index, mut partners) in partners.into_iter().enumerate() {
        partners.sort_unstable();
        partners.dedup();
        let crossing = |other: usize| {
            let axes = entry(&forms[index]).zip(entry(&forms[other]));
            Feature::new(known.crossing)
                .with("name", features[other].name())
                .with(
                    "is_parallel",
                    axes.is_some_and(|((_, axis), (_, other))| axis.dot(other).abs() > 1.0 - 1e-9),
                )
                .with(
                    "hole_diameter",
                    if let Form::Hole { diameter, .. } = forms[other] {
                        Some(diameter)
                    } else {
                        None
                    },
                )
        };
        let crossings: Value = partners.into_iter().map(crossing).collect();
        features[index].set("crossings", crossings);
    }
}
