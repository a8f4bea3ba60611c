//! Solves goals with memoisation: features that agree in every attribute that the rules read are
//! searched once, and share the solution.

use std::sync::Arc;

use ustr::{Ustr, ustr};

use super::cache::Cache;
use super::expand::Expander;
use super::pins::OpenPins;
use super::search::cheapest;
use super::solution::{Candidate, Chain, Rejection, Solution};
use super::{PinnedStep, to_money};
use crate::language::Context;
use crate::model::{Algebra, ClassId, Feature, Joints, Value};
use crate::tables::{Action, Goal, Phase, RuleId, Tables};

/// How many chains are kept for each approach. A dearer chain may save a setup.
const CHAINS_PER_APPROACH: usize = 6;

/// The class to derive, the feature's class, and the classes that the feature is in by a condition.
type GoalKind = (ClassId, ClassId, Vec<ClassId>);

/// What the rules for a kind of goal depend on.
struct Dependence {
    /// `None` if they depend on more than the feature's attributes.
    attributes: Option<Vec<Ustr>>,
    on_present: bool,
}

/// The results so far for one part, or for the assembly.
#[derive(Default)]
pub struct SolverCache {
    rules: Cache<GoalKind, Arc<[RuleId]>>,
    dependences: Cache<(ClassId, ClassId), Arc<Dependence>>,
    solved: Cache<(GoalKind, Vec<Value>), Arc<Solution>>,
}

/// Says why an outcome of a rule must not be used, if it must not.
pub type Veto<'a> = &'a (dyn Fn(RuleId, &Candidate) -> Option<Rejection> + Sync);

#[derive(Clone, Copy)]
pub struct Solver<'a> {
    pub tables: &'a Tables,
    pub context: Context<'a>,
    pub algebra: Algebra<'a>,
    /// The pinned steps of the goal that is being solved.
    pub pins: &'a [PinnedStep],
    /// Rules out what has failed in simulation.
    pub veto: Option<Veto<'a>>,
    cache: &'a SolverCache,
    is_estimating: bool,
}

impl<'a> Solver<'a> {
    pub fn new(
        tables: &'a Tables,
        context: Context<'a>,
        joints: &'a Joints,
        cache: &'a SolverCache,
    ) -> Self {
        Self {
            tables,
            context,
            algebra: Algebra {
                classes: &tables.classes,
                joints,
            },
            pins: &[],
            veto: None,
            cache,
            is_estimating: false,
        }
    }

    pub fn with_pins(self, pins: &'a [PinnedStep]) -> Self {
        Self { pins, ..self }
    }

    pub fn with_veto(self, veto: Veto<'a>) -> Self {
        Self {
            veto: Some(veto),
            ..self
        }
    }

    pub fn rules_for(&self, wanted: ClassId, feature: &Feature) -> Arc<[RuleId]> {
        self.cache
            .rules
            .get_or((wanted, feature.class, feature.also.clone()), || {
                self.tables.rules_for(wanted, feature).into()
            })
    }

    pub fn derives_steps(&self, wanted: ClassId) -> bool {
        self.tables
            .classes
            .descends(wanted, self.tables.known.secondary)
    }

    pub fn solve(&self, goal: &Goal, feature: &Arc<Feature>) -> Arc<Solution> {
        let dependence = self.dependence(goal.derive, feature);
        let key = dependence
            .attributes
            .as_ref()
            .filter(|_| !goal.all && self.pins.is_empty() && self.veto.is_none())
            .map(|names| {
                (
                    (goal.derive, feature.class, feature.also.clone()),
                    names
                        .iter()
                        .map(|&name| feature.get(name).clone())
                        .collect(),
                )
            });
        if let Some(known) = key.as_ref().and_then(|key| self.cache.solved.get(key)) {
            return known;
        }
        let present = dependence.on_present.then(|| self.present(feature));
        let solution = if goal.all {
            let mut expander = Expander::new(self, goal.derive, present);
            expander.exhaustive = true;
            let root = expander.goal(0, Arc::clone(feature), OpenPins::default());
            expander.expansion(root);
            Solution {
                expansions: expander.into_expansions(),
                ..Solution::default()
            }
        } else {
            // A rule may apply and still lead to no chain. Then the search is repeated with the
            // fallback rules.
            Some(self.search(goal, feature, present.clone(), false))
                .filter(|solution| !solution.chains.is_empty() || solution.ran_out)
                .unwrap_or_else(|| self.search(goal, feature, present, true))
        };
        let solution = Arc::new(solution);
        if let Some(key) = key.filter(|_| !self.mentions(&solution, feature)) {
            self.cache.solved.insert(key, Arc::clone(&solution));
        }
        solution
    }

    fn search(
        &self,
        goal: &Goal,
        feature: &Arc<Feature>,
        present: Option<Feature>,
        exhaustive: bool,
    ) -> Solution {
        let pinned_direction = feature
            .get("pinned")
            .link()
            .and_then(|choice| choice.get("direction").vector());
        let is_allowed = |approach: &Value| {
            let direction = approach
                .link()
                .and_then(|approach| approach.get("direction").vector());
            pinned_direction
                .zip(direction)
                .is_none_or(|(pinned, direction)| pinned.abs_diff_eq(direction, 1e-6))
        };
        let (roots, pins): (Vec<_>, _) = if goal.by_approach {
            let approaches = feature
                .get("approaches")
                .items()
                .iter()
                .enumerate()
                .filter(|(_, approach)| is_allowed(approach));
            let from = |(index, approach): (usize, &Value)| {
                (
                    index,
                    Arc::new(Feature::clone(feature).with("approach", approach.clone())),
                )
            };
            (approaches.map(from).collect(), OpenPins::of(feature))
        } else {
            (vec![(0, Arc::clone(feature))], OpenPins::default())
        };
        let count = if self
            .tables
            .classes
            .descends(goal.derive, self.tables.known.manufacturing)
        {
            CHAINS_PER_APPROACH
        } else {
            1
        };
        let mut expander = Expander::new(self, goal.derive, present);
        expander.exhaustive = exhaustive && goal.by_approach;
        let mut solution = Solution::default();
        for (approach, root) in roots {
            let root = expander.goal(approach, root, pins.clone().with_steps(self.pins));
            let (found, ran_out) = cheapest(&mut expander, root, count);
            solution.ran_out |= ran_out || expander.is_full();
            for found in found {
                let links = found
                    .moves
                    .into_iter()
                    .filter(|&(state, _)| !expander.expansion(state).is_met)
                    .collect();
                solution.chains.push(Chain {
                    approach,
                    links,
                    cost: found.cost,
                });
            }
        }
        solution.chains.sort_by_key(|chain| chain.cost);
        Solution {
            expansions: expander.into_expansions(),
            ..solution
        }
    }

    /// The time, cost and tools of a feature's cheapest chain, for a rule's `suppose`.
    pub fn estimate(&self, feature: Feature) -> Option<Feature> {
        let tables = self.tables;
        let goal = tables
            .goals
            .iter()
            .find(|goal| goal.by_approach && tables.classes.includes(goal.each, &feature))?;
        if self.is_estimating {
            return None;
        }
        let solution = Self {
            is_estimating: true,
            pins: &[],
            veto: None,
            ..*self
        }
        .solve(goal, &Arc::new(feature));
        let chain = solution.chains.first()?;
        let steps = || {
            chain
                .links
                .iter()
                .map(|&link| &solution.edge(link).candidates[0])
        };
        let estimate = Feature::new(tables.known.estimate)
            .with("time", steps().map(|step| step.number("time")).sum::<f64>())
            .with("cost", to_money(chain.cost))
            .with(
                "tools",
                steps()
                    .map(|step| step.get("tool_name").clone())
                    .collect::<Value>(),
            );
        Some(estimate)
    }

    /// The feature without its `final` attributes, which only its last step gives it.
    pub fn unfinished(&self, feature: &Feature) -> Feature {
        let mut state = feature.clone();
        for attribute in self.tables.classes[feature.class]
            .attributes
            .values()
            .filter(|attribute| attribute.is_final)
        {
            state.attributes.insert(attribute.name, Value::None);
        }
        state
    }

    /// The feature as the stock has it: cored, or not there at all.
    pub fn present(&self, feature: &Feature) -> Feature {
        let mut state = self.unfinished(feature);
        if let Some(cast) = feature.get("cast").link() {
            for attribute in self.tables.classes[feature.class]
                .attributes
                .values()
                .filter(|attribute| attribute.is_worked)
            {
                state
                    .attributes
                    .insert(attribute.name, cast.get(attribute.name).clone());
            }
        } else {
            for (name, formula) in &self.tables.recipe(feature.class).blank {
                state.attributes.insert(
                    *name,
                    formula
                        .evaluate(self.context, &feature.attributes)
                        .unwrap_or_default(),
                );
            }
        }
        // A value that cannot be worked out for an uncut feature is of no use to any rule.
        self.tables
            .complete(&mut state, Phase::Reworked, self.context)
            .ok();
        state
    }

    fn dependence(&self, wanted: ClassId, feature: &Feature) -> Arc<Dependence> {
        let tables = self.tables;
        self.cache.dependences.get_or((wanted, feature.class), || {
            let recipe = tables.recipe(feature.class);
            // A less worked state may be in any of the conditional classes.
            let any_state = Feature {
                also: recipe.conditions.iter().map(|(class, _)| *class).collect(),
                ..Feature::new(feature.class)
            };
            let rules: Vec<_> = tables
                .rules_for(wanted, &any_state)
                .into_iter()
                .map(|rule| tables.rule(rule))
                .collect();
            let computed = recipe
                .items
                .iter()
                .filter(|item| matches!(item.action, Action::Set(_)))
                .flat_map(|item| &item.reads);
            let formulas = recipe
                .blank
                .iter()
                .map(|(_, formula)| formula)
                .chain(recipe.conditions.iter().map(|(_, formula)| formula));
            let declared = &tables.classes[feature.class].attributes;
            let mut names: Vec<_> = (declared
                .values()
                .filter(|attribute| attribute.is_worked)
                .map(|attribute| attribute.name))
            .chain(
                computed
                    .chain(formulas.flat_map(|formula| &formula.locals))
                    .copied(),
            )
            .chain(["approaches", "pinned", "cast"].map(ustr))
            .chain(
                rules
                    .iter()
                    .flat_map(|rule| rule.fields.iter().flatten().copied()),
            )
            .collect();
            names.sort_by_key(Ustr::precomputed_hash);
            names.dedup();
            names.retain(|name| declared.contains_key(name));
            Arc::new(Dependence {
                attributes: rules
                    .iter()
                    .all(|rule| rule.fields.is_some())
                    .then_some(names),
                on_present: rules.iter().any(|rule| rule.reads_present),
            })
        })
    }

    /// Whether a derived feature links to this very feature, so that the solution cannot be shared.
    fn mentions(&self, solution: &Solution, feature: &Feature) -> bool {
        solution
            .expansions
            .iter()
            .flat_map(|expansion| &expansion.edges)
            .any(|edge| {
                let declared = &self.tables.classes[self.tables.rule(edge.rule).output].attributes;
                let mut values = edge.candidates[0]
                    .values
                    .iter()
                    .filter(|(name, _)| declared.contains_key(*name));
                values.any(|(_, value)| {
                    value
                        .link()
                        .is_some_and(|linked| linked.id.is_some() && linked.id == feature.id)
                })
            })
    }
}
