//! Finding the files of the built-in tables and of a company's folder.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use include_dir::{Dir, DirEntry, include_dir};

use crate::source::{Diagnostic, Files, Source, name_of};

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

/// A place that tables come from: a folder, or else the program itself.
#[derive(Clone, Copy)]
pub struct Layer<'a> {
    pub files: &'a Files,
    pub folder: Option<&'a Path>,
}

impl Layer<'_> {
    /// Its files, sorted.
    pub fn paths(self) -> Result<Vec<PathBuf>, Diagnostic> {
        let mut paths = Vec::new();
        match self.folder {
            Some(folder) => self.walk(folder, 0, &mut paths)?,
            None if self.files.is_stored() => {
                paths.extend(self.files.kept_names().into_iter().map(PathBuf::from))
            }
            None => paths.extend(
                builtin_files()
                    .iter()
                    .map(|(path, _)| Path::new(BUILTIN_FOLDER).join(path)),
            ),
        }
        paths.sort();
        Ok(paths)
    }

    pub fn read(self, path: &Path) -> Result<Arc<Source>, Diagnostic> {
        if self.folder.is_some() {
            return self.files.source(path);
        }
        let name = name_of(path);
        // A stored plan has the built-in tables of the program that derived it.
        if let Some(bytes) = self.files.kept(&name) {
            return Source::decoded(name, &bytes);
        }
        let file = path
            .strip_prefix(BUILTIN_FOLDER)
            .ok()
            .and_then(|inner| BUILTIN.get_file(inner));
        let text = file
            .and_then(|file| file.contents_utf8())
            .ok_or_else(|| Diagnostic::new(format!("`{name}` is not among the built-in tables")))?;
        self.files.keep(&name, text.as_bytes());
        Ok(Source::new(name, text))
    }

    fn walk(self, folder: &Path, depth: usize, paths: &mut Vec<PathBuf>) -> Result<(), Diagnostic> {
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
        for path in self
            .files
            .list(folder)
            .map_err(|error| unreadable(&error))?
        {
            if self.files.is_folder(&path) {
                self.walk(&path, depth + 1, paths)?;
            } else {
                paths.push(path);
            }
        }
        Ok(())
    }
}
