//! One straight or circular piece of a tool's path, and how near a cutter on it comes to a place.

use std::f64::consts::TAU;

use glam::{DVec2, DVec3};

use crate::geometry::plane::{self, Segment};
use crate::geometry::{convex_minimum, region};
use crate::machine::Cutter;

/// An arc in the xy plane, of half a turn at most.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Arc {
    pub centre: DVec2,
    pub is_clockwise: bool,
}

/// The way of a tool's tip. A helix is swept as the arc at its lower end, which errs towards a gouge.
#[derive(Clone, Copy, Debug)]
pub struct Span {
    pub from: DVec3,
    pub to: DVec3,
    pub arc: Option<Arc>,
}

impl Span {
    pub fn straight(from: DVec3, to: DVec3) -> Self {
        Self {
            from,
            to,
            arc: None,
        }
    }

    fn ends(&self) -> Segment {
        (self.from.truncate(), self.to.truncate())
    }

    pub fn lowest(&self) -> f64 {
        self.from.z.min(self.to.z)
    }

    pub fn is_upright(&self) -> bool {
        self.from.truncate().distance_squared(self.to.truncate()) < 1e-12
    }

    /// The radius of an arc, and the angle that it turns through anticlockwise.
    pub fn turn(&self) -> Option<(f64, f64)> {
        let Arc {
            centre,
            is_clockwise,
        } = self.arc?;
        let (from, to) = (self.from.truncate() - centre, self.to.truncate() - centre);
        let angle = from.angle_to(to).rem_euclid(TAU);
        Some((
            from.length(),
            if is_clockwise { angle - TAU } else { angle },
        ))
    }

    /// Its length as seen from above.
    pub fn run(&self) -> f64 {
        let (from, to) = self.ends();
        self.turn()
            .map_or(from.distance(to), |(radius, angle)| radius * angle.abs())
    }

    pub fn length(&self) -> f64 {
        self.run().hypot(self.to.z - self.from.z)
    }

    /// The place at a share of the way.
    pub fn at(&self, share: f64) -> DVec3 {
        let straight = self.from.lerp(self.to, share);
        self.arc
            .zip(self.turn())
            .map_or(straight, |(arc, (_, angle))| {
                let spoke =
                    DVec2::from_angle(angle * share).rotate(self.from.truncate() - arc.centre);
                (arc.centre + spoke).extend(straight.z)
            })
    }

    /// Places along it, both ends included, that are no further apart than `spacing`.
    pub fn places(&self, spacing: f64) -> impl Iterator<Item = DVec3> {
        let chords = self
            .turn()
            .map_or(1, |(radius, angle)| region::chords(radius, angle));
        let count = chords.max((self.run() / spacing).ceil() as usize);
        (0..=count).map(move |k| self.at(k as f64 / count as f64))
    }

    /// A rectangle that holds everything within `margin` of it.
    pub fn extent(&self, margin: f64) -> Segment {
        let (min, max) = plane::extent(<[DVec2; 2]>::from(self.ends()));
        let bulge = self
            .turn()
            .map_or(0.0, |(radius, angle)| radius * (1.0 - (angle / 2.0).cos()));
        (min - margin - bulge, max + margin + bulge)
    }

    /// How far a place is from it, as seen from above.
    pub fn distance(&self, place: DVec2) -> f64 {
        let (from, to) = self.ends();
        let Some(Arc {
            centre,
            is_clockwise,
        }) = self.arc
        else {
            return plane::nearest_on((from, to), place).distance(place);
        };
        let (first, last) = if is_clockwise { (to, from) } else { (from, to) };
        let spoke = place - centre;
        if (first - centre).perp_dot(spoke) >= 0.0 && spoke.perp_dot(last - centre) >= 0.0 {
            (spoke.length() - from.distance(centre)).abs()
        } else {
            place
                .distance_squared(from)
                .min(place.distance_squared(to))
                .sqrt()
        }
    }

    fn slopes(&self) -> bool {
        self.arc.is_none() && self.from.z != self.to.z && !self.is_upright()
    }

    /// The lowest that a cutter gets over a place, if that is below `limit`.
    pub fn floor(&self, cutter: &Cutter, place: DVec2, limit: f64) -> Option<f64> {
        let distance = self.distance(place);
        let least = self.lowest() + cutter.height(distance);
        if distance > cutter.radius || least >= limit {
            return None;
        }
        let floor = if self.slopes() {
            cutter.floor_along([self.from, self.to], place)?
        } else {
            least
        };
        (floor < limit).then_some(floor)
    }

    /// The least gap between a cutter and a point, if that is below `limit`. It is negative if the
    /// cutter goes past the point.
    pub fn gap(&self, cutter: &Cutter, point: DVec3, limit: f64) -> Option<f64> {
        let place = point.truncate();
        let least = cutter.gap(DVec2::new(self.distance(place), point.z - self.lowest()));
        if least >= limit || !self.slopes() {
            return (least < limit).then_some(least);
        }
        let near = plane::within_circle(self.ends(), place, cutter.radius + limit.max(0.0))?;
        let gap = convex_minimum(near, |share| {
            let offset = point - self.from.lerp(self.to, share);
            cutter.gap(DVec2::new(offset.truncate().length(), offset.z))
        });
        (gap < limit).then_some(gap)
    }
}
