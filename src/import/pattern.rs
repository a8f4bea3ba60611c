//! Repeating a feature along a line, on a grid or round a centre.

use glam::DQuat;

use crate::geometry::round_vector;
use crate::model::Feature;
use crate::source::{Diagnostic, Node};

/// How many features this one stands for.
pub fn count(feature: &Feature) -> usize {
    let counted = |pattern: &Feature| {
        pattern.number("count").unwrap_or(1.0) * pattern.number("rows").unwrap_or(1.0)
    };
    feature
        .get("pattern")
        .link()
        .map_or(1, |pattern| counted(pattern) as usize)
}

/// The copies are named `NAME_1`, `NAME_2` and so on, row by row.
pub fn expand(feature: Feature, node: &Node, errors: &mut Vec<Diagnostic>) -> Vec<Feature> {
    let Some(pattern) = feature.get("pattern").link() else {
        return vec![feature];
    };
    let (Some(at), Some(axis)) = (feature.get("at").vector(), feature.get("axis").vector()) else {
        errors.push(
            node.get("pattern")
                .unwrap_or(node)
                .location
                .error("only a feature with `at` and `axis` can be repeated"),
        );
        return Vec::new();
    };
    let vector = |name: &str| pattern.get(name).vector();
    let in_row = pattern.number("count").unwrap_or(1.0) as usize;
    let copy = |index: usize| {
        let (column, row) = ((index % in_row) as f64, (index / in_row) as f64);
        let mut copy = feature
            .clone()
            .with("name", format!("{}_{}", feature.name(), index + 1));
        copy.attributes.shift_remove(&ustr::ustr("pattern"));
        let mut place = at + vector("spacing").unwrap_or_default() * column;
        if let Some(centre) = vector("around") {
            let turn = DQuat::from_axis_angle(
                -axis,
                (pattern.number("angle").unwrap_or_default() * column).to_radians(),
            );
            place = centre + turn * (at - centre);
            if copy.attributes.contains_key(&ustr::ustr("width")) {
                let along = feature
                    .get("along")
                    .vector()
                    .unwrap_or_else(|| super::forms::default_along(axis));
                copy.set("along", round_vector(turn * along));
            }
        }
        // The first stays as written, with any tolerance on its position.
        if index > 0 {
            copy.set(
                "at",
                round_vector(place + vector("row_spacing").unwrap_or_default() * row),
            );
        }
        copy
    };
    // Copies in one place are a mistake, and their solid would take very long to build.
    let size = feature
        .number("diameter")
        .or(feature.number("width"))
        .unwrap_or_default();
    let is_crowded = |index: usize| {
        index < count(&feature)
            && copy(index)
                .get("at")
                .vector()
                .is_some_and(|next| next.distance(at) < size / 2.0)
    };
    if is_crowded(1) || is_crowded(in_row) {
        errors.push(
            node.get("pattern")
                .unwrap_or(node)
                .location
                .error("its copies lie less than half their size apart"),
        );
        return Vec::new();
    }
    (0..count(&feature)).map(copy).collect()
}
