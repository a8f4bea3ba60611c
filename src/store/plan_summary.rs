//! What release needs of a plan: its findings, cost, routing and a draft of its bill.

use indexmap::IndexMap;
use rusqlite::params;

use super::check_in::Unstored;
use super::revision_resolution::ResolvedRevision;
use super::{Key, Outcome, Repository};
use crate::import::Item;
use crate::model::{Feature, FeatureId, Severity};
use crate::plan::{Plan, Routing};
use crate::report;
use crate::source::Diagnostic;

/// The tables that hold what a plan says of one revision.
const SUMMARY_TABLES: [&str; 5] = [
    "derivation",
    "finding",
    "draft_line",
    "draft_step",
    "planned_with",
];

/// What a planning system calls an operation: all that is done in one go at one place.
struct Run {
    operation: String,
    workstation: String,
    minutes: f64,
    note: String,
}

fn runs(routing: &Routing, plan: &Plan) -> Vec<Run> {
    let steps: Vec<_> = routing
        .steps
        .iter()
        .map(|&step| &**plan.feature(step))
        .zip(&routing.overheads)
        .collect();
    let run = |steps: &[(&Feature, &f64)]| {
        let first = steps[0].0;
        let numbers =
            [first, steps[steps.len() - 1].0].map(|step| step.number("step").unwrap_or_default());
        let (operation, note) = match first.number("setup_no") {
            Some(setup) => (
                "machine",
                format!(
                    "setup {setup}, steps {} to {}: {}",
                    numbers[0],
                    numbers[1],
                    first.text("holding")
                ),
            ),
            None => (first.text("operator"), first.text("note").to_owned()),
        };
        let minutes = steps
            .iter()
            .map(|(step, overhead)| step.number("time").unwrap_or_default() + **overhead)
            .sum();
        Run {
            operation: operation.to_owned(),
            workstation: first.text("station").to_owned(),
            minutes,
            note,
        }
    };
    steps
        .chunk_by(|(a, _), (b, _)| {
            a.number("setup_no").is_some() && a.get("setup_no") == b.get("setup_no")
        })
        .map(run)
        .collect()
}

/// An assembly's own steps. A declared sub-assembly has its own plan for those within it.
fn assembly_runs(steps: &[FeatureId], own: &Item, plan: &Plan) -> Vec<Run> {
    let steps = steps.iter().map(|&step| plan.feature(step));
    // One that is the base has no step as a whole, and one that cannot go in whole is built here.
    let is_own = |step: &&std::sync::Arc<Feature>| {
        let (name, component) = (step.text("component"), plan.feature(step.subjects[0]));
        own.usage_of(name)
            .is_none_or(|usage| usage.component == name)
            || !component.get("dissolved").items().is_empty()
    };
    let run = |step: &std::sync::Arc<Feature>| Run {
        operation: step.text("operator").to_owned(),
        workstation: step.text("workstation").to_owned(),
        minutes: step.number("time").unwrap_or_default(),
        note: format!(
            "{}, {}: {}",
            step.text("component"),
            step.text("tool_name"),
            step.text("note")
        ),
    };
    steps.filter(is_own).map(run).collect()
}

impl Repository {
    /// Deletes what plans say of a revision, and returns the plan that it had.
    pub(super) fn detach(&self, key: &Key) -> Outcome<Option<i64>> {
        let plan = self.plan_of(key)?;
        SUMMARY_TABLES.iter().try_for_each(|table| {
            self.write(
                &format!("DELETE FROM {table} WHERE number = ? AND revision = ?"),
                key.params(),
            )
            .map(drop)
        })?;
        Ok(plan)
    }

    /// Makes a stored plan that of one of its items.
    pub(super) fn attach(
        &self,
        name: &str,
        ResolvedRevision {
            key,
            plan_overrides,
            ..
        }: &ResolvedRevision,
        id: i64,
        plan: &Plan,
    ) -> Outcome<()> {
        let (tables, Key { number, revision }) = (&*self.tables, key);
        let replaced = self.detach(key)?;
        let part = plan
            .product
            .parts
            .iter()
            .position(|part| *part.name == *name);
        let routing = part.and_then(|part| plan.parts[part].routing.as_ref());
        let (text, effort, runs) = match (part, plan.product.item(name)) {
            (None, Some(own)) => (
                report::plan(plan, tables),
                plan.effort(tables),
                assembly_runs(&plan.assembly_steps(tables), own, plan),
            ),
            _ => (
                report::part_plan(plan, tables, part.unwrap_or_default()),
                routing.map(Routing::total).unwrap_or_default(),
                routing
                    .map(|routing| runs(routing, plan))
                    .unwrap_or_default(),
            ),
        };
        let count = |severity| {
            plan.findings_of(name)
                .filter(|finding| finding.severity == severity)
                .count() as i64
        };
        let lacking = tables
            .views
            .iter()
            .filter(|view| !plan.needed.contains(&view.name))
            .map(|view| view.name.clone());
        let lacks = lacking.reduce(|list, view| format!("{list}, {view}"));
        let record = part.map(|part| plan.feature(plan.product.parts[part].record));
        let lot = record.or(plan
            .product
            .components()
            .iter()
            .map(|component| plan.feature(component.feature))
            .next());
        let stock = |name| plan.parts[part?].stock()?.number(name);
        self.write(
            "INSERT INTO derivation VALUES (NULL, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)",
            params![
                number,
                revision,
                id,
                count(Severity::Error),
                count(Severity::Warning),
                lacks,
                effort.cost,
                effort.time,
                lot.and_then(|lot| lot.number("quantity")),
                record.map(|record| record.text("material")),
                stock("mass"),
                stock("cost"),
                text
            ],
        )?;
        for finding in plan.findings_of(name) {
            let message = [finding.features.join(", "), finding.message.clone()].join(
                if finding.features.is_empty() {
                    ""
                } else {
                    ": "
                },
            );
            self.write(
                "INSERT INTO finding VALUES (NULL, ?, ?, ?, ?, ?)",
                params![
                    number,
                    revision,
                    finding.severity.to_string(),
                    finding.code,
                    message
                ],
            )?;
        }
        for (
            step,
            Run {
                operation,
                workstation,
                minutes,
                note,
            },
        ) in (1..).zip(runs)
        {
            self.write(
                "INSERT INTO draft_step VALUES (NULL, ?, ?, ?, ?, ?, ?, ?)",
                params![
                    number,
                    revision,
                    10 * step,
                    operation,
                    workstation,
                    minutes,
                    note
                ],
            )?;
        }
        self.write("INSERT INTO last_balloon VALUES (?1, ?2) ON CONFLICT DO UPDATE SET balloon = max(balloon, ?2)", params![number, plan_overrides.last_balloon])?;
        replaced
            .into_iter()
            .try_for_each(|plan| self.release_plan(plan))
    }

    /// Notes what an assembly is made up of.
    pub(super) fn draft_bill(&self, unstored: &Unstored) -> Outcome<()> {
        let Some(own) = unstored.plan.product.items.last() else {
            return Ok(());
        };
        let Key { number, revision } = &unstored.resolved[&own.name].key;
        for member in unstored
            .resolved
            .iter()
            .filter(|(name, _)| **name != own.name)
            .map(|(_, revision)| &revision.key)
        {
            self.write(
                "INSERT INTO planned_with VALUES (?, ?, ?, ?)",
                [number, revision, &member.number, &member.revision],
            )?;
        }
        let mut lines = IndexMap::<_, f64>::new();
        for usage in &own.usages {
            for (index, used) in usage.options.iter().enumerate() {
                let role = if index > 0 {
                    "alternative"
                } else if usage.is_optional {
                    "optional"
                } else {
                    "component"
                };
                *lines
                    .entry((&used.name, used.origin.is_some(), role))
                    .or_default() += 1.0;
            }
        }
        // The bill's own items come first, so that their numbers have no gaps.
        lines.sort_by_key(|(.., role), _| *role == "alternative");
        for (item, ((name, is_made, role), quantity)) in (1..).zip(lines) {
            let key = match unstored.resolved.get(name) {
                _ if !is_made => None,
                Some(revision) => Some(revision.key.clone()),
                None => Some(self.latest_named(name)?.ok_or_else(|| {
                    Diagnostic::new(format!(
                        "the alternative `{name}` is no longer in the repository"
                    ))
                })?),
            };
            let (component, its_revision) =
                key.map_or((name.clone(), None), |key| (key.number, Some(key.revision)));
            self.write(
                "INSERT INTO draft_line VALUES (NULL, ?, ?, ?, ?, ?, ?, ?)",
                params![
                    number,
                    revision,
                    item,
                    component,
                    its_revision,
                    quantity,
                    role
                ],
            )?;
        }
        Ok(())
    }
}
