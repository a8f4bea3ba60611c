//! Orders of assembly, and joints that cannot work, most made by one small edit to the fixture.

use std::fs;

use serde_json::{Value, json};

use crate::support::{Plan, ROOT, Run, Shop, assert_near, assert_says, has, run};

fn edited(from: &str, to: &str) -> Run {
    let shop = Shop::new();
    let (names, mut is_done) = (["fixture", "clamp", "base"], false);
    for name in names {
        let mut text = fs::read_to_string(format!("{ROOT}/parts/fixture/{name}.toml")).unwrap();
        if !is_done && text.contains(from) {
            (text, is_done) = (text.replacen(from, to, 1), true);
        }
        shop.write(&format!("{name}.toml"), text);
    }
    assert!(is_done, "{from}");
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
        (
            "at = [30, 12, 34]\naxis = \"-z\"",
            "at = [30, 12, 9]\naxis = \"+z\"",
            "no-way-in",
            "screw_1",
            "block its way in along +z",
        ),
        (
            "at = [15, 12, 14]",
            "at = [15.5, 12, 14]",
            "out-of-line",
            "screw_1",
            "0.5 mm off the axis of clamp/screw_hole_1",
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

#[test]
fn a_fit_that_can_fail_at_its_limits_is_a_warning() {
    for (from, to, component, says) in [
        (
            "\"20 D9\"",
            "\"20.02 +0.033/-0\"",
            "pin_1",
            "runs from 0.045 mm loose to 0.001 mm tight",
        ),
        (
            "diameter = 6.5",
            "diameter = 6.1",
            "screw_1",
            "0.1 mm tight",
        ),
        (
            "value = 0.02",
            "value = 0.05",
            "pin_1",
            "least clearance is 0.044 mm, and the holes can be 0.07 mm out of line",
        ),
    ] {
        let plan = Plan::of(&edited(from, to));
        assert_says(
            plan.assert_complete().finding(
                "warning",
                "worst-case-fit",
                &format!("fixture/{component}"),
            ),
            &[says],
        );
    }
}

/// The attributes of the steps, in order.
pub fn steps(plan: &Plan) -> Vec<&Value> {
    let found = plan
        .features()
        .iter()
        .filter(|feature| feature["domain"] == "assembly");
    let mut steps: Vec<_> = found.map(|feature| &feature["attributes"]).collect();
    steps.sort_by_key(|step| step["step"].as_u64());
    steps
}

pub fn column(plan: &Plan, name: &str) -> Value {
    steps(plan)
        .into_iter()
        .map(|step| step[name].clone())
        .collect()
}

#[test]
fn the_touch_sensor_goes_together_as_in_its_paper() {
    let sensor = "parts/touch_sensor/touch_sensor.toml";
    let plan = Plan::of(&run(&[
        "derive",
        sensor,
        "--format",
        "json",
        "--quantity",
        "5000",
    ]));
    assert_eq!(
        column(plan.assert_complete(), "component"),
        json!(["housing", "shaft", "base", "screw_1", "screw_4"])
    );
    assert_eq!(
        column(&plan, "tool_name"),
        json!(["robot 1", "robot 1", "robot 1", "robot 2", "robot 2"])
    );
    assert_eq!(column(&plan, "stage"), json!([1, 2, 3, 4, 4]));
    let [_, shaft, base, first, second] = steps(&plan)[..] else {
        unreachable!()
    };
    assert_eq!(first["after"], second["after"]);
    assert_eq!(
        shaft["conditions"]["of"][0],
        json!({ "relation": "through", "between": ["shaft/head", "housing/top_hole"] })
    );
    let conditions = base["conditions"]["of"].as_array().unwrap();
    assert!(conditions.contains(
        &json!({ "relation": "adjacent", "between": ["base/body.+z", "housing/body.-z"] })
    ));
    let either = conditions.last().unwrap();
    assert_eq!(
        (&base["conditions"]["relation"], &either["relation"]),
        (&json!("and"), &json!("or"))
    );
    assert_eq!(
        either["of"][0],
        json!({ "relation": "aligned", "between": ["base/screw_hole_1", "housing/screw_hole_1"] })
    );
    assert_eq!(
        steps(&Plan::sample("touch_sensor/touch_sensor.toml"))[1]["tool_name"],
        "by hand"
    );
}

pub fn part(name: &str, features: &[&str]) -> String {
    let features: Vec<_> = features
        .iter()
        .map(|keys| format!("{{ {keys} }}"))
        .collect();
    format!(
        "[[part]]\nname = '{name}'\nmaterial = '1045'\ngeneral_tolerance = 'ISO 2768-m'\nfeature = [{}]\n",
        features.join(", ")
    )
}

fn assembled(components: &[&str], parts: &[String]) -> Plan {
    let components: Vec<_> = components
        .iter()
        .map(|keys| format!("{{ {keys} }}"))
        .collect();
    Shop::new().plan(
        &format!(
            "name = 'all'\ncomponent = [{}]\n{}",
            components.join(", "),
            parts.concat()
        ),
        &["--view", "assembly"],
    )
}

fn bolted(screw: &str, nut: &str) -> Plan {
    let plate = part(
        "plate",
        &[
            "name = 'body', class = 'box', size = [40, 40, 10]",
            "name = 'h', class = 'hole', at = [20, 20, 10], axis = '-z', diameter = 9, depth = 'through'",
        ],
    );
    assembled(
        &[
            "name = 'lower', part = 'plate'",
            &format!("name = 'nut', buy = '{nut}', at = [20, 20, -1.6], axis = '+z'"),
            "name = 'under_nut', buy = 'ISO 7089 M8', at = [20, 20, 0], axis = '+z'",
            &format!("name = 'screw', buy = '{screw}', at = [20, 20, 21.6], axis = '-z'"),
            "name = 'under_head', buy = 'ISO 7089 M8', at = [20, 20, 20], axis = '-z'",
            "name = 'upper', part = 'plate', at = [0, 0, 10]",
        ],
        &[plate],
    )
}

#[test]
fn a_nut_goes_on_last_and_takes_the_torque() {
    let plan = bolted("ISO 4017 M8x35-8.8", "ISO 4032 M8");
    assert_eq!(plan.0["findings"], json!([]));
    assert_eq!(
        column(&plan, "component"),
        json!(["lower", "upper", "under_head", "screw", "under_nut", "nut"])
    );
    assert_eq!(steps(&plan)[5]["operator"], "fasten");
    assert_near(&steps(&plan)[5]["torque"], 25.0);
    assert_says(
        bolted("ISO 4017 M8x25", "ISO 4032 M8").finding("error", "short-engagement", "all/screw"),
        &["only 1.8 mm of nut"],
    );
    assert_says(
        bolted("ISO 4017 M8x35", "ISO 4032 M10").finding("error", "thread-mismatch", "all/screw"),
        &["nut is M10"],
    );
}

#[test]
fn parts_that_lock_each_other_in_a_bore_are_joined_first() {
    let cross_hole = |radius: u32| {
        format!(
            "name = 'cross', class = 'hole', at = [{radius}, 0, 10], axis = '-x', diameter = '4 H7', depth = 'through'"
        )
    };
    let parts = [
        part(
            "block",
            &[
                "name = 'body', class = 'box', size = [60, 60, 40]",
                "name = 'bore', class = 'hole', at = [30, 30, 40], axis = '-z', diameter = 31, depth = 30, bottom = 'flat'",
            ],
        ),
        part(
            "collar",
            &[
                "name = 'body', class = 'cylinder', diameter = 30, length = 20",
                "name = 'bore', class = 'hole', at = [0, 0, 20], axis = '-z', diameter = 13, depth = 'through'",
                &cross_hole(15),
            ],
        ),
        part(
            "stem",
            &[
                "name = 'body', class = 'cylinder', diameter = 12, length = 50",
                &cross_hole(6),
            ],
        ),
    ];
    let components = [
        "name = 'block', part = 'block'",
        "name = 'collar', part = 'collar', at = [30, 30, 10]",
        "name = 'stem', part = 'stem', at = [30, 30, 10]",
        "name = 'pin', buy = 'ISO 8734 4x28', at = [44, 30, 20], axis = '-x'",
    ];
    let plan = assembled(&components, &parts);
    let group = plan.assert_complete().feature("all/sub-assembly 1/place");
    assert_eq!(
        (
            &group["attributes"]["step"],
            &group["attributes"]["mating_direction"]
        ),
        (&json!(5), &json!([0, 0, -1]))
    );
    let inside: Vec<_> = steps(&plan)
        .into_iter()
        .filter(|step| step["sub_assembly"] == "sub-assembly 1")
        .map(|step| &step["component"])
        .collect();
    assert_eq!(inside, ["collar", "stem", "pin"]);
}

#[test]
fn a_declared_sub_assembly_goes_in_as_one_if_it_can() {
    let parts = [
        part(
            "slab",
            &["name = 'body', class = 'box', size = [80, 80, 10]"],
        ),
        part(
            "brick",
            &["name = 'body', class = 'box', size = [20, 20, 10]"],
        ),
    ];
    let stack = |names: [&str; 3]| {
        let bricks = [0, 1, 2].map(|level| {
            format!(
                "name = '{}', part = 'brick', at = [0, 0, {}]",
                names[level],
                10 * level + 10
            )
        });
        assembled(
            &[
                "name = 'slab', part = 'slab'",
                &bricks[0],
                &bricks[1],
                &bricks[2],
            ],
            &parts,
        )
    };
    let plan = stack(["low", "cap.a", "cap.b"]);
    assert_eq!(
        plan.feature("all/cap")["attributes"]["components"],
        json!(["cap.a", "cap.b"])
    );
    assert!(
        ["all/cap.b/place", "all/low/place"]
            .iter()
            .all(|step| has(&plan.feature("all/cap/place")["attributes"]["after"], step))
    );
    let plan = stack(["cap.a", "middle", "cap.b"]);
    assert_says(
        plan.finding("note", "no-sub-assembly", "all/cap.a"),
        &["`cap` cannot go in as a whole"],
    );
    assert_eq!(
        column(&plan, "component"),
        json!(["slab", "cap.a", "middle", "cap.b"])
    );
}

#[test]
fn a_washer_in_a_groove_has_no_way_in() {
    let housing = part(
        "housing",
        &[
            "name = 'body', class = 'cylinder', diameter = 40, length = 30",
            "name = 'bore', class = 'hole', at = [0, 0, 30], axis = '-z', diameter = 20, depth = 'through'",
            "name = 'groove', class = 'groove', at = [0, 0, 10], axis = '+z', diameter = 25, width = 3, inside = true",
        ],
    );
    let plan = assembled(
        &[
            "name = 'housing', part = 'housing'",
            "name = 'ring', buy = 'ISO 7089 M12', at = [0, 0, 10], axis = '-z'",
        ],
        &[housing],
    );
    assert_says(
        plan.finding("error", "no-way-in", "all/ring"),
        &["in any order"],
    );
}

#[test]
fn pins_that_go_in_from_either_side_follow_the_screw_that_cannot() {
    let holes = [10, 30].map(|x| format!("name = 'h{x}', class = 'hole', at = [{x}, 10, 20], axis = '-z', diameter = '6 H7', depth = 'through'"));
    let block = part(
        "block",
        &[
            "name = 'body', class = 'box', size = [60, 20, 20]",
            &holes[0],
            &holes[1],
            "name = 't', class = 'threaded_hole', at = [50, 10, 0], axis = '+z', thread = 'M6', depth = 14",
        ],
    );
    let components = [
        "name = 'block', part = 'block'",
        "name = 'a', buy = 'ISO 8734 6x20', at = [10, 10, 20], axis = '-z'",
        "name = 'screw', buy = 'ISO 4762 M6x10', at = [50, 10, 0], axis = '+z'",
        "name = 'b', buy = 'ISO 8734 6x20', at = [30, 10, 20], axis = '-z'",
    ];
    let plan = assembled(&components, &[block]);
    assert_eq!(
        column(&plan, "mating_direction"),
        json!([[0, 0, 1], [0, 0, 1], [0, 0, 1], [0, 0, 1]])
    );
    let tools = column(&plan, "tool_name");
    assert!(tools[1] == tools[2] || tools[2] == tools[3], "{tools}");
}
