//! The whole plan as text: findings, then each part, then the assembly.

use std::collections::BTreeMap;

use super::listing::{Notation, attributes};
use super::page::Column::{Number, Text};
use super::page::{Page, clauses, counted, names};
use super::routing::Sheet;
use crate::model::{Feature, FeatureId, Finding, Severity, direction_name};
use crate::plan::{Assembly, PartPlan, Plan, ProductPart};
use crate::quantity::trimmed;
use crate::tables::{ROUTING_VIEW, Tables};

/// These domains have a layout of their own; any other is listed attribute by attribute.
const LAID_OUT: [&str; 4] = ["design", "manufacturing", "assembly", "inspection"];

pub fn plan(plan: &Plan, tables: &Tables) -> String {
    let mut writer = Writer {
        plan,
        tables,
        page: Page::default(),
    };
    writer.findings(&plan.product.name, plan.findings.iter());
    for (part, derived) in plan.product.parts.iter().zip(&plan.parts) {
        writer.part(part, derived);
    }
    if let Some(assembly) = &plan.product.assembly {
        writer.assembly(assembly);
    } else if plan.views == ["assembly"] {
        writer
            .page
            .line(0, "This is a single part, so there is nothing to assemble.");
    }
    writer.page.finish()
}

/// What a plan says of one of its parts.
pub fn part_plan(plan: &Plan, tables: &Tables, part: usize) -> String {
    let mut writer = Writer {
        plan,
        tables,
        page: Page::default(),
    };
    let name = &plan.product.parts[part].name;
    writer.findings(name, plan.findings_of(name));
    writer.part(&plan.product.parts[part], &plan.parts[part]);
    writer.page.finish()
}

struct Writer<'a> {
    plan: &'a Plan,
    tables: &'a Tables,
    page: Page,
}

impl Writer<'_> {
    fn shows(&self, view: &str) -> bool {
        self.plan.views.iter().any(|asked| asked == view)
    }

    fn findings<'f>(&mut self, name: &str, findings: impl Iterator<Item = &'f Finding> + Clone) {
        let verdict = if findings
            .clone()
            .any(|finding| finding.severity == Severity::Error)
        {
            "INCOMPLETE: see the errors"
        } else {
            "no errors"
        };
        self.page.heading(&format!("Plan for {name} ({verdict})"));
        for finding in findings {
            let features = names(
                &finding
                    .features
                    .iter()
                    .map(String::as_str)
                    .collect::<Vec<_>>(),
            );
            self.page.hanging(
                &format!("{:<8} ", finding.severity),
                &" ".repeat(9),
                &format!(
                    "{features}{}{} [{}]",
                    if features.is_empty() { "" } else { ": " },
                    finding.message,
                    finding.code
                ),
            );
        }
    }

    fn part(&mut self, part: &ProductPart, derived: &PartPlan) {
        let (record, units) = (self.plan.feature(part.record), part.units);
        let notation = Notation {
            units,
            axes: part.axes,
        };
        let others = self.other_features(&part.name);
        if !self.shows(ROUTING_VIEW) && !self.shows("inspection") && others.is_empty() {
            return;
        }
        self.page.heading(&title(
            "Part",
            &part.name,
            record.text("number"),
            record.text("revision"),
        ));
        self.page.line(0, &summary(part, self.plan));
        if let Some(routing) = derived
            .routing
            .as_ref()
            .filter(|routing| self.shows(ROUTING_VIEW) && !routing.steps.is_empty())
        {
            Sheet {
                plan: self.plan,
                notation,
            }
            .write(routing, &mut self.page);
        }
        if self.shows("inspection") {
            self.inspection(part);
        }
        self.list(&others, notation);
    }

    fn inspection(&mut self, part: &ProductPart) {
        let limits = format!("Limits, {}", part.units.symbol());
        let columns = [
            Number("No.", 4),
            Text("Feature", 15),
            Text("Requirement", 27),
            Text(&limits, 18),
            Text("Gauge", 22),
            Text("When", 9),
        ];
        let checks: Vec<_> = self
            .plan
            .checks(&part.name, self.tables)
            .into_iter()
            .map(|id| self.plan.feature(id))
            .collect();
        self.page.blank();
        self.page.line(0, "Inspection (a check with a setup is made before unclamping, a final one on the finished part)");
        let quantity = self.plan.feature(part.record).number("quantity");
        let samples = [true, false].map(|is_stated| {
            checks
                .iter()
                .find(|check| check.get("is_critical").is_true() == is_stated)
                .and_then(|check| check.number("sample_size"))
        });
        if quantity > Some(1.0) {
            let said = samples
                .into_iter()
                .zip(["stated limits", "general tolerances"])
                .map(|(size, what)| {
                    size.map(|size| format!("{size} for {what}"))
                        .unwrap_or_default()
                });
            self.page.line(
                0,
                &format!(
                    "Pieces to check: {}",
                    said.filter(|said| !said.is_empty())
                        .collect::<Vec<_>>()
                        .join(", ")
                ),
            );
        }
        self.page.header(&columns);
        self.page.line(0, &"-".repeat(super::page::WIDTH));
        for check in checks {
            let subject = check
                .subjects
                .first()
                .map_or("", |&subject| self.plan.feature(subject).name());
            let setup = check
                .number("setup_no")
                .filter(|_| check.get("online").is_true());
            let offline = check
                .number("before_step")
                .map_or("final".to_owned(), |step| format!("before {step}"));
            let when = setup.map_or(offline, |number| format!("setup {number}"));
            let [requirement, limits, gauge] =
                ["requirement", "limits", "tool_name"].map(|name| check.text(name).to_owned());
            self.page.row(
                &columns,
                &[
                    check.number("number").unwrap_or_default().to_string(),
                    subject.to_owned(),
                    requirement,
                    limits,
                    gauge,
                    when,
                ],
            );
        }
    }

    fn assembly(&mut self, assembly: &Assembly) {
        let (plan, name) = (self.plan, &self.plan.product.name);
        let others = self.other_features(name);
        if !self.shows("assembly") && others.is_empty() {
            return;
        }
        let [number, revision] =
            [&assembly.number, &assembly.revision].map(|text| text.as_deref().unwrap_or_default());
        self.page
            .heading(&title("Assembly", name, number, revision));
        if self.shows("assembly") {
            let steps: Vec<_> = plan
                .assembly_steps(self.tables)
                .into_iter()
                .map(|id| plan.feature(id).as_ref())
                .collect();
            self.assembly_steps(&steps);
        }
        self.list(&others, Notation::of(plan, None));
    }

    fn assembly_steps(&mut self, steps: &[&Feature]) {
        let graph = &self.plan.product.graph;
        let columns = [
            Number("Step", 4),
            Text("Operation", 10),
            Text("Component", 20),
            Text("Tool", 22),
            Text("Direction", 10),
            Number("N·m", 6),
            Text(" After", 14),
            Number("min", 6),
        ];
        self.page.header(&columns);
        self.page.line(0, &"-".repeat(super::page::WIDTH));
        let number = |step: &Feature, name| step.number(name).unwrap_or_default();
        for step in steps {
            let mut after: Vec<_> = step
                .texts("after")
                .filter_map(|path| graph.at_path(path))
                .map(|id| number(&graph[id].feature, "step") as usize)
                .collect();
            after.sort_unstable();
            let after: Vec<_> = after.iter().map(usize::to_string).collect();
            self.page.row(
                &columns,
                &[
                    number(step, "step").to_string(),
                    step.text("operator").to_owned(),
                    step.text("component").to_owned(),
                    step.text("tool_name").to_owned(),
                    step.get("mating_direction")
                        .vector()
                        .map(direction_name)
                        .unwrap_or_default(),
                    step.number("torque")
                        .map(|torque| trimmed(torque / 1000.0, 1))
                        .unwrap_or_default(),
                    format!(
                        " {}",
                        names(&after.iter().map(String::as_str).collect::<Vec<_>>())
                    ),
                    format!("{:.2}", number(step, "time")),
                ],
            );
            let within = Some(step.text("sub_assembly"))
                .filter(|name| !name.is_empty())
                .map(|name| format!("in {name}: "))
                .unwrap_or_default();
            let such_that = Some(step.text("such_that"))
                .filter(|text| !text.is_empty())
                .map(|text| format!("such that {text}"));
            for line in [format!("{within}{}", step.text("note"))]
                .into_iter()
                .chain(such_that)
            {
                self.page
                    .hanging(&format!("{:16}> ", ""), &" ".repeat(18), &line);
            }
        }
        let together = side_by_side(steps);
        if !together.is_empty() {
            self.page.blank();
            self.page
                .line(0, &format!("Side by side: steps {together}."));
        }
        let [time, cost] =
            ["time", "cost"].map(|name| steps.iter().map(|step| number(step, name)).sum::<f64>());
        self.page.blank();
        self.page.line(
            0,
            &format!(
                "{}: {time:.1} min, cost {cost:.2}.",
                counted(steps.len(), "step")
            ),
        );
    }

    fn other_features(&self, owner: &str) -> Vec<FeatureId> {
        let is_other = |feature: &Feature| {
            let class = &self.tables.classes[feature.class];
            class.listed
                && class
                    .domain
                    .is_some_and(|domain| !LAID_OUT.contains(&domain.as_str()))
        };
        self.plan
            .product
            .graph
            .iter()
            .filter(|(_, vertex)| *vertex.owner == *owner && is_other(&vertex.feature))
            .map(|(id, _)| id)
            .collect()
    }

    fn list(&mut self, features: &[FeatureId], notation: Notation) {
        let domain = |id: &FeatureId| self.tables.classes[self.plan.feature(*id).class].domain;
        for run in features.chunk_by(|a, b| domain(a) == domain(b)) {
            self.page.blank();
            self.page.line(0, &domain(&run[0]).unwrap_or_default());
            self.page.line(0, &"-".repeat(super::page::WIDTH));
            for &id in run {
                let vertex = &self.plan.product.graph[id];
                self.page.hanging(
                    "",
                    "    ",
                    &format!(
                        "{}: {}",
                        vertex.path,
                        attributes(&vertex.feature, self.tables, notation).join(", ")
                    ),
                );
            }
        }
    }
}

/// A part's material, size and lot.
pub fn summary(part: &ProductPart, plan: &Plan) -> String {
    let (record, units) = (plan.feature(part.record), part.units);
    let size = record.get("envelope").vector().unwrap_or_default();
    let size = if record.get("round").is_true() {
        format!("Ø{} x {}", units.bare(size.x), units.bare(size.z))
    } else {
        part.axes
            .size_in_file(size)
            .to_array()
            .map(|length| units.bare(length))
            .join(" x ")
    };
    let volume = record.number("volume").unwrap_or_default() / units.length().scale.powi(3);
    clauses([
        record.text("material").to_owned(),
        record.text("hardness").to_owned(),
        format!("{size} {}", units.symbol()),
        format!(
            "{} {}³",
            trimmed(volume, if volume < 100.0 { 3 } else { 0 }),
            units.symbol()
        ),
        record.text("tolerance_class").to_owned(),
        format!("quantity {}", record.number("quantity").unwrap_or_default()),
    ])
}

/// The steps of each stage that has several.
pub fn side_by_side(steps: &[&Feature]) -> String {
    let mut stages = BTreeMap::<_, Vec<_>>::new();
    for step in steps {
        let [stage, number] =
            ["stage", "step"].map(|name| step.number(name).unwrap_or_default() as usize);
        stages.entry(stage).or_default().push(number.to_string());
    }
    let several = stages.values().filter(|numbers| numbers.len() > 1);
    several
        .map(|numbers| names(&numbers.iter().map(String::as_str).collect::<Vec<_>>()))
        .collect::<Vec<_>>()
        .join("; ")
}

pub fn title(kind: &str, name: &str, number: &str, revision: &str) -> String {
    let revision = if revision.is_empty() {
        String::new()
    } else {
        format!("revision {revision}")
    };
    clauses([format!("{kind} {name}"), number.to_owned(), revision])
}
