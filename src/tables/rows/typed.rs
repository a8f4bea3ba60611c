//! Checking the records of a lookup table against its columns, which makes them rows.

use rustc_hash::FxHashMap;

use super::{Omissions, Records, Skipped, WrittenRow};
use crate::model::{ClassId, Feature, Units, Value};
use crate::source::{Diagnostic, Location};
use crate::tables::mapping::Mapped;
use crate::tables::{Phase, Reader, Tables};

pub fn typed_rows(
    records: Records,
    table: ClassId,
    tables: &Tables,
    errors: &mut Vec<Diagnostic>,
) -> (Value, Omissions) {
    let mut rows = Rows {
        table,
        tables,
        rows: Vec::new(),
        names: FxHashMap::default(),
        repeats: FxHashMap::default(),
        omissions: records.omissions,
        errors,
    };
    let (inline, from_files) = records.written.split_at(records.inline);
    inline.iter().for_each(|row| rows.add_written(row));
    records
        .mapped
        .into_iter()
        .for_each(|row| rows.add_mapped(row));
    from_files.iter().for_each(|row| rows.add_written(row));
    (rows.rows.into_iter().collect(), rows.omissions)
}

struct Rows<'a> {
    table: ClassId,
    tables: &'a Tables,
    rows: Vec<Feature>,
    names: FxHashMap<String, Location>,
    /// How often a mapping has given each name.
    repeats: FxHashMap<String, usize>,
    omissions: Omissions,
    errors: &'a mut Vec<Diagnostic>,
}

impl Rows<'_> {
    fn skip(&mut self, name: String, reason: String) {
        self.omissions.skipped.push(Skipped { name, reason });
    }

    fn add_written(&mut self, row: &WrittenRow) {
        let (record, units) = (&row.cells, row.units);
        let mut reader = Reader {
            tables: self.tables,
            units,
            errors: self.errors,
        };
        let Some(row) = reader.feature(self.table, record, &[], Phase::Placed) else {
            return;
        };
        if !row.name().is_empty()
            && let Some(first) = self
                .names
                .insert(row.name().to_owned(), record.location.clone())
        {
            self.errors.push(
                record
                    .location
                    .error(format!("two rows are named `{}`", row.name()))
                    .help(format!("the first is at {first}")),
            );
        }
        self.rows.push(row);
    }

    /// A value that cannot be read is a mistake, but a record that says too little is only skipped.
    fn add_mapped(
        &mut self,
        Mapped {
            record,
            units,
            label,
            ..
        }: Mapped,
    ) {
        let declared = self.tables.classes[self.table].attributes.values();
        if let Some(missing) = declared
            .into_iter()
            .find(|column| column.required && record.get(&column.name).is_none())
        {
            return self.skip(label, format!("it has no `{}`", missing.name));
        }
        let Some(mut row) = (Reader {
            tables: self.tables,
            units,
            errors: self.errors,
        })
        .attributes(self.table, &record, &[]) else {
            return;
        };
        let name = row.name().to_owned();
        let count = self.repeats.entry(name.clone()).or_default();
        while !name.is_empty() && self.names.contains_key(row.name()) {
            *count += 1;
            row.set("name", format!("{name} ({})", *count + 1));
        }
        match self.tables.complete(
            &mut row,
            Phase::Placed,
            self.tables.context(Units::default()),
        ) {
            Ok(()) => {
                self.names.insert(row.name().to_owned(), record.location);
                self.rows.push(row);
            }
            Err(objection) => self.skip(label, objection.message),
        }
    }
}
