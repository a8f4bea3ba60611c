//! Reading a bare sequencing problem, which has operations and no part.

use std::path::Path;

use crate::sequence::{Instance, InstanceError, read_instance};
use crate::source::{Diagnostic, Error, Source};

/// The problem in this file, ready to be solved.
pub fn sequencing_problem(file: &Path) -> Result<Instance, Error> {
    let source = Source::read(file)?;
    let locate = |error: InstanceError| Diagnostic {
        help: error.help,
        ..source.at(error.span).error(error.message)
    };
    read_instance(&source.text)
        .map_err(|errors| Error::of(errors.into_iter().map(locate).collect()))
}
