//! Records from comma-, semicolon- or tab-separated text.

use std::sync::Arc;

use crate::source::{Content, Diagnostic, Entry, Location, Node, Source};

type Cell = (String, Location);

/// The first row names some of `columns`, in any letter case.
pub fn records(file: &Arc<Source>, columns: &[&str], errors: &mut Vec<Diagnostic>) -> Vec<Node> {
    let mut rows = rows(file, errors).into_iter();
    let Some((_, mut header)) = rows.next() else {
        errors.push(
            Diagnostic::new(format!("`{}` is empty", file.name))
                .help("its first row names the columns"),
        );
        return Vec::new();
    };
    let before = errors.len();
    for index in 0..header.len() {
        let (typed, location) = header[index].clone();
        let name = typed.to_lowercase().replace([' ', '-'], "_");
        if !name.is_empty() && !columns.contains(&name.as_str()) {
            errors.push(
                location
                    .error(format!(
                        "the first row must name the columns, and `{typed}` is none of them"
                    ))
                    .suggest(&name, columns),
            );
        } else if !name.is_empty() && header[..index].iter().any(|(earlier, _)| *earlier == name) {
            errors.push(location.error(format!("the column `{name}` stands twice")));
        }
        header[index].0 = name;
    }
    if errors.len() > before {
        return Vec::new();
    }
    let record = |(location, cells): (Location, Vec<Cell>)| {
        let mut entries = Vec::new();
        for (index, (text, location)) in cells
            .into_iter()
            .enumerate()
            .filter(|(_, (text, _))| !text.is_empty())
        {
            match header.get(index).filter(|(name, _)| !name.is_empty()) {
                Some((key, heading)) => entries.push(Entry {
                    key: key.clone(),
                    location: heading.clone(),
                    value: Node {
                        location,
                        content: Content::Text(text),
                    },
                }),
                None => errors
                    .push(location.error("this cell is in no column that the first row names")),
            }
        }
        Node {
            location,
            content: Content::Table(entries),
        }
    };
    rows.map(record).collect()
}

/// `# 7 drill` is a name, and `# Drills` a comment.
fn is_comment(line: &str) -> bool {
    line == "#"
        || line
            .strip_prefix("# ")
            .is_some_and(|rest| !rest.starts_with(|c: char| c.is_ascii_digit()))
}

/// The rows that hold anything, each with its cells.
fn rows(file: &Arc<Source>, errors: &mut Vec<Diagnostic>) -> Vec<(Location, Vec<Cell>)> {
    let first_row = file
        .text
        .lines()
        .map(str::trim)
        .find(|line| !line.is_empty() && !is_comment(line))
        .unwrap_or_default();
    let delimiter = [b'\t', b';', b',']
        .into_iter()
        .max_by_key(|&byte| first_row.matches(char::from(byte)).count());
    let mut reader = csv::ReaderBuilder::new()
        .delimiter(delimiter.unwrap_or(b','))
        .has_headers(false)
        .flexible(true)
        .from_reader(file.text.as_bytes());
    let mut rows = Vec::new();
    let mut record = csv::StringRecord::new();
    loop {
        let start = reader.position().byte() as usize;
        match reader.read_record(&mut record) {
            Ok(true) => {}
            Ok(false) => return rows,
            Err(error) => {
                errors.push(
                    file.at(start..start)
                        .error(format!("this is not valid CSV: {error}")),
                );
                return rows;
            }
        }
        let raw = &file.text[start..reader.position().byte() as usize];
        let line = raw.trim();
        if is_comment(line) || record.iter().all(|cell| cell.trim().is_empty()) {
            continue;
        }
        let start = start + raw.len() - raw.trim_start().len();
        let location = file.at(start..start + line.len());
        let mut searched = 0;
        let cell = |cell: &str| {
            let found = line[searched..].find(cell).map(|offset| searched + offset);
            searched = found.map_or(searched, |offset| offset + cell.len());
            (
                cell.to_owned(),
                found.map_or_else(
                    || location.clone(),
                    |offset| file.at(start + offset..start + searched),
                ),
            )
        };
        let cells = record.iter().map(str::trim).map(cell).collect();
        rows.push((location, cells));
    }
}
