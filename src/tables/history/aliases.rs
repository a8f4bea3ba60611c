//! The released names that the built-in tables no longer have, and what each stands for now.

use indexmap::IndexMap;
use ustr::ustr;

use super::Digests;
use crate::model::Classes;
use crate::source::{Content, Diagnostic, Entry, Fields, Location, Node};
use crate::tables::BuiltIn;
use crate::tables::declarations::Declarations;
use crate::tables::layer::Declaration;
use crate::tables::section::Section;

const ATTRIBUTES: &str = "attribute";

#[derive(Clone, Default)]
pub struct Aliases {
    entries: Vec<Alias>,
    /// By the present name of the class or table that declares them: old names with present ones.
    attributes: IndexMap<String, Vec<(String, String, Location)>>,
}

#[derive(Clone)]
struct Alias {
    section: Section,
    old: String,
    /// A rule or the like may have several, if it was split, or none, if it was removed.
    successors: Vec<String>,
    location: Location,
}

impl Aliases {
    pub fn read(built_in: &BuiltIn, errors: &mut Vec<Diagnostic>) -> Self {
        let mut aliases = Self::default();
        // The names of views and operations are typed on command lines, so those cannot change.
        let can_be_renamed = |section: &Section| {
            section.is_list() || section.has_attributes() || *section == Section::Formula
        };
        let sections = Section::ALL.into_iter().filter(can_be_renamed);
        let keys: Vec<_> = sections
            .clone()
            .map(Section::key)
            .chain([ATTRIBUTES])
            .collect();
        for source in built_in.history_sources("toml") {
            let Some(document) = Node::parse(&source, errors) else {
                continue;
            };
            let fields = document.fields(&keys, errors);
            for section in sections.clone() {
                for entry in fields.entries(section.key(), errors) {
                    aliases.entries.extend(Alias::read(section, entry, errors));
                }
            }
            for class in fields.entries(ATTRIBUTES, errors) {
                let renamed = class.value.entries(errors).iter().filter_map(|entry| {
                    let present = entry.value.text(errors)?.to_owned();
                    Some((entry.key.clone(), present, entry.location.clone()))
                });
                aliases
                    .attributes
                    .insert(class.key.clone(), renamed.collect());
            }
        }
        aliases
    }

    fn find(&self, section: Section, name: &str) -> Option<&Alias> {
        let is_meant = |alias: &&Alias| alias.section == section && alias.old == name;
        self.entries.iter().find(is_meant)
    }

    pub fn has(&self, section: Section, name: &str) -> bool {
        self.find(section, name).is_some()
    }

    /// The present name of an entry that was renamed. Any other name is returned as it is.
    pub fn name<'a>(&'a self, section: Section, name: &'a str) -> &'a str {
        match self.find(section, name).map(|alias| &*alias.successors) {
            Some([present]) => present,
            _ => name,
        }
    }

    /// The old and present name of each renamed entry of a section.
    pub fn renamed(&self, section: Section) -> impl Iterator<Item = (&str, &str)> {
        let aliases = self
            .entries
            .iter()
            .filter(move |alias| alias.section == section);
        aliases.map(move |alias| (alias.old.as_str(), self.name(section, &alias.old)))
    }

    /// The present entries that do the work which this one did in `base`, or does now without one.
    pub fn successors(&self, section: Section, name: &str, base: Option<&Digests>) -> Vec<String> {
        let Some(alias) = self.find(section, name) else {
            return vec![name.to_owned()];
        };
        let mut successors = alias.successors.clone();
        // One part of a split rule may keep its name. The others count only for a copy from before.
        if successors.contains(&alias.old) {
            successors.retain(|successor| {
                successor == name
                    || base.is_some_and(|base| base.entry(section, successor).is_none())
            });
        }
        successors
    }

    /// A class, table or formula takes its present name, because other entries name it.
    pub fn with_present_name(&self, mut declaration: Declaration) -> Declaration {
        if !declaration.section.is_list() {
            let present = self.name(declaration.section, &declaration.name).to_owned();
            declaration.entry.key = declaration
                .entry
                .key
                .replacen(&declaration.name, &present, 1);
            declaration.name = present;
        }
        declaration
    }

    /// Has the classes and their attributes found under their old names too.
    pub fn apply(&self, classes: &mut Classes) {
        for (old, present) in self
            .renamed(Section::Class)
            .chain(self.renamed(Section::Table))
        {
            if let Some(class) = classes.named(present) {
                classes.add_alias(ustr(old), class);
            }
        }
        for (class, renamed) in &self.attributes {
            if let Some(class) = classes.named(class) {
                let names = renamed
                    .iter()
                    .map(|(old, present, _)| (ustr(old), ustr(present)));
                classes[class].aliases.extend(names);
            }
        }
    }

    /// Reports each alias that leads nowhere. `all` must have only the built-in tables.
    pub fn check(&self, all: &Declarations, errors: &mut Vec<Diagnostic>) {
        for alias in &self.entries {
            let (section, location) = (alias.section, &alias.location);
            let missing = alias
                .successors
                .iter()
                .filter(|name| !all[section].contains_key(*name));
            errors.extend(
                missing.map(|name| location.error(format!("there is no {section} `{name}`"))),
            );
        }
        for (class, renamed) in &self.attributes {
            let sections = crate::tables::hierarchy::SECTIONS.map(|(section, _)| section);
            for (_, name, location) in renamed {
                let declares = |section: &&str| all.class(class)?.value.get(section)?.get(name);
                if sections.iter().find_map(declares).is_none() {
                    errors.push(location.error(format!("`{class}` does not declare `{name}`")));
                }
            }
        }
    }
}

impl Alias {
    fn read(section: Section, entry: &Entry, errors: &mut Vec<Diagnostic>) -> Option<Self> {
        let names = match &entry.value.content {
            Content::List(names) if section.is_list() => names,
            _ => std::slice::from_ref(&entry.value),
        };
        let names = names
            .iter()
            .map(|name| name.text(errors).map(str::to_owned));
        Some(Self {
            section,
            old: entry.key.clone(),
            successors: names.collect::<Option<_>>()?,
            location: entry.location.clone(),
        })
    }
}

impl Declarations {
    fn class(&self, name: &str) -> Option<&Entry> {
        let name = self.aliases.name(Section::Class, name);
        self[Section::Class]
            .get(name)
            .or(self[Section::Table].get(name))
    }

    /// The present name of an attribute of a class, which may have inherited it.
    pub(super) fn present_attribute<'a>(&'a self, class: &str, name: &'a str) -> &'a str {
        let parent =
            |class: &&Entry| self.class(Fields(&class.value).text("parent", &mut Vec::new())?);
        // A shop's classes may inherit in a circle, which is reported later.
        let lineage =
            std::iter::successors(self.class(class), parent).take(self[Section::Class].len());
        let mut renamed = lineage
            .filter_map(|class| self.aliases.attributes.get(&class.key))
            .flatten();
        renamed
            .find(|(old, ..)| old == name)
            .map_or(name, |(_, present, _)| present)
    }
}
