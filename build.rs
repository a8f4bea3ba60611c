//! Rebuilds when the embedded tables change, and gives the derivation cache its version.
//!
//! The version is a hash of the code whose results are cached, so that a repository never reuses
//! what another implementation of the searches found.

use std::fs;
use std::hash::{DefaultHasher, Hasher};
use std::io;
use std::path::{Path, PathBuf};

/// The two searches, the modules that they compute with, and the cache's own keys and format.
/// The planner and the geometry only supply the inputs, which are hashed into every key.
const SEARCH_MODULES: [&str; 9] = [
    "source/diagnostic.rs",
    "quantity",
    "model",
    "language",
    "tables",
    "tables/history/aliases.rs",
    "reason",
    "sequence",
    "store/cache",
];

/// The parts of those modules that no search runs. Most only decide which rules and rows are
/// loaded, and those are hashed into every key too.
const UNRELATED: [&str; 8] = [
    "tables/built_in.rs",
    "tables/history",
    "tables/layer.rs",
    "tables/rows",
    "tables/mapping",
    "tables/release",
    "tables/schema",
    "sequence/file",
];

fn main() -> io::Result<()> {
    println!("cargo::rerun-if-changed=reasoning_tables");
    let mut hasher = DefaultHasher::new();
    for module in SEARCH_MODULES {
        println!("cargo::rerun-if-changed=src/{module}");
        for source in sources(Path::new("src").join(module))? {
            hasher.write(&fs::read(source)?);
        }
    }
    println!(
        "cargo::rustc-env=FEATUREWRIGHT_ENGINE={:x}",
        hasher.finish()
    );
    println!(
        "cargo::rustc-env=FEATUREWRIGHT_SEARCH_MODULES={}",
        SEARCH_MODULES.join(" ")
    );
    Ok(())
}

/// The files at or under `path` in a fixed order, without tests and unrelated code.
fn sources(path: PathBuf) -> io::Result<Vec<PathBuf>> {
    let is_test = path.file_stem().is_some_and(|stem| stem == "tests");
    if is_test || UNRELATED.iter().any(|unrelated| path.ends_with(unrelated)) {
        return Ok(Vec::new());
    }
    if path.is_file() {
        return Ok(vec![path]);
    }
    let mut found = Vec::new();
    for entry in path.read_dir()? {
        found.extend(sources(entry?.path())?);
    }
    found.sort();
    Ok(found)
}
