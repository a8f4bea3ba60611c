//! Which of a shop's folders and files to lay over the built-in tables.

use std::path::PathBuf;

use crate::model::Units;
use crate::source::Files;

/// What to lay over the built-in tables.
#[derive(Clone, Debug, Default)]
pub struct TableOptions {
    pub(crate) folders: Vec<PathBuf>,
    pub(crate) lookups: Vec<(String, PathBuf)>,
    pub(crate) units: Option<Units>,
    pub(crate) files: Files,
}

impl TableOptions {
    /// Adds a folder of tables. A rule, class or table in it replaces an earlier one of its name,
    /// unless it is an unchanged copy from an earlier version, which gives way to the built-in one.
    #[must_use]
    pub fn folder(mut self, folder: impl Into<PathBuf>) -> Self {
        self.folders.push(folder.into());
        self
    }

    /// Replaces the rows of one lookup table with those of a spreadsheet or a tool library. Several
    /// files for one table are joined.
    #[must_use]
    pub fn lookup(mut self, table: impl Into<String>, file: impl Into<PathBuf>) -> Self {
        self.lookups.push((table.into(), file.into()));
        self
    }

    /// Says whether bare lengths are inches or mm, in those of such files that do not say.
    #[must_use]
    pub fn lookups_in_inches(mut self, is_inches: bool) -> Self {
        self.units = Some(if is_inches {
            Units::Inches
        } else {
            Units::Millimetres
        });
        self
    }
}
