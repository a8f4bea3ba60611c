//! Chooses how each machining step is done and orders all steps, at least cost. This is multi-mode
//! sequencing with precedence constraints and changeover costs; it knows nothing of features.
//!
//! A [`Problem`] has tasks. Each task has alternative chains of steps, and each step has
//! alternative [`Mode`]s (a machine, a tool and a holding). [`solve`] picks one chain per task and
//! one mode per step, and orders the steps to minimise their own costs plus the costs of changing
//! machine, setup and tool between them.
//!
//! 1. [`compile`] merges equal tasks and flattens the problem into the [`compiled`] form.
//! 2. [`feasible`] finds a valid plan, or says why there is none.
//! 3. [`solver`] alternates between two searches. Simulated annealing in [`local`] lowers the cost
//!    of the best plan, and [`proof`] raises a lower bound by the A* search in [`exact`]. When the
//!    bound reaches the cost, the plan is optimal.
//! 4. [`tie_break`] picks the most natural order among those of equal cost.
//!
//! [`read_instance`] reads the problem files that `featurewright sequence` takes.

mod compile;
mod compiled;
mod configs;
mod exact;
mod feasible;
mod file;
mod local;
mod merge;
mod precedence;
mod problem;
mod proof;
mod random;
mod schedule;
mod solver;
#[cfg(test)]
mod tests;
mod tie_break;
mod window;

pub use file::{Instance, InstanceError, Sequenced, SequencedStep, read_instance};
pub use problem::{
    Budget, Cost, Machine, Mode, Problem, Progress, ScheduledStep, Solution, Step, Task, Unsolvable,
};
pub use solver::{QUICK_WORK, solve};
