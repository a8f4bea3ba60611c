//! Deriving a product with what the repository has, and storing the result.

use std::collections::{BTreeMap, BTreeSet};

use super::overrides::Marks;
use super::plans::{Finished, relabel};
use super::revision_resolution::{Placing, Standing};
use super::{Key, Outcome, Repository, Workings, overrides};
use crate::change::Guidance;
use crate::import::{Origin, Overrides};
use crate::model::Finding;
use crate::plan::{Pin, Plan, Product, Request};
use crate::sequence::Budget;

/// What to derive.
#[derive(Clone, Default)]
pub struct Order<'a> {
    /// Its files must be recording or stored.
    pub origin: Origin,
    pub overrides: Overrides,
    pub views: Vec<String>,
    pub budget: Budget<'a>,
    pub guidance: Guidance,
    /// The stored part that a STEP model is a new export of.
    pub alias: Option<String>,
    /// The revision that a new one descends from, if not the latest.
    pub parent: Option<String>,
    /// By name, the revisions of a product that is put together from stored ones.
    pub members: BTreeMap<String, Key>,
    /// In place of the product's own.
    pub pins: Option<Vec<Pin>>,
}

pub struct Derived {
    pub plan: Plan,
    /// Counts of derived features.
    pub kept: usize,
    pub derived: usize,
}

/// A product that is derived, and not yet stored.
pub(super) struct Worked {
    /// With the views that were asked for.
    pub plan: Plan,
    /// With those that the repository had, too, if there were others.
    fuller: Option<Plan>,
    pub standings: BTreeMap<String, Standing>,
    revisions: BTreeMap<String, String>,
    workings: Workings,
    findings: Vec<Finding>,
}

impl Worked {
    pub fn marks(&self, owner: &str) -> &Marks {
        &self.standings[owner].marks
    }

    pub fn full(&self) -> &Plan {
        self.fuller.as_ref().unwrap_or(&self.plan)
    }
}

fn marks_of(standings: &BTreeMap<String, Standing>) -> BTreeMap<String, Marks> {
    standings
        .iter()
        .map(|(name, standing)| (name.clone(), standing.marks.clone()))
        .collect()
}

/// What one command has done so far.
#[derive(Default)]
pub(super) struct Round {
    /// The names of the products that it has derived.
    entered: BTreeSet<String>,
    pub written: BTreeSet<Key>,
    pub changed: BTreeSet<Key>,
}

impl Repository {
    /// Also brings the assemblies that use it up to date.
    pub fn derive(&mut self, order: Order<'_>) -> Outcome<Derived> {
        let mut round = Round::default();
        let derived = self.enter(&order, &mut round)?;
        self.propagate(&mut round)?;
        Ok(derived)
    }

    /// Derives a stored revision again, as it was last asked for.
    pub fn stored_order(&mut self, key: &Key) -> Outcome<Order<'static>> {
        let recipe = self.recipe(self.required_plan(key)?)?;
        self.adopt_tables(&recipe)?;
        self.compose(key, &[])
    }

    pub(super) fn work(&mut self, order: &Order<'_>) -> Outcome<Worked> {
        let mut placing = Placing::new(order.guidance.clone());
        self.carry_over(order, &mut placing)?;
        let mut product = Product::load(&order.origin, &self.tables, &order.overrides)?;
        let (mut standings, mut revisions) = (BTreeMap::new(), BTreeMap::new());
        for item in &product.items {
            let is_own = item.name == *product.name;
            let mut standing = match order.members.get(&item.name) {
                Some(key) => self.named_standing(&item.name, key, is_own)?,
                None => self.standing(
                    item,
                    &product,
                    order.parent.as_deref().filter(|_| is_own),
                    &mut placing,
                )?,
            };
            if let Some(pins) = order.pins.clone().filter(|_| is_own) {
                (standing.marks.pins, standing.is_changed) = (pins, true);
            }
            revisions.extend(
                item.revision
                    .as_ref()
                    .filter(|stated| **stated != standing.key.revision)
                    .map(|_| (item.name.clone(), standing.key.revision.clone())),
            );
            standings.insert(item.name.clone(), standing);
        }
        relabel(&mut product, &revisions);

        let recall = self.recall(
            standings
                .values()
                .filter_map(|standing| Some(standing.earlier.as_ref()?.0)),
        )?;

        let request = Request {
            views: order.views.clone(),
            budget: order.budget.clone(),
            pins: overrides::pins(&marks_of(&standings)),
            recall: Some(&recall),
            only_joints: false,
        };
        let mut plan = crate::plan::derive(product.clone(), &self.tables, &request)?;
        // The views on file are kept in step with the design, whichever were asked for.
        let stored = standings
            .values()
            .filter(|standing| standing.is_open)
            .flat_map(|standing| standing.earlier.iter().flat_map(|(_, views)| views));
        let wanted: BTreeSet<_> = stored.chain(&plan.needed).collect();
        let views: Vec<_> = self
            .tables
            .views
            .iter()
            .map(|view| view.name.clone())
            .filter(|view| wanted.contains(view))
            .collect();
        let mut fuller = (views != plan.views)
            .then(|| crate::plan::derive(product, &self.tables, &Request { views, ..request }))
            .transpose()?;
        for (name, standing) in &mut standings {
            fuller
                .iter_mut()
                .chain([&mut plan])
                .for_each(|plan| standing.marks.apply(name, plan, &self.tables));
        }
        Ok(Worked {
            plan,
            fuller,
            standings,
            revisions,
            workings: recall.into_used(),
            findings: placing.findings,
        })
    }

    pub(super) fn store_worked(&self, worked: &mut Worked, order: &Order<'_>) -> Outcome<i64> {
        let workings = std::mem::take(&mut worked.workings);
        let marks = marks_of(&worked.standings);
        self.store(Finished {
            plan: worked.full(),
            overrides: &order.overrides,
            time: order.budget.time,
            marks,
            revisions: worked.revisions.clone(),
            workings,
        })
    }

    pub(super) fn enter(&mut self, order: &Order<'_>, round: &mut Round) -> Outcome<Derived> {
        let mut worked = self.work(order)?;
        let name = worked.plan.product.name.to_string();
        round.entered.insert(name.clone());
        round.changed.extend(
            worked
                .standings
                .values()
                .filter(|standing| standing.is_changed)
                .map(|standing| standing.key.clone()),
        );
        // A sub-assembly gets a plan of its own below, and an unchanged part keeps one that it has.
        let has_this_plan = |(item, standing): &(&String, &Standing)| {
            standing.is_open
                && !round.written.contains(&standing.key)
                && (**item == name
                    || (worked.plan.product.part(item).is_some()
                        && (standing.is_changed || !standing.has_own_plan)))
        };
        let mut is_replanned = false;
        let takers: Vec<_> = worked
            .standings
            .iter()
            .filter(has_this_plan)
            .map(|(item, _)| item.clone())
            .collect();
        if !takers.is_empty() {
            let id = self.store_worked(&mut worked, order)?;
            let mut members: Vec<_> = worked
                .standings
                .iter()
                .filter(|(item, _)| **item != name)
                .map(|(_, standing)| standing.key.clone())
                .collect();
            members.sort();
            for item in takers {
                let standing = &worked.standings[&item];
                round.written.insert(standing.key.clone());
                if self.plan_of(&standing.key)? != Some(id)
                    || (item == name && self.planned_with(&standing.key)? != members)
                {
                    self.attach(&item, standing, id, worked.full())?;
                    if standing.has_own_plan && item != name {
                        self.remarks.push(format!(
                            "{item} has changed, and now has the lot and the tables of {name}"
                        ));
                    }
                    is_replanned |= item == name;
                }
            }
        }
        let own = worked
            .plan
            .product
            .items
            .last()
            .cloned()
            .into_iter()
            .flat_map(|item| item.usages);
        for (index, used) in own
            .flat_map(|usage| usage.options.into_iter().enumerate())
            .filter(|_| order.members.is_empty())
        {
            let needs_a_plan = (index > 0 || worked.plan.product.part(&used.name).is_none())
                && !round.entered.contains(&used.name);
            if let Some(origin) = used.origin.filter(|_| needs_a_plan) {
                self.enter(
                    &Order {
                        origin,
                        alias: None,
                        parent: None,
                        ..order.clone()
                    },
                    round,
                )?;
            }
        }
        if is_replanned {
            self.draft_bill(&worked)?;
        } else if !worked.standings[&name].is_open {
            self.remarks.push(format!(
                "{} is not transient, so it keeps its stored plan",
                self.label(&worked.standings[&name].key)?
            ));
        }
        let (kept, derived) = worked.plan.reuse(&self.tables);
        worked.plan.findings.append(&mut worked.findings);
        worked.plan.findings.sort_by_key(|finding| finding.severity);
        Ok(Derived {
            plan: worked.plan,
            kept,
            derived,
        })
    }
}
