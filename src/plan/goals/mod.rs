//! Working through the goals of one view, for one part or for the assembly.
//!
//! Each goal is solved for all its features in parallel. The results are then added to the plan in
//! the order of the features, so the plan does not depend on the threads.

mod holdings;
mod mending;
mod proving;
mod rests;
mod results;
mod unplanned;

use std::sync::Arc;

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::assembly::sequencing;
use super::derive::Request;
use super::routing::{Job, Schedule};
use super::{Derivation, Plan, Product};
use crate::language::{Context, Fault, Memo};
use crate::model::{Attributes, FeatureId, Severity};
use crate::reason::{PinnedStep, Solver, SolverCache};
use crate::tables::{Goal, Keys, PINNED, ROUTING_VIEW, Tables};

/// A part or the assembly, with what has been derived for it so far.
pub struct Owner {
    /// An index into the product's parts, or `None` for the assembly.
    pub part: Option<usize>,
    /// Its design features and derived features. Each goal looks through them.
    features: Vec<FeatureId>,
    pub schedule: Option<Schedule>,
}

impl Owner {
    /// The parts in their order, and then the assembly.
    pub fn all(product: &Product) -> Vec<Self> {
        let parts = product.parts.iter().enumerate().map(|(index, part)| {
            let features = [
                &[part.record],
                part.design_features.as_slice(),
                &part.characteristics,
            ];
            (Some(index), features.concat())
        });
        let assembly = product.assembly.iter().map(|assembly| {
            let components = assembly.components.iter();
            (
                None,
                components.map(|component| component.feature).collect(),
            )
        });
        let owner = |(part, features)| Self {
            part,
            features,
            schedule: None,
        };
        parts.chain(assembly).map(owner).collect()
    }
}

/// Derives one view of one owner.
pub struct ViewPlanner<'a> {
    plan: &'a mut Plan,
    tables: &'a Tables,
    request: &'a Request<'a>,
    owner: &'a mut Owner,
    /// The solved manufacturing goals, which wait to be sequenced together.
    jobs: Vec<Job>,
    knowledge: SolverCache,
    /// For a setup, the holding that the simulation could place, and the force that it needs.
    holdings: FxHashMap<FeatureId, (Derivation, f64)>,
}

impl<'a> ViewPlanner<'a> {
    pub fn new(
        plan: &'a mut Plan,
        tables: &'a Tables,
        request: &'a Request<'a>,
        owner: &'a mut Owner,
    ) -> Self {
        Self {
            plan,
            tables,
            request,
            owner,
            jobs: Vec::new(),
            knowledge: SolverCache::default(),
            holdings: FxHashMap::default(),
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
        let is_for_parts = self.owner.part.is_some();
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
            return checks.for_each(|goal| self.solve_goal(goal));
        }
        for goal in goals.iter().filter(|goal| !goal.is_late) {
            self.solve_goal(goal);
        }
        match self.owner.part {
            Some(part) if view == ROUTING_VIEW => {
                let schedule = self.route(part, &goals);
                self.owner.features.extend(schedule.features());
                self.owner.schedule = Some(schedule);
            }
            Some(_) => {}
            None => sequencing::order(self.plan, &self.owner.features, self.tables),
        }
        for goal in goals.iter().filter(|goal| goal.is_late) {
            self.solve_goal(goal);
        }
    }

    /// The pins that apply to this goal, by the feature that they are on.
    fn pins(&mut self, goal: &Goal) -> FxHashMap<FeatureId, Vec<PinnedStep>> {
        let (tables, product) = (self.tables, &self.plan.product);
        let owner = Arc::clone(
            self.owner
                .part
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

    fn solve_goal(&mut self, goal: &Goal) {
        let pins = self.pins(goal);
        let pins_of = |id: FeatureId| pins.get(&id).map_or(&[][..], Vec::as_slice);
        let (tables, plan) = (self.tables, &*self.plan);
        let part = self.owner.part.map(|part| &plan.parts[part]);
        // Nothing can be machined without a stock, and its absence has been reported already.
        if goal.view == ROUTING_VIEW
            && part.is_some_and(|part| part.stock_feature().is_none())
            && !tables.classes.descends(goal.derive, tables.known.stock)
        {
            return;
        }
        let joints = self
            .owner
            .part
            .is_none()
            .then_some((&plan.product.graph, &plan.product.joints));
        let cache = self.request.cache().for_goal(goal, joints);
        let solve = |memo: &mut Memo, &id: &FeatureId| {
            let context = Context {
                memo: Some(memo),
                ..plan.context(self.owner.part, tables)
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
            .owner
            .features
            .iter()
            .copied()
            .filter(|&id| tables.classes.includes(goal.each, plan.feature(id)))
            .collect();
        // The batches are large, since each one fills its own memo of formula results.
        let batches = features
            .par_iter()
            .with_min_len(features.len().div_ceil(rayon::current_num_threads() + 1));
        let results: Vec<_> = batches.map_init(Memo::default, solve).flatten().collect();
        for (id, result) in results {
            match result {
                Ok((solution, _)) if !goal.all && solution.chains.is_empty() => self
                    .plan
                    .report_failure(goal, id, solution, pins_of(id), tables),
                Ok((solution, is_cached)) => {
                    self.plan
                        .cached_goals
                        .extend(is_cached.then_some((id, goal.derive)));
                    self.add_solution(goal, id, solution);
                }
                Err(message) => self.plan.report(Severity::Error, "rule-fault", id, message),
            }
        }
    }
}
