//! What kind of thing a number measures.

use std::fmt;
use std::ops::{Div, Mul};

/// Exponents of length, time, force, mass, angle and temperature. Money and counts have none.
///
/// Force is independent of mass: a planner never applies Newton's law, and keeping them apart lets
/// both newtons and kilograms be base units beside millimetres and minutes.
#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug, Default)]
pub struct Dimension([i8; 6]);

const BASE_UNITS: [&str; 6] = ["mm", "min", "N", "kg", "deg", "°C"];

impl Dimension {
    /// A count, a ratio or an amount of money.
    pub const NONE: Self = Self([0; 6]);
    /// Measured in mm.
    pub const LENGTH: Self = Self([1, 0, 0, 0, 0, 0]);
    /// Measured in minutes.
    pub const TIME: Self = Self([0, 1, 0, 0, 0, 0]);
    /// Measured in degrees.
    pub const ANGLE: Self = Self([0, 0, 0, 0, 1, 0]);

    pub(super) const FORCE: Self = Self([0, 0, 1, 0, 0, 0]);
    pub(super) const MASS: Self = Self([0, 0, 0, 1, 0, 0]);
    pub(super) const TEMPERATURE: Self = Self([0, 0, 0, 0, 0, 1]);
    pub(super) const AREA: Self = Self([2, 0, 0, 0, 0, 0]);
    pub(super) const VOLUME: Self = Self([3, 0, 0, 0, 0, 0]);
    pub(super) const SPEED: Self = Self([1, -1, 0, 0, 0, 0]);
    pub(super) const RATE: Self = Self([0, -1, 0, 0, 0, 0]);
    pub(super) const TORQUE: Self = Self([1, 0, 1, 0, 0, 0]);
    pub(super) const POWER: Self = Self([1, -1, 1, 0, 0, 0]);
    pub(super) const PRESSURE: Self = Self([-2, 0, 1, 0, 0, 0]);

    /// The dimension of a quantity raised to `power`.
    pub fn powi(self, power: i8) -> Self {
        Self(self.0.map(|exponent| exponent.saturating_mul(power)))
    }

    /// The dimension of a square root, unless an exponent is odd.
    pub fn sqrt(self) -> Option<Self> {
        let even = self.0.iter().all(|exponent| exponent % 2 == 0);
        even.then(|| Self(self.0.map(|exponent| exponent / 2)))
    }

    /// The base unit, as `Unit::parse` reads it: `N/mm^2`.
    pub(super) fn base_unit(self) -> String {
        let factors = |sign: i8| {
            BASE_UNITS
                .iter()
                .zip(self.0)
                .filter(move |(_, exponent)| exponent.signum() == sign)
                .map(|(unit, exponent)| match exponent.unsigned_abs() {
                    1 => unit.to_string(),
                    power => format!("{unit}^{power}"),
                })
        };
        let above = factors(1).reduce(|product, factor| product + "*" + &factor);
        let above = above.unwrap_or_else(|| "1".into());
        factors(-1).fold(above, |quotient, factor| quotient + "/" + &factor)
    }

    fn combine(self, other: Self, operation: fn(i8, i8) -> i8) -> Self {
        Self(std::array::from_fn(|i| operation(self.0[i], other.0[i])))
    }
}

impl Mul for Dimension {
    type Output = Self;

    fn mul(self, other: Self) -> Self {
        self.combine(other, i8::saturating_add)
    }
}

impl Div for Dimension {
    type Output = Self;

    fn div(self, other: Self) -> Self {
        self.combine(other, i8::saturating_sub)
    }
}

impl fmt::Display for Dimension {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match *self {
            Self::NONE => "a plain number",
            Self::LENGTH => "a length",
            Self::TIME => "a time",
            Self::ANGLE => "an angle",
            Self::FORCE => "a force",
            Self::MASS => "a mass",
            Self::TEMPERATURE => "a temperature",
            Self::AREA => "an area",
            Self::VOLUME => "a volume",
            Self::SPEED => "a speed",
            Self::TORQUE => "a torque",
            Self::POWER => "a power",
            _ => return write!(f, "a quantity in {}", self.base_unit()),
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn reads_as_a_user_would_say_it() {
        assert_eq!(Dimension::default().to_string(), "a plain number");
        assert_eq!((Dimension::LENGTH / Dimension::TIME).to_string(), "a speed");
        assert_eq!(Dimension::RATE.to_string(), "a quantity in 1/min");
        assert_eq!(Dimension::PRESSURE.to_string(), "a quantity in N/mm^2");
    }

    #[test]
    fn only_even_exponents_have_a_root() {
        assert_eq!(Dimension::AREA.sqrt(), Some(Dimension::LENGTH));
        assert_eq!(Dimension::VOLUME.sqrt(), None);
    }

    #[test]
    fn exponents_saturate() {
        let least = Dimension::AREA.powi(-100);
        assert_eq!((least * least).to_string(), "a quantity in 1/mm^128");
        assert_eq!(Dimension::NONE / least, Dimension::LENGTH.powi(127));
    }
}
