use serde_json::{Value, json};

use super::{derive, drawn, planned, planned_as, rotated, routing, text};
use crate::support::{Plan, Shop, assert_says, number};

/// Whether some feature of the class has all these attributes.
#[track_caller]
fn assert_has(plan: &Plan, class: &str, wanted: &Value) {
    let found: Vec<_> = drawn(plan, class)
        .into_iter()
        .map(|feature| &feature["attributes"])
        .collect();
    let agrees = |attributes: &&Value| {
        wanted
            .as_object()
            .unwrap()
            .iter()
            .all(|(key, value)| attributes[key] == *value)
    };
    assert!(
        found.iter().any(agrees),
        "no {class} has {wanted}: {found:#?}"
    );
}

#[test]
fn every_face_is_in_exactly_one_feature() {
    for name in [
        "bracket",
        "shaft",
        "clevis",
        "maze",
        "splined",
        "stack",
        "twins",
        "annotated",
    ] {
        let plan = planned(name);
        let claims = drawn(&plan, "design")
            .into_iter()
            .filter_map(|feature| feature["attributes"]["faces"].as_array());
        let mut claimed: Vec<_> = claims.flatten().map(|id| format!("#{id}")).collect();
        let text = text(name);
        let records = text.lines().filter(|line| line.contains("ADVANCED_FACE"));
        let mut faces: Vec<_> = records
            .map(|line| line.split('=').next().unwrap().trim())
            .collect();
        claimed.sort();
        faces.sort_unstable();
        assert_eq!(claimed, faces, "{name}");
    }
}

#[test]
fn a_milled_part_has_the_features_that_it_was_drawn_with() {
    let plan = planned("bracket");
    for (class, wanted) in [
        ("box", json!({ "size": [100, 60, 30] })),
        (
            "pocket",
            json!({ "at": [25, 38, 30], "length": 30, "width": 20, "depth": 10, "corner_radius": 5 }),
        ),
        (
            "slot",
            json!({ "width": 10, "depth": 6, "length": "through" }),
        ),
        ("step", json!({ "width": 12, "depth": 8 })),
        (
            "hole",
            json!({ "diameter": 6.6, "depth": "through", "counterbore_diameter": 11, "counterbore_depth": 6.5 }),
        ),
        (
            "hole",
            json!({ "diameter": 5.5, "countersink_diameter": 10, "countersink_angle": 90 }),
        ),
        (
            "hole",
            json!({ "at": [74, 12, 30], "axis": [0, 0, -1], "diameter": 5, "depth": 16, "bottom": "cone" }),
        ),
        ("hole", json!({ "diameter": 20, "depth": "through" })),
        ("chamfer", json!({ "size": 2 })),
        ("fillet", json!({ "radius": 3 })),
    ] {
        assert_has(plan.assert_complete(), class, &wanted);
    }
    assert_eq!(drawn(&plan, "design").len(), 10);
    assert_says(
        plan.finding("warning", "probably-a-thread", "bracket/hole_4"),
        &["M6"],
    );
    assert_eq!(plan.operators("bracket/hole_4"), ["spot", "drill"]);
}

#[test]
fn a_turned_part_is_turned() {
    let plan = planned("shaft");
    for (class, wanted) in [
        ("cylinder", json!({ "diameter": 30, "length": 80 })),
        ("turned_step", json!({ "diameter": 20 })),
        ("turned_step", json!({ "diameter": 12, "length": 20 })),
        ("groove", json!({ "diameter": 17, "width": 3 })),
        ("chamfer", json!({ "size": 1 })),
        (
            "hole",
            json!({ "diameter": 10, "depth": 15, "bottom": "flat" }),
        ),
    ] {
        assert_has(plan.assert_complete(), class, &wanted);
    }
    assert_eq!(
        plan.step("shaft/groove_1", "groove")["machine"],
        "CNC lathe"
    );
}

#[test]
fn holes_across_a_gap_are_two_and_a_partial_hole_is_one() {
    let plan = planned("clevis");
    let diameters: Vec<_> = drawn(&plan, "hole")
        .iter()
        .map(|hole| number(&hole["attributes"]["diameter"]))
        .collect();
    assert_eq!(diameters, [10.0, 8.0, 8.0]);
    assert_has(
        plan.assert_complete(),
        "boss",
        &json!({ "diameter": 12, "height": 5 }),
    );
}

#[test]
fn pockets_may_have_any_outline_and_cross() {
    let plan = planned("maze");
    assert_has(&plan, "pocket", &json!({ "depth": 6 }));
    assert_has(
        &plan,
        "pocket",
        &json!({ "depth": 12, "length": 24, "width": 16, "corner_radius": 4 }),
    );
    assert_eq!(drawn(plan.assert_complete(), "freeform").len(), 1);
}

#[test]
fn a_cylinder_written_as_a_spline_is_a_hole() {
    let plan = planned("splined");
    assert_has(&plan, "hole", &json!({ "diameter": 8, "depth": "through" }));
    let volume = 12_000.0 - 160.0 * std::f64::consts::PI;
    assert!((number(&plan.0["parts"][0]["volume"]) / volume - 1.0).abs() < 1e-3);
}

#[test]
fn a_rotated_copy_has_the_same_plan_in_its_own_coordinates() {
    for name in ["bracket", "shaft", "clevis", "maze", "annotated"] {
        let copy = planned_as(&format!("{name}.step"), &rotated(&text(name)));
        assert_eq!(routing(&copy), routing(&planned(name)), "{name}");
    }
    let copy = planned_as("bracket.step", &rotated(&text("bracket")));
    assert_eq!(
        copy.step("bracket/hole_4", "drill")["tool_access_direction"],
        json!([0.8, 0, -0.6])
    );
}

#[test]
fn metres_become_millimetres() {
    let text = text("splined").replace("SI_UNIT(.MILLI.,.METRE.)", "SI_UNIT($,.METRE.)");
    assert_eq!(
        planned_as("large.step", &text).0["parts"][0]["size"],
        json!([40_000, 30_000, 10_000])
    );
}

#[test]
fn each_distinct_part_is_planned_once() {
    let plan = planned("stack");
    let parts = plan.assert_complete().0["parts"].as_array().unwrap();
    let counts: Vec<_> = parts
        .iter()
        .map(|part| json!([part["name"], part["quantity"]]))
        .collect();
    assert_eq!(
        counts,
        [json!(["plate", 1]), json!(["cover", 1]), json!(["pin", 2])]
    );
    assert_eq!(drawn(&plan, "component").len(), 4);
    assert_eq!(planned("twins").0["parts"].as_array().unwrap().len(), 2);
}

#[test]
fn bad_models_are_refused_by_cause_and_do_not_stop_a_folder() {
    assert_says(
        derive("tests/step/sheet.step").refusal(),
        &["sheet.step", "only surfaces"],
    );
    let (shop, whole) = (Shop::new(), text("bracket"));
    shop.write("in/a.step", &whole[..whole.len() / 2])
        .write("in/b.STP", &whole);
    assert_says(
        shop.run(&["derive", "in/b.STP"]).refusal(),
        &["needs a material", "--material"],
    );
    let run = shop.run(&["derive", "in", "--material", "1045"]);
    assert_says(run.refusal(), &["a.step", "truncated"]);
    assert_says(&run.stdout, &["Plan for b (no errors)"]);
}

#[test]
fn no_cutter_lies_along_a_fillet_that_it_is_too_wide_for() {
    // The pocket's setup would let a large cutter profile all four for next to nothing.
    let plan = planned("channel");
    let tools =
        [1, 2, 3, 4].map(|n| &plan.step(&format!("channel/fillet_{n}"), "mill")["tool_name"]);
    assert_eq!(
        tools,
        [
            "corner mill R1",
            "corner mill R1",
            "bull mill 6 R1",
            "bull mill 6 R1"
        ]
    );
}
