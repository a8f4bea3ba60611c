//! The `import` command.

use std::fs::{self, File};
use std::io::Write;
use std::path::{Path, PathBuf};

use crate::input::{self, Overrides};
use crate::source::{Diagnostic, Error};
use crate::tables::Tables;

/// The part file, or with `folder` a line that says where it was written.
pub fn run(
    model: &Path,
    material: Option<String>,
    folder: Option<&Path>,
    tables: &Tables,
) -> Result<String, Error> {
    let failed = |verb: &str, path: &Path, error: std::io::Error| {
        Diagnostic::new(format!("cannot {verb} `{}`: {error}", path.display()))
    };
    let overrides = Overrides {
        material,
        ..Overrides::default()
    };
    let absolute = model
        .canonicalize()
        .map_err(|error| failed("read", model, error))?;
    let Some(folder) = folder else {
        // Nobody knows where printed text will be saved.
        return input::import(model, &absolute.to_string_lossy(), tables, &overrides);
    };
    let home = fs::create_dir_all(folder)
        .and_then(|()| folder.canonicalize())
        .map_err(|error| failed("write to", folder, error))?;
    let text = input::import(
        model,
        &relative(&absolute, &home).to_string_lossy(),
        tables,
        &overrides,
    )?;
    let path = folder.join(Path::new(model.file_name().unwrap_or_default()).with_extension("toml"));
    // An earlier import may hold a day's edits.
    File::create_new(&path)
        .and_then(|mut file| file.write_all(text.as_bytes()))
        .map_err(|error| failed("write", &path, error))?;
    Ok(format!("wrote {}\n", path.display()))
}

/// The way from a folder to a file, both absolute.
fn relative(file: &Path, folder: &Path) -> PathBuf {
    let shared = folder
        .ancestors()
        .enumerate()
        .find_map(|(up, ancestor)| Some((up, file.strip_prefix(ancestor).ok()?)));
    shared.map_or_else(
        || file.to_owned(),
        |(up, rest)| {
            std::iter::repeat_n(Path::new(".."), up)
                .chain([rest])
                .collect()
        },
    )
}
