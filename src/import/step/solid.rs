//! Turns an exact solid into the meshed faces that recognition works on.

use glam::{DMat3, DVec3};
use haecceity::geom::{Frame, Surface as Exact};
use rayon::prelude::*;

use super::geometry::ExactSolid;
use super::guard::Stop;
use super::mesh::{self, FaceMesh, Mesher};
use super::refusal::Refusal;
use crate::geometry::brep::{Brep, Face, Surface, deflection_for};
use crate::geometry::space::{Bounds, Line};

pub fn convert(exact: &ExactSolid, mesher: Mesher, stop: &Stop) -> Result<Brep, Refusal> {
    let edge_points: Vec<_> = (exact.kernel.edges.iter())
        .flat_map(|edge| edge.samples.iter().copied().map(DVec3::from))
        .collect();
    let deflection = deflection_for(size(&edge_points));
    let meshes = mesh::faces(exact, deflection, mesher, stop)?;
    let faces = (face_ids(exact, &meshes).into_par_iter().zip(meshes))
        .zip(&exact.kernel.faces)
        .filter(|((_, mesh), _)| !mesh.triangles.is_empty())
        .map(|((ids, mesh), own)| face(ids, mesh, &own.surface))
        .collect();
    let solid = Brep::new(faces, edge_points, deflection);
    if encloses_a_volume(&solid) {
        Ok(solid)
    } else {
        Err(Refusal::new("its faces do not enclose a volume")
            .help("repair the solid in the CAD system, and export again"))
    }
}

/// The entity numbers that each face stands for.
///
/// A sliver that is narrower than the mesh's tolerance has no triangles, and joins a neighbour.
fn face_ids(exact: &ExactSolid, meshes: &[FaceMesh]) -> Vec<Vec<u64>> {
    let mut ids: Vec<_> = exact.face_ids.iter().map(|&id| vec![id]).collect();
    let is_meshed = |face: &usize| !meshes[*face].triangles.is_empty();
    for sliver in (0..meshes.len()).filter(|face| !is_meshed(face)) {
        let neighbours = exact.kernel.neighbours(sliver).into_iter();
        if let Some(host) = neighbours.chain(0..meshes.len()).find(is_meshed) {
            ids[host].push(exact.face_ids[sliver]);
        }
    }
    ids
}

/// Tests the divergence theorem, which also accepts faces that meet without sharing their edges.
///
/// On a closed surface the area vectors sum to zero, and every axis gives the same volume.
fn encloses_a_volume(solid: &Brep) -> bool {
    let centre = Bounds::around(solid.points()).centre();
    let (mut sum, mut moments) = (DVec3::ZERO, DMat3::ZERO);
    for face in &solid.faces {
        for ([a, b, c], area) in face.corners().zip(face.area_vectors()) {
            let place = (a + b + c) / 3.0 - centre;
            sum += area;
            moments += DMat3::from_cols(place * area.x, place * area.y, place * area.z);
        }
    }
    let volume = moments.diagonal().element_sum() / 3.0;
    volume > 0.0
        && sum.length() < 1e-4 * solid.area()
        && moments.abs_diff_eq(DMat3::IDENTITY * volume, 1e-2 * volume)
}

/// A power of two near the diameter of some points, which is the same however they lie.
fn size(points: &[DVec3]) -> f64 {
    let furthest = |from: DVec3| {
        points
            .iter()
            .copied()
            .max_by(|a, b| {
                a.distance_squared(from)
                    .total_cmp(&b.distance_squared(from))
            })
            .unwrap_or(from)
    };
    let end = furthest(points.first().copied().unwrap_or_default());
    (1.01 * end.distance(furthest(end))).log2().ceil().exp2()
}

fn face(ids: Vec<u64>, mesh: FaceMesh, surface: &Exact) -> Face {
    let mut face = Face {
        ids,
        surface: Surface::Free,
        points: mesh.points,
        normals: Vec::new(),
        triangles: mesh.triangles,
        borders: Vec::new(),
    };
    let mut of_facets = vec![DVec3::ZERO; face.points.len()];
    for (triangle, area) in face.triangles.iter().zip(face.area_vectors()) {
        triangle
            .iter()
            .for_each(|&corner| of_facets[corner] += area);
    }
    // At an apex or a pole the surface's own normal is missing or arbitrary.
    let (mut regular_points, mut regular_normals) = (Vec::new(), Vec::new());
    for ((&point, exact), of_facets) in face.points.iter().zip(mesh.normals).zip(of_facets) {
        let normal = (exact.filter(|normal| normal.dot(of_facets) >= 0.0))
            .unwrap_or(of_facets.normalize_or_zero());
        face.normals.push(normal);
        if exact.is_some() {
            regular_points.push(point);
            regular_normals.push(normal);
        }
    }
    let largest = face
        .corners()
        .zip(face.area_vectors())
        .max_by(|a, b| a.1.length().total_cmp(&b.1.length()));
    face.surface = match (analytic(surface), largest) {
        (Some(surface), Some(([a, b, c], normal))) => surface.facing((a + b + c) / 3.0, normal),
        _ => Surface::fitted(&regular_points, &regular_normals),
    };
    face
}

fn analytic(surface: &Exact) -> Option<Surface> {
    let axis = |frame: Frame| Line::new(frame.origin.into(), frame.z.into());
    let hollow = false;
    Some(match *surface {
        Exact::Plane { frame } => Surface::Plane(axis(frame)),
        Exact::Cylinder { frame, radius } => Surface::Cylinder {
            axis: axis(frame),
            radius,
            hollow,
        },
        Exact::Cone {
            frame, semi_angle, ..
        } => Surface::Cone {
            axis: Line::new(
                surface.cone_apex()?.into(),
                DVec3::from(frame.z) * semi_angle.signum(),
            ),
            half_angle: semi_angle.abs(),
            hollow,
        },
        Exact::Sphere { frame, radius } => Surface::Sphere {
            centre: frame.origin.into(),
            radius,
            hollow,
        },
        // The inner sheet of a torus that crosses its axis is no ring.
        Exact::Torus { major, .. } if major < 0.0 => return None,
        Exact::Torus {
            frame,
            major,
            minor,
        } => Surface::Torus {
            axis: axis(frame),
            major,
            radius: minor,
            hollow,
        },
        Exact::Freeform { .. } | Exact::Other { .. } => return None,
    })
}
