//! A company's own tables: laying them over the built-in ones, and their mistakes.

use serde_json::json;

use crate::support::{Shop, assert_near, assert_says, block};

const FITTED_HOLE: &str = "name = 'h', class = 'hole', at = [20, 20, 30], axis = '-z', diameter = '12 H7', depth = 'through'";

fn shop_with(tables: &str) -> Shop {
    let shop = Shop::new();
    shop.write("own/rules.toml", tables);
    shop
}

#[test]
fn a_whole_domain_is_added_with_toml_alone() {
    let shop = shop_with(
        r#"
        [view.recycling]
        [class.recycling]
        domain = "recycling"
        static = { stream = "text", mass = "kg", worth = "number" }
        [table.scrap]
        columns = { group = "text", stream = "text", price = "1/kg" }
        rows = [{ group = "mild_steel", stream = "ferrous", price = 0.2 }, { group = "aluminium", stream = "light", price = 1.1 }]
        [[goal]]
        name = "recycle"
        view = "recycling"
        each = "part"
        derive = "recycling"
        [[rule]]
        name = "remelt"
        transform = "part => recycling"
        pick.bin = { from = "scrap", where = "bin.group == material.group" }
        set = { stream = "bin.stream", mass = "part.volume * material.density", worth = "mass * bin.price" }
        "#,
    );
    let plan = shop.plan(
        &block("6061-T6", &[]),
        &["--tables", "own", "--view", "recycling"],
    );
    assert_eq!(plan.features().len(), 2);
    assert_eq!(
        plan.feature("part/remelt")["attributes"],
        json!({ "stream": "light", "mass": 0.486, "worth": 0.5346 })
    );
    assert_eq!(
        plan.feature("part/remelt")["infer_from"],
        json!(["part/body"])
    );
    assert_says(
        &shop.run(&["derive", "part.toml", "--tables", "own"]).stdout,
        &["part/remelt: stream = light, mass = 0.486 kg"],
    );
}

#[test]
fn a_rule_can_be_disabled() {
    let plan =
        shop_with("disable = ['ream']").plan(&block("1045", &[FITTED_HOLE]), &["--tables", "own"]);
    assert_eq!(plan.operators("part/h"), ["spot", "drill", "bore"]);
}

#[test]
fn a_subclass_narrows_and_fixes_dynamic_attributes() {
    let shop = shop_with(
        "[class.dowel_hole]\nparent = 'hole'\nfixed.bottom = \"'cone'\"\ndynamic.diameter = { max = 12 }\ndefault.ra = '0.8 um'",
    );
    let dowel = FITTED_HOLE.replace("'hole'", "'dowel_hole'");
    let plan = shop.plan(&block("1045", &[&dowel]), &["--tables", "own"]);
    assert_eq!(
        plan.feature("part/h")["is"],
        json!(["dowel_hole", "hole", "passage", "subtraction", "design"])
    );
    assert_near(&plan.about("inspection", "part/h")[1]["upper_limit"], 0.8);
    for (keys, says) in [
        (dowel.replace("12 H7", "16 H7"), "at most 12 mm"),
        (format!("{dowel}, bottom = 'flat'"), "unknown key `bottom`"),
    ] {
        assert_says(
            shop.write("part.toml", block("1045", &[&keys]))
                .run(&["derive", "part.toml", "--tables", "own"])
                .refusal(),
            &[says],
        );
    }
}

#[test]
fn every_mistake_in_the_tables_is_found_in_one_run() {
    let shop = shop_with(
        r#"disable = ["reem"]

[class.hen]
parent = "egg"

[class.egg]
parent = "hen"

[class.wide_hole]
parent = "hole"
dynamic.diameter = { above = -1 }

[[rule]]
name = "unknown-class"
transform = "hoel => finding"

[[rule]]
name = "bad-formulas"
transform = "hole => finding"
when = "hole.diamter > 2 mm and hole.depth > 3 min"
set = { code = "message", message = "code", colour = "'red'" }

[[rule]]
name = "never-valid"
transform = "hole +* pilot => finding"
needs.pilot = { at = "[0, 0, 0]" }
set.code = "'x'"
"#,
    );
    insta::assert_snapshot!(shop.run(&["check", "--tables", "own"]).refusal());
    assert_says(
        shop.run(&["check", "--tables", "own"]).refusal(),
        &[
            "did you mean `ream`?",
            "inheritance runs in a circle: egg → hen → egg",
            "its range can only be narrowed",
            "unknown class `hoel`",
            "`hole` has no attribute `diamter`",
            "cannot compare a length and a time",
            "depend on each other",
            "`finding` has no attribute `colour`",
            "this can never be valid",
            "`at` is static",
            "does not set `message`",
        ],
    );
}

#[test]
fn a_bad_row_is_refused_at_its_cell() {
    let shop = Shop::new();
    shop.write(
        "tools.csv",
        "name,type,diameter\na,drill,6\nb,drill,six\na,drill,7\nc,tap,6\n",
    );
    assert_says(
        shop.run(&["check", "--table", "tools=tools.csv"]).refusal(),
        &[
            "tools.csv:3:9",
            "two rows are named `a`",
            "the tap `c` needs a `pitch`",
        ],
    );
}

#[test]
fn a_failing_example_shows_the_value_that_it_got() {
    let shop = shop_with(
        "[[rule]]\nname = 'big'\ntransform = 'box => finding'\nset = { code = \"'big'\", message = \"'{box.size[0]}'\" }\nexample = [{ expect = \"message == '1 m'\" }]",
    );
    assert_says(
        shop.run(&["check", "--tables", "own"]).refusal(),
        &["rules.toml:5", "it gives message = 100 mm"],
    );
}

#[test]
fn rules_that_feed_each_other_without_end_are_stopped() {
    let shop = shop_with(
        r#"
        [view.endless]
        [class.endless]
        domain = "endless"
        [[goal]]
        name = "endless"
        view = "endless"
        each = "hole"
        derive = "endless"
        [[rule]]
        name = "deeper"
        transform = "hole /- deeper => endless"
        needs.deeper = { diameter = "hole.diameter + 1 mm" }
        "#,
    );
    let plan = shop.plan(&block("1045", &[FITTED_HOLE]), &["--tables", "own"]);
    assert_says(
        plan.finding("error", "search-limit", "part/h"),
        &["feed each other"],
    );
    assert_eq!(plan.operators("part/h"), ["spot", "drill", "ream"]);
}

#[test]
fn a_division_by_zero_is_reported_and_never_reaches_the_plan() {
    let plan = shop_with("[formula]\ndrive_efficiency = '1 / (1 - 1)'")
        .plan(&block("1045", &[FITTED_HOLE]), &["--tables", "own"]);
    assert_says(
        plan.finding("error", "rule-fault", "part/h"),
        &["divides by zero"],
    );
}

/// Rules that each take a counter from one value to a lower one, at a cost.
#[test]
fn derivation_equals_exhaustive_search_on_random_tables() {
    use proptest::prelude::*;
    use proptest::strategy::ValueTree;

    fn cheapest(rules: &[(u32, u32, u32)], depth: u32) -> Option<u32> {
        let via = |&(_, to, cost): &(u32, u32, u32)| {
            if to == 0 {
                Some(cost)
            } else {
                Some(cost + cheapest(rules, to)?)
            }
        };
        rules
            .iter()
            .filter(|(from, ..)| *from == depth)
            .filter_map(via)
            .min()
    }

    let mut runner = proptest::test_runner::TestRunner::deterministic();
    let table = prop::collection::vec(
        (1..=6u32, 0..6u32, 1..30u32).prop_map(|(from, to, cost)| (from, to % from, cost)),
        6..16,
    );
    let holes: Vec<_> = (1..=6).map(|depth| format!("name = 'h{depth}', class = 'hole', at = [{}, 20, 30], axis = '-z', diameter = 4, depth = {depth}", 10 * depth)).collect();
    let part = block(
        "1045",
        &holes.iter().map(String::as_str).collect::<Vec<_>>(),
    );
    for _ in 0..8 {
        let rules = table.new_tree(&mut runner).unwrap().current();
        let mut text = "view.toy = {}\nclass.toy = { domain = 'toy', static.cost = 'number' }\ngoal = [{ name = 'toy', view = 'toy', each = 'hole', derive = 'toy' }]\n".to_owned();
        for (index, (from, to, cost)) in rules.iter().enumerate() {
            let (operand, needs) = if *to == 0 {
                ("stock", String::new())
            } else {
                ("less", format!("needs.less.depth = '{to} mm'"))
            };
            text += &format!(
                "[[rule]]\nname = 'r{index}'\ntransform = 'hole /- {operand} => toy'\nwhen = 'hole.depth == {from} mm'\ncost = {cost}\n{needs}\n"
            );
        }
        let plan = shop_with(&text).plan(&part, &["--tables", "own", "--view", "toy"]);
        for depth in 1..=6 {
            let cost = plan
                .about("toy", &format!("part/h{depth}"))
                .iter()
                .map(|step| step["cost"].as_u64().unwrap() as u32)
                .reduce(|a, b| a + b);
            assert_eq!(cost, cheapest(&rules, depth), "{rules:?}");
        }
    }
}

#[test]
fn a_subclass_with_a_fixed_size_is_still_made_by_its_parents_rules() {
    let shop =
        shop_with("[class.dowel_hole]\nparent = 'hole'\nfixed.diameter = \"fit(12 mm, 'H7')\"");
    let dowel = "name = 'h', class = 'dowel_hole', at = [20, 20, 30], axis = '-z', depth = 15";
    assert_eq!(
        shop.plan(&block("1045", &[dowel]), &["--tables", "own"])
            .operators("part/h"),
        ["spot", "drill", "ream"]
    );
}

#[test]
fn a_rule_that_could_never_fire_is_pointed_out() {
    let rule = |when: &str| {
        shop_with(&format!(
            "[[rule]]\nname = 'r'\ntransform = 'hole => finding'\nwhen = \"{when}\"\nset = {{ code = \"'c'\", message = \"'m'\" }}"
        ))
    };
    assert_says(
        rule("hole.bottom == 'flatt'")
            .run(&["check", "--tables", "own"])
            .refusal(),
        &["rules.toml:4", "did you mean `flat`?"],
    );
    let plan = rule("hole.at[7] > 0").plan(&block("1045", &[FITTED_HOLE]), &["--tables", "own"]);
    assert_says(
        plan.finding("error", "rule-fault", "part/h"),
        &["has no item 7"],
    );
}

#[test]
fn a_tool_list_is_read_as_meant_or_refused() {
    let read = |content: &[u8]| {
        Shop::new().write("t.csv", content).run(&[
            "table",
            "tools",
            "--format",
            "json",
            "--table",
            "tools=t.csv",
        ])
    };
    let rows = read(b"Name;Type;Diameter\n# Drills\n# 7 drill;Drill;5,1\ncutter;End Mill;6\n")
        .json()["rows"]
        .take();
    assert_eq!(
        [&rows[0]["name"], &rows[0]["diameter"], &rows[1]["type"]],
        [&json!("# 7 drill"), &json!(5.1), &json!("end_mill")]
    );
    for (content, says) in [
        (
            &b"name,type,diameter\na,dril,6\n"[..],
            "did you mean `drill`?",
        ),
        (
            b"Our tools\nsome drills\n",
            "no header in it names the column `name`",
        ),
        (b"name,type,diameter\na,drill,6,7\n", "in no column"),
        (b"", "is empty"),
        (
            b"name,type,diameter\n\xd1\xe2\xe5\xf0\xeb\xee,drill,6\n",
            "from line 2 it is not text",
        ),
        (
            b"name,type,diameter\n\xc3\x98 \xff,drill,6\n",
            "save it as UTF-8",
        ),
    ] {
        assert_says(read(content).refusal(), &[says]);
    }
}

#[test]
fn needs_under_a_goal_that_takes_every_rule_are_reported() {
    let shop = shop_with(
        "[[rule]]\nname = 'r'\ntransform = 'hole /- less => finding'\nneeds.less.depth = 0\nneeds.less.diameter = 0\nset = { code = \"'c'\", message = \"'m'\" }",
    );
    assert_says(
        shop.plan(&block("1045", &[FITTED_HOLE]), &["--tables", "own"])
            .finding("error", "rule-fault", "part/h"),
        &["follows no `needs`"],
    );
}
