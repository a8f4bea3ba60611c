use std::f64::consts::PI;
use std::fs;

use serde_json::json;

use super::{planned, text};
use crate::support::{Plan, Run, Shop, assert_near, assert_says, number};

/// Imports a model into another folder, edits the part file and plans it.
fn edited(name: &str, edit: impl Fn(String) -> String) -> Run {
    let (shop, model) = (Shop::new(), format!("cad/{name}.step"));
    shop.write(&model, text(name));
    assert_eq!(
        shop.run(&["import", &model, "--material", "6061-T6", "--out", "parts"])
            .status,
        0
    );
    let file = format!("parts/{name}.toml");
    shop.write(
        &file,
        edit(fs::read_to_string(shop.path().join(&file)).unwrap()),
    );
    shop.run(&["derive", &file, "--format", "json"])
}

#[test]
fn an_imported_file_gives_the_plan_of_its_model() {
    for name in ["bracket", "shaft", "maze", "stack", "annotated"] {
        assert_eq!(edited(name, |text| text).json(), planned(name).0, "{name}");
    }
}

#[test]
fn threads_and_fits_can_be_added() {
    let plan = Plan::of(&edited("bracket", |text| {
        text.replace("diameter = 20\n", "diameter = \"20 H7\"\n")
            .replace(
                "\"hole_4\"\nclass = \"hole\"",
                "\"hole_4\"\nclass = \"threaded_hole\"",
            )
            .replace(
                "diameter = 5\ndepth = 16\n",
                "thread = \"M6\"\ndepth = 12\ndrill_depth = 16\n",
            )
    }));
    assert_eq!(
        plan.assert_complete().operators("bracket/hole_4"),
        ["spot", "drill", "tap"]
    );
    assert_near(
        &plan.about("inspection", "bracket/hole_1")[0]["upper_limit"],
        20.021,
    );
}

#[test]
fn no_face_can_be_lost() {
    let run = edited("maze", |text| {
        text[..text.rfind("[[feature]]").unwrap()].to_owned()
    });
    assert_says(
        run.refusal(),
        &["no feature has the model's faces", "maze.toml"],
    );
}

#[test]
fn a_size_that_contradicts_the_model_is_refused() {
    for (from, to) in [
        ("diameter = 20\n", "diameter = 22\n"),
        ("depth = 10\n", "depth = 12\n"),
        ("[74, 12, 30]", "[70, 12, 30]"),
    ] {
        assert_says(
            edited("bracket", |text| text.replace(from, to)).refusal(),
            &["model", "bracket.toml"],
        );
    }
}

#[test]
fn an_earlier_import_is_not_overwritten() {
    let shop = Shop::new();
    shop.write("shaft.step", text("shaft"))
        .write("shaft.toml", "edits");
    assert_says(
        shop.run(&["import", "shaft.step", "--out", "."]).refusal(),
        &["cannot write"],
    );
    assert_eq!(
        fs::read_to_string(shop.path().join("shaft.toml")).unwrap(),
        "edits"
    );
}

#[test]
fn annotations_choose_the_process_and_the_checks() {
    let plan = planned("annotated");
    assert!(
        plan.operators("annotated/hole_1").contains(&"ream")
            || plan.operators("annotated/hole_1").contains(&"bore")
    );
    let checks = plan.about("inspection", "annotated/hole_1");
    assert_near(&checks[0]["upper_limit"], 10.015);
    let position = checks
        .iter()
        .find(|check| check["measuring_type"] == "position")
        .unwrap();
    assert_eq!(position["datums"], json!(["A", "B", "C"]));
}

#[test]
fn an_added_hole_is_cut_into_the_solid() {
    let hole = |name: &str, place: &str, depth: &str| {
        format!(
            "\n[[feature]]\nname = '{name}'\nclass = 'hole'\n{place}\ndiameter = 4\ndepth = {depth}\n"
        )
    };
    let volume = |plan: &Plan| number(&plan.0["parts"][0]["volume"]);
    let beside_bore = hole("beside", "at = [74, 27.5, 30]\naxis = '-z'", "'through'");
    let into_bore = hole("into", "at = [74, 60, 15]\naxis = '-y'", "14");
    let plan = Plan::of(&edited("bracket", |text| text + &beside_bore + &into_bore));
    plan.assert_complete();
    // The model's own bore knows of both.
    assert_says(
        plan.finding("warning", "thin-wall", "bracket/hole_1"),
        &["`beside`", "0.5 mm"],
    );
    assert_says(
        plan.finding("warning", "holes-cross", "bracket/hole_1"),
        &["`into`"],
    );
    let removed = volume(&planned("bracket")) - volume(&plan);
    assert!(
        (removed - 4.0 * PI * (30.0 + 10.05)).abs() < 2.0,
        "{removed}"
    );

    let in_splines = hole("added", "at = [8, 8, 10]\naxis = '-z'", "'through'");
    let plan = Plan::of(&edited("splined", |text| text + &in_splines));
    let removed = volume(&planned("splined")) - volume(plan.assert_complete());
    assert!((removed - 4.0 * PI * 10.0).abs() < 0.2, "{removed}");
}
