//! Reading a lookup table's rows from TOML or CSV.

use std::path::Path;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::declarations::RowSource;
use super::files::has_extension;
use super::{Phase, Reader, Tables};
use crate::model::{ClassId, Units, Value};
use crate::source::{Content, Diagnostic, Entry, Location, Node, Source};

/// `given_units` is for files from the command line that do not state their own.
pub fn read(
    table: ClassId,
    sources: &[RowSource],
    given_units: Option<Units>,
    tables: &Tables,
    errors: &mut Vec<Diagnostic>,
) -> Value {
    let mut rows = Vec::new();
    let mut names: FxHashMap<String, Location> = FxHashMap::default();
    for source in sources {
        let (records, units) = match source {
            RowSource::Inline(node) => (node.list(errors).to_vec(), None),
            RowSource::File(file) => records(file, errors),
            RowSource::Given(file) => {
                let (records, stated) = records(file, errors);
                (records, stated.or(given_units))
            }
        };
        let mut reader = Reader {
            tables,
            units: units.unwrap_or_default(),
            errors,
        };
        for record in records {
            let Some(row) = reader.feature(table, &record, &[], Phase::Placed) else {
                continue;
            };
            if !row.name().is_empty()
                && let Some(first) = names.insert(row.name().to_owned(), record.location.clone())
            {
                let error = record
                    .location
                    .error(format!("two rows are named `{}`", row.name()));
                reader
                    .errors
                    .push(error.help(format!("the first is at {first}")));
            }
            rows.push(row);
        }
    }
    rows.into_iter().collect()
}

/// A file's records, and the units that it states.
fn records(file: &Arc<Source>, errors: &mut Vec<Diagnostic>) -> (Vec<Node>, Option<Units>) {
    if !has_extension(Path::new(&file.name), "toml") {
        return (csv_records(file, errors), None);
    }
    let Some(document) = Node::parse(file, errors) else {
        return Default::default();
    };
    let units = document
        .get("units")
        .and_then(|node| units_at(node, errors));
    let lists: Vec<_> = document
        .entries(errors)
        .iter()
        .filter(|entry| entry.key != "units")
        .collect();
    if let [_, second, ..] = lists.as_slice() {
        errors.push(
            second
                .location
                .error("a file of rows holds one list, such as `[[row]]`, and may state `units`"),
        );
    }
    (
        lists
            .first()
            .map(|list| list.value.list(errors).to_vec())
            .unwrap_or_default(),
        units,
    )
}

pub fn units_at(node: &Node, errors: &mut Vec<Diagnostic>) -> Option<Units> {
    match node.text(errors)?.trim().to_lowercase().as_str() {
        "mm" => Some(Units::Millimetres),
        "in" | "inch" => Some(Units::Inches),
        _ => {
            errors.push(node.mismatch("`mm` or `in`"));
            None
        }
    }
}

/// The first record names the columns. A line that starts with `# ` is a comment.
fn csv_records(file: &Arc<Source>, errors: &mut Vec<Diagnostic>) -> Vec<Node> {
    let mut reader = csv::ReaderBuilder::new()
        .has_headers(false)
        .flexible(true)
        .trim(csv::Trim::All)
        .from_reader(file.text.as_bytes());
    let mut header: Option<Vec<(String, Location)>> = None;
    let mut records = Vec::new();
    let mut record = csv::StringRecord::new();
    loop {
        let start = reader.position().byte() as usize;
        match reader.read_record(&mut record) {
            Ok(true) => {}
            Ok(false) => return records,
            Err(error) => {
                errors.push(
                    file.at(start..start)
                        .error(format!("this is not valid CSV: {error}")),
                );
                return records;
            }
        }
        let raw = &file.text[start..reader.position().byte() as usize];
        let line = raw.trim();
        if line == "#" || line.starts_with("# ") || record.iter().all(str::is_empty) {
            continue;
        }
        let start = start + raw.len() - raw.trim_start().len();
        let location = file.at(start..start + line.len());
        let mut searched = 0;
        let cells = record.iter().map(|cell| {
            let found = line[searched..].find(cell).map(|offset| searched + offset);
            searched = found.map_or(searched, |offset| offset + cell.len());
            (
                cell.to_owned(),
                found.map_or_else(
                    || location.clone(),
                    |offset| file.at(start + offset..start + searched),
                ),
            )
        });
        let cells: Vec<_> = cells.collect();
        let Some(columns) = &header else {
            for (index, (name, location)) in cells.iter().enumerate() {
                if !name.is_empty() && cells[..index].iter().any(|(earlier, _)| earlier == name) {
                    errors.push(location.error(format!("the column `{name}` stands twice")));
                }
            }
            header = Some(cells);
            continue;
        };
        if let Some((_, location)) = cells
            .iter()
            .skip(columns.len())
            .find(|(cell, _)| !cell.is_empty())
        {
            errors.push(location.error("this row has more cells than the header has columns"));
        }
        let filled = columns
            .iter()
            .zip(cells)
            .filter(|(_, (cell, _))| !cell.is_empty());
        let entries = filled.map(|((key, heading), (cell, location))| Entry {
            key: key.clone(),
            location: heading.clone(),
            value: Node {
                location,
                content: Content::Text(cell),
            },
        });
        records.push(Node {
            location,
            content: Content::Table(entries.collect()),
        });
    }
}
