//! Tests against values worked out by hand, and shorthands for the forms that they use.

mod assembly;
mod edges;
mod faults;
mod imported;
mod milled;
mod outer_contours;
mod properties;
mod samples;
mod step_writer;
mod turned;

use std::f64::consts::PI;

use glam::{DVec2, DVec3};

use super::*;
use crate::import::part::{Depth, FaceName, FaceRef, Fault, FaultKind, Form, Outline};
use Depth::{Blind, Through};

const X: DVec3 = DVec3::X;
const Y: DVec3 = DVec3::Y;
const UP: DVec3 = DVec3::Z;
const DOWN: DVec3 = DVec3::NEG_Z;

type Point = [f64; 3];

#[track_caller]
fn assert_near(actual: f64, expected: f64, tolerance: f64) {
    assert!(
        (actual - expected).abs() <= tolerance,
        "{actual} is not within {tolerance} of {expected}"
    );
}

const LIMITS: Limits = Limits {
    thick_wall: 10.0,
    tool_side_clearance: 6.0,
    holder_reach: 60.0,
};

impl MeasuredPart {
    fn build(forms: &[Form]) -> Result<Self, Vec<Fault>> {
        Ok(Self::new(Arc::new(Part::build(forms)?), LIMITS))
    }

    fn volume_outside(&self, blank: &Self) -> f64 {
        super::assembly::volume_outside(self, blank)
    }
}

#[track_caller]
fn build(forms: &[Form]) -> MeasuredPart {
    MeasuredPart::build(forms).unwrap()
}

fn disc(diameter: f64) -> f64 {
    PI * diameter * diameter / 4.0
}

fn block(size: Point) -> Form {
    Form::Box {
        corner: DVec3::ZERO,
        size: size.into(),
    }
}

/// 100 by 60 by 20.
fn plate() -> Form {
    block([100.0, 60.0, 20.0])
}

fn bar(diameter: f64, length: f64) -> Form {
    Form::Cylinder {
        base: DVec3::ZERO,
        diameter,
        length,
    }
}

fn boss(at: Point, axis: DVec3, diameter: f64, height: f64) -> Form {
    Form::Boss {
        at: at.into(),
        axis,
        diameter,
        height,
    }
}

/// With a flat bottom.
fn hole(at: Point, axis: DVec3, diameter: f64, depth: Depth) -> Form {
    Form::Hole {
        at: at.into(),
        axis,
        diameter,
        depth,
        point_angle: None,
        counterbore: None,
        countersink: None,
    }
}

/// With a drill's point.
fn drilled(at: Point, axis: DVec3, diameter: f64, depth: f64) -> Form {
    let (depth, point_angle) = (Blind(depth), Some(118.0));
    Form::Hole {
        at: at.into(),
        axis,
        diameter,
        depth,
        point_angle,
        counterbore: None,
        countersink: None,
    }
}

/// Through, downwards.
fn widened(
    at: Point,
    diameter: f64,
    counterbore: Option<(f64, f64)>,
    countersink: Option<(f64, f64)>,
) -> Form {
    Form::Hole {
        at: at.into(),
        axis: DOWN,
        diameter,
        depth: Through,
        point_angle: None,
        counterbore,
        countersink,
    }
}

/// Downwards, along x.
fn prism(at: Point, outline: Outline, depth: Depth) -> Form {
    Form::Prism {
        at: at.into(),
        axis: DOWN,
        along: X,
        outline,
        depth,
    }
}

fn rectangle(length: f64, width: f64, corner_radius: f64) -> Outline {
    Outline::Rectangle {
        length,
        width,
        corner_radius,
    }
}

fn polygon(points: &[[f64; 2]], corner_radius: f64) -> Outline {
    Outline::Polygon {
        points: points
            .iter()
            .map(|&point| DVec2::from(point).extend(0.0))
            .collect(),
        corner_radius,
    }
}

fn pocket(at: Point, [length, width, depth]: Point, corner_radius: f64) -> Form {
    prism(at, rectangle(length, width, corner_radius), Blind(depth))
}

/// Upwards from `z` on the z axis.
fn ring(z: f64, diameter: f64, length: f64, inside: bool) -> Form {
    Form::Ring {
        at: UP * z,
        axis: UP,
        diameter,
        length,
        inside,
    }
}

fn sleeve(z: f64, diameter: f64, length: f64) -> Form {
    Form::Sleeve {
        at: UP * z,
        axis: UP,
        diameter,
        length,
    }
}

fn chamfer(first: FaceRef, second: FaceRef, size: f64) -> Form {
    Form::Chamfer {
        between: [first, second],
        size,
    }
}

fn fillet(first: FaceRef, second: FaceRef, radius: f64) -> Form {
    Form::Fillet {
        between: [first, second],
        radius,
    }
}

fn side(feature: usize, normal: DVec3) -> FaceRef {
    FaceRef {
        feature,
        face: FaceName::Side(normal),
    }
}

fn wall(feature: usize) -> FaceRef {
    FaceRef {
        feature,
        face: FaceName::Wall,
    }
}

fn floor(feature: usize) -> FaceRef {
    FaceRef {
        feature,
        face: FaceName::Floor,
    }
}

fn top(feature: usize) -> FaceRef {
    FaceRef {
        feature,
        face: FaceName::Top,
    }
}

/// The direction, depth and hosts of each of a feature's approaches.
fn ways(shape: &MeasuredPart, feature: usize) -> Vec<(DVec3, f64, Vec<usize>)> {
    let approaches = shape.facts(feature).approaches.iter();
    approaches
        .map(|approach| (approach.direction, approach.depth, approach.hosts.clone()))
        .collect()
}

fn outline(shape: &MeasuredPart, feature: usize) -> &OutlineFacts {
    shape.facts(feature).outline.as_ref().unwrap()
}

fn edge(shape: &MeasuredPart, feature: usize) -> &EdgeFacts {
    shape.facts(feature).edge.as_ref().unwrap()
}
