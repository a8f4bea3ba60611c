//! One control's G-code for one kind of machine, as the tables give it.

use std::sync::Arc;

use crate::machine::MachineKind;
use crate::model::{Feature, Value};
use crate::source::Diagnostic;
use crate::tables::Tables;

/// LinuxCNC refuses a line of over 255 bytes.
const LONGEST_COMMENT: usize = 100;

pub struct Dialect {
    row: Arc<Feature>,
    pub is_lathe: bool,
}

impl Dialect {
    pub fn named(name: &str, kind: MachineKind, tables: &Tables) -> Result<Self, Diagnostic> {
        let is_lathe = kind == MachineKind::Lathe;
        let machine = if is_lathe { "lathe" } else { "mill" };
        let rows = tables
            .rows
            .get(&tables.known.posts)
            .map_or(&[][..], Value::items)
            .iter()
            .filter_map(Value::link);
        let rows = rows.filter(|row| row.text("machine_type") == machine);
        match rows.clone().find(|row| row.text("dialect") == name) {
            Some(row) => Ok(Self {
                row: Arc::clone(row),
                is_lathe,
            }),
            None => Err(Diagnostic::new(format!(
                "the table `posts` has no `{name}` for a {machine}"
            ))
            .suggest(name, rows.map(|row| row.text("dialect")))),
        }
    }

    /// Of its files, without the dot.
    pub fn extension(&self) -> String {
        self.row
            .text("extension")
            .replace(|c: char| !c.is_ascii_alphanumeric(), "")
    }

    pub(super) fn has(&self, flag: &str) -> bool {
        self.row.get(flag).is_true()
    }

    /// A length always has its decimal point, since some controls read it in µm otherwise.
    pub(super) fn number(&self, value: f64) -> String {
        let decimals = self.row.number("decimals").unwrap_or(4.0).max(1.0) as usize;
        let text = format!("{value:.decimals$}");
        let text = text.trim_end_matches('0');
        if text == "-0." { "0." } else { text }.to_owned()
    }

    /// The lines of a column, with these values in its braces.
    pub(super) fn lines(
        &self,
        column: &str,
        values: &[(&str, &str)],
    ) -> Result<String, Diagnostic> {
        let mut pieces = self.row.text(column).split('{');
        let mut text = pieces.next().unwrap_or_default().to_owned();
        for piece in pieces {
            let (name, after) = piece.split_once('}').unwrap_or((piece, ""));
            let known = values
                .iter()
                .find(|(known, _)| *known == name)
                .ok_or_else(|| {
                    let message = format!(
                        "`{column}` of the post `{}` has no value `{{{name}}}`",
                        self.row.text("dialect")
                    );
                    Diagnostic::new(message).suggest(name, values.iter().map(|(known, _)| *known))
                })?;
            text.extend([known.1, after]);
        }
        Ok(text
            .lines()
            .filter(|line| !line.trim().is_empty())
            .flat_map(|line| [line.trim_end(), "\n"])
            .collect())
    }

    /// Any text as comments. Nothing in it can end a comment, and a dash at the start of each keeps a
    /// control from taking it for an order such as `MSG`.
    pub(super) fn comment(&self, text: &str) -> Result<String, Diagnostic> {
        let plain = |c: char| match c {
            '(' => "[".to_owned(),
            ')' => "]".to_owned(),
            'Ø' => "dia ".to_owned(),
            '°' => " deg".to_owned(),
            ';' => ",".to_owned(),
            '%' | '#' | '<' | '>' | '$' => "_".to_owned(),
            _ if c.is_ascii_graphic() => c.to_string(),
            _ if c.is_whitespace() => " ".to_owned(),
            _ => "?".to_owned(),
        };
        let text: String = text.chars().map(plain).collect();
        let lines = textwrap::wrap(&text, LONGEST_COMMENT);
        lines
            .iter()
            .map(|line| self.lines("comment", &[("text", &format!("- {line}"))]))
            .collect()
    }
}
