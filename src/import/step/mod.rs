//! Reads STEP files: their solids, where those are placed, and their annotations (PMI).
//!
//! This is the only module that knows `haecceity`, the geometry kernel. The text is parsed into
//! records, and the product structure and annotations are read from those. Each distinct solid is
//! built and meshed alone, in its own units, whatever else is wrong with the file.

mod annotations;
mod entity;
mod excerpt;
mod file;
mod geometry;
mod guard;
mod mesh;
mod occurrences;
mod placement;
mod pmi;
mod products;
mod refusal;
mod shells;
mod solid;
mod structure;
mod surfaces;
#[cfg(test)]
mod tests;
mod units;

use std::path::Path;
use std::time::Duration;

use glam::DAffine3;
use rayon::prelude::*;

pub use annotations::{Annotations, Datum, Dimension, Finish, Measure, Thread, Tolerance};

use crate::geometry::brep::Brep;
use crate::source::{Diagnostic, Files};
use entity::Records;
use geometry::ExactSolid;
use mesh::Mesher;
use refusal::Refusal;

const TIME_LIMIT: Duration = Duration::from_secs(120);

/// What a STEP file holds.
#[derive(Clone, Debug)]
pub struct StepModel {
    /// The name of the root product.
    pub name: String,
    pub parts: Vec<StepSolid>,
    pub occurrences: Vec<Occurrence>,
    /// The occurrences of solids that could not be read, as their paths with the cause.
    pub unreadable: Vec<(Vec<String>, String)>,
    /// What was left out, such as a component that has only surfaces.
    pub warnings: Vec<String>,
}

impl StepModel {
    /// The only occurrence, if the file is one part and not an assembly.
    pub fn lone_occurrence(&self) -> Option<&Occurrence> {
        match (&self.occurrences[..], &self.unreadable[..]) {
            ([only], []) => Some(only),
            _ => None,
        }
    }
}

/// One distinct solid, in its product's own coordinates, in mm.
#[derive(Clone, Debug)]
pub struct StepSolid {
    /// No two solids of a file have the same name.
    pub name: String,
    /// The product's id, if that differs from its name.
    pub number: Option<String>,
    /// The geometry, or most lengths of the annotations, are written in inches.
    pub is_inch: bool,
    pub solid: Brep,
    /// Whether it is one shell of a surface model that has open ones too. Those may show threads, or be part of its shape.
    pub has_open_shells: bool,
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

/// Reads the STEP file at `path`. It never panics, and is stopped after two minutes.
pub fn read(files: &Files, path: &Path) -> Result<StepModel, Diagnostic> {
    read_by(Mesher::Kernel, files, path).map_err(|refusal| refusal.of_file(path))
}

fn read_by(mesher: Mesher, files: &Files, path: &Path) -> Result<StepModel, Refusal> {
    let stem = path.file_stem().unwrap_or_default().to_string_lossy();
    let bytes = files
        .read_with(path, || file::load(path))
        .ok_or_else(|| Refusal::new(format!("it is not among {}", files.description())))??;
    guard::run(TIME_LIMIT, |stop| {
        interpret(&file::parse(bytes, stop)?, &stem, mesher)
    })
}

/// `default_name` names what the file does not. The file is refused only if no solid can be read.
fn interpret(records: &Records, default_name: &str, mesher: Mesher) -> Result<StepModel, Refusal> {
    let layout = occurrences::lay_out(records, default_name)?;
    let bodies = &layout.bodies;
    let (exact, failures): (Vec<_>, Vec<_>) = (bodies.par_iter())
        .map(
            |body| match guard::catch(|| geometry::build(records, body)) {
                Ok(exact) => (exact, None),
                Err(refusal) => (ExactSolid::default(), Some(refusal)),
            },
        )
        .unzip();
    let convert = |(exact, failure): (&ExactSolid, Option<Refusal>)| {
        failure.map_or_else(
            || guard::catch(|| solid::convert(exact, mesher, &records.stop)),
            Err,
        )
    };
    let (solids, annotated): (Vec<_>, _) = rayon::join(
        || exact.par_iter().zip(failures).map(convert).collect(),
        || pmi::read(records, bodies, &exact),
    );
    let mut model = StepModel {
        name: layout.name,
        parts: Vec::new(),
        occurrences: Vec::new(),
        unreadable: Vec::new(),
        warnings: layout.warnings,
    };
    let mut outcomes = Vec::new();
    for ((body, solid), annotated) in bodies.iter().zip(solids).zip(annotated) {
        let index = solid.map(|solid| {
            model.parts.push(StepSolid {
                name: body.name.clone(),
                number: body.number.clone(),
                is_inch: body.is_inch() || annotated.is_inch(),
                solid,
                has_open_shells: body.has_open_shells,
                annotations: annotated.annotations,
            });
            model.parts.len() - 1
        });
        outcomes.push(index.map_err(|refusal| refusal.of_part(&body.name)));
    }
    for occurrence in layout.occurrences {
        match &outcomes[occurrence.part] {
            &Ok(part) => model.occurrences.push(Occurrence { part, ..occurrence }),
            Err(refusal) => (model.unreadable).push((occurrence.path, refusal.cause.clone())),
        }
    }
    match outcomes.into_iter().find_map(Result::err) {
        Some(first) if model.parts.is_empty() => Err(first),
        _ => Ok(model),
    }
}
