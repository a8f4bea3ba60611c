//! The `import` command.

use std::fs::{self, File};
use std::io::Write;
use std::path::{Path, PathBuf};

use crate::change;
use crate::change::Guidance;
use crate::import::{Origin, Overrides};
use crate::plan::Product;
use crate::source::{Diagnostic, Error, Files};
use crate::tables::Tables;

/// The part file, or with `folder` a line that says where it was written.
pub fn run(
    model: &Path,
    material: Option<String>,
    folder: Option<&Path>,
    earlier: Option<(&Path, Guidance)>,
    tables: &Tables,
) -> Result<String, Error> {
    let failed = |verb: &str, path: &Path, error: std::io::Error| {
        Diagnostic::new(format!("cannot {verb} `{}`: {error}", path.display()))
    };
    let origin = Origin::new(Files::default(), model, material);
    let import = |link: &Path| -> Result<String, Error> {
        let text = origin.import(&link.to_string_lossy(), tables)?;
        earlier
            .as_ref()
            .map_or(Ok(text.clone()), |(file, guidance)| {
                with_edits(&origin, &text, file, guidance, tables)
            })
    };
    let absolute = model
        .canonicalize()
        .map_err(|error| failed("read", model, error))?;
    let Some(folder) = folder else {
        // Nobody knows where printed text will be saved.
        return import(&absolute);
    };
    let home = fs::create_dir_all(folder)
        .and_then(|()| folder.canonicalize())
        .map_err(|error| failed("write to", folder, error))?;
    let text = import(&relative(&absolute, &home))?;
    let path = folder.join(Path::new(model.file_name().unwrap_or_default()).with_extension("toml"));
    // An earlier import may hold a day's edits.
    File::create_new(&path)
        .and_then(|mut file| file.write_all(text.as_bytes()))
        .map_err(|error| failed("write", &path, error))?;
    Ok(format!("wrote {}\n", path.display()))
}

/// An import with the names and edits of an earlier file. What is left out is told.
fn with_edits(
    origin: &Origin,
    text: &str,
    earlier: &Path,
    guidance: &Guidance,
    tables: &Tables,
) -> Result<String, Error> {
    let old = Product::load(
        &Origin::new(Files::default(), earlier, origin.material.clone()),
        tables,
        &Overrides::default(),
    )?;
    let carried = change::carry(&old, origin, text, guidance, tables)?;
    let proposals = carried
        .proposals
        .iter()
        .map(|(part, proposal, _)| format!("{part}/{}", proposal.describe()));
    proposals
        .chain(carried.lost)
        .for_each(|message| super::tell(&format!("warning: {message}")));
    Ok(carried.text)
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
