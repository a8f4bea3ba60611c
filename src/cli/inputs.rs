//! What the command line's inputs stand for: files, folders of files, or stored parts.

use std::path::{Path, PathBuf};

use crate::import::is_step;
use crate::service::Input;
use crate::source::{Diagnostic, Error, has_extension};

fn has_design_extension(path: &Path) -> bool {
    has_extension(path, "toml") || is_step(path)
}

/// With a repository, whatever is not a file and is not named like one is a stored part.
pub fn input(argument: &Path, has_repository: bool) -> Input {
    match argument.to_str() {
        Some(part) if has_repository && !argument.exists() && !has_design_extension(argument) => {
            Input::Stored(part.to_owned())
        }
        _ => Input::File(argument.to_owned()),
    }
}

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
        found.retain(|path| has_design_extension(path) && !path.is_dir());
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
