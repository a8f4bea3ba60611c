//! Lines, frames and boxes in space.

use std::ops::Range;

use glam::{DAffine3, DVec2, DVec3};

use super::{CONTACT_TOLERANCE, extremes};

/// The whole of a line.
pub const EVERYWHERE: Range<f64> = f64::NEG_INFINITY..f64::INFINITY;

/// The directions in which a tool can point along a part's own axes, the most usual first.
pub const AXIS_DIRECTIONS: [DVec3; 6] = [
    DVec3::NEG_Z,
    DVec3::Z,
    DVec3::NEG_Y,
    DVec3::Y,
    DVec3::NEG_X,
    DVec3::X,
];

/// Whether two unit vectors point the same way.
pub fn aligned(a: DVec3, b: DVec3) -> bool {
    a.dot(b) > 1.0 - 1e-8
}

/// Whether two unit vectors point the same way or opposite ways.
pub fn parallel(a: DVec3, b: DVec3) -> bool {
    aligned(a, b) || aligned(a, -b)
}

/// A line with a unit direction. Places on it are distances `t` from its origin.
#[derive(Clone, Copy, Debug)]
pub struct Line {
    pub origin: DVec3,
    pub direction: DVec3,
}

impl Line {
    pub fn new(origin: DVec3, direction: DVec3) -> Self {
        Self { origin, direction }
    }

    pub fn at(&self, t: f64) -> DVec3 {
        self.origin + self.direction * t
    }

    /// The place on it that is nearest to a point.
    pub fn along(&self, point: DVec3) -> f64 {
        (point - self.origin).dot(self.direction)
    }

    /// The vector to a point from the nearest place on the line.
    pub fn outward(&self, point: DVec3) -> DVec3 {
        point - self.at(self.along(point))
    }

    /// Whether the line runs along a direction or against it, within the rounding of a CAD model.
    pub fn is_parallel(&self, direction: DVec3) -> bool {
        self.direction.cross(direction).length() < super::brep::ANGULAR_SLACK
    }

    pub fn moved(self, placement: DAffine3) -> Self {
        Self::new(
            placement.transform_point3(self.origin),
            placement.transform_vector3(self.direction),
        )
    }
}

/// A coordinate system: a place in a plane, and a depth along the axis across that plane.
#[derive(Clone, Copy, Debug)]
pub struct Frame {
    pub origin: DVec3,
    pub axis: DVec3,
    x: DVec3,
    y: DVec3,
}

impl Frame {
    pub fn new(origin: DVec3, axis: DVec3, along: DVec3) -> Self {
        Self {
            origin,
            axis,
            x: along,
            y: along.cross(axis),
        }
    }

    /// A frame whose x depends only on the line of the axis, so that coaxial facets line up.
    pub fn around_axis(origin: DVec3, axis: DVec3) -> Self {
        let across = if axis.x.abs() < 0.9 {
            DVec3::X
        } else {
            DVec3::Y
        };
        Self::new(origin, axis, across.reject_from(axis).normalize())
    }

    /// The same plane coordinates, with depths counted from `depth`.
    pub fn lowered(self, depth: f64) -> Self {
        Self {
            origin: self.origin + self.axis * depth,
            ..self
        }
    }

    /// The same plane coordinates, with depths counted the other way.
    pub fn reversed(self) -> Self {
        Self {
            axis: -self.axis,
            ..self
        }
    }

    pub fn vector(&self, flat: DVec2) -> DVec3 {
        self.x * flat.x + self.y * flat.y
    }

    pub fn point(&self, flat: DVec2, depth: f64) -> DVec3 {
        self.origin + self.vector(flat) + self.axis * depth
    }

    pub fn flat(&self, point: DVec3) -> DVec2 {
        let offset = point - self.origin;
        DVec2::new(offset.dot(self.x), offset.dot(self.y))
    }

    pub fn depth(&self, point: DVec3) -> f64 {
        (point - self.origin).dot(self.axis)
    }

    /// The line along the axis through a place in the plane.
    pub fn line(&self, flat: DVec2) -> Line {
        Line::new(self.point(flat, 0.0), self.axis)
    }

    pub fn is_coaxial(&self, other: &Self) -> bool {
        parallel(self.axis, other.axis) && self.flat(other.origin).length() < CONTACT_TOLERANCE
    }

    /// The depths between which the first `length` of another frame's axis lies.
    pub fn depths_of(&self, other: &Self, length: f64) -> (f64, f64) {
        extremes([0.0, length].map(|t| self.depth(other.point(DVec2::ZERO, t))))
    }

    /// The box round some points in this frame's coordinates, with depth as z.
    pub fn enclose(&self, points: impl IntoIterator<Item = DVec3>) -> Bounds {
        Bounds::around(
            points
                .into_iter()
                .map(|point| self.flat(point).extend(self.depth(point))),
        )
    }
}

/// An axis-aligned box.
#[derive(Clone, Copy, Debug)]
pub struct Bounds {
    pub min: DVec3,
    pub max: DVec3,
}

impl Bounds {
    pub const EMPTY: Self = Self {
        min: DVec3::INFINITY,
        max: DVec3::NEG_INFINITY,
    };

    pub fn around(points: impl IntoIterator<Item = DVec3>) -> Self {
        let boxes = points.into_iter().map(|point| Self {
            min: point,
            max: point,
        });
        boxes.fold(Self::EMPTY, Self::union)
    }

    pub fn union(self, other: Self) -> Self {
        Self {
            min: self.min.min(other.min),
            max: self.max.max(other.max),
        }
    }

    pub fn grown(self, margin: f64) -> Self {
        Self {
            min: self.min - margin,
            max: self.max + margin,
        }
    }

    pub fn is_empty(&self) -> bool {
        !self.min.cmple(self.max).all()
    }

    pub fn centre(&self) -> DVec3 {
        self.min.midpoint(self.max)
    }

    pub fn size(&self) -> DVec3 {
        self.max - self.min
    }

    pub fn corners(&self) -> [DVec3; 8] {
        std::array::from_fn(|bits| {
            let high = glam::BVec3::new(bits & 1 != 0, bits & 2 != 0, bits & 4 != 0);
            DVec3::select(high, self.max, self.min)
        })
    }

    pub fn meets(&self, other: &Self) -> bool {
        self.min.cmple(other.max).all() && other.min.cmple(self.max).all()
    }

    /// A test of whether a box meets the part of `line` within `range`.
    pub fn pierced_by(line: Line, range: Range<f64>) -> impl Fn(&Self) -> bool {
        // A huge slope stands in for an infinite one, which would give NaN on a box's own plane.
        let slope = line
            .direction
            .recip()
            .clamp(DVec3::splat(-1e200), DVec3::splat(1e200));
        move |bounds| {
            let Self { min, max } = bounds.grown(1e-7);
            let (a, b) = ((min - line.origin) * slope, (max - line.origin) * slope);
            a.min(b).max_element().max(range.start) <= a.max(b).min_element().min(range.end)
        }
    }
}
