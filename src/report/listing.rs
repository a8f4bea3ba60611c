//! Features and table rows as text, attribute by attribute.

use super::page::{Page, counted};
use crate::model::{
    Attribute, Axes, ClassId, Feature, Operand, Role, Type, Units, Value, direction_name,
};
use crate::plan::{Matches, Plan};
use crate::quantity::{Unit, trimmed};
use crate::tables::Tables;

/// The units and axes in which a part's values are written.
#[derive(Clone, Copy, Default)]
pub struct Notation {
    pub units: Units,
    pub axes: Axes,
}

impl Notation {
    /// The notation of a part or, for `None`, of the assembly.
    pub fn of(plan: &Plan, part: Option<usize>) -> Self {
        let units = part.map(|part| plan.product.parts[part].units).or(plan
            .product
            .assembly
            .as_ref()
            .map(|assembly| assembly.units));
        Self {
            units: units.unwrap_or_default(),
            axes: *plan.axes(part),
        }
    }

    pub fn direction(&self, own: glam::DVec3) -> String {
        direction_name(self.axes.direction_in_file(own))
    }
}

/// A value in its attribute's unit, or `None` if it is empty.
pub fn shown(
    attribute: &Attribute,
    value: &Value,
    tables: &Tables,
    notation: Notation,
) -> Option<String> {
    let Notation { units, axes } = notation;
    Some(match value {
        Value::None => attribute.word.clone()?,
        Value::List(items) if items.is_empty() => return None,
        Value::Text(text) if text.is_empty() => return None,
        Value::Number(number) if attribute.unit != Unit::MM => attribute.show(*number),
        Value::Link(record) if record.label().is_empty() => {
            format!("({})", attributes(record, tables, notation).join(", "))
        }
        Value::List(items) if matches!(attribute.ty.element(), Type::Link(_)) => items
            .iter()
            .filter_map(|item| shown(attribute, item, tables, notation))
            .collect::<Vec<_>>()
            .join(" "),
        Value::List(_) if attribute.written != crate::model::Written::Direction => {
            format!(
                "[{}]",
                units.show(
                    &axes.in_file(attribute, value),
                    &attribute.ty,
                    true,
                    &Axes::FILE
                )
            )
        }
        _ => units.show(value, &attribute.ty, true, &axes),
    })
}

/// `name = value` for each attribute that is not hidden.
pub fn attributes(feature: &Feature, tables: &Tables, notation: Notation) -> Vec<String> {
    listed(feature, tables, notation, |attribute| {
        !attribute.hidden && attribute.name != "name"
    })
}

pub fn listed(
    feature: &Feature,
    tables: &Tables,
    notation: Notation,
    wanted: impl Fn(&Attribute) -> bool,
) -> Vec<String> {
    let mut declared = tables.classes[feature.class].attributes.clone();
    for class in &feature.also {
        for (name, attribute) in &tables.classes[*class].attributes {
            declared.entry(*name).or_insert_with(|| attribute.clone());
        }
    }
    let pair = |attribute: &Attribute| {
        Some(format!(
            "{} = {}",
            attribute.name,
            shown(
                attribute,
                feature.attributes.get(&attribute.name)?,
                tables,
                notation
            )?
        ))
    };
    declared
        .values()
        .filter(|attribute| wanted(attribute))
        .filter_map(|attribute| pair(attribute))
        .collect()
}

/// The result of `eval`.
pub fn operand(result: &Operand, plan: &Plan, tables: &Tables) -> String {
    let mut page = Page::default();
    match result {
        Operand::Invalid(reason) => page.line(0, &format!("Invalid: {reason}")),
        Operand::Truth(truth) => page.line(0, if *truth { "TRUE" } else { "FALSE" }),
        Operand::Empty => page.line(0, "∅ (the empty feature)"),
        Operand::Feature(feature) => {
            let graph = &plan.product.graph;
            let classes: Vec<_> = tables
                .classes
                .of(feature)
                .into_iter()
                .map(|class| tables.classes[class].name.as_str())
                .collect();
            page.line(
                0,
                feature
                    .id
                    .map_or("a composite feature", |id| &graph[id].path),
            );
            page.line(2, &format!("is: {}", classes.join(", ")));
            page.line(
                2,
                &format!("subjects: {}", graph.paths(&feature.subjects).join(", ")),
            );
            let part = feature
                .subjects
                .first()
                .and_then(|&subject| plan.part_of(subject));
            let notation = Notation::of(plan, part);
            // A comparison's result has no name, and all that it holds is of interest.
            let is_difference = feature.id.is_none() && feature.also.is_empty();
            for line in listed(feature, tables, notation, |attribute| {
                !attribute.hidden || is_difference
            }) {
                page.hanging("  ", "      ", &line);
            }
        }
    }
    page.finish()
}

/// A lookup table as loaded, a row to a line.
pub fn table(table: ClassId, tables: &Tables) -> String {
    let mut page = Page::default();
    for row in tables
        .rows
        .get(&table)
        .map_or(&[][..], Value::items)
        .iter()
        .filter_map(Value::link)
    {
        page.hanging("", "    ", &row_line(row, tables));
    }
    let omissions = &tables.omissions[&table];
    for skipped in &omissions.skipped {
        page.hanging(
            "",
            "    ",
            &format!("skipped {}: {}", skipped.name, skipped.reason),
        );
    }
    if !omissions.ignored_columns.is_empty() {
        page.hanging(
            "",
            "    ",
            &format!("ignored columns: {}", omissions.ignored_columns.join(", ")),
        );
    }
    page.finish()
}

fn row_line(row: &Feature, tables: &Tables) -> String {
    let declared = tables.classes[row.class].attributes.values();
    let cell = |column: &Attribute| match row.get(column.name) {
        // All digits are shown, so that a reader can see that nothing was rounded.
        Value::Number(number) => Some(
            format!(
                "{} {}",
                trimmed(number / column.unit.scale, 9),
                column.unit_name
            )
            .trim_end()
            .to_owned(),
        ),
        value => shown(column, value, tables, Notation::default()),
    };
    let columns = declared
        .filter(|column| column.role != Role::Computed && column.name != "name")
        .filter_map(|column| Some(format!("{} = {}", column.name, cell(column)?)));
    let columns = columns.collect::<Vec<_>>().join(", ");
    if row.name().is_empty() {
        columns
    } else {
        format!("{}: {columns}", row.name())
    }
}

/// The result of `query`.
pub fn matches(matches: &Matches, plan: &Plan, tables: &Tables) -> String {
    let mut page = Page::default();
    for &id in &matches.features {
        let values = attributes(
            plan.feature(id),
            tables,
            Notation::of(plan, plan.part_of(id)),
        );
        page.hanging(
            "",
            "    ",
            &format!("{}: {}", plan.product.graph[id].path, values.join(", ")),
        );
    }
    for row in &matches.rows {
        page.hanging(
            "",
            "    ",
            &format!(
                "[{}] {}",
                tables.classes[row.class].name,
                row_line(row, tables)
            ),
        );
    }
    page.line(
        0,
        &format!(
            "{} and {}",
            counted(matches.features.len(), "feature"),
            counted(matches.rows.len(), "row")
        ),
    );
    page.finish()
}
