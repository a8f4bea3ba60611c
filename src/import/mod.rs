//! From part files, assembly files and STEP models to a [`Design`].
//!
//! A STEP model is first written as a part file: [`step`] reads its solids, [`recognition`] finds
//! their features, and [`writer`] gives the text. Every part is therefore read by [`part_file`].

mod assembly_file;
mod axes;
mod blank;
mod datums;
mod forms;
mod origin;
pub mod part;
mod part_file;
mod pattern;
mod recognition;
mod standard_parts;
mod step;
mod step_link;
mod writer;

use std::collections::BTreeMap;
use std::path::Path;
use std::sync::Arc;

pub use assembly_file::{AssemblyDesign, ComponentDesign};
pub use datums::Datums;
pub use forms::{face_name, origin as body_origin};
pub use origin::{Item, Origin, Usage, Used};
pub use part_file::PartDesign;

use crate::model::Units;
use crate::source::{Diagnostic, Error, Files, Node, has_extension};
use crate::tables::{Reader, Tables};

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

/// A part or an assembly as its files describe it.
pub struct Design {
    pub name: Arc<str>,
    pub parts: Vec<PartDesign>,
    pub assembly: Option<AssemblyDesign>,
    /// The parts and assemblies as files. Each comes after those that it uses, so the product's own is last.
    pub items: Vec<Item>,
}

impl Design {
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

    fn read(document: &Node, mut loader: Loader<'_>) -> Result<Self, Error> {
        let design = if is_assembly(document) {
            assembly_file::read(document, &mut loader)
        } else {
            PartDesign::read(document, &mut loader).map(|part| Self {
                name: part.record.name().into(),
                parts: vec![part],
                assembly: None,
                items: vec![Item::new(document, loader.origin.clone(), Vec::new())],
            })
        };
        match design {
            Some(design) if loader.errors.is_empty() => Ok(design),
            _ => Err(Error::of(loader.errors)),
        }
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
    /// The origin of the document that is being read.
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
