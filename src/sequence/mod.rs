//! Choosing and ordering machining steps at least cost. This module knows nothing of features.
//!
//! A [`Problem`] has tasks, each with alternative chains of steps, each step with alternative
//! ways. [`solve`] picks a chain per task and a way per step, and orders all steps so that the
//! steps and the changes of machine, setup and tool between them cost as little as possible.
//!
//! 1. [`compile`] merges equal tasks and flattens the problem into a [`model`].
//! 2. [`feasible`] finds some valid plan, or says why there is none.
//! 3. [`solver`] lets two searches take turns: [`local`] lowers the cost of the best plan, and
//!    [`proof`] raises a lower bound by [`exact`] search. When the two meet, the plan is optimal.
//! 4. [`tidy`] puts the plan in the order that reads best among those of its cost.
//!
//! [`read_instance`] reads the bare problems that `featurewright sequence` takes.

mod compile;
mod configs;
mod draft;
mod exact;
mod feasible;
mod file;
mod graph;
mod local;
mod merge;
mod model;
mod problem;
mod proof;
mod random;
mod solver;
#[cfg(test)]
mod tests;
mod tidy;
mod window;

pub use file::{InstanceError, Sequenced, SequencedStep, read_instance};
pub use problem::{
    Budget, Cost, Machine, Mode, Problem, Progress, ScheduledStep, Solution, Step, Task, Unsolvable,
};
pub use solver::{QUICK_WORK, solve};
