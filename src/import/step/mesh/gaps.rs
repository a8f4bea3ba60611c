//! Finds and closes the gaps between a face's triangles and its edges.
//!
//! Sides are directed, and a side cancels its reverse. Taking a mesh's rim away from the face's
//! loops therefore leaves closed polygons round exactly what is missing.

use glam::DVec3;
use indexmap::IndexMap;
use ordered_float::OrderedFloat;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::FaceMesh;
use crate::geometry::cyclic_pairs;

/// Filling a gap takes time with the square of its corners.
const MAX_GAP_CORNERS: usize = 2000;

/// A point as a key. Meshes share points exactly or not at all.
pub type PointKey = [OrderedFloat<f64>; 3];
pub type Side = (PointKey, PointKey);

pub fn key(point: DVec3) -> PointKey {
    point.to_array().map(OrderedFloat)
}

pub fn point(key: PointKey) -> DVec3 {
    key.map(OrderedFloat::into_inner).into()
}

/// Directed sides with their counts, without those that cancel each other.
#[derive(Default)]
pub struct Sides(IndexMap<Side, usize, FxBuildHasher>);

impl Sides {
    /// The sides that only one triangle of a mesh has.
    pub fn rim_of(mesh: &FaceMesh) -> Self {
        // Inner sides cancel by their indices, which is much faster than by their points.
        let mut balance = FxHashMap::<_, isize>::default();
        for &[a, b, c] in &mesh.triangles {
            for (from, to) in [(a, b), (b, c), (c, a)] {
                let count = balance.entry((from.min(to), from.max(to))).or_default();
                *count += if from < to { 1 } else { -1 };
            }
        }
        let sides = balance.into_iter().flat_map(|((low, high), count)| {
            let side = if count > 0 { (low, high) } else { (high, low) };
            std::iter::repeat_n(side, count.unsigned_abs())
        });
        sides
            .map(|(from, to)| (key(mesh.points[from]), key(mesh.points[to])))
            .collect()
    }

    /// The sides of closed polygons. A seam, which is walked both ways, drops out.
    pub fn of_loops(loops: &[Vec<DVec3>]) -> Self {
        loops.iter().flat_map(|polygon| sides_of(polygon)).collect()
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn has(&self, side: Side) -> bool {
        self.0.contains_key(&side)
    }

    pub fn iter(&self) -> impl Iterator<Item = Side> {
        (self.0.iter()).flat_map(|(&side, &count)| std::iter::repeat_n(side, count))
    }

    fn add(&mut self, (from, to): Side) {
        match self.0.get_mut(&(to, from)) {
            Some(1) => drop(self.0.swap_remove(&(to, from))),
            Some(count) => *count -= 1,
            None if from == to => {}
            None => *self.0.entry((from, to)).or_default() += 1,
        }
    }

    /// Whether more of a polygon runs against these sides than with them.
    fn opposes(&self, polygon: &[DVec3]) -> bool {
        let vote =
            |(from, to)| isize::from(self.has((to, from))) - isize::from(self.has((from, to)));
        sides_of(polygon).map(vote).sum::<isize>() > 0
    }

    /// Chains the sides into closed polygons, none of which passes a point twice.
    fn polygons(&self) -> Vec<Vec<PointKey>> {
        let mut onwards = FxHashMap::<_, Vec<_>>::default();
        for (from, to) in self.iter() {
            onwards.entry(from).or_default().push(to);
        }
        let mut polygons = Vec::new();
        for (start, _) in self.iter() {
            let mut path = indexmap::IndexSet::<_, FxBuildHasher>::from_iter([start]);
            while let Some(next) = path.last().and_then(|at| onwards.get_mut(at)?.pop()) {
                if let (first, false) = path.insert_full(next) {
                    polygons.push([next].into_iter().chain(path.drain(first + 1..)).collect());
                }
            }
        }
        polygons
    }
}

impl FromIterator<Side> for Sides {
    fn from_iter<I: IntoIterator<Item = Side>>(sides: I) -> Self {
        let mut sum = Self::default();
        sides.into_iter().for_each(|side| sum.add(side));
        sum
    }
}

fn sides_of(polygon: &[DVec3]) -> impl Iterator<Item = Side> {
    cyclic_pairs(polygon).map(|(from, to)| (key(from), key(to)))
}

/// Whether the rim of a mesh runs the same way as each of the loops.
pub fn follows(mesh: &FaceMesh, loops: &[Vec<DVec3>]) -> bool {
    let rim = Sides::rim_of(mesh);
    !loops.iter().any(|polygon| rim.opposes(polygon))
}

/// Adds triangles until the mesh's rim is `loops`, whichever way each of them runs.
///
/// Gives `None` if a gap is wider than the mesh's tolerance explains, as the mesh is then wrong.
pub fn close(mut mesh: FaceMesh, loops: &[Vec<DVec3>], deflection: f64) -> Option<FaceMesh> {
    let rim = Sides::rim_of(&mesh);
    let wanted = loops.iter().flat_map(|polygon| {
        let is_reversed = rim.opposes(polygon);
        sides_of(polygon).map(move |(from, to)| if is_reversed { (to, from) } else { (from, to) })
    });
    let missing: Sides = wanted
        .chain(rim.iter().map(|(from, to)| (to, from)))
        .collect();
    let mut indices: FxHashMap<_, _> = mesh.points.iter().map(|&at| key(at)).zip(0..).collect();
    for gap in missing.polygons() {
        for corners in fill(gap.into_iter().map(point).collect(), deflection)? {
            let corners = corners.map(|at| {
                *indices.entry(key(at)).or_insert_with(|| {
                    mesh.normals.push(nearest_normal(&mesh, at));
                    mesh.points.push(at);
                    mesh.points.len() - 1
                })
            });
            mesh.triangles.push(corners);
        }
    }
    Some(mesh)
}

fn nearest_normal(mesh: &FaceMesh, at: DVec3) -> Option<DVec3> {
    let known = mesh.points.iter().zip(&mesh.normals);
    *known
        .min_by_key(|(point, _)| OrderedFloat(point.distance_squared(at)))?
        .1
}

/// Triangulates a narrow polygon by ear clipping, always along the shortest diagonal.
fn fill(mut polygon: Vec<DVec3>, deflection: f64) -> Option<Vec<[DVec3; 3]>> {
    if polygon.len() > MAX_GAP_CORNERS {
        return None;
    }
    let perimeter: f64 = cyclic_pairs(&polygon).map(|(a, b)| a.distance(b)).sum();
    let mut triangles = Vec::new();
    while polygon.len() >= 3 {
        let count = polygon.len();
        let ear = |tip: usize| [tip + count - 1, tip, tip + 1].map(|k| polygon[k % count]);
        let tip = (0..count).min_by_key(|&tip| {
            let [before, _, after] = ear(tip);
            OrderedFloat(before.distance_squared(after))
        })?;
        triangles.push(ear(tip));
        polygon.remove(tip);
    }
    let areas = triangles
        .iter()
        .map(|&[a, b, c]| (b - a).cross(c - a).length() / 2.0);
    (areas.sum::<f64>() <= deflection * perimeter).then_some(triangles)
}
