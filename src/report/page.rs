//! Laying out text and tables within the width of a sheet.

use std::iter::repeat_n;

use textwrap::core::display_width;
use textwrap::{Options, WordSplitter};

pub const WIDTH: usize = 100;

/// A column's heading and width. Numbers are aligned to the right.
#[derive(Clone, Copy)]
pub enum Column<'a> {
    Text(&'a str, usize),
    Number(&'a str, usize),
}

impl Column<'_> {
    fn width(self) -> usize {
        let (Self::Text(_, width) | Self::Number(_, width)) = self;
        width
    }
}

#[derive(Default)]
pub struct Page(String);

impl Page {
    pub fn blank(&mut self) {
        if !self.0.is_empty() && !self.0.ends_with("\n\n") {
            self.0.push('\n');
        }
    }

    pub fn heading(&mut self, title: &str) {
        self.blank();
        self.line(0, title);
        self.line(0, &"=".repeat(WIDTH));
    }

    pub fn line(&mut self, indent: usize, text: &str) {
        let margin = " ".repeat(indent);
        self.hanging(&margin, &margin, text);
    }

    /// Wraps `text`, with `first` before its first line and `rest` before the others.
    pub fn hanging(&mut self, first: &str, rest: &str, text: &str) {
        for line in wrap(
            text,
            options(WIDTH).initial_indent(first).subsequent_indent(rest),
        ) {
            self.0.push_str(line.trim_end());
            self.0.push('\n');
        }
    }

    pub fn header(&mut self, columns: &[Column<'_>]) {
        let titles: Vec<_> = columns
            .iter()
            .map(|(Column::Text(title, _) | Column::Number(title, _))| (*title).to_owned())
            .collect();
        self.row(columns, &titles);
    }

    /// Writes a row. A cell that is too long for its column is wrapped.
    pub fn row(&mut self, columns: &[Column<'_>], cells: &[String]) {
        let is_short = |(column, cell): (&Column<'_>, &String)| {
            cell.len() < column.width() && !cell.contains(char::is_control)
        };
        if columns.iter().zip(cells).all(is_short) {
            return self.aligned(columns, cells.iter().map(|cell| cell.trim_end()));
        }
        let wrapped: Vec<_> = columns
            .iter()
            .zip(cells)
            .map(|(column, cell)| wrap(cell, options(column.width())))
            .collect();
        for index in 0..wrapped.iter().map(Vec::len).max().unwrap_or(0) {
            self.aligned(
                columns,
                wrapped
                    .iter()
                    .map(|lines| lines.get(index).map_or("", String::as_str)),
            );
        }
    }

    /// Writes one line of cells that fit their columns.
    fn aligned<'a>(&mut self, columns: &[Column<'_>], cells: impl Iterator<Item = &'a str>) {
        let start = self.0.len();
        for (column, text) in columns.iter().zip(cells) {
            let padding = column.width().saturating_sub(display_width(text));
            let before = if matches!(column, Column::Number(..)) {
                padding
            } else {
                0
            };
            self.0.extend(repeat_n(' ', before));
            self.0.push_str(text);
            self.0.extend(repeat_n(' ', padding - before + 1));
        }
        self.0.truncate(start + self.0[start..].trim_end().len());
        self.0.push('\n');
    }

    pub fn finish(self) -> String {
        self.0
    }
}

fn options<'a>(width: usize) -> Options<'a> {
    Options::new(width).word_splitter(WordSplitter::NoHyphenation)
}

/// Control characters in a user's text would steer the terminal, so they become spaces.
fn wrap(text: &str, options: Options<'_>) -> Vec<String> {
    textwrap::wrap(&text.replace(char::is_control, " "), options)
        .into_iter()
        .map(Into::into)
        .collect()
}

/// Names in a list, with runs such as `hole_1` to `hole_40` shortened.
pub fn names(names: &[&str]) -> String {
    const SHORTEST_RUN: usize = 3;
    fn split(name: &str) -> (&str, Option<u64>) {
        let stem = name.trim_end_matches(|c: char| c.is_ascii_digit());
        (stem, name[stem.len()..].parse().ok())
    }
    let follows = |a: &&str, b: &&str| match (split(a), split(b)) {
        ((stem, Some(number)), (next_stem, Some(next))) => {
            stem == next_stem && number.checked_add(1) == Some(next)
        }
        _ => false,
    };
    let runs = names.chunk_by(follows).map(|run| match run {
        [first, .., last] if run.len() >= SHORTEST_RUN => format!("{first} to {last}"),
        _ => run.join(", "),
    });
    runs.collect::<Vec<_>>().join(", ")
}

/// Joins the texts that are not empty with commas.
pub fn clauses<const N: usize>(parts: [String; N]) -> String {
    parts
        .into_iter()
        .filter(|part| !part.is_empty())
        .collect::<Vec<_>>()
        .join(", ")
}

pub fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}
