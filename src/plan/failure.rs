//! Saying why no chain of rules meets a goal.

use std::sync::Arc;

use super::{DesignFeature, Plan};
use crate::model::{Axes, FeatureId, Severity, direction_name};
use crate::reason::{MAX_EXPANSIONS, MAX_STATES, PinnedStep, Solution};
use crate::tables::{Goal, PINNED, Tables};

impl Plan {
    /// Adds the error, and keeps the search for `explain`.
    pub(super) fn report_failure(
        &mut self,
        goal: &Goal,
        id: FeatureId,
        solution: Arc<Solution>,
        pins: &[PinnedStep],
        tables: &Tables,
    ) {
        let feature = Arc::clone(self.feature(id));
        let classes = &tables.classes;
        let (code, reason) = match solution.dead_ends() {
            _ if solution.ran_out => ("search-limit", search_limit_message()),
            _ if !pins.is_empty() && !solution.expansions.is_empty() => {
                (PINNED, broken_pin(&solution, pins, tables))
            }
            Some(dead_end) => dead_end,
            None if solution.expansions.is_empty() => (
                "no-access",
                no_access(DesignFeature(&feature), self.axes(self.part_of(id))),
            ),
            None => (
                "no-rule",
                format!(
                    "no rule derives `{}` from this `{}`",
                    classes[goal.derive].name, classes[feature.class].name
                ),
            ),
        };
        // A finding lists only design features, so the message has to name a face or a dimension.
        let is_own_subject = feature
            .subjects
            .iter()
            .any(|&subject| self.feature(subject).name() == feature.name())
            || classes.includes(tables.known.part, &feature);
        let message = if is_own_subject {
            reason
        } else {
            format!("{}: {reason}", feature.name())
        };
        self.report(Severity::Error, code, id, message);
        self.failures.push((id, goal.derive, Arc::clone(&solution)));
    }
}

fn broken_pin(solution: &Solution, pins: &[PinnedStep], tables: &Tables) -> String {
    let of_pins = || {
        solution
            .rejections()
            .filter(|rejection| pins.iter().any(|pin| pin.rule == rejection.rule))
    };
    let rejection = of_pins()
        .find(|rejection| rejection.code == PINNED)
        .or_else(|| of_pins().next());
    let rule = &tables
        .rule(rejection.map_or(pins[0].rule, |rejection| rejection.rule))
        .name;
    let reason = rejection.map_or("no way to make it has that step", |rejection| {
        &rejection.reason
    });
    format!("its pinned `{rule}` cannot be kept: {reason}")
}

pub fn search_limit_message() -> String {
    format!(
        "the search reached its limit of {MAX_STATES} states or {MAX_EXPANSIONS} expansions; some rules may feed each other without end"
    )
}

fn no_access(feature: DesignFeature<'_>, axes: &Axes) -> String {
    let open: Vec<_> = feature
        .approach_directions()
        .map(|direction| direction_name(axes.direction_in_file(direction)))
        .collect();
    if open.is_empty() {
        return "no tool can get at it: the part itself is in the way".to_owned();
    }
    format!(
        "no tool can get at it in the pinned direction, only along {}",
        open.join(" or ")
    )
}
