//! JSON records as text.

use serde_json::Value as Json;
use textwrap::core::display_width;

use super::page::{Column, Page};
use crate::quantity::trimmed;

const WIDEST: usize = 44;

/// A value without quotes.
pub fn plain(value: &Json) -> String {
    match value {
        Json::Null => "-".to_owned(),
        Json::String(text) => text.clone(),
        Json::Number(number) => trimmed(number.as_f64().unwrap_or_default(), 4),
        Json::Array(items) => format!(
            "[{}]",
            items.iter().map(plain).collect::<Vec<_>>().join(", ")
        ),
        Json::Object(fields) => format!(
            "({})",
            fields
                .iter()
                .map(|(key, value)| format!("{key} {}", plain(value)))
                .collect::<Vec<_>>()
                .join(", ")
        ),
        Json::Bool(flag) => flag.to_string(),
    }
}

/// A table with a column for each key of the first record, or else `if_none`.
pub fn records(records: &[Json], if_none: &str) -> String {
    let Some(first) = records.first().and_then(Json::as_object) else {
        return format!("{if_none}\n");
    };
    let rows: Vec<Vec<_>> = records
        .iter()
        .map(|record| first.keys().map(|key| plain(&record[key])).collect())
        .collect();
    let width = |index: usize, key: &str| {
        rows.iter()
            .map(|row| display_width(&row[index]))
            .fold(key.len(), usize::max)
            .min(WIDEST)
            + 1
    };
    let columns: Vec<_> = first
        .keys()
        .enumerate()
        .map(|(index, key)| Column::Text(key, width(index, key)))
        .collect();
    let mut page = Page::default();
    page.header(&columns);
    rows.iter().for_each(|row| page.row(&columns, row));
    page.finish()
}
