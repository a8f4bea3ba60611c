//! Writes a STEP file's solids as a part or assembly file.
//!
//! Planning from STEP reads this same text, so a file and its import cannot give different plans.

mod entry;
mod fallback;
mod part;
mod pmi;
mod sizes;

use std::fmt::Write;

use glam::{DAffine3, DMat3, EulerRot};
use rayon::prelude::*;
use rustc_hash::FxHashSet;

use super::step::{StepModel, StepSolid};
use crate::quantity::trimmed;
use crate::source::Diagnostic;
use crate::tables::Tables;
use entry::quoted;
use part::PartWriter;

/// What the writer needs besides the STEP model.
pub struct Context<'a> {
    /// The name of a lone part, or of an assembly that the STEP file leaves unnamed.
    pub name: &'a str,
    /// The STEP file's path, as seen from the file being written.
    pub link: &'a str,
    pub material: Option<&'a str>,
    pub tables: &'a Tables,
    /// Reads the text of one part, and returns its mistakes.
    pub read_back: &'a (dyn Fn(&str) -> Vec<Diagnostic> + Sync),
    /// The link by which `read_back` finds the STEP file.
    pub read_back_link: &'a str,
}

pub fn text(model: &StepModel, context: &Context<'_>) -> Result<String, Diagnostic> {
    let tables = context.tables;
    let thresholds = &(tables.planner.recognition).evaluate(tables.context(Default::default()))?;
    let mut text = "# Recognised from a STEP model, whose faces each feature lists. Rename features, and add\n\
        # threads, fits and tolerances from the drawing. To change the shape, change the model.\n"
        .to_owned();
    if let Some(occurrence) = model.lone_occurrence() {
        // A lone part is reported where the file puts it, even inside an assembly of one.
        let writer = PartWriter {
            part: &model.parts[occurrence.part],
            name: &plain(context.name),
            placement: occurrence.placement,
            warnings: &model.warnings,
            context,
            thresholds,
        };
        return Ok(text + &writer.text(""));
    }
    let mut taken = FxHashSet::default();
    let names: Vec<_> = model
        .parts
        .iter()
        .map(|part| unique(&plain(&part.name), &mut taken))
        .collect();
    let name = unique(
        &plain(if model.name.trim().is_empty() {
            context.name
        } else {
            &model.name
        }),
        &mut taken,
    );
    line(&mut text, "name", &quoted(&name));
    list(
        &mut text,
        "unread",
        model.warnings.iter().map(|warning| quoted(warning)),
    );
    let mut taken = FxHashSet::default();
    let mut start_component = |text: &mut String, path: &[String]| {
        let path: Vec<_> = (path.iter())
            .map(|name| plain(name).replace('.', "_"))
            .collect();
        *text += "\n[[component]]\n";
        line(text, "name", &quoted(&unique(&path.join("."), &mut taken)));
    };
    for occurrence in &model.occurrences {
        start_component(&mut text, &occurrence.path);
        line(&mut text, "part", &quoted(&names[occurrence.part]));
        let (z, y, x) = DMat3::to_euler(&occurrence.placement.matrix3, EulerRot::ZYX);
        for (key, numbers) in [
            ("rotate", [x, y, z].map(f64::to_degrees)),
            ("at", occurrence.placement.translation.to_array()),
        ] {
            let numbers = numbers.map(|number| trimmed(number, 8));
            if numbers.iter().any(|number| number != "0") {
                line(&mut text, key, &format!("[{}]", numbers.join(", ")));
            }
        }
    }
    for (path, cause) in &model.unreadable {
        start_component(&mut text, path);
        line(&mut text, "unreadable", &quoted(cause));
    }
    let part = |(part, name): (&StepSolid, &String)| {
        let writer = PartWriter {
            part,
            name,
            placement: DAffine3::IDENTITY,
            warnings: &[],
            context,
            thresholds,
        };
        format!("\n[[part]]\n{}", writer.text("part."))
    };
    let parts: String = model.parts.par_iter().zip(&names).map(part).collect();
    Ok(text + &parts)
}

fn line(text: &mut String, key: &str, value: &str) {
    writeln!(text, "{key} = {value}").ok();
}

fn list(text: &mut String, key: &str, items: impl Iterator<Item = String>) {
    let items: Vec<_> = items.collect();
    if !items.is_empty() {
        line(text, key, &entry::rows(&items));
    }
}

/// A name that can be part of an id.
fn plain(name: &str) -> String {
    let name = name.replace(|c: char| c == '/' || c.is_control(), "_");
    if name.trim().is_empty() {
        "part".to_owned()
    } else {
        name.trim().to_owned()
    }
}

fn unique(name: &str, taken: &mut FxHashSet<String>) -> String {
    let mut candidates = (1..).map(|number| {
        if number == 1 {
            name.to_owned()
        } else {
            format!("{name}_{number}")
        }
    });
    candidates
        .find(|candidate| taken.insert(candidate.clone()))
        .unwrap_or_default()
}
