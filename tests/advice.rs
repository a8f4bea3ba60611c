//! Warnings to the designer.

use crate::support::{Plan, Shop, assert_says, block};

fn advise(features: &[&str]) -> Plan {
    Shop::new().plan(&block("1045", features), &[])
}

fn hole(name: &str, keys: &str) -> String {
    format!("name = '{name}', class = 'hole', axis = '-z', {keys}")
}

fn pocket(keys: &str) -> String {
    format!("name = 'f', class = 'pocket', axis = '-z', at = [50, 30, 30], {keys}")
}

#[test]
fn each_weakness_gets_its_warning() {
    for (feature, code, says) in [
        (
            pocket("length = 40, width = 30, depth = 8, corner_radius = 0"),
            "sharp-corner",
            "R2 can be milled in",
        ),
        (
            pocket("length = 60, width = 40, depth = 8, corner_radius = 1"),
            "small-corner",
            "R2 instead of R1 allows the end mill 4",
        ),
        (
            pocket("length = 40, width = 5, depth = 25, corner_radius = 2.5"),
            "deep-narrow",
            "25 mm deep",
        ),
        (
            pocket("length = 40, width = 59, depth = 8, corner_radius = 6"),
            "thin-wall",
            "0.5 mm thick",
        ),
        (
            pocket("length = 40, width = 30, depth = 29.6, corner_radius = 8"),
            "thin-wall",
            "floor is 0.4 mm",
        ),
        (
            hole("f", "at = [20, 20, 30], diameter = 3, depth = 27"),
            "deep-narrow",
            "9 diameters",
        ),
        (
            hole("f", "at = [20, 2, 30], diameter = 8, depth = 10"),
            "breaks-edge",
            "side of the part",
        ),
        (
            hole("f", "at = [20, 20, 30], diameter = 13.2, depth = 10"),
            "non-standard-size",
            "Ø13",
        ),
        (
            hole("f", "at = [20, 20, 30], diameter = '11.3 H7', depth = 10"),
            "non-standard-size",
            "min less",
        ),
        (
            hole("f", "at = [20, 20, 30], diameter = '10 H3', depth = 10"),
            "beyond-capability",
            "IT4",
        ),
        (
            hole("f", "at = [20, 20, 30], diameter = '10 H5', depth = 10"),
            "tight-tolerance",
            "only grinding",
        ),
        (
            hole("f", "at = [20, 20, 30], diameter = 10, depth = 28"),
            "breaks-through",
            "body.-z",
        ),
    ] {
        assert_says(
            advise(&[&feature]).finding("warning", code, "part/f"),
            &[says],
        );
    }
}

#[test]
fn holes_that_break_into_each_other_are_both_warned_of() {
    let plan = advise(&[
        &hole("a", "at = [20, 20, 30], diameter = 8, depth = 10"),
        &hole("b", "at = [26, 20, 30], diameter = 8, depth = 10"),
    ]);
    assert_says(plan.finding("warning", "holes-cross", "part/a"), &["`b`"]);
    assert_says(plan.finding("warning", "holes-cross", "part/b"), &["`a`"]);
}

#[test]
fn a_sound_design_gets_no_finding() {
    let plan = advise(&[
        &pocket("length = 30, width = 20, depth = 8, corner_radius = 6"),
        &hole("h", "at = [15, 15, 30], diameter = 8, depth = 20"),
    ]);
    assert_eq!(plan.0["findings"], serde_json::json!([]));
}

#[test]
fn a_shop_sets_its_own_thresholds() {
    let shop = Shop::new();
    shop.write("own/limits.toml", "[formula]\nthin_wall = '3 mm'");
    let plan = shop.plan(
        &block(
            "1045",
            &[&hole("f", "at = [20, 6, 30], diameter = 8, depth = 10")],
        ),
        &["--tables", "own"],
    );
    assert_says(
        plan.finding("warning", "thin-wall", "part/f"),
        &["2 mm thick", "3 mm is safe"],
    );
}

#[test]
fn a_thread_that_opens_into_a_pocket_is_made_with_a_warning() {
    let thread = "name = 't', class = 'threaded_hole', at = [50, 30, 0], axis = '+z', thread = 'M6', depth = 10";
    let plan = advise(&[
        &pocket("length = 30, width = 20, depth = 18, corner_radius = 6"),
        thread,
    ]);
    assert_says(
        plan.assert_complete()
            .finding("warning", "breaks-through", "part/t"),
        &["f.floor"],
    );
}

#[test]
fn a_sharp_corner_asks_for_a_radius_and_not_for_a_cutter_of_no_size() {
    let plan = advise(&[&pocket(
        "length = 40, width = 30, depth = 8, corner_radius = 0",
    )]);
    plan.assert_complete();
    assert_says(
        plan.finding("warning", "sharp-corner", "part/f"),
        &["R2 can be milled"],
    );
    assert_says(
        plan.finding("warning", "corner-left", "part/f"),
        &["radius of 1.5 mm"],
    );
}

#[test]
fn an_inside_fillet_comes_out_sharp_only_if_its_limits_allow() {
    let with_radius = |radius: &str| {
        advise(&[
            &pocket("length = 40, width = 30, depth = 8, corner_radius = 6"),
            &format!(
                "name = 'foot', class = 'fillet', between = ['f.floor', 'f'], radius = {radius}"
            ),
        ])
    };
    assert_says(
        with_radius("0.1").step("part/foot", "mill")["note"]
            .as_str()
            .unwrap(),
        &["comes out sharp", "0.000 to 0.200"],
    );
    assert_says(
        with_radius("'0.1 +/- 0.05'").finding("error", "no-tool", "part/foot"),
        &["no ball mill"],
    );
}

#[test]
fn a_wall_is_found_however_thick_the_shop_wants_it() {
    let hole = "name = 'f', class = 'hole', at = [14, 30, 30], axis = '-z', diameter = 6, depth = 'through'";
    let shop = Shop::new();
    shop.write("tables/own.toml", "formula.thin_wall = '15 mm'");
    let plan = shop.plan(&block("6061-T6", &[hole]), &["--tables", "tables"]);
    assert_says(
        plan.finding("warning", "thin-wall", "part/f"),
        &["11 mm thick", "15 mm is safe"],
    );
}
