//! What the importer does with solids, features and annotations that it cannot take as they are.

use super::{derive, drawn, planned, planned_as, text};
use crate::support::{Plan, Shop, assert_says, has, number};

fn codes(plan: &Plan) -> Vec<&str> {
    let errors = plan.findings("error").into_iter();
    errors
        .map(|finding| finding["code"].as_str().unwrap())
        .collect()
}

#[test]
fn a_cylinder_that_goes_on_below_its_floor_is_no_boss() {
    let plan = planned("awkward/flush_boss");
    assert!(drawn(&plan, "boss").is_empty());
    assert!(drawn(&plan, "freeform").is_empty());
    // The round end of the plate must be cut as well as the step round the cylinder.
    assert_eq!(drawn(&plan, "outline").len(), 1);
    assert_eq!(drawn(&plan, "step").len(), 1);
}

#[test]
fn a_feature_that_the_reader_refuses_falls_back_to_a_more_general_class() {
    // These tables have no class of chamfer that the reader would accept.
    let shop = Shop::new();
    shop.write("bracket.step", text("bracket"));
    assert_eq!(shop.run(&["init", "tables"]).status, 0);
    let path = shop.path().join("tables/design/classes.toml");
    let classes = std::fs::read_to_string(path).unwrap();
    let never = "\n[[class.chamfer.require]]\nthat = 'size < 1 mm'\notherwise = 'too large'\n";
    shop.write("tables/design/classes.toml", classes + never);
    let arguments = [
        "--material",
        "1045",
        "--tables",
        "tables",
        "--format",
        "json",
    ];
    let plan = Plan::of(&shop.run(&[&["derive", "bracket.step"], &arguments[..]].concat()));
    assert!(drawn(&plan, "chamfer").is_empty());
    assert_eq!(drawn(&plan, "hole").len(), 4);
    let chamfered =
        &planned("bracket").feature("bracket/chamfer_1")["attributes"]["faces"][0].clone();
    let owns_it = |feature: &&serde_json::Value| {
        (feature["attributes"]["faces"].as_array()).is_some_and(|faces| faces.contains(chamfered))
    };
    assert!(drawn(&plan, "design").iter().any(owns_it));
}

#[test]
fn an_annotation_that_the_reader_refuses_is_reported_and_the_others_are_kept() {
    let unknown_class = "#900=PROPERTY_DEFINITION('default tolerances','',#249);
        #901=DESCRIPTIVE_REPRESENTATION_ITEM('tolerance class','WS 17');
        #902=REPRESENTATION('',(#901),#239);
        #903=PROPERTY_DEFINITION_REPRESENTATION(#900,#902);\n#251=";
    let text = text("annotated").replace("'default tolerances'", "'unused'");
    let plan = planned_as("annotated.step", &text.replacen("#251=", unknown_class, 1));
    let said = plan.0["findings"].to_string();
    assert_says(&said, &["not-read", "the general tolerance: "]);
    let checks = plan.about("inspection", "annotated/hole_1");
    assert!(
        checks
            .iter()
            .any(|check| check["measuring_type"] == "position")
    );
}

#[test]
fn one_bad_solid_is_an_error_on_its_component_and_the_rest_is_planned() {
    let whole = planned("stack");
    let broken = text("stack").replace("(#541,#574,#583)", "(#541,#574)");
    let plan = planned_as("stack.step", &broken);
    assert_eq!(codes(&plan), ["unreadable-solid"]);
    for pin in ["stack/pin_1", "stack/pin_2"] {
        assert_says(
            plan.finding("error", "unreadable-solid", pin),
            &["`pin`", "do not enclose a volume"],
        );
    }
    for hole in ["plate/hole_1", "cover/hole_2"] {
        assert_eq!(plan.operators(hole), whole.operators(hole));
    }
    let shop = Shop::new();
    shop.write("stack.step", broken);
    let run = shop.run(&["derive", "stack.step", "--material", "1045", "--out", "out"]);
    assert_eq!(run.status, 1, "{run:?}");
}

#[test]
fn the_last_good_solid_of_a_file_is_still_a_component() {
    let broken = text("twins").replace("(#167,#200,#209)", "(#167,#200,#9999)");
    let plan = planned_as("twins.step", &broken);
    assert_eq!(codes(&plan), ["unreadable-solid"]);
    assert_eq!(number(&plan.0["parts"][0]["volume"]), 6000.0);
}

#[test]
fn a_sealed_void_is_out_of_reach_and_nothing_else() {
    let plan = Plan::of(&derive("tests/step/awkward/void_box.step"));
    assert_eq!(codes(&plan), ["no-access"]);
}

#[test]
fn the_tables_say_where_one_class_ends_and_another_begins() {
    let shop = Shop::new();
    shop.write("bracket.step", text("bracket"));
    let derive_with = |formula: &str| {
        shop.write("tables/own.toml", format!("[formula]\n{formula}\n"));
        let arguments = [
            "--material",
            "1045",
            "--tables",
            "tables",
            "--format",
            "json",
        ];
        shop.run(&[&["derive", "bracket.step"], &arguments[..]].concat())
    };
    let counts = |formula: &str| {
        let plan = Plan::of(&derive_with(formula));
        let features = drawn(&plan, "design");
        let count = |class| features.iter().filter(|own| has(&own["is"], class)).count();
        (count("hole"), count("chamfer"))
    };
    assert_eq!(counts(""), (4, 1));
    // The bracket's counterbore is 1.67 times its hole, and its countersink 1.82 times.
    assert_eq!(counts("greatest_counterbore_ratio = 1.5"), (5, 1));
    assert_eq!(counts("least_countersink_ratio = 2"), (4, 2));
    assert_eq!(counts("greatest_chamfer_angle = '40 deg'"), (4, 0));
    assert_says(
        derive_with("least_hole_sweep = '190 mm'").refusal(),
        &["own.toml:2"],
    );
}

#[test]
fn open_surfaces_beside_a_shell_are_an_error_until_the_doubt_is_deleted() {
    let model = std::fs::read_to_string("tests/cases/closed_shell.step").unwrap();
    let with_sheet = model.replace(
        "('',(#16));",
        "('',(#16,#9000));#9000=OPEN_SHELL('',(#17));",
    );
    let shop = Shop::new();
    shop.write("plate.step", with_sheet);
    let derive = |file: &str| {
        Plan::of(&shop.run(&["derive", file, "--material", "6061-T6", "--format", "json"]))
    };
    assert_eq!(codes(&derive("plate.step")), ["doubtful-model"]);

    let imported = shop
        .run(&["import", "plate.step", "--material", "6061-T6"])
        .stdout;
    let mut part: toml::Table = imported.parse().unwrap();
    assert!(part.remove("doubts").is_some());
    shop.write("plate.toml", part.to_string());
    derive("plate.toml").assert_complete();
}
