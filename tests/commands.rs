//! `derive`'s options, `explain`, `eval`, `init`, `check` and `table`.

use std::collections::BTreeSet;

use serde_json::json;

use crate::support::{Plan, Shop, assert_says, block, run};

const FIXTURE: &str = "parts/fixture/fixture.toml";

#[test]
fn only_the_views_asked_for_and_what_they_need_are_derived() {
    let domains = |view| {
        let plan = Plan::of(&run(&[
            "derive", FIXTURE, "--format", "json", "--view", view,
        ]));
        Vec::from_iter(
            plan.features()
                .iter()
                .map(|feature| feature["domain"].as_str().unwrap().to_owned())
                .collect::<BTreeSet<_>>(),
        )
    };
    assert_eq!(domains("manufacturing"), ["design", "manufacturing"]);
    assert_eq!(domains("assembly"), ["assembly", "design", "manufacturing"]);
    assert_says(
        run(&["derive", "parts/pockets.toml", "--view", "inspecton"]).refusal(),
        &["did you mean `inspection`?"],
    );
}

#[test]
fn a_folder_gives_a_line_for_each_part_and_a_bad_one_stops_nothing() {
    let shop = Shop::new();
    for name in ["a", "c"] {
        shop.write(
            &format!("parts/{name}.toml"),
            block("1045", &[]).replacen("'part'", &format!("'{name}'"), 1),
        );
    }
    let run = shop.write("parts/b.toml", "name =").run(&[
        "derive",
        "parts",
        "--format",
        "json",
        "--material",
        "6061 t6",
    ]);
    assert_says(run.refusal(), &["b.toml:1"]);
    let parts: Vec<_> = run
        .stdout
        .lines()
        .map(|line| serde_json::from_str::<serde_json::Value>(line).unwrap()["parts"][0].take())
        .collect();
    assert_eq!(
        parts
            .iter()
            .map(|part| json!([part["name"], part["material"]]))
            .collect::<Vec<_>>(),
        [json!(["a", "6061-T6"]), json!(["c", "6061-T6"])]
    );
}

#[test]
fn the_same_input_gives_the_same_bytes() {
    let derive = || run(&["derive", "parts/manifold.toml", "--format", "json"]).stdout;
    assert_eq!(derive(), derive());
}

#[test]
fn explain_shows_the_papers_three_steps() {
    let text = run(&["explain", FIXTURE, "fixture/clamp"]).stdout;
    let positions = [
        "made_component ¬ (machining +* mate) ⇒ assembly",
        "face /- stock ⇒ milling",
        "part ⇒ stock",
    ]
    .map(|step| text.find(step).unwrap());
    assert!(positions.is_sorted(), "{text}");
    assert_says(
        &text,
        &[
            "reasoning_tables/assembly/assembly.toml:",
            "mate = base/body",
        ],
    );
    assert!(text.lines().all(|line| line.chars().count() <= 100));
}

#[test]
fn explain_says_why_each_rival_lost() {
    let shop = Shop::new();
    shop.write("part.toml", block("1045", &["name = 'h', class = 'hole', at = [20, 20, 30], axis = '-z', diameter = '12 H7', depth = 'through'"]));
    let text = shop.run(&["explain", "part.toml", "h"]).stdout;
    assert_says(
        &text,
        &[
            "`ream` at reasoning_tables/manufacturing/holes.toml:",
            "`bore` (boring head 10-16",
            "dearer by",
            "drilling holds IT11 at best, and IT7 is needed",
        ],
    );
    assert_says(
        shop.run(&["explain", "part.toml", "hh"]).refusal(),
        &["did you mean `h`?"],
    );
}

#[test]
fn eval_applies_the_five_operators() {
    let eval =
        |expression| run(&["eval", "parts/pockets.toml", expression, "--format", "json"]).json();
    for (expression, result) in [
        ("D1 = D1", "TRUE"),
        ("D1 = D2", "FALSE"),
        ("D1 ~ ∅ = D1", "TRUE"),
        ("D1 /- D1", "empty"),
        ("D1 +* D1", "Invalid"),
        ("D1 /- D2 = D1", "Invalid"),
        ("D1 /- D1/mill", "Invalid"),
    ] {
        assert_eq!(eval(expression)["result"], result, "{expression}");
    }
    assert_eq!(
        eval("D2 /- stock")["feature"]["attributes"],
        json!({ "depth": 10 })
    );
    assert_eq!(
        eval("D2 +* D2/mill")["feature"]["attributes"]["tool_name"],
        "end mill 12"
    );
    assert_eq!(
        eval("D2 /- stock => secondary")["feature"]["id"],
        "pockets/D2/mill"
    );
    assert_says(
        run(&["eval", "parts/pockets.toml", "D1 => secondary => stock"]).refusal(),
        &["only one `⇒`"],
    );
}

#[test]
fn the_papers_own_transformation_is_valid_across_a_joint() {
    let text = run(&[
        "eval",
        FIXTURE,
        "base ¬ ('base/body/face +z/face-mill' +* clamp/body) ⇒ assembly",
    ])
    .stdout;
    assert_says(&text, &["is: assembly"]);
}

#[test]
fn init_writes_tables_that_give_the_same_plan_and_overwrites_nothing() {
    let shop = Shop::new();
    assert_eq!(shop.run(&["init", "own"]).status, 0);
    assert_says(
        &shop.run(&["check", "--tables", "own"]).stdout,
        &["examples hold"],
    );
    assert_eq!(
        shop.run(&["derive", "own/parts/pockets.toml", "--tables", "own"])
            .stdout,
        run(&["derive", "parts/pockets.toml"]).stdout
    );
    assert_says(
        shop.run(&["init", "own"]).refusal(),
        &["overwrites nothing"],
    );
}

#[test]
fn table_files_are_joined_and_may_be_in_inches() {
    let shop = Shop::new();
    shop.write("a.csv", "name,type,diameter\n#7 drill,drill,0.375\n")
        .write(
            "b.toml",
            "units = 'mm'\n[[tool]]\nname = 'b'\ntype = 'drill'\ndiameter = 6",
        );
    let rows = shop
        .run(&[
            "table",
            "tools",
            "--format",
            "json",
            "--table",
            "tools=a.csv",
            "--table",
            "tools=b.toml",
            "--table-units",
            "in",
        ])
        .json()["rows"]
        .take();
    assert_eq!(
        [
            &rows[0]["name"],
            &rows[0]["diameter"],
            &rows[1]["diameter"],
            &rows[2]
        ],
        [&json!("#7 drill"), &json!(9.525), &json!(6), &json!(null)]
    );
}

#[test]
fn sequence_solves_a_bare_problem_or_names_its_cycle() {
    let problem = "name = 'p'\nchange = { machine = 160, tool = 20, setup = 100 }\nmachines = { mill = 40 }\ntools = { cutter = 10, drill = 3 }\noperation = [\n\
        { name = 'hole', after = ['step'], machines = ['mill'], tools = ['drill'], directions = ['+z', '-z'] },\n\
        { name = 'step', machines = ['mill'], tools = ['cutter'], directions = ['-z'] },\n]";
    let shop = Shop::new();
    let answer = shop
        .write("p.toml", problem)
        .run(&["sequence", "p.toml", "--format", "json"])
        .json();
    assert_eq!(
        (&answer["cost"], &answer["optimal"]),
        (&json!(213.0), &json!(true))
    );
    assert_eq!(
        answer["steps"][1],
        json!({ "operation": "hole", "machine": "mill", "tool": "drill", "direction": "-z" })
    );
    shop.write(
        "p.toml",
        problem.replace("name = 'step',", "name = 'step', after = ['hole'],"),
    );
    assert_says(
        shop.run(&["sequence", "p.toml"]).refusal(),
        &["`hole`", "`step`", "p.toml:"],
    );
}
