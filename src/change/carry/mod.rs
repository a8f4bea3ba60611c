//! Carrying a user's edits of an imported part file over to a new export of its CAD model.
//!
//! It is a three-way merge. The edits are the differences between the old file and a fresh import
//! of the old CAD model. Each is applied to the import of the new one if it still fits there.

mod dangling;
mod document;
mod keys;
mod merger;

use rustc_hash::FxHashMap;
use toml_edit::Item;

use super::matching::{Guidance, Matching, Proposal};
use super::paired_parts;
use crate::import::{Origin, Overrides};
use crate::plan::Product;
use crate::source::Error;
use crate::tables::Tables;
use document::{parse, part_table, part_table_mut, recognised_part};
use merger::{Merger, renamed};

pub struct Carried {
    /// The new part file.
    pub text: String,
    /// The ambiguous matches, each with its part's name and whether the old feature had edits.
    pub proposals: Vec<(String, Proposal, bool)>,
    /// A sentence for each edit that could not be carried over, or whose feature may have been
    /// mistaken.
    pub lost: Vec<String>,
}

/// `text` is a fresh import of `cad_file`.
pub fn carry(
    old: &Product,
    cad_file: &Origin,
    text: &str,
    guidance: &Guidance,
    tables: &Tables,
) -> Result<Carried, Error> {
    let material = old
        .parts
        .first()
        .map(|part| old.record(part).material().to_owned());
    let new = &Product::load(
        &Origin {
            material,
            ..cad_file.clone()
        },
        tables,
        &Overrides::default(),
    )?;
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
            Some(cad_file) if recognised.contains_key(&cad_file.path) => {
                recognised.get(&cad_file.path)
            }
            Some(cad_file) => Some(
                &*recognised.entry(cad_file.path.clone()).or_insert(parse(
                    &Origin {
                        material: None,
                        ..cad_file
                    }
                    .import("", tables)?,
                )?),
            ),
            None => None,
        };
        let matching = Matching::of((old, old_part), (new, part), guidance, tables)?;
        let before =
            before.and_then(|file| recognised_part(file, old.design_feature(old_part.body)));
        let mut merger = Merger {
            old: (old, old_part),
            new: (new, part),
            matching: &matching,
            before,
            edited,
            renamed: renamed(before, edited),
            carried: &mut carried,
        };
        merger.merge_features(table);
        merger.merge_part_keys(table);
        carried.lost.extend(
            dangling::prune(table)
                .into_iter()
                .map(|sentence| format!("{}: {sentence}", old_part.name)),
        );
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
