//! Copying the built-in tables out for editing.

use std::fs;
use std::io::Write;
use std::path::Path;

use crate::source::{Diagnostic, Error};
use crate::tables::{BuiltIn, DIGESTS_FILE, Tables};

const SAMPLE: (&str, &str) = (
    "parts/pockets.toml",
    include_str!("../../parts/pockets.toml"),
);

/// Writes nothing if any of the files is there already, and returns what to do next.
pub fn write(folder: &Path) -> Result<String, Error> {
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
    let (sample, folder) = (folder.join(SAMPLE.0), folder.display());
    Ok(format!(
        "Wrote {} files to {folder}. Edit them, then:\n\n    featurewright check --tables {folder}\n    featurewright derive {} --tables {folder}\n",
        files.len(),
        sample.display()
    ))
}
