//! Content-addressed storage: each file is kept once, compressed, for as long as a plan needs it.

use std::collections::{BTreeMap, BTreeSet};
use std::io::{Read, Write};

use flate2::Compression;
use flate2::read::DeflateDecoder;
use flate2::write::DeflateEncoder;

use super::{Failure, Outcome, Repository};
use crate::source::{Copies, Files};

pub fn hash(bytes: &[u8]) -> String {
    blake3::hash(bytes).to_hex().to_string()
}

/// Stores what one plan needs, and remembers the hashes.
pub struct ContentWriter<'a> {
    repository: &'a Repository,
    pub hashes: BTreeSet<String>,
    /// The lists of files that were stored already, since most parts of a product have the same
    /// one.
    lists: Vec<(Files, String)>,
}

impl<'a> ContentWriter<'a> {
    pub fn new(repository: &'a Repository) -> Self {
        Self {
            repository,
            hashes: BTreeSet::new(),
            lists: Vec::new(),
        }
    }

    pub fn put(&mut self, bytes: &[u8]) -> Outcome<String> {
        let hash = hash(bytes);
        if self
            .repository
            .first::<i64>("SELECT 1 FROM content WHERE hash = ?", [&hash])?
            .is_none()
        {
            let mut encoder = DeflateEncoder::new(Vec::new(), Compression::new(3));
            let deflated = encoder
                .write_all(bytes)
                .and_then(|()| encoder.finish())
                .map_err(|error| Failure::Storage(error.to_string()))?;
            self.repository
                .write("INSERT INTO content VALUES (?, ?)", (&hash, deflated))?;
        }
        self.hashes.insert(hash.clone());
        Ok(hash)
    }

    /// Stores the files and a list of their hashes, and returns the hash of that list.
    pub fn put_files(&mut self, files: &Files) -> Outcome<String> {
        if let Some((_, list)) = self.lists.iter().find(|(known, _)| known.is(files)) {
            return Ok(list.clone());
        }
        let list = files
            .copies()
            .into_iter()
            .map(|(name, bytes)| Ok((name, self.put(&bytes)?)))
            .collect::<Outcome<BTreeMap<_, _>>>()?;
        let list = self.put(&serde_json::to_vec(&list)?)?;
        self.lists.push((files.clone(), list.clone()));
        Ok(list)
    }
}

impl Repository {
    pub(super) fn content(&self, wanted: &str) -> Outcome<Vec<u8>> {
        let deflated: Vec<u8> = self
            .first("SELECT deflated FROM content WHERE hash = ?", [wanted])?
            .unwrap_or_default();
        let mut bytes = Vec::new();
        let is_whole = DeflateDecoder::new(deflated.as_slice())
            .read_to_end(&mut bytes)
            .is_ok()
            && hash(&bytes) == wanted;
        if is_whole {
            Ok(bytes)
        } else {
            Err(Failure::Storage(
                "it is damaged (a stored file does not match its hash)".to_owned(),
            ))
        }
    }

    pub(super) fn stored_files(&self, list: &str) -> Outcome<Files> {
        if let Some(files) = self.files.borrow().get(list) {
            return Ok(files.clone());
        }
        let hashes: BTreeMap<String, String> = serde_json::from_slice(&self.content(list)?)?;
        let files = Files::stored(
            hashes
                .into_iter()
                .map(|(name, hash)| Ok((name, self.content(&hash)?.into())))
                .collect::<Outcome<Copies>>()?,
        );
        self.files
            .borrow_mut()
            .insert(list.to_owned(), files.clone());
        Ok(files)
    }

    /// Deletes a plan and the content that only it needs, unless a revision or a configuration
    /// still uses it.
    pub(super) fn release_plan(&self, plan: i64) -> Outcome<()> {
        let users = "SELECT 1 FROM derivation WHERE plan = ?1 UNION ALL SELECT 1 FROM configuration WHERE plan = ?1";
        if self.first::<i64>(users, [plan])?.is_none() {
            self.write("DELETE FROM plan WHERE id = ?", [plan])?;
            let hashes = self.all(
                "DELETE FROM plan_content WHERE plan = ? RETURNING hash",
                [plan],
                |row| row.get::<_, String>(0),
            )?;
            hashes
                .iter()
                .try_for_each(|hash| self.release_content(hash))?;
        }
        Ok(())
    }

    pub(super) fn release_content(&self, hash: &str) -> Outcome<()> {
        self.write("DELETE FROM content WHERE hash = ?1 AND NOT EXISTS (SELECT 1 FROM plan_content WHERE hash = ?1)", [hash]).map(drop)
    }
}
