//! A semantic feature: a class, a subject and attributes.

use std::hash::BuildHasherDefault;

use indexmap::IndexMap;
use ustr::{IdentityHasher, Ustr};

use super::{ClassId, Value};

/// Values by name, in the order in which they were set.
pub type Attributes = IndexMap<Ustr, Value, BuildHasherDefault<IdentityHasher>>;

/// A feature's place in the product's [`Graph`](super::Graph).
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct FeatureId(pub usize);

/// A feature of any domain. A row of a lookup table is one without id or subject.
#[derive(Clone, Debug, PartialEq)]
pub struct Feature {
    /// Less worked states of a feature keep its id.
    pub id: Option<FeatureId>,
    pub class: ClassId,
    /// Classes that it is in by their condition, such as `passage`.
    pub also: Vec<ClassId>,
    /// The design features that it describes.
    pub subjects: Vec<FeatureId>,
    pub attributes: Attributes,
}

impl Feature {
    pub fn new(class: ClassId) -> Self {
        Self {
            id: None,
            class,
            also: Vec::new(),
            subjects: Vec::new(),
            attributes: Attributes::default(),
        }
    }

    pub fn with(mut self, name: &str, value: impl Into<Value>) -> Self {
        self.set(name, value);
        self
    }

    pub fn set(&mut self, name: &str, value: impl Into<Value>) {
        self.attributes.insert(name.into(), value.into());
    }

    pub fn get(&self, name: impl Into<Ustr>) -> &Value {
        self.attributes.get(&name.into()).unwrap_or(&Value::None)
    }

    pub fn number(&self, name: &str) -> Option<f64> {
        self.get(name).number()
    }

    /// A text attribute or the name of a linked row; empty if there is neither.
    pub fn text(&self, name: &str) -> &str {
        match self.get(name) {
            Value::Link(linked) => linked.name(),
            value => value.text().unwrap_or_default(),
        }
    }

    pub fn name(&self) -> &str {
        self.get("name").text().unwrap_or_default()
    }

    /// What a message calls a row: its `label` column, or else its name.
    pub fn label(&self) -> &str {
        self.get("label").text().unwrap_or_else(|| self.name())
    }

    /// The features or rows in a list attribute.
    pub fn links(&self, name: &str) -> impl Iterator<Item = &Feature> {
        self.get(name)
            .items()
            .iter()
            .filter_map(|item| item.link().map(AsRef::as_ref))
    }

    /// The texts in a list attribute.
    pub fn texts(&self, name: &str) -> impl Iterator<Item = &str> {
        self.get(name).items().iter().filter_map(Value::text)
    }
}
