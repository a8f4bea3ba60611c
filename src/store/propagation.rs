//! Putting assemblies together from stored revisions, and carrying a change up to them.

use std::collections::BTreeMap;

use super::check_in::CheckInLog;
use super::{DeriveRequest, Failure, Key, Outcome, Repository};
use crate::change;
use crate::import::Overrides;
use crate::plan::{Plan, Product, Request};

/// The latest revisions that are planned with a part, each with the number of its own parts.
const USERS: &str = "
    SELECT number, revision, (SELECT count(*) FROM planned_with WHERE number = own.number AND revision = own.revision)
    FROM planned_with AS own JOIN design_revision AS design USING (number, revision)
    WHERE part = ? AND status <> 'obsolete' AND design.id = (SELECT max(id) FROM design_revision WHERE number = own.number)";

impl Repository {
    pub(super) fn planned_with(&self, key: &Key) -> Outcome<Vec<Key>> {
        self.all("SELECT part, part_revision FROM planned_with WHERE number = ? AND revision = ? ORDER BY part", key.params(), Key::of)
    }

    /// The request that derives a stored revision, with `picks` in place of the revisions that it
    /// was planned with.
    pub(super) fn request_with(&self, key: &Key, picks: &[Key]) -> Outcome<DeriveRequest<'static>> {
        let mut keys = self.planned_with(key)?;
        picks
            .iter()
            .try_for_each(|pick| self.planned_with(pick).map(|within| keys.extend(within)))?;
        let mut members = BTreeMap::new();
        for member in keys.iter().chain(picks).chain([key]) {
            members.insert(self.name(&member.number)?, member.clone());
        }
        let mut replacements = BTreeMap::new();
        for (name, member) in &members {
            replacements.insert(
                name.clone(),
                self.origin(&self.inputs(self.required_plan(member)?)?, name)?,
            );
        }
        let (name, inputs) = (
            self.name(&key.number)?,
            self.inputs(self.required_plan(key)?)?,
        );
        let lot = self
            .first::<Option<u32>>(
                "SELECT lot FROM derivation WHERE number = ? AND revision = ?",
                key.params(),
            )?
            .flatten();
        let time = inputs.time();
        let mut request = DeriveRequest {
            origin: replacements[&name].clone(),
            members,
            skips_simulation: inputs.is_simulated == Some(false),
            views: inputs.views,
            ..DeriveRequest::default()
        };
        request.budget.time = time;
        request.overrides = Overrides {
            quantity: if inputs.name == name {
                inputs.quantity
            } else {
                lot
            },
            replacements,
            choices: BTreeMap::new(),
        };
        Ok(request)
    }

    /// A plan with nothing but the findings about the joints.
    pub(super) fn check_joints(&self, request: &DeriveRequest<'_>) -> Outcome<Plan> {
        let product = Product::load(&request.origin, &self.tables, &request.overrides)?;
        Ok(crate::plan::derive(
            product,
            &self.tables,
            &Request {
                only_joints: true,
                ..Request::default()
            },
        )?)
    }

    /// Updates the assemblies that use a changed revision. The smaller ones come first, so that a
    /// new revision of a sub-assembly propagates further.
    pub(super) fn propagate(&mut self, log: &mut CheckInLog) -> Outcome<()> {
        let mut users = Vec::new();
        for changed in &log.changed {
            let sql = "SELECT DISTINCT number, revision FROM draft_line WHERE component = ? AND role = 'alternative'";
            for user in self
                .all(sql, [&changed.number], Key::of)?
                .iter()
                .filter(|user| !log.written.contains(user))
            {
                self.remarks.push(format!(
                    "{} is an alternative in {}; `fits` shows what it goes with",
                    self.label(changed)?,
                    self.label(user)?
                ));
            }
            users.extend(self.all(USERS, [&changed.number], |row| {
                Ok((row.get::<_, i64>(2)?, Key::of(row)?))
            })?);
        }
        users.sort();
        users.dedup();
        for (_, user) in users {
            self.db.execute_batch("SAVEPOINT propagation")?;
            match self.propagate_to(&user, log) {
                Err(Failure::Input(error)) => {
                    self.db.execute_batch("ROLLBACK TO propagation")?;
                    self.remarks.push(format!(
                        "{} cannot be derived with the change:\n{error}",
                        self.label(&user)?
                    ));
                }
                other => other?,
            }
            self.db.execute_batch("RELEASE propagation")?;
        }
        Ok(())
    }

    fn propagate_to(&mut self, user: &Key, log: &mut CheckInLog) -> Outcome<()> {
        if log.written.contains(user) {
            return Ok(());
        }
        let (planned, label) = (self.planned_with(user)?, self.label(user)?);
        let is_newer = |changed: &&Key| {
            planned
                .iter()
                .any(|key| key.number == changed.number && key != *changed)
        };
        let newer: Vec<_> = log.changed.iter().filter(is_newer).cloned().collect();
        let is_transient = self.state(user)?.as_deref() == Some("transient");
        let reasons = if newer.is_empty() {
            Vec::new()
        } else {
            self.effects(user, &newer)?
        };
        let mut request = self.request_with(user, if reasons.is_empty() { &[] } else { &newer })?;
        let mut key = user.clone();
        if reasons.is_empty() {
            for stopped in &newer {
                self.remarks.push(format!(
                    "{} mates as before, so {label} stays as it is",
                    self.label(stopped)?
                ));
            }
            if !is_transient || !planned.iter().any(|key| log.changed.contains(key)) {
                return Ok(());
            }
        } else {
            self.remarks.push(format!(
                "the change propagates to {label}: {}",
                reasons.join("; ")
            ));
            if !is_transient {
                key = self.next_revision(user)?;
                self.run(
                    "add-revision",
                    &key,
                    &[("parent", Some(user.revision.clone()))],
                )?;
                request.members.insert(self.name(&key.number)?, key.clone());
                log.changed.insert(key.clone());
            }
        }
        let derived = self.check_in(&request, log)?;
        let verdict = if derived.plan.has_errors() {
            ", and has errors"
        } else {
            ""
        };
        self.remarks.push(format!(
            "{} is derived again ({} features kept, {} derived){verdict}",
            self.label(&key)?,
            derived.kept,
            derived.derived
        ));
        Ok(())
    }

    /// Describes how an assembly's joints would change with other revisions of its parts.
    fn effects(&self, assembly: &Key, picks: &[Key]) -> Outcome<Vec<String>> {
        let (before, after) = (
            self.check_joints(&self.request_with(assembly, &[])?)?,
            self.check_joints(&self.request_with(assembly, picks)?)?,
        );
        let mates = change::changed_mates(&before.product, &after.product, &self.tables);
        if !mates.is_empty() {
            return Ok(vec![format!(
                "the mating features {} have changed",
                mates.join(", ")
            )]);
        }
        let known = before.joint_errors(&self.tables);
        Ok(after
            .joint_errors(&self.tables)
            .into_iter()
            .filter(|error| !known.contains(error))
            .map(|error| error.message)
            .collect())
    }
}
