//! Tables that outlive a release, by a three-way merge against digests.
//!
//! A shop's `init` folder is a whole copy of the tables of its day. Laid over newer ones as it is,
//! it would hide every improvement. So the [`digests`] of the version that it was copied from, its
//! *base*, tell what the shop has changed, added and deleted. Only those edits are laid over the
//! present tables: for [`entries`] such as rules and classes, and for the [`rows`] of lookup tables.
//! Names that have changed since go on working through [`aliases`].

mod aliases;
mod canonical;
mod digests;
mod entries;
mod members;
mod rows;
mod three_way;

use std::fmt;
use std::path::Path;
use std::sync::Arc;

use serde::Serialize;

pub use aliases::Aliases;
pub use digests::{DIGESTS_FILE, DigestList, Digests, RowDigests};
pub use entries::{likely_base, merge_entries};
pub use rows::{RowMerge, row_digests};

use super::BuiltIn;
use crate::source::{Diagnostic, Location};

/// A place where a shop's tables hold back a change that the built-in ones have had.
#[derive(Clone, Debug, Serialize)]
pub struct UpgradeNote {
    /// The file and line in the shop's tables.
    pub at: String,
    pub message: String,
}

impl UpgradeNote {
    fn new(location: &Location, message: String) -> Self {
        Self {
            at: location.to_string(),
            message,
        }
    }

    /// `what` names the shop's entry, and `event` is what has happened to the built-in one.
    fn overriding(location: &Location, what: &str, event: &str, base: &Digests) -> Self {
        let since = &base.version;
        let message = format!("your {what} overrides a built-in one that {event} since {since}");
        Self::new(location, message)
    }
}

impl fmt::Display for UpgradeNote {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}: {}", self.at, self.message)
    }
}

/// The digests of every release, oldest first. Each file is named after its version.
pub fn releases(built_in: &BuiltIn, errors: &mut Vec<Diagnostic>) -> Vec<Arc<Digests>> {
    let mut releases = Vec::new();
    for source in built_in.history_sources("digests") {
        let stem = Path::new(&source.name).file_stem().unwrap_or_default();
        let version = stem.to_string_lossy();
        let numbers: Vec<u32> = version.split('.').flat_map(str::parse).collect();
        match Digests::parse(&source, &format!("version {version}")) {
            Ok(digests) => releases.push((numbers, Arc::new(digests))),
            Err(error) => errors.push(error),
        }
    }
    releases.sort_by(|(a, _), (b, _)| a.cmp(b));
    releases.into_iter().map(|(_, digests)| digests).collect()
}

#[cfg(test)]
mod tests;
