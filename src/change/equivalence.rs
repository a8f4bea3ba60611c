//! Whether a design has changed at all, and whether its joints have.

use std::collections::{BTreeMap, BTreeSet};

use crate::import::Usage;
use crate::model::{Axes, FeatureId};
use crate::plan::{Mate, Product, ProductPart, comparison};
use crate::tables::Tables;

/// Whether a part or assembly is the same in two products. Comments, the order of features and the
/// numbers of a CAD model's faces do not count.
pub fn is_same_design(name: &str, old: &Product, new: &Product, tables: &Tables) -> bool {
    if let Some((old_part, part)) = old.part(name).zip(new.part(name)) {
        return is_same_part((old, old_part), (new, part), tables);
    }
    let is_kept = |usage: &Usage, others: &[Usage]| {
        let names = |usage: &Usage| {
            usage
                .options
                .iter()
                .map(|used| used.name.clone())
                .collect::<Vec<_>>()
        };
        let same = others
            .iter()
            .find(|other| other.component == usage.component);
        same.is_some_and(|other| {
            names(other) == names(usage)
                && other.is_optional == usage.is_optional
                && other.placement.abs_diff_eq(usage.placement, 1e-6)
        })
    };
    old.item(name)
        .zip(new.item(name))
        .is_some_and(|(old, new)| {
            old.usages.len() == new.usages.len()
                && old.usages.iter().all(|usage| is_kept(usage, &new.usages))
        })
}

fn is_same_part(
    (old, old_part): (&Product, &ProductPart),
    (new, part): (&Product, &ProductPart),
    tables: &Tables,
) -> bool {
    let is_kept = |&id: &FeatureId| {
        new.graph.at_path(&old.graph[id].path).is_some_and(|now| {
            comparison::is_same_design(&old.graph[id].feature, &new.graph[now].feature, tables)
        })
    };
    old_part.axes == part.axes
        && old_part.design_features.len() == part.design_features.len()
        && old_part
            .design_features
            .iter()
            .chain([&old_part.record])
            .all(is_kept)
}

/// The features that mate differently in two states of one assembly, as `component/feature`.
pub fn changed_mates(old: &Product, new: &Product, tables: &Tables) -> Vec<String> {
    let (old, new) = (interface(old, tables), interface(new, tables));
    let missing = |own: &BTreeMap<String, String>, other: &BTreeMap<String, String>| -> Vec<_> {
        own.iter()
            .filter(|(description, _)| !other.contains_key(*description))
            .map(|(_, name)| name.clone())
            .collect()
    };
    let changed: BTreeSet<_> = [missing(&old, &new), missing(&new, &old)]
        .concat()
        .into_iter()
        .collect();
    changed.into_iter().collect()
}

/// The names of the mating features, keyed by a description of their shape and place. The joints
/// within a sub-assembly are left out.
fn interface(product: &Product, tables: &Tables) -> BTreeMap<String, String> {
    let (Some(assembly), Some(own)) = (&product.assembly, product.items.last()) else {
        return BTreeMap::new();
    };
    let name = |id: FeatureId| product.graph[id].feature.name();
    let is_between_items = |[(a, _), (b, _)]: &&Mate| {
        own.usage_of(name(*a)).map(|usage| &usage.component)
            != own.usage_of(name(*b)).map(|usage| &usage.component)
    };
    let entry = |&(component, id): &(FeatureId, FeatureId)| {
        let solid = assembly
            .components
            .iter()
            .find(|other| other.feature == component)?
            .solid
            .as_ref()?;
        let feature = &product.graph[id].feature;
        let written = comparison::mating_attributes(feature, &Axes::new(solid.placement), tables);
        solid.part.map(|_| {
            (
                format!("{} {}", name(component), serde_json::Value::from(written)),
                format!("{}/{}", name(component), name(id)),
            )
        })
    };
    assembly
        .mates
        .iter()
        .filter(is_between_items)
        .flatten()
        .filter_map(entry)
        .collect()
}
