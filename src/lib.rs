//! Featurewright derives how to make, assemble and inspect a product from its design features and
//! a company's reasoning tables.
//!
//! Load the [`Tables`] once, load a [`Product`] with them, and derive its [`Plan`]:
//!
//! ```
//! use featurewright::{Options, Product, Severity, Tables};
//!
//! # fn main() -> Result<(), featurewright::Error> {
//! let tables = Tables::builtin()?;
//! let options = Options::default().quantity(10);
//! let plan = Product::load("parts/headframe_block.toml", &tables, &options)?.derive()?;
//!
//! assert!(plan.findings().iter().all(|finding| finding.severity != Severity::Error));
//! assert!(plan.to_text().contains("tap M6"));
//! # Ok(())
//! # }
//! ```
//!
//! [`Product::from_bytes`] and [`Product::from_files`] read a design from memory instead.
//!
//! Bad input is an [`Error`] that displays each mistake with its file and line. Whatever is well
//! formed but cannot be made is a [`Finding`] in a plan that is otherwise complete.
//!
//! A company's own rules, tools and machines are laid over the built-in ones with
//! [`TableOptions`]. [`Plan::parts`] gives the setups, steps and checks as types, and
//! [`Plan::to_json`] has every feature with its attributes and provenance.

mod analysis;
mod api;
mod change;
mod cli;
#[cfg(any(test, fuzzing))]
#[doc(hidden)]
pub mod fuzzing;
mod import;
mod language;
mod model;
mod plan;
mod post;
mod quantity;
mod reason;
mod report;
mod sequence;
mod service;
mod source;
mod store;
mod tables;

use featurewright_cutting::{geometry, machine, simulation, toolpath, workpiece};

pub use api::{AssemblyStep, Check, Options, PartPlan, Plan, Product, Setup, Step, Stock, Tables};
#[doc(hidden)]
pub use cli::main as cli_main;
pub use model::{Finding, Severity};
pub use source::Error;
pub use tables::TableOptions;
