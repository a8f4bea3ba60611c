//! Reads datums, and the features and targets that establish them.

use super::sites::Site;
use super::{NO_FACE, Outcome, Reader};
use crate::import::step::Datum;
use crate::import::step::entity::Entity;

pub fn read(reader: &mut Reader, entity: Entity) -> Outcome {
    // A common datum such as A-B only joins others.
    if entity.is("common_datum") {
        return Ok(());
    }
    let letter = entity.text("identification");
    if letter.is_empty() {
        return Err("has no letter");
    }
    let (targets, features): (Vec<_>, Vec<_>) = (entity
        .users("shape_aspect_relationship", "related_shape_aspect"))
    .filter(|link| !link.is("dimensional_location"))
    .filter_map(|link| link.link("relating_shape_aspect"))
    .filter(|aspect| !aspect.is("datum"))
    .partition(|aspect| aspect.is("datum_target"));
    let site = [features, targets.clone(), vec![entity]]
        .into_iter()
        .map(|aspects| reader.solids.site(aspects))
        .find(Site::has_faces);
    let is_placed = site.is_some();
    // Tolerances name it, so it is kept even without faces.
    let site = site.unwrap_or_else(|| Site::whole(reader.solids.of_product(entity)));
    reader.share(&site, |part, faces| {
        let names = targets.iter().map(|&target| target_name(letter, target));
        merge(&mut part.annotations.datums, letter, faces, names);
    })?;
    if is_placed { Ok(()) } else { Err(NO_FACE) }
}

/// Some writers repeat the letter in the target's number.
fn target_name(letter: &str, target: Entity) -> String {
    let number = target.text("target_id");
    format!("{letter}{}", number.strip_prefix(letter).unwrap_or(number))
}

/// Some writers repeat a datum for each frame that names it.
fn merge(
    datums: &mut Vec<Datum>,
    letter: &str,
    faces: Vec<u64>,
    targets: impl Iterator<Item = String>,
) {
    let index = datums.partition_point(|known| known.letter.as_str() < letter);
    if datums.get(index).is_none_or(|known| known.letter != letter) {
        let letter = letter.to_owned();
        datums.insert(
            index,
            Datum {
                letter,
                ..Datum::default()
            },
        );
    }
    let datum = &mut datums[index];
    datum.faces.extend(faces);
    datum.faces.sort_unstable();
    datum.faces.dedup();
    datum.targets.extend(targets);
    datum.targets.sort();
    datum.targets.dedup();
}
