//! Parses JSON into nodes, with the location of each value.

use std::sync::Arc;

use serde_json::Value;

use crate::source::{Content, Diagnostic, Entry, Node, Source};

pub fn parse(source: &Arc<Source>) -> Result<Node, Diagnostic> {
    let value = serde_json::from_str(&source.text).map_err(|error| {
        let line: usize = source
            .text
            .split_inclusive('\n')
            .take(error.line().saturating_sub(1))
            .map(str::len)
            .sum();
        let at = line + error.column().saturating_sub(1);
        let message = error.to_string();
        source.at(at..at).error(format!(
            "this is not valid JSON: {}",
            message.split(" at line").next().unwrap_or_default()
        ))
    })?;
    Ok(node(value, source, &mut 0))
}

/// The parser gives no locations but keeps the order, so each key is found by searching on from the
/// last.
fn node(value: Value, source: &Arc<Source>, cursor: &mut usize) -> Node {
    const LOOK_AHEAD: usize = 2048;
    let (mut location, start) = (source.at(*cursor..*cursor), *cursor);
    let content = match value {
        Value::Null => Content::List(Vec::new()),
        Value::Bool(flag) => Content::Flag(flag),
        Value::Number(number) => Content::Number(number.as_f64().unwrap_or(f64::NAN)),
        Value::String(text) => Content::Text(text),
        Value::Array(items) => Content::List(
            items
                .into_iter()
                .map(|item| node(item, source, cursor))
                .collect(),
        ),
        Value::Object(fields) => {
            let entry = |(key, value): (String, Value)| {
                let ahead =
                    &source.text[*cursor..source.text.floor_char_boundary(*cursor + LOOK_AHEAD)];
                let found = ahead
                    .find(&format!("\"{key}\""))
                    .map(|offset| *cursor + offset);
                let location = source.at(found.map_or(start..start, |at| at..at + key.len() + 2));
                *cursor = location.span.end.max(*cursor);
                let is_scalar = !value.is_object();
                let value = node(value, source, cursor);
                Entry {
                    key,
                    value: if is_scalar {
                        Node {
                            location: location.clone(),
                            ..value
                        }
                    } else {
                        value
                    },
                    location,
                }
            };
            let entries: Vec<_> = fields
                .into_iter()
                .filter(|(_, value)| !value.is_null())
                .map(entry)
                .collect();
            location = entries
                .first()
                .map_or(location, |first| first.location.clone());
            Content::Table(entries)
        }
    };
    Node { location, content }
}
