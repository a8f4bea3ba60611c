//! What the sequencer needs to know of one candidate for a step.

use glam::DVec3;

use super::TOOL_NAME;
use crate::model::Value;
use crate::reason::Candidate;

/// A manufacturing rule's result for one choice of tool and machine.
#[derive(Clone, Copy)]
pub struct StepCandidate<'a>(pub &'a Candidate);

impl<'a> StepCandidate<'a> {
    pub fn time(self) -> f64 {
        self.0.number("time")
    }

    pub fn cost(self) -> f64 {
        self.0.number("cost")
    }

    /// The cost of a minute at its workstation.
    pub fn side_force(self) -> f64 {
        self.0.number("side_force")
    }

    pub fn rate(self) -> f64 {
        self.0.number("rate")
    }

    /// The minutes to bring the part to its workstation, to clamp it, and to change to its tool.
    pub fn changeover_times(self) -> [f64; 3] {
        ["arrival_time", "setup_time", "change_time"].map(|name| self.0.number(name))
    }

    pub fn workstation(self) -> &'a Value {
        self.0.get("station")
    }

    pub fn tool(self) -> &'a Value {
        self.0.get(TOOL_NAME)
    }

    /// Its row in the tool table.
    pub fn tool_row(self) -> &'a Value {
        self.0.get("tool")
    }

    /// The minutes that it takes besides its moves, and the factor on the time of those.
    pub fn extra_time_and_pace(self) -> (f64, f64) {
        let pace = self
            .0
            .get("machine")
            .link()
            .and_then(|row| row.number("pace"));
        (self.0.number("extra_time"), pace.unwrap_or(1.0))
    }

    /// In the part's own axes.
    pub fn holding_direction(self) -> Option<DVec3> {
        self.0.get("holding_direction").vector()
    }

    /// Never decreases over the routing.
    pub fn stage(self) -> u32 {
        self.0.number("stage") as u32
    }

    /// Never decreases within a setup.
    pub fn rank(self) -> u32 {
        self.0.number("rank") as u32
    }

    /// Whether the features that open in its feature wait for this step.
    pub fn opens_feature(self) -> bool {
        self.0.get("opens").is_true()
    }

    /// The labels that other steps can follow.
    pub fn marks(self) -> impl Iterator<Item = &'a str> {
        self.0.texts("marks")
    }

    /// It must come after every step with one of these labels.
    pub fn follows(self) -> impl Iterator<Item = &'a str> {
        self.0.texts("follows")
    }

    /// The same as a soft constraint, which is dropped if no order meets it.
    pub fn preferably_follows(self) -> impl Iterator<Item = &'a str> {
        self.0.texts("waits_for")
    }

    /// The datums whose features should be finished in its setup.
    pub fn shared_datums(self) -> impl Iterator<Item = &'a str> {
        self.0.texts("shares_setup")
    }
}
