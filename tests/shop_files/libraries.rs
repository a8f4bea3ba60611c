//! The built-in mappings.

use serde_json::{Value, json};

use super::{column, read, table_of, zipped};
use crate::support::{Shop, assert_says, block};

fn fusion(entries: &Value) -> String {
    json!({ "version": 36, "data": entries }).to_string()
}

fn end_mill(unit: &str, diameter: f64) -> Value {
    json!({ "type": "flat end mill", "description": format!("flat {diameter}"), "unit": unit, "BMC": "carbide",
        "geometry": { "DC": diameter, "LCF": 2.0 * diameter, "LB": 3.0 * diameter, "SFDM": diameter, "NOF": 3 } })
}

#[test]
fn each_fusion_entry_has_its_own_unit_and_nothing_is_rounded() {
    let mut mixed = end_mill("inches", 0.375);
    mixed["holder"] = json!({ "unit": "Millimeters", "segments": [{ "lower-diameter": 20, "upper-diameter": 25 }] });
    let library = fusion(&json!([
        end_mill("inches", 0.5),
        end_mill("millimeters", 6.0),
        mixed
    ]));
    let table = read(&library).json();
    assert_eq!(column(&table, "diameter"), json!([12.7, 6, 9.525]));
    assert_eq!(column(&table, "reach"), json!([38.1, 18, 28.575]));
    assert_eq!(table["rows"][2]["holder_diameter"], 25);
    assert_eq!(
        read(zipped(&[("tools.json", library.as_bytes())])).json(),
        table
    );
}

#[test]
fn every_entry_is_a_row_or_is_skipped_with_its_reason() {
    let entries = json!([
        { "type": "chamfer mill", "unit": "millimeters", "geometry": { "DC": 8, "TA": 45 } },
        { "type": "probe", "description": "touch", "unit": "millimeters", "geometry": { "DC": 6 } },
        { "type": "a kind of the future", "unit": "millimeters", "geometry": { "DC": 4 } },
    ]);
    let table = read(fusion(&entries)).json();
    assert_eq!(
        column(&table, "type"),
        json!(["chamfer_mill", "a_kind_of_the_future"])
    );
    assert_eq!(table["rows"][0]["point_angle"], 90);
    assert_eq!(
        table["skipped"],
        json!([{ "name": "touch", "reason": "a probe does not cut" }])
    );
}

#[test]
fn a_part_is_planned_with_a_fusion_librarys_tools() {
    let shop = Shop::new();
    shop.write(
        "crib.json",
        fusion(&json!([end_mill("inches", 0.375), { "type": "holder" }])),
    );
    let pocket = "name = 'p', class = 'pocket', at = [50, 30, 30], axis = '-z', length = 40, width = 20, depth = 5, corner_radius = 6";
    let plan = shop.plan(
        &block("6061-T6", &[pocket]),
        &["--table", "tools=crib.json"],
    );
    let step = plan.assert_complete().step("part/p", "mill");
    assert_eq!(
        [&step["tool_name"], &step["tool_diameter"]],
        [&json!("flat 0.375"), &json!(9.525)]
    );
    assert!(
        plan.findings("note")
            .iter()
            .any(|note| note["code"] == "not-read")
    );
}

#[test]
fn freecad_libraries_are_read_in_both_layouts() {
    let shop = Shop::new();
    let older = json!({ "name": "older", "shape": "endmill.fcstd", "parameter": { "Diameter": "6,0 mm", "CuttingEdgeHeight": "12,650 mm" } });
    let newer = json!({ "name": "newer", "shape": "tap.fcstd", "shape-type": "Tap", "parameter": { "Diameter": "0.375\"", "Pitch": "0 mm", "TPI": 16, "Flutes": 0 } });
    let listed = json!({ "tools": [{ "nr": 1, "path": "older.fctb" }, { "nr": 2, "path": "C:\\Bit\\newer.fctb" }, { "nr": 3, "path": "lost.fctb" }] });
    shop.write("Bit/older.fctb", older.to_string())
        .write("Bit/newer.fctb", newer.to_string())
        .write("Library/all.fctl", listed.to_string());
    let table = table_of(&shop, "Library/all.fctl", &[]).json();
    assert_eq!(column(&table, "diameter"), json!([6, 9.525]));
    assert_eq!(
        [
            &table["rows"][0]["flute_length"],
            &table["rows"][1]["pitch"]
        ],
        [12.65, 1.5875]
    );
    assert_eq!(table["skipped"][0]["name"], "lost.fctb");
    assert_eq!(
        column(&table_of(&shop, "Bit", &[]).json(), "name"),
        json!(["newer", "older"])
    );
}

#[test]
fn a_file_without_a_unit_is_not_guessed_at() {
    let shop = Shop::new();
    shop.write(
        "tool.tbl",
        ";crib\nT1 P1 D0.25 Z+1.5 ;carbide end mill\nT2 P2 Z0 ;empty\nT3 P3 D0.201 ;drill for 1/4 tap\n",
    );
    assert_says(
        table_of(&shop, "tool.tbl", &[]).refusal(),
        &["mm or inches", "--table-units"],
    );
    let table = table_of(&shop, "tool.tbl", &["--table-units", "in"]).json();
    assert_eq!(table["rows"][1]["type"], "drill");
    let row = &table["rows"][0];
    assert_eq!(
        json!([
            row["type"],
            row["diameter"],
            row["material"],
            row["tool_number"]
        ]),
        json!(["end_mill", 6.35, "carbide", 1])
    );
    assert_eq!(
        table["skipped"],
        json!([{ "name": "T2 empty", "reason": "it has no diameter" }])
    );
}

#[test]
fn a_damaged_or_unknown_library_is_refused_with_its_place() {
    assert_says(
        read("{\"data\": [\n{\"type\": }]}").refusal(),
        &["crib:2", "not valid JSON"],
    );
    assert_says(
        read("{\"cutters\": []}").refusal(),
        &["no mapping into `tools` knows `crib`"],
    );
    assert_says(
        read(&zipped(&[("a.json", b"{}")])[..40]).refusal(),
        &["damaged zip"],
    );
    assert_says(
        read(fusion(&json!([end_mill("furlongs", 1.0)]))).refusal(),
        &["`mm` or `in`"],
    );
}
