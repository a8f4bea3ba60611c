//! Digests of what an entry or a cell means, whatever its layout.
//!
//! Released digests were made this way, so nothing here may change its result.

use std::fmt::{self, Write};

use crate::source::{Content, Entry, Node};

/// The first 48 bits of a BLAKE3 hash. It is only ever compared with the digest of the same name.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Digest(u64);

const DIGEST_DIGITS: usize = 12;
/// The keys whose text is a sentence. Under all others, text may be a formula.
const SENTENCE_KEYS: [&str; 4] = ["about", "otherwise", "missing", "reason"];
/// The keys of the tables whose entries mean something else in another order.
const ORDERED_KEYS: [&str; 4] = ["pick", "each", "source", "arguments"];

impl Digest {
    pub fn of(text: &str) -> Self {
        let hash = blake3::hash(text.as_bytes());
        let bytes = hash.as_bytes().iter().take(DIGEST_DIGITS / 2);
        Self(bytes.fold(0, |sum, &byte| sum << 8 | u64::from(byte)))
    }

    pub fn parse(text: &str) -> Option<Self> {
        let number = u64::from_str_radix(text, 16).ok()?;
        (text.len() == DIGEST_DIGITS).then_some(Self(number))
    }
}

impl fmt::Display for Digest {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:0DIGEST_DIGITS$x}", self.0)
    }
}

/// Writes the value of `key` in one form for all the ways in which TOML can spell it.
pub fn write_value(key: &str, node: &Node, out: &mut String) {
    match &node.content {
        Content::Text(text) if SENTENCE_KEYS.contains(&key) => {
            out.push_str(&text.split_whitespace().collect::<Vec<_>>().join(" "));
        }
        Content::Text(text) => write_formula(text, out),
        Content::Number(number) => _ = write!(out, "{number}"),
        Content::Flag(flag) => _ = write!(out, "{flag}"),
        Content::List(items) => {
            out.push('\u{2}');
            items.iter().for_each(|item| write_value(key, item, out));
        }
        Content::Table(entries) => write_table(key, entries.iter().collect(), out),
    }
    out.push('\0');
}

pub fn write_table(key: &str, mut entries: Vec<&Entry>, out: &mut String) {
    if !ORDERED_KEYS.contains(&key) {
        entries.sort_by_key(|entry| &entry.key);
    }
    out.push('\u{3}');
    for entry in entries {
        out.push_str(&entry.key);
        out.push('\u{1}');
        write_value(&entry.key, &entry.value, out);
    }
}

/// Keeps only the white space that is in quotes or that parts two words.
pub fn write_formula(text: &str, out: &mut String) {
    let is_in_word = |character: char| character.is_alphanumeric() || character == '_';
    let (mut is_quoted, mut braces) = (false, 0usize);
    let (mut after_word, mut after_space) = (false, false);
    for character in text.chars() {
        if !is_quoted && character.is_whitespace() {
            after_space = true;
            continue;
        }
        if after_word && after_space && is_in_word(character) {
            out.push(' ');
        }
        out.push(character);
        (after_word, after_space) = (is_in_word(character), false);
        match character {
            '\'' if braces == 0 => is_quoted = !is_quoted,
            '{' if is_quoted => braces += 1,
            '}' => braces = braces.saturating_sub(1),
            _ => {}
        }
    }
}

/// A cell in one form for TOML and for whatever a spreadsheet saves: `8.0`, `8,00` and `8` are
/// equal, and so are `true` and `TRUE`.
pub fn cell(node: &Node) -> String {
    match &node.content {
        Content::Text(text) => {
            let text = text.trim();
            let starts_as_number =
                text.starts_with(|c: char| c.is_ascii_digit() || "+-.".contains(c));
            let number = starts_as_number.then(|| text.replacen(',', ".", 1).parse::<f64>());
            match number {
                Some(Ok(number)) => number.to_string(),
                _ if text.eq_ignore_ascii_case("true") || text.eq_ignore_ascii_case("false") => {
                    text.to_lowercase()
                }
                _ => text.to_owned(),
            }
        }
        Content::Number(number) => number.to_string(),
        Content::Flag(flag) => flag.to_string(),
        Content::List(items) => items.iter().map(cell).collect::<Vec<_>>().join("|"),
        Content::Table(_) => {
            let mut text = String::new();
            write_value("", node, &mut text);
            text
        }
    }
}
