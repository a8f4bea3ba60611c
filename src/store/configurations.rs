//! Configurations, which are combinations of revisions: checking and registering them, and
//! recording the pieces that were built to them.

use std::collections::BTreeMap;

use indexmap::IndexSet;
use serde_json::{Value as Json, json};

use super::records::to_json;
use super::{DeriveRequest, Failure, Key, Outcome, Repository};
use crate::import::Item;
use crate::plan::JointError;
use crate::report;
use crate::source::Diagnostic;

/// How a configuration differs from its assembly as that was planned.
#[derive(Default)]
pub struct Selection {
    /// As `PART@REVISION`.
    pub revisions: Vec<String>,
    /// For a component, the name of the alternative to use, or `None` to leave the component out.
    pub choices: BTreeMap<String, Option<String>>,
}

struct Combination {
    request: DeriveRequest<'static>,
    /// The revisions in it, with the assembly's as the last.
    members: Vec<Key>,
    reasons: IndexSet<String>,
}

impl Repository {
    /// The members of a combination, and the reasons why it is not valid. If there are none and it
    /// is given a name, it is registered.
    pub fn configure(
        &mut self,
        assembly: &str,
        selection: &Selection,
        name: Option<&str>,
    ) -> Outcome<(Vec<Json>, Vec<String>)> {
        let assembly = self.find(assembly)?;
        let picks = selection
            .revisions
            .iter()
            .map(|text| self.find(text))
            .collect::<Outcome<_>>()?;
        let combination = self.check_combination(&assembly, picks, &selection.choices)?;
        if let Some(name) = name.filter(|_| combination.reasons.is_empty()) {
            if name.trim().is_empty()
                || self.number(name)?.is_some()
                || self
                    .first::<i64>("SELECT 1 FROM configuration WHERE name = ?", [name])?
                    .is_some()
            {
                return Err(Failure::Refused(format!(
                    "the name `{name}` is empty, or a part or configuration has it"
                )));
            }
            self.register(name, &assembly, &combination)?;
            self.remarks
                .push(format!("registered the configuration {name}"));
        }
        let member = |key: &Key| {
            Ok(
                json!({ "part": self.name(&key.number)?, "number": key.number, "revision": key.revision }),
            )
        };
        Ok((
            combination
                .members
                .iter()
                .map(member)
                .collect::<Outcome<_>>()?,
            combination.reasons.into_iter().collect(),
        ))
    }

    /// Checks the choices, and adds the latest revision of each alternative that has none yet.
    fn pick_alternatives(
        &self,
        own: &Item,
        choices: &BTreeMap<String, Option<String>>,
        picks: &mut Vec<Key>,
    ) -> Outcome<()> {
        for (component, choice) in choices {
            let unknown = || {
                Diagnostic::new(format!("`{}` has no component `{component}`", own.name))
                    .suggest(component, own.usages.iter().map(|usage| &usage.component))
            };
            let usage = own
                .usages
                .iter()
                .find(|usage| usage.component == *component)
                .ok_or_else(unknown)?;
            let Some(name) = choice else {
                usage.is_optional.then_some(()).ok_or_else(|| {
                    Failure::Refused(format!("the component `{component}` is not optional"))
                })?;
                continue;
            };
            let names = || usage.options.iter().map(|used| &used.name);
            let position = names().position(|own| own == name).ok_or_else(|| {
                Diagnostic::new(format!("`{name}` is no alternative for `{component}`"))
                    .suggest(name, names())
            })?;
            if position > 0 && usage.options[position].origin.is_some() {
                let latest = self.find(name)?;
                picks.extend(
                    picks
                        .iter()
                        .all(|pick| pick.number != latest.number)
                        .then_some(latest),
                );
            }
        }
        Ok(())
    }

    fn check_combination(
        &mut self,
        assembly: &Key,
        mut picks: Vec<Key>,
        choices: &BTreeMap<String, Option<String>>,
    ) -> Outcome<Combination> {
        let mut map = self.fit_map(assembly)?;
        self.pick_alternatives(&map.own, choices, &mut picks)?;
        let mut request = self.request_with(assembly, &picks)?;
        (request.overrides.choices, request.views) = (choices.clone(), Vec::new());
        let whole = self.check_joints(&request)?;
        let members: Vec<_> = whole
            .product
            .items
            .iter()
            .filter_map(|item| request.members.get(&item.name))
            .cloned()
            .collect();
        if let Some(unknown) = picks.iter().find(|pick| !members.contains(pick)) {
            return Err(Diagnostic::new(format!(
                "{} is no part of this combination",
                self.label(unknown)?
            ))
            .into());
        }
        let (mut reasons, revision_record) = (
            IndexSet::new(),
            members
                .iter()
                .map(|key| self.revision_record(key))
                .collect::<Outcome<Vec<_>>>()?,
        );
        let mut explained = Vec::new();
        for (a, b) in (0..members.len()).flat_map(|b| (0..b).map(move |a| (a, b))) {
            reasons.extend(self.company_objections(
                &revision_record[members.len() - 1],
                [&revision_record[a], &revision_record[b]],
            )?);
            if let Some((one, other)) = map.candidate(&members[a]).zip(map.candidate(&members[b]))
                && let Some(reason) = self.misfit(&mut map, &one, &other)?
            {
                explained.push((
                    reason,
                    format!(
                        "{} does not fit {}",
                        self.label(&one.key)?,
                        self.label(&other.key)?
                    ),
                ));
            }
        }
        // The fit map covers only pairs. Whether every component can go in shows only in the whole
        // assembly.
        for JointError { message: error, .. } in whole.joint_errors(&self.tables) {
            let pair = explained.iter().find(|(reason, _)| *reason == error);
            reasons.insert(pair.map_or(error.clone(), |(_, pair)| format!("{pair}: {error}")));
        }
        Ok(Combination {
            request,
            members,
            reasons,
        })
    }

    fn register(
        &mut self,
        name: &str,
        assembly: &Key,
        Combination {
            request, members, ..
        }: &Combination,
    ) -> Outcome<()> {
        let replaced: Option<i64> =
            self.first("SELECT plan FROM configuration WHERE name = ?", [name])?;
        let mut unstored = self.derive_unstored(request)?;
        let plan = self.store_derived(&mut unstored, request)?;
        self.write(
            "REPLACE INTO configuration VALUES (?, ?, ?, ?, ?)",
            (
                name,
                &assembly.number,
                &assembly.revision,
                plan,
                report::plan(unstored.full(), &self.tables),
            ),
        )?;
        self.write("DELETE FROM member WHERE configuration = ?", [name])?;
        for key in members {
            self.write(
                "INSERT INTO member VALUES (NULL, ?, ?, ?, ?)",
                (name, &key.number, &key.revision, self.required_plan(key)?),
            )?;
        }
        replaced
            .into_iter()
            .try_for_each(|plan| self.release_plan(plan))
    }

    /// Records a piece as built, which freezes every revision in it.
    pub fn serial(&mut self, serial: &str, configuration: &str) -> Outcome<()> {
        let found = self
            .all(
                "SELECT number, revision, plan FROM configuration WHERE name = ?",
                [configuration],
                |row| Ok((Key::of(row)?, row.get(2)?)),
            )?
            .pop();
        let known = self.all("SELECT name FROM configuration", [], |row| {
            row.get::<_, String>(0)
        })?;
        let (assembly, plan) = found.ok_or_else(|| {
            Diagnostic::new(format!("there is no configuration `{configuration}`"))
                .suggest(configuration, known)
        })?;
        if let Some(other) = self.first::<String>(
            "SELECT configuration FROM serial WHERE serial = ?",
            [serial],
        )? {
            return Err(Failure::Refused(format!(
                "the serial number {serial} is already taken, by a piece of {other}"
            )));
        }
        // A transient member or the rules may have changed since the configuration was registered.
        let members = self.all(
            "SELECT number, revision FROM member WHERE configuration = ?",
            [configuration],
            Key::of,
        )?;
        let combination =
            self.check_combination(&assembly, members, &self.inputs(plan)?.choices)?;
        if let Some(reason) = combination.reasons.first() {
            return Err(Failure::Refused(format!(
                "{configuration} is no longer valid: {reason}"
            )));
        }
        let changed = "SELECT 1 FROM member JOIN derivation USING (number, revision) WHERE configuration = ? AND member.plan <> derivation.plan";
        if self.first::<i64>(changed, [configuration])?.is_some() {
            self.register(configuration, &assembly, &combination)?;
        }
        self.write("INSERT INTO serial VALUES (?, ?)", [serial, configuration])?;
        self.remarks
            .push(format!("recorded {serial} as built to {configuration}"));
        Ok(())
    }

    /// The configuration that a piece was built to, and its members with the names of their plans.
    pub fn trace(&self, serial: &str) -> Outcome<(String, Vec<Json>)> {
        let configuration: Option<String> = self.first(
            "SELECT configuration FROM serial WHERE serial = ?",
            [serial],
        )?;
        let configuration = configuration
            .ok_or_else(|| Diagnostic::new(format!("no piece has the serial number `{serial}`")))?;
        let sql = "SELECT design_part.name AS part, member.number, member.revision, status, material,
                iif(member.number = configuration.number, configuration.name, member.number || '@' || member.revision) AS plan
            FROM member JOIN design_part USING (number) JOIN design_revision USING (number, revision) JOIN derivation USING (number, revision)
            JOIN configuration ON configuration.name = member.configuration WHERE member.configuration = ? ORDER BY member.id DESC";
        let members = self.all(sql, [&configuration], to_json)?;
        Ok((configuration, members))
    }
}
