//! Deriving a product's views from its design features.
//!
//! For each goal of a view, [`expand`] applies rules backwards from the design to the stock and
//! [`search`] finds the cheapest few chains by A* over strings of open goals. [`routing`] then hands
//! every feature's chains to the sequencer, which picks one of each and orders the steps.
//! [`derive`] runs all this and records each feature's provenance in a [`Plan`].

mod apply;
mod cache;
mod derive;
mod eval;
mod examples;
mod expand;
mod fitting;
mod pins;
mod plan;
mod precedence;
mod query;
mod route;
mod routing;
mod scope;
mod search;
mod solution;
mod solver;
mod workings;

pub use derive::{Request, derive};
pub use eval::evaluate;
pub use examples::run_examples;
pub use pins::Pin;
pub use plan::{Derivation, PartPlan, Plan};
pub use query::{Matches, query};
pub use route::Routing;
pub use solution::{Candidate, Expansion, Solution};
pub use workings::{Recall, Workings};

use crate::sequence::Cost;

/// Searches count in whole units of this fraction of the tables' currency.
const COST_UNITS: f64 = 10_000.0;

fn to_cost(money: f64) -> Cost {
    // Capped far below where the sum of a plan could overflow.
    (money * COST_UNITS).round().clamp(0.0, 1e13) as Cost
}

pub fn to_money(cost: Cost) -> f64 {
    cost as f64 / COST_UNITS
}
