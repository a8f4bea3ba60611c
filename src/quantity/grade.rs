//! The standard tolerance grades of ISO 286. Grade 01 is numbered -1, so that finer is always less.

pub(super) const FINEST: i8 = -1;
pub(super) const COARSEST: i8 = 18;

/// Upper ends of the size bands in mm. A size on an edge belongs to the lower band.
const BANDS: [u16; 13] = [3, 6, 10, 18, 30, 50, 80, 120, 180, 250, 315, 400, 500];
const LARGE_BANDS: [u16; 9] = [500, 630, 800, 1000, 1250, 1600, 2000, 2500, 3150];

/// Widths in µm of grades 01 to 11, by band.
#[rustfmt::skip]
const WIDTHS: [[f64; 13]; 13] = [
    [ 0.3,  0.4,  0.4,   0.5,   0.6,   0.6,   0.8,   1.0,   1.2,   2.0,   2.5,   3.0,   4.0],
    [ 0.5,  0.6,  0.6,   0.8,   1.0,   1.0,   1.2,   1.5,   2.0,   3.0,   4.0,   5.0,   6.0],
    [ 0.8,  1.0,  1.0,   1.2,   1.5,   1.5,   2.0,   2.5,   3.5,   4.5,   6.0,   7.0,   8.0],
    [ 1.2,  1.5,  1.5,   2.0,   2.5,   2.5,   3.0,   4.0,   5.0,   7.0,   8.0,   9.0,  10.0],
    [ 2.0,  2.5,  2.5,   3.0,   4.0,   4.0,   5.0,   6.0,   8.0,  10.0,  12.0,  13.0,  15.0],
    [ 3.0,  4.0,  4.0,   5.0,   6.0,   7.0,   8.0,  10.0,  12.0,  14.0,  16.0,  18.0,  20.0],
    [ 4.0,  5.0,  6.0,   8.0,   9.0,  11.0,  13.0,  15.0,  18.0,  20.0,  23.0,  25.0,  27.0],
    [ 6.0,  8.0,  9.0,  11.0,  13.0,  16.0,  19.0,  22.0,  25.0,  29.0,  32.0,  36.0,  40.0],
    [10.0, 12.0, 15.0,  18.0,  21.0,  25.0,  30.0,  35.0,  40.0,  46.0,  52.0,  57.0,  63.0],
    [14.0, 18.0, 22.0,  27.0,  33.0,  39.0,  46.0,  54.0,  63.0,  72.0,  81.0,  89.0,  97.0],
    [25.0, 30.0, 36.0,  43.0,  52.0,  62.0,  74.0,  87.0, 100.0, 115.0, 130.0, 140.0, 155.0],
    [40.0, 48.0, 58.0,  70.0,  84.0, 100.0, 120.0, 140.0, 160.0, 185.0, 210.0, 230.0, 250.0],
    [60.0, 75.0, 90.0, 110.0, 130.0, 160.0, 190.0, 220.0, 250.0, 290.0, 320.0, 360.0, 400.0],
];

/// Widths of grades 1 to 11 past 500 mm, in multiples of the standard tolerance factor.
const LARGE_MULTIPLES: [f64; 11] = [2.0, 2.7, 3.7, 5.0, 7.0, 10.0, 16.0, 25.0, 40.0, 64.0, 100.0];

/// Absorbs the error of unit conversion and subtraction, in mm.
pub(super) const SLACK: f64 = 1e-9;

/// The index of the first band whose upper end `size` does not pass.
pub(super) fn band_among(ends: &[u16], size: f64) -> Option<usize> {
    ends.iter().position(|&end| size <= f64::from(end) + SLACK)
}

/// The main size band of `size`, up to 500 mm.
pub(super) fn band(size: f64) -> Option<usize> {
    band_among(&BANDS, size)
}

/// The width of a grade in µm.
pub(super) fn microns(size: f64, grade: i8) -> Option<f64> {
    match grade {
        // From grade 7 on, five grades coarser is exactly ten times wider.
        12..=COARSEST => Some(10.0 * microns(size, grade - 5)?),
        FINEST..=11 => match band(size) {
            Some(band) => Some(WIDTHS[usize::from(grade.abs_diff(FINEST))][band]),
            None => Some(LARGE_MULTIPLES[usize::try_from(grade - 1).ok()?] * large_factor(size)),
        },
        _ => None,
    }
}

/// The standard tolerance factor in µm. Past the last band, the size stands for the band's mean.
fn large_factor(size: f64) -> f64 {
    let mean = match band_among(&LARGE_BANDS, size) {
        Some(band @ 1..) => {
            (f64::from(LARGE_BANDS[band - 1]) * f64::from(LARGE_BANDS[band])).sqrt()
        }
        _ => size,
    };
    0.004 * mean + 2.1
}

/// The tolerance in mm of `grade` at this size, if there is such a grade and size.
///
/// Sizes past 500 mm use the standard's formula, unrounded, and have no grades 01 and 0.
pub fn grade_width(nominal: f64, grade: i8) -> Option<f64> {
    if !(0.0..f64::INFINITY).contains(&nominal) {
        return None;
    }
    microns(nominal, grade).map(|width| width / 1000.0)
}

/// The coarsest grade whose tolerance is no wider than `width` at this size; -1 if none is so fine.
pub fn grade_of(nominal: f64, width: f64) -> i8 {
    (FINEST..=COARSEST)
        .rfind(|&grade| grade_width(nominal.abs(), grade).is_some_and(|it| it <= width + SLACK))
        .unwrap_or(FINEST)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn widths_match_the_standard() {
        assert_eq!(grade_width(18.0, 7), Some(0.018));
        assert_eq!(grade_width(18.001, 7), Some(0.021));
        assert_eq!(grade_width(2.0, -1), Some(0.0003));
        assert_eq!(grade_width(5.0, 16), Some(0.75));
        assert_eq!(grade_width(500.0, 18), Some(9.7));
        assert_eq!(grade_width(20.0, 19), None);
        assert_eq!(grade_width(600.0, 0), None);
        assert_eq!(grade_width(f64::NAN, 7), None);
    }

    #[test]
    fn the_formula_comes_close_to_the_rounded_table() {
        for (size, grade, width) in [(600.0, 7, 0.07), (900.0, 11, 0.56), (700.0, 14, 2.0)] {
            assert!((grade_width(size, grade).unwrap() / width - 1.0).abs() < 0.02);
        }
    }

    #[test]
    fn a_width_between_grades_takes_the_finer() {
        assert_eq!(grade_of(20.0, 20.021 - 20.0), 7);
        assert_eq!(grade_of(20.0, 0.032), 7);
        assert_eq!(grade_of(20.0, 0.2), 11);
        assert_eq!(grade_of(20.0, 50.0), 18);
        assert_eq!(grade_of(20.0, 0.0), -1);
    }
}
