//! What must hold for every plan.

use std::collections::{HashMap, HashSet};

use serde_json::Value;

use crate::support::{Plan, has, number};

fn texts(list: &Value) -> impl Iterator<Item = &str> {
    list.as_array()
        .unwrap()
        .iter()
        .map(|item| item.as_str().unwrap())
}

pub fn check(plan: &Plan) {
    provenance(plan);
    for part in plan.0["parts"].as_array().unwrap() {
        routing(plan, part);
    }
}

fn provenance(plan: &Plan) {
    let position: HashMap<_, _> = plan
        .features()
        .iter()
        .enumerate()
        .map(|(index, feature)| (feature["id"].as_str().unwrap(), index))
        .collect();
    assert_eq!(position.len(), plan.features().len(), "ids repeat");
    for (index, feature) in plan.features().iter().enumerate() {
        let id = feature["id"].as_str().unwrap();
        assert_eq!(
            feature["rule"].is_null(),
            texts(&feature["infer_from"]).count() == 0,
            "{id}"
        );
        for source in texts(&feature["infer_from"]) {
            assert!(
                position[source] < index && has(&plan.features()[position[source]]["infer_to"], id),
                "{source} -> {id}"
            );
        }
    }
}

fn routing(plan: &Plan, part: &Value) {
    let own = || {
        plan.features()
            .iter()
            .filter(|feature| feature["part"] == part["name"])
    };
    let steps: Vec<_> = own()
        .filter(|feature| feature["domain"] == "manufacturing")
        .collect();
    let mut setups = Vec::new();
    for (index, step) in steps.iter().enumerate() {
        let values = &step["attributes"];
        assert_eq!(values["step"], index + 1);
        if has(&step["is"], "secondary") {
            setups.push((
                number(&values["setup_no"]) as usize,
                &values["machine"],
                &values["holding"],
            ));
            for name in [
                "spindle_speed",
                "feed_speed",
                "time",
                "cost",
                "power",
                "fixture_force",
                "cut_depth",
            ] {
                assert!(number(&values[name]) > 0.0, "{}: {name}", step["id"]);
            }
        }
    }
    setups.dedup();
    assert!(
        setups
            .iter()
            .map(|(number, ..)| *number)
            .eq(1..=number(&part["setups"]) as usize),
        "{setups:?}"
    );

    let errors = plan.findings("error");
    let covered: HashSet<_> = steps
        .iter()
        .map(|step| &step["subjects"])
        .chain(errors.iter().map(|error| &error["features"]))
        .flat_map(texts)
        .collect();
    for feature in own().filter(|feature| feature["rule"].is_null()) {
        assert!(
            covered.contains(feature["id"].as_str().unwrap()),
            "{} is neither made nor reported",
            feature["id"]
        );
    }
    let shares: f64 = part["split"]
        .as_object()
        .unwrap()
        .values()
        .map(|share| number(&share["cost"]))
        .sum();
    assert!((shares - number(&part["cost"])).abs() < 1e-6);
    let searched = number(&part["cost"]) - number(&part["split"]["material"]["cost"]);
    // The search works with the rules' estimates, which the simulation replaces. Soft jaws are added after it.
    let has_soft_jaws = steps.iter().any(|step| {
        step["attributes"]["holding"]
            .to_string()
            .contains("soft jaws")
    });
    assert!(
        !part["simulation"].is_null()
            || has_soft_jaws
            || (searched - number(&part["search"]["cost"])).abs() < 0.02,
        "the search and the sheet disagree on the cost: {part}"
    );
    assert!(number(&part["search"]["bound"]) <= number(&part["search"]["cost"]));
}
