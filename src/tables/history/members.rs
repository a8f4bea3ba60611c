//! Splitting an entry into the members that can be merged one by one, and joining them again.
//!
//! A class or table has a member for each attribute, default, pick, requirement and plain key. The
//! formulas of a rule depend on each other, so they are one member, its `body`. Only its `about`
//! and its examples are apart from that.

use super::canonical::{Digest, write_formula, write_table, write_value};
use super::three_way::{Item, make_ids_unique};
use crate::source::{Content, Entry, Node};
use crate::tables::hierarchy;
use crate::tables::section::Section;

pub const BODY: &str = "body";
/// The keys of a rule or the like that are not in its body.
pub const REMARKS: [&str; 2] = ["about", "example"];
/// The first word in the id of a member that declares an attribute.
pub const ATTRIBUTE: &str = "attribute";
/// The first word in the id of a requirement. The others are digests of its condition and message.
pub const REQUIREMENT: &str = "require";
/// The first word in the id of one of the texts that an attribute can have.
pub const CHOICE: &str = "choice";
pub const CHOICE_KEYS: [&str; 2] = ["one_of", "usual"];

pub type Member<'a> = Item<Position<'a>>;

/// Where a member stands in its entry.
#[derive(Clone, Copy)]
pub enum Position<'a> {
    Key(&'a Entry),
    /// An entry of a table such as `static`, with that table.
    InTable(&'a Entry, &'a Entry),
    /// An item of the list `require`, with that list.
    InList(&'a Entry, &'a Node),
    /// The body or a choice, which is not written on its own.
    Implied,
}

impl<'a> Position<'a> {
    pub fn node(self) -> Option<&'a Node> {
        match self {
            Self::Key(entry) | Self::InTable(_, entry) => Some(&entry.value),
            Self::InList(_, node) => Some(node),
            Self::Implied => None,
        }
    }
}

pub fn members(section: Section, entry: &Entry) -> Vec<Member<'_>> {
    let mut members = Vec::new();
    let mut body = String::new();
    match &entry.value.content {
        Content::Table(keys) if section.has_attributes() => {
            keys.iter().for_each(|key| class_members(key, &mut members));
            make_ids_unique(&mut members);
            return members;
        }
        Content::Table(keys) if section != Section::Sample => {
            let is_remark = |key: &&Entry| REMARKS.contains(&key.key.as_str());
            members.extend(keys.iter().filter(is_remark).map(plain_key));
            let others = keys
                .iter()
                .filter(|key| !is_remark(key) && key.key != "name");
            write_table("", others.collect(), &mut body);
        }
        _ => {
            let parameters = entry.key.find('(').map_or("", |start| &entry.key[start..]);
            write_formula(parameters, &mut body);
            write_value("", &entry.value, &mut body);
        }
    }
    members.push(Item {
        id: BODY.to_owned(),
        digest: Digest::of(&body),
        value: Position::Implied,
    });
    members
}

fn digest(key: &str, node: &Node) -> Digest {
    let mut text = format!("{key}\u{1}");
    write_value(key, node, &mut text);
    Digest::of(&text)
}

fn plain_key(key: &Entry) -> Member<'_> {
    Item {
        id: key.key.clone(),
        digest: digest(&key.key, &key.value),
        value: Position::Key(key),
    }
}

fn declares_attributes(key: &str) -> bool {
    hierarchy::SECTIONS.iter().any(|(name, _)| *name == key)
}

fn class_members<'a>(key: &'a Entry, members: &mut Vec<Member<'a>>) {
    match (key.key.as_str(), &key.value.content) {
        // Rows are merged on their own.
        ("rows" | "file", _) => {}
        (kind, Content::Table(entries)) if declares_attributes(kind) => {
            for entry in entries {
                // `x = "mm"` is short for `x = { type = "mm" }`.
                let declared = match &entry.value.content {
                    Content::Table(options) if options.len() == 1 => entry.value.get("type"),
                    _ => None,
                };
                members.push(Item {
                    id: format!("{ATTRIBUTE} {}", entry.key),
                    digest: digest(kind, declared.unwrap_or(&entry.value)),
                    value: Position::InTable(key, entry),
                });
                let listed = CHOICE_KEYS.iter().flat_map(|key| choices(entry, key));
                members.extend(listed.map(|(choice, _)| Item {
                    id: format!("{CHOICE} {} {choice}", entry.key),
                    digest: Digest::of(choice),
                    value: Position::Implied,
                }));
            }
        }
        (kind @ ("default" | "fixed" | "pick"), Content::Table(entries)) => {
            members.extend(entries.iter().map(|entry| Item {
                id: format!("{kind} {}", entry.key),
                digest: digest(kind, &entry.value),
                value: Position::InTable(key, entry),
            }));
        }
        ("require", Content::List(items)) => members.extend(items.iter().map(|item| {
            let [that, otherwise] =
                ["that", "otherwise"].map(|key| digest(key, item.get(key).unwrap_or(item)));
            Item {
                id: format!("{REQUIREMENT} {that} {otherwise}"),
                digest: digest("require", item),
                value: Position::InList(key, item),
            }
        })),
        _ => members.push(plain_key(key)),
    }
}

/// The texts that an attribute lists under `one_of` or `usual`.
pub fn choices<'a>(attribute: &'a Entry, key: &str) -> Vec<(&'a str, &'a Node)> {
    let listed = attribute
        .value
        .get(key)
        .map(|list| list.list(&mut Vec::new()));
    let with_text = |node: &'a Node| Some((node.text(&mut Vec::new())?, node));
    listed.into_iter().flatten().filter_map(with_text).collect()
}

/// Whether a class or table splits into members without hiding a mistake that loading must report.
pub fn is_well_formed(entry: &Entry) -> bool {
    let Content::Table(keys) = &entry.value.content else {
        return false;
    };
    keys.iter().all(|key| match key.key.as_str() {
        "require" => matches!(key.value.content, Content::List(_)),
        name if declares_attributes(name) || ["default", "fixed", "pick"].contains(&name) => {
            matches!(key.value.content, Content::Table(_))
        }
        _ => true,
    })
}

/// The keys of the entry that has these members.
pub fn join<'a>(members: impl IntoIterator<Item = Position<'a>>) -> Vec<Entry> {
    let mut keys: Vec<Entry> = Vec::new();
    for member in members {
        let (outer, empty) = match member {
            Position::Implied => continue,
            Position::Key(key) => {
                keys.push(key.clone());
                continue;
            }
            Position::InTable(outer, _) => (outer, Content::Table(Vec::new())),
            Position::InList(outer, _) => (outer, Content::List(Vec::new())),
        };
        let index = keys.iter().position(|key| key.key == outer.key);
        let index = index.unwrap_or_else(|| {
            keys.push(Entry {
                key: outer.key.clone(),
                location: outer.location.clone(),
                value: Node {
                    location: outer.value.location.clone(),
                    content: empty,
                },
            });
            keys.len() - 1
        });
        match (&mut keys[index].value.content, member) {
            (Content::Table(entries), Position::InTable(_, entry)) => entries.push(entry.clone()),
            (Content::List(items), Position::InList(_, item)) => items.push(item.clone()),
            _ => {}
        }
    }
    keys
}
