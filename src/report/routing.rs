//! A part's routing sheet as text.

use super::page::Column::{Number, Text};
use super::page::{Column, Page, WIDTH, clauses, names};
use super::setup_notes::setup_notes;
use crate::model::{Units, direction_name};
use crate::plan::{Holding, Proof, Routing, Setup, Step};
use crate::quantity::trimmed;

const NOTE_INDENT: usize = 20;

pub fn write_routing(routing: &Routing, proof: Option<&Proof>, units: Units, page: &mut Page) {
    let feed = format!("{}/min", units.symbol());
    let columns = [
        Text("Step", 7),
        Text("Operation", 11),
        Text("Feature", 20),
        Text("Tool", 22),
        Number("1/min", 6),
        Number(&feed, 7),
        Number("Depth", 7),
        Number("Cut", 6),
        Number("min", 6),
    ];
    page.blank();
    page.header(&columns);
    for block in routing.steps.chunk_by(|a, b| a.setup == b.setup) {
        page.line(0, &"-".repeat(WIDTH));
        if let Some(setup) = routing.setup_of(&block[0]) {
            write_setup(setup, page);
            if proof.is_some() {
                let notes = [
                    setup_notes(proof, setup.number, units),
                    stickouts(block, units),
                ];
                notes
                    .iter()
                    .filter(|own| !own.is_empty())
                    .for_each(|own| page.line(2, &own.join(" ")));
            }
        }
        for alike in block.chunk_by(|a, b| shared_cells(a, units) == shared_cells(b, units)) {
            write_steps(alike, units, &columns, page);
        }
    }
    page.blank();
    write_totals(routing, page);
    if let Some(proof) = proof {
        let (made, gouge) = (100.0 * proof.outcome.surface_made, proof.deepest_gouge());
        let gouge = units.bare((gouge * 100.0).round() / 100.0);
        page.line(0, &format!("Cut in simulation: {} % of the surface is made, and no cutter goes over {gouge} {} into it.", trimmed((made * 10.0).floor() / 10.0, 1), units.symbol()));
    }
}

/// One sentence with how far each tool stands out of its holder, unless there are no such tools.
fn stickouts(steps: &[Step], units: Units) -> Vec<String> {
    let tools = steps.iter().filter_map(|step| step.tool.as_ref());
    let each =
        tools.filter_map(|tool| Some(format!("{}, {}", tool.name, units.bare(tool.stickout?))));
    let each: Vec<_> = each
        .collect::<indexmap::IndexSet<_>>()
        .into_iter()
        .collect();
    let sentence = format!("Stick-out in {}: {}.", units.symbol(), each.join("; "));
    Vec::from_iter((!each.is_empty()).then_some(sentence))
}

fn write_setup(Setup { number, frame, .. }: &Setup, page: &mut Page) {
    let axis = frame
        .orientation
        .map(|orientation| direction_name(orientation.tool_axis))
        .unwrap_or_default();
    let machine = &frame.machine.name;
    page.line(0, &format!("Setup {number}: {machine}, tool axis {axis}"));
    if let Some(holding) = &frame.holding {
        page.line(2, &holding_note(holding));
    }
}

pub fn holding_note(holding: &Holding) -> String {
    if holding.clamping_force == 0.0 {
        return format!("{}.", holding.instruction);
    }
    let kilonewtons = trimmed(holding.clamping_force / 1000.0, 1);
    format!("{}. Clamp with {kilonewtons} kN.", holding.instruction)
}

/// A step's own note, followed by the settings of its treatment.
pub fn step_note(step: &Step) -> String {
    let shown = |label: &str, number: Option<f64>, unit: &str| {
        number
            .map(|number| format!("{label}{} {unit}", trimmed(number, 2)))
            .unwrap_or_default()
    };
    let treatment = &step.treatment;
    clauses([
        step.note.clone(),
        treatment.colour.clone(),
        shown("", treatment.temperature, "°C"),
        shown("", treatment.pressure, "MPa"),
        shown("hold ", treatment.hold_time, "min"),
        shown("", treatment.speed, "m/min"),
    ])
}

/// Consecutive steps that agree in all of these cells share one line of the sheet.
fn shared_cells(step: &Step, units: Units) -> [String; 7] {
    let number = |number: Option<f64>, scale: f64, decimals| {
        number
            .map(|number| trimmed(number / scale, decimals))
            .unwrap_or_default()
    };
    let (cut, scale) = (step.cut, units.length().scale);
    let decimals = if units == Units::Inches { 3 } else { 2 };
    let is_fine_cut = cut.depth_of_cut < Some(0.1);
    [
        step.operation.replace('_', " "),
        step.tool_name.clone(),
        number(cut.spindle_speed, 1.0, 0),
        number(cut.feed_rate, scale, decimals - 1),
        number(cut.depth, scale, decimals),
        number(cut.depth_of_cut, scale, decimals + usize::from(is_fine_cut)),
        step_note(step),
    ]
}

fn write_steps(steps: &[Step], units: Units, columns: &[Column<'_>], page: &mut Page) {
    let first = &steps[0];
    let numbers = match steps {
        [_, .., last] => format!("{}-{}", first.number, last.number),
        _ => first.number.to_string(),
    };
    let features = if first.setup.is_some() {
        names(
            &steps
                .iter()
                .map(|step| step.target.as_str())
                .collect::<Vec<_>>(),
        )
    } else {
        String::new()
    };
    let time = format!("{:.2}", steps.iter().map(|step| step.time).sum::<f64>());
    let [operation, tool, speed, feed, depth, cut, note] = shared_cells(first, units);
    page.row(
        columns,
        &[
            numbers, operation, features, tool, speed, feed, depth, cut, time,
        ],
    );
    if !note.is_empty() {
        page.line(NOTE_INDENT, &format!("> {note}"));
    }
}

fn write_totals(routing: &Routing, page: &mut Page) {
    let columns = [
        Text("Per piece", 12),
        Number("Material", 12),
        Number("Setup", 12),
        Number("Cutting", 12),
        Number("Tool changes", 14),
        Number("Other", 12),
        Number("Total", 12),
    ];
    let shares: Vec<_> = routing
        .costs
        .shares()
        .into_iter()
        .map(|(_, share)| share)
        .chain([routing.costs.total()])
        .collect();
    page.header(&columns);
    let times = shares
        .iter()
        .skip(1)
        .map(|share| format!("{:.1}", share.time));
    page.row(
        &columns,
        &["Time, min".to_owned(), String::new()]
            .into_iter()
            .chain(times)
            .collect::<Vec<_>>(),
    );
    let costs = shares.iter().map(|share| format!("{:.2}", share.cost));
    page.row(
        &columns,
        &["Cost".to_owned()]
            .into_iter()
            .chain(costs)
            .collect::<Vec<_>>(),
    );
    let search = routing.search;
    let candidates = if search.rejected > 0 {
        "the candidate steps that did not fail in simulation"
    } else {
        "the candidate steps"
    };
    page.line(0, &if search.optimal {
        format!("By the rules' estimates, no order of {candidates} costs less.")
    } else {
        format!("By the rules' estimates, the best order of {candidates} costs at most {:.2} less; `--time-limit` looks for it.", search.cost - search.bound)
    });
}
