//! Units by name, their products, and numbers written with one.

use super::{Dimension, number};

/// A unit of measure, as a multiple of its dimension's base unit.
#[derive(Clone, Copy, PartialEq, Debug)]
pub struct Unit {
    /// Base units in one of this unit.
    pub scale: f64,
    /// What it measures.
    pub dimension: Dimension,
}

/// One N·m/s in N·mm/min.
const WATT: f64 = 60_000.0;

const UNITS: &[(&[&str], f64, Dimension)] = &[
    (&["mm"], 1.0, Dimension::LENGTH),
    (&["cm"], 10.0, Dimension::LENGTH),
    (&["m"], 1000.0, Dimension::LENGTH),
    // The micro sign and the Greek letter look alike, and keyboards give either.
    (&["um", "\u{b5}m", "\u{3bc}m"], 0.001, Dimension::LENGTH),
    (
        &["in", "inch", "inches"],
        Unit::INCH.scale,
        Dimension::LENGTH,
    ),
    (&["ft"], 304.8, Dimension::LENGTH),
    (&["mm2"], 1.0, Dimension::AREA),
    (&["mm3"], 1.0, Dimension::VOLUME),
    (&["cm3"], 1000.0, Dimension::VOLUME),
    (&["s"], 1.0 / 60.0, Dimension::TIME),
    (&["min"], 1.0, Dimension::TIME),
    (&["h"], 60.0, Dimension::TIME),
    (&["N"], 1.0, Dimension::FORCE),
    (&["kN"], 1000.0, Dimension::FORCE),
    (&["kg"], 1.0, Dimension::MASS),
    (&["g"], 0.001, Dimension::MASS),
    (&["deg", "degrees", "°"], 1.0, Dimension::ANGLE),
    (&["degC", "°C"], 1.0, Dimension::TEMPERATURE),
    (&["W"], WATT, Dimension::POWER),
    (&["kW"], 1000.0 * WATT, Dimension::POWER),
    (&["hp"], 745.699_872 * WATT, Dimension::POWER),
    (&["Nm"], 1000.0, Dimension::TORQUE),
    (&["MPa"], 1.0, Dimension::PRESSURE),
    (&["bar"], 0.1, Dimension::PRESSURE),
    (&["rpm"], 1.0, Dimension::RATE),
    (&["sfm"], 304.8, Dimension::SPEED),
    (&["ipm"], Unit::INCH.scale, Dimension::SPEED),
];

/// What keyboards and word processors give for the inch mark.
pub(super) const INCH_MARKS: [char; 3] = ['"', '″', '”'];

impl Unit {
    /// The unit of a plain number.
    pub const NONE: Self = Self::new(1.0, Dimension::NONE);
    /// The millimetre.
    pub const MM: Self = Self::new(1.0, Dimension::LENGTH);
    /// The inch.
    pub const INCH: Self = Self::new(25.4, Dimension::LENGTH);

    const fn new(scale: f64, dimension: Dimension) -> Self {
        Self { scale, dimension }
    }

    /// The unit with exactly this one-word name, such as `mm` or `kW`.
    pub fn named(name: &str) -> Option<Self> {
        Self::find(|known| known == name)
    }

    /// Reads a product of units from left to right: `m/min`, `1/kg`, `N*m`, `N/mm^2`, `mm³`.
    ///
    /// Letter case matters only in one-letter names, so `MM` and `RPM` are understood.
    pub fn parse(text: &str) -> Result<Self, String> {
        super::read(text, Self::product)
    }

    fn find(matches: impl Fn(&str) -> bool) -> Option<Self> {
        UNITS
            .iter()
            .find(|(names, ..)| names.iter().any(|name| matches(name)))
            .map(|&(_, scale, dimension)| Self::new(scale, dimension))
    }

    fn product(text: &str) -> Result<Self, String> {
        const OPERATORS: [char; 3] = ['*', '·', '/'];
        let mut product = Self::NONE;
        let (mut sign, factors) = text.strip_prefix('/').map_or((1, text), |rest| (-1, rest));
        if factors.is_empty() || factors.ends_with(OPERATORS) {
            return Err(unknown(""));
        }
        for factor in factors.split_inclusive(OPERATORS) {
            let (unit, power) = Self::factor(factor.trim_end_matches(OPERATORS).trim())?;
            let power = power.saturating_mul(sign);
            product.scale *= unit.scale.powi(power.into());
            product.dimension = product.dimension * unit.dimension.powi(power);
            sign = if factor.ends_with('/') { -1 } else { 1 };
        }
        if !product.scale.is_normal() {
            return Err("the unit is too large or too small; use lower powers".into());
        }
        Ok(product)
    }

    fn factor(text: &str) -> Result<(Self, i8), String> {
        let (name, power) = if let Some(name) = text.strip_suffix('²') {
            (name, 2)
        } else if let Some(name) = text.strip_suffix('³') {
            (name, 3)
        } else if let Some((name, power)) = text.split_once('^') {
            let power = power.trim().parse();
            let power = power.map_err(|_| "a power is a small whole number, as in `mm^2`")?;
            (name.trim_end(), power)
        } else {
            (text, 1)
        };
        let unit = match name {
            "1" => Self::NONE,
            _ if name.strip_prefix(INCH_MARKS) == Some("") => Self::INCH,
            _ => Self::named(name)
                .or_else(|| Self::find(|known| known.len() > 1 && known.eq_ignore_ascii_case(name)))
                .ok_or_else(|| unknown(name))?,
        };
        Ok((unit, power))
    }

    /// Reads a unit that must measure `wanted`.
    pub(super) fn measuring(wanted: Dimension, text: &str) -> Result<Self, String> {
        let unit = Self::product(text)?;
        let found = unit.dimension;
        if found == wanted {
            return Ok(unit);
        }
        let fix = match wanted {
            Dimension::NONE => "leave the unit out".into(),
            _ => format!("use a unit such as `{}`", wanted.base_unit()),
        };
        Err(format!("it is {found}, but {wanted} is needed; {fix}"))
    }

    /// `value` of this unit, in base units.
    pub(super) fn to_base(self, value: f64) -> Result<f64, String> {
        number::finite(value * self.scale)
    }
}

fn unknown(name: &str) -> String {
    let cause = match name {
        "" => "a unit is missing".into(),
        _ => format!("`{name}` is not a unit"),
    };
    format!("{cause}; use one such as `mm`, `in`, `min`, `m/min`, `rpm`, `kW` or `N*m`")
}

/// Reads `0.25 in`, `1/4"`, `6,5 mm`, `120 m/min` or a bare number in `bare`, into base units.
///
/// A unit in the text must have the dimension of `bare`.
pub fn parse_quantity(text: &str, bare: Unit) -> Result<f64, String> {
    super::read(text, |text| {
        let (value, rest) = number::signed(text)?;
        match rest.trim_start() {
            "" => bare.to_base(value),
            unit => Unit::measuring(bare.dimension, unit)?.to_base(value),
        }
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn quantities_convert() {
        for (text, unit, expected) in [
            ("0.25 in", "mm", 6.35),
            ("1/4\"", "mm", 6.35),
            ("1 1/2 IN", "mm", 38.1),
            ("6,5\u{a0}mm", "mm", 6.5),
            ("−2", "mm", -2.0),
            ("1.6 µm", "mm", 0.0016),
            ("100 sfm", "m/min", 30.48),
            ("6000 1/min", "rpm", 6000.0),
            ("6000/min", "rpm", 6000.0),
            ("1 kN*m/s", "kW", 1.0),
            ("10 hp", "kW", 7.45699872),
            ("10 bar", "N/mm^2", 1.0),
            ("25 N·m", "Nm", 25.0),
            ("2700 kg/m³", "g/cm^3", 2.7),
            ("90 s", "min", 1.5),
            ("118°", "deg", 118.0),
            ("850 °C", "degC", 850.0),
            ("60", "1/h", 60.0),
        ] {
            let unit = Unit::parse(unit).unwrap();
            let value = parse_quantity(text, unit).unwrap() / unit.scale;
            assert!((value - expected).abs() < 1e-9, "{text} gave {value}");
        }
    }

    #[test]
    fn the_wrong_dimension_is_named() {
        assert_eq!(
            parse_quantity("5 min", Unit::MM).unwrap_err(),
            "cannot read `5 min`: it is a time, but a length is needed; use a unit such as `mm`"
        );
    }

    #[test]
    fn nonsense_is_refused() {
        for text in [
            "",
            "NaN",
            "inf",
            "1e999",
            "1e308 m",
            "1/0",
            "5 furlong",
            "5 M",
            "1 250",
        ] {
            assert!(parse_quantity(text, Unit::MM).is_err(), "{text}");
        }
        for text in ["", "/", "m/", "m//s", "mm^x", "m^127"] {
            assert!(Unit::parse(text).is_err(), "{text}");
        }
    }
}
