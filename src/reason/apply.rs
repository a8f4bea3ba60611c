//! Applies one rule to one goal, by backtracking over its picks. The paper calls this absorption.
//!
//! The rule's items run in order. A pick tries each matching row in turn, so a rule has as many
//! outcomes as there are combinations that meet every requirement.

use std::sync::Arc;

use ustr::{Ustr, ustr};

use super::solution::{Candidate, Rejection};
use super::solver::Solver;
use super::to_cost;
use crate::language::{Expression, Fault, Formula, NearMiss};
use crate::model::{Attributes, Feature, Operand, Value};
use crate::source::Diagnostic;
use crate::tables::{Action, Item, Keys, PINNED, Phase, Pick, Rule, RuleId};

/// Combinations of picks tried for one rule and goal.
const MAX_COMBINATIONS: usize = 100_000;

/// Why one combination of picks failed, and at which item of the rule.
struct DeadEnd {
    item: usize,
    miss: NearMiss,
    code: String,
    reason: String,
    is_fault: bool,
}

pub struct Application<'a> {
    solver: &'a Solver<'a>,
    rule: &'a Rule,
    values: Attributes,
    /// What a user has pinned, in place of the rule's own formulas and picks.
    chosen: Option<&'a Feature>,
    /// Each outcome, with the value of the rule's `prefer` for it.
    outcomes: Vec<(f64, Candidate)>,
    /// The dead end that came nearest to an outcome. Finding it is slow, so it is sought in a
    /// second run, and only if the first gave no outcome.
    nearest: Option<DeadEnd>,
    diagnosing: bool,
    combinations: usize,
}

impl<'a> Application<'a> {
    /// `known` holds the goal, and its present state if the rule reads that.
    pub fn run(
        solver: &'a Solver<'a>,
        id: RuleId,
        known: &Attributes,
        chosen: Option<&'a Feature>,
    ) -> Result<Vec<(f64, Candidate)>, Rejection> {
        let rule = solver.tables.rule(id);
        let mut run = Self {
            solver,
            rule,
            values: known.clone(),
            chosen,
            outcomes: Vec::new(),
            nearest: None,
            diagnosing: false,
            combinations: 0,
        };
        run.values
            .extend(chosen.map(|chosen| (ustr("chosen"), chosen.clone().into())));
        run.continue_at(0);
        if run.combinations > MAX_COMBINATIONS {
            let reason =
                format!("its picks give more than the limit of {MAX_COMBINATIONS} combinations");
            return Err(Rejection {
                rule: id,
                code: "search-limit".to_owned(),
                reason,
                is_fault: true,
            });
        }
        if !run.outcomes.is_empty() {
            return Ok(run.outcomes);
        }
        (run.diagnosing, run.combinations) = (true, 0);
        run.continue_at(0);
        let (code, reason, is_fault) = run
            .nearest
            .map(|end| (end.code, end.reason, end.is_fault))
            .unwrap_or_default();
        Err(Rejection {
            rule: id,
            code,
            reason,
            is_fault,
        })
    }

    fn continue_at(&mut self, start: usize) {
        let rule = self.rule;
        let checks =
            rule.pin_checks
                .iter()
                .take(if self.chosen.is_some() { usize::MAX } else { 0 });
        for (index, item) in rule.items.iter().chain(checks).enumerate().skip(start) {
            let result = match &item.action {
                Action::Pick(pick) => self.pick(index, item.name, pick).map(|()| false),
                _ => self.perform(index, item),
            };
            match result {
                Ok(true) => {}
                Ok(false) => return,
                Err(fault) => return self.fault(index, item, &fault),
            }
        }
        let context = self.solver.context;
        let preference = rule
            .prefer
            .as_ref()
            .and_then(|prefer| prefer.evaluate(context, &self.values).ok()?.number());
        let cost = self
            .values
            .get(&Keys::get().cost)
            .and_then(Value::number)
            .map_or(0, to_cost);
        self.outcomes.push((
            preference.unwrap_or(f64::MAX),
            Candidate {
                values: self.values.clone(),
                cost,
            },
        ));
    }

    fn pinned(&self, name: Ustr) -> Option<&'a Value> {
        self.chosen?.attributes.get(&name)
    }

    /// Evaluates one item that is not a pick. `false` means that this combination has failed.
    fn perform(&mut self, index: usize, item: &Item) -> Result<bool, Fault> {
        let context = self.solver.context;
        let value = match &item.action {
            Action::Default(formula) | Action::Set(formula) => {
                let value = match self.pinned(item.name) {
                    Some(value) => value.clone(),
                    None => formula.evaluate(context, &self.values)?,
                };
                let declared = context.classes[self.rule.output].attributes.get(&item.name);
                match declared.and_then(|attribute| attribute.violation(&value)) {
                    Some(violation) => Err(violation),
                    None if value.is_none()
                        && declared.is_some_and(|attribute| attribute.required) =>
                    {
                        return Err(Fault::Missing(format!("`{}`", item.name)));
                    }
                    None => Ok(value),
                }
            }
            Action::Need(changes) => self.changed_goal(changes, true)?.map(Value::from),
            Action::Suppose(changes) => Ok(self
                .changed_goal(changes, false)?
                .ok()
                .and_then(|goal| self.solver.estimate(goal))
                .into()),
            Action::Transform(expression, goal) => self.transform(expression, *goal),
            Action::Require(requirement) => {
                let holds = requirement.that.holds(context, &self.values)?;
                if !holds && self.diagnosing {
                    let miss = requirement.that.miss(context, &self.values);
                    let code = requirement.code.as_deref().unwrap_or("no-rule");
                    self.dead_end(index, miss, code, false, |values| {
                        requirement.otherwise.message(context, values)
                    });
                }
                return Ok(holds);
            }
            Action::Pick(_) => return Ok(true),
        };
        match value {
            Ok(value) => {
                self.values.insert(item.name, value);
                Ok(true)
            }
            Err(reason) => {
                self.dead_end(index, NearMiss::default(), "no-process", false, |_| reason);
                Ok(false)
            }
        }
    }

    fn pick(&mut self, index: usize, name: Ustr, pick: &Pick) -> Result<(), Fault> {
        let context = self.solver.context;
        if let Some(wanted) = self.pinned(name).and_then(Value::text) {
            return self.pick_pinned(index, name, pick, wanted);
        }
        let rows = pick
            .from
            .candidates(pick.condition.as_ref(), name, context, &self.values)?;
        let mut matched = false;
        let mut nearest: Option<(NearMiss, &Value)> = None;
        for row in rows.items() {
            self.values.insert(name, row.clone());
            match pick
                .condition
                .as_ref()
                .map_or(Ok(true), |condition| condition.holds(context, &self.values))
            {
                Ok(true) => {
                    matched = true;
                    self.combinations += 1;
                    if self.combinations <= MAX_COMBINATIONS {
                        self.continue_at(index + 1);
                    }
                }
                // A row that lacks a value which the condition reads does not match.
                Ok(false) | Err(Fault::Missing(_)) => {
                    let miss = pick
                        .condition
                        .as_ref()
                        .filter(|_| self.diagnosing)
                        .map(|condition| condition.miss(context, &self.values));
                    if let Some(miss) = miss.filter(|&miss| {
                        miss.held > 0 && nearest.is_none_or(|(best, _)| miss.is_nearer_than(best))
                    }) {
                        nearest = Some((miss, row));
                    }
                }
                Err(fault) => return Err(fault),
            }
        }
        if !matched {
            self.dead_end(
                index,
                nearest.map(|(miss, _)| miss).unwrap_or_default(),
                &format!("no-{name}"),
                false,
                |values| {
                    let condition = pick
                        .condition
                        .as_ref()
                        .map_or("", |condition| &condition.text);
                    let mut reason = match &pick.missing {
                        Some(missing) => missing.message(context, values),
                        None => format!("nothing in `{}` meets `{condition}`", pick.from.text),
                    };
                    let label = nearest
                        .and_then(|(_, row)| row.link())
                        .map_or("", |row| row.label());
                    if !label.is_empty() {
                        reason += &format!("; nearest is {label}");
                    }
                    reason
                },
            );
        }
        Ok(())
    }

    fn pick_pinned(
        &mut self,
        index: usize,
        name: Ustr,
        pick: &Pick,
        wanted: &str,
    ) -> Result<(), Fault> {
        let context = self.solver.context;
        let rows = pick.from.evaluate(context, &self.values)?;
        let names = rows
            .items()
            .iter()
            .map(|row| row.link().map_or("", |row| row.name()));
        let Some(position) = names
            .clone()
            .position(|own| own.eq_ignore_ascii_case(wanted.trim()))
        else {
            let help = Diagnostic::new("")
                .suggest(wanted, names)
                .help
                .map(|help| format!("; {help}"));
            self.dead_end(index, NearMiss::default(), PINNED, false, |_| {
                format!("`{wanted}` is no {name} for it{}", help.unwrap_or_default())
            });
            return Ok(());
        };
        self.values.insert(name, rows.items()[position].clone());
        match pick
            .condition
            .as_ref()
            .filter(|condition| condition.holds(context, &self.values) != Ok(true))
        {
            None => self.continue_at(index + 1),
            Some(condition) => {
                let miss = condition.miss(context, &self.values);
                let reason = format!(
                    "`{wanted}` does not meet {}",
                    self.quoted(condition.clause(miss))
                );
                self.dead_end(index, miss, PINNED, false, |_| reason);
            }
        }
        Ok(())
    }

    /// Quotes a clause for a message, with the values of the rule's own names that it uses.
    fn quoted(&self, clause: &str) -> String {
        let context = self.solver.context;
        let words: Vec<_> = clause
            .split(|c: char| !c.is_alphanumeric() && !"_.".contains(c))
            .collect();
        let named = self.rule.items.iter().filter(|item| {
            words.contains(&item.name.as_str()) && !matches!(item.action, Action::Pick(_))
        });
        let value = |item: &Arc<Item>| {
            Some(format!(
                "{} is {}",
                item.name,
                context.units.show(
                    self.values.get(&item.name)?,
                    &item.formulas().first()?.ty,
                    true,
                    context.axes
                )
            ))
        };
        let values: Vec<_> = named.filter_map(value).collect();
        format!(
            "`{clause}`{}{}",
            if values.is_empty() { "" } else { ", where " },
            values.join(" and ")
        )
    }

    /// The goal with some attributes changed, or why the new values are out of range.
    fn changed_goal(
        &self,
        changes: &[(Ustr, Formula)],
        less_worked: bool,
    ) -> Result<Result<Feature, String>, Fault> {
        let Solver {
            tables, context, ..
        } = *self.solver;
        let Some(goal) = self.values.get(&Keys::get().goal).and_then(Value::link) else {
            return Err(Fault::Missing("the goal".to_owned()));
        };
        let mut state = if less_worked {
            self.solver.unfinished(goal)
        } else {
            Feature::clone(goal)
        };
        for (name, formula) in changes {
            let value = formula.evaluate(context, &self.values)?;
            // A size that must be positive in a design is zero before it is cut.
            let is_uncut = value.number() == Some(0.0);
            if let Some(violation) = tables.classes[goal.class]
                .attributes
                .get(name)
                .and_then(|attribute| attribute.violation(&value))
                .filter(|_| !is_uncut)
            {
                return Ok(Err(violation));
            }
            state.attributes.insert(*name, value);
        }
        Ok(tables
            .complete(&mut state, Phase::Reworked, context)
            .map(|()| state)
            .map_err(|objection| objection.message))
    }

    /// Runs the rule's operators. Its formulas call the result `input`.
    fn transform(&self, expression: &Expression, goal: Ustr) -> Result<Value, String> {
        let keys = Keys::get();
        let resolve = |name: &str, compared: Option<&Operand>| {
            let key = match ustr(name) {
                name if name == goal => keys.goal,
                _ if name == "stock" && compared.is_some() => keys.present,
                name => name,
            };
            self.values
                .get(&key)
                .or(self.solver.context.globals.get(&key))
                .map_or(Operand::Empty, Operand::from)
        };
        match expression.evaluate(self.solver.algebra, &resolve) {
            Operand::Feature(feature) => Ok(Value::Link(Arc::clone(&feature))),
            Operand::Truth(true) => Ok(true.into()),
            Operand::Truth(false) => Err("its operands are not equal".to_owned()),
            Operand::Empty => Err("it would leave the feature as it is".to_owned()),
            Operand::Invalid(reason) => Err(reason),
        }
    }

    fn fault(&mut self, index: usize, item: &Item, fault: &Fault) {
        self.dead_end(index, NearMiss::default(), "rule-fault", true, |_| {
            format!("the formula at {} fails: {fault}", item.location)
        });
    }

    fn dead_end(
        &mut self,
        item: usize,
        miss: NearMiss,
        code: &str,
        is_fault: bool,
        reason: impl FnOnce(&Attributes) -> String,
    ) {
        let is_nearer = |known: &DeadEnd| {
            item > known.item || (item == known.item && miss.is_nearer_than(known.miss))
        };
        if self.diagnosing && self.nearest.as_ref().is_none_or(is_nearer) {
            self.nearest = Some(DeadEnd {
                item,
                miss,
                code: code.to_owned(),
                reason: reason(&self.values),
                is_fault,
            });
        }
    }
}
