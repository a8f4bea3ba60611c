//! Plans against published values. `FEATUREWRIGHT_REFERENCE` names their folder.

use std::collections::HashMap;
use std::f64::consts::PI;

use serde_json::Value;

use crate::support::{Plan, Shop, assert_near, block_of, has, number};

/// The ranges are extremes over few sources, and their notes allow this much beyond either end.
const LATITUDE: f64 = 2.0;
const MATERIALS: [(&str, &str); 6] = [
    ("aluminium", "6061-T6"),
    ("mild_steel", "1045"),
    ("stainless", "304"),
    ("titanium", "Ti-6Al-4V"),
    ("cast_iron", "EN-GJL-250"),
    ("acetal", "acetal"),
];

type Row = HashMap<String, String>;

fn rows(file: &str) -> Vec<Row> {
    let folder =
        std::env::var_os("FEATUREWRIGHT_REFERENCE").expect("FEATUREWRIGHT_REFERENCE is set");
    let mut reader = csv::Reader::from_path(std::path::Path::new(&folder).join(file)).unwrap();
    let rows: Vec<_> = reader.deserialize().map(Result::unwrap).collect();
    assert!(!rows.is_empty(), "{file} has no rows");
    rows
}

fn cell(row: &Row, column: &str) -> f64 {
    row[column].parse().unwrap()
}

#[test]
#[ignore = "needs FEATUREWRIGHT_REFERENCE"]
fn tap_drills_equal_the_reference() {
    for (file, column, scale) in [
        ("tap-drills-metric.csv", "drill_mm", 1.0),
        ("tap-drills-unified.csv", "drill_in", 25.4),
    ] {
        let rows = rows(file);
        let hole = |(index, row): (usize, &Row)| {
            let depth = (cell(row, column) * scale).ceil();
            format!(
                "name = 'h{index}', class = 'threaded_hole', at = [{}, {}, 50], axis = '-z', thread = '{}', depth = {depth}",
                20 + index % 6 * 30,
                20 + index / 6 * 30,
                row["thread"]
            )
        };
        let holes: Vec<_> = rows.iter().enumerate().map(hole).collect();
        let plan = Shop::new().plan(
            &block_of(
                [190.0, 130.0, 50.0],
                "1018",
                &holes.iter().map(String::as_str).collect::<Vec<_>>(),
            ),
            &[],
        );
        for (index, row) in rows.iter().enumerate() {
            let drilled = number(
                &plan
                    .assert_complete()
                    .step(&format!("part/h{index}"), "drill")["tool_diameter"],
            );
            // The reference rounds fractions of an inch to four places.
            assert!(
                (drilled - cell(row, column) * scale).abs() < 0.002,
                "{}: {drilled}",
                row["thread"]
            );
        }
    }
}

#[test]
#[ignore = "needs FEATUREWRIGHT_REFERENCE"]
fn torques_lie_within_the_reference() {
    let rows = rows("torque-8.8.csv");
    let table = Shop::new()
        .run(&["table", "torques", "--format", "json"])
        .json();
    for row in rows {
        let ours = table["rows"]
            .as_array()
            .unwrap()
            .iter()
            .find(|ours| ours["thread"] == row["thread"] && ours["grade"] == "8.8")
            .unwrap();
        let published: Vec<f64> = row.values().filter_map(|cell| cell.parse().ok()).collect();
        assert!(
            published
                .iter()
                .any(|&torque| torque <= number(&ours["torque"]))
                && published
                    .iter()
                    .any(|&torque| torque >= number(&ours["torque"])),
            "{ours}"
        );
    }
}

/// A pocket and a hole, cut on a machine that limits nothing.
fn cuts(material: &str, tool_material: &str, cutter: f64) -> Plan {
    let shop = Shop::new();
    shop.write(
        "machines.csv",
        "name,type,max_speed,max_feed,power\nmill,mill,60000,60000,60\n",
    );
    shop.write("tools.csv", format!("name,type,diameter,flutes,material\ncutter,end_mill,{cutter},3,{tool_material}\ndrill,drill,10,2,{tool_material}\n"));
    let pocket = "name = 'p', class = 'pocket', at = [30, 30, 30], axis = '-z', length = 40, width = 40, depth = 6, corner_radius = 7";
    let hole =
        "name = 'h', class = 'hole', at = [80, 30, 30], axis = '-z', diameter = 10, depth = 15";
    shop.plan(
        &block_of([100.0, 60.0, 30.0], material, &[pocket, hole]),
        &[
            "--table",
            "machines=machines.csv",
            "--table",
            "tools=tools.csv",
        ],
    )
}

#[track_caller]
fn assert_within(value: f64, low: f64, high: f64, step: &Value) {
    assert!(
        (low / LATITUDE..=high * LATITUDE).contains(&value),
        "{value} is far from {low} to {high}: {step}"
    );
}

#[test]
#[ignore = "needs FEATUREWRIGHT_REFERENCE"]
fn speeds_feeds_and_power_lie_within_the_reference() {
    let [speeds, feeds, forces] = [
        "cutting-speed.csv",
        "feed-per-tooth.csv",
        "specific-cutting-force.csv",
    ]
    .map(rows);
    for (group, material) in MATERIALS {
        for (tool_material, cutter) in [("hss", 6.35), ("carbide", 6.35), ("carbide", 12.7)] {
            let plan = cuts(material, tool_material, cutter);
            assert_eq!(
                plan.assert_complete()
                    .features()
                    .iter()
                    .filter(|feature| has(&feature["is"], "secondary"))
                    .count(),
                2
            );
            let (mill, drill) = (plan.step("part/p", "mill"), plan.step("part/h", "drill"));
            let applies = |row: &&Row| {
                row["material"] == group
                    && row
                        .get("tool_material")
                        .is_none_or(|name| name == tool_material)
            };
            for row in speeds.iter().filter(applies) {
                let step = if row["operation"] == "milling" {
                    mill
                } else {
                    drill
                };
                assert_within(
                    PI * number(&step["tool_diameter"]) * number(&step["spindle_speed"]) / 1000.0,
                    cell(row, "low_m_min"),
                    cell(row, "high_m_min"),
                    step,
                );
            }
            assert_near(&mill["tool_diameter"], cutter);
            let chip = number(&mill["feed_speed"]) / number(&mill["spindle_speed"]) / 3.0;
            for row in feeds
                .iter()
                .filter(applies)
                .filter(|row| cell(row, "end_mill_diameter_mm") == cutter)
            {
                assert_within(chip, cell(row, "low_mm"), cell(row, "high_mm"), mill);
            }
            for row in forces.iter().filter(applies) {
                let removed = number(&mill["cut_depth"])
                    * number(&mill["cut_width"])
                    * number(&mill["feed_speed"]);
                let kilowatts = |force: &str, exponent: &str| {
                    cell(row, force) * chip.powf(-cell(row, exponent)) * removed / 60e6
                };
                assert_within(
                    number(&mill["power"]),
                    kilowatts("kc11_low_n_mm2", "mc_low"),
                    kilowatts("kc11_high_n_mm2", "mc_high"),
                    mill,
                );
            }
        }
    }
}
