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

fn shaft(features: &str) -> Plan {
    let body = "{ name = 'body', class = 'cylinder', diameter = 20, length = 60 }";
    Shop::new().plan(
        &format!("name = 'part'\nmaterial = '1045'\nfeature = [{body}, {features}]"),
        &[],
    )
}

#[test]
fn holes_in_a_round_part_are_located_by_their_axes_and_by_angle() {
    let plan = shaft(
        "{ name = 'a', class = 'hole', at = [10, 0, 30], axis = '-x', diameter = 5, depth = 'through' },\
         { name = 'b', class = 'hole', at = [0, 7, 60], axis = '-z', diameter = 3, depth = 'through' }",
    );
    assert_eq!(
        checks(&plan, "part/a", "requirement")[1..],
        ["from -z 30 ±0.2"]
    );
    assert_eq!(
        checks(&plan, "part/b", "requirement")[1..],
        ["from the axis 7 ±0.2", "round the axis from a 90° ±1°"]
    );
}

#[test]
fn a_threaded_diameter_is_left_to_the_thread_gauge() {
    let threaded = |length| {
        shaft(&format!(
            "{{ name = 't', class = 'external_thread', at = [0, 0, 60], axis = '-z', thread = 'M20', length = {length} }}"
        ))
    };
    assert_eq!(
        checks(&threaded(60), "part/body", "measuring_type"),
        ["length"]
    );
    assert_eq!(
        checks(&threaded(25), "part/body", "requirement")[0],
        "diameter Ø20 ±0.2, beside the thread"
    );
}

#[test]
fn a_location_is_dropped_only_in_the_direction_that_something_else_controls() {
    let located = |keys: &str| {
        let part = hole(&format!("diameter = 8, depth = 'through', {keys}"))
            + "datums = { A = 'body.-z', B = 'body.-y' }";
        let plan = Shop::new().plan(&part, &[]);
        let requirements = checks(&plan, "part/h", "requirement")
            .into_iter()
            .filter_map(Value::as_str);
        requirements
            .filter(|text| text.starts_with("from"))
            .collect::<Vec<_>>()
            .join(", ")
    };
    let position = |datums| {
        located(&format!(
            "tolerances = [{{ kind = 'position', value = 0.2, datums = {datums} }}]"
        ))
    };
    assert_eq!(position("['A']"), "from -x 30 ±0.2, from -y 20 ±0.2");
    assert_eq!(position("['A', 'B']"), "from -x 30 ±0.2");
    assert_eq!(
        located("dimensions = [{ kind = 'length', value = '30 ±0.05', to = 'body.-x' }]"),
        "from -y 20 ±0.2"
    );
}

#[test]
fn no_micrometer_goes_down_into_a_pocket() {
    let part = block(
        "6061-T6",
        &[
            "name = 'p', class = 'pocket', at = [50, 30, 30], axis = '-z', length = 40, width = 40, depth = 25, corner_radius = 6",
            "name = 'b', class = 'boss', at = [50, 30, 5], axis = '+z', diameter = 8, height = 5",
        ],
    );
    assert_eq!(
        checks(&Shop::new().plan(&part, &[]), "part/b", "tool_name")[0],
        "CMM"
    );
}

/// The requirements of a part's checks on one feature, with these formulas laid over the tables.
fn requirements(part: &str, feature: &str, formulas: &str) -> Value {
    let shop = Shop::new();
    shop.write("tables/own.toml", format!("[formula]\n{formulas}"));
    let plan = shop.plan(part, &["--tables", "tables"]);
    json!(checks(&plan, feature, "requirement"))
}

#[test]
fn the_tables_say_which_candidates_are_inspected() {
    let part = hole("diameter = '8 H7', depth = 10");
    let with = |formulas| requirements(&part, "part/h", formulas);
    assert_eq!(
        with("uninspected_kinds = \"['location']\""),
        json!(["diameter Ø8 H7", "depth 10 ±0.2"])
    );
    assert_eq!(
        with("least_inspected_offset = '25 mm'"),
        json!(["diameter Ø8 H7", "depth 10 ±0.2", "from -x 30 ±0.2"])
    );
    assert_eq!(
        with("'is_characteristic(c)' = 'known(c.size) and stated(c.size)'"),
        json!(["diameter Ø8 H7"])
    );
}

#[test]
fn the_tables_say_what_a_location_is_measured_from_and_how_closely() {
    let formulas = r#"
        "reference_side_rank(side)" = "if side.name == '+x' then 0 else none"
        "location_limits(feature, distance)" = "toleranced(distance, distance - 0.05 mm, distance + 0.05 mm)"
    "#;
    assert_eq!(
        requirements(&hole("diameter = 8, depth = 'through'"), "part/h", formulas),
        json!(["diameter Ø8 ±0.2", "from +x 70 ±0.05"])
    );
}

#[test]
fn the_tables_say_which_feature_angles_are_measured_from() {
    let flange = "name = 'part'\nmaterial = '1045'\nfeature = [
        { name = 'body', class = 'cylinder', diameter = 80, length = 10 },
        { name = 'bolt', class = 'hole', at = [30, 0, 10], axis = '-z', diameter = 8, depth = 'through' },
        { name = 'dowel', class = 'hole', at = [0, 30, 10], axis = '-z', diameter = '6 H7', depth = 'through' },
    ]";
    let angles = |formulas| {
        ["part/bolt", "part/dowel"].map(|feature| {
            let all = requirements(flange, feature, formulas);
            let texts = all.as_array().unwrap().iter().filter_map(Value::as_str);
            let angles = texts.filter_map(|text| text.strip_prefix("round the axis from "));
            angles.collect::<String>()
        })
    };
    assert_eq!(angles(""), ["", "bolt 90° ±0.5°"]);
    assert_eq!(
        angles("'reference_feature_rank(feature, radius)' = 'feature.grade ?? 99'"),
        ["dowel 90° ±0.5°", ""]
    );
}

#[test]
fn a_faulty_formula_for_inspection_is_refused_at_its_line() {
    for (formula, says) in [
        ("'is_characteristic(c)' = 'c.size'", "expected"),
        ("'is_characteristic(c)' = 'c.sise > 0'", "`size`"),
        ("is_characteristic = true", "must be 1, but it is 0"),
        // A diameter has no angle, and dropping its check in silence would be wrong.
        (
            "'is_characteristic(c)' = 'c.angle > 5 deg'",
            "`is_characteristic` fails",
        ),
        (
            "'location_limits(feature, distance)' = 'distance'",
            "must give a size with limits",
        ),
    ] {
        let shop = Shop::new();
        shop.write("tables/own.toml", format!("[formula]\n{formula}"));
        shop.write("part.toml", hole("diameter = 8, depth = 10"));
        let run = shop.run(&["derive", "part.toml", "--tables", "tables"]);
        assert_says(run.refusal(), &[says, "own.toml:2"]);
    }
}
