//! The JSON Schema of part and assembly files, which follows from the loaded classes.

use serde_json::{Map, Value as Json, json};

use super::{DRAFT, by_name, list, object, reference};
use crate::model::{Attribute, ClassId, Role, Type, Value, Written};
use crate::tables::Tables;

/// A text for which an editor offers these choices, and accepts others too.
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
        ("unreadable", &text),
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
