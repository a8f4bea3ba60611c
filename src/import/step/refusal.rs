//! The reason why a STEP file, or one solid in it, cannot be read.

use std::path::Path;

use crate::source::Diagnostic;

/// A cause that does not yet name its file.
#[derive(Debug)]
pub struct Refusal {
    pub cause: String,
    help: Option<&'static str>,
}

impl Refusal {
    pub fn new(cause: impl Into<String>) -> Self {
        Self {
            cause: cause.into(),
            help: None,
        }
    }

    /// A fault that only the program which wrote the file can mend.
    pub fn damaged(cause: impl Into<String>) -> Self {
        Self::new(cause).help("export the model again")
    }

    pub fn help(self, help: &'static str) -> Self {
        Self {
            help: Some(help),
            ..self
        }
    }

    pub fn of_part(self, name: &str) -> Self {
        Self {
            cause: format!("in part `{name}`, {}", self.cause),
            ..self
        }
    }

    pub fn of_file(self, path: &Path) -> Diagnostic {
        Diagnostic {
            help: self.help.map(str::to_owned),
            ..Diagnostic::new(format!("cannot read `{}`: {}", path.display(), self.cause))
        }
    }
}
