//! Laws that hold across the module, and agreement with published tables.

use std::path::Path;

use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::RngSeed;

use super::fit::LETTERS;
use super::grade::grade_width;
use super::*;

/// The deviations in mm of a class at a size, where it has any.
fn zone(letter: &str, grade: i8, size: f64) -> Option<(f64, f64)> {
    let fit: Fit = format!("{letter}{grade}").parse().unwrap();
    let limits = fit.limits(size).ok()?;
    Some((limits.lower - size, limits.upper - size))
}

fn close(a: f64, b: f64) -> bool {
    (a - b).abs() < 1e-8
}

/// Sizes from 0.1 to 500 mm, so that band edges come up too.
fn size() -> impl Strategy<Value = f64> {
    prop_oneof![1..=500, 1..=5000].prop_map(|tenths| f64::from(tenths) / 10.0)
}

/// Random text seldom gets past the first character; this gets deep into every reader.
const NEARLY_VALID: &str = "(Ø|M|#|HRC|ISO 2768)?\
    ([0-9]{1,3}|[0-9]|[-+±/., x×^²\"–]|e308|\\.\\.|mm|in|µm|m|H7|zc|UNC|UN|RH|6H|2B|HB){0,8}";

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 2000,
        rng_seed: RngSeed::Fixed(286),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn readers_never_panic_or_give_nonsense(text in prop_oneof![1 => ".{0,12}", 4 => NEARLY_VALID]) {
        if let Ok(unit) = Unit::parse(&text) {
            prop_assert!(unit.scale.is_normal());
        }
        if let Ok(value) = parse_quantity(&text, Unit::INCH) {
            prop_assert!(value.is_finite());
        }
        if let Ok(Length::Toleranced(length)) = parse_length(&text, Unit::INCH) {
            prop_assert!(length.nominal.is_finite() && length.lower < length.upper);
        }
        if let Ok(thread) = text.parse::<Thread>() {
            prop_assert!(0.0 < thread.pitch && thread.pitch < thread.major);
        }
        if let Ok(hardness) = text.parse::<Hardness>() {
            prop_assert!(hardness.lower <= hardness.upper);
        }
        if let Ok(fit) = text.parse::<Fit>() {
            prop_assert_eq!(fit.to_string().parse(), Ok(fit));
        }
        if let Ok(general) = text.parse::<GeneralTolerance>() {
            prop_assert_eq!(general.to_string().parse(), Ok(general));
        }
    }

    #[test]
    fn grades_take_any_number(nominal in prop::num::f64::ANY, width in prop::num::f64::ANY) {
        prop_assert!((-1..=18).contains(&grade_of(nominal, width)));
    }

    #[test]
    fn every_zone_is_as_wide_as_its_grade(
        letter in select(&LETTERS), hole: bool, grade in 0..=18_i8, size in size(),
    ) {
        let letter = if hole { letter.to_uppercase() } else { letter.into() };
        if let Some((lower, upper)) = zone(&letter, grade, size) {
            prop_assert!(close(upper - lower, grade_width(size, grade).unwrap()));
            prop_assert_eq!(grade_of(size, upper - lower), grade);
        }
    }

    #[test]
    fn holes_up_to_h_mirror_their_shafts(
        letter in select(&LETTERS[..11]), grade in 0..=18_i8, size in size(),
    ) {
        match (zone(&letter.to_uppercase(), grade, size), zone(letter, grade, size)) {
            (Some(hole), Some(shaft)) => {
                prop_assert!(close(hole.0, -shaft.1) && close(hole.1, -shaft.0));
            }
            (hole, shaft) => prop_assert_eq!(hole, shaft),
        }
    }

    #[test]
    fn shaft_basis_fits_as_hole_basis_does(letter in select(&LETTERS[13..]), size in size()) {
        if let Some(shaft) = zone(letter, 6, size).filter(|_| size > 3.0) {
            let hole_basis = zone("H", 7, size).unwrap().1 - shaft.0;
            let hole = zone(&letter.to_uppercase(), 7, size).unwrap();
            prop_assert!(close(hole.1 - zone("h", 6, size).unwrap().0, hole_basis));
        }
    }
}

/// A mistyped value in the tables is likely to break one of these orders.
#[test]
fn deviations_grow_with_size_and_letter() {
    let sizes = || (1..=500).map(f64::from);
    for letter in LETTERS {
        let column = sizes().filter_map(|size| deviation::fundamental(letter, size));
        assert!(column.is_sorted(), "{letter}");
    }
    for size in sizes() {
        let distance = |letter: &&str| deviation::fundamental(letter, size);
        assert!(
            LETTERS[..11].iter().rev().filter_map(distance).is_sorted(),
            "{size}"
        );
        assert!(
            LETTERS[13..].iter().filter_map(distance).is_sorted(),
            "{size}"
        );
    }
}

/// The rows of a CSV file in the folder that `FEATUREWRIGHT_REFERENCE` names.
fn reference(file: &str) -> Vec<Vec<String>> {
    let folder =
        std::env::var_os("FEATUREWRIGHT_REFERENCE").expect("FEATUREWRIGHT_REFERENCE is set");
    let text = std::fs::read_to_string(Path::new(&folder).join(file)).unwrap();
    let cells = |line: &str| line.split(',').map(String::from).collect();
    let rows: Vec<_> = text.lines().skip(1).map(cells).collect();
    assert!(!rows.is_empty(), "{file} has no rows");
    rows
}

#[test]
#[ignore = "needs FEATUREWRIGHT_REFERENCE"]
fn fits_agree_with_the_reference() {
    for row in reference("iso286.csv") {
        let [size, lower, upper] = [0, 2, 3].map(|column| row[column].parse::<f64>().unwrap());
        let limits = row[1].parse::<Fit>().unwrap().limits(size).unwrap();
        assert!(
            close(limits.lower, size + lower / 1000.0),
            "{row:?} gave {limits:?}"
        );
        assert!(
            close(limits.upper, size + upper / 1000.0),
            "{row:?} gave {limits:?}"
        );
    }
}

#[test]
#[ignore = "needs FEATUREWRIGHT_REFERENCE"]
fn general_tolerances_agree_with_the_reference() {
    for row in reference("iso2768-linear.csv") {
        let [over, up_to] = [0, 1].map(|column| row[column].parse::<f64>().unwrap());
        for (class, cell) in "fmcv".chars().zip(&row[2..]) {
            let general: GeneralTolerance = format!("ISO 2768-{class}").parse().unwrap();
            for size in [over + 0.001, up_to] {
                assert_eq!(
                    general.deviation(size),
                    cell.parse().ok(),
                    "{general} at {size}"
                );
            }
        }
    }
}
