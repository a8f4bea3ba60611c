//! Planning a product: its routings, the order of its assembly, and its checks.
//!
//! [`derive`] takes each goal of a view to [`crate::reason`], which gives a feature its few cheapest
//! chains of steps. [`routing`] hands those to the sequencer, which picks one chain for each feature
//! and orders the steps. The [`Plan`] records each derived feature's provenance.

mod assembly;
mod attribute_json;
mod cache;
mod characteristics;
mod derive;
mod eval;
mod examples;
mod pins;
mod product;
mod query;
mod result;
mod routing;
mod scope;

pub use attribute_json::{json_attributes, json_number};
pub use cache::{DerivationCache, GoalCache};
pub use characteristics::is_outside_thread;
pub use derive::{Request, derive};
pub use eval::evaluate;
pub use examples::run_examples;
pub use pins::Pin;
pub use product::{Assembly, Component, Mate, Product, ProductPart, Solid};
pub use query::{Matches, query};
pub use result::{Derivation, PartPlan, Plan};
pub use routing::route::Routing;
