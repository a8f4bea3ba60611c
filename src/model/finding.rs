//! What a plan could not do, and what its reader should know.

use std::fmt;

use serde::Serialize;

/// How much a [`Finding`] matters.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Severity {
    /// The plan is incomplete, or the design cannot work.
    Error,
    /// The plan is complete, but something deserves a second look.
    Warning,
    /// An assumption that the plan makes.
    Note,
}

impl fmt::Display for Severity {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Error => "error",
            Self::Warning => "warning",
            Self::Note => "note",
        })
    }
}

/// Something that could not be planned, or advice about the design.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Finding {
    /// How much it matters.
    pub severity: Severity,
    /// Its kind, such as `no-tool`.
    pub code: String,
    /// The ids of the design features concerned.
    pub features: Vec<String>,
    /// The cause and, where a rule can tell, the cure.
    pub message: String,
}
