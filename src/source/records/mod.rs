//! Turning a file of any supported format into records. What they mean is for a mapping to say.
//!
//! The format is recognised from the content, except for TOML, which is recognised by its
//! extension.

mod archive;
mod grid;
mod json;
mod words;
mod workbook;

use std::path::{Path, PathBuf};
use std::sync::Arc;

pub use grid::{Grid, key_of};

use super::{Content, Diagnostic, Entry, Error, Files, Location, Node, Source, has_extension};

pub const MAX_RECORDS: usize = 100_000;

/// A file, a sheet of a workbook or a member of an archive.
pub struct Document {
    pub path: PathBuf,
    pub source: Arc<Source>,
    pub sheet: Option<String>,
    /// A sheet that its workbook does not show.
    pub is_hidden: bool,
    pub body: Body,
}

pub enum Body {
    Toml(Node),
    Json(Node),
    Grid(Grid),
    /// Lines such as `T1 D6.0 ;comment`.
    Words(Vec<Node>),
}

impl Document {
    /// All that a file holds, or the files of a folder. `columns` helps to find a header.
    pub fn open(files: &Files, path: &Path, columns: &[&str]) -> Result<Vec<Self>, Error> {
        if !files.is_folder(path) {
            return Self::of_bytes(path, &files.read(path)?, columns);
        }
        let unreadable = |error| {
            Diagnostic::new(format!(
                "cannot read the folder `{}`: {error}",
                path.display()
            ))
        };
        let mut paths = files.list(path).map_err(unreadable)?;
        paths.retain(|path| files.is_file(path));
        if paths.is_empty() {
            return Err(
                Diagnostic::new(format!("the folder `{}` holds no file", path.display())).into(),
            );
        }
        let opened = paths
            .iter()
            .map(|path| Self::open(files, path, columns))
            .collect::<Result<Vec<_>, _>>()?;
        Ok(opened.into_iter().flatten().collect())
    }

    pub fn of_bytes(path: &Path, bytes: &[u8], columns: &[&str]) -> Result<Vec<Self>, Error> {
        let name = path.display().to_string();
        let unreadable = |cause: String| Diagnostic::new(format!("cannot read `{name}`: {cause}"));
        if bytes.starts_with(b"\xd0\xcf\x11\xe0") || has_extension(path, "ods") {
            return Err(unreadable(
                "it is a workbook of another kind than xlsx, or has a password".to_owned(),
            )
            .help("save it as xlsx or CSV")
            .into());
        }
        if !bytes.starts_with(b"PK\x03\x04") {
            return Ok(vec![Self::of_text(
                path,
                Source::decoded(name.clone(), bytes)?,
                columns,
            )?]);
        }
        let members = archive::members(bytes).map_err(unreadable)?;
        if members.iter().any(|(member, _)| member.starts_with("xl/")) {
            let sheet = |(sheet, is_hidden, text): (String, bool, String)| {
                let source = Source::new(format!("{name}, sheet {sheet}"), text);
                Ok(Self {
                    path: path.to_owned(),
                    body: Body::Grid(Grid::of_sheet(&source, columns)?),
                    source,
                    sheet: Some(sheet),
                    is_hidden,
                })
            };
            return workbook::sheets(bytes)
                .map_err(unreadable)?
                .into_iter()
                .map(sheet)
                .collect();
        }
        let member = |(member, bytes): (String, Vec<u8>)| {
            Self::of_text(
                path,
                Source::decoded(format!("{name}, {member}"), &bytes)?,
                columns,
            )
        };
        members.into_iter().map(member).collect()
    }

    pub fn of_text(path: &Path, source: Arc<Source>, columns: &[&str]) -> Result<Self, Error> {
        let body = if has_extension(path, "toml") {
            let mut errors = Vec::new();
            Body::Toml(Node::parse(&source, &mut errors).ok_or_else(|| Error::of(errors))?)
        } else if source.text.trim_start().starts_with(['{', '[']) {
            Body::Json(json::parse(&source)?)
        } else if let Some(records) = words::records(&source) {
            Body::Words(records)
        } else {
            Body::Grid(Grid::of_text(&source, columns)?)
        };
        Ok(Self {
            path: path.to_owned(),
            source,
            sheet: None,
            is_hidden: false,
            body,
        })
    }

    /// The record that a mapping's formulas call `file`.
    pub fn root(&self) -> Node {
        let at = self.source.at(0..0);
        let list = |items: Vec<Node>| Content::List(items);
        let text = |text: &str| Node {
            location: at.clone(),
            content: Content::Text(text.to_owned()),
        };
        let (format, mut entries) = match &self.body {
            Body::Toml(root) => ("toml", vec![("content", root.content.clone())]),
            Body::Json(root) => ("json", vec![("content", root.content.clone())]),
            Body::Words(records) => ("words", vec![("rows", list(records.clone()))]),
            Body::Grid(grid) => (
                "table",
                vec![
                    ("rows", list(grid.records())),
                    ("lines", list(grid.lines())),
                    (
                        "columns",
                        list(grid.columns().map(|column| text(&column.key)).collect()),
                    ),
                ],
            ),
        };
        entries.push(("format", text(format).content));
        entries.extend(
            self.sheet
                .as_deref()
                .map(|sheet| ("sheet", text(sheet).content)),
        );
        record(
            &at,
            entries.into_iter().map(|(key, content)| {
                (
                    key.to_owned(),
                    Node {
                        location: at.clone(),
                        content,
                    },
                )
            }),
        )
    }
}

/// Builds a table from values. Each key gets the location of its value.
pub fn record(location: &Location, fields: impl IntoIterator<Item = (String, Node)>) -> Node {
    let entries = fields.into_iter().map(|(key, value)| Entry {
        key,
        location: value.location.clone(),
        value,
    });
    Node {
        location: location.clone(),
        content: Content::Table(entries.collect()),
    }
}
