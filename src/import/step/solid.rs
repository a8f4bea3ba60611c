//! Meshing one solid of a file into the faces that recognition works on.

use glam::DVec3;
use haecceity::geom::{Frame, Surface as Exact};
use haecceity::mesh::FaceMesh;
use rayon::prelude::*;

use crate::geometry::brep::{Brep, Face, Surface};
use crate::geometry::space::Line;

/// The most that the normals at the two ends of a triangle's side differ, in radians.
const FACET_ANGLE: f64 = 0.4;
/// How far triangles may stray from the surface, as a share of the solid's size and in mm.
const DEFLECTION_SHARE: f64 = 2e-4;
const DEFLECTION_LIMITS: (f64, f64) = (0.005, 0.1);

pub fn convert(part: &haecceity::Part, solid: usize) -> Result<Brep, String> {
    let indices = &part.solids[solid].faces;
    let mut edges: Vec<_> = indices
        .iter()
        .flat_map(|&face| part.face_edges(face))
        .collect();
    edges.sort_unstable();
    edges.dedup();
    let outskirts: Vec<_> = edges
        .iter()
        .flat_map(|&edge| part.edges[edge].samples.iter().copied().map(DVec3::from))
        .collect();
    let deflection =
        (DEFLECTION_SHARE * size(&outskirts)).clamp(DEFLECTION_LIMITS.0, DEFLECTION_LIMITS.1);
    let id = |index: usize| part.face_source(index).map_or(0, |source| source.entity);
    let meshes = part
        .mesh(deflection, FACET_ANGLE)
        .into_iter()
        .enumerate()
        .filter(|(index, _)| part.faces[*index].solid == Some(solid));
    let meshes = meshes.map(|(index, mesh)| {
        Ok((
            index,
            mesh.map_err(|refusal| format!("its face #{} cannot be meshed: {refusal}", id(index)))?,
        ))
    });
    let mut meshes = meshes.collect::<Result<Vec<_>, String>>()?;
    super::tori::mend(part, &mut meshes);
    let solid = Brep::new(
        meshes
            .par_iter()
            .map(|(index, mesh)| face(part, *index, id(*index), mesh))
            .collect(),
        outskirts,
        deflection,
    );
    let (volume, gap) = (
        solid.volume(),
        solid
            .faces
            .iter()
            .flat_map(Face::area_vectors)
            .sum::<DVec3>()
            .length(),
    );
    // The faces of a closed surface balance each other.
    if volume > 0.0 && volume.is_finite() && gap < 1e-4 * solid.area() {
        Ok(solid)
    } else {
        Err("its faces do not enclose a volume".to_owned())
    }
}

/// A power of two near its diameter, which is the same however the solid lies.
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

fn face(part: &haecceity::Part, index: usize, id: u64, mesh: &FaceMesh) -> Face {
    let mut face = Face {
        ids: vec![id],
        surface: Surface::Free,
        points: mesh.points.iter().copied().map(DVec3::from).collect(),
        normals: Vec::new(),
        triangles: mesh.triangles.clone(),
        borders: Vec::new(),
    };
    let mut of_facets = vec![DVec3::ZERO; face.points.len()];
    for (triangle, area) in face.triangles.iter().zip(face.area_vectors()) {
        triangle
            .iter()
            .for_each(|&corner| of_facets[corner] += area);
    }
    // At an apex or a pole the surface has no normal of its own, or any.
    let normal = |(&(u, v), of_facets): (&(f64, f64), DVec3)| {
        let exact = part.face_normal(index, u, v).map(DVec3::from);
        exact
            .filter(|normal| normal.dot(of_facets) >= 0.0)
            .unwrap_or(of_facets.normalize_or_zero())
    };
    face.normals = mesh.uv.iter().zip(of_facets).map(normal).collect();
    let largest = face
        .corners()
        .zip(face.area_vectors())
        .max_by(|a, b| a.1.length().total_cmp(&b.1.length()));
    face.surface = match (analytic(&part.faces[index].surface), largest) {
        (Some(surface), Some(([a, b, c], normal))) => surface.facing((a + b + c) / 3.0, normal),
        _ => Surface::fitted(&face.points, &face.normals),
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
