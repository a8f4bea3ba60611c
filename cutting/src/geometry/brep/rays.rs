//! Casting rays at a solid.
//!
//! A bounding volume hierarchy finds the triangles that a ray passes through. Where a face has an
//! analytic surface, Newton's method then moves the hit from the triangle onto that surface.

use std::ops::Range;

use glam::DVec3;

use super::{Brep, Surface};
use crate::geometry::index::Index;
use crate::geometry::solid::pierce;
use crate::geometry::space::{Bounds, EVERYWHERE, Frame, Line};
use crate::geometry::{MIN_THICKNESS, cyclic_pairs, plane};

/// A ray that meets a surface at a smaller sine than this only grazes it, and its hit is not refined.
const GRAZING: f64 = 0.05;

/// Every triangle, as its face and its number there, with a tree to find them by.
#[derive(Clone, Debug)]
pub(super) struct TriangleTree {
    triangles: Vec<(usize, usize)>,
    index: Index,
}

/// Where a line passes through a face.
#[derive(Clone, Copy, Debug)]
pub struct Hit {
    pub t: f64,
    pub face: usize,
    /// Points out of the material.
    pub normal: DVec3,
}

impl Brep {
    /// The triangles, with their faces, whose boxes pass a test that any box round them passes too.
    pub fn find(
        &self,
        test: impl Fn(&Bounds) -> bool,
    ) -> impl Iterator<Item = (usize, [DVec3; 3])> {
        let corners = |(face, triangle): (usize, usize)| {
            let (points, [a, b, c]) = (&self[face].points, self[face].triangles[triangle]);
            [points[a], points[b], points[c]]
        };
        let TriangleTree { triangles, index } = self.tree.get_or_init(|| {
            let triangles: Vec<_> = (0..self.faces.len())
                .flat_map(|face| (0..self[face].triangles.len()).map(move |k| (face, k)))
                .collect();
            let boxes = triangles.iter().map(|&k| Bounds::around(corners(k)));
            TriangleTree {
                index: Index::new(boxes),
                triangles,
            }
        });
        index
            .find(test)
            .map(move |k| (triangles[k].0, corners(triangles[k])))
    }

    /// Where a piece of a line passes through the triangles, in no order.
    pub fn hits(&self, line: Line, range: Range<f64>) -> impl Iterator<Item = Hit> {
        let pierced = self.find(Bounds::pierced_by(line, range.clone()));
        pierced.filter_map(move |(face, corners)| {
            let (t, normal) = pierce(corners, line).filter(|(t, _)| range.contains(t))?;
            // Moving its corners onto the true surfaces may have turned a sliver of a flat face over.
            let normal = self[face].surface.normal().unwrap_or(normal);
            Some(Hit { t, face, normal })
        })
    }

    /// Where a piece of a line passes through the true surfaces, in no order.
    pub fn exact_hits(&self, line: Line, range: Range<f64>) -> impl Iterator<Item = Hit> {
        let wider = range.start - self.margin()..range.end + self.margin();
        let refined = self
            .hits(line, wider)
            .map(move |hit| self.refined(line, hit));
        refined.filter(move |hit| range.contains(&hit.t))
    }

    fn refined(&self, line: Line, hit: Hit) -> Hit {
        let mut exact = hit;
        for _ in 0..6 {
            let (offset, normal) = self[hit.face].surface.offset(line.at(exact.t));
            let slope = normal.dot(line.direction);
            if slope.abs() < GRAZING {
                return hit;
            }
            exact.t -= offset / slope;
            exact.normal = normal.normalize();
            if offset.abs() < 1e-7 {
                break;
            }
        }
        exact
    }

    /// Where a whole line passes through the true surfaces, also if it runs beside a cylinder's
    /// triangles but within the cylinder.
    pub fn crossings(&self, line: Line) -> impl Iterator<Item = Hit> {
        let hits = self.hits(self.within_facets(line), EVERYWHERE);
        hits.map(move |hit| self.refined(line, hit))
    }

    /// A cylinder's triangles lie inside it. A line between the two is moved to just inside both.
    fn within_facets(&self, line: Line) -> Line {
        let (is_pierced, margin) = (Bounds::pierced_by(line, EVERYWHERE), self.margin());
        let frame = Frame::around_axis(line.origin, line.direction);
        let moved = self
            .find(|bounds| is_pierced(&bounds.grown(margin)))
            .filter_map(|(face, corners)| {
                let Surface::Cylinder { axis, radius, .. } = self[face].surface else {
                    return None;
                };
                let centre = frame.flat(axis.at(axis.along(corners[0])));
                let distance = centre.length();
                if !axis.is_parallel(line.direction)
                    || distance >= radius
                    || distance < radius - margin
                {
                    return None;
                }
                let corners = corners.map(|corner| frame.flat(corner));
                let chord = cyclic_pairs(&corners)
                    .find_map(|side| plane::ray_to(side, centre, -centre / distance))?;
                (chord < distance + MIN_THICKNESS).then(|| {
                    centre
                        - centre * (chord - MIN_THICKNESS).min(chord * distance / radius) / distance
                })
            });
        moved
            .max_by(|a, b| a.length_squared().total_cmp(&b.length_squared()))
            .map_or(line, |place| frame.line(place))
    }

    /// The first triangle that a ray runs into, within a distance.
    pub fn obstacle(&self, ray: Line, limit: f64) -> Option<Hit> {
        self.first_obstacle(ray, self.hits(ray, 0.0..limit))
    }

    /// The first true surface that a ray runs into.
    pub fn exact_obstacle(&self, ray: Line) -> Option<Hit> {
        self.obstacle(ray, f64::INFINITY)?;
        self.first_obstacle(ray, self.crossings(ray).filter(|hit| hit.t >= 0.0))
    }

    fn first_obstacle(&self, ray: Line, hits: impl Iterator<Item = Hit>) -> Option<Hit> {
        // The triangles of a wall along the ray lean a little, though the wall does not.
        let blocks = |hit: &Hit| {
            hit.normal.dot(ray.direction) < 0.0 && !self[hit.face].is_wall(ray.direction)
        };
        hits.filter(blocks).min_by(|a, b| a.t.total_cmp(&b.t))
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
}
