//! Turning a STEP model into a part or assembly file that a user can edit.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use super::Service;
use crate::change::{self, Guidance};
use crate::import::{Origin, Overrides};
use crate::plan::Product;
use crate::source::{Diagnostic, Error, Files};

pub struct ImportRequest<'a> {
    pub model: &'a Path,
    pub material: Option<String>,
    /// The folder that the file is meant for, which is created. The file then names its model by a
    /// relative path. Without a folder, the path is absolute.
    pub folder: Option<&'a Path>,
    /// An import of an earlier model, whose names and edits are carried over.
    pub earlier: Option<&'a Path>,
    pub guidance: Guidance,
}

pub struct Imported {
    pub text: String,
    /// What could not be carried over from the earlier file, or only by a guess.
    pub warnings: Vec<String>,
    /// Where the file belongs, if a folder was given.
    pub path: Option<PathBuf>,
}

impl Service {
    pub fn import(&self, request: &ImportRequest<'_>) -> Result<Imported, Error> {
        let (tables, model) = (self.tables()?, request.model);
        let mut link = model
            .canonicalize()
            .map_err(|error| failed("read", model, &error))?;
        if let Some(folder) = request.folder {
            let home = fs::create_dir_all(folder)
                .and_then(|()| folder.canonicalize())
                .map_err(|error| failed("write to", folder, &error))?;
            link = relative(&link, &home);
        }
        let origin = |path| Origin::new(Files::default(), path, request.material.clone());
        let (new, name) = (
            origin(model),
            Path::new(model.file_name().unwrap_or_default()),
        );
        let mut imported = Imported {
            text: new.import(&link.to_string_lossy(), &tables)?,
            warnings: Vec::new(),
            path: request
                .folder
                .map(|folder| folder.join(name.with_extension("toml"))),
        };
        if let Some(earlier) = request.earlier {
            let old = Product::load(&origin(earlier), &tables, &Overrides::default())?;
            let carried = change::carry(&old, &new, &imported.text, &request.guidance, &tables)?;
            let proposals = carried.proposals.iter();
            let proposals =
                proposals.map(|(part, proposal, _)| format!("{part}/{}", proposal.describe()));
            imported.warnings = proposals.chain(carried.lost).collect();
            imported.text = carried.text;
        }
        Ok(imported)
    }
}

impl Imported {
    /// Overwrites nothing, because an earlier import may hold a day's edits.
    pub fn save(&self, path: &Path) -> Result<(), Diagnostic> {
        File::create_new(path)
            .and_then(|mut file| file.write_all(self.text.as_bytes()))
            .map_err(|error| failed("write", path, &error))
    }
}

fn failed(verb: &str, path: &Path, error: &io::Error) -> Diagnostic {
    Diagnostic::new(format!("cannot {verb} `{}`: {error}", path.display()))
}

/// The relative path from a folder to a file. Both must be absolute.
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
