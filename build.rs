//! The tables are embedded, so a change to any of them must rebuild the library.

fn main() {
    println!("cargo::rerun-if-changed=reasoning_tables");
}
