//! JSON Schemas for part and rule files, so that editors can complete and check them.

use serde_json::{Map, Value as Json, json};

use super::section::Section;
use super::{Tables, attribute, goal, hierarchy, layer, mapping, rule};
use crate::model::{Attribute, ClassId, Role, Type, Value, Written};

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

/// Text that an editor offers these for. Other spellings may be right too.
fn offering(choices: Json) -> Json {
    json!({ "anyOf": [{ "enum": choices }, { "type": ["string", "number"] }] })
}

/// For part and assembly files, with the classes and rows of these tables.
pub fn part_schema(tables: &Tables) -> Json {
    let mut writer = PartSchema {
        tables,
        definitions: Map::new(),
    };
    let (text, numbers) = (
        json!({ "type": "string" }),
        list(json!({ "type": ["number", "string"] })),
    );
    let drawable: Vec<_> = tables
        .classes
        .iter()
        .filter(|(class, _)| tables.recipe(*class).solid.is_some())
        .collect();
    let branches = drawable.iter().map(|(id, class)| {
        let own = writer.class(*id, vec![("class", json!({ "const": class.name.as_str() }))]);
        json!({ "if": { "properties": { "class": { "const": class.name.as_str() } } }, "then": own })
    });
    let names: Json = drawable
        .iter()
        .map(|(_, class)| class.name.as_str())
        .collect();
    let feature = json!({ "type": "object", "required": ["name", "class"], "properties": { "class": { "enum": names } }, "allOf": branches.collect::<Json>() });
    let common = [
        ("format", json!({ "const": 1 })),
        ("units", json!({ "enum": ["mm", "in"] })),
    ];
    let own = [
        (
            "stock",
            json!({ "anyOf": [numbers, text], "description": "The blank's size, or its part file." }),
        ),
        (
            "datums",
            by_name(json!({ "anyOf": [text, list(text.clone())] })),
        ),
        (
            "model",
            json!({ "type": "string", "description": "The STEP file that gives the shape." }),
        ),
        ("features_from", list(text.clone())),
        ("feature", list(feature)),
    ];
    let mut part = writer.class(
        tables.known.part,
        common.clone().into_iter().chain(own).collect(),
    );
    // The material can be given on the command line.
    part["required"] = json!(["name"]);
    let keys = [
        ("name", &text),
        ("part", &text),
        ("buy", &text),
        ("function", &text),
        ("optional", &json!({ "type": "boolean" })),
        ("alternatives", &list(text.clone())),
        ("at", &numbers),
        ("rotate", &numbers),
        ("axis", &direction()),
    ];
    let component = object(keys.map(|(key, schema)| (key, schema.clone())), &["name"]);
    let label = json!({ "type": ["string", "number"] });
    let own = [
        ("name", text.clone()),
        ("number", label.clone()),
        ("revision", label),
        ("unread", list(text)),
        ("component", list(component)),
        ("part", list(reference("part"))),
    ];
    writer.definitions.extend([
        ("part".to_owned(), part),
        (
            "assembly".to_owned(),
            object(common.into_iter().chain(own), &["name"]),
        ),
    ]);
    json!({
        "$schema": DRAFT, "title": "A Featurewright part or assembly",
        "if": { "required": ["component"] }, "then": reference("assembly"), "else": reference("part"),
        "definitions": writer.definitions,
    })
}

fn direction() -> Json {
    json!({ "anyOf": [{ "enum": ["+x", "-x", "+y", "-y", "+z", "-z"] }, { "type": ["string", "array"] }] })
}

struct PartSchema<'a> {
    tables: &'a Tables,
    definitions: Map<String, Json>,
}

impl PartSchema<'_> {
    fn class(&mut self, class: ClassId, more: Vec<(&'static str, Json)>) -> Json {
        let written = self.tables.classes[class]
            .attributes
            .values()
            .filter(|attribute| {
                matches!(attribute.role, Role::Static | Role::Dynamic)
                    && (attribute.required || !attribute.hidden)
            });
        let required: Vec<_> = written
            .clone()
            .filter(|attribute| attribute.required)
            .map(|attribute| attribute.name.as_str())
            .collect();
        let own = written.map(|attribute| {
            let mut schema = self.value(attribute, &attribute.ty);
            if let Some(about) = attribute
                .about
                .as_deref()
                .filter(|_| schema.get("$ref").is_none())
            {
                schema["description"] = about.into();
            }
            (attribute.name.as_str(), schema)
        });
        object(own.collect::<Vec<_>>().into_iter().chain(more), &required)
    }

    fn value(&mut self, attribute: &Attribute, ty: &Type) -> Json {
        let Tables {
            classes,
            known,
            rows,
            ..
        } = self.tables;
        match ty {
            Type::Flag => json!({ "type": "boolean" }),
            Type::Number(_) => attribute
                .word
                .as_ref()
                .map_or(json!({ "type": ["number", "string"] }), |word| {
                    offering(json!([word]))
                }),
            Type::List(_) if attribute.written == Written::Direction => direction(),
            Type::List(item) if matches!(item.element(), Type::Number(_)) => {
                list(self.value(attribute, item))
            }
            Type::List(item) => {
                json!({ "anyOf": [list(self.value(attribute, item)), { "type": "string" }] })
            }
            Type::Link(class) if ![known.thread, known.hardness].contains(class) => {
                let name = classes[*class].name.to_string();
                if !self.definitions.contains_key(&name) {
                    // A class may refer to itself.
                    self.definitions.insert(name.clone(), Json::Null);
                    let names = rows.get(class).map(|rows| {
                        rows.items()
                            .iter()
                            .filter_map(Value::link)
                            .map(|row| row.name())
                            .collect()
                    });
                    self.definitions[&name] =
                        names.map_or_else(|| self.class(*class, Vec::new()), offering);
                }
                reference(&name)
            }
            _ if !attribute.one_of.is_empty() => json!({ "enum": attribute.one_of }),
            _ => json!({ "type": ["string", "number"] }),
        }
    }
}

/// For the files of a folder of tables. The keys are the readers' own lists.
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
