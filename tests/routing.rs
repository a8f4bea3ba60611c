//! Setups, order, lots and pinned choices.

use serde_json::json;

use crate::invariants;
use crate::support::{Plan, Shop, assert_near, assert_says, block, number, run};

const THROUGH: &str = "name = 'through', class = 'hole', at = [20, 20, 30], axis = '-z', diameter = 8, depth = 'through'";
const FROM_BELOW: &str =
    "name = 'blind', class = 'hole', at = [70, 20, 0], axis = '+z', diameter = 8, depth = 10";

#[test]
fn a_through_hole_is_drilled_from_the_side_that_saves_a_setup() {
    let plan = Shop::new().plan(&block("1045", &[THROUGH, FROM_BELOW]), &[]);
    assert_eq!(plan.0["parts"][0]["setups"], 1);
    assert_eq!(
        plan.step("part/through", "drill")["tool_access_direction"],
        json!([0, 0, 1])
    );
}

#[test]
fn a_process_tool_or_direction_can_be_pinned() {
    let pinned = |keys: &str, pin: &str| {
        Shop::new().plan(
            &block(
                "1045",
                &[&format!("{keys}, pinned = {{ {pin} }}"), FROM_BELOW],
            ),
            &[],
        )
    };
    assert_eq!(
        pinned(THROUGH, "direction = '-z'").0["parts"][0]["setups"],
        2
    );
    assert_eq!(
        pinned(THROUGH, "tool = 'drill 8.0 long'").step("part/through", "drill")["tool_name"],
        "drill 8.0 long"
    );
    assert_eq!(
        pinned(THROUGH, "process = 'mill'").operators("part/through"),
        ["mill"]
    );
    let fitted = THROUGH
        .replace("= 8", "= '8 H7'")
        .replace("'through'", "20")
        .replace("name = 20", "name = 'through'");
    assert_eq!(
        pinned(&fitted, "process = 'bore'").operators("part/through"),
        ["spot", "drill", "bore"]
    );
    assert_says(
        pinned(THROUGH, "tool = 'drill 9.0'").finding("error", "pinned", "part/through"),
        &["`drill 9.0`"],
    );
    assert_says(
        pinned(THROUGH, "direction = '+x'").finding("error", "no-access", "part/through"),
        &["-z or +z"],
    );
}

#[test]
fn roughing_precedes_finishing_within_a_setup() {
    let pocket = |name: &str, x: u32| {
        format!(
            "name = '{name}', class = 'pocket', at = [{x}, 30, 30], axis = '-z', length = '30 H8', width = 20, depth = 8, corner_radius = 5"
        )
    };
    let plan = Shop::new().plan(
        &block(
            "1045",
            &[
                &pocket("a", 25),
                &pocket("b", 75),
                THROUGH.replace("20, 20", "50, 10").as_str(),
            ],
        ),
        &[],
    );
    let steps = |subject| {
        plan.steps(subject)
            .iter()
            .map(|step| number(&step["step"]))
            .collect::<Vec<_>>()
    };
    let (a, b, hole) = (steps("part/a"), steps("part/b"), steps("part/through"));
    assert!(
        a[0].max(b[0]).max(hole[1]) < a[1].min(b[1]),
        "{a:?} {b:?} {hole:?}"
    );
}

#[test]
fn the_primary_datum_is_cut_first() {
    for (face, direction) in [("+z", -1), ("-z", 1)] {
        let part = block("1045", &[THROUGH]).replace(
            "stock = [100.0, 60.0, 30.0]",
            &format!("datums = {{ A = 'body.{face}' }}"),
        );
        let plan = Shop::new().plan(&part, &[]);
        assert_eq!(
            plan.steps("part/body")[1]["tool_access_direction"],
            json!([0, 0, direction])
        );
        invariants::check(&plan);
    }
}

#[test]
fn a_hole_is_finished_in_one_setup_with_its_datum_hole_and_after_it() {
    let datum = "name = 'datum', class = 'hole', at = [70, 20, 30], axis = '-z', diameter = '10 H7', depth = 'through'";
    let tied = "name = 'tied', class = 'hole', at = [20, 40, 0], axis = '+z', diameter = '12 H7', depth = 15, tolerances = [{ kind = 'position', value = 0.02, datums = ['B'] }]";
    let above = "name = 'above', class = 'hole', at = [20, 10, 30], axis = '-z', diameter = '10 H7', depth = 10";
    let plan = Shop::new().plan(
        &format!(
            "datums = {{ B = 'datum' }}\n{}",
            block("1045", &[tied, above, datum])
        ),
        &[],
    );
    let (datum, tied) = (
        *plan.steps("part/datum").last().unwrap(),
        plan.step("part/tied", "bore"),
    );
    assert!(
        datum["setup_no"] == tied["setup_no"] && number(&datum["step"]) < number(&tied["step"])
    );
}

#[test]
fn a_block_too_tall_to_mill_round_is_squared_face_by_face() {
    let plan = Shop::new().plan("name = 'cube'\nmaterial = '1018'\nfeature = [{ name = 'body', class = 'box', size = [100, 95, 90] }]", &[]);
    invariants::check(plan.assert_complete());
    assert_eq!(plan.0["parts"][0]["setups"], 6);
}

#[test]
fn a_lot_shares_its_setups() {
    let split = |quantity| {
        Plan::of(&run(&[
            "derive",
            "parts/pockets.toml",
            "--format",
            "json",
            "--quantity",
            quantity,
        ]))
        .0["parts"][0]["split"]
            .take()
    };
    let (one, hundred) = (split("1"), split("100"));
    assert_near(&one["setup"]["time"], 26.0);
    assert_near(&hundred["setup"]["time"], 1.25);
    assert_eq!(one["material"], hundred["material"]);
}

#[test]
fn a_treatment_that_the_material_does_not_take_is_an_error() {
    let plan =
        |head: &str, material| Shop::new().plan(&format!("{head}\n{}", block(material, &[])), &[]);
    assert_says(
        plan("finish = ['anodize']", "1045").finding("error", "no-process", "part/body"),
        &["1045 does not take the finish `anodize`"],
    );
    assert_says(
        plan("heat_treatment = 'harden'", "1018").finding("error", "no-process", "part/body"),
        &["1018 does not respond"],
    );
    assert_says(
        plan("heat_treatment = 'harden'\nhardness = '62 HRC'", "1045").finding(
            "error",
            "no-process",
            "part/body",
        ),
        &["55 HRC at most"],
    );
}

#[test]
fn a_hole_is_finished_before_anything_cuts_into_its_side() {
    let hole = "name = 'h', class = 'hole', at = [20, 12, 30], axis = '-z', diameter = '8 H7', depth = 'through'";
    for other in [
        "class = 'step', at = [0, 30, 30], along = '+y', width = 20, depth = 12",
        "class = 'slot', at = [20, 0, 30], along = '+y', length = 24, width = 4, depth = 10",
        "class = 'hole', at = [32, 14, 30], diameter = 20, depth = 'through'",
    ] {
        let plan = Shop::new().plan(
            &block(
                "1045",
                &[&format!("name = 'other', axis = '-z', {other}"), hole],
            ),
            &[],
        );
        assert!(
            number(&plan.assert_complete().step("part/h", "ream")["step"])
                < number(&plan.steps("part/other")[0]["step"]),
            "{other}"
        );
    }
}

#[test]
fn a_blank_is_cast_formed_moulded_or_joined_with_its_settings() {
    for (process, material, operator, temperature) in [
        ("die casting", "A356", "cast", 670),
        ("forging", "4140", "form", 1180),
        ("moulding", "acetal", "mould", 220),
        ("welding", "1018", "join", 150),
    ] {
        let part = block(material, &[]).replace(
            "stock = [100.0, 60.0, 30.0]",
            &format!("made_by = '{process}'"),
        );
        let plan = Shop::new().plan(&part, &[]);
        let step = plan.assert_complete().step("part/body", operator);
        assert!(
            step["temperature"] == temperature && number(&step["hold_time"]) > 0.0,
            "{step}"
        );
        assert_eq!(step["pressure"].is_null(), operator == "join");
    }
}

#[test]
fn a_fit_cannot_be_left_as_cast() {
    let part = block("A356", &[&THROUGH.replace("= 8", "= '20 H7'")])
        .replace("stock = [100.0, 60.0, 30.0]", "made_by = 'sand casting'");
    assert_says(
        Shop::new()
            .plan(&part, &[])
            .finding("error", "no-allowance", "part/through"),
        &["sand casting does not hold this"],
    );
}

#[test]
fn a_part_larger_than_all_stock_gets_a_blank_to_order() {
    let plan = Shop::new().plan("name = 'part'\nmaterial = '1018'\nfeature = [{ name = 'body', class = 'box', size = [250, 220, 210] }]", &[]);
    assert_says(
        plan.assert_complete()
            .finding("warning", "non-standard-size", "part/body"),
        &["260 x 230 x 220 mm"],
    );
}
