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
mod pattern;
mod solid;

use std::path::{Path, PathBuf};
use std::sync::Arc;

use rustc_hash::FxHashMap;

use crate::model::{Axes, Feature, FeatureId, Graph, Joints, Units, Value};
use crate::shape::Shape;
use crate::source::{Diagnostic, Error, Node, Source, has_extension};
use crate::step;
use crate::tables::{Phase, Reader, Tables};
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
}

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
    pub fn load(path: &Path, tables: &Tables, overrides: &Overrides) -> Result<Self, Error> {
        let mut loader = Loader::new(tables, overrides);
        match Node::parse(&loader.source(path)?, &mut loader.errors) {
            Some(document) => Self::read(&document, path, loader),
            None => Err(Error::of(loader.errors)),
        }
    }

    /// Files that the document names are looked for beside `path`.
    pub fn from_document(
        document: &Node,
        path: &Path,
        tables: &Tables,
        overrides: &Overrides,
    ) -> Result<Self, Error> {
        Self::read(document, path, Loader::new(tables, overrides))
    }

    fn read(document: &Node, path: &Path, mut loader: Loader<'_>) -> Result<Self, Error> {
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

/// The STEP file at `path` as a part or assembly file, which finds its model at `link`.
pub fn import(
    path: &Path,
    link: &str,
    tables: &Tables,
    overrides: &Overrides,
) -> Result<String, Error> {
    Ok(imported(&step::read(path)?, path, link, tables, overrides))
}

fn imported(
    model: &step::Model,
    path: &Path,
    link: &str,
    tables: &Tables,
    overrides: &Overrides,
) -> String {
    let name = path.file_stem().unwrap_or_default().to_string_lossy();
    import::text(
        model,
        &import::Heading {
            name: &name,
            link,
            material: overrides.material.as_deref(),
        },
        tables,
    )
}

fn is_assembly(document: &Node) -> bool {
    document.get("component").is_some()
}

/// What every reader in this module needs.
struct Loader<'a> {
    tables: &'a Tables,
    overrides: &'a Overrides,
    errors: Vec<Diagnostic>,
    /// The STEP files read so far.
    models: FxHashMap<PathBuf, Arc<step::Model>>,
}

impl<'a> Loader<'a> {
    fn new(tables: &'a Tables, overrides: &'a Overrides) -> Self {
        Self {
            tables,
            overrides,
            errors: Vec::new(),
            models: FxHashMap::default(),
        }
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

    /// The document in the file that `reference` names, and that file's path.
    fn linked(&mut self, reference: &Node, beside: &Path) -> Option<(Node, PathBuf)> {
        let path = beside
            .with_file_name("")
            .join(reference.text(&mut self.errors)?.replace('\\', "/"));
        match self.source(&path) {
            Ok(source) => Some((Node::parse(&source, &mut self.errors)?, path)),
            Err(error) => self.fail(Diagnostic {
                help: error.help,
                ..reference.location.error(error.message)
            }),
        }
    }

    /// A part or assembly file's text. A STEP model's is what importing it gives.
    fn source(&mut self, path: &Path) -> Result<Arc<Source>, Diagnostic> {
        if !is_step(path) {
            return Source::read(path);
        }
        let model = step::read(path)?;
        if self.overrides.material.is_none() {
            let error = Diagnostic::new(format!(
                "`{}` needs a material, which a STEP model does not give",
                path.display()
            ));
            return Err(error.help(
                "name one, as in `--material 6061-T6`, or `import` the model and write it there",
            ));
        }
        let link = path.file_name().unwrap_or_default().to_string_lossy();
        let text = imported(&model, path, &link, self.tables, self.overrides);
        self.models.insert(
            path.with_file_name("").join(link.replace('\\', "/")),
            Arc::new(model),
        );
        Ok(Source::new(
            format!("{}, as imported", path.display()),
            text,
        ))
    }
}
