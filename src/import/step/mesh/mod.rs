//! Meshes the faces of a solid so that neighbours share the points of their common edges exactly.
//!
//! The kernel meshes the solid first. Where it fails, or its faces do not fit together, the points
//! that it put on the [`edges`] are kept and the face is meshed again by [`delaunay`]. Then
//! [`gaps`] are closed, and [`orient`] turns every face outwards.

mod chart;
mod delaunay;
mod edges;
mod gaps;
mod orient;
mod window;

use glam::DVec3;
use haecceity::geom::Surface;
use rayon::prelude::*;

use super::geometry::ExactSolid;
use super::guard::{self, Stop};
use super::refusal::Refusal;
use crate::geometry::space::Bounds;
use chart::Chart;
use edges::EdgePoints;
use gaps::Sides;

/// The most that the normals at the two ends of a triangle's side differ, in radians.
const FACET_ANGLE: f64 = 0.4;
/// The most vertices, by [`estimated_vertices`], that the kernel meshes in one call. It cannot be
/// stopped, so larger solids are left to our own mesher.
const MAX_KERNEL_VERTICES: f64 = 2e6;

/// Which mesher is tried first.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Mesher {
    Kernel,
    #[cfg(test)]
    Fallback,
}

/// The triangles of one face, anticlockwise when seen from outside.
#[derive(Clone, Debug, Default)]
pub struct FaceMesh {
    pub points: Vec<DVec3>,
    /// The surface's outward normal at each point, where it has one.
    pub normals: Vec<Option<DVec3>>,
    pub triangles: Vec<[usize; 3]>,
}

impl FaceMesh {
    fn flip(&mut self) {
        self.triangles
            .iter_mut()
            .for_each(|corners| corners.reverse());
        (self.normals.iter_mut().flatten()).for_each(|normal| *normal = -*normal);
    }
}

/// A mesh for each face, within `deflection` mm of its surface. A sliver's may be empty.
pub fn faces(
    exact: &ExactSolid,
    deflection: f64,
    mesher: Mesher,
    stop: &Stop,
) -> Result<Vec<FaceMesh>, Refusal> {
    stop.check()?;
    let kernel = &exact.kernel;
    let by_kernel: Vec<_> = (mesher == Mesher::Kernel
        && estimated_vertices(kernel, deflection) <= MAX_KERNEL_VERTICES)
        .then(|| guard::catch(|| Ok(kernel.mesh(deflection, FACET_ANGLE))).ok())
        .flatten()
        .map_or_else(
            || vec![None; kernel.faces.len()],
            |meshes| meshes.into_iter().map(Result::ok).collect(),
        );
    let meshes: Vec<_> = (by_kernel.par_iter().enumerate())
        .map(|(face, mesh)| Some(with_normals(kernel, face, mesh.as_ref()?)))
        .collect();
    let rims: Vec<_> = (meshes.par_iter())
        .map(|mesh| mesh.as_ref().map(Sides::rim_of))
        .collect();
    let unmatched: Sides = rims.iter().flatten().flat_map(Sides::iter).collect();
    let mut meshes: Vec<_> = if unmatched.is_empty() && meshes.iter().all(Option::is_some) {
        meshes.into_iter().flatten().collect()
    } else {
        let repair = Repair {
            exact,
            edges: EdgePoints::new(kernel, &by_kernel, deflection),
            deflection,
            stop,
        };
        let fitted: Vec<_> = (meshes.into_par_iter().zip(&rims).enumerate())
            .map(|(face, (mesh, rim))| match (mesh, rim) {
                (Some(mesh), Some(rim)) if !rim.iter().any(|side| unmatched.has(side)) => Ok(mesh),
                (mesh, _) => repair.fit_to_edges(face, mesh),
            })
            .collect();
        let mut meshes = fitted.into_iter().collect::<Result<Vec<_>, _>>()?;
        repair.align_with_neighbours(&mut meshes)?;
        meshes
    };
    orient::shells_outwards(&mut meshes, &exact.shells);
    Ok(meshes)
}

/// Makes the faces of a solid fit together where the kernel's meshes do not.
struct Repair<'a> {
    exact: &'a ExactSolid,
    edges: EdgePoints,
    deflection: f64,
    stop: &'a Stop,
}

impl Repair<'_> {
    /// A mesh of `face` whose rim is exactly the points of its edges.
    fn fit_to_edges(&self, face: usize, by_kernel: Option<FaceMesh>) -> Result<FaceMesh, Refusal> {
        self.stop.check()?;
        let loops = self.edges.loops_of(&self.exact.kernel.faces[face]);
        // A rim that runs against the loops is that of the wrong side, such as a torus's other band.
        by_kernel
            .filter(|mesh| gaps::follows(mesh, &loops))
            .and_then(|mesh| gaps::close(mesh, &loops, self.deflection))
            .map_or_else(|| self.mesh_anew(face, &loops), Ok)
    }

    /// Loops cut a closed surface in two, and some files state them the wrong way round. So a face
    /// that disagrees with its neighbours first tries the other side, and only then is flipped.
    fn align_with_neighbours(&self, meshes: &mut [FaceMesh]) -> Result<(), Refusal> {
        let faces = &self.exact.kernel.faces;
        let is_open = |face: usize| {
            matches!(
                faces[face].surface,
                Surface::Plane { .. } | Surface::Cylinder { .. } | Surface::Cone { .. }
            )
        };
        for face in orient::misfits(meshes, is_open) {
            let mut loops = self.edges.loops_of(&faces[face]);
            if gaps::follows(&meshes[face], &loops) {
                loops.iter_mut().for_each(|polygon| polygon.reverse());
            }
            match self.mesh_anew(face, &loops) {
                Ok(other_side) if gaps::follows(&other_side, &loops) => meshes[face] = other_side,
                _ => meshes[face].flip(),
            }
        }
        self.stop.check()
    }

    fn mesh_anew(&self, face: usize, loops: &[Vec<DVec3>]) -> Result<FaceMesh, Refusal> {
        let Self {
            exact,
            deflection,
            stop,
            ..
        } = *self;
        stop.check()?;
        let own = &exact.kernel.faces[face];
        let (surface, offset) = (exact.offset_splines.get(&face))
            .map_or((&own.surface, 0.0), |spline| {
                (&spline.basis, spline.distance)
            });
        let chart = Chart::new(surface, offset, loops, own.reversed, deflection);
        let attempt = guard::catch(|| {
            let triangulate = |chart| delaunay::mesh(chart, loops, own.reversed, deflection, stop);
            Ok(chart.as_ref().and_then(triangulate))
        });
        stop.check()?;
        // A sliver needs no surface: closing the gap between its edges is enough.
        let mesh = attempt.ok().flatten().unwrap_or_default();
        let is_unbounded = mesh.triangles.is_empty() && loops.is_empty();
        let closed = gaps::close(mesh, loops, deflection).filter(|_| !is_unbounded);
        closed.ok_or_else(|| {
            let cause = match chart {
                Some(_) => "its edges do not bound an area of its surface",
                None => "its kind of surface is not supported",
            };
            let id = exact.face_ids[face];
            Refusal::damaged(format!("its face #{id} cannot be meshed: {cause}"))
        })
    }
}

fn with_normals(
    kernel: &haecceity::Part,
    face: usize,
    mesh: &haecceity::mesh::FaceMesh,
) -> FaceMesh {
    let normal = |&(u, v): &(f64, f64)| kernel.face_normal(face, u, v).map(DVec3::from);
    FaceMesh {
        points: mesh.points.iter().copied().map(DVec3::from).collect(),
        normals: mesh.uv.iter().map(normal).collect(),
        triangles: mesh.triangles.clone(),
    }
}

/// A rough upper estimate. A doubly curved face needs vertices in proportion to its size over the
/// deflection, and a spline more for each wave that its control points allow.
fn estimated_vertices(kernel: &haecceity::Part, deflection: f64) -> f64 {
    let on_edges: usize = kernel.edges.iter().map(|edge| edge.samples.len()).sum();
    let within_faces = kernel.faces.iter().map(|face| match &face.surface {
        Surface::Sphere { radius, .. } => 2.0 * radius / deflection,
        Surface::Torus { major, minor, .. } => 5.0 * (major * minor).abs().sqrt() / deflection,
        Surface::Freeform { surface, .. } => {
            let points = || surface.control_points.iter().flatten();
            let bounds = Bounds::around(points().copied().map(DVec3::from));
            bounds.size().length() / deflection + 10.0 * points().count() as f64
        }
        _ => 0.0,
    });
    on_edges as f64 + within_faces.sum::<f64>()
}
