//! Workholding devices: what the tables say of one, and its solids once it is placed.
//!
//! Solids are in the holding's own frame. The seat is towards -z, and jaws close along y.

use std::f64::consts::{FRAC_PI_2, FRAC_PI_6, TAU};

use glam::{DAffine3, DMat3, DVec2, DVec3, dvec2};

use crate::geometry::plane::Segment;
use crate::geometry::region::Region;
use crate::geometry::triangles::TriangleSet;

/// One way to hold a setup.
#[derive(Clone, Debug)]
pub struct Workholding {
    pub device: Device,
    /// Whether its jaws are machined to fit the work.
    pub has_soft_jaws: bool,
    /// From the work towards the seat, in the part's axes.
    pub seat: DVec3,
    /// The line along which jaws close, in the part's axes.
    pub closing: DVec3,
    /// The height of a jaw or a clamp, or the length of a chuck's jaws.
    pub jaw_height: f64,
    pub jaw_width: f64,
    pub jaw_thickness: f64,
    /// The most of the work that the jaws may take.
    pub deepest_grip: f64,
    /// The angle of the work that a chuck's jaws cover in all.
    pub wrap: f64,
    /// The diameters of a chuck's body and of the hole through it.
    pub body_diameter: f64,
    pub bore: f64,
    pub parallel_thickness: f64,
    /// The diameter and length of a live centre's point, if a tailstock is to be used.
    pub centre: Option<DVec2>,
    /// What is kept free between it and any tool.
    pub clearance: f64,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Device {
    /// Two jaws of a fixed width, on parallels.
    Vice,
    /// Clamps that press on two sides, and can stand anywhere along them.
    SideClamps,
    /// Clamps that press from above, onto a spoil plate.
    TopClamps,
    /// Tape, glue or vacuum under the work.
    Bond,
    VBlocks,
    /// A chuck or a collet.
    Chuck,
}

impl Workholding {
    /// The rotation from the part's axes to its own frame.
    pub fn frame(&self) -> DMat3 {
        let z = -self.seat.normalize_or(DVec3::NEG_Z);
        let y = self
            .closing
            .reject_from_normalized(z)
            .normalize_or(z.any_orthonormal_vector());
        DMat3::from_cols(y.cross(z), y, z).transpose()
    }

    /// Two jaws round `cavity`, between two values of x and with their tops at `top`, and the bed
    /// that they stand on. Hard jaws touch only its extremes.
    pub fn jaws(&self, cavity: &Region, [left, right]: [f64; 2], top: f64) -> TriangleSet {
        let (min, max) = cavity.extent();
        let across = |from: f64, to: f64| Region::rectangle(dvec2(left, from), dvec2(right, to));
        let whole = across(min.y - self.jaw_thickness, max.y + self.jaw_thickness);
        let reach = if self.has_soft_jaws {
            Self::SOFT_JAW_REACH * (max.y - min.y)
        } else {
            0.0
        };
        let jaws = whole
            .minus(&across(min.y + reach, max.y - reach))
            .minus(cavity);
        let bed = top - self.jaw_height;
        TriangleSet::joined(&[
            TriangleSet::prism(&jaws, bed, top),
            TriangleSet::prism(&whole, bed - self.jaw_thickness, bed),
        ])
    }

    /// The share of the work's width that each soft jaw goes round. The rest lets them close.
    pub const SOFT_JAW_REACH: f64 = 0.35;

    /// Whether one of a chuck's three jaws lies in this direction from the axis.
    pub fn has_jaw_towards(&self, direction: DVec2) -> bool {
        let from_middle = (direction.to_angle() + TAU / 6.0).rem_euclid(TAU / 3.0) - TAU / 6.0;
        from_middle.abs() <= self.wrap / 6.0
    }

    /// What a chuck sweeps as it turns, as (z, radius): its jaws, and its body.
    pub fn chuck_section(&self, radius: f64, front: f64) -> [Region; 2] {
        let (face, outside) = (front - self.jaw_height, radius + self.jaw_thickness);
        let rim = outside.max(self.body_diameter / 2.0);
        [
            Region::rectangle(dvec2(face, radius), dvec2(front, outside)),
            Region::rectangle(dvec2(face - rim / 2.0, self.bore / 2.0), dvec2(face, rim)),
        ]
    }

    /// A chuck round the z axis whose jaws close on `radius` and end at `front`.
    pub fn chuck(&self, radius: f64, front: f64) -> TriangleSet {
        let outside = radius + self.jaw_thickness;
        let sectors = (0..3).map(|jaw| {
            let at = |share: f64| TAU * f64::from(jaw) / 3.0 + share * self.wrap / 6.0;
            let rim =
                [-1.0, -0.5, 0.0, 0.5, 1.0].map(|share| DVec2::from_angle(at(share)) * outside);
            Region::hull(rim.into_iter().chain([DVec2::ZERO]))
        });
        let jaws = Region::union(sectors).minus(&Region::disc(DVec2::ZERO, radius));
        let [_, body] = self.chuck_section(radius, front);
        TriangleSet::joined(&[
            TriangleSet::prism(&jaws, front - self.jaw_height, front),
            TriangleSet::revolved(&body),
        ])
    }

    /// A V-block under a cylinder that lies along x between two places, and a clamp over it.
    /// `axis` is the cylinder's (y, z).
    pub fn v_block(&self, axis: DVec2, radius: f64, [left, right]: [f64; 2]) -> TriangleSet {
        let root = radius * std::f64::consts::SQRT_2;
        let rectangle = |(min, max): Segment| Region::rectangle(axis + min, axis + max);
        let half = radius + self.jaw_thickness / 2.0;
        let block = rectangle((
            dvec2(-half, -root - self.jaw_thickness),
            dvec2(half, -0.4 * radius),
        ));
        let notch = Region::hull(
            [dvec2(0.0, -root), dvec2(root, 0.0), dvec2(-root, 0.0)].map(|p| axis + p),
        );
        let clamp = rectangle((dvec2(-half, radius), dvec2(half, radius + self.jaw_height)));
        let along_x = DAffine3::from_mat3(DMat3::from_cols(DVec3::Y, DVec3::Z, DVec3::X));
        TriangleSet::prism(&block.minus(&notch).plus(&clamp), left, right).moved(along_x)
    }

    /// The section of a 60° live centre that is brought up to a workpiece with this section. There
    /// is none if the workpiece has no hole in its end.
    pub fn tailstock(&self, work: &Region) -> Option<Region> {
        let (point, slope) = (self.centre?, (FRAC_PI_2 - FRAC_PI_6).tan());
        let end = work.extent().1.x;
        let mouth = work
            .points()
            .filter(|p| p.x > end - 0.01)
            .map(|p| p.y)
            .reduce(f64::min)?;
        let apex = work.points().map(|p| p.x - p.y * slope).reduce(f64::max)?;
        let radius = (point.x / 2.0).max(1.2 * mouth);
        let (shoulder, body) = (apex + radius * slope, apex + radius * slope + point.y);
        let nose = [(apex, 0.0), (body, 0.0), (body, radius), (shoulder, radius)].map(DVec2::from);
        let quill = Region::rectangle(
            dvec2(body, 0.0),
            dvec2(body + 2.0 * point.y, radius + point.x),
        );
        (mouth > 0.1).then(|| Region::hull(nose).plus(&quill))
    }
}
