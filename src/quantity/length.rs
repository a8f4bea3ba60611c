//! Lengths and their limits, in the forms found on a drawing.

use super::unit::INCH_MARKS;
use super::{Dimension, Fit, Unit, number};

/// A length with limits. All are absolute and in mm.
#[derive(Clone, PartialEq, Debug)]
pub struct Toleranced {
    /// The size as drawn, which need not lie between the limits.
    pub nominal: f64,
    /// The least size allowed.
    pub lower: f64,
    /// The greatest size allowed.
    pub upper: f64,
    /// The ISO 286 class that the limits come from, if they do.
    pub fit: Option<Fit>,
}

impl Toleranced {
    pub(super) fn from_deviations(nominal: f64, lower: f64, upper: f64, fit: Option<Fit>) -> Self {
        // Rounding makes a limit equal to the same figure typed out, which a bare sum often is not.
        let limit = |deviation: f64| {
            if deviation == 0.0 {
                nominal
            } else {
                ((nominal + deviation) * 1e9).round() / 1e9
            }
        };
        Self {
            nominal,
            lower: limit(lower),
            upper: limit(upper),
            fit,
        }
    }
}

/// A length as written, in mm.
#[derive(Clone, PartialEq, Debug)]
pub enum Length {
    /// It states no limits, so the general tolerance applies.
    Plain(f64),
    /// It states limits of its own.
    Toleranced(Toleranced),
}

/// Reads `20`, `0.25 in`, `Ø20H7`, `20 ±0.1`, `20 +0.1/-0`, `20 -0.1` or `19.9..20.1`.
///
/// A unit written once holds for every number; with none, the numbers are in `bare`.
/// Letters with a grade are always a fit: `20 m6` has no metres and `20e8` no exponent.
pub fn parse_length(text: &str, bare: Unit) -> Result<Length, String> {
    super::read(text, |text| {
        let text = text.trim_start_matches(['Ø', 'ø', '⌀', '∅']);
        let toleranced = if let Some((size, class)) = split_fit(text) {
            fitted(size, class, bare)?
        } else {
            let (size, rest) = Figure::scan(text)?;
            match rest.trim_start() {
                "" => return size.in_mm(bare).map(Length::Plain),
                limits => match limits.strip_prefix("..") {
                    Some(other) => between(size, Figure::whole(other)?, bare)?,
                    None => deviating(size, deviations(rest)?, bare)?,
                },
            }
        };
        checked(toleranced).map(Length::Toleranced)
    })
}

const FORMS: &str = "write it as `20`, `20 H7`, `20 ±0.1`, `20 +0.1/-0` or `19.9..20.1`";

/// A number and the unit written right after it.
#[derive(Clone, Copy)]
struct Figure {
    value: f64,
    unit: Option<Unit>,
}

impl Figure {
    fn scan(text: &str) -> Result<(Self, &str), String> {
        let (value, rest) = number::signed(text)?;
        let word = rest.trim_start();
        let after = word.trim_start_matches(|c: char| c.is_alphabetic() || INCH_MARKS.contains(&c));
        let (unit, rest) = match &word[..word.len() - after.len()] {
            "" => (None, rest),
            name => (Some(Unit::measuring(Dimension::LENGTH, name)?), after),
        };
        Ok((Self { value, unit }, rest))
    }

    fn whole(text: &str) -> Result<Self, String> {
        let (figure, rest) = Self::scan(text)?;
        match rest.trim() {
            "" => Ok(figure),
            rest => Err(unexpected(rest)),
        }
    }

    fn in_mm(self, default: Unit) -> Result<f64, String> {
        self.unit.unwrap_or(default).to_base(self.value)
    }
}

fn unexpected(rest: &str) -> String {
    format!("`{rest}` is not understood here; {FORMS}")
}

/// Splits off the letters and digits that end `text`, if it ends in both.
fn split_fit(text: &str) -> Option<(&str, &str)> {
    let before_grade = text.trim_end_matches(|c: char| c.is_ascii_digit());
    let size = before_grade.trim_end_matches(|c: char| c.is_ascii_alphabetic());
    (size.len() < before_grade.len() && before_grade.len() < text.len())
        .then(|| text.split_at(size.len()))
}

fn fitted(size: &str, class: &str, bare: Unit) -> Result<Toleranced, String> {
    if size.trim_end().ends_with('/') {
        return Err("a length takes one tolerance class; give the hole's or the shaft's".into());
    }
    if size.trim().is_empty() {
        return Err(format!("the size is missing; {FORMS}"));
    }
    Fit::from_class(class)?.limits(Figure::whole(size)?.in_mm(bare)?)
}

fn between(first: Figure, second: Figure, bare: Unit) -> Result<Toleranced, String> {
    let unit = first.unit.or(second.unit).unwrap_or(bare);
    let (first, second) = (first.in_mm(unit)?, second.in_mm(unit)?);
    Ok(Toleranced {
        nominal: first.midpoint(second),
        lower: first.min(second),
        upper: first.max(second),
        fit: None,
    })
}

/// Reads the two deviations, in either order, from all that follows the size.
fn deviations(after_size: &str) -> Result<[Figure; 2], String> {
    let text = after_size.trim_start();
    let symmetric = ["±", "+/-", "+-"]
        .iter()
        .find_map(|sign| text.strip_prefix(sign));
    if let Some(amount) = symmetric {
        let plus = Figure::whole(amount)?;
        if plus.value < 0.0 {
            return Err("the amount after `±` has no sign of its own".to_owned());
        }
        return Ok([
            plus,
            Figure {
                value: -plus.value,
                ..plus
            },
        ]);
    }
    let (first, rest) = deviation(text)?;
    let rest = rest.trim_start();
    if rest.is_empty() {
        // `20 -0.1` is a deviation, but `20-19.9` and `20 - 19.9` may well be two limits.
        let dash = after_size.starts_with('-') || text.starts_with("- ");
        if dash {
            return Err(format!(
                "the dash could start a deviation or join two limits; {FORMS}"
            ));
        }
        return Ok([
            first,
            Figure {
                value: 0.0,
                unit: None,
            },
        ]);
    }
    match deviation(rest.strip_prefix('/').unwrap_or(rest).trim_start())? {
        (second, "") => Ok([first, second]),
        (_, rest) => Err(unexpected(rest.trim())),
    }
}

/// Only zero may go without a sign.
fn deviation(text: &str) -> Result<(Figure, &str), String> {
    match Figure::scan(text) {
        signed if text.starts_with(['+', '-']) => signed,
        Ok((zero, rest)) if zero.value == 0.0 => Ok((zero, rest)),
        _ if text.is_empty() => Err(format!("a deviation is missing; {FORMS}")),
        _ => Err(unexpected(text)),
    }
}

fn deviating(size: Figure, [first, second]: [Figure; 2], bare: Unit) -> Result<Toleranced, String> {
    let stated = first.unit.or(second.unit);
    // In `20 ±10 µm` the unit belongs to the deviation alone.
    let shared = stated.filter(|unit| unit.scale >= Unit::MM.scale);
    let nominal = size.in_mm(shared.unwrap_or(bare))?;
    let unit = stated.or(size.unit).unwrap_or(bare);
    let (first, second) = (first.in_mm(unit)?, second.in_mm(unit)?);
    Ok(Toleranced::from_deviations(
        nominal,
        first.min(second),
        first.max(second),
        None,
    ))
}

fn checked(length: Toleranced) -> Result<Toleranced, String> {
    if number::finite(length.upper - length.lower)? <= 0.0 {
        return Err("the limits are equal, which nothing can be made to; widen them".into());
    }
    Ok(length)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn plain_lengths_take_the_bare_unit() {
        assert_eq!(parse_length("2", Unit::INCH), Ok(Length::Plain(50.8)));
        assert_eq!(parse_length("⌀ 20 mm", Unit::INCH), Ok(Length::Plain(20.0)));
        assert_eq!(parse_length("1/4\"", Unit::MM), Ok(Length::Plain(6.35)));
        assert_eq!(parse_length("2 m", Unit::MM), Ok(Length::Plain(2000.0)));
    }

    #[test]
    fn drawing_forms_give_their_limits() {
        for (text, expected) in [
            ("Ø20H7", [20.0, 20.0, 20.021]),
            ("20 mm H7", [20.0, 20.0, 20.021]),
            ("20 h7", [20.0, 19.979, 20.0]),
            ("20 m6", [20.0, 20.008, 20.021]),
            ("20e8", [20.0, 19.927, 19.96]),
            ("1/2\" H7", [12.7, 12.7, 12.718]),
            ("20 ±0.1", [20.0, 19.9, 20.1]),
            ("20 +/- 0,1", [20.0, 19.9, 20.1]),
            ("20 ±10 µm", [20.0, 19.99, 20.01]),
            ("20 +0.1/-0", [20.0, 20.0, 20.1]),
            ("20 +1/0", [20.0, 20.0, 21.0]),
            ("20 0/-0.1", [20.0, 19.9, 20.0]),
            ("20+0.2 -0.1", [20.0, 19.9, 20.2]),
            ("20 -0.02/-0.05", [20.0, 19.95, 19.98]),
            ("20 -0.1", [20.0, 19.9, 20.0]),
            ("0.5 in ±0.001", [12.7, 12.6746, 12.7254]),
            ("0.5 ±0.001 in", [12.7, 12.6746, 12.7254]),
            ("19.9..20.1", [20.0, 19.9, 20.1]),
            ("21 .. 19 mm", [20.0, 19.0, 21.0]),
        ] {
            let Ok(Length::Toleranced(length)) = parse_length(text, Unit::MM) else {
                panic!("{text} gave {:?}", parse_length(text, Unit::MM));
            };
            assert_eq!(
                [length.nominal, length.lower, length.upper],
                expected,
                "{text}"
            );
        }
    }

    #[test]
    fn errors_name_the_cause() {
        for (text, cause) in [
            ("20 h", "it is a time"),
            ("20 H7/g6", "one tolerance class"),
            ("H7", "the size is missing"),
            ("20 Q7", "`Q` is not"),
            ("600 H7", "up to 500 mm"),
            ("19.9-20.1", "the dash"),
            ("20.1 - 19.9", "the dash"),
            ("20 0.1", "`0.1` is not understood"),
            ("20 +0.1/", "a deviation is missing"),
            ("20 ±0", "the limits are equal"),
            ("1,250 ±0.1", "decimals or thousands"),
            ("1e300 ±1", "too large"),
        ] {
            let message = parse_length(text, Unit::MM).unwrap_err();
            assert!(
                message.contains(text) && message.contains(cause),
                "{message}"
            );
        }
    }
}
