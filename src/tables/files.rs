//! Finding the files of the built-in tables and of a company's folder.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use include_dir::{Dir, DirEntry, include_dir};

use crate::source::{Diagnostic, Source};

static BUILTIN: Dir<'_> = include_dir!("$CARGO_MANIFEST_DIR/reasoning_tables");
const BUILTIN_FOLDER: &str = "reasoning_tables";
const MAX_FOLDER_DEPTH: usize = 16;

/// The path and text of every built-in file, sorted by path.
pub fn builtin_files() -> Vec<(&'static Path, &'static str)> {
    let mut files = Vec::new();
    let mut folders = vec![&BUILTIN];
    while let Some(folder) = folders.pop() {
        for entry in folder.entries() {
            match entry {
                DirEntry::Dir(inner) => folders.push(inner),
                DirEntry::File(file) => {
                    files.extend(file.contents_utf8().map(|text| (file.path(), text)))
                }
            }
        }
    }
    files.sort();
    files
}

/// A place that tables come from.
#[derive(Clone, Copy)]
pub enum Layer<'a> {
    Builtin,
    Folder(&'a Path),
}

impl Layer<'_> {
    /// Its files, sorted.
    pub fn paths(self) -> Result<Vec<PathBuf>, Diagnostic> {
        let mut paths = Vec::new();
        match self {
            Self::Builtin => paths.extend(
                builtin_files()
                    .iter()
                    .map(|(path, _)| Path::new(BUILTIN_FOLDER).join(path)),
            ),
            Self::Folder(folder) => walk(folder, 0, &mut paths)?,
        }
        paths.sort();
        Ok(paths)
    }

    pub fn read(self, path: &Path) -> Result<Arc<Source>, Diagnostic> {
        let Self::Builtin = self else {
            return Source::read(path);
        };
        let name = path.to_string_lossy().replace('\\', "/");
        let file = path
            .strip_prefix(BUILTIN_FOLDER)
            .ok()
            .and_then(|inner| BUILTIN.get_file(inner));
        match file.and_then(|file| file.contents_utf8()) {
            Some(text) => Ok(Source::new(name, text)),
            None => Err(Diagnostic::new(format!(
                "`{name}` is not among the built-in tables"
            ))),
        }
    }
}

fn walk(folder: &Path, depth: usize, paths: &mut Vec<PathBuf>) -> Result<(), Diagnostic> {
    let unreadable = |cause: &dyn std::fmt::Display| {
        Diagnostic::new(format!(
            "cannot read the folder `{}`: {cause}",
            folder.display()
        ))
    };
    if depth > MAX_FOLDER_DEPTH {
        return Err(unreadable(&format!(
            "it is nested past the limit of {MAX_FOLDER_DEPTH} levels"
        )));
    }
    for entry in folder.read_dir().map_err(|error| unreadable(&error))? {
        let entry = entry.map_err(|error| unreadable(&error))?;
        if entry.file_name().to_string_lossy().starts_with(['.', '~']) {
            continue;
        }
        if entry.path().is_dir() {
            walk(&entry.path(), depth + 1, paths)?;
        } else {
            paths.push(entry.path());
        }
    }
    Ok(())
}
