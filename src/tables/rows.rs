//! Reading a lookup table's rows from TOML or CSV.

use std::path::Path;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::declarations::RowSource;
use super::files::has_extension;
use super::{Phase, Reader, Tables, delimited};
use crate::model::{ClassId, Units, Value};
use crate::source::{Diagnostic, Location, Node, Source};

/// `given_units` is for files from the command line that do not state their own.
pub fn read(
    table: ClassId,
    sources: &[RowSource],
    given_units: Option<Units>,
    tables: &Tables,
    errors: &mut Vec<Diagnostic>,
) -> Value {
    let declared = tables.classes[table].attributes.values();
    let columns: Vec<_> = declared
        .filter(|column| !column.hidden)
        .map(|column| column.name.as_str())
        .collect();
    let mut rows = Vec::new();
    let mut names: FxHashMap<String, Location> = FxHashMap::default();
    for source in sources {
        let (records, units) = match source {
            RowSource::Inline(node) => (node.list(errors).to_vec(), None),
            RowSource::File(file) => records(file, &columns, errors),
            RowSource::Given(file) => {
                let (records, stated) = records(file, &columns, errors);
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
fn records(
    file: &Arc<Source>,
    columns: &[&str],
    errors: &mut Vec<Diagnostic>,
) -> (Vec<Node>, Option<Units>) {
    if !has_extension(Path::new(&file.name), "toml") {
        return (delimited::records(file, columns, errors), None);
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
