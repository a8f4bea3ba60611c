//! From one revision of a design to the next.
//!
//! [`matching`] says which features are the same, after [`motion`] has found how the part was
//! moved. On that, [`diff`] shows what follows from a change, and [`carry`] takes a user's edits
//! over to a new model. [`equivalence`] says whether anything changed, and whether it shows at a joint.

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

/// The parts of two products that are each other's revisions: by name, by number, or as the only ones.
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
