//! Plans and cuts random parts, and checks each plan against the geometry that was generated and the shop's
//! tool and machine lists. Nothing here reads a rule or asks the planner about a shape.
//!
//! `FEATUREWRIGHT_RANDOM_PARTS` sets the number of parts. A part's seed is the number in its name.

mod check;
pub mod dice;
mod generate;
mod part;
mod sizes;
mod workpiece;

use serde_json::Value;

use crate::support::{Plan, Shop, number};
use check::{Crib, Verdict};
use part::Part;

const DEFAULT_PARTS: u64 = 16;
/// The share of features that must be made, so that refusing everything does not pass.
const LEAST_MADE: f64 = 0.8;

#[test]
fn every_tool_fits_and_every_feature_is_made_or_reported() {
    let count = std::env::var("FEATUREWRIGHT_RANDOM_PARTS")
        .map_or(DEFAULT_PARTS, |count| count.parse().unwrap());
    let parts: Vec<_> = (0..count).map(generate::part).collect();
    let shop = Shop::new();
    let plans = plan_all(&shop, &parts);
    let crib = Crib::of(&shop);

    let (mut made, mut failures) = (0, Vec::new());
    for part in &parts {
        let plan = plans.iter().find(|plan| plan.0["name"] == *part.name);
        let Verdict {
            made: own,
            mut faults,
        } = check::plan(part, plan.unwrap(), &crib);
        made += own;
        let plan = plan.unwrap();
        let simulation = &plan.0["parts"][0]["simulation"];
        let found = [
            "gouge",
            "collision",
            "loose-piece",
            "not-held",
            "material-left",
        ];
        let in_simulation = plan
            .findings("error")
            .into_iter()
            .filter(|finding| found.iter().any(|code| finding["code"] == *code));
        faults.extend(in_simulation.map(|finding| finding["message"].to_string()));
        if plan.findings("error").is_empty() && number(&simulation["surface_made"]) < 0.98 {
            faults.push(format!("it has no errors, but is not made: {simulation}"));
        }
        if !faults.is_empty() {
            failures.push(format!("{}\n\n{}", faults.join("\n"), part.file()));
        }
    }
    assert!(
        failures.is_empty(),
        "{} of {count} plans are faulty:\n\n{}",
        failures.len(),
        failures.join("\n")
    );
    let drawn: usize = parts.iter().map(|part| part.features.len()).sum();
    assert!(
        made as f64 >= LEAST_MADE * drawn as f64,
        "only {made} of {drawn} features are made"
    );
}

/// The check is worth something only if it objects to a bad plan.
#[test]
fn plans_are_faulted_with_a_shop_that_cannot_follow_them() {
    let parts: Vec<_> = (0..3).map(generate::part).collect();
    let shop = Shop::new();
    let plans = plan_all(&shop, &parts);
    let crib = Crib::of(&shop);
    let spoilers = [
        ("reach", 5.0, "holder"),
        ("flute_length", 0.0, "shank"),
        ("diameter", 90.0, "too wide"),
        ("max_speed", 10.0, "max_speed"),
        ("travel_z", 1.0, "travel"),
    ];
    for (column, value, complaint) in spoilers {
        let mut spoilt = crib.clone();
        for row in spoilt.tools.iter_mut().chain(&mut spoilt.machines) {
            row[column] = Value::from(value);
        }
        let mut faults = (parts.iter().zip(&plans))
            .flat_map(|(part, plan)| check::plan(part, plan, &spoilt).faults);
        assert!(faults.any(|fault| fault.contains(complaint)), "{column}");
    }
}

fn plan_all(shop: &Shop, parts: &[Part]) -> Vec<Plan> {
    for part in parts {
        shop.write(&format!("parts/{}.toml", part.name), part.file());
    }
    let run = shop.run(&[
        "derive",
        "parts",
        "--view",
        "manufacturing",
        "--format",
        "json",
    ]);
    assert!(run.status < 2, "{}", run.stderr);
    let plan = |line| Plan(serde_json::from_str(line).unwrap());
    run.stdout.lines().map(plan).collect()
}
