//! Solids, tool paths and the simulation of cutting, for Featurewright.
//!
//! This crate knows no features and no tables. It is apart so that it is compiled with optimisation
//! while the rest builds quickly. It is internal: anything in it can change in any release.

pub mod geometry;
pub mod machine;
pub mod simulation;
pub mod toolpath;
pub mod workpiece;
