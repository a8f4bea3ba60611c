//! Overrides and balloons: the pinned values and balloon numbers that stay with a part from plan to
//! plan.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::{Failure, Key, Outcome, Repository};
use crate::change::{Difference, Guidance, Matching};
use crate::model::{Finding, Severity};
use crate::plan::{Pin, Plan};
use crate::source::Diagnostic;
use crate::tables::{PINNED, Tables};

/// Its JSON is part of the repository's format.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct PlanOverrides {
    pub pins: Vec<Pin>,
    /// The balloon number of each check, by its id without its part's name.
    balloons: BTreeMap<String, u32>,
    /// The highest balloon number that any revision has had. A number is never used twice.
    #[serde(skip)]
    pub last_balloon: u32,
}

pub fn pins(plan_overrides: &BTreeMap<String, PlanOverrides>) -> BTreeMap<String, Vec<Pin>> {
    plan_overrides
        .iter()
        .map(|(owner, plan_overrides)| (owner.clone(), plan_overrides.pins.clone()))
        .collect()
}

impl PlanOverrides {
    pub fn has_pin_on(&self, feature: &str) -> bool {
        self.pins
            .iter()
            .any(|pin| pin.goal.split('/').next() == Some(feature))
    }

    /// Moves the pins and balloons to their features' new names, and returns the pins whose
    /// features are gone.
    pub fn carry(&mut self, matching: &Matching) -> Vec<Pin> {
        let balloons = std::mem::take(&mut self.balloons).into_iter();
        self.balloons = balloons
            .filter_map(|(path, number)| Some((matching.path(&path)?, number)))
            .collect();
        self.pins
            .extract_if(.., |pin| {
                matching
                    .path(&pin.goal)
                    .map(|goal| pin.goal = goal)
                    .is_none()
            })
            .collect()
    }

    /// Gives the checks of a part or assembly their balloon numbers, and adds a note for each of
    /// its pins.
    pub fn apply(&mut self, owner: &str, plan: &mut Plan, tables: &Tables) {
        let mut balloons = BTreeMap::new();
        plan.renumber_checks(owner, |path| {
            let number = self.balloons.get(path).copied().unwrap_or_else(|| {
                self.last_balloon += 1;
                self.last_balloon
            });
            balloons.insert(path.to_owned(), number);
            number as usize
        });
        // A plan without the inspection view leaves the numbers as they are.
        if !balloons.is_empty() {
            self.balloons = balloons;
        }
        for pin in &self.pins {
            let Some(goal) = plan.at_local_path(owner, &pin.goal) else {
                let message = format!(
                    "there is no `{owner}/{}` any more, so its pin {} does nothing",
                    pin.goal,
                    pin.describe()
                );
                let is_whole = tables
                    .views
                    .iter()
                    .all(|view| plan.needed.contains(&view.name));
                plan.findings.extend(is_whole.then(|| Finding {
                    severity: Severity::Note,
                    code: PINNED.to_owned(),
                    features: Vec::new(),
                    message,
                }));
                continue;
            };
            if plan.derivations.values().any(|derivation| {
                derivation.goal == goal && derivation.rule(tables).name == pin.rule
            }) {
                let (features, message) = (
                    plan.product.graph.paths(&plan.feature(goal).subjects),
                    format!("its `{}` is pinned to {}", pin.rule, pin.describe()),
                );
                plan.findings.push(Finding {
                    severity: Severity::Note,
                    code: PINNED.to_owned(),
                    features,
                    message,
                });
            }
        }
    }
}

impl Repository {
    /// Pins values on a step or check or, given no values, removes its pins. Returns what that does
    /// to the plan.
    pub fn pin(
        &mut self,
        part: &str,
        feature: &str,
        values: &[(String, String)],
    ) -> Outcome<Difference> {
        let key = self.find(part)?;
        let (mut request, owner) = (self.stored_request(&key)?, self.name(&key.number)?);
        self.run("change-revision", &key, &[])?;
        let (before, tables) = (
            self.derive_unstored(&request)?,
            std::sync::Arc::clone(&self.tables),
        );
        let mut pins = before.plan_overrides(&owner).pins.clone();
        if values.is_empty() {
            if pins
                .extract_if(.., |pin| pin.is_named(&owner, feature))
                .count()
                == 0
            {
                return Err(Diagnostic::new(format!("`{feature}` has no pin")).into());
            }
        } else {
            pins = self.with_pin(pins, &before.plan, &key, feature, values)?;
        }
        request.pins = Some(pins);
        let after = self.derive(request)?;
        let is_new_error = |finding: &&Finding| {
            finding.severity == Severity::Error && !before.plan.findings.contains(finding)
        };
        match after
            .plan
            .findings
            .iter()
            .filter(is_new_error)
            .min_by_key(|error| error.code != PINNED)
            .filter(|_| !values.is_empty())
        {
            Some(error) => Err(Failure::Refused(format!(
                "{}: {}",
                error.features.join(", "),
                error.message
            ))),
            None => Ok(Difference::of(
                (&before.plan, &tables),
                (&after.plan, &tables),
                &Guidance::default(),
            )?),
        }
    }

    fn with_pin(
        &self,
        mut pins: Vec<Pin>,
        plan: &Plan,
        key: &Key,
        feature: &str,
        values: &[(String, String)],
    ) -> Outcome<Vec<Pin>> {
        let owner = self.name(&key.number)?;
        let mut pin = match plan.find(feature) {
            Ok(id) if *plan.product.graph[id].owner != *owner => {
                return Err(Diagnostic::new(format!(
                    "`{feature}` belongs to `{}`; pin it there",
                    plan.product.graph[id].owner
                ))
                .into());
            }
            Ok(id) => Pin::on(id, plan, &self.tables)?,
            // A pin that cannot be kept has no step in the plan.
            Err(error) => pins
                .iter()
                .find(|pin| pin.is_named(&owner, feature))
                .cloned()
                .ok_or(error)?,
        };
        let earlier = pins
            .extract_if(.., |other| other.is_on_same_step(&pin))
            .last();
        pin.values = earlier.map(|earlier| earlier.values).unwrap_or_default();
        let units = plan
            .product
            .part(&owner)
            .map(|part| part.units)
            .unwrap_or_default();
        values
            .iter()
            .for_each(|(name, value)| pin.set(name, value, units, &self.tables));
        if let Some(name) = pin
            .values
            .keys()
            .find(|name| pin.is_static(name, &self.tables))
        {
            return Err(Failure::Refused(format!(
                "`{name}` is static: it follows from `{}`, and is changed in the design",
                pin.goal
            )));
        }
        pin.fixed(&self.tables)?;
        pins.push(pin);
        Ok(pins)
    }
}
