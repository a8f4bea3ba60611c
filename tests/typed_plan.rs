//! The library's typed plan: its frames and axes against known values, and its agreement with the JSON.

use featurewright::{Options, PartPlan, Plan, Product, Setup, TableOptions, Tables};
use serde_json::{Value, json};

use crate::support::{ROOT, Shop, assert_near, block};

type Vector = [f64; 3];

const X: Vector = [1.0, 0.0, 0.0];
const Y: Vector = [0.0, 1.0, 0.0];
const Z: Vector = [0.0, 0.0, 1.0];

fn minus(vector: Vector) -> Vector {
    vector.map(|component| -component)
}

fn dot(a: Vector, b: Vector) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

fn cross(a: Vector, b: Vector) -> Vector {
    [(1, 2), (2, 0), (0, 1)].map(|(i, j)| a[i] * b[j] - a[j] * b[i])
}

#[track_caller]
fn assert_close(actual: &[Vector], expected: &[Vector]) {
    let mut pairs = actual.as_flattened().iter().zip(expected.as_flattened());
    assert!(
        actual.len() == expected.len() && pairs.all(|(a, b)| (a - b).abs() < 1e-6),
        "{actual:?} is not {expected:?}"
    );
}

fn derive(path: impl AsRef<std::path::Path>, tables: &Tables) -> Plan {
    Product::load(path, tables, &Options::default())
        .unwrap()
        .derive()
        .unwrap()
}

fn sample(path: &str) -> Plan {
    derive(format!("{ROOT}/parts/{path}"), &Tables::builtin().unwrap())
}

fn written(part: &str) -> Plan {
    let shop = Shop::new();
    shop.write("part.toml", part);
    derive(shop.path().join("part.toml"), &Tables::builtin().unwrap())
}

/// The setup with the first step of this operation on this feature.
fn setup_for<'a>(part: PartPlan<'a>, operation: &str, feature: &str) -> Setup<'a> {
    let id = format!("{}/{feature}", part.name());
    let has_it = |setup: &Setup<'_>| {
        setup
            .steps()
            .any(|step| step.operation() == operation && step.features().any(|own| own == id))
    };
    part.setups().find(has_it).unwrap()
}

#[test]
fn a_block_lies_along_the_vice_with_its_fixed_jaw_at_the_back() {
    let plan = sample("headframe_block.toml");
    let part = plan.parts().next().unwrap();
    assert_eq!(part.stock().unwrap().size(), [12.0, 30.0, 11.0]);

    // The block is 7 x 27 x 8.
    let cross_holes = setup_for(part, "drill", "cross_hole_1");
    assert_eq!(cross_holes.tool_axis(), Some(minus(X)));
    assert!(
        cross_holes
            .holding()
            .unwrap()
            .contains("under -x; fixed jaw on -z")
    );
    assert_eq!(cross_holes.part_to_machine(), Some([minus(Y), minus(Z), X]));

    let thread = setup_for(part, "tap", "thread");
    assert_eq!(
        (thread.machine_type(), thread.tool_axis()),
        ("mill", Some(Y))
    );
    assert!(
        thread
            .holding()
            .unwrap()
            .contains("under +y; fixed jaw on -x")
    );
    assert_eq!(thread.part_to_machine(), Some([Z, minus(X), minus(Y)]));

    let tap = thread.steps().last().unwrap();
    assert_eq!(
        (tap.tool_name(), tap.tool_diameter(), tap.axis()),
        ("tap M6", Some(6.0), Some(Y))
    );
    // M6 has a pitch of 1 mm.
    assert_eq!(tap.feed_rate().unwrap(), tap.spindle_speed().unwrap());

    let saw = part.steps().next().unwrap();
    assert_eq!(
        (saw.operation(), saw.setup_number(), saw.axis()),
        ("saw", None, None)
    );
}

#[test]
fn a_shaft_turns_about_z_with_the_chuck_at_minus_z_and_the_tools_at_plus_x() {
    let plan = sample("shaft.toml");
    let part = plan.parts().next().unwrap();

    // The bearing seat is at the shaft's -z end, and the pulley seat at its +z end.
    let first = setup_for(part, "turn", "bearing_seat");
    assert_eq!(
        (first.machine_type(), first.tool_axis()),
        ("lathe", Some(Z))
    );
    assert_eq!(first.part_to_machine(), Some([X, minus(Y), minus(Z)]));
    let second = setup_for(part, "turn", "pulley_seat");
    assert_eq!(second.part_to_machine(), Some([X, Y, Z]));
    let axis_of = |operation| {
        second
            .steps()
            .find(|step| step.operation() == operation)
            .unwrap()
            .axis()
    };
    assert_eq!(axis_of("drill"), Some(minus(Z)));
    assert_eq!(axis_of("groove"), Some(minus(X)));

    // In V-blocks the shaft lies along the table, with its keyway on top.
    let keyway = setup_for(part, "mill", "keyway");
    assert_eq!(keyway.part_to_machine(), Some([Z, minus(Y), X]));
}

#[test]
fn a_slanted_hole_is_drilled_straight_down_with_the_part_tilted() {
    let plan = written(&block(
        "6061-T6",
        &[
            "name = 'h', class = 'hole', at = [50, 30, 30], axis = [0.6, 0, -0.8], diameter = 8, depth = 12",
        ],
    ));
    let setup = setup_for(plan.parts().next().unwrap(), "drill", "h");
    assert!(setup.holding().unwrap().contains("jaws on -y and +y"));
    assert_close(
        &setup.part_to_machine().unwrap(),
        &[[-0.8, 0.0, -0.6], minus(Y), [-0.6, 0.0, 0.8]],
    );
}

#[test]
fn frames_and_axes_are_in_the_coordinates_of_the_file() {
    let plan = written(
        "name = 'part'\nmaterial = '6061-T6'\naxes = { x = [0, 0, 1], z = [0.6, 0.8, 0] }\nfeature = [\n\
         { name = 'body', class = 'cylinder', diameter = 30, length = 50 },\n\
         { name = 'end', class = 'turned_step', at = [30, 40, 0], axis = [-0.6, -0.8, 0], diameter = 20, length = 10 }]",
    );
    let setup = setup_for(plan.parts().next().unwrap(), "turn", "end");
    assert_close(
        &setup.part_to_machine().unwrap(),
        &[Z, [0.8, -0.6, 0.0], [0.6, 0.8, 0.0]],
    );
    let step = setup
        .steps()
        .find(|step| step.features().any(|id| id == "part/end"));
    assert_close(&[step.unwrap().axis().unwrap()], &[minus(Z)]);
}

#[test]
fn a_shop_says_how_its_parts_lie() {
    let shop = Shop::new();
    shop.write(
        "own/frames.toml",
        "formula.'machine_y_for(direction)' = '[1, 0, 0]'",
    );
    shop.write("part.toml", block("6061-T6", &["name = 'h', class = 'hole', at = [50, 30, 30], axis = '-z', diameter = 8, depth = 12"]));
    let tables = Tables::load(&TableOptions::default().folder(shop.path().join("own"))).unwrap();
    let plan = derive(shop.path().join("part.toml"), &tables);
    let setup = setup_for(plan.parts().next().unwrap(), "drill", "h");
    assert_eq!(setup.part_to_machine(), Some([minus(Y), X, Z]));
}

fn assert_sound_frame(setup: Setup<'_>) {
    let [x, y, z] = setup.part_to_machine().unwrap();
    assert_close(
        &[cross(x, y), cross(y, z), minus(setup.tool_axis().unwrap())],
        &[z, x, z],
    );
    assert!((dot(x, x) - 1.0).abs() < 1e-9);
    for step in setup.steps() {
        assert_eq!(step.setup_number(), Some(setup.number()));
        let on_machine = [x, y, z].map(|axis| dot(axis, step.axis().unwrap()));
        let turns = ["lathe", "cylindrical_grinder"].contains(&setup.machine_type());
        let is_from_the_side = turns && on_machine[2].abs() < 0.5;
        assert_close(
            &[on_machine],
            &[minus(if is_from_the_side { X } else { Z })],
        );
    }
}

#[test]
fn the_types_agree_with_the_json_and_every_frame_is_sound() {
    for path in [
        "touch_sensor/touch_sensor.toml",
        "die_plate.toml",
        "lever.toml",
    ] {
        let plan = sample(path);
        let json = crate::support::Plan(serde_json::from_str(&plan.to_json()).unwrap());
        let mut count = 0;
        let mut assert_has = |id: &str, expected: Value| {
            count += 1;
            for (name, value) in expected.as_object().unwrap() {
                let actual = &json.feature(id)["attributes"][name];
                match value.as_f64() {
                    Some(number) => assert_near(actual, number),
                    None => assert_eq!(actual, value, "{id}: {name}"),
                }
            }
        };
        for (part, summary) in plan.parts().zip(json.0["parts"].as_array().unwrap()) {
            assert_eq!(summary["setups"], part.setups().count());
            assert_near(&summary["time"], part.time());
            assert_near(&summary["cost"], part.cost());
            part.setups().for_each(assert_sound_frame);
            for step in part.steps() {
                assert_has(
                    step.id(),
                    json!({
                        "step": step.number(), "operator": step.operation(), "tool_name": step.tool_name(),
                        "setup_no": step.setup_number(), "spindle_speed": step.spindle_speed(),
                        "feed_speed": step.feed_rate(), "note": step.note(), "time": step.time(), "cost": step.cost(),
                    }),
                );
            }
            for check in part.checks() {
                assert_has(
                    check.id(),
                    json!({
                        "number": check.number(), "measuring_type": check.kind(), "requirement": check.requirement(),
                        "lower_limit": check.lower_limit(), "upper_limit": check.upper_limit(),
                        "online": check.setup_number().is_some(), "time": check.time(), "cost": check.cost(),
                    }),
                );
            }
        }
        for step in plan.assembly_steps() {
            assert_has(
                step.id(),
                json!({
                    "step": step.number(), "operator": step.operation(), "component": step.component(),
                    "tool_name": step.tool_name(), "torque": step.torque(), "time": step.time(),
                }),
            );
            assert!(step.after().all(|earlier| earlier < step.number()));
        }
        let derived = json
            .features()
            .iter()
            .filter(|feature| feature["domain"] != "design");
        assert_eq!(count, derived.count());
    }
}
