//! Drilling, tapping, reaming and boring: values that planners have got wrong.

use crate::support::{Plan, Shop, assert_near, assert_says, block, block_of, number};

const HOLE: &str = "part/h";

fn hole(keys: &str) -> String {
    format!("name = 'h', at = [20, 20, 30], axis = '-z', {keys}")
}

fn plan(material: &str, keys: &str) -> Plan {
    Shop::new().plan(&block(material, &[&hole(keys)]), &[])
}

fn plan_on(mill: &str, material: &str, keys: &str) -> Plan {
    let shop = Shop::new();
    shop.write(
        "machines.csv",
        format!("name,type,max_speed,max_feed,power\nmill,mill,{mill}\n"),
    );
    shop.plan(
        &block(material, &[&hole(keys)]),
        &["--table", "machines=machines.csv"],
    )
}

/// The built-in tools, less those of some types, as `table` prints them.
fn tools_without(types: &[&str]) -> Shop {
    let shop = Shop::new();
    let mut rows = shop.run(&["table", "tools", "--format", "json"]).json()["rows"].take();
    rows.as_array_mut()
        .unwrap()
        .retain(|row| !types.contains(&row["type"].as_str().unwrap()));
    shop.write(
        "tools.toml",
        toml::to_string(&serde_json::json!({ "row": rows })).unwrap(),
    );
    shop
}

#[test]
fn a_tap_feeds_one_pitch_a_turn() {
    let plan = plan_on(
        "128,5000,5",
        "6061-T6",
        "class = 'threaded_hole', thread = '#10-32', depth = 8",
    );
    assert_near(&plan.step(HOLE, "tap")["spindle_speed"], 128.0);
    assert_near(&plan.step(HOLE, "tap")["feed_speed"], 101.6);
}

#[test]
fn a_feed_limit_slows_the_tap_and_keeps_its_pitch() {
    let shop = Shop::new();
    shop.write(
        "machines.csv",
        "name,type,max_speed,max_feed,power\nmill,mill,8000,1524,30\n",
    );
    shop.write("data.csv", "process,group,tool_material,speed,feed,feed_ratio\ndrill,aluminium,hss,80,0.3,0.02\ntap,aluminium,hss,90,,\n");
    let part = block(
        "6061-T6",
        &[&hole(
            "class = 'threaded_hole', thread = '3/4-10', depth = 12",
        )],
    );
    let plan = shop.plan(
        &part,
        &[
            "--table",
            "machines=machines.csv",
            "--table",
            "cutting_data=data.csv",
        ],
    );
    assert_near(&plan.step(HOLE, "tap")["spindle_speed"], 600.0);
    assert_near(&plan.step(HOLE, "tap")["feed_speed"], 1524.0);
}

#[test]
fn a_tapped_hole_and_a_clearance_hole_get_different_drills() {
    assert_near(
        &plan("1045", "class = 'threaded_hole', thread = 'M2', depth = 4").step(HOLE, "drill")["tool_diameter"],
        1.6,
    );
    assert_near(
        &plan("1045", "class = 'hole', clearance_for = 'M2', depth = 4").step(HOLE, "drill")["tool_diameter"],
        2.4,
    );
}

#[test]
fn a_blind_thread_is_drilled_three_pitches_deeper() {
    let thread = "class = 'threaded_hole', thread = '1/4-20 UNC', depth = '0.375 in'";
    let plan = plan("1045", thread);
    let drilled = number(&plan.feature(HOLE)["attributes"]["drill_depth"]);
    assert!(drilled >= 0.525 * 25.4 && number(&plan.step(HOLE, "drill")["depth"]) > drilled);
    assert!(number(&plan.step(HOLE, "tap")["depth"]) < drilled);

    let cramped = self::plan("1045", &format!("{thread}, drill_depth = '0.4 in'"));
    assert_says(
        cramped.finding("error", "no-runout", HOLE),
        &["at least 13.335 mm"],
    );
    assert!(cramped.steps(HOLE).is_empty());

    let in_thin_plate = format!("name = 'h', at = [20, 20, 12.7], axis = '-z', {thread}");
    let thin = Shop::new().plan(
        &block_of([60.0, 40.0, 12.7], "1045", &[&in_thin_plate]),
        &[],
    );
    assert_says(thin.finding("error", "breaks-through", HOLE), &["body.-z"]);
}

#[test]
fn a_pinned_thread_mill_gets_closer_to_the_bottom() {
    let plan = plan(
        "1045",
        "class = 'threaded_hole', thread = 'M8', depth = 10, drill_depth = 11.5, pinned = { process = 'thread_mill' }",
    );
    assert_eq!(
        plan.assert_complete().operators(HOLE),
        ["spot", "drill", "thread_mill"]
    );
}

#[test]
fn a_deep_through_thread_gets_a_tap_with_a_thin_shank() {
    assert_eq!(
        plan(
            "1045",
            "class = 'threaded_hole', thread = 'M6', depth = 'through'"
        )
        .step(HOLE, "tap")["tool_name"],
        "tap M6 long"
    );
}

#[test]
fn a_clamped_speed_scales_the_feed() {
    let feed_per_turn = |max_speed: f64| {
        let plan = plan_on(
            &format!("{max_speed},9000,5"),
            "6061-T6",
            "class = 'hole', diameter = 3, depth = 6",
        );
        let drill = plan.step(HOLE, "drill");
        assert_eq!(
            number(&drill["spindle_speed"]) == max_speed,
            max_speed == 6000.0
        );
        number(&drill["feed_speed"]) / number(&drill["spindle_speed"])
    };
    assert!((feed_per_turn(6000.0) - feed_per_turn(30_000.0)).abs() < 1e-9);
}

#[test]
fn a_weak_machine_drills_lighter_and_longer() {
    let drill = |power: f64| {
        plan_on(
            &format!("4000,3000,{power}"),
            "1045",
            "class = 'hole', diameter = 20, depth = 'through'",
        )
        .step(HOLE, "drill")
        .clone()
    };
    let (weak, strong) = (drill(0.4), drill(10.0));
    assert!(number(&strong["power"]) > 1.0 && number(&weak["power"]) <= 0.4);
    assert!(number(&weak["time"]) > 2.0 * number(&strong["time"]));
}

#[test]
fn an_h7_hole_is_reamed_or_else_bored() {
    let part = block(
        "1045",
        &[&hole(
            "class = 'hole', diameter = '12 H7', depth = 'through'",
        )],
    );
    let plan = tools_without(&[]).plan(&part, &["--table", "tools=tools.toml"]);
    assert_eq!(plan.operators(HOLE), ["spot", "drill", "ream"]);
    assert_near(&plan.step(HOLE, "drill")["tool_diameter"], 11.8);
    assert_eq!(
        tools_without(&["reamer"])
            .plan(&part, &["--table", "tools=tools.toml"])
            .operators(HOLE),
        ["spot", "drill", "bore"]
    );
}

#[test]
fn an_f8_hole_gets_neither_a_plain_drill_nor_an_h7_reamer() {
    let keys = "class = 'hole', diameter = '12 F8', depth = 'through'";
    assert_eq!(
        plan("1045", keys).operators(HOLE),
        ["spot", "drill", "bore"]
    );
    let plan = tools_without(&["boring_head", "end_mill", "internal_wheel"]).plan(
        &block("1045", &[&hole(keys)]),
        &["--table", "tools=tools.toml"],
    );
    assert_says(
        plan.finding("error", "no-tool", HOLE),
        &["no reamer cuts Ø12 F8 (12.016 to 12.043); nearest is reamer 12 H7"],
    );
    assert!(plan.steps(HOLE).is_empty());
}

#[test]
fn what_cannot_be_made_names_the_nearest_tool_and_the_rest_is_planned() {
    let shop = Shop::new();
    shop.write(
        "tools.csv",
        "name,type,diameter\nT1,drill,19.8\nT2,reamer,16\nT3,reamer,10\nT4,drill,6\n",
    );
    let other =
        "name = 'other', class = 'hole', at = [70, 20, 30], axis = '-z', diameter = 6, depth = 10";
    let plan = shop.plan(
        &block(
            "1045",
            &[
                &hole("class = 'hole', diameter = '20 H7', depth = 'through'"),
                other,
            ],
        ),
        &["--table", "tools=tools.csv"],
    );
    assert_says(
        plan.finding("error", "no-tool", HOLE),
        &["no reamer cuts Ø20 H7", "nearest is T2 (Ø16)"],
    );
    assert_eq!(plan.operators("part/other"), ["drill"]);
    assert_near(&plan.about("inspection", HOLE)[0]["upper_limit"], 20.021);
}

#[test]
fn finish_and_form_decide_the_chain() {
    for (keys, last) in [
        ("diameter = 10, depth = 12", "drill"),
        ("diameter = 10, depth = 12, ra = 1.6", "ream"),
        ("diameter = 10, depth = 12, ra = 0.2", "grind"),
        ("diameter = 10, depth = 5, bottom = 'flat'", "mill"),
        ("diameter = 36, depth = 'through'", "mill"),
        (
            "diameter = 6.6, depth = 'through', countersink_diameter = 12.4",
            "countersink",
        ),
    ] {
        assert_eq!(
            plan("1045", &format!("class = 'hole', {keys}"))
                .assert_complete()
                .operators(HOLE)
                .last(),
            Some(&last),
            "{keys}"
        );
    }
}

#[test]
fn a_fit_is_cut_larger_by_twice_its_coating() {
    let part = format!(
        "finish = ['hard anodize']\n{}",
        block(
            "6061-T6",
            &[&hole(
                "class = 'hole', diameter = '12 H7', depth = 'through'"
            )]
        )
    );
    let plan = Shop::new().plan(&part, &[]);
    assert_says(
        plan.step(HOLE, "bore")["note"].as_str().unwrap(),
        &["12.050 to 12.068 before coating"],
    );
    assert_near(&plan.about("inspection", HOLE)[0]["upper_limit"], 12.018);
}

#[test]
fn a_drill_beside_a_wall_must_reach_down_past_it() {
    let pocket = "name = 'p', class = 'pocket', at = [50, 30, 60], axis = '-z', length = 40, width = 30, depth = 45, corner_radius = 8";
    let in_floor =
        "name = 'h', class = 'hole', at = [50, 30, 15], axis = '-z', diameter = 2, depth = 5";
    let plan = Shop::new().plan(
        &block_of(
            [100.0, 60.0, 60.0],
            "6061-T6",
            &[pocket, &in_floor.replace("[50, 30", "[50, 18")],
        ),
        &[],
    );
    assert_eq!(
        plan.assert_complete().step(HOLE, "drill")["tool_name"],
        "drill 2.0 long"
    );
    assert_eq!(plan.step(HOLE, "spot")["tool_name"], "spot drill 3 long");
    let in_middle = Shop::new().plan(
        &block_of([100.0, 60.0, 60.0], "6061-T6", &[pocket, in_floor]),
        &[],
    );
    assert_eq!(
        in_middle.assert_complete().step(HOLE, "drill")["tool_name"],
        "drill 2.0"
    );
}

#[test]
fn flattening_a_drilled_floor_cuts_only_what_the_drill_left() {
    let plan = plan(
        "Ti-6Al-4V",
        "class = 'hole', diameter = 4, depth = 12.5, bottom = 'flat', pinned = { process = 'flatten-floor' }",
    );
    assert_near(&plan.step(HOLE, "mill")["cut_depth"], 1.4);
}

#[test]
fn a_depth_far_past_the_part_does_not_send_the_drill_into_the_vice() {
    let plan = plan("1045", "class = 'hole', diameter = 10, depth = 60");
    assert!((33.0..35.0).contains(&number(&plan.step(HOLE, "drill")["depth"])));
}

#[test]
fn a_through_hole_longer_than_any_drill_is_drilled_from_both_ends() {
    let through = "name = 'h', class = 'hole', at = [30, 30, 240], axis = '-z', diameter = 12, depth = 'through'";
    let plan = Shop::new().plan(&block_of([60.0, 60.0, 240.0], "1045", &[through]), &[]);
    let steps = plan.assert_complete().steps(HOLE);
    assert_eq!(plan.operators(HOLE), ["spot", "drill", "spot", "drill"]);
    let along_z = |index: usize| number(&steps[index]["tool_access_direction"][2]);
    assert!(along_z(0) == along_z(1) && along_z(2) == along_z(3) && along_z(1) == -along_z(3));
    assert!(number(&steps[1]["depth"]) + number(&steps[3]["depth"]) > 247.0);
}

#[test]
fn a_manual_mill_taps_slowly_enough_to_reverse() {
    let shop = Shop::new();
    shop.write("machines.csv", "name,type,cnc\nknee mill,mill,no\n");
    let plan = shop.plan(
        &block(
            "6061-T6",
            &[&hole("class = 'threaded_hole', thread = 'M2', depth = 4")],
        ),
        &["--table", "machines=machines.csv"],
    );
    assert_near(&plan.step(HOLE, "tap")["spindle_speed"], 200.0);
}

#[test]
fn ordinary_threads_are_tapped_with_the_crib_or_with_a_list_that_gives_no_lengths() {
    for (thread, drill, pitch, thickness) in [("M2", 1.6, 0.4, 8.0), ("M6", 5.0, 1.0, 20.0)] {
        let shop = Shop::new();
        shop.write(
            "t.csv",
            format!(
                "name,type,diameter,pitch\nd,drill,{drill},\nt,tap,{},{pitch}\n",
                &thread[1..]
            ),
        );
        let hole = format!(
            "name = 'h', class = 'threaded_hole', at = [20, 20, {thickness}], axis = '-z', thread = '{thread}', depth = 'through'"
        );
        let part = block_of([40.0, 40.0, thickness], "6061-T6", &[&hole]);
        assert_eq!(
            shop.plan(&part, &[]).operators(HOLE),
            ["spot", "drill", "tap"]
        );
        assert_eq!(
            shop.plan(&part, &["--table", "tools=t.csv"])
                .operators(HOLE),
            ["drill", "tap"]
        );
    }
}

#[test]
fn a_pipe_thread_gets_its_tap_drill_and_never_a_sixty_degree_cutter() {
    for (thread, drill, count) in [
        ("G1/8", 8.8, 28.0),
        ("G1/4", 11.8, 19.0),
        ("G3/8", 15.25, 19.0),
        ("G1/2", 19.0, 14.0),
    ] {
        let port = plan(
            "6061-T6",
            &format!("class = 'threaded_hole', thread = '{thread}', depth = 'through'"),
        );
        assert_near(
            &port.assert_complete().step(HOLE, "drill")["tool_diameter"],
            drill,
        );
        assert_near(&port.step(HOLE, "tap")["pitch"], 25.4 / count);
        let checks = port.about("inspection", HOLE);
        assert!(
            checks
                .iter()
                .any(|check| check["requirement"] == format!("thread {thread}"))
        );
    }
    for (thread, cutter) in [("G1/2", "thread mill 12 x 55°"), ("M16", "thread mill 12")] {
        let keys = format!(
            "class = 'threaded_hole', thread = '{thread}', depth = 10, pinned = {{ process = 'thread_mill' }}"
        );
        assert_eq!(
            plan("6061-T6", &keys).step(HOLE, "thread_mill")["tool_name"],
            cutter
        );
    }
}
