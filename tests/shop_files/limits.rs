//! Each stated limit is refused by name, within a cap on memory and processor time.
#![cfg(target_os = "linux")]

use std::fs::File;
use std::process::{Command, Stdio};

use super::zipped;
use crate::support::{ROOT, Run, Shop, assert_says, block};

const BINARY: &str = env!("CARGO_BIN_EXE_featurewright");
const TABLE: [&str; 4] = ["table", "tools", "--table", "tools=file.toml"];
const DERIVE: [&str; 2] = ["derive", "file.toml"];

/// The system kills a run that passes 1 GiB or a minute of processor time.
fn capped(shop: &Shop, arguments: &[&str]) -> Run {
    let script = "ulimit -d 1048576 && ulimit -t 60 && exec \"$@\"";
    Run::of(
        Command::new("sh")
            .args(["-c", script, "sh", BINARY])
            .args(arguments)
            .current_dir(shop.path()),
    )
}

#[track_caller]
fn refuses(arguments: &[&str], content: impl AsRef<[u8]>, limit: &str) {
    assert_says(
        capped(Shop::new().write("file.toml", content), arguments).refusal(),
        &[limit],
    );
}

#[track_caller]
fn refuses_table(content: impl AsRef<[u8]>, limit: &str) {
    let run = capped(
        Shop::new().write("crib", content),
        &["table", "tools", "--table", "tools=crib"],
    );
    assert_says(run.refusal(), &[limit]);
}

#[test]
fn a_file_has_a_largest_size() {
    let shop = Shop::new();
    for name in ["file.toml", "file.step"] {
        File::create(shop.path().join(name))
            .unwrap()
            .set_len(8 << 30)
            .unwrap();
    }
    assert_says(capped(&shop, &DERIVE).refusal(), &["limit of 64 MiB"]);
    assert_says(capped(&shop, &TABLE).refusal(), &["limit of 64 MiB"]);
    assert_says(
        capped(&shop, &["derive", "file.step", "--material", "304"]).refusal(),
        &["limit of 256 MiB"],
    );
}

#[test]
fn an_archive_has_a_largest_content() {
    refuses_table(
        zipped(&[("tools.json", &vec![b' '; 65 << 20])]),
        "unzipped, it is larger than the limit of 64 MiB",
    );
    let names: Vec<_> = (0..=10_000).map(|index| index.to_string()).collect();
    refuses_table(
        zipped(
            &names
                .iter()
                .map(|name| (name.as_str(), &[][..]))
                .collect::<Vec<_>>(),
        ),
        "limit of 10000 files",
    );
}

#[test]
fn a_table_has_most_rows_and_columns() {
    refuses_table(
        format!("name,type,diameter\n{}", "a,drill,6\n".repeat(100_100)),
        "limit of 100000 rows",
    );
    refuses_table(
        format!("name,type,diameter\n{}\n", "a,".repeat(1_001)),
        "limit of 1000 columns",
    );
}

#[test]
fn a_mapping_has_most_combinations() {
    let mapping = "[[mapping]]\nname = 'm'\ninto = 'tools'\nsource.t = \"'bin' in file.columns\"\neach = { a = 't.rows', b = 't.rows', c = 't.rows' }\nwhen = 'false'";
    let shop = Shop::new();
    shop.write("own/m.toml", mapping)
        .write("crib", format!("code,bin\n{}", "a,1\n".repeat(1_000)));
    let run = capped(
        &shop,
        &["table", "tools", "--table", "tools=crib", "--tables", "own"],
    );
    assert_says(run.refusal(), &["limit of 10000000 combinations"]);
}

#[test]
fn a_part_has_most_features_and_a_profile_most_points() {
    let holes = |pattern| {
        block(
            "304",
            &[&format!(
                "name = 'h', class = 'hole', at = [1, 1, 30], axis = '-z', diameter = 1, depth = 1, pattern = {{ spacing = [2, 0, 0], {pattern} }}"
            )],
        )
    };
    refuses(&DERIVE, holes("count = 900000000"), "100000");
    refuses(
        &DERIVE,
        holes("count = 10000, rows = 10000, row_spacing = [0, 2, 0]"),
        "100000",
    );
    let pocket = format!(
        "name = 'p', class = 'pocket', at = [1, 1, 30], axis = '-z', depth = 1, corner_radius = 1, profile = [{}]",
        "[1, 2],".repeat(15_001)
    );
    refuses(&DERIVE, block("304", &[&pocket]), "limit of 30000 numbers");
}

#[test]
fn nesting_is_limited_in_formulas_and_files() {
    let deep =
        |open: &str, close: &str| format!("{}1{}", open.repeat(100_000), close.repeat(100_000));
    let shop = Shop::new();
    shop.write("own/f.toml", format!("[formula]\nf = '{}'", deep("(", ")")));
    assert_says(
        capped(&shop, &["check", "--tables", "own"]).refusal(),
        &["limit of 100 levels"],
    );
    refuses(&DERIVE, format!("name = {}", deep("[", "]")), "file.toml:1");
    refuses_table(deep("[", "]"), "recursion limit");
}

#[test]
fn an_assembly_has_most_levels_and_components() {
    let tower = |levels: usize, width: usize| {
        let shop = Shop::new();
        for level in 0..levels {
            let component = |index| {
                format!(
                    "[[component]]\nname = 'c{index}'\npart = '{}.toml'\n",
                    level + 1
                )
            };
            shop.write(
                &format!("{level}.toml"),
                format!(
                    "name = 'a{level}'\n{}",
                    (0..width).map(component).collect::<String>()
                ),
            );
        }
        capped(
            shop.write(&format!("{levels}.toml"), block("304", &[])),
            &["derive", "0.toml"],
        )
    };
    assert_says(tower(40, 1).refusal(), &["limit of 32 levels"]);
    assert_says(tower(30, 10).refusal(), &["limit of 2000 components"]);
}

#[test]
fn a_formula_and_a_search_have_most_work() {
    let shop = Shop::new();
    shop.write(
        "file.toml",
        block(
            "304",
            &["name = 'h', class = 'hole', at = [9, 9, 30], axis = '-z', diameter = 6, depth = 5"],
        ),
    );
    let endless = "count([1 for a in tools where count([1 for b in tools where count([1 for c in tools where c.name == a.name + b.name]) > 0]) > 0]) > 0";
    shop.write("work/r.toml", format!("[[rule]]\nname = 'r'\ntransform = 'hole => finding'\nwhen = '{endless}'\nset = {{ code = \"'c'\", message = \"'m'\" }}"));
    assert_says(
        &capped(&shop, &[&DERIVE[..], &["--tables", "work"]].concat()).stdout,
        &["limit of 5000000 steps"],
    );
    shop.write("search/r.toml", "view.endless = {}\nclass.endless.domain = 'endless'\ngoal = [{ name = 'endless', view = 'endless', each = 'hole', derive = 'endless' }]\n\
        rule = [{ name = 'r', transform = 'hole /- wider => endless', needs.wider.diameter = 'hole.diameter + 1 mm' }]");
    assert_says(
        &capped(&shop, &[&DERIVE[..], &["--tables", "search"]].concat()).stdout,
        &["limit of 1000 states"],
    );
}

#[test]
fn a_closed_pipe_is_not_a_crash() {
    for arguments in [
        &["derive", "parts/pockets.toml"][..],
        &["table", "tools"],
        &["completions", "bash"],
        &["--help"],
    ] {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        let run = Run::of(
            Command::new(BINARY)
                .args(arguments)
                .current_dir(ROOT)
                .stdout(Stdio::from(writer)),
        );
        assert_eq!((run.status, run.stderr.as_str()), (0, ""));
    }
}
