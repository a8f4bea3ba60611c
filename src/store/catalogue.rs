//! Finding parts and revisions, and listing them.

use serde_json::Value as Json;

use super::records::to_json;
use super::{Key, Outcome, Repository};
use crate::source::Diagnostic;

impl<T> Repository<T> {
    /// The number of the one part with this name.
    fn number_named(&self, name: &str) -> Outcome<Option<String>> {
        let mut numbers = self.all(
            "SELECT number FROM design_part WHERE name = ? ORDER BY id",
            [name],
            |row| row.get::<_, String>(0),
        )?;
        if numbers.len() > 1 {
            return Err(Diagnostic::new(format!("several parts are named `{name}`"))
                .help(format!("give the number: {}", numbers.join(" or ")))
                .into());
        }
        Ok(numbers.pop())
    }

    /// The number of a made or bought part, given its number or its name.
    pub(super) fn number(&self, part: &str) -> Outcome<Option<String>> {
        let known = "SELECT number FROM design_part WHERE number = ?1 UNION ALL SELECT number FROM bought_part WHERE number = ?1 UNION ALL SELECT component FROM draft_line WHERE component = ?1";
        self.first(known, [part])?
            .map_or_else(|| self.number_named(part), |number| Ok(Some(number)))
    }

    pub(super) fn required_number(&self, part: &str) -> Outcome<String> {
        if let Some(number) = self.number(part)? {
            return Ok(number);
        }
        let known = self.all(
            "SELECT name FROM design_part UNION SELECT number FROM design_part",
            [],
            |row| row.get::<_, Option<String>>(0),
        )?;
        Err(
            Diagnostic::new(format!("the repository has no part `{part}`"))
                .suggest(part, known.into_iter().flatten())
                .into(),
        )
    }

    pub(super) fn latest(&self, number: &str) -> Outcome<Key> {
        let revision = self.first(
            "SELECT revision FROM design_revision WHERE number = ? ORDER BY id DESC",
            [number],
        )?;
        let revision = revision.ok_or_else(|| {
            Diagnostic::new(format!("`{number}` is bought, and has no revisions"))
        })?;
        Ok(Key {
            number: number.to_owned(),
            revision,
        })
    }

    pub(super) fn latest_named(&self, name: &str) -> Outcome<Option<Key>> {
        self.number_named(name)?
            .map(|number| self.latest(&number))
            .transpose()
    }

    /// Reads `PART@REVISION`, or `PART` for its latest revision.
    pub fn find(&self, text: &str) -> Outcome<Key> {
        let Some((part, revision)) = text
            .rsplit_once('@')
            .filter(|_| !matches!(self.number(text), Ok(Some(_))))
        else {
            return self.latest(&self.required_number(text)?);
        };
        let key = Key {
            number: self.required_number(part)?,
            revision: revision.to_owned(),
        };
        if self.state(&key)?.is_none() {
            let known = self
                .revisions_of(&key.number)?
                .into_iter()
                .map(|key| key.revision);
            return Err(
                Diagnostic::new(format!("`{part}` has no revision `{revision}`"))
                    .help(format!("it has {}", known.collect::<Vec<_>>().join(", ")))
                    .into(),
            );
        }
        Ok(key)
    }

    pub(super) fn revisions_of(&self, number: &str) -> Outcome<Vec<Key>> {
        self.all(
            "SELECT number, revision FROM design_revision WHERE number = ? ORDER BY id",
            [number],
            Key::of,
        )
    }

    pub(super) fn name(&self, number: &str) -> Outcome<String> {
        Ok(self
            .first::<Option<String>>("SELECT name FROM design_part WHERE number = ?", [number])?
            .flatten()
            .unwrap_or(number.to_owned()))
    }

    pub(super) fn label(&self, key: &Key) -> Outcome<String> {
        Ok(format!(
            "{} revision {}",
            self.name(&key.number)?,
            key.revision
        ))
    }

    /// `transient`, `stable` or `frozen`.
    pub(super) fn state(&self, key: &Key) -> Outcome<Option<String>> {
        self.first(
            "SELECT state FROM revision_state WHERE number = ? AND revision = ?",
            key.params(),
        )
    }

    pub fn list(&self) -> Outcome<Vec<Json>> {
        let sql = "
            SELECT name AS part, number, revision, design.status AS design_status, planning.status AS planning_status, state, parent, errors
            FROM design_revision AS design JOIN design_part USING (number) JOIN revision_state USING (number, revision)
            LEFT JOIN planning_revision AS planning USING (number, revision) LEFT JOIN derivation USING (number, revision)
            ORDER BY number, design.id";
        self.all(sql, [], to_json)
    }
}
