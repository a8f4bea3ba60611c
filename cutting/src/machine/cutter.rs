//! The cutting end of a rotating tool, and how low it can go before it touches triangles.

use std::cell::Cell;
use std::f64::consts::FRAC_PI_2;

use glam::{DVec2, DVec3};

use crate::geometry::region::chords;
use crate::geometry::triangles::{Corners, TriangleSet};
use crate::geometry::{convex_minimum, cyclic_pairs, plane};

/// Heights are measured up from the tip. Above its end, a cutter goes on as a cylinder.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Cutter {
    pub radius: f64,
    end: End,
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum End {
    /// Flat within `flat` of the axis, then curving up with the radius `corner`.
    Convex { flat: f64, corner: f64 },
    /// Flat within `flat`, then rising by `slope` for each mm outwards.
    Cone { flat: f64, slope: f64 },
    /// Flat within `flat`, then a hollow quarter circle, which rounds an edge.
    Concave { flat: f64, corner: f64 },
}

impl Cutter {
    pub fn flat(radius: f64) -> Self {
        Self::rounded(radius, 0.0)
    }

    /// A bull-nose cutter or, if `corner` is the whole radius, a ball.
    pub fn rounded(radius: f64, corner: f64) -> Self {
        let corner = corner.min(radius);
        let flat = radius - corner;
        let end = End::Convex { flat, corner };
        Self { radius, end }
    }

    pub fn pointed(radius: f64, tip_radius: f64, point_angle: f64) -> Self {
        let (flat, slope) = (tip_radius.min(radius), 1.0 / (point_angle / 2.0).tan());
        let end = End::Cone { flat, slope };
        Self { radius, end }
    }

    pub fn corner_rounding(radius: f64, corner: f64) -> Self {
        let corner = corner.min(radius);
        let flat = radius - corner;
        let end = End::Concave { flat, corner };
        Self { radius, end }
    }

    /// The same end, cut off at a smaller radius.
    pub fn narrowed(self, by: f64) -> Self {
        let radius = (self.radius - by).max(0.2 * self.radius);
        Self { radius, ..self }
    }

    /// The same shape with a layer of this thickness taken off its side. A ball stays a ball.
    pub fn shrunk(self, by: f64) -> Self {
        let radius = self.radius - by;
        let end = match self.end {
            End::Convex { corner, .. } => return Self::rounded(radius, (corner - by).max(0.0)),
            End::Cone { flat, slope } => End::Cone {
                flat: (flat - by).max(0.0),
                slope,
            },
            End::Concave { flat, corner } => End::Concave {
                flat: flat - by,
                corner,
            },
        };
        Self { radius, end }
    }

    pub fn is_flat(&self) -> bool {
        self.tip_radius() >= self.radius
    }

    pub fn is_pointed(&self) -> bool {
        matches!(self.end, End::Cone { .. })
    }

    /// The radius of its flat tip.
    pub fn tip_radius(&self) -> f64 {
        let (End::Convex { flat, .. } | End::Cone { flat, .. } | End::Concave { flat, .. }) =
            self.end;
        flat
    }

    /// The height of its end at a distance from the axis that is within its radius.
    pub fn height(&self, distance: f64) -> f64 {
        let beyond = distance - self.tip_radius();
        let leg = |corner: f64, other: f64| (corner * corner - other * other).max(0.0).sqrt();
        match self.end {
            _ if beyond <= 0.0 => 0.0,
            End::Convex { corner, .. } => corner - leg(corner, beyond),
            End::Cone { slope, .. } => beyond * slope,
            End::Concave { corner, .. } => leg(corner, corner - beyond),
        }
    }

    pub fn radius_at(&self, height: f64) -> f64 {
        let leg = |corner: f64, other: f64| (corner * corner - other * other).max(0.0).sqrt();
        let beyond = match self.end {
            End::Convex { corner, .. } => leg(corner, (corner - height).max(0.0)),
            End::Cone { slope, .. } => height / slope,
            End::Concave { corner, .. } => corner - leg(corner, height),
        };
        (self.tip_radius() + beyond).min(self.radius)
    }

    /// How far outside it a place lies, given as (distance from the axis, height). Inside is negative.
    pub fn gap(&self, place: DVec2) -> f64 {
        let from_corner = |corner: DVec2| {
            let offset = DVec2::new(place.x - corner.x, corner.y - place.y);
            offset.max(DVec2::ZERO).length() + offset.max_element().min(0.0)
        };
        match self.end {
            End::Convex { flat, corner } => {
                (from_corner(DVec2::new(flat, corner)) - corner).max(place.x - self.radius)
            }
            End::Cone { flat, slope } => {
                let flank = ((place.x - flat) * slope - place.y) / (1.0 + slope * slope).sqrt();
                flank.max(from_corner(DVec2::new(self.radius, 0.0)))
            }
            End::Concave { flat, corner } => {
                let hollow = corner
                    - place
                        .with_y(place.y.max(0.0))
                        .distance(DVec2::new(flat + corner, 0.0));
                hollow.max(from_corner(DVec2::new(self.radius, 0.0)))
            }
        }
    }

    /// From its tip to the place at which it touches a plane with this upward normal.
    pub fn contact(&self, normal: DVec3) -> DVec3 {
        let towards = -normal.truncate().normalize_or_zero();
        let at = |distance: f64| (towards * distance).extend(self.height(distance));
        match self.end {
            End::Convex { flat, corner } => (towards * flat).extend(corner) - normal * corner,
            _ if at(self.tip_radius()).dot(normal) <= at(self.radius).dot(normal) => {
                at(self.tip_radius())
            }
            _ => at(self.radius),
        }
    }

    /// The lowest height of its tip on the way along a straight segment at which it is over `place`,
    /// plus the height of its end there.
    pub fn floor_along(&self, [from, to]: [DVec3; 2], place: DVec2) -> Option<f64> {
        let flat = (from.truncate(), to.truncate());
        if (from.z - to.z).abs() < 1e-9 || flat.0 == flat.1 {
            let distance = plane::nearest_on(flat, place).distance(place);
            return (distance <= self.radius).then(|| from.z.min(to.z) + self.height(distance));
        }
        let (first, last) = plane::within_circle(flat, place, self.radius)?;
        let at = |t: f64| {
            let tip = from.lerp(to, t);
            tip.z + self.height(tip.truncate().distance(place).min(self.radius))
        };
        Some(if self.is_flat() {
            at(first).min(at(last))
        } else {
            convex_minimum((first, last), at)
        })
    }

    /// The height of its tip when it is lowered at `place` until it touches, but not below `lowest`.
    /// This is the drop-cutter method.
    pub fn drop_onto(&self, triangles: &TriangleSet, place: DVec2, lowest: f64) -> f64 {
        let height = Cell::new(lowest);
        let near = triangles.find(|bounds| {
            let nearest = place.clamp(bounds.min.truncate(), bounds.max.truncate());
            let distance = nearest.distance(place);
            distance <= self.radius && bounds.max.z - self.height(distance) > height.get()
        });
        for triangle in near {
            height.set(self.drop_onto_triangle(triangles[triangle], place, height.get()));
        }
        height.get()
    }

    fn drop_onto_triangle(&self, corners: Corners, place: DVec2, lowest: f64) -> f64 {
        let [a, b, c] = corners;
        let normal = (b - a).cross(c - a).normalize_or_zero();
        if normal.z > 1e-6 {
            let contact = self.contact(normal);
            let touched = place + contact.truncate();
            let z = a.z - (touched - a.truncate()).dot(normal.truncate()) / normal.z - contact.z;
            // A convex cutter that clears the plane clears the triangle.
            if z <= lowest {
                return lowest;
            }
            if contact.truncate().length() <= self.radius + 1e-9
                && plane::contains(&corners.map(DVec3::truncate), touched)
            {
                return z;
            }
        }
        // Seen upside down, the cutter stands still and the edge is the path of its tip.
        let flip = |point: DVec3| point.with_z(-point.z);
        cyclic_pairs(&corners).fold(lowest, |height, (from, to)| {
            let distance =
                plane::nearest_on((from.truncate(), to.truncate()), place).distance(place);
            if distance > self.radius || from.z.max(to.z) - self.height(distance) <= height {
                return height;
            }
            let floor = self.floor_along([flip(from), flip(to)], place);
            floor.map_or(height, |floor| height.max(-floor))
        })
    }

    /// Convex outlines of (radius, height) whose solids of revolution make it up, as far as `length`.
    pub fn outlines(&self, length: f64) -> Vec<Vec<DVec2>> {
        let (flat, top) = (
            self.tip_radius(),
            length.max(self.height(self.radius) + 0.01),
        );
        let mut side: Vec<_> = match self.end {
            End::Convex { corner, .. } | End::Concave { corner, .. } if corner > 0.0 => {
                let count = chords(corner, FRAC_PI_2);
                let is_hollow = matches!(self.end, End::Concave { .. });
                let point = |k: usize| {
                    let (sine, cosine) = (FRAC_PI_2 * k as f64 / count as f64).sin_cos();
                    let share = if is_hollow {
                        (1.0 - cosine, sine)
                    } else {
                        (sine, 1.0 - cosine)
                    };
                    DVec2::X * flat + DVec2::from(share) * corner
                };
                (0..=count).map(point).collect()
            }
            _ => [flat, self.radius]
                .map(|r| DVec2::new(r, self.height(r)))
                .to_vec(),
        };
        side.push(DVec2::new(self.radius, top));
        side.dedup();
        let closed = |side: &[DVec2]| {
            let ends = [side[0], side[side.len() - 1]].map(|point| point.with_x(0.0));
            plane::convex_hull([side, &ends].concat())
        };
        match self.end {
            // Each band goes up to the top, so that they overlap instead of meeting in faces.
            End::Concave { .. } => side
                .windows(2)
                .map(|band| closed(&[band[0], band[1], band[1].with_y(top)]))
                .collect(),
            _ => vec![closed(&side)],
        }
    }
}

#[cfg(test)]
mod tests {
    use std::f64::consts::{FRAC_PI_2, SQRT_2};

    use glam::{DVec2, dvec2, dvec3};

    use super::{Cutter, TriangleSet};
    use crate::geometry::space::Bounds;

    #[test]
    fn cutters_come_to_rest_on_an_edge_and_on_a_slope() {
        let block = TriangleSet::block(Bounds::around([
            dvec3(0.0, -9.0, -9.0),
            dvec3(9.0, 9.0, 0.0),
        ]));
        let beside = |cutter: Cutter| cutter.drop_onto(&block, dvec2(-3.0, 0.0), -99.0);
        assert_eq!(beside(Cutter::flat(5.0)), 0.0);
        assert_eq!(beside(Cutter::flat(2.9)), -99.0);
        assert!((beside(Cutter::rounded(5.0, 5.0)) + 1.0).abs() < 1e-9);
        assert!((beside(Cutter::pointed(5.0, 1.0, FRAC_PI_2)) + 2.0).abs() < 1e-9);

        let slope = [
            dvec3(-50.0, -50.0, -50.0),
            dvec3(50.0, -50.0, 50.0),
            dvec3(0.0, 90.0, 0.0),
        ];
        let on_slope =
            |cutter: Cutter| cutter.drop_onto(&TriangleSet::from_iter([slope]), DVec2::ZERO, -99.0);
        assert!((on_slope(Cutter::flat(4.0)) - 4.0).abs() < 1e-9);
        assert!((on_slope(Cutter::rounded(4.0, 4.0)) - 4.0 * (SQRT_2 - 1.0)).abs() < 1e-9);
    }

    #[test]
    fn every_outline_lies_on_its_cutter() {
        for cutter in [
            Cutter::flat(3.0),
            Cutter::rounded(3.0, 1.0),
            Cutter::pointed(3.0, 0.5, 2.0),
            Cutter::corner_rounding(3.0, 2.0),
        ] {
            for point in cutter.outlines(10.0).concat() {
                assert!(cutter.gap(point) < 1e-9, "{cutter:?} {point}");
            }
            for distance in [0.2, 1.5, 2.5] {
                let height = cutter.height(distance);
                assert!(cutter.gap(dvec2(distance, height)).abs() < 1e-9);
                assert!(height == 0.0 || (cutter.radius_at(height) - distance).abs() < 1e-9);
            }
        }
    }
}
