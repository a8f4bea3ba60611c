//! Rows and columns, as spreadsheets save them: any delimiter, a title, gaps, units in the header.

use std::sync::Arc;

use super::{MAX_RECORDS, record};
use crate::quantity::Unit;
use crate::source::{Content, Diagnostic, Entry, Location, Node, Source};

/// How many rows are looked at to find the delimiter and the header.
const TOP: usize = 30;
const MAX_COLUMNS: usize = 1_000;

type Cell = (String, Location);

struct Row {
    location: Location,
    cells: Vec<Cell>,
}

#[derive(Clone)]
pub struct Column {
    /// Empty if its heading is.
    pub key: String,
    pub heading: String,
    pub location: Location,
    unit: Option<String>,
}

pub struct Grid {
    rows: Vec<Row>,
    header: Option<usize>,
    /// Whether cells were typed with a decimal comma, so that a point may group thousands.
    has_decimal_commas: bool,
}

/// A heading or key as formulas name it: `Flute Length` is `flute_length`.
pub fn key_of(text: &str) -> String {
    let is_plain_word = |word: &str| {
        !word.is_empty()
            && word
                .bytes()
                .all(|byte| byte.is_ascii_lowercase() || byte.is_ascii_digit())
    };
    if text.split('_').all(is_plain_word) {
        return text.to_owned();
    }
    let words = text
        .split(|c: char| !c.is_alphanumeric())
        .filter(|word| !word.is_empty());
    words.collect::<Vec<_>>().join("_").to_lowercase()
}

impl Column {
    fn new((heading, location): &Cell) -> Self {
        let bracketed = heading
            .strip_suffix([')', ']'])
            .and_then(|rest| rest.rsplit_once(['(', '[']));
        let split = bracketed
            .or(heading.rsplit_once(','))
            .map(|(name, unit)| (name, unit.trim()));
        let split = split.filter(|(_, unit)| Unit::parse(unit).is_ok());
        Self {
            key: key_of(split.map_or(heading, |(name, _)| name)),
            heading: heading.clone(),
            location: location.clone(),
            unit: split.map(|(_, unit)| unit.to_owned()),
        }
    }
}

impl Row {
    fn filled(&self) -> impl Iterator<Item = &Cell> {
        self.cells.iter().filter(|(text, _)| !text.is_empty())
    }

    /// How many of its cells name one of these columns.
    fn known(&self, columns: &[&str]) -> usize {
        // Most cells are numbers, which need not be read as headings.
        self.filled()
            .filter(|(text, _)| {
                text.contains(char::is_alphabetic) || columns.contains(&text.as_str())
            })
            .filter(|cell| columns.contains(&Column::new(cell).key.as_str()))
            .count()
    }
}

impl Grid {
    pub fn of_text(source: &Arc<Source>, columns: &[&str]) -> Result<Self, Diagnostic> {
        let score = |&delimiter: &u8| {
            let top = rows(source, delimiter, true, TOP).unwrap_or_default();
            let header_row = header(&top, columns).map(|index| &top[index]);
            let widths = top.iter().map(|row| row.cells.len());
            header_row.map_or((0, widths.min().unwrap_or_default()), |row| {
                (row.known(columns), row.filled().count())
            })
        };
        let delimiter = [b',', b';', b'\t']
            .into_iter()
            .max_by_key(score)
            .unwrap_or(b',');
        let mut grid = Self::new(
            rows(source, delimiter, true, MAX_RECORDS + TOP)?,
            source,
            columns,
        )?;
        let has_comma = |(text, _): &Cell| {
            text.split_once(',').is_some_and(|(whole, part)| {
                is_digits(whole)
                    && part.starts_with(|c: char| c.is_ascii_digit())
                    && is_digits(part.split(' ').next().unwrap_or_default())
            })
        };
        grid.has_decimal_commas = grid.rows.iter().flat_map(Row::filled).any(has_comma);
        Ok(grid)
    }

    pub fn of_sheet(source: &Arc<Source>, columns: &[&str]) -> Result<Self, Diagnostic> {
        Self::new(
            rows(source, b'\t', false, MAX_RECORDS + TOP)?,
            source,
            columns,
        )
    }

    fn new(rows: Vec<Row>, source: &Source, columns: &[&str]) -> Result<Self, Diagnostic> {
        if let Some(wide) = rows.iter().find(|row| row.cells.len() > MAX_COLUMNS) {
            return Err(wide.cells[0].1.error(format!(
                "this row has more than the limit of {MAX_COLUMNS} columns"
            )));
        }
        let header = header(&rows[..rows.len().min(TOP)], columns);
        if rows.len() - header.map_or(0, |index| index + 1) > MAX_RECORDS {
            return Err(Diagnostic::new(format!(
                "`{}` has more than the limit of {MAX_RECORDS} rows",
                source.name
            )));
        }
        Ok(Self {
            rows,
            header,
            has_decimal_commas: false,
        })
    }

    pub fn is_empty(&self) -> bool {
        self.rows.is_empty()
    }

    pub fn columns(&self) -> impl Iterator<Item = Column> {
        self.header
            .iter()
            .flat_map(|&index| self.rows[index].filled())
            .map(Column::new)
    }

    /// The rows below the header, as records. A row that repeats the header's first cells is a new
    /// header. A cell under no heading has an empty key.
    pub fn records(&self) -> Vec<Node> {
        let Some((first, rest)) = self
            .header
            .and_then(|index| self.rows[index..].split_first())
        else {
            return Vec::new();
        };
        let repeats_header = |row: &Row| {
            let [own, header] = [row, first].map(|row| row.filled().take(2).map(|(text, _)| text));
            own.eq(header)
        };
        let mut columns: Vec<_> = first.cells.iter().map(Column::new).collect();
        let mut records = Vec::new();
        for row in rest {
            if repeats_header(row) {
                columns = row.cells.iter().map(Column::new).collect();
                continue;
            }
            let entry = |(index, (text, location)): (usize, &Cell)| {
                let column = columns.get(index);
                let is_bare = || {
                    !text.contains(|c: char| c.is_alphabetic() || "\"″”°".contains(c))
                        || text.parse::<f64>().is_ok()
                };
                let text = column
                    .and_then(|column| column.unit.as_ref())
                    .filter(|_| is_bare())
                    .map_or_else(|| text.clone(), |unit| format!("{text} {unit}"));
                let value = Node {
                    location: location.clone(),
                    content: Content::Text(text),
                };
                Entry {
                    key: column.map(|column| column.key.clone()).unwrap_or_default(),
                    location: column.map_or(location, |column| &column.location).clone(),
                    value,
                }
            };
            let entries = row
                .cells
                .iter()
                .enumerate()
                .filter(|(_, (text, _))| !text.is_empty())
                .map(entry);
            records.push(Node {
                location: row.location.clone(),
                content: Content::Table(entries.collect()),
            });
        }
        records
    }

    /// Every row, with its cells as `c1`, `c2` and so on.
    pub fn lines(&self) -> Vec<Node> {
        let line = |row: &Row| {
            let cells = row
                .cells
                .iter()
                .enumerate()
                .filter(|(_, (text, _))| !text.is_empty());
            record(
                &row.location,
                cells.map(|(index, (text, location))| {
                    (
                        format!("c{}", index + 1),
                        Node {
                            location: location.clone(),
                            content: Content::Text(text.clone()),
                        },
                    )
                }),
            )
        };
        self.rows.iter().map(line).collect()
    }

    /// Why a number such as `10.000` cannot be trusted in this file, if it cannot.
    pub fn ambiguity(&self, text: &str) -> Option<String> {
        let (whole, part) = text.split(' ').next()?.split_once('.')?;
        let could_be_grouped = is_digits(whole)
            && is_digits(part)
            && whole.len() <= 3
            && !whole.starts_with('0')
            && part.len() == 3;
        (self.has_decimal_commas && could_be_grouped).then(|| format!("this file has decimal commas, so the point in `{text}` could mark decimals or thousands; write `{whole},{part}0` or `{whole}{part}`"))
    }
}

fn is_digits(text: &str) -> bool {
    !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit())
}

/// The header is the first row that names the most known columns. If none does, it is the first
/// wide row, provided that this has no number.
fn header(top: &[Row], columns: &[&str]) -> Option<usize> {
    let named = top
        .iter()
        .map(|row| row.known(columns))
        .enumerate()
        .rev()
        .max_by_key(|&(_, known)| known);
    if let Some((index, _)) =
        named.filter(|&(index, known)| known > 1 || known == top[index].filled().count())
    {
        return Some(index);
    }
    let widest = top.iter().map(|row| row.filled().count()).max()?;
    let index = top
        .iter()
        .position(|row| 2 * row.filled().count() > widest)?;
    top[index]
        .filled()
        .all(|(text, _)| text.replace(',', ".").parse::<f64>().is_err())
        .then_some(index)
}

/// `# 7 drill` is a name, and `# Drills` a comment.
fn is_comment(line: &str) -> bool {
    line == "#"
        || line
            .strip_prefix("# ")
            .is_some_and(|rest| !rest.starts_with(|c: char| c.is_ascii_digit()))
}

/// A spreadsheet splits a comment into cells at its commas, and may save the first cell in quotes.
fn is_saved_comment(record: &csv::StringRecord) -> bool {
    let mut cells = record.iter();
    cells.next().is_some_and(is_comment)
        && cells.all(|cell| cell.is_empty() || cell.starts_with(' '))
}

/// The rows that hold anything, up to one more than `limit`.
fn rows(
    source: &Arc<Source>,
    delimiter: u8,
    has_quotes: bool,
    limit: usize,
) -> Result<Vec<Row>, Diagnostic> {
    let mut reader = csv::ReaderBuilder::new()
        .delimiter(delimiter)
        .quoting(has_quotes)
        .has_headers(false)
        .flexible(true)
        .from_reader(source.text.as_bytes());
    let (mut rows, mut record) = (Vec::new(), csv::StringRecord::new());
    while rows.len() <= limit {
        let start = reader.position().byte() as usize;
        let invalid = |error| {
            source
                .at(start..start)
                .error(format!("this is not valid CSV: {error}"))
        };
        if !reader.read_record(&mut record).map_err(invalid)? {
            break;
        }
        let raw = &source.text[start..reader.position().byte() as usize];
        let line = raw.trim();
        let Some(last) = (0..record.len())
            .rfind(|&index| !record[index].trim().is_empty())
            .filter(|_| !is_comment(line) && !is_saved_comment(&record))
        else {
            continue;
        };
        let start = start + raw.len() - raw.trim_start().len();
        let location = source.at(start..start + line.len());
        // An open quote swallows the rows below it.
        if has_quotes
            && line.contains('\n')
            && record.iter().any(|cell| {
                cell.contains('\n') && !raw.contains(&format!("\"{}\"", cell.replace('"', "\"\"")))
            })
        {
            return Err(source
                .at(start..start)
                .error("a quote in this row is never closed"));
        }
        let mut searched = 0;
        let cell = |cell: &str| {
            let found = line[searched..].find(cell).map(|offset| searched + offset);
            searched = found.map_or(searched, |offset| offset + cell.len());
            (
                cell.to_owned(),
                found.map_or_else(
                    || location.clone(),
                    |offset| source.at(start + offset..start + searched),
                ),
            )
        };
        let cells = record
            .iter()
            .take(last.min(MAX_COLUMNS) + 1)
            .map(str::trim)
            .map(cell)
            .collect();
        rows.push(Row { location, cells });
    }
    Ok(rows)
}
