//! Working through the goals of each view, for each part and for the assembly.

use std::sync::Arc;

use rayon::prelude::*;
use rustc_hash::FxHashMap;
use ustr::ustr;

use super::expand::MAX_STATES;
use super::fitting;
use super::plan::{Derivation, PartPlan, Plan};
use super::routing::{Job, Router};
use super::search::MAX_EXPANSIONS;
use super::solution::Solution;
use super::solver::{Knowledge, Solver};
use crate::input::Product;
use crate::language::{Context, Fault, Memo};
use crate::model::{
    Attributes, Axes, Feature, FeatureId, Finding, Severity, Value, direction_name,
};
use crate::sequence::Budget;
use crate::source::{Diagnostic, Error};
use crate::tables::{Goal, Keys, ROUTING_VIEW, Tables};

#[derive(Clone, Default)]
pub struct Request<'a> {
    /// Empty for all that apply.
    pub views: Vec<String>,
    /// For each part's sequence.
    pub budget: Budget<'a>,
}

pub fn derive(product: Product, tables: &Tables, request: &Request<'_>) -> Result<Plan, Error> {
    let declared = || tables.views.iter().map(|view| view.name.clone());
    if let Some(unknown) = request
        .views
        .iter()
        .find(|&asked| !declared().any(|name| name == *asked))
    {
        return Err(Diagnostic::new(format!("there is no view `{unknown}`"))
            .suggest(unknown, declared())
            .into());
    }
    let views: Vec<_> = declared()
        .filter(|name| request.views.is_empty() || request.views.contains(name))
        .collect();
    let mut needed = views.clone();
    for view in tables.views.iter().rev() {
        if needed.contains(&view.name) {
            needed.extend(view.needs.iter().cloned());
        }
    }
    let globals = |part: &crate::input::Part| {
        let record = &product.graph[part.record].feature;
        Attributes::from_iter([
            (ustr("part"), Arc::clone(record).into()),
            (ustr("material"), record.get("material").clone()),
        ])
    };
    let parts = product
        .parts
        .iter()
        .map(|part| PartPlan {
            globals: globals(part),
            routing: None,
        })
        .collect();
    let mut members: Vec<(Option<usize>, Vec<FeatureId>)> = (product.parts.iter().enumerate())
        .map(|(index, part)| {
            (
                Some(index),
                [&[part.record], part.drawn.as_slice(), &part.characteristics].concat(),
            )
        })
        .collect();
    members.extend(product.assembly.iter().map(|assembly| {
        (
            None,
            assembly
                .components
                .iter()
                .map(|component| component.feature)
                .collect(),
        )
    }));

    let mut plan = Plan {
        product,
        views,
        parts,
        derivations: FxHashMap::default(),
        advice: Vec::new(),
        failures: Vec::new(),
        findings: Vec::new(),
    };
    for view in tables
        .views
        .iter()
        .filter(|view| needed.contains(&view.name))
    {
        for (part, members) in &mut members {
            Scope {
                plan: &mut plan,
                tables,
                part: *part,
                members,
                jobs: Vec::new(),
                knowledge: Knowledge::default(),
            }
            .derive_view(&view.name, &request.budget);
        }
    }
    let unread = plan
        .product
        .assembly
        .iter()
        .flat_map(|assembly| assembly.unread.clone());
    let warnings: Vec<_> = unread
        .map(|message| Finding {
            severity: Severity::Warning,
            code: "not-read".to_owned(),
            features: Vec::new(),
            message,
        })
        .collect();
    plan.findings.extend(warnings);
    for (&table, omissions) in &tables.omissions {
        let (entries, columns, name) = (
            omissions.skipped.len(),
            omissions.ignored_columns.len(),
            tables.classes[table].name,
        );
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
    plan.tidy_findings();
    Ok(plan)
}

/// One part, or the assembly, while a view of it is derived.
struct Scope<'a> {
    plan: &'a mut Plan,
    tables: &'a Tables,
    part: Option<usize>,
    /// Its features so far; each goal looks through them.
    members: &'a mut Vec<FeatureId>,
    /// Manufacturing goals, which wait to be sequenced together.
    jobs: Vec<Job>,
    knowledge: Knowledge,
}

impl Scope<'_> {
    fn derive_view(&mut self, view: &str, budget: &Budget<'_>) {
        let Tables {
            classes,
            known,
            goals,
            ..
        } = self.tables;
        let is_about_components = |goal: &Goal| classes.descends(goal.each, known.component);
        let is_for_parts = self.part.is_some();
        let is_design = |goal: &Goal| classes[goal.each].domain == classes[known.design].domain;
        let goals: Vec<_> = goals
            .iter()
            .filter(|goal| {
                goal.view == view && (is_for_parts || is_about_components(goal) || !is_design(goal))
            })
            .collect();
        for goal in goals.iter().filter(|goal| !goal.is_late) {
            self.pursue(goal);
        }
        match self.part {
            Some(part) if view == ROUTING_VIEW => {
                let jobs = std::mem::take(&mut self.jobs);
                self.members.extend(
                    Router {
                        plan: self.plan,
                        tables: self.tables,
                        part,
                    }
                    .route(jobs, budget),
                );
            }
            Some(_) => {}
            None => fitting::order(self.plan, self.members, self.tables),
        }
        for goal in goals.iter().filter(|goal| goal.is_late) {
            self.pursue(goal);
        }
    }

    fn pursue(&mut self, goal: &Goal) {
        let (tables, plan) = (self.tables, &*self.plan);
        let part = self
            .part
            .map(|part| (&plan.parts[part], plan.product.parts[part].units));
        // Without a stock nothing can be machined, and that has been reported.
        if goal.view == ROUTING_VIEW
            && part.is_some_and(|(part, _)| part.stock().is_none())
            && !tables.classes.descends(goal.derive, tables.known.stock)
        {
            return;
        }
        let units = part
            .map(|(_, units)| units)
            .or(plan
                .product
                .assembly
                .as_ref()
                .map(|assembly| assembly.units))
            .unwrap_or_default();
        let axes = plan.axes(self.part);
        let solve = |memo: &mut Memo, &id: &FeatureId| {
            let outside = tables.context(units);
            let context = Context {
                memo: Some(memo),
                axes,
                graph: &plan.product.graph,
                globals: part.map_or(outside.globals, |(part, _)| &part.globals),
                ..outside
            };
            let known =
                Attributes::from_iter([(Keys::get().goal, Arc::clone(plan.feature(id)).into())]);
            match goal
                .when
                .as_ref()
                .map(|when| (when, when.holds(context, &known)))
            {
                None | Some((_, Ok(true))) => Some((
                    id,
                    Ok(
                        Solver::new(tables, context, &plan.product.joints, &self.knowledge)
                            .solve(goal, plan.feature(id)),
                    ),
                )),
                Some((when, Err(fault @ Fault::Undefined(_)))) => Some((
                    id,
                    Err(format!("the formula at {} fails: {fault}", when.location)),
                )),
                Some(_) => None,
            }
        };
        let features: Vec<_> = self
            .members
            .iter()
            .copied()
            .filter(|&id| tables.classes.includes(goal.each, plan.feature(id)))
            .collect();
        // Few shares, since each fills a memo of its own.
        let shares = features
            .par_iter()
            .with_min_len(features.len().div_ceil(rayon::current_num_threads() + 1));
        let results: Vec<_> = shares.map_init(Memo::default, solve).flatten().collect();
        for (id, result) in results {
            match result {
                Ok(solution) => self.accept(goal, id, solution),
                Err(message) => self.plan.report(Severity::Error, "rule-fault", id, message),
            }
        }
    }

    fn accept(&mut self, goal: &Goal, id: FeatureId, solution: Arc<Solution>) {
        let is_step = self
            .tables
            .classes
            .descends(goal.derive, self.tables.known.manufacturing);
        if !goal.all && solution.chains.is_empty() {
            return self.fail(goal, id, solution);
        }
        for fault in solution.rejections().filter(|rejection| rejection.is_fault) {
            let message = format!(
                "the rule `{}` was left out: {}",
                self.tables.rule(fault.rule).name,
                fault.reason
            );
            self.plan.report(
                if goal.all {
                    Severity::Error
                } else {
                    Severity::Warning
                },
                &fault.code,
                id,
                message,
            );
        }
        if solution.ran_out {
            self.plan.report(
                Severity::Warning,
                "search-limit",
                id,
                format!("a cheaper way may exist: {}", budget_message()),
            );
        }
        let derivation = |link, candidate| Derivation {
            goal: id,
            wanted: goal.derive,
            solution: Arc::clone(&solution),
            link,
            candidate,
        };
        if goal.all {
            for (index, edge) in solution.expansions[0].edges.iter().enumerate() {
                if !edge.needs.is_empty() {
                    let message = format!(
                        "the rule `{}` was left out: a goal with `all` follows no `needs`",
                        self.tables.rule(edge.rule).name
                    );
                    self.plan.report(Severity::Error, "rule-fault", id, message);
                    continue;
                }
                for candidate in 0..edge.candidates.len() {
                    let derivation = derivation((0, index), candidate);
                    if is_step {
                        self.jobs.push(Job::single(&derivation));
                    } else {
                        self.enter(derivation, Vec::new());
                    }
                }
            }
        } else if is_step {
            self.jobs
                .push(Job::new(id, goal.derive, Arc::clone(&solution)));
        } else {
            let mut earlier = Vec::new();
            for &link in &solution.chains[0].links {
                earlier = self
                    .enter(derivation(link, 0), earlier)
                    .into_iter()
                    .collect();
            }
        }
    }

    /// Puts a derived feature where it belongs. A finding gets no id.
    fn enter(&mut self, derivation: Derivation, mut sources: Vec<FeatureId>) -> Option<FeatureId> {
        let Tables { classes, known, .. } = self.tables;
        let (class, goal) = (derivation.rule(self.tables).output, derivation.goal);
        if classes.descends(class, known.finding) {
            let finding = derivation.feature(self.tables);
            let severity = match finding.text("severity") {
                "error" => Severity::Error,
                "note" => Severity::Note,
                _ => Severity::Warning,
            };
            self.plan.report(
                severity,
                finding.text("code"),
                goal,
                finding.text("message").to_owned(),
            );
            self.plan.advice.push(derivation);
            return None;
        }
        if derivation.rule(self.tables).names_stock {
            sources.extend(self.part.and_then(|part| self.plan.parts[part].stock()?.id));
        }
        let id = self.plan.record(derivation, sources, self.tables);
        if classes.descends(class, known.inspection) {
            let last = self.members.iter().rev().find_map(|&member| {
                self.plan
                    .feature(member)
                    .number("number")
                    .filter(|_| classes.includes(known.inspection, self.plan.feature(member)))
            });
            self.plan
                .product
                .graph
                .feature_mut(id)
                .set("number", last.unwrap_or_default() + 1.0);
        } else if classes.descends(class, known.holding) {
            self.hold(goal, id);
        } else if let Some(part) = self.part.filter(|_| classes.descends(class, known.stock)) {
            let stock = Value::from(Arc::clone(self.plan.feature(id)));
            self.plan.parts[part].globals.insert(ustr("stock"), stock);
        }
        self.members.push(id);
        Some(id)
    }

    /// Tells a setup's steps how the part is held.
    fn hold(&mut self, setup: FeatureId, holding: FeatureId) {
        let holding = Arc::clone(self.plan.feature(holding));
        let steps: Vec<_> = self
            .plan
            .feature(setup)
            .links("steps")
            .filter_map(|step| step.id)
            .collect();
        for step in steps {
            for name in ["holding", "fixture_force"] {
                self.plan
                    .product
                    .graph
                    .feature_mut(step)
                    .set(name, holding.get(name).clone());
            }
        }
    }

    fn fail(&mut self, goal: &Goal, id: FeatureId, solution: Arc<Solution>) {
        let feature = Arc::clone(self.plan.feature(id));
        let classes = &self.tables.classes;
        let (code, reason) = match solution.dead_ends() {
            _ if solution.ran_out => ("search-limit", budget_message()),
            Some(dead_end) => dead_end,
            None if solution.expansions.is_empty() => {
                ("no-access", no_access(&feature, self.plan.axes(self.part)))
            }
            None => (
                "no-rule",
                format!(
                    "no rule derives `{}` from this `{}`",
                    classes[goal.derive].name, classes[feature.class].name
                ),
            ),
        };
        // A finding names design features, so a face or a dimension has to say which one it is.
        let is_own_subject = feature
            .subjects
            .iter()
            .any(|&subject| self.plan.feature(subject).name() == feature.name())
            || classes.includes(self.tables.known.part, &feature);
        let message = if is_own_subject {
            reason
        } else {
            format!("{}: {reason}", feature.name())
        };
        self.plan.report(Severity::Error, code, id, message);
        self.plan
            .failures
            .push((id, goal.derive, Arc::clone(&solution)));
    }
}

fn budget_message() -> String {
    format!(
        "the search reached its limit of {MAX_STATES} states or {MAX_EXPANSIONS} expansions; some rules may feed each other without end"
    )
}

fn no_access(feature: &Feature, axes: &Axes) -> String {
    let open: Vec<_> = feature
        .links("approaches")
        .filter_map(|approach| approach.get("direction").vector())
        .map(|direction| direction_name(axes.direction_in_file(direction)))
        .collect();
    if open.is_empty() {
        return "no tool can get at it: the part itself is in the way".to_owned();
    }
    format!(
        "no tool can get at it in the pinned direction, only along {}",
        open.join(" or ")
    )
}
