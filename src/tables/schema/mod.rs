//! JSON Schemas for part and rule files, so that editors can complete and check them.

mod part;
mod rules;

use serde_json::{Map, Value as Json, json};

pub use part::part_schema;
pub use rules::rules_schema;

const DRAFT: &str = "http://json-schema.org/draft-07/schema#";

fn object(properties: impl IntoIterator<Item = (impl ToString, Json)>, required: &[&str]) -> Json {
    let properties: Map<_, _> = properties
        .into_iter()
        .map(|(key, schema)| (key.to_string(), schema))
        .collect();
    let mut object =
        json!({ "type": "object", "properties": properties, "additionalProperties": false });
    if !required.is_empty() {
        object["required"] = required.into();
    }
    object
}

fn list(item: Json) -> Json {
    json!({ "type": "array", "items": item })
}

fn by_name(value: Json) -> Json {
    json!({ "type": "object", "additionalProperties": value })
}

fn reference(name: &str) -> Json {
    json!({ "$ref": format!("#/definitions/{name}") })
}
