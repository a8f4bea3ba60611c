//! The two small languages of the reasoning tables.
//!
//! A *formula* computes a value. It goes through [`token`], [`syntax`] and [`check`], which
//! resolves names and proves the dimensions right, so that [`evaluate`] handles plain numbers.
//! A [`Transformation`] says which features a rule combines, and by which operators.

mod builtin;
mod check;
mod evaluate;
mod footprint;
mod memo;
mod signature;
mod syntax;
mod term;
mod token;
mod transformation;
mod walk;

use std::ops::Range;

pub use check::{Checker, NamedFormula, Scope, Vocabulary};
pub use evaluate::{Context, Fault, NearMiss};
pub use footprint::Footprint;
pub use memo::Memo;
pub use term::Formula;
pub use transformation::{Expression, Transformation};

/// A mistake in a formula or transformation, at a span of its text.
#[derive(Clone, Debug, PartialEq)]
pub struct SyntaxError {
    pub span: Range<usize>,
    pub message: String,
}

impl SyntaxError {
    fn new(span: Range<usize>, message: impl Into<String>) -> Self {
        Self {
            span,
            message: message.into(),
        }
    }
}

/// Bounds recursion, in the parsers and in whatever walks their trees.
const MAX_NESTING: usize = 100;

/// Of a list or text. A few nested calls that double one would otherwise fill any memory.
const MAX_LENGTH: usize = 1_000_000;

#[cfg(test)]
mod tests;
