//! From part and assembly files to design features that carry their geometric facts.
//!
//! Each part file becomes a [`draft::Draft`]: its features as written, their solid, and what the
//! solid says about them. An assembly places drafts and finds their joints. The result is a
//! [`Product`], and nothing after this module looks at geometry again.

mod assembly;
mod blank;
mod body;
mod characteristics;
mod components;
mod crossings;
mod draft;
mod facts;
mod joints;
mod pattern;
mod solid;

use std::path::Path;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use crate::model::{Feature, FeatureId, Graph, Joints, Units, Value};
use crate::source::{Diagnostic, Error, Node, Source};
use crate::tables::{Phase, Reader, Tables, has_extension};
use draft::Draft;

/// What the caller says about a product, over what its files say.
#[derive(Clone, Debug, Default)]
pub struct Overrides {
    pub material: Option<String>,
    /// The lot size; one if not given.
    pub quantity: Option<u32>,
}

#[derive(Clone, Debug, Default)]
pub struct Product {
    pub name: Arc<str>,
    pub graph: Graph,
    pub joints: Joints,
    pub parts: Vec<Part>,
    pub assembly: Option<Assembly>,
}

#[derive(Clone, Debug)]
pub struct Part {
    pub name: Arc<str>,
    pub units: Units,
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
    /// In an order in which they can go in.
    pub components: Vec<Component>,
}

#[derive(Clone, Debug)]
pub struct Component {
    pub feature: FeatureId,
    /// The design features on both sides of its joints.
    pub joins: Vec<FeatureId>,
    /// The components that must be in place first.
    pub after: Vec<FeatureId>,
}

impl Product {
    pub fn load(path: &Path, tables: &Tables, overrides: &Overrides) -> Result<Self, Error> {
        if ["step", "stp"]
            .iter()
            .any(|extension| has_extension(path, extension))
        {
            let error = Diagnostic::new(format!(
                "cannot read `{}`: this version reads no STEP files",
                path.display()
            ));
            return Err(error.help("describe the part in a TOML part file").into());
        }
        let mut errors = Vec::new();
        let Some(document) = Node::parse(&Source::read(path)?, &mut errors) else {
            return Err(Error::of(errors));
        };
        Self::from_document(&document, path, tables, overrides)
    }

    /// Files that the document names are looked for beside `path`.
    pub fn from_document(
        document: &Node,
        path: &Path,
        tables: &Tables,
        overrides: &Overrides,
    ) -> Result<Self, Error> {
        let mut loader = Loader {
            tables,
            overrides,
            errors: Vec::new(),
        };
        let product = if is_assembly(document) {
            assembly::read(document, path, &mut loader)
        } else {
            Draft::read(document, path, &mut loader).map(|draft| {
                let mut product = Self {
                    name: draft.record.name().into(),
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
            features,
            body,
            hosts,
            ..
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
        let characteristics = characteristics::add(&mut self.graph, &drawn, loader.tables, units);
        let ids = |indices: Vec<usize>| indices.into_iter().map(|index| drawn[index]).collect();
        let hosts = drawn
            .iter()
            .zip(hosts)
            .map(|(&id, hosts)| (id, hosts.into_iter().map(ids).collect()))
            .collect();
        self.parts.push(Part {
            name,
            units,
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

fn is_assembly(document: &Node) -> bool {
    document.get("component").is_some()
}

/// What every reader in this module needs.
struct Loader<'a> {
    tables: &'a Tables,
    overrides: &'a Overrides,
    errors: Vec<Diagnostic>,
}

impl Loader<'_> {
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

    /// The document in the file that `reference` names, and that file's path.
    fn linked(&mut self, reference: &Node, beside: &Path) -> Option<(Node, std::path::PathBuf)> {
        let path = beside
            .with_file_name("")
            .join(reference.text(&mut self.errors)?.replace('\\', "/"));
        match Source::read(&path) {
            Ok(source) => Some((Node::parse(&source, &mut self.errors)?, path)),
            Err(error) => self.fail(reference.location.error(error.message)),
        }
    }
}
