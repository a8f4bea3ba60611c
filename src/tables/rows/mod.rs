//! Loading a lookup table: its [`records`] are read from files, merged with those of the layers
//! below if they are a copy, and then checked against the table's columns.

mod records;
mod typed;

use serde::Serialize;

pub use records::{RecordReader, units_at};
pub use typed::typed_rows;

use super::Tables;
use super::declarations::{Declarations, RowLayer};
use super::history::{RowDigests, RowMerge, UpgradeNote, row_digests};
use super::mapping::Mapped;
use super::section::Section;
use crate::model::{ClassId, Units, Value};
use crate::source::{Content, Diagnostic, Fields, Location, Node};

/// What the files of a table hold that is in no row.
#[derive(Clone, Debug, Default, Serialize)]
pub struct Omissions {
    pub skipped: Vec<Skipped>,
    pub ignored_columns: Vec<String>,
}

#[derive(Clone, Debug, Serialize)]
pub struct Skipped {
    pub name: String,
    pub reason: String,
}

/// A row as a file has it, with its cells under the present names of their columns.
#[derive(Clone)]
pub struct WrittenRow {
    pub cells: Node,
    /// The unit of its bare lengths.
    pub units: Units,
}

impl WrittenRow {
    pub fn empty_at(location: &Location) -> Self {
        let cells = Node {
            location: location.clone(),
            content: Content::Table(Vec::new()),
        };
        Self {
            cells,
            units: Units::default(),
        }
    }
}

/// The rows of a table before their values are checked.
#[derive(Default)]
pub struct Records {
    /// The rows in TOML `rows` lists, which come before those that mappings make.
    inline: usize,
    written: Vec<WrittenRow>,
    mapped: Vec<Mapped>,
    omissions: Omissions,
}

/// Reads the lookup tables, once their columns are known.
pub struct TableLoader<'a> {
    pub tables: &'a Tables,
    pub declarations: &'a Declarations,
    pub notes: &'a mut Vec<UpgradeNote>,
    pub errors: &'a mut Vec<Diagnostic>,
}

impl<'a> TableLoader<'a> {
    pub fn rows(&mut self, table: ClassId) -> (Value, Omissions) {
        self.key(table);
        let records = self.records(table, self.layers(table));
        typed_rows(records, table, self.tables, self.errors)
    }

    pub fn digests(&mut self, table: ClassId) -> RowDigests {
        let records = self.records(table, self.layers(table));
        row_digests(
            &records.written,
            self.key(table),
            &self.tables.classes[table],
        )
    }

    /// The rows as their files have them, for an error that points at one.
    pub fn written(&mut self, table: ClassId) -> Vec<Node> {
        let records = self.records(table, self.layers(table));
        records.written.into_iter().map(|row| row.cells).collect()
    }

    fn layers(&self, table: ClassId) -> &'a [RowLayer] {
        let name = self.tables.classes[table].name.as_str();
        self.declarations.rows.get(name).map_or(&[], Vec::as_slice)
    }

    fn declaration(&self, table: ClassId) -> Fields<'a> {
        let name = self.tables.classes[table].name.as_str();
        Fields(&self.declarations[Section::Table][name].value)
    }

    /// The columns that tell the rows apart: those under `key`, or else the first.
    fn key(&mut self, table: ClassId) -> Vec<String> {
        let class = &self.tables.classes[table];
        let mut key = Vec::new();
        for node in self.declaration(table).list("key", self.errors) {
            match node.text(self.errors) {
                Some(name) if class.attribute(name).is_some() => key.push(name.to_owned()),
                Some(name) => self.errors.push(
                    node.location
                        .error(format!("`{}` has no column `{name}`", class.name))
                        .suggest(name, class.attributes.keys()),
                ),
                None => {}
            }
        }
        if key.is_empty() {
            key.extend(class.attributes.keys().take(1).map(ToString::to_string));
        }
        key
    }

    /// The rows of the top layer. The layers below it are read only if it is a copy.
    fn records(&mut self, table: ClassId, layers: &[RowLayer]) -> Records {
        let is_inventory = self.declaration(table).flag("inventory", self.errors) == Some(true);
        let Some((top, below)) = layers.split_last() else {
            return Records::default();
        };
        let mut own = RecordReader::new(table, self.tables, self.errors).read(&top.sources);
        let class = &self.tables.classes[table];
        if own.mapped.is_empty()
            && let Some(copy) = RowMerge::find(&own.written, class, &top.bases, self.declarations)
        {
            let present = self.records(table, below);
            let merged = copy.merge(
                &present.written,
                is_inventory,
                self.declarations,
                self.notes,
            );
            (own.written, own.mapped) = (merged, present.mapped);
            own.inline = own.written.len();
        }
        own
    }
}
