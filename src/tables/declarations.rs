//! Laying a shop's folders over the built-in tables, so that each name has one declaration.
//!
//! A later declaration replaces an earlier one of its name, unless [`history`](super::history)
//! shows that it is only an unchanged copy of a released one.

use std::ops::{Index, IndexMut};
use std::sync::Arc;

use indexmap::IndexMap;
use rustc_hash::FxHashMap;

use super::history::{self, Aliases, Digests, UpgradeNote};
use super::layer::{Declaration, Layer, LayerFiles, RowSource};
use super::section::Section;
use super::{BuiltIn, TableOptions};
use crate::source::{Diagnostic, Entry, Location, Node, Source};

pub type ByName = IndexMap<String, Entry>;

/// The rows that one layer gives a table.
pub struct RowLayer {
    pub sources: Vec<RowSource>,
    /// The versions that they may be a copy of, oldest first. Without any, they stand as written.
    pub bases: Vec<Arc<Digests>>,
}

#[derive(Default)]
pub struct Declarations {
    sections: [ByName; Section::ALL.len()],
    /// For each table, the lowest layer first.
    pub rows: FxHashMap<String, Vec<RowLayer>>,
    /// The layer that first declared each name. The built-in one is 0.
    heights: FxHashMap<(Section, String), usize>,
    pub aliases: Aliases,
    pub notes: Vec<UpgradeNote>,
    built_in: Vec<Arc<Source>>,
    /// The versions that the shop's folders were written for.
    bases: Vec<Arc<Digests>>,
}

impl Index<Section> for Declarations {
    type Output = ByName;

    fn index(&self, section: Section) -> &ByName {
        &self.sections[section as usize]
    }
}

impl IndexMut<Section> for Declarations {
    fn index_mut(&mut self, section: Section) -> &mut ByName {
        &mut self.sections[section as usize]
    }
}

impl Declarations {
    pub fn gather(
        built_in: &BuiltIn,
        options: &TableOptions,
        errors: &mut Vec<Diagnostic>,
    ) -> Self {
        built_in.record_in(&options.files);
        let mut all = Self {
            aliases: Aliases::read(built_in, errors),
            built_in: built_in.sources(),
            ..Self::default()
        };
        let layer = Layer::read(LayerFiles::BuiltIn(&all.built_in), &all, errors);
        all.lay(layer, 0, &[], errors);
        all.aliases.check(&all, errors);
        if !options.folders.is_empty() {
            let releases = history::releases(built_in, errors);
            for (index, folder) in options.folders.iter().enumerate() {
                let layer = Layer::read(LayerFiles::Folder(&options.files, folder), &all, errors);
                all.lay(layer, index + 1, &releases, errors);
            }
        }
        all.take_given_rows(options, errors);
        all
    }

    /// The layer that first declared this name, if any has.
    pub fn height(&self, section: Section, name: &str) -> Option<usize> {
        self.heights.get(&(section, name.to_owned())).copied()
    }

    pub fn is_built_in(&self, location: &Location) -> bool {
        let is_same = |source| Arc::ptr_eq(source, &location.source);
        self.built_in.iter().any(is_same)
    }

    /// Whether a folder was written before any class had an attribute of this name.
    pub fn is_newer_than_a_folder(&self, attribute: &str) -> bool {
        self.bases.iter().any(|base| !base.has_attribute(attribute))
    }

    /// Adds an entry, in the place of any other of its name.
    pub fn insert(&mut self, declaration: Declaration, height: usize) {
        let Declaration {
            section,
            name,
            entry,
            ..
        } = declaration;
        self.heights
            .entry((section, name.clone()))
            .or_insert(height);
        self[section].insert(name, entry);
    }

    fn lay(
        &mut self,
        layer: Layer,
        height: usize,
        releases: &[Arc<Digests>],
        errors: &mut Vec<Diagnostic>,
    ) {
        let kept = kept_names(&layer, errors);
        let (bases, base) = match layer.digests.map(Arc::new) {
            Some(recorded) => (vec![Arc::clone(&recorded)], Some(recorded)),
            None => (
                releases.to_vec(),
                history::likely_base(&layer.declarations, releases, self),
            ),
        };
        match &base {
            Some(base) => history::merge_entries(self, layer.declarations, base, &kept, height),
            None => {
                for declaration in layer.declarations {
                    self.insert(self.aliases.with_present_name(declaration), height);
                }
            }
        }
        for (table, sources) in layer.rows {
            let is_kept = |name: &String| self.aliases.name(Section::Table, name) == table;
            let bases = if kept.iter().any(is_kept) {
                Vec::new()
            } else {
                bases.clone()
            };
            let layers = self.rows.entry(table).or_default();
            layers.push(RowLayer { sources, bases });
        }
        for node in &layer.disabled {
            self.disable(node, base.as_deref(), errors);
        }
        self.bases.extend(base);
    }

    /// Removes a rule or the like, and whatever has taken its place since `base`.
    fn disable(&mut self, node: &Node, base: Option<&Digests>, errors: &mut Vec<Diagnostic>) {
        let Some(name) = node.text(errors) else {
            return;
        };
        let sections = Section::ALL.into_iter().filter(|section| section.is_list());
        let has_or_had = |&section: &Section| {
            self[section].contains_key(name)
                || self.aliases.has(section, name)
                || (self.height(section, name).is_none()
                    && base.is_some_and(|base| base.entry(section, name).is_some()))
        };
        let Some(section) = sections.clone().find(has_or_had) else {
            let error = node
                .location
                .error(format!("there is no rule or goal `{name}` to disable"));
            let known = sections.flat_map(|section| self[section].keys());
            return errors.push(error.suggest(name, known));
        };
        let successors = self.aliases.successors(section, name, base);
        self[section].retain(|other, _| other != name && !successors.contains(other));
    }

    /// Files that the command line gives for a table replace all its other rows.
    fn take_given_rows(&mut self, options: &TableOptions, errors: &mut Vec<Diagnostic>) {
        let mut given = IndexMap::<_, Vec<_>>::new();
        for (name, path) in &options.lookups {
            let table = self.aliases.name(Section::Table, name).to_owned();
            if !self[Section::Table].contains_key(&table) {
                errors.push(
                    Diagnostic::new(format!("there is no table `{name}`"))
                        .suggest(name, self[Section::Table].keys()),
                );
            }
            let sources = given.entry(table).or_default();
            sources.push(RowSource::Given(path.clone()));
        }
        for (table, sources) in given {
            let bases = Vec::new();
            self.rows.insert(table, vec![RowLayer { sources, bases }]);
        }
    }
}

/// The names under `keep`, each of which must be of something in the layer itself.
fn kept_names(layer: &Layer, errors: &mut Vec<Diagnostic>) -> Vec<String> {
    let declared = layer.declarations.iter().map(|own| &own.name);
    let known = declared.chain(layer.rows.keys());
    let mut names = Vec::new();
    for node in &layer.kept {
        match node.text(errors) {
            Some(name) if known.clone().any(|known| known == name) => names.push(name.to_owned()),
            Some(name) => errors.push(
                node.location
                    .error(format!("this folder has no `{name}` to keep"))
                    .suggest(name, known.clone()),
            ),
            None => {}
        }
    }
    names
}
