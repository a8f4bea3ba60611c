//! Faces that are no simpler feature: milled with a ball, or turned if they lie round the axis.

use glam::DVec3;

use crate::analysis::analyser::{Analyser, FramedApproach};
use crate::analysis::footprint::Footprint;
use crate::analysis::{EdgeFacts, Facts, OutlineFacts};
use crate::geometry::brep::{Convexity, Face};
use crate::geometry::space::{Frame, Line};
use crate::geometry::{extremes, least, round_length};

/// Faces that turn by less than this at an inside edge, in degrees, count as one smooth surface.
const CREASE: f64 = 10.0;

pub fn study(analyser: &Analyser<'_>, index: usize) -> (Facts, Vec<FramedApproach>) {
    let (solid, direction) = (analyser.solid, analyser.volumes[index].frame.axis);
    let frame = Frame::around_axis(DVec3::ZERO, direction);
    let (top, bottom) = analyser.span(index, direction);
    let (samples, points): (Vec<_>, Vec<_>) = analyser.samples(index).into_iter().unzip();
    let (mut hosts, start) = analyser.hosts_over(index, &points, direction, top, false);
    hosts.extend(analyser.cuts_beside(index, direction));
    let axis = analyser.turning_axis(index);
    let is_reachable = analyser.is_reachable(index, direction);
    let is_open_sideways = |axis: Line| {
        points
            .iter()
            .all(|&point| solid.is_open(point, -axis.outward(point).normalize_or_zero()))
    };
    let is_radial = !is_reachable && axis.is_some_and(is_open_sideways);
    let area: f64 = analyser.faces(index).map(Face::area).sum();
    let thickness = samples.iter().zip(&points).map(|(sample, &point)| {
        let stock = analyser
            .stock_over(point, direction, |other| hosts.contains(&other))
            .filter(|_| !is_radial);
        stock.map_or(0.0, |level| {
            (point.dot(direction) - level) * sample.normal.dot(direction).abs()
        })
    });
    let volume = area * thickness.sum::<f64>() / samples.len().max(1) as f64;

    let borders = analyser.faces(index).flat_map(|face| &face.borders);
    let sharpest = borders
        .filter(|border| border.convexity == Convexity::Concave && border.turn > CREASE)
        .map(|border| border.turn)
        .reduce(f64::max);
    let radii = analyser
        .faces(index)
        .filter_map(Face::hollow_radius)
        .map(|radius| (radius * 100.0).round() / 100.0);
    let outline = OutlineFacts {
        area: area.round().max(0.1),
        corner_radius: least(radii.chain(sharpest.map(|_| 0.0))),
        ..OutlineFacts::default()
    };
    let edge = axis.map(|axis| {
        let (inner, outer) = extremes(
            analyser
                .faces(index)
                .flat_map(|face| <[f64; 2]>::from(face.radii(axis))),
        );
        EdgeFacts {
            length: (area / (std::f64::consts::PI * (inner + outer)) * 10.0)
                .round()
                .max(1.0)
                / 10.0,
            diameter: Some(round_length(2.0 * outer)),
            in_hole: samples
                .iter()
                .all(|sample| sample.normal.dot(axis.outward(sample.point)) < 0.0),
            angle: 180.0 - sharpest.unwrap_or_default().round(),
            ..EdgeFacts::default()
        }
    });
    let mut access = FramedApproach::new(
        frame,
        if is_radial { top } else { start },
        bottom.max(top + 0.01),
        hosts,
        Some(Footprint::of_faces(analyser, index, &frame)),
    );
    access.approach.radial = is_radial;
    let facts = Facts {
        volume: volume.max(0.01 * area).round().max(0.1),
        depth: round_length(bottom - top),
        coaxial: axis.is_some(),
        outline: Some(outline),
        edge,
        ..Facts::default()
    };
    (
        facts,
        (is_reachable || is_radial)
            .then_some(access)
            .into_iter()
            .collect(),
    )
}
