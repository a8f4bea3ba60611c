//! How placed parts touch, fit into, overlap and block each other.

mod clash;
mod common_volume;
mod contact;
mod fit;
mod sampled_volume;

use glam::{DAffine3, DVec2, DVec3};

pub use clash::{blockers, overlaps};
pub(super) use common_volume::outside as volume_outside;
pub use contact::{Contact, plane_contacts};
pub use fit::{Fit, cylinder_fits};

use super::MeasuredPart;
use crate::geometry::index::Index;
use crate::geometry::interval::Interval;
use crate::geometry::mesh::Triangle;
use crate::geometry::space::{Bounds, Frame, Line};
use crate::geometry::{CONTACT_TOLERANCE, plane};

/// Areas up to this are rounding errors.
const LEAST_OVERLAP: f64 = 1e-9;

/// A shape in an assembly. Components are named by their index in the slice.
#[derive(Clone, Copy)]
pub struct Placed<'a> {
    pub shape: &'a MeasuredPart,
    /// From the shape's coordinates to the world's: a rotation and a translation.
    pub placement: DAffine3,
}

impl Placed<'_> {
    fn corners(&self) -> [DVec3; 8] {
        self.shape
            .volumes
            .space
            .corners()
            .map(|corner| self.placement.transform_point3(corner))
    }

    /// Its exact material along a line in the world.
    fn material(&self, line: Line) -> Vec<Interval> {
        let inverse = self.placement.inverse();
        self.shape.material(Line::new(
            inverse.transform_point3(line.origin),
            inverse.transform_vector3(line.direction),
        ))
    }

    /// Whether a ray in the world runs into it within a distance.
    pub fn meets(&self, ray: Line, distance: f64) -> bool {
        self.material(ray)
            .iter()
            .any(|interval| interval.overlaps(CONTACT_TOLERANCE, distance))
    }

    fn has_material(&self, point: DVec3) -> bool {
        self.material(Line::new(point, DVec3::Z))
            .iter()
            .any(|interval| interval.contains(0.0))
    }

    /// In the world's coordinates, but with the shape's own normals, which name its faces.
    fn triangles(&self) -> impl Iterator<Item = Triangle> {
        self.shape.triangles().map(|triangle| Triangle {
            corners: triangle
                .corners
                .map(|corner| self.placement.transform_point3(corner)),
            ..triangle
        })
    }
}

/// The pairs of components whose boxes touch, in ascending order.
fn close_pairs(components: &[Placed]) -> Vec<[usize; 2]> {
    let boxes: Vec<_> = components
        .iter()
        .map(|placed| Bounds::around(placed.corners()).grown(CONTACT_TOLERANCE))
        .collect();
    let pairs = (0..boxes.len()).flat_map(|a| (a + 1..boxes.len()).map(move |b| [a, b]));
    pairs.filter(|&[a, b]| boxes[a].meets(&boxes[b])).collect()
}

/// Where two lists of triangles are in line along a frame's axis: each piece's area and centre.
///
/// A triangle of `second` counts only if it starts no more than `lead` beyond one of `first`.
fn common_areas(
    frame: Frame,
    first: &[[DVec3; 3]],
    second: &[[DVec3; 3]],
    lead: f64,
) -> Vec<(f64, DVec2)> {
    let flatten = |corners: [DVec3; 3]| corners.map(|corner| frame.flat(corner));
    let index = Index::new(second.iter().map(|&corners| frame.enclose(corners)));
    let mut areas = Vec::new();
    for &corners in first {
        let mut behind = frame.enclose(corners);
        (behind.min.z, behind.max.z) = (f64::NEG_INFINITY, behind.max.z + lead);
        for k in index.near(behind) {
            let common = plane::common(flatten(corners), flatten(second[k]));
            let area = plane::signed_area(&common).abs();
            if area > LEAST_OVERLAP {
                areas.push((area, plane::centroid(&common)));
            }
        }
    }
    areas
}
