//! Reads sizes, distances and angles, with their limits and fits.

use super::{NO_FACE, Outcome, Reader, named, threads};
use crate::import::step::entity::Entity;
use crate::import::step::units::{Amount, rounded};
use crate::import::step::{Dimension, Measure};

const NO_VALUE: &str = "has a value without a number or a known unit";

pub fn read(reader: &mut Reader, entity: Entity) -> Outcome {
    let is_location = entity.is("dimensional_location");
    let near = if is_location {
        "relating_shape_aspect"
    } else {
        "applies_to"
    };
    let site = reader.solids.site(entity.link(near));
    let far = reader.solids.site(entity.link("related_shape_aspect"));
    if !site.has_faces() || (is_location && !far.has_faces()) {
        return Err(NO_FACE);
    }
    if is_location && site.bodies() != far.bodies() {
        return Err("lies between different solids");
    }
    let items: Vec<_> = (entity.users("dimensional_characteristic_representation", "dimension"))
        .filter_map(|link| link.link("representation"))
        .flat_map(|representation| representation.links("items"))
        .collect();
    let mut dimension = without_faces(entity, &items)?;
    if dimension.measure == Measure::Diameter {
        threads::read_callout(reader, entity, &site)?;
        if site.is_thread {
            dimension.measure = Measure::Other("thread diameter".to_owned());
        }
    }
    let length = items
        .iter()
        .find_map(|&item| Amount::of(item))
        .filter(|_| dimension.measure != Measure::Angle);
    for index in site.bodies() {
        let part = &mut reader.parts[index];
        part.annotations.dimensions.push(Dimension {
            faces: site.faces_of(index),
            to: far.faces_of(index),
            ..dimension.clone()
        });
        length
            .into_iter()
            .for_each(|length| part.count_unit(length));
    }
    Ok(())
}

/// All of a dimension but its faces. `items` are those of its representation.
fn without_faces(entity: Entity, items: &[Entity]) -> Outcome<Dimension> {
    let value = |name| named(items, name).map(value_of).transpose();
    // Some writers leave the nominal value unnamed.
    let stated = named(items, "nominal value").or_else(|| {
        (items.iter().copied()).find(|item| item.is("measure_with_unit") && item.says("name", ""))
    });
    let remarks = remarks(items);
    let is_marked = |terms: &[&str]| {
        remarks
            .iter()
            .any(|remark| terms.contains(&remark.as_str()))
    };
    let mut dimension = Dimension {
        entity: entity.id(),
        measure: measure(entity),
        faces: Vec::new(),
        to: Vec::new(),
        nominal: stated.map(value_of).transpose()?,
        limits: None,
        fit: None,
        is_untoleranced: is_marked(&["theoretical", "basic", "auxiliary", "reference"]),
    };
    let greatest = dimension.nominal.filter(|_| is_marked(&["maximum"]));
    let least = dimension.nominal.filter(|_| is_marked(&["minimum"]));
    dimension.limits = match (
        value("lower limit")?.or(least),
        value("upper limit")?.or(greatest),
    ) {
        (Some(lower), Some(upper)) => Some((lower.min(upper), lower.max(upper))),
        (None, Some(upper)) => Some((0.0, upper)),
        (Some(_), None) => return Err("has only a lower limit"),
        (None, None) => None,
    };
    // ISO 14405 can limit how much a size varies over a feature, whatever that size is.
    if let Some(range) = value("upper range")? {
        dimension.measure = Measure::Other(format!("range of {}", name(entity)));
        dimension.limits = Some((0.0, range));
    }
    for tolerance in entity.users("plus_minus_tolerance", "toleranced_dimension") {
        let range = tolerance.link("range").ok_or(NO_VALUE)?;
        if range.is("limits_and_fits") {
            dimension.fit = Some(fit(range)?);
        } else {
            let nominal = dimension
                .nominal
                .ok_or("has deviations but no nominal value")?;
            dimension.limits = Some(limits(nominal, range)?);
        }
    }
    if dimension.nominal.is_none() && dimension.limits.is_none() && !items.is_empty() {
        return Err("has no nominal value and no limits");
    }
    Ok(dimension)
}

fn value_of(measure: Entity) -> Outcome<f64> {
    Ok(Amount::of(measure).ok_or(NO_VALUE)?.value)
}

fn name(entity: Entity) -> String {
    let name = entity.texts("dimensional_size.name").next();
    name.unwrap_or_else(|| entity.text("name")).to_lowercase()
}

fn measure(entity: Entity) -> Measure {
    if entity.is("angular_size") || entity.is("angular_location") {
        return Measure::Angle;
    }
    match name(entity).as_str() {
        "diameter" => Measure::Diameter,
        "radius" => Measure::Radius,
        "" | "thickness" | "length" | "width" | "height" | "depth" | "distance" => Measure::Length,
        name if name.starts_with("linear") => Measure::Length,
        name => Measure::Other(name.to_owned()),
    }
}

/// The notes and qualifiers of a dimension's values, in lower case.
fn remarks(items: &[Entity]) -> Vec<String> {
    let mut remarks = Vec::new();
    for &item in items {
        let notes = item.links("item_element").chain([item]);
        remarks.extend(notes.map(|note| note.text("description")));
        let qualifiers = (item
            .users("measure_qualification", "qualified_measure")
            .chain([item]))
        .flat_map(|qualified| qualified.links("qualifiers"));
        remarks.extend(qualifiers.map(|qualifier| qualifier.text("name")));
    }
    remarks.into_iter().map(str::to_lowercase).collect()
}

fn limits(nominal: f64, deviations: Entity) -> Outcome<(f64, f64)> {
    let bound = |name| value_of(deviations.link(name).ok_or(NO_VALUE)?);
    let (lower, upper) = (bound("lower_bound")?, bound("upper_bound")?);
    // Equal bounds would allow no error at all, so they are a ± written without its sign.
    let lower = if lower == upper { -lower } else { lower };
    Ok((
        rounded(nominal + lower.min(upper)),
        rounded(nominal + lower.max(upper)),
    ))
}

/// Writers put the grade in its own attribute, with or without `IT`, or after the letter.
fn fit(class: Entity) -> Outcome<String> {
    let mut fit = class.text("form_variance").replace(' ', "");
    let has_grade = |fit: &str| fit.ends_with(|c: char| c.is_ascii_digit());
    if !has_grade(&fit) {
        fit.push_str(class.text("grade").trim_start_matches("IT").trim_start());
    }
    let is_whole = fit.starts_with(|c: char| c.is_ascii_alphabetic()) && has_grade(&fit);
    is_whole
        .then_some(fit)
        .ok_or("has a fit without a letter or a grade")
}
