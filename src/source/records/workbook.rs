//! The sheets of an xlsx workbook as tab-separated text, in which line numbers are row numbers.

use std::collections::BTreeMap;
use std::io::Cursor;
use std::panic::{AssertUnwindSafe, catch_unwind};

use calamine::{DataRef, Reader, SheetType, SheetVisible, Xlsx, XlsxError};

use super::archive::MAX_UNZIPPED_MIB;

/// Each sheet that holds anything, with its name and whether it is hidden.
pub fn sheets(bytes: &[u8]) -> Result<Vec<(String, bool, String)>, String> {
    let damaged = |cause: &dyn std::fmt::Display| format!("it is a damaged workbook ({cause})");
    let sheets = catch_unwind(AssertUnwindSafe(|| cells(bytes)))
        .map_err(|_| damaged(&"its reader failed"))?
        .map_err(|error| damaged(&error))?;
    let mut room = (MAX_UNZIPPED_MIB << 20) as usize;
    let text = |(name, is_hidden, cells): (String, bool, Cells)| {
        let (mut text, mut at) = (String::new(), (0, 0));
        for ((row, column), cell) in cells {
            let (down, along) = (
                (row - at.0) as usize,
                (column - if row == at.0 { at.1 } else { 0 }) as usize,
            );
            room = room.checked_sub(down + along + cell.len()).ok_or(format!(
                "its cells take more than the limit of {MAX_UNZIPPED_MIB} MiB"
            ))?;
            text.extend(["\n".repeat(down), "\t".repeat(along), cell]);
            at = (row, column);
        }
        Ok((name, is_hidden, text))
    };
    sheets
        .into_iter()
        .filter(|(.., cells)| !cells.is_empty())
        .map(text)
        .collect()
}

type Cells = BTreeMap<(u32, u32), String>;

/// Reads cell by cell, because a range would allocate every empty cell between two distant ones.
fn cells(bytes: &[u8]) -> Result<Vec<(String, bool, Cells)>, XlsxError> {
    let mut book = Xlsx::new(Cursor::new(bytes))?;
    let names: Vec<_> = book
        .sheets_metadata()
        .iter()
        .filter(|sheet| sheet.typ == SheetType::WorkSheet)
        .map(|sheet| (sheet.name.clone(), sheet.visible != SheetVisible::Visible))
        .collect();
    // One shared text can stand in any number of cells.
    let (mut sheets, mut room) = (Vec::new(), (MAX_UNZIPPED_MIB << 20) as i64);
    for (name, is_hidden) in names {
        let (mut reader, mut cells) = (book.worksheet_cells_reader(&name)?, Cells::new());
        while let Some(cell) = reader.next_cell()?.filter(|_| room >= 0) {
            let text = match cell.get_value() {
                DataRef::Empty => continue,
                DataRef::Int(number) => number.to_string(),
                DataRef::Float(number) => number.to_string(),
                DataRef::Bool(flag) => flag.to_string(),
                DataRef::String(text) => text.clone(),
                DataRef::SharedString(text) => (*text).to_owned(),
                // Spreadsheets turn a typed `1/4` into a date, whose number means nothing.
                DataRef::DateTime(_) | DataRef::DateTimeIso(_) | DataRef::DurationIso(_) => {
                    "(a date)".to_owned()
                }
                DataRef::Error(error) => error.to_string(),
            };
            room -= text.len() as i64;
            cells.insert(cell.get_position(), text.replace(char::is_control, " "));
        }
        drop(reader);
        let mut reader = book.worksheet_cells_reader(&name)?;
        while let Some(cell) = reader.next_formula()? {
            if !cell.get_value().is_empty() {
                cells
                    .entry(cell.get_position())
                    .or_insert_with(|| "(a formula that was never worked out)".to_owned());
            }
        }
        drop(reader);
        // A cell that is merged downwards stands in each of its rows.
        let last_row = cells.keys().last().map_or(0, |&(row, _)| row);
        for merged in book.merge_cells_by_sheet_name(&name)? {
            let Some(text) = cells.get(&merged.start).cloned() else {
                continue;
            };
            for row in (merged.start.0..=merged.end.0.min(last_row)).take_while(|_| {
                room -= text.len() as i64 + 64;
                room >= 0
            }) {
                cells.insert((row, merged.start.1), text.clone());
            }
        }
        if room < 0 {
            return Err(XlsxError::Unexpected(
                "its cells take more than the limit of 64 MiB",
            ));
        }
        sheets.push((name, is_hidden, cells));
    }
    Ok(sheets)
}
