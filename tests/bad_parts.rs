//! A part that makes no sense is refused with its cause, at its line.

use crate::support::{Shop, assert_says, block};

/// The feature stands on line 7.
fn refusal(feature: &str) -> String {
    refusal_of(&block("1045", &[feature]))
}

fn refusal_of(part: &str) -> String {
    let run = Shop::new()
        .write("part.toml", part)
        .run(&["derive", "part.toml"]);
    assert_eq!(run.stdout, "");
    run.refusal().to_owned()
}

#[test]
fn a_faulty_feature_is_named_at_its_line() {
    let hole =
        "name = 'h', class = 'hole', at = [20, 20, 30], axis = '-z', diameter = 8, depth = 10";
    for (from, to, says) in [
        ("[20, 20, 30]", "[200, 20, 30]", "`h` lies outside the body"),
        (
            "[20, 20, 30]",
            "[20, 20, 20]",
            "starts 10 mm below the surface",
        ),
        ("[20, 20, 30]", "[20, 20]", "expected three numbers"),
        ("'-z'", "'+z'", "points away from the material"),
        ("'-z'", "[0, 0, 0]", "expected a direction"),
        (
            "= 8",
            "= -8",
            "`diameter` must be more than 0 mm, not -8 mm",
        ),
        (
            "= 8",
            "= '8 ±20'",
            "the lower limit of `diameter` is -12 mm",
        ),
        ("= 8", "= '8 ±-0.1'", "no sign of its own"),
        (
            "= 8",
            "= 8, clearance_for = 'M5'",
            "stands in place of `diameter`",
        ),
        ("= 8", "= 8, grade = 3", "unknown key `grade`"),
        (
            "= 8",
            "= 8, pattern = { count = 300, spacing = [0.1, 0, 0] }",
            "less than half their size apart",
        ),
        (
            "= 8",
            "= 8, pattern = { count = 2, spacing = [20, 0, 0], angle = 30 }",
            "either `spacing`, or `around`",
        ),
        (
            "'hole', at = [20, 20, 30], axis = '-z', diameter = 8",
            "'threaded_hole', at = [20, 20, 30], axis = '-z', thread = 'M6-6g'",
            "6g is a class for outside threads",
        ),
        ("= 8", "= nan", "must be a finite number"),
        ("= 8", "= '8 Q7'", "`8 Q7`"),
        ("= 8", "= '8 kg'", "`8 kg`"),
        ("= 10", "= 'thru'", "write a length or `through`"),
        ("diameter", "diamter", "did you mean `diameter`?"),
        (", depth = 10", "", "`depth` is missing"),
        ("'hole'", "'hoel'", "did you mean `hole`?"),
        ("'h'", "'body'", "two features are named `body`"),
        ("'h'", "'a/b'", "a name cannot"),
        (
            "= 10",
            "= 10, bottom = 'round'",
            "choose from `cone`, `flat`",
        ),
        (
            "= 10",
            "= 10, pinned = { tool = 'dril 8.0' }",
            "did you mean `drill 8.0`?",
        ),
        (
            "= 10",
            "= 10, tolerances = [{ kind = 'position', value = 0.1, datums = ['A'] }]",
            "there is no datum `A`",
        ),
        (
            "= 10",
            "= 10, pattern = { count = 1000000, spacing = [1, 0, 0] }",
            "limit of 100000 features",
        ),
    ] {
        assert_says(
            &refusal(&hole.replacen(from, to, 1)),
            &[says, "part.toml:7:"],
        );
    }
}

#[test]
fn every_mistake_is_reported_in_one_run() {
    let message = refusal_of(&block(
        "1054",
        &["name = 'a', class = 'hole', at = [1, 1, 30], axis = 'down', diameter = 0, depth = 1"],
    ));
    assert_says(
        &message,
        &[
            "did you mean `1045`?",
            "expected a direction",
            "must be more than 0",
        ],
    );
}

#[test]
fn a_faulty_file_is_refused() {
    let part = block("1045", &[]);
    for (part, says) in [
        (
            part.replace("material = '1045'", ""),
            "`material` is missing",
        ),
        (
            part.replace("stock = [100.0", "stock = [90.0"),
            "the stock is smaller than the part",
        ),
        (part.replace("2768-m", "2768-q"), "part.toml:3"),
        (
            part.replace("stock = [100.0, 60.0, 30.0]", "stock = 'part.toml'"),
            "nor be the part itself",
        ),
        (format!("format = 2\n{part}"), "reads only `format = 1`"),
        (format!("units = 'cm'\n{part}"), "`mm` or `in`"),
        (format!("hardness = 58\n{part}"), "HRC"),
        (
            "name = 'p'\nmaterial = '1045'".to_owned(),
            "this part has no body",
        ),
        ("name = 'p\n".to_owned(), "part.toml:1"),
    ] {
        assert_says(&refusal_of(&part), &[says]);
    }
}

#[test]
fn files_as_windows_saves_them_give_the_same_plan() {
    let part = block("1045", &["name = 'h', class = 'hole', at = [20, 20, 30], axis = '-z', diameter = 'Ø8 ±0.1', depth = 10"]).replace('\n', "\r\n");
    let plan = |bytes: Vec<u8>| {
        Shop::new()
            .write("part.toml", bytes)
            .run(&["derive", "part.toml"])
            .stdout
    };
    let expected = plan(part.clone().into());
    assert_says(&expected, &["7.900 to 8.100"]);
    assert_eq!(plan(format!("\u{feff}{part}").into()), expected);
    assert_eq!(
        plan(
            format!("\u{feff}{part}")
                .encode_utf16()
                .flat_map(u16::to_le_bytes)
                .collect()
        ),
        expected
    );
    assert_eq!(
        plan(part.chars().map(|character| character as u8).collect()),
        expected
    );
}
