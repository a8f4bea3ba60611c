//! Stored products, their revisions and configurations, and their release to planning.
//!
//! A repository is one SQLite file, and each command is one transaction on it.
//!
//! | Module | Its job |
//! | --- | --- |
//! | [`file`], [`content`], [`plans`] | The file, what is kept in it, and deriving that again |
//! | [`check_in`], [`reimport`], [`revision_resolution`], [`plan_summary`] | `derive --repo`: which revision a design is, and what is noted of its plan |
//! | [`cache`] | The derivation cache, which lets an unchanged feature keep its steps |
//! | [`overrides`] | Pins and balloon numbers |
//! | [`catalogue`], [`uses`] | Finding and listing parts, and where they are used |
//! | [`propagation`], [`fits`], [`configurations`] | Assemblies with other revisions of their parts |
//! | [`dependencies`], [`records`], [`operations`] | Running the release tables |
//! | [`effectivity`], [`erp`] | What planning has on a date, and import files for its systems |

mod cache;
mod catalogue;
mod check_in;
mod configurations;
mod content;
mod dependencies;
mod effectivity;
mod erp;
mod file;
mod fits;
mod operations;
mod overrides;
mod plan_summary;
mod plans;
mod propagation;
mod records;
mod reimport;
mod revision_resolution;
mod uses;

use std::cell::RefCell;
use std::path::Path;
use std::rc::Rc;
use std::sync::Arc;

use rusqlite::{Connection, Params, Row};
use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

pub use check_in::DeriveRequest;
pub use configurations::Selection;
pub use erp::{Site, System};
pub use uses::Use;

use crate::source::{Diagnostic, Error, Files};
use crate::tables::Tables;
use crate::tables::release::Release;

/// A revision of a part or assembly.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct Key {
    pub number: String,
    pub revision: String,
}

impl Key {
    fn params(&self) -> [&str; 2] {
        [&self.number, &self.revision]
    }

    /// From a row that starts with the two.
    fn of(row: &Row<'_>) -> rusqlite::Result<Self> {
        Ok(Self {
            number: row.get(0)?,
            revision: row.get(1)?,
        })
    }
}

pub enum Failure {
    /// The request makes sense, and a rule forbids it.
    Refused(String),
    Input(Error),
    Storage(String),
}

type Outcome<T> = Result<T, Failure>;

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        Self::Input(error)
    }
}

impl From<Diagnostic> for Failure {
    fn from(error: Diagnostic) -> Self {
        Self::Input(error.into())
    }
}

impl From<rusqlite::Error> for Failure {
    fn from(error: rusqlite::Error) -> Self {
        Self::Storage(error.to_string())
    }
}

impl From<serde_json::Error> for Failure {
    fn from(error: serde_json::Error) -> Self {
        Self::Storage(format!("it is damaged ({error})"))
    }
}

/// Whether what a command does is kept.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Access {
    Read,
    /// It may write, but everything is rolled back.
    DryRun,
    Write,
}

/// `T` is `()` for a use case that only reads records, and so need not wait for the tables to load.
pub struct Repository<T = Arc<Tables>> {
    db: Connection,
    /// The tables that the command was given, which hold the release rules.
    given: T,
    /// The tables that plans are derived with: the given ones, or those of a stored plan.
    pub tables: T,
    release: Option<Rc<Release>>,
    /// Stored files by the hash of their list, so that what is parsed from them is shared.
    files: RefCell<FxHashMap<String, Files>>,
    /// What was done, for the user.
    pub remarks: Vec<String>,
}

impl<T> Repository<T> {
    /// Opens or creates the file, and does all of `work` or nothing. The tables must have been
    /// loaded from recording files.
    pub fn with<R>(
        path: &Path,
        tables: T,
        access: Access,
        work: impl FnOnce(&mut Self) -> Outcome<R>,
    ) -> Outcome<R>
    where
        T: Clone,
    {
        let run = || {
            let db = file::open(path)?;
            // A writer takes the lock before it reads, so that two of them take turns.
            db.execute_batch(if access == Access::Read {
                "BEGIN"
            } else {
                "BEGIN IMMEDIATE"
            })?;
            let mut repository = Self {
                db,
                given: tables.clone(),
                tables,
                release: None,
                files: RefCell::default(),
                remarks: Vec::new(),
            };
            let result = work(&mut repository)?;
            if access == Access::Write {
                repository.db.execute_batch("COMMIT")?;
            }
            Ok(result)
        };
        run().map_err(|failure| match failure {
            Failure::Storage(cause) => Failure::Storage(format!(
                "cannot use the repository `{}`: {cause}",
                path.display()
            )),
            other => other,
        })
    }

    fn all<R>(
        &self,
        sql: &str,
        params: impl Params,
        read: impl FnMut(&Row<'_>) -> rusqlite::Result<R>,
    ) -> Outcome<Vec<R>> {
        Ok(self
            .db
            .prepare_cached(sql)?
            .query_map(params, read)?
            .collect::<Result<_, _>>()?)
    }

    /// The first column of the first row.
    fn first<R: rusqlite::types::FromSql>(
        &self,
        sql: &str,
        params: impl Params,
    ) -> Outcome<Option<R>> {
        Ok(self
            .db
            .prepare_cached(sql)?
            .query_map(params, |row| row.get(0))?
            .next()
            .transpose()?)
    }

    fn write(&self, sql: &str, params: impl Params) -> Outcome<usize> {
        Ok(self.db.prepare_cached(sql)?.execute(params)?)
    }
}
