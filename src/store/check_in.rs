//! Check-in: deriving a product with the repository's pins, balloon numbers and cache, and storing
//! the plan with each revision that it belongs to.

use std::collections::{BTreeMap, BTreeSet};

use super::cache::CacheEntries;
use super::overrides::PlanOverrides;
use super::plans::{PlanToStore, relabel};
use super::revision_resolution::{Resolution, ResolvedRevision};
use super::{Key, Outcome, Repository, overrides};
use crate::change::Guidance;
use crate::import::{Origin, Overrides};
use crate::model::Finding;
use crate::plan::{Pin, Plan, Product, Request};
use crate::sequence::Budget;

/// What to derive.
#[derive(Clone, Default)]
pub struct DeriveRequest<'a> {
    /// Its files must be recorded as they are read, or come from the repository.
    pub origin: Origin,
    pub overrides: Overrides,
    pub views: Vec<String>,
    pub budget: Budget<'a>,
    pub skips_simulation: bool,
    pub guidance: Guidance,
    /// The stored part that a STEP model is a new export of.
    pub alias: Option<String>,
    /// The revision that a new one descends from, if not the latest.
    pub parent: Option<String>,
    /// For a product that is put together from stored revisions: those revisions, by their parts'
    /// names.
    pub members: BTreeMap<String, Key>,
    /// Pins that replace the product's stored ones.
    pub pins: Option<Vec<Pin>>,
}

pub struct Derived {
    pub plan: Plan,
    /// How many derived features came from the cache, and how many were derived anew.
    pub kept: usize,
    pub derived: usize,
}

/// A product that is derived, and not yet stored.
pub(super) struct Unstored {
    /// The plan of the views that were asked for.
    pub plan: Plan,
    /// The plan with the views that the repository had as well, if there were any others.
    with_stored_views: Option<Plan>,
    /// The revision of each part and assembly, by its name.
    pub resolved: BTreeMap<String, ResolvedRevision>,
    /// The revisions that differ from those that the files state.
    revisions: BTreeMap<String, String>,
    cache_entries: CacheEntries,
    findings: Vec<Finding>,
}

impl Unstored {
    pub fn plan_overrides(&self, owner: &str) -> &PlanOverrides {
        &self.resolved[owner].plan_overrides
    }

    pub fn full(&self) -> &Plan {
        self.with_stored_views.as_ref().unwrap_or(&self.plan)
    }
}

fn overrides_of(resolved: &BTreeMap<String, ResolvedRevision>) -> BTreeMap<String, PlanOverrides> {
    resolved
        .iter()
        .map(|(name, revision)| (name.clone(), revision.plan_overrides.clone()))
        .collect()
}

/// What one command has done so far.
#[derive(Default)]
pub(super) struct CheckInLog {
    /// The names of the products that it has derived.
    derived: BTreeSet<String>,
    /// The revisions that have got their new plan.
    pub written: BTreeSet<Key>,
    /// The revisions whose design or pins have changed.
    pub changed: BTreeSet<Key>,
}

impl Repository {
    /// Checks a product in, and brings the assemblies that use it up to date.
    pub fn derive(&mut self, request: DeriveRequest<'_>) -> Outcome<Derived> {
        let mut log = CheckInLog::default();
        let derived = self.check_in(&request, &mut log)?;
        self.propagate(&mut log)?;
        Ok(derived)
    }

    /// The request that a stored revision was last derived with. Also switches to that plan's
    /// tables.
    pub fn stored_request(&mut self, key: &Key) -> Outcome<DeriveRequest<'static>> {
        let inputs = self.inputs(self.required_plan(key)?)?;
        self.adopt_tables(&inputs)?;
        self.request_with(key, &[])
    }

    pub(super) fn derive_unstored(&mut self, request: &DeriveRequest<'_>) -> Outcome<Unstored> {
        let mut resolution = Resolution::new(request.guidance.clone());
        self.carry_over(request, &mut resolution)?;
        let mut product = Product::load(&request.origin, &self.tables, &request.overrides)?;
        let (mut resolved, mut revisions) = (BTreeMap::new(), BTreeMap::new());
        for item in &product.items {
            let is_own = item.name == *product.name;
            let mut revision = match request.members.get(&item.name) {
                Some(key) => self.resolve_named(&item.name, key, is_own)?,
                None => self.resolve_revision(
                    item,
                    &product,
                    request.parent.as_deref().filter(|_| is_own),
                    &mut resolution,
                )?,
            };
            if let Some(pins) = request.pins.clone().filter(|_| is_own) {
                (revision.plan_overrides.pins, revision.is_changed) = (pins, true);
            }
            revisions.extend(
                item.revision
                    .as_ref()
                    .filter(|stated| **stated != revision.key.revision)
                    .map(|_| (item.name.clone(), revision.key.revision.clone())),
            );
            resolved.insert(item.name.clone(), revision);
        }
        relabel(&mut product, &revisions);

        let cache = self.load_cache(
            resolved
                .values()
                .filter_map(|revision| Some(revision.earlier.as_ref()?.0)),
        )?;

        let derivation = Request {
            views: request.views.clone(),
            budget: request.budget.clone(),
            pins: overrides::pins(&overrides_of(&resolved)),
            cache: Some(&cache),
            only_joints: false,
            skips_simulation: request.skips_simulation,
        };
        let mut plan = crate::plan::derive(product.clone(), &self.tables, &derivation)?;
        // The stored views must follow the design, even if they were not asked for this time.
        let stored = resolved
            .values()
            .filter(|revision| revision.takes_new_plan)
            .flat_map(|revision| revision.earlier.iter().flat_map(|(_, views)| views));
        let wanted: BTreeSet<_> = stored.chain(&plan.needed).collect();
        let views: Vec<_> = self
            .tables
            .views
            .iter()
            .map(|view| view.name.clone())
            .filter(|view| wanted.contains(view))
            .collect();
        let mut with_stored_views = (views != plan.views)
            .then(|| {
                crate::plan::derive(
                    product,
                    &self.tables,
                    &Request {
                        views,
                        ..derivation
                    },
                )
            })
            .transpose()?;
        for (name, revision) in &mut resolved {
            with_stored_views
                .iter_mut()
                .chain([&mut plan])
                .for_each(|plan| revision.plan_overrides.apply(name, plan, &self.tables));
        }
        Ok(Unstored {
            plan,
            with_stored_views,
            resolved,
            revisions,
            cache_entries: cache.into_used(),
            findings: resolution.findings,
        })
    }

    pub(super) fn store_derived(
        &self,
        unstored: &mut Unstored,
        request: &DeriveRequest<'_>,
    ) -> Outcome<i64> {
        let cache_entries = std::mem::take(&mut unstored.cache_entries);
        let plan_overrides = overrides_of(&unstored.resolved);
        self.store(PlanToStore {
            plan: unstored.full(),
            overrides: &request.overrides,
            time: request.budget.time,
            plan_overrides,
            revisions: unstored.revisions.clone(),
            cache_entries,
        })
    }

    pub(super) fn check_in(
        &mut self,
        request: &DeriveRequest<'_>,
        log: &mut CheckInLog,
    ) -> Outcome<Derived> {
        let mut unstored = self.derive_unstored(request)?;
        let name = unstored.plan.product.name.to_string();
        log.derived.insert(name.clone());
        log.changed.extend(
            unstored
                .resolved
                .values()
                .filter(|revision| revision.is_changed)
                .map(|revision| revision.key.clone()),
        );
        let is_replanned = self.store_and_attach(&mut unstored, request, log)?;
        if request.members.is_empty() {
            self.check_in_unplanned_items(&unstored.plan.product, request, log)?;
        }
        if is_replanned {
            self.draft_bill(&unstored)?;
        } else if !unstored.resolved[&name].takes_new_plan {
            self.remarks.push(format!(
                "{} is not transient, so it keeps its stored plan",
                self.label(&unstored.resolved[&name].key)?
            ));
        }
        let (kept, derived) = unstored.plan.reuse(&self.tables);
        unstored.plan.findings.append(&mut unstored.findings);
        unstored
            .plan
            .findings
            .sort_by_key(|finding| finding.severity);
        Ok(Derived {
            plan: unstored.plan,
            kept,
            derived,
        })
    }

    /// Stores the plan for each revision that takes it. Returns whether the product's own plan is new.
    fn store_and_attach(
        &mut self,
        unstored: &mut Unstored,
        request: &DeriveRequest<'_>,
        log: &mut CheckInLog,
    ) -> Outcome<bool> {
        let name = unstored.plan.product.name.to_string();
        // A sub-assembly gets its own plan separately, and an unchanged part keeps its own plan
        // if it has one.
        let has_this_plan = |(item, revision): &(&String, &ResolvedRevision)| {
            revision.takes_new_plan
                && !log.written.contains(&revision.key)
                && (**item == name
                    || (unstored.plan.product.part(item).is_some()
                        && (revision.is_changed || !revision.has_own_plan)))
        };
        let mut is_replanned = false;
        let receivers: Vec<_> = unstored
            .resolved
            .iter()
            .filter(has_this_plan)
            .map(|(item, _)| item.clone())
            .collect();
        if receivers.is_empty() {
            return Ok(false);
        }

        let id = self.store_derived(unstored, request)?;
        let mut members: Vec<_> = unstored
            .resolved
            .iter()
            .filter(|(item, _)| **item != name)
            .map(|(_, revision)| revision.key.clone())
            .collect();
        members.sort();
        for item in receivers {
            let revision = &unstored.resolved[&item];
            log.written.insert(revision.key.clone());
            if self.plan_of(&revision.key)? != Some(id)
                || (item == name && self.planned_with(&revision.key)? != members)
            {
                self.attach(&item, revision, id, unstored.full())?;
                if revision.has_own_plan && item != name {
                    self.remarks.push(format!(
                        "{item} has changed, and now has the lot and the tables of {name}"
                    ));
                }
                is_replanned |= item == name;
            }
        }
        Ok(is_replanned)
    }

    /// Checks in the sub-assemblies and the alternative parts, which the product's plan does not cover.
    fn check_in_unplanned_items(
        &mut self,
        product: &Product,
        request: &DeriveRequest<'_>,
        log: &mut CheckInLog,
    ) -> Outcome<()> {
        let usages = product.items.last().into_iter().flat_map(|own| &own.usages);
        for (index, used) in usages.flat_map(|usage| usage.options.iter().enumerate()) {
            let needs_a_plan = (index > 0 || product.part(&used.name).is_none())
                && !log.derived.contains(&used.name);
            if let Some(origin) = used.origin.clone().filter(|_| needs_a_plan) {
                let request = DeriveRequest {
                    origin,
                    alias: None,
                    parent: None,
                    ..request.clone()
                };
                self.check_in(&request, log)?;
            }
        }
        Ok(())
    }
}
