//! Splitting a solid's triangles until they follow the true surfaces closely, and moving its faces.

use glam::{DVec3, Vec3};
use rustc_hash::FxHashMap;

use super::{Brep, Surface, sew};
use crate::geometry::fine_mesh::{FineFace, FineMesh};

/// Each round of splitting quarters the error.
const ROUNDS: usize = 4;
/// No further round starts once there are this many triangles.
const MOST_TRIANGLES: usize = 200_000;

#[derive(Clone, Copy)]
struct Triangle {
    corners: [usize; 3],
    normals: [DVec3; 3],
    face: usize,
}

impl Triangle {
    /// The side that starts at a corner, named the same from both of its triangles.
    fn side(&self, corner: usize) -> (usize, usize) {
        let (a, b) = (self.corners[corner], self.corners[(corner + 1) % 3]);
        (a.min(b), a.max(b))
    }
}

impl Brep {
    /// `tolerance` says how far each face's triangles may stray. `offset` says how far a face moves
    /// outwards where it has a given normal; it must be small beside the faces.
    pub fn fine_mesh(
        &self,
        tolerance: impl Fn(usize) -> f64,
        offset: impl Fn(usize, DVec3) -> f64,
    ) -> FineMesh {
        let (mut points, numbers) = sew::shared_points(&self.faces);
        let mut triangles = Vec::new();
        for (face, (own, numbers)) in self.faces.iter().zip(&numbers).enumerate() {
            triangles.extend(own.triangles.iter().map(|corners| Triangle {
                corners: corners.map(|k| numbers[k]),
                normals: corners.map(|k| own.surface.normal().unwrap_or(own.normals[k])),
                face,
            }));
        }
        for _ in 0..ROUNDS {
            let middles = self.middles(&mut points, &triangles, &tolerance);
            if middles.is_empty() {
                break;
            }
            let mut finer = Vec::with_capacity(triangles.len() + 2 * middles.len());
            for triangle in triangles {
                split(triangle, &middles, &points, &mut finer);
            }
            triangles = finer;
            if triangles.len() > MOST_TRIANGLES {
                break;
            }
        }
        move_faces(&mut points, &triangles, offset);

        let face = |(index, face): (usize, &super::Face)| FineFace {
            triangles: triangles.partition_point(|t| t.face < index)
                ..triangles.partition_point(|t| t.face <= index),
            surface: face.surface,
        };
        let normals = |t: &Triangle| -> [Vec3; 3] { t.normals.map(|n| n.as_vec3()) };
        FineMesh {
            triangles: triangles
                .iter()
                .map(|t| t.corners.map(|k| points[k]))
                .collect(),
            normals: triangles.iter().map(normals).collect(),
            faces: self.faces.iter().enumerate().map(face).collect(),
        }
    }

    /// Adds a point on the true surface for each side that strays too far, and returns their numbers.
    fn middles(
        &self,
        points: &mut Vec<DVec3>,
        triangles: &[Triangle],
        tolerance: impl Fn(usize) -> f64,
    ) -> FxHashMap<(usize, usize), usize> {
        let mut middles = FxHashMap::default();
        let curved = triangles
            .iter()
            .filter(|t| self[t.face].surface.normal().is_none());
        for triangle in curved {
            for (a, b) in [(0, 1), (1, 2), (2, 0)] {
                let [from, to] = [a, b].map(|k| points[triangle.corners[k]]);
                let (chord, [first, second]) =
                    (from.midpoint(to), [a, b].map(|k| triangle.normals[k]));
                let middle = match self[triangle.face].surface {
                    // The normals at the ends of a chord give the height of its arc.
                    Surface::Free => {
                        let rise = (from - to).dot(first - second) / 8.0;
                        chord + (first + second).normalize_or_zero() * rise
                    }
                    surface => surface.nearest(chord),
                };
                let error = middle.distance(chord);
                if error > tolerance(triangle.face) && error < 2.0 * self.margin_at(triangle.face) {
                    middles.entry(triangle.side(a)).or_insert_with(|| {
                        points.push(middle);
                        points.len() - 1
                    });
                }
            }
        }
        // A point on an edge must lie on both faces, which alternating projections approach.
        let mut surfaces = FxHashMap::<usize, Vec<Surface>>::default();
        for triangle in triangles {
            for middle in (0..3).filter_map(|k| middles.get(&triangle.side(k))) {
                surfaces
                    .entry(*middle)
                    .or_default()
                    .push(self[triangle.face].surface);
            }
        }
        for (middle, both) in surfaces {
            let turns = both.iter().cycle().take(12);
            points[middle] = turns.fold(points[middle], |point, surface| surface.nearest(point));
        }
        middles
    }
}

/// Halves a triangle at each of its sides that has a middle, the longest first.
fn split(
    triangle: Triangle,
    middles: &FxHashMap<(usize, usize), usize>,
    points: &[DVec3],
    finer: &mut Vec<Triangle>,
) {
    let length = |k: usize| {
        let (a, b) = triangle.side(k);
        points[a].distance_squared(points[b])
    };
    let marked = (0..3).filter_map(|k| Some((k, *middles.get(&triangle.side(k))?)));
    let Some((a, middle)) = marked.max_by(|x, y| length(x.0).total_cmp(&length(y.0))) else {
        return finer.push(triangle);
    };
    let b = (a + 1) % 3;
    let [first, second] = [a, b].map(|k| triangle.normals[k]);
    let normal = if first == second {
        first
    } else {
        (first + second).normalize_or(first)
    };
    for replaced in [a, b] {
        let mut half = triangle;
        (half.corners[replaced], half.normals[replaced]) = (middle, normal);
        split(half, middles, points, finer);
    }
}

/// Moves each point as little as puts it on all of its moved faces, by Kaczmarz's method.
fn move_faces(points: &mut [DVec3], triangles: &[Triangle], offset: impl Fn(usize, DVec3) -> f64) {
    let corners = || {
        let each = |t: &Triangle| [0, 1, 2].map(|k| (t.corners[k], t.face, t.normals[k]));
        triangles.iter().flat_map(each)
    };
    let moving = corners().filter(|&(_, face, normal)| offset(face, normal) != 0.0);
    let mut conditions: FxHashMap<usize, Vec<(usize, DVec3, f64)>> =
        moving.map(|(point, ..)| (point, Vec::new())).collect();
    if conditions.is_empty() {
        return;
    }
    for (point, face, normal) in corners() {
        if let Some(own) = conditions.get_mut(&point)
            && own.iter().all(|&(known, ..)| known != face)
        {
            own.push((face, normal, offset(face, normal)));
        }
    }
    for (point, mut own) in conditions {
        // Where tangent faces disagree, the one that moves furthest comes last and wins.
        own.sort_by(|a, b| a.2.abs().total_cmp(&b.2.abs()));
        let mut shift = DVec3::ZERO;
        for &(_, normal, distance) in own.iter().cycle().take(12 * own.len()) {
            shift += normal * (distance - shift.dot(normal));
        }
        points[point] += shift;
    }
}
