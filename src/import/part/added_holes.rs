//! Cutting into a CAD model's solid the holes that were added to its part file.

use glam::DVec2;
use ordered_float::OrderedFloat;
use rustc_hash::FxHashMap;

use super::surfaces::TrueSurfaces;
use super::volumes::FeatureVolumes;
use crate::geometry::CONTACT_TOLERANCE;
use crate::geometry::brep::from_mesh::Provenance;
use crate::geometry::brep::{Brep, Face, Surface, from_mesh};
use crate::geometry::mesh::{Mesh, Triangle};

/// On a curved or slanted face, a hole starts up to this many of its radii before its centre does.
const LONGEST_LEAD: f64 = 3.0;

/// The solid with the holes, and the owners of its faces; `None` if booleans cannot work on it.
pub fn cut(
    solid: &Brep,
    owners: &[usize],
    volumes: &FeatureVolumes,
    holes: &[usize],
) -> Option<(Brep, Vec<usize>)> {
    // In the mesh, the model's faces are numbered after the features.
    let first_face = volumes.features.len();
    let cutters = holes.iter().map(|&hole| {
        let volume = volumes[hole].solid_with_lead(lead(solid, volumes, hole), volumes.space);
        Mesh::new(&volume.facets(), hole)
    });
    let mesh = cutters.fold(solid.mesh(first_face), |mesh, cutter| mesh.minus(&cutter));
    if mesh.has_failed() {
        return None;
    }
    let surfaces = TrueSurfaces::new(volumes);
    let provenance = |triangle: &Triangle| match triangle.surface.owner.checked_sub(first_face) {
        Some(face) => Provenance {
            owner: triangle.surface.owner,
            surface: Some((0, solid[face].surface)),
        },
        None => surfaces.provenance(triangle),
    };
    let faces = from_mesh::faces(&mesh, provenance)
        .into_iter()
        .map(|(number, face)| match number.checked_sub(first_face) {
            Some(original) => (owners[original], restored(face, &solid[original])),
            None => (number, face),
        });
    let (owners, faces) = faces.unzip();
    Some((Brep::of_separate_faces(faces, solid.deflection), owners))
}

/// How far before its `at` a hole must start to meet the face all the way round.
fn lead(solid: &Brep, volumes: &FeatureVolumes, hole: usize) -> f64 {
    let (frame, radius) = (
        volumes[hole].frame,
        volumes[hole].radius().unwrap_or_default(),
    );
    let entry = solid.obstacle(
        frame.lowered(-CONTACT_TOLERANCE).line(DVec2::ZERO),
        2.0 * CONTACT_TOLERANCE,
    );
    let rim = volumes[hole].contour.sample_points();
    let hits = rim
        .iter()
        .flat_map(|place| solid.hits(frame.line(place.point), -LONGEST_LEAD * radius..0.0));
    let on_entry = hits.filter(|hit| entry.is_some_and(|entry| entry.face == hit.face));
    on_entry.map(|hit| -hit.t).fold(0.0, f64::max) * 1.05 + solid.margin()
}

/// A face with what the mesh lost of it: its ids, and its exact normals where it is not analytic.
fn restored(mut face: Face, original: &Face) -> Face {
    face.ids.clone_from(&original.ids);
    if matches!(face.surface, Surface::Free) {
        let key = |point: &glam::DVec3| point.to_array().map(OrderedFloat);
        let normals: FxHashMap<_, _> = original
            .points
            .iter()
            .map(key)
            .zip(&original.normals)
            .collect();
        for (point, normal) in face.points.iter().zip(&mut face.normals) {
            *normal = normals.get(&key(point)).map_or(*normal, |&&exact| exact);
        }
    }
    face
}
