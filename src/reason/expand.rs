//! Backward chaining: builds the AND-OR graph of one goal as the search asks for it. Its nodes are
//! the feature's states of work, and its edges are the rules that lead from one state to less
//! worked ones.

use std::sync::Arc;

use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;

use super::apply::Application;
use super::pins::OpenPins;
use super::search::{Grammar, Production};
use super::solution::{Candidate, Edge, Expansion, Rejection};
use super::solver::Solver;
use crate::language::{Fault, Formula};
use crate::model::{Attributes, ClassId, Feature, Operand, Operator, Value, nearly_equal};
use crate::tables::{Action, Keys, PINNED, RuleId};

/// The most states that one goal may have. The limit stops rules that always need a new state.
pub const MAX_STATES: usize = 1_000;
/// Outcomes kept for each machine, so that the sequencer can reuse a tool that is not the fastest.
const MAX_OUTCOMES_PER_MACHINE: usize = 5;
/// Outcomes that differ in these attributes are ordered differently, so they get separate edges.
const ORDERING: [&str; 6] = ["stage", "rank", "marks", "follows", "waits_for", "opens"];

struct State {
    feature: Arc<Feature>,
    expansion: Option<Expansion>,
}

pub struct Expander<'a> {
    solver: &'a Solver<'a>,
    wanted: ClassId,
    /// Every rule is tried, fallbacks too, and every outcome is kept.
    pub exhaustive: bool,
    present: Option<Value>,
    /// Two states are the same if their approach, dynamic attributes and open pins are.
    states: IndexMap<(usize, Vec<Value>, OpenPins), State, FxBuildHasher>,
}

impl<'a> Expander<'a> {
    pub fn new(solver: &'a Solver<'a>, wanted: ClassId, present: Option<Feature>) -> Self {
        Self {
            solver,
            wanted,
            exhaustive: false,
            present: present.map(Value::from),
            states: IndexMap::default(),
        }
    }

    /// Adds a state and returns its number. Equal states get the same number.
    pub fn goal(&mut self, approach: usize, feature: Arc<Feature>, pins: OpenPins) -> usize {
        let declared = self.solver.tables.classes[feature.class]
            .attributes
            .values();
        let dynamic = declared
            .filter(|attribute| attribute.varies_with_work())
            .map(|attribute| feature.get(attribute.name).clone());
        let entry = self.states.entry((approach, dynamic.collect(), pins));
        let index = entry.index();
        entry.or_insert(State {
            feature,
            expansion: None,
        });
        index
    }

    pub fn is_full(&self) -> bool {
        self.states.len() > MAX_STATES
    }

    pub fn into_expansions(self) -> Vec<Expansion> {
        let unexplored = |state| Expansion {
            state,
            is_met: false,
            edges: Vec::new(),
            rejections: Vec::new(),
        };
        self.states
            .into_values()
            .map(|State { feature, expansion }| expansion.unwrap_or_else(|| unexplored(feature)))
            .collect()
    }

    pub fn expansion(&mut self, goal: usize) -> &Expansion {
        let expansion = match self.states[goal].expansion.take() {
            Some(known) => known,
            None => self.expand(goal),
        };
        self.states[goal].expansion.insert(expansion)
    }

    fn expand(&mut self, goal: usize) -> Expansion {
        let state = Arc::clone(&self.states[goal].feature);
        let (approach, pins) = self
            .states
            .get_index(goal)
            .map(|((approach, _, pins), _)| (*approach, pins.clone()))
            .unwrap_or_default();
        let keys = Keys::get();
        let mut known = Attributes::default();
        known.insert(keys.goal, Arc::clone(&state).into());
        known.extend(self.present.clone().map(|present| (keys.present, present)));
        let is_met = self.present.as_ref().is_some_and(|present| {
            let work = self.solver.algebra.apply(
                Operator::Comparison,
                &Operand::Feature(Arc::clone(&state)),
                &present.into(),
            );
            work == Operand::Empty && pins.are_met() && self.solver.derives_steps(self.wanted)
        });
        let mut expansion = Expansion {
            state,
            is_met,
            edges: Vec::new(),
            rejections: Vec::new(),
        };
        if is_met || self.is_full() {
            return expansion;
        }
        let mut fallbacks = Vec::new();
        for &id in self.solver.rules_for(self.wanted, &expansion.state).iter() {
            let rule = self.solver.tables.rule(id);
            if rule
                .when
                .as_ref()
                .is_some_and(|when| !self.holds(id, when, &known, &mut expansion))
            {
                continue;
            }
            if rule
                .fallback
                .as_ref()
                .is_some_and(|fallback| self.holds(id, fallback, &known, &mut expansion))
            {
                fallbacks.push(id);
            } else {
                self.apply(id, &known, approach, &pins, &mut expansion);
            }
        }
        if self.exhaustive || expansion.edges.is_empty() {
            fallbacks
                .into_iter()
                .for_each(|id| self.apply(id, &known, approach, &pins, &mut expansion));
        }
        expansion
    }

    fn holds(
        &self,
        rule: RuleId,
        condition: &Formula,
        known: &Attributes,
        expansion: &mut Expansion,
    ) -> bool {
        condition
            .holds(self.solver.context, known)
            .unwrap_or_else(|fault| {
                // A condition on a value that the feature lacks is false, and is no fault.
                if let Fault::Undefined(_) = fault {
                    let reason = format!("the formula at {} fails: {fault}", condition.location);
                    expansion.rejections.push(Rejection {
                        rule,
                        code: "rule-fault".to_owned(),
                        reason,
                        is_fault: true,
                    });
                }
                false
            })
    }

    fn apply(
        &mut self,
        id: RuleId,
        known: &Attributes,
        approach: usize,
        pins: &OpenPins,
        expansion: &mut Expansion,
    ) {
        let rule = self.solver.tables.rule(id);
        let (chosen, pins) = &pins.take(id, self.solver.pins);
        let mut outcomes = match Application::run(self.solver, id, known, *chosen) {
            Ok(outcomes) => outcomes,
            Err(rejection) => return expansion.rejections.push(rejection),
        };
        if let Some(veto) = self.solver.veto {
            let mut first = None;
            outcomes.retain(|(_, outcome)| {
                let rejection = veto(id, outcome);
                let is_kept = rejection.is_none();
                first = first.take().or(rejection);
                is_kept
            });
            expansion.rejections.extend(first);
        }
        let best = outcomes
            .iter()
            .map(|(preference, _)| *preference)
            .fold(f64::MAX, f64::min);
        outcomes.retain(|(preference, outcome)| {
            nearly_equal(*preference, best) || pins.after(&rule.name, outcome).tool != pins.tool
        });
        if self.solver.derives_steps(self.wanted) || !self.exhaustive {
            outcomes.sort_by_key(|(_, outcome)| outcome.cost);
        }
        let first_edge = expansion.edges.len();
        let mut unmet = None;
        for (_, outcome) in outcomes {
            let mut open = pins.after(&rule.name, &outcome);
            let needed = rule
                .items
                .iter()
                .filter(|item| matches!(item.action, Action::Need(_)));
            let needed = needed.filter_map(|item| outcome.values.get(&item.name)?.link().cloned());
            let needs: Vec<_> = needed
                .map(|state| self.goal(approach, state, std::mem::take(&mut open)))
                .collect();
            if !open.are_met() {
                unmet = Some(open);
                continue;
            }
            let agree = |other: &Candidate, name: &str| other.get(name) == outcome.get(name);
            let is_alike = |edge: &&mut Edge| {
                edge.needs == needs && ORDERING.iter().all(|name| agree(&edge.candidates[0], name))
            };
            match expansion.edges[first_edge..].iter_mut().find(is_alike) {
                Some(edge) => {
                    let is_step = !outcome.get("station").is_none();
                    if !is_step
                        || edge
                            .candidates
                            .iter()
                            .filter(|other| agree(other, "station"))
                            .count()
                            < MAX_OUTCOMES_PER_MACHINE
                    {
                        edge.candidates.push(outcome);
                    }
                }
                None => expansion.edges.push(Edge {
                    rule: id,
                    needs,
                    candidates: vec![outcome],
                }),
            }
        }
        if let Some(open) = unmet.filter(|_| expansion.edges.len() == first_edge) {
            expansion.rejections.insert(
                0,
                Rejection {
                    rule: id,
                    code: PINNED.to_owned(),
                    reason: open.objection(),
                    is_fault: false,
                },
            );
        }
    }
}

impl Grammar for Expander<'_> {
    fn productions(&mut self, goal: usize) -> Vec<Production> {
        let expansion = self.expansion(goal);
        if expansion.is_met {
            return vec![Production {
                cost: 0,
                needs: Vec::new(),
            }];
        }
        // Every step costs at least one unit, so that a chain with a cycle is never among the best.
        let production = |edge: &Edge| Production {
            cost: edge.candidates[0].cost.max(1),
            needs: edge.needs.clone(),
        };
        expansion.edges.iter().map(production).collect()
    }
}
