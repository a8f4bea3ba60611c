//! Loading a design, deriving its plan, and checking both into the repository.

use std::path::PathBuf;
use std::sync::Arc;

use super::{Failure, Remarked, Service};
use crate::change::Guidance;
use crate::import::{Origin, Overrides};
use crate::plan::{self, Plan, Product};
use crate::sequence::Budget;
use crate::source::{Copies, Diagnostic, Error, Files};
use crate::store::{Access, DeriveRequest, Repository};
use crate::tables::Tables;

/// Where a design comes from.
pub enum Input {
    /// A part file, an assembly file or a STEP model on the disk.
    File(PathBuf),
    /// One of these files in memory. It can name the others, and nothing on the disk.
    Memory(PathBuf, Copies),
    /// A stored part by its name or number, with `@REVISION` for any but the latest.
    Stored(String),
}

/// What to derive, and for which material and lot.
#[derive(Clone, Default)]
pub struct PlanRequest<'a> {
    /// The views to derive. Empty means all.
    pub views: Vec<String>,
    /// Replaces the material that the files name.
    pub material: Option<String>,
    pub quantity: Option<u32>,
    /// Limits each part's sequencing search.
    pub budget: Budget<'a>,
    /// Gives a quick estimate, which is not proved by cutting it.
    pub skips_simulation: bool,
}

/// How a design relates to what the repository has.
#[derive(Clone, Default)]
pub struct Lineage {
    /// The stored part that a STEP model is a new export of.
    pub alias: Option<String>,
    /// The revision that a new one descends from, if not the latest.
    pub parent: Option<String>,
    pub guidance: Guidance,
}

pub struct Planned {
    pub plan: Plan,
    /// The tables that it was derived with. A stored plan has its own.
    pub tables: Arc<Tables>,
    /// Only a plan that was derived with a repository has this.
    pub reuse: Option<Reuse>,
}

/// How many derived features were taken from the derivation cache, and how many were searched for.
#[derive(Clone, Copy)]
pub struct Reuse {
    pub kept: usize,
    pub derived: usize,
}

impl Input {
    /// `from_disk` gives the files that a path on the disk is read through.
    fn origin(&self, request: &PlanRequest<'_>, from_disk: fn() -> Files) -> Result<Origin, Error> {
        let (files, path) = match self {
            Self::File(path) => (from_disk(), path),
            Self::Memory(path, copies) => (Files::given(copies.clone()), path),
            Self::Stored(part) => {
                let message = format!("`{part}` can only be read from a repository");
                return Err(Diagnostic::new(message).into());
            }
        };
        Ok(Origin::new(files, path, request.material.clone()))
    }
}

/// Reads a design and the files that it names, without a repository.
pub fn load(input: &Input, tables: &Tables, request: &PlanRequest<'_>) -> Result<Product, Error> {
    let overrides = Overrides {
        quantity: request.quantity,
        ..Overrides::default()
    };
    Product::load(&input.origin(request, Files::default)?, tables, &overrides)
}

/// Plans a loaded design, without a repository.
pub fn derive(product: Product, tables: &Tables, request: &PlanRequest<'_>) -> Result<Plan, Error> {
    let request = plan::Request {
        views: request.views.clone(),
        budget: request.budget.clone(),
        skips_simulation: request.skips_simulation,
        ..plan::Request::default()
    };
    plan::derive(product, tables, &request)
}

impl Service {
    /// Plans a design. With a repository, it is also checked in there, as a new revision if it has
    /// changed, and the assemblies that use it are brought up to date.
    pub fn check_in(
        &self,
        input: &Input,
        request: &PlanRequest<'_>,
        lineage: &Lineage,
    ) -> Result<Remarked<Planned>, Failure> {
        self.derive_with(Access::Write, input, request, lineage)
    }

    /// Plans a design with the values that users pinned in the repository. Nothing is stored.
    pub fn plan(
        &self,
        input: &Input,
        request: &PlanRequest<'_>,
    ) -> Result<Remarked<Planned>, Failure> {
        let Input::Stored(part) = input else {
            let tried = self.derive_with(Access::DryRun, input, request, &Lineage::default())?;
            // The remarks describe writes that were rolled back.
            return Ok(without_remarks(tried.value));
        };
        self.transaction(Access::Read, |repository| {
            let (plan, is_same) = if repository.was_planned_in_assembly(part)? {
                // It was planned within an assembly, so it has no plan of its own to compare with.
                (repository.derive_without_assembly(part)?, true)
            } else {
                repository.replay(part)?
            };
            if !is_same {
                let remark =
                    format!("`{part}` was derived again, and differs from its stored plan");
                repository.remarks.push(remark);
            }
            Ok(Planned {
                plan,
                tables: Arc::clone(&repository.tables),
                reuse: None,
            })
        })
    }

    /// Like [`Self::plan`], but a file is planned as it stands, whatever the repository has.
    pub fn plan_as_given(
        &self,
        input: &Input,
        request: &PlanRequest<'_>,
    ) -> Result<Remarked<Planned>, Failure> {
        if let Input::Stored(_) = input {
            return self.plan(input, request);
        }
        let tables = self.tables()?;
        let plan = derive(load(input, &tables, request)?, &tables, request)?;
        Ok(without_remarks(Planned {
            plan,
            tables,
            reuse: None,
        }))
    }

    pub(super) fn derive_with(
        &self,
        access: Access,
        input: &Input,
        request: &PlanRequest<'_>,
        lineage: &Lineage,
    ) -> Result<Remarked<Planned>, Failure> {
        if !self.has_repository() {
            return self.plan_as_given(input, request);
        }
        self.transaction(access, |repository| {
            let mut stored = starting_request(repository, input, request)?;
            stored.overrides.quantity = request.quantity.or(stored.overrides.quantity);
            let Lineage {
                alias,
                parent,
                guidance,
            } = lineage.clone();
            let budget = Budget {
                time: request.budget.time.or(stored.budget.time),
                ..request.budget.clone()
            };
            let derived = repository.derive(DeriveRequest {
                views: request.views.clone(),
                budget,
                skips_simulation: request.skips_simulation,
                guidance,
                alias,
                parent,
                ..stored
            })?;
            Ok(Planned {
                plan: derived.plan,
                tables: Arc::clone(&repository.tables),
                reuse: Some(Reuse {
                    kept: derived.kept,
                    derived: derived.derived,
                }),
            })
        })
    }
}

/// The request that a stored part was last planned with, or a default request for a file.
fn starting_request(
    repository: &mut Repository,
    input: &Input,
    request: &PlanRequest<'_>,
) -> Result<DeriveRequest<'static>, Failure> {
    match input {
        Input::Stored(_) if request.material.is_some() => {
            let error = Diagnostic::new("another material is a change of design");
            Err(error.help("derive the part's file").into())
        }
        Input::Stored(part) => {
            let key = repository.find(part)?;
            repository.stored_request(&key)
        }
        _ => Ok(DeriveRequest {
            origin: input.origin(request, Files::recording)?,
            ..DeriveRequest::default()
        }),
    }
}

fn without_remarks<T>(value: T) -> Remarked<T> {
    Remarked {
        value,
        remarks: Vec::new(),
    }
}
