//! Files as users wrote them, and messages that point into them.
//!
//! A [`Source`] is decoded once. [`Node`] is its TOML with a [`Location`] on every key and value,
//! and readers push a [`Diagnostic`] for each mistake and carry on, so that one run shows them all.

mod diagnostic;
mod document;
mod file;
mod files;
pub mod records;

pub use diagnostic::{Diagnostic, Error};
pub use document::{Content, Entry, Fields, Node};
pub use file::{Location, Source, has_extension};
pub use files::{Copies, Files, name_of};
