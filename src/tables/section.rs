//! The kinds of named entry that a file of tables can declare.

use std::fmt;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Section {
    Class,
    Table,
    Formula,
    View,
    Sample,
    Rule,
    Goal,
    Mapping,
    Operation,
    Dependency,
    Misfit,
}

impl Section {
    pub const ALL: [Self; 11] = [
        Self::Class,
        Self::Table,
        Self::Formula,
        Self::View,
        Self::Sample,
        Self::Rule,
        Self::Goal,
        Self::Mapping,
        Self::Operation,
        Self::Dependency,
        Self::Misfit,
    ];

    /// Its top-level key in a file.
    pub fn key(self) -> &'static str {
        match self {
            Self::Class => "class",
            Self::Table => "table",
            Self::Formula => "formula",
            Self::View => "view",
            Self::Sample => "sample",
            Self::Rule => "rule",
            Self::Goal => "goal",
            Self::Mapping => "mapping",
            Self::Operation => "operation",
            Self::Dependency => "dependency",
            Self::Misfit => "misfit",
        }
    }

    pub fn keys() -> impl Iterator<Item = &'static str> {
        Self::ALL.into_iter().map(Self::key)
    }

    pub fn named(key: &str) -> Option<Self> {
        Self::ALL.into_iter().find(|section| section.key() == key)
    }

    /// Whether its entries are written like `[[rule]]`. No other entry names these, so they can be
    /// disabled, split and removed.
    pub fn is_list(self) -> bool {
        matches!(
            self,
            Self::Rule | Self::Goal | Self::Mapping | Self::Dependency | Self::Misfit
        )
    }

    pub fn has_attributes(self) -> bool {
        matches!(self, Self::Class | Self::Table)
    }
}

impl fmt::Display for Section {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.key())
    }
}
