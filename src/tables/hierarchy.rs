//! Resolving classes and tables: parents, domains and inherited attributes.

use std::sync::Arc;

use ustr::ustr;

use super::attribute;
use super::declarations::Declarations;
use super::section::Section;
use crate::model::{Attribute, ClassId, Classes, Role};
use crate::source::{Diagnostic, Entry, Fields};

pub const CLASS_KEYS: [&str; 15] = [
    "about", "parent", "domain", "listed", "when", "from", "solid", "static", "dynamic",
    "computed", "facts", "fixed", "default", "pick", "require",
];
pub const TABLE_KEYS: [&str; 8] = [
    "about",
    "file",
    "rows",
    "columns",
    "computed",
    "require",
    "key",
    "inventory",
];

/// The sections that declare attributes.
pub const SECTIONS: [(&str, Role); 5] = [
    ("columns", Role::Static),
    ("static", Role::Static),
    ("dynamic", Role::Dynamic),
    ("facts", Role::Fact),
    ("computed", Role::Computed),
];

pub struct Hierarchy<'a> {
    pub classes: Classes,
    /// Every class with its declaration, parents before their children.
    pub declared: Vec<(ClassId, &'a Entry)>,
    pub tables: Vec<ClassId>,
}

pub fn resolve<'a>(declarations: &'a Declarations, errors: &mut Vec<Diagnostic>) -> Hierarchy<'a> {
    let mut classes = Classes::default();
    let mut declared = Vec::new();
    let mut tables = Vec::new();
    for entry in declarations[Section::Table].values() {
        entry.value.fields(&TABLE_KEYS, errors);
        let table = classes.declare(ustr(&entry.key));
        declared.push((table, entry));
        tables.push(table);
    }
    for entry in declarations[Section::Class].values() {
        entry.value.fields(&CLASS_KEYS, errors);
        if classes.named(&entry.key).is_some() {
            errors.push(
                entry
                    .location
                    .error(format!("`{}` is already the name of a table", entry.key)),
            );
        } else {
            declared.push((classes.declare(ustr(&entry.key)), entry));
        }
    }
    declarations.aliases.apply(&mut classes);
    for &(class, entry) in &declared {
        set_parent(class, entry, &mut classes, errors);
    }
    declared.sort_by_cached_key(|&(class, _)| classes.lineage(class).count());
    for &(class, entry) in &declared {
        inherit(class, Fields(&entry.value), &mut classes, errors);
    }
    Hierarchy {
        classes,
        declared,
        tables,
    }
}

/// The class that a key such as `parent` names.
pub fn class_at(
    fields: Fields<'_>,
    key: &str,
    classes: &Classes,
    errors: &mut Vec<Diagnostic>,
) -> Option<ClassId> {
    let node = fields.get(key)?;
    let name = node.text(errors)?;
    let class = classes.named(name);
    if class.is_none() {
        errors.push(
            node.location
                .error(format!("unknown class `{name}`"))
                .suggest(name, classes.names()),
        );
    }
    class
}

/// Links a class to its parent, unless that would make inheritance circular.
fn set_parent(class: ClassId, entry: &Entry, classes: &mut Classes, errors: &mut Vec<Diagnostic>) {
    let fields = Fields(&entry.value);
    let (Some(parent), Some(node)) = (
        class_at(fields, "parent", classes, errors),
        fields.get("parent"),
    ) else {
        return;
    };
    if classes.descends(parent, class) {
        let circle: Vec<_> = [class]
            .into_iter()
            .chain(classes.lineage(parent))
            .map(|class| classes[class].name.as_str())
            .collect();
        errors.push(node.location.error(format!(
            "inheritance runs in a circle: {}",
            circle.join(" → ")
        )));
    } else {
        classes[class].parent = Some(parent);
    }
}

fn inherit(id: ClassId, fields: Fields<'_>, classes: &mut Classes, errors: &mut Vec<Diagnostic>) {
    let mut class = classes[id].clone();
    if let Some(parent) = class.parent.map(|parent| &classes[parent]) {
        class.domain = parent.domain;
        class.level = parent.level + 1;
        class.listed = parent.listed;
        class.attributes = parent.attributes.clone();
        class.aliases.extend(&parent.aliases);
    }
    if let Some(node) = fields.get("domain") {
        if class.parent.is_some() {
            errors.push(
                node.location
                    .error("a class with a parent is in its parent's domain"),
            );
        }
        class.domain = node.text(errors).map(ustr);
    }
    class.listed = class.domain.is_some() && fields.flag("listed", errors).unwrap_or(class.listed);

    let mut own = Vec::new();
    for (section, role) in SECTIONS {
        for entry in fields.entries(section, errors) {
            let name = class.present_name(&entry.key);
            if own.contains(&name) {
                errors.push(
                    entry
                        .location
                        .error(format!("`{}` is declared twice", entry.key)),
                );
                continue;
            }
            own.push(name);
            let inherited = class.attributes.get(&name).map(AsRef::as_ref);
            let attribute = Attribute {
                name,
                ..attribute::declare(entry, role, inherited, classes, errors)
            };
            class.attributes.insert(attribute.name, Arc::new(attribute));
        }
    }
    for section in ["default", "fixed", "pick"] {
        for Entry { key, location, .. } in fields.entries(section, errors) {
            let name = class.present_name(key);
            match class.attributes.get_mut(&name) {
                Some(attribute) if attribute.role.is_open() => {
                    let role = if section == "fixed" {
                        Role::Fixed
                    } else {
                        attribute.role
                    };
                    *attribute = Arc::new(Attribute {
                        role,
                        required: false,
                        ..Attribute::clone(attribute)
                    });
                }
                Some(_) => errors.push(location.error(format!(
                    "`{key}` is fixed or computed, so a subclass cannot set it"
                ))),
                None => errors.push(
                    location
                        .error(format!("`{}` has no attribute `{key}`", class.name))
                        .suggest(key, class.attributes.keys()),
                ),
            }
        }
    }
    if let Some(when) = fields
        .get("when")
        .filter(|_| !own.is_empty() || class.parent.is_none())
    {
        errors.push(
            when.location
                .error("a class with `when` needs a parent and adds no attributes to it"),
        );
    }
    classes[id] = class;
}
