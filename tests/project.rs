//! The shape of the project: which module may use which, and what `cargo install` finds.

use std::collections::BTreeSet;
use std::fs;
use std::path::{Path, PathBuf};

use crate::support::ROOT;

/// A module may use only those before it.
const MODULES: [&str; 23] = [
    "geometry",
    "machine",
    "workpiece",
    "toolpath",
    "simulation",
    "quantity",
    "source",
    "model",
    "language",
    "tables",
    "import",
    "analysis",
    "reason",
    "sequence",
    "post",
    "plan",
    "change",
    "report",
    "store",
    "service",
    "api",
    "cli",
    "fuzzing",
];

/// The files below a folder, as Cargo searches them: without hidden folders and build output.
fn files_below(folder: &Path) -> Vec<PathBuf> {
    let mut files = Vec::new();
    for entry in folder.read_dir().unwrap() {
        let path = entry.unwrap().path();
        let name = path.file_name().unwrap().to_string_lossy();
        if !path.is_dir() {
            files.push(path);
        } else if !name.starts_with('.') && name != "target" {
            files.extend(files_below(&path));
        }
    }
    files
}

/// The first names of the paths that start with `root`, such as `plan` in `crate::plan::Step` and
/// in `crate::{plan, report}`.
fn named_after<'a>(code: &'a str, root: &str) -> BTreeSet<&'a str> {
    let first_name = |path: &'a str| {
        let mut names = path
            .trim_start()
            .split(|c: char| !c.is_alphanumeric() && c != '_');
        names.next().unwrap()
    };
    let mut names = BTreeSet::new();
    for rest in code.split(root).skip(1) {
        names.insert(first_name(rest));
        let mut depth = 0;
        for (index, character) in rest.char_indices() {
            depth += i32::from(character == '{') - i32::from(character == '}');
            match (depth, character) {
                (..=0, _) => break,
                (1, '{' | ',') => _ = names.insert(first_name(&rest[index + 1..])),
                _ => {}
            }
        }
    }
    names
}

#[test]
fn paths_are_found_in_every_form() {
    let code = "use crate::{plan::{Step, report}, store};\nfn f() { crate::api::g({ cli }) }";
    let found = named_after(code, "crate::");
    assert_eq!(found, ["", "api", "plan", "store"].into());
}

/// Unit tests are exempt, since they may plan a whole part to get at what they test.
#[test]
fn a_module_uses_only_those_before_it() {
    let rank = |name: &str| MODULES.iter().position(|module| *module == name);
    let mut faults = Vec::new();
    let folders = ["src", "cutting/src"].map(|folder| Path::new(ROOT).join(folder));
    for (src, path) in folders
        .iter()
        .flat_map(|src| files_below(src).into_iter().map(move |path| (src, path)))
    {
        let file = path.strip_prefix(src).unwrap().with_extension("");
        let names: Vec<_> = file.iter().map(|name| name.to_str().unwrap()).collect();
        let is_rust = path.extension().is_some_and(|extension| extension == "rs");
        if !is_rust || names.contains(&"tests") || ["lib", "main"].contains(&names[0]) {
            continue;
        }
        let own =
            rank(names[0]).unwrap_or_else(|| panic!("`{}` needs a place in MODULES", names[0]));
        let text = fs::read_to_string(&path).unwrap();
        let lines = text.lines().take_while(|line| *line != "mod tests {");
        let code: String = lines
            .filter(|line| !line.trim_start().starts_with("//"))
            .collect();
        let depth = names.iter().filter(|name| **name != "mod").count();
        for root in ["crate::".to_owned(), "super::".repeat(depth)] {
            let later = named_after(&code, &root)
                .into_iter()
                .filter(|used| rank(used) > Some(own));
            faults.extend(later.map(|used| format!("{} uses {used}", file.display())));
        }
    }
    assert_eq!(faults, [""; 0]);
}

/// `cargo install --git URL` stops if it finds two packages with binaries.
#[test]
fn cargo_install_finds_one_package() {
    let has_binaries = |manifest: &Path| {
        manifest.with_file_name("src").join("main.rs").exists()
            || fs::read_to_string(manifest).unwrap().contains("[[bin]]")
    };
    let mut manifests = files_below(Path::new(ROOT));
    manifests.retain(|path| path.ends_with("Cargo.toml") && has_binaries(path));
    assert_eq!(manifests, [Path::new(ROOT).join("Cargo.toml")]);
}

#[test]
fn the_hidden_fuzz_package_has_every_target() {
    let package = Path::new(ROOT).join("fuzz/.package");
    let manifest: toml::Table = fs::read_to_string(package.join("Cargo.toml"))
        .unwrap()
        .parse()
        .unwrap();
    let real = |path: &toml::Value| package.join(path.as_str().unwrap()).canonicalize().unwrap();
    let root = Path::new(ROOT).canonicalize().unwrap();
    assert_eq!(
        real(&manifest["dependencies"]["featurewright"]["path"]),
        root
    );
    let targets = manifest["bin"].as_array().unwrap().iter();
    assert_eq!(
        targets
            .map(|target| real(&target["path"]))
            .collect::<BTreeSet<_>>(),
        files_below(&root.join("fuzz/targets"))
            .into_iter()
            .collect()
    );
}
