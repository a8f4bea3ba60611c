//! A part's routing sheet.

use super::listing::Notation;
use super::page::Column::{Number, Text};
use super::page::{Column, Page, clauses, names};
use crate::model::{Feature, FeatureId, Units};
use crate::plan::{Plan, Routing};
use crate::quantity::{Unit, trimmed};

const NOTE_INDENT: usize = 20;

pub struct Sheet<'a> {
    pub plan: &'a Plan,
    pub notation: Notation,
}

impl Sheet<'_> {
    pub fn write(&self, routing: &Routing, page: &mut Page) {
        let feed = format!("{}/min", self.notation.units.symbol());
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
        let setup_of = |step: &FeatureId| self.plan.feature(*step).number("setup_no");
        for run in routing.steps.chunk_by(|a, b| setup_of(a) == setup_of(b)) {
            page.line(0, &"-".repeat(super::page::WIDTH));
            if let Some(number) = setup_of(&run[0]) {
                self.setup(number, self.plan.feature(run[0]), page);
            }
            for group in run.chunk_by(|&a, &b| self.particulars(a) == self.particulars(b)) {
                self.steps(group, &columns, page);
            }
        }
        page.blank();
        totals(routing, page);
    }

    fn setup(&self, number: f64, first: &Feature, page: &mut Page) {
        let direction = first
            .get("holding_direction")
            .vector()
            .map(|direction| self.notation.direction(direction))
            .unwrap_or_default();
        page.line(
            0,
            &format!(
                "Setup {number}: {}, tool axis {direction}",
                first.text("machine")
            ),
        );
        if let Some(force) = first.number("fixture_force") {
            page.line(
                2,
                &format!(
                    "{}. Clamp with {} kN.",
                    first.text("holding"),
                    trimmed(force / 1000.0, 1)
                ),
            );
        }
    }

    /// Steps that agree in all of this are one line of the sheet.
    fn particulars(&self, id: FeatureId) -> [String; 7] {
        let step = self.plan.feature(id);
        let number = |name, scale: f64, decimals| {
            step.number(name)
                .map(|number| trimmed(number / scale, decimals))
                .unwrap_or_default()
        };
        let (scale, decimals) = (
            self.notation.units.length().scale,
            if self.notation.units == Units::Inches {
                3
            } else {
                2
            },
        );
        [
            step.text("operator").replace('_', " "),
            step.text("tool_name").to_owned(),
            number("spindle_speed", 1.0, 0),
            number("feed_speed", scale, decimals - 1),
            number("depth", scale, decimals),
            number(
                "cut_depth",
                scale,
                decimals + usize::from(step.number("cut_depth") < Some(0.1)),
            ),
            Self::note(step),
        ]
    }

    pub fn note(step: &Feature) -> String {
        let shown = |label: &str, name: &str, unit: &str| {
            let scale = Unit::parse(unit).map_or(1.0, |unit| unit.scale);
            step.number(name)
                .map(|number| format!("{label}{} {unit}", trimmed(number / scale, 2)))
                .unwrap_or_default()
        };
        clauses([
            step.text("note").to_owned(),
            step.text("colour").to_owned(),
            shown("", "temperature", "°C"),
            shown("", "pressure", "MPa"),
            shown("hold ", "hold_time", "min"),
            shown("", "speed", "m/min"),
        ])
    }

    fn steps(&self, group: &[FeatureId], columns: &[Column<'_>], page: &mut Page) {
        let number = |id: &FeatureId, name| self.plan.feature(*id).number(name).unwrap_or_default();
        let numbers = match group {
            [first, .., last] => format!("{}-{}", number(first, "step"), number(last, "step")),
            _ => number(&group[0], "step").to_string(),
        };
        let goal_name = |id: &FeatureId| {
            self.plan
                .derivations
                .get(id)
                .map_or("", |derivation| self.plan.feature(derivation.goal).name())
        };
        let is_cut = !self.plan.feature(group[0]).get("setup_no").is_none();
        let features = if is_cut {
            names(&group.iter().map(goal_name).collect::<Vec<_>>())
        } else {
            String::new()
        };
        let time = format!(
            "{:.2}",
            group.iter().map(|id| number(id, "time")).sum::<f64>()
        );
        let [operator, tool, speed, feed, depth, cut, note] = self.particulars(group[0]);
        page.row(
            columns,
            &[
                numbers, operator, features, tool, speed, feed, depth, cut, time,
            ],
        );
        if !note.is_empty() {
            page.line(NOTE_INDENT, &format!("> {note}"));
        }
    }
}

fn totals(routing: &Routing, page: &mut Page) {
    let columns = [
        Text("Per piece", 12),
        Number("Material", 12),
        Number("Setup", 12),
        Number("Cutting", 12),
        Number("Tool changes", 14),
        Number("Other", 12),
        Number("Total", 12),
    ];
    let efforts: Vec<_> = routing
        .split()
        .into_iter()
        .map(|(_, effort)| effort)
        .chain([routing.total()])
        .collect();
    page.header(&columns);
    let times = efforts
        .iter()
        .skip(1)
        .map(|effort| format!("{:.1}", effort.time));
    page.row(
        &columns,
        &["Time, min".to_owned(), String::new()]
            .into_iter()
            .chain(times)
            .collect::<Vec<_>>(),
    );
    let costs = efforts.iter().map(|effort| format!("{:.2}", effort.cost));
    page.row(
        &columns,
        &["Cost".to_owned()]
            .into_iter()
            .chain(costs)
            .collect::<Vec<_>>(),
    );
    let search = routing.search;
    page.line(0, &if search.optimal {
        "No order of the candidate steps costs less.".to_owned()
    } else {
        format!("The best order of the candidate steps costs at most {:.2} less; `--time-limit` looks for it.", search.cost - search.bound)
    });
}
