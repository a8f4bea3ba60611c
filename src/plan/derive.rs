//! Deriving a plan: each view that is asked for, after the views that it needs.

use std::collections::BTreeMap;

use rustc_hash::{FxHashMap, FxHashSet};

use super::cache::{DerivationCache, NoCache};
use super::goals::{Owner, ViewPlanner};
use super::typed::{self, facts};
use super::{PartPlan, Pin, Plan, Product, ProductPart};
use crate::model::{Finding, Severity};
use crate::sequence::Budget;
use crate::source::{Diagnostic, Error};
use crate::tables::{ROUTING_VIEW, Tables};

/// The code of the note on a plan that skips the simulation.
pub const NOT_SIMULATED: &str = "not-simulated";

/// What to derive, and with which limits, pins and cache.
#[derive(Clone, Default)]
pub struct Request<'a> {
    /// The names of the views. If it is empty, all are derived.
    pub views: Vec<String>,
    /// The limit on the search for each part's order of steps.
    pub budget: Budget<'a>,
    /// The values that users have pinned, by the name of their part or assembly.
    pub pins: BTreeMap<String, Vec<Pin>>,
    pub cache: Option<&'a dyn DerivationCache>,
    /// Derives nothing but the findings about an assembly's joints.
    pub only_joints: bool,
    /// Gives a quick estimate, whose routings are not proved by cutting them.
    pub skips_simulation: bool,
}

impl<'a> Request<'a> {
    pub(super) fn cache(&self) -> &'a dyn DerivationCache {
        self.cache.unwrap_or(&NoCache)
    }
}

pub fn derive(product: Product, tables: &Tables, request: &Request<'_>) -> Result<Plan, Error> {
    let views = asked_views(request, tables)?;
    let mut needed = views.clone();
    // Each view is declared after those that it needs.
    for view in tables.views.iter().rev() {
        if needed.contains(&view.name) {
            needed.extend(view.needs.iter().cloned());
        }
    }
    let part_plan = |part: &ProductPart| PartPlan {
        globals: facts::globals(&product.graph[part.record].feature),
        ..PartPlan::default()
    };
    let mut owners = Owner::all(&product);
    let mut plan = Plan {
        parts: product.parts.iter().map(part_plan).collect(),
        product,
        views,
        skips_simulation: request.skips_simulation
            && needed.iter().any(|view| view == ROUTING_VIEW),
        needed: needed.clone(),
        assembly: Default::default(),
        findings: Vec::new(),
        derivations: FxHashMap::default(),
        advice: Vec::new(),
        failures: Vec::new(),
        cached_goals: FxHashSet::default(),
    };
    for view in tables
        .views
        .iter()
        .filter(|view| needed.contains(&view.name))
    {
        for owner in &mut owners {
            ViewPlanner::new(&mut plan, tables, request, owner).derive_view(&view.name);
        }
    }
    let parts = owners.into_iter().filter(|owner| owner.part.is_some());
    typed::read_results(&mut plan, parts.map(|part| part.schedule).collect(), tables);
    report_unread(&mut plan, tables);
    if plan.skips_simulation {
        plan.findings.push(Finding {
            severity: Severity::Note,
            code: NOT_SIMULATED.to_owned(),
            features: Vec::new(),
            message:
                "this is an estimate: it has not been cut in simulation, and cannot be released"
                    .to_owned(),
        });
    }
    plan.tidy_findings();
    Ok(plan)
}

/// The names of the views that are asked for, in the tables' order.
fn asked_views(request: &Request<'_>, tables: &Tables) -> Result<Vec<String>, Diagnostic> {
    let declared = || tables.views.iter().map(|view| view.name.clone());
    let is_unknown = |asked: &&String| declared().all(|name| name != **asked);
    if let Some(unknown) = request.views.iter().find(is_unknown) {
        return Err(
            Diagnostic::new(format!("there is no view `{unknown}`")).suggest(unknown, declared())
        );
    }
    Ok(declared()
        .filter(|name| request.views.is_empty() || request.views.contains(name))
        .collect())
}

/// Says what the assembly's file and the shop's files hold beyond what was read.
fn report_unread(plan: &mut Plan, tables: &Tables) {
    if let Some(assembly) = &plan.product.assembly {
        plan.findings.extend(assembly.unread.clone());
    }
    for (&table, omissions) in &tables.omissions {
        let (entries, columns) = (omissions.skipped.len(), omissions.ignored_columns.len());
        let name = tables.classes[table].name;
        if entries + columns > 0 {
            let message = format!(
                "the files of `{name}` hold more than was read (entries: {entries}, columns: {columns}); `table {name}` lists it"
            );
            plan.findings.push(Finding {
                severity: Severity::Note,
                code: "not-read".to_owned(),
                features: Vec::new(),
                message,
            });
        }
    }
}
