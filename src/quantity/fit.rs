//! ISO 286 tolerance classes, such as H7 and g6, and the limits that they give a size.

use std::fmt;
use std::str::FromStr;

use super::deviation::{fundamental, j_overlap};
use super::grade::{self, COARSEST, FINEST, SLACK};
use super::{Toleranced, number, trimmed};

/// A tolerance class: a letter that places the zone and a grade that gives its width.
#[derive(Clone, Copy, PartialEq, Debug)]
pub struct Fit {
    /// In lower case, for holes too.
    letter: &'static str,
    hole: bool,
    grade: i8,
}

/// In alphabetical order, which is also from the loosest fit to the tightest.
pub(super) const LETTERS: [&str; 28] = [
    "a", "b", "c", "cd", "d", "e", "ef", "f", "fg", "g", "h", "j", "js", "k", "m", "n", "p", "r",
    "s", "t", "u", "v", "x", "y", "z", "za", "zb", "zc",
];

impl Fit {
    /// The tolerance grade; -1 stands for grade 01.
    pub fn grade(self) -> i8 {
        self.grade
    }

    /// The limits at a size of up to 500 mm, or an error where the standard defines none.
    pub fn limits(self, nominal: f64) -> Result<Toleranced, String> {
        let undefined = |fix: &str| {
            format!(
                "there is no ISO 286 class `{self}` at {} mm; {fix}",
                trimmed(nominal, 4)
            )
        };
        if nominal <= 0.0 || grade::band(nominal).is_none() {
            return Err(undefined(
                "classes cover sizes over 0 up to 500 mm, so state the limits",
            ));
        }
        let (lower, upper) = self
            .deviations(nominal)
            .ok_or_else(|| undefined("choose another class or state the limits"))?;
        Ok(Toleranced::from_deviations(
            nominal,
            lower / 1000.0,
            upper / 1000.0,
            Some(self),
        ))
    }

    /// The lower and upper deviation in µm.
    fn deviations(self, size: f64) -> Option<(f64, f64)> {
        if size <= 1.0 + SLACK && self.needs_over_one_mm() {
            return None;
        }
        let width = grade::microns(size, self.grade)?;
        // Every zone is laid out as for a shaft; that of a hole is then mirrored.
        let start = match self.letter {
            "js" => -width / 2.0,
            "j" => -j_overlap(self.hole, self.grade, size)?,
            letter if letter <= "h" => -fundamental(letter, size)? - width,
            _ if self.hole => self.hole_interference(size)?,
            "k" if !(4..=7).contains(&self.grade) => 0.0,
            letter => fundamental(letter, size)?,
        };
        let end = start + width;
        Some(if self.hole {
            (-end, -start)
        } else {
            (start, end)
        })
    }

    fn needs_over_one_mm(self) -> bool {
        self.grade >= 14
            || matches!(self.letter, "a" | "b")
            || (self.hole && self.letter == "n" && self.grade > 8)
    }

    /// How far in µm the upper limit of a hole K to ZC lies below the nominal size.
    ///
    /// Fine holes are raised by delta, the step from the next finer grade, so that P7/h6 fits
    /// exactly as H7/p6 does.
    fn hole_interference(self, size: f64) -> Option<f64> {
        let distance = fundamental(self.letter, size)?;
        let width = |grade| grade::microns(size, grade);
        match (self.letter, self.grade) {
            _ if size <= 3.0 + SLACK => Some(distance),
            (_, ..3) | ("k", 9..) => None,
            ("n", 9..) => Some(0.0),
            // The standard's one exception to its own rule.
            ("m", 6) if grade::band(size) == grade::band(315.0) => Some(9.0),
            ("k" | "m" | "n", ..=8) | (_, ..=7) => {
                Some(distance - (width(self.grade)? - width(self.grade - 1)?))
            }
            _ => Some(distance),
        }
    }

    /// Reads a class; an error names only the cause.
    pub(super) fn from_class(text: &str) -> Result<Self, String> {
        let grade = text.trim_start_matches(|c: char| c.is_ascii_alphabetic());
        let written = &text[..text.len() - grade.len()];
        if written.is_empty()
            || !matches!(number::digits(grade), (digits, "") if !digits.is_empty())
        {
            return Err("a tolerance class is a letter and a grade, such as `H7` or `g6`".into());
        }
        let hole = written.starts_with(|c: char| c.is_ascii_uppercase());
        let letter = LETTERS
            .into_iter()
            .find(|letter| letter.eq_ignore_ascii_case(written));
        let letter = letter.ok_or_else(|| {
            format!(
                "`{written}` is not an ISO 286 letter; use A to ZC for holes, a to zc for shafts"
            )
        })?;
        // `Js` is how older drawings write JS.
        if written != letter && written != letter.to_ascii_uppercase() && written != "Js" {
            return Err(format!(
                "`{written}` mixes letter cases; use capitals for holes, small letters for shafts"
            ));
        }
        let grade = match (grade, grade.parse()) {
            ("01", _) => FINEST,
            (_, Ok(grade @ 0..=COARSEST)) => grade,
            _ => return Err(format!("`{grade}` is not a grade; use 01, 0 or 1 to 18")),
        };
        Ok(Self {
            letter,
            hole,
            grade,
        })
    }
}

impl FromStr for Fit {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        super::read(text, Self::from_class)
    }
}

impl fmt::Display for Fit {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.hole {
            f.write_str(&self.letter.to_ascii_uppercase())?;
        } else {
            f.write_str(self.letter)?;
        }
        match self.grade {
            FINEST => f.write_str("01"),
            grade => write!(f, "{grade}"),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn fit(class: &str) -> Fit {
        class.parse().unwrap()
    }

    #[test]
    fn deviations_match_the_standard() {
        for (size, class, lower, upper) in [
            (20.0, "H7", 0.0, 21.0),
            (12.0, "F8", 16.0, 43.0),
            (20.0, "g6", -20.0, -7.0),
            (45.0, "a11", -480.0, -320.0),
            (8.0, "CD9", 56.0, 92.0),
            (20.0, "js7", -10.5, 10.5),
            (20.0, "j6", -4.0, 9.0),
            (20.0, "J7", -9.0, 12.0),
            (20.0, "k6", 2.0, 15.0),
            (20.0, "k8", 0.0, 33.0),
            (25.0, "t6", 41.0, 54.0),
            (500.0, "zc11", 2600.0, 3000.0),
        ] {
            assert_eq!(
                fit(class).deviations(size),
                Some((lower, upper)),
                "{size} {class}"
            );
        }
    }

    #[test]
    fn delta_applies_to_fine_holes_over_three_mm() {
        for (size, class, lower, upper) in [
            (20.0, "K7", -15.0, 6.0),
            (20.0, "K8", -23.0, 10.0),
            (20.0, "N8", -36.0, -3.0),
            (20.0, "P7", -35.0, -14.0),
            (20.0, "P8", -55.0, -22.0),
            (20.0, "M9", -60.0, -8.0),
            (20.0, "N9", -52.0, 0.0),
            (3.0, "N9", -29.0, -4.0),
            (3.0, "P7", -16.0, -6.0),
            (250.0, "M6", -37.0, -8.0),
            (300.0, "M6", -41.0, -9.0),
        ] {
            assert_eq!(
                fit(class).deviations(size),
                Some((lower, upper)),
                "{size} {class}"
            );
        }
    }

    #[test]
    fn gaps_in_the_standard_are_errors() {
        for (size, class) in [
            (24.0, "t6"),
            (14.0, "V7"),
            (18.0, "y7"),
            (60.0, "cd8"),
            (20.0, "j8"),
            (20.0, "J9"),
            (20.0, "K9"),
            (20.0, "P2"),
            (1.0, "a11"),
            (1.0, "N9"),
            (1.0, "h14"),
            (0.0, "H7"),
            (500.1, "H7"),
            (f64::NAN, "H7"),
        ] {
            assert!(fit(class).limits(size).is_err(), "{size} {class}");
        }
    }

    #[test]
    fn letter_case_tells_hole_from_shaft() {
        assert_eq!(fit("Js9").to_string(), "JS9");
        assert_eq!(
            (fit("h01").grade(), fit("h0").grade(), fit("h1").grade()),
            (-1, 0, 1)
        );
        for class in ["", "H", "7", "H19", "H+7", "I7", "Za7", "H7/g6"] {
            assert!(class.parse::<Fit>().is_err(), "{class}");
        }
    }
}
