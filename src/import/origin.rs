//! Says in which file a part or assembly is described, and which components it uses.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use glam::DAffine3;

use super::step::StepModel;
use super::{Loader, Overrides, PartDesign, is_step, step, writer};
use crate::source::{Content, Diagnostic, Error, Fields, Files, Node, Source, name_of};
use crate::tables::Tables;

/// All that it takes to read a part or assembly again.
#[derive(Clone, Debug, Default)]
pub struct Origin {
    pub files: Files,
    pub path: PathBuf,
    /// The name of a `[[part]]` table in that file.
    pub inline: Option<String>,
    /// Overrides the material that the file names.
    pub material: Option<String>,
}

/// A part or assembly as a line of a bill of materials, however often it occurs.
#[derive(Clone, Debug)]
pub struct Item {
    pub name: String,
    pub number: Option<String>,
    pub revision: Option<String>,
    pub origin: Origin,
    /// A part has none.
    pub usages: Vec<Usage>,
}

/// One `[[component]]` of an assembly.
#[derive(Clone, Debug)]
pub struct Usage {
    pub component: String,
    /// The item that is used by default, and then its alternatives.
    pub options: Vec<Used>,
    pub is_optional: bool,
    /// It is relative to the assembly that lists it.
    pub placement: DAffine3,
}

#[derive(Clone, Debug)]
pub struct Used {
    /// An item's name, or a standard part's designation.
    pub name: String,
    /// A bought part has none.
    pub origin: Option<Origin>,
}

impl Item {
    /// The usage that a component of the whole product is, or is within.
    pub fn usage_of(&self, component: &str) -> Option<&Usage> {
        let holds = |usage: &&Usage| {
            component
                .strip_prefix(&usage.component)
                .is_some_and(|rest| rest.is_empty() || rest.starts_with('.'))
        };
        self.usages
            .iter()
            .filter(holds)
            .max_by_key(|usage| usage.component.len())
    }

    pub(super) fn new(document: &Node, origin: Origin, usages: Vec<Usage>) -> Self {
        Self {
            name: origin.name(document),
            number: written(document, "number"),
            revision: written(document, "revision"),
            origin,
            usages,
        }
    }
}

/// A key's text, or a number as it was typed.
pub(super) fn written(document: &Node, key: &str) -> Option<String> {
    let text = document.get(key).map(|node| match &node.content {
        Content::Text(text) => text.trim(),
        _ => &node.location.source.text[node.location.span.clone()],
    });
    text.filter(|text| !text.is_empty()).map(str::to_owned)
}

impl Origin {
    pub fn new(files: Files, path: &Path, material: Option<String>) -> Self {
        Self {
            files,
            path: path.to_owned(),
            inline: None,
            material,
        }
    }

    /// Another file, by a path from this one's folder.
    pub fn beside(&self, link: &str) -> Self {
        Self {
            path: self.path.with_file_name("").join(link.replace('\\', "/")),
            inline: None,
            ..self.clone()
        }
    }

    pub fn name(&self, document: &Node) -> String {
        written(document, "name").unwrap_or_else(|| {
            self.path
                .file_stem()
                .unwrap_or_default()
                .to_string_lossy()
                .into_owned()
        })
    }

    /// The parsed file. For a STEP file that is the text which importing it gives.
    pub fn root(&self, tables: &Tables) -> Result<Arc<Node>, Error> {
        self.files.parsed("text", &self.path, || {
            let mut errors = Vec::new();
            Node::parse(&self.source(tables)?, &mut errors).ok_or_else(|| Error::of(errors))
        })
    }

    /// Finds this part's own table in the parsed file.
    pub(super) fn within<'n>(&self, root: &'n Node) -> Option<&'n Node> {
        let Some(name) = &self.inline else {
            return Some(root);
        };
        Fields(root)
            .list("part", &mut Vec::new())
            .iter()
            .find(|part| written(part, "name").as_ref() == Some(name))
    }

    fn source(&self, tables: &Tables) -> Result<Arc<Source>, Diagnostic> {
        if !is_step(&self.path) {
            return self.files.source(&self.path);
        }
        let name = format!("{}, as imported", self.path.display());
        if let Some(bytes) = self.files.kept(&name_of(&self.path)) {
            return Source::decoded(name, &bytes);
        }
        self.model()?;
        if self.material.is_none() {
            let error = Diagnostic::new(format!(
                "`{}` needs a material, which a STEP model does not give",
                self.path.display()
            ));
            return Err(error.help(
                "name one, as in `--material 6061-T6`, or `import` the model and write it there",
            ));
        }
        let text = self.import_beside(tables)?;
        self.record_import(&text);
        Ok(Source::new(name, text))
    }

    /// Records `text` as the import of this STEP file, so that a stored plan reads it again unchanged.
    pub fn record_import(&self, text: &str) {
        self.files.keep(&name_of(&self.path), text.as_bytes());
    }

    pub(super) fn model(&self) -> Result<Arc<StepModel>, Diagnostic> {
        self.files
            .parsed("model", &self.path, || step::read(&self.files, &self.path))
    }

    /// The STEP file that this part file links to, or else one of that name beside the part file.
    pub fn linked_model(&self, link: &str) -> Self {
        let named = self.beside(link);
        let moved = named
            .path
            .file_name()
            .map(|name| self.beside(&name.to_string_lossy()));
        moved
            .filter(|moved| !self.files.is_file(&named.path) && self.files.is_file(&moved.path))
            .unwrap_or(named)
    }

    /// The text of an import that is to be saved in this STEP file's own folder.
    pub fn import_beside(&self, tables: &Tables) -> Result<String, Diagnostic> {
        self.import(
            &self.path.file_name().unwrap_or_default().to_string_lossy(),
            tables,
        )
    }

    /// This STEP file as a part or assembly file, which finds its model at `link`.
    pub fn import(&self, link: &str, tables: &Tables) -> Result<String, Diagnostic> {
        let name = self.path.file_stem().unwrap_or_default().to_string_lossy();
        let context = writer::Context {
            name: &name,
            link,
            material: self.material.as_deref(),
            tables,
            read_back: &|text| self.mistakes_in(text, tables),
            read_back_link: &self.path.file_name().unwrap_or_default().to_string_lossy(),
        };
        writer::text(&*self.model()?, &context)
    }

    /// The mistakes in the text of a part, if it lay beside this file and had any known material.
    fn mistakes_in(&self, text: &str, tables: &Tables) -> Vec<Diagnostic> {
        let materials = tables.rows.get(&tables.known.materials);
        let material = materials.and_then(|rows| rows.items().first()?.link());
        let origin = Self::new(
            self.files.clone(),
            &self.path,
            material.map(|row| row.name().to_owned()),
        );
        let overrides = Overrides::default();
        let mut loader = Loader::new(origin, tables, &overrides);
        if let Some(document) = Node::parse(&Source::new("", text), &mut loader.errors) {
            PartDesign::read(&document, &mut loader);
        }
        loader.errors
    }
}
