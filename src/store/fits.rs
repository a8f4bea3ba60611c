//! The configurability map: which revisions of an assembly's components fit each other.
//!
//! After the extended database method of the product evolution paper. A revision's entry has, for
//! each other component, the set of that one's earlier revisions which it fits. Equal sets are
//! stored once, and a new revision adds its own entry and changes no other. Entries are made by
//! the assembly checks when they are first needed.

use std::collections::BTreeMap;
use std::rc::Rc;

use serde_json::{Value as Json, json};
use ustr::ustr;

use super::content::hash;
use super::dependencies::failure;
use super::{DeriveRequest, Key, Outcome, Repository};
use crate::import::Item;
use crate::model::{Attributes, Feature, Units, Value};
use crate::plan::{JointError, Product};
use crate::source::Diagnostic;

/// A revision that one of the assembly's components could be.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct RevisionOption {
    /// The assembly was not planned with this revision. Those that it was planned with sort first.
    is_substitute: bool,
    plan: i64,
    pub key: Key,
    name: String,
}

/// For each error, the parts that are involved and the message.
type Errors = Vec<(Vec<String>, String)>;

pub(super) struct FitMap {
    assembly: Key,
    pub own: Item,
    /// The possible revisions of each component, by its number.
    candidates: BTreeMap<String, Vec<RevisionOption>>,
    /// Identifies the assembly's plan and the tables, on which the stored entries depend.
    fingerprint: String,
    trials: BTreeMap<Vec<Key>, Rc<Errors>>,
}

impl FitMap {
    pub fn candidate(&self, key: &Key) -> Option<RevisionOption> {
        self.candidates
            .get(&key.number)?
            .iter()
            .find(|candidate| candidate.key == *key)
            .cloned()
    }

    /// Makes each component use the first of these parts that is among its options.
    fn choose(&self, request: &mut DeriveRequest<'_>, names: &[&str]) {
        for usage in &self.own.usages {
            let chosen = names
                .iter()
                .find(|name| usage.options.iter().any(|used| used.name == **name));
            request
                .overrides
                .choices
                .extend(chosen.map(|name| (usage.component.clone(), Some((*name).to_owned()))));
        }
    }

    /// Whether two parts are only ever alternatives to each other.
    fn are_alternatives(&self, a: &str, b: &str) -> bool {
        let usages = |name: &str| {
            self.own
                .usages
                .iter()
                .map(|usage| usage.options.iter().any(|used| used.name == name))
                .collect::<Vec<_>>()
        };
        usages(a) == usages(b)
    }
}

impl Repository {
    pub(super) fn fit_map(&mut self, assembly: &Key) -> Outcome<FitMap> {
        let request = self.stored_request(assembly)?;
        let own = Product::load(&request.origin, &self.tables, &request.overrides)?
            .items
            .pop()
            .filter(|own| !own.usages.is_empty());
        let own = own.ok_or(Diagnostic::new(format!(
            "{} is a single part",
            self.label(assembly)?
        )))?;
        let sql = "SELECT DISTINCT derivation.number, derivation.revision, plan FROM draft_line JOIN derivation ON derivation.number = component
            WHERE draft_line.number = ? AND draft_line.revision = ? ORDER BY derivation.number, derivation.revision";
        let mut candidates = BTreeMap::<_, Vec<_>>::new();
        for (key, plan) in self.all(sql, assembly.params(), |row| {
            Ok((Key::of(row)?, row.get(2)?))
        })? {
            let name = self.name(&key.number)?;
            candidates
                .entry(key.number.clone())
                .or_default()
                .push(RevisionOption {
                    is_substitute: request.members.get(&name) != Some(&key),
                    plan,
                    key,
                    name,
                });
        }
        let tables = self
            .tables
            .options
            .files
            .copies()
            .into_values()
            .map(|bytes| hash(&bytes));
        let fingerprint = format!(
            "{} {}",
            self.required_plan(assembly)?,
            tables.collect::<String>()
        );
        Ok(FitMap {
            assembly: assembly.clone(),
            own,
            candidates,
            fingerprint,
            trials: BTreeMap::new(),
        })
    }

    /// The joint errors of the assembly with these two revisions in it.
    fn errors_with(&self, map: &mut FitMap, pair: [&RevisionOption; 2]) -> Outcome<Rc<Errors>> {
        let picks: Vec<_> = pair
            .into_iter()
            .filter(|candidate| candidate.is_substitute)
            .map(|candidate| candidate.key.clone())
            .collect();
        if let Some(errors) = map.trials.get(&picks) {
            return Ok(Rc::clone(errors));
        }
        let mut request = self.request_with(&map.assembly, &picks)?;
        map.choose(
            &mut request,
            &pair
                .into_iter()
                .filter(|candidate| candidate.is_substitute)
                .map(|candidate| candidate.name.as_str())
                .collect::<Vec<_>>(),
        );
        let part_of = |component: &String| {
            let usage = map.own.usage_of(component)?;
            let chosen = request
                .overrides
                .choices
                .get(&usage.component)
                .cloned()
                .flatten();
            usage.options[0]
                .origin
                .as_ref()
                .map(|_| chosen.unwrap_or_else(|| usage.options[0].name.clone()))
        };
        let errors = self
            .check_joints(&request)?
            .joint_errors(&self.tables)
            .into_iter();
        let errors = Rc::new(
            errors
                .map(
                    |JointError {
                         components,
                         message,
                     }| {
                        (components.iter().filter_map(part_of).collect(), message)
                    },
                )
                .collect(),
        );
        map.trials.insert(picks, Rc::clone(&errors));
        Ok(errors)
    }

    /// The first error that involves only these two. One that involves a third part says nothing
    /// about the pair.
    fn clash(&self, map: &mut FitMap, pair: [&RevisionOption; 2]) -> Outcome<Option<String>> {
        let involves_only_the_pair = |parts: &[String]| {
            !parts.is_empty()
                && parts
                    .iter()
                    .all(|part| pair.iter().any(|candidate| candidate.name == *part))
        };
        Ok(self
            .errors_with(map, pair)?
            .iter()
            .find(|(parts, _)| involves_only_the_pair(parts))
            .map(|(_, message)| message.clone()))
    }

    /// Why two revisions do not fit geometrically, if they do not.
    pub(super) fn misfit(
        &self,
        map: &mut FitMap,
        a: &RevisionOption,
        b: &RevisionOption,
    ) -> Outcome<Option<String>> {
        let (earlier, entry) = if a < b { (a, b) } else { (b, a) };
        if !entry.is_substitute {
            return self.clash(map, [earlier, entry]);
        }
        let covered: Vec<_> = map.candidates[&earlier.key.number]
            .iter()
            .filter(|other| *other < entry)
            .cloned()
            .collect();
        let plans: Vec<_> = covered
            .iter()
            .chain([entry])
            .map(|candidate| (&candidate.key, candidate.plan))
            .collect();
        let fingerprint = hash(&serde_json::to_vec(&(&map.fingerprint, plans))?);
        let entry_key = [
            &map.assembly.number,
            &map.assembly.revision,
            &entry.key.number,
            &entry.key.revision,
            &earlier.key.number,
        ]
        .map(String::clone);
        let sql = "SELECT revisions, reasons FROM fit JOIN revision_set ON id = fitting
            WHERE number = ? AND revision = ? AND part = ? AND part_revision = ? AND other = ? AND stamp = ?";
        let stored = self
            .all(
                sql,
                rusqlite::params_from_iter(entry_key.iter().chain([&fingerprint])),
                |row| Ok([row.get::<_, String>(0)?, row.get(1)?]),
            )?
            .pop();
        let (fitting, mut reasons): (Vec<String>, BTreeMap<String, String>) = match stored {
            Some([fitting, reasons]) => (
                serde_json::from_str(&fitting)?,
                serde_json::from_str(&reasons)?,
            ),
            None => {
                let (mut fitting, mut reasons) = (Vec::new(), BTreeMap::new());
                for other in &covered {
                    match self.clash(map, [other, entry])? {
                        Some(reason) => reasons.extend([(other.key.revision.clone(), reason)]),
                        None => fitting.push(other.key.revision.clone()),
                    }
                }
                let shared = "INSERT INTO revision_set (revisions) VALUES (?1) ON CONFLICT DO UPDATE SET revisions = ?1 RETURNING id";
                let set: Option<i64> = self.first(shared, [serde_json::to_string(&fitting)?])?;
                let [number, revision, part, part_revision, other] = entry_key;
                self.write(
                    "REPLACE INTO fit VALUES (?, ?, ?, ?, ?, ?, ?, ?)",
                    (
                        number,
                        revision,
                        part,
                        part_revision,
                        other,
                        set,
                        serde_json::to_string(&reasons)?,
                        fingerprint,
                    ),
                )?;
                (fitting, reasons)
            }
        };
        Ok((!fitting.contains(&earlier.key.revision))
            .then(|| reasons.remove(&earlier.key.revision).unwrap_or_default()))
    }

    /// A revision as the company's rules see it.
    pub(super) fn revision_record(&self, key: &Key) -> Outcome<Value> {
        let sql = "SELECT name AS part, number, revision, status, material FROM design_revision JOIN design_part USING (number)
            LEFT JOIN derivation USING (number, revision) WHERE number = ? AND revision = ?";
        let record = self
            .all(sql, key.params(), super::records::to_json)?
            .pop()
            .unwrap_or_default();
        let fields = record
            .as_object()
            .into_iter()
            .flatten()
            .map(|(name, value)| (ustr(name), value.as_str().into()));
        Ok(Feature {
            attributes: fields.collect(),
            ..Feature::new(self.given.known.finding)
        }
        .into())
    }

    /// Why the company's rules forbid two revisions together. Each rule is tried with them in both
    /// orders.
    pub(super) fn company_objections(
        &mut self,
        assembly: &Value,
        [a, b]: [&Value; 2],
    ) -> Outcome<Vec<String>> {
        let (release, mut reasons) = (self.rules()?, Vec::new());
        let context = self.given.context(Units::default());
        for (misfit, values) in release
            .misfits
            .iter()
            .flat_map(|misfit| [(misfit, [a, b, assembly]), (misfit, [b, a, assembly])])
        {
            let names: Attributes = ["a", "b", "assembly"]
                .map(ustr)
                .into_iter()
                .zip(values.map(Value::clone))
                .collect();
            let holds = misfit
                .when
                .selects(context, &names)
                .map_err(|fault| failure(&misfit.when, &fault))?;
            reasons.extend(holds.then(|| misfit.reason.message(context, &names)));
        }
        Ok(reasons)
    }

    /// For each revision of each component, the revisions of each other one that it fits.
    pub fn fits(&mut self, assembly: &str) -> Outcome<Vec<Json>> {
        let key = self.find(assembly)?;
        let (mut map, assembly, mut rows) =
            (self.fit_map(&key)?, self.revision_record(&key)?, Vec::new());
        let groups: Vec<_> = map.candidates.values().cloned().collect();
        for (own, others) in groups
            .iter()
            .flatten()
            .flat_map(|own| groups.iter().map(move |others| (own, others)))
        {
            if map.are_alternatives(&own.name, &others[0].name) {
                continue;
            }
            let mut fitting = Vec::new();
            for other in others {
                let pair = [
                    &self.revision_record(&own.key)?,
                    &self.revision_record(&other.key)?,
                ];
                if self.misfit(&mut map, own, other)?.is_none()
                    && self.company_objections(&assembly, pair)?.is_empty()
                {
                    fitting.push(&other.key.revision);
                }
            }
            rows.push(json!({ "part": own.name, "revision": own.key.revision, "with": others[0].name, "fits": fitting }));
        }
        Ok(rows)
    }
}
