//! What a user has pinned, as constraints that are carried in the search state: a chain is complete
//! only when each has been met by one of its steps.

use super::solution::Candidate;
use crate::model::Feature;
use crate::tables::RuleId;

/// A step that a user has pinned, with its rule and values looked up in the tables.
pub struct PinnedStep {
    pub rule: RuleId,
    /// How many later steps of its chain use the same rule.
    pub later: usize,
    /// A pick's value is the name of its row.
    pub values: Feature,
}

/// The pins that no later step of the chain has met. The search runs backwards, so an earlier step
/// must meet them.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct OpenPins {
    process: Option<String>,
    pub tool: Option<String>,
    /// Each is an index into the solver's pinned steps, and how many uses of that step's rule still
    /// lie between here and it.
    steps: Vec<(usize, usize)>,
}

impl OpenPins {
    pub fn of(feature: &Feature) -> Self {
        let pinned = |name| {
            feature
                .get("pinned")
                .link()
                .map(|choice| choice.text(name).to_owned())
                .filter(|text| !text.is_empty())
        };
        Self {
            process: pinned("process"),
            tool: pinned("tool"),
            steps: Vec::new(),
        }
    }

    pub fn with_steps(self, pins: &[PinnedStep]) -> Self {
        Self {
            steps: pins.iter().map(|pin| pin.later).enumerate().collect(),
            ..self
        }
    }

    /// The values that are pinned for this use of a rule, and the pins that are left after it.
    pub fn take<'p>(&self, rule: RuleId, pins: &'p [PinnedStep]) -> (Option<&'p Feature>, Self) {
        let values = self
            .steps
            .iter()
            .find(|&&(pin, later)| pins[pin].rule == rule && later == 0);
        let left = self.steps.iter().filter_map(|&(pin, later)| {
            Some((pin, later.checked_sub(usize::from(pins[pin].rule == rule))?))
        });
        (
            values.map(|&(pin, _)| &pins[pin].values),
            Self {
                steps: left.collect(),
                ..self.clone()
            },
        )
    }

    pub fn are_met(&self) -> bool {
        *self == Self::default()
    }

    pub fn after(&self, rule: &str, outcome: &Candidate) -> Self {
        let text = |name| outcome.get(name).text();
        Self {
            process: self
                .process
                .clone()
                .filter(|process| process != rule && Some(process.as_str()) != text("operator")),
            tool: self
                .tool
                .clone()
                .filter(|tool| Some(tool.as_str()) != text("tool_name")),
            steps: self.steps.clone(),
        }
    }

    pub fn objection(&self) -> String {
        let pinned: Vec<_> = [&self.process, &self.tool]
            .into_iter()
            .flatten()
            .map(|name| format!("`{name}`"))
            .collect();
        format!(
            "no way to make it uses the pinned {}",
            if pinned.is_empty() {
                "step".to_owned()
            } else {
                pinned.join(" and ")
            }
        )
    }
}
