//! Standard parts, from their designations.

use std::sync::Arc;

use glam::{DAffine3, DVec3};

use super::part::Part;
use super::part::{Depth, Form};
use super::{ComponentDesign, Loader};
use crate::model::{Feature, Units};
use crate::quantity::{Unit, parse_quantity};
use crate::source::Node;

/// Reads a row's name, then `x` and a length unless the row has its own, then `-` and a grade.
pub fn read(node: &Node, placement: DAffine3, loader: &mut Loader<'_>) -> Option<ComponentDesign> {
    let tables = loader.tables;
    let designation = node.text(&mut loader.errors)?.trim();
    let sized = designation
        .rsplit_once(['x', 'X', '×'])
        .filter(|(_, rest)| rest.trim_start().starts_with(|c: char| c.is_ascii_digit()));
    let tail = sized.map_or(designation, |(_, rest)| rest);
    let (last, strength) = tail
        .split_once('-')
        .map_or((tail, None), |(last, strength)| {
            (last, Some(strength.trim()))
        });
    let size = sized.map_or(last, |(size, _)| size).trim();
    let standard =
        loader
            .reader(Units::Millimetres)
            .designated(tables.known.standard_parts, size, node);
    let standard = standard.map_err(|error| loader.errors.extend(error)).ok()?;
    let row = standard.link()?;
    let length = match (row.number("length"), sized) {
        (Some(length), None) => Some(length),
        (None, Some(_)) => parse_quantity(last, Unit::MM)
            .ok()
            .filter(|&length| length > 0.0),
        _ => None,
    };
    let Some(length) = length else {
        return loader.fail(node.location.error("a standard part is written like `ISO 4762 M6x25-8.8`, `ISO 8734 8x40` or `ISO 4032 M6`"));
    };
    let class = tables.classes.named(row.text("kind"));
    let Some(class) = class.filter(|&class| tables.classes.descends(class, tables.known.component))
    else {
        return loader.fail(node.location.error(format!(
            "its kind, `{}`, is not a class of component",
            row.text("kind")
        )));
    };
    let Ok(shape) = Part::build(&forms(row, length)?) else {
        return loader.fail(node.location.error("no solid can be built from its sizes"));
    };
    let feature = Feature::new(class)
        .with("buy", designation)
        .with("length", length)
        .with("strength", strength)
        .with("standard", standard.clone());
    Some(ComponentDesign {
        feature,
        part: None,
        shape: Arc::new(shape),
        placement,
    })
}

/// A shank runs along +z. A head, a nut or a washer bears on the plane z = 0 from below.
fn forms(row: &Feature, length: f64) -> Option<Vec<Form>> {
    let (at, axis, diameter) = (DVec3::ZERO, DVec3::NEG_Z, row.number("diameter")?);
    if let Some(bore) = row.number("bore") {
        let hole = Form::Hole {
            at,
            axis,
            diameter: bore,
            depth: Depth::Through,
            point_angle: None,
            counterbore: None,
            countersink: None,
        };
        return Some(vec![
            Form::Cylinder {
                base: axis * length,
                diameter,
                length,
            },
            hole,
        ]);
    }
    let head = row.number("head_diameter").zip(row.number("head_height"));
    let head = head.map(|(diameter, height)| Form::Boss {
        at,
        axis,
        diameter,
        height,
    });
    Some(
        [Form::Cylinder {
            base: at,
            diameter,
            length,
        }]
        .into_iter()
        .chain(head)
        .collect(),
    )
}
