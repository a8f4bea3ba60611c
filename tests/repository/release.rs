//! Release to planning. The figures are those of Harhalakis, Mark, Lin and Cochrane (1987).

use serde_json::Value;

use super::Office;
use crate::support::{assert_near, assert_says, block, number};

const NONE: [&str; 0] = [];

impl Office {
    fn parts(&self, side: &str) -> Vec<String> {
        self.rows(
            &format!("records {side}_part"),
            "number description unit supersedes superseded_by",
        )
    }

    fn design_revisions(&self) -> Vec<String> {
        self.rows("records design_revision", "number revision status file")
    }

    fn planning_revisions(&self) -> Vec<String> {
        self.rows(
            "records planning_revision",
            "number revision starts ends status",
        )
    }

    fn lines(&self, side: &str) -> Vec<String> {
        self.rows(
            &format!("records {side}_line"),
            "number revision item component quantity",
        )
    }

    /// Runs these updates.
    fn update(&self, updates: &[&str]) -> &Self {
        updates
            .iter()
            .for_each(|update| _ = self.must(&format!("update {update}")));
        self
    }
}

#[test]
fn figures_6_to_9() {
    let office = Office::new();
    office
        .update(&["add-part 12345 description=deluxe~widget unit=each revision=1 file=widget.prt"]);
    assert_eq!(
        office.parts("design"),
        ["12345 deluxe widget each null null"]
    );
    assert_eq!(office.design_revisions(), ["12345 1 working widget.prt"]);
    assert_eq!(
        [office.parts("planning"), office.planning_revisions()],
        [NONE, NONE]
    );

    office.must("release 12345");
    assert_eq!(office.design_revisions(), ["12345 1 released widget.prt"]);
    assert_eq!(
        office.parts("planning"),
        ["12345 deluxe widget each null null"]
    );
    assert_eq!(office.planning_revisions(), ["12345 1 null null hold"]);

    office.update(&["add-revision 12345 revision=2 file=widget2.prt"]);
    assert_eq!(
        office.design_revisions(),
        ["12345 1 released widget.prt", "12345 2 working widget2.prt"]
    );
    assert_eq!(office.planning_revisions(), ["12345 1 null null hold"]);

    assert_says(
        &office.refused("update add-part 12345 description=hammer unit=each revision=1"),
        &["12345 is already taken"],
    );
    assert_says(
        &office.refused("release 12345@1"),
        &["does not have working status"],
    );
}

/// A working assembly 12345, and the released parts 12346 and 12347.
fn before_figure_10() -> Office {
    let office = Office::new();
    office.update(&[
        "add-part 12345 revision=1 description=assemblyA file=file1",
        "add-part 12346 revision=1 description=component1 file=file2",
    ]);
    office.update(&[
        "add-part 12347 revision=1 description=component2 file=file2",
        "release 12346",
        "release 12347",
    ]);
    office
}

#[test]
fn figures_10_and_11() {
    let office = before_figure_10();
    assert_eq!(
        office.design_revisions(),
        [
            "12345 1 working file1",
            "12346 1 released file2",
            "12347 1 released file2"
        ]
    );
    office.update(&["add-component 12345 item=1 component=12346 quantity=1"]);
    assert_eq!(office.lines("design"), ["12345 1 1 12346 1"]);
    assert_eq!(office.lines("planning"), NONE);

    office.update(&["substitute component=12346 by=12347"]);
    assert_eq!(office.lines("design"), ["12345 1 1 12347 1"]);
    assert_eq!(office.lines("planning"), NONE);
}

#[test]
fn figure_5a_a_working_assemblys_bill_goes_over_at_its_release() {
    let office = before_figure_10();
    office.update(&["add-component 12345 item=1 component=12346 quantity=2"]);
    assert_eq!(office.lines("planning"), NONE);
    office.must("release 12345");
    assert_eq!(office.lines("planning"), ["12345 1 1 12346 2"]);
    assert_eq!(office.planning_revisions()[2], "12345 1 null null hold");
    office.update(&["release-in-planning 12345 starts=2027-03-01"]);
    assert_eq!(
        office.planning_revisions()[2],
        "12345 1 2027-03-01 null released"
    );
}

#[test]
fn figure_5b_a_finished_assemblys_new_line_goes_over_at_once() {
    let office = before_figure_10();
    office.update(&[
        "release 12345",
        "release-in-planning 12345 starts=2027-03-01",
        "add-component 12345 item=1 component=12346 quantity=1",
    ]);
    assert_eq!(office.lines("planning"), ["12345 1 1 12346 1"]);
    office.update(&[
        "hold 12345",
        "add-component 12345 item=2 component=12346 quantity=3",
    ]);
    assert_eq!(office.statuses()[0], "12345 1 hold hold");
    assert_eq!(
        office.lines("planning"),
        ["12345 1 1 12346 1", "12345 1 2 12346 3"]
    );
    assert_eq!(office.lines("design"), office.lines("planning"));
    office.update(&["remove-component 12345 item=1", "release 12345"]);
    assert_eq!(
        (
            office.lines("planning").len(),
            office.statuses()[0].as_str()
        ),
        (1, "12345 1 released hold")
    );
}

#[test]
fn a_bill_takes_no_repeated_item_no_working_part_and_no_loop() {
    let office = before_figure_10();
    office.update(&[
        "add-component 12345 item=1 component=12346 quantity=1",
        "add-component 12346 item=1 component=12347 quantity=1",
    ]);
    assert_says(
        &office.refused("update add-component 12345 item=1 component=12347 quantity=1"),
        &["item 1 of 12345 is already 12346"],
    );
    assert_says(
        &office.refused("update add-component 12347 item=1 component=12345 quantity=1"),
        &["12345 is not released"],
    );
    office.must("release 12345");
    assert_says(
        &office.refused("update add-component 12347 item=1 component=12345 quantity=1"),
        &["loop"],
    );
    assert_says(
        &office.refused("update add-component 12347 item=1 component=12347 quantity=1"),
        &["of itself"],
    );
    // The first bill takes the substitute and the second does not, so both are undone.
    office.update(&["add-component 12345 item=2 component=12347 quantity=1"]);
    assert_says(
        &office.refused("update substitute component=12347 by=12346"),
        &["of itself"],
    );
    assert_eq!(
        office.rows("where-used 12347", "level part component"),
        ["1 12345 12347", "1 12346 12347", "2 12345 12346"]
    );
}

#[test]
fn revisions_become_effective_in_turn_and_are_retired() {
    let office = before_figure_10();
    office.update(&[
        "release-in-planning 12346 starts=2027-01-01",
        "add-revision 12346 revision=2",
    ]);
    assert_says(
        &office.refused("update release-in-planning 12346 starts=2027-06-01"),
        &["design has not released"],
    );
    office.must("release 12346");
    assert_says(
        &office.refused("update release-in-planning 12346 starts=2026-06-01"),
        &["revision 1 is effective from 2027-01-01"],
    );
    assert_says(
        office
            .ask("update release-in-planning 12346 starts=2027-02-30")
            .refusal(),
        &["a date such as"],
    );
    office.update(&[
        "release-in-planning 12346 starts=2027-06-01",
        "add-component 12345 item=1 component=12346 quantity=1",
        "release 12345",
        "make-obsolete 12346@1",
    ]);
    assert_eq!(
        [
            &office.planning_revisions()[0],
            &office.planning_revisions()[2]
        ],
        [
            "12346 1 2027-01-01 2027-06-01 obsolete",
            "12346 2 2027-06-01 null released"
        ]
    );
    assert_says(
        &office.refused("update make-obsolete 12346"),
        &["12345 revision 1 uses it"],
    );
    office.update(&["supersede 12346 by=12347"]);
    assert_eq!(office.statuses()[2], "12346 2 obsolete released");
    assert_eq!(
        office.parts("planning")[..2],
        [
            "12346 component1 each null 12347",
            "12347 component2 each 12346 null"
        ]
    );
}

#[test]
fn only_a_transient_revision_is_changed_or_deleted() {
    let office = Office::with_fixture();
    office.derive("base.toml");
    office
        .edit("base.toml", "\"A\"", "\"B\"")
        .derive("base.toml");
    office
        .edit("base.toml", "\"B\"", "\"C\"")
        .derive("base.toml --parent A");
    office.must("release base@B");
    assert_eq!(
        office.rows("list", "revision parent state"),
        ["A null stable", "B A frozen", "C A transient"]
    );
    assert_says(
        &office.refused("update delete base@A"),
        &["revision B descends from it"],
    );
    assert_says(&office.refused("update delete base@B"), &["released"]);
    assert_says(
        &office.refused("pin base@B bottom_pocket/mill cut_depth=1"),
        &["released"],
    );
    office.update(&["delete base@C"]);

    office.edit("base.toml", "\"C\"", "\"B\" # a comment is no change");
    let stored = office.must("show base@B");
    office.derive("base.toml --quantity 100");
    assert_eq!(office.must("show base@B"), stored);
    assert_says(
        &office
            .edit("base.toml", "depth = 4", "depth = 5")
            .refused("derive base.toml"),
        &["base revision B cannot be changed"],
    );
    // A file that states no revision gets the next.
    office
        .edit("base.toml", "revision = \"B\"", "")
        .derive("base.toml");
    assert_eq!(office.statuses()[2], "base C working null");
    assert_says(
        &office
            .edit("clamp.toml", "FX-102", "FX-101")
            .refused("derive clamp.toml"),
        &["FX-101 is already taken, by base"],
    );
}

#[test]
fn deleting_the_last_revision_leaves_nothing_behind() {
    let office = Office::with(&["pockets.toml"]);
    office.derive("pockets.toml");
    office
        .edit(
            "pockets.toml",
            "name = \"pockets\"",
            "name = \"pockets\"\nnumber = \"P-1\"",
        )
        .derive("pockets.toml");
    assert_eq!(office.rows("list", "part number"), ["pockets P-1"]);
    office.update(&["delete P-1"]);
    let left = "SELECT (SELECT count(*) FROM content) + (SELECT count(*) FROM plan) + (SELECT count(*) FROM design_part) + (SELECT count(*) FROM draft_step)";
    assert_eq!(
        office
            .db()
            .query_row(left, [], |row| row.get::<_, i64>(0))
            .unwrap(),
        0
    );
}

#[test]
fn planning_receives_the_derived_routing_cost_and_bill() {
    let office = Office::with_fixture();
    let plan = office.derive("fixture.toml");
    assert_eq!(office.lines("design"), NONE);
    assert_says(
        &office.refused("release fixture"),
        &["base revision A is not released"],
    );
    office.update(&[
        "release base",
        "release FX-102",
        "add-component fixture item=2 component=base quantity=1",
    ]);
    assert_says(
        &office.refused("release fixture"),
        &["item 2 of FX-100 is already FX-101"],
    );
    office.update(&["remove-component fixture item=2", "release fixture"]);
    assert_eq!(
        office.statuses(),
        [
            "fixture A released hold",
            "base A released hold",
            "clamp A released hold"
        ]
    );
    assert_eq!(
        office.rows("records planning_line", "item component quantity"),
        [
            "1 FX-101 1",
            "2 FX-102 1",
            "3 ISO 8734 20x50 2",
            "4 ISO 4762 M6x25-8.8 3"
        ]
    );
    let (base, steps) = (&plan.0["parts"][0], office.must("records planning_step"));
    assert_near(
        &office.must("records planning_revision")[0]["cost"],
        number(&base["cost"]),
    );
    let own: Vec<_> = steps
        .as_array()
        .unwrap()
        .iter()
        .filter(|step| step["number"] == "FX-101")
        .collect();
    assert_near(
        &base["time"],
        own.iter().map(|step| number(&step["minutes"])).sum(),
    );
    assert_eq!(
        own.iter()
            .filter(|step| step["operation"] == "machine")
            .count(),
        base["setups"]
    );
}

#[test]
fn a_plan_with_errors_is_not_released_whichever_view_has_them() {
    let office = Office::new();
    office.write("part.toml", block("1045", &["name = 'h', class = 'hole', at = [30, 20, 30], axis = '-z', diameter = 1, depth = 4, ra = 3.2"]));
    office
        .derive("part.toml --view manufacturing")
        .assert_complete();
    assert_says(
        &office.refused("release part"),
        &["has error findings", "no-gauge"],
    );
}

#[test]
fn a_company_adds_a_release_condition_in_toml_alone() {
    let office = Office::new();
    let rule = "[[dependency]]\nname = 'no-open-warnings'\noperation = 'release'\n\
        when = [\"finding(Number, Revision, severity = 'warning', Code)\"]\ndo = ['refuse the warning {Code} is open']";
    office.write("own/release.toml", rule).write("part.toml", block("1045", &["name = 'h', class = 'hole', at = [3.3, 20, 30], axis = '-z', diameter = 6, depth = 9"]));
    office.derive("part.toml");
    assert_says(
        &office.refused("release part --tables own"),
        &["the warning thin-wall is open"],
    );
    office.must("release part");
}

#[test]
fn alternatives_are_tried_in_order_with_backtracking_and_undo() {
    let office = before_figure_10();
    let rules = r#"
        operation.mark = { arguments = { text = "text" } }
        operation.endless = {}
        [[dependency]]
        name = "fails-after-writing"
        operation = "mark"
        do = ["remove design_part()", "add bought_part(number = 'stray')", "say lost", "design_part(Number)"]
        [[dependency]]
        name = "first-that-planning-has"
        operation = "mark"
        when = ["design_part(Number)"]
        do = ["change design_part(Number, description = Text)", "say marked {Number}", "planning_part(Number)"]
        [[dependency]]
        name = "endless"
        operation = "endless"
        do = ["endless()"]"#;
    office.write("own/rules.toml", rules);
    assert_eq!(
        office.must("update mark text=seen --tables own")["messages"],
        serde_json::json!(["marked 12346"])
    );
    assert_eq!(
        office.rows("records design_part", "description"),
        ["assemblyA", "seen", "component2"]
    );
    assert_eq!(office.rows("records bought_part", "number"), NONE);
    assert_says(
        office.ask("update endless --tables own").refusal(),
        &["rules.toml:", "limit of 300 levels"],
    );
    for (from, to, says) in [
        (
            "description = Text",
            "descripton = Text",
            "did you mean `description`?",
        ),
        (
            "say marked {Number}",
            "say marked {Nmber}",
            "did you mean `Number`?",
        ),
        (
            "description = Text",
            "description = Other",
            "`Other` has no value here",
        ),
        (
            "add bought_part(",
            "add finding(",
            "only design and planning records",
        ),
        (
            "add bought_part(",
            "add bougt_part(",
            "did you mean `bought_part`?",
        ),
    ] {
        assert_says(
            office
                .write("own/rules.toml", rules.replacen(from, to, 1))
                .run(&["check", "--tables", "own"])
                .refusal(),
            &[says, "rules.toml:"],
        );
    }
}

#[test]
fn a_part_that_was_planned_for_its_own_lot_keeps_that_plan() {
    let office = Office::with_fixture();
    office.derive("base.toml --quantity 500");
    office.derive("fixture.toml");
    assert_eq!(
        office.rows("records derivation", "number lot"),
        ["FX-101 500", "FX-102 1", "FX-100 1"]
    );
    assert_says(
        &office
            .edit("base.toml", "depth = 4", "depth = 5")
            .ask("derive fixture.toml")
            .stderr,
        &["base has changed"],
    );
}

#[test]
fn a_new_revision_inherits_the_lines_that_were_added_by_hand() {
    let office = Office::with_fixture();
    office.derive("fixture.toml");
    office.update(&[
        "add-bought grease",
        "add-component fixture item=10 component=grease quantity=0.01",
        "release base",
        "release clamp",
        "release fixture",
    ]);
    office
        .edit("fixture.toml", "\"A\"", "\"B\"")
        .derive("fixture.toml");
    office.must("release fixture");
    let lines = office.lines("planning");
    assert_eq!(
        (lines.len(), lines[5].as_str()),
        (10, "FX-100 B 10 grease 0.01")
    );
}

#[test]
fn an_estimate_cannot_be_released_until_it_is_simulated() {
    let office = Office::with(&["pockets.toml"]);
    office.must("derive pockets.toml --no-simulation");
    let refused = office.run(&["release", "pockets", "--repo", "store.db"]);
    assert_eq!(refused.status, 1);
    assert_says(&refused.stderr, &["lacks simulation"]);
    office.must("derive pockets");
    office.must("release pockets");
}

#[test]
fn a_plan_from_before_the_simulation_is_released_with_a_note() {
    let office = Office::new();
    office.write(
        "store.db",
        std::fs::read(format!(
            "{}/tests/repository/format_1.db",
            crate::support::ROOT
        ))
        .unwrap(),
    );
    let released = office.run(&["release", "base@B", "--repo", "store.db"]);
    assert_eq!(released.status, 0, "{released:?}");
    assert_says(
        &(released.stdout + &released.stderr),
        &[
            "released base revision B",
            "did not cut plans in simulation",
        ],
    );
}

#[test]
fn a_pinned_step_over_and_allowance_reach_the_tool_path() {
    let office = Office::with(&["pockets.toml"]);
    let feed_time =
        |plan: &Value| crate::support::number(&plan["parts"][0]["simulation"]["feed_time"]);
    let before = office.must("derive pockets.toml");
    office.must("pin pockets D2/mill step_over=1");
    assert!(feed_time(&office.must("show pockets")) > 1.5 * feed_time(&before));
    // What a pin leaves on the walls is then taken by a step of its own.
    office.must("pin pockets D1/mill wall_allowance=0.5");
    assert_eq!(
        crate::support::Plan(office.must("show pockets")).operators("pockets/D1"),
        ["mill", "mill"]
    );
}
