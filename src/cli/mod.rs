//! The commands: results go to standard output, and messages to standard error.

mod arguments;
mod import;
mod init;
mod inputs;
mod watch;

use std::io::{ErrorKind, Write};
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use clap::{CommandFactory, Parser};
use rayon::prelude::*;
use serde_json::json;

use crate::input::Product;
use crate::reason::{self, Plan, Request};
use crate::report;
use crate::sequence::{Budget, InstanceError, Sequenced, read_instance};
use crate::source::{Diagnostic, Error, Source};
use crate::tables::{Tables, part_schema, rules_schema};
use arguments::{Arguments, Command, FileKind, Format, Planning};

/// In order of severity; the value is the exit status.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Status {
    Done = 0,
    Incomplete = 1,
    BadInput = 2,
}

/// Runs the `featurewright` command with the process's arguments.
pub fn main() -> ExitCode {
    ExitCode::from(run(&Arguments::parse()).unwrap_or_else(|error| complain(&error)) as u8)
}

fn run(arguments: &Arguments) -> Result<Status, Error> {
    let format = arguments.format;
    let tables = || Tables::load(&arguments.tables.options());
    let choose = |text: &dyn Fn() -> String, json: &dyn Fn() -> serde_json::Value| match format {
        Format::Text => text(),
        Format::Json => format!("{}\n", json()),
    };
    let output = match &arguments.command {
        Command::Derive {
            inputs,
            out,
            planning,
        } => {
            return derive_all(
                &inputs::files(inputs)?,
                planning,
                format,
                out.as_deref(),
                &tables()?,
            );
        }
        Command::Query {
            input,
            condition,
            planning,
        } => {
            let tables = tables()?;
            let plan = derive(input, planning, &tables)?;
            let matches = reason::query(&plan, &tables, condition)?;
            choose(&|| report::matches(&matches, &plan, &tables), &|| {
                report::json::matches(&matches, &plan, &tables)
            })
        }
        Command::Explain {
            input,
            feature,
            planning,
        } => {
            let tables = tables()?;
            let plan = derive(input, planning, &tables)?;
            let id = plan.find(feature)?;
            let text = report::explain(&plan, &tables, id);
            choose(
                &|| text.clone(),
                &|| json!({ "id": plan.product.graph[id].path, "explanation": text }),
            )
        }
        Command::Eval {
            input,
            expression,
            planning,
        } => {
            let tables = tables()?;
            let plan = derive(input, planning, &tables)?;
            let result = reason::evaluate(&plan, &tables, expression)?;
            choose(&|| report::operand(&result, &plan, &tables), &|| {
                report::json::operand(&result, &plan, &tables)
            })
        }
        Command::Import {
            file,
            material,
            out,
        } => import::run(file, material.clone(), out.as_deref(), &tables()?)?,
        Command::Schema {
            files: FileKind::Part,
        } => format!("{:#}\n", part_schema(&tables()?)),
        Command::Schema {
            files: FileKind::Rules,
        } => format!("{:#}\n", rules_schema()),
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(
                *shell,
                &mut Arguments::command(),
                "featurewright",
                &mut script,
            );
            String::from_utf8_lossy(&script).into_owned()
        }
        Command::Init { folder } => init::write(folder)?,
        Command::Check => {
            let tables = tables()?;
            let (examples, rules, lookups) = (
                reason::run_examples(&tables)?,
                tables.rules.len(),
                tables.rows.len(),
            );
            choose(
                &|| {
                    format!(
                        "{rules} rules and {lookups} lookup tables are sound, and all {examples} examples hold\n"
                    )
                },
                &|| json!({ "rules": rules, "tables": lookups, "examples": examples }),
            )
        }
        Command::Table { name } => {
            let tables = tables()?;
            let table = tables
                .classes
                .named(name)
                .filter(|table| tables.rows.contains_key(table));
            let table = table.ok_or_else(|| {
                Diagnostic::new(format!("there is no table `{name}`"))
                    .suggest(name, tables.lookup_names())
            })?;
            choose(&|| report::table(table, &tables), &|| {
                report::json::table(table, &tables)
            })
        }
        Command::Sequence {
            file,
            time_limit,
            threads,
        } => {
            let answer = sequence(
                file,
                Budget {
                    time: *time_limit,
                    threads: usize::from(*threads),
                    ..Budget::default()
                },
            )?;
            choose(&|| report::sequence(&answer), &|| json!(answer))
        }
    };
    print(&output).map(|()| Status::Done)
}

fn derive(input: &Path, planning: &Planning, tables: &Tables) -> Result<Plan, Error> {
    let product = Product::load(input, tables, &planning.overrides())?;
    let search = |budget: Budget<'_>| {
        reason::derive(
            product,
            tables,
            &Request {
                views: planning.views.clone(),
                budget,
            },
        )
    };
    let budget = Budget {
        time: planning.time_limit,
        ..Budget::default()
    };
    if budget.time.is_some() {
        watch::watched(budget, reason::to_money, search)
    } else {
        search(budget)
    }
}

fn sequence(file: &Path, budget: Budget<'_>) -> Result<Sequenced, Error> {
    let source = Source::read(file)?;
    let locate = |InstanceError {
                      span,
                      message,
                      help,
                  }| Diagnostic {
        help,
        ..source.at(span).error(message)
    };
    let instance = read_instance(&source.text)
        .map_err(|errors| Error::of(errors.into_iter().map(locate).collect()))?;
    Ok(watch::watched(
        budget,
        |cost| instance.cost_of(cost),
        |budget| instance.solve(&budget),
    ))
}

/// Plans the files side by side and prints them in order. A bad one does not stop the rest.
fn derive_all(
    files: &[PathBuf],
    planning: &Planning,
    format: Format,
    out: Option<&Path>,
    tables: &Tables,
) -> Result<Status, Error> {
    let plan_one = |file: &PathBuf| {
        let plan = derive(file, planning, tables)?;
        let output = match format {
            Format::Text => report::plan(&plan, tables),
            Format::Json => format!("{}\n", report::json::plan(&plan, tables)),
        };
        let status = if plan.has_errors() {
            Status::Incomplete
        } else {
            Status::Done
        };
        Ok((output, status, out.map(|folder| (plan, folder))))
    };
    let results: Vec<Result<_, Error>> = match files {
        [only] => vec![plan_one(only)],
        _ => files.par_iter().map(plan_one).collect(),
    };
    let (mut worst, mut separator, mut names) = (Status::Done, "", report::FileNames::default());
    for result in results {
        let delivered = result.and_then(|(output, status, documents)| {
            print(&format!("{separator}{output}"))?;
            if let Some((plan, folder)) = documents {
                let written = report::write_documents(&plan, tables, folder, &mut names)?;
                writeln!(
                    std::io::stderr(),
                    "wrote {} and {} more files",
                    written[0].display(),
                    written.len() - 1
                )
                .ok();
            }
            Ok(status)
        });
        worst = worst.max(delivered.unwrap_or_else(|error| complain(&error)));
        separator = if format == Format::Text { "\n" } else { "" };
    }
    Ok(worst)
}

/// A reader that has seen enough and closed the pipe is no error.
fn print(text: &str) -> Result<(), Error> {
    let mut stdout = std::io::stdout().lock();
    match stdout
        .write_all(text.as_bytes())
        .and_then(|()| stdout.flush())
    {
        Err(error) if error.kind() != ErrorKind::BrokenPipe => {
            Err(Diagnostic::new(format!("cannot write the result: {error}")).into())
        }
        _ => Ok(()),
    }
}

fn complain(error: &Error) -> Status {
    // With standard error closed, the exit status is all that is left to tell.
    writeln!(std::io::stderr(), "{error}").ok();
    Status::BadInput
}
