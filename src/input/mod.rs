//! From part and assembly files to design features that carry their geometric facts.
//!
//! Each part file becomes a [`draft::Draft`]: its features as written, their solid, and what the
//! solid says about them. An assembly places drafts and finds their joints. The result is a
//! [`Product`], and nothing after this module looks at geometry again, except to draw it.

mod assembly;
mod axes;
mod blank;
mod body;
mod characteristics;
mod crossings;
mod draft;
mod facts;
mod import;
mod model;
mod origin;
mod pattern;
mod solid;

use std::collections::BTreeMap;
use std::path::Path;
use std::sync::Arc;

use rustc_hash::FxHashMap;

pub use characteristics::is_outside_thread;
pub use origin::{Item, Origin, Usage, Used};

use crate::model::{Axes, Feature, FeatureId, Graph, Joints, Units, Value};
use crate::shape::Shape;
use crate::source::{Diagnostic, Error, Files, Node, has_extension};
use crate::tables::{Phase, Reader, Tables};
use draft::Draft;

/// What the caller says about a product, over what its files say.
#[derive(Clone, Debug, Default)]
pub struct Overrides {
    /// The lot size; one if not given.
    pub quantity: Option<u32>,
    /// By name, other descriptions of the parts and sub-assemblies that it names.
    pub replacements: BTreeMap<String, Origin>,
    /// By component, the name of an alternative, or none to leave an optional one out.
    pub choices: BTreeMap<String, Option<String>>,
}

#[derive(Clone, Debug, Default)]
pub struct Product {
    pub name: Arc<str>,
    pub graph: Graph,
    pub joints: Joints,
    pub parts: Vec<Part>,
    pub assembly: Option<Assembly>,
    /// Each after those that it uses, so the product's own is the last.
    pub items: Vec<Item>,
}

#[derive(Clone, Debug)]
pub struct Part {
    pub name: Arc<str>,
    pub units: Units,
    /// Its features and its shape are in these.
    pub axes: Axes,
    pub shape: Arc<Shape>,
    /// The part as a whole, which formulas call `part`.
    pub record: FeatureId,
    pub body: FeatureId,
    /// What its file describes, in the file's order.
    pub drawn: Vec<FeatureId>,
    pub characteristics: Vec<FeatureId>,
    /// For each approach of a feature, the features that must be cut first.
    pub hosts: FxHashMap<FeatureId, Vec<Vec<FeatureId>>>,
}

#[derive(Clone, Debug)]
pub struct Assembly {
    pub number: Option<String>,
    pub revision: Option<String>,
    pub units: Units,
    /// What its STEP model holds and the plan leaves out.
    pub unread: Vec<String>,
    /// In an order in which they can go in.
    pub components: Vec<Component>,
    pub mates: Vec<Mate>,
}

/// Both sides of a joint: a component with its feature or, if it is bought, with itself again.
pub type Mate = [(FeatureId, FeatureId); 2];

#[derive(Clone, Debug)]
pub struct Component {
    pub feature: FeatureId,
    /// The design features on both sides of its joints.
    pub joins: Vec<FeatureId>,
    /// The components that must be in place first.
    pub after: Vec<FeatureId>,
    /// The design features that no gauge reaches once it is in.
    pub hides: Vec<FeatureId>,
    /// The sub-assembly that it is built into.
    pub within: Option<FeatureId>,
    /// A sub-assembly has none of its own.
    pub solid: Option<Solid>,
}

#[derive(Clone, Debug)]
pub struct Solid {
    /// An index into the product's parts, unless it is bought.
    pub part: Option<usize>,
    pub shape: Arc<Shape>,
    pub placement: glam::DAffine3,
}

impl Product {
    pub fn load(origin: &Origin, tables: &Tables, overrides: &Overrides) -> Result<Self, Error> {
        let root = origin.root(tables)?;
        let missing = || {
            Diagnostic::new(format!(
                "`{}` no longer holds that part",
                origin.path.display()
            ))
        };
        Self::read(
            origin.within(&root).ok_or_else(missing)?,
            Loader::new(origin.clone(), tables, overrides),
        )
    }

    /// Files that the document names are looked for beside `path`.
    pub fn from_document(document: &Node, path: &Path, tables: &Tables) -> Result<Self, Error> {
        Self::read(
            document,
            Loader::new(
                Origin::new(Files::default(), path, None),
                tables,
                &Overrides::default(),
            ),
        )
    }

    pub fn part(&self, name: &str) -> Option<&Part> {
        self.parts.iter().find(|part| *part.name == *name)
    }

    /// A single part has none.
    pub fn components(&self) -> &[Component] {
        self.assembly
            .as_ref()
            .map_or(&[], |assembly| &assembly.components)
    }

    pub fn item(&self, name: &str) -> Option<&Item> {
        self.items.iter().find(|item| item.name == name)
    }

    fn read(document: &Node, mut loader: Loader<'_>) -> Result<Self, Error> {
        let product = if is_assembly(document) {
            assembly::read(document, &mut loader)
        } else {
            Draft::read(document, &mut loader).map(|draft| {
                let items = vec![Item::new(document, loader.origin.clone(), Vec::new())];
                let mut product = Self {
                    name: draft.record.name().into(),
                    items,
                    ..Self::default()
                };
                product.add_part(draft, 1, &mut loader);
                product
            })
        };
        match product {
            Some(product) if loader.errors.is_empty() => Ok(product),
            _ => Err(Error::of(loader.errors)),
        }
    }

    /// Enters a part of which each product has `occurrences`.
    fn add_part(&mut self, draft: Draft, occurrences: usize, loader: &mut Loader<'_>) {
        let Draft {
            mut record,
            node,
            units,
            axes,
            features,
            body,
            hosts,
            shape,
        } = draft;
        let name: Arc<str> = record.name().into();
        let drawn: Vec<_> = features
            .into_iter()
            .map(|feature| self.add_drawn(&name, feature))
            .collect();
        let body = drawn[body];
        record.set(
            "quantity",
            loader.overrides.quantity.unwrap_or(1) as usize * occurrences,
        );
        record.set(
            "features",
            drawn
                .iter()
                .map(|&id| Arc::clone(&self.graph[id].feature))
                .collect::<Value>(),
        );
        record.subjects = vec![body];
        loader
            .reader(units)
            .complete(&mut record, &node, Phase::Placed);
        let record = self.graph.add(&name, &name, record, vec![body]);
        let characteristics =
            characteristics::add(&mut self.graph, record, &drawn, loader.tables, units, &axes);
        let ids = |indices: Vec<usize>| indices.into_iter().map(|index| drawn[index]).collect();
        let hosts = drawn
            .iter()
            .zip(hosts)
            .map(|(&id, hosts)| (id, hosts.into_iter().map(ids).collect()))
            .collect();
        self.parts.push(Part {
            name,
            units,
            axes,
            shape,
            record,
            body,
            drawn,
            characteristics,
            hosts,
        });
    }

    /// A feature that the input describes is its own subject.
    fn add_drawn(&mut self, owner: &Arc<str>, mut feature: Feature) -> FeatureId {
        feature.subjects = vec![self.graph.next_id()];
        self.graph.add(
            owner,
            &format!("{owner}/{}", feature.name()),
            feature,
            Vec::new(),
        )
    }
}

pub fn is_step(path: &Path) -> bool {
    ["step", "stp"]
        .iter()
        .any(|extension| has_extension(path, extension))
}

fn is_assembly(document: &Node) -> bool {
    document.get("component").is_some()
}

/// What every reader in this module needs.
struct Loader<'a> {
    tables: &'a Tables,
    overrides: &'a Overrides,
    errors: Vec<Diagnostic>,
    /// Of the document being read.
    origin: Origin,
}

impl<'a> Loader<'a> {
    fn new(origin: Origin, tables: &'a Tables, overrides: &'a Overrides) -> Self {
        Self {
            tables,
            overrides,
            errors: Vec::new(),
            origin,
        }
    }

    /// Reads a document of another origin.
    fn visit<T>(&mut self, origin: Origin, read: impl FnOnce(&mut Self) -> T) -> T {
        let outer = std::mem::replace(&mut self.origin, origin);
        let result = read(self);
        self.origin = outer;
        result
    }

    fn reader(&mut self, units: Units) -> Reader<'_> {
        Reader {
            tables: self.tables,
            units,
            errors: &mut self.errors,
        }
    }

    fn fail<T>(&mut self, error: Diagnostic) -> Option<T> {
        self.errors.push(error);
        None
    }

    fn units(&mut self, document: &Node) -> Option<Units> {
        document
            .get("units")
            .map_or(Some(Units::default()), |node| {
                crate::tables::units_at(node, &mut self.errors)
            })
    }

    /// Names make up ids such as `base/bore_1`, and stand in one-line messages.
    fn name<'n>(&mut self, owner: &'n Node) -> Option<&'n str> {
        let node = crate::source::Fields(owner).required("name", &mut self.errors)?;
        let name = node.text(&mut self.errors)?.trim();
        if name.is_empty() || name.contains(|c: char| c == '/' || c.is_control()) {
            return self.fail(
                node.location
                    .error("a name cannot be empty, or hold `/` or a control character"),
            );
        }
        Some(name)
    }

    /// The file that `reference` names, and its document.
    fn linked(&mut self, reference: &Node) -> Option<(Origin, Arc<Node>)> {
        let origin = self.origin.beside(reference.text(&mut self.errors)?);
        self.root(&origin, reference).map(|root| (origin, root))
    }

    /// A mistake that has no place of its own is shown at `reference`.
    fn root(&mut self, origin: &Origin, reference: &Node) -> Option<Arc<Node>> {
        let placed = |error: Diagnostic| Diagnostic {
            location: error.location.or_else(|| Some(reference.location.clone())),
            ..error
        };
        origin
            .root(self.tables)
            .map_err(|error| {
                self.errors
                    .extend(error.into_diagnostics().into_iter().map(placed))
            })
            .ok()
    }
}
