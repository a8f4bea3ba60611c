//! Recognises the body: the box or cylinder that everything else is cut from or stands on.

use glam::DVec3;

use super::{AXIS_DIRECTIONS, Claims, EPSILON, KeyValue, RecognisedFeature, snapped};
use crate::geometry::brep::{Brep, Face, Surface};
use crate::geometry::space::{Bounds, Line};

pub const TURNING_AXIS: Line = Line {
    origin: DVec3::ZERO,
    direction: DVec3::Z,
};

#[derive(Clone, Copy)]
pub struct Body {
    pub bounds: Bounds,
    /// Only a cylinder has one.
    pub radius: Option<f64>,
}

impl Body {
    pub fn around(solid: &Brep, radius: Option<f64>) -> Self {
        let corner = |sign: f64| {
            let corner = DVec3::from(DVec3::AXES.map(|axis| sign * solid.reach(sign * axis)));
            radius
                .map_or(corner, |radius| {
                    DVec3::new(sign * radius, sign * radius, corner.z)
                })
                .map(snapped)
        };
        Self {
            bounds: Bounds {
                min: corner(-1.0),
                max: corner(1.0),
            },
            radius,
        }
    }

    /// The greatest `point · direction` in its box.
    pub fn reach(&self, direction: DVec3) -> f64 {
        (self.bounds.min * direction)
            .max(self.bounds.max * direction)
            .element_sum()
    }

    fn has(&self, face: &Face) -> bool {
        match (face.surface, self.radius) {
            (
                Surface::Cylinder {
                    radius,
                    hollow: false,
                    ..
                },
                Some(own),
            ) => face.is_round(TURNING_AXIS) && radius > own - EPSILON,
            (Surface::Plane(_), _) => {
                let ways = &AXIS_DIRECTIONS[..if self.radius.is_some() { 2 } else { 6 }];
                ways.iter().any(|&way| {
                    face.is_floor(way) && (face.span(-way).0 - self.reach(-way)).abs() < EPSILON
                })
            }
            _ => false,
        }
    }
}

pub fn claim(claims: &mut Claims<'_>) {
    let (body, mut faces) = (claims.body, claims.free());
    faces.retain(|&face| body.has(&claims.solid[face]));
    let Bounds { min, max } = body.bounds;
    claims.add(match body.radius {
        Some(radius) => RecognisedFeature::new("cylinder", faces)
            .with("at", KeyValue::Point(DVec3::Z * min.z))
            .length("diameter", 2.0 * radius)
            .length("length", max.z - min.z),
        None => RecognisedFeature::new("box", faces)
            .with("at", KeyValue::Point(min))
            .with("size", KeyValue::Size((max - min).map(snapped))),
    });
}
