//! Comparing two revisions of a design.
//!
//! [`motion`] finds how a part was moved between two files, and [`matching`] then pairs its
//! features. With those pairs, [`diff`] lists what a change does to the plan, and [`carry`] moves a
//! user's edits to a new export of a CAD model. [`equivalence`] says whether a design has changed
//! at all, and whether its joints have.

mod carry;
mod diff;
mod equivalence;
mod matching;
mod motion;

pub use carry::carry;
pub use diff::{Change, Difference};
pub use equivalence::{changed_mates, is_same_design};
pub use matching::{Guidance, Matching, Proposal};

use crate::plan::{Product, ProductPart};

/// Pairs the parts of two products by name, by number, or because each product has only one.
fn paired_parts<'a>(old: &'a Product, new: &'a Product) -> Vec<(&'a ProductPart, &'a ProductPart)> {
    let number =
        |product: &'a Product, part: &ProductPart| product.item(&part.name)?.number.as_ref();
    let partner = |part: &'a ProductPart| {
        let by_number = || {
            new.parts.iter().find(|other| {
                old.part(&other.name).is_none()
                    && number(old, part).is_some()
                    && number(new, other) == number(old, part)
            })
        };
        let only = || {
            new.parts
                .first()
                .filter(|_| old.assembly.is_none() && new.assembly.is_none())
        };
        Some((part, new.part(&part.name).or_else(by_number).or_else(only)?))
    };
    old.parts.iter().filter_map(partner).collect()
}
