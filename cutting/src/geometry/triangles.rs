//! Closed surfaces as plain lists of triangles: blanks, workholding and the part to be cut.

use std::sync::OnceLock;

use glam::{DAffine3, DVec2, DVec3};
use manifold_rust::linalg::Vec2;
use manifold_rust::polygon::triangulate;

use super::cyclic_pairs;
use super::grid::Grid;
use super::index::Index;
use super::plane::{self, Segment};
use super::region::Region;
use super::solid::pierce;
use super::space::{Bounds, Line};

/// Anticlockwise when seen from outside.
pub type Corners = [DVec3; 3];

/// It may hold several solids, and they may overlap.
#[derive(Clone, Debug, Default)]
pub struct TriangleSet {
    corners: Vec<Corners>,
    index: OnceLock<Index>,
}

impl FromIterator<Corners> for TriangleSet {
    fn from_iter<I: IntoIterator<Item = Corners>>(corners: I) -> Self {
        Self {
            corners: corners.into_iter().collect(),
            index: OnceLock::new(),
        }
    }
}

impl std::ops::Deref for TriangleSet {
    type Target = [Corners];

    fn deref(&self) -> &[Corners] {
        &self.corners
    }
}

impl TriangleSet {
    /// A region, extruded between two heights.
    pub fn prism(region: &Region, bottom: f64, top: f64) -> Self {
        let points: Vec<_> = region.points().collect();
        let polygon = |points: Vec<DVec2>| points.iter().map(|p| Vec2::new(p.x, p.y)).collect();
        let cap = triangulate(&region.loops().map(polygon).collect(), 1e-9, true);
        let caps = cap.iter().flat_map(|triangle| {
            let [a, b, c] = [triangle.x, triangle.y, triangle.z].map(|k| points[k as usize]);
            [
                [a, b, c].map(|point| point.extend(top)),
                [c, b, a].map(|point| point.extend(bottom)),
            ]
        });
        let walls = region.sides().flat_map(|(a, b)| {
            quad([(a, bottom), (b, bottom), (b, top), (a, top)].map(|(p, z)| p.extend(z)))
        });
        caps.chain(walls).collect()
    }

    pub fn block(bounds: Bounds) -> Self {
        let base = Region::rectangle(bounds.min.truncate(), bounds.max.truncate());
        Self::prism(&base, bounds.min.z, bounds.max.z)
    }

    /// A section of (z, radius), turned about the z axis.
    pub fn revolved(section: &Region) -> Self {
        let around: Vec<_> = Region::disc(DVec2::ZERO, 1.0).points().collect();
        let band = |(a, b): Segment| {
            cyclic_pairs(&around).flat_map(move |(from, to)| {
                let corners = [(a, from), (b, from), (b, to), (a, to)];
                quad(corners.map(|(place, outward)| (outward * place.y).extend(place.x)))
            })
        };
        let has_area = |[a, b, c]: &Corners| a != b && b != c && c != a;
        section.sides().flat_map(band).filter(has_area).collect()
    }

    pub fn joined<'a>(sets: impl IntoIterator<Item = &'a Self>) -> Self {
        let corners = sets.into_iter().flat_map(|set| set.iter().copied());
        corners.collect()
    }

    pub fn moved(&self, placement: DAffine3) -> Self {
        let moved = |corners: &Corners| corners.map(|point| placement.transform_point3(point));
        self.iter().map(moved).collect()
    }

    pub fn bounds(&self) -> Bounds {
        Bounds::around(self.iter().flatten().copied())
    }

    /// The numbers of the triangles whose boxes pass a test, as for [`Index::find`].
    pub fn find(&self, test: impl Fn(&Bounds) -> bool) -> impl Iterator<Item = usize> {
        let boxes = || self.iter().map(|&corners| Bounds::around(corners));
        self.index.get_or_init(|| Index::new(boxes())).find(test)
    }

    pub fn contains(&self, point: DVec3) -> bool {
        // The direction is askew, so that the ray meets no edge of a regular shape.
        let ray = Line::new(point, DVec3::new(0.003_1, 0.001_7, 1.0));
        let near = self.find(Bounds::pierced_by(ray, 0.0..f64::INFINITY));
        let hits = near.filter_map(|triangle| pierce(self[triangle], ray));
        let turns = hits
            .filter(|&(t, _)| t > 0.0)
            .map(|(_, normal)| normal.dot(ray.direction).signum());
        turns.sum::<f64>() > 0.0
    }

    /// Visits each place where the upright line through a point of the grid meets a triangle, with
    /// the point's index, the height, and whether the triangle faces up.
    pub fn rasterise(&self, grid: &Grid, mut visit: impl FnMut(usize, f64, bool)) {
        for &[a, b, c] in self.iter() {
            let normal = (b - a).cross(c - a);
            if normal.z.abs() < 1e-12 {
                continue;
            }
            let flat = [a, b, c].map(DVec3::truncate);
            let [_, rows] = grid.ranges(plane::extent(flat));
            for row in rows {
                let y = grid.point(0, row).y;
                let crossing = cyclic_pairs(&flat).filter(|(p, q)| (p.y > y) != (q.y > y));
                let xs = crossing.map(|(p, q)| {
                    let (p, q) = if p.y < q.y { (p, q) } else { (q, p) };
                    p.x + (y - p.y) / (q.y - p.y) * (q.x - p.x)
                });
                let (left, right) = super::extremes(xs);
                let column = |x: f64| (((x - grid.origin.x) / grid.pitch).ceil()) as usize;
                for x in column(left)..column(right).min(grid.counts.x) {
                    let offset = grid.point(x, row) - flat[0];
                    let z = a.z - offset.dot(normal.truncate()) / normal.z;
                    let z = z.clamp(a.z.min(b.z).min(c.z), a.z.max(b.z).max(c.z));
                    visit(grid.index(x, row), z, normal.z > 0.0);
                }
            }
        }
    }

    /// What it covers when seen from above.
    pub fn footprint(&self) -> Region {
        let faces_up = |[a, b, c]: &&Corners| (b - a).cross(c - a).z > 1e-12;
        outline_above(self.iter().filter(faces_up).copied(), f64::NEG_INFINITY)
    }

    /// What it sweeps when it spins about the z axis, as a region of (z, radius). It is the union of
    /// the sections in the planes that hold the axis and each of these directions.
    pub fn spun(&self, directions: impl IntoIterator<Item = DVec2>) -> Region {
        let far = DVec2::splat(1e6);
        let positive = Region::rectangle(-far.with_y(0.0), far);
        let halves = directions.into_iter().flat_map(|outward| {
            let across = outward.perp().extend(0.0);
            let cuts = self.iter().filter_map(|corners| {
                let heights = corners.map(|corner| corner.dot(across) + 1.3e-6);
                let flat = |(a, b, t): Crossing| {
                    let point = corners[a].lerp(corners[b], t);
                    DVec2::new(point.z, point.truncate().dot(outward))
                };
                level_cut(heights).map(|[from, to]| (flat(from), flat(to)))
            });
            let section = Region::within_segments(cuts);
            [section.mapped(|p| p.with_y(-p.y)), section]
        });
        Region::union(halves).within(&positive)
    }

    /// The bytes of a binary STL file.
    pub fn to_stl(&self) -> Vec<u8> {
        let mut bytes = vec![b' '; 80];
        bytes.extend((self.len() as u32).to_le_bytes());
        for &[a, b, c] in self.iter() {
            for vector in [(b - a).cross(c - a).normalize_or_zero(), a, b, c] {
                bytes.extend(vector.as_vec3().to_array().map(f32::to_le_bytes).concat());
            }
            bytes.extend([0, 0]);
        }
        bytes
    }
}

pub fn quad([a, b, c, d]: [DVec3; 4]) -> [Corners; 2] {
    [[a, b, c], [a, c, d]]
}

/// A place on a triangle's side: its lower corner, its upper corner, and the share of the way up.
pub type Crossing = (usize, usize, f64);

/// Where a function that has these values at a triangle's corners is zero. The segment has the solid
/// on its left when seen from the positive side. Neighbouring triangles give identical ends.
pub fn level_cut(heights: [f64; 3]) -> Option<[Crossing; 2]> {
    let (mut down, mut up) = (None, None);
    for (a, b) in [(0, 1), (1, 2), (2, 0)] {
        match (heights[a] > 0.0, heights[b] > 0.0) {
            (true, false) => down = Some((b, a, heights[b] / (heights[b] - heights[a]))),
            (false, true) => up = Some((a, b, heights[a] / (heights[a] - heights[b]))),
            _ => {}
        }
    }
    Some([down?, up?])
}

/// What the parts of some upward triangles that lie above `level` cover.
pub fn outline_above(triangles: impl Iterator<Item = Corners>, level: f64) -> Region {
    let mut segments = Vec::new();
    for corners in triangles {
        let heights = corners.map(|corner| corner.z - level);
        let cut = level_cut(heights)
            .map(|ends| ends.map(|(a, b, t)| corners[a].lerp(corners[b], t).truncate()));
        segments.extend(cut.map(<Segment>::from));
        for (a, b) in [(0, 1), (1, 2), (2, 0)] {
            let (from, to) = (corners[a].truncate(), corners[b].truncate());
            segments.extend(match (heights[a] > 0.0, heights[b] > 0.0) {
                (true, true) => Some((from, to)),
                (true, false) => cut.map(|[down, _]| (from, down)),
                (false, true) => cut.map(|[_, up]| (up, to)),
                (false, false) => None,
            });
        }
    }
    Region::within_segments(segments)
}

#[cfg(test)]
mod tests {
    use std::f64::consts::PI;

    use glam::{DVec2, dvec2, dvec3};

    use super::{Region, TriangleSet};
    use crate::geometry::facets::enclosed_volume;

    #[test]
    fn a_tube_is_the_same_extruded_or_revolved() {
        let ring = Region::disc(DVec2::ZERO, 10.0).minus(&Region::disc(DVec2::ZERO, 4.0));
        let section = Region::rectangle(dvec2(1.0, 4.0), dvec2(6.0, 10.0));
        for tube in [
            TriangleSet::prism(&ring, 1.0, 6.0),
            TriangleSet::revolved(&section),
        ] {
            let volume = enclosed_volume(tube.iter().copied());
            assert!((volume / (PI * 84.0 * 5.0) - 1.0).abs() < 0.005, "{volume}");
            assert!(tube.contains(dvec3(7.0, 0.0, 3.0)) && !tube.contains(dvec3(0.0, 0.0, 3.0)));
            assert!((tube.spun([DVec2::X, DVec2::Y]).area() - 30.0).abs() < 0.2);
            assert!((tube.footprint().area() / (PI * 84.0) - 1.0).abs() < 0.005);
        }
    }
}
