//! Getting a command its plans: from files, or with a repository.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use rayon::prelude::*;
use serde_json::json;

use super::arguments::{Format, Lineage, Planning};
use super::{Answer, Status, complain, print, tell, watch};
use crate::import::{Origin, Overrides};
use crate::plan::{Plan, Product, Request};
use crate::sequence::Budget;
use crate::source::{Diagnostic, Files};
use crate::store::{Access, DeriveRequest, Failure, Repository};
use crate::tables::Tables;
use crate::{reason, report};

pub struct Planner<'a> {
    pub tables: Arc<Tables>,
    pub repository: Option<&'a Path>,
    pub planning: &'a Planning,
}

pub struct Planned {
    pub plan: Plan,
    /// A stored plan has its own.
    pub tables: Arc<Tables>,
    /// The counts of kept and derived features.
    reuse: Option<(usize, usize)>,
    remarks: Vec<String>,
}

impl Planner<'_> {
    fn with_budget<T>(&self, search: impl FnOnce(Budget<'_>) -> T) -> T {
        let budget = Budget {
            time: self.planning.time_limit,
            ..Budget::default()
        };
        if budget.time.is_some() {
            watch::watched(budget, reason::to_money, search)
        } else {
            search(budget)
        }
    }

    /// The name of a stored part, if the input is no file.
    fn stored<'i>(&self, input: &'i Path) -> Option<&'i str> {
        let is_file_name = input.exists()
            || crate::import::is_step(input)
            || crate::source::has_extension(input, "toml");
        input
            .to_str()
            .filter(|_| self.repository.is_some() && !is_file_name)
    }

    pub fn without_repository(&self, input: &Path) -> Result<Planned, Failure> {
        let Planning {
            material,
            quantity,
            views,
            ..
        } = self.planning;
        let product = Product::load(
            &Origin::new(Files::default(), input, material.clone()),
            &self.tables,
            &Overrides {
                quantity: *quantity,
                ..Overrides::default()
            },
        )?;
        let plan = self.with_budget(|budget| {
            crate::plan::derive(
                product,
                &self.tables,
                &Request {
                    views: views.clone(),
                    budget,
                    ..Request::default()
                },
            )
        })?;
        Ok(Planned {
            plan,
            tables: Arc::clone(&self.tables),
            reuse: None,
            remarks: Vec::new(),
        })
    }

    fn derive(&self, input: &Path, lineage: &Lineage, access: Access) -> Result<Planned, Failure> {
        let Some(path) = self.repository else {
            return self.without_repository(input);
        };
        let Planning {
            material,
            quantity,
            views,
            ..
        } = self.planning;
        Repository::with(path, Arc::clone(&self.tables), access, |repository| {
            let mut order = match self.stored(input) {
                Some(_) if material.is_some() => {
                    return Err(Diagnostic::new("another material is a change of design")
                        .help("derive the part's file")
                        .into());
                }
                Some(part) => repository
                    .find(part)
                    .and_then(|key| repository.stored_request(&key))?,
                None => DeriveRequest {
                    origin: Origin::new(Files::recording(), input, material.clone()),
                    ..DeriveRequest::default()
                },
            };
            order.overrides.quantity = quantity.or(order.overrides.quantity);
            let (alias, parent, guidance) = (
                lineage.alias.clone(),
                lineage.parent.clone(),
                lineage.matches.guidance(),
            );
            let derived = self.with_budget(|budget| {
                let budget = Budget {
                    time: budget.time.or(order.budget.time),
                    ..budget
                };
                repository.derive(DeriveRequest {
                    views: views.clone(),
                    budget,
                    guidance,
                    alias,
                    parent,
                    ..order
                })
            })?;
            Ok(Planned {
                plan: derived.plan,
                tables: Arc::clone(&repository.tables),
                reuse: Some((derived.kept, derived.derived)),
                remarks: std::mem::take(&mut repository.remarks),
            })
        })
    }

    fn reading<T>(
        &self,
        path: &Path,
        read: impl FnOnce(&mut Repository) -> Result<T, Failure>,
    ) -> Result<T, Failure> {
        Repository::with(path, Arc::clone(&self.tables), Access::Read, read)
    }

    /// A plan to look into. Nothing is stored.
    pub fn plan(&self, input: &Path) -> Result<Planned, Failure> {
        let Some((path, part)) = self.repository.zip(self.stored(input)) else {
            return self.derive(input, &Lineage::default(), Access::Try);
        };
        self.reading(path, |repository| {
            let (plan, is_same) = if repository.is_part_of_a_plan(part)? {
                (repository.alone(part)?, true)
            } else {
                repository.replay(part)?
            };
            if !is_same {
                tell(&format!(
                    "`{part}` was derived again, and differs from its stored plan"
                ));
            }
            Ok(Planned {
                plan,
                tables: Arc::clone(&repository.tables),
                reuse: None,
                remarks: Vec::new(),
            })
        })
    }

    /// One side of a `diff`. A file stands for itself, whatever the repository has.
    pub fn side(&self, input: &Path) -> Result<Planned, Failure> {
        if self.stored(input).is_some() {
            self.plan(input)
        } else {
            self.without_repository(input)
        }
    }

    pub(super) fn explain(&self, input: &Path, feature: &str) -> Result<Answer, Failure> {
        let explained = |plan: &Plan, tables: &Tables, feature: &str| {
            plan.find(feature).map(|id| {
                (
                    plan.product.graph[id].path.clone(),
                    report::explain(plan, tables, id),
                )
            })
        };
        let (id, text) = match self.repository.zip(self.stored(input)) {
            None => self
                .plan(input)
                .and_then(|planned| Ok(explained(&planned.plan, &planned.tables, feature)?))?,
            Some((path, part)) => self.reading(path, |repository| {
                // The stored features say less, but they say what was really planned.
                let stored = report::explain_stored(&repository.show(part)?.1, feature)?;
                match repository.replay(part) {
                    Ok((plan, true)) => Ok(explained(&plan, &repository.tables, &stored.0)?),
                    Ok(_) | Err(Failure::Input(_)) => Ok(stored),
                    Err(failure) => Err(failure),
                }
            })?,
        };
        Ok(Answer::new(
            text.clone(),
            json!({ "id": id, "explanation": text }),
        ))
    }

    /// Plans the files and prints them in order. A bad one does not stop the rest.
    pub(super) fn derive_all(
        &self,
        files: &[PathBuf],
        lineage: &Lineage,
        format: Format,
        out: Option<&Path>,
    ) -> Status {
        let plan_one = |file: &PathBuf| {
            let mut planned = self.derive(file, lineage, Access::Write)?;
            let (output, status) = (
                planned.output(format),
                Status::of(planned.plan.has_errors()),
            );
            Ok((
                output,
                status,
                std::mem::take(&mut planned.remarks),
                out.map(|folder| (planned, folder)),
            ))
        };
        // A repository takes one writer at a time.
        let results: Vec<Result<_, Failure>> = if files.len() == 1 || self.repository.is_some() {
            files.iter().map(plan_one).collect()
        } else {
            files.par_iter().map(plan_one).collect()
        };
        let (mut worst, mut separator, mut names) =
            (Status::Done, "", report::FileNames::default());
        for result in results {
            let delivered = result.and_then(|(output, status, remarks, documents)| {
                print(&format!("{separator}{output}"))?;
                remarks.iter().for_each(|remark| tell(remark));
                if let Some((Planned { plan, tables, .. }, folder)) = documents {
                    let written = report::write_documents(&plan, &tables, folder, &mut names)?;
                    tell(&format!(
                        "wrote {} and {} more files",
                        written[0].display(),
                        written.len() - 1
                    ));
                }
                Ok(status)
            });
            worst = worst.max(delivered.unwrap_or_else(complain));
            separator = if format == Format::Text { "\n" } else { "" };
        }
        worst
    }
}

impl Planned {
    fn output(&mut self, format: Format) -> String {
        if format == Format::Text {
            self.remarks.splice(
                ..0,
                self.reuse
                    .map(|(kept, derived)| format!("{kept} features kept, {derived} derived")),
            );
            return report::plan(&self.plan, &self.tables);
        }
        let mut plan = report::json::plan(&self.plan, &self.tables);
        if let Some((kept, derived)) = self.reuse {
            plan["reuse"] = json!({ "kept": kept, "derived": derived });
        }
        format!("{plan}\n")
    }
}
