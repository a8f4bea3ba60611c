//! The use cases, each written once. They return values and print nothing, so that the command line,
//! the public API and any other front can share them.
//!
//! | Module | Use cases |
//! | --- | --- |
//! | [`planning`] | Load a design, derive its plan, and check it in |
//! | [`questions`] | Explain, query, evaluate and compare plans |
//! | [`import`] | Turn a STEP model into a part or assembly file |
//! | [`repository`] | List, pin, release, configure and export what is stored |
//! | [`tables`] | Copy, check and look at the reasoning tables |
//! | [`sequencing`] | Read a bare sequencing problem |

mod import;
mod planning;
mod programs;
mod questions;
mod repository;
mod sequencing;
mod tables;

use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};

pub use import::ImportRequest;
pub use planning::{Input, Lineage, PlanRequest, Planned, Reuse, derive, load};
pub use programs::ProgramRequest;
pub use sequencing::sequencing_problem;
pub use tables::init;

use crate::source::{Diagnostic, Error, Files};
pub use crate::store::Failure;
use crate::store::{Access, Repository};
use crate::tables::{TableOptions, Tables};

/// A shop's tables, and its repository if it has one. Threads may share it.
pub struct Service {
    table_options: TableOptions,
    /// Loaded on first use, since some use cases need none.
    tables: OnceLock<Result<Arc<Tables>, Error>>,
    repository: Option<PathBuf>,
}

/// A result, with the sentences that tell the user what else was done or noticed on the way.
pub struct Remarked<T> {
    pub value: T,
    pub remarks: Vec<String>,
}

impl Service {
    pub fn new(mut table_options: TableOptions, repository: Option<PathBuf>) -> Self {
        if repository.is_some() {
            // A plan is stored with the files that its tables were loaded from.
            table_options.files = Files::recording();
        }
        Self {
            table_options,
            tables: OnceLock::new(),
            repository,
        }
    }

    pub fn tables(&self) -> Result<Arc<Tables>, Error> {
        let load = || Tables::load(&self.table_options).map(Arc::new);
        self.tables.get_or_init(load).clone()
    }

    pub fn has_repository(&self) -> bool {
        self.repository.is_some()
    }

    fn repository_path(&self) -> Result<&Path, Diagnostic> {
        self.repository.as_deref().ok_or_else(|| {
            Diagnostic::new("this command works on a repository").help("add `--repo FILE`")
        })
    }

    /// Does all of `work` on the repository, or none of it.
    fn transaction<T>(
        &self,
        access: Access,
        work: impl FnOnce(&mut Repository) -> Result<T, Failure>,
    ) -> Result<Remarked<T>, Failure> {
        Repository::with(
            self.repository_path()?,
            self.tables()?,
            access,
            |repository| {
                Ok(Remarked {
                    value: work(repository)?,
                    remarks: std::mem::take(&mut repository.remarks),
                })
            },
        )
    }
}
