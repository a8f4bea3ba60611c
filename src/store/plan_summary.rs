//! The plan summary: what release needs to know of a plan, in tables of its own. That is its
//! findings, its cost, its operations and a draft of its bill of materials.

use indexmap::IndexMap;
use rusqlite::params;

use super::check_in::Unstored;
use super::revision_resolution::ResolvedRevision;
use super::{Key, Outcome, Repository};
use crate::import::Item;
use crate::model::Severity;
use crate::plan::{AssemblyStep, PartRecord, Plan, Step};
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

/// An operation as a planning system sees it: all that is done in one go at one workstation.
struct Operation {
    operation: String,
    workstation: String,
    minutes: f64,
    note: String,
}

/// All the steps of a setup are one operation, and every other step is one of its own.
fn routing_operations(plan: &Plan, part: usize) -> Vec<Operation> {
    let Some(routing) = &plan.parts[part].routing else {
        return Vec::new();
    };
    let summarise = |steps: &[Step]| {
        let (first, last) = (&steps[0], &steps[steps.len() - 1]);
        let (operation, note) = match routing.setup_of(first) {
            Some(setup) => {
                let holding = setup
                    .frame
                    .holding
                    .as_ref()
                    .map_or("", |holding| &holding.instruction);
                let (setup, from, to) = (setup.number, first.number, last.number);
                (
                    "machine",
                    format!("setup {setup}, steps {from} to {to}: {holding}"),
                )
            }
            None => (first.operation.as_str(), first.note.clone()),
        };
        Operation {
            operation: operation.to_owned(),
            workstation: first.workstation.clone(),
            minutes: steps.iter().map(|step| step.time + step.overhead).sum(),
            note,
        }
    };
    routing
        .steps
        .chunk_by(|a, b| a.setup.is_some() && a.setup == b.setup)
        .map(summarise)
        .collect()
}

/// An assembly's own steps. The steps within a declared sub-assembly are in that one's plan.
fn assembly_operations(plan: &Plan, own: &Item) -> Vec<Operation> {
    // A sub-assembly that cannot go in as one piece is built here, component by component.
    let is_own = |step: &&AssemblyStep| {
        let name = &step.component_name;
        own.usage_of(name)
            .is_none_or(|usage| usage.component == *name)
            || plan
                .product
                .component_record(step.component)
                .is_in_dissolved_sub_assembly()
    };
    let summarise = |step: &AssemblyStep| Operation {
        operation: step.operation.clone(),
        workstation: step.workstation.clone(),
        minutes: step.time,
        note: format!("{}, {}: {}", step.component_name, step.tool_name, step.note),
    };
    plan.assembly
        .steps
        .iter()
        .filter(is_own)
        .map(summarise)
        .collect()
}

impl Repository {
    /// Deletes a revision's plan summary, and returns the id of the plan that it had.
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

    /// Makes a stored plan the plan of the part or assembly `name`, and writes its summary.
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
        let part = plan.product.part_index(name);
        let (text, total, operations) = match (part, plan.product.item(name)) {
            (None, Some(own)) => (
                report::plan(plan, tables),
                plan.total(),
                assembly_operations(plan, own),
            ),
            _ => {
                let part = part.unwrap_or_default();
                (
                    report::part_plan(plan, tables, part),
                    plan.parts[part].total(),
                    routing_operations(plan, part),
                )
            }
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
            .map(|view| view.name.clone())
            .chain(plan.skips_simulation.then(|| "simulation".to_owned()));
        let lacks = lacking.reduce(|list, view| format!("{list}, {view}"));
        let record = part.map(|part| plan.product.record(&plan.product.parts[part]));
        let lot = record.map(PartRecord::quantity).or_else(|| {
            let component = plan.product.components().first()?;
            plan.product.component_record(component.feature).quantity()
        });
        let stock = part.and_then(|part| plan.parts[part].stock.as_ref());
        self.write(
            "INSERT INTO derivation VALUES (NULL, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)",
            params![
                number,
                revision,
                id,
                count(Severity::Error),
                count(Severity::Warning),
                lacks,
                total.cost,
                total.time,
                lot.map(|lot| lot as f64),
                record.map(PartRecord::material),
                stock.and_then(|stock| stock.mass),
                stock.and_then(|stock| stock.cost),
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
            Operation {
                operation,
                workstation,
                minutes,
                note,
            },
        ) in (1..).zip(operations)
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

    /// Writes the revisions that an assembly was planned with, and the draft of its bill.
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
