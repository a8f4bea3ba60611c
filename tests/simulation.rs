//! Plans as the simulation proves, mends or declines them.

use serde_json::Value;

use crate::support::{Plan, ROOT, Shop, assert_says, block, block_of, number, run};

pub fn case(file: &str) -> Plan {
    let path = format!("tests/cases/{file}");
    Plan::of(&run(&[
        "derive",
        &path,
        "--material",
        "6061-T6",
        "--format",
        "json",
    ]))
}

fn simulation(plan: &Plan) -> &Value {
    &plan.0["parts"][0]["simulation"]
}

#[track_caller]
fn assert_made(plan: &Plan) {
    let simulation = simulation(plan.assert_complete());
    assert!(number(&simulation["surface_made"]) >= 0.995, "{simulation}");
    assert!(
        number(&simulation["deepest_gouge"]) <= 0.085,
        "{simulation}"
    );
    assert_eq!(simulation["collisions"], 0);
}

fn cuts(plan: &Plan) -> Vec<&Value> {
    let attributes = plan.features().iter().map(|feature| &feature["attributes"]);
    attributes
        .filter(|step| step["machine"].is_string())
        .collect()
}

#[test]
fn islands_spigots_notches_and_sockets_come_out_as_drawn() {
    for file in [
        "boss_block.step",
        "boss_axes.toml",
        "rib_island.step",
        "l_bracket.step",
        "ball_socket.step",
    ] {
        let plan = case(file);
        assert_made(&plan);
        assert!(number(&simulation(&plan)["left_volume"]) < 5.0, "{file}");
    }
}

#[test]
fn a_notch_through_a_corner_is_one_cut() {
    let plan = case("l_bracket.step");
    let notch = plan
        .features()
        .iter()
        .find(|feature| feature["attributes"]["profile"].is_array());
    assert_eq!(
        plan.operators(notch.unwrap()["id"].as_str().unwrap()),
        ["mill"]
    );
}

#[test]
fn every_cutter_fits_a_socket() {
    let plan = case("ball_socket.step");
    let steps = plan.steps("ball_socket/freeform_1");
    assert_eq!(steps.len(), 2);
    assert!(
        steps
            .iter()
            .all(|step| number(&step["tool_diameter"]) <= 8.0)
    );
}

#[test]
fn a_slit_gets_a_cutter_that_enters_it_or_is_material_left() {
    let plan = case("slit_tube.step");
    assert_made(&plan);
    let last = *plan.steps("slit_tube/freeform_1").last().unwrap();
    assert!(number(&last["tool_diameter"]) <= 1.0);

    let shop = Shop::new();
    let tools = std::fs::read_to_string(format!("{ROOT}/reasoning_tables/manufacturing/tools.csv"))
        .unwrap();
    let is_kept = |row: &&str| !row.contains("_mill,0.") && !row.contains("_mill,1,");
    shop.write(
        "tools.csv",
        tools.lines().filter(is_kept).collect::<Vec<_>>().join("\n"),
    );
    let model = format!("{ROOT}/tests/cases/slit_tube.step");
    let plan = Plan::of(&shop.run(&[
        "derive",
        &model,
        "--material",
        "6061-T6",
        "--table",
        "tools=tools.csv",
        "--format",
        "json",
    ]));
    assert_says(
        plan.finding("error", "material-left", "slit_tube/freeform_1"),
        &[
            "mm² of it keep over 0.14 mm",
            "as at (",
            "no end mill gets at it",
        ],
    );
}

#[test]
fn a_shank_is_turned_on_the_bar_and_not_from_its_thin_head() {
    let plan = case("thin_head.toml");
    assert_made(&plan);
    let shank = plan.step("thin_head/shank", "turn");
    let parting = plan.step("thin_head/body", "part_off");
    assert_eq!(
        (&shank["setup_no"], &parting["setup_no"]),
        (&1.into(), &1.into())
    );
    assert!(number(&shank["step"]) < number(&parting["step"]));
}

#[test]
fn a_corner_is_rounded_before_it_is_drilled() {
    let plan = case("corner_hole.step");
    assert_made(&plan);
    let step = |feature: &str| number(&plan.steps(feature)[0]["step"]);
    assert!(step("corner_hole/fillet_1") < step("corner_hole/hole_1"));
}

#[test]
fn a_curved_chamfer_takes_a_cnc_machine() {
    let plan = case("manual_contour.toml");
    assert_made(&plan);
    for chamfer in ["manual_contour/top", "manual_contour/bottom"] {
        assert_eq!(plan.step(chamfer, "chamfer")["machine"], "CNC mill");
    }
}

#[test]
fn a_part_is_cut_out_of_its_sheet_last_and_on_tabs() {
    let plan = case("cut_loose.toml");
    assert_made(&plan);
    let last = cuts(&plan)
        .into_iter()
        .max_by_key(|step| step["step"].as_u64())
        .unwrap();
    assert_eq!(last, plan.step("cut_loose/shape", "mill"));
    assert_eq!(last["strategy"], "profile");
    assert_says(last["note"].as_str().unwrap(), &["on tabs"]);
    assert_says(last["holding"].as_str().unwrap(), &["margin of the sheet"]);
}

#[test]
fn sharp_corners_keep_the_radius_that_the_warning_gives() {
    let plan = case("sharp_pocket.toml");
    plan.assert_complete();
    assert_says(
        plan.finding("warning", "corner-left", "sharp_pocket/tray"),
        &["radius of 1 mm"],
    );
    assert_eq!(plan.step("sharp_pocket/tray", "mill")["tool_diameter"], 2);
    assert!(plan.operators("sharp_pocket/drain").contains(&"drill"));
    // Four corners of R1, 6 deep.
    assert!(number(&simulation(&plan)["left_volume"]) < 10.0);
}

const POCKET: &str = "name = 'p', class = 'pocket', at = [50, 30, 30], axis = '-z', length = 40, width = 30, depth = 8, corner_radius = 8";

/// A shop's rule that takes a cutter without looking at the corners.
const CARELESS: &str = r#"
[[rule]]
name = "mill"
transform = "cavity /- stock => milling"
pick.tool = { from = "tools", where = "tool.name == 'end mill 20'" }
set = { depth = "cavity.depth", path = "cavity.perimeter" }
"#;

#[test]
fn what_a_cutter_leaves_becomes_a_step_of_its_own() {
    let shop = Shop::new();
    shop.write("tables/rules.toml", CARELESS);
    let pocket = POCKET.replace("corner_radius = 8", "corner_radius = 4");
    let pocket = format!("{pocket}, pinned = {{ process = 'mill', tool = 'end mill 20' }}");
    let plan = shop.plan(&block("6061-T6", &[&pocket]), &["--tables", "tables"]);
    assert_made(&plan);
    let rest = plan
        .features()
        .iter()
        .find(|feature| feature["rule"] == "mill-rest")
        .unwrap();
    assert_eq!(rest["subjects"][0], "part/p");
    assert!(number(&rest["attributes"]["tool_diameter"]) <= 8.0);
}

#[test]
fn a_tool_that_collides_gives_way_to_another_or_is_reported() {
    // These rules take any drill of the right size, however short.
    let rules = |tools: &str| {
        format!(
            "[class.blind_drilling]\nparent = 'cutting'\nfrom = 'hole'\n[[rule]]\nname = 'drill'\ntransform = 'hole /- stock => blind_drilling'\n\
             pick.tool = {{ from = 'tools', where = \"tool.name in {tools}\" }}\n\
             set = {{ operator = \"'drill'\", strategy = \"'drill'\", process = \"'drilling'\", data = \"'drill'\", depth = 'hole.depth + 0.9 mm', travel = 'depth', section = '7 mm^2' }}\n"
        )
    };
    let hole = "name = 'h', class = 'hole', at = [50, 30, 60], axis = '-z', diameter = 3, depth = 50, pinned = { process = 'drill' }";
    let (shop, part) = (
        Shop::new(),
        block_of([100.0, 60.0, 60.0], "6061-T6", &[hole]),
    );

    shop.write(
        "tables/rules.toml",
        rules("['drill 3.0', 'drill 3.0 long']"),
    );
    let plan = shop.plan(&part, &["--tables", "tables"]);
    assert_made(&plan);
    assert_eq!(plan.step("part/h", "drill")["tool_name"], "drill 3.0 long");
    assert_eq!(plan.0["parts"][0]["search"]["rejected"], 1);
    let explained = shop.run(&["explain", "part.toml", "h", "--tables", "tables"]);
    assert_says(
        &explained.stdout,
        &["in simulation, the holder of drill 3.0 hits the work"],
    );

    shop.write("tables/rules.toml", rules("['drill 3.0']"));
    let plan = shop.plan(&part, &["--tables", "tables"]);
    assert_says(
        plan.finding("error", "collision", "part/h"),
        &["step 2, on `h`", "holder of drill 3.0", "at ("],
    );
    assert_eq!(simulation(&plan)["collisions"], 1);

    let written = shop.run(&[
        "program",
        "part.toml",
        "--tables",
        "tables",
        "--incomplete",
        "--out",
        "out",
    ]);
    assert_eq!(written.status, 1);
    assert!(
        shop.path().join("out/part.job.json").exists()
            && !shop.path().join("out/part.1.ngc").exists()
    );
}

#[test]
fn a_grip_that_would_crush_a_thin_ring_is_refused() {
    let ring = |bore: f64| {
        format!(
            "name = 'ring'\nmaterial = '6061-T6'\nfeature = [{{ name = 'body', class = 'cylinder', diameter = 60, length = 10 }},\n\
             {{ name = 'bore', class = 'hole', at = [0, 0, 10], axis = '-z', diameter = {bore}, depth = 'through' }}]"
        )
    };
    assert_made(&Shop::new().plan(&ring(40.0), &[]));
    let plan = Shop::new().plan(&ring(59.6), &[]);
    let errors = plan.findings("error");
    assert_eq!(errors[0]["code"], "not-held");
    assert_says(
        errors[0]["message"].as_str().unwrap(),
        &["would crush a wall"],
    );
}

#[test]
fn times_come_from_the_moves_and_an_estimate_says_what_it_is() {
    let (shop, part) = (Shop::new(), block("6061-T6", &[POCKET]));
    let (cut, estimate) = (
        shop.plan(&part, &[]),
        shop.plan(&part, &["--no-simulation"]),
    );
    let (step, feed_time) = (
        cut.step("part/p", "mill"),
        number(&simulation(&cut)["feed_time"]),
    );
    // No cutter takes more than its whole width, one level deep.
    let volume = (40.0 * 30.0 - (4.0 - std::f64::consts::PI) * 64.0) * 8.0;
    let fastest = volume
        / (number(&step["tool_diameter"])
            * number(&step["cut_depth"])
            * number(&step["feed_speed"]));
    assert!(
        fastest < feed_time
            && feed_time < number(&step["time"])
            && number(&step["time"]) < 20.0 * fastest
    );
    assert_eq!(cut.0["parts"][0]["split"]["cutting"]["time"], step["time"]);

    assert!(simulation(&estimate).is_null());
    assert!(
        estimate
            .findings("note")
            .iter()
            .any(|note| note["code"] == "not-simulated")
    );
}

#[test]
fn soft_jaws_cost_their_time_once_a_lot() {
    let setup_time = |quantity: &str| {
        let plan = Plan::of(&run(&[
            "derive",
            "parts/lever.toml",
            "--quantity",
            quantity,
            "--format",
            "json",
        ]));
        number(&plan.0["parts"][0]["split"]["setup"]["time"])
    };
    // One arrival of 5 min, two setups of 20 and jaws of 15, and a minute to load each.
    assert!((setup_time("1") - 62.0).abs() < 1e-6 && (setup_time("10") - 8.0).abs() < 1e-6);
}

#[test]
fn the_routing_gives_the_work_zero_the_grip_and_the_stick_outs() {
    let text = run(&["derive", "parts/pockets.toml"]).stdout;
    assert_says(
        &text,
        &[
            "Work zero: the finished part's top left rear corner",
            "30 mm above the work's underside",
            "from Z -30 to -6",
            "Stick-out in mm: end mill 12, 45.",
        ],
    );
}

#[test]
fn a_through_thread_is_drilled_deep_enough_for_its_tap_to_run_into_the_grip() {
    let thread = "name = 'h', class = 'threaded_hole', at = [50, 30, 30], axis = '-z', thread = 'M10', depth = 'through', pinned = { direction = '-z' }";
    let part = block("6061-T6", &[thread])
        .replace("stock = [100.0, 60.0, 30.0]", "datums = { A = 'body.+z' }");
    let plan = Shop::new().plan(&part, &[]);
    assert_made(&plan);
    let (drill, tap) = (plan.step("part/h", "drill"), plan.step("part/h", "tap"));
    assert_eq!((&tap["setup_no"], &tap["depth"]), (&1.into(), &33.into()));
    // The drill's point is 2.55 long.
    assert!(number(&drill["depth"]) > 35.55);
}

#[test]
fn lettering_is_cut_with_a_miniature_cutter() {
    let plan = case("engraved.step");
    assert_made(&plan);
    assert_eq!(plan.step("engraved/pocket_1", "mill")["tool_diameter"], 0.8);
}

#[test]
fn a_deep_slot_gets_a_cutter_whose_neck_reaches_its_floor() {
    let slot = "name = 's', class = 'slot', at = [50, 30, 30], axis = '-z', along = '+y', length = 'through', width = 2.2, depth = 14";
    let plan = Shop::new().plan(&block("6061-T6", &[slot]), &[]);
    assert_made(&plan);
    let step = plan.step("part/s", "mill");
    assert_eq!(step["tool_name"], "end mill 2 x 16");
    assert!(number(&step["cut_depth"]) <= 0.2 * 2.0);
}

#[test]
fn a_countersink_of_an_odd_angle_is_ball_milled_after_drilling() {
    let hole = "name = 'h', class = 'hole', at = [50, 30, 30], axis = '-z', diameter = 6, depth = 'through', countersink_diameter = 10, countersink_angle = 72";
    let plan = Shop::new().plan(&block("6061-T6", &[hole]), &[]);
    assert_made(&plan);
    assert_eq!(plan.operators("part/h"), ["spot", "drill", "mill"]);
}

/// With these rules, no tool suits a pocket.
const NO_CUTTER: &str = r#"
disable = ["rest-mill", "finish-mill"]

[[rule]]
name = "mill"
transform = "cavity /- stock => milling"
pick.tool = { from = "tools", where = "tool.name == 'none such'", missing = "no cutter" }
set = { depth = "cavity.depth", path = "cavity.perimeter" }
"#;

#[test]
fn a_feature_that_no_rule_machines_is_cut_as_a_rest_before_what_lies_in_it() {
    let shop = Shop::new();
    shop.write("tables/rules.toml", NO_CUTTER);
    let hole =
        "name = 'h', class = 'hole', at = [50, 30, 22], axis = '-z', diameter = 5, depth = 10";
    let plan = shop.plan(&block("6061-T6", &[POCKET, hole]), &["--tables", "tables"]);
    assert_made(&plan);
    assert_says(
        plan.finding("note", "cut-as-rest", "part/p"),
        &["no rule machines it"],
    );
    assert!(
        number(&plan.steps("part/p")[0]["step"]) < number(&plan.step("part/h", "spot")["step"])
    );

    // A rest holds no fit, and an estimate has no simulation to prove it.
    let fitted = POCKET.replace("width = 30", "width = '30 H8'");
    for (pocket, option) in [
        (fitted.as_str(), "--quantity=1"),
        (POCKET, "--no-simulation"),
    ] {
        let plan = shop.plan(
            &block("6061-T6", &[pocket, hole]),
            &["--tables", "tables", option],
        );
        assert!(plan.steps("part/p").is_empty());
        assert_says(
            plan.finding("error", "no-access", "part/h"),
            &["reached through `p`"],
        );
    }
}
