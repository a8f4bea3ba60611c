//! The HTML report: one page that needs no other file. The template escapes every text.

mod costs;
mod viewer;

use minijinja::Environment;
use minijinja::value::Serde;
use serde_json::{Value as Json, json};

use super::sheets::{Cell, Row, Sheet, Sheets};
use crate::model::FeatureId;
use crate::plan::{PartPlan, Plan, ProductPart};
use crate::report::page::names;
use crate::report::text::{side_by_side, summary, title};
use crate::tables::Tables;

pub fn report(sheets: &Sheets, plan: &Plan, tables: &Tables) -> Result<String, minijinja::Error> {
    let graph = &plan.product.graph;
    let own = format!("{}/", plan.product.name);
    let findings = plan.findings.iter().map(|finding| {
        let features: Vec<_> = finding.features.iter().map(|path| path.strip_prefix(&own).unwrap_or(path)).collect();
        let about: Vec<_> = finding.features.iter().filter_map(|path| graph.at_path(path)).collect();
        json!({ "severity": finding.severity, "code": finding.code, "features": names(&features), "message": finding.message, "about": about_list(&about) })
    });
    let parts = plan.planned_parts().enumerate();
    let materials = &sheets.materials;
    let assembly = plan.product.assembly.as_ref().zip(sheets.assembly.as_ref()).map(|(assembly, steps)| {
        let [number, revision] = [&assembly.number, &assembly.revision].map(|text| text.as_deref().unwrap_or_default());
        json!({
            "title": title("Assembly", &plan.product.name, number, revision),
            "materials": table(materials, &materials.rows, &materials.columns, &[]),
            "steps": table(steps, &steps.rows, &["Step", "Operation", "Component", "Sub-assembly", "Tool", "Direction", "Torque, N·m", "After", "Time, min"], &["Note", "Such that"]),
            "side_by_side": side_by_side(&plan.assembly.steps),
        })
    });
    let context = json!({
        "name": plan.product.name,
        "is_complete": !plan.has_errors(),
        "findings": findings.collect::<Json>(),
        "parts": parts.map(|(index, (part, derived))| part_section(index, part, derived, sheets, plan)).collect::<Json>(),
        "assembly": assembly,
        // With `<` escaped, a user's text cannot close the script element that holds the data.
        "scene": viewer::data(plan, tables).to_string().replace('<', "\\u003c"),
        "style": include_str!("report.css"),
        "script": concat!(include_str!("render.js"), include_str!("report.js")),
    });
    Environment::new().render_named_str("report.html", include_str!("report.html"), Serde(context))
}

fn about_list(features: &[FeatureId]) -> String {
    features
        .iter()
        .map(|id| id.0.to_string())
        .collect::<Vec<_>>()
        .join(" ")
}

/// A table of the given rows and columns. A column that is empty in every row is left out.
fn table<'r>(
    sheet: &Sheet,
    rows: impl IntoIterator<Item = &'r Row>,
    columns: &[&str],
    notes: &[&str],
) -> Json {
    let rows: Vec<_> = rows.into_iter().collect();
    let is_used = |column: &&str| {
        rows.iter()
            .any(|row| sheet.cell(row, column) != Cell::Text(String::new()))
    };
    let columns: Vec<_> = columns.iter().copied().filter(is_used).collect();
    let is_numeric = |column: &str| {
        rows.iter()
            .any(|row| matches!(sheet.cell(row, column), Cell::Number(_)))
    };
    let row = |row: &&Row| {
        let text = |column: &&str| sheet.cell(row, column).to_string();
        let notes = notes
            .iter()
            .filter(|column| !text(column).is_empty())
            .map(|column| {
                if *column == "Note" {
                    text(column)
                } else {
                    format!("{column} {}", text(column))
                }
            });
        json!({ "about": about_list(&row.about), "cells": columns.iter().map(text).collect::<Json>(), "notes": notes.collect::<Json>() })
    };
    let headings = columns
        .iter()
        .map(|column| json!({ "title": column, "is_numeric": is_numeric(column) }));
    json!({ "columns": headings.collect::<Json>(), "rows": rows.iter().map(row).collect::<Json>() })
}

fn part_section(
    index: usize,
    part: &ProductPart,
    derived: &PartPlan,
    sheets: &Sheets,
    plan: &Plan,
) -> Json {
    let (routing, tools, checks) = (&sheets.routing, &sheets.tools, &sheets.inspection);
    let record = plan.product.record(part);
    let is_own = |row: &&Row| row.owner == *part.name;
    let steps: Vec<_> = routing.rows.iter().filter(is_own).collect();
    let setup_section = |rows: &[&Row]| {
        let text = |column| routing.cell(rows[0], column).to_string();
        let columns = [
            "Step",
            "Operation",
            "Feature",
            "Tool",
            "Speed, 1/min",
            "Feed per min",
            "Depth",
            "Depth of cut",
            "Time, min",
        ];
        json!({
            "setup": text("Setup"), "machine": text("Machine"), "axis": text("Tool axis"), "holding": text("Holding"),
            "table": table(routing, rows.iter().copied(), &columns, &["Note"]),
        })
    };
    let total = derived.total();
    json!({
        "index": index,
        "name": part.name,
        "title": title("Part", &part.name, record.number(), record.revision()),
        "summary": summary(part, plan),
        "units": part.units.symbol(),
        "time": format!("{:.1}", total.time),
        "cost": format!("{:.2}", total.cost),
        "bars": costs::bars(part, derived, plan),
        "runs": steps.chunk_by(|a, b| routing.cell(a, "Setup") == routing.cell(b, "Setup")).map(setup_section).collect::<Json>(),
        "tools": table(tools, tools.rows.iter().filter(is_own), &["Setup", "Tool", "Material", "Diameter", "Flute length", "Reach", "Deepest cut", "Steps", "Time, min"], &[]),
        "checks": table(checks, checks.rows.iter().filter(is_own), &["No.", "Feature", "Requirement", "Limits", "Gauge", "When", "Sample"], &[]),
    })
}
