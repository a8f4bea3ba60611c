//! The commands: results go to standard output, and messages to standard error.

mod arguments;
mod import;
mod init;
mod inputs;
mod planner;
mod stored;
mod watch;

use std::io::{ErrorKind, Write};
use std::path::Path;
use std::process::ExitCode;
use std::sync::Arc;

use clap::{CommandFactory, Parser};
use serde_json::{Value as Json, json};

use crate::change::Difference;
use crate::report;
use crate::sequence::{Budget, InstanceError, Sequenced, read_instance};
use crate::source::{Diagnostic, Error, Files, Source};
use crate::store::{Failure, Repository};
use crate::tables::{TableOptions, Tables, part_schema, rules_schema};
use arguments::{Arguments, Command, FileKind, Format};
use planner::{Planned, Planner};

/// In order of severity; the value is the exit status.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Status {
    Done = 0,
    Incomplete = 1,
    BadInput = 2,
}

impl Status {
    fn of(has_errors: bool) -> Self {
        if has_errors {
            Self::Incomplete
        } else {
            Self::Done
        }
    }
}

/// A command's result, in both formats.
struct Answer {
    text: String,
    /// `None` for what is printed as it is in either format.
    json: Option<Json>,
    status: Status,
}

impl Answer {
    fn new(text: String, json: Json) -> Self {
        Self {
            text,
            json: Some(json),
            status: Status::Done,
        }
    }

    fn file(text: String) -> Self {
        Self {
            text,
            json: None,
            status: Status::Done,
        }
    }
}

/// Runs the `featurewright` command with the process's arguments.
pub fn main() -> ExitCode {
    ExitCode::from(run(&Arguments::parse()).unwrap_or_else(complain) as u8)
}

fn run(arguments: &Arguments) -> Result<Status, Failure> {
    let repository = arguments.repo.as_deref();
    let files = if repository.is_some() {
        Files::recording()
    } else {
        Files::default()
    };
    let tables = || {
        Tables::load(&TableOptions {
            files: files.clone(),
            ..arguments.tables.options()
        })
        .map(Arc::new)
    };
    let planner = |planning| {
        tables().map(|tables| Planner {
            tables,
            repository,
            planning,
        })
    };
    let required_repository = || {
        repository.ok_or_else(|| {
            Diagnostic::new("this command works on a repository").help("add `--repo FILE`")
        })
    };
    let answer = match &arguments.command {
        Command::Derive {
            inputs,
            out,
            planning,
            lineage,
        } => {
            let files = inputs::files(inputs)?;
            return Ok(planner(planning)?.derive_all(
                &files,
                lineage,
                arguments.format,
                out.as_deref(),
            ));
        }
        Command::Query {
            input,
            condition,
            planning,
        } => {
            let Planned { plan, tables, .. } = planner(planning)?.plan(input)?;
            let matches = crate::plan::query(&plan, &tables, condition)?;
            Answer::new(
                report::matches(&matches, &plan, &tables),
                report::json::matches(&matches, &plan, &tables),
            )
        }
        Command::Explain {
            input,
            feature,
            planning,
        } => planner(planning)?.explain(input, feature)?,
        Command::Eval {
            input,
            expression,
            planning,
        } => {
            let Planned { plan, tables, .. } = planner(planning)?.plan(input)?;
            let result = crate::plan::evaluate(&plan, &tables, expression)?;
            Answer::new(
                report::operand(&result, &plan, &tables),
                report::json::operand(&result, &plan, &tables),
            )
        }
        Command::Diff {
            old,
            new,
            planning,
            matches,
        } => {
            let planner = planner(planning)?;
            let (old, new) = (planner.side(old)?, planner.side(new)?);
            let difference = Difference::of(
                (&old.plan, &old.tables),
                (&new.plan, &new.tables),
                &matches.guidance(),
            )?;
            Answer {
                status: Status::of(new.plan.has_errors()),
                ..Answer::new(report::difference(&difference), json!(difference))
            }
        }
        Command::Import {
            file,
            material,
            out,
            from,
            matches,
        } => {
            let earlier = from.as_deref().map(|from| (from, matches.guidance()));
            Answer::file(import::run(
                file,
                material.clone(),
                out.as_deref(),
                earlier,
                &*tables()?,
            )?)
        }
        Command::Stored(command) => {
            let (answer, remarks) = Repository::with(
                required_repository()?,
                tables()?,
                command.access(),
                |repository| {
                    Ok((
                        command.run(repository)?,
                        std::mem::take(&mut repository.remarks),
                    ))
                },
            )?;
            remarks.iter().for_each(|remark| tell(remark));
            answer
        }
        Command::WhereUsed { part } => {
            stored::where_used(required_repository()?, part, arguments.format)?
        }
        Command::Schema {
            files: FileKind::Part,
        } => Answer::file(format!("{:#}\n", part_schema(&*tables()?))),
        Command::Schema {
            files: FileKind::Rules,
        } => Answer::file(format!("{:#}\n", rules_schema())),
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(
                *shell,
                &mut Arguments::command(),
                "featurewright",
                &mut script,
            );
            Answer::file(String::from_utf8_lossy(&script).into_owned())
        }
        Command::Init { folder } => Answer::file(init::write(folder)?),
        Command::Check => check(&*tables()?)?,
        Command::Table { name } => table(name, &*tables()?)?,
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
            Answer::new(report::sequence(&answer), json!(answer))
        }
    };
    print(
        &answer
            .json
            .filter(|_| arguments.format == Format::Json)
            .map_or(answer.text, |json| format!("{json}\n")),
    )?;
    Ok(answer.status)
}

fn check(tables: &Tables) -> Result<Answer, Error> {
    tables.release()?;
    let (examples, rules, lookups) = (
        crate::plan::run_examples(tables).inspect_err(|_| {
            tables
                .upgrade_notes
                .iter()
                .for_each(|note| tell(&note.to_string()))
        })?,
        tables.rules.len(),
        tables.rows.len(),
    );
    let mut text = format!(
        "{rules} rules and {lookups} lookup tables are sound, and all {examples} examples hold\n"
    );
    text.extend(tables.upgrade_notes.iter().map(|note| format!("{note}\n")));
    Ok(Answer::new(
        text,
        json!({ "rules": rules, "tables": lookups, "examples": examples, "overrides": tables.upgrade_notes }),
    ))
}

fn table(name: &str, tables: &Tables) -> Result<Answer, Diagnostic> {
    let table = tables
        .classes
        .named(name)
        .filter(|table| tables.rows.contains_key(table));
    let table = table.ok_or_else(|| {
        Diagnostic::new(format!("there is no table `{name}`")).suggest(name, tables.lookup_names())
    })?;
    Ok(Answer::new(
        report::table(table, tables),
        report::json::table(table, tables),
    ))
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

/// With standard error closed, the exit status is all that is left to tell.
fn tell(message: &str) {
    writeln!(std::io::stderr(), "{message}").ok();
}

fn complain(failure: Failure) -> Status {
    let (message, status) = match failure {
        Failure::Refused(reason) => (format!("refused: {reason}"), Status::Incomplete),
        Failure::Input(error) => (error.to_string(), Status::BadInput),
        Failure::Storage(cause) => (Diagnostic::new(cause).to_string(), Status::BadInput),
    };
    tell(&message);
    status
}
