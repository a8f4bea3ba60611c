//! The read set of a goal: the attributes, globals and table rows that its rules could read.

use std::sync::Arc;

use rustc_hash::FxHashMap;
use ustr::{Ustr, ustr};

use super::key::{Digest, Hasher, Rows};
use crate::language::{Footprint, Formula};
use crate::model::{ClassId, Feature, Operator};
use crate::reason::Solution;
use crate::reason::Solver;
use crate::tables::{Action, Item, Keys, Rule, RuleId, Tables};

/// Adding or removing one step shifts these for the whole part, though no decision changes. They
/// are left out of the keys, and brought up to date afterwards.
const NUMBERING: [&str; 2] = ["step", "setup_no"];

pub struct ReadSet {
    /// What the formulas could read, apart from the items that only copy the numbering.
    pub footprint: Footprint,
    /// A digest of the rules, their classes and the rows that they could read.
    pub digest: Digest,
    /// The items that copy the numbering. They are evaluated again for a cached solution.
    numbered: FxHashMap<RuleId, Vec<Arc<Item>>>,
}

impl ReadSet {
    /// `None` if the goal is never cached: it derives findings, which are the checks on a change,
    /// or one of its rules starts other searches.
    pub fn of((wanted, class): (ClassId, ClassId), tables: &Tables, rows: &Rows) -> Option<Self> {
        let (classes, recipe) = (&tables.classes, tables.recipe(class));
        let any_state = Feature {
            also: recipe.conditions.iter().map(|(class, _)| *class).collect(),
            ..Feature::new(class)
        };
        let ids = tables.rules_for(wanted, &any_state);
        let supposes = |&id: &RuleId| {
            tables
                .rule(id)
                .items
                .iter()
                .any(|item| matches!(item.action, Action::Suppose(_)))
        };
        if classes.descends(wanted, tables.known.finding) || ids.iter().any(supposes) {
            return None;
        }
        let (mut footprint, mut hasher, mut numbered) = (
            Footprint::default(),
            Hasher::default(),
            FxHashMap::default(),
        );
        for (_, class) in classes.iter() {
            hasher
                .text(&class.name)
                .text(
                    &class
                        .parent
                        .map(|parent| classes[parent].name)
                        .unwrap_or_default(),
                )
                .text(&class.domain.unwrap_or_default());
        }
        // The goal's own class fills in the attributes of the feature's intermediate states.
        hasher.class(class, tables);
        if ids.iter().map(|&id| tables.rule(id)).any(|rule| {
            rule.reads_present
                || rule
                    .items
                    .iter()
                    .any(|item| matches!(item.action, Action::Need(_)))
        }) {
            for item in recipe
                .items
                .iter()
                .filter(|item| matches!(item.action, Action::Set(_)))
            {
                add(item, &mut footprint, &mut hasher);
            }
            let formulas = recipe
                .blank
                .iter()
                .map(|(name, formula)| (*name, formula))
                .chain(
                    recipe
                        .conditions
                        .iter()
                        .map(|(class, formula)| (classes[*class].name, formula)),
                );
            for (name, formula) in formulas {
                hasher.text(&name);
                footprint.add(formula);
            }
        }
        for id in ids {
            let rule = tables.rule(id);
            let numbering_items = numbered_items(rule);
            hasher
                .text(&rule.name)
                .text(&rule.transform)
                .class(rule.output, tables);
            for formula in [&rule.when, &rule.fallback, &rule.prefer] {
                hasher.text(formula.as_ref().map_or("", |formula| &formula.text));
                formula.iter().for_each(|formula| footprint.add(formula));
            }
            for item in rule.items.iter().chain(&rule.pin_checks).filter(|item| {
                !numbering_items
                    .iter()
                    .any(|numbering_items| Arc::ptr_eq(numbering_items, item))
            }) {
                add(item, &mut footprint, &mut hasher);
            }
            numbered.insert(id, numbering_items);
        }
        footprint
            .texts
            .iter()
            .for_each(|text| _ = hasher.text(text));
        for row in footprint
            .tables()
            .flat_map(|table| tables.rows[&table].items())
            .filter_map(|row| row.link())
        {
            hasher.bytes(
                rows.digest(row)
                    .filter(|_| footprint.reads_row(row))
                    .as_slice()
                    .as_flattened(),
            );
        }
        footprint.fields.extend(["name", "label"].map(ustr));
        Some(Self {
            footprint,
            digest: hasher.finish(),
            numbered,
        })
    }

    /// Brings the step numbers in a cached solution up to date. If that fails it gives `None`, and
    /// the goal has to be searched again.
    pub fn renumber(&self, solution: &mut Solution, solver: &Solver<'_>) -> Option<()> {
        for expansion in &mut solution.expansions {
            for edge in &mut expansion.edges {
                let declared =
                    &solver.tables.classes[solver.tables.rule(edge.rule).output].attributes;
                for item in self.numbered.get(&edge.rule)? {
                    for candidate in &mut edge.candidates {
                        candidate
                            .values
                            .insert(Keys::get().goal, Arc::clone(&expansion.state).into());
                        let value = item
                            .formulas()
                            .first()?
                            .evaluate(solver.context, &candidate.values)
                            .ok()?;
                        let is_wrong = declared.get(&item.name).is_some_and(|attribute| {
                            attribute.violation(&value).is_some()
                                || (attribute.required && value.is_none())
                        });
                        candidate
                            .values
                            .insert(item.name, (!is_wrong).then_some(value)?);
                    }
                }
            }
        }
        Some(())
    }
}

fn add(item: &Item, footprint: &mut Footprint, hasher: &mut Hasher) {
    hasher.text(&item.name).number(item.formulas().len() as f64);
    match &item.action {
        Action::Pick(pick) => {
            footprint.add_pick(item.name, &pick.from, pick.condition.as_ref());
            return pick
                .missing
                .iter()
                .for_each(|missing| footprint.add(missing));
        }
        // Comparison reads `stock` as the goal's own blank. The other operators pass on every
        // attribute of their operands.
        Action::Transform(expression, goal)
            if [Operator::Grouping, Operator::Reference, Operator::Equality]
                .into_iter()
                .any(|operator| expression.applies(operator)) =>
        {
            let operands = expression.names().into_iter().map(|(name, _)| ustr(name));
            footprint.globals.extend(
                operands
                    .filter(|name| name != goal)
                    .map(|name| (name, None)),
            );
        }
        Action::Need(changes) => changes.iter().for_each(|(name, _)| _ = hasher.text(name)),
        Action::Require(requirement) => {
            _ = hasher.text(requirement.code.as_deref().unwrap_or_default())
        }
        _ => {}
    }
    item.formulas()
        .into_iter()
        .for_each(|formula| footprint.add(formula));
}

/// The items of a rule that only copy the numbering. There are none if any decision depends on it.
fn numbered_items(rule: &Rule) -> Vec<Arc<Item>> {
    let (keys, mut found) = (Keys::get(), Vec::<Arc<Item>>::new());
    let copies_numbering = |formula: &Formula, found: &[Arc<Item>]| {
        formula
            .fields
            .iter()
            .any(|field| NUMBERING.contains(&field.as_str()))
            || found.iter().any(|item| formula.locals.contains(&item.name))
    };
    for item in &rule.items {
        if item
            .formulas()
            .iter()
            .any(|formula| copies_numbering(formula, &found))
        {
            let is_stored = |name: &Ustr| ![keys.input, keys.present].contains(name);
            let decides = !matches!(item.action, Action::Default(_) | Action::Set(_))
                || item.name == keys.cost
                || rule.with.contains(&item.name);
            if decides || !item.reads.iter().all(is_stored) {
                return Vec::new();
            }
            found.push(Arc::clone(item));
        }
    }
    if rule
        .prefer
        .as_ref()
        .is_some_and(|prefer| copies_numbering(prefer, &found))
    {
        Vec::new()
    } else {
        found
    }
}
