//! A part's own axes within its file.
//!
//! Rules reason in own axes, in which a turned part lies along z. What people read and write is in
//! the file's. A side is named after the file's axis that is nearest to its normal.

use glam::{DAffine3, DMat3, DVec3};

use super::{Attribute, Feature, Value, Written, direction_name, direction_named};

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Axes {
    /// From own coordinates to the file's.
    pub to_file: DAffine3,
    /// The rotation by right angles that is nearest to `to_file`.
    nearest: DMat3,
}

impl Default for Axes {
    fn default() -> Self {
        Self::FILE
    }
}

impl Axes {
    pub const FILE: Self = Self {
        to_file: DAffine3::IDENTITY,
        nearest: DMat3::IDENTITY,
    };

    pub fn new(to_file: DAffine3) -> Self {
        let square = |axis: DVec3| {
            // Of two axes that are equally near, the later is taken whatever the rounding.
            let index = (axis.abs() * DVec3::new(1.0, 1.001, 1.002)).max_position();
            DVec3::AXES[index] * axis[index].signum()
        };
        let z = square(to_file.matrix3.z_axis);
        let x = square(to_file.matrix3.x_axis.reject_from_normalized(z));
        Self {
            to_file,
            nearest: DMat3::from_cols(x, z.cross(x), z),
        }
    }

    pub fn direction_in_file(&self, direction: DVec3) -> DVec3 {
        tidy(self.to_file.transform_vector3(direction), 1e9)
    }

    pub fn point_in_file(&self, point: DVec3) -> DVec3 {
        tidy(self.to_file.transform_point3(point), 1e7)
    }

    /// A length along each own axis, in the order of the file's nearest axes.
    pub fn size_in_file(&self, size: DVec3) -> DVec3 {
        (self.nearest * size).abs()
    }

    pub fn own_size(&self, size: DVec3) -> DVec3 {
        (self.nearest.transpose() * size).abs()
    }

    /// `+z` and the like for a side that is square to the own axes, or else its normal.
    pub fn side_name(&self, normal: DVec3) -> String {
        direction_name(if normal.abs().max_element() > 1.0 - 1e-9 {
            self.nearest * normal
        } else {
            self.direction_in_file(normal)
        })
    }

    /// The own normal of the side with such a name.
    pub fn side_named(&self, name: &str) -> Option<DVec3> {
        direction_named(name).map(|normal| self.nearest.transpose() * normal + 0.0)
    }

    /// The offset from a box's lowest corner in own axes to the corner that is lowest in the
    /// file's.
    pub fn least_corner(&self, own_size: DVec3) -> DVec3 {
        own_size * (self.nearest.transpose() * DVec3::NEG_ONE).max(DVec3::ZERO)
    }

    /// The lowest corner of a box in own axes, or the centre of a cylinder's base.
    pub fn own_origin(&self, body: &Feature) -> DVec3 {
        body.get("at")
            .vector()
            .filter(|_| *self == Self::FILE)
            .unwrap_or_default()
    }

    /// An attribute's value as the file has it.
    pub fn in_file(&self, attribute: &Attribute, value: &Value) -> Value {
        self.convert(attribute.written, value, false)
    }

    /// Converts an attribute's value from the file's axes to own axes.
    pub fn own(&self, attribute: &Attribute, value: &Value) -> Value {
        self.convert(attribute.written, value, true)
    }

    fn convert(&self, written: Written, value: &Value, is_inwards: bool) -> Value {
        let (to_own, nearest) = (
            self.to_file.inverse(),
            if is_inwards {
                self.nearest
            } else {
                self.nearest.transpose()
            },
        );
        match (written, value.vector(), value) {
            _ if *self == Self::FILE => value.clone(),
            // A typed direction is good for six figures, and rounding to those keeps equal
            // directions equal.
            (Written::Direction, Some(direction), _) if is_inwards => {
                tidy(to_own.transform_vector3(direction), 1e6)
                    .normalize_or_zero()
                    .into()
            }
            (Written::Direction, Some(direction), _) => self.direction_in_file(direction).into(),
            (Written::Point, Some(point), _) if is_inwards => {
                tidy(to_own.transform_point3(point), 1e5).into()
            }
            (Written::Point, Some(point), _) => self.point_in_file(point).into(),
            (Written::ThreeNumbers, Some(_), Value::List(sizes)) => DVec3::AXES
                .into_iter()
                .map(|axis| sizes[(nearest * axis).abs().max_position()].clone())
                .collect(),
            (Written::Direction | Written::Point, None, Value::List(items)) => items
                .iter()
                .map(|item| self.convert(written, item, is_inwards))
                .collect(),
            _ => value.clone(),
        }
    }
}

fn tidy(vector: DVec3, scale: f64) -> DVec3 {
    (vector * scale).round() / scale + 0.0
}
