//! The solid that a plan aims at: the part with each stated size at the middle of its limits.

use glam::DVec3;

use crate::geometry::brep::Surface;
use crate::geometry::fine_mesh::FineMesh;
use crate::geometry::space::{Bounds, aligned, parallel};
use crate::import::part::{Form, Outline};
use crate::language::Context;
use crate::model::Value;
use crate::plan::typed::SizeKind;
use crate::plan::{Plan, ProductPart};
use crate::tables::Tables;
use crate::toolpath::Operation;

/// How far triangles may stray from a face. A drilled hole gets its size from the drill, and needs no such care.
const FINE: f64 = 0.004;
const DRILLED: f64 = 0.015;

/// How far a face moves out of the material: `all` everywhere, and each distance as far as its normal
/// points either way along that direction.
#[derive(Clone, Default)]
struct Shift {
    all: f64,
    along: Vec<(DVec3, f64)>,
}

impl Shift {
    fn at(&self, normal: DVec3) -> f64 {
        let along = self
            .along
            .iter()
            .map(|(direction, distance)| normal.dot(*direction).abs() * distance);
        (self.all + along.sum::<f64>()).clamp(-Operation::GREATEST_AIM, Operation::GREATEST_AIM)
    }
}

/// `blank` is the box round the stock. A side on which that has nothing to spare stays as it is.
pub fn aimed_mesh(
    part: &ProductPart,
    blank: Bounds,
    plan: &Plan,
    tables: &Tables,
    context: Context<'_>,
) -> FineMesh {
    let shape = &part.shape;
    let mut shifts = vec![Shift::default(); shape.solid.faces.len()];
    let mut is_drilled = vec![false; shape.forms.len()];
    for (index, &id) in part.design_features.iter().enumerate() {
        let feature = plan.product.design_feature(id);
        is_drilled[index] = shape.forms[index].is_hole() && feature.stated_sizes().next().is_none();
        for (kind, size) in feature.stated_sizes() {
            let aim = |growth: f64| {
                let aimed = tables
                    .planner
                    .aimed_size
                    .evaluate(context, [size.clone(), Value::Number(growth)]);
                aimed
                    .ok()
                    .and_then(|aimed| aimed.number())
                    .or(size.number())
                    .unwrap_or_default()
            };
            let stays = |normal: DVec3| {
                let is_datum = |normal: DVec3| {
                    feature.sides().any(|side| {
                        side.normal().is_some_and(|own| aligned(own, normal)) && side.is_any_datum()
                    })
                };
                if is_datum(normal) == is_datum(-normal) {
                    normal.element_sum() < 0.0
                } else {
                    is_datum(normal)
                }
            };
            for &face in shape.faces_of(index) {
                let size = Sizing {
                    part,
                    feature: index,
                    face,
                    nominal: size.number().unwrap_or_default(),
                    aim: &aim,
                };
                size.apply(kind, &stays, &mut shifts[face]);
            }
        }
    }
    for &face in shape.faces_of(shape.volumes.body) {
        let normal = shape.solid[face].surface.normal().unwrap_or(DVec3::X);
        let spare = blank.min.dot(normal).max(blank.max.dot(normal)) - shape.volumes.reach(normal);
        shifts[face].all *= f64::from(spare > shifts[face].all.abs());
    }
    // A depth is measured from the face that its feature starts in, so its floor moves with that.
    let own = shifts.clone();
    for index in (0..shape.forms.len()).filter(|&index| shape.forms[index].is_axial_cut()) {
        let up = -shape.volumes[index].frame.axis;
        let floors = |feature: usize| {
            shape
                .faces_of(feature)
                .iter()
                .copied()
                .filter(move |&face| shape.solid[face].is_floor(-up))
        };
        let entries = std::iter::successors(shape.facts(index).entry, |entry| {
            shape.facts(entry.feature).entry
        });
        let moved: f64 = entries
            .take(4)
            .filter_map(|entry| floors(entry.feature).next())
            .map(|face| own[face].all)
            .sum();
        floors(index).for_each(|face| shifts[face].all += moved);
    }
    let tolerance = |face: usize| {
        if is_drilled[shape.owner(face)] {
            DRILLED
        } else {
            FINE
        }
    };
    shape
        .solid
        .fine_mesh(tolerance, |face, normal| shifts[face].at(normal))
}

/// One stated size of a feature, and one of its faces.
struct Sizing<'a> {
    part: &'a ProductPart,
    feature: usize,
    face: usize,
    nominal: f64,
    /// The size to cut, given by how many coats a finish changes it: 2 in a hollow, -2 over a solid.
    aim: &'a dyn Fn(f64) -> f64,
}

impl Sizing<'_> {
    /// `stays` says whether the side of the body with a normal is the one that the other is measured from.
    fn apply(&self, kind: SizeKind, stays: &dyn Fn(DVec3) -> bool, shift: &mut Shift) {
        let shape = &self.part.shape;
        let (face, volume, form) = (
            &shape.solid[self.face],
            &shape.volumes[self.feature],
            &shape.forms[self.feature],
        );
        let (axis, more) = (volume.frame.axis, |growth: f64| {
            (self.aim)(growth) - self.nominal
        });
        let is_across = |direction: DVec3| {
            face.surface
                .normal()
                .is_some_and(|normal| parallel(normal, direction))
        };
        let is_at_depth =
            (face.span(axis).0 - volume.frame.origin.dot(axis) - self.nominal).abs() < 0.05;
        match (kind, form) {
            (SizeKind::Diameter, _) => {
                // A model may be drawn anywhere within the limits.
                if let Surface::Cylinder { radius, hollow, .. } = face.surface {
                    let sign = if hollow { -1.0 } else { 1.0 };
                    let further = (self.aim)(-2.0 * sign) / 2.0 - radius;
                    shift.all += if further.abs() < Operation::GREATEST_AIM {
                        sign * further
                    } else {
                        0.0
                    };
                }
            }
            (SizeKind::Side(_) | SizeKind::Length, Form::Box { .. } | Form::Cylinder { .. }) => {
                let direction = if let SizeKind::Side(axis) = kind {
                    DVec3::AXES[axis]
                } else {
                    axis
                };
                let moves = is_across(direction)
                    && face.surface.normal().is_some_and(|normal| !stays(normal));
                shift.all += if moves { more(-2.0) } else { 0.0 };
            }
            (SizeKind::Depth | SizeKind::CounterboreDepth, _)
                if is_at_depth && !face.is_wall(axis) =>
            {
                shift.along.push((axis, -more(0.0)))
            }
            (SizeKind::Length, Form::Boss { .. }) if is_across(axis) => shift.all += more(0.0),
            (SizeKind::Length, Form::Ring { .. }) if is_across(axis) => shift.all -= more(0.0),
            (SizeKind::Width, Form::Ring { .. }) if is_across(axis) => shift.all -= more(2.0) / 2.0,
            (SizeKind::Width, Form::Annulus { .. })
                if face.is_wall(axis) && !face.surface.is_hollow() =>
            {
                shift.all -= more(2.0)
            }
            (SizeKind::Length, Form::Prism { along, .. }) => {
                shift.along.push((*along, -more(2.0) / 2.0))
            }
            (SizeKind::Width, Form::Prism { along, outline, .. }) => {
                let distance = if matches!(outline, Outline::Shoulder { .. }) {
                    more(0.0)
                } else {
                    more(2.0) / 2.0
                };
                shift.along.push((along.cross(axis), -distance));
            }
            _ => {}
        }
    }
}
