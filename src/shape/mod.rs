//! A part's solid, and the geometric facts that machining rules ask of it.
//!
//! The part is known in two ways. Each feature has a solid of its own, and following a line through
//! those gives the material on it *with any choice of features cut*. That answers the questions
//! about depth, access and thickness, exactly for round features and without a boolean. A mesh of
//! the whole part, whose triangles know their feature and face, answers those about volume, area
//! and which faces meet.
//!
//! Describe the features as [`Form`]s, call [`Shape::build`], and read each one's [`Facts`]. For an
//! assembly, hand [`Placed`] shapes to [`plane_contacts`], [`cylinder_fits`], [`overlaps`] and
//! [`blockers`]. Lengths are in mm, angles in degrees, and features are named by their index.
//!
//! | Module | Its job |
//! | --- | --- |
//! | `geometry` | Frames, outlines, solids and meshes |
//! | `model` | From forms to solids and the tagged mesh, or to [`Fault`]s |
//! | `ask` | From those to facts |
//! | `assembly` | Facts about several shapes |

mod ask;
mod assembly;
mod facts;
mod fault;
mod form;
mod geometry;
mod model;
#[cfg(test)]
mod tests;

use std::panic::{AssertUnwindSafe, catch_unwind};

use glam::DVec3;

pub use assembly::{Contact, Fit, Placed, blockers, cylinder_fits, overlaps, plane_contacts};
pub use facts::{Approach, BodySide, EdgeFacts, Facts, OutlineFacts};
pub use fault::{Fault, FaultKind};
pub use form::{Depth, FaceName, FaceRef, Form, Outline};
use geometry::mesh::Mesh;
use geometry::tidy;
use model::part::{Part, true_volume};
use model::scene::Scene;

/// A part's solid, with the facts of all its features.
pub struct Shape {
    scene: Scene,
    part: Part,
    sides: Vec<BodySide>,
    facts: Vec<Facts>,
}

impl Shape {
    /// Unites the additions and makes the cuts, whatever their order, or gives every fault.
    pub fn build(forms: &[Form]) -> Result<Self, Vec<Fault>> {
        let build = || {
            let (scene, part) = model::build(forms)?;
            let sides = ask::sides::sides(&scene, &part);
            let facts = ask::facts(&scene, &part, &sides);
            Ok(Self {
                scene,
                part,
                sides,
                facts,
            })
        };
        // The mesh library asserts on some degenerate input.
        let body = forms.iter().position(Form::is_body).unwrap_or(0);
        catch_unwind(AssertUnwindSafe(build))
            .unwrap_or_else(|_| Err(vec![FaultKind::Unbuildable.of(body)]))
    }

    pub fn volume(&self) -> f64 {
        tidy(self.part.volume())
    }

    pub fn area(&self) -> f64 {
        tidy(self.part.area())
    }

    /// The least and greatest corner of the envelope: the body and its bosses, before any cut.
    pub fn bounds(&self) -> (DVec3, DVec3) {
        (
            self.scene.space.min.map(tidy),
            self.scene.space.max.map(tidy),
        )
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
        let outside = self.mesh().minus(blank.mesh());
        if outside.has_failed() {
            return self.volume();
        }
        true_volume(&outside, [&self.scene, &blank.scene])
    }

    fn mesh(&self) -> &Mesh {
        self.part.whole(&self.scene)
    }
}

impl std::fmt::Debug for Shape {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Shape")
            .field("facts", &self.facts)
            .finish_non_exhaustive()
    }
}
