//! Hardness as a drawing asks for it.

use std::str::FromStr;

use super::number;

/// A range of hardness on one scale. A single value is both of its ends.
#[derive(Clone, PartialEq, Debug)]
pub struct Hardness {
    /// `HRC`, `HB` or `HV`.
    pub scale: &'static str,
    /// The softest allowed.
    pub lower: f64,
    /// The hardest allowed.
    pub upper: f64,
}

/// How a scale is written, its name, and the most that it can measure.
const SCALES: [(&str, &str, f64); 4] = [
    ("HRC", "HRC", 72.0),
    ("HBW", "HB", 750.0),
    ("HB", "HB", 750.0),
    ("HV", "HV", 3000.0),
];

const FORMS: &str = "write it as `58 HRC`, `58-62 HRC`, `60 ±2 HRC`, `200 HB` or `650 HV`";

impl FromStr for Hardness {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        super::read(text, |text| {
            let text = text.to_ascii_uppercase();
            let scaled = SCALES.iter().find_map(|&(written, scale, most)| {
                let values = text.strip_suffix(written).or(text.strip_prefix(written))?;
                Some((values, scale, most))
            });
            let (values, scale, most) =
                scaled.ok_or_else(|| format!("it needs the scale HRC, HB or HV; {FORMS}"))?;
            let (lower, upper) = range(values)?;
            if lower > upper {
                return Err("the range runs backwards; put the lower value first".into());
            }
            if lower <= 0.0 || upper > most {
                return Err(format!(
                    "the {scale} scale runs from above 0 to {most}; check the scale"
                ));
            }
            Ok(Self {
                scale,
                lower,
                upper,
            })
        })
    }
}

fn range(text: &str) -> Result<(f64, f64), String> {
    let (first, rest) = number::unsigned(text)?;
    let rest = rest.trim();
    if rest.is_empty() {
        return Ok((first, first));
    }
    let unexpected = || format!("`{rest}` is not understood here; {FORMS}");
    let (sign, second) = ["±", "+/-", "+-", "+", "-", "..", "TO"]
        .into_iter()
        .find_map(|sign| Some((sign, rest.strip_prefix(sign)?)))
        .ok_or_else(unexpected)?;
    let (second, "") = number::unsigned(second)? else {
        return Err(unexpected());
    };
    Ok(match sign {
        "±" | "+/-" | "+-" => (first - second, first + second),
        "+" => (first, first + second),
        _ => (first, second),
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_scale_stands_before_or_after() {
        for (text, scale, lower, upper) in [
            ("58 HRC", "HRC", 58.0, 58.0),
            ("HRC 58", "HRC", 58.0, 58.0),
            ("58–62 HRc", "HRC", 58.0, 62.0),
            ("60 ±2 HRC", "HRC", 58.0, 62.0),
            ("58+4 HRC", "HRC", 58.0, 62.0),
            ("200 HBW", "HB", 200.0, 200.0),
            ("600 to 700 hv", "HV", 600.0, 700.0),
        ] {
            assert_eq!(
                text.parse(),
                Ok(Hardness {
                    scale,
                    lower,
                    upper
                }),
                "{text}"
            );
        }
    }

    #[test]
    fn errors_name_the_cause() {
        for (text, cause) in [
            ("58", "needs the scale"),
            ("80 HRB", "needs the scale"),
            ("200 HRC", "to 72"),
            ("62-58 HRC", "backwards"),
            ("HRC", "a number is missing"),
        ] {
            let message = text.parse::<Hardness>().unwrap_err();
            assert!(
                message.contains(text) && message.contains(cause),
                "{message}"
            );
        }
    }
}
