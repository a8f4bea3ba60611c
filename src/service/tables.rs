//! Copying the built-in tables for editing, checking a shop's tables, and looking into them.

use std::fs;
use std::io::Write;
use std::path::{Path, PathBuf};

use super::Service;
use crate::model::ClassId;
use crate::source::{Diagnostic, Error};
use crate::tables::{BuiltIn, DIGESTS_FILE, Tables};

const SAMPLE: (&str, &str) = (
    "parts/pockets.toml",
    include_str!("../../parts/pockets.toml"),
);

/// What [`init`] has written.
pub struct Copied {
    pub files: usize,
    /// A part to try the tables on.
    pub sample: PathBuf,
}

/// What [`Service::check`] has found to be sound.
pub struct Checked {
    pub rules: usize,
    pub lookup_tables: usize,
    pub examples: usize,
}

/// Writes a copy of the built-in tables, or nothing if any of its files is there already.
pub fn init(folder: &Path) -> Result<Copied, Error> {
    let digests = Tables::built_in_digests()?;
    let others = [SAMPLE, (DIGESTS_FILE, &digests)].map(|(path, text)| (Path::new(path), text));
    let files = BuiltIn::embedded().files.into_iter().chain(others);
    let files: Vec<_> = files
        .map(|(path, text)| (folder.join(path), text))
        .collect();
    if let Some((path, _)) = files
        .iter()
        .find(|(path, _)| path.symlink_metadata().is_ok())
    {
        return Err(Diagnostic::new(format!(
            "`{}` exists, and `init` overwrites nothing",
            path.display()
        ))
        .help("choose another folder")
        .into());
    }
    for (path, text) in &files {
        let written = path
            .parent()
            .map_or(Ok(()), fs::create_dir_all)
            .and_then(|()| fs::File::create_new(path)?.write_all(text.as_bytes()));
        written.map_err(|error| {
            Diagnostic::new(format!("cannot write `{}`: {error}", path.display()))
        })?;
    }
    Ok(Copied {
        files: files.len(),
        sample: folder.join(SAMPLE.0),
    })
}

impl Service {
    /// Checks what loading the tables leaves for later: the release rules, and the rules' examples.
    pub fn check(&self) -> Result<Checked, Error> {
        let tables = self.tables()?;
        tables.release()?;
        Ok(Checked {
            examples: crate::plan::run_examples(&tables)?,
            rules: tables.rules.len(),
            lookup_tables: tables.rows.len(),
        })
    }

    pub fn lookup_table(&self, name: &str) -> Result<ClassId, Error> {
        let tables = self.tables()?;
        let table = tables.classes.named(name);
        table
            .filter(|table| tables.rows.contains_key(table))
            .ok_or_else(|| {
                let error = Diagnostic::new(format!("there is no table `{name}`"));
                error.suggest(name, tables.lookup_names()).into()
            })
    }
}
