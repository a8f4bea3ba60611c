//! The points along each edge, which the faces on both sides of it must use.

use std::collections::BTreeMap;

use glam::DVec3;
use haecceity::brep::Face;
use haecceity::geom::Surface;
use haecceity::mesh::{BoundaryPoint, FaceMesh};

use super::FACET_ANGLE;

/// A spline may twist along an edge that is straight, so its edges get at least this many pieces.
const SPLINE_PIECES: usize = 8;

/// For each edge, its points from start to end.
pub struct EdgePoints(Vec<Vec<DVec3>>);

impl EdgePoints {
    /// Keeps the points of the faces that the kernel has meshed, and divides the other edges.
    pub fn new(kernel: &haecceity::Part, meshes: &[Option<FaceMesh>], deflection: f64) -> Self {
        let mut known = vec![BTreeMap::new(); kernel.edges.len()];
        for mesh in meshes.iter().flatten() {
            for (place, &point) in mesh.boundary.iter().zip(&mesh.points) {
                if let Some(BoundaryPoint::Edge { edge, index }) = *place {
                    known[edge].insert(index, DVec3::from(point));
                }
            }
        }
        let is_spline = |&face: &usize| {
            let surface = &kernel.faces[face].surface;
            matches!(surface, Surface::Freeform { .. } | Surface::Other { .. })
        };
        let edges = kernel.edges.iter().zip(kernel.edge_faces()).zip(known);
        let points = edges.map(|((edge, faces), known)| {
            let between = if faces.iter().any(|&face| meshes[face].is_some()) {
                known.into_values().collect()
            } else {
                let samples: Vec<_> = edge.samples.iter().copied().map(DVec3::from).collect();
                divide(&samples, faces.iter().any(is_spline), deflection)
            };
            [vec![edge.start.into()], between, vec![edge.end.into()]].concat()
        });
        Self(points.collect())
    }

    /// The closed polygons round a face, which lies on their left when seen from outside.
    pub fn loops_of(&self, face: &Face) -> Vec<Vec<DVec3>> {
        let polygons = face.loops.iter().map(|bound| {
            let mut polygon = Vec::new();
            for &(edge, is_forward) in &bound.edges {
                let start = polygon.len();
                polygon.extend(&self.0[edge]);
                if !is_forward {
                    polygon[start..].reverse();
                }
            }
            polygon.dedup();
            polygon
        });
        polygons.filter(|polygon| !polygon.is_empty()).collect()
    }
}

/// The points between the ends of a densely sampled curve that keep its chords within tolerance.
fn divide(samples: &[DVec3], is_on_spline: bool, deflection: f64) -> Vec<DVec3> {
    let length: f64 = samples
        .windows(2)
        .map(|ends| ends[0].distance(ends[1]))
        .sum();
    let pieces = if is_on_spline && length > SPLINE_PIECES as f64 * deflection {
        SPLINE_PIECES
    } else {
        1
    };
    if let [start, end] = *samples {
        let point = |piece| start.lerp(end, piece as f64 / pieces as f64);
        return (1..pieces).map(point).collect();
    }
    let mut kept = Vec::new();
    let (mut run, mut turn) = (0.0, 0.0);
    for points in samples.windows(3) {
        let (before, after) = (points[1] - points[0], points[2] - points[1]);
        let convexity = (before.normalize_or_zero()).distance(after.normalize_or_zero());
        run += before.length();
        turn += convexity;
        // An arc lies an eighth of its length times its angle from its chord.
        let (next_run, next_turn) = (run + after.length(), turn + convexity);
        if next_turn > FACET_ANGLE / 2.0
            || next_run * next_turn / 8.0 > deflection
            || next_run > 1.01 * length / pieces as f64
        {
            kept.push(points[1]);
            (run, turn) = (0.0, 0.0);
        }
    }
    kept
}
