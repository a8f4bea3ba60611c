//! Reading one layer of tables: the built-in files, or the files of a shop's folder.

use std::cell::OnceCell;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use indexmap::IndexMap;
use rustc_hash::FxHashMap;

use super::declarations::Declarations;
use super::history::{DIGESTS_FILE, DigestList, Digests};
use super::section::Section;
use crate::source::{
    Content, Diagnostic, Entry, Files, Location, Node, Source, has_extension, name_of,
};

/// The top-level keys that list names, where the others declare entries.
pub const NAME_LISTS: [&str; 2] = ["disable", "keep"];

/// Such a file in a folder of tables holds rows, whatever its name.
const SPREADSHEETS: [&str; 6] = ["csv", "tsv", "xlsx", "xlsm", "xls", "ods"];
/// Such a file holds rows only if it is named after a table.
const LIBRARIES: [&str; 4] = ["json", "tools", "fctl", "tbl"];
const MAX_FOLDER_DEPTH: usize = 16;

/// Where a lookup table's rows are.
#[derive(Clone)]
pub enum RowSource {
    Inline(Node),
    BuiltIn(Arc<Source>),
    File(PathBuf),
    /// A file named on the command line, whose units may be given there too.
    Given(PathBuf),
}

/// A class, rule, formula or other named entry, as a file has it.
pub struct Declaration {
    pub section: Section,
    pub name: String,
    pub entry: Entry,
    /// The digests of its members, which are worked out when they are first needed.
    pub digests: OnceCell<DigestList>,
}

/// All that the files of one layer say.
#[derive(Default)]
pub struct Layer {
    pub declarations: Vec<Declaration>,
    /// By the present name of their table.
    pub rows: IndexMap<String, Vec<RowSource>>,
    /// The names under `disable` and under `keep`.
    pub disabled: Vec<Node>,
    pub kept: Vec<Node>,
    /// What `init` recorded of the tables that it copied into the folder.
    pub digests: Option<Digests>,
}

/// Where a layer's files are.
#[derive(Clone, Copy)]
pub enum LayerFiles<'a> {
    BuiltIn(&'a [Arc<Source>]),
    Folder(&'a Files, &'a Path),
}

impl Layer {
    /// `below` has what the layers under this one declare.
    pub fn read(files: LayerFiles<'_>, below: &Declarations, errors: &mut Vec<Diagnostic>) -> Self {
        let mut reader = LayerReader {
            layer: Self::default(),
            files,
            below,
            tables: below[Section::Table].keys().cloned().collect(),
            declared: FxHashMap::default(),
            row_files: FxHashMap::default(),
            used: Vec::new(),
            errors,
        };
        reader.read();
        reader.layer
    }
}

impl LayerFiles<'_> {
    /// Its files, sorted.
    fn paths(self) -> Result<Vec<PathBuf>, Diagnostic> {
        let mut paths = Vec::new();
        match self {
            Self::Folder(files, folder) => walk(files, folder, 0, &mut paths)?,
            Self::BuiltIn(sources) => paths.extend(sources.iter().map(|file| (&file.name).into())),
        }
        paths.sort();
        Ok(paths)
    }

    fn source(self, path: &Path) -> Result<Arc<Source>, Diagnostic> {
        match self {
            Self::Folder(files, _) => files.source(path),
            Self::BuiltIn(sources) => {
                let name = name_of(path);
                let found = sources.iter().find(|source| source.name == name);
                found.cloned().ok_or_else(|| {
                    Diagnostic::new(format!("`{name}` is not among the built-in tables"))
                })
            }
        }
    }

    fn row_source(self, path: &Path) -> Result<RowSource, Diagnostic> {
        match self {
            Self::BuiltIn(_) => self.source(path).map(RowSource::BuiltIn),
            Self::Folder(files, _) if files.is_folder(path) => Ok(RowSource::File(path.into())),
            Self::Folder(files, _) => files.read(path).map(|_| RowSource::File(path.into())),
        }
    }
}

fn walk(
    files: &Files,
    folder: &Path,
    depth: usize,
    paths: &mut Vec<PathBuf>,
) -> Result<(), Diagnostic> {
    let unreadable = |cause: &dyn std::fmt::Display| {
        Diagnostic::new(format!(
            "cannot read the folder `{}`: {cause}",
            folder.display()
        ))
    };
    if depth > MAX_FOLDER_DEPTH {
        return Err(unreadable(&format!(
            "it is nested past the limit of {MAX_FOLDER_DEPTH} levels"
        )));
    }
    for path in files.list(folder).map_err(|error| unreadable(&error))? {
        if files.is_folder(&path) {
            walk(files, &path, depth + 1, paths)?;
        } else {
            paths.push(path);
        }
    }
    Ok(())
}

struct LayerReader<'a> {
    layer: Layer,
    files: LayerFiles<'a>,
    below: &'a Declarations,
    /// The names of the lookup tables so far, in this layer or below it.
    tables: Vec<String>,
    /// Within one layer, a second declaration of a name is a mistake.
    declared: FxHashMap<(Section, String), Location>,
    /// For each table, the file that is named after it.
    row_files: FxHashMap<String, PathBuf>,
    /// The files that a table has named as its rows.
    used: Vec<PathBuf>,
    errors: &'a mut Vec<Diagnostic>,
}

impl LayerReader<'_> {
    fn read(&mut self) {
        let paths = self.files.paths().unwrap_or_else(|error| {
            self.errors.push(error);
            Vec::new()
        });
        let mut row_files = Vec::new();
        for path in paths {
            let is_any = |extensions: &[&str]| {
                extensions
                    .iter()
                    .any(|extension| has_extension(&path, extension))
            };
            if is_any(&SPREADSHEETS) || (is_any(&LIBRARIES) && self.is_table(&stem(&path))) {
                row_files.push(path);
            } else if path.ends_with(DIGESTS_FILE)
                && let Some(source) = self.source(&path)
            {
                let parsed = Digests::parse(&source, "this copy was made");
                let digests = parsed.map_err(|error| self.errors.push(error)).ok();
                self.layer.digests = digests.map(|mut digests| {
                    digests.is_exact = true;
                    digests
                });
            } else if is_any(&["toml"])
                && let Some(source) = self.source(&path)
                && let Some(document) = Node::parse(&source, self.errors)
            {
                let has = |key: &str| document.get(key).is_some();
                // Parts may lie among the tables, as the sample that `init` writes does.
                let is_part = has("feature") || has("component");
                if has("rows") || has("row") || (has(&stem(&path)) && self.is_table(&stem(&path))) {
                    row_files.push(path);
                } else if !is_part {
                    self.document(document, &path);
                }
            }
        }
        for path in row_files {
            self.row_file(path);
        }
    }

    fn present_name(&self, table: &str) -> String {
        self.below.aliases.name(Section::Table, table).to_owned()
    }

    fn is_table(&self, name: &str) -> bool {
        self.tables.contains(&self.present_name(name))
    }

    fn source(&mut self, path: &Path) -> Option<Arc<Source>> {
        self.files
            .source(path)
            .map_err(|error| self.errors.push(error))
            .ok()
    }

    fn document(&mut self, document: Node, path: &Path) {
        let keys: Vec<_> = Section::keys().chain(NAME_LISTS).collect();
        document.fields(&keys, self.errors);
        let Content::Table(sections) = document.content else {
            return;
        };
        for Entry { key, value, .. } in sections {
            match (key.as_str(), Section::named(&key)) {
                ("disable", _) => self
                    .layer
                    .disabled
                    .extend_from_slice(value.list(self.errors)),
                ("keep", _) => self.layer.kept.extend_from_slice(value.list(self.errors)),
                (_, Some(section)) if section.is_list() => self.listed_entries(section, value),
                (_, Some(section)) => self.keyed_entries(section, value, path),
                (_, None) => {}
            }
        }
    }

    /// Reads entries such as `[class.NAME]`.
    fn keyed_entries(&mut self, section: Section, table: Node, path: &Path) {
        let Content::Table(entries) = table.content else {
            return self.errors.push(table.mismatch("a table"));
        };
        for entry in entries {
            match section {
                Section::Table => self.table(entry, path),
                _ => self.declare(section, entry),
            }
        }
    }

    /// Reads entries such as `[[rule]]`, which each have a `name`.
    fn listed_entries(&mut self, section: Section, list: Node) {
        let Content::List(items) = list.content else {
            let help = format!("start each with `[[{section}]]`");
            return self.errors.push(list.mismatch("a list").help(help));
        };
        for item in items {
            let Some(name) = item.get("name") else {
                self.errors
                    .push(item.location.error(format!("this {section} has no `name`")));
                continue;
            };
            if let Some(key) = name.text(self.errors) {
                let entry = Entry {
                    key: key.to_owned(),
                    location: name.location.clone(),
                    value: item,
                };
                self.declare(section, entry);
            }
        }
    }

    fn declare(&mut self, section: Section, entry: Entry) {
        let name = match section {
            // A formula's key also names its parameters.
            Section::Formula => entry.key.split('(').next().unwrap_or_default().trim(),
            _ => &entry.key,
        }
        .to_owned();
        if let Some(first) = self
            .declared
            .insert((section, name.clone()), entry.location.clone())
        {
            let error = entry
                .location
                .error(format!("the {section} `{name}` is declared twice"));
            self.errors
                .push(error.help(format!("the first is at {first}")));
        }
        self.layer.declarations.push(Declaration {
            section,
            name,
            entry,
            digests: OnceCell::new(),
        });
    }

    fn table(&mut self, entry: Entry, declared_in: &Path) {
        let inline = entry.value.get("rows").cloned().map(RowSource::Inline);
        let mut sources = Vec::from_iter(inline);
        if let Some(node) = entry.value.get("file")
            && let Some(name) = node.text(self.errors)
        {
            let path = declared_in.with_file_name("").join(name);
            match self.files.row_source(&path) {
                Ok(source) => sources.push(source),
                Err(error) => self.errors.push(node.location.error(error.message)),
            }
            self.used.push(path);
        }
        let name = self.present_name(&entry.key);
        self.layer.rows.insert(name.clone(), sources);
        if !self.tables.contains(&name) {
            self.tables.push(name);
        } else if entry.value.get("columns").is_none() {
            entry.value.fields(&["about", "file", "rows"], self.errors);
            return;
        }
        self.declare(Section::Table, entry);
    }

    /// A file of rows that no table names has the rows of the table that it is named after.
    fn row_file(&mut self, path: PathBuf) {
        if self.used.contains(&path) {
            return;
        }
        let name = stem(&path);
        let present = self.present_name(&name.to_lowercase());
        let is_meant = |table: &&String| {
            table.eq_ignore_ascii_case(&name) || table.eq_ignore_ascii_case(&present)
        };
        let Some(table) = self.tables.iter().find(is_meant) else {
            let error = Diagnostic::new(format!(
                "no table reads `{}`, and there is no table `{name}`",
                path.display()
            ));
            return self.errors.push(error.suggest(&name, &self.tables));
        };
        if let Some(first) = self.row_files.insert(table.clone(), path.clone()) {
            self.errors.push(Diagnostic::new(format!(
                "`{}` and `{}` both hold the rows of `{table}`",
                first.display(),
                path.display()
            )));
        }
        self.layer
            .rows
            .insert(table.clone(), vec![RowSource::File(path)]);
    }
}

fn stem(path: &Path) -> String {
    path.file_stem()
        .unwrap_or_default()
        .to_string_lossy()
        .into_owned()
}
