//! Gives a STEP file's datums, tolerances, finishes and threads to the features that have their faces.

use indexmap::{IndexMap, IndexSet};

use super::entry::{Entries, Entry, quoted, rows};
use super::sizes;
use crate::import::step::{Annotations, Finish, Thread, Tolerance};
use crate::quantity::trimmed;
use crate::source::{Node, Source};
use crate::tables::{Phase, Reader, Tables};

/// What the annotations add to the top of a part file.
pub struct Attached {
    /// Each letter with its faces, as TOML.
    pub datums: IndexMap<String, String>,
    /// A sentence for each annotation that no feature could take.
    pub unread: Vec<String>,
}

pub fn attach(entries: &mut Entries<'_>, annotations: &Annotations, tables: &Tables) -> Attached {
    let mut unread = annotations.unread.clone();
    let mut datums = IndexMap::new();
    for datum in annotations
        .datums
        .iter()
        .filter(|datum| datum.letter.starts_with(char::is_alphabetic))
    {
        let mut faces: Vec<_> = entries
            .places(&datum.faces)
            .into_iter()
            .map(|place| quoted(&entries.face_name(place)))
            .collect();
        faces.dedup();
        datums.insert(
            datum.letter.clone(),
            if let [only] = faces.as_slice() {
                only.clone()
            } else {
                rows(&faces)
            },
        );
    }
    let mut refuse = |entity: u64, result: Result<(), String>| {
        unread.extend(result.err().map(|cause| format!("#{entity}: {cause}")))
    };
    for dimension in &annotations.dimensions {
        refuse(
            dimension.entity,
            sizes::attach(entries, dimension, &annotations.threads, tables),
        );
    }
    for own in &annotations.tolerances {
        let unknown = own
            .datums
            .iter()
            .flat_map(|datum| datum.split('-'))
            .find(|letter| !datums.contains_key(*letter));
        refuse(
            own.entity,
            unknown.map_or_else(
                || tolerance(entries, own, tables),
                |letter| Err(format!("its {} refers to no datum `{letter}`", own.kind)),
            ),
        );
    }
    // A finish for the whole part applies only where a face has none of its own.
    let (general, local): (Vec<_>, Vec<_>) = annotations
        .finishes
        .iter()
        .partition(|finish| finish.faces.is_empty());
    local
        .into_iter()
        .chain(general)
        .for_each(|own| refuse(own.entity, finish(entries, own)));
    annotations
        .threads
        .iter()
        .for_each(|own| refuse(own.entity, thread(entries, own)));
    Attached { datums, unread }
}

/// Checks an inline table against its class, so that one bad annotation is reported alone.
pub fn check(
    class: &str,
    table: &str,
    entries: &Entries<'_>,
    tables: &Tables,
) -> Result<(), String> {
    let mut errors = Vec::new();
    let document = Node::parse(&Source::new("", format!("it = {table}")), &mut errors);
    if let Some((node, class)) = document
        .as_ref()
        .and_then(|document| document.get("it"))
        .zip(tables.classes.named(class))
    {
        Reader {
            tables,
            units: entries.units,
            errors: &mut errors,
        }
        .feature(class, node, &[], Phase::Placed);
    }
    errors
        .into_iter()
        .next()
        .map_or(Ok(()), |error| Err(error.message))
}

pub const NO_FACE: &str = "it is on no face of the solid";

fn tolerance(
    entries: &mut Entries<'_>,
    tolerance: &Tolerance,
    tables: &Tables,
) -> Result<(), String> {
    let mut keys = vec![
        format!("kind = {}", quoted(tolerance.kind)),
        format!("value = {}", entries.length(tolerance.value)),
    ];
    for (key, words) in [
        ("datums", &tolerance.datums),
        ("modifiers", &tolerance.modifiers),
    ] {
        let words: Vec<_> = words.iter().map(|word| quoted(word)).collect();
        keys.extend((!words.is_empty()).then(|| format!("{key} = [{}]", words.join(", "))));
    }
    let keys = keys.join(", ");
    check("tolerance", &format!("{{ {keys} }}"), entries, tables)?;
    if tolerance.is_all_over {
        entries.list[0].add("tolerances", format!("{{ {keys} }}"));
        return Ok(());
    }
    let places = entries.places(&tolerance.faces);
    let on_face = |&(owner, face): &(usize, usize)| {
        (
            owner,
            if owner == 0 {
                format!(", face = {}", quoted(&entries.side(face)))
            } else {
                String::new()
            },
        )
    };
    // Two equal tolerances on different faces of one feature are still two.
    for (owner, side) in places.iter().map(on_face).collect::<IndexSet<_>>() {
        entries.list[owner]
            .lists
            .entry("tolerances")
            .or_default()
            .push(format!("{{ {keys}{side} }}"));
    }
    if places.is_empty() {
        Err(NO_FACE.to_owned())
    } else {
        Ok(())
    }
}

fn finish(entries: &mut Entries<'_>, finish: &Finish) -> Result<(), String> {
    if finish.ra <= 0.0 {
        return Err("its roughness is not above zero".to_owned());
    }
    let finest = |entry: &Entry| {
        entry
            .keys
            .get("ra")
            .and_then(|ra| ra.parse().ok())
            .map_or(finish.ra, |ra: f64| ra.min(finish.ra))
    };
    if finish.faces.is_empty() {
        for entry in &mut entries.list {
            // The body has one value, so the finer holds for all of its faces.
            let ra = if entry.lists.shift_remove("ra_faces").is_some() {
                finest(entry)
            } else {
                entry
                    .keys
                    .get("ra")
                    .and_then(|ra| ra.parse().ok())
                    .unwrap_or(finish.ra)
            };
            entry.keys.insert("ra", trimmed(ra, 3));
        }
        return Ok(());
    }
    let places = entries.places(&finish.faces);
    for &(owner, face) in &places {
        let (side, entry) = (quoted(&entries.side(face)), &mut entries.list[owner]);
        entry.keys.insert("ra", trimmed(finest(entry), 3));
        if owner == 0 {
            entry.add("ra_faces", side);
        }
    }
    if places.is_empty() {
        Err(NO_FACE.to_owned())
    } else {
        Ok(())
    }
}

fn thread(entries: &mut Entries<'_>, thread: &Thread) -> Result<(), String> {
    let major = thread.designation.parse::<crate::quantity::Thread>()?.major;
    let mut owners: Vec<_> = entries
        .places(&thread.faces)
        .into_iter()
        .map(|(owner, _)| owner)
        .collect();
    owners.dedup();
    let fits = |&owner: &usize| {
        entries.found.features[owner]
            .number("diameter")
            .is_some_and(|diameter| (0.72..1.02).contains(&(diameter / major)))
    };
    owners.retain(fits);
    let (designation, depth) = (
        quoted(&thread.designation),
        thread.depth.map(|depth| entries.length(depth)),
    );
    let mut result = Err(format!(
        "its thread {} is on no hole or shaft of that size",
        thread.designation
    ));
    for owner in owners {
        let entry = &mut entries.list[owner];
        match entry.class {
            "hole" => {
                entry.class = "threaded_hole";
                entry.keys.shift_remove("diameter");
                entry.keys.insert("thread", designation.clone());
                let drilled = entry.keys.get("depth").cloned().unwrap_or_default();
                if depth.is_some() || entries.found.features[owner].number("depth").is_some() {
                    entry
                        .keys
                        .insert("depth", depth.clone().unwrap_or(drilled.clone()));
                    entry.keys.insert("drill_depth", drilled);
                }
            }
            "turned_step" | "boss" => {
                let feature = &entries.found.features[owner];
                let [at, axis] =
                    ["at", "axis"].map(|name| feature.vector(name).unwrap_or_default());
                let (end, inwards, length) = feature
                    .number("height")
                    .map_or((at, axis, feature.number("length")), |height| {
                        (at + axis * height, -axis, Some(height))
                    });
                let length = entries.length(thread.depth.or(length).unwrap_or_default());
                let keys = [
                    ("at", entries.point(end)),
                    ("axis", entries.direction(inwards)),
                    ("thread", designation.clone()),
                    ("length", length),
                ];
                let name = format!("{}_thread", entries.list[owner].name);
                entries.list.push(Entry {
                    name,
                    class: "external_thread",
                    keys: keys.into(),
                    lists: IndexMap::new(),
                    faces: Vec::new(),
                });
            }
            _ => continue,
        }
        result = Ok(());
    }
    result
}
