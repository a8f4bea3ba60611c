//! Reading an assembly file into placed components, and working out how they go together.
//!
//! [`layout`] finds the joints, [`order`] the sub-assemblies and an order in which everything can
//! go in, and [`components`] turns both into design features.

mod bench;
mod bought;
mod components;
mod conditions;
mod layout;
mod order;
mod scene;

use std::path::{Path, PathBuf};
use std::sync::Arc;

use glam::{DAffine3, DMat3, DQuat, DVec3, EulerRot};
use ustr::ustr;

use super::draft::Draft;
use super::{Assembly, Loader, Product, is_assembly};
use crate::model::{Attribute, Feature, Units};
use crate::shape::Shape;
use crate::source::{Content, Fields, Node};

const MAX_NESTING: usize = 32;
const MAX_COMPONENTS: usize = 2_000;

/// One occurrence of a part.
pub struct Occurrence {
    /// Its design feature, so far with its name and what its file says.
    pub feature: Feature,
    /// An index into the drafts, unless it is bought.
    pub part: Option<usize>,
    pub shape: Arc<Shape>,
    pub placement: DAffine3,
}

pub(super) fn read(document: &Node, path: &Path, loader: &mut Loader<'_>) -> Option<Product> {
    let mut walk = Walk {
        loader,
        drafts: Vec::new(),
        files: Vec::new(),
        open: Vec::new(),
        occurrences: Vec::new(),
    };
    walk.assembly(document, path, "", DAffine3::IDENTITY);
    let Walk {
        drafts,
        occurrences,
        ..
    } = walk;
    let name = loader.name(document)?;
    if drafts.iter().any(|draft| draft.record.name() == name) {
        loader
            .errors
            .push(document.get("name")?.location.error(format!(
                "the assembly and one of its parts are both named `{name}`"
            )));
    }
    if !loader.errors.is_empty() {
        return None;
    }
    let mut product = Product {
        name: name.into(),
        ..Product::default()
    };
    let components = components::add(&mut product, drafts, occurrences, loader);
    let written = |key| {
        document.get(key).map(|node| match &node.content {
            Content::Text(text) => text.clone(),
            _ => node.location.source.text[node.location.span.clone()].to_owned(),
        })
    };
    product.assembly = Some(Assembly {
        number: written("number"),
        revision: written("revision"),
        units: loader.units(document)?,
        unread: Fields(document)
            .list("unread", &mut loader.errors)
            .iter()
            .filter_map(|node| node.text(&mut loader.errors))
            .map(str::to_owned)
            .collect(),
        components,
    });
    Some(product)
}

struct Walk<'w, 'a> {
    loader: &'w mut Loader<'a>,
    drafts: Vec<Draft>,
    /// Each part file read so far, with its draft if it had no mistake.
    files: Vec<(PathBuf, Option<usize>)>,
    /// The assemblies being read, outermost first.
    open: Vec<PathBuf>,
    occurrences: Vec<Occurrence>,
}

impl Walk<'_, '_> {
    fn assembly(&mut self, document: &Node, path: &Path, prefix: &str, placement: DAffine3) {
        let fields = document.fields(
            &[
                "name",
                "number",
                "revision",
                "units",
                "unread",
                "component",
                "part",
            ],
            &mut self.loader.errors,
        );
        let Some(units) = self.loader.units(document) else {
            return;
        };
        let components = fields.list("component", &mut self.loader.errors);
        if components.is_empty() {
            self.loader
                .errors
                .push(document.location.error("this assembly has no component"));
        }
        self.open.push(identity(path));
        for node in components {
            if self.occurrences.len() >= MAX_COMPONENTS {
                self.loader.errors.push(node.location.error(format!(
                    "this assembly has more than the limit of {MAX_COMPONENTS} components"
                )));
            }
            // Repeated sub-assemblies would only repeat a mistake, and could do so without end.
            if self.open.len() > 1 && !self.loader.errors.is_empty() {
                break;
            }
            self.component(node, (document, path), units, prefix, placement);
        }
        self.open.pop();
    }

    fn component(
        &mut self,
        node: &Node,
        file: (&Node, &Path),
        units: Units,
        prefix: &str,
        outer: DAffine3,
    ) -> Option<()> {
        if let (Some(_), Some(part)) = (node.get("buy"), node.get("part")) {
            return self.loader.fail(
                part.location
                    .error("a component has `part` or `buy`, not both"),
            );
        }
        let keys: &[_] = if node.get("buy").is_some() {
            &["name", "buy", "at", "axis", "function"]
        } else {
            &["name", "part", "at", "rotate", "function"]
        };
        let fields = node.fields(keys, &mut self.loader.errors);
        let name = format!("{prefix}{}", self.loader.name(node)?);
        if self
            .occurrences
            .iter()
            .any(|other| other.feature.name() == name)
        {
            return self.loader.fail(
                fields
                    .get("name")?
                    .location
                    .error(format!("two components are named `{name}`")),
            );
        }
        let at = DAffine3::from_translation(
            self.vector(fields, "at", "mating_location", units)?
                .unwrap_or_default(),
        );
        let mut occurrence = match (fields.get("buy"), fields.get("part")) {
            (Some(designation), _) => {
                fields.required("axis", &mut self.loader.errors)?;
                let axis = self.vector(fields, "axis", "mating_direction", units)??;
                let turn = DAffine3::from_quat(DQuat::from_rotation_arc(DVec3::Z, axis));
                bought::read(designation, outer * at * turn, self.loader)?
            }
            (None, Some(reference)) => {
                let placement = outer * at * DAffine3::from_mat3(self.rotation(fields)?);
                self.made(reference, file, &name, placement)?
            }
            (None, None) => {
                return self.loader.fail(
                    node.location
                        .error("a component needs `part`, a file, or `buy`, a standard part"),
                );
            }
        };
        occurrence.feature.set("name", name);
        occurrence
            .feature
            .set("function", fields.text("function", &mut self.loader.errors));
        self.occurrences.push(occurrence);
        Some(())
    }

    /// Reads `key` as the component's attribute `like` is read. The outer `None` is a mistake.
    fn vector(
        &mut self,
        fields: Fields<'_>,
        key: &str,
        like: &str,
        units: Units,
    ) -> Option<Option<DVec3>> {
        let Some(node) = fields.get(key) else {
            return Some(None);
        };
        let tables = self.loader.tables;
        let attribute = tables.classes[tables.known.component]
            .attributes
            .get(&ustr(like))?;
        let value = self.loader.reader(units).value(
            &Attribute {
                name: ustr(key),
                ..Attribute::clone(attribute)
            },
            node,
        );
        value
            .map(|value| value.vector())
            .map_err(|error| self.loader.errors.extend(error))
            .ok()
    }

    fn rotation(&mut self, fields: Fields<'_>) -> Option<DMat3> {
        let Some(node) = fields.get("rotate") else {
            return Some(DMat3::IDENTITY);
        };
        let angle = |node: &Node| match node.content {
            Content::Number(degrees) if degrees.is_finite() => Some(degrees.to_radians()),
            _ => None,
        };
        match node
            .list(&mut Vec::new())
            .iter()
            .map(angle)
            .collect::<Vec<_>>()[..]
        {
            [Some(x), Some(y), Some(z)] => Some(DMat3::from_euler(EulerRot::ZYX, z, y, x)),
            _ => self
                .loader
                .fail(node.mismatch("three angles in degrees, about x, y and z")),
        }
    }

    /// A sub-assembly adds its own components and gives no occurrence.
    fn made(
        &mut self,
        reference: &Node,
        (assembly, beside): (&Node, &Path),
        name: &str,
        placement: DAffine3,
    ) -> Option<Occurrence> {
        let wanted = reference.text(&mut self.loader.errors)?;
        let is_wanted = |part: &&Node| {
            part.get("name")
                .is_some_and(|name| matches!(&name.content, Content::Text(name) if name == wanted))
        };
        let inline = Fields(assembly)
            .list("part", &mut self.loader.errors)
            .iter()
            .find(is_wanted);
        let linked = if inline.is_none() {
            Some(self.loader.linked(reference, beside)?)
        } else {
            None
        };
        let (document, path) = inline.map(|part| (part, beside)).or(linked
            .as_ref()
            .map(|(document, path)| (document, path.as_path())))?;
        let file = if inline.is_some() {
            identity(path).join(wanted)
        } else {
            identity(path)
        };
        if self.open.contains(&file) {
            return self.loader.fail(
                reference
                    .location
                    .error(format!("`{}` contains itself", path.display())),
            );
        }
        if is_assembly(document) {
            if self.open.len() >= MAX_NESTING {
                return self.loader.fail(reference.location.error(format!(
                    "assemblies are nested past the limit of {MAX_NESTING} levels"
                )));
            }
            self.assembly(document, path, &format!("{name}."), placement);
            return None;
        }
        let index = match self.files.iter().find(|(known, _)| *known == file) {
            Some((_, index)) => *index,
            None => {
                let index = self.draft(document, path, reference);
                self.files.push((file, index));
                index
            }
        }?;
        let Draft {
            record,
            shape,
            axes,
            ..
        } = &self.drafts[index];
        let density = record
            .get("material")
            .link()
            .and_then(|material| material.number("density"));
        let feature = Feature::new(self.loader.tables.known.made_component)
            .with("part", record.name())
            .with("is_modelled", document.get("model").is_some())
            .with("mass", density.map(|density| density * shape.volume()));
        Some(Occurrence {
            feature,
            part: Some(index),
            shape: Arc::clone(shape),
            placement: placement * axes.to_file,
        })
    }

    fn draft(&mut self, document: &Node, path: &Path, reference: &Node) -> Option<usize> {
        let draft = Draft::read(document, path, self.loader)?;
        let name = draft.record.name();
        if self.drafts.iter().any(|other| other.record.name() == name) {
            return self.loader.fail(reference.location.error(format!(
                "two different part files are both named `{name}` inside"
            )));
        }
        self.drafts.push(draft);
        Some(self.drafts.len() - 1)
    }
}

/// The same file by whatever path it is named.
fn identity(path: &Path) -> PathBuf {
    path.canonicalize().unwrap_or_else(|_| path.to_owned())
}
