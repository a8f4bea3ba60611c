//! Converts lengths and angles from the units that the file gives each of them.

use super::entity::Entity;

pub const MM_PER_INCH: f64 = 25.4;
/// A foot may be defined by the inch and that by the mm. A longer chain is a cycle.
const MAX_CONVERSIONS: usize = 8;

/// A length in mm or an angle in degrees.
#[derive(Clone, Copy, Debug)]
pub struct Amount {
    pub value: f64,
    pub is_inch: bool,
}

impl Amount {
    /// Reads a `measure_with_unit`.
    pub fn of(measure: Entity) -> Option<Self> {
        let unit = size_of_unit(measure.link("unit_component")?, MAX_CONVERSIONS)?;
        let value = rounded(measure.number("value_component")? * unit);
        value.is_finite().then_some(Self {
            value,
            is_inch: is_inch(unit),
        })
    }
}

/// Drops the noise that unit conversions leave, here and in the program that wrote the file.
pub fn rounded(value: f64) -> f64 {
    (value * 1e8).round() / 1e8
}

pub fn is_inch(millimetres: f64) -> bool {
    millimetres == MM_PER_INCH
}

/// The length unit of a representation context, in mm.
pub fn length_unit(context: Entity) -> Option<f64> {
    let unit = (context.links("units"))
        .find(|unit| unit.is("length_unit") || unit.says("si_unit.name", "metre"))?;
    size_of_unit(unit, MAX_CONVERSIONS)
}

/// The factor that turns the coordinates of a representation into mm.
pub fn scale_of(representation: Entity) -> f64 {
    (representation.link("context_of_items"))
        .and_then(length_unit)
        .unwrap_or(1.0)
}

fn size_of_unit(unit: Entity, conversions_left: usize) -> Option<f64> {
    if let Some(factor) = unit.link("conversion_factor") {
        let base = factor.link("unit_component")?;
        let size = factor.number("value_component")?
            * size_of_unit(base, conversions_left.checked_sub(1)?)?;
        // Files state the degree and the inch to only so many digits.
        let exact = [1.0, MM_PER_INCH]
            .into_iter()
            .find(|exact| (size / exact - 1.0).abs() < 1e-5);
        return (size > 0.0).then_some(exact.unwrap_or(size));
    }
    let base = match unit.text("si_unit.name") {
        "METRE" => 1000.0,
        "RADIAN" => 1f64.to_degrees(),
        _ => return None,
    };
    let prefix = match unit.text("prefix") {
        "KILO" => 1e3,
        "" => 1.0,
        "DECI" => 1e-1,
        "CENTI" => 1e-2,
        "MILLI" => 1e-3,
        "MICRO" => 1e-6,
        "NANO" => 1e-9,
        _ => return None,
    };
    Some(base * prefix)
}
