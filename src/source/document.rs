//! A parsed TOML document, with the location of every key and value.

use std::sync::Arc;

use toml::Spanned;
use toml::de::{DeTable, DeValue};

use super::{Diagnostic, Location, Source};

const FORMAT: f64 = 1.0;
const MAX_FAULTS: usize = 200;

#[derive(Clone, Debug)]
pub struct Node {
    pub location: Location,
    pub content: Content,
}

#[derive(Clone, Debug)]
pub enum Content {
    Text(String),
    Number(f64),
    Flag(bool),
    List(Vec<Node>),
    Table(Vec<Entry>),
}

#[derive(Clone, Debug)]
pub struct Entry {
    pub key: String,
    pub location: Location,
    pub value: Node,
}

impl Node {
    /// Parses a file, and checks and removes its `format` key.
    pub fn parse(source: &Arc<Source>, errors: &mut Vec<Diagnostic>) -> Option<Self> {
        let (table, faults) = DeTable::parse_recoverable(&source.text);
        if !faults.is_empty() {
            // Further errors on the line of a syntax error only follow from it.
            let mut last_line = 0;
            for fault in faults.into_iter().take(MAX_FAULTS) {
                let location = source.at(fault.span().unwrap_or(0..0));
                if std::mem::replace(&mut last_line, location.line()) != last_line {
                    errors.push(location.error(fault.message()));
                }
            }
            return None;
        }
        let mut entries = entries(table.into_inner(), source);
        if let Some(position) = entries.iter().position(|entry| entry.key == "format") {
            let stated = entries.remove(position).value;
            if !matches!(stated.content, Content::Number(FORMAT)) {
                let message =
                    format!("this version of featurewright reads only `format = {FORMAT}`");
                errors.push(stated.location.error(message));
                return None;
            }
        }
        Some(Self {
            location: source.at(0..0),
            content: Content::Table(entries),
        })
    }

    pub fn mismatch(&self, expected: &str) -> Diagnostic {
        let found = match &self.content {
            Content::Text(text) => format!("the text `{text}`"),
            Content::Number(number) => format!("the number `{number}`"),
            Content::Flag(flag) => format!("`{flag}`"),
            Content::List(items) => format!("a list of {}", items.len()),
            Content::Table(_) => "a table".to_owned(),
        };
        self.location
            .error(format!("expected {expected}, found {found}"))
    }

    pub fn text(&self, errors: &mut Vec<Diagnostic>) -> Option<&str> {
        match &self.content {
            Content::Text(text) => Some(text),
            _ => self.refuse("text in quotes", errors),
        }
    }

    pub fn flag(&self, errors: &mut Vec<Diagnostic>) -> Option<bool> {
        match self.content {
            Content::Flag(flag) => Some(flag),
            _ => self.refuse("`true` or `false`", errors),
        }
    }

    pub fn list(&self, errors: &mut Vec<Diagnostic>) -> &[Node] {
        match &self.content {
            Content::List(items) => items,
            _ => self.refuse("a list", errors).unwrap_or_default(),
        }
    }

    pub fn entries(&self, errors: &mut Vec<Diagnostic>) -> &[Entry] {
        match &self.content {
            Content::Table(entries) => entries,
            _ => self.refuse("a table", errors).unwrap_or_default(),
        }
    }

    pub fn get(&self, key: &str) -> Option<&Node> {
        let Content::Table(entries) = &self.content else {
            return None;
        };
        entries
            .iter()
            .find(|entry| entry.key == key)
            .map(|entry| &entry.value)
    }

    pub fn get_mut(&mut self, key: &str) -> Option<&mut Node> {
        let Content::Table(entries) = &mut self.content else {
            return None;
        };
        let entry = entries.iter_mut().find(|entry| entry.key == key)?;
        Some(&mut entry.value)
    }

    /// Adds to one of this table's lists, which need not be there yet.
    pub fn append(&mut self, key: &str, mut items: Vec<Node>) {
        let (Content::Table(entries), Some(first)) = (&mut self.content, items.first()) else {
            return;
        };
        match entries
            .iter_mut()
            .find(|entry| entry.key == key)
            .map(|entry| &mut entry.value.content)
        {
            Some(Content::List(own)) => own.append(&mut items),
            Some(_) => {}
            None => entries.push(Entry {
                key: key.to_owned(),
                location: first.location.clone(),
                value: Node {
                    location: first.location.clone(),
                    content: Content::List(items),
                },
            }),
        }
    }

    /// Reads this table by key, after reporting every key that is not among `known`.
    pub fn fields(&self, known: &[&str], errors: &mut Vec<Diagnostic>) -> Fields<'_> {
        for Entry { key, location, .. } in self.entries(errors) {
            if !known.contains(&key.as_str()) {
                errors.push(
                    location
                        .error(format!("unknown key `{key}`"))
                        .suggest(key, known),
                );
            }
        }
        Fields(self)
    }

    fn refuse<T>(&self, expected: &str, errors: &mut Vec<Diagnostic>) -> Option<T> {
        errors.push(self.mismatch(expected));
        None
    }
}

/// A table whose keys have been checked. An absent key reads as nothing.
#[derive(Clone, Copy)]
pub struct Fields<'a>(pub &'a Node);

impl<'a> Fields<'a> {
    pub fn get(self, key: &str) -> Option<&'a Node> {
        self.0.get(key)
    }

    pub fn required(self, key: &str, errors: &mut Vec<Diagnostic>) -> Option<&'a Node> {
        let node = self.get(key);
        if node.is_none() && matches!(self.0.content, Content::Table(_)) {
            errors.push(self.0.location.error(format!("`{key}` is missing")));
        }
        node
    }

    pub fn text(self, key: &str, errors: &mut Vec<Diagnostic>) -> Option<&'a str> {
        self.get(key)?.text(errors)
    }

    pub fn flag(self, key: &str, errors: &mut Vec<Diagnostic>) -> Option<bool> {
        self.get(key)?.flag(errors)
    }

    pub fn list(self, key: &str, errors: &mut Vec<Diagnostic>) -> &'a [Node] {
        self.get(key).map_or(&[], |node| node.list(errors))
    }

    pub fn entries(self, key: &str, errors: &mut Vec<Diagnostic>) -> &'a [Entry] {
        self.get(key).map_or(&[], |node| node.entries(errors))
    }
}

fn entries(table: DeTable<'_>, source: &Arc<Source>) -> Vec<Entry> {
    table
        .into_iter()
        .map(|(key, value)| Entry {
            location: source.at(key.span()),
            key: key.into_inner().into_owned(),
            value: node(value, source),
        })
        .collect()
}

fn node(value: Spanned<DeValue<'_>>, source: &Arc<Source>) -> Node {
    let location = source.at(value.span());
    // An unreadable number becomes NaN, which every reader refuses at this location.
    let content = match value.into_inner() {
        DeValue::String(text) => Content::Text(text.into_owned()),
        DeValue::Integer(integer) => Content::Number(
            i64::from_str_radix(integer.as_str(), integer.radix())
                .map_or(f64::NAN, |whole| whole as f64),
        ),
        DeValue::Float(float) => Content::Number(float.as_str().parse().unwrap_or(f64::NAN)),
        DeValue::Boolean(flag) => Content::Flag(flag),
        DeValue::Datetime(date) => Content::Text(date.to_string()),
        DeValue::Array(items) => {
            Content::List(items.into_iter().map(|item| node(item, source)).collect())
        }
        DeValue::Table(table) => Content::Table(entries(table, source)),
    };
    Node { location, content }
}
