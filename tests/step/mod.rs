//! Planning from STEP. `models.py`, `annotate.py` and `awkward.py` write the models in this folder.

mod corpus;
mod fallback;
mod import;
mod recognition;

use std::fs;

use serde_json::Value;

use crate::support::{Plan, ROOT, Run, Shop, has, run};

fn text(name: &str) -> String {
    fs::read_to_string(format!("{ROOT}/tests/step/{name}.step")).unwrap()
}

fn derive(path: &str) -> Run {
    run(&["derive", path, "--material", "6061-T6", "--format", "json"])
}

fn planned(name: &str) -> Plan {
    Plan::of(&derive(&format!("tests/step/{name}.step")))
}

fn planned_as(file: &str, text: &str) -> Plan {
    let shop = Shop::new();
    Plan::of(&derive(
        shop.write(file, text).path().join(file).to_str().unwrap(),
    ))
}

/// The features of a class that the input describes.
fn drawn<'a>(plan: &'a Plan, class: &str) -> Vec<&'a Value> {
    let is_wanted = |feature: &&Value| feature["rule"].is_null() && has(&feature["is"], class);
    plan.features().iter().filter(is_wanted).collect()
}

/// The text of a model without an assembly, turned about a skew axis and moved.
fn rotated(text: &str) -> String {
    const TURN: [[f64; 3]; 3] = [[0.36, 0.48, -0.8], [-0.8, 0.6, 0.0], [0.48, 0.64, 0.6]];
    const SHIFT: [f64; 3] = [12.5, -40.0, 7.0];
    let turn = |record: &str| {
        let kind = record.split_once('=')?.1.split_once('(')?.0.trim();
        let is_point = kind == "CARTESIAN_POINT";
        let start = record
            .rfind('(')
            .filter(|_| is_point || kind == "DIRECTION")?
            + 1;
        let end = start + record[start..].find(')')?;
        let number = |word: &str| {
            word.split_whitespace()
                .collect::<String>()
                .parse::<f64>()
                .unwrap()
        };
        let old: [f64; 3] = record[start..end]
            .split(',')
            .map(number)
            .collect::<Vec<_>>()
            .try_into()
            .ok()?;
        let new = [0, 1, 2].map(|row| {
            let turned: f64 = TURN[row].iter().zip(old).map(|(a, b)| a * b).sum();
            format!("{:.13}", turned + if is_point { SHIFT[row] } else { 0.0 })
        });
        Some(format!(
            "{}{}{}",
            &record[..start],
            new.join(","),
            &record[end..]
        ))
    };
    text.split_inclusive(';')
        .map(|record| turn(record).unwrap_or_else(|| record.to_owned()))
        .collect()
}

/// What is done to which feature with which tool, in order.
fn routing(plan: &Plan) -> Vec<String> {
    let steps = plan
        .features()
        .iter()
        .filter(|step| step["domain"] == "manufacturing");
    let line = |step: &Value| {
        let said = ["setup_no", "operator", "tool_name", "spindle_speed"]
            .map(|name| step["attributes"][name].to_string());
        format!("{} {}", step["subjects"], said.join(" "))
    };
    steps.map(line).collect()
}
