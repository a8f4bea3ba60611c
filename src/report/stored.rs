//! Explaining a feature from a stored plan's JSON, for a plan that this version derives
//! differently.

use rustc_hash::{FxHashMap, FxHashSet};
use serde_json::Value as Json;

use super::page::Page;
use super::plain;
use crate::source::Diagnostic;

/// The feature's id, and the rule and values of each feature that it leads to or comes from.
pub fn explain_stored(plan: &Json, name: &str) -> Result<(String, String), Diagnostic> {
    let features = || {
        plan["features"]
            .as_array()
            .into_iter()
            .flatten()
            .filter_map(|feature| Some((feature["id"].as_str()?, feature)))
    };
    let depth = |id: &str| id.matches('/').count();
    let mut named: Vec<_> = features()
        .filter(|(id, _)| *id == name || id.ends_with(&format!("/{name}")))
        .collect();
    let least = named.iter().map(|(id, _)| depth(id)).min();
    named.retain(|(id, _)| Some(depth(id)) == least);
    if named.len() > 1 {
        return Err(
            Diagnostic::new(format!("`{name}` could be several features"))
                .suggest("", named.iter().map(|(id, _)| id)),
        );
    }
    let (id, feature) = named.pop().ok_or_else(|| {
        Diagnostic::new(format!("there is no feature `{name}`"))
            .suggest(name, features().map(|(id, _)| id))
    })?;
    let by_id: FxHashMap<_, _> = features().collect();
    let ids = |list: &'_ Json| {
        list.as_array()
            .into_iter()
            .flatten()
            .filter_map(|id| by_id.get_key_value(id.as_str()?))
            .map(|(id, _)| *id)
            .collect::<Vec<_>>()
    };
    let mut open = if feature["rule"].is_null() {
        ids(&feature["infer_to"])
    } else {
        Vec::new()
    };
    open.reverse();
    open.push(id);
    let (mut page, mut shown) = (Page::default(), FxHashSet::default());
    while let Some(id) = open.pop() {
        if !shown.insert(id) {
            continue;
        }
        let feature = by_id[id];
        let values = feature["attributes"]
            .as_object()
            .into_iter()
            .flatten()
            .filter(|(_, value)| !value.is_null());
        page.blank();
        page.line(0, id);
        for (label, text) in [
            ("rule", plain(&feature["rule"])),
            ("from", ids(&feature["infer_from"]).join(", ")),
            (
                "gives",
                values
                    .map(|(name, value)| format!("{name} = {}", plain(value)))
                    .collect::<Vec<_>>()
                    .join(", "),
            ),
        ] {
            page.hanging(&format!("  {label:<9}"), &" ".repeat(11), &text);
        }
        open.extend(ids(&feature["infer_from"]));
    }
    Ok((id.to_owned(), page.finish()))
}
