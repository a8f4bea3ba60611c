//! Change in both directions: the two modifications of the paper's section III, and `diff`.

use serde_json::{Value, json};

use super::{Office, assert_same_plan, reuse};
use crate::support::{Plan, assert_near, assert_says, block, number};

fn pockets() -> (Office, Plan) {
    let office = Office::with(&["pockets.toml"]);
    let plan = office.derive("pockets.toml --view manufacturing");
    (office, plan)
}

#[test]
fn a_feasible_change_of_d2_updates_m2() {
    let (office, before) = pockets();
    let plan = office
        .edit("pockets.toml", "length = 50", "length = 46")
        .derive("pockets.toml --view manufacturing");
    assert_says(
        plan.step("pockets/D2", "mill")["note"].as_str().unwrap(),
        &["46 long"],
    );
    assert_eq!(
        plan.step("pockets/D1", "mill"),
        before.step("pockets/D1", "mill")
    );
    assert!(reuse(&plan)[0] >= 1 && reuse(&plan)[1] >= 1);
    assert_same_plan(
        &office.must("show pockets"),
        &office.fresh("pockets.toml --view manufacturing").0,
    );
}

#[test]
fn an_infeasible_change_of_d2_is_refused_or_reported() {
    let (office, _) = pockets();
    let (bytes, text) = (office.bytes(), office.read("pockets.toml"));
    // Outside the stock, and too shallow for the pocket in its floor.
    for (from, to, says) in [
        ("at = [66, 30, 30]", "at = [166, 30, 30]", "`D2`"),
        ("depth = 10", "depth = 6", "`D3`"),
    ] {
        office.write("pockets.toml", text.replacen(from, to, 1));
        assert_says(
            office.ask("derive pockets.toml").refusal(),
            &[says, "pockets.toml:"],
        );
        assert!(office.bytes() == bytes);
    }
    office.write(
        "pockets.toml",
        text.replacen("at = [66, 30, 30]", "at = [57.3, 30, 30]", 1),
    );
    assert_says(
        office
            .derive("pockets.toml")
            .finding("warning", "thin-wall", "pockets/D2"),
        &["0.3 mm"],
    );
}

#[test]
fn a_feasible_change_of_m2_is_kept_through_later_derivations() {
    let (office, before) = pockets();
    office.must("pin pockets D2/mill cut_depth=2.5");
    office.must("pin pockets D2/mill tool_name=end~mill~8");
    office
        .edit("pockets.toml", "length = 50", "length = 48")
        .edit("pockets.toml", "\"D2\"", "\"wide\"");
    let plan = office.derive("pockets.toml");
    let step = plan.assert_complete().step("pockets/wide", "mill");
    assert_eq!(
        [&step["cut_depth"], &step["tool_name"]],
        [&json!(2.5), &json!("end mill 8")]
    );
    assert!(number(&step["time"]) > 3.0 * number(&before.step("pockets/D2", "mill")["time"]));
    assert_says(
        plan.finding("note", "pinned", "pockets/wide"),
        &["cut_depth = 2.5 mm"],
    );
    office.must("unpin pockets wide/mill");
    assert_same_plan(
        &office.must("show pockets"),
        &office.fresh("pockets.toml").0,
    );
}

#[test]
fn an_infeasible_change_of_m2_is_refused_with_its_constraint() {
    let (office, _) = pockets();
    for (change, says) in [
        ("D2/mill cut_depth=12", "D2 has only 10 mm to take off"),
        ("D2/mill depth=12", "`depth` is static"),
        (
            "D3/mill tool=end~mill~20",
            "`end mill 20` does not meet `tool.diameter <= largest`, where largest is",
        ),
        ("D2/mill tool=drill~5.0", "tool.type == 'end_mill'"),
        ("D2/mill tool=end~mil~8", "did you mean `end mill 8`?"),
        ("D2/mill spindle_speed=90000", "10000 at most"),
        ("D2/mill feed_speed=9000", "at most"),
        ("D2/mill power=1", "follow from the cut"),
    ] {
        assert_says(&office.refused(&format!("pin pockets {change}")), &[says]);
    }
    assert_says(
        office.ask("pin pockets D2/mill cut_depth=deep").refusal(),
        &["`deep`"],
    );
    assert_says(
        office.ask("pin pockets D2 depth=3").refusal(),
        &["changed in its file"],
    );
}

#[test]
fn a_pin_that_a_later_design_breaks_is_an_error_until_it_is_taken_away() {
    let (office, _) = pockets();
    office.must("pin pockets D1/mill cut_depth=6");
    let plan = office
        .edit("pockets.toml", "depth = 8", "depth = 4")
        .derive("pockets.toml");
    assert_says(
        plan.finding("error", "pinned", "pockets/D1"),
        &["only 4 mm"],
    );
    office.must("pin pockets D1/mill cut_depth=3");
    assert_eq!(
        office
            .derive("pockets.toml")
            .assert_complete()
            .step("pockets/D1", "mill")["cut_depth"],
        3
    );
    office.must("unpin pockets D1/mill");
    office.derive("pockets.toml").assert_complete();
}

#[test]
fn a_change_to_a_part_reaches_the_stored_assembly() {
    let office = Office::with_fixture();
    office.derive("fixture.toml");
    office
        .edit("base.toml", "thread = \"M6\"", "thread = \"M5\"")
        .derive("base.toml");
    let stored = Plan(office.ask("show fixture").json());
    assert_says(
        stored.finding("error", "thread-mismatch", "fixture/screw_1"),
        &["M5"],
    );
    assert_same_plan(&stored.0, &office.fresh("fixture.toml").0);
    assert_eq!(reuse(&office.derive("fixture.toml"))[1], 0);
}

fn changes<'a>(difference: &'a Value, domain: &str) -> Vec<(&'a str, &'a str)> {
    let of_domain = difference["changes"]
        .as_array()
        .unwrap()
        .iter()
        .filter(|change| change["domain"] == domain);
    of_domain
        .map(|change| {
            (
                change["kind"].as_str().unwrap(),
                change["new"].as_str().or(change["old"].as_str()).unwrap(),
            )
        })
        .collect()
}

#[test]
fn diff_shows_what_follows_from_a_change() {
    let office = Office::with_fixture();
    let diff = |old: &str, new: &str| office.run(&["diff", old, new, "--format", "json"]).json();
    assert_eq!(diff("fixture.toml", "fixture.toml")["changes"], json!([]));
    office.write("old.toml", office.read("clamp.toml"));
    office.edit(
        "clamp.toml",
        "class = \"hole\"\nat = [15, 12, 14]\naxis = \"-z\"\ndiameter = 6.5",
        "class = \"threaded_hole\"\nat = [15, 12, 14]\naxis = \"-z\"\nthread = \"M8\"",
    );
    let difference = diff("old.toml", "clamp.toml");
    assert_eq!(
        changes(&difference, "design"),
        [("changed", "clamp/screw_hole_1")]
    );
    let hole = difference["changes"]
        .as_array()
        .unwrap()
        .iter()
        .find(|change| change["domain"] == "design")
        .unwrap();
    assert_eq!(
        hole["attributes"]["class"],
        json!(["hole", "threaded_hole"])
    );
    assert!(changes(&difference, "manufacturing").contains(&("added", "clamp/screw_hole_1/tap")));
    assert_eq!(
        changes(&difference, "inspection")
            .iter()
            .filter(|(kind, _)| *kind != "changed")
            .collect::<Vec<_>>(),
        [
            &("removed", "clamp/screw_hole_1/diameter/check"),
            &("added", "clamp/screw_hole_1/thread/check")
        ]
    );
    assert!(crate::support::has(&difference["tools"]["added"], "tap M8"));
    assert_near(
        &difference["cost"][1],
        number(&office.fresh("clamp.toml").0["parts"][0]["cost"]),
    );
    assert_says(
        &office.run(&["diff", "old.toml", "clamp.toml"]).stdout,
        &["class hole → threaded_hole", "Cost:"],
    );
}

#[test]
fn diff_shortens_a_run_of_names_in_a_finding() {
    let office = Office::new();
    for (file, diameter) in [("old.toml", 6.0), ("new.toml", 6.07)] {
        let holes = [1, 2, 3, 4].map(|n| format!("name = 'h{n}', class = 'hole', at = [{}, 30, 30], axis = '-z', depth = 10, diameter = {diameter}", 20 * n));
        office.write(file, block("1045", &holes.each_ref().map(String::as_str)));
    }
    assert_says(
        &office.run(&["diff", "old.toml", "new.toml"]).stdout,
        &["+ warning part/h1 to part/h4:"],
    );
}

#[test]
fn diff_shows_the_mates_and_findings_of_an_assembly() {
    let office = Office::with_fixture();
    office.derive("fixture.toml");
    office.edit("fixture.toml", "M6x25-8.8", "M6x16-10.9");
    let difference = office.ask("diff fixture@A fixture.toml").json();
    assert_eq!(
        changes(&difference, "assembly"),
        [("changed", "fixture/screw_1/fasten")]
    );
    assert_eq!(
        difference["findings"]["added"][0]["code"],
        "short-engagement"
    );
}

#[test]
fn bare_values_are_in_the_parts_own_units_and_a_spare_machine_may_be_chosen() {
    let office = Office::with(&["bracket.toml"]);
    let plan = office.derive("bracket.toml --view manufacturing");
    let is_milling = |feature: &&Value| feature["rule"] == "mill";
    let id = plan.features().iter().find(is_milling).unwrap()["id"]
        .as_str()
        .unwrap();
    office.must(&format!(
        "pin bracket {id} cut_depth=0.05 feed_speed=10 machine=large~CNC~mill"
    ));
    let step = Plan(office.must("show bracket")).feature(id)["attributes"].clone();
    assert_eq!(
        json!([step["cut_depth"], step["feed_speed"], step["machine"]]),
        json!([1.27, 254, "large CNC mill"])
    );
}
