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
pub mod brep;
mod facts;
mod fault;
mod form;
pub mod geometry;
mod model;
#[cfg(test)]
mod tests;

use std::panic::{AssertUnwindSafe, catch_unwind};

use glam::DVec3;

pub use assembly::{Contact, Fit, Placed, blockers, cylinder_fits, overlaps, plane_contacts};
pub use brep::Brep;
pub use facts::{Approach, BodySide, EdgeFacts, Facts, OutlineFacts};
pub use fault::{Fault, FaultKind};
pub use form::{Depth, FaceName, FaceRef, Form, Outline};
use geometry::mesh::{Mesh, Triangle};
use geometry::space::Line;
use geometry::stretch::Stretch;
use geometry::tidy;
use model::modelled::Modelled;
pub use model::modelled::STRAY;
use model::part::{Part, true_volume};
use model::scene::Scene;

/// A part's solid, with the facts of all its features.
pub struct Shape {
    scene: Scene,
    boundary: Boundary,
    sides: Vec<BodySide>,
    facts: Vec<Facts>,
}

/// The finished part.
enum Boundary {
    Built(Box<Part>),
    Modelled(Box<Modelled>),
}

impl Shape {
    /// Unites the additions and makes the cuts, whatever their order, or gives every fault.
    pub fn build(forms: &[Form]) -> Result<Self, Vec<Fault>> {
        let build = || {
            let (scene, part) = model::build(forms)?;
            let sides = ask::sides::sides(&scene, &|counts| part.area_of(counts));
            let facts = ask::facts(&scene, &part, &sides);
            Ok(Self {
                scene,
                boundary: Boundary::Built(Box::new(part)),
                sides,
                facts,
            })
        };
        // The mesh library asserts on some degenerate input.
        let body = forms.iter().position(Form::is_body).unwrap_or(0);
        catch_unwind(AssertUnwindSafe(build))
            .unwrap_or_else(|_| Err(vec![FaultKind::Unbuildable.of(body)]))
    }

    /// A part whose solid is a CAD model. `faces` gives each of its faces to one of the forms.
    pub fn of_model(
        solid: Brep,
        forms: &[Form],
        faces: Vec<Vec<usize>>,
    ) -> Result<Self, Vec<Fault>> {
        let (scene, model) = Modelled::build(solid, forms, faces)?;
        let sides = ask::sides::sides(&scene, &|counts| {
            model
                .triangles()
                .filter(|triangle| counts(&triangle.surface))
                .map(|triangle| triangle.area())
                .sum()
        });
        let facts = ask::modelled::facts(&scene, &model, forms);
        Ok(Self {
            scene,
            boundary: Boundary::Modelled(Box::new(model)),
            sides,
            facts,
        })
    }

    pub fn volume(&self) -> f64 {
        match &self.boundary {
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
        match &self.boundary {
            Boundary::Built(part) => tidy(part.area()),
            Boundary::Modelled(model) => rough(model.solid.area()),
        }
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
        let Some((own, other)) = self.mesh().zip(blank.mesh()) else {
            return assembly::volume_outside(self, blank);
        };
        let outside = own.minus(other);
        if outside.has_failed() {
            return self.volume();
        }
        true_volume(&outside, [&self.scene, &blank.scene])
    }

    /// The finished part's surface.
    pub fn triangles(&self) -> Box<dyn Iterator<Item = Triangle> + '_> {
        match &self.boundary {
            Boundary::Built(part) => Box::new(part.whole(&self.scene).triangles()),
            Boundary::Modelled(model) => Box::new(model.triangles()),
        }
    }

    /// The finished part's material along a line.
    fn material(&self, line: Line) -> Vec<Stretch> {
        match &self.boundary {
            Boundary::Built(_) => self.scene.finished(line),
            Boundary::Modelled(model) => model.finished(&self.scene, line),
        }
    }

    /// How far its material along a line may be from the true one.
    fn margin(&self) -> f64 {
        match &self.boundary {
            Boundary::Built(_) => geometry::BESIDE,
            Boundary::Modelled(model) => model.solid.margin(),
        }
    }

    /// A mesh that booleans can work on. A CAD model's need not be closed well enough for that.
    fn mesh(&self) -> Option<&Mesh> {
        match &self.boundary {
            Boundary::Built(part) => Some(part.whole(&self.scene)),
            Boundary::Modelled(_) => None,
        }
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
