//! The commands about the reasoning tables: `init`, `check`, `table` and `schema`.

use std::path::Path;

use serde_json::json;

use super::arguments::FileKind;
use super::output::{Answer, tell};
use crate::report;
use crate::service::{self, Service};
use crate::source::Error;
use crate::tables::{part_schema, rules_schema};

pub fn init(folder: &Path) -> Result<Answer, Error> {
    let copied = service::init(folder)?;
    let (files, sample, folder) = (copied.files, copied.sample.display(), folder.display());
    Ok(Answer::file(format!(
        "Wrote {files} files to {folder}. Edit them, then:\n\n    featurewright check --tables {folder}\n    featurewright derive {sample} --tables {folder}\n"
    )))
}

pub fn check(service: &Service) -> Result<Answer, Error> {
    let notes = &service.tables()?.upgrade_notes;
    // An override that is out of date is a likely cause of a failure, so the notes are told then too.
    let checked = service
        .check()
        .inspect_err(|_| notes.iter().for_each(|note| tell(&note.to_string())))?;
    let (rules, tables, examples) = (checked.rules, checked.lookup_tables, checked.examples);
    let mut text = format!(
        "{rules} rules and {tables} lookup tables are sound, and all {examples} examples hold\n"
    );
    text.extend(notes.iter().map(|note| format!("{note}\n")));
    let json =
        json!({ "rules": rules, "tables": tables, "examples": examples, "overrides": notes });
    Ok(Answer::new(text, json))
}

pub fn table(service: &Service, name: &str) -> Result<Answer, Error> {
    let (table, tables) = (service.lookup_table(name)?, service.tables()?);
    Ok(Answer::new(
        report::table(table, &tables),
        report::json::table(table, &tables),
    ))
}

pub fn schema(service: &Service, files: FileKind) -> Result<Answer, Error> {
    let schema = match files {
        FileKind::Part => part_schema(&*service.tables()?),
        FileKind::Rules => rules_schema(),
    };
    Ok(Answer::file(format!("{schema:#}\n")))
}
