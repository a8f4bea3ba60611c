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
        Json::Number(number) if !number.is_f64() => number.to_string(),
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

/// A table with a column for each key of the first record, or the text `if_none` if there are none.
pub fn records(records: &[Json], if_none: &str) -> String {
    let first = records.first().and_then(Json::as_object);
    let keys: Vec<_> = first
        .into_iter()
        .flat_map(|first| first.keys())
        .map(String::as_str)
        .collect();
    let rows: Vec<Vec<_>> = records
        .iter()
        .map(|record| keys.iter().map(|key| plain(&record[key])).collect())
        .collect();
    grid(&keys, &rows, if_none)
}

/// A table whose columns are as wide as their cells, or the text `if_none` if there are no rows.
pub fn grid(titles: &[&str], rows: &[Vec<String>], if_none: &str) -> String {
    if rows.is_empty() {
        return format!("{if_none}\n");
    }
    let width = |index: usize, title: &str| {
        rows.iter()
            .map(|row| display_width(&row[index]))
            .fold(title.len(), usize::max)
            .min(WIDEST)
            + 1
    };
    let columns: Vec<_> = titles
        .iter()
        .enumerate()
        .map(|(index, title)| Column::Text(title, width(index, title)))
        .collect();
    let mut page = Page::default();
    page.header(&columns);
    for row in rows {
        page.row(&columns, row);
    }
    page.finish()
}
