//! Joints that cannot work, each made by one small edit to the fixture.

use std::fs;

use crate::support::{Plan, ROOT, Run, Shop, assert_says};

fn edited(from: &str, to: &str) -> Run {
    let shop = Shop::new();
    for name in ["base", "clamp", "fixture"] {
        let text = fs::read_to_string(format!("{ROOT}/parts/fixture/{name}.toml")).unwrap();
        assert!(name != "fixture" || text.contains(from));
        shop.write(
            &format!("{name}.toml"),
            if name == "fixture" {
                text.replacen(from, to, 1)
            } else {
                text
            },
        );
    }
    shop.run(&[
        "derive",
        "fixture.toml",
        "--format",
        "json",
        "--view",
        "assembly",
    ])
}

#[test]
fn each_faulty_joint_is_an_error() {
    for (from, to, code, component, says) in [
        (
            "M6x25",
            "M6x30",
            "bottoms-out",
            "screw_1",
            "thread is 12 mm deep",
        ),
        ("M6x25", "M6x16", "short-engagement", "screw_1", "only 2 mm"),
        ("M6x25", "M5x25", "thread-mismatch", "screw_1", "is M6"),
        (
            "at = [32, 45, 51]",
            "at = [32.5, 45, 51]",
            "out-of-line",
            "pin_1",
            "0.5 mm off",
        ),
        (
            "at = [15, 0, 20]",
            "at = [15, 0, 19]",
            "overlap",
            "clamp",
            "`base`",
        ),
        (
            "at = [32, 45, 51]",
            "at = [32, 45, 151]",
            "no-mate",
            "pin_1",
            "touches no other",
        ),
    ] {
        assert_says(
            Plan::of(&edited(from, to)).finding("error", code, &format!("fixture/{component}")),
            &[says],
        );
    }
}

#[test]
fn a_missing_circular_or_unknown_component_is_refused_at_its_line() {
    assert_says(
        edited("clamp.toml", "clmap.toml").refusal(),
        &["cannot read `clmap.toml`", "fixture.toml:12"],
    );
    assert_says(
        edited("clamp.toml", "fixture.toml").refusal(),
        &["`fixture.toml` contains itself", "fixture.toml:12"],
    );
    assert_says(
        edited("ISO 4762 M6x25", "ISO 4726 M6x25").refusal(),
        &["fixture.toml:29", "did you mean `ISO 4762 M6`?"],
    );
    assert_says(
        edited("\"pin_2\"", "\"pin_1\"").refusal(),
        &["two components are named `pin_1`", "fixture.toml:22"],
    );
}

#[test]
fn a_repeated_part_is_planned_once_and_placed_each_time() {
    let shop = Shop::new();
    shop.write("brick.toml", "name = 'brick'\nmaterial = '6061-T6'\nfeature = [{ name = 'body', class = 'box', size = [40, 20, 10] }]");
    shop.write("pair.toml", "name = 'pair'\ncomponent = [{ name = 'low', part = 'brick.toml' }, { name = 'high', part = 'brick.toml', rotate = [0, 0, 90], at = [30, -10, 10] }]");
    let plan = shop.plan("name = 'stack'\ncomponent = [{ name = 'a', part = 'pair.toml' }, { name = 'top', part = 'brick.toml', at = [0, 0, 20] }]", &[]);
    assert_eq!(
        plan.assert_complete().0["parts"]
            .as_array()
            .unwrap()
            .iter()
            .map(|part| &part["quantity"])
            .collect::<Vec<_>>(),
        [3]
    );
    for (component, step) in [("a.low", 1), ("a.high", 2), ("top", 3)] {
        assert_eq!(
            plan.feature(&format!("stack/{component}/place"))["attributes"]["step"],
            step
        );
    }
}

#[test]
fn a_pin_in_a_bush_does_not_mate_with_the_housing() {
    let shop = Shop::new();
    let bored = |name: &str, body: &str, at: &str, bore: &str| {
        format!(
            "name = '{name}'\nmaterial = '1045'\nfeature = [{{ name = 'body', {body} }}, {{ name = 'bore', class = 'hole', at = {at}, axis = '+z', diameter = '{bore}', depth = 'through' }}]"
        )
    };
    shop.write(
        "housing.toml",
        bored(
            "housing",
            "class = 'box', size = [40, 40, 20]",
            "[20, 20, 0]",
            "16 H7",
        ),
    );
    shop.write(
        "bush.toml",
        bored(
            "bush",
            "class = 'cylinder', diameter = '16 r6', length = 20",
            "[0, 0, 0]",
            "10 H7",
        ),
    );
    let components = "{ name = 'housing', part = 'housing.toml' }, { name = 'bush', part = 'bush.toml', at = [20, 20, 0] }, { name = 'pin', buy = 'ISO 8734 10x30', at = [20, 20, 30], axis = '-z' }";
    let plan = shop.plan(&format!("name = 'all'\ncomponent = [{components}]"), &[]);
    assert_eq!(
        plan.assert_complete().feature("all/pin/insert-pin")["attributes"]["mating_components"],
        serde_json::json!(["bush"])
    );
    assert_eq!(
        plan.feature("all/bush/place")["attributes"]["tool_name"],
        "arbor press"
    );
}
