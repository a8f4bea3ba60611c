//! The library plans from bytes in memory, as it does from the same files on the disk.

use std::fs;
use std::sync::LazyLock;

use featurewright::{Error, Options, Product, Tables};

use crate::support::{ROOT, assert_says, run};

static TABLES: LazyLock<Tables> = LazyLock::new(|| Tables::builtin().unwrap());

fn bytes(path: &str) -> Vec<u8> {
    fs::read(format!("{ROOT}/{path}")).unwrap()
}

fn json(product: Result<Product, Error>) -> String {
    product.unwrap().derive().unwrap().to_json()
}

fn from_disk(path: &str, options: &Options) -> String {
    json(Product::load(format!("{ROOT}/{path}"), &TABLES, options))
}

fn refusal(name: &str, files: &[(&str, &[u8])]) -> String {
    let options = Options::default().material("1045");
    let product = Product::from_files(name, files.iter().copied(), &TABLES, &options);
    product.unwrap_err().to_string()
}

#[test]
fn a_part_and_a_step_model_give_the_same_plan_as_on_the_disk() {
    let options = Options::default().material("1045").quantity(20);
    for (name, path) in [
        ("upload.toml", "parts/pockets.toml"),
        ("bracket.step", "tests/step/bracket.step"),
    ] {
        let plan = json(Product::from_bytes(name, bytes(path), &TABLES, &options));
        assert_eq!(plan, from_disk(path, &options), "{name}");
    }
}

#[test]
fn an_assembly_finds_its_parts_and_a_part_its_model() {
    let options = Options::default();
    let files = ["fixture", "base", "clamp"].map(|name| {
        let path = format!("parts/fixture/{name}.toml");
        (format!("./job/{name}.toml"), bytes(&path))
    });
    assert_eq!(
        json(Product::from_files(
            "job/fixture.toml",
            files,
            &TABLES,
            &options
        )),
        from_disk("parts/fixture/fixture.toml", &options)
    );

    // The import names its model by a path on this disk, and the copy beside it is taken instead.
    let part = run(&["import", "tests/step/bracket.step", "--material", "1045"]).stdout;
    let files = [
        ("bracket.toml", part.into_bytes()),
        ("bracket.step", bytes("tests/step/bracket.step")),
    ];
    assert_eq!(
        json(Product::from_files(
            "bracket.toml",
            files,
            &TABLES,
            &options
        )),
        from_disk("tests/step/bracket.step", &options.material("1045"))
    );
}

#[test]
fn a_file_that_is_only_on_the_disk_is_not_found() {
    let pockets = format!("{ROOT}/parts/pockets.toml");
    let assembly = format!("name = 'a'\ncomponent = [{{ name = 'c', part = '{pockets}' }}]");
    let imported = run(&["import", "tests/step/bracket.step"]).stdout;
    let block = "name = 'p'\nfeature = [{ name = 'body', class = 'box', size = [9, 9, 9] }]\n";
    let with_stock = format!("{block}stock = '{pockets}'");
    let with_features = format!("{block}features_from = ['{ROOT}/parts']");
    for text in [assembly, imported, with_stock, with_features] {
        let message = refusal("a.toml", &[("a.toml", text.as_bytes())]);
        assert_says(&message, &["is not among the given files"]);
    }
    assert_says(&refusal(&pockets, &[]), &["is not among the given files"]);
}

#[test]
fn bad_bytes_are_refused_by_their_name() {
    assert_says(
        &refusal("a.toml", &[("a.toml", b"name = 'a'\nfeature =")]),
        &["a.toml:2"],
    );
    assert_says(
        &refusal("a.step", &[("a.step", b"solid a")]),
        &["a.step", "not a STEP file"],
    );
    assert_says(
        &refusal("a.toml", &[("a.toml", b""), ("./a.toml", b"")]),
        &["`a.toml` is given twice"],
    );
}
