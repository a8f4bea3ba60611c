//! Working through the goals of one view, for one part or for the assembly.

use std::sync::Arc;

use rayon::prelude::*;
use rustc_hash::FxHashMap;
use ustr::ustr;

use super::assembly::sequencing;
use super::derive::Request;
use super::routing::{Job, Router};
use super::{Derivation, Plan};
use crate::language::{Context, Fault, Memo};
use crate::model::{Attributes, Axes, Feature, FeatureId, Severity, Value, direction_name};
use crate::reason::Fixed;
use crate::reason::MAX_EXPANSIONS;
use crate::reason::MAX_STATES;
use crate::reason::Solution;
use crate::reason::{Knowledge, Solver};

use crate::tables::{Goal, Keys, PINNED, ROUTING_VIEW, Tables};

/// One part, or the assembly, while a view of it is derived.
pub struct Scope<'a> {
    plan: &'a mut Plan,
    tables: &'a Tables,
    request: &'a Request<'a>,
    part: Option<usize>,
    /// Its features so far; each goal looks through them.
    members: &'a mut Vec<FeatureId>,
    /// Manufacturing goals, which wait to be sequenced together.
    jobs: Vec<Job>,
    knowledge: Knowledge,
}

impl<'a> Scope<'a> {
    pub fn new(
        plan: &'a mut Plan,
        tables: &'a Tables,
        request: &'a Request<'a>,
        part: Option<usize>,
        members: &'a mut Vec<FeatureId>,
    ) -> Self {
        Self {
            plan,
            tables,
            request,
            part,
            members,
            jobs: Vec::new(),
            knowledge: Knowledge::default(),
        }
    }

    pub fn derive_view(&mut self, view: &str) {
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
        if self.request.only_joints {
            let checks = goals.iter().filter(|goal| {
                is_about_components(goal) && classes.descends(goal.derive, known.finding)
            });
            return checks.for_each(|goal| self.pursue(goal));
        }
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
                    .route(jobs, self.request),
                );
            }
            Some(_) => {}
            None => sequencing::order(self.plan, self.members, self.tables),
        }
        for goal in goals.iter().filter(|goal| goal.is_late) {
            self.pursue(goal);
        }
    }

    /// The pins that this goal has to meet, by the feature that it is pursued for.
    fn pins(&mut self, goal: &Goal) -> FxHashMap<FeatureId, Vec<Fixed>> {
        let (tables, product) = (self.tables, &self.plan.product);
        let owner = Arc::clone(
            self.part
                .map_or(&product.name, |part| &product.parts[part].name),
        );
        let mut found = FxHashMap::<_, Vec<_>>::default();
        for pin in self
            .request
            .pins
            .get(&*owner)
            .into_iter()
            .flatten()
            .filter(|_| !goal.all)
        {
            let id = self.plan.at_local_path(&owner, &pin.goal);
            let Some(id) =
                id.filter(|&id| tables.classes.includes(goal.each, self.plan.feature(id)))
            else {
                continue;
            };
            match pin.fixed(tables) {
                Ok(fixed)
                    if tables
                        .classes
                        .descends(tables.rule(fixed.rule).output, goal.derive) =>
                {
                    found.entry(id).or_default().push(fixed)
                }
                Ok(_) => {}
                Err(error) => self.plan.report(
                    Severity::Error,
                    PINNED,
                    id,
                    format!(
                        "its pinned `{}` cannot be kept: {}",
                        pin.rule, error.message
                    ),
                ),
            }
        }
        found
    }

    fn pursue(&mut self, goal: &Goal) {
        let pins = self.pins(goal);
        let pins_of = |id: FeatureId| pins.get(&id).map_or(&[][..], Vec::as_slice);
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
        let joined = self
            .part
            .is_none()
            .then_some((&plan.product.graph, &plan.product.joints));
        let cache = self.request.cache().for_goal(goal, joined);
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
                None | Some((_, Ok(true))) => {
                    let solver =
                        Solver::new(tables, context, &plan.product.joints, &self.knowledge)
                            .with_pins(pins_of(id));
                    Some((id, Ok(cache.solve(&solver, plan.feature(id)))))
                }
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
                Ok((solution, _)) if !goal.all && solution.chains.is_empty() => {
                    self.fail(goal, id, solution, pins_of(id))
                }
                Ok((solution, is_kept)) => {
                    self.plan.kept.extend(is_kept.then_some((id, goal.derive)));
                    self.accept(goal, id, solution);
                }
                Err(message) => self.plan.report(Severity::Error, "rule-fault", id, message),
            }
        }
    }

    fn accept(&mut self, goal: &Goal, id: FeatureId, solution: Arc<Solution>) {
        let is_step = self
            .tables
            .classes
            .descends(goal.derive, self.tables.known.manufacturing);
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

    fn fail(&mut self, goal: &Goal, id: FeatureId, solution: Arc<Solution>, pins: &[Fixed]) {
        let feature = Arc::clone(self.plan.feature(id));
        let classes = &self.tables.classes;
        let (code, reason) = match solution.dead_ends() {
            _ if solution.ran_out => ("search-limit", budget_message()),
            _ if !pins.is_empty() && !solution.expansions.is_empty() => {
                (PINNED, broken_pin(&solution, pins, self.tables))
            }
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

fn broken_pin(solution: &Solution, pins: &[Fixed], tables: &Tables) -> String {
    let of_pins = || {
        solution
            .rejections()
            .filter(|rejection| pins.iter().any(|pin| pin.rule == rejection.rule))
    };
    let rejection = of_pins()
        .find(|rejection| rejection.code == PINNED)
        .or_else(|| of_pins().next());
    let rule = &tables
        .rule(rejection.map_or(pins[0].rule, |rejection| rejection.rule))
        .name;
    let reason = rejection.map_or("no way to make it has that step", |rejection| {
        &rejection.reason
    });
    format!("its pinned `{rule}` cannot be kept: {reason}")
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
