//! The whole plan as text: findings, then each part, then the assembly.

use std::collections::BTreeMap;

use super::listing::{Notation, attributes};
use super::page::Column::{Number, Text};
use super::page::{Page, clauses, counted, names};
use super::routing::write_routing;
use crate::model::{Feature, FeatureId, Finding, Severity, direction_name};
use crate::plan::{Assembly, AssemblyStep, Check, PartPlan, Plan, ProductPart};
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
    for (part, derived) in plan.planned_parts() {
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

/// Only the verdict and the findings.
pub fn findings(plan: &Plan, tables: &Tables) -> String {
    let mut writer = Writer {
        plan,
        tables,
        page: Page::default(),
    };
    writer.findings(&plan.product.name, plan.findings.iter());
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
        let (record, units) = (self.plan.product.record(part), part.units);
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
            record.number(),
            record.revision(),
        ));
        self.page.line(0, &summary(part, self.plan));
        if let Some(routing) = derived
            .routing
            .as_ref()
            .filter(|routing| self.shows(ROUTING_VIEW) && !routing.steps.is_empty())
        {
            write_routing(routing, derived.proof.as_deref(), units, &mut self.page);
        }
        if self.shows("inspection") {
            self.inspection(part, &derived.checks);
        }
        self.list(&others, notation);
    }

    fn inspection(&mut self, part: &ProductPart, checks: &[Check]) {
        let limits = format!("Limits, {}", part.units.symbol());
        let columns = [
            Number("No.", 4),
            Text("Feature", 15),
            Text("Requirement", 27),
            Text(&limits, 18),
            Text("Gauge", 22),
            Text("When", 9),
        ];
        self.page.blank();
        self.page.line(0, "Inspection (a check with a setup is made before unclamping, a final one on the finished part)");
        if self.plan.product.record(part).quantity() > 1 {
            let sample = |is_critical: bool, what: &str| {
                let check = checks.iter().find(|check| check.is_critical == is_critical);
                let size = check.and_then(|check| check.sample_size);
                size.map(|size| format!("{size} for {what}"))
                    .unwrap_or_default()
            };
            let samples = clauses([
                sample(true, "stated limits"),
                sample(false, "general tolerances"),
            ]);
            self.page.line(0, &format!("Pieces to check: {samples}"));
        }
        self.page.header(&columns);
        self.page.line(0, &"-".repeat(super::page::WIDTH));
        for check in checks {
            let when = match (check.timing.in_setup(), check.timing.before_step) {
                (Some(setup), _) => format!("setup {setup}"),
                (None, Some(step)) => format!("before {step}"),
                (None, None) => "final".to_owned(),
            };
            self.page.row(
                &columns,
                &[
                    check.number.to_string(),
                    check.feature_name.clone(),
                    check.requirement.clone(),
                    check.limits.clone(),
                    check.tool_name.clone(),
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
            self.assembly_steps(&plan.assembly.steps);
        }
        self.list(&others, Notation::of(plan, None));
    }

    fn assembly_steps(&mut self, steps: &[AssemblyStep]) {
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
        for step in steps {
            let after: Vec<_> = step.after.iter().map(usize::to_string).collect();
            let after = names(&after.iter().map(String::as_str).collect::<Vec<_>>());
            self.page.row(
                &columns,
                &[
                    step.number.to_string(),
                    step.operation.clone(),
                    step.component_name.clone(),
                    step.tool_name.clone(),
                    step.direction.map(direction_name).unwrap_or_default(),
                    step.torque
                        .map(|torque| trimmed(torque, 1))
                        .unwrap_or_default(),
                    format!(" {after}"),
                    format!("{:.2}", step.time),
                ],
            );
            let within = Some(&step.sub_assembly)
                .filter(|name| !name.is_empty())
                .map(|name| format!("in {name}: "))
                .unwrap_or_default();
            let such_that = Some(&step.conditions)
                .filter(|text| !text.is_empty())
                .map(|text| format!("such that {text}"));
            for line in [format!("{within}{}", step.note)]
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
        let time: f64 = steps.iter().map(|step| step.time).sum();
        let cost: f64 = steps.iter().map(|step| step.cost).sum();
        self.page.blank();
        self.page.line(
            0,
            &format!(
                "{}: {time:.1} min, cost {cost:.2}.",
                counted(steps.len(), "step")
            ),
        );
    }

    /// The features of the domains that a shop has added.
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
    let (record, units) = (plan.product.record(part), part.units);
    let size = record.envelope();
    let size = if record.is_round() {
        format!("Ø{} x {}", units.bare(size.x), units.bare(size.z))
    } else {
        part.axes
            .size_in_file(size)
            .to_array()
            .map(|length| units.bare(length))
            .join(" x ")
    };
    let volume = record.volume() / units.length().scale.powi(3);
    clauses([
        record.material().to_owned(),
        record.hardness().to_owned(),
        format!("{size} {}", units.symbol()),
        format!(
            "{} {}³",
            trimmed(volume, if volume < 100.0 { 3 } else { 0 }),
            units.symbol()
        ),
        record.general_tolerance().to_owned(),
        format!("quantity {}", record.quantity()),
    ])
}

/// The numbers of the assembly steps that may run in parallel, stage by stage.
pub fn side_by_side(steps: &[AssemblyStep]) -> String {
    let mut stages = BTreeMap::<_, Vec<_>>::new();
    for step in steps {
        stages
            .entry(step.stage)
            .or_default()
            .push(step.number.to_string());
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
