//! File names that are safe on any file system, and atomic writes.

use std::fs::{self, File};
use std::io::Write;
use std::path::Path;

use rustc_hash::FxHashSet;

use crate::source::Diagnostic;

const MAX_BYTES: usize = 80;

/// Gives out file stems without dots or separators, which are unique even if letter case is
/// ignored.
#[derive(Default)]
pub struct FileNames(FxHashSet<String>);

impl FileNames {
    pub fn claim(&mut self, name: &str) -> String {
        self.claim_within(name, MAX_BYTES)
    }

    /// Cuts the name to `bytes`. A number that makes it unique is added after that.
    pub(super) fn claim_within(&mut self, name: &str, bytes: usize) -> String {
        let plain = name.replace(|c: char| !c.is_alphanumeric() && c != '-', "_");
        let plain = plain.trim_start_matches(['-', '_']);
        let mut plain = plain[..plain.floor_char_boundary(bytes)].to_owned();
        let lower = plain.to_lowercase();
        // Windows takes these for devices, whatever follows the dot.
        let is_device = ["con", "prn", "aux", "nul"].contains(&lower.as_str())
            || ["com", "lpt"].contains(&lower.trim_end_matches(|c: char| c.is_ascii_digit()));
        if plain.is_empty() || is_device {
            plain += "_part";
        }
        let mut candidates = (1..).map(|number| {
            if number == 1 {
                plain.clone()
            } else {
                format!("{plain}-{number}")
            }
        });
        candidates
            .find(|candidate| self.0.insert(candidate.to_lowercase()))
            .unwrap_or_default()
    }
}

/// Writes to a temporary file and renames it, so that no half-written file is ever seen.
pub fn write_whole(path: &Path, bytes: &[u8]) -> Result<(), Diagnostic> {
    let temporary = path.with_file_name(format!(
        ".{}.{}.part",
        path.file_name().unwrap_or_default().display(),
        std::process::id()
    ));
    let write = || {
        fs::create_dir_all(path.with_file_name(""))?;
        let mut file = File::create(&temporary)?;
        file.write_all(bytes)?;
        file.sync_all()?;
        fs::rename(&temporary, path)
    };
    write().map_err(|error| {
        fs::remove_file(&temporary).ok();
        Diagnostic::new(format!("cannot write `{}`: {error}", path.display()))
    })
}

#[cfg(test)]
mod tests {
    use super::FileNames;

    #[test]
    fn no_name_leaves_the_folder_or_meets_another() {
        let mut names = FileNames::default();
        let given =
            ["..\\..\\a", "A", "-rf", "..", "NUL", "Gehäuse 2.1"].map(|name| names.claim(name));
        assert_eq!(
            given,
            ["a", "A-2", "rf", "_part", "NUL_part", "Gehäuse_2_1"]
        );
    }
}
