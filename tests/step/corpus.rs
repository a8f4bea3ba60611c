//! Plans of published models, against their measured facts. The bounds are those of docs/step.md.

use std::collections::BTreeSet;
use std::fs;

use rayon::prelude::*;
use serde_json::{Value, json};

use super::{derive, drawn};
use crate::support::{Plan, assert_says, number};

/// The peer finds no hole in spline faces, counts a counterbore as a hole, and a groove as two.
const PEER_IS_WRONG: [(&str, f64); 3] = [
    ("asm_as1_oc_214.step", 22.0),
    ("holes_nx_inch.step", 20.0),
    ("iso14405_fig17a.step", 1.0),
];

const VOLUME_ERROR: f64 = 1e-4;
/// The facts come from OpenCASCADE's fixed-order integration, which is 0.03 % and 0.01 % low on these
/// parts. These are the results of its adaptive one.
const EXACT_VOLUMES: [(&str, f64); 2] = [
    ("olu_cube.step", 60464.559),
    ("openframe_layer_65.step", 410134.65),
];
const FREEFORM_SHARE: f64 = 0.02;

fn corpus() -> String {
    let corpus = std::env::var("FEATUREWRIGHT_CORPUS").expect("FEATUREWRIGHT_CORPUS is not set");
    format!("{corpus}/step")
}

fn read(path: &str) -> Value {
    serde_json::from_str(&fs::read_to_string(path).unwrap()).unwrap()
}

/// The plan of a model, in which every solid was read and no rule failed.
fn sound_plan(path: &str) -> Plan {
    let plan = Plan::of(&derive(path));
    for finding in plan.findings("error") {
        let code = finding["code"].as_str().unwrap();
        assert!(
            !["rule-fault", "unreadable-solid"].contains(&code),
            "{path}: {finding}"
        );
    }
    plan
}

#[test]
#[ignore = "needs FEATUREWRIGHT_CORPUS"]
fn every_solid_is_planned_and_agrees_with_the_measured_facts() {
    let mut counts = Vec::new();
    for folder in ["nist", "real", "shop"].map(|name| format!("{}/{name}", corpus())) {
        let all_facts = read(&format!("{folder}/facts.json"));
        let peer = if folder.ends_with("shop") {
            Value::Null
        } else {
            read(&format!("{folder}/peer_holes.json"))
        };
        counts.par_extend(models_in(&folder).into_par_iter().map(|name| {
            let (plan, facts) = (sound_plan(&format!("{folder}/{name}")), &all_facts[&name]);
            // OpenCASCADE finds no solid in a watertight shell, and so gives no volume.
            if facts["solids"] != 0 {
                check_volume(&plan, facts, &name);
                check_holes(&plan, &peer["files"][&name], &name);
            }
            if facts["pmi"].is_object() {
                check_annotations(&plan, &facts["pmi"], &name);
            }
            ["freeform", "design"].map(|class| face_count(&plan, class))
        }));
    }
    let [freeform, all] = [0, 1].map(|k| counts.iter().map(|own| own[k]).sum::<usize>() as f64);
    println!(
        "{} models, {freeform} of {all} faces are freeform",
        counts.len()
    );
    assert!(freeform <= FREEFORM_SHARE * all);
}

#[test]
#[ignore = "needs FEATUREWRIGHT_CORPUS"]
fn every_generated_model_is_planned() {
    for folder in ["mfcad", "mfcadpp", "plates"].map(|name| format!("{}/{name}", corpus())) {
        let names = models_in(&folder).into_par_iter();
        names.for_each(|name| drop(sound_plan(&format!("{folder}/{name}"))));
    }
}

fn models_in(folder: &str) -> Vec<String> {
    let files = fs::read_dir(folder).unwrap();
    let mut names: Vec<_> = (files.map(|file| file.unwrap().file_name().into_string().unwrap()))
        .filter(|name| name.ends_with(".step") || name.ends_with(".stp"))
        .collect();
    assert!(!names.is_empty(), "{folder}");
    names.sort();
    names
}

fn face_count(plan: &Plan, class: &str) -> usize {
    let features = drawn(plan, class).into_iter();
    let faces = features.filter_map(|feature| feature["attributes"]["faces"].as_array());
    faces.map(Vec::len).sum()
}

fn check_volume(plan: &Plan, facts: &Value, name: &str) {
    let parts = plan.0["parts"].as_array().unwrap().iter();
    let volume: f64 = (parts.map(|part| number(&part["volume"]) * number(&part["quantity"]))).sum();
    let exact = EXACT_VOLUMES.iter().find(|(file, _)| *file == name);
    let expected = exact.map_or_else(|| number(&facts["volume_mm3"]), |(_, volume)| *volume);
    assert!(
        (volume / expected - 1.0).abs() <= VOLUME_ERROR,
        "{name}: {volume} is not {expected}"
    );
}

fn check_holes(plan: &Plan, peer: &Value, name: &str) {
    let copies = |hole: &&Value| {
        let mut parts = plan.0["parts"].as_array().unwrap().iter();
        number(&parts.find(|part| part["name"] == hole["part"]).unwrap()["quantity"])
    };
    let holes: f64 = drawn(plan, "hole").iter().map(copies).sum();
    let known = PEER_IS_WRONG.iter().find(|(file, _)| *file == name);
    if let Some(expected) = known
        .map(|(_, count)| *count)
        .or(peer["hole_count"].as_f64())
    {
        assert_eq!(holes, expected, "{name}");
    }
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
#[ignore = "needs FEATUREWRIGHT_CORPUS"]
fn the_headframe_model_has_the_holes_of_its_part_file() {
    let corpus = corpus();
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
#[ignore = "needs FEATUREWRIGHT_CORPUS"]
fn both_exports_of_as1_go_together_from_the_plate_outwards() {
    let corpus = corpus();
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
