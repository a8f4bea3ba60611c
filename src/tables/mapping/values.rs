//! Converts foreign records to values that formulas can read, and the results back to records.

use crate::model::{Attribute, ClassId, Feature, Type, Value};
use crate::source::records::key_of;
use crate::source::{Content, Location, Node};

/// The attribute that holds a record's index among the locations.
const PLACE: &str = "$place";

/// The location of each record so far, and of each text in it.
#[derive(Default)]
pub struct RecordLocations(Vec<(Location, Vec<(Value, Location)>)>);

impl RecordLocations {
    /// A record becomes a feature. Its class is never looked at, so any `class` will do.
    pub fn value(&mut self, node: &Node, class: ClassId) -> Value {
        match &node.content {
            Content::Text(text) => Some(text.trim()).filter(|text| !text.is_empty()).into(),
            Content::Number(number) => number.is_finite().then_some(*number).into(),
            Content::Flag(flag) => (*flag).into(),
            Content::List(items) => items.iter().map(|item| self.value(item, class)).collect(),
            Content::Table(entries) => {
                let index = self.0.len();
                self.0
                    .push((node.location.clone(), Vec::with_capacity(entries.len())));
                let mut record = Feature::new(class);
                record.attributes.reserve(entries.len() + 1);
                record.set(PLACE, index);
                for entry in entries {
                    let value = self.value(&entry.value, class);
                    if value.text().is_some() {
                        self.0[index]
                            .1
                            .push((value.clone(), entry.value.location.clone()));
                    }
                    record.set(&key_of(&entry.key), value);
                }
                record.into()
            }
        }
    }

    pub fn index(record: &Value) -> Option<usize> {
        Some(record.link()?.number(PLACE)? as usize)
    }

    /// The location of the field that has this text, or else of the whole record.
    pub fn of(&self, record: &Value, text: Option<&str>) -> Option<&Location> {
        let (whole, cells) = &self.0[Self::index(record)?];
        let cell = cells.iter().rfind(|(value, _)| value.text() == text);
        Some(cell.map_or(whole, |(_, location)| location))
    }
}

/// A value as it would be typed for an attribute. `ty` says whether a number has a unit.
pub fn written(
    value: &Value,
    ty: &Type,
    attribute: &Attribute,
    location: &Location,
) -> Option<Node> {
    let content = match value {
        Value::None | Value::Link(_) => return None,
        Value::Flag(flag) => Content::Flag(*flag),
        Value::Text(text) => Content::Text(text.to_string()),
        Value::List(items) => Content::List(
            items
                .iter()
                .filter_map(|item| written(item, ty.element(), attribute, location))
                .collect(),
        ),
        Value::Size(size) => Content::Text(format!(
            "{} mm {:+} / {:+}",
            size.nominal,
            size.upper - size.nominal,
            size.lower - size.nominal
        )),
        Value::Number(number) if matches!(attribute.ty, Type::Text) => {
            Content::Text(number.to_string())
        }
        Value::Number(number) if matches!(ty, &Type::NUMBER | Type::Any) => {
            Content::Number(*number)
        }
        Value::Number(number) => Content::Text(format!(
            "{} {}",
            number / attribute.unit.scale,
            attribute.unit_name
        )),
    };
    Some(Node {
        location: location.clone(),
        content,
    })
}
