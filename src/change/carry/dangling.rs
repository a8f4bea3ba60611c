//! Removing the datums, dimensions and tolerances that refer to a feature that is gone.

use toml_edit::{Item, Table, Value};

use super::document::{name_of, tables_in};

fn texts(value: &Value) -> Vec<&str> {
    value.as_array().map_or_else(
        || Vec::from_iter(value.as_str()),
        |items| items.iter().filter_map(Value::as_str).collect(),
    )
}

/// Removes such datums and dimensions, and the tolerances that need those datums. Returns a
/// sentence for each.
pub fn prune(part: &mut Table) -> Vec<String> {
    let names: Vec<_> = tables_in(part, "feature")
        .into_iter()
        .map(|table| name_of(table).to_owned())
        .collect();
    let is_gone = |face: &&str| {
        !names.iter().any(|name| {
            face == name
                || face
                    .rsplit_once('.')
                    .is_some_and(|(feature, _)| feature == name)
        })
    };
    let (mut letters, mut messages) = (Vec::new(), Vec::new());
    if let Some(datums) = part.get_mut("datums").and_then(Item::as_table_like_mut) {
        let dangling = datums.iter().filter(|(_, faces)| {
            faces
                .as_value()
                .is_some_and(|faces| texts(faces).iter().any(is_gone))
        });
        letters.extend(dangling.map(|(letter, _)| letter.to_owned()));
        for letter in &letters {
            datums.remove(letter);
            messages.push(format!(
                "datum {letter} is not carried over, since its feature is gone"
            ));
        }
    }
    let dangles = |item: &Value| {
        let field = |key| {
            item.as_inline_table()
                .and_then(|fields| fields.get(key))
                .map(texts)
                .unwrap_or_default()
        };
        field("to").iter().any(is_gone)
            || field("datums")
                .iter()
                .any(|used| letters.iter().any(|letter| letter == used))
    };
    for feature in part
        .get_mut("feature")
        .and_then(Item::as_array_of_tables_mut)
        .into_iter()
        .flat_map(|features| features.iter_mut())
    {
        let name = name_of(feature).to_owned();
        for list in feature
            .iter_mut()
            .filter_map(|(_, item)| item.as_array_mut())
        {
            let lost = list.iter().filter(|item| dangles(item));
            messages.extend(lost.map(|item| {
                format!(
                    "`{}` of {name} is not carried over, since what it refers to is gone",
                    item.to_string().trim()
                )
            }));
            list.retain(|item| !dangles(item));
        }
    }
    messages
}
