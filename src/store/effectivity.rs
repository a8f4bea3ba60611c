//! Whether the revisions that are effective on one day fit each other.

use super::{Key, Outcome, Repository};
use crate::plan::JointError;

impl Repository {
    /// For each part, the released revision that is effective on `date`. Without a date, the one
    /// that starts last.
    pub(super) fn effective(&self, date: Option<&str>) -> Outcome<Vec<Key>> {
        let sql = "SELECT number, revision, max(starts) FROM planning_revision
            WHERE status = 'released' AND (?1 IS NULL OR (starts <= ?1 AND (ends IS NULL OR ends > ?1))) GROUP BY number ORDER BY number";
        self.all(sql, [date], Key::of)
    }

    /// Describes each assembly whose effective revisions do not go together. A bill names no
    /// revisions, so an assembly is built with whichever are effective. Given a `part`, only that
    /// part and the assemblies that use it are looked at.
    pub(super) fn clashes(
        &mut self,
        date: Option<&str>,
        part: Option<&str>,
    ) -> Outcome<Vec<String>> {
        let (effective, mut clashes) = (self.effective(date)?, Vec::new());
        let current = |number: &str| {
            effective
                .binary_search_by(|key| key.number.as_str().cmp(number))
                .ok()
                .map(|index| &effective[index])
        };
        for assembly in &effective {
            let planned = self.planned_with(assembly)?;
            let others: Vec<_> = planned
                .iter()
                .filter_map(|key| current(&key.number).filter(|current| *current != key))
                .cloned()
                .collect();
            let is_concerned = part.is_none_or(|part| {
                others
                    .iter()
                    .chain([assembly])
                    .any(|key| key.number == part)
            });
            let have_plans = others
                .iter()
                .all(|key| matches!(self.plan_of(key), Ok(Some(_))));
            if others.is_empty() || !is_concerned || !have_plans {
                continue;
            }
            self.stored_request(assembly)?;
            if let Some(JointError { message: error, .. }) = self
                .check_joints(&self.request_with(assembly, &others)?)?
                .joint_errors(&self.tables)
                .first()
            {
                let labels = others
                    .iter()
                    .map(|key| self.label(key))
                    .collect::<Outcome<Vec<_>>>()?;
                clashes.push(format!(
                    "{} cannot be built with {}: {error}",
                    self.label(assembly)?,
                    labels.join(" and ")
                ));
            }
        }
        Ok(clashes)
    }
}
