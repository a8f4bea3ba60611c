//! Numbers as people write them: decimal points and commas, fractions and mixed fractions.
//!
//! Each reader takes a number off the front of its text and returns it with the rest.

type Scanned<'a> = Result<(f64, &'a str), String>;

/// Reads a number that may have a sign.
pub(super) fn signed(text: &str) -> Scanned<'_> {
    let text = text.trim_start();
    match text.strip_prefix('-') {
        Some(rest) => unsigned(rest).map(|(value, rest)| (0.0 - value, rest)),
        None => unsigned(text.strip_prefix('+').unwrap_or(text)),
    }
}

/// The number that a text starts with, whatever follows it.
pub fn leading_number(text: &str) -> Option<f64> {
    signed(&text.replace(',', "."))
        .ok()
        .map(|(number, _)| number)
}

/// Reads `6.5`, `6,5`, `.5`, `1e-3`, `1/4`, `1 1/2` or `1-1/2`.
pub(super) fn unsigned(text: &str) -> Scanned<'_> {
    let text = text.trim_start();
    fraction(text)
        .or_else(|| mixed_fraction(text))
        .map_or_else(|| decimal(text), Ok)
}

/// Splits `text` after its leading digits.
pub(super) fn digits(text: &str) -> (&str, &str) {
    text.split_at(text.bytes().take_while(u8::is_ascii_digit).count())
}

fn whole(text: &str) -> Option<(f64, &str)> {
    let (digits, rest) = digits(text);
    Some((digits.parse::<u32>().ok()?.into(), rest))
}

/// Only proper fractions count, which leaves the slash in `+1/0` to part two deviations.
fn fraction(text: &str) -> Option<(f64, &str)> {
    let (above, rest) = whole(text)?;
    let (below, rest) = whole(rest.strip_prefix('/')?)?;
    let proper = 0.0 < above && above < below;
    (proper && decimals(rest).is_none()).then_some((above / below, rest))
}

fn mixed_fraction(text: &str) -> Option<(f64, &str)> {
    let (units, rest) = whole(text)?;
    let (part, rest) = fraction(rest.strip_prefix('-').unwrap_or(rest.trim_start()))?;
    Some((units + part, rest))
}

/// The digits after a leading decimal point or comma, if there are any.
fn decimals(text: &str) -> Option<(&str, &str)> {
    let (places, rest) = digits(text.strip_prefix(['.', ','])?);
    (!places.is_empty()).then_some((places, rest))
}

/// Splits `text` after a leading power of ten, such as `e-3`.
fn exponent(text: &str) -> Option<(&str, &str)> {
    let power = text.strip_prefix(['e', 'E'])?;
    let (digits, rest) = digits(power.strip_prefix(['+', '-']).unwrap_or(power));
    (!digits.is_empty()).then(|| text.split_at(text.len() - rest.len()))
}

fn decimal(text: &str) -> Scanned<'_> {
    let (units, after_units) = digits(text);
    let (places, rest) = decimals(after_units).unwrap_or(("", after_units));
    if decimals(rest).is_some() {
        return Err("it has two separators; write the number without grouping its digits".into());
    }
    let could_be_thousands = matches!(units.len(), 1..=3) && !units.starts_with('0');
    if after_units.starts_with(',') && places.len() == 3 && could_be_thousands {
        return Err(format!(
            "the comma could mark decimals or thousands; \
             write `{units}.{places}` or `{units}{places}`"
        ));
    }
    let (power, rest) = exponent(rest).unwrap_or(("", rest));
    let value = if after_units.starts_with(',') {
        format!("{units}.{places}{power}").parse()
    } else {
        text[..text.len() - rest.len()].parse()
    };
    let value = value.map_err(|_| "a number is missing; write one such as `6.5` or `1/4`")?;
    Ok((finite(value)?, rest))
}

/// Keeps infinity and NaN out of every result.
pub(super) fn finite(value: f64) -> Result<f64, String> {
    if value.is_finite() {
        Ok(value)
    } else {
        Err("the number is too large; check its exponent and unit".into())
    }
}

/// `value` with at most `decimals` places, no trailing zeros, and never as `-0`.
pub fn trimmed(value: f64, decimals: usize) -> String {
    let mut text = format!("{value:.decimals$}");
    if text.contains('.') {
        text.truncate(text.trim_end_matches('0').trim_end_matches('.').len());
    }
    if text == "-0" { "0".into() } else { text }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_stop_where_they_end() {
        for (text, value, rest) in [
            ("6,5 mm", 6.5, " mm"),
            ("0,125", 0.125, ""),
            ("1.250", 1.25, ""),
            (".5in", 0.5, "in"),
            ("-1 1/2", -1.5, ""),
            ("1-1/8-7", 1.125, "-7"),
            ("1e-3", 0.001, ""),
            ("19..20", 19.0, "..20"),
            ("+1/0", 1.0, "/0"),
            ("20 0/-1", 20.0, " 0/-1"),
        ] {
            assert_eq!(signed(text), Ok((value, rest)), "{text}");
        }
    }

    #[test]
    fn grouped_digits_are_refused() {
        assert_eq!(
            signed("1,250").unwrap_err(),
            "the comma could mark decimals or thousands; write `1.250` or `1250`"
        );
        assert!(signed("1,250.5").is_err());
        assert!(signed("1.250,5").is_err());
    }

    #[test]
    fn trimming_keeps_significant_zeros() {
        assert_eq!(trimmed(100.0, 3), "100");
        assert_eq!(trimmed(100.0, 0), "100");
        assert_eq!(trimmed(20.0214, 3), "20.021");
        assert_eq!(trimmed(-2.5, 3), "-2.5");
        assert_eq!(trimmed(-0.0001, 3), "0");
    }
}
