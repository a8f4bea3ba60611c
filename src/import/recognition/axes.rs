//! Finds a part's own axes, which depend on its shape and not on how it lies in the file.
//!
//! A turned part has its axis on z. Any other is thinnest along z and longest along x. The end or
//! side with more machining is on top.

use std::cmp::Ordering;

use glam::{DAffine3, DMat3, DVec3};

use super::{EPSILON, Thresholds};
use crate::geometry::brep::{ANGULAR_SLACK, Brep, Face, Surface, sweep};
use crate::geometry::extremes;
use crate::geometry::space::Line;

/// How many of the most common directions are tried for each axis.
const CANDIDATES: usize = 6;

/// Returns the map from the part's own coordinates to the file's, and its radius if it is turned.
pub fn own_axes(solid: &Brep, thresholds: &Thresholds) -> (DAffine3, Option<f64>) {
    let directions = common_directions(solid);
    let turned = turning_axis(solid, thresholds);
    let tops = match turned {
        Some((axis, _)) => vec![axis.direction],
        None => directions
            .iter()
            .take(CANDIDATES)
            .map(|&(direction, _)| direction)
            .chain(directions.is_empty().then_some(DVec3::Z))
            .collect(),
    };
    let frames = tops.into_iter().flat_map(|z| {
        across(solid, &directions, z)
            .into_iter()
            .map(move |x| DMat3::from_cols(x, z.cross(x), z))
    });
    let score = |frame: &DMat3| {
        let axes = [frame.x_axis, frame.y_axis, frame.z_axis];
        let is_square = |direction: DVec3| {
            axes.iter()
                .any(|axis| axis.cross(direction).length() < ANGULAR_SLACK)
        };
        let square: f64 = directions
            .iter()
            .filter(|(direction, _)| is_square(*direction))
            .map(|(_, area)| area)
            .sum();
        let extent = |axis: &DVec3| {
            let (low, high) = extremes(solid.points().map(|point| point.dot(*axis)));
            high - low
        };
        (square + 1.0) / axes.iter().map(extent).product::<f64>()
    };
    let rated = frames.map(|frame| (score(&frame), frame));
    let frame = rated
        .reduce(|best, next| if next.0 > 1.001 * best.0 { next } else { best })
        .map_or(DMat3::IDENTITY, |(_, frame)| frame);
    let rotation = preferred_orientation(solid, on_file_axes(frame), turned.is_some());

    let low = DVec3::from(
        [rotation.x_axis, rotation.y_axis, rotation.z_axis].map(|axis| -solid.reach(-axis)),
    );
    let origin = turned.map_or(low, |(axis, _)| {
        (rotation.transpose() * axis.origin).with_z(low.z)
    });
    (
        DAffine3::from_mat3_translation(rotation, rotation * origin),
        turned.map(|(_, radius)| radius),
    )
}

/// The normals of flat faces and the axes of round ones with their areas, largest first.
fn common_directions(solid: &Brep) -> Vec<(DVec3, f64)> {
    let direction = |face: &Face| {
        face.surface
            .normal()
            .or(face.surface.axis().map(|axis| axis.direction))
    };
    let mut faces: Vec<_> = solid
        .faces
        .iter()
        .filter_map(|face| Some((direction(face)?, face.area())))
        .collect();
    faces.sort_by(|a, b| b.1.total_cmp(&a.1));
    let mut common: Vec<(DVec3, f64)> = Vec::new();
    for (direction, area) in faces {
        match common
            .iter_mut()
            .find(|(known, _)| known.cross(direction).length() < ANGULAR_SLACK)
        {
            Some((_, total)) => *total += area,
            None => common.push((direction, area)),
        }
    }
    common.sort_by(|a, b| b.1.total_cmp(&a.1));
    common
}

/// Candidates for the x axis. If no face is square to `z`, lines between round faces are used.
fn across(solid: &Brep, directions: &[(DVec3, f64)], z: DVec3) -> Vec<DVec3> {
    let flat = |vector: DVec3| vector - z * vector.dot(z);
    let square = directions
        .iter()
        .map(|&(direction, _)| direction)
        .filter(|direction| direction.dot(z).abs() < ANGULAR_SLACK);
    let mut found: Vec<_> = square.take(CANDIDATES).collect();
    if found.is_empty() {
        let mut round: Vec<_> = solid
            .faces
            .iter()
            .filter_map(|face| Some((face.surface.axis()?.origin, face.area())))
            .collect();
        round.sort_by(|a, b| b.1.total_cmp(&a.1));
        let offsets = round.iter().map(|(origin, _)| origin - round[0].0);
        let slanted = directions.iter().map(|&(direction, _)| direction);
        found.extend(
            offsets
                .chain(slanted)
                .filter(|&offset| flat(offset).length() > EPSILON)
                .take(CANDIDATES),
        );
    }
    if found.is_empty() {
        found.push(DVec3::AXES[z.abs().min_position()]);
    }
    found
        .into_iter()
        .map(|direction| flat(direction).normalize())
        .collect()
}

/// The axis and radius of the bar that a mostly round part fills.
fn turning_axis(solid: &Brep, thresholds: &Thresholds) -> Option<(Line, f64)> {
    let mut round: Vec<_> = solid
        .faces
        .iter()
        .filter(|face| !face.surface.is_hollow())
        .filter_map(|face| Some((face.surface.axis()?, face.area())))
        .collect();
    round.sort_by(|a, b| b.1.total_cmp(&a.1));
    round.into_iter().take(CANDIDATES).find_map(|(axis, _)| {
        let outermost = |face: &Face| match face.surface {
            Surface::Cylinder { radius, .. } if face.is_round(axis) => radius,
            Surface::Torus {
                major,
                radius,
                hollow: false,
                ..
            } if face.is_round(axis) && major + radius - face.radii(axis).1 < solid.margin() => {
                major + radius
            }
            _ => face.radii(axis).1,
        };
        let radius = extremes(solid.faces.iter().map(outermost)).1;
        let faces: Vec<_> = solid
            .faces
            .iter()
            .filter(|face| face.is_round(axis))
            .collect();
        let rim = faces
            .iter()
            .copied()
            .filter(|face| face.surface.normal().is_none() && outermost(face) > radius - EPSILON);
        let is_turned = sweep(rim, axis) > thresholds.turned_part_sweep
            && faces.iter().map(|face| face.area()).sum::<f64>()
                > thresholds.turned_part_area_share * solid.area();
        is_turned.then_some((axis, radius))
    })
}

/// Replaces axes that nearly agree with the file's by the file's exactly.
fn on_file_axes(frame: DMat3) -> DMat3 {
    let round = DMat3::from_cols(
        frame.x_axis.round(),
        frame.y_axis.round(),
        frame.z_axis.round(),
    );
    if frame.abs_diff_eq(round, 1e-6) {
        round
    } else {
        frame
    }
}

/// Chooses among the 24 ways to label three axes, by criteria of shape in order of importance.
/// If the shape is symmetric, the file's own axes decide.
fn preferred_orientation(solid: &Brep, frame: DMat3, keeps_z: bool) -> DMat3 {
    let axes = [frame.x_axis, frame.y_axis, frame.z_axis];
    let (low, high) = (
        DVec3::from(axes.map(|axis| -solid.reach(-axis))),
        DVec3::from(axes.map(|axis| solid.reach(axis))),
    );
    let (middle, scale) = (frame * low.midpoint(high), low.distance(high));
    let area = solid.area();
    // Each face stands for its area, at its centre and in shares of the solid's size.
    let masses: Vec<_> = solid
        .faces
        .iter()
        .map(|face| ((face.centre() - middle) / scale, face.area() / area))
        .collect();
    let extent = |axis: DVec3| (high - low).dot((frame.transpose() * axis).abs()) / scale;
    let end_area = |normal: DVec3| {
        let ends = solid.faces.iter().filter(|face| {
            face.is_floor(-normal)
                && (face.points[0] - middle).dot(normal) > extent(normal) * scale / 2.0 - EPSILON
        });
        ends.map(Face::area).sum::<f64>() / area
    };
    let criteria = |rotation: &DMat3| {
        let moment = |term: &dyn Fn(DVec3) -> f64| {
            masses
                .iter()
                .map(|&(place, share)| share * term(rotation.transpose() * place))
                .sum::<f64>()
        };
        let worked = |axis: DVec3| -end_area(axis) - end_area(-axis);
        [
            -extent(rotation.z_axis),
            extent(rotation.x_axis),
            worked(rotation.z_axis),
            end_area(-rotation.z_axis) - end_area(rotation.z_axis),
            moment(&|place| place.z),
            moment(&|place| place.x * place.x),
            moment(&|place| place.x),
            moment(&|place| place.y),
            moment(&|place| place.x * place.y),
            moment(&|place| place.x * place.z),
            moment(&|place| place.x.powi(3)),
            moment(&|place| place.y.powi(3)),
            rotation.z_axis.z,
            rotation.x_axis.x,
            rotation.y_axis.y,
        ]
    };
    let signed = || axes.into_iter().flat_map(|axis| [axis, -axis]);
    let rotations = signed()
        .filter(|z| !keeps_z || z.dot(frame.z_axis).abs() > 0.5)
        .flat_map(|z| {
            signed()
                .filter(move |x| x.dot(z).abs() < 0.5)
                .map(move |x| DMat3::from_cols(x + 0.0, z.cross(x) + 0.0, z + 0.0))
        });
    let compare = |a: &[f64; 15], b: &[f64; 15]| {
        let deciding = a.iter().zip(b).find(|(a, b)| (*a - *b).abs() > 2e-5);
        deciding.map_or(Ordering::Equal, |(a, b)| a.total_cmp(b))
    };
    rotations
        .map(|rotation| (criteria(&rotation), rotation))
        .max_by(|a, b| compare(&a.0, &b.0))
        .map_or(frame, |(_, rotation)| rotation)
}
