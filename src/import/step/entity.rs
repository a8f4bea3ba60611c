//! The records of a file, read by the type and attribute names of the AP242 schema.
//!
//! STEP writes attributes by position, and in a different order when a record has several types.
//! [`Entity`] hides both. A missing or mistyped attribute is `None` or empty, never an error.

use std::fmt;

use haecceity::express;
use haecceity::p21::{Attribute, Document, RawEntity};
use rustc_hash::FxHashMap;

use super::guard::Stop;
use super::refusal::Refusal;

/// A parsed file, indexed by type.
pub struct Records {
    document: Document,
    types: FxHashMap<String, Type>,
    pub stop: Stop,
}

struct Type {
    /// Its own name and then those of its supertypes, in lower case.
    lineage: Vec<&'static str>,
    /// The declaring type and the name of each attribute, in the order of a simple record.
    slots: Vec<(&'static str, &'static str)>,
    instances: Vec<u64>,
}

impl Type {
    fn named(name: &str) -> Self {
        let mut lineage = Vec::new();
        let mut open = Vec::from_iter(express::TARGET.entity(name));
        while let Some(declared) = open.pop() {
            lineage.push(declared.name);
            let supertypes = declared.supertypes.iter();
            open.extend(supertypes.filter_map(|name| express::TARGET.entity(name)));
        }
        let slots = express::explicit_attributes(name).unwrap_or_default();
        Self {
            lineage,
            slots: slots.iter().map(|slot| (slot.entity, slot.name)).collect(),
            instances: Vec::new(),
        }
    }
}

impl Records {
    pub fn new(document: Document, stop: Stop) -> Self {
        let mut types = FxHashMap::<String, Type>::default();
        for (&id, raw) in &document.graph().entities {
            for (name, _) in leaves(raw) {
                if !types.contains_key(name) {
                    types.insert(name.to_owned(), Type::named(name));
                }
                if let Some(known) = types.get_mut(name) {
                    known.instances.push(id);
                }
            }
        }
        Self {
            document,
            types,
            stop,
        }
    }

    /// Once the reader is told to stop there are no records, which ends every walk through them.
    pub fn get(&self, id: u64) -> Option<Entity<'_>> {
        let raw = self.document.get(id).filter(|_| !self.stop.is_raised())?;
        Some(Entity { records: self, raw })
    }

    /// Every instance of `kind` or of a subtype, by ascending number.
    pub fn all(&self, kind: &str) -> Vec<Entity<'_>> {
        let mut ids: Vec<u64> = (self.types.values())
            .filter(|known| known.lineage.contains(&kind))
            .flat_map(|known| known.instances.iter().copied())
            .collect();
        ids.sort_unstable();
        ids.dedup();
        ids.into_iter().filter_map(|id| self.get(id)).collect()
    }

    /// The first of the entity numbers that lie above all of the file's.
    pub fn free_id(&self) -> u64 {
        self.document.max_id() + 1
    }
}

/// Each type that a record is written with, and the attributes written under it.
fn leaves(raw: &RawEntity) -> impl Iterator<Item = (&str, &[Attribute])> {
    let (simple, parts) = match raw {
        RawEntity::Simple {
            name, attributes, ..
        } => (Some((name.as_str(), &attributes[..])), &[][..]),
        RawEntity::Complex { parts, .. } => (None, &parts[..]),
    };
    let parts = parts.iter();
    (simple.into_iter()).chain(parts.map(|part| (part.name.as_str(), &part.attributes[..])))
}

/// Adds the plain values within lists and type wrappers such as `LENGTH_MEASURE(1.)`.
fn flatten<'a>(attribute: &'a Attribute, values: &mut Vec<&'a Attribute>) {
    match attribute {
        Attribute::List(items) => items.iter().for_each(|item| flatten(item, values)),
        Attribute::Typed { value, .. } => flatten(value, values),
        value => values.push(value),
    }
}

fn as_id(value: &Attribute) -> Option<u64> {
    match value {
        Attribute::EntityRef(id) => Some(*id),
        _ => None,
    }
}

/// One record. It displays as `#12 at line 30`.
#[derive(Clone, Copy)]
pub struct Entity<'a> {
    records: &'a Records,
    raw: &'a RawEntity,
}

impl<'a> Entity<'a> {
    pub fn id(self) -> u64 {
        self.raw.id()
    }

    pub fn stop(self) -> &'a Stop {
        &self.records.stop
    }

    /// Whether it is of type `kind` or of a subtype.
    pub fn is(self, kind: &str) -> bool {
        leaves(self.raw)
            .filter_map(|(name, _)| self.records.types.get(name))
            .any(|known| known.lineage.contains(&kind))
    }

    /// The values of the attribute `name`, which is `type.name` where two supertypes have one.
    fn values(self, name: &str) -> Vec<&'a Attribute> {
        let (owner, name) = (name.split_once('.')).map_or((None, name), |(a, b)| (Some(a), b));
        let is_simple = matches!(self.raw, RawEntity::Simple { .. });
        let attribute = leaves(self.raw).find_map(|(leaf, attributes)| {
            let known = self.records.types.get(leaf)?;
            let position = (known.slots.iter())
                .filter(|slot| is_simple || known.lineage.first() == Some(&slot.0))
                .position(|slot| slot.1 == name && owner.is_none_or(|owner| owner == slot.0))?;
            attributes.get(position)
        });
        let mut values = Vec::new();
        if let Some(attribute) = attribute {
            flatten(attribute, &mut values);
        }
        values
    }

    pub fn links(self, name: &str) -> impl Iterator<Item = Self> + use<'a> {
        (self.values(name).into_iter()).filter_map(move |value| self.records.get(as_id(value)?))
    }

    pub fn link(self, name: &str) -> Option<Self> {
        self.links(name).next()
    }

    pub fn numbers(self, name: &str) -> impl Iterator<Item = f64> + use<'a> {
        let numbers = self
            .values(name)
            .into_iter()
            .filter_map(|value| match value {
                Attribute::Real(number) => Some(*number),
                Attribute::Integer(number) => Some(*number as f64),
                _ => None,
            });
        numbers.filter(|number| number.is_finite())
    }

    pub fn number(self, name: &str) -> Option<f64> {
        self.numbers(name).next()
    }

    /// Strings and enumeration values, trimmed.
    pub fn texts(self, name: &str) -> impl Iterator<Item = &'a str> + use<'a> {
        self.values(name)
            .into_iter()
            .filter_map(|value| match value {
                Attribute::String(text) | Attribute::Enum(text) => Some(text.trim()),
                _ => None,
            })
    }

    pub fn text(self, name: &str) -> &'a str {
        self.texts(name).next().unwrap_or_default()
    }

    /// Whether the attribute `name` is `term`. Writers differ in the case of such terms.
    pub fn says(self, name: &str, term: &str) -> bool {
        self.text(name).eq_ignore_ascii_case(term)
    }

    /// The entities of type `kind` whose attribute `name` refers to this one.
    pub fn users(
        self,
        kind: &'static str,
        name: &'static str,
    ) -> impl Iterator<Item = Self> + use<'a> {
        (self.records.document.referrers(self.id()).iter())
            .filter_map(move |&id| self.records.get(id))
            .filter(move |user| user.is(kind) && user.links(name).any(|to| to.id() == self.id()))
    }

    /// The representations of a property or a shape.
    pub fn representations(self) -> impl Iterator<Item = Self> + use<'a> {
        self.users("property_definition_representation", "definition")
            .filter_map(|link| link.link("used_representation"))
    }

    /// All that it refers to, with a refusal for each record that the file lacks.
    pub fn references(self) -> impl Iterator<Item = Result<Self, Refusal>> + use<'a> {
        let mut values = Vec::new();
        for attribute in leaves(self.raw).flat_map(|(_, attributes)| attributes) {
            flatten(attribute, &mut values);
        }
        values.into_iter().filter_map(as_id).map(move |id| {
            let missing = || format!("{self} refers to #{id}, which is not in the file");
            self.records
                .get(id)
                .ok_or_else(|| Refusal::damaged(missing()))
        })
    }

    /// The record as the file has it.
    pub fn source(self) -> &'a [u8] {
        let document = &self.records.document;
        (document.span(self.id()))
            .and_then(|span| document.bytes().get(span))
            .unwrap_or_default()
    }
}

impl fmt::Display for Entity<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "#{} at line {}", self.id(), self.raw.span().line)
    }
}
