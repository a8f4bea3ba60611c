//! Taking what a user added to an imported file over to a new export of the model.

use glam::DVec3;
use rustc_hash::{FxHashMap, FxHashSet};
use toml_edit::{Array, DocumentMut, Item, Table, TableLike, Value};

use super::matching::{Guidance, Matching, Proposal};
use super::merge::{self, Edit};
use super::paired_parts;
use crate::input::{Origin, Part, Product};
use crate::model::{Feature, FeatureId};
use crate::source::{Diagnostic, Error};
use crate::tables::Tables;

/// The model alone says these.
const OF_THE_MODEL: [&str; 13] = [
    "name", "at", "axis", "along", "profile", "faces", "between", "model", "axes", "units",
    "unread", "feature", "datums",
];
/// These name faces.
const NAMING: [&str; 5] = ["between", "tolerances", "dimensions", "ra_faces", "pinned"];

pub struct Carried {
    pub text: String,
    /// Each with its part's name, and whether the old feature had edits.
    pub proposals: Vec<(String, Proposal, bool)>,
    /// A sentence for each edit that the new model has no place for.
    pub lost: Vec<String>,
}

/// `new` is the product of `text`, a fresh import.
pub fn carry(
    old: &Product,
    new: &Product,
    text: &str,
    guidance: &Guidance,
    tables: &Tables,
) -> Result<Carried, Error> {
    let mut document = parse(text)?;
    let mut carried = Carried {
        text: String::new(),
        proposals: Vec::new(),
        lost: Vec::new(),
    };
    let (pairs, mut recognised) = (paired_parts(old, new), FxHashMap::default());
    for &(old_part, part) in &pairs {
        let Some(origin) = old.item(&old_part.name).map(|item| &item.origin) else {
            continue;
        };
        let file = parse(&origin.root(tables)?.location.source.text)?;
        let (Some(edited), Some(table)) = (
            part_table(&file, origin.inline.as_deref()),
            part_table_mut(&mut document, &part.name),
        ) else {
            continue;
        };
        let before = match edited
            .get("model")
            .and_then(Item::as_str)
            .map(|link| origin.linked_model(link))
        {
            Some(model) if recognised.contains_key(&model.path) => recognised.get(&model.path),
            Some(model) => Some(
                &*recognised.entry(model.path.clone()).or_insert(parse(
                    &Origin {
                        material: None,
                        ..model
                    }
                    .import("", tables)?,
                )?),
            ),
            None => None,
        };
        let matching = Matching::of((old, old_part), (new, part), guidance, tables)?;
        let before =
            before.and_then(|file| recognised_part(file, &old.graph[old_part.body].feature));
        let mut merger = Merger {
            old: (old, old_part),
            new: (new, part),
            matching: &matching,
            before,
            edited,
            renamed: renamed(before, edited),
            carried: &mut carried,
        };
        merger.features(table);
        merger.heading(table);
    }
    let unpaired = old
        .parts
        .iter()
        .filter(|part| pairs.iter().all(|(paired, _)| paired.name != part.name));
    carried
        .lost
        .extend(unpaired.map(|part| format!("the new model has no part `{}`", part.name)));
    if let Some(own) = old
        .items
        .last()
        .filter(|_| old.assembly.is_some() && new.assembly.is_some())
    {
        for (key, text) in [
            ("name", Some(&own.name)),
            ("number", own.number.as_ref()),
            ("revision", own.revision.as_ref()),
        ] {
            text.into_iter()
                .for_each(|text| drop(document.insert(key, toml_edit::value(text))));
        }
        let bought = own.usages.iter().filter(|usage| {
            usage.options[0].origin.is_none() || usage.is_optional || usage.options.len() > 1
        });
        carried.lost.extend(bought.map(|usage| {
            format!(
                "the component `{}` was bought, optional or had alternatives",
                usage.component
            )
        }));
    }
    Ok(Carried {
        text: document.to_string(),
        ..carried
    })
}

fn parse(text: &str) -> Result<DocumentMut, Diagnostic> {
    text.parse()
        .map_err(|error: toml_edit::TomlError| Diagnostic::new(error.message()))
}

fn tables_in<'t>(table: &'t dyn TableLike, key: &str) -> Vec<&'t dyn TableLike> {
    let headed = table
        .get(key)
        .and_then(Item::as_array_of_tables)
        .into_iter()
        .flatten()
        .map(|table| table as &dyn TableLike);
    let inline = table
        .get(key)
        .and_then(Item::as_array)
        .into_iter()
        .flatten()
        .filter_map(Value::as_inline_table);
    headed
        .chain(inline.map(|table| table as &dyn TableLike))
        .collect()
}

fn name_of(table: &dyn TableLike) -> &str {
    table
        .get("name")
        .and_then(Item::as_str)
        .unwrap_or_default()
        .trim()
}

fn part_table<'t>(file: &'t DocumentMut, inline: Option<&str>) -> Option<&'t dyn TableLike> {
    inline.map_or(Some(file.as_table()), |name| {
        tables_in(file.as_table(), "part")
            .into_iter()
            .find(|part| name_of(*part) == name)
    })
}

fn part_table_mut<'t>(file: &'t mut DocumentMut, name: &str) -> Option<&'t mut Table> {
    if !file.contains_key("part") {
        return Some(file.as_table_mut());
    }
    file["part"]
        .as_array_of_tables_mut()?
        .iter_mut()
        .find(|part| name_of(*part) == name)
}

/// The table among a part's features that has the faces of this one.
fn with_faces<'t>(part: &'t dyn TableLike, feature: &Feature) -> Option<&'t dyn TableLike> {
    let face = feature.get("faces").items().first()?.number()? as i64;
    let has_it = |table: &&dyn TableLike| {
        table
            .get("faces")
            .and_then(Item::as_array)
            .is_some_and(|faces| faces.iter().any(|own| own.as_integer() == Some(face)))
    };
    tables_in(part, "feature").into_iter().find(has_it)
}

fn recognised_part<'t>(file: &'t DocumentMut, body: &Feature) -> Option<&'t dyn TableLike> {
    tables_in(file.as_table(), "part")
        .into_iter()
        .chain([file.as_table() as &dyn TableLike])
        .find(|part| with_faces(*part, body).is_some())
}

fn renamed(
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

struct Merger<'a> {
    old: (&'a Product, &'a Part),
    new: (&'a Product, &'a Part),
    matching: &'a Matching,
    /// What recognition made of the old model, if the old file has one.
    before: Option<&'a dyn TableLike>,
    edited: &'a dyn TableLike,
    /// From the names that recognition gave the old features to their own.
    renamed: FxHashMap<String, String>,
    carried: &'a mut Carried,
}

impl Merger<'_> {
    fn lose(&mut self, feature: &str, what: &str, why: &str) {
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
        let mut edits = merge::edits(
            self.before.and_then(|part| with_faces(part, feature)),
            edited,
            &OF_THE_MODEL,
        );
        // Renaming one feature rewrites the others that name it, which is no edit of theirs.
        for edit in edits
            .iter_mut()
            .filter(|edit| NAMING.contains(&edit.key.as_str()))
        {
            edit.before.iter_mut().for_each(|value| {
                merge::reword(value, &|text| self.moved(&rename(text, &self.renamed)))
            });
            edit.after
                .iter_mut()
                .for_each(|value| merge::reword(value, &|text| self.moved(text)));
        }
        edits.retain(|edit| {
            edit.before
                .as_ref()
                .zip(edit.after.as_ref())
                .is_none_or(|(before, after)| !merge::agree(before, after))
        });
        edits
    }

    /// A face of the old part, with its side as the new file calls it.
    fn moved(&self, face: &str) -> String {
        let (feature, side) = face.split_at(face.rfind('.').map_or(0, |dot| dot + 1));
        if side.starts_with(['+', '-']) {
            format!("{feature}{}", self.matching.words(side))
        } else {
            face.to_owned()
        }
    }

    /// From the new features' names to those that they keep. The others take no old one's.
    fn names(&self) -> FxHashMap<String, String> {
        let name = |(product, _): (&Product, &Part), id: FeatureId| {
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
            .drawn
            .iter()
            .map(|&id| name(self.old, id))
            .collect();
        for own in self.new.1.drawn.iter().map(|&id| name(self.new, id)) {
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

    fn features(&mut self, part: &mut Table) {
        let (names, old_product) = (self.names(), self.old.0);
        let datums = part
            .get_mut("datums")
            .and_then(Item::as_table_like_mut)
            .into_iter()
            .flat_map(TableLike::iter_mut);
        datums
            .filter_map(|(_, faces)| faces.as_value_mut())
            .for_each(|faces| merge::reword(faces, &|text| rename(text, &names)));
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
        for (table, id) in features.iter_mut().zip(&self.new.1.drawn) {
            let naming = table
                .iter_mut()
                .filter(|(key, _)| key.get() == "name" || NAMING.contains(&key.get()));
            naming
                .filter_map(|(_, item)| item.as_value_mut())
                .for_each(|value| merge::reword(value, &|text| rename(text, &names)));
            olds.get(id)
                .into_iter()
                .for_each(|&old| self.feature(old, *id, table));
        }
        for &id in self
            .old
            .1
            .drawn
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
                    !edits.is_empty(),
                ));
            } else if feature.get("faces").is_none()
                && !feature.get("thread").is_none()
                && !feature.get("length").is_none()
                && self.old.1.units == self.new.1.units
            {
                features.push(self.without_faces(feature, &edits));
            } else if !edits.is_empty() {
                self.lose(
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

    fn feature(&mut self, old: FeatureId, new: FeatureId, table: &mut Table) {
        let (was, is) = (
            &self.old.0.graph[old].feature,
            &self.new.0.graph[new].feature,
        );
        let mut edits = self.edits(old);
        // A typed feature has no recognised self, so its sizes are compared with the new ones.
        for edit in edits.iter_mut().filter(|_| was.get("faces").is_none()) {
            let key = edit.key.as_str();
            let is_same = if key == "class" {
                was.get("diameter").matches(is.get("diameter"))
            } else {
                was.get(key).matches(is.get(key))
            };
            edit.before = merge::value(Some(table), key).filter(|_| is_same);
        }
        let is_reclassed = |edits: &[Edit]| {
            edits.iter().any(|edit| {
                edit.key == "class"
                    && edit
                        .before
                        .as_ref()
                        .zip(edit.after.as_ref())
                        .is_none_or(|(before, after)| !merge::agree(before, after))
            })
        };
        let all_fit = edits.iter().all(|edit| edit.fits(table));
        for edit in &edits {
            let is_size = !NAMING.contains(&edit.key.as_str())
                && !["ra", "function"].contains(&edit.key.as_str());
            if self.old.1.units != self.new.1.units
                && !["ra", "function", "pinned"].contains(&edit.key.as_str())
            {
                self.lose(
                    was.name(),
                    &edit.describe(),
                    "the new model is in other units",
                );
            } else if edit.fits(table) && (all_fit || !is_size || !is_reclassed(&edits)) {
                edit.apply(table);
            } else {
                self.lose(was.name(), &edit.describe(), "the model has changed there");
            }
        }
    }

    /// An outside thread has no faces in a model, and moves with the part.
    fn without_faces(&self, feature: &Feature, edits: &[Edit]) -> Table {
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
                .get("at")
                .vector()
                .map(|at| ("at", numbers(axes.point_in_file(at) / scale))),
        );
        table.extend(
            feature
                .get("axis")
                .vector()
                .map(|axis| ("axis", numbers(axes.direction_in_file(axis)))),
        );
        table
    }

    fn heading(&mut self, part: &mut Table) {
        if self.new.0.assembly.is_none() {
            part.insert("name", toml_edit::value(&*self.old.1.name));
        }
        for edit in merge::edits(
            self.before,
            self.edited,
            &[&OF_THE_MODEL[..], &["material", "features_from"]].concat(),
        ) {
            if edit.fits(part) {
                edit.apply(part)
            } else {
                self.lose("", &edit.describe(), "the model now says otherwise")
            }
        }
        let material = self.old.0.graph[self.old.1.record].feature.text("material");
        part.entry("material")
            .or_insert_with(|| toml_edit::value(material));
        let [before, Some(edited)] =
            [self.before, Some(self.edited)].map(|table| table?.get("datums")?.as_table_like())
        else {
            return;
        };
        for mut edit in merge::edits(before, edited, &[]) {
            edit.before.iter_mut().for_each(|faces| {
                merge::reword(faces, &|text| self.moved(&rename(text, &self.renamed)))
            });
            edit.after
                .iter_mut()
                .for_each(|faces| merge::reword(faces, &|text| self.moved(text)));
            match part
                .entry("datums")
                .or_insert_with(toml_edit::table)
                .as_table_like_mut()
                .filter(|datums| edit.fits(*datums))
            {
                Some(datums) => edit.apply(datums),
                None => self.lose("datums", &edit.describe(), "the model now says otherwise"),
            }
        }
    }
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
