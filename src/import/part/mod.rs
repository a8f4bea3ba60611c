//! From forms to a part: each feature's own solid, then the tagged mesh of them all.

mod agreement;
mod blend;
pub mod bore;
pub mod edge;
mod entry_face;
mod fault;
pub mod feature;
mod form;
mod hole;
pub mod meshed;
pub mod modelled;
pub mod probe;
pub mod relief;
pub mod scene;
mod validation;

use std::panic::{AssertUnwindSafe, catch_unwind};

use glam::DVec3;

pub use agreement::MAX_MISMATCH;
pub use fault::{Fault, FaultKind};
pub use form::{Depth, FaceName, FaceRef, Form, Outline};

use crate::geometry::brep::Brep;
use crate::geometry::mesh::{Mesh, Triangle};
use crate::geometry::space::Line;
use crate::geometry::stretch::Stretch;
use crate::geometry::{BESIDE, tidy};
use meshed::Meshed;
use modelled::Modelled;
use scene::Scene;

/// A part's solid, and the solid of each of its features.
pub struct Part {
    /// As they were written.
    pub forms: Vec<Form>,
    pub scene: Scene,
    pub boundary: Boundary,
}

/// The finished part.
pub enum Boundary {
    Built(Box<Meshed>),
    Modelled(Box<Modelled>),
}

impl Part {
    /// Unites the additions and makes the cuts, whatever their order, or gives every fault.
    pub fn build(forms: &[Form]) -> Result<Self, Vec<Fault>> {
        // The mesh library asserts on some degenerate input.
        let body = forms.iter().position(Form::is_body).unwrap_or(0);
        let (scene, mesh) = catch_unwind(AssertUnwindSafe(|| build(forms)))
            .unwrap_or_else(|_| Err(vec![FaultKind::Unbuildable.of(body)]))?;
        Ok(Self {
            forms: forms.to_vec(),
            scene,
            boundary: Boundary::Built(Box::new(mesh)),
        })
    }

    /// A part whose solid is a CAD model. `faces` gives each of its faces to one of the forms.
    pub fn of_model(
        solid: Brep,
        forms: &[Form],
        faces: Vec<Vec<usize>>,
    ) -> Result<Self, Vec<Fault>> {
        let (scene, model) = Modelled::build(solid, forms, faces)?;
        Ok(Self {
            forms: forms.to_vec(),
            scene,
            boundary: Boundary::Modelled(Box::new(model)),
        })
    }

    /// The least and greatest corner of the envelope: the body and its bosses, before any cut.
    pub fn bounds(&self) -> (DVec3, DVec3) {
        (
            self.scene.space.min.map(tidy),
            self.scene.space.max.map(tidy),
        )
    }

    /// The finished part's surface.
    pub fn triangles(&self) -> Box<dyn Iterator<Item = Triangle> + '_> {
        match &self.boundary {
            Boundary::Built(part) => Box::new(part.whole(&self.scene).triangles()),
            Boundary::Modelled(model) => Box::new(model.triangles()),
        }
    }

    /// The finished part's material along a line.
    pub fn material(&self, line: Line) -> Vec<Stretch> {
        match &self.boundary {
            Boundary::Built(_) => self.scene.finished(line),
            Boundary::Modelled(model) => model.finished(&self.scene, line),
        }
    }

    /// How far its material along a line may be from the true one.
    pub fn margin(&self) -> f64 {
        match &self.boundary {
            Boundary::Built(_) => BESIDE,
            Boundary::Modelled(model) => model.solid.margin(),
        }
    }

    /// A mesh that booleans can work on. A CAD model's need not be closed well enough for that.
    pub fn mesh(&self) -> Option<&Mesh> {
        match &self.boundary {
            Boundary::Built(part) => Some(part.whole(&self.scene)),
            Boundary::Modelled(_) => None,
        }
    }
}

impl std::fmt::Debug for Part {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Part").finish_non_exhaustive()
    }
}

/// Builds a part, or finds all that is wrong with its forms.
fn build(forms: &[Form]) -> Result<(Scene, Meshed), Vec<Fault>> {
    let mut faults = Vec::new();
    let mut scene = Scene::new(forms, &mut faults).map_err(|fault| vec![fault])?;
    let shapeless = scene.select(|feature| matches!(feature.form, Form::Sculpted { .. }));
    if !shapeless.is_empty() {
        return Err(shapeless
            .into_iter()
            .map(|index| FaultKind::NeedsModel.of(index))
            .collect());
    }
    entry_face::seat_features(&mut scene);
    let mut part = Meshed::without_edges(&scene);
    faults.extend(blend::shape_edges(&mut scene, &part.rough));
    entry_face::seat_on_edges(&mut scene);
    part.treat_edges(&scene);
    faults.extend(validation::faults(&scene, &part));
    faults.sort_by_key(|fault| fault.feature);
    if faults.is_empty() {
        Ok((scene, part))
    } else {
        Err(faults)
    }
}
