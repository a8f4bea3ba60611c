//! The sample parts: a snapshot of each plan, and known values beside it.

use std::sync::LazyLock;

use serde_json::{Value, json};

use crate::invariants;
use crate::support::{Plan, assert_near, assert_says, has, number, run};

static FIXTURE: LazyLock<Plan> = LazyLock::new(|| sound("fixture/fixture.toml"));

/// A sample's plan, which has no error, is proved optimal and equals its snapshot.
fn sound(path: &str) -> Plan {
    let plan = Plan::sample(path);
    invariants::check(plan.assert_complete());
    assert!(
        plan.0["parts"]
            .as_array()
            .unwrap()
            .iter()
            .all(|part| part["search"]["optimal"] == true),
        "{}",
        plan.0["parts"]
    );
    let path = format!("parts/{path}");
    invariants::check(&Plan::of(&run(&[
        "derive",
        &path,
        "--no-simulation",
        "--format",
        "json",
    ])));
    let text = run(&["derive", &path]).stdout;
    assert!(text.lines().all(|line| line.chars().count() <= 100));
    insta::assert_snapshot!(plan.0["name"].as_str().unwrap(), text);
    plan
}

fn assert_volume(part: &Value, expected: f64) {
    assert!(
        (number(&part["volume"]) / expected - 1.0).abs() < 0.002,
        "{part}"
    );
}

fn position(step: &Value) -> f64 {
    number(&step["step"])
}

#[test]
fn the_fixture_is_machined_as_a_machinist_would() {
    let plan = &*FIXTURE;
    assert_volume(&plan.0["parts"][0], 169_173.0);
    assert_volume(&plan.0["parts"][1], 65_990.0);
    assert_eq!(
        (&plan.0["parts"][0]["setups"], &plan.0["parts"][1]["setups"]),
        (&json!(3), &json!(2))
    );
    assert_eq!(plan.operators("base/thread_1"), ["spot", "drill", "tap"]);
    assert_near(&plan.step("base/thread_1", "drill")["tool_diameter"], 5.0);
    assert_near(
        &plan.step("base/side_thread", "drill")["tool_diameter"],
        6.8,
    );
    // A reamer would follow the drilled hole, and the bores are positioned within 0.02.
    assert_eq!(plan.operators("base/bore_1"), ["spot", "drill", "bore"]);
    assert_eq!(
        plan.step("base/bore_1", "bore")["setup_no"],
        plan.step("base/bore_2", "bore")["setup_no"]
    );
    assert_eq!(
        plan.feature("base/bore_1")["is"],
        json!(["hole", "passage", "subtraction", "design"])
    );
    assert!(has(&plan.feature("base/thread_1")["is"], "depression"));
}

#[test]
fn the_fixture_is_inspected_to_its_limits() {
    let limits = |subject, kind| {
        let check = FIXTURE
            .about("inspection", subject)
            .into_iter()
            .find(|check| check["measuring_type"] == kind)
            .unwrap();
        (number(&check["lower_limit"]), number(&check["upper_limit"]))
    };
    assert_eq!(limits("base/bore_1", "diameter"), (20.0, 20.021));
    assert_eq!(limits("clamp/bore_1", "diameter"), (20.065, 20.117));
    assert_eq!(limits("base/bore_1", "position"), (0.0, 0.02));
    assert_eq!(limits("base/bore_1", "roughness"), (0.0, 1.6));
    assert_eq!(limits("base/top_pocket", "depth"), (5.95, 6.05));
    assert_eq!(limits("base/body", "length"), (119.7, 120.3));
    let made_in: Vec<_> = FIXTURE
        .about("inspection", "base/body")
        .iter()
        .map(|check| &check["setup_no"])
        .collect();
    assert_eq!(made_in[..3], [1, 1, 2]);
}

#[test]
fn the_fixture_goes_together_with_the_screws_last() {
    let mut steps: Vec<_> = FIXTURE
        .features()
        .iter()
        .filter(|feature| feature["domain"] == "assembly")
        .map(|feature| &feature["attributes"])
        .collect();
    steps.sort_by_key(|step| step["step"].as_u64());
    let order: Vec<_> = steps
        .iter()
        .map(|step| step["component"].as_str().unwrap())
        .collect();
    assert_eq!(
        order,
        [
            "base", "pin_1", "pin_2", "clamp", "screw_1", "screw_2", "screw_3"
        ]
    );
    assert_eq!(
        steps[3]["mating_surfaces"],
        json!(["clamp/body.-z", "base/body.+z"])
    );
    assert_eq!(steps[3]["made_in_setup"], 1);
    assert_eq!(steps[3]["mating_direction"], json!([0, 0, -1]));
    assert!(has(&steps[4]["after"], "fixture/clamp/place"));
    assert_near(&steps[4]["torque"], 10.0);
}

#[test]
fn pockets_are_inferred_as_in_the_paper() {
    let plan = sound("pockets.toml");
    assert_volume(&plan.0["parts"][0], 148_963.0);
    assert!(position(plan.step("pockets/D2", "mill")) < position(plan.steps("pockets/D3")[0]));
    let machining_inferred_by = |source: &str| -> Vec<&str> {
        let inferred = plan.features().iter().filter(|feature| {
            has(&feature["is"], "secondary") && has(&feature["infer_from"], source)
        });
        inferred
            .map(|feature| feature["subjects"][0].as_str().unwrap())
            .collect()
    };
    assert_eq!(
        machining_inferred_by("pockets/Ds"),
        ["pockets/D1", "pockets/D2", "pockets/D3"]
    );
    assert_eq!(
        machining_inferred_by("pockets/D2"),
        ["pockets/D2", "pockets/D3"]
    );
    assert_eq!(machining_inferred_by("pockets/D1"), ["pockets/D1"]);
}

#[test]
fn the_headframe_block_warns_of_its_thin_thread_wall() {
    let plan = sound("headframe_block.toml");
    assert_volume(&plan.0["parts"][0], 1226.5);
    assert_says(
        plan.finding("warning", "thin-wall", "headframe_block/thread"),
        &["0.5 mm"],
    );
}

#[test]
fn the_shaft_is_turned_parted_off_and_keyed() {
    let plan = sound("shaft.toml");
    assert_eq!(plan.operators("shaft/bearing_seat"), ["turn", "turn"]);
    let thread = plan.step("shaft/nut_thread", "thread");
    assert_near(
        &thread["feed_speed"],
        1.5 * number(&thread["spindle_speed"]),
    );
    assert!(position(plan.step("shaft/thread_seat", "turn")) < position(thread));
    let parting = plan.step("shaft/body", "part_off");
    assert!(position(thread) < position(parting) && thread["setup_no"] == parting["setup_no"]);
    assert_eq!(plan.step("shaft/end_thread", "tap")["machine"], "CNC lathe");
    let keyway = plan.step("shaft/keyway", "mill");
    assert!(
        number(&keyway["tool_diameter"]) < 7.964
            && position(keyway) > position(plan.step("shaft/pulley_seat", "turn"))
    );
}

#[test]
fn the_die_plate_is_ground_after_hardening() {
    let plan = sound("die_plate.toml");
    let hardening = plan.step("die_plate/body", "heat_treat");
    assert_near(&hardening["temperature"], 810.0);
    for step in plan
        .features()
        .iter()
        .filter(|feature| has(&feature["is"], "secondary"))
        .map(|feature| &feature["attributes"])
    {
        assert_eq!(
            position(step) > position(hardening),
            step["operator"] == "grind",
            "{step}"
        );
    }
    assert_eq!(
        plan.operators("die_plate/die_bore"),
        ["spot", "drill", "grind"]
    );
    assert_eq!(
        plan.operators("die_plate/screw_hole_1"),
        ["spot", "drill", "counterbore"]
    );
}

#[test]
fn only_the_difference_from_the_casting_is_machined() {
    let plan = sound("housing/housing.toml");
    assert_eq!(plan.operators("housing/sump"), ["cast"]);
    assert_eq!(plan.operators("housing/bore"), ["mill", "bore"]);
    let faces: Vec<_> = plan
        .steps("housing/body")
        .into_iter()
        .filter(|step| step["operator"] == "mill")
        .collect();
    assert_eq!(
        faces
            .iter()
            .map(|step| number(&step["depth"]))
            .collect::<Vec<_>>(),
        [2.5, 2.5]
    );
}

#[test]
fn the_inch_bracket_gets_inch_drills() {
    let plan = sound("bracket.toml");
    assert_eq!(plan.0["parts"][0]["size"], json!([76.2, 50.8, 31.75]));
    assert_eq!(
        plan.step("bracket/top_thread", "drill")["tool_name"],
        "drill #7"
    );
    assert_eq!(
        plan.step("bracket/wall_thread_1", "drill")["tool_name"],
        "drill #21"
    );
    assert!(
        position(plan.step("bracket/step", "mill"))
            < position(plan.steps("bracket/flat_head_hole")[0])
    );
}

#[test]
fn the_manifold_warns_of_its_crossing_holes() {
    let plan = sound("manifold.toml");
    assert_says(
        plan.finding("warning", "holes-cross", "manifold/inlet"),
        &["`port_1`", "`port_3`", "`gauge_tap`"],
    );
    let gallery = plan.step("manifold/inlet", "drill");
    assert!(
        number(&gallery["depth"]) > 85.0 && number(&gallery["cut_depth"]) <= 10.5,
        "a deep hole is pecked: {gallery}"
    );
}

#[test]
fn the_lever_gets_its_contour_while_the_stock_has_its_grip() {
    let plan = sound("lever.toml");
    assert_eq!(
        plan.feature("lever/contour")["attributes"]["geometric_operator"],
        "intersection"
    );
    assert_eq!(plan.about("inspection", "lever/body").len(), 1);
    assert!(
        plan.steps("lever/contour")
            .iter()
            .all(|step| step["setup_no"] == 1)
    );
    assert_says(
        plan.step("lever/body", "mill")["holding"].as_str().unwrap(),
        &["soft jaws"],
    );
}
