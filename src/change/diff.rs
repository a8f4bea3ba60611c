//! The difference between two plans: features, steps, checks, tools, findings, time and cost.

use std::collections::{BTreeMap, BTreeSet};

use rustc_hash::{FxHashMap, FxHashSet};
use serde::Serialize;
use serde_json::{Map, Value as Json, json};

use super::matching::{Guidance, Matching, Proposal};
use super::paired_parts;
use crate::model::{Feature, FeatureId, Finding};
use crate::plan::comparison::{self, diffed_attributes};
use crate::plan::{Plan, json_number};
use crate::source::Diagnostic;
use crate::tables::Tables;

/// The sizes in two exports of one CAD model differ by about this, in mm.
const EXPORT_NOISE: f64 = 0.005;
#[derive(Serialize)]
pub struct Change {
    /// `added`, `removed` or `changed`.
    pub kind: &'static str,
    pub domain: String,
    pub old: Option<String>,
    pub new: Option<String>,
    /// The old and the new value of each attribute that differs. It is empty unless the kind is
    /// `changed`.
    pub attributes: Map<String, Json>,
    #[serde(skip)]
    pub summary: String,
}

#[derive(Serialize)]
pub struct AddedAndRemoved<T> {
    pub added: Vec<T>,
    pub removed: Vec<T>,
}

#[derive(Serialize)]
pub struct Difference {
    pub changes: Vec<Change>,
    pub proposals: Vec<Proposal>,
    /// The parts that have moved in their files. Their old positions are given in the new
    /// coordinates.
    pub moved: Vec<String>,
    pub tools: AddedAndRemoved<String>,
    pub findings: AddedAndRemoved<Finding>,
    /// The old and the new total for one product.
    pub time: [Json; 2],
    pub cost: [Json; 2],
}

/// Translates the old plan into the names and coordinates of the new one.
struct Translation<'a> {
    old: &'a Plan,
    new: &'a Plan,
    /// For each old part's name, the new part's name and the matching of their features.
    matchings: BTreeMap<&'a str, (&'a str, Matching)>,
}

impl Translation<'_> {
    fn path(&self, old: &str) -> Option<String> {
        let (owner, local) = old.split_once('/').unwrap_or((old, ""));
        let path = match self.matchings.get(owner) {
            Some((owner, matching)) => format!("{owner}/{}", matching.path(local)?),
            None if *self.old.product.name == *owner => {
                format!("{}/{local}", self.new.product.name)
            }
            None => return None,
        };
        Some(path.trim_end_matches('/').to_owned())
    }

    fn attributes(&self, id: FeatureId, tables: &Tables) -> Map<String, Json> {
        let (axes, feature) = (self.old.axes(self.old.part_of(id)), self.old.feature(id));
        let Some((_, matching)) = self.matchings.get(&*self.old.product.graph[id].owner) else {
            return diffed_attributes(feature, axes, tables);
        };
        let mut attributes = diffed_attributes(feature, &matching.axes(axes), tables);
        for (_, value) in attributes
            .iter_mut()
            .filter(|(name, _)| comparison::may_name_features(name))
        {
            translate_texts(value, matching);
        }
        attributes
    }
}

fn translate_texts(value: &mut Json, matching: &Matching) {
    match value {
        Json::String(text) => *text = matching.translate(text),
        Json::Array(items) => items
            .iter_mut()
            .for_each(|item| translate_texts(item, matching)),
        Json::Object(fields) => fields
            .values_mut()
            .for_each(|field| translate_texts(field, matching)),
        _ => {}
    }
}

fn agree(old: &Json, new: &Json, noise: f64) -> bool {
    match (old, new) {
        (Json::Array(old), Json::Array(new)) => {
            old.len() == new.len() && old.iter().zip(new).all(|(old, new)| agree(old, new, noise))
        }
        (Json::Object(old), Json::Object(new)) => {
            old.len() == new.len()
                && old
                    .iter()
                    .all(|(key, old)| new.get(key).is_some_and(|new| agree(old, new, 1e-6)))
        }
        _ => old
            .as_f64()
            .zip(new.as_f64())
            .map_or(old == new, |(old, new)| (old - new).abs() <= noise),
    }
}

impl Change {
    fn of(kind: &'static str, id: FeatureId, plan: &Plan, tables: &Tables) -> Self {
        let (vertex, feature) = (&plan.product.graph[id], plan.feature(id));
        let class = &tables.classes[feature.class];
        let summary = comparison::summary(feature, tables);
        let path = |applies: bool| applies.then(|| vertex.path.clone());
        Self {
            kind,
            domain: class.domain.unwrap_or_default().to_string(),
            old: path(kind == "removed"),
            new: path(kind != "removed"),
            attributes: Map::new(),
            summary,
        }
    }
}

impl Difference {
    pub fn of(
        (old, old_tables): (&Plan, &Tables),
        (new, tables): (&Plan, &Tables),
        guidance: &Guidance,
    ) -> Result<Self, Diagnostic> {
        let mut translation = Translation {
            old,
            new,
            matchings: BTreeMap::new(),
        };
        for (old_part, part) in paired_parts(&old.product, &new.product) {
            let matching = Matching::between(
                (&old.product, old_part),
                (&new.product, part),
                guidance,
                [old_tables, tables],
            )?;
            translation
                .matchings
                .insert(&old_part.name, (&part.name, matching));
        }
        let shown = |plan: &Plan, tables: &Tables| -> Vec<_> {
            let is_shown = |feature: &Feature| {
                tables.classes[feature.class].listed || feature.class == tables.known.part
            };
            plan.product
                .graph
                .iter()
                .filter(|(_, vertex)| is_shown(&vertex.feature))
                .map(|(id, _)| id)
                .collect()
        };
        let (mut changes, mut partners) = (Vec::new(), FxHashMap::default());
        for id in shown(old, old_tables) {
            match translation
                .path(&old.product.graph[id].path)
                .and_then(|path| new.product.graph.at_path(&path))
            {
                Some(now) => partners.extend([(now, id)]),
                None => changes.push(Change::of("removed", id, old, old_tables)),
            }
        }
        for id in shown(new, tables) {
            let Some(&before) = partners.get(&id) else {
                changes.push(Change::of("added", id, new, tables));
                continue;
            };
            let (was, is) = (
                translation.attributes(before, old_tables),
                diffed_attributes(new.feature(id), new.axes(new.part_of(id)), tables),
            );
            let noise = if new.product.design_feature(id).has_cad_faces() {
                EXPORT_NOISE
            } else {
                1e-6
            };
            let names: indexmap::IndexSet<_> = was.keys().chain(is.keys()).collect();
            let values = names.into_iter().map(|name| {
                (
                    name,
                    [&was, &is].map(|values| values.get(name).unwrap_or(&Json::Null)),
                )
            });
            let is_swapped = |name: &str, was: &Json, is: &Json| {
                comparison::is_unordered_pair(name) && was[0] == is[1] && was[1] == is[0]
            };
            let attributes: Map<_, _> = values
                .filter(|(name, [was, is])| !agree(was, is, noise) && !is_swapped(name, was, is))
                .map(|(name, values)| (name.clone(), json!(values)))
                .collect();
            if !attributes.is_empty() {
                changes.push(Change {
                    old: Some(old.product.graph[before].path.clone()),
                    attributes,
                    ..Change::of("changed", id, new, tables)
                });
            }
        }
        let [old_tools, new_tools] = [tools(old, old_tables), tools(new, tables)];
        let summary = |finding: &Finding| (finding.code.clone(), finding.message.clone());
        let only_in = |own: &Plan, other: &Plan| {
            let known: FxHashSet<_> = other.findings.iter().map(summary).collect();
            own.findings
                .iter()
                .filter(|finding| !known.contains(&summary(finding)))
                .cloned()
                .collect()
        };
        let totals = [old.total(), new.total()];
        Ok(Self {
            changes,
            moved: translation
                .matchings
                .values()
                .filter(|(_, matching)| matching.motion != glam::DAffine3::IDENTITY)
                .map(|(name, _)| (*name).to_owned())
                .collect(),
            proposals: translation
                .matchings
                .into_values()
                .flat_map(|(_, matching)| matching.proposals)
                .collect(),
            tools: AddedAndRemoved {
                added: new_tools.difference(&old_tools).cloned().collect(),
                removed: old_tools.difference(&new_tools).cloned().collect(),
            },
            findings: AddedAndRemoved {
                added: only_in(new, old),
                removed: only_in(old, new),
            },
            time: totals.map(|total| json_number(total.time)),
            cost: totals.map(|total| json_number(total.cost)),
        })
    }
}

fn tools(plan: &Plan, tables: &Tables) -> BTreeSet<String> {
    let features = plan
        .product
        .graph
        .iter()
        .map(|(_, vertex)| &vertex.feature)
        .filter(|feature| tables.classes[feature.class].listed);
    features
        .filter_map(|feature| comparison::tool_name(feature))
        .map(str::to_owned)
        .collect()
}
