//! Messages about bad input.

use std::fmt;

use annotate_snippets::{AnnotationKind, Group, Level, Renderer, Snippet};
use rustc_hash::FxHashSet;

use super::Location;

const MAX_SHOWN: usize = 50;

/// One mistake: its cause, its location and, where that is known, how to fix it.
#[derive(Clone, Debug)]
pub struct Diagnostic {
    pub message: String,
    pub location: Option<Location>,
    pub help: Option<String>,
}

impl Diagnostic {
    pub fn new(message: impl Into<String>) -> Self {
        Self {
            message: message.into(),
            location: None,
            help: None,
        }
    }

    pub fn help(self, help: impl Into<String>) -> Self {
        Self {
            help: Some(help.into()),
            ..self
        }
    }

    /// Offers the known name nearest to `typed`, or else all of them if they are few.
    pub fn suggest<S: AsRef<str>>(self, typed: &str, known: impl IntoIterator<Item = S>) -> Self {
        Self {
            help: suggestion(typed, known),
            ..self
        }
    }
}

/// "did you mean" for a misspelt name, or the choices if none is near and they are few.
fn suggestion<S: AsRef<str>>(typed: &str, known: impl IntoIterator<Item = S>) -> Option<String> {
    const MAX_LISTED: usize = 24;
    const LONGEST_NAME: usize = 200;
    if typed.len() > LONGEST_NAME {
        return None;
    }
    let known: Vec<S> = known.into_iter().collect();
    let typed = typed.to_lowercase();
    let nearest = known
        .iter()
        .map(|name| {
            (
                strsim::damerau_levenshtein(&typed, &name.as_ref().to_lowercase()),
                name.as_ref(),
            )
        })
        .min_by_key(|(distance, _)| *distance)?;
    if nearest.0 <= typed.chars().count().div_ceil(3).min(3) {
        return Some(format!("did you mean `{}`?", nearest.1));
    }
    let quoted: Vec<_> = known
        .iter()
        .map(|name| format!("`{}`", name.as_ref()))
        .collect();
    (known.len() <= MAX_LISTED).then(|| format!("choose from {}", quoted.join(", ")))
}

impl fmt::Display for Diagnostic {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut group = Group::with_title(Level::ERROR.primary_title(&self.message));
        if let Some(Location { source, span }) = &self.location {
            let underline = AnnotationKind::Primary.span(span.clone());
            group = group.element(
                Snippet::source(&source.text)
                    .path(&source.name)
                    .annotation(underline),
            );
        }
        if let Some(help) = &self.help {
            group = group.element(Level::HELP.message(help));
        }
        f.write_str(&Renderer::plain().render(&[group]))
    }
}

/// Everything that is wrong with an input. It displays each mistake with file, line and underline.
#[derive(Clone, Debug)]
pub struct Error(Vec<Diagnostic>);

impl Error {
    /// Succeeds if there is nothing to report.
    pub(crate) fn check(diagnostics: Vec<Diagnostic>) -> Result<(), Self> {
        if diagnostics.is_empty() {
            Ok(())
        } else {
            Err(Self::of(diagnostics))
        }
    }

    /// Sorts the mistakes by file and line, and drops repeats.
    pub(crate) fn of(mut diagnostics: Vec<Diagnostic>) -> Self {
        let place = |diagnostic: &Diagnostic| {
            diagnostic
                .location
                .as_ref()
                .map(|at| (at.source.name.clone(), at.span.start))
        };
        let mut seen = FxHashSet::default();
        diagnostics
            .retain(|diagnostic| seen.insert((place(diagnostic), diagnostic.message.clone())));
        diagnostics.sort_by_cached_key(place);
        Self(diagnostics)
    }

    pub(crate) fn into_diagnostics(self) -> Vec<Diagnostic> {
        self.0
    }
}

impl From<Diagnostic> for Error {
    fn from(diagnostic: Diagnostic) -> Self {
        Self(vec![diagnostic])
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let shown: Vec<_> = self
            .0
            .iter()
            .take(MAX_SHOWN)
            .map(Diagnostic::to_string)
            .collect();
        f.write_str(&shown.join("\n\n"))?;
        match self.0.len() - shown.len() {
            0 => Ok(()),
            more => write!(f, "\n\nand {more} more errors"),
        }
    }
}

impl std::error::Error for Error {}
