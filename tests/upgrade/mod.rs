//! A shop's edited copy of the tables of version 0.1.0, and a repository that it stored with them.
//! `make_0.1.0.sh` has the edits.

use std::fs;

use serde_json::json;

use crate::support::{Plan, ROOT, Run, Shop, assert_near, assert_says, has, run_in};

fn with_old_copy(arguments: &[&str]) -> Run {
    let folder = format!("{ROOT}/tests/upgrade/0.1.0");
    run_in(
        folder.as_ref(),
        &[arguments, &["--tables", "shop"]].concat(),
    )
}

fn plan(part: &str) -> Plan {
    let file = format!("shop/parts/{part}.toml");
    Plan::of(&with_old_copy(&["derive", &file, "--format", "json"]))
}

#[track_caller]
fn assert_the_edits_hold(pockets: &Plan, plate: &Plan) {
    let milling = pockets.assert_complete().step("pockets/D2", "mill");
    // The built-in tables take the end mill 12, which the shop has deleted.
    assert_eq!(milling["tool_name"], "end mill 10");
    assert_eq!(milling["machine"], "CNC mill");
    // 180 cm³ of aluminium at the shop's own price.
    assert_near(
        &pockets.0["parts"][0]["split"]["material"]["cost"],
        0.18 * 2.7 * 11.0,
    );
    // The shop's own rule names an attribute that has been renamed since.
    assert_eq!(
        pockets.finding("note", "sunken", "pockets/D3"),
        "walls stand round it"
    );
    let notes = pockets.findings("note");
    assert!(notes.iter().all(|note| note["code"] != "assumed-tolerance"));
    assert_eq!(
        notes.iter().filter(|note| note["code"] == "sunken").count(),
        1
    );
    assert_eq!(
        plate.operators("plate/seat"),
        ["spot", "drill", "machine ream"]
    );
}

#[test]
fn the_edits_of_an_old_copy_hold() {
    assert_the_edits_hold(&plan("pockets"), &plan("plate"));
    let names = |table| {
        let rows = with_old_copy(&["table", table, "--format", "json"]).json();
        let rows = rows["rows"].as_array().unwrap();
        json!(rows.iter().map(|row| &row["name"]).collect::<Vec<_>>())
    };
    let machines = with_old_copy(&["table", "machines", "--format", "json"]).json();
    let mill = &machines["rows"][0];
    assert_eq!([&mill["rate"], &mill["setup_time"]], [96, 35]);
    let tools = names("tools");
    assert!(
        has(&tools, "our cutter 11") && !has(&tools, "end mill 12") && !has(&tools, "drill 8.5")
    );
    assert_eq!(
        names("machines"),
        json!([
            "CNC mill",
            "large CNC mill",
            "CNC lathe",
            "surface grinder",
            "cylindrical grinder"
        ])
    );
}

#[test]
fn the_rules_that_a_shop_did_not_edit_are_todays() {
    let text = with_old_copy(&["explain", "shop/parts/plate.toml", "seat"]).stdout;
    assert_says(
        &text,
        &[
            "`ream` at shop/manufacturing/holes.toml:",
            "`drill` at reasoning_tables/",
        ],
    );
}

#[test]
fn check_names_the_edits_that_override_a_changed_entry() {
    let run = with_old_copy(&["check"]);
    assert_says(
        &(run.stdout + &run.stderr),
        &[
            "shop/manufacturing/classes.toml:37: your formula `standoff` overrides a built-in one \
           that has changed since version 0.1.0",
        ],
    );
}

#[test]
fn plans_that_were_stored_with_an_old_copy_open_and_derive_again() {
    let shop = Shop::new();
    shop.write(
        "shop.db",
        fs::read(format!("{ROOT}/tests/upgrade/0.1.0/shop.db")).unwrap(),
    );
    let run = |arguments: &[&str]| {
        shop.run(&[arguments, &["--repo", "shop.db", "--format", "json"]].concat())
    };
    for command in ["show", "derive", "show"] {
        let [pockets, plate] = ["pockets", "plate"].map(|part| {
            let run = run(&[command, part]);
            assert!(!run.stderr.contains("cannot use the tables"), "{run:?}");
            Plan::of(&run)
        });
        assert_the_edits_hold(&pockets, &plate);
        assert_eq!(pockets.step("pockets/D1", "mill")["cut_depth"], 2);
    }
    // The stored copy of the built-in tables has the old name only, so these are today's.
    let sunken = "is(it, 'pocket') and any(count(a.clearance_profile) > 0 for a in approaches)";
    let found = run(&["query", "pockets", sunken]).json();
    assert_eq!(found["features"][0]["id"], "pockets/D3");
    assert_eq!(
        run(&[
            "query",
            "pockets",
            &sunken.replace("clearance_profile", "skyline")
        ])
        .json(),
        found
    );
}
