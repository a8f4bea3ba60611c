//! Published models against their measured facts, if `FEATUREWRIGHT_CORPUS` names the corpus.

use std::collections::BTreeSet;
use std::fs;

use serde_json::{Value, json};

use super::{derive, drawn};
use crate::support::{Plan, assert_says, has, number};

/// The peer finds no hole in spline faces, counts a counterbore as a hole, and a groove as two.
const PEER_IS_WRONG: [(&str, f64); 3] = [
    ("asm_as1_oc_214.step", 22.0),
    ("holes_nx_inch.step", 20.0),
    ("iso14405_fig17a.step", 1.0),
];

fn folder() -> Option<String> {
    Some(format!(
        "{}/step",
        std::env::var("FEATUREWRIGHT_CORPUS").ok()?
    ))
}

fn read(path: &str) -> Value {
    serde_json::from_str(&fs::read_to_string(path).unwrap()).unwrap()
}

#[test]
fn plans_agree_with_the_measured_facts() {
    let Some(corpus) = folder() else { return };
    let (mut faces, mut unexplained) = (0, 0);
    for folder in ["nist", "real"].map(|name| format!("{corpus}/{name}")) {
        let peer = read(&format!("{folder}/peer_holes.json"));
        for (name, facts) in read(&format!("{folder}/facts.json")).as_object().unwrap() {
            let run = derive(&format!("{folder}/{name}"));
            if facts["solids"] == 0 {
                assert_says(run.refusal(), &["only surfaces"]);
                continue;
            }
            let plan = Plan::of(&run);
            let parts = plan.0["parts"].as_array().unwrap();
            let volume: f64 = parts
                .iter()
                .map(|part| number(&part["volume"]) * number(&part["quantity"]))
                .sum();
            assert!(
                (volume / number(&facts["volume_mm3"]) - 1.0).abs() < 0.005,
                "{name}"
            );

            let copies = |hole: &&Value| {
                number(
                    &parts
                        .iter()
                        .find(|part| part["name"] == hole["part"])
                        .unwrap()["quantity"],
                )
            };
            let holes: f64 = drawn(&plan, "hole").iter().map(copies).sum();
            let known = PEER_IS_WRONG
                .iter()
                .find(|(file, _)| file == name)
                .map(|(_, count)| *count);
            if let Some(expected) = known.or(peer["files"][name]["hole_count"].as_f64()) {
                assert_eq!(holes, expected, "{name}");
            }
            for feature in drawn(&plan, "design") {
                let count = feature["attributes"]["faces"]
                    .as_array()
                    .map_or(0, Vec::len);
                faces += count;
                unexplained += if has(&feature["is"], "freeform") {
                    count
                } else {
                    0
                };
            }
            if facts["pmi"].is_object() {
                check_annotations(&plan, &facts["pmi"], name);
            }
        }
    }
    assert!(unexplained * 10 < faces);
}

fn check_annotations(plan: &Plan, facts: &Value, name: &str) {
    let checks = plan
        .features()
        .iter()
        .filter(|feature| feature["domain"] == "inspection");
    let checks: Vec<_> = checks.map(|check| &check["attributes"]).collect();
    for (kind, count) in facts["geometric_tolerances_by_type"].as_object().unwrap() {
        let found = checks
            .iter()
            .filter(|check| check["measuring_type"] == **kind)
            .count();
        assert!(found as f64 >= number(count), "{name}: {kind}");
    }
    let frames = checks
        .iter()
        .flat_map(|check| check["datums"].as_array().unwrap());
    let letters: BTreeSet<_> = frames
        .flat_map(|datum| datum.as_str().unwrap().split('-'))
        .collect();
    assert_eq!(json!(letters), facts["datum_labels"], "{name}");
}

#[test]
fn the_headframe_model_has_the_holes_of_its_part_file() {
    let Some(corpus) = folder() else { return };
    let plan = Plan::of(&derive(&format!("{corpus}/real/headframe_p004.step")));
    let size = |hole: &&Value| {
        json!([
            (number(&hole["attributes"]["diameter"]) * 1e3).round(),
            hole["attributes"]["depth"]
        ])
    };
    let holes: Vec<_> = drawn(plan.assert_complete(), "hole")
        .iter()
        .map(size)
        .collect();
    assert_eq!(
        holes,
        [
            json!([4917.0, 9]),
            json!([3000.0, "through"]),
            json!([3000.0, "through"])
        ]
    );
    assert_says(
        plan.finding("warning", "probably-a-thread", "headframe_p004/hole_1"),
        &["M6"],
    );
}

#[test]
fn both_exports_of_as1_go_together_from_the_plate_outwards() {
    let Some(corpus) = folder() else { return };
    for export in ["oc", "tc"] {
        let plan = Plan::of(&derive(&format!("{corpus}/real/asm_as1_{export}_214.step")));
        let steps = crate::assembly::steps(plan.assert_complete());
        let part = |step: &Value| {
            let component = plan.feature(&format!(
                "{}/{}",
                plan.0["name"].as_str().unwrap(),
                step["component"].as_str().unwrap()
            ));
            component["attributes"]["part"].as_str().unwrap().to_owned()
        };
        let mut order: Vec<_> = steps.iter().map(|step| part(step)).collect();
        assert_eq!(order.len(), 18);
        order.dedup();
        assert_eq!(order[..3], ["plate", "l-bracket", "bolt"]);
        assert_eq!(order.last().unwrap(), "nut");
        let turns = steps
            .windows(2)
            .filter(|pair| pair[0]["mating_direction"] != pair[1]["mating_direction"]);
        assert_eq!(turns.count(), 3);
    }
}
