//! Where files come from: the disk, a repository's stored copies, or a caller's memory.

use std::any::Any;
use std::collections::{BTreeMap, BTreeSet};
use std::fmt;
use std::io;
use std::path::{Component, Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use super::file::{read_bytes, within_size_limit};
use super::{Diagnostic, Source};

/// The contents of files by their path, as [`name_of`] writes it. A name that starts with a colon
/// is not a file's: it is of a text that [`Files::keep`] was given.
pub type Copies = BTreeMap<String, Arc<[u8]>>;

/// Clones share what has been read.
#[derive(Clone, Default)]
pub struct Files(Arc<Shared>);

#[derive(Default)]
struct Shared {
    mode: Mode,
    copies: Mutex<Copies>,
    parsed: Mutex<BTreeMap<String, Arc<dyn Any + Send + Sync>>>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
enum Mode {
    #[default]
    Disk,
    /// The disk, with a copy kept of each file that is read, so that a plan can be stored with them.
    Recording,
    /// Only the copies that a plan was stored with.
    Stored,
    /// Only the files that a caller has given. They can be stored like recorded ones.
    Given,
}

impl Files {
    fn new(mode: Mode, copies: Copies) -> Self {
        Self(Arc::new(Shared {
            mode,
            copies: Mutex::new(copies),
            ..Shared::default()
        }))
    }

    pub fn recording() -> Self {
        Self::new(Mode::Recording, Copies::new())
    }

    pub fn stored(copies: Copies) -> Self {
        Self::new(Mode::Stored, copies)
    }

    pub fn given(copies: Copies) -> Self {
        Self::new(Mode::Given, copies)
    }

    fn uses_disk(&self) -> bool {
        matches!(self.0.mode, Mode::Disk | Mode::Recording)
    }

    /// Whether the two are clones.
    pub fn is(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }

    pub fn is_stored(&self) -> bool {
        self.0.mode == Mode::Stored
    }

    pub fn copies(&self) -> Copies {
        lock(&self.0.copies).clone()
    }

    /// Keeps a text that a plan is to be stored with, such as the part file that a STEP model was
    /// imported as.
    pub fn keep(&self, name: &str, bytes: &[u8]) {
        if matches!(self.0.mode, Mode::Recording | Mode::Given) {
            lock(&self.0.copies).insert(format!(":{name}"), bytes.into());
            lock(&self.0.parsed).retain(|key, _| !key.starts_with("text "));
        }
    }

    pub fn kept(&self, name: &str) -> Option<Arc<[u8]>> {
        lock(&self.0.copies).get(&format!(":{name}")).cloned()
    }

    /// Keeps these texts in place of all that was kept in this folder, also among stored files.
    pub fn keep_folder<'t>(&self, folder: &str, texts: impl Iterator<Item = (String, &'t str)>) {
        if self.0.mode != Mode::Disk {
            let (mut copies, prefix) = (lock(&self.0.copies), format!(":{folder}/"));
            copies.retain(|name, _| !name.starts_with(&prefix));
            copies.extend(texts.map(|(name, text)| (format!(":{name}"), text.as_bytes().into())));
        }
    }

    /// A file's bytes: its copy if there is one, or else what `load` reads from the disk. `None` if
    /// there is no copy and the disk is not used.
    pub fn read_with<E>(
        &self,
        path: &Path,
        load: impl FnOnce() -> Result<Vec<u8>, E>,
    ) -> Option<Result<Vec<u8>, E>> {
        let copy = lock(&self.0.copies)
            .get(&name_of(path))
            .map(|bytes| Ok(bytes.to_vec()));
        if copy.is_some() || !self.uses_disk() {
            return copy;
        }
        Some(load().inspect(|bytes| {
            if self.0.mode == Mode::Recording {
                lock(&self.0.copies).insert(name_of(path), bytes.as_slice().into());
            }
        }))
    }

    pub fn read(&self, path: &Path) -> Result<Vec<u8>, Diagnostic> {
        let missing = || {
            Diagnostic::new(format!(
                "`{}` is not among {}",
                path.display(),
                self.description()
            ))
        };
        let bytes = self
            .read_with(path, || read_bytes(path))
            .ok_or_else(missing)??;
        within_size_limit(path, bytes)
    }

    /// What a message calls these files, if one is missing among them.
    pub fn description(&self) -> &'static str {
        if self.is_stored() {
            "the stored files"
        } else {
            "the given files"
        }
    }

    pub fn source(&self, path: &Path) -> Result<Arc<Source>, Diagnostic> {
        Source::decoded(path.display().to_string(), &self.read(path)?)
    }

    /// What `parse` makes of a file. It is called once for each file and `kind`, `text` or `model`.
    pub fn parsed<T: Any + Send + Sync, E>(
        &self,
        kind: &str,
        path: &Path,
        parse: impl FnOnce() -> Result<T, E>,
    ) -> Result<Arc<T>, E> {
        let key = format!("{kind} {}", name_of(path));
        if let Some(known) = lock(&self.0.parsed)
            .get(&key)
            .cloned()
            .and_then(|known| known.downcast().ok())
        {
            return Ok(known);
        }
        let parsed = Arc::new(parse()?);
        lock(&self.0.parsed).insert(key, parsed.clone());
        Ok(parsed)
    }

    pub fn is_file(&self, path: &Path) -> bool {
        if self.uses_disk() {
            path.is_file()
        } else {
            lock(&self.0.copies).contains_key(&name_of(path))
        }
    }

    pub fn is_folder(&self, path: &Path) -> bool {
        if self.uses_disk() {
            path.is_dir()
        } else {
            self.list(path).is_ok_and(|paths| !paths.is_empty())
        }
    }

    /// The entries of a folder, sorted, without hidden files and the temporary files of editors.
    pub fn list(&self, folder: &Path) -> io::Result<Vec<PathBuf>> {
        let names: BTreeSet<_> = if !self.uses_disk() {
            let prefix = name_of(folder);
            let first = |name: &String| match Path::new(name)
                .strip_prefix(&prefix)
                .ok()?
                .components()
                .next()?
            {
                Component::Normal(first) if !name.starts_with(':') => Some(first.to_owned()),
                _ => None,
            };
            lock(&self.0.copies).keys().filter_map(first).collect()
        } else {
            folder
                .read_dir()?
                .map(|entry| Ok(entry?.file_name()))
                .collect::<io::Result<_>>()?
        };
        let shown = names
            .into_iter()
            .filter(|name| !name.to_string_lossy().starts_with(['.', '~']));
        Ok(shown.map(|name| folder.join(name)).collect())
    }

    /// A path that is the same for one file, by whichever path it is named.
    pub fn identity(&self, path: &Path) -> PathBuf {
        let real = self.uses_disk().then(|| path.canonicalize().ok()).flatten();
        real.unwrap_or_else(|| name_of(path).into())
    }
}

impl fmt::Debug for Files {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.mode.fmt(f)
    }
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// A path without `.`, and without `..` after a folder's name.
pub fn name_of(path: &Path) -> String {
    let mut plain = PathBuf::new();
    for component in path.components() {
        match (component, plain.components().next_back()) {
            (Component::CurDir, _) => {}
            (Component::ParentDir, Some(Component::Normal(_))) => drop(plain.pop()),
            _ => plain.push(component),
        }
    }
    let name = plain.to_string_lossy().replace('\\', "/");
    if name.starts_with(':') {
        format!("./{name}")
    } else {
        name
    }
}
