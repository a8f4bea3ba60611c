//! The documents that people work from: what `derive --out` writes.

mod dot;
mod files;
mod html;
mod qif;
mod sheets;
mod spreadsheet;
mod xml;

use std::path::{Path, PathBuf};

pub use files::{FileNames, write_whole};
pub use spreadsheet::as_text;

use crate::plan::Plan;
use crate::source::{Diagnostic, Error};
use crate::tables::Tables;

/// Writes each file whole or not at all, under a name that `names` has not given out yet.
pub fn write_documents(
    plan: &Plan,
    tables: &Tables,
    folder: &Path,
    names: &mut FileNames,
) -> Result<Vec<PathBuf>, Error> {
    let stem = names.claim(&plan.product.name);
    let failed = |cause: &dyn std::fmt::Display| {
        Diagnostic::new(format!(
            "cannot make the documents of `{}`: {cause}",
            plan.product.name
        ))
    };
    let sheets = sheets::Sheets::of(plan);
    let mut documents = vec![
        (
            format!("{stem}.html"),
            html::report(&sheets, plan, tables)
                .map_err(|error| failed(&error))?
                .into_bytes(),
        ),
        (
            format!("{stem}.json"),
            format!("{}\n", super::json::plan(plan, tables)).into_bytes(),
        ),
        (
            format!("{stem}.xlsx"),
            spreadsheet::workbook(&sheets, plan).map_err(|error| failed(&error))?,
        ),
        (
            format!("{stem}.inference.dot"),
            dot::inference(plan, tables).into_bytes(),
        ),
        (
            format!("{stem}.precedence.dot"),
            dot::precedence(plan).into_bytes(),
        ),
    ];
    for sheet in sheets.iter() {
        let name = format!(
            "{stem}.{}.csv",
            sheet.title.to_lowercase().replace(' ', "-")
        );
        documents.push((
            name,
            spreadsheet::csv(sheet).map_err(|error| failed(&error))?,
        ));
    }
    let mut part_names = FileNames::default();
    for (part, planned) in plan.planned_parts() {
        let name = if plan.product.assembly.is_some() {
            format!("{stem}.{}.qif", part_names.claim(&part.name))
        } else {
            format!("{stem}.qif")
        };
        documents.push((
            name,
            qif::document(part, &planned.checks, &plan.product).into_bytes(),
        ));
    }
    let write = |(name, bytes): (String, Vec<u8>)| {
        let path = folder.join(name);
        files::write_whole(&path, &bytes).map(|()| path)
    };
    Ok(documents.into_iter().map(write).collect::<Result<_, _>>()?)
}
