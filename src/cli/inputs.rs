//! The files that the command line's inputs stand for.

use std::path::PathBuf;

use crate::source::{Diagnostic, Error, has_extension};

/// A folder stands for the part and assembly files directly in it, sorted by name.
pub fn files(inputs: &[PathBuf]) -> Result<Vec<PathBuf>, Error> {
    let mut files = Vec::new();
    for input in inputs {
        if !input.is_dir() {
            files.push(input.clone());
            continue;
        }
        let unreadable = |error| {
            Diagnostic::new(format!(
                "cannot read the folder `{}`: {error}",
                input.display()
            ))
        };
        let entries = input.read_dir().and_then(|entries| {
            entries
                .map(|entry| Ok(entry?.path()))
                .collect::<Result<Vec<_>, _>>()
        });
        let mut found = entries.map_err(unreadable)?;
        found.retain(|path| {
            (has_extension(path, "toml") || crate::import::is_step(path)) && !path.is_dir()
        });
        found.sort();
        if found.is_empty() {
            return Err(Diagnostic::new(format!(
                "the folder `{}` holds no part or assembly file",
                input.display()
            ))
            .into());
        }
        files.append(&mut found);
    }
    Ok(files)
}
