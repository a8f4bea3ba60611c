//! A solid from a CAD model: faces that know their surface, their triangles and their neighbours.

mod face;
mod sew;
mod surface;

use std::ops::Index as Lookup;
use std::sync::OnceLock;

use glam::{DAffine3, DVec3};

pub use face::{Bend, Border, Face, Spot, sweep};
pub use surface::{ANGULAR_SLACK, Surface};

use super::facets::enclosed_volume;
use super::index::Index;
use super::solid::pierce;
use super::space::{Bounds, Line};
use super::{extremes, round_trip};

#[derive(Clone, Debug)]
pub struct Brep {
    pub faces: Vec<Face>,
    /// How far the triangles may stray from the true surfaces.
    pub deflection: f64,
    /// Points so close along the curved edges that they give the solid's true extent.
    outskirts: Vec<DVec3>,
    finder: OnceLock<Finder>,
}

/// Every triangle with its face, and a tree to find them by.
#[derive(Clone, Debug)]
struct Finder {
    triangles: Vec<(usize, [DVec3; 3])>,
    index: Index,
}

/// Where a line passes through a face.
#[derive(Clone, Copy, Debug)]
pub struct Hit {
    pub t: f64,
    pub face: usize,
    /// The triangle's, out of the material.
    pub normal: DVec3,
}

impl Lookup<usize> for Brep {
    type Output = Face;

    fn index(&self, face: usize) -> &Face {
        &self.faces[face]
    }
}

impl Brep {
    /// Neighbouring faces must share the points of their common edges exactly.
    pub fn new(faces: Vec<Face>, outskirts: Vec<DVec3>, deflection: f64) -> Self {
        Self {
            faces: sew::sew(faces),
            deflection,
            outskirts,
            finder: OnceLock::new(),
        }
    }

    pub fn face_ids(&self) -> impl Iterator<Item = u64> {
        self.faces.iter().flat_map(|face| face.ids.iter().copied())
    }

    pub fn moved(&self, placement: DAffine3) -> Self {
        Self {
            faces: self
                .faces
                .iter()
                .map(|face| face.moved(placement))
                .collect(),
            deflection: self.deflection,
            outskirts: self
                .outskirts
                .iter()
                .map(|&point| placement.transform_point3(point))
                .collect(),
            finder: OnceLock::new(),
        }
    }

    pub fn points(&self) -> impl Iterator<Item = DVec3> {
        self.faces
            .iter()
            .flat_map(|face| face.points.iter().copied())
    }

    /// That of the triangles, and of the slivers between them and the true surfaces.
    pub fn volume(&self) -> f64 {
        let slivers = self.faces.iter().flat_map(|face| {
            face.triangles
                .iter()
                .zip(face.area_vectors())
                .map(|(triangle, area)| {
                    // An arc lies this far off its chord, and the three arcs fix a quadratic sliver.
                    let rise = |(a, b): (usize, usize)| {
                        (face.points[a] - face.points[b]).dot(face.normals[a] - face.normals[b])
                            / 8.0
                    };
                    let gap = |(a, b): (usize, usize)| match face.surface {
                        Surface::Free => rise((a, b)),
                        surface => -surface.offset(face.points[a].midpoint(face.points[b])).0,
                    };
                    area.length() * round_trip(triangle).map(gap).sum::<f64>() / 3.0
                })
        });
        enclosed_volume(self.faces.iter().flat_map(Face::corners)) + slivers.sum::<f64>()
    }

    pub fn area(&self) -> f64 {
        self.faces.iter().map(Face::area).sum()
    }

    /// The greatest `point · direction` in the solid.
    pub fn reach(&self, direction: DVec3) -> f64 {
        let summits = self.faces.iter().filter_map(|face| {
            face.surface
                .summit(direction)
                .filter(|summit| summit - face.span(direction).1 < self.margin())
        });
        let points = self.points().chain(self.outskirts.iter().copied());
        extremes(points.map(|point| point.dot(direction)).chain(summits)).1
    }

    /// How far from a face a place must be to lie clear of its triangles.
    pub fn margin(&self) -> f64 {
        2.0 * self.deflection
    }

    /// The triangles, with their faces, whose boxes pass a test that any box round them passes too.
    pub fn find(
        &self,
        test: impl Fn(&Bounds) -> bool,
    ) -> impl Iterator<Item = (usize, [DVec3; 3])> {
        let Finder { triangles, index } = self.finder.get_or_init(|| {
            let faces = self.faces.iter().enumerate();
            let triangles: Vec<_> = faces
                .flat_map(|(index, face)| face.corners().map(move |corners| (index, corners)))
                .collect();
            Finder {
                index: Index::new(
                    triangles
                        .iter()
                        .map(|(_, corners)| Bounds::around(*corners)),
                ),
                triangles,
            }
        });
        index.find(test).map(|triangle| triangles[triangle])
    }

    /// Where a piece of a line passes through faces, in no order.
    pub fn hits(&self, line: Line, range: std::ops::Range<f64>) -> impl Iterator<Item = Hit> {
        let pierced = self.find(Bounds::pierced_by(line, range.clone()));
        pierced.filter_map(move |(face, corners)| {
            let (t, normal) = pierce(corners, line).filter(|(t, _)| range.contains(t))?;
            Some(Hit { t, face, normal })
        })
    }

    /// The first face that a ray runs into, within a distance.
    pub fn obstacle(&self, ray: Line, limit: f64) -> Option<Hit> {
        // The facets of a wall along the ray lean a little, though the wall does not.
        let blocks = |hit: &Hit| {
            hit.normal.dot(ray.direction) < 0.0 && !self[hit.face].is_wall(ray.direction)
        };
        self.hits(ray, 0.0..limit)
            .filter(blocks)
            .min_by(|a, b| a.t.total_cmp(&b.t))
    }

    /// Whether nothing stands between a point and a tool that points in this direction.
    pub fn is_open(&self, point: DVec3, direction: DVec3) -> bool {
        self.obstacle(Line::new(point, -direction), f64::INFINITY)
            .is_none()
    }

    /// Whether a point lies in the material.
    pub fn contains(&self, point: DVec3) -> bool {
        // A slanted ray is unlikely to run along a face.
        let ray = Line::new(point, DVec3::new(0.267, 0.535, 0.802).normalize());
        let nearest = self
            .hits(ray, 0.0..f64::INFINITY)
            .min_by(|a, b| a.t.total_cmp(&b.t));
        nearest.is_some_and(|hit| hit.normal.dot(ray.direction) > 0.0)
    }

    /// Whether a tool that points in this direction can get at all of a face.
    pub fn is_reachable(&self, face: usize, direction: DVec3) -> bool {
        let is_open =
            |spot: &Spot| self.is_open(spot.point + spot.normal * self.margin(), direction);
        self[face].lean(direction).1 < 10.0 * ANGULAR_SLACK
            && self[face].spots().iter().all(is_open)
    }

    /// The least and greatest `point · direction` on some faces.
    pub fn span(&self, faces: &[usize], direction: DVec3) -> (f64, f64) {
        extremes(
            faces
                .iter()
                .flat_map(|&face| <[f64; 2]>::from(self[face].span(direction))),
        )
    }
}
