//! Embeds the tables, and names this build's reasoning so that no other's stored work is reused.

use std::fs;
use std::hash::{DefaultHasher, Hasher};
use std::io;
use std::path::Path;

fn main() -> io::Result<()> {
    println!("cargo::rerun-if-changed=reasoning_tables");
    let mut hasher = DefaultHasher::new();
    for module in [
        "quantity",
        "model",
        "language",
        "tables",
        "sequence",
        "reason",
        "plan",
        "store/cache",
    ] {
        println!("cargo::rerun-if-changed=src/{module}");
        hash(&Path::new("src").join(module), &mut hasher)?;
    }
    println!(
        "cargo::rustc-env=FEATUREWRIGHT_ENGINE={:x}",
        hasher.finish()
    );
    Ok(())
}

fn hash(path: &Path, hasher: &mut DefaultHasher) -> io::Result<()> {
    if path.is_file() {
        return fs::read(path).map(|bytes| hasher.write(&bytes));
    }
    let entries = path.read_dir()?.map(|entry| Ok(entry?.path()));
    let mut paths = entries.collect::<io::Result<Vec<_>>>()?;
    paths.sort();
    paths.iter().try_for_each(|path| hash(path, hasher))
}
