//! Laying the files over each other: of each name, the last declaration counts.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use indexmap::IndexMap;
use rustc_hash::FxHashMap;

use super::TableOptions;
use super::files::Layer;
use crate::source::{Content, Diagnostic, Entry, Location, Node, Source, has_extension};

pub const SECTIONS: [&str; 12] = [
    "class",
    "table",
    "formula",
    "view",
    "sample",
    "rule",
    "goal",
    "mapping",
    "operation",
    "dependency",
    "misfit",
    "disable",
];
/// Such a file in a folder of tables is meant as rows, whatever its name.
const SPREADSHEETS: [&str; 6] = ["csv", "tsv", "xlsx", "xlsm", "xls", "ods"];
/// Such a file is, if it is named after a table.
const LIBRARIES: [&str; 4] = ["json", "tools", "fctl", "tbl"];

/// Where a lookup table's rows are.
#[derive(Clone)]
pub enum RowSource {
    Inline(Node),
    Builtin(Arc<Source>),
    File(PathBuf),
    /// A file named on the command line, whose units may be given there too.
    Given(PathBuf),
}

pub type ByName = IndexMap<String, Entry>;

#[derive(Default)]
pub struct Declarations {
    pub classes: ByName,
    pub tables: ByName,
    pub rows: FxHashMap<String, Vec<RowSource>>,
    pub formulas: ByName,
    pub views: ByName,
    pub samples: ByName,
    pub rules: ByName,
    pub goals: ByName,
    pub mappings: ByName,
    pub operations: ByName,
    pub dependencies: ByName,
    pub misfits: ByName,
    /// By section and name, the layer that first declared it, counted from the built-in one.
    pub layers: FxHashMap<(&'static str, String), usize>,
}

impl Declarations {
    pub fn gather(options: &TableOptions, errors: &mut Vec<Diagnostic>) -> Self {
        let mut all = Self::default();
        let folders = options.folders.iter().map(|folder| Some(folder.as_path()));
        for (height, folder) in [None].into_iter().chain(folders).enumerate() {
            let layer = Layer {
                files: &options.files,
                folder,
            };
            let mut reader = LayerReader {
                all: &mut all,
                layer,
                height,
                declared: FxHashMap::default(),
                used: Vec::new(),
                disabled: Vec::new(),
                errors,
            };
            reader.read();
        }
        for (table, _) in &options.lookups {
            all.rows.remove(table);
        }
        for (table, path) in &options.lookups {
            if !all.tables.contains_key(table) {
                errors.push(
                    Diagnostic::new(format!("there is no table `{table}`"))
                        .suggest(table, all.tables.keys()),
                );
            }
            all.rows
                .entry(table.clone())
                .or_default()
                .push(RowSource::Given(path.clone()));
        }
        all
    }
}

struct LayerReader<'a> {
    all: &'a mut Declarations,
    layer: Layer<'a>,
    height: usize,
    /// By section and name: within one layer, a second declaration is a mistake.
    declared: FxHashMap<(&'static str, String), Location>,
    /// Files that a table has named as its rows.
    used: Vec<PathBuf>,
    disabled: Vec<Node>,
    errors: &'a mut Vec<Diagnostic>,
}

impl LayerReader<'_> {
    fn read(&mut self) {
        let paths = self.layer.paths().unwrap_or_else(|error| {
            self.errors.push(error);
            Vec::new()
        });
        let mut loose = Vec::new();
        for path in paths {
            let is_any = |extensions: &[&str]| {
                extensions
                    .iter()
                    .any(|extension| has_extension(&path, extension))
            };
            if is_any(&SPREADSHEETS)
                || (is_any(&LIBRARIES) && self.all.tables.contains_key(&stem(&path)))
            {
                loose.push(path);
            } else if is_any(&["toml"])
                && let Some(source) = self.source(&path)
                && let Some(document) = Node::parse(&source, self.errors)
            {
                // Parts may lie among the tables, as the sample that `init` writes does.
                let is_part = ["feature", "component"]
                    .iter()
                    .any(|key| document.get(key).is_some());
                let is_rows = document.get(&stem(&path)).is_some()
                    && self.all.tables.contains_key(&stem(&path));
                if is_rows
                    || ["rows", "row"]
                        .iter()
                        .any(|key| document.get(key).is_some())
                {
                    loose.push(path);
                } else if !is_part {
                    self.document(document, &path);
                }
            }
        }
        for path in loose {
            self.loose_rows(path);
        }
        for node in std::mem::take(&mut self.disabled) {
            self.disable(&node);
        }
    }

    fn source(&mut self, path: &Path) -> Option<Arc<Source>> {
        self.layer
            .read(path)
            .map_err(|error| self.errors.push(error))
            .ok()
    }

    fn document(&mut self, document: Node, path: &Path) {
        document.fields(&SECTIONS, self.errors);
        let Content::Table(sections) = document.content else {
            return;
        };
        for Entry { key, value, .. } in sections {
            match SECTIONS.into_iter().find(|&section| section == key) {
                Some("disable") => self.disabled.extend_from_slice(value.list(self.errors)),
                Some(section @ ("rule" | "goal" | "mapping" | "dependency" | "misfit")) => {
                    let Content::List(items) = value.content else {
                        self.errors.push(
                            value
                                .mismatch("a list")
                                .help(format!("start each with `[[{section}]]`")),
                        );
                        continue;
                    };
                    for item in items {
                        let Some(name) = item.get("name") else {
                            self.errors
                                .push(item.location.error(format!("this {section} has no `name`")));
                            continue;
                        };
                        let Some(key) = name.text(self.errors).map(str::to_owned) else {
                            continue;
                        };
                        self.declare(
                            section,
                            Entry {
                                key,
                                location: name.location.clone(),
                                value: item,
                            },
                        );
                    }
                }
                Some("table") => value
                    .entries(self.errors)
                    .iter()
                    .for_each(|entry| self.table(entry, path)),
                Some(section) => value
                    .entries(self.errors)
                    .iter()
                    .for_each(|entry| self.declare(section, entry.clone())),
                None => {}
            }
        }
    }

    fn declare(&mut self, section: &'static str, entry: Entry) {
        // A formula's key also names its parameters.
        let name = if section == "formula" {
            entry.key.split('(').next().unwrap_or_default().trim()
        } else {
            &entry.key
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
        let by_name = match section {
            "class" => &mut self.all.classes,
            "table" => &mut self.all.tables,
            "formula" => &mut self.all.formulas,
            "view" => &mut self.all.views,
            "sample" => &mut self.all.samples,
            "rule" => &mut self.all.rules,
            "mapping" => &mut self.all.mappings,
            "operation" => &mut self.all.operations,
            "dependency" => &mut self.all.dependencies,
            "misfit" => &mut self.all.misfits,
            _ => &mut self.all.goals,
        };
        self.all
            .layers
            .entry((section, name.clone()))
            .or_insert(self.height);
        by_name.insert(name, entry);
    }

    fn table(&mut self, entry: &Entry, declared_in: &Path) {
        let mut sources: Vec<_> = entry
            .value
            .get("rows")
            .cloned()
            .map(RowSource::Inline)
            .into_iter()
            .collect();
        if let Some(node) = entry.value.get("file")
            && let Some(name) = node.text(self.errors)
        {
            let path = declared_in.with_file_name("").join(name);
            let source = match self.layer.folder {
                None => self.layer.read(&path).map(RowSource::Builtin),
                Some(_) if self.layer.files.is_folder(&path) => Ok(RowSource::File(path.clone())),
                Some(_) => self
                    .layer
                    .files
                    .read(&path)
                    .map(|_| RowSource::File(path.clone())),
            };
            sources.extend(
                source.map_err(|error| self.errors.push(node.location.error(error.message))),
            );
            self.used.push(path);
        }
        self.all.rows.insert(entry.key.clone(), sources);
        if entry.value.get("columns").is_none() && self.all.tables.contains_key(&entry.key) {
            entry.value.fields(&["about", "file", "rows"], self.errors);
        } else {
            self.declare("table", entry.clone());
        }
    }

    /// A file of rows that no table names replaces the rows of the table that it is named after.
    fn loose_rows(&mut self, path: PathBuf) {
        let name = stem(&path);
        let table = self
            .all
            .tables
            .keys()
            .find(|table| table.eq_ignore_ascii_case(&name));
        match table {
            _ if self.used.contains(&path) => {}
            Some(table) => {
                if let Some(first) = self.declared.insert(
                    ("rows", table.clone()),
                    Source::new(path.display().to_string(), "").at(0..0),
                ) {
                    self.errors.push(Diagnostic::new(format!(
                        "`{}` and `{}` both hold the rows of `{table}`",
                        first.source.name,
                        path.display()
                    )));
                }
                self.all
                    .rows
                    .insert(table.clone(), vec![RowSource::File(path)]);
            }
            None => {
                let error = Diagnostic::new(format!(
                    "no table reads `{}`, and there is no table `{name}`",
                    path.display()
                ));
                self.errors
                    .push(error.suggest(&name, self.all.tables.keys()));
            }
        }
    }

    fn disable(&mut self, node: &Node) {
        let Some(name) = node.text(self.errors) else {
            return;
        };
        let Declarations {
            rules,
            goals,
            mappings,
            dependencies,
            misfits,
            ..
        } = self.all;
        let mut sections = [rules, goals, mappings, dependencies, misfits];
        if !sections
            .iter_mut()
            .any(|section| section.shift_remove(name).is_some())
        {
            let error = node
                .location
                .error(format!("there is no rule or goal `{name}` to disable"));
            self.errors
                .push(error.suggest(name, sections.iter().flat_map(|section| section.keys())));
        }
    }
}

fn stem(path: &Path) -> String {
    path.file_stem()
        .unwrap_or_default()
        .to_string_lossy()
        .into_owned()
}
