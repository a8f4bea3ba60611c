//! Reads annotations that are written as named properties: finishes, general tolerances and notes.

use super::{Outcome, Reader, items, named};
use crate::import::step::Finish;
use crate::import::step::entity::{Entity, Records};
use crate::import::step::units::{Amount, rounded};

const MICROMETRES_PER_MM: f64 = 1000.0;

pub fn read_all(reader: &mut Reader, records: &Records) {
    let mut notes = Vec::new();
    for property in records.all("property_definition") {
        match property.text("name").to_lowercase().as_str() {
            "surface texture" => reader.attempt(property, "surface finish", finish),
            "default tolerances" => reader.attempt(property, "general tolerance", general),
            "semantic text" => notes.push(property),
            _ => {}
        }
    }
    for &note in &notes {
        if let Some(class) = items(note).find_map(|line| class_in_note(line.text("description"))) {
            set_general(reader, note, &class);
        }
    }
    match notes[..] {
        [] => {}
        [note] => reader.report(note, "is a note in free text, which is not interpreted"),
        [first, ..] => {
            let count = notes.len();
            reader.report(
                first,
                &format!("is one of {count} notes in free text, which are not interpreted"),
            );
        }
    }
}

/// A surface texture has a property for each parameter, such as Ra or Rz.
fn finish(reader: &mut Reader, texture: Entity) -> Outcome {
    let ra = (texture.users(
        "property_definition_relationship",
        "relating_property_definition",
    ))
    .filter_map(|link| link.link("related_property_definition"))
    .chain([texture])
    .find_map(roughness)
    .ok_or("states no Ra value")?;
    let site = reader.solids.site(texture.link("definition"));
    reader.share(&site, |part, faces| {
        let entity = texture.id();
        part.annotations.finishes.push(Finish { entity, ra, faces });
    })
}

fn roughness(parameter: Entity) -> Option<f64> {
    let items: Vec<_> = items(parameter).collect();
    let is_ra = named(&items, "measuring method")?.says("description", "Ra");
    let value = named(&items, "characteristic value").or_else(|| named(&items, "upper limit"))?;
    let ra = rounded(Amount::of(value)?.value * MICROMETRES_PER_MM);
    (is_ra && ra > 0.0).then_some(ra)
}

fn general(reader: &mut Reader, property: Entity) -> Outcome {
    let class = items(property)
        .filter(|item| item.says("name", "tolerance class"))
        .map(|item| item.text("description"))
        .find(|class| !class.is_empty())
        .ok_or("names no tolerance class")?;
    if reader.solids.of_product(property).is_empty() {
        return Err("belongs to no part");
    }
    set_general(reader, property, class);
    Ok(())
}

/// The first that is stated holds.
fn set_general(reader: &mut Reader, property: Entity, class: &str) {
    for index in reader.solids.of_product(property) {
        let general = &mut reader.parts[index].annotations.general_tolerance;
        general.get_or_insert_with(|| class.to_owned());
    }
}

/// Finds a class such as `ISO 2768-mK` in a line of text.
fn class_in_note(line: &str) -> Option<String> {
    let (before, after) = line.split_once("2768")?;
    let after = after.strip_prefix("-1").unwrap_or(after);
    let class = (after
        .trim_start_matches([' ', '-'])
        .split(|c: char| !c.is_ascii_alphabetic()))
    .next()?;
    let is_class = matches!(
        class.as_bytes(),
        [b'f' | b'm' | b'c' | b'v'] | [b'f' | b'm' | b'c' | b'v', b'H' | b'K' | b'L']
    );
    (before.trim_end().ends_with("ISO") && is_class).then(|| format!("ISO 2768-{class}"))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_general_tolerance_is_found_in_a_note() {
        let found = |line| class_in_note(line).unwrap_or_default();
        assert_eq!(found("2. TOLERANCES: ISO 2768-mK."), "ISO 2768-mK");
        assert_eq!(found("DIN ISO 2768-1 f"), "ISO 2768-f");
        assert_eq!(found("see ISO 2768 for more"), "");
        assert_eq!(found("order 2768-m"), "");
    }
}
