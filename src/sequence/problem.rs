//! What the solver is asked, and what it answers.

use std::sync::atomic::AtomicBool;
use std::time::Duration;

use serde::{Deserialize, Serialize};

/// A single cost above 2³⁸ counts as 2³⁸.
pub use crate::model::Cost;

/// Tasks to do and the machines to do them on.
#[derive(Clone, Debug, Default, Serialize)]
pub struct Problem {
    /// Indexed by [`Mode::machine`].
    pub machines: Vec<Machine>,
    /// Among plans of equal cost, earlier tasks tend to be done first.
    pub tasks: Vec<Task>,
    /// Sets of tasks whose last steps must all be done in one and the same setup.
    pub together: Vec<Vec<usize>>,
}

/// What changes cost on one machine. Moving to it, at the start too, costs all three.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize)]
pub struct Machine {
    /// Bringing the part here.
    pub arrival: Cost,
    /// Clamping the part anew.
    pub setup: Cost,
    /// Taking another tool.
    pub tool_change: Cost,
}

/// Something to make, by exactly one of its chains.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, Serialize)]
pub struct Task {
    /// The steps of a chain are done in order; other tasks' steps may come between.
    pub chains: Vec<Vec<Step>>,
}

/// One operation, done in exactly one of its ways.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, Serialize)]
pub struct Step {
    /// The alternatives.
    #[serde(rename = "ways")]
    pub modes: Vec<Mode>,
    /// Labels that steps of other tasks can follow.
    pub marks: Vec<u32>,
    /// This step comes after every planned step of another task that carries one of these marks.
    /// While a task with such a mark in any of its chains has not begun, this step waits.
    pub follows: Vec<u32>,
    /// Never decreases over the plan: sawing, soft machining, hardening, grinding, coating.
    pub stage: u32,
    /// Never decreases within a setup: roughing, finishing, parting off.
    /// A lower rank in the same holding needs a new setup and pays for it.
    pub rank: u32,
}

/// Where and with what a step can be done.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize)]
pub struct Mode {
    /// An index into [`Problem::machines`].
    pub machine: u32,
    /// Any number that names the tool.
    pub tool: u32,
    /// Any number that names how the part is held.
    pub holding: u32,
    /// The cost of the step itself, without changes.
    pub cost: Cost,
}

/// How long to look for a better plan. A first plan is made whatever the budget.
#[derive(Clone, Default)]
pub struct Budget<'a> {
    /// A count of work, so that the same problem gives the same plan. `None` is the default.
    pub work: Option<u64>,
    /// If set, replaces the limit on work.
    pub time: Option<Duration>,
    /// Zero means one.
    pub threads: usize,
    /// Ends the search once set, as on Ctrl-C.
    pub stop: Option<&'a AtomicBool>,
    /// Called now and then during the search.
    pub progress: Option<&'a (dyn Fn(Progress) + Sync)>,
}

/// How far a search has come.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Progress {
    /// The cost of the best plan so far.
    pub cost: Cost,
    /// No plan costs less.
    pub bound: Cost,
    /// States expanded so far.
    pub expanded: u64,
}

/// One step of a plan, as indices into the problem.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct ScheduledStep {
    /// An index into [`Problem::tasks`].
    pub task: usize,
    /// An index into that task's chains.
    pub chain: usize,
    /// An index into that chain.
    pub step: usize,
    /// An index into that step's ways.
    #[serde(rename = "way")]
    pub mode: usize,
    /// Whether the part is clamped anew before this step.
    pub new_setup: bool,
}

/// A valid, complete plan.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Solution {
    /// In the order of work.
    pub steps: Vec<ScheduledStep>,
    /// Of all steps and changes.
    pub cost: Cost,
    /// No plan costs less.
    pub bound: Cost,
    /// Whether the bound has reached the cost.
    pub optimal: bool,
    /// States expanded by the search.
    pub expanded: u64,
}

/// Why a problem has no plan.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Unsolvable {
    /// Tasks on a precedence cycle: each must come before the next, and the last before the first.
    Cycle(Vec<usize>),
    /// The index of a set in [`Problem::together`] that no single setup can finish.
    CannotShareSetup(usize),
    /// Tasks that no order can finish, as when a stage goes against precedence or a step has no way.
    Stuck(Vec<usize>),
}
