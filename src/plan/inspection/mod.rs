//! Lists a part's *characteristics*: the sizes, locations, threads and tolerances to be inspected.
//!
//! [`stated`] lists the candidates that the design states, and [`locations`] measures where its
//! features lie. The tables' formula `is_characteristic` then says which candidates are kept. The
//! rules of the inspection view derive a check for each of those.

mod locations;
mod stated;

use std::sync::Arc;

use glam::DVec3;

use self::locations::Locator;
use super::threads::{is_outside_thread, is_thread_on};
use crate::geometry::space::Line;
use crate::language::Context;
use crate::model::{Axes, Feature, FeatureId, Graph, Units};
use crate::source::Diagnostic;
use crate::tables::{Phase, Tables, part_globals};

/// Adds the characteristics of a part's `drawn` features to the graph, and returns their ids.
/// Fails if one of the tables' formulas does, since a check could otherwise be lost in silence.
pub fn add_characteristics(
    graph: &mut Graph,
    record: FeatureId,
    design_features: &[FeatureId],
    tables: &Tables,
    units: Units,
    axes: &Axes,
) -> Result<Vec<FeatureId>, Diagnostic> {
    let part = Arc::clone(&graph[record].feature);
    let body = Arc::clone(&graph[part.subjects[0]].feature);
    let globals = part_globals(part);
    let context = Context {
        globals: &globals,
        axes,
        ..tables.context(units)
    };
    let features: Vec<_> = design_features
        .iter()
        .map(|&id| Arc::clone(&graph[id].feature))
        .collect();
    let threads: Vec<_> = features
        .iter()
        .map(AsRef::as_ref)
        .filter(|feature| is_outside_thread(feature))
        .collect();
    let locator = Locator::new(&body, &features, tables, context)?;

    let mut added = Vec::new();
    for (&id, feature) in design_features.iter().zip(&features) {
        let (owner, path) = (Arc::clone(&graph[id].owner), graph[id].path.clone());
        let threaded = threaded_length(feature, &threads, axes);
        let mut candidates = stated::candidates(feature, tables, axes);
        candidates.extend(locator.candidates(feature)?);
        for candidate in candidates {
            let mut candidate = candidate
                .with("feature", Arc::clone(feature))
                .with("threaded", threaded);
            candidate.subjects = vec![id];
            // A value that cannot be worked out stays unknown, and the rule that needs it says so.
            tables
                .complete(&mut candidate, Phase::Placed, tables.context(units))
                .ok();
            let candidate = Arc::new(candidate);
            let formula = &tables.planner.is_characteristic;
            if formula.holds(context, [Arc::clone(&candidate).into()])? {
                let path = format!("{path}/{}", candidate.name());
                added.push(graph.add(&owner, &path, Arc::unwrap_or_clone(candidate), vec![id]));
            }
        }
    }
    Ok(added)
}

/// A characteristic that so far has only its name and kind.
fn candidate(name: &str, kind: &str, tables: &Tables) -> Feature {
    Feature::new(tables.known.characteristic)
        .with("name", name)
        .with("kind", kind)
}

/// The total length of the outside threads on a round feature.
fn threaded_length(feature: &Feature, threads: &[&Feature], axes: &Axes) -> f64 {
    let axis = axis_of(feature, axes);
    threads
        .iter()
        .filter(|thread| axis.is_some_and(|axis| is_thread_on(thread, feature, axis)))
        .filter_map(|thread| thread.number("length"))
        .sum()
}

/// The axis of a round feature. A cylindrical body states none, and lies along z.
fn axis_of(feature: &Feature, axes: &Axes) -> Option<Line> {
    feature.number("diameter")?;
    Some(match feature.get("axis").vector() {
        Some(axis) => Line::new(feature.get("at").vector()?, axis),
        None => Line::new(axes.own_origin(feature), DVec3::Z),
    })
}
