//! Round parts: what is held, what is supported, and what is parted off.

use crate::invariants;
use crate::support::{Plan, Shop, assert_near, assert_says, number};

const BODY: &str = "part/body";

fn turned(head: &str, diameter: f64, length: f64, features: &[&str]) -> Plan {
    let features: String = features
        .iter()
        .map(|keys| format!("{{ axis = '+z', {keys} }},"))
        .collect();
    let part = format!(
        "name = 'part'\nmaterial = '1045'\n{head}\nfeature = [{{ name = 'body', class = 'cylinder', diameter = {diameter}, length = {length} }}, {features}]"
    );
    let plan = Shop::new().plan(&part, &[]);
    invariants::check(plan.assert_complete());
    plan
}

fn holding(step: &serde_json::Value) -> &str {
    step["holding"].as_str().unwrap()
}

#[test]
fn a_washer_is_drilled_on_the_bar_and_parted_off() {
    let plan = turned(
        "",
        30.0,
        2.0,
        &["name = 'h', class = 'hole', at = [0, 0, 0], diameter = 13, depth = 'through'"],
    );
    assert_eq!(
        plan.operators(BODY),
        ["saw", "turn", "turn", "part_off", "turn", "deburr", "clean"]
    );
    assert_eq!(plan.step("part/h", "drill")["setup_no"], 1);
}

#[test]
fn a_blank_without_a_grip_is_turned_half_from_each_end() {
    let plan = turned("stock = [105, 23]", 100.0, 20.0, &[]);
    let halves: Vec<_> = plan
        .steps(BODY)
        .into_iter()
        .filter(|step| step["note"] == "to Ø100")
        .collect();
    assert_eq!(
        halves
            .iter()
            .map(|step| (number(&step["setup_no"]), number(&step["depth"])))
            .collect::<Vec<_>>(),
        [(1.0, 10.5), (2.0, 10.5)]
    );
}

#[test]
fn a_slender_diameter_gets_a_centre_and_the_tailstock_in_either_setup() {
    let stem = "name = 'stem', class = 'turned_step', at = [0, 0, 20], diameter = 10, length = 60";
    let plan = turned("", 30.0, 80.0, &[stem]);
    let (centre, stem) = (plan.step(BODY, "spot"), plan.step("part/stem", "turn"));
    assert!(
        centre["setup_no"] == 2
            && stem["setup_no"] == 2
            && number(&centre["step"]) < number(&stem["step"])
    );
    assert_says(holding(stem), &["tailstock"]);
    assert_says(centre["tool_name"].as_str().unwrap(), &["centre drill"]);
}

#[test]
fn a_long_bar_is_not_parted_off() {
    let plan = turned("", 25.0, 500.0, &[]);
    assert!(!plan.operators(BODY).contains(&"part_off"));
    assert_says(
        holding(plan.step(BODY, "turn")),
        &["tailstock with a steady"],
    );
}

#[test]
fn an_end_too_thin_for_a_centre_is_warned_of() {
    let plan = turned(
        "",
        10.0,
        30.0,
        &["name = 'tip', class = 'turned_step', at = [0, 0, 0], diameter = 2, length = 15"],
    );
    assert!(!plan.operators(BODY).contains(&"spot"));
    assert_says(plan.finding("warning", "slender", BODY), &["7.5 diameters"]);
}

#[test]
fn a_hub_leaves_its_fillet_standing() {
    let hub = "name = 'hub', class = 'turned_step', at = [0, 0, 0], diameter = 60, length = 25";
    let plan = turned(
        "",
        150.0,
        40.0,
        &[&format!(
            "{hub} }}, {{ name = 'f', class = 'fillet', between = ['hub', 'hub.floor'], radius = 3"
        )],
    );
    assert_says(
        plan.step("part/hub", "turn")["note"].as_str().unwrap(),
        &["leave the R3 fillet"],
    );
}

#[test]
fn a_large_blind_bore_is_bored_and_its_floor_pointed_out() {
    let plan = turned(
        "",
        70.0,
        60.0,
        &["name = 'h', class = 'hole', at = [0, 0, 0], diameter = 45, depth = 40"],
    );
    assert_eq!(plan.operators("part/h"), ["spot", "drill", "bore"]);
    assert!(number(&plan.step("part/h", "drill")["depth"]) < 40.0);
    assert_says(
        plan.finding("warning", "flat-floor", "part/h"),
        &["flat at 40 mm"],
    );
}

#[test]
fn an_inside_groove_is_gauged_from_inside() {
    let plan = turned(
        "",
        40.0,
        30.0,
        &[
            "name = 'h', class = 'hole', at = [0, 0, 0], diameter = 20, depth = 'through'",
            "name = 'g', class = 'groove', at = [0, 0, 10], diameter = 25, width = 3, inside = true",
        ],
    );
    assert_near(&plan.step("part/g", "groove")["depth"], 2.5);
    assert!(
        plan.about("inspection", "part/g")
            .iter()
            .all(|check| check["tool_name"] == "inside groove gauge")
    );
}

#[test]
fn a_hardened_shaft_is_centre_drilled_and_ground_between_centres() {
    let part = "name = 'part'\nmaterial = '4140'\nheat_treatment = 'harden'\nhardness = '50 HRC'\n\
                feature = [{ name = 'body', class = 'cylinder', diameter = '20 g6', length = 90 }]";
    let plan = Shop::new().plan(part, &[]);
    invariants::check(plan.assert_complete());
    assert_eq!(
        plan.operators("part/body"),
        [
            "saw",
            "turn",
            "spot",
            "turn",
            "part_off",
            "turn",
            "spot",
            "deburr",
            "heat_treat",
            "grind",
            "clean"
        ]
    );
    assert_says(
        plan.step("part/body", "grind")["holding"].as_str().unwrap(),
        &["between centres"],
    );
}

#[test]
fn a_bored_end_gets_its_centre_after_the_hole() {
    let hole = "name = 'h', class = 'hole', at = [0, 0, 0], diameter = 12, depth = 20";
    let seat =
        "name = 'seat', class = 'turned_step', at = [0, 0, 0], diameter = '25 k6', length = 30";
    let plan = turned("heat_treatment = 'harden'", 30.0, 70.0, &[hole, seat]);
    assert!(
        number(&plan.step("part/h", "drill")["step"])
            < number(&plan.step(BODY, "countersink")["step"])
    );
    assert_says(
        holding(plan.step("part/seat", "grind")),
        &["between centres"],
    );
}

#[test]
fn a_cast_flange_is_held_by_its_hub_and_faced_at_both_ends() {
    let flange = |head: &str, body: &str, hub: &str| {
        format!(
            "material = 'grey iron'\n{head}\nfeature = [{{ name = 'body', class = 'cylinder', {body} }}, {{ name = 'hub', class = 'boss', axis = '+z', {hub} }}]"
        )
    };
    let shop = Shop::new();
    shop.write(
        "cast.toml",
        flange(
            "name = 'cast'\nmade_by = 'casting'",
            "at = [0, 0, -2], diameter = 105, length = 24",
            "at = [0, 0, 22], diameter = 55, height = 25",
        ),
    );
    let plan = shop.plan(
        &flange(
            "name = 'part'\nstock = 'cast.toml'",
            "diameter = 100, length = 20",
            "at = [0, 0, 20], diameter = 50, height = 20",
        ),
        &[],
    );
    let cuts: Vec<_> = plan
        .assert_complete()
        .steps(BODY)
        .into_iter()
        .filter(|step| step["operator"] == "turn")
        .collect();
    assert_eq!(
        cuts.iter()
            .map(|cut| (number(&cut["setup_no"]), number(&cut["depth"])))
            .collect::<Vec<_>>(),
        [(1.0, 2.0), (1.0, 20.5), (2.0, 7.0)]
    );
    assert_says(holding(cuts[0]), &["raw hub"]);
}
