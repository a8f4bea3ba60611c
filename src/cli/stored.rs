//! The commands that work on a repository alone.

use std::path::{Path, PathBuf};

use clap::{Subcommand, ValueEnum};
use serde_json::{Value as Json, json};

use super::arguments::{Format, pair};
use super::{Answer, Status};
use crate::change::Difference;
use crate::report;
use crate::source::Diagnostic;
use crate::store::{Access, Failure, Repository, Selection, Site, System, Use};

#[derive(Subcommand)]
pub enum Stored {
    /// List the stored revisions and their statuses
    List,
    /// Print a stored plan as it was derived
    Show {
        /// A name or number, with `@REVISION` for any but the latest; or a configuration
        part: String,
    },
    /// Choose a step's tool or cutting values, and keep them through later derivations
    Pin {
        /// A stored part or assembly
        part: String,
        /// The id of a derived feature or the end of one, such as `pocket/mill`
        feature: String,
        /// Such as `cut_depth=2` or `tool="end mill 10"`
        #[arg(required = true, value_name = "NAME=VALUE", value_parser = pair)]
        values: Vec<(String, String)>,
    },
    /// Leave a step, or all steps of a design feature, to the rules again
    Unpin {
        /// A stored part or assembly
        part: String,
        /// Such as `pocket/mill` or `pocket`
        feature: String,
    },
    /// Release a revision to planning
    Release {
        /// A name or number, with `@REVISION` for any but the latest
        part: String,
    },
    /// Run an operation of the release tables, such as `hold`; without one, list them
    Update {
        /// Its name
        operation: Option<String>,
        /// The part, and the other arguments
        #[arg(value_name = "PART|NAME=VALUE")]
        arguments: Vec<String>,
    },
    /// Print the records of one relation
    Records {
        /// Such as `design_line` or `planning_step`
        relation: String,
    },
    /// Show which revisions of an assembly's components fit each other
    Fits {
        /// A stored assembly
        assembly: String,
    },
    /// Say whether a combination of revisions is valid, and why not
    Configure {
        /// A stored assembly
        assembly: String,
        /// Other revisions than it was planned with
        #[arg(value_name = "PART@REVISION")]
        revisions: Vec<String>,
        /// Take one of a component's alternatives (repeatable)
        #[arg(long, value_name = "COMPONENT=PART", value_parser = pair)]
        with: Vec<(String, String)>,
        /// Leave an optional component out (repeatable)
        #[arg(long, value_name = "COMPONENT")]
        without: Vec<String>,
        /// Register it under this name, if it is valid
        #[arg(long, value_name = "NAME")]
        register: Option<String>,
    },
    /// Record a piece as built to a configuration
    Serial {
        /// Its serial number
        #[arg(value_parser = clap::builder::NonEmptyStringValueParser::new())]
        serial: String,
        /// A registered name
        configuration: String,
    },
    /// Trace a serial number back to its revisions and their plans
    Trace {
        /// As it was recorded
        serial: String,
    },
    /// Write what planning has released as import files
    Export {
        #[arg(value_enum)]
        system: Target,
        /// The folder to write into
        #[arg(long, value_name = "DIR")]
        out: PathBuf,
        /// Take the revisions that are effective on this day [default: those that start last]
        #[arg(long, value_name = "DATE")]
        on: Option<String>,
        /// For ERPNext, the company as the site names it
        #[arg(long, value_name = "NAME")]
        company: Option<String>,
        /// For ERPNext, the currency of the tables' rates
        #[arg(long, value_name = "CODE")]
        currency: Option<String>,
        /// For ERPNext, the group of the items
        #[arg(long, value_name = "NAME", default_value = "Products")]
        item_group: String,
    },
}

#[derive(Clone, Copy, ValueEnum)]
pub enum Target {
    Erpnext,
    Odoo,
}

fn listing(records: Vec<Json>, if_none: &str) -> Answer {
    Answer::new(report::records(&records, if_none), records.into())
}

/// The answer may have a line for each line of each bill, so it is made in one format only.
pub(super) fn where_used(path: &Path, part: &str, format: Format) -> Result<Answer, Failure> {
    let uses = Repository::with(path, (), Access::Read, |repository| {
        repository.where_used(part)
    })?;
    Ok(Answer::file(match format {
        Format::Json => serde_json::to_string(&uses)? + "\n",
        Format::Text => {
            let rows: Vec<_> = uses.into_iter().map(Use::into_cells).collect();
            report::grid(&Use::COLUMNS, &rows, "No assembly uses it.")
        }
    }))
}

fn effect(difference: Difference) -> Answer {
    Answer::new(report::difference(&difference), json!(difference))
}

/// What an operation said of itself is its result.
fn done(repository: &mut Repository) -> Answer {
    let messages = std::mem::take(&mut repository.remarks);
    Answer::new(
        messages
            .iter()
            .map(|message| format!("{message}\n"))
            .collect(),
        json!({ "messages": messages }),
    )
}

impl Stored {
    pub fn access(&self) -> Access {
        match self {
            Self::List
            | Self::Show { .. }
            | Self::Records { .. }
            | Self::Trace { .. }
            | Self::Export { .. }
            | Self::Update {
                operation: None, ..
            } => Access::Read,
            _ => Access::Write,
        }
    }

    pub(super) fn run(&self, repository: &mut Repository) -> Result<Answer, Failure> {
        match self {
            Self::List => return Ok(listing(repository.list()?, "The repository is empty.")),
            Self::Show { part } => {
                let (text, plan) = repository.show(part)?;
                let has_errors = plan["findings"].as_array().is_some_and(|findings| {
                    findings
                        .iter()
                        .any(|finding| finding["severity"] == "error")
                });
                return Ok(Answer {
                    status: Status::of(has_errors),
                    ..Answer::new(text, plan)
                });
            }
            Self::Records { relation } => {
                return Ok(listing(repository.records(relation)?, "There are none."));
            }
            Self::Fits { assembly } => {
                return Ok(listing(
                    repository.fits(assembly)?,
                    "It has no two made components.",
                ));
            }
            Self::Update {
                operation: None, ..
            } => return Ok(listing(repository.operations()?, "There are none.")),
            Self::Configure {
                assembly,
                revisions,
                with,
                without,
                register,
            } => {
                let choices = with
                    .iter()
                    .map(|(component, part)| (component.clone(), Some(part.clone())))
                    .chain(without.iter().map(|component| (component.clone(), None)));
                let (members, reasons) = repository.configure(
                    assembly,
                    &Selection {
                        revisions: revisions.clone(),
                        choices: choices.collect(),
                    },
                    register.as_deref(),
                )?;
                let verdict = if reasons.is_empty() {
                    "The combination is valid.\n".to_owned()
                } else {
                    format!(
                        "The combination is not valid:\n- {}\n",
                        reasons.join("\n- ")
                    )
                };
                let answer = Answer::new(
                    report::records(&members, "") + &verdict,
                    json!({ "valid": reasons.is_empty(), "members": members, "reasons": reasons }),
                );
                return Ok(Answer {
                    status: Status::of(!reasons.is_empty()),
                    ..answer
                });
            }
            Self::Trace { serial } => {
                let (configuration, members) = repository.trace(serial)?;
                let text = format!(
                    "{serial} was built to {configuration}. `show` prints each plan.\n{}",
                    report::records(&members, "")
                );
                return Ok(Answer::new(
                    text,
                    json!({ "serial": serial, "configuration": configuration, "members": members }),
                ));
            }
            Self::Pin {
                part,
                feature,
                values,
            } => return repository.pin(part, feature, values).map(effect),
            Self::Unpin { part, feature } => return repository.pin(part, feature, &[]).map(effect),
            Self::Release { part } => repository.release(part)?,
            Self::Update {
                operation: Some(operation),
                arguments,
            } => {
                let part = arguments.first().filter(|first| !first.contains('='));
                let named = arguments.iter().skip(part.iter().count()).map(|text| {
                    pair(text).map_err(|cause| Diagnostic::new(format!("{cause}, not `{text}`")))
                });
                repository.update(
                    operation,
                    part.map(String::as_str),
                    &named.collect::<Result<Vec<_>, _>>()?,
                )?;
            }
            Self::Serial {
                serial,
                configuration,
            } => repository.serial(serial, configuration)?,
            Self::Export {
                system,
                out,
                on,
                company,
                currency,
                item_group,
            } => {
                let system = match system {
                    Target::Erpnext => System::ErpNext,
                    Target::Odoo => System::Odoo,
                };
                let site = Site {
                    company: company.clone(),
                    currency: currency.clone(),
                    item_group: item_group.clone(),
                };
                for (name, bytes) in repository.export(system, &site, on.as_deref())? {
                    report::write_whole(&out.join(name), &bytes)?;
                    repository
                        .remarks
                        .push(format!("wrote {}", out.join(name).display()));
                }
            }
        }
        Ok(done(repository))
    }
}
