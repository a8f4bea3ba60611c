//! Seeded series of edits and of operations. `FEATUREWRIGHT_ROUNDS` multiplies the seeds.

use std::fs;

use super::{Office, assert_same_plan};
use crate::random_parts::dice::Dice;
use crate::support::{ROOT, block_of};

fn seeds() -> std::ops::Range<u64> {
    0..std::env::var("FEATUREWRIGHT_ROUNDS").map_or(1, |rounds| rounds.parse().unwrap())
}

/// A feature in one of six places on top or below, near enough to the others to change their facts.
fn feature(dice: &mut Dice, place: usize) -> String {
    let (x, y) = (20 + 25 * (place % 3) + dice.below(5), 18 + 24 * (place / 3));
    let side = dice.pick(&["30], axis = '-z'", "30], axis = '-z'", "0], axis = '+z'"]);
    let kind = dice.pick(&[
        "class = 'hole', diameter = 6, depth = 'through'",
        "class = 'hole', diameter = 6, depth = 12",
        "class = 'hole', diameter = '12 H7', depth = 'through', ra = 1.6",
        "class = 'hole', diameter = 6.6, depth = 'through', counterbore_diameter = 11, counterbore_depth = 6",
        "class = 'hole', diameter = '8 H7', depth = 15, tolerances = [{ kind = 'position', value = 0.05, datums = ['A'] }]",
        "class = 'threaded_hole', thread = 'M8', depth = 12",
        "class = 'pocket', length = 20, width = 16, depth = 6, corner_radius = 4",
        "class = 'pocket', length = '20 ±0.02', width = 16, depth = 14, corner_radius = 2",
        "class = 'pocket', length = 20, width = 16, depth = 6, corner_radius = 0",
    ]);
    format!("at = [{x}, {y}, {side}, {kind}")
}

#[test]
fn after_any_series_of_edits_the_stored_product_equals_a_fresh_one() {
    let tools =
        fs::read_to_string(format!("{ROOT}/reasoning_tables/manufacturing/tools.csv")).unwrap();
    for seed in seeds() {
        let (office, mut dice) = (Office::new(), Dice(seed));
        let mut features: Vec<_> = (0..6)
            .map(|place| Some((format!("f{place}"), feature(&mut dice, place))))
            .collect();
        let (mut material, mut heading, mut quantity, mut kept) = ("1045", "", "1", 0);
        office.write("own/tools.csv", &tools);
        for round in 0..20 {
            let place = dice.below(6);
            match dice.below(10) {
                0 => features[place] = None,
                1 => features[place]
                    .iter_mut()
                    .for_each(|(name, _)| *name = format!("renamed{round}")),
                2 => material = dice.pick(&["1045", "6061-T6", "304"]),
                3 => {
                    (heading, quantity) = (
                        dice.pick(&[
                            "",
                            "finish = ['bead blast']",
                            "heat_treatment = 'stress relieve'",
                        ]),
                        dice.pick(&["1", "200"]),
                    )
                }
                4 => {
                    let gone = dice.pick(&[
                        "end mill 8",
                        "drill 6.",
                        "reamer 12",
                        "spot drill 6",
                        "tap M8",
                    ]);
                    office.write(
                        "own/tools.csv",
                        tools
                            .lines()
                            .filter(|line| !line.starts_with(gone))
                            .collect::<Vec<_>>()
                            .join("\n"),
                    );
                }
                5 => {
                    _ = office.write(
                        "own/rules.toml",
                        dice.pick(&[
                            "disable = ['ream']",
                            "formula.run_in = '4 mm'",
                            "formula.good_ratio = 5",
                            "formula.face_allowance = '3 mm'",
                        ]),
                    )
                }
                _ => features[place] = Some((format!("f{place}"), feature(&mut dice, place))),
            }
            let written: Vec<_> = features
                .iter()
                .flatten()
                .map(|(name, keys)| format!("name = '{name}', {keys}"))
                .collect();
            let part = block_of(
                [95.0, 60.0, 30.0],
                material,
                &written.iter().map(String::as_str).collect::<Vec<_>>(),
            );
            office.write(
                "part.toml",
                format!(
                    "{heading}\ndatums.A = 'body.-z'\n{}",
                    part.replace("\nstock =", "\n# stock =")
                ),
            );
            let arguments = format!("part.toml --tables own --quantity {quantity}");
            let (derived, fresh) = (office.derive(&arguments), office.fresh(&arguments));
            kept += super::reuse(&derived)[0];
            assert_eq!(
                office.ask("show part").json()["features"],
                derived.0["features"]
            );
            let mut derived = derived.0;
            derived["findings"]
                .as_array_mut()
                .unwrap()
                .retain(|finding| finding["code"] != "ambiguous-match");
            assert_same_plan(&derived, &fresh.0);
        }
        assert!(kept > 200, "{kept}");
    }
}

/// Each query finds records that break one promise.
const INCONSISTENCIES: [&str; 10] = [
    "SELECT 1 FROM design_revision AS design LEFT JOIN planning_revision AS planning USING (number, revision) WHERE (design.status = 'working') <> (planning.id IS NULL)",
    "SELECT number, revision FROM planning_revision EXCEPT SELECT number, revision FROM design_revision",
    "SELECT number FROM design_revision EXCEPT SELECT number FROM design_part",
    "SELECT number FROM planning_revision EXCEPT SELECT number FROM planning_part",
    "SELECT number, revision, item, component, quantity FROM planning_line EXCEPT SELECT number, revision, item, component, quantity FROM design_line",
    "SELECT number, revision, item, component, quantity FROM design_line JOIN planning_revision USING (number, revision) EXCEPT SELECT number, revision, item, component, quantity FROM planning_line",
    "SELECT component FROM design_line EXCEPT SELECT number FROM planning_part",
    "SELECT 1 FROM design_revision AS design JOIN planning_revision AS planning USING (number, revision) JOIN design_part USING (number)
        WHERE planning.status = 'released' AND (starts IS NULL OR (design.status <> 'released' AND superseded_by IS NULL))",
    "SELECT 1 FROM planning_revision AS a JOIN planning_revision AS b USING (number) WHERE a.id <> b.id AND a.status = 'released' AND b.status = 'released'
        AND a.starts <= b.starts AND coalesce(a.ends, '9999') > b.starts",
    "WITH RECURSIVE below (top, part) AS (SELECT number, component FROM design_line UNION SELECT top, component FROM below JOIN design_line ON number = part)
        SELECT 1 FROM below WHERE top = part",
];

#[test]
fn after_any_operation_both_sides_agree_and_a_refused_one_changes_nothing() {
    for seed in seeds() {
        let (office, mut dice) = (Office::new(), Dice(seed));
        office.must("list");
        let mut done = std::collections::BTreeSet::new();
        for round in 0..160 {
            let [part, other] = [(); 2].map(|()| dice.pick(&["a", "b", "c", "d"]));
            let (revision, item) = (dice.pick(&["", "", "@1"]), 1 + dice.below(2));
            let command = match if round < 8 { 0 } else { dice.below(18) } {
                0 => format!("add-part {part} revision=1"),
                1 | 2 => format!("add-revision {part} revision={}", 2 + dice.below(4)),
                3..=6 => format!("release {part}{revision}"),
                7 | 8 => format!(
                    "release-in-planning {part}{revision} starts=2027-0{}-01",
                    1 + dice.below(9)
                ),
                9 => format!(
                    "{} {part}{revision}",
                    dice.pick(&["hold", "hold-in-planning"])
                ),
                10 => format!(
                    "{} {part}{revision}",
                    dice.pick(&["delete", "make-obsolete"])
                ),
                11 if round > 100 => format!("supersede {part} by={other}"),
                11..=15 => format!(
                    "add-component {part}{revision} item={item} component={other} quantity=2"
                ),
                16 => format!("remove-component {part}{revision} item={item}"),
                _ => format!("substitute component={part} by={other}"),
            };
            let (before, run) = (office.bytes(), office.ask(&format!("update {command}")));
            assert!(run.status == 0 || office.bytes() == before, "{command}");
            assert!(
                run.status < 2 || run.stderr.contains("has no"),
                "{command}: {run:?}"
            );
            assert!(!run.stderr.contains("no alternative"), "{command}");
            done.extend((run.status == 0).then(|| command.split(' ').next().unwrap().to_owned()));
            let db = office.db();
            INCONSISTENCIES.iter().for_each(|query| {
                assert!(
                    !db.prepare(query).unwrap().exists([]).unwrap(),
                    "seed {seed}, after {command}: {query}"
                )
            });
        }
        assert!(done.len() >= 8, "{done:?}");
    }
}
