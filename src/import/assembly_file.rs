//! Reads an assembly file and the files that it names.

use std::path::PathBuf;
use std::sync::Arc;

use glam::{DAffine3, DMat3, DQuat, DVec3, EulerRot};
use ustr::ustr;

use super::origin::written;
use super::part::Part;
use super::part_file::PartDesign;
use super::{Design, Item, Loader, Origin, Usage, Used, is_assembly, standard_parts};
use crate::model::{Attribute, Feature, Finding, Severity, Units};
use crate::source::{Content, Fields, Node};

const MAX_NESTING: usize = 32;
const MAX_COMPONENTS: usize = 2_000;
const KEYS: [&str; 7] = [
    "name",
    "number",
    "revision",
    "units",
    "unread",
    "component",
    "part",
];

pub struct AssemblyDesign {
    pub number: Option<String>,
    pub revision: Option<String>,
    pub units: Units,
    /// What its STEP file holds and the plan leaves out.
    pub unread: Vec<Finding>,
    /// They include the components of its sub-assemblies.
    pub occurrences: Vec<ComponentDesign>,
}

/// One occurrence of a part.
pub struct ComponentDesign {
    /// Its design feature, which so far has only its name and what its file says.
    pub feature: Feature,
    /// An index into the design's parts, unless it is bought.
    pub part: Option<usize>,
    pub shape: Arc<Part>,
    pub placement: DAffine3,
}

pub(super) fn read(document: &Node, loader: &mut Loader<'_>) -> Option<Design> {
    let mut reader = AssemblyReader::new(loader);
    reader.assembly(document, "", DAffine3::IDENTITY);
    let AssemblyReader {
        parts,
        occurrences,
        items,
        unreadable,
        ..
    } = reader;
    let name = loader.name(document)?;
    if parts.iter().any(|part| part.record.name() == name) {
        loader
            .errors
            .push(document.get("name")?.location.error(format!(
                "the assembly and one of its parts are both named `{name}`"
            )));
    }
    if occurrences.is_empty() && loader.errors.is_empty() {
        loader.errors.push(
            document
                .location
                .error("every component of this assembly is left out"),
        );
    }
    if !loader.errors.is_empty() {
        return None;
    }
    let unreadable = unreadable.into_iter().map(|(component, cause)| Finding {
        severity: Severity::Error,
        code: "unreadable-solid".to_owned(),
        features: vec![format!("{name}/{component}")],
        message: format!("its solid cannot be read, so it is neither made nor assembled: {cause}"),
    });
    let not_read = |message: &str| Finding {
        severity: Severity::Warning,
        code: "not-read".to_owned(),
        features: Vec::new(),
        message: message.to_owned(),
    };
    let assembly = AssemblyDesign {
        number: written(document, "number"),
        revision: written(document, "revision"),
        units: loader.units(document)?,
        unread: Fields(document)
            .list("unread", &mut loader.errors)
            .iter()
            .filter_map(|node| node.text(&mut loader.errors))
            .map(not_read)
            .chain(unreadable)
            .collect(),
        occurrences,
    };
    Some(Design {
        name: name.into(),
        parts,
        assembly: Some(assembly),
        items,
    })
}

struct AssemblyReader<'w, 'a> {
    loader: &'w mut Loader<'a>,
    parts: Vec<PartDesign>,
    occurrences: Vec<ComponentDesign>,
    items: Vec<Item>,
    /// The components whose solids could not be imported, each with the cause.
    unreadable: Vec<(String, String)>,
    /// Each part file read so far, with its index in `parts` if it had no mistake.
    files: Vec<(PathBuf, Option<usize>)>,
    /// The assemblies being read, outermost first.
    open: Vec<PathBuf>,
}

/// A made part's description: a table of the assembly's own file, or another file.
struct PartSource {
    origin: Origin,
    root: Option<Arc<Node>>,
}

impl PartSource {
    fn document<'n>(&'n self, assembly: &'n Node) -> Option<&'n Node> {
        self.origin.within(self.root.as_deref().unwrap_or(assembly))
    }
}

impl<'w, 'a> AssemblyReader<'w, 'a> {
    pub fn new(loader: &'w mut Loader<'a>) -> Self {
        Self {
            loader,
            parts: Vec::new(),
            occurrences: Vec::new(),
            items: Vec::new(),
            unreadable: Vec::new(),
            files: Vec::new(),
            open: Vec::new(),
        }
    }

    pub fn assembly(&mut self, document: &Node, prefix: &str, placement: DAffine3) {
        let fields = document.fields(&KEYS, &mut self.loader.errors);
        let Some(units) = self.loader.units(document) else {
            return;
        };
        let components = fields.list("component", &mut self.loader.errors);
        if components.is_empty() {
            self.loader
                .errors
                .push(document.location.error("this assembly has no component"));
        }
        self.open.push(self.identity(document));
        let mut usages = Vec::new();
        for node in components {
            if self.occurrences.len() >= MAX_COMPONENTS {
                self.loader.errors.push(node.location.error(format!(
                    "this assembly has more than the limit of {MAX_COMPONENTS} components"
                )));
                break;
            }
            // Repeated sub-assemblies would only repeat a mistake, and could do so without end.
            if self.open.len() > 1 && !self.loader.errors.is_empty() {
                break;
            }
            usages.extend(self.component(node, document, units, prefix, placement));
        }
        self.open.pop();
        let item = Item::new(document, self.loader.origin.clone(), usages);
        if self.open.is_empty() || self.items.iter().all(|known| known.name != item.name) {
            self.items.push(item);
        }
    }

    /// A key that is the same for one document, by whatever path it is named.
    fn identity(&self, document: &Node) -> PathBuf {
        let origin = &self.loader.origin;
        origin
            .files
            .identity(&origin.path)
            .join(origin.name(document))
    }

    fn component(
        &mut self,
        node: &Node,
        assembly: &Node,
        units: Units,
        prefix: &str,
        outer: DAffine3,
    ) -> Option<Usage> {
        if let Some(cause) = node.get("unreadable") {
            node.fields(&["name", "unreadable"], &mut self.loader.errors);
            let name = format!("{prefix}{}", self.loader.name(node)?);
            let cause = cause.text(&mut self.loader.errors)?;
            self.unreadable.push((name, cause.to_owned()));
            return None;
        }
        let (kind, turn, first) = match (node.get("buy"), node.get("part")) {
            (Some(_), Some(part)) => {
                return self.loader.fail(
                    part.location
                        .error("a component has `part` or `buy`, not both"),
                );
            }
            (Some(designation), None) => ("buy", "axis", Some(designation)),
            (None, reference) => ("part", "rotate", reference),
        };
        let fields = node.fields(
            &[
                "name",
                kind,
                "at",
                turn,
                "function",
                "optional",
                "alternatives",
            ],
            &mut self.loader.errors,
        );
        let component = self.loader.name(node)?.to_owned();
        let name = format!("{prefix}{component}");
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
        let Some(first) = first else {
            return self.loader.fail(
                node.location
                    .error("a component needs `part`, a file, or `buy`, a standard part"),
            );
        };
        let is_bought = kind == "buy";
        let placement = at
            * if is_bought {
                fields.required("axis", &mut self.loader.errors)?;
                DAffine3::from_quat(DQuat::from_rotation_arc(
                    DVec3::Z,
                    self.vector(fields, "axis", "mating_direction", units)??,
                ))
            } else {
                DAffine3::from_mat3(self.rotation(fields)?)
            };
        let references: Vec<_> = [first]
            .into_iter()
            .chain(fields.list("alternatives", &mut self.loader.errors))
            .collect();
        let choice = self.loader.overrides.choices.get(&name);
        let mut options = Vec::new();
        for reference in references {
            let found = if is_bought {
                None
            } else {
                Some(self.find(reference, assembly)?)
            };
            let used = Used {
                name: match &found {
                    Some(found) => found.origin.name(found.document(assembly)?),
                    None => reference.text(&mut self.loader.errors)?.trim().to_owned(),
                },
                origin: found.as_ref().map(|found| found.origin.clone()),
            };
            let is_chosen = choice.map_or(options.is_empty(), |choice| {
                choice.as_ref() == Some(&used.name)
            });
            let occurrence = match found {
                None => Some(standard_parts::read(
                    reference,
                    outer * placement,
                    self.loader,
                )?),
                Some(found) if is_chosen => {
                    self.made(&found, reference, assembly, &name, outer * placement)
                }
                Some(_) => None,
            };
            if let Some(mut occurrence) = occurrence.filter(|_| is_chosen) {
                occurrence.feature.set("name", name.as_str());
                occurrence
                    .feature
                    .set("function", fields.text("function", &mut self.loader.errors));
                self.occurrences.push(occurrence);
            }
            options.push(used);
        }
        let is_optional = fields
            .flag("optional", &mut self.loader.errors)
            .unwrap_or(false);
        Some(Usage {
            component,
            options,
            is_optional,
            placement,
        })
    }

    /// Reads `key` with the type of the attribute `like`. Gives `None` for a mistake, and
    /// `Some(None)` if the key is absent.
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

    fn find(&mut self, reference: &Node, assembly: &Node) -> Option<PartSource> {
        Fields(assembly).list("part", &mut self.loader.errors);
        let inline = Some(reference.text(&mut self.loader.errors)?.to_owned());
        let mut found = PartSource {
            origin: Origin {
                inline,
                ..self.loader.origin.clone()
            },
            root: None,
        };
        if found.document(assembly).is_none() {
            let (origin, root) = self.loader.linked(reference)?;
            found = PartSource {
                origin,
                root: Some(root),
            };
        }
        match self
            .loader
            .overrides
            .replacements
            .get(&found.origin.name(found.document(assembly)?))
        {
            Some(origin) => Some(PartSource {
                origin: origin.clone(),
                root: Some(self.loader.root(origin, reference)?),
            }),
            None => Some(found),
        }
    }

    /// A sub-assembly adds its own components and gives no occurrence.
    fn made(
        &mut self,
        found: &PartSource,
        reference: &Node,
        assembly: &Node,
        name: &str,
        placement: DAffine3,
    ) -> Option<ComponentDesign> {
        let document = found.document(assembly)?;
        let outer = std::mem::replace(&mut self.loader.origin, found.origin.clone());
        let occurrence = self.place(document, reference, name, placement);
        self.loader.origin = outer;
        occurrence
    }

    fn place(
        &mut self,
        document: &Node,
        reference: &Node,
        name: &str,
        placement: DAffine3,
    ) -> Option<ComponentDesign> {
        let file = self.identity(document);
        if self.open.contains(&file) {
            return self.loader.fail(reference.location.error(format!(
                "`{}` contains itself",
                self.loader.origin.path.display()
            )));
        }
        if is_assembly(document) {
            if self.open.len() >= MAX_NESTING {
                return self.loader.fail(reference.location.error(format!(
                    "assemblies are nested past the limit of {MAX_NESTING} levels"
                )));
            }
            self.assembly(document, &format!("{name}."), placement);
            return None;
        }
        let index = match self.files.iter().find(|(known, _)| *known == file) {
            Some((_, index)) => *index,
            None => {
                let index = self.read_part(document, reference);
                self.files.push((file, index));
                index
            }
        }?;
        let PartDesign {
            record, part, axes, ..
        } = &self.parts[index];
        let feature = Feature::new(self.loader.tables.known.made_component)
            .with("part", record.name())
            .with("is_modelled", document.get("model").is_some());
        Some(ComponentDesign {
            feature,
            part: Some(index),
            shape: Arc::clone(part),
            placement: placement * axes.to_file,
        })
    }

    fn read_part(&mut self, document: &Node, reference: &Node) -> Option<usize> {
        let part = PartDesign::read(document, self.loader)?;
        let name = part.record.name();
        if self.parts.iter().any(|other| other.record.name() == name) {
            return self.loader.fail(reference.location.error(format!(
                "two different part files are both named `{name}` inside"
            )));
        }
        self.items
            .push(Item::new(document, self.loader.origin.clone(), Vec::new()));
        self.parts.push(part);
        Some(self.parts.len() - 1)
    }
}
