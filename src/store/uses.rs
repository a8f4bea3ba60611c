//! Where a part is used.

use std::collections::VecDeque;
use std::rc::Rc;

use rustc_hash::FxHashMap;
use serde::Serialize;

use super::{Key, Outcome, Repository};
use crate::plan::json_number;

/// The lines that use a part: those of bills, and those of the drafts of revisions without a bill
/// yet.
const USERS: &str = "
    SELECT number, revision, quantity, 'bill' FROM design_line WHERE component = ?1
    UNION ALL
    SELECT number, revision, quantity, iif(role = 'alternative', role, 'draft')
    FROM draft_line JOIN design_revision USING (number, revision)
    WHERE component = ?1 AND (status = 'working' OR role = 'alternative')";

/// A line of an assembly that leads to the part.
#[derive(Serialize)]
pub struct Use {
    level: usize,
    part: Rc<str>,
    number: String,
    revision: String,
    component: Rc<str>,
    quantity: serde_json::Value,
    #[serde(rename = "in")]
    listed_in: String,
}

impl Use {
    pub const COLUMNS: [&str; 7] = [
        "level",
        "part",
        "number",
        "revision",
        "component",
        "quantity",
        "in",
    ];

    pub fn into_cells(self) -> Vec<String> {
        vec![
            self.level.to_string(),
            self.part.to_string(),
            self.number,
            self.revision,
            self.component.to_string(),
            crate::report::plain(&self.quantity),
            self.listed_in,
        ]
    }
}

impl<T> Repository<T> {
    /// The assemblies that contain a part, level by level. A revision is listed once for each of
    /// its components that leads to the part.
    pub fn where_used(&self, part: &str) -> Outcome<Vec<Use>> {
        // A bill names no revision of its components.
        let start = self
            .number(part)?
            .map_or_else(|| self.find(part).map(|key| key.number), Ok)?;
        let mut names = FxHashMap::<String, Rc<str>>::default();
        names.insert(start.clone(), self.name(&start)?.into());
        let mut queue = VecDeque::from([(1, start)]);
        let mut found = Vec::new();
        while let Some((level, below)) = queue.pop_front() {
            let component = Rc::clone(&names[&below]);
            let users = self.all(USERS, [below], |row| {
                Ok((Key::of(row)?, row.get(2)?, row.get(3)?))
            })?;
            for (Key { number, revision }, quantity, listed_in) in users {
                if !names.contains_key(&number) {
                    names.insert(number.clone(), self.name(&number)?.into());
                    queue.push_back((level + 1, number.clone()));
                }
                found.push(Use {
                    level,
                    part: Rc::clone(&names[&number]),
                    number,
                    revision,
                    component: Rc::clone(&component),
                    quantity: json_number(quantity),
                    listed_in,
                });
            }
        }
        Ok(found)
    }
}
