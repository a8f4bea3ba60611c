//! The command line: a thin front that parses [`arguments`], calls the [`Service`] and prints.

mod arguments;
mod inputs;
mod output;
mod planning;
mod stored;
mod stored_arguments;
mod tables;
mod watch;

use std::process::ExitCode;

use clap::{CommandFactory, Parser};
use serde_json::json;

use crate::report;
use crate::sequence::Budget;
use crate::service::{self, Failure, ImportRequest, ProgramRequest, Service};
use arguments::{Arguments, Command};
use output::{Answer, Status, complain, tell};
use planning::Planner;

/// Runs the `featurewright` command with the process's arguments.
pub fn main() -> ExitCode {
    ExitCode::from(run(&Arguments::parse()).unwrap_or_else(complain) as u8)
}

fn run(arguments: &Arguments) -> Result<Status, Failure> {
    let service = &Service::new(arguments.tables.options(), arguments.repo.clone());
    let planner = |planning| Planner { service, planning };
    let answer = match &arguments.command {
        Command::Derive {
            inputs,
            out,
            planning,
            lineage,
        } => {
            return planner(planning).derive(
                inputs,
                &lineage.to_service(),
                arguments.format,
                out.as_deref(),
            );
        }
        Command::Program {
            input,
            out,
            post,
            incomplete,
            planning,
        } => {
            let request = ProgramRequest {
                folder: out,
                post: post.as_deref(),
                allows_errors: *incomplete,
            };
            planner(planning).program(input, &request)?
        }
        Command::Explain {
            input,
            feature,
            planning,
        } => planner(planning).explain(input, feature)?,
        Command::Eval {
            input,
            expression,
            planning,
        } => planner(planning).eval(input, expression)?,
        Command::Query {
            input,
            condition,
            planning,
        } => planner(planning).query(input, condition)?,
        Command::Diff {
            old,
            new,
            planning,
            matches,
        } => planner(planning).diff(old, new, &matches.guidance())?,
        Command::Import {
            file,
            material,
            out,
            from,
            matches,
        } => {
            let request = ImportRequest {
                model: file,
                material: material.clone(),
                folder: out.as_deref(),
                earlier: from.as_deref(),
                guidance: matches.guidance(),
            };
            import(service, &request)?
        }
        Command::Stored(command) => stored::run(service, command)?,
        Command::WhereUsed { part } => stored::where_used(service, part, arguments.format)?,
        Command::Init { folder } => tables::init(folder)?,
        Command::Check => tables::check(service)?,
        Command::Table { name } => tables::table(service, name)?,
        Command::Schema { files } => tables::schema(service, *files)?,
        Command::Completions { shell } => completions(*shell),
        Command::Sequence {
            file,
            time_limit,
            threads,
        } => {
            let budget = Budget {
                time: *time_limit,
                threads: usize::from(*threads),
                ..Budget::default()
            };
            let problem = service::sequencing_problem(file)?;
            let answer = watch::watched(
                budget,
                |cost| problem.cost_of(cost),
                |budget| problem.solve(&budget),
            );
            Answer::new(report::sequence(&answer), json!(answer))
        }
    };
    Ok(answer.print(arguments.format)?)
}

fn import(service: &Service, request: &ImportRequest<'_>) -> Result<Answer, Failure> {
    let imported = service.import(request)?;
    for warning in &imported.warnings {
        tell(&format!("warning: {warning}"));
    }
    let Some(path) = &imported.path else {
        return Ok(Answer::file(imported.text));
    };
    imported.save(path)?;
    Ok(Answer::file(format!("wrote {}\n", path.display())))
}

fn completions(shell: clap_complete::Shell) -> Answer {
    let mut script = Vec::new();
    clap_complete::generate(
        shell,
        &mut Arguments::command(),
        "featurewright",
        &mut script,
    );
    Answer::file(String::from_utf8_lossy(&script).into_owned())
}
