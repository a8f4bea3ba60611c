//! The geometric facts that rules read: volumes, depths, walls, and how a tool gets at each feature.
//!
//! Two things of a [`Part`] are measured. Its finished solid says which faces meet, how thick the
//! material is, and what always stands in a tool's way. Its removal volumes say what stock is left
//! while only some features are cut. [`analyse`] turns the results into attributes of the features.
//!
//! For an assembly, give [`Placed`] parts to [`plane_contacts`], [`cylinder_fits`], [`overlaps`] and
//! [`blockers`]. Lengths are in mm, angles in degrees, and features are named by their index.

mod analyser;
mod assembly;
mod attributes;
mod blank;
mod clearance;
mod crossings;
mod cut_order;
mod design;
mod distance;
mod facts;
mod features;
mod footprint;
mod hosts;
mod limits;
mod removed;
mod rim;
mod side_attributes;
mod sides;
#[cfg(test)]
mod tests;
mod thickness;

use std::sync::Arc;

use rayon::prelude::*;

pub use assembly::{Contact, Fit, Placed, blockers, cylinder_fits, overlaps, plane_contacts};
pub use attributes::approach_record;
pub use design::{AnalysedPart, analyse};
pub use facts::{Approach, BodySide, EdgeFacts, Facts, OutlineFacts};
pub use limits::Limits;

use crate::import::part::Part;

/// A part with the facts of all its features.
pub struct MeasuredPart {
    part: Arc<Part>,
    volume: f64,
    area: f64,
    sides: Vec<BodySide>,
    facts: Vec<Facts>,
}

impl MeasuredPart {
    pub fn new(part: Arc<Part>, limits: Limits) -> Self {
        let faces = (0..part.solid.faces.len()).into_par_iter();
        let areas: Vec<_> = faces.map(|face| part.solid.face_area(face)).collect();
        let sides = sides::sides(&part, &areas);
        let facts = analyser::facts(&part, &areas, &sides, limits);
        Self {
            volume: part.solid.volume(),
            area: areas.iter().sum(),
            part,
            sides,
            facts,
        }
    }

    pub fn volume(&self) -> f64 {
        self.volume
    }

    pub fn area(&self) -> f64 {
        self.area
    }

    pub fn facts(&self, feature: usize) -> &Facts {
        &self.facts[feature]
    }

    /// A box's six faces in the order -x, +x, -y, +y, -z, +z, or a cylinder's two ends.
    pub fn sides(&self) -> &[BodySide] {
        &self.sides
    }
}

impl std::ops::Deref for MeasuredPart {
    type Target = Part;

    fn deref(&self) -> &Part {
        &self.part
    }
}

impl std::fmt::Debug for MeasuredPart {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Shape")
            .field("facts", &self.facts)
            .finish_non_exhaustive()
    }
}

/// Rounds a sum over facets to six figures. The others depend on how the solid was meshed.
fn six_figures(sum: f64) -> f64 {
    format!("{sum:.5e}").parse().unwrap_or(sum)
}
