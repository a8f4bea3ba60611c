//! Reading a lookup table's rows: through a mapping if one knows the file, or else by column names.

use std::path::Path;

use rustc_hash::FxHashMap;
use serde::Serialize;

use super::declarations::RowSource;
use super::mapping::{self, Mapped};
use super::{Phase, Reader, Tables};
use crate::model::{ClassId, Feature, Type, Units, Value};
use crate::source::records::{Body, Document, Grid};
use crate::source::{Content, Diagnostic, Location, Node};

/// A column that gives each row's unit of length.
const UNIT_COLUMNS: [&str; 2] = ["unit", "units"];

/// What was read and is in no row.
#[derive(Clone, Debug, Default, Serialize)]
pub struct Omissions {
    pub skipped: Vec<Skipped>,
    pub ignored_columns: Vec<String>,
}

#[derive(Clone, Debug, Serialize)]
pub struct Skipped {
    pub name: String,
    pub reason: String,
}

/// `given_units` is for files from the command line that do not state their own.
pub fn read(
    table: ClassId,
    sources: &[RowSource],
    given_units: Option<Units>,
    tables: &Tables,
    errors: &mut Vec<Diagnostic>,
) -> (Value, Omissions) {
    let mut rows = Rows::new(table, tables, errors);
    let (mut documents, mut units) = (Vec::new(), None);
    for source in sources {
        let opened = match source {
            RowSource::Inline(node) => {
                node.list(rows.errors)
                    .iter()
                    .for_each(|record| rows.add_written(record, Units::default()));
                continue;
            }
            RowSource::Builtin(source) => {
                let document =
                    Document::of_text(Path::new(&source.name), source.clone(), &rows.columns);
                document
                    .map(|document| rows.add_plain(&[&document], None))
                    .map(|()| Vec::new())
            }
            RowSource::File(path) => Document::open(&tables.options.files, path, &rows.columns),
            RowSource::Given(path) => {
                units = given_units;
                Document::open(&tables.options.files, path, &rows.columns)
            }
        };
        documents.extend(
            opened
                .map_err(|error| rows.errors.extend(error.into_diagnostics()))
                .into_iter()
                .flatten(),
        );
    }
    rows.add_documents(documents, given_units, units);
    (rows.rows.into_iter().collect(), rows.omissions)
}

pub struct Rows<'a> {
    table: ClassId,
    tables: &'a Tables,
    pub columns: Vec<&'a str>,
    rows: Vec<Feature>,
    names: FxHashMap<String, Location>,
    /// How often a mapping has given each name.
    repeats: FxHashMap<String, usize>,
    omissions: Omissions,
    errors: &'a mut Vec<Diagnostic>,
}

impl<'a> Rows<'a> {
    pub fn new(table: ClassId, tables: &'a Tables, errors: &'a mut Vec<Diagnostic>) -> Self {
        let declared = tables.classes[table]
            .attributes
            .values()
            .filter(|column| !column.hidden);
        let columns = declared.map(|column| column.name.as_str()).collect();
        Self {
            table,
            tables,
            columns,
            rows: Vec::new(),
            names: FxHashMap::default(),
            repeats: FxHashMap::default(),
            omissions: Omissions::default(),
            errors,
        }
    }

    /// `asked` serves the mappings that must be told the unit, and `units` any file.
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
        self.omissions.skipped.extend(outcome.skipped);
        outcome
            .records
            .into_iter()
            .for_each(|mapped| self.add_mapped(mapped));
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
        self.omissions.skipped.push(Skipped { name, reason });
    }

    /// A file in our own terms. Of a workbook, the sheet with the table's name, or all that fit.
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
            self.add_written(record, units.unwrap_or_default());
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
        let (before, mut found) = (self.errors.len(), Vec::new());
        for column in grid.columns() {
            let is_near =
                |known: &&&str| strsim::damerau_levenshtein(known, &column.key) <= known.len() / 4;
            if self.columns.contains(&column.key.as_str()) {
                self.errors.extend(found.contains(&column.key).then(|| {
                    column
                        .location
                        .error(format!("the column `{}` stands twice", column.key))
                }));
                found.push(column.key);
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
                self.omissions.ignored_columns.push(column.heading);
            }
        }
        let declared = &self.tables.classes[self.table].attributes;
        if let Some(missing) = declared
            .values()
            .find(|column| column.required && !found.iter().any(|key| column.name == *key))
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
                    let is_number = declared
                        .get(&ustr::ustr(&entry.key))
                        .is_some_and(|column| matches!(column.ty, Type::Number(_)));
                    let doubt = entry
                        .value
                        .text(self.errors)
                        .filter(|_| is_number)
                        .and_then(|text| grid.doubt(text));
                    let stray = entry
                        .key
                        .is_empty()
                        .then(|| "this cell is in no column that the header names".to_owned());
                    self.errors.extend(
                        doubt
                            .or(stray)
                            .map(|message| entry.value.location.error(message)),
                    );
                }
                entries.retain(|entry| self.columns.contains(&entry.key.as_str()));
            }
            self.add_written(&record, units);
        }
    }

    fn add_written(&mut self, record: &Node, units: Units) {
        let mut reader = Reader {
            tables: self.tables,
            units,
            errors: self.errors,
        };
        let Some(row) = reader.feature(self.table, record, &[], Phase::Placed) else {
            return;
        };
        if !row.name().is_empty()
            && let Some(first) = self
                .names
                .insert(row.name().to_owned(), record.location.clone())
        {
            self.errors.push(
                record
                    .location
                    .error(format!("two rows are named `{}`", row.name()))
                    .help(format!("the first is at {first}")),
            );
        }
        self.rows.push(row);
    }

    /// A value that cannot be read is a mistake, but a record that says too little is only skipped.
    fn add_mapped(
        &mut self,
        Mapped {
            record,
            units,
            label,
            ..
        }: Mapped,
    ) {
        let declared = self.tables.classes[self.table].attributes.values();
        if let Some(missing) = declared
            .into_iter()
            .find(|column| column.required && record.get(&column.name).is_none())
        {
            return self.skip(label, format!("it has no `{}`", missing.name));
        }
        let Some(mut row) = (Reader {
            tables: self.tables,
            units,
            errors: self.errors,
        })
        .attributes(self.table, &record, &[]) else {
            return;
        };
        let name = row.name().to_owned();
        let count = self.repeats.entry(name.clone()).or_default();
        while !name.is_empty() && self.names.contains_key(row.name()) {
            *count += 1;
            row.set("name", format!("{name} ({})", *count + 1));
        }
        match self.tables.complete(
            &mut row,
            Phase::Placed,
            self.tables.context(Units::default()),
        ) {
            Ok(()) => {
                self.names.insert(row.name().to_owned(), record.location);
                self.rows.push(row);
            }
            Err(objection) => self.skip(label, objection.message),
        }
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
