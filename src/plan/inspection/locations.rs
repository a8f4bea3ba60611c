//! Measures where features lie on the body, as candidates for inspection.
//!
//! A feature is located by its distances from the body's flat sides. On a cylindrical body it also
//! has a distance from the axis, and an angle round the axis from a reference feature. The tables
//! choose the sides, the reference feature and the limits.

use std::sync::Arc;

use glam::DVec3;
use ordered_float::OrderedFloat;

use super::candidate;
use crate::geometry::round_length;
use crate::language::Context;
use crate::model::{Feature, Value, Written};
use crate::source::Diagnostic;
use crate::tables::Tables;

pub struct Locator<'a> {
    tables: &'a Tables,
    context: Context<'a>,
    /// The body's least corner, or the centre of a cylinder's base.
    origin: DVec3,
    is_round: bool,
    /// For each axis of the file, the side that distances along it are measured from, if any.
    sides: Vec<ReferenceSide<'a>>,
    /// The feature that angles round the axis are measured from, and its own angle.
    angle_reference: Option<(&'a Feature, f64)>,
}

struct ReferenceSide<'a> {
    name: &'a str,
    axis: DVec3,
    /// Its distance from the origin along the axis.
    level: f64,
}

/// Where a feature stands round the axis of a cylindrical body.
struct PolarPosition {
    /// In radians.
    angle: f64,
    radius: f64,
}

impl<'a> Locator<'a> {
    pub fn new(
        body: &'a Feature,
        features: &'a [Arc<Feature>],
        tables: &'a Tables,
        context: Context<'a>,
    ) -> Result<Self, Diagnostic> {
        let mut locator = Self {
            tables,
            context,
            origin: context.axes.own_origin(body),
            is_round: body.number("diameter").is_some(),
            sides: Vec::new(),
            angle_reference: None,
        };
        for axis in DVec3::AXES.map(|axis| context.axes.own_size(axis)) {
            let side = locator.choose_side(body, axis)?;
            locator.sides.extend(side);
        }
        locator.angle_reference = locator.choose_angle_reference(features)?;
        Ok(locator)
    }

    /// The distances and the angle that locate a feature.
    pub fn candidates(&self, feature: &Arc<Feature>) -> Result<Vec<Feature>, Diagnostic> {
        if !self.has_measured_point(feature) {
            return Ok(Vec::new());
        }
        let at = feature.get("at").vector().unwrap_or_default() - self.origin;
        let from_sides = self.sides.iter().map(|side| {
            let distance = (at.dot(side.axis) - side.level).abs();
            (format!("from {}", side.name), side.axis, distance)
        });
        let from_axis = self.is_round.then(|| {
            let (direction, distance) = distance_from_axis(feature, at);
            ("from the axis".to_owned(), direction, distance)
        });
        let mut found = Vec::new();
        for (name, axis, distance) in from_sides.chain(from_axis) {
            let arguments = [Arc::clone(feature).into(), round_length(distance).into()];
            let formula = &self.tables.planner.location_limits;
            let size = formula.evaluate(self.context, arguments)?;
            if !matches!(size, Value::Size(_)) && round_length(distance) > 0.0 {
                return Err(formula.error("must give a size with limits"));
            }
            let named = candidate(&name, "location", self.tables);
            found.push(named.with("axis", axis).with("size", size));
        }
        found.extend(self.angle_from_reference(feature));
        Ok(found)
    }

    /// Whether the feature's class marks one of its points as `measured`.
    fn has_measured_point(&self, feature: &Feature) -> bool {
        let mut attributes = self.tables.classes[feature.class].attributes.values();
        attributes.any(|own| own.written == Written::Point && own.measured.is_some())
    }

    /// Of the two sides across an axis, the one with the lowest `reference_side_rank`.
    fn choose_side(
        &self,
        body: &'a Feature,
        axis: DVec3,
    ) -> Result<Option<ReferenceSide<'a>>, Diagnostic> {
        let mut ranked = Vec::new();
        for side in body.get("sides").items().iter().filter_map(Value::link) {
            let along = side.get("normal").vector().unwrap_or_default().dot(axis);
            if along.abs() < 0.5 {
                continue;
            }
            let formula = &self.tables.planner.reference_side_rank;
            let rank = formula.evaluate(self.context, [Arc::clone(side).into()])?;
            let level = if along > 0.0 {
                side.number("size")
            } else {
                Some(0.0)
            };
            if let Some((rank, level)) = rank.number().zip(level) {
                let name = side.name();
                ranked.push((rank, ReferenceSide { name, axis, level }));
            }
        }
        Ok(lowest_ranked(ranked))
    }

    /// The feature with the lowest `reference_feature_rank`.
    fn choose_angle_reference(
        &self,
        features: &'a [Arc<Feature>],
    ) -> Result<Option<(&'a Feature, f64)>, Diagnostic> {
        let mut ranked = Vec::new();
        for feature in features {
            let Some(PolarPosition { angle, radius }) = self.polar_position(feature) else {
                continue;
            };
            let formula = &self.tables.planner.reference_feature_rank;
            let rank = formula.evaluate(self.context, [Arc::clone(feature).into(), radius.into()]);
            ranked.extend(rank?.number().map(|rank| (rank, (&**feature, angle))));
        }
        Ok(lowest_ranked(ranked))
    }

    /// The angle between a feature and the reference feature, the shorter way round.
    fn angle_from_reference(&self, feature: &Feature) -> Option<Feature> {
        let (reference, origin) = self.angle_reference?;
        let PolarPosition { angle, radius } = self.polar_position(feature)?;
        let degrees = round_length((angle - origin).to_degrees().rem_euclid(360.0));
        (reference.id != feature.id).then(|| {
            let name = format!("round the axis from {}", reference.name());
            candidate(&name, "bearing", self.tables)
                .with("angle", degrees.min(360.0 - degrees))
                .with("leg", radius)
        })
    }

    fn polar_position(&self, feature: &Feature) -> Option<PolarPosition> {
        if !self.is_round || !self.has_measured_point(feature) {
            return None;
        }
        let at = (feature.get("at").vector()? - self.origin).truncate();
        // A cross hole has the angle of its own axis, even if that misses the body's.
        let outwards = -feature.get("axis").vector()?.truncate();
        Some(PolarPosition {
            angle: outwards.try_normalize().unwrap_or(at).to_angle(),
            radius: at.length(),
        })
    }
}

/// The direction and length of the shortest line between the body's axis and a feature's. `at` is
/// the feature's position from the body's origin.
fn distance_from_axis(feature: &Feature, at: DVec3) -> (DVec3, f64) {
    let axis = feature.get("axis").vector();
    match axis.and_then(|axis| DVec3::Z.cross(axis).try_normalize()) {
        Some(across) => (across, at.dot(across).abs()),
        None => (DVec3::X, at.truncate().length()),
    }
}

/// Among equal ranks, the first wins.
fn lowest_ranked<T>(ranked: Vec<(f64, T)>) -> Option<T> {
    let lowest = ranked
        .into_iter()
        .min_by_key(|&(rank, _)| OrderedFloat(rank));
    lowest.map(|(_, item)| item)
}
