//! Reads the designation of a standard part, such as `ISO 4762 M6x25-8.8`, and builds its solid from
//! its row in the table `standard_parts`.

use std::sync::Arc;

use glam::{DAffine3, DVec3};

use super::part::Part;
use super::part::{Depth, Form};
use super::{ComponentDesign, Loader};
use crate::model::{Feature, Units};
use crate::quantity::{Unit, parse_quantity};
use crate::source::Node;

/// The three parts of a designation like `ISO 4762 M6x25-8.8`.
struct Designation<'a> {
    /// The name of a row of `standard_parts`.
    row: &'a str,
    /// What follows the `x`. A nut or washer has its length in its row instead.
    length: Option<&'a str>,
    /// What follows the `-`, such as a screw's property class.
    strength: Option<&'a str>,
}

impl<'a> Designation<'a> {
    fn parse(text: &'a str) -> Self {
        let at_length = text
            .rsplit_once(['x', 'X', '×'])
            .filter(|(_, rest)| rest.trim_start().starts_with(|c: char| c.is_ascii_digit()));
        let tail = at_length.map_or(text, |(_, rest)| rest);
        let (before_strength, strength) = match tail.split_once('-') {
            Some((before, strength)) => (before, Some(strength.trim())),
            None => (tail, None),
        };
        Self {
            row: at_length.map_or(before_strength, |(row, _)| row).trim(),
            length: at_length.map(|_| before_strength),
            strength,
        }
    }
}

/// The bought component that `node` designates. Mistakes go to the loader.
pub fn read(node: &Node, placement: DAffine3, loader: &mut Loader<'_>) -> Option<ComponentDesign> {
    let tables = loader.tables;
    let designation = node.text(&mut loader.errors)?.trim();
    let parsed = Designation::parse(designation);
    let standard =
        loader
            .reader(Units::Millimetres)
            .designated(tables.known.standard_parts, parsed.row, node);
    let standard = standard.map_err(|error| loader.errors.extend(error)).ok()?;
    let row = standard.link()?;
    let length = match (row.number("length"), parsed.length) {
        (Some(length), None) => Some(length),
        (None, Some(written)) => parse_quantity(written, Unit::MM)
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
        .with("strength", parsed.strength)
        .with("standard", standard.clone());
    Some(ComponentDesign {
        feature,
        part: None,
        shape: Arc::new(shape),
        placement,
    })
}

/// The solids of a standard part, in its own coordinates. A shank starts at z = 0 and runs along +z.
/// A head, a nut or a washer lies below that plane, and bears on it.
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
