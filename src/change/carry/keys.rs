//! Merging the keys of one table three ways: as recognised before, as edited, and as recognised now.

use toml_edit::{Array, Item, TableLike, Value};

/// The lists in which a user's items stand beside those of the CAD model. They are merged item by
/// item.
const LISTS: [&str; 2] = ["tolerances", "dimensions"];

/// Whether two values mean the same, however they are written.
fn agree(a: &Value, b: &Value) -> bool {
    let number = |value: &Value| {
        value
            .as_float()
            .or(value.as_integer().map(|whole| whole as f64))
    };
    match (a, b) {
        (Value::Array(a), Value::Array(b)) => {
            a.len() == b.len() && a.iter().zip(b).all(|(a, b)| agree(a, b))
        }
        (Value::InlineTable(a), Value::InlineTable(b)) => {
            a.len() == b.len()
                && a.iter()
                    .all(|(key, a)| b.get(key).is_some_and(|b| agree(a, b)))
        }
        (Value::Boolean(a), Value::Boolean(b)) => a.value() == b.value(),
        _ => number(a).zip(number(b)).map_or(
            a.as_str().is_some() && a.as_str() == b.as_str(),
            |(a, b)| (a - b).abs() < 1e-4,
        ),
    }
}

/// A key's value, with tables written inline.
pub fn value(table: Option<&dyn TableLike>, key: &str) -> Option<Value> {
    table?.get(key)?.clone().into_value().ok()
}

/// A key in which the edited table differs from what was recognised.
pub struct Edit {
    pub key: String,
    pub before: Option<Value>,
    pub after: Option<Value>,
}

pub fn edits(
    recognised: Option<&dyn TableLike>,
    edited: &dyn TableLike,
    ignored: &[&str],
) -> Vec<Edit> {
    let keys: indexmap::IndexSet<_> = edited
        .iter()
        .chain(recognised.into_iter().flat_map(TableLike::iter))
        .map(|(key, _)| key)
        .collect();
    let edit = |key: &str| Edit {
        key: key.to_owned(),
        before: value(recognised, key),
        after: value(Some(edited), key),
    };
    let edits = keys
        .into_iter()
        .filter(|key| !ignored.contains(key))
        .map(edit);
    edits.filter(Edit::is_change).collect()
}

fn same(a: Option<&Value>, b: Option<&Value>) -> bool {
    a.zip(b)
        .map_or(a.is_none() && b.is_none(), |(a, b)| agree(a, b))
}

impl Edit {
    pub fn is_change(&self) -> bool {
        !same(self.before.as_ref(), self.after.as_ref())
    }

    /// Whether the edit can be applied: the new CAD model has not changed the same key in another
    /// way.
    pub fn fits(&self, table: &dyn TableLike) -> bool {
        let now = value(Some(table), &self.key);
        LISTS.contains(&self.key.as_str())
            || same(now.as_ref(), self.before.as_ref())
            || same(now.as_ref(), self.after.as_ref())
    }

    pub fn apply(&self, table: &mut dyn TableLike) {
        let mut after = self.after.clone();
        if LISTS.contains(&self.key.as_str()) {
            let items = |value: Option<&Value>| {
                value
                    .and_then(Value::as_array)
                    .map(|list| list.iter().cloned().collect::<Vec<_>>())
                    .unwrap_or_default()
            };
            let (was, edited, mut now) = (
                items(self.before.as_ref()),
                items(self.after.as_ref()),
                items(value(Some(table), &self.key).as_ref()),
            );
            let is_in = |list: &[Value], item: &Value| list.iter().any(|other| agree(item, other));
            now.retain(|item| !is_in(&was, item) || is_in(&edited, item));
            let added: Vec<_> = edited
                .into_iter()
                .filter(|item| !is_in(&was, item) && !is_in(&now, item))
                .collect();
            let mut merged = Array::from_iter(now.into_iter().chain(added));
            merged.fmt();
            after = (!merged.is_empty()).then(|| merged.into());
        }
        match after {
            Some(after) => drop(table.insert(&self.key, Item::Value(after))),
            None => drop(table.remove(&self.key)),
        }
    }

    pub fn describe(&self) -> String {
        let shown = self
            .after
            .clone()
            .map(|after| after.decorated("", "").to_string());
        shown.map_or_else(
            || format!("the removal of `{}`", self.key),
            |shown| format!("`{} = {shown}`", self.key),
        )
    }
}

/// Rewrites each text in a value.
pub fn rewrite_texts(value: &mut Value, rewrite: &dyn Fn(&str) -> String) {
    match value {
        Value::String(text) if rewrite(text.value()) != *text.value() => {
            *value = rewrite(text.value()).into()
        }
        Value::Array(items) => items
            .iter_mut()
            .for_each(|item| rewrite_texts(item, rewrite)),
        Value::InlineTable(fields) => fields
            .iter_mut()
            .filter(|(key, _)| ["face", "to", "direction"].contains(&key.get()))
            .for_each(|(_, field)| rewrite_texts(field, rewrite)),
        _ => {}
    }
}
