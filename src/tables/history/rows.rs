//! Merging a shop's copy of a lookup table's rows with the present rows.
//!
//! The cells of a row depend on each other, so a row is merged as a whole. Only the columns that the
//! base did not have are filled in from either side.

use std::sync::Arc;

use super::UpgradeNote;
use super::canonical::{Digest, cell};
use super::digests::{Digests, RowDigests};
use super::three_way::{Item, Versions, align, make_ids_unique};
use crate::model::{Class, Units};
use crate::source::{Content, Entry};
use crate::tables::declarations::Declarations;
use crate::tables::rows::WrittenRow;
use crate::tables::section::Section;

type Row<'a> = Item<&'a WrittenRow>;

/// The digests of a table's rows, which the columns in `key` tell apart.
pub fn row_digests(rows: &[WrittenRow], key: Vec<String>, table: &Class) -> RowDigests {
    let columns = table.attributes.values().filter(|column| !column.hidden);
    let mut digests = RowDigests {
        key,
        columns: columns.map(|column| column.name.to_string()).collect(),
        ..RowDigests::default()
    };
    let rows = identify(rows, &digests, table).into_iter();
    digests.rows = rows.map(|row| (row.id, row.digest)).collect();
    digests
}

fn present_names(columns: &[String], table: &Class) -> Vec<&'static str> {
    columns
        .iter()
        .map(|name| table.present_name(name).as_str())
        .collect()
}

/// Gives each row its id and digest, from the columns that the base has.
fn identify<'a>(rows: &'a [WrittenRow], base: &RowDigests, table: &Class) -> Vec<Row<'a>> {
    let (key, columns) = (
        present_names(&base.key, table),
        present_names(&base.columns, table),
    );
    let position = |name: &&str| columns.iter().position(|column| column == name);
    let key: Vec<_> = key.iter().filter_map(position).collect();
    let identified = |row: &'a WrittenRow| {
        let mut cells = vec![String::new(); columns.len()];
        for entry in row.cells.entries(&mut Vec::new()) {
            if let Some(index) = columns.iter().position(|column| *column == entry.key) {
                cells[index] = cell(&entry.value);
            }
        }
        let id: Vec<_> = key.iter().map(|&index| cells[index].as_str()).collect();
        Item {
            id: id.join(", ").trim_end().to_owned(),
            digest: Digest::of(&(cells.join("\0") + row.units.symbol())),
            value: row,
        }
    };
    let mut rows: Vec<_> = rows.iter().map(identified).collect();
    make_ids_unique(&mut rows);
    rows
}

/// A shop's rows, which have been found to be a copy of a released table.
pub struct RowMerge<'a> {
    table: &'a Class,
    own: Vec<Row<'a>>,
    version: &'a Digests,
    base: &'a RowDigests,
    /// The base's columns, by their present names.
    columns: Vec<&'static str>,
    /// How many of the shop's rows are as the base has them.
    unchanged: usize,
}

impl<'a> RowMerge<'a> {
    /// Finds the version that the rows were copied from. `None` means that they are the shop's own
    /// list: no row is a released one, and most of the released keys are missing.
    pub fn find(
        rows: &'a [WrittenRow],
        table: &'a Class,
        versions: &'a [Arc<Digests>],
        all: &Declarations,
    ) -> Option<Self> {
        let compared = versions.iter().rev().filter_map(|version| {
            let is_this_table = |name| all.aliases.name(Section::Table, name) == table.name;
            let (_, base) = version.rows.iter().find(|(name, _)| is_this_table(name))?;
            let own = identify(rows, base, table);
            let shared = own
                .iter()
                .filter(|row| base.rows.contains_key(&row.id))
                .count();
            let is_unchanged = |row: &&Row<'_>| base.rows.get(&row.id) == Some(&row.digest);
            let unchanged = own.iter().filter(is_unchanged).count();
            (unchanged > 0 || 2 * shared >= base.rows.len().max(1)).then_some(Self {
                table,
                own,
                version,
                base,
                columns: present_names(&base.columns, table),
                unchanged,
            })
        });
        compared.max_by_key(|merge| merge.unchanged)
    }

    /// The present rows with the shop's edits.
    ///
    /// An inventory lists what a shop has. Once the shop has deleted a row of one, it has taken
    /// stock: no new row is added, and no row is taken away.
    pub fn merge(
        self,
        present: &'a [WrittenRow],
        is_inventory: bool,
        all: &Declarations,
        notes: &mut Vec<UpgradeNote>,
    ) -> Vec<WrittenRow> {
        let present = identify(present, self.base, self.table);
        let merged = align(&self.base.rows, &self.own, &present);
        let is_as_present = |row: &&Versions<'_, _>| {
            row.own
                .zip(row.present)
                .is_some_and(|(own, present)| own.digest == present.digest)
        };
        // Then the copy is of a version after the last release, and nothing in it is out of date.
        if merged.iter().filter(is_as_present).count() > self.unchanged && !self.version.is_exact {
            return self.own.iter().map(|row| row.value.clone()).collect();
        }
        let is_closed = is_inventory && merged.iter().any(Versions::is_deleted);
        let (mut rows, mut left_out) = (Vec::new(), Vec::new());
        for row in &merged {
            notes.extend(self.note(row, all));
            match (row.own, row.present) {
                (Some(own), Some(_)) if row.is_edited() && (is_closed || row.base.is_none()) => {
                    rows.push(own.value.clone());
                }
                (Some(own), Some(present)) => {
                    rows.push(self.combined(own.value, present.value, row.is_edited()));
                }
                (Some(own), None) if is_closed => rows.push(own.value.clone()),
                (None, Some(new)) if is_closed && row.base.is_none() => left_out.push(&*new.id),
                _ => rows.extend(row.winner().map(|row| row.value.clone())),
            }
        }
        notes.extend(self.note_left_out(&left_out));
        rows
    }

    /// The released columns come from the side that wins. A later column comes from the shop's row
    /// if that has it, and otherwise from the present one.
    fn combined(&self, own: &WrittenRow, present: &WrittenRow, is_edited: bool) -> WrittenRow {
        let winner = if is_edited { own } else { present };
        if own.units != Units::default() || present.units != Units::default() {
            return winner.clone();
        }
        let is_released = |cell: &Entry| self.columns.contains(&cell.key.as_str());
        let [own_cells, present_cells] =
            [own, present].map(|row| row.cells.entries(&mut Vec::new()).iter());
        let from_own = own_cells.filter(|cell| is_edited || !is_released(cell));
        let mut cells: Vec<_> = from_own.cloned().collect();
        let own_count = cells.len();
        for cell in present_cells.filter(|cell| !is_edited || !is_released(cell)) {
            if cells[..own_count].iter().all(|own| own.key != cell.key) {
                cells.push(cell.clone());
            }
        }
        let mut row = WrittenRow::empty_at(&winner.cells.location);
        row.cells.content = Content::Table(cells);
        row
    }

    fn note(&self, row: &Versions<'_, &WrittenRow>, all: &Declarations) -> Option<UpgradeNote> {
        let (own, event) = (row.own?, row.conflict()?);
        let is_built_in = |row: &Row<'_>| all.is_built_in(&row.value.cells.location);
        let what = format!("row `{}` of `{}`", own.id, self.table.name);
        row.present
            .is_none_or(is_built_in)
            .then(|| UpgradeNote::overriding(&own.value.cells.location, &what, event, self.version))
    }

    fn note_left_out(&self, ids: &[&str]) -> Option<UpgradeNote> {
        let (example, first) = (ids.first()?, self.own.first()?);
        let message = format!(
            "you have deleted rows of `{}`, so the built-in rows that are new since {} are left out: {}, such as `{example}`",
            self.table.name,
            self.version.version,
            ids.len()
        );
        Some(UpgradeNote::new(&first.value.cells.location, message))
    }
}
