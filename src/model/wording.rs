//! Values as a drawing or a routing sheet writes them.

use glam::DVec3;

use super::{Axes, Size, Type, Value, nearly_equal};
use crate::quantity::{Dimension, Unit, trimmed};

/// How numbers of each dimension are shown; any other is in base units.
const DISPLAY_UNITS: [(&str, &str, usize); 7] = [
    ("min", " min", 1),
    ("deg", "°", 1),
    ("kW", " kW", 2),
    ("N", " N", 0),
    ("N*m", " N·m", 1),
    ("kg", " kg", 2),
    ("degC", " °C", 0),
];

/// The unit of length that a part was drawn in.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Units {
    #[default]
    Millimetres,
    Inches,
}

impl Units {
    pub fn length(self) -> Unit {
        match self {
            Self::Millimetres => Unit::MM,
            Self::Inches => Unit::INCH,
        }
    }

    pub fn symbol(self) -> &'static str {
        match self {
            Self::Millimetres => "mm",
            Self::Inches => "in",
        }
    }

    fn decimals(self) -> usize {
        match self {
            Self::Millimetres => 3,
            Self::Inches => 4,
        }
    }

    /// A length without its unit.
    pub fn bare(self, millimetres: f64) -> String {
        trimmed(millimetres / self.length().scale, self.decimals())
    }

    /// Limits to the last place, rounded inwards so that what they allow is allowed.
    pub fn limits(self, lower: f64, upper: f64) -> String {
        let decimals = self.decimals();
        let places = 10f64.powi(decimals as i32);
        let step = self.length().scale / places;
        let lower = (lower / step - 1e-6).ceil().max(0.0) / places;
        let upper = (upper / step + 1e-6).floor() / places;
        format!("{:.decimals$} to {upper:.decimals$}", lower.abs())
    }

    /// Any value. `with_unit` is false after `Ø` or `R`, where a drawing leaves it out.
    pub fn show(self, value: &Value, ty: &Type, with_unit: bool, axes: &Axes) -> String {
        match value {
            Value::None => "none".to_owned(),
            Value::Flag(flag) => flag.to_string(),
            Value::Text(text) => text.to_string(),
            Value::Size(size) if size.stated => self.toleranced(size),
            Value::Size(size) => self.number(size.nominal, Dimension::LENGTH, with_unit),
            Value::Number(number) => match ty {
                Type::Number(dimension) => self.number(*number, *dimension, with_unit),
                _ => trimmed(*number, 3),
            },
            Value::Link(linked) if linked.name().is_empty() => linked.label().to_owned(),
            Value::Link(linked) => linked.name().to_owned(),
            Value::List(items) => match (value.vector(), ty.element()) {
                (Some(vector), &Type::NUMBER) if vector.is_normalized() => {
                    direction_name(axes.direction_in_file(vector))
                }
                (_, item) => {
                    let shown: Vec<_> = items
                        .iter()
                        .map(|value| self.show(value, item, false, axes))
                        .collect();
                    shown.join(", ")
                }
            },
        }
    }

    fn number(self, number: f64, dimension: Dimension, with_unit: bool) -> String {
        if dimension == Dimension::LENGTH {
            let bare = self.bare(number);
            return if with_unit {
                format!("{bare} {}", self.symbol())
            } else {
                bare
            };
        }
        DISPLAY_UNITS
            .iter()
            .find_map(|&(name, suffix, decimals)| {
                let unit = Unit::parse(name)
                    .ok()
                    .filter(|unit| unit.dimension == dimension)?;
                Some(format!(
                    "{}{suffix}",
                    trimmed(number / unit.scale, decimals)
                ))
            })
            .unwrap_or_else(|| trimmed(number, 2))
    }

    fn toleranced(self, size: &Size) -> String {
        let nominal = self.bare(size.nominal);
        let (above, below) = (size.upper - size.nominal, size.nominal - size.lower);
        let signed = |deviation: f64, zero_sign: char| {
            let sign = if nearly_equal(deviation, 0.0) {
                zero_sign
            } else if deviation > 0.0 {
                '+'
            } else {
                '-'
            };
            format!("{sign}{}", self.bare(deviation.abs()))
        };
        match size.fit {
            Some(fit) => format!("{nominal} {fit}"),
            None if nearly_equal(above, below) => format!("{nominal} ±{}", self.bare(above)),
            None => format!("{nominal} {}/{}", signed(above, '+'), signed(-below, '-')),
        }
    }
}

/// `+z` and the like, or the components of a direction that is off the axes.
pub fn direction_name(direction: DVec3) -> String {
    let axis = direction.abs().max_position();
    if direction[axis].abs() > 1.0 - 1e-9 {
        let sign = if direction[axis] > 0.0 { '+' } else { '-' };
        return format!("{sign}{}", ['x', 'y', 'z'][axis]);
    }
    format!(
        "({})",
        direction
            .to_array()
            .map(|component| trimmed(component, 3))
            .join(", ")
    )
}

/// The direction that `+z`, `-X` or `y` names.
pub fn direction_named(text: &str) -> Option<DVec3> {
    let text = text.trim().to_lowercase();
    let (sign, axis) = match text.strip_prefix(['-', '−']) {
        Some(axis) => (-1.0, axis),
        None => (1.0, text.strip_prefix('+').unwrap_or(&text)),
    };
    let index = ["x", "y", "z"].iter().position(|&name| name == axis)?;
    Some(DVec3::AXES[index] * sign + 0.0)
}
