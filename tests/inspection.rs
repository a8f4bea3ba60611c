//! What is checked, with what, when, and on how many pieces.

use serde_json::{Value, json};

use crate::support::{Plan, Shop, assert_says, block};

fn checks<'a>(plan: &'a Plan, subject: &str, name: &str) -> Vec<&'a Value> {
    plan.about("inspection", subject)
        .into_iter()
        .map(|check| &check[name])
        .collect()
}

fn hole(keys: &str) -> String {
    block(
        "1045",
        &[&format!(
            "name = 'h', class = 'hole', at = [30, 20, 30], axis = '-z', {keys}"
        )],
    )
}

#[test]
fn a_hole_is_located_from_the_datums_unless_a_tolerance_does_that() {
    let plan = Shop::new().plan(
        &(hole("diameter = 8, depth = 'through'") + "datums = { B = 'body.+y' }"),
        &[],
    );
    assert_eq!(
        checks(&plan, "part/h", "requirement"),
        ["diameter Ø8 ±0.2", "from -x 30 ±0.2", "from +y 40 ±0.3"]
    );
    let plan = Shop::new().plan(
        &hole("diameter = 8, depth = 'through', tolerances = [{ kind = 'position', value = 0.2 }]"),
        &[],
    );
    assert_eq!(
        checks(&plan, "part/h", "measuring_type"),
        ["diameter", "position"]
    );
}

#[test]
fn the_gauge_has_to_get_in() {
    let gauge = |diameter| {
        checks(
            &Shop::new().plan(&hole(&format!("diameter = {diameter}, depth = 10")), &[]),
            "part/h",
            "tool_name",
        )[1]
        .clone()
    };
    assert_eq!(
        [gauge(8), gauge(2)],
        ["caliper 150", "depth needle and dial"]
    );
}

#[test]
fn a_check_that_no_gauge_can_make_keeps_its_number_and_is_an_error() {
    let plan = Shop::new().plan(&hole("diameter = 1, depth = 4, ra = 3.2"), &[]);
    assert_says(plan.finding("error", "no-gauge", "part/h"), &["Ra 3.2"]);
    assert_eq!(checks(&plan, "part/h", "tool_name")[2], "none");
    for (zone, severity, code) in [
        (0.012, "warning", "coarse-gauge"),
        (0.004, "error", "no-gauge"),
    ] {
        let plan = Shop::new().plan(&hole(&format!("diameter = 20, depth = 20, tolerances = [{{ kind = 'cylindricity', value = {zone} }}]")), &[]);
        assert_says(plan.finding(severity, code, "part/h"), &["10:1 is wanted"]);
    }
}

#[test]
fn a_sculpted_surface_is_scanned() {
    let part = block(
        "6061-T6",
        &[
            "name = 'f', class = 'freeform', at = [50, 30, 30], axis = '-z', length = 60, width = 40, depths = [[0, 0, 0], [0, 2, 0], [0, 0, 0]]",
        ],
    );
    assert_eq!(
        checks(&Shop::new().plan(&part, &[]), "part/f", "operator"),
        ["remote_sensing"]
    );
}

#[test]
fn checks_come_before_whatever_hides_them() {
    let plan = Plan::sample("fixture/fixture.toml");
    let [diameter, position, roughness] = plan.about("inspection", "base/bore_1")[..] else {
        unreachable!()
    };
    assert_eq!(
        (&diameter["online"], &diameter["after_step"]),
        (&json!(true), &plan.step("base/bore_1", "bore")["step"])
    );
    assert_eq!(
        roughness["before_step"],
        plan.step("base/body", "coat")["step"]
    );
    assert_eq!(
        position["timing"],
        "on the finished part, before assembly step 2"
    );
    assert_eq!(
        checks(&plan, "base/top_pocket", "before_assembly_step")[0],
        4
    );
    assert_eq!(
        checks(&plan, "base/side_thread", "before_assembly_step")[0],
        &Value::Null
    );
    assert!(checks(&plan, "clamp/body", "requirement").contains(&&json!("anodize, clear, 12 µm")));
}

#[test]
fn samples_grow_with_the_lot() {
    for (quantity, stated, general) in [("1", 1, 1), ("50", 8, 5), ("1000", 80, 32)] {
        let plan = Shop::new().plan(
            &hole("diameter = '8 H7', depth = 20"),
            &["--quantity", quantity],
        );
        assert_eq!(
            checks(&plan, "part/h", "sample_size")[..2],
            [stated, general]
        );
    }
}
