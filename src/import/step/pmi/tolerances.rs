//! Reads geometric tolerances, with their zones, modifiers and datum references.

use super::sites::Site;
use super::{Outcome, Reader};
use crate::import::step::Tolerance;
use crate::import::step::entity::Entity;
use crate::import::step::units::Amount;

/// Each is the entity type without `_tolerance`.
const KINDS: [&str; 15] = [
    "straightness",
    "flatness",
    "roundness",
    "cylindricity",
    "line_profile",
    "surface_profile",
    "parallelism",
    "perpendicularity",
    "angularity",
    "position",
    "concentricity",
    "coaxiality",
    "symmetry",
    "circular_runout",
    "total_runout",
];

const NO_DATUM: &str = "refers to a datum that has no letter";

pub fn read(reader: &mut Reader, entity: Entity) -> Outcome {
    let kind = (KINDS.into_iter())
        .find(|kind| entity.is(&format!("{kind}_tolerance")))
        .ok_or("is of no known kind")?;
    let magnitude = (entity.link("magnitude").and_then(Amount::of))
        .filter(|magnitude| magnitude.value >= 0.0)
        .ok_or("has no usable value")?;
    let mut modifiers = zone_modifiers(entity);
    modifiers.extend(frame_modifiers(entity));
    let datums = (compartments(entity).into_iter())
        .map(|compartment| datum(compartment, &mut modifiers))
        .collect::<Outcome<Vec<_>>>()?;

    let target = entity.link("toleranced_shape_aspect");
    let mut site = reader.solids.site(target);
    // A profile that points at nothing is the one for all surfaces "unless otherwise specified".
    let is_default = kind == "surface_profile" && target.is_some() && !site.has_items;
    if is_default || modifiers.iter().any(|modifier| modifier == "all_over") {
        site = Site::whole(reader.solids.of_product(entity));
    }
    reader.share(&site, |part, faces| {
        part.count_unit(magnitude);
        part.annotations.tolerances.push(Tolerance {
            entity: entity.id(),
            kind,
            value: magnitude.value,
            is_all_over: faces.is_empty(),
            faces,
            datums: datums.clone(),
            modifiers: modifiers.clone(),
        });
    })
}

fn length(entity: Entity, attribute: &str) -> Option<f64> {
    Some(Amount::of(entity.link(attribute)?)?.value)
}

/// `MAXIMUM_MATERIAL_REQUIREMENT` becomes `maximum_material`.
fn word(term: &str) -> String {
    let term = term.to_lowercase();
    let endings = ["_requirement", "_condition", "_tolerance"];
    let stem = endings.iter().find_map(|ending| term.strip_suffix(ending));
    stem.unwrap_or(&term).to_owned()
}

fn zone_modifiers(tolerance: Entity) -> Vec<String> {
    let mut modifiers = Vec::new();
    for zone in tolerance.users("tolerance_zone", "defining_tolerance") {
        let form = zone
            .link("form")
            .map(|form| form.text("name").to_lowercase());
        match form.as_deref() {
            Some(
                "cylindrical or circular" | "cylindrical" | "within a cylinder" | "within a circle",
            ) => {
                modifiers.push("diameter".to_owned());
            }
            Some("spherical" | "within a sphere") => modifiers.push("spherical".to_owned()),
            Some("non uniform") => modifiers.push("non_uniform".to_owned()),
            _ => {}
        }
        let heights = (zone.users("projected_zone_definition", "zone"))
            .filter_map(|projection| length(projection, "projected_length"));
        modifiers.extend(heights.map(|height| format!("projected {height} mm")));
    }
    modifiers
}

fn frame_modifiers(tolerance: Entity) -> Vec<String> {
    let stated = tolerance
        .texts("modifiers")
        .chain(tolerance.texts("modifier"));
    let mut modifiers: Vec<_> = stated.map(word).collect();
    modifiers.extend(unit_basis(tolerance));
    for (attribute, term) in [
        ("displacement", "unequal"),
        ("maximum_upper_tolerance", "at most"),
    ] {
        modifiers.extend(length(tolerance, attribute).map(|value| format!("{term} {value} mm")));
    }
    let target = tolerance.link("toleranced_shape_aspect");
    for term in ["all_around", "between"] {
        if target.is_some_and(|target| target.is(&format!("{term}_shape_aspect"))) {
            modifiers.push(term.to_owned());
        }
    }
    let mut above = tolerance.users(
        "geometric_tolerance_relationship",
        "related_geometric_tolerance",
    );
    if above.any(|link| link.text("name").to_lowercase().starts_with("composite")) {
        modifiers.push("composite".to_owned());
    }
    modifiers
}

/// The length or area that the value applies to, if not the whole feature.
fn unit_basis(tolerance: Entity) -> Option<String> {
    let first = length(tolerance, "unit_size")?;
    let second = length(tolerance, "second_unit_size").unwrap_or(first);
    Some(match tolerance.text("area_type") {
        "" => format!("per {first} mm"),
        "CIRCULAR" => format!("per diameter {first} mm"),
        _ => format!("per {first} x {second} mm"),
    })
}

/// The datum compartments of the frame, in order. Older files number them instead of listing them.
fn compartments(tolerance: Entity) -> Vec<Entity> {
    let (systems, mut numbered): (Vec<_>, Vec<_>) =
        (tolerance.links("datum_system")).partition(|reference| reference.is("datum_system"));
    let precedence = |reference: &Entity| reference.number("precedence").unwrap_or_default();
    numbered.sort_by(|a, b| precedence(a).total_cmp(&precedence(b)));
    let listed = systems
        .iter()
        .flat_map(|system| system.links("constituents"));
    listed.chain(numbered).collect()
}

/// The letters in one compartment. Its modifiers are added to `modifiers`.
fn datum(compartment: Entity, modifiers: &mut Vec<String>) -> Outcome<String> {
    let mut letters = Vec::new();
    for base in compartment
        .links("base")
        .chain(compartment.links("referenced_datum"))
    {
        // In a common datum each letter is an element with modifiers of its own.
        let letter = base.link("base").unwrap_or(base).text("identification");
        if letter.is_empty() {
            return Err(NO_DATUM);
        }
        modifiers.extend(datum_modifiers(base, letter));
        letters.push(letter);
    }
    if letters.is_empty() {
        return Err(NO_DATUM);
    }
    let letters = letters.join("-");
    modifiers.extend(datum_modifiers(compartment, &letters));
    Ok(letters)
}

fn datum_modifiers(reference: Entity, letters: &str) -> Vec<String> {
    let plain = reference
        .texts("modifiers")
        .chain(reference.texts("modifier"));
    let valued = reference.links("modifiers").filter_map(|modifier| {
        let value = length(modifier, "modifier_value")?;
        Some(format!(
            "{} {value} mm",
            word(modifier.text("modifier_type"))
        ))
    });
    let all = plain.map(word).chain(valued);
    all.map(|modifier| format!("{letters} {modifier}"))
        .collect()
}
