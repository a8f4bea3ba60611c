//! Real tool libraries, from the folder that `FEATUREWRIGHT_CORPUS` names.

use std::fs;
use std::path::{Path, PathBuf};

use serde_json::Value;

use crate::support::{Plan, run};

fn corpus() -> PathBuf {
    let folder = std::env::var_os("FEATUREWRIGHT_CORPUS").expect("FEATUREWRIGHT_CORPUS is set");
    Path::new(&folder).join("tools")
}

fn below(path: &Path) -> Vec<PathBuf> {
    let entries = path.read_dir().into_iter().flatten();
    entries
        .flat_map(|entry| below(&entry.unwrap().path()))
        .chain([path.to_owned()])
        .collect()
}

/// The entries of a library, counted without the program, where that is simple.
fn entries(path: &Path) -> Option<usize> {
    let text = || fs::read_to_string(path).unwrap();
    let listed = |key: &str| {
        serde_json::from_str::<Value>(&text()).unwrap()[key]
            .as_array()
            .map(Vec::len)
    };
    match path.extension()?.to_str()? {
        "json" => listed("data"),
        "fctl" => listed("tools"),
        "tbl" => Some(text().lines().filter(|line| line.starts_with('T')).count()),
        _ => None,
    }
}

#[test]
#[ignore = "needs FEATUREWRIGHT_CORPUS"]
fn every_library_loads_and_accounts_for_each_entry() {
    let corpus = corpus();
    let is = |path: &Path, extensions: &[&str]| {
        path.extension()
            .is_some_and(|found| extensions.iter().any(|wanted| found == *wanted))
    };
    let mut read = 0;
    for path in below(&corpus) {
        let bits = path
            .read_dir()
            .into_iter()
            .flatten()
            .filter(|entry| is(&entry.as_ref().unwrap().path(), &["fctb"]))
            .count();
        if bits == 0 && !is(&path, &["json", "tools", "fctl", "tbl", "csv"]) {
            continue;
        }
        let table = run(&[
            "table",
            "tools",
            "--format",
            "json",
            "--table-units",
            "mm",
            "--table",
            &format!("tools={}", path.display()),
        ])
        .json();
        let [rows, skipped] = ["rows", "skipped"].map(|key| table[key].as_array().unwrap().len());
        let expected = if bits > 0 { Some(bits) } else { entries(&path) };
        assert!(
            rows > 0 && expected.is_none_or(|entries| entries == rows + skipped),
            "{path:?}: {table}"
        );
        read += 1;
    }
    assert!(read >= 17, "{read}");
}

#[test]
#[ignore = "needs FEATUREWRIGHT_CORPUS"]
fn a_sample_is_planned_with_the_fusion_library() {
    let corpus = corpus();
    let table = format!(
        "tools={}",
        corpus.join("fusion/all-types-mm.json").display()
    );
    let plan = Plan::of(&run(&[
        "derive",
        "parts/pockets.toml",
        "--format",
        "json",
        "--table",
        &table,
    ]));
    assert_eq!(
        plan.assert_complete().step("pockets/D2", "mill")["tool_diameter"],
        2
    );
}
