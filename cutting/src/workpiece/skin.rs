//! Points on the part's faces and on the blank, each with how near a cutter has come to it.
//!
//! This is the point-vector method. Its accuracy does not depend on any grid.

use std::ops::Range;
use std::sync::Arc;

use glam::{DVec2, DVec3};

use super::{Blank, Cell, Lattice};
use crate::geometry::fine_mesh::FineMesh;
use crate::geometry::space::Bounds;
use crate::geometry::triangles::{Corners, TriangleSet};

/// The gap of a probe that no cutter has come near. Only smaller gaps are measured.
pub const FAR: f64 = 0.6;
/// A cutter that goes this far past a point of the blank has removed it.
const REMOVED: f64 = 0.02;
/// The area that one probe stands for, in mm², as far as the limits on their number allow.
const AREA_PER_PROBE: f64 = 0.3;
const PROBES: (f64, f64) = (20e3, 120e3);
const LEAST_ON_A_FACE: f64 = 24.0;

#[derive(Clone, Copy, Debug)]
pub struct Probe {
    pub point: DVec3,
    pub normal: DVec3,
    pub area: f64,
}

#[derive(Clone, Debug)]
pub struct Skin {
    /// Those on the part, face by face, and then those on the blank.
    pub probes: Arc<[Probe]>,
    /// For a probe on the part, the thickness that is left on it. One on the blank starts at zero,
    /// and is negative once it has been cut away.
    pub gaps: Vec<f64>,
    faces: Arc<[Range<usize>]>,
    /// Points on the part's edges. Probes lie within faces, and so miss the tip of a wedge.
    pub edges: Arc<[DVec3]>,
    /// The usual distance between neighbouring probes.
    pub spacing: f64,
}

impl Skin {
    pub(super) fn new(part: &FineMesh, blank: &Blank, blank_solid: &TriangleSet) -> Self {
        let area_of = |triangles: &[Corners]| triangles.iter().map(area).sum::<f64>();
        let each = |area: f64| AREA_PER_PROBE.clamp(area / PROBES.1, area / PROBES.0);
        let (mut probes, mut faces) = (Vec::new(), Vec::new());
        let usual = each(area_of(&part.triangles));
        for face in &part.faces {
            let (first, triangles) = (probes.len(), &part.triangles[face.triangles.clone()]);
            let own = usual.min(area_of(triangles) / LEAST_ON_A_FACE);
            let normals = &part.normals[face.triangles.clone()];
            scatter(triangles, own, &mut probes, |triangle, weights| {
                let [a, b, c] = normals[triangle].map(|normal| normal.as_dvec3());
                (a * weights.x + b * weights.y + c * weights.z).normalize_or_zero()
            });
            faces.push(first..probes.len());
        }
        let stock_on = |probe: &Probe| {
            let is_covered =
                |depth: f64| blank.contains(probe.point + probe.normal * (depth + REMOVED));
            if is_covered(0.3) {
                FAR
            } else {
                [0.0, 0.1]
                    .into_iter()
                    .find(|&depth| !is_covered(depth))
                    .unwrap_or(0.3)
            }
        };
        let mut gaps: Vec<_> = probes.iter().map(stock_on).collect();
        scatter(
            blank_solid,
            2.0 * each(area_of(blank_solid)),
            &mut probes,
            |triangle, _| {
                let [a, b, c] = blank_solid[triangle];
                (b - a).cross(c - a).normalize_or_zero()
            },
        );
        gaps.resize(probes.len(), 0.0);
        Self {
            probes: probes.into(),
            gaps,
            faces: faces.into(),
            edges: part.edge_points(4.0 * usual.sqrt()).collect(),
            spacing: usual.sqrt(),
        }
    }

    /// The numbers of the probes on the part.
    pub fn on_part(&self) -> Range<usize> {
        0..self.faces.last().map_or(0, |face| face.end)
    }

    pub fn on_face(&self, face: usize) -> Range<usize> {
        self.faces[face].clone()
    }

    pub fn face_of(&self, probe: usize) -> usize {
        self.faces.partition_point(|face| face.end <= probe)
    }

    /// Whether there is still material at a probe.
    pub fn is_solid(&self, probe: usize) -> bool {
        probe < self.on_part().end || self.gaps[probe] > -REMOVED
    }

    /// Where the surface of the workpiece is, if a probe shows that.
    pub fn surface_at(&self, index: usize) -> Option<DVec3> {
        let (probe, gap) = (self.probes[index], self.gaps[index]);
        (self.is_solid(index) && gap < FAR).then(|| probe.point + probe.normal * gap.max(0.0))
    }

    pub(super) fn take_away(&mut self, solid: &TriangleSet, deepest: f64) {
        let (bounds, on_part) = (solid.bounds(), self.on_part());
        let holds = |point: DVec3| bounds.meets(&Bounds::around([point])) && solid.contains(point);
        for (index, (probe, gap)) in self.probes.iter().zip(&mut self.gaps).enumerate() {
            if !on_part.contains(&index) {
                *gap = if holds(probe.point - probe.normal * REMOVED) {
                    -FAR
                } else {
                    *gap
                };
            } else if *gap > 0.0 && *gap <= deepest && holds(probe.point + probe.normal * 0.1) {
                *gap = 0.0;
            }
        }
    }

    /// Removes the probes of the blank that have no material near them any more.
    pub(super) fn forget_blank(&mut self, lattice: &Lattice) {
        for index in self.on_part().end..self.probes.len() {
            let Probe { point, normal, .. } = self.probes[index];
            let is_backed =
                |depth: f64| lattice.at(point - normal * depth * lattice.pitch()) != Cell::Empty;
            if self.is_solid(index) && !is_backed(0.6) && !is_backed(1.5) {
                self.gaps[index] = -FAR;
            }
        }
    }
}

fn area([a, b, c]: &Corners) -> f64 {
    (b - a).cross(c - a).length() / 2.0
}

/// Spreads probes evenly over triangles, by the R2 low-discrepancy sequence. `normal` gets the
/// number of a triangle and the weights of its corners.
fn scatter(
    triangles: &[Corners],
    each: f64,
    probes: &mut Vec<Probe>,
    normal: impl Fn(usize, DVec3) -> DVec3,
) {
    const STRIDE: DVec2 = DVec2::new(0.754_877_666_246_693, 0.569_840_290_998_053);
    if each < 1e-9 {
        return;
    }
    let (mut owed, mut place) = (0.5, DVec2::splat(0.5));
    for (index, corners) in triangles.iter().enumerate() {
        owed += area(corners) / each;
        while owed >= 1.0 {
            (owed, place) = (owed - 1.0, (place + STRIDE).fract());
            let folded = if place.element_sum() > 1.0 {
                1.0 - place
            } else {
                place
            };
            let weights = folded.extend(1.0 - folded.element_sum());
            let point = corners[0] * weights.x + corners[1] * weights.y + corners[2] * weights.z;
            probes.push(Probe {
                point,
                normal: normal(index, weights),
                area: each,
            });
        }
    }
}
