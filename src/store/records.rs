//! The relations of the release tables, as SQL. Every write can be undone.

use std::rc::Rc;

use rusqlite::types::{Value as Sql, ValueRef};
use rusqlite::{Row, params_from_iter};
use rustc_hash::{FxHashMap, FxHashSet};
use serde_json::Value as Json;
use ustr::{Ustr, ustr};

use super::{Key, Outcome, Repository};
use crate::model::{Attributes, Value};
use crate::source::Diagnostic;
use crate::tables::release::{RELATIONS, Relation};

/// Fields with their values.
pub type Fields = [(Ustr, Value)];

#[derive(Clone)]
pub struct Record {
    id: i64,
    pub fields: Attributes,
}

/// A record as it was before a write; `None` if it was not there.
struct Change {
    relation: &'static Relation,
    id: i64,
    before: Option<Record>,
}

pub struct Records<'a> {
    repository: &'a Repository,
    changes: Vec<Change>,
    /// Caches the assemblies that contain each part, until a bill changes.
    inside: FxHashMap<String, Rc<FxHashSet<String>>>,
}

fn to_sql(value: &Value) -> Sql {
    match value {
        Value::Flag(flag) => Sql::Integer((*flag).into()),
        Value::Text(text) => Sql::Text(text.to_string()),
        other => other.number().map_or(Sql::Null, |number| {
            if number.fract() == 0.0 && number.abs() < 1e15 {
                Sql::Integer(number as i64)
            } else {
                Sql::Real(number)
            }
        }),
    }
}

fn from_sql(value: ValueRef<'_>) -> Value {
    match value {
        ValueRef::Integer(number) => (number as f64).into(),
        ValueRef::Real(number) => number.into(),
        ValueRef::Text(text) => String::from_utf8_lossy(text).as_ref().into(),
        ValueRef::Null | ValueRef::Blob(_) => Value::None,
    }
}

/// A row as an object, by the names of its columns.
pub fn to_json(row: &Row<'_>) -> rusqlite::Result<Json> {
    let field = |(index, name): (usize, &str)| {
        let value = from_sql(row.get_ref(index)?);
        Ok((
            name.to_owned(),
            value
                .number()
                .map_or_else(|| value.text().into(), crate::plan::json_number),
        ))
    };
    row.as_ref()
        .column_names()
        .enumerate()
        .map(field)
        .collect::<rusqlite::Result<serde_json::Map<_, _>>>()
        .map(Json::from)
}

impl<'a> Records<'a> {
    pub fn new(repository: &'a Repository) -> Self {
        Self {
            repository,
            changes: Vec::new(),
            inside: FxHashMap::default(),
        }
    }

    /// The records with these field values, in the order in which they were added. The names in the
    /// SQL come from [`RELATIONS`], never from a user.
    pub fn matching(&mut self, relation: &Relation, known: &Fields) -> Outcome<Vec<Record>> {
        if relation.name == "inside" {
            return self.assemblies_with(known);
        }
        let conditions: String = known
            .iter()
            .map(|(field, _)| format!(" AND {field} IS ?"))
            .collect();
        let sql = format!(
            "SELECT id, {} FROM {} WHERE 1{conditions} ORDER BY +id",
            relation.fields.join(", "),
            relation.name
        );
        let record = |row: &Row<'_>| {
            let fields = relation
                .fields
                .iter()
                .enumerate()
                .map(|(index, field)| Ok((ustr(field), from_sql(row.get_ref(index + 1)?))));
            Ok(Record {
                id: row.get(0)?,
                fields: fields.collect::<rusqlite::Result<_>>()?,
            })
        };
        self.repository.all(
            &sql,
            params_from_iter(known.iter().map(|(_, value)| to_sql(value))),
            record,
        )
    }

    fn assemblies_with(&mut self, known: &Fields) -> Outcome<Vec<Record>> {
        let given = |name: &str| {
            known
                .iter()
                .find(|(field, _)| field == name)
                .and_then(|(_, value)| value.text())
        };
        let part =
            given("part").ok_or_else(|| Diagnostic::new("`inside` must be given its `part`"))?;
        if !self.inside.contains_key(part) {
            let sql = "WITH RECURSIVE above (number) AS (SELECT number FROM design_line WHERE component = ?1
                UNION SELECT line.number FROM design_line AS line JOIN above ON line.component = above.number) SELECT number FROM above";
            let above = self
                .repository
                .all(sql, [part], |row| row.get::<_, String>(0))?;
            self.inside
                .insert(part.to_owned(), Rc::new(above.into_iter().collect()));
        }
        let above = &self.inside[part];
        let mut found: Vec<_> = given("assembly").map_or_else(
            || above.iter().collect(),
            |assembly| Vec::from_iter(above.get(assembly)),
        );
        found.sort();
        let record = |assembly: &String| Record {
            id: 0,
            fields: Attributes::from_iter([
                (ustr("part"), part.into()),
                (ustr("assembly"), assembly.as_str().into()),
            ]),
        };
        Ok(found.into_iter().map(record).collect())
    }

    fn with_key(&mut self, relation: &Relation, fields: &Fields) -> Outcome<Option<Record>> {
        let key: Vec<_> = fields
            .iter()
            .filter(|(field, _)| relation.fields[..relation.key].contains(&field.as_str()))
            .cloned()
            .collect();
        Ok(self.matching(relation, &key)?.pop())
    }

    /// Inserts or replaces the record with this id or, given no fields, deletes it.
    fn put(
        &mut self,
        relation: &Relation,
        id: Option<i64>,
        fields: Option<&Attributes>,
    ) -> Outcome<i64> {
        if relation.name == "design_line" {
            self.inside.clear();
        }
        let Some(fields) = fields else {
            return self
                .repository
                .write(&format!("DELETE FROM {} WHERE id = ?", relation.name), [id])
                .map(|_| 0);
        };
        let sql = format!(
            "REPLACE INTO {} (id, {}) VALUES (?{})",
            relation.name,
            relation.fields.join(", "),
            ", ?".repeat(relation.fields.len())
        );
        let values = relation
            .fields
            .iter()
            .map(|field| fields.get(&ustr(field)).map_or(Sql::Null, to_sql));
        self.repository.write(
            &sql,
            params_from_iter([id.into()].into_iter().chain(values)),
        )?;
        Ok(self.repository.db.last_insert_rowid())
    }

    /// Adds a record. Returns false if its key is taken.
    pub fn add(&mut self, relation: &'static Relation, fields: &Fields) -> Outcome<bool> {
        if self.with_key(relation, fields)?.is_some() {
            return Ok(false);
        }
        let id = self.put(relation, None, Some(&fields.iter().cloned().collect()))?;
        self.changes.push(Change {
            relation,
            id,
            before: None,
        });
        Ok(true)
    }

    /// Changes the record with the same key. Returns false if there is none.
    pub fn change(&mut self, relation: &'static Relation, fields: &Fields) -> Outcome<bool> {
        let Some(before) = self.with_key(relation, fields)? else {
            return Ok(false);
        };
        self.put(
            relation,
            Some(before.id),
            Some(
                &before
                    .fields
                    .clone()
                    .into_iter()
                    .chain(fields.iter().cloned())
                    .collect(),
            ),
        )?;
        self.changes.push(Change {
            relation,
            id: before.id,
            before: Some(before),
        });
        Ok(true)
    }

    pub fn remove(&mut self, relation: &'static Relation, known: &Fields) -> Outcome<bool> {
        for before in self.matching(relation, known)? {
            self.put(relation, Some(before.id), None)?;
            self.changes.push(Change {
                relation,
                id: before.id,
                before: Some(before),
            });
        }
        Ok(true)
    }

    pub fn savepoint(&self) -> usize {
        self.changes.len()
    }

    /// Undoes the changes since a savepoint, in reverse order.
    pub fn undo(&mut self, savepoint: usize) -> Outcome<()> {
        for Change {
            relation,
            id,
            before,
        } in self.changes.split_off(savepoint).into_iter().rev()
        {
            self.put(
                relation,
                Some(id),
                before.as_ref().map(|before| &before.fields),
            )?;
        }
        Ok(())
    }

    /// The design revisions that were changed or removed.
    pub fn touched_revisions(&self) -> Vec<Key> {
        let key = |before: &Record| {
            let [number, revision] = ["number", "revision"].map(|field| {
                before.fields[&ustr(field)]
                    .text()
                    .unwrap_or_default()
                    .to_owned()
            });
            Key { number, revision }
        };
        self.changes
            .iter()
            .filter(|change| change.relation.name == "design_revision")
            .filter_map(|change| change.before.as_ref().map(key))
            .collect()
    }
}

impl Repository {
    /// All records of one relation.
    pub fn records(&self, name: &str) -> Outcome<Vec<Json>> {
        let stored = || {
            RELATIONS
                .iter()
                .filter(|relation| relation.name != "inside")
        };
        let unknown = || {
            Diagnostic::new(format!("there is no relation `{name}`"))
                .suggest(name, stored().map(|relation| relation.name))
        };
        let relation = stored()
            .find(|relation| relation.name == name)
            .ok_or_else(unknown)?;
        self.all(
            &format!(
                "SELECT {} FROM {name} ORDER BY id",
                relation.fields.join(", ")
            ),
            [],
            to_json,
        )
    }
}
