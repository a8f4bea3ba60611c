//! What is derived again, and what is not.

use std::collections::BTreeSet;
use std::fs;
use std::path::PathBuf;

use super::{Office, assert_same_plan, reuse};
use crate::support::{ROOT, assert_says, block, block_of};

#[test]
fn asking_again_derives_nothing_and_another_view_only_that() {
    let office = Office::with(&["pockets.toml"]);
    let count = |plan: &crate::support::Plan, domain: &str| {
        plan.features()
            .iter()
            .filter(|feature| feature["domain"] == domain && !feature["rule"].is_null())
            .count() as u64
    };
    let first = office.derive("pockets.toml --view manufacturing");
    let made = count(&first, "manufacturing") + count(&first, "design");
    assert_eq!(reuse(&first), [0, made]);
    let bytes = office.bytes();
    assert_eq!(
        reuse(&office.derive("pockets.toml --view manufacturing")),
        [made, 0]
    );
    assert!(office.bytes() == bytes);

    let all = office.derive("pockets --view inspection");
    assert_eq!(reuse(&all), [made, count(&all, "inspection")]);
    assert_eq!(
        all.0["features"],
        office.fresh("pockets.toml").0["features"]
    );
    // A stored view stays stored, and is kept up to date.
    office
        .edit("pockets.toml", "length = 24", "length = 22")
        .derive("pockets.toml --view manufacturing");
    assert_eq!(reuse(&office.derive("pockets.toml"))[1], 0);
}

#[test]
fn without_a_repository_nothing_is_stored() {
    let office = Office::with(&["pockets.toml"]);
    assert!(office.fresh("pockets.toml").0.get("reuse").is_none());
    assert_eq!(office.path().read_dir().unwrap().count(), 1);
    assert_says(office.run(&["list"]).refusal(), &["--repo"]);
}

#[test]
fn a_changed_row_or_rule_makes_stale_only_what_it_could_affect() {
    let office = Office::new();
    office.write("part.toml", block("1045", &[
        "name = 'p', class = 'pocket', at = [30, 30, 30], axis = '-z', length = 30, width = 20, depth = 5, corner_radius = 6",
        "name = 'h', class = 'hole', at = [80, 30, 30], axis = '-z', diameter = '8 H7', depth = 'through'",
    ]));
    office.write(
        "own/tools.csv",
        fs::read(format!("{ROOT}/reasoning_tables/manufacturing/tools.csv")).unwrap(),
    );
    let steps = office
        .derive("part.toml --tables own")
        .steps("part/h")
        .len() as u64;
    let derived = || {
        let plan = office.derive("part.toml --tables own");
        assert_same_plan(&plan.0, &office.fresh("part.toml --tables own").0);
        reuse(&plan)[1]
    };
    office.edit("own/tools.csv", "\ntap M6,", "\nour tap M6,");
    assert_eq!(derived(), 0);
    office.edit("own/tools.csv", "\nreamer 8 H7,", "\nour reamer,");
    assert_eq!(derived(), steps);
    office.write("own/rules.toml", "disable = ['rest-mill']");
    assert_eq!(derived(), 1);
    office.write(
        "own/rules.toml",
        "disable = ['rest-mill']\nformula.good_ratio = 8\n",
    );
    let checks = office
        .fresh("part.toml")
        .features()
        .iter()
        .filter(|feature| feature["domain"] == "inspection")
        .count() as u64;
    assert_eq!(derived(), checks);
}

#[test]
fn changing_one_of_500_holes_derives_under_5_percent_again() {
    let plate = |changed: &str| {
        let hole = |index: usize| {
            format!(
                "name = 'h{index}', class = 'hole', at = [{}, {}, 10], axis = '-z', depth = 'through', diameter = {}",
                10 + 12 * (index % 25),
                10 + 12 * (index / 25),
                if index == 7 { changed } else { "5" }
            )
        };
        let holes: Vec<_> = (0..500).map(hole).collect();
        block_of(
            [310.0, 250.0, 10.0],
            "6061-T6",
            &holes.iter().map(String::as_str).collect::<Vec<_>>(),
        )
    };
    let office = Office::new();
    office.write("plate.toml", plate("5"));
    office.derive("plate.toml");
    // Reaming it takes a further step, which renumbers most others.
    office.write("plate.toml", plate("'6 H7'"));
    let plan = office.derive("plate.toml");
    let [kept, derived] = reuse(&plan);
    assert!(
        derived > 0 && 20 * derived < kept + derived,
        "{derived} of {kept}"
    );
    assert_same_plan(&plan.0, &office.fresh("plate.toml").0);
}

#[test]
fn an_old_plan_is_shown_and_explained_after_its_files_and_tables_are_gone() {
    let office = Office::with(&["housing/housing.toml", "housing/casting.toml"]);
    office.write("own/rules.toml", "formula.finish_allowance = '0.4 mm'");
    let text = office
        .run(&["derive", "housing.toml", "--tables", "own"])
        .stdout;
    let feature = office
        .derive("housing.toml --tables own")
        .features()
        .iter()
        .rfind(|feature| feature["attributes"]["machine"].is_string())
        .unwrap()["id"]
        .as_str()
        .unwrap()
        .to_owned();
    let explanation = office
        .run(&["explain", "housing.toml", &feature, "--tables", "own"])
        .stdout;
    for file in ["housing.toml", "casting.toml", "own/rules.toml"] {
        fs::remove_file(office.path().join(file)).unwrap();
    }
    assert_eq!(
        office
            .run(&["show", "housing", "--repo", "store.db"])
            .stdout,
        text
    );
    assert_eq!(
        office
            .run(&["explain", "housing", &feature, "--repo", "store.db"])
            .stdout,
        explanation
    );
    assert_eq!(reuse(&office.derive("housing"))[1], 0);
}

/// If a search came to use a module that `build.rs` does not hash, a change there would leave stale
/// results in use.
#[test]
fn the_cache_version_covers_every_module_that_the_searches_use() {
    let hashed: Vec<_> = env!("FEATUREWRIGHT_SEARCH_MODULES").split(' ').collect();
    let mut open: Vec<_> = hashed
        .iter()
        .map(|module| PathBuf::from(format!("{ROOT}/src/{module}")))
        .collect();
    let mut used = BTreeSet::new();
    while let Some(path) = open.pop() {
        if path.is_dir() {
            open.extend(path.read_dir().unwrap().map(|entry| entry.unwrap().path()));
        } else if !path.ends_with("store/cache/mod.rs") {
            // That one names `plan`, for the trait that it implements.
            let text = fs::read_to_string(path).unwrap();
            let paths = text.split("use crate::").skip(1);
            used.extend(paths.map(|path| path.split([':', ';']).next().unwrap().to_owned()));
        }
    }
    assert!(used.contains("reason"));
    used.retain(|module| {
        !hashed
            .iter()
            .any(|own| own.split('/').next() == Some(module))
    });
    assert_eq!(used, BTreeSet::new());
}
