//! Loads a file and parses it into records, or says why it is not STEP text.

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

use encoding_rs::{Encoding, UTF_8};
use haecceity::p21::{Document, P21Error};

use super::entity::Records;
use super::guard::Stop;
use super::refusal::Refusal;

const MAX_FILE_MIB: u64 = 256;
const OPENING: &[u8] = b"ISO-10303-21";
const CLOSING: &[u8] = b"END-ISO-10303-21;";
/// Comments may stand before the opening and after the closing.
const MARGIN_BYTES: usize = 4096;

pub fn load(path: &Path) -> Result<Vec<u8>, Refusal> {
    let unreadable = |error: io::Error| Refusal::new(error.to_string());
    let limit = MAX_FILE_MIB << 20;
    let file = File::open(path).map_err(unreadable)?;
    let stated = file.metadata().map_err(unreadable)?.len();
    let mut bytes = Vec::new();
    if stated <= limit {
        // A pipe states no length, so reading is bounded too.
        bytes.reserve(stated as usize);
        (file.take(limit + 1).read_to_end(&mut bytes)).map_err(unreadable)?;
    }
    check_size(stated.max(bytes.len() as u64))?;
    Ok(bytes)
}

fn check_size(bytes: u64) -> Result<(), Refusal> {
    if bytes > MAX_FILE_MIB << 20 {
        return Err(
            Refusal::new(format!("it is larger than the limit of {MAX_FILE_MIB} MiB"))
                .help("export the parts to separate files, without tessellation"),
        );
    }
    Ok(())
}

pub fn parse(bytes: Vec<u8>, stop: &Stop) -> Result<Records, Refusal> {
    // A model that is given in memory has not been through `load`.
    check_size(bytes.len() as u64)?;
    let bytes = without_byte_order_mark(bytes);
    let text = bytes.trim_ascii();
    if text.is_empty() {
        return Err(Refusal::damaged("it is empty"));
    }
    if text.starts_with(b"\x1f\x8b") || text.starts_with(b"PK\x03\x04") {
        return Err(Refusal::new("it is a compressed archive, not a STEP file").help("unpack it"));
    }
    let margin = text.len().min(MARGIN_BYTES);
    if !contains(&text[..margin], OPENING) {
        return Err(
            Refusal::new("it is not a STEP file, which starts with `ISO-10303-21;`")
                .help("export the model as STEP AP203, AP214 or AP242"),
        );
    }
    let last_line = (!contains(&text[text.len() - margin..], CLOSING))
        .then(|| bytes.trim_ascii_end().split(|&byte| byte == b'\n').count());
    let document = Document::parse(bytes).map_err(|error| match last_line {
        Some(line) => Refusal::new(format!(
            "it is truncated: it ends at line {line} without `END-ISO-10303-21;`"
        ))
        .help("copy or export the file again"),
        None => syntax_error(error),
    })?;
    Ok(Records::new(document, stop.clone()))
}

fn without_byte_order_mark(mut bytes: Vec<u8>) -> Vec<u8> {
    match Encoding::for_bom(&bytes) {
        // UTF-8 is left as it is, because the parser falls back to Latin-1 record by record.
        Some((encoding, mark)) if encoding == UTF_8 => bytes.split_off(mark),
        Some((encoding, _)) => encoding.decode(&bytes).0.into_owned().into_bytes(),
        None => bytes,
    }
}

fn contains(text: &[u8], word: &[u8]) -> bool {
    text.windows(word.len())
        .any(|window| window.eq_ignore_ascii_case(word))
}

/// The parser's messages read `parse error at line 3, column 7: detail`, or have no place.
fn syntax_error(error: P21Error) -> Refusal {
    let message = match error {
        P21Error::Parse(message) | P21Error::Mismatch(message) => message,
        other => other.to_string(),
    };
    let rest = (["parse error", "lex error", "read error"].iter())
        .find_map(|stage| message.strip_prefix(stage))
        .map_or_else(|| format!(": {message}"), str::to_owned);
    let rest = rest.split(" (snippet").next().unwrap_or_default();
    Refusal::damaged(format!("syntax error{rest}"))
}
