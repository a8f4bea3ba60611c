//! Reading the records of a lookup table from its files: through a mapping if one knows the file,
//! or else by the names of the columns.

use std::path::Path;

use super::{Records, Skipped, WrittenRow};
use crate::model::{ClassId, Type, Units};
use crate::source::records::{Body, Document, Grid};
use crate::source::{Content, Diagnostic, Node};
use crate::tables::layer::RowSource;
use crate::tables::{Tables, mapping};

/// A column that gives each row's unit of length.
const UNIT_COLUMNS: [&str; 2] = ["unit", "units"];

pub struct RecordReader<'a> {
    table: ClassId,
    tables: &'a Tables,
    /// The names that a header may use, old ones too.
    pub columns: Vec<&'a str>,
    pub records: Records,
    errors: &'a mut Vec<Diagnostic>,
}

impl<'a> RecordReader<'a> {
    pub fn new(table: ClassId, tables: &'a Tables, errors: &'a mut Vec<Diagnostic>) -> Self {
        let class = &tables.classes[table];
        let declared = class.attributes.values().filter(|column| !column.hidden);
        let old_names = class.aliases.iter().map(|(old, _)| old.as_str());
        let names = declared.map(|column| column.name.as_str());
        Self {
            table,
            tables,
            columns: names.chain(old_names).collect(),
            records: Records::default(),
            errors,
        }
    }

    pub fn read(mut self, sources: &[RowSource]) -> Records {
        let options = &self.tables.options;
        let (mut documents, mut units) = (Vec::new(), None);
        for source in sources {
            let opened = match source {
                RowSource::Inline(node) => {
                    for record in node.list(self.errors) {
                        self.add_written(record.clone(), Units::default());
                    }
                    self.records.inline = self.records.written.len();
                    continue;
                }
                RowSource::BuiltIn(source) => {
                    Document::of_text(Path::new(&source.name), source.clone(), &self.columns)
                        .map(|document| self.add_plain(&[&document], None))
                        .map(|()| Vec::new())
                }
                RowSource::File(path) => Document::open(&options.files, path, &self.columns),
                RowSource::Given(path) => {
                    units = options.units;
                    Document::open(&options.files, path, &self.columns)
                }
            };
            match opened {
                Ok(opened) => documents.extend(opened),
                Err(error) => self.errors.extend(error.into_diagnostics()),
            }
        }
        self.add_documents(documents, options.units, units);
        self.records
    }

    /// `asked` is the unit for the mappings that must be told one, and `units` is for any other file.
    pub fn add_documents(
        &mut self,
        mut documents: Vec<Document>,
        asked: Option<Units>,
        units: Option<Units>,
    ) {
        for hidden in documents.extract_if(.., |document| document.is_hidden) {
            self.skip(hidden.source.name.clone(), "the sheet is hidden".to_owned());
        }
        let documents = documents.as_slice();
        let outcome = mapping::apply(
            self.tables,
            &self.tables.options.files,
            |into| into == self.table,
            documents,
            asked,
            units.unwrap_or_default(),
            self.errors,
        );
        self.records.omissions.skipped.extend(outcome.skipped);
        self.records.mapped.extend(outcome.records);
        for file in outcome.unknown.chunk_by(|a, b| a.path == b.path) {
            let is_used = documents
                .iter()
                .filter(|document| document.path == file[0].path)
                .count()
                > file.len();
            if is_used {
                file.iter().for_each(|sheet| {
                    self.skip(
                        sheet.source.name.clone(),
                        "no mapping reads this sheet".to_owned(),
                    )
                });
            } else {
                self.add_plain(file, units);
            }
        }
    }

    fn skip(&mut self, name: String, reason: String) {
        self.records
            .omissions
            .skipped
            .push(Skipped { name, reason });
    }

    /// Reads a file that has the table's own columns. Of a workbook, it reads the sheet with the
    /// table's name, or else all sheets that have those columns.
    fn add_plain(&mut self, sheets: &[&Document], units: Option<Units>) {
        let name = self.tables.classes[self.table].name;
        let is_named = |document: &Document| {
            document
                .sheet
                .as_ref()
                .is_some_and(|sheet| crate::source::records::key_of(sheet) == *name)
        };
        let fits = |document: &Document| matches!(&document.body, Body::Grid(grid) if grid.columns().filter(|column| self.columns.contains(&column.key.as_str())).count() > 1);
        let tests: [&dyn Fn(&Document) -> bool; 3] = [&is_named, &fits, &|_| true];
        let wanted: Vec<_> = tests
            .into_iter()
            .map(|test| sheets.iter().map(|sheet| test(sheet)).collect::<Vec<_>>())
            .find(|wanted| wanted.contains(&true))
            .unwrap_or_default();
        for (document, is_wanted) in sheets.iter().zip(wanted) {
            match &document.body {
                _ if !is_wanted => self.skip(
                    document.source.name.clone(),
                    format!("this sheet does not hold `{name}`"),
                ),
                Body::Grid(grid) => self.add_grid(grid, document, units.unwrap_or_default()),
                Body::Toml(root) => self.add_toml(root, units),
                Body::Json(_) | Body::Words(_) => self.errors.push(self.unknown(document, "")),
            }
        }
    }

    fn unknown(&self, document: &Document, besides: &str) -> Diagnostic {
        let message = format!(
            "no mapping into `{}` knows `{}`{besides}",
            self.tables.classes[self.table].name, document.source.name
        );
        Diagnostic::new(message).help(format!(
            "write a `[[mapping]]` for it, or save it with these columns: {}",
            self.columns.join(", ")
        ))
    }

    fn add_toml(&mut self, root: &Node, given: Option<Units>) {
        let units = root
            .get("units")
            .and_then(|node| units_at(node, self.errors))
            .or(given);
        let mut lists = root
            .entries(self.errors)
            .iter()
            .filter(|entry| entry.key != "units");
        for record in lists
            .next()
            .map_or(&[][..], |list| list.value.list(self.errors))
        {
            self.add_written(record.clone(), units.unwrap_or_default());
        }
        self.errors.extend(lists.next().map(|second| {
            second
                .location
                .error("a file of rows holds one list, such as `[[row]]`, and may state `units`")
        }));
    }

    fn add_grid(&mut self, grid: &Grid, document: &Document, units: Units) {
        if grid.is_empty() {
            return self.errors.push(
                Diagnostic::new(format!("`{}` is empty", document.source.name))
                    .help("its first row names the columns"),
            );
        }
        let table = &self.tables.classes[self.table];
        let (before, mut found) = (self.errors.len(), Vec::new());
        for column in grid.columns() {
            let is_near =
                |known: &&&str| strsim::damerau_levenshtein(known, &column.key) <= known.len() / 4;
            if self.columns.contains(&column.key.as_str()) {
                let name = table.present_name(&column.key);
                self.errors.extend(found.contains(&name).then(|| {
                    column
                        .location
                        .error(format!("the column `{}` stands twice", column.key))
                }));
                found.push(name);
            } else if let Some(meant) = self
                .columns
                .iter()
                .filter(|known| {
                    column.key.len() < 2 * known.len()
                        && grid.columns().all(|other| other.key != **known)
                })
                .find(is_near)
            {
                self.errors.push(
                    column
                        .location
                        .error(format!("unknown column `{}`", column.heading))
                        .help(format!("did you mean `{meant}`?")),
                );
            } else if let Some(meant) = self.columns.iter().find(|known| {
                column.key.starts_with(&format!("{known}_")) && column.heading.contains(['(', '['])
            }) {
                self.errors.push(
                    column
                        .location
                        .error(format!("`{}` names no unit that is known", column.heading))
                        .help(format!("write it like `{meant} (mm)`")),
                );
            } else if !UNIT_COLUMNS.contains(&column.key.as_str()) {
                self.records.omissions.ignored_columns.push(column.heading);
            }
        }
        if let Some(missing) = table
            .attributes
            .values()
            .find(|column| column.required && !found.contains(&column.name))
            .filter(|_| self.errors.len() == before)
        {
            self.errors.push(self.unknown(
                document,
                &format!(", and no header in it names the column `{}`", missing.name),
            ));
        }
        if self.errors.len() > before {
            return;
        }
        for mut record in grid.records() {
            let stated = UNIT_COLUMNS
                .iter()
                .filter(|key| !self.columns.contains(key))
                .find_map(|key| record.get(key));
            let units = stated
                .and_then(|node| units_at(node, self.errors))
                .unwrap_or(units);
            if let Content::Table(entries) = &mut record.content {
                for entry in entries.iter() {
                    let is_number = table
                        .attribute(&entry.key)
                        .is_some_and(|column| matches!(column.ty, Type::Number(_)));
                    let ambiguity = entry
                        .value
                        .text(self.errors)
                        .filter(|_| is_number)
                        .and_then(|text| grid.ambiguity(text));
                    let stray = entry
                        .key
                        .is_empty()
                        .then(|| "this cell is in no column that the header names".to_owned());
                    self.errors.extend(
                        ambiguity
                            .or(stray)
                            .map(|message| entry.value.location.error(message)),
                    );
                }
                entries.retain(|entry| self.columns.contains(&entry.key.as_str()));
            }
            self.add_written(record, units);
        }
    }

    fn add_written(&mut self, mut cells: Node, units: Units) {
        if let Content::Table(entries) = &mut cells.content {
            let table = &self.tables.classes[self.table];
            for (old, present) in &table.aliases {
                let renamed = entries.iter_mut().filter(|entry| entry.key == old.as_str());
                renamed.for_each(|entry| entry.key = present.to_string());
            }
        }
        self.records.written.push(WrittenRow { cells, units });
    }
}

pub fn units_at(node: &Node, errors: &mut Vec<Diagnostic>) -> Option<Units> {
    match node.text(errors)?.trim().to_lowercase().as_str() {
        "mm" | "millimeters" | "millimetres" | "metric" => Some(Units::Millimetres),
        "in" | "inch" | "inches" | "\"" | "imperial" => Some(Units::Inches),
        _ => {
            errors.push(node.mismatch("`mm` or `in`"));
            None
        }
    }
}
