//! Pockets and slots: the cutter must fit, reach and have the power.

use crate::support::{Plan, Shop, assert_near, assert_says, block, block_of, number};

const POCKET: &str = "part/p";
const COLUMNS: &str = "name,type,diameter,flute_length,reach,shank_diameter,material";

fn pocket(keys: &str) -> String {
    format!(
        "name = 'p', class = 'pocket', at = [50, 30, 30], axis = '-z', length = 60, width = 40, {keys}"
    )
}

fn with_tools(rows: &str, part: &str) -> Plan {
    Shop::new()
        .write("tools.csv", format!("{COLUMNS}\n{rows}\n"))
        .plan(part, &["--table", "tools=tools.csv"])
}

#[test]
fn a_pocket_past_the_tools_reach_is_an_error() {
    let deep = pocket("depth = 200, corner_radius = 6").replace("30, 30]", "30, 220]");
    let plan = with_tools(
        "short,end_mill,10,22,25,10,carbide",
        &block_of([100.0, 60.0, 220.0], "6061-T6", &[&deep]),
    );
    assert_says(
        plan.finding("error", "no-tool", POCKET),
        &["201 mm", "short", "25 mm"],
    );
    assert!(plan.steps(POCKET).is_empty());
}

#[test]
fn a_thick_shank_must_stay_above_the_wall() {
    let tool = "tiny,end_mill,2,6,20,4,carbide";
    let plan = |depth| {
        with_tools(
            tool,
            &block(
                "6061-T6",
                &[&pocket(&format!("depth = {depth}, corner_radius = 1"))],
            ),
        )
    };
    assert_says(
        plan(10).finding("error", "no-tool", POCKET),
        &["flutes of 6 mm on a Ø4 shank", "10 mm"],
    );
    plan(6).assert_complete();
}

#[test]
fn a_corner_too_tight_for_the_cutter_names_both() {
    let plan = with_tools(
        "T1,end_mill,6,20,30,6,carbide",
        &block("6061-T6", &[&pocket("depth = 5, corner_radius = 2")]),
    );
    assert_says(plan.finding("error", "no-tool", POCKET), &["R2", "Ø6"]);
}

#[test]
fn a_feature_in_one_that_cannot_be_made_is_not_planned_either() {
    let inner = "name = 'inner', class = 'pocket', at = [50, 30, 25], axis = '-z', length = 20, width = 20, depth = 3, corner_radius = 5";
    let plan = with_tools(
        "T1,end_mill,6,20,30,6,carbide",
        &block(
            "6061-T6",
            &[&pocket("depth = '5 +/- 0.1', corner_radius = 2"), inner],
        ),
    );
    assert_says(plan.finding("error", "no-access", "part/inner"), &["`p`"]);
    assert!(plan.steps("part/inner").is_empty());
}

#[test]
fn too_little_power_means_lighter_cuts_and_a_longer_time() {
    let cut = |power: f64| {
        let shop = Shop::new();
        shop.write(
            "machines.csv",
            format!("name,type,max_speed,max_feed,power\nmill,mill,8000,8000,{power}\n"),
        );
        shop.write(
            "tools.csv",
            format!("{COLUMNS}\nT1,end_mill,16,35,50,16,carbide\n"),
        );
        let part = block("1045", &[&pocket("depth = 20, corner_radius = 8")]);
        shop.plan(
            &part,
            &[
                "--table",
                "machines=machines.csv",
                "--table",
                "tools=tools.csv",
            ],
        )
        .step(POCKET, "mill")
        .clone()
    };
    let (weak, strong) = (cut(0.4), cut(15.0));
    assert!(number(&strong["power"]) > 0.8 && number(&weak["power"]) <= 0.4);
    assert!(
        number(&weak["cut_depth"]) < number(&strong["cut_depth"])
            && number(&weak["time"]) > number(&strong["time"])
    );
    assert_eq!(weak["spindle_speed"], strong["spindle_speed"]);
}

#[test]
fn tight_corners_are_rest_milled_after_a_large_cutter() {
    let plan = Shop::new().plan(
        &block("1045", &[&pocket("depth = 10, corner_radius = 1.5")]),
        &["--quantity", "20"],
    );
    let [clearing, corners] = plan.steps(POCKET)[..] else {
        panic!("{:?}", plan.steps(POCKET))
    };
    assert!(number(&clearing["tool_diameter"]) >= 8.0);
    assert_near(&corners["tool_diameter"], 3.0);
}

#[test]
fn a_freeform_face_is_roughed_and_ball_milled() {
    let dish = "name = 'p', class = 'freeform', at = [50, 30, 30], axis = '-z', length = 50, width = 40, depths = [[1, 2, 1], [2, 6, 2], [1, 2, 1]]";
    let plan = Shop::new().plan(&block("6061-T6", &[dish]), &[]);
    let tools: Vec<_> = plan
        .assert_complete()
        .steps(POCKET)
        .iter()
        .map(|step| {
            step["tool_name"]
                .as_str()
                .unwrap()
                .split(' ')
                .next()
                .unwrap()
        })
        .collect();
    assert_eq!(tools[..2], ["end", "ball"]);
    assert_says(
        plan.finding("warning", "corner-left", POCKET),
        &["radius of 3 mm"],
    );
}

#[test]
fn a_floor_fillet_is_left_standing_and_then_blended() {
    let fillet = "name = 'f', class = 'fillet', between = ['p.floor', 'p'], radius = 3";
    let plan = Shop::new().plan(
        &block(
            "6061-T6",
            &[&pocket("depth = 10, corner_radius = 6"), fillet],
        ),
        &[],
    );
    assert_says(
        plan.assert_complete().step(POCKET, "mill")["note"]
            .as_str()
            .unwrap(),
        &["leave the R3 fillet"],
    );
    assert_eq!(plan.step("part/f", "mill")["tool_name"], "ball mill 6");
}

#[test]
fn a_part_past_the_machines_travel_is_an_error() {
    let shop = Shop::new();
    shop.write(
        "machines.csv",
        "name,type,travel_x,travel_y,travel_z\ntoy,mill,80,50,80\n",
    );
    let plan = shop.plan(
        &block("6061-T6", &[&pocket("depth = 5, corner_radius = 6")]),
        &["--table", "machines=machines.csv"],
    );
    assert_says(
        plan.finding("error", "no-machine", POCKET),
        &["travel of the toy"],
    );
}

#[test]
fn a_pocket_may_have_any_profile() {
    let ell = "name = 'p', class = 'pocket', at = [20, 10, 30], axis = '-z', depth = 6, corner_radius = 4, profile = [[0, 0], [60, 0], [60, 12], [12, 12], [12, 40], [0, 40]]";
    let plan = Shop::new().plan(&block("1045", &[ell]), &[]);
    assert!(number(&plan.assert_complete().step(POCKET, "mill")["tool_diameter"]) <= 8.0);
}

#[test]
fn a_fitted_slot_is_finished_with_a_narrower_cutter() {
    let slot = "name = 'p', class = 'slot', at = [50, 30, 30], axis = '-z', length = 'through', width = '12 H7', depth = 6";
    assert!(
        number(
            &Shop::new()
                .plan(&block("1045", &[slot]), &[])
                .step(POCKET, "mill")["tool_diameter"]
        ) < 11.1
    );
}

#[test]
fn rings_recesses_and_arcs_remove_their_true_volume() {
    use std::f64::consts::PI;
    for (keys, removed) in [
        (
            "class = 'face_groove', diameter = 40, width = 4, depth = 2",
            PI * (400.0 - 256.0) * 2.0,
        ),
        (
            "class = 'counterbore', diameter = 20, depth = 3",
            PI * 100.0 * 3.0,
        ),
        (
            "class = 'pocket', profile = [[-15, -8], [15, -8, 8], [15, 8], [-15, 8, 8]], depth = 5",
            (480.0 + PI * 64.0) * 5.0,
        ),
    ] {
        let plan = Shop::new().plan(
            &block(
                "6061-T6",
                &[&format!(
                    "name = 'cut', at = [50, 30, 30], axis = '-z', {keys}"
                )],
            ),
            &[],
        );
        let volume = number(&plan.assert_complete().0["parts"][0]["volume"]);
        assert!(
            ((180_000.0 - volume) / removed - 1.0).abs() < 0.005,
            "{keys}: {volume}"
        );
        assert!(
            plan.steps("part/cut")[0]["tool_name"]
                .as_str()
                .unwrap()
                .starts_with("end mill"),
            "{keys}"
        );
    }
}
