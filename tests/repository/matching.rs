//! Which features of a new revision are the old ones, and what they keep.

use std::fs;

use serde_json::{Value, json};

use super::{Office, balloon};
use crate::support::{Plan, ROOT, assert_says, block, run};

fn holes(holes: &[(&str, u32, u32)]) -> String {
    let holes: Vec<_> = holes.iter().map(|(name, x, y)| format!("name = '{name}', class = 'hole', at = [{x}, {y}, 30], axis = '-z', diameter = 6, depth = 'through'")).collect();
    block(
        "1045",
        &holes.iter().map(String::as_str).collect::<Vec<_>>(),
    )
}

#[test]
fn balloon_numbers_stay_and_a_deleted_one_is_not_used_again() {
    let office = Office::new();
    let derive = |list: &[_]| {
        office.write("part.toml", holes(list));
        office.derive("part.toml")
    };
    let first = derive(&[("a", 10, 10), ("b", 30, 10), ("c", 50, 10)]);
    assert_eq!(
        ["a", "b", "c"].map(|name| balloon(&first, &format!("part/{name}/diameter/check"))),
        [4, 7, 10]
    );
    let second = derive(&[("renamed", 30, 10), ("a", 12, 40)]);
    assert_eq!(
        ["a", "renamed"].map(|name| balloon(&second, &format!("part/{name}/diameter/check"))),
        [4, 7]
    );
    let third = derive(&[("c", 50, 10), ("renamed", 30, 10), ("a", 12, 40)]);
    assert_eq!(balloon(&third, "part/c/diameter/check"), 13);
}

#[test]
fn an_ambiguous_match_is_proposed_and_never_applied_unasked() {
    let office = Office::new();
    office
        .write("old.toml", holes(&[("a", 10, 10), ("b", 30, 10)]))
        .write("new.toml", holes(&[("c", 15, 40), ("d", 70, 45)]));
    let difference = office
        .run(&["diff", "old.toml", "new.toml", "--format", "json"])
        .json();
    assert_eq!(
        difference["proposals"][0],
        json!({ "old": "a", "new": ["c", "d"] })
    );
    assert_eq!(
        design_turnover(&difference),
        [
            "removed part/a",
            "removed part/b",
            "added part/c",
            "added part/d"
        ]
    );

    office.derive("old.toml");
    office.must("pin part a/drill spindle_speed=500");
    assert_says(
        &office.refused("derive new.toml"),
        &["a may have become c or d", "--match 'a=c'"],
    );
    let plan = office.derive("new.toml --match a=d");
    assert_eq!(plan.step("part/d", "drill")["spindle_speed"], 500);
    assert_eq!(
        [
            balloon(&plan, "part/d/diameter/check"),
            balloon(&plan, "part/c/diameter/check")
        ],
        [4, 7]
    );
}

fn design_turnover(difference: &Value) -> Vec<String> {
    let changes = difference["changes"]
        .as_array()
        .unwrap()
        .iter()
        .filter(|change| change["domain"] == "design" && change["kind"] != "changed");
    changes
        .map(|change| {
            format!(
                "{} {}",
                change["kind"].as_str().unwrap(),
                change["new"].as_str().or(change["old"].as_str()).unwrap()
            )
        })
        .collect()
}

/// The bracket's import with a user's edits, and a new export that is turned, moved and changed.
fn edited_bracket() -> Office {
    let office = Office::new();
    for name in ["bracket", "bracket_revised"] {
        office.write(
            &format!("{name}.step"),
            fs::read(format!("{ROOT}/tests/step/{name}.step")).unwrap(),
        );
    }
    office.run(&[
        "import",
        "bracket.step",
        "--material",
        "6061-T6",
        "--out",
        ".",
    ]);
    let file = "bracket.toml";
    office.edit(file, "\"hole_1\"", "\"bearing\"").edit(file, "diameter = 20\n", "diameter = \"20 H7\"\ntolerances = [{ kind = \"perpendicularity\", value = 0.05, datums = [\"A\"] }]\n");
    office
        .edit(
            file,
            "name = \"hole_4\"\nclass = \"hole\"",
            "name = \"tapped\"\nclass = \"threaded_hole\"",
        )
        .edit(
            file,
            "diameter = 5\ndepth = 16",
            "thread = \"M6\"\ndepth = 12\ndrill_depth = 16",
        );
    office.edit(
        file,
        "[[feature]]",
        "number = \"BR-1\"\n\n[datums]\nA = \"body.-z\"\n\n[[feature]]",
    );
    office
}

#[track_caller]
fn assert_keeps_the_edits(plan: &Plan) {
    let bearing = &plan.assert_complete().feature("bracket/bearing")["attributes"];
    assert_eq!(
        json!([
            bearing["limits"]["diameter"],
            bearing["depth"],
            bearing["tolerances"][0]["kind"]
        ]),
        json!([[20, 20.021], 20, "perpendicularity"])
    );
    assert_eq!(
        plan.step("bracket/tapped", "tap")["tool_access_direction"],
        json!([0, 1, 0])
    );
    assert_eq!(plan.feature("bracket/hole_5")["attributes"]["diameter"], 4);
    assert_eq!(plan.0["parts"][0]["number"], "BR-1");
}

#[test]
fn a_new_export_keeps_names_tolerances_pins_and_balloons() {
    let office = edited_bracket();
    let old = office.derive("bracket.toml");
    office.must("pin bracket pocket_1/mill cut_depth=2");
    let new = office.derive("bracket_revised.step --as bracket");
    assert_keeps_the_edits(&new);
    assert_eq!(
        new.feature("bracket/pocket_1/mill")["attributes"]["cut_depth"],
        2
    );
    for (was, is) in [
        ("bearing/diameter", "bearing/diameter"),
        ("tapped/thread", "tapped/thread"),
        ("body/size y", "body/size z"),
        ("tapped/from -y", "tapped/from -z"),
    ] {
        assert_eq!(
            balloon(&new, &format!("bracket/{is}/check")),
            balloon(&old, &format!("bracket/{was}/check")),
            "{was}"
        );
    }
    assert_eq!(
        super::reuse(&office.derive("bracket_revised.step --as bracket"))[1],
        0
    );
    assert_eq!(office.statuses(), ["bracket 1 working null"]);
}

#[test]
fn import_carries_edits_over_without_a_repository() {
    let office = edited_bracket();
    office.edit(
        "bracket.toml",
        "depth = \"through\"\nfaces",
        "depth = \"through\"\nra = 1.6\nfaces",
    );
    let run = office.run(&[
        "import",
        "bracket_revised.step",
        "--from",
        "bracket.toml",
        "--out",
        ".",
    ]);
    assert_eq!(run.stderr, "");
    assert_says(
        &office.read("bracket_revised.toml"),
        &["A = \"body.+y\"", "ra = 1.6"],
    );
    assert_keeps_the_edits(&office.fresh("bracket_revised.toml"));

    // Going back, the new hole is gone and the bore has no depth to hold a tolerance.
    office
        .edit("bracket_revised.toml", "depth = 20", "depth = \"20 ±0.1\"")
        .edit(
            "bracket_revised.toml",
            "diameter = 4\n",
            "diameter = \"4 H7\"\n",
        );
    office
        .edit(
            "bracket_revised.toml",
            "[datums]\n",
            "[datums]\nB = \"hole_5\"\n",
        )
        .edit(
            "bracket_revised.toml",
            "datums = [\"A\"]",
            "datums = [\"B\"]",
        );
    let run = office.run(&[
        "import",
        "bracket.step",
        "--from",
        "bracket_revised.toml",
        "--out",
        "back",
    ]);
    office.fresh("back/bracket.toml").assert_complete();
    assert_says(
        &run.stderr,
        &[
            "datum B is not carried over",
            "of bearing is not carried over",
        ],
    );
    assert_says(
        &run.stderr,
        &[
            "bearing: `depth = \"20 ±0.1\"` is not carried over",
            "hole_5: `diameter = \"4 H7\"` is not carried over",
        ],
    );
}

#[test]
fn a_turned_and_moved_export_differs_only_where_it_was_changed() {
    let difference = run(&[
        "diff",
        "tests/step/bracket.step",
        "tests/step/bracket_revised.step",
        "--material",
        "304",
        "--format",
        "json",
    ])
    .json();
    assert_eq!(
        design_turnover(&difference),
        ["added bracket_revised/hole_5"]
    );
    let changed = difference["changes"]
        .as_array()
        .unwrap()
        .iter()
        .filter(|change| change["domain"] == "design" && change["kind"] == "changed");
    assert_eq!(
        changed.map(|change| &change["old"]).collect::<Vec<_>>(),
        ["bracket/hole_1", "bracket"]
    );
    assert_eq!(difference["moved"], json!(["bracket_revised"]));
}

/// The AP203 exports of the `ctc` parts have a logo engraved, as two pockets, and the AP242 ones do not.
#[test]
#[ignore = "needs FEATUREWRIGHT_CORPUS"]
fn two_exports_of_a_nist_part_match_feature_for_feature() {
    let corpus = std::env::var("FEATUREWRIGHT_CORPUS").unwrap();
    for (old, new, engraved) in [
        ("ctc_03_asme1_ap242-e2", "ctc_03_asme1_rc", 2),
        ("ctc_04_asme1_ap242-e1", "ctc_04_asme1_rd", 2),
        ("ftc_06_asme1_ap242-e2", "ftc_06_asme1_rd", 0),
    ] {
        let [old, new] = [old, new].map(|name| format!("{corpus}/step/nist/nist_{name}.stp"));
        let difference = run(&[
            "diff",
            &old,
            &new,
            "--material",
            "6061-T6",
            "--view",
            "manufacturing",
            "--format",
            "json",
        ])
        .json();
        let turnover = design_turnover(&difference);
        assert!(
            turnover.len() == engraved
                && turnover
                    .iter()
                    .all(|change| change.starts_with("added") && change.contains("/pocket_")),
            "{turnover:?}"
        );
    }
}
