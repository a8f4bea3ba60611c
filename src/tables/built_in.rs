//! The tables that are compiled into the program, and the history of their releases.

use std::path::Path;
use std::sync::Arc;

use include_dir::{Dir, DirEntry, include_dir};

use crate::source::{Files, Source, has_extension, name_of};

static TABLES: Dir<'_> = include_dir!("$CARGO_MANIFEST_DIR/reasoning_tables");
static HISTORY: Dir<'_> = include_dir!("$CARGO_MANIFEST_DIR/src/tables/history/released");
/// The folders that messages name for those files.
const FOLDER: &str = "reasoning_tables";
const HISTORY_FOLDER: &str = "src/tables/history/released";

/// A path within its folder, and the file's text.
pub type BuiltInFile = (&'static Path, &'static str);

pub struct BuiltIn {
    /// The tables themselves, sorted by path. These are what `init` copies.
    pub files: Vec<BuiltInFile>,
    /// The aliases, and the digests of each release.
    pub history: Vec<BuiltInFile>,
}

impl BuiltIn {
    pub fn embedded() -> Self {
        Self {
            files: files_in(&TABLES),
            history: files_in(&HISTORY),
        }
    }

    pub(super) fn sources(&self) -> Vec<Arc<Source>> {
        self.files.iter().map(|file| source(FOLDER, file)).collect()
    }

    pub(super) fn history_sources(&self, extension: &str) -> impl Iterator<Item = Arc<Source>> {
        self.history
            .iter()
            .filter(move |(path, _)| has_extension(path, extension))
            .map(|file| source(HISTORY_FOLDER, file))
    }

    /// Notes these tables among the files that are stored with a plan, as a record of what it was
    /// derived with. They are never read back: a stored plan is derived again with today's.
    pub(super) fn record_in(&self, files: &Files) {
        let named = self
            .files
            .iter()
            .map(|(path, text)| (name(FOLDER, path), *text));
        files.keep_folder(FOLDER, named);
    }
}

fn files_in(root: &'static Dir<'static>) -> Vec<BuiltInFile> {
    let mut files = Vec::new();
    let mut folders = vec![root];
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

fn name(folder: &str, path: &Path) -> String {
    name_of(&Path::new(folder).join(path))
}

fn source(folder: &str, (path, text): &BuiltInFile) -> Arc<Source> {
    Source::new(name(folder, path), *text)
}
