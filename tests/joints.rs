//! Screws, studs and pins in a stack of two plates.

use serde_json::{Value, json};

use crate::support::{Plan, Shop, assert_near, assert_says};

const CLEARANCE: &str = "class = 'hole', diameter = 9";
const TAPPED: &str = "class = 'threaded_hole', thread = 'M8'";

fn plate(name: &str, material: &str, thickness: u32, hole: &str) -> String {
    format!(
        "[[part]]\nname = '{name}'\nmaterial = '{material}'\ngeneral_tolerance = 'ISO 2768-m'\nfeature = [\
         {{ name = 'body', class = 'box', size = [40, 40, {thickness}] }},\
         {{ name = 'h', at = [20, 20, {thickness}], axis = '-z', depth = 'through', {hole} }}]\n"
    )
}

fn bought(name: &str, designation: &str, height: f64) -> String {
    format!("name = '{name}', buy = '{designation}', at = [20, 20, {height}], axis = '-z'")
}

/// A top 10 thick on a base 30 thick, both with a hole in the middle.
struct Stack {
    material: &'static str,
    holes: [&'static str; 2],
    gap: u32,
    parts: String,
}

const STACK: Stack = Stack {
    material: "1045",
    holes: [TAPPED, CLEARANCE],
    gap: 0,
    parts: String::new(),
};

impl Stack {
    fn with(&self, components: &[String]) -> Plan {
        let components: String = components
            .iter()
            .map(|keys| format!(", {{ {keys} }}"))
            .collect();
        let text = format!(
            "name = 'all'\ncomponent = [{{ name = 'base', part = 'base' }}, {{ name = 'top', part = 'top', at = [0, 0, {}] }}{components}]\n{}{}{}",
            30 + self.gap,
            plate("base", self.material, 30, self.holes[0]),
            plate("top", "1045", 10, self.holes[1]),
            self.parts
        );
        Shop::new().plan(&text, &["--view", "assembly"])
    }
}

fn step<'a>(plan: &'a Plan, component: &str) -> &'a Value {
    plan.about("assembly", &format!("all/{component}"))
        .into_iter()
        .find(|step| step["component"] == component)
        .unwrap()
}

fn rod(diameter: &str, threads: &[(u32, &str, &str, u32)]) -> String {
    let thread = |(height, axis, thread, length): &(u32, &str, &str, u32)| {
        format!(
            ", {{ name = 't{height}', class = 'external_thread', at = [0, 0, {height}], axis = '{axis}', thread = '{thread}', length = {length} }}"
        )
    };
    let threads: String = threads.iter().map(thread).collect();
    format!(
        "[[part]]\nname = 'rod'\nmaterial = '1045'\nfeature = [{{ name = 'body', class = 'cylinder', diameter = '{diameter}', length = 35 }}{threads}]\n"
    )
}

#[test]
fn each_end_of_a_stud_answers_with_its_own_thread() {
    let plan = |lower: u32, upper: &str, length: u32| {
        let stack = Stack {
            parts: rod("8", &[(0, "+z", "M8", lower), (35, "-z", upper, length)]),
            ..STACK
        };
        stack.with(&[
            "name = 'stud', part = 'rod', at = [20, 20, 18]".to_owned(),
            bought("nut", "ISO 4032 M8", 40.0),
        ])
    };
    plan(13, "M8", 15).assert_complete();
    assert_says(
        plan(13, "M8x1", 15).finding("error", "thread-mismatch", "all/nut"),
        &["M8x1"],
    );
    assert_says(
        plan(13, "M8", 5).finding("error", "thread-mismatch", "all/nut"),
        &["plain shaft"],
    );
    assert_says(
        plan(6, "M8", 15).finding("error", "bottoms-out", "all/stud"),
        &["6 mm of plain shank"],
    );
}

#[test]
fn a_long_screw_has_a_plain_shank() {
    STACK
        .with(&[bought("screw", "ISO 4762 M8x35-8.8", 40.0)])
        .assert_complete();
    let plan = STACK.with(&[bought("screw", "ISO 4762 M8x40-8.8", 40.0)]);
    assert_says(
        plan.finding("error", "bottoms-out", "all/screw"),
        &["2 mm of plain shank"],
    );
}

#[test]
fn the_torque_is_what_the_tapped_thread_bears() {
    let screw = [bought("screw", "ISO 4762 M8x20", 40.0)];
    let steel = STACK.with(&screw);
    assert_near(&step(&steel, "screw")["torque"], 25.0);
    assert_says(
        step(&steel, "screw")["note"].as_str().unwrap(),
        &["grade 8.8 is assumed"],
    );
    let plastic = Stack {
        material: "acetal",
        ..STACK
    }
    .with(&screw);
    assert_near(&step(&plastic, "screw")["torque"], 9.0);
    assert_says(
        plastic.finding("warning", "weak-thread", "all/screw"),
        &["9 N·m of the 25 N·m"],
    );
}

#[test]
fn a_screw_cannot_draw_two_threads_together_or_hold_a_plate_up() {
    let screw = |height| [bought("screw", "ISO 4762 M8x25", height)];
    let plan = Stack {
        holes: [TAPPED; 2],
        ..STACK
    }
    .with(&screw(40.0));
    assert_says(
        plan.finding("error", "thread-mismatch", "all/screw"),
        &["top/h and base/h"],
    );
    let plan = Stack { gap: 1, ..STACK }.with(&screw(41.0));
    assert_says(plan.finding("error", "no-mate", "all/top"), &["carry it"]);
    assert_eq!(plan.findings("error").len(), 1);
}

#[test]
fn a_washer_goes_in_before_the_head_over_it_even_if_it_could_slip_past() {
    let plan = STACK.with(&[
        bought("screw", "ISO 4762 M8x25", 43.0),
        bought("washer", "ISO 7089 M16", 40.0),
    ]);
    assert_eq!(
        json!([step(&plan, "washer")["step"], step(&plan, "screw")["step"]]),
        json!([3, 4])
    );
}

#[test]
fn a_fit_is_judged_by_its_limits() {
    let stack = Stack {
        holes: ["class = 'hole', diameter = '20 H7'"; 2],
        parts: rod("20 +0.6/+0.5", &[]),
        ..STACK
    };
    let plan = stack.with(&["name = 'pin', part = 'rod', at = [20, 20, 5]".to_owned()]);
    assert!(plan.findings("error").iter().any(|error| {
        error["message"]
            .as_str()
            .unwrap()
            .contains("Ø20.5 does not go")
    }));
    let loose = STACK.with(&[bought("pin", "ISO 8734 6x20", 40.0)]);
    assert_says(
        step(&loose, "pin")["note"].as_str().unwrap(),
        &["(clearance fit)"],
    );
}
