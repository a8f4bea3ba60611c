//! Reads screw threads, as features of their own or as the text of a diameter's callout.

use super::sites::Site;
use super::{NO_FACE, Outcome, Reader, named, parameters};
use crate::import::step::Thread;
use crate::import::step::entity::Entity;
use crate::import::step::units::{Amount, MM_PER_INCH, rounded};

pub fn read(reader: &mut Reader, thread: Entity) -> Outcome {
    let designation = designation(&parameters(thread).collect::<Vec<_>>())?;
    let uses: Vec<_> = (thread.users("product_definition_shape", "definition"))
        .flat_map(|shape| shape.users("shape_aspect", "of_shape"))
        .flat_map(|aspect| aspect.users("shape_aspect_relationship", "related_shape_aspect"))
        .collect();
    let aspects = |role: &'static str| {
        (uses
            .iter()
            .filter(move |link| link.says("description", role)))
        .filter_map(|link| link.link("relating_shape_aspect"))
    };
    let site = reader.solids.site(aspects("applied shape"));
    let extent: Vec<_> = aspects("applied area usage").flat_map(parameters).collect();
    let depth = named(&extent, "effective length").and_then(Amount::of);
    add(
        reader,
        thread,
        &site,
        &designation,
        depth.map(|depth| depth.value),
    )
}

/// Most writers have no thread features, and keep the designation in a dimension's text.
pub fn read_callout(reader: &mut Reader, dimension: Entity, site: &Site) -> Outcome {
    let callouts = (dimension.users("draughting_model_item_association", "definition"))
        .flat_map(|association| association.links("identified_item"))
        .flat_map(|callout| callout.users("characterized_item_within_representation", "item"));
    let mut texts = callouts.chain([dimension]).flat_map(parameters);
    let designation = texts.find_map(|text| metric_in(text.text("description")));
    designation.map_or(Ok(()), |designation| {
        add(reader, dimension, site, designation, None)
    })
}

fn add(
    reader: &mut Reader,
    entity: Entity,
    site: &Site,
    designation: &str,
    depth: Option<f64>,
) -> Outcome {
    if !site.has_faces() {
        return Err(NO_FACE);
    }
    reader.share(site, |part, faces| {
        part.annotations.threads.push(Thread {
            entity: entity.id(),
            designation: designation.to_owned(),
            faces,
            depth,
        });
    })
}

/// The `number of threads` is taken as threads per inch, or for a metric thread as the pitch.
fn designation(items: &[Entity]) -> Outcome<String> {
    let text = |name| named(items, name).map_or("", |item| item.text("description"));
    let major =
        (named(items, "major diameter").and_then(Amount::of)).ok_or("has no major diameter")?;
    let number = (named(items, "number of threads")
        .and_then(|item| item.number("value_component")))
    .ok_or("has no pitch")?;
    let form = text("form").to_uppercase();
    let mut designation = if form.starts_with("UN") {
        format!("{}-{number} {form}", rounded(major.value / MM_PER_INCH))
    } else if form == "M" || form.contains("METRIC") {
        format!("M{}x{number}", major.value)
    } else {
        return Err("is neither metric nor unified");
    };
    let hand = if text("hand").eq_ignore_ascii_case("left") {
        "LH"
    } else {
        ""
    };
    for suffix in [text("fit class"), hand] {
        if !suffix.is_empty() {
            designation = format!("{designation}-{suffix}");
        }
    }
    Ok(designation)
}

/// Finds a word such as `M12x1.75-6H`. In these texts `\w` separates the fields of a callout.
fn metric_in(text: &str) -> Option<&str> {
    let is_size = |rest: &str| rest.starts_with(|c: char| c.is_ascii_digit());
    (text.split("\\w").flat_map(str::split_whitespace))
        .find(|word| word.strip_prefix('M').is_some_and(is_size))
}
