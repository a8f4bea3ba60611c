//! Which revisions fit each other, what propagates, and what was built.

use super::Office;
use crate::support::{Plan, assert_says};

fn released_fixture() -> Office {
    let office = Office::with_fixture();
    office.derive("fixture.toml");
    ["base", "clamp", "fixture"]
        .iter()
        .for_each(|part| _ = office.must(&format!("release {part}")));
    office
}

impl Office {
    /// Derives a file as a further revision, and gives what was said of that.
    fn revise(&self, file: &str, [old, new]: [&str; 2], from: &str, to: &str) -> String {
        self.edit(
            file,
            &format!("revision = \"{old}\""),
            &format!("revision = \"{new}\""),
        )
        .edit(file, from, to)
        .ask(&format!("derive {file}"))
        .stderr
    }

    /// Why a combination is not valid; empty if it is.
    fn objections(&self, combination: &str) -> String {
        let run = self.ask(&format!("configure {combination}"));
        let reasons: Vec<_> = run.json()["reasons"]
            .as_array()
            .unwrap()
            .iter()
            .map(|reason| reason.as_str().unwrap().to_owned())
            .collect();
        assert_eq!(run.status, i32::from(!reasons.is_empty()));
        reasons.join("; ")
    }
}

#[test]
fn a_deeper_pocket_fits_the_clamp_and_does_not_propagate() {
    let office = released_fixture();
    assert_says(
        &office.revise("base.toml", ["A", "B"], "6 ±0.05", "8 ±0.05"),
        &["fixture revision A stays as it is"],
    );
    assert_eq!(
        office.rows("list", "part revision"),
        ["fixture A", "base A", "base B", "clamp A"]
    );
    assert_eq!(office.objections("fixture base@B clamp@A"), "");
    let changes = office.must("diff base@A base@B")["changes"].take();
    let of_design = changes
        .as_array()
        .unwrap()
        .iter()
        .filter(|change| change["domain"] == "design");
    assert_eq!(
        of_design.map(|change| &change["new"]).collect::<Vec<_>>(),
        ["base/top_pocket", "base"]
    );
}

#[test]
fn a_moved_bore_propagates_and_is_refused_with_the_old_clamp() {
    let office = released_fixture();
    assert_says(
        &office.revise("base.toml", ["A", "B"], "[32, 45, 20]", "[30, 45, 20]"),
        &["propagates to fixture revision A", "base/bore_1"],
    );
    assert_eq!(
        office.statuses()[..2],
        ["fixture A released hold", "fixture B working null"]
    );
    assert_says(
        &office.objections("fixture@A base@B"),
        &[
            "base revision B does not fit clamp revision A",
            "2 mm off the axis of base/bore_1",
        ],
    );

    // With the pin and the clamp's bore moved too, the new revisions fit each other and not the old.
    office.revise("clamp.toml", ["A", "B"], "[17, 45, 10]", "[15, 45, 10]");
    office.revise("fixture.toml", ["A", "B"], "[32, 45, 51]", "[30, 45, 51]");
    Plan(office.must("show fixture@B")).assert_complete();
    assert_says(
        &office.objections("fixture@B clamp@A"),
        &["2 mm off the axis of clamp/bore_1"],
    );
    assert_eq!(
        office.rows("fits fixture@B", "part revision fits"),
        [
            "base A []",
            r#"base B ["B"]"#,
            "clamp A []",
            r#"clamp B ["B"]"#
        ]
    );
    assert_eq!(office.objections("fixture@A"), "");
}

#[test]
fn new_material_in_a_neighbours_way_propagates() {
    let office = released_fixture();
    let boss = "[[feature]]\nname = \"stud\"\nclass = \"boss\"\nat = [60, 22, 20]\naxis = \"+z\"\ndiameter = 8\nheight = 3\n\n[[feature]]\nname = \"slot\"";
    assert_says(
        &office.revise(
            "base.toml",
            ["A", "B"],
            "[[feature]]\nname = \"slot\"",
            boss,
        ),
        &["propagates", "shares space"],
    );
}

#[test]
fn the_map_shares_its_sets_and_a_companys_rule_narrows_it() {
    let office = released_fixture();
    office.revise("base.toml", ["A", "B"], "6 ±0.05", "7 ±0.05");
    office.revise("base.toml", ["B", "C"], "\"1045\"", "\"304\"");
    office.revise("clamp.toml", ["A", "B"], "size = 1.5", "size = 1");
    let all = [
        r#"base A ["A","B"]"#,
        r#"base B ["A","B"]"#,
        r#"base C ["A","B"]"#,
        r#"clamp A ["A","B","C"]"#,
        r#"clamp B ["A","B","C"]"#,
    ];
    assert_eq!(office.rows("fits fixture", "part revision fits"), all);
    let counts = office.db().query_row(
        "SELECT (SELECT count(*) FROM fit), (SELECT count(*) FROM revision_set)",
        [],
        |row| Ok([row.get::<_, i64>(0)?, row.get(1)?]),
    );
    assert_eq!(counts.unwrap(), [3, 2]);

    office.write("own/rules.toml", "[[misfit]]\nname = 'galvanic'\nwhen = \"a.material == '304' and b.material == '6061-T6'\"\nreason = '{a.part} would corrode {b.part}'");
    assert_eq!(
        office.rows("fits fixture --tables own", "fits")[2..],
        ["[]", r#"["A","B"]"#, r#"["A","B"]"#]
    );
    assert_eq!(
        office.objections("fixture base@C --tables own"),
        "base would corrode clamp"
    );
}

#[test]
fn components_may_be_optional_or_have_alternatives() {
    let office = Office::with_fixture();
    let clamp = office.read("clamp.toml");
    office.write(
        "steel.toml",
        clamp
            .replace("\"clamp\"", "\"steel_clamp\"")
            .replace("FX-102", "FX-103")
            .replace("6061-T6", "1045")
            .replace("anodize", "black oxide"),
    );
    office.write(
        "odd.toml",
        clamp
            .replace("\"clamp\"", "\"odd_clamp\"")
            .replace("FX-102", "FX-104")
            .replace("[17, 45, 10]", "[16, 45, 10]"),
    );
    office.edit(
        "fixture.toml",
        "part = \"clamp.toml\"",
        "part = \"clamp.toml\"\nalternatives = [\"steel.toml\", \"odd.toml\"]",
    );
    office.edit(
        "fixture.toml",
        "name = \"pin_2\"",
        "name = \"pin_2\"\noptional = true",
    );
    office.edit(
        "fixture.toml",
        "name = \"screw_1\"",
        "name = \"screw_1\"\nalternatives = [\"ISO 4762 M6x30-8.8\"]",
    );
    assert_eq!(
        office.derive("fixture.toml").assert_complete().0["parts"]
            .as_array()
            .unwrap()
            .len(),
        2
    );
    assert_eq!(
        office.rows("where-used steel_clamp", "part in"),
        ["fixture alternative"]
    );

    assert_says(
        &office.objections("fixture --with clamp=odd_clamp"),
        &["1 mm off the axis of clamp/bore_1"],
    );
    assert_says(
        &office.objections("fixture --with screw_1=ISO~4762~M6x30-8.8"),
        &["bottoms-out"],
    );
    assert_says(
        &office.refused("configure fixture --without pin_1"),
        &["not optional"],
    );
    assert_eq!(
        office.objections("fixture --with clamp=steel_clamp --without pin_2 --register light"),
        ""
    );
    let plan = Plan(office.must("show light"));
    assert_eq!(plan.0["parts"][1]["name"], "steel_clamp");
    assert!(
        plan.features()
            .iter()
            .all(|feature| feature["id"] != "fixture/pin_2")
    );
    assert_eq!(
        office.rows("fits fixture", "part with fits")[..3],
        [
            r#"base clamp ["A"]"#,
            r#"base steel_clamp ["A"]"#,
            "base odd_clamp []"
        ]
    );
}

#[test]
fn a_serial_number_freezes_what_it_was_built_to_and_leads_back_to_its_plans() {
    let office = released_fixture();
    office.revise("base.toml", ["A", "B"], "6 ±0.05", "7 ±0.05");
    office.must("configure fixture base@B --register prototype");
    assert_says(
        &office.refused("update delete base@B"),
        &["prototype holds it"],
    );
    office
        .edit("base.toml", "[32, 45, 20]", "[31, 45, 20]")
        .derive("base.toml");
    assert_says(&office.refused("serial 7 prototype"), &["no longer valid"]);
    office
        .edit("base.toml", "[31, 45, 20]", "[32, 45, 20]")
        .edit("base.toml", "7 ±0.05", "8 ±0.05")
        .derive("base.toml");
    office.must("serial 7 prototype");
    assert_says(&office.refused("serial 7 prototype"), &["already taken"]);
    assert_says(
        &office
            .edit("base.toml", "8 ±0.05", "9 ±0.05")
            .refused("derive base.toml"),
        &["has been built"],
    );
    let members = office.must("trace 7")["members"].take();
    assert_eq!(
        [0, 1, 2].map(|index| &members[index]["plan"]),
        ["prototype", "FX-102@A", "FX-101@B"]
    );
    for plan in ["prototype", "FX-101@B"] {
        assert_eq!(
            Plan(office.must(&format!("show {plan}"))).feature("base/top_pocket")["attributes"]["depth"],
            8
        );
    }
}

#[test]
fn a_sub_assembly_has_its_own_bill_and_stops_a_change_within_it() {
    let office = Office::with_fixture();
    office.write(
        "table.toml",
        crate::support::block_of([300.0, 200.0, 30.0], "1045", &[])
            .replacen("'part'", "'table'", 1),
    );
    office.write("cell.toml", "name = 'cell'\ncomponent = [{ name = 'table', part = 'table.toml' }, { name = 'jig', part = 'fixture.toml', at = [0, 0, 30] }]");
    office.derive("cell.toml").assert_complete();
    ["base", "clamp", "fixture", "table", "cell"]
        .iter()
        .for_each(|part| _ = office.must(&format!("release {part}")));
    assert_eq!(
        office.rows("where-used clamp", "level part"),
        ["1 fixture", "2 cell"]
    );
    assert_eq!(
        office.rows("records planning_line", "number component")[4..],
        ["cell table", "cell FX-100"]
    );
    let is_cells = |step: &&String| step.starts_with("cell ");
    assert_eq!(
        office
            .rows("records planning_step", "number operation")
            .iter()
            .filter(is_cells)
            .count(),
        2
    );
    let said = office.revise("clamp.toml", ["A", "B"], "diameter = 6.5", "diameter = 6.6");
    assert_says(
        &said,
        &[
            "propagates to fixture revision A",
            "cell revision 1 stays as it is",
        ],
    );
}
