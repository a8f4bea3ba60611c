//! Which attributes count when features are compared or summarised.
//!
//! These work on features of any class, a shop's own too. So they take every attribute but for
//! the few that are named here.

use serde_json::{Map, Value as Json};
use ustr::ustr;

use super::TOOL_NAME;
use crate::model::{Attribute, Axes, Feature, Role};
use crate::plan::json_attributes;
use crate::tables::Tables;

/// These shift when any step or check comes or goes, or with every export of a CAD model.
const NUMBERING: [&str; 7] = [
    "step",
    "number",
    "after_step",
    "before_step",
    "before_assembly_step",
    "timing",
    "faces",
];

/// The facts that say something of the design which a feature's own attributes do not.
const DESIGN_FACTS: [&str; 6] = [
    "cast",
    "datums",
    "sides",
    "volume",
    "blank_volume",
    "blank_process",
];

/// The attributes whose change is worth a line in a diff, and the feature's class.
pub fn diffed_attributes(feature: &Feature, axes: &Axes, tables: &Tables) -> Map<String, Json> {
    let mut attributes = json_attributes(feature, tables, axes);
    if feature.class == tables.known.part {
        attributes.shift_remove("axes");
    } else {
        attributes.retain(|name, _| !NUMBERING.contains(&name.as_str()));
    }
    // `such_that` says the same in words.
    attributes.shift_remove("conditions");
    // The export decides which face of an edge comes first, and which corner of a body is least.
    if attributes.contains_key("between") {
        attributes.shift_remove("entry_face");
    } else if tables.classes.includes(tables.known.primitive, feature) && *axes != Axes::FILE {
        attributes.shift_remove("at");
    }
    let class = tables.classes[feature.class].name;
    attributes.insert("class".to_owned(), class.as_str().into());
    attributes
}

/// Whether a diffed attribute may mention other features and sides by name.
pub fn may_name_features(attribute: &str) -> bool {
    !["name", "class", "operator", TOOL_NAME, "measuring_type"].contains(&attribute)
}

/// Whether a diffed attribute is a pair whose order does not matter.
pub fn is_unordered_pair(attribute: &str) -> bool {
    attribute == "between"
}

/// Whether two features or part records describe the same design.
pub fn is_same_design(old: &Feature, new: &Feature, tables: &Tables) -> bool {
    let attributes = tables.classes[old.class].attributes.values();
    let mut compared = attributes.filter(|attribute| match attribute.role {
        Role::Static | Role::Dynamic => {
            !["faces", "revision", "number"].contains(&attribute.name.as_str())
        }
        _ => DESIGN_FACTS.contains(&attribute.name.as_str()),
    });
    old.class == new.class
        && compared.all(|attribute| old.get(attribute.name) == new.get(attribute.name))
}

/// The attributes of a feature that the other side of its joint depends on.
pub fn mating_attributes(feature: &Feature, axes: &Axes, tables: &Tables) -> Map<String, Json> {
    let declared = &tables.classes[feature.class].attributes;
    let mut attributes = json_attributes(feature, tables, axes);
    attributes.retain(|name, _| {
        !["name", "function", "pinned", "faces"].contains(&name.as_str())
            && declared
                .get(&ustr(name))
                .is_none_or(|attribute| attribute.role != Role::Fact)
    });
    attributes
}

/// The tool or gauge that a derived feature names.
pub fn tool_name(feature: &Feature) -> Option<&str> {
    feature.get(TOOL_NAME).text()
}

/// A few words that tell a feature from its neighbours: its requirement and tool, or its class.
pub fn summary(feature: &Feature, tables: &Tables) -> String {
    let mut texts = vec![feature.text("requirement"), feature.text(TOOL_NAME)];
    texts.retain(|text| !text.is_empty());
    if texts.is_empty() {
        tables.classes[feature.class].name.to_string()
    } else {
        texts.join(", ")
    }
}

/// Whether an attribute belongs in the short description beside a picture of its feature.
pub fn is_in_caption(attribute: &Attribute) -> bool {
    let pictured = ["name", "faces", "profile", "depths", "geometric_operator"];
    !attribute.hidden && !pictured.contains(&attribute.name.as_str())
}
