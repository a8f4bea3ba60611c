//! A part's solid, and the geometric facts that machining rules ask of it.
//!
//! The part is known in two ways. Each feature has a solid of its own, and following a line through
//! those gives the material on it *with any choice of features cut*. That answers the questions
//! about depth, access and thickness, exactly for round features and without a boolean. A mesh of
//! the whole part, whose triangles know their feature and face, answers those about volume, area
//! and which faces meet.
//!
//! A part from a CAD model has a [`Brep`] in place of that mesh, and is asked directly.
//!
//! Describe the features as [`Form`]s, call [`Shape::build`], and read each one's [`Facts`]. For an
//! assembly, hand [`Placed`] shapes to [`plane_contacts`], [`cylinder_fits`], [`overlaps`] and
//! [`blockers`]. Lengths are in mm, angles in degrees, and features are named by their index.
//!
//! | Module | Its job |
//! | --- | --- |
//! | `geometry` | Frames, outlines, solids and meshes |
//! | `brep` | A CAD model's solid: faces, their surfaces and their borders |
//! | `model` | From forms to solids and the tagged mesh, or to [`Fault`]s |
//! | `ask` | From those to facts |
//! | `assembly` | Facts about several shapes |

mod ask;
mod assembly;
mod attributes;
mod blank;
mod crossings;
mod design;
mod facts;
mod side_attributes;
#[cfg(test)]
mod tests;

use std::sync::Arc;

pub use assembly::{Contact, Fit, Placed, blockers, cylinder_fits, overlaps, plane_contacts};
pub use design::{AnalysedPart, analyse};
pub use facts::{Approach, BodySide, EdgeFacts, Facts, OutlineFacts};

use crate::geometry::tidy;
use crate::import::part::meshed::true_volume;
use crate::import::part::{Boundary, Part};

/// A part's solid, with the facts of all its features.
pub struct Shape {
    pub part: Arc<Part>,
    sides: Vec<BodySide>,
    facts: Vec<Facts>,
}

impl Shape {
    pub fn new(part: Arc<Part>) -> Self {
        let (scene, forms) = (&part.scene, &part.forms);
        let (sides, facts) = match &part.boundary {
            Boundary::Built(mesh) => {
                let sides = ask::sides::sides(scene, &|counts| mesh.area_of(counts));
                let facts = ask::facts(scene, mesh, &sides);
                (sides, facts)
            }
            Boundary::Modelled(model) => {
                let sides = ask::sides::sides(scene, &|counts| {
                    model
                        .triangles()
                        .filter(|triangle| counts(&triangle.surface))
                        .map(|triangle| triangle.area())
                        .sum()
                });
                (sides, ask::modelled::facts(scene, model, forms))
            }
        };
        Self { part, sides, facts }
    }

    #[cfg(test)]
    fn build(forms: &[crate::import::part::Form]) -> Result<Self, Vec<crate::import::part::Fault>> {
        Ok(Self::new(Arc::new(Part::build(forms)?)))
    }

    pub fn volume(&self) -> f64 {
        match &self.part.boundary {
            Boundary::Built(part) => tidy(part.volume()),
            Boundary::Modelled(model) => rough(
                model.solid.volume()
                    - model
                        .added
                        .iter()
                        .map(|&hole| self.facts[hole].volume)
                        .sum::<f64>(),
            ),
        }
    }

    pub fn area(&self) -> f64 {
        match &self.part.boundary {
            Boundary::Built(part) => tidy(part.area()),
            Boundary::Modelled(model) => rough(model.solid.area()),
        }
    }

    /// The facts of the form that had this index.
    pub fn facts(&self, feature: usize) -> &Facts {
        &self.facts[feature]
    }

    /// A box's six faces in the order -x, +x, -y, +y, -z, +z, or a cylinder's two ends.
    pub fn sides(&self) -> &[BodySide] {
        &self.sides
    }

    /// How much of this part a blank in the same coordinates fails to contain.
    pub fn volume_outside(&self, blank: &Self) -> f64 {
        let Some((own, other)) = self.part.mesh().zip(blank.part.mesh()) else {
            return assembly::volume_outside(self, blank);
        };
        let outside = own.minus(other);
        if outside.has_failed() {
            return self.volume();
        }
        true_volume(&outside, [&self.part.scene, &blank.part.scene])
    }
}

impl std::ops::Deref for Shape {
    type Target = Part;

    fn deref(&self) -> &Part {
        &self.part
    }
}

/// A sum over facets is good to five figures, and the rest depends on how the model was meshed.
fn rough(sum: f64) -> f64 {
    format!("{sum:.4e}").parse().unwrap_or(sum)
}

impl std::fmt::Debug for Shape {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Shape")
            .field("facts", &self.facts)
            .finish_non_exhaustive()
    }
}
