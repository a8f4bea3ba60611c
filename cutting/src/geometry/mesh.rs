//! A closed mesh for booleans, whose triangles keep their owner and patch through them.

use std::panic::{AssertUnwindSafe, catch_unwind};

use glam::{DAffine3, DVec3};
use manifold_rust::linalg::{Mat3x4, Vec3};
use manifold_rust::manifold::Manifold;
use manifold_rust::types::{Error, MeshGL64, OpType};

use super::MIN_THICKNESS;
use super::facets::{Facets, enclosed_volume};
use super::interval::{Patch, SurfaceTag};

/// A mesh, or the mark of a failed operation, which every later one passes on.
#[derive(Clone)]
pub struct Mesh(Manifold);

#[derive(Clone, Copy, Debug)]
pub struct Triangle {
    pub corners: [DVec3; 3],
    pub surface: SurfaceTag,
}

impl Triangle {
    pub fn centre(&self) -> DVec3 {
        self.corners.iter().sum::<DVec3>() / 3.0
    }

    pub fn area(&self) -> f64 {
        let [a, b, c] = self.corners;
        (b - a).cross(c - a).length() / 2.0
    }
}

/// An edge between two triangles, running with the first on its left.
#[derive(Clone, Copy, Debug)]
pub struct MeshEdge {
    pub vertices: [usize; 2],
    pub ends: [DVec3; 2],
    pub left: SurfaceTag,
    pub right: SurfaceTag,
}

impl Mesh {
    pub fn new(facets: &Facets, owner: usize) -> Self {
        let triangles = facets.triangles.iter();
        Self::tagged(
            &facets.vertices,
            triangles.map(|&(corners, patch)| (corners, owner, patch)),
        )
    }

    /// A mesh whose triangles each have an owner of their own.
    pub fn of_owners(
        vertices: &[DVec3],
        triangles: impl Iterator<Item = ([usize; 3], usize)>,
    ) -> Self {
        Self::tagged(
            vertices,
            triangles.map(|(corners, owner)| (corners, owner, Patch::Wall)),
        )
    }

    fn tagged(
        vertices: &[DVec3],
        triangles: impl Iterator<Item = ([usize; 3], usize, Patch)>,
    ) -> Self {
        let mut mesh = MeshGL64 {
            num_prop: 3,
            vert_properties: vertices.iter().flat_map(DVec3::to_array).collect(),
            ..MeshGL64::default()
        };
        for (corners, owner, patch) in triangles {
            mesh.tri_verts.extend(corners.map(|vertex| vertex as u64));
            mesh.face_id
                .push((owner * Patch::ALL.len() + patch as usize) as u64);
        }
        Self::guarded(|| Manifold::from_mesh_gl64(&mesh))
    }

    fn guarded(operation: impl FnOnce() -> Manifold) -> Self {
        let failed = |_| Manifold::make_empty(Error::InvalidConstruction);
        Self(catch_unwind(AssertUnwindSafe(operation)).unwrap_or_else(failed))
    }

    /// One mesh of several that do not touch.
    pub fn gather(meshes: impl IntoIterator<Item = Self>) -> Self {
        let mut parts: Vec<_> = meshes.into_iter().map(|mesh| mesh.0).collect();
        let failed = parts
            .iter()
            .position(|part| part.status() != Error::NoError);
        match failed.or((parts.len() == 1).then_some(0)) {
            Some(only) => Self(parts.swap_remove(only)),
            None => Self::guarded(|| Manifold::compose(&parts)),
        }
    }

    fn boolean(&self, other: &Self, operation: OpType) -> Self {
        Self::guarded(|| self.0.boolean(&other.0, operation))
    }

    pub fn plus(&self, other: &Self) -> Self {
        self.boolean(other, OpType::Add)
    }

    pub fn minus(&self, other: &Self) -> Self {
        self.boolean(other, OpType::Subtract)
    }

    pub fn within(&self, other: &Self) -> Self {
        self.boolean(other, OpType::Intersect)
    }

    pub fn moved(&self, placement: DAffine3) -> Self {
        let [x, y, z, w] = placement
            .to_cols_array_2d()
            .map(|[x, y, z]| Vec3::new(x, y, z));
        Self::guarded(|| self.0.transform(&Mat3x4::from_cols(x, y, z, w)))
    }

    /// Its connected surfaces. That of an enclosed void has a negative volume.
    pub fn shells(&self) -> Vec<Self> {
        self.0.decompose().into_iter().map(Self).collect()
    }

    pub fn has_failed(&self) -> bool {
        self.0.status() != Error::NoError
    }

    /// Whether the mesh holds material that is thicker than `MIN_THICKNESS`.
    pub fn is_substantial(&self) -> bool {
        self.volume() > self.area() * MIN_THICKNESS / 2.0
    }

    pub fn volume(&self) -> f64 {
        enclosed_volume(self.triangles().map(|triangle| triangle.corners))
    }

    pub fn area(&self) -> f64 {
        self.0.surface_area()
    }

    pub fn vertices(&self) -> impl Iterator<Item = DVec3> + '_ {
        self.0.as_impl().vert_pos.iter().map(vector)
    }

    pub fn triangles(&self) -> impl Iterator<Item = Triangle> + '_ {
        let mesh = self.0.as_impl();
        (0..self.0.num_tri()).map(|triangle| Triangle {
            corners: [0, 1, 2].map(|k| {
                vector(&mesh.vert_pos[mesh.halfedge[3 * triangle + k].start_vert as usize])
            }),
            surface: self.surface(triangle),
        })
    }

    /// For each triangle, the numbers of its corners among the vertices.
    pub fn corner_numbers(&self) -> impl Iterator<Item = [usize; 3]> + '_ {
        let sides = self.0.as_impl().halfedge.chunks_exact(3);
        sides.map(|sides| [0, 1, 2].map(|k| sides[k].start_vert as usize))
    }

    /// The triangles across the sides that start at each corner of a triangle.
    pub fn neighbours(&self, triangle: usize) -> [usize; 3] {
        [0, 1, 2].map(|k| self.0.as_impl().halfedge[3 * triangle + k].paired_halfedge as usize / 3)
    }

    /// Every edge, once in each direction.
    pub fn edges(&self) -> impl Iterator<Item = MeshEdge> + '_ {
        let mesh = self.0.as_impl();
        mesh.halfedge.iter().enumerate().map(|(number, edge)| {
            let vertices = [edge.start_vert as usize, edge.end_vert as usize];
            MeshEdge {
                vertices,
                ends: vertices.map(|vertex| vector(&mesh.vert_pos[vertex])),
                left: self.surface(number / 3),
                right: self.surface(edge.paired_halfedge as usize / 3),
            }
        })
    }

    fn surface(&self, triangle: usize) -> SurfaceTag {
        let mesh = self.0.as_impl();
        let tag = mesh.mesh_relation.tri_ref[triangle].face_id as usize;
        SurfaceTag {
            owner: tag / Patch::ALL.len(),
            patch: Patch::ALL[tag % Patch::ALL.len()],
            normal: vector(&mesh.face_normal[triangle]),
        }
    }
}

fn vector(v: &Vec3) -> DVec3 {
    DVec3::new(v.x, v.y, v.z)
}
