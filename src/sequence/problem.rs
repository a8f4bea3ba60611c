//! The solver's input ([`Problem`], [`Budget`]) and its output ([`Solution`], [`Unsolvable`]).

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

/// The changeover costs of one machine. Moving to it costs all three, at the start of a plan too.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize)]
pub struct Machine {
    /// The cost of bringing the part to this machine.
    pub arrival: Cost,
    /// The cost of clamping the part again.
    pub setup: Cost,
    /// The cost of changing the tool.
    pub tool_change: Cost,
}

/// Something to make, by exactly one of its chains.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, Serialize)]
pub struct Task {
    /// The steps of a chain are done in order; other tasks' steps may come between.
    pub chains: Vec<Vec<Step>>,
}

/// One operation, done in exactly one of its modes.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, Serialize)]
pub struct Step {
    /// The alternative machines, tools and holdings for this step.
    #[serde(rename = "ways")]
    pub modes: Vec<Mode>,
    /// Precedence labels that this step carries. Steps of other tasks name them in `follows`.
    pub marks: Vec<u32>,
    /// This step comes after every planned step of another task that carries one of these marks. It
    /// also waits for a task that has not begun, if any chain of that task has such a mark.
    pub follows: Vec<u32>,
    /// Never decreases over the plan: sawing, soft machining, hardening, grinding, coating.
    pub stage: u32,
    /// Never decreases within a setup: roughing, finishing, parting off.
    /// A lower rank in the same holding needs a new setup and pays for it.
    pub rank: u32,
}

/// One combination of machine, tool and holding with which a step can be done.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize)]
pub struct Mode {
    /// An index into [`Problem::machines`].
    pub machine: u32,
    /// Any number that names the tool.
    pub tool: u32,
    /// Any number that names how the part is held.
    pub holding: u32,
    /// The cost of the step itself, without changeovers.
    pub cost: Cost,
}

/// How long to look for a better plan. A first plan is made whatever the budget.
#[derive(Clone, Default)]
pub struct Budget<'a> {
    /// A limit in units of counted work, so that the same problem always gives the same plan.
    /// `None` stands for about ten seconds' worth.
    pub work: Option<u64>,
    /// If set, replaces the limit on work.
    pub time: Option<Duration>,
    /// The number of threads to use. Zero means one.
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
    /// A lower bound: no plan costs less.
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
    /// An index into that step's modes.
    #[serde(rename = "way")]
    pub mode: usize,
    /// Whether the part is clamped again before this step.
    pub new_setup: bool,
}

/// A valid, complete plan.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Solution {
    /// The steps in the order in which they are done.
    pub steps: Vec<ScheduledStep>,
    /// The total cost of all steps and changeovers.
    pub cost: Cost,
    /// A lower bound: no plan costs less.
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
    /// Tasks that no order can finish, as when a stage goes against precedence or a step has no
    /// mode.
    Stuck(Vec<usize>),
}
