//! Reads and decodes a text file, and names locations in it.

use std::fmt;
use std::fs::File;
use std::io::Read;
use std::ops::Range;
use std::path::Path;
use std::sync::Arc;

use encoding_rs::{Encoding, WINDOWS_1252};

use super::Diagnostic;

const MAX_FILE_MIB: u64 = 64;

/// The text of one file and the name that messages give it.
#[derive(Debug)]
pub struct Source {
    pub name: String,
    pub text: String,
}

impl Source {
    pub fn new(name: impl Into<String>, text: impl Into<String>) -> Arc<Self> {
        Arc::new(Self {
            name: name.into(),
            text: text.into(),
        })
    }

    pub fn read(path: &Path) -> Result<Arc<Self>, Diagnostic> {
        Self::decoded(path.display().to_string(), &read_bytes(path)?)
    }

    pub fn decoded(name: String, bytes: &[u8]) -> Result<Arc<Self>, Diagnostic> {
        let text = decode(bytes).ok_or_else(|| {
            let readable = bytes.utf8_chunks().next().map_or("", |chunk| chunk.valid());
            let line = readable
                .split('\0')
                .next()
                .unwrap_or_default()
                .matches('\n')
                .count()
                + 1;
            Diagnostic::new(format!("cannot read `{name}`: from line {line} it is not text in UTF-8, UTF-16 or Windows-1252"))
            .help("save it as UTF-8")
        })?;
        Ok(Self::new(name, text))
    }

    pub fn at(self: &Arc<Self>, span: Range<usize>) -> Location {
        let start = self.text.floor_char_boundary(span.start);
        let end = self.text.ceil_char_boundary(span.end).max(start);
        Location {
            source: Arc::clone(self),
            span: start..end,
        }
    }
}

pub fn read_bytes(path: &Path) -> Result<Vec<u8>, Diagnostic> {
    let mut bytes = Vec::new();
    File::open(path)
        .and_then(|file| file.take((MAX_FILE_MIB << 20) + 1).read_to_end(&mut bytes))
        .map_err(|error| unreadable(path, &error))?;
    within_size_limit(path, bytes)
}

pub fn within_size_limit(path: &Path, bytes: Vec<u8>) -> Result<Vec<u8>, Diagnostic> {
    if bytes.len() as u64 > MAX_FILE_MIB << 20 {
        let cause = format!("it is larger than the limit of {MAX_FILE_MIB} MiB");
        return Err(unreadable(path, &cause));
    }
    Ok(bytes)
}

fn unreadable(path: &Path, cause: &dyn fmt::Display) -> Diagnostic {
    Diagnostic::new(format!("cannot read `{}`: {cause}", path.display()))
}

pub fn has_extension(path: &Path, extension: &str) -> bool {
    path.extension()
        .is_some_and(|found| found.eq_ignore_ascii_case(extension))
}

fn decode(bytes: &[u8]) -> Option<String> {
    let text = match Encoding::for_bom(bytes) {
        Some((encoding, mark)) => encoding
            .decode_without_bom_handling_and_without_replacement(&bytes[mark..])?
            .into_owned(),
        None => str::from_utf8(bytes)
            .map(str::to_owned)
            .ok()
            .or_else(|| windows_1252(bytes))?,
    };
    // A file that was saved twice may have two byte order marks.
    let text = if text.starts_with('\u{feff}') {
        text.trim_start_matches('\u{feff}').to_owned()
    } else {
        text
    };
    if text.contains('\0') {
        return None;
    }
    Some(if text.contains('\r') {
        text.replace("\r\n", "\n").replace('\r', "\n")
    } else {
        text
    })
}

/// Decodes Windows-1252, in which accented letters stand alone or in pairs. A longer run of such
/// bytes suggests another code page, and valid UTF-8 among them suggests a damaged UTF-8 file.
fn windows_1252(bytes: &[u8]) -> Option<String> {
    let has_runs = bytes.windows(4).any(|run| !run.iter().any(u8::is_ascii));
    let has_utf8 = bytes.utf8_chunks().any(|chunk| !chunk.valid().is_ascii());
    (!has_runs && !has_utf8).then(|| WINDOWS_1252.decode(bytes).0.into_owned())
}

/// A span of bytes in a file. It displays as `file:line`.
#[derive(Clone)]
pub struct Location {
    pub source: Arc<Source>,
    pub span: Range<usize>,
}

impl Location {
    pub fn line(&self) -> usize {
        self.source.text[..self.span.start].matches('\n').count() + 1
    }

    /// The location in the file of `span` within `text`, which is the string at this location. A
    /// string with escapes differs from its source, so all of it is marked.
    pub fn inside(&self, text: &str, span: Range<usize>) -> Self {
        match self.source.text[self.span.clone()].find(text) {
            Some(offset) => {
                let start = self.span.start + offset;
                self.source.at(start + span.start..start + span.end)
            }
            None => self.clone(),
        }
    }

    pub fn error(&self, message: impl Into<String>) -> Diagnostic {
        Diagnostic {
            location: Some(self.clone()),
            ..Diagnostic::new(message)
        }
    }
}

impl fmt::Display for Location {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}:{}", self.source.name, self.line())
    }
}

impl fmt::Debug for Location {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}
