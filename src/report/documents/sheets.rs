//! A plan as tables of cells, for the CSV files, the workbook and the report.

use std::fmt;

use glam::DVec3;
use indexmap::IndexMap;

use crate::model::{FeatureId, Units, direction_name};
use crate::plan::{AssemblyStep, Check, CheckUnit, Plan, ProductPart, Step, Tool};
use crate::quantity::trimmed;
use crate::report::page::clauses;
use crate::report::routing::{holding_note, step_note};
use crate::report::setup_notes::setup_notes;

#[derive(Clone, Debug, PartialEq)]
pub enum Cell {
    Text(String),
    Number(f64),
}

impl fmt::Display for Cell {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Text(text) => f.write_str(text),
            Self::Number(number) => f.write_str(&trimmed(*number, 6)),
        }
    }
}

fn text(text: impl Into<String>) -> Cell {
    Cell::Text(text.into())
}

fn number(number: Option<f64>, decimals: i32) -> Cell {
    let scale = 10f64.powi(decimals);
    number.map_or(text(""), |number| {
        Cell::Number((number * scale).round() / scale + 0.0)
    })
}

fn count(count: impl Into<Option<usize>>) -> Cell {
    number(count.into().map(|count| count as f64), 0)
}

fn length(length: Option<f64>, units: Units) -> Cell {
    number(
        length.map(|length| length / units.length().scale),
        if units == Units::Inches { 5 } else { 4 },
    )
}

/// Writes `Z-`, since a spreadsheet would take `-z` for a formula.
fn direction(direction: Option<DVec3>) -> Cell {
    let name = direction.map(direction_name).unwrap_or_default();
    text(if name.len() == 2 {
        name.chars().rev().collect::<String>().to_uppercase()
    } else {
        name
    })
}

pub struct Row {
    /// The part or assembly that it belongs to.
    pub owner: String,
    /// The design features that it is about.
    pub about: Vec<FeatureId>,
    pub cells: Vec<Cell>,
}

pub struct Sheet {
    pub title: &'static str,
    pub columns: Vec<&'static str>,
    pub rows: Vec<Row>,
}

impl Sheet {
    fn new(
        title: &'static str,
        columns: &[&'static str],
        rows: impl IntoIterator<Item = Row>,
    ) -> Self {
        Self {
            title,
            columns: columns.to_vec(),
            rows: rows.into_iter().collect(),
        }
    }

    /// A row's cell in the column of this name.
    pub fn cell(&self, row: &Row, column: &str) -> Cell {
        self.columns
            .iter()
            .position(|own| *own == column)
            .map_or(text(""), |index| row.cells[index].clone())
    }
}

pub struct Sheets {
    pub routing: Sheet,
    pub tools: Sheet,
    pub materials: Sheet,
    pub inspection: Sheet,
    pub assembly: Option<Sheet>,
}

impl Sheets {
    pub fn of(plan: &Plan) -> Self {
        Self {
            routing: routing(plan),
            tools: tools(plan),
            materials: materials(plan),
            inspection: inspection(plan),
            assembly: plan.product.assembly.is_some().then(|| assembly(plan)),
        }
    }

    pub fn iter(&self) -> impl Iterator<Item = &Sheet> {
        [
            &self.routing,
            &self.tools,
            &self.materials,
            &self.inspection,
        ]
        .into_iter()
        .chain(&self.assembly)
    }
}

fn row(owner: &str, about: &[FeatureId], cells: impl Into<Vec<Cell>>) -> Row {
    Row {
        owner: owner.to_owned(),
        about: about.to_vec(),
        cells: cells.into(),
    }
}

fn routing(plan: &Plan) -> Sheet {
    let columns = [
        "Part",
        "Step",
        "Setup",
        "Machine",
        "Operation",
        "Feature",
        "Tool",
        "Units",
        "Tool diameter",
        "Tool axis",
        "Speed, 1/min",
        "Feed per min",
        "Depth",
        "Depth of cut",
        "Power, kW",
        "Time, min",
        "Cost",
        "Note",
        "Holding",
    ];
    let mut rows = Vec::new();
    for (part, planned) in plan.planned_parts() {
        let Some(routing) = &planned.routing else {
            continue;
        };
        for block in routing.steps.chunk_by(|a, b| a.setup == b.setup) {
            // The holding is given once, with the first step of its setup.
            let setup = routing.setup_of(&block[0]);
            let mut holding = setup
                .and_then(|setup| setup.frame.holding.as_ref())
                .map(|holding| {
                    let number = setup.map_or(0, |setup| setup.number);
                    let notes = setup_notes(planned.proof.as_deref(), number, part.units);
                    [vec![holding_note(holding)], notes].concat().join(" ")
                });
            rows.extend(
                block
                    .iter()
                    .map(|step| step_row(part, step, holding.take())),
            );
        }
    }
    Sheet::new("Routing", &columns, rows)
}

fn step_row(part: &ProductPart, step: &Step, holding: Option<String>) -> Row {
    let (cut, scale) = (step.cut, part.units.length().scale);
    let decimals = if part.units == Units::Inches { 4 } else { 2 };
    let depth = |depth: Option<f64>| {
        number(
            depth.map(|depth| depth / scale),
            decimals + i32::from(depth < Some(0.2)),
        )
    };
    let cells = [
        text(&*part.name),
        count(step.number),
        count(step.setup),
        text(&step.machine),
        text(step.operation.replace('_', " ")),
        text(step.setup.map_or("", |_| &step.target)),
        text(&step.tool_name),
        text(part.units.symbol()),
        length(step.tool_diameter, part.units),
        direction(step.setup_axis),
        number(cut.spindle_speed, 0),
        number(cut.feed_rate.map(|feed| feed / scale), decimals / 2),
        depth(cut.depth),
        depth(cut.depth_of_cut),
        number(cut.power, 2),
        number(Some(step.time), 2),
        number(Some(step.cost), 2),
        text(step_note(step)),
        text(holding.unwrap_or_default()),
    ];
    row(&part.name, &step.features, cells)
}

/// The tools that each setup needs.
fn tools(plan: &Plan) -> Sheet {
    let columns = [
        "Part",
        "Setup",
        "Tool",
        "Type",
        "Material",
        "Units",
        "Diameter",
        "Flute length",
        "Reach",
        "Deepest cut",
        "Steps",
        "Time, min",
    ];
    let mut rows = Vec::new();
    for (part, planned) in plan.planned_parts() {
        let mut uses = IndexMap::<_, (&Tool, Vec<&Step>)>::new();
        for step in planned.steps() {
            if let Some(tool) = &step.tool {
                let key = (step.setup.unwrap_or_default(), &tool.name);
                uses.entry(key).or_insert((tool, Vec::new())).1.push(step);
            }
        }
        for ((setup, _), (tool, steps)) in uses {
            let deepest = steps
                .iter()
                .filter_map(|step| step.cut.depth)
                .reduce(f64::max);
            let cells = [
                text(&*part.name),
                count(setup),
                text(&tool.name),
                text(tool.kind.replace('_', " ")),
                text(&tool.material),
                text(part.units.symbol()),
                length(tool.diameter, part.units),
                length(tool.flute_length, part.units),
                length(tool.stickout, part.units),
                length(deepest, part.units),
                count(steps.len()),
                number(Some(steps.iter().map(|step| step.time).sum()), 2),
            ];
            let features: Vec<_> = steps
                .iter()
                .flat_map(|step| &step.features)
                .copied()
                .collect();
            rows.push(row(&part.name, &features, cells));
        }
    }
    Sheet::new("Tools", &columns, rows)
}

fn materials(plan: &Plan) -> Sheet {
    let components = plan.product.components().iter();
    let mut uses = IndexMap::<_, Vec<_>>::new();
    for component in components.filter(|component| component.solid.is_some()) {
        let record = plan.product.component_record(component.feature);
        uses.entry((record.part(), record.bought_as()))
            .or_default()
            .push(component.feature);
    }
    let made = plan.planned_parts().map(|(part, derived)| {
        let record = plan.product.record(part);
        let occurrences = uses.get(&(&*part.name, "")).cloned().unwrap_or_default();
        // The first step provides the stock, and its note says how.
        let stock = derived.steps().first().map(|step| step.note.as_str());
        let cells = vec![
            text(&*part.name),
            text(record.number()),
            text(record.revision()),
            text("make"),
            Cell::Number(occurrences.len().max(1) as f64),
            text(clauses([
                record.material().to_owned(),
                record.hardness().to_owned(),
            ])),
            text(stock.unwrap_or_default()),
            number(
                derived
                    .routing
                    .as_ref()
                    .map(|routing| routing.costs.total().cost),
                2,
            ),
        ];
        (occurrences, cells)
    });
    let bought =
        uses.iter()
            .filter(|((_, buy), _)| !buy.is_empty())
            .map(|((_, buy), occurrences)| {
                let cells = vec![
                    text(*buy),
                    text(""),
                    text(""),
                    text("buy"),
                    Cell::Number(occurrences.len() as f64),
                    text(""),
                    text(""),
                    text(""),
                ];
                (occurrences.clone(), cells)
            });
    let numbered = made
        .chain(bought)
        .enumerate()
        .map(|(index, (about, cells))| {
            row(
                &plan.product.name,
                &about,
                [vec![Cell::Number(index as f64 + 1.0)], cells].concat(),
            )
        });
    Sheet::new(
        "Bill of materials",
        &[
            "Item",
            "Name",
            "Number",
            "Revision",
            "Source",
            "Quantity",
            "Material",
            "Stock",
            "Cost each",
        ],
        numbered,
    )
}

fn inspection(plan: &Plan) -> Sheet {
    let columns = [
        "Part",
        "No.",
        "Feature",
        "Type",
        "Requirement",
        "Limits",
        "Units",
        "Nominal",
        "Lower",
        "Upper",
        "Datums",
        "Gauge",
        "Ratio",
        "When",
        "Setup",
        "After step",
        "Sample",
        "Standard",
    ];
    let rows = plan
        .planned_parts()
        .flat_map(|(part, planned)| planned.checks.iter().map(|check| check_row(part, check)));
    Sheet::new("Inspection", &columns, rows)
}

fn check_row(part: &ProductPart, check: &Check) -> Row {
    let unit = match check.unit() {
        CheckUnit::Millimetres => part.units.symbol(),
        CheckUnit::Degrees => "°",
        CheckUnit::Micrometres => "µm",
        CheckUnit::Hardness | CheckUnit::NotMeasured => "",
    };
    let [nominal, lower, upper] = check.values().map(|value| match check.unit() {
        CheckUnit::Millimetres => length(value, part.units),
        _ => number(value, 4),
    });
    let cells = [
        text(&*part.name),
        count(check.number),
        text(&check.feature_name),
        text(check.kind.replace('_', " ")),
        text(&check.requirement),
        text(&check.limits),
        text(unit),
        nominal,
        lower,
        upper,
        text(check.datums.join("|")),
        text(&check.tool_name),
        number(check.accuracy_ratio, 1),
        text(&check.timing.description),
        count(check.timing.setup),
        count(check.timing.after_step),
        number(check.sample_size, 0),
        text(&check.standard),
    ];
    row(&part.name, &check.features, cells)
}

fn assembly(plan: &Plan) -> Sheet {
    let of_step = |step: &AssemblyStep| {
        let after: Vec<_> = step.after.iter().map(usize::to_string).collect();
        let cells = [
            count(step.number),
            text(&step.operation),
            text(&step.component_name),
            text(&step.sub_assembly),
            text(&step.tool_name),
            direction(step.direction),
            number(step.torque, 1),
            text(after.join(", ")),
            count(step.stage),
            number(Some(step.time), 2),
            text(&step.note),
            text(&step.conditions),
        ];
        row(&plan.product.name, &[step.component], cells)
    };
    let columns = [
        "Step",
        "Operation",
        "Component",
        "Sub-assembly",
        "Tool",
        "Direction",
        "Torque, N·m",
        "After",
        "Stage",
        "Time, min",
        "Note",
        "Such that",
    ];
    Sheet::new(
        "Assembly",
        &columns,
        plan.assembly.steps.iter().map(of_step),
    )
}
