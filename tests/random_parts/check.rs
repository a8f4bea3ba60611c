//! Replays a plan step by step, and lists what a machinist would object to.

use glam::DVec3;
use serde_json::Value;

use super::part::{Feature, Kind, Part, Section, Way};
use super::workpiece::{Void, Workpiece, compass};
use crate::support::{Plan, Shop, has, number};

/// For rounding in the JSON.
const SLACK: f64 = 1e-3;
/// What roughing may have left on a floor when another cut starts in it.
const SKIN: f64 = 0.5;
/// The least that is left on a raw side of a bar.
const RAW: f64 = 1.0;

/// The shop's tool and machine lists.
#[derive(Clone)]
pub struct Crib {
    pub tools: Vec<Value>,
    pub machines: Vec<Value>,
}

impl Crib {
    pub fn of(shop: &Shop) -> Self {
        let [tools, machines] = ["tools", "machines"].map(|name| {
            let table = shop.run(&["table", name, "--format", "json"]).json();
            table["rows"].as_array().unwrap().clone()
        });
        Self { tools, machines }
    }
}

#[derive(Default)]
pub struct Verdict {
    /// The number of features that are made.
    pub made: usize,
    pub faults: Vec<String>,
}

/// A machining step, with its rows in the shop's lists.
pub struct Step<'a> {
    pub id: &'a str,
    pub operator: &'a str,
    pub attributes: &'a Value,
    pub tool: &'a Value,
    pub machine: &'a Value,
    /// `None` for the body.
    pub feature: Option<&'a Feature>,
}

impl Step<'_> {
    pub fn get(&self, attribute: &str) -> f64 {
        number(&self.attributes[attribute])
    }

    pub fn tool(&self, column: &str) -> f64 {
        number(&self.tool[column])
    }

    /// Of the cut; a boring head is set to it.
    pub fn diameter(&self) -> f64 {
        if self.operator == "bore" {
            self.attributes["tool_diameter"]
                .as_f64()
                .or(self.feature.map(|hole| hole.section.width()))
                .unwrap()
        } else {
            self.tool("diameter")
        }
    }

    /// The depth to which the cut has its full diameter.
    pub fn full_depth(&self) -> f64 {
        let point = self.tool["point_angle"].as_f64().map_or(0.0, |angle| {
            self.diameter() / 2.0 / (angle / 2.0).to_radians().tan()
        });
        self.get("depth") - point
    }

    pub fn is_end_mill(&self) -> bool {
        self.tool["type"] == "end_mill"
    }

    pub fn way(&self) -> Way {
        let direction =
            DVec3::from([0, 1, 2].map(|k| number(&self.attributes["tool_access_direction"][k])));
        Way::all()
            .into_iter()
            .find(|way| way.vector() == direction)
            .unwrap()
    }

    /// The sides that a step on the body cuts, by the way to them, and what it takes off each.
    fn faced(&self) -> Vec<(Way, f64)> {
        let taken = |way: Way| {
            if self.id.contains("/body/outline/") {
                (way.axis != self.way().axis).then_some(RAW)
            } else {
                let face = format!("/body/face {}/", way.reversed().name());
                self.id.contains(&face).then(|| self.get("depth"))
            }
        };
        Way::all()
            .into_iter()
            .filter_map(|way| Some((way, taken(way)?)))
            .collect()
    }
}

/// Collects the objections to one step or feature.
pub struct Objections<'a> {
    about: String,
    faults: &'a mut Vec<String>,
}

impl Objections<'_> {
    pub fn unless(&mut self, holds: bool, complaint: &str) {
        if !holds {
            self.faults.push(format!("{}: {complaint}", self.about));
        }
    }

    pub fn unless_at_most(&mut self, value: f64, limit: f64, complaint: &str) {
        if value > limit + SLACK {
            self.unless(false, &format!("{complaint} ({value} > {limit})"));
        }
    }
}

pub fn plan(part: &Part, plan: &Plan, crib: &Crib) -> Verdict {
    let steps = steps(part, plan, crib);
    let mut verdict = Verdict::default();
    let mut workpiece = Workpiece::new(part);
    for (way, taken) in steps.iter().flat_map(Step::faced) {
        *workpiece.spare(way) += taken;
    }
    for step in &steps {
        let about = format!("{} with {}", step.id, step.tool["name"]);
        let object = &mut Objections {
            about,
            faults: &mut verdict.faults,
        };
        check_machine(part, step, object);
        match step.feature {
            None => check_body_cut(step, &mut workpiece, object),
            Some(Feature {
                kind: Kind::TurnedStep,
                ..
            }) => {}
            Some(feature) => check_clearance(feature, step, &mut workpiece, object),
        }
    }

    let errors = plan.findings("error");
    for feature in &part.features {
        let id = format!("{}/{}", part.name, feature.name);
        let error = errors.iter().find(|error| has(&error["features"], &id));
        let is_own = |step: &&Step| step.feature.is_some_and(|own| own.name == feature.name);
        let is_rest = |step: &&Step| step.id.ends_with("-rest");
        let own: Vec<_> = steps
            .iter()
            .filter(is_own)
            .filter(|step| !is_rest(step))
            .collect();
        let object = &mut Objections {
            about: id,
            faults: &mut verdict.faults,
        };
        if let Some(error) = error {
            object.unless(error["code"] != "rule-fault", &error["message"].to_string());
        } else if own.is_empty() {
            object.unless(false, "it is neither made nor reported");
        } else {
            super::sizes::check(part, feature, &own, object);
            verdict.made += 1;
        }
    }
    verdict
}

fn steps<'a>(part: &'a Part, plan: &'a Plan, crib: &'a Crib) -> Vec<Step<'a>> {
    let row =
        |rows: &'a [Value], name: &Value| rows.iter().find(|row| row["name"] == *name).unwrap();
    let step = |step: &'a Value| {
        let attributes = &step["attributes"];
        let is_subject = |feature: &&Feature| {
            has(
                &step["subjects"],
                &format!("{}/{}", part.name, feature.name),
            )
        };
        Step {
            id: step["id"].as_str().unwrap(),
            operator: attributes["operator"].as_str().unwrap(),
            attributes,
            tool: row(&crib.tools, &attributes["tool_name"]),
            machine: row(&crib.machines, &attributes["machine"]),
            feature: part.features.iter().find(is_subject),
        }
    };
    let machining = plan
        .features()
        .iter()
        .filter(|feature| has(&feature["is"], "secondary"));
    let mut steps: Vec<_> = machining.map(step).collect();
    steps.sort_by_key(|step| step.attributes["step"].as_u64().unwrap());
    steps
}

fn check_machine(part: &Part, step: &Step, object: &mut Objections) {
    let limit = |column: &str| number(&step.machine[column]);
    for (attribute, column) in [
        ("spindle_speed", "max_speed"),
        ("feed_speed", "max_feed"),
        ("power", "power"),
    ] {
        object.unless(step.get(attribute) > 0.0, &format!("no {attribute}"));
        object.unless_at_most(
            step.get(attribute),
            limit(column),
            &format!("over {column}"),
        );
    }
    let size = part.envelope();
    let needed = if step.machine["type"] == "lathe" {
        object.unless(part.round, "a block is on a lathe");
        [size.x / 2.0, 0.0, size.z]
    } else {
        let across = step.way().across(size);
        [
            across.max_element(),
            across.min_element(),
            size[step.way().axis],
        ]
    };
    for (needed, column) in needed.into_iter().zip(["travel_x", "travel_y", "travel_z"]) {
        object.unless_at_most(needed, limit(column), &format!("over {column}"));
    }
}

fn check_body_cut(step: &Step, workpiece: &mut Workpiece, object: &mut Objections) {
    for (way, taken) in step.faced() {
        *workpiece.spare(way) -= taken;
    }
    if step.machine["type"] == "mill" {
        object.unless_at_most(
            step.get("depth"),
            step.tool("reach"),
            "the holder hits the blank",
        );
        object.unless_at_most(
            step.get("cut_depth"),
            step.tool("flute_length"),
            "a pass is deeper than the flutes",
        );
    }
}

/// Takes the tool round the feature at the step's full depth.
fn check_clearance(
    feature: &Feature,
    step: &Step,
    workpiece: &mut Workpiece,
    object: &mut Objections,
) {
    let (way, diameter) = (step.way(), step.diameter());
    let from_behind = way == feature.way.reversed() && feature.through;
    object.unless(
        way == feature.way || from_behind,
        "it comes from the wrong side",
    );
    let mouth = if from_behind {
        -feature.floor()
    } else {
        feature.mouth
    };
    let tip = mouth + step.get("depth");

    let centre = feature.section.centre;
    // The section that the step leaves, and how far outside its rim the tool's axis runs.
    let (section, offset) = match feature.kind {
        Kind::Boss => (feature.section, diameter / 2.0),
        Kind::Hole {
            counterbore: Some((head, _)),
            ..
        } if step.operator == "counterbore" => (Section::circle(centre, head), -diameter / 2.0),
        Kind::Hole { .. } | Kind::Thread { .. } if !step.is_end_mill() => {
            (Section::circle(centre, diameter), -diameter / 2.0)
        }
        _ => (feature.section, -diameter / 2.0),
    };
    if offset < 0.0 {
        object.unless_at_most(diameter, section.width(), "the cutter is too wide");
    }
    if step.is_end_mill() {
        object.unless_at_most(
            step.get("cut_depth"),
            step.tool("flute_length"),
            "a pass is deeper than the flutes",
        );
    }
    let mut path: Vec<_> = compass(8)
        .map(|direction| section.rim(direction, offset))
        .collect();
    path.dedup();

    let covered = workpiece.first_met(way, &path, diameter);
    object.unless_at_most(
        mouth - covered,
        SKIN,
        "the cutter meets material before the feature",
    );
    // A thread's crests stay in the way of a shank, and a spot opens nothing.
    if offset < 0.0 && !["spot", "tap", "thread_mill"].contains(&step.operator) {
        let to = mouth + step.full_depth();
        workpiece.clear(Void {
            way,
            section,
            from: mouth - SKIN,
            to,
        });
    }
    let body = [
        ("shank", "flute_length", "shank_diameter"),
        ("holder", "reach", "holder_diameter"),
    ];
    for (name, length, diameter) in body {
        let met = workpiece.first_met(way, &path, step.tool(diameter));
        object.unless_at_most(
            tip - met,
            step.tool(length),
            &format!("the {name} hits the work"),
        );
    }
}
