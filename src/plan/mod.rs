//! Planning a product: its routings, the order of its assembly, and its checks.
//!
//! [`derive()`] works through the views. [`goals`] takes each goal of a view to [`crate::reason`],
//! which gives a feature its few cheapest chains of steps. [`routing`] hands those to the sequencer,
//! which picks one chain for each feature and orders the steps. [`proof`] cuts that routing in simulation,
//! and has it planned again where a step fails or material is left. All results are features in the
//! product's graph, each with its [`provenance`]. At the end [`typed`] reads them into the types
//! that the rest of the crate uses, and the [`Plan`] holds both.

mod assembly;
mod attribute_json;
mod cache;
mod derive;
mod eval;
mod examples;
mod failure;
mod findings;
mod goals;
mod inspection;
mod lookup;
mod pins;
mod product;
mod product_plan;
mod proof;
mod provenance;
mod query;
mod routing;
mod threads;
mod typed;

pub use attribute_json::{json_attributes, json_number};
pub use cache::{DerivationCache, GoalCache};
pub use derive::{NOT_SIMULATED, Request, derive};
pub use eval::evaluate;
pub use examples::run_examples;
pub use pins::Pin;
pub use product::{Assembly, Component, Mate, PlacedSolid, Product, ProductPart};
pub use product_plan::{PartPlan, Plan};
pub use proof::Proof;
pub use provenance::Derivation;
pub use query::{Matches, query};
pub use routing::{CostSplit, Routing, TimeAndCost};
pub use threads::is_outside_thread;
pub use typed::{
    AssemblyStep, Check, CheckUnit, ComponentRecord, DesignFeature, Holding, JointError,
    PartRecord, Setup, Side, Step, Stock, Tool, comparison,
};
