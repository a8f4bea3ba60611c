//! Merging the edits of one part into its new import.

use glam::DVec3;
use rustc_hash::{FxHashMap, FxHashSet};
use toml_edit::{Array, Item, Table, TableLike};

use super::document::{name_of, tables_in, with_faces};
use super::keys::Edit;
use super::{Carried, keys};
use crate::change::Matching;
use crate::model::{Feature, FeatureId};
use crate::plan::{DesignFeature, Product, ProductPart, is_outside_thread};

/// The keys of a part file that only the CAD model decides, so that edits of them are not carried
/// over.
const CAD_KEYS: [&str; 13] = [
    "name", "at", "axis", "along", "profile", "faces", "between", "model", "axes", "units",
    "unread", "feature", "datums",
];
/// The keys whose values can name a feature or one of its faces.
const KEYS_THAT_NAME_FACES: [&str; 5] =
    ["between", "tolerances", "dimensions", "ra_faces", "pinned"];

/// The name that the user has given each recognised feature, by the name that recognition gave it.
pub fn renamed(
    recognised: Option<&dyn TableLike>,
    edited: &dyn TableLike,
) -> FxHashMap<String, String> {
    let faces = |table: &dyn TableLike| table.get("faces")?.as_array()?.get(0)?.as_integer();
    let own: FxHashMap<_, _> = tables_in(edited, "feature")
        .into_iter()
        .filter_map(|table| Some((faces(table)?, name_of(table))))
        .collect();
    let recognised = recognised
        .map(|part| tables_in(part, "feature"))
        .unwrap_or_default();
    recognised
        .into_iter()
        .filter_map(|table| {
            Some((
                name_of(table).to_owned(),
                (*own.get(&faces(table)?)?).to_owned(),
            ))
        })
        .collect()
}

pub struct Merger<'a> {
    pub old: (&'a Product, &'a ProductPart),
    pub new: (&'a Product, &'a ProductPart),
    pub matching: &'a Matching,
    /// A fresh import of the old CAD model, if the old file links to one.
    pub before: Option<&'a dyn TableLike>,
    pub edited: &'a dyn TableLike,
    /// The result of [`renamed`].
    pub renamed: FxHashMap<String, String>,
    pub carried: &'a mut Carried,
}

impl Merger<'_> {
    fn report_lost(&mut self, feature: &str, what: &str, why: &str) {
        self.carried.lost.push(format!(
            "{}/{feature}: {what} is not carried over, since {why}",
            self.old.1.name
        ));
    }

    fn edits(&self, id: FeatureId) -> Vec<Edit> {
        let feature = &self.old.0.graph[id].feature;
        let Some(edited) = tables_in(self.edited, "feature")
            .into_iter()
            .find(|table| name_of(*table) == feature.name())
        else {
            return Vec::new();
        };
        let mut edits = keys::edits(
            self.before
                .and_then(|part| with_faces(part, DesignFeature(feature))),
            edited,
            &CAD_KEYS,
        );
        // Renaming a feature also changes the features that name it, but that is not an edit of
        // those.
        for edit in edits
            .iter_mut()
            .filter(|edit| KEYS_THAT_NAME_FACES.contains(&edit.key.as_str()))
        {
            self.translate(edit);
        }
        edits.retain(Edit::is_change);
        edits
    }

    /// Rewrites both sides of an edit to name faces as the new file does.
    fn translate(&self, edit: &mut Edit) {
        if let Some(before) = &mut edit.before {
            keys::rewrite_texts(before, &|text| self.moved(&rename(text, &self.renamed)));
        }
        if let Some(after) = &mut edit.after {
            keys::rewrite_texts(after, &|text| self.moved(text));
        }
    }

    /// A face of the old part, with its side as the new file calls it.
    fn moved(&self, face: &str) -> String {
        let (feature, side) = face.split_at(face.rfind('.').map_or(0, |dot| dot + 1));
        if side.starts_with(['+', '-']) {
            format!("{feature}{}", self.matching.translate(side))
        } else {
            face.to_owned()
        }
    }

    /// The final name of each new feature. A matched one takes its old name, and the others get
    /// names that no old feature had.
    fn names(&self) -> FxHashMap<String, String> {
        let name = |(product, _): (&Product, &ProductPart), id: FeatureId| {
            product.graph[id].feature.name().to_owned()
        };
        let mut names: FxHashMap<_, _> = self
            .matching
            .pairs
            .iter()
            .map(|&(old, new)| (name(self.new, new), name(self.old, old)))
            .collect();
        let mut taken: FxHashSet<_> = self
            .old
            .1
            .design_features
            .iter()
            .map(|&id| name(self.old, id))
            .collect();
        for own in self
            .new
            .1
            .design_features
            .iter()
            .map(|&id| name(self.new, id))
        {
            let stem = own
                .trim_end_matches(|c: char| c.is_ascii_digit())
                .to_owned();
            let mut candidates = [own.clone()]
                .into_iter()
                .chain((1..).map(|number| format!("{stem}{number}")));
            names.entry(own).or_insert_with(|| {
                candidates
                    .find(|candidate| taken.insert(candidate.clone()))
                    .unwrap_or_default()
            });
        }
        names
    }

    pub fn merge_features(&mut self, part: &mut Table) {
        let (names, old_product) = (self.names(), self.old.0);
        let datums = part
            .get_mut("datums")
            .and_then(Item::as_table_like_mut)
            .into_iter()
            .flat_map(TableLike::iter_mut);
        datums
            .filter_map(|(_, faces)| faces.as_value_mut())
            .for_each(|faces| keys::rewrite_texts(faces, &|text| rename(text, &names)));
        let Some(features) = part
            .get_mut("feature")
            .and_then(Item::as_array_of_tables_mut)
        else {
            return;
        };
        let olds: FxHashMap<_, _> = self
            .matching
            .pairs
            .iter()
            .map(|&(old, new)| (new, old))
            .collect();
        for (table, id) in features.iter_mut().zip(&self.new.1.design_features) {
            let naming = table.iter_mut().filter(|(key, _)| {
                key.get() == "name" || KEYS_THAT_NAME_FACES.contains(&key.get())
            });
            naming
                .filter_map(|(_, item)| item.as_value_mut())
                .for_each(|value| keys::rewrite_texts(value, &|text| rename(text, &names)));
            olds.get(id)
                .into_iter()
                .for_each(|&old| self.merge_feature(old, *id, table));
        }
        for &id in self
            .old
            .1
            .design_features
            .iter()
            .filter(|id| olds.values().all(|old| old != *id))
        {
            let (feature, edits) = (&old_product.graph[id].feature, self.edits(id));
            let proposal = self
                .matching
                .proposals
                .iter()
                .find(|proposal| proposal.old == feature.name());
            if let Some(proposal) = proposal {
                self.carried.proposals.push((
                    self.old.1.name.to_string(),
                    proposal.clone(),
                    is_edited(feature, &edits),
                ));
            } else if !DesignFeature(feature).has_cad_faces()
                && is_outside_thread(feature)
                && self.old.1.units == self.new.1.units
            {
                features.push(self.thread_table(DesignFeature(feature), &edits));
            } else if !edits.is_empty() {
                self.report_lost(
                    feature.name(),
                    &edits
                        .iter()
                        .map(Edit::describe)
                        .collect::<Vec<_>>()
                        .join(", "),
                    "the feature is gone",
                );
            }
        }
    }

    fn merge_feature(&mut self, old: FeatureId, new: FeatureId, table: &mut Table) {
        let (was, is) = (
            &self.old.0.graph[old].feature,
            &self.new.0.graph[new].feature,
        );
        let mut edits = self.edits(old);
        if self.matching.matched_by_size.contains(&old) && is_edited(was, &edits) {
            let (part, name) = (&self.old.1.name, was.name());
            self.carried.lost.push(format!("{part}/{name} is taken to have moved, with its edits; if it is gone, add `--match '{name}='`"));
        }
        // A feature that the user typed was never recognised, so its sizes are compared with the
        // new ones directly.
        for edit in edits
            .iter_mut()
            .filter(|_| !DesignFeature(was).has_cad_faces())
        {
            let key = edit.key.as_str();
            let is_same = if key == "class" {
                DesignFeature(was).has_diameter_of(DesignFeature(is))
            } else {
                was.get(key).matches(is.get(key))
            };
            edit.before = keys::value(Some(table), key).filter(|_| is_same);
        }
        let is_reclassed = edits
            .iter()
            .any(|edit| edit.key == "class" && edit.is_change());
        let all_fit = edits.iter().all(|edit| edit.fits(table));
        for edit in &edits {
            let is_size = !KEYS_THAT_NAME_FACES.contains(&edit.key.as_str())
                && !["ra", "function"].contains(&edit.key.as_str());
            if self.old.1.units != self.new.1.units
                && !["ra", "function", "pinned"].contains(&edit.key.as_str())
            {
                self.report_lost(
                    was.name(),
                    &edit.describe(),
                    "the new model is in other units",
                );
            } else if edit.fits(table) && (all_fit || !is_size || !is_reclassed) {
                edit.apply(table);
            } else {
                self.report_lost(was.name(), &edit.describe(), "the model has changed there");
            }
        }
    }

    /// Writes an external thread anew. It has no faces in a CAD model, so it is moved with the
    /// part.
    fn thread_table(&self, feature: DesignFeature<'_>, edits: &[Edit]) -> Table {
        let mut table = Table::new();
        table.insert("name", toml_edit::value(feature.name()));
        edits.iter().for_each(|edit| edit.apply(&mut table));
        let (axes, scale) = (
            self.matching.axes(&self.old.1.axes),
            self.new.1.units.length().scale,
        );
        let numbers = |vector: DVec3| toml_edit::value(Array::from_iter(vector.to_array()));
        table.extend(
            feature
                .position()
                .map(|at| ("at", numbers(axes.point_in_file(at) / scale))),
        );
        table.extend(
            feature
                .axis()
                .map(|axis| ("axis", numbers(axes.direction_in_file(axis)))),
        );
        table
    }

    pub fn merge_part_keys(&mut self, part: &mut Table) {
        if self.new.0.assembly.is_none() {
            part.insert("name", toml_edit::value(&*self.old.1.name));
        }
        for edit in keys::edits(
            self.before,
            self.edited,
            &[&CAD_KEYS[..], &["material", "features_from"]].concat(),
        ) {
            if edit.fits(part) {
                edit.apply(part)
            } else {
                self.report_lost("", &edit.describe(), "the model now says otherwise")
            }
        }
        let material = self.old.0.record(self.old.1).material();
        part.entry("material")
            .or_insert_with(|| toml_edit::value(material));
        let [before, Some(edited)] =
            [self.before, Some(self.edited)].map(|table| table?.get("datums")?.as_table_like())
        else {
            return;
        };
        for mut edit in keys::edits(before, edited, &[]) {
            self.translate(&mut edit);
            match part
                .entry("datums")
                .or_insert_with(toml_edit::table)
                .as_table_like_mut()
                .filter(|datums| edit.fits(*datums))
            {
                Some(datums) => edit.apply(datums),
                None => {
                    self.report_lost("datums", &edit.describe(), "the model now says otherwise")
                }
            }
        }
    }
}

fn is_edited(feature: &Feature, edits: &[Edit]) -> bool {
    !edits.is_empty() || DesignFeature(feature).datums().next().is_some()
}

/// A feature's name, or a face such as `pocket_1.floor`, with another name.
fn rename(face: &str, names: &FxHashMap<String, String>) -> String {
    let of_face = || {
        face.rsplit_once('.')
            .and_then(|(feature, side)| Some(format!("{}.{side}", names.get(feature)?)))
    };
    names
        .get(face)
        .cloned()
        .or_else(of_face)
        .unwrap_or_else(|| face.to_owned())
}
