//! Reading STEP files: solids, where they are placed, and what is demanded of them.
//!
//! This is the only module that knows `haecceity`. The text is parsed into records, and the product
//! structure and annotations are read from those. Each distinct solid goes to the geometry kernel
//! alone, so that it is built once, in its own units, whatever else is wrong with the file.

mod annotations;
mod entity;
mod file;
mod geometry;
mod guard;
mod occurrences;
mod placement;
mod pmi;
mod products;
mod refusal;
mod solid;
mod structure;
#[cfg(test)]
mod tests;
mod tori;
mod units;

use std::path::Path;
use std::time::Duration;

use glam::DAffine3;
use rayon::prelude::*;

pub use annotations::{Annotations, Datum, Dimension, Finish, Measure, Thread, Tolerance};

use crate::geometry::brep::Brep;
use crate::source::{Diagnostic, Files};
use entity::Records;
use occurrences::Body;
use refusal::Refusal;

const TIME_LIMIT: Duration = Duration::from_secs(120);

/// What a STEP file holds.
#[derive(Clone, Debug)]
pub struct StepModel {
    /// The root product's.
    pub name: String,
    pub parts: Vec<StepSolid>,
    pub occurrences: Vec<Occurrence>,
    /// What was left out, such as a component that has only surfaces.
    pub warnings: Vec<String>,
}

/// One distinct solid, in its product's own coordinates, in mm.
#[derive(Clone, Debug)]
pub struct StepSolid {
    /// No two parts of a model have the same.
    pub name: String,
    /// The product's id, if that differs from its name.
    pub number: Option<String>,
    /// The geometry, or most lengths of the annotations, are written in inches.
    pub is_inch: bool,
    pub solid: Brep,
    pub annotations: Annotations,
}

/// One use of a part.
#[derive(Clone, Debug, PartialEq)]
pub struct Occurrence {
    /// Names from below the root assembly down to this occurrence. Siblings differ in name.
    /// A solid of the root product itself has its part's name, so a path is never empty.
    pub path: Vec<String>,
    /// An index into [`StepModel::parts`].
    pub part: usize,
    pub placement: DAffine3,
}

/// Reads the STEP file at `path`. No file makes it panic or take longer than two minutes.
pub fn read(files: &Files, path: &Path) -> Result<StepModel, Diagnostic> {
    let (files, owned) = (files.clone(), path.to_owned());
    guard::run(TIME_LIMIT, move || {
        let stem = owned.file_stem().unwrap_or_default().to_string_lossy();
        let bytes = files
            .read_with(&owned, || file::load(&owned))
            .ok_or_else(|| Refusal::new(format!("it is not among {}", files.description())))??;
        interpret(&file::parse(bytes)?, &stem)
    })
    .map_err(|refusal| refusal.of_file(path))
}

/// `default_name` names what the file does not.
fn interpret(records: &Records, default_name: &str) -> Result<StepModel, Refusal> {
    let layout = occurrences::lay_out(records, default_name)?;
    let bodies = &layout.bodies;
    let shapes = each(bodies, |_, body| geometry::build(records, body))?;
    let (solids, annotated) = rayon::join(
        || {
            each(bodies, |index, _| {
                solid::convert(&shapes[index], 0).map_err(Refusal::new)
            })
        },
        || pmi::read(records, bodies, &shapes),
    );
    let parts = (bodies.iter().zip(solids?).zip(annotated))
        .map(|((body, solid), annotated)| StepSolid {
            name: body.name.clone(),
            number: body.number.clone(),
            is_inch: body.is_inch() || annotated.is_inch(),
            solid,
            annotations: annotated.annotations,
        })
        .collect();
    Ok(StepModel {
        name: layout.name,
        parts,
        occurrences: layout.occurrences,
        warnings: layout.warnings,
    })
}

/// Works on all bodies in parallel, and reports the first that fails, however threads are timed.
fn each<T: Send>(
    bodies: &[Body],
    work: impl Fn(usize, &Body) -> Result<T, Refusal> + Sync,
) -> Result<Vec<T>, Refusal> {
    let results: Vec<_> = (bodies.par_iter().enumerate())
        .map(|(index, body)| {
            guard::catch(|| work(index, body)).map_err(|refusal| refusal.of_part(&body.name))
        })
        .collect();
    results.into_iter().collect()
}
