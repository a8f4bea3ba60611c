//! The areas of faces and the lengths of borders, corrected from the triangles to the true surfaces.

use glam::DVec3;

use super::surface::nearest_common_point;
use super::{Border, Brep, Surface};

impl Brep {
    pub fn face_area(&self, face: usize) -> f64 {
        let own = &self[face];
        let area = |[a, b, c]: [DVec3; 3]| (b - a).cross(c - a).length() / 2.0;
        // Halving the sides takes three quarters off the error, so Richardson extrapolation removes it.
        let curved = |[a, b, c]: [DVec3; 3]| {
            let [ab, bc, ca] =
                [(a, b), (b, c), (c, a)].map(|(from, to)| own.surface.nearest(from.midpoint(to)));
            let finer: f64 = [[a, ab, ca], [ab, b, bc], [ca, bc, c], [ab, bc, ca]]
                .map(area)
                .iter()
                .sum();
            (4.0 * finer - area([a, b, c])) / 3.0
        };
        let within = match own.surface {
            Surface::Free => return own.area(),
            Surface::Plane(plane) => own.area_vectors().sum::<DVec3>().dot(plane.direction),
            _ => own.corners().map(curved).sum(),
        };
        // Between each chord of a border and the true edge lies a parabolic segment.
        let beyond = own.borders.iter().flat_map(|border| {
            border.segments.iter().map(|&[from, to]| {
                let middle = own.surface.nearest(from.midpoint(to));
                let outwards = (to - from).cross(own.surface.offset(middle).1);
                2.0 / 3.0 * outwards.dot(self.on_edge(face, border, middle) - middle)
            })
        });
        within + beyond.sum::<f64>()
    }

    pub fn border_length(&self, face: usize, border: &Border) -> f64 {
        let arcs = border.segments.iter().map(|&[from, to]| {
            let middle = self.on_edge(face, border, from.midpoint(to));
            (4.0 * (from.distance(middle) + middle.distance(to)) - from.distance(to)) / 3.0
        });
        arcs.sum()
    }

    /// The place on the true edge that is nearest to a point of a border's chords.
    fn on_edge(&self, face: usize, border: &Border, point: DVec3) -> DVec3 {
        let surfaces = [self[face].surface, self[border.other].surface];
        nearest_common_point(&surfaces, point, self.margin()).unwrap_or(point)
    }
}
