//! A part: its finished solid, the feature that owns each face, and each feature's removal volume.
//!
//! There are two ways to get one. [`Part::build`] makes the solid from the features of a part file,
//! with booleans. [`Part::of_model`] takes it from a CAD model. The result is the same kind of thing,
//! and does not say where it came from. Lengths are in mm, and features are named by their index.

mod added_holes;
mod agreement;
mod blend;
mod booleans;
mod edge;
mod entry_face;
mod fault;
pub mod feature_volume;
mod form;
mod from_features;
mod from_model;
pub mod hole;
pub mod probe;
mod relief;
mod simple_holes;
mod surfaces;
mod validation;
pub mod volumes;

use glam::DVec3;

pub use agreement::MAX_MISMATCH;
pub use fault::{Fault, FaultKind};
pub use form::{Depth, FaceName, FaceRef, Form, Outline};

use crate::geometry::brep::{Brep, Face};
use crate::geometry::interval::{Crossing, Interval, Patch, SurfaceTag, pair_up};
use crate::geometry::mesh::Triangle;
use crate::geometry::space::Line;
use crate::geometry::{CONTACT_TOLERANCE, round_length};
use volumes::FeatureVolumes;

pub struct Part {
    /// The finished solid.
    pub solid: Brep,
    /// The features as they were written. In `volumes`, a cut that goes through may have a depth.
    pub forms: Vec<Form>,
    /// What each feature removes or adds.
    pub volumes: FeatureVolumes,
    /// For each face of the solid, the feature that makes it.
    owners: Vec<usize>,
    /// For each feature, its faces.
    faces: Vec<Vec<usize>>,
    patches: Vec<Patch>,
    run_outs: Vec<bool>,
}

impl Part {
    fn new(solid: Brep, forms: &[Form], volumes: FeatureVolumes, owners: Vec<usize>) -> Self {
        let mut faces = vec![Vec::new(); forms.len()];
        for (face, &owner) in owners.iter().enumerate() {
            faces[owner].push(face);
        }
        let patch = |(face, &owner): (usize, &usize)| {
            let (face, form, axis) = (&solid[face], &forms[owner], volumes[owner].frame.axis);
            match face.surface.normal() {
                None if matches!(form, Form::Sculpted { .. } | Form::Relief { .. }) => Patch::Bowl,
                None => Patch::Wall,
                Some(_) if form.is_boss() && face.is_floor(-axis) => Patch::Top,
                Some(_)
                    if form.is_body()
                        || form.is_boss()
                        || form.between().is_some()
                        || face.is_wall(axis) =>
                {
                    Patch::Side
                }
                Some(_) => Patch::Floor,
            }
        };
        let is_run_out = |(face, &owner): (&Face, &usize)| {
            let inside = || {
                let (corner, normal) = (face.corners().next()?, face.surface.normal()?);
                let line = Line::new(corner.iter().sum::<DVec3>() / 3.0, normal);
                Some(
                    volumes[owner]
                        .solid
                        .intervals(line, owner)
                        .iter()
                        .any(|body| body.contains(CONTACT_TOLERANCE + solid.deflection)),
                )
            };
            owner == volumes.body && inside() == Some(true)
        };
        let run_outs = solid.faces.iter().zip(&owners).map(is_run_out).collect();
        let patches = owners.iter().enumerate().map(patch).collect();
        Self {
            solid,
            forms: forms.to_vec(),
            volumes,
            owners,
            faces,
            patches,
            run_outs,
        }
    }

    pub fn owner(&self, face: usize) -> usize {
        self.owners[face]
    }

    pub fn faces_of(&self, feature: usize) -> &[usize] {
        &self.faces[feature]
    }

    /// Whether a face is only the scrap at which a chamfer or fillet runs out into another cut. The body
    /// owns it, but it lies within the body, and no tool follows it.
    pub fn is_run_out(&self, face: usize) -> bool {
        self.run_outs[face]
    }

    /// A place on a face, given the normal there.
    pub fn surface(&self, face: usize, normal: DVec3) -> SurfaceTag {
        SurfaceTag {
            owner: self.owners[face],
            patch: self.patches[face],
            normal: self.solid[face].surface.normal().unwrap_or(normal),
        }
    }

    /// The least and greatest corner of the envelope: the body and its bosses, before any cut.
    pub fn bounds(&self) -> (DVec3, DVec3) {
        (
            self.volumes.space.min.map(round_length),
            self.volumes.space.max.map(round_length),
        )
    }

    /// The finished material along a line.
    pub fn material(&self, line: Line) -> Vec<Interval> {
        let crossings = self.solid.crossings(line).map(|hit| Crossing {
            t: hit.t,
            surface: self.surface(hit.face, hit.normal),
        });
        pair_up(crossings.collect(), line.direction)
    }

    /// The finished surface.
    pub fn triangles(&self) -> impl Iterator<Item = Triangle> {
        self.solid
            .faces
            .iter()
            .enumerate()
            .flat_map(move |(index, face)| {
                face.corners()
                    .zip(face.area_vectors())
                    .map(move |(corners, area)| Triangle {
                        corners,
                        surface: self.surface(index, area.normalize_or_zero()),
                    })
            })
    }
}

impl std::fmt::Debug for Part {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Part")
            .field("forms", &self.forms)
            .finish_non_exhaustive()
    }
}
