//! Featurewright as its users run it. One binary, so that the library is linked once.

#![allow(clippy::unwrap_used, reason = "a failed unwrap is a failed test")]

mod support;

mod advice;
mod assembly;
mod assembly_order;
mod bad_parts;
mod commands;
mod company_tables;
mod docs;
mod documents;
mod holes;
mod in_memory;
mod inspection;
mod invariants;
mod joints;
mod milling;
mod programs;
mod project;
mod query;
mod random_parts;
mod reference;
mod repository;
mod routing;
mod samples;
mod shop_files;
mod simulation;
mod step;
mod turning;
mod typed_plan;
mod upgrade;
mod workholding;
