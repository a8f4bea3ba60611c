//! Edits to the tables that decide the order of assembly, and what each does to a plan.

use std::fs;

use serde_json::{Value, json};

use crate::assembly::{column, part};
use crate::support::{Plan, ROOT, Run, Shop, assert_says, has};

/// The built-in `order.toml`, with each first text replaced by the second.
fn edited_order(edits: &[(&str, &str)]) -> String {
    let path = format!("{ROOT}/reasoning_tables/assembly/order.toml");
    let mut text = fs::read_to_string(path).unwrap();
    for (from, to) in edits {
        assert!(text.contains(from), "{from}");
        text = text.replacen(from, to, 1);
    }
    text
}

fn derive(assembly: &str, tables: &str) -> Run {
    let shop = Shop::new();
    shop.write("tables/own.toml", tables);
    shop.write("all.toml", assembly);
    let options = ["--format", "json", "--view", "assembly"];
    shop.run(&[&["derive", "all.toml", "--tables", "tables"], &options[..]].concat())
}

fn plan(assembly: &str, edits: &[(&str, &str)]) -> Plan {
    let plan = Plan::of(&derive(assembly, &edited_order(edits)));
    plan.assert_complete();
    plan
}

fn order(assembly: &str, edits: &[(&str, &str)]) -> Value {
    column(&plan(assembly, edits), "component")
}

fn assembly(components: &[&str], parts: &[String]) -> String {
    let components = components.join(" }, { ");
    format!(
        "name = 'all'\ncomponent = [{{ {components} }}]\n{}",
        parts.concat()
    )
}

/// A block with these components, three holes for pins, and a tapped hole on top and underneath.
fn on_a_block(components: &[&str]) -> String {
    let pin_hole = |(x, diameter)| {
        format!(
            "name = 'h{x}', class = 'hole', at = [{x}, 10, 20], axis = '-z', diameter = '{diameter} H7', depth = 'through'"
        )
    };
    let [a, b, c] = [(10, 6), (30, 8), (50, 6)].map(pin_hole);
    let features = [
        "name = 'body', class = 'box', size = [100, 20, 20]",
        &a,
        &b,
        &c,
        "name = 'top', class = 'threaded_hole', at = [70, 10, 20], axis = '-z', thread = 'M6', depth = 12",
        "name = 'under', class = 'threaded_hole', at = [90, 10, 0], axis = '+z', thread = 'M6', depth = 12",
    ];
    assembly(
        &[&["name = 'block', part = 'block'"], components].concat(),
        &[part("block", &features)],
    )
}

const PIN: &str = "name = 'pin', buy = 'ISO 8734 6x20', at = [10, 10, 20], axis = '-z'";
const SCREW: &str = "name = 'screw', buy = 'ISO 4762 M6x10', at = [70, 10, 20], axis = '-z'";
const SCREW_FROM_BELOW: &str =
    "name = 'screw', buy = 'ISO 4762 M6x10', at = [90, 10, 0], axis = '+z'";

/// A lid on a block, located by a pin and held by a screw.
fn pinned_lid() -> String {
    let lid = [
        "name = 'body', class = 'box', size = [80, 20, 5]",
        "name = 'p', class = 'hole', at = [10, 10, 5], axis = '-z', diameter = '6 D9', depth = 'through'",
        "name = 's', class = 'hole', at = [70, 10, 5], axis = '-z', diameter = 6.6, depth = 'through'",
    ];
    let components = [
        "name = 'lid', part = 'lid', at = [0, 0, 20]",
        "name = 'pin', buy = 'ISO 8734 6x20', at = [10, 10, 25], axis = '-z'",
        "name = 'screw', buy = 'ISO 4762 M6x16', at = [70, 10, 25], axis = '-z'",
    ];
    on_a_block(&components) + &part("lid", &lid)
}

const PIN_ROW: &str = r#"name = "pin", rank = 10"#;
const PARTS_AFTER_PINS: &str = r#"rank = 20, by_hand = true, after_in_joint = ["pin"]"#;
const SCREWS_AFTER_PINS: &str = r#"["pin", "made_component"]"#;

#[test]
fn pins_can_go_in_after_the_parts_or_after_the_screws() {
    assert_eq!(
        order(&pinned_lid(), &[]),
        json!(["block", "pin", "lid", "screw"])
    );
    let parts_first = (PARTS_AFTER_PINS, "rank = 20, by_hand = true");
    let after_parts = format!("{PIN_ROW}, after_in_joint = ['made_component']");
    assert_eq!(
        order(&pinned_lid(), &[parts_first, (PIN_ROW, &after_parts)]),
        json!(["block", "lid", "pin", "screw"])
    );
    let after_screws = format!("{PIN_ROW}, after_in_joint = ['made_component', 'screw']");
    let screws_first = (SCREWS_AFTER_PINS, "['made_component']");
    let edits = [parts_first, screws_first, (PIN_ROW, &after_screws)];
    let plan = plan(&pinned_lid(), &edits);
    assert_eq!(
        column(&plan, "component"),
        json!(["block", "lid", "screw", "pin"])
    );
    let pin = &plan.feature("all/pin/insert-pin")["attributes"];
    assert!(has(&pin["after"], "all/screw/fasten"), "{pin}");
}

#[test]
fn an_order_that_geometry_forbids_gives_way() {
    let parts_last = "rank = 20, by_hand = true, after = ['screw']";
    let edits = [(PARTS_AFTER_PINS, parts_last), (SCREWS_AFTER_PINS, "[]")];
    let steps = order(&pinned_lid(), &edits);
    let position = |name| steps.as_array().unwrap().iter().position(|own| own == name);
    assert!(
        position("lid").unwrap() < position("screw").unwrap(),
        "{steps}"
    );
}

#[test]
fn the_rank_decides_between_orders_of_equal_cost() {
    let assembly = on_a_block(&[SCREW, PIN]);
    assert_eq!(order(&assembly, &[]), json!(["block", "pin", "screw"]));
    assert_eq!(
        order(&assembly, &[("rank = 10", "rank = 90")]),
        json!(["block", "screw", "pin"])
    );
}

#[test]
fn parts_that_go_in_by_hand_are_not_grouped_by_size() {
    let assembly = on_a_block(&[
        PIN,
        "name = 'large', buy = 'ISO 8734 8x20', at = [30, 10, 20], axis = '-z'",
        "name = 'other', buy = 'ISO 8734 6x20', at = [50, 10, 20], axis = '-z'",
    ]);
    assert_eq!(
        order(&assembly, &[]),
        json!(["block", "pin", "other", "large"])
    );
    assert_eq!(
        order(&assembly, &[("rank = 10", "rank = 10, by_hand = true")]),
        json!(["block", "pin", "large", "other"])
    );
}

#[test]
fn the_penalties_decide_which_side_a_pin_comes_from() {
    let direction = |components: &[&str], edits: &[(&str, &str)]| {
        let plan = plan(&on_a_block(components), edits);
        plan.feature("all/pin/insert-pin")["attributes"]["mating_direction"].clone()
    };
    let (up, down) = (json!([0, 0, 1]), json!([0, 0, -1]));
    let both = [PIN, SCREW_FROM_BELOW];
    assert_eq!(direction(&both, &[]), up);
    let free_turns = ("turn_penalty = 10000", "turn_penalty = 0");
    assert_eq!(direction(&both, &[free_turns]), down);
    let only_from_above = ("direction_penalty = 1", "direction_penalty = 20000");
    assert_eq!(direction(&both, &[only_from_above]), down);
    assert_eq!(direction(&[PIN], &[]), down);
    assert_eq!(direction(&[PIN], &[("[0, 0, -1]", "[0, 0, 1]")]), up);
}

#[test]
fn the_base_can_be_chosen() {
    let by_name = ("is(component, 'made_component')", "component.name == 'lid'");
    let plan = plan(&pinned_lid(), &[by_name]);
    assert_eq!(column(&plan, "component")[0], "lid");
    let block = &plan.feature("all/block/place")["attributes"];
    assert_eq!(block["mating_direction"], json!([0, 0, 1]));
}

/// The class and the rule are those of `docs/assembly.md`.
const RETAINING_RINGS: &str = r#"
[class.retaining_ring]
parent = "bought_component"

[[rule]]
name = "fit-retaining-ring"
transform = "retaining_ring => assembly"
pick.tool = { from = "assembly_tools", where = "tool.name == 'by hand'" }
set = { operator = "'insert'", note = "'{goal.buy}, with circlip pliers'" }

[table.standard_parts]
rows = [
    { name = "DIN 471 20", kind = "retaining_ring", diameter = 24, bore = 19, length = 1.2 },
    { name = "ISO 4762 M6", kind = "screw", thread = "M6", diameter = 6, head_diameter = 10, head_height = 6, drive = "hex key", key_size = 5 },
]
"#;

#[test]
fn a_kind_of_standard_part_is_added_and_ordered_from_the_tables_alone() {
    let axle = [
        "name = 'body', class = 'cylinder', diameter = 80, length = 40",
        "name = 'journal', class = 'turned_step', at = [0, 0, 40], axis = '-z', diameter = 20, length = 20",
        "name = 'groove', class = 'groove', at = [0, 0, 30], axis = '+z', diameter = 19, width = 1.2",
        "name = 'tapped', class = 'threaded_hole', at = [30, 0, 20], axis = '-z', thread = 'M6', depth = 12",
    ];
    let roller = [
        "name = 'body', class = 'cylinder', diameter = 36, length = 10",
        "name = 'bore', class = 'hole', at = [0, 0, 10], axis = '-z', diameter = 21, depth = 'through'",
    ];
    let components = [
        "name = 'axle', part = 'axle'",
        "name = 'ring', buy = 'DIN 471 20', at = [0, 0, 30], axis = '-z'",
        "name = 'roller', part = 'roller', at = [0, 0, 20]",
        "name = 'screw', buy = 'ISO 4762 M6x10', at = [30, 0, 20], axis = '-z'",
    ];
    let assembly = assembly(&components, &[part("axle", &axle), part("roller", &roller)]);
    let planned = |edits: &[(&str, &str)]| {
        Plan::of(&derive(&assembly, &(edited_order(edits) + RETAINING_RINGS)))
    };
    // Without a row of its own it is a washer, which is rigid.
    planned(&[]).finding("error", "no-way-in", "all/ring");

    let row =
        |keys| format!("rows = [{{ name = 'retaining_ring', rank = 60, elastic = true{keys} }},");
    let plan = planned(&[("rows = [", &row(", after = ['screw']"))]);
    let steps = column(plan.assert_complete(), "component");
    assert_eq!(steps[3], "ring");
    let ring = &plan.feature("all/ring/fit-retaining-ring")["attributes"];
    assert_eq!(ring["mating_direction"], json!([0, 0, -1]));
    for earlier in ["all/roller/place", "all/screw/fasten"] {
        assert!(has(&ring["after"], earlier), "{ring}");
    }
    let screws_last = ("rank = 40", "rank = 40, after = ['retaining_ring']");
    let plan = planned(&[("rows = [", &row("")), screws_last]);
    assert_eq!(
        column(plan.assert_complete(), "component"),
        json!(["axle", "roller", "ring", "screw"])
    );
}

#[test]
fn a_mistake_in_the_order_is_refused_at_its_line() {
    for (from, to, says) in [
        (
            "rank = 10",
            "rank = 10, after = ['scerw']",
            "did you mean `screw`?",
        ),
        (
            "rank = 10",
            "rank = 10, after = ['screw']",
            "`pin` after `screw` after `pin`",
        ),
        (
            "name = \"pin\"",
            "name = \"hole\"",
            "`hole` is not a class of component",
        ),
        (
            "name = \"pin\"",
            "name = \"bought_component\"",
            "needs a row `pin`",
        ),
        (
            "turn_penalty = 10000",
            "turn_penalty = -1",
            "must be a number, zero or more",
        ),
        (
            "tool_penalty = 10",
            "tool_penalty = '2 mm'",
            "expected a plain number",
        ),
        ("[0, 0, -1]", "[0, 0, 0]", "must be a direction"),
    ] {
        let text = edited_order(&[(from, to)]);
        let line = 1 + text.lines().position(|line| line.contains(to)).unwrap();
        let run = derive(&on_a_block(&[PIN]), &text);
        assert_says(run.refusal(), &[says, &format!("own.toml:{line}:")]);
    }
}

#[test]
fn a_shop_that_has_replaced_the_classes_keeps_the_order() {
    let classes = r#"
        [class.pin]
        parent = "bought_component"
        static.colour = { type = "text", optional = true }

        [class.screw]
        parent = "bought_component"
        fixed.fastens = true
    "#;
    let plan = Plan::of(&derive(&pinned_lid(), classes));
    assert_eq!(
        column(plan.assert_complete(), "component"),
        json!(["block", "pin", "lid", "screw"])
    );
}
