//! Searching features and rows.

use crate::support::{Run, assert_says, run};

fn query(condition: &str) -> Run {
    run(&[
        "query",
        "parts/fixture/fixture.toml",
        condition,
        "--format",
        "json",
    ])
}

/// The ids of the features and the names of the rows that meet a condition.
fn found(condition: &str) -> Vec<String> {
    let matches = query(condition).json();
    let ids = matches["features"]
        .as_array()
        .unwrap()
        .iter()
        .map(|feature| &feature["id"]);
    let names = matches["rows"]
        .as_array()
        .unwrap()
        .iter()
        .map(|found| &found["row"]["name"]);
    ids.chain(names)
        .map(|name| name.as_str().unwrap().to_owned())
        .collect()
}

#[test]
fn a_step_leads_to_its_tool_and_its_material() {
    assert_eq!(
        found("tool.type == 'tap' and tool.pitch > 1 mm and material == '1045'"),
        ["base/side_thread/tap"]
    );
    assert_eq!(
        found("domain == 'assembly' and material.group == 'aluminium'"),
        ["fixture/clamp/place"]
    );
}

#[test]
fn one_condition_finds_features_and_rows() {
    assert_eq!(
        found(
            "(is(it, 'threaded_hole') and diameter > 6 mm) or (table == 'assembly_tools' and accuracy < 0.02 mm)"
        ),
        ["base/side_thread", "robot 2"]
    );
    assert_eq!(
        found("type == 'lathe' or torque > 11 N * m and domain == 'assembly'"),
        ["CNC lathe"]
    );
}

#[test]
fn mistakes_are_shown_in_the_condition() {
    assert_says(
        query("diamter > 5 mm").refusal(),
        &["did you mean `diameter`?"],
    );
    assert_says(query("diameter > 5").refusal(), &["cannot compare"]);
    assert_says(query("diameter / 0 > 5 mm").refusal(), &["divides by zero"]);
}
