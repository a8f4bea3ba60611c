//! How blocks are held and squared.

use crate::support::{Plan, Shop, assert_says, block, block_of, number};

fn plan(part: &str) -> Plan {
    Shop::new().plan(part, &[])
}

fn holding<'a>(plan: &'a Plan, subject: &str) -> &'a str {
    plan.assert_complete()
        .steps(subject)
        .iter()
        .find_map(|step| step["holding"].as_str())
        .unwrap()
}

#[test]
fn the_jaws_keep_off_the_face_that_a_slanted_hole_enters() {
    let plan = plan(&block(
        "6061-T6",
        &[
            "name = 'h', class = 'hole', at = [40, 30, 30], axis = [0.5, 0, -0.866], diameter = 6, depth = 15",
        ],
    ));
    assert_says(holding(&plan, "part/h"), &["jaws on -y and +y"]);
    assert_eq!(plan.operators("part/h"), ["mill", "drill"]);
    // The 15 mm are measured on the axis, and the carbide drill's point is blunter than 118°.
    assert_says(
        plan.finding("warning", "corner-left", "part/h"),
        &["flatter bottom"],
    );
}

#[test]
fn a_sheet_with_no_margin_to_clamp_is_stuck_down_and_milled_round() {
    let plan = plan(&block_of([200.0, 120.0, 2.0], "304", &[]).replacen(
        "[200.0, 120.0",
        "[204.0, 124.0",
        1,
    ));
    assert_eq!(plan.0["parts"][0]["setups"], 1);
    assert_says(holding(&plan, "part/body"), &["tape and glue"]);
}

#[test]
fn only_the_second_of_two_opposite_faces_is_cut_to_size() {
    let plan = plan(&block("1045", &[]).replacen("[100.0", "[102.0", 1));
    let notes: Vec<_> = plan
        .steps("part/body")
        .into_iter()
        .filter(|step| step["operator"] == "mill")
        .map(|step| step["note"].as_str().unwrap())
        .collect();
    assert_eq!(notes, ["clean up", "to 100"]);
}

#[test]
fn a_fork_is_packed_before_the_jaws_close_on_it() {
    let fork = "name = 'gap', class = 'slot', at = [15, 15, 60], axis = '-z', along = '+x', length = 'through', width = 12, depth = 40";
    let thread = "name = 'h', class = 'threaded_hole', at = [15, 15, 0], axis = '+z', thread = 'M8', depth = 10";
    let plan = plan(&block_of([32.0, 30.0, 60.0], "6061-T6", &[fork, thread]));
    let slot_is_cut_first = number(&plan.step("part/gap", "mill")["step"])
        < number(&plan.step("part/h", "tap")["step"]);
    assert_eq!(
        holding(&plan, "part/h").contains("pack gap with a spacer"),
        slot_is_cut_first
    );
}

#[test]
fn a_part_as_tall_as_the_travel_leaves_no_room_to_drill_its_end() {
    let plan = plan(&block_of(
        [30.0, 30.0, 750.0],
        "1045",
        &["name = 'h', class = 'hole', at = [15, 15, 750], axis = '-z', diameter = 8, depth = 20"],
    ));
    assert_says(plan.finding("error", "no-machine", "part/h"), &["travel"]);
}

#[test]
fn a_boss_that_overhangs_a_datum_side_does_not_upset_the_order() {
    let boss =
        "name = 'b', class = 'boss', at = [20, 5, 30], axis = '+z', diameter = 14, height = 4";
    let part = block("6061-T6", &[boss]).replace(
        "stock = [100.0, 60.0, 30.0]",
        "datums = { A = 'body.-z', B = 'body.-y' }",
    );
    assert_eq!(plan(&part).0["findings"], serde_json::json!([]));
}
