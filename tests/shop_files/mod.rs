//! A shop's own files: other programs' libraries, spreadsheets as people save them, and limits.

mod corpus;
mod libraries;
mod limits;
mod mappings;
mod saved;

use std::io::{Cursor, Write};

use serde_json::Value;

use crate::support::{Run, Shop};

fn table_of(shop: &Shop, file: &str, arguments: &[&str]) -> Run {
    let table = format!("tools={file}");
    shop.run(
        &[
            &["table", "tools", "--format", "json", "--table", &table],
            arguments,
        ]
        .concat(),
    )
}

/// `table tools` on one file with this content.
fn read(content: impl AsRef<[u8]>) -> Run {
    table_of(Shop::new().write("crib", content), "crib", &[])
}

fn column(table: &Value, name: &str) -> Value {
    table["rows"]
        .as_array()
        .unwrap()
        .iter()
        .map(|row| row[name].clone())
        .collect()
}

fn zipped(members: &[(&str, &[u8])]) -> Vec<u8> {
    let mut archive = zip::ZipWriter::new(Cursor::new(Vec::new()));
    for (name, content) in members {
        archive
            .start_file(*name, zip::write::SimpleFileOptions::default())
            .unwrap();
        archive.write_all(content).unwrap();
    }
    archive.finish().unwrap().into_inner()
}
