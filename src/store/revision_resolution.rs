//! Revision resolution: deciding which revision a checked-in design is, and what it keeps of the
//! revision before.

use std::collections::BTreeMap;
use std::rc::Rc;

use super::overrides::PlanOverrides;
use super::plans::PlanInputs;
use super::{Failure, Key, Outcome, Repository};
use crate::change;
use crate::change::{Guidance, Matching, Proposal};
use crate::import::Item;
use crate::model::{Finding, Severity};
use crate::plan::Product;
use crate::source::name_of;

const FIRST_REVISION: &str = "1";

/// The revision that one part or assembly of a product is.
pub struct ResolvedRevision {
    pub key: Key,
    /// It may be given the plan that is being derived.
    pub takes_new_plan: bool,
    /// Its design or its pins are not those that the repository had.
    pub is_changed: bool,
    /// The id and the views of the plan that it had, or else of its parent's plan.
    pub earlier: Option<(i64, Vec<String>)>,
    /// That plan was derived for it alone, and so has its own lot and tables.
    pub has_own_plan: bool,
    pub plan_overrides: PlanOverrides,
}

/// The state that is shared while the parts and assemblies of one product are resolved.
#[derive(Default)]
pub struct Resolution {
    pub guidance: Guidance,
    /// These are shown to the user, but are not stored with the plan.
    pub findings: Vec<Finding>,
    /// The products of earlier plans, by the plan's id. `None` if one cannot be read with the
    /// present tables.
    products: BTreeMap<i64, Option<Rc<Product>>>,
}

impl Resolution {
    pub fn new(guidance: Guidance) -> Self {
        Self {
            guidance,
            ..Self::default()
        }
    }

    /// Reports an ambiguous match. If a wrong guess would lose a pin or an edit, the check-in is
    /// refused.
    pub fn propose(
        &mut self,
        part: &str,
        proposal: &Proposal,
        would_lose_work: bool,
    ) -> Outcome<()> {
        self.findings.push(proposal.finding(part));
        if would_lose_work {
            Err(Failure::Refused(format!("{part}/{}", proposal.describe())))
        } else {
            Ok(())
        }
    }

    pub fn warn(&mut self, message: String) {
        self.findings.push(Finding {
            severity: Severity::Warning,
            code: "not-carried".to_owned(),
            features: Vec::new(),
            message,
        });
    }
}

/// `2` after `1`, `B` after `A` and `AA` after `Z`.
fn successor(revision: &str) -> String {
    let stem = revision.trim_end_matches(|c: char| c.is_ascii_digit());
    let digits = &revision[stem.len()..];
    match (digits.parse::<u32>(), revision.char_indices().last()) {
        (Ok(number), _) => format!("{stem}{:01$}", u64::from(number) + 1, digits.len()),
        (_, Some((at, last @ ('A'..='Y' | 'a'..='y')))) => {
            format!("{}{}", &revision[..at], char::from(last as u8 + 1))
        }
        (_, Some((0, 'Z'))) => "AA".to_owned(),
        (_, Some((at, 'Z'))) => format!("{}A", successor(&revision[..at])),
        _ => format!("{revision}1"),
    }
}

impl Repository {
    /// The first unused revision of a part after the given one.
    pub(super) fn next_revision(&self, key: &Key) -> Outcome<Key> {
        let mut next = key.clone();
        while self.state(&next)?.is_some() {
            next.revision = successor(&next.revision);
        }
        Ok(next)
    }

    /// Resolves a revision that the request names. `is_own` is false for a member of the product.
    pub(super) fn resolve_named(
        &self,
        name: &str,
        key: &Key,
        is_own: bool,
    ) -> Outcome<ResolvedRevision> {
        let parent = self
            .first::<Option<String>>(
                "SELECT parent FROM design_revision WHERE number = ? AND revision = ?",
                key.params(),
            )?
            .flatten();
        let plan = match (self.plan_of(key)?, parent) {
            (None, Some(revision)) => self.plan_of(&Key {
                revision,
                ..key.clone()
            })?,
            (plan, _) => plan,
        };
        let inputs = plan.map(|plan| self.inputs(plan)).transpose()?;
        let takes_new_plan = is_own && self.state(key)?.as_deref() == Some("transient");
        let mut plan_overrides = inputs
            .as_ref()
            .and_then(|inputs| inputs.plan_overrides.get(name))
            .cloned()
            .unwrap_or_default();
        plan_overrides.last_balloon = self
            .first(
                "SELECT balloon FROM last_balloon WHERE number = ?",
                [&key.number],
            )?
            .unwrap_or_default();
        Ok(ResolvedRevision {
            key: key.clone(),
            takes_new_plan,
            is_changed: false,
            has_own_plan: inputs.as_ref().is_some_and(|inputs| inputs.name == name)
                && self.plan_of(key)?.is_some(),
            earlier: plan.zip(inputs.map(|inputs| inputs.views)),
            plan_overrides,
        })
    }

    /// Finds or adds the revision that an item of a product is.
    pub(super) fn resolve_revision(
        &mut self,
        item: &Item,
        product: &Product,
        parent: Option<&str>,
        resolution: &mut Resolution,
    ) -> Outcome<ResolvedRevision> {
        let file = Some(name_of(&item.origin.path));
        let Some(latest) = self.latest_of(item)? else {
            let key = Key {
                number: item.number.clone().unwrap_or(item.name.clone()),
                revision: item.revision.clone().unwrap_or(FIRST_REVISION.to_owned()),
            };
            self.run(
                "add-part",
                &key,
                &[("name", Some(item.name.clone())), ("file", file)],
            )?;
            return Ok(ResolvedRevision {
                is_changed: true,
                ..self.resolve_named(&item.name, &key, true)?
            });
        };
        let with = |revision: &str| Key {
            revision: revision.to_owned(),
            ..latest.clone()
        };
        let stated = item.revision.as_deref().map(with);
        let exists = stated
            .as_ref()
            .map(|key| self.state(key))
            .transpose()?
            .flatten()
            .is_some();
        let base = stated
            .clone()
            .filter(|_| exists)
            .or(parent.map(with))
            .unwrap_or(latest.clone());
        let mut resolved = self.resolve_named(&item.name, &base, true)?;
        resolved.is_changed = match &resolved.earlier {
            Some((plan, _)) => self.compare(
                *plan,
                item,
                product,
                &mut resolved.plan_overrides,
                resolution,
            )?,
            None => true,
        };
        let is_new = if stated.is_some() {
            !exists
        } else {
            resolved.is_changed && (!resolved.takes_new_plan || parent.is_some())
        };
        if is_new {
            let key = stated.map_or_else(|| self.next_revision(&base), Ok)?;
            self.run(
                "add-revision",
                &key,
                &[("parent", Some(base.revision)), ("file", file)],
            )?;
            return Ok(ResolvedRevision {
                key,
                takes_new_plan: true,
                is_changed: true,
                ..resolved
            });
        }
        if resolved.is_changed {
            self.run("change-revision", &base, &[])?;
            resolved.takes_new_plan = true;
        }
        Ok(resolved)
    }

    /// The latest revision of an item, which is known by its number or else its name. A stored part
    /// that had only a name is given the item's number.
    pub(super) fn latest_of(&self, item: &Item) -> Outcome<Option<Key>> {
        let Some(number) = &item.number else {
            return self.latest_named(&item.name);
        };
        let owner: Option<String> =
            self.first("SELECT name FROM design_part WHERE number = ?", [number])?;
        let unnumbered = "SELECT 1 FROM design_part WHERE number = ?1 AND name = ?1 AND NOT EXISTS (SELECT 1 FROM planning_part WHERE number = ?1)";
        match owner {
            Some(owner) if owner == item.name => {}
            None if self.first::<i64>(unnumbered, [&item.name])?.is_some() => {
                self.renumber(&item.name, number)?
            }
            _ => return Ok(None),
        }
        self.latest(number).map(Some)
    }

    fn renumber(&self, old: &str, new: &str) -> Outcome<()> {
        let own = [
            "design_part",
            "design_revision",
            "design_line",
            "derivation",
            "finding",
            "draft_line",
            "draft_step",
            "planned_with",
            "last_balloon",
            "configuration",
            "member",
        ];
        let columns = own
            .map(|table| (table, "number"))
            .into_iter()
            .chain([("draft_line", "component"), ("planned_with", "part")]);
        columns.into_iter().try_for_each(|(table, column)| {
            self.write(
                &format!("UPDATE {table} SET {column} = ? WHERE {column} = ?"),
                [new, old],
            )
            .map(drop)
        })
    }

    fn earlier_product(
        &self,
        plan: i64,
        inputs: &PlanInputs,
        resolution: &mut Resolution,
    ) -> Outcome<Option<Rc<Product>>> {
        if let Some(known) = resolution.products.get(&plan) {
            return Ok(known.clone());
        }
        let product = match self.product(inputs) {
            Err(Failure::Input(_)) => None,
            other => Some(Rc::new(other?)),
        };
        Ok(resolution.products.entry(plan).or_insert(product).clone())
    }

    /// Whether an item differs from its state in a stored plan. Its pins and balloons follow their
    /// features.
    fn compare(
        &mut self,
        plan: i64,
        item: &Item,
        product: &Product,
        plan_overrides: &mut PlanOverrides,
        resolution: &mut Resolution,
    ) -> Outcome<bool> {
        let inputs = self.inputs(plan)?;
        let (before, now) = (self.origin(&inputs, &item.name)?, &item.origin);
        let copies = now.files.copies();
        let has_same_files = before
            .files
            .copies()
            .iter()
            .all(|(name, bytes)| copies.get(name) == Some(bytes));
        if has_same_files
            && (name_of(&before.path), &before.inline, &before.material)
                == (name_of(&now.path), &now.inline, &now.material)
        {
            return Ok(false);
        }
        let old = self.earlier_product(plan, &inputs, resolution)?;
        let Some(old) = old else { return Ok(true) };
        if change::is_same_design(&item.name, &old, product, &self.tables) {
            return Ok(false);
        }
        if let Some((old_part, part)) = old.part(&item.name).zip(product.part(&item.name)) {
            let matching = Matching::of(
                (&old, old_part),
                (product, part),
                &resolution.guidance,
                &self.tables,
            )?;
            for proposal in &matching.proposals {
                resolution.propose(
                    &item.name,
                    proposal,
                    plan_overrides.has_pin_on(&proposal.old),
                )?;
            }
            for pin in plan_overrides.carry(&matching) {
                resolution.warn(format!(
                    "{}/{} is gone, and with it the pin {}",
                    item.name,
                    pin.goal,
                    pin.describe()
                ));
            }
        }
        Ok(true)
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn revisions_count_on() {
        let next = ["1", "09", "A", "Z", "AZ", "r9", "-"].map(super::successor);
        assert_eq!(next, ["2", "10", "B", "AA", "BA", "r10", "-1"]);
    }
}
