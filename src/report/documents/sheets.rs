//! A plan as tables of cells, for the CSV files, the workbook and the report.

use std::fmt;

use glam::DVec3;
use indexmap::IndexMap;

use crate::model::{Feature, FeatureId, Units, direction_name};
use crate::plan::{Plan, ProductPart};
use crate::quantity::{Unit, trimmed};
use crate::report::page::clauses;
use crate::report::routing;
use crate::tables::Tables;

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

fn length(length: Option<f64>, units: Units) -> Cell {
    number(
        length.map(|length| length / units.length().scale),
        if units == Units::Inches { 5 } else { 4 },
    )
}

/// `Z-` for `-z`, which a spreadsheet would take for a formula.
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
    pub fn of(plan: &Plan, tables: &Tables) -> Self {
        Self {
            routing: routing(plan),
            tools: tools(plan),
            materials: materials(plan),
            inspection: inspection(plan, tables),
            assembly: plan
                .product
                .assembly
                .is_some()
                .then(|| assembly(plan, tables)),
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

fn steps(plan: &Plan) -> impl Iterator<Item = (&ProductPart, FeatureId)> {
    let parts = plan.product.parts.iter().zip(&plan.parts);
    parts.flat_map(|(part, derived)| {
        derived
            .routing
            .iter()
            .flat_map(move |routing| routing.steps.iter().map(move |&step| (part, step)))
    })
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
    let mut last_setup = None;
    let of_step = |(part, id): (&ProductPart, FeatureId)| {
        let step = plan.feature(id);
        let goal = plan
            .derivations
            .get(&id)
            .filter(|_| !step.get("setup_no").is_none())
            .map_or("", |derivation| plan.feature(derivation.goal).name());
        let (scale, decimals) = (
            part.units.length().scale,
            if part.units == Units::Inches { 4 } else { 2 },
        );
        let size = |name| {
            number(
                step.number(name).map(|size| size / scale),
                decimals + i32::from(step.number(name) < Some(0.2)),
            )
        };
        let opens_setup = std::mem::replace(&mut last_setup, step.number("setup_no")) != last_setup;
        let holding = step
            .number("fixture_force")
            .filter(|_| opens_setup)
            .map(|force| {
                format!(
                    "{}. Clamp with {} kN.",
                    step.text("holding"),
                    trimmed(force / 1000.0, 1)
                )
            });
        let cells = [
            text(&*part.name),
            number(step.number("step"), 0),
            number(step.number("setup_no"), 0),
            text(step.text("machine")),
            text(step.text("operator").replace('_', " ")),
            text(goal),
            text(step.text("tool_name")),
            text(part.units.symbol()),
            length(step.number("tool_diameter"), part.units),
            direction(
                step.get("holding_direction")
                    .vector()
                    .map(|own| part.axes.direction_in_file(own)),
            ),
            number(step.number("spindle_speed"), 0),
            number(
                step.number("feed_speed").map(|feed| feed / scale),
                decimals / 2,
            ),
            size("depth"),
            size("cut_depth"),
            number(
                step.number("power")
                    .map(|power| power / Unit::parse("kW").map_or(1.0, |unit| unit.scale)),
                2,
            ),
            number(step.number("time"), 2),
            number(step.number("cost"), 2),
            text(routing::Sheet::note(step)),
            text(holding.unwrap_or_default()),
        ];
        row(&part.name, &step.subjects, cells)
    };
    Sheet::new("Routing", &columns, steps(plan).map(of_step))
}

/// What has to be on the machine for each setup.
fn tools(plan: &Plan) -> Sheet {
    let mut uses = IndexMap::<_, (&ProductPart, &Feature, Vec<&Feature>)>::new();
    for (part, id) in steps(plan) {
        let step = plan.feature(id);
        if let Some(tool) = step.get("tool").link() {
            let key = (
                &part.name,
                step.number("setup_no").unwrap_or_default() as usize,
                tool.name(),
            );
            uses.entry(key)
                .or_insert((part, tool, Vec::new()))
                .2
                .push(step);
        }
    }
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
    let of_tool = |((_, setup, name), (part, tool, steps)): (
        (_, usize, &str),
        (&ProductPart, &Feature, Vec<&Feature>),
    )| {
        let size = |name| length(tool.number(name), part.units);
        let numbers = |name| steps.iter().filter_map(move |step| step.number(name));
        let cells = [
            text(&*part.name),
            Cell::Number(setup as f64),
            text(name),
            text(tool.text("type").replace('_', " ")),
            text(tool.text("material")),
            text(part.units.symbol()),
            size("diameter"),
            size("flute_length"),
            size("stickout"),
            length(numbers("depth").reduce(f64::max), part.units),
            Cell::Number(steps.len() as f64),
            number(Some(numbers("time").sum()), 2),
        ];
        row(
            &part.name,
            &steps
                .iter()
                .flat_map(|step| step.subjects.iter().copied())
                .collect::<Vec<_>>(),
            cells,
        )
    };
    Sheet::new("Tools", &columns, uses.into_iter().map(of_tool))
}

fn materials(plan: &Plan) -> Sheet {
    let components = plan.product.components().iter();
    let mut uses = IndexMap::<_, Vec<_>>::new();
    for component in components.filter(|component| component.solid.is_some()) {
        let feature = plan.feature(component.feature);
        uses.entry((feature.text("part"), feature.text("buy")))
            .or_default()
            .push(component.feature);
    }
    let made = plan
        .product
        .parts
        .iter()
        .zip(&plan.parts)
        .map(|(part, derived)| {
            let record = plan.feature(part.record);
            let occurrences = uses.get(&(&*part.name, "")).cloned().unwrap_or_default();
            let stock = derived
                .routing
                .iter()
                .flat_map(|routing| routing.steps.first())
                .map(|&step| plan.feature(step).text("note"))
                .next();
            let cells = vec![
                text(&*part.name),
                text(record.text("number")),
                text(record.text("revision")),
                text("make"),
                Cell::Number(occurrences.len().max(1) as f64),
                text(clauses([
                    record.text("material").to_owned(),
                    record.text("hardness").to_owned(),
                ])),
                text(stock.unwrap_or_default()),
                number(
                    derived.routing.as_ref().map(|routing| routing.total().cost),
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

fn inspection(plan: &Plan, tables: &Tables) -> Sheet {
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
    let of_check = |(part, check): (&ProductPart, &Feature)| {
        let kind = check.text("measuring_type");
        let unit = match kind {
            "angle" => "°",
            "roughness" => "µm",
            "hardness" | "datum" | "finish" => "",
            _ => part.units.symbol(),
        };
        let value = |name| match check
            .number(name)
            .filter(|_| !matches!(kind, "datum" | "finish"))
        {
            value if unit == part.units.symbol() => length(value, part.units),
            value => number(value, 4),
        };
        let cells = [
            text(&*part.name),
            number(check.number("number"), 0),
            text(
                check
                    .subjects
                    .first()
                    .map_or("", |&subject| plan.feature(subject).name()),
            ),
            text(kind.replace('_', " ")),
            text(check.text("requirement")),
            text(check.text("limits")),
            text(unit),
            value("target_value"),
            value("lower_limit"),
            value("upper_limit"),
            text(check.texts("datums").collect::<Vec<_>>().join("|")),
            text(check.text("tool_name")),
            number(check.number("accuracy_ratio"), 1),
            text(check.text("timing")),
            number(check.number("setup_no"), 0),
            number(check.number("after_step"), 0),
            number(check.number("sample_size"), 0),
            text(check.text("standard")),
        ];
        row(&part.name, &check.subjects, cells)
    };
    let checks = plan.product.parts.iter().flat_map(|part| {
        plan.checks(&part.name, tables)
            .into_iter()
            .map(move |id| (part, plan.feature(id).as_ref()))
    });
    Sheet::new("Inspection", &columns, checks.map(of_check))
}

fn assembly(plan: &Plan, tables: &Tables) -> Sheet {
    let graph = &plan.product.graph;
    let of_step = |id: FeatureId| {
        let step = plan.feature(id);
        let mut after: Vec<_> = step
            .texts("after")
            .filter_map(|path| plan.feature(graph.at_path(path)?).number("step"))
            .collect();
        after.sort_by(f64::total_cmp);
        let cells = [
            number(step.number("step"), 0),
            text(step.text("operator")),
            text(step.text("component")),
            text(step.text("sub_assembly")),
            text(step.text("tool_name")),
            direction(step.get("mating_direction").vector()),
            number(step.number("torque").map(|torque| torque / 1000.0), 1),
            text(
                after
                    .iter()
                    .map(f64::to_string)
                    .collect::<Vec<_>>()
                    .join(", "),
            ),
            number(step.number("stage"), 0),
            number(step.number("time"), 2),
            text(step.text("note")),
            text(step.text("such_that")),
        ];
        row(&plan.product.name, &step.subjects[..1], cells)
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
        plan.assembly_steps(tables).into_iter().map(of_step),
    )
}
