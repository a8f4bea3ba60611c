//! The file format, and the benchmark instances in the folder that `FEATUREWRIGHT_CORPUS` names.

use std::path::PathBuf;

use super::with_work;
use crate::sequence::{Budget, QUICK_WORK, read_instance};

const PLATE: &str = r#"
[change]
machine = 150
tool = 15
setup = 80

[machines]
mill = 42.5
press = 12

[tools]
cutter = 9
drill = 2.25

[[operation]]
name = "hole"
after = ["face"]
machines = ["mill", "press"]
tools = ["drill"]
directions = ["top", "bottom"]

[[operation]]
name = "face"
ways = [{ machines = ["mill"], tools = ["cutter"], directions = ["top"] }]
"#;

/// Asserts the one error that an edit of the plate causes: its underline, message and help.
#[track_caller]
fn assert_error(from: &str, to: &str, expected: [&str; 3]) {
    let text = PLATE.replacen(from, to, 1);
    let errors = read_instance(&text).err().unwrap();
    let found: Vec<_> = errors
        .iter()
        .map(|error| {
            [
                &text[error.span.clone()],
                &error.message,
                error.help.as_deref().unwrap_or_default(),
            ]
        })
        .collect();
    assert_eq!(found, [expected]);
}

#[test]
fn a_file_is_answered_in_its_own_names_and_units() {
    let plan = read_instance(PLATE).unwrap().solve(&Budget::default());
    assert_eq!(
        (plan.cost, plan.bound, plan.optimal),
        (191.25, 191.25, true)
    );
    let steps: Vec<_> = plan
        .steps
        .iter()
        .map(|step| [&step.operation, &step.machine, &step.tool, &step.direction])
        .collect();
    assert_eq!(
        steps,
        [
            ["face", "mill", "cutter", "top"],
            ["hole", "mill", "drill", "top"]
        ]
    );
}

#[test]
fn the_first_setup_can_be_free() {
    let instance = read_instance(&format!("count_first_setup = false\n{PLATE}")).unwrap();
    assert_eq!(instance.solve(&Budget::default()).cost, 111.25);
}

#[test]
fn unknown_names_get_a_suggestion() {
    assert_error(
        "after",
        "afer",
        ["afer", "unknown key `afer`", "did you mean `after`?"],
    );
    assert_error(
        r#""press""#,
        r#""pres""#,
        [
            r#""pres""#,
            "unknown machine `pres`",
            "did you mean `press`?",
        ],
    );
    assert_error(
        r#""drill""#,
        r#""dril""#,
        [r#""dril""#, "unknown tool `dril`", "did you mean `drill`?"],
    );
    assert_error(
        r#""face""#,
        r#""fase""#,
        [
            r#""fase""#,
            "unknown operation `fase`",
            "did you mean `face`?",
        ],
    );
}

#[test]
fn bad_costs_are_refused() {
    assert_error("42.5", "-1", ["-1", "the cost `-1` is negative", ""]);
    assert_error("42.5", "nan", ["nan", "the cost `nan` is not a number", ""]);
    assert_error(
        "42.5",
        "1e30",
        [
            "1e30",
            "the cost `1e30` is above the limit of 1000000000",
            "",
        ],
    );
    assert_error(
        "42.5",
        "0.125",
        ["0.125", "the cost `0.125` has more than two decimals", ""],
    );
}

#[test]
fn operations_must_be_complete_and_distinct() {
    assert_error(
        r#"["drill"]"#,
        "[]",
        ["[]", "`tools` is empty", "list at least one"],
    );
    assert_error(
        "ways =",
        "tools = 1\nways =",
        [
            "1",
            "`tools` cannot stand beside `ways`",
            "move it into each of the ways",
        ],
    );
    let twice = [
        r#""face""#,
        "there are two operations named `face`",
        "the other is on line 16",
    ];
    assert_error("\"hole\"\nafter = [\"face\"]", r#""face""#, twice);
    assert_eq!(read_instance("").err().unwrap().len(), 4);
}

#[test]
fn a_cycle_is_named_in_full() {
    let cycle = "the operations form a cycle: `face` after `hole` after `face`";
    assert_error(
        "ways =",
        "after = ['hole']\nways =",
        [
            r#""face""#,
            cycle,
            "remove one of these from an `after` list",
        ],
    );
    assert_error(
        r#""face""#,
        r#""hole""#,
        [r#""hole""#, "`hole` cannot come after itself", ""],
    );
}

#[test]
#[ignore = "needs FEATUREWRIGHT_CORPUS"]
fn the_corpus_agrees_with_its_best_known_costs() {
    let corpus = std::env::var_os("FEATUREWRIGHT_CORPUS").expect("FEATUREWRIGHT_CORPUS is not set");
    let corpus = PathBuf::from(corpus);
    let mut proved = 0;
    for folder in ["published", "generated"].map(|name| corpus.join("sequencing").join(name)) {
        let read = |name: &str| std::fs::read_to_string(folder.join(name)).unwrap();
        let best: serde_json::Map<_, _> = serde_json::from_str(&read("best.json")).unwrap();
        for (name, known) in best.iter().filter(|(_, known)| known["proven"] == true) {
            let plan = read_instance(&read(name))
                .unwrap()
                .solve(&with_work(QUICK_WORK));
            assert!(
                (plan.bound..=plan.cost).contains(&known["value"].as_f64().unwrap()),
                "{name}"
            );
            proved += usize::from(plan.optimal);
        }
    }
    assert!(proved >= 12, "only {proved} proved");
}
