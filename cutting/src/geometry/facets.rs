//! Closed surfaces of triangles, built by joining loops of points.

use std::f64::consts::TAU;

use glam::{DVec2, DVec3};
use manifold_rust::linalg::Vec2;
use manifold_rust::polygon::triangulate;

use super::interval::Patch;
use super::space::Frame;
use super::{cyclic_pairs, plane};

/// The number of facets round a revolved solid.
pub const FACETS: usize = 32;
/// The angle that one facet spans, in radians.
const STEP: f64 = TAU / FACETS as f64;

/// How much further out than a circle the corners of its polygon lie. The two have the same area,
/// so volumes come out exact.
fn equal_area_scale() -> f64 {
    (STEP / STEP.sin()).sqrt()
}

/// Triangles that run anticlockwise when seen from outside.
#[derive(Clone, Debug, Default)]
pub struct Facets {
    pub vertices: Vec<DVec3>,
    pub triangles: Vec<([usize; 3], Patch)>,
}

impl Facets {
    /// Sweeps a section through `placements`, each of which places all its points.
    ///
    /// `patch` names the surface that each side of the section sweeps. Without `caps`, the last
    /// placement joins the first.
    pub fn swept(
        section: &[DVec2],
        placements: &[Vec<DVec3>],
        patch: impl Fn(usize) -> Patch,
        caps: Option<[Patch; 2]>,
    ) -> Self {
        let mut facets = Self::default();
        let loops: Vec<_> = placements
            .iter()
            .map(|points| facets.add_points(points.iter().copied()))
            .collect();
        let joints = loops.len() - usize::from(caps.is_some());
        for k in 0..joints {
            facets.join(&loops[k], &loops[(k + 1) % loops.len()], &patch);
        }
        if let Some([start, end]) = caps {
            facets.cap(&[section], [(&loops[0], start), (&loops[joints], end)]);
        }
        facets.facing_out()
    }

    /// Extrudes the area between `rim` and a `core` that runs the other way round within it.
    ///
    /// `patch` names the surface that each side of the core sweeps.
    pub fn tube(
        frame: &Frame,
        [rim, core]: [&[DVec2]; 2],
        ends: [f64; 2],
        patch: impl Fn(usize) -> Patch,
        [start, end]: [Patch; 2],
    ) -> Self {
        let mut facets = Self::default();
        let [first, last] = ends.map(|depth| {
            let points = rim.iter().chain(core);
            facets.add_points(points.map(|&point| frame.point(point, depth)))
        });
        let split = rim.len();
        facets.join(&first[..split], &last[..split], |_| Patch::Side);
        facets.join(&first[split..], &last[split..], patch);
        facets.cap(&[rim, core], [(&first, start), (&last, end)]);
        facets.facing_out()
    }

    /// Closes both ends of a sweep, given the vertices there in the order of the section's points.
    fn cap(&mut self, section: &[&[DVec2]], [(first, start), (last, end)]: [(&[usize], Patch); 2]) {
        for [a, b, c] in fill(section) {
            self.triangles.push(([first[c], first[b], first[a]], start));
            self.triangles.push(([last[a], last[b], last[c]], end));
        }
    }

    /// Turns a closed profile of (radius, depth) round a frame's axis.
    pub fn turned(frame: &Frame, profile: &[(DVec2, Patch)]) -> Self {
        let mut facets = Self::default();
        let mut circle = |place: DVec2| {
            let point = |k| {
                frame.point(
                    DVec2::from_angle(STEP * k as f64) * place.x * equal_area_scale(),
                    place.y,
                )
            };
            let distinct = if place.x > 0.0 { FACETS } else { 1 };
            facets
                .add_points((0..distinct).map(point))
                .repeat(FACETS / distinct)
        };
        let loops: Vec<_> = profile.iter().map(|(place, _)| circle(*place)).collect();
        for (k, (_, patch)) in profile.iter().enumerate() {
            facets.join(&loops[k], &loops[(k + 1) % loops.len()], |_| *patch);
        }
        facets.facing_out()
    }

    /// Adds vertices and gives their numbers.
    pub fn add_points(&mut self, points: impl IntoIterator<Item = DVec3>) -> Vec<usize> {
        let first = self.vertices.len();
        self.vertices.extend(points);
        (first..self.vertices.len()).collect()
    }

    /// Adds the triangles of a quadrilateral, which may have a repeated corner.
    pub fn add_quad(&mut self, [a, b, c, d]: [usize; 4], patch: Patch) {
        let proper = [[a, b, c], [a, c, d]]
            .into_iter()
            .filter(|[a, b, c]| a != b && b != c && c != a);
        self.triangles
            .extend(proper.map(|triangle| (triangle, patch)));
    }

    /// Adds a band between two loops of equal length.
    pub fn join(&mut self, from: &[usize], to: &[usize], patch: impl Fn(usize) -> Patch) {
        for (side, ((a, b), (d, c))) in cyclic_pairs(from).zip(cyclic_pairs(to)).enumerate() {
            self.add_quad([a, b, c, d], patch(side));
        }
    }

    /// Adds a separate closed surface.
    pub fn append(&mut self, other: Self) {
        let numbers = self.add_points(other.vertices);
        let renumbered = other
            .triangles
            .iter()
            .map(|(corners, patch)| (corners.map(|v| numbers[v]), *patch));
        self.triangles.extend(renumbered);
    }

    /// Turns a consistently wound surface the right way out.
    pub fn facing_out(mut self) -> Self {
        if enclosed_volume((0..self.triangles.len()).map(|triangle| self.corners(triangle))) < 0.0 {
            self.triangles
                .iter_mut()
                .for_each(|(corners, _)| corners.reverse());
        }
        self
    }

    pub fn corners(&self, triangle: usize) -> [DVec3; 3] {
        let [a, b, c] = self.triangles[triangle].0;
        [self.vertices[a], self.vertices[b], self.vertices[c]]
    }
}

/// The volume within a closed surface; negative if that faces inwards.
pub fn enclosed_volume(triangles: impl Iterator<Item = [DVec3; 3]>) -> f64 {
    let mut apex = None;
    let sixfold = triangles.map(|[a, b, c]| {
        let apex = *apex.get_or_insert(a);
        (a - apex).dot((b - apex).cross(c - apex))
    });
    sixfold.sum::<f64>() / 6.0
}

/// Triangles that cover the first loop but for the others, and run the same way round as it does.
fn fill(loops: &[&[DVec2]]) -> Vec<[usize; 3]> {
    let mirror = plane::signed_area(loops[0]).signum();
    let mirrored = |point: &DVec2| Vec2::new(point.x, point.y * mirror);
    let anticlockwise = loops
        .iter()
        .map(|points| points.iter().map(mirrored).collect());
    let triangles = triangulate(&anticlockwise.collect(), -1.0, true);
    triangles
        .iter()
        .map(|t| [t.x, t.y, t.z].map(|corner| corner as usize))
        .collect()
}
