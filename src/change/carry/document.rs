//! Finding parts and features in a TOML document whose layout and comments must be kept.

use toml_edit::{DocumentMut, Item, Table, TableLike, Value};

use crate::plan::DesignFeature;
use crate::source::Diagnostic;

pub fn parse(text: &str) -> Result<DocumentMut, Diagnostic> {
    text.parse()
        .map_err(|error: toml_edit::TomlError| Diagnostic::new(error.message()))
}

pub fn tables_in<'t>(table: &'t dyn TableLike, key: &str) -> Vec<&'t dyn TableLike> {
    let headed = table
        .get(key)
        .and_then(Item::as_array_of_tables)
        .into_iter()
        .flatten()
        .map(|table| table as &dyn TableLike);
    let inline = table
        .get(key)
        .and_then(Item::as_array)
        .into_iter()
        .flatten()
        .filter_map(Value::as_inline_table);
    headed
        .chain(inline.map(|table| table as &dyn TableLike))
        .collect()
}

pub fn name_of(table: &dyn TableLike) -> &str {
    table
        .get("name")
        .and_then(Item::as_str)
        .unwrap_or_default()
        .trim()
}

pub fn part_table<'t>(file: &'t DocumentMut, inline: Option<&str>) -> Option<&'t dyn TableLike> {
    inline.map_or(Some(file.as_table()), |name| {
        tables_in(file.as_table(), "part")
            .into_iter()
            .find(|part| name_of(*part) == name)
    })
}

pub fn part_table_mut<'t>(file: &'t mut DocumentMut, name: &str) -> Option<&'t mut Table> {
    if !file.contains_key("part") {
        return Some(file.as_table_mut());
    }
    file["part"]
        .as_array_of_tables_mut()?
        .iter_mut()
        .find(|part| name_of(*part) == name)
}

/// Among a part's feature tables, the one that has the same CAD faces as `feature`.
pub fn with_faces<'t>(
    part: &'t dyn TableLike,
    feature: DesignFeature<'_>,
) -> Option<&'t dyn TableLike> {
    let face = feature.first_cad_face()?;
    let has_it = |table: &&dyn TableLike| {
        table
            .get("faces")
            .and_then(Item::as_array)
            .is_some_and(|faces| faces.iter().any(|own| own.as_integer() == Some(face)))
    };
    tables_in(part, "feature").into_iter().find(has_it)
}

pub fn recognised_part<'t>(
    file: &'t DocumentMut,
    body: DesignFeature<'_>,
) -> Option<&'t dyn TableLike> {
    tables_in(file.as_table(), "part")
        .into_iter()
        .chain([file.as_table() as &dyn TableLike])
        .find(|part| with_faces(*part, body).is_some())
}
