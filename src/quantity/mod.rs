//! Units, tolerances, ISO fits and thread designations, read as people write them.
//!
//! Text becomes a number in base units (mm, min, N, kg, degree, °C) once, here, so the rest of the
//! crate computes with plain `f64`. Ambiguous text is refused, and every error is a
//! message for the user that quotes the input.

mod deviation;
mod dimension;
mod fit;
mod general;
mod grade;
mod hardness;
mod length;
mod number;
#[cfg(test)]
mod tests;
mod thread;
mod unit;

pub use dimension::Dimension;
pub use fit::Fit;
pub use general::GeneralTolerance;
pub use grade::grade_of;
pub use hardness::Hardness;
pub use length::{Length, Toleranced, parse_length};
pub use number::{leading_number, trimmed};
pub use thread::{Thread, ThreadSystem};
pub use unit::{Unit, parse_quantity};

/// Reads `text` with `reader`, whose errors name only the cause, and adds the input to them.
fn read<T>(text: &str, reader: impl FnOnce(&str) -> Result<T, String>) -> Result<T, String> {
    let text = text.trim();
    // Word processors put these in place of the hyphen and the slash.
    let plain = (!text.is_ascii()).then(|| text.replace(['−', '–'], "-").replace('⁄', "/"));
    reader(plain.as_deref().unwrap_or(text))
        .map_err(|cause| format!("cannot read `{text}`: {cause}"))
}
