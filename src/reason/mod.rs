//! Rules, operators and A* string expansion: from one goal to its few cheapest chains of steps.
//!
//! [`expand`] applies rules backwards from the design to the stock, and [`search`] finds the
//! cheapest chains by A* over strings of open goals.

mod apply;
mod cache;
mod expand;
mod pins;
mod search;
mod solution;
mod solver;

pub use cache::Cache;
pub use expand::MAX_STATES;
pub use pins::PinnedStep;
pub use search::MAX_EXPANSIONS;
pub use solution::{Candidate, Chain, Edge, Expansion, Rejection, Solution};
pub use solver::{Solver, SolverCache};

use crate::model::Cost;

/// Searches count in whole units of this fraction of the tables' currency.
const COST_UNITS: f64 = 10_000.0;

pub fn to_cost(money: f64) -> Cost {
    // Capped far below where the sum of a plan could overflow.
    (money * COST_UNITS).round().clamp(0.0, 1e13) as Cost
}

pub fn to_money(cost: Cost) -> f64 {
    cost as f64 / COST_UNITS
}
