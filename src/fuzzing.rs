//! What the fuzz targets call. Each takes any bytes, and must neither panic nor stall.

use std::path::Path;
use std::sync::{Arc, LazyLock};

use crate::language::{Scope, Transformation};
use crate::model::{Attributes, Type, Units};
use crate::plan::Product;
use crate::quantity::{GeneralTolerance, Hardness, Thread, Unit, parse_length, parse_quantity};
use crate::source::records::Document;
use crate::source::{Content, Diagnostic, Error, Node, Source};
use crate::tables::{RecordReader, TableOptions, Tables, typed_rows};

static TABLES: LazyLock<Tables> =
    LazyLock::new(|| Tables::load(&TableOptions::default()).expect("the built-in tables load"));

fn decoded(bytes: &[u8]) -> Option<Arc<Source>> {
    Source::decoded("fuzz".to_owned(), bytes).ok()
}

/// Renders the errors, since that could panic too.
fn show(errors: Vec<Diagnostic>) {
    std::hint::black_box(Error::of(errors).to_string());
}

/// Checks and evaluates a formula, and parses a transformation.
pub fn formula(bytes: &[u8]) {
    let Some(source) = decoded(bytes) else { return };
    Transformation::parse(&source.text).ok();
    let (node, mut errors) = (
        Node {
            location: source.at(0..source.text.len()),
            content: Content::Text(source.text.clone()),
        },
        Vec::new(),
    );
    let formula = TABLES.check_formula(&node, &Scope::default(), &Type::Any, &mut errors);
    if errors.is_empty()
        && let Ok(value) = formula.evaluate(TABLES.context(Units::Inches), &Attributes::default())
    {
        assert!(
            value
                .limits()
                .is_none_or(|(lower, upper)| lower.is_finite() && upper.is_finite())
        );
    }
    show(errors);
}

/// Reads a value as each kind that a drawing has.
pub fn dimension(bytes: &[u8]) {
    let text = String::from_utf8_lossy(bytes);
    if let Ok(crate::quantity::Length::Toleranced(size)) = parse_length(&text, Unit::INCH) {
        assert!(size.lower.is_finite() && size.upper.is_finite() && size.lower <= size.upper);
    }
    assert!(
        parse_quantity(&text, Unit::MM)
            .ok()
            .is_none_or(f64::is_finite)
    );
    assert!(
        text.parse::<Thread>()
            .ok()
            .is_none_or(|thread| thread.pitch > 0.0 && thread.major.is_finite())
    );
    std::hint::black_box((
        text.parse::<Hardness>().ok(),
        text.parse::<GeneralTolerance>().ok(),
        Unit::parse(&text).ok(),
    ));
}

/// Reads a part or assembly file, and builds its solid. Files that it names are not there.
pub fn part(bytes: &[u8]) {
    let Some(source) =
        decoded(bytes).filter(|source| !source.text.contains("\"/") && !source.text.contains("'/"))
    else {
        return;
    };
    let mut errors = Vec::new();
    let read = Node::parse(&source, &mut errors).map(|document| {
        Product::from_document(&document, Path::new("no such folder/part.toml"), &TABLES)
    });
    errors.extend(
        read.and_then(Result::err)
            .into_iter()
            .flat_map(Error::into_diagnostics),
    );
    show(errors);
}

/// Reads a file as the table `tools`, through the mappings or without.
pub fn table(bytes: &[u8]) {
    let Some(tools) = TABLES.classes.named("tools") else {
        return;
    };
    let mut errors = Vec::new();
    let mut reader = RecordReader::new(tools, &TABLES, &mut errors);
    match Document::of_bytes(Path::new("no such folder/tools"), bytes, &reader.columns) {
        Ok(documents) => {
            reader.add_documents(documents, Some(Units::Inches), None);
            typed_rows(reader.records, tools, &TABLES, &mut errors);
        }
        Err(error) => errors.extend(error.into_diagnostics()),
    }
    show(errors);
}

#[cfg(test)]
mod tests {
    use std::fs;

    /// Each target's seeds, and the inputs that once made it fail.
    #[test]
    fn no_kept_input_fails() {
        let targets = [
            ("formula", super::formula as fn(&[u8])),
            ("dimension", super::dimension),
            ("part", super::part),
            ("table", super::table),
        ];
        for (name, target) in targets {
            let folder = format!("{}/fuzz/inputs/{name}", env!("CARGO_MANIFEST_DIR"));
            let inputs = fs::read_dir(folder)
                .unwrap()
                .map(|entry| target(&fs::read(entry.unwrap().path()).unwrap()));
            assert!(inputs.count() > 0, "{name}");
        }
    }
}
