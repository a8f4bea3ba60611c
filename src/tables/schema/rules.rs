//! The JSON Schema of the files in a folder of tables.

use serde_json::{Value as Json, json};

use super::{DRAFT, by_name, list, object, reference};
use crate::tables::section::Section;
use crate::tables::{attribute, goal, hierarchy, layer, mapping, rule};

/// The keys come from the lists that the readers check against, so the two cannot drift apart.
pub fn rules_schema() -> Json {
    let formula = || json!({ "type": ["string", "number", "boolean"] });
    let plain = |keys: &[&str], required: &[&str]| {
        object(keys.iter().map(|key| (key, formula())), required)
    };
    let usual = |key: &str| match key {
        "name" | "about" | "parent" | "domain" | "from" | "solid" | "transform" | "view"
        | "derive" | "into" | "file" => json!({ "type": "string" }),
        "listed" | "all" | "by_approach" | "final" | "optional" | "hidden" | "inventory" => {
            json!({ "type": "boolean" })
        }
        "static" | "dynamic" | "computed" | "facts" | "columns" => by_name(reference("attribute")),
        "fixed" | "default" | "with" | "let" | "set" | "source" | "synonyms" => by_name(formula()),
        "needs" | "suppose" => by_name(by_name(formula())),
        "pick" => by_name(plain(&["from", "where", "missing"], &["from"])),
        "require" => list(plain(
            &["that", "otherwise", "code", "at"],
            &["that", "otherwise"],
        )),
        "skip" => list(plain(&["when", "reason"], &["when", "reason"])),
        "open" => by_name(object(
            [("file", formula()), ("folders", list(formula()))],
            &["file"],
        )),
        "rows" | "example" => list(json!({ "type": "object" })),
        "one_of" | "usual" | "disable" | "keep" | "key" => list(json!({ "type": "string" })),
        _ => formula(),
    };
    let keyed = |keys: &[&str], required: &[&str]| {
        object(keys.iter().map(|key| (key, usual(key))), required)
    };
    let mut attribute = keyed(&attribute::OPTIONS, &[]);
    attribute["properties"]["default"] = formula();
    let mut mapping = keyed(&mapping::KEYS, &["name", "into", "source", "each"]);
    mapping["properties"]["each"] = by_name(formula());
    let section = |key: &str| match key {
        "class" => by_name(keyed(&hierarchy::CLASS_KEYS, &[])),
        "table" => by_name(keyed(&hierarchy::TABLE_KEYS, &[])),
        "formula" => by_name(formula()),
        "view" => by_name(object(
            [("about", formula()), ("needs", list(formula()))],
            &[],
        )),
        "sample" => by_name(json!({ "type": "object" })),
        "rule" => list(keyed(&rule::KEYS, &["name", "transform"])),
        "goal" => list(keyed(&goal::KEYS, &["name", "view", "each", "derive"])),
        "mapping" => list(mapping.clone()),
        "operation" => by_name(object(
            [
                ("about", formula()),
                ("arguments", by_name(formula())),
                ("listed", formula()),
            ],
            &[],
        )),
        "dependency" => list(object(
            [
                ("name", formula()),
                ("about", formula()),
                ("operation", formula()),
                ("when", list(formula())),
                ("do", list(formula())),
            ],
            &["name", "operation"],
        )),
        "misfit" => list(plain(
            &["name", "about", "when", "reason"],
            &["name", "when", "reason"],
        )),
        other => usual(other),
    };
    let mut schema = json!({ "$schema": DRAFT, "title": "Featurewright reasoning tables", "definitions": { "attribute": { "anyOf": [{ "type": "string" }, attribute] } } });
    let sections = Section::keys()
        .chain(layer::NAME_LISTS)
        .map(|key| (key, section(key)))
        .chain([("format", json!({ "const": 1 }))]);
    for (key, value) in object(sections, &[]).as_object().into_iter().flatten() {
        schema[key] = value.clone();
    }
    schema
}
