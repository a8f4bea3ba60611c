//! Faces that are no simpler feature: milled with a ball, or turned if they lie round the axis.

use glam::DVec3;

use crate::analysis::footprint::Footprint;
use crate::analysis::survey::{Access, Survey};
use crate::analysis::{EdgeFacts, Facts, OutlineFacts};
use crate::geometry::brep::{Bend, Face};
use crate::geometry::space::{Frame, Line};
use crate::geometry::{extremes, least, tidy};

/// Faces that turn by less than this at an inside edge, in degrees, count as one smooth surface.
const CREASE: f64 = 10.0;

pub fn study(survey: &Survey<'_>, index: usize) -> (Facts, Vec<Access>) {
    let (solid, direction) = (survey.solid, survey.scene[index].frame.axis);
    let frame = Frame::round(DVec3::ZERO, direction);
    let (top, bottom) = survey.span(index, direction);
    let (spots, points): (Vec<_>, Vec<_>) = survey.spots(index).into_iter().unzip();
    let (mut hosts, start) = survey.hosts_over(index, &points, direction, top, false);
    hosts.extend(survey.cuts_beside(index, direction));
    let axis = survey.turning_axis(index);
    let is_reachable = survey.is_reachable(index, direction);
    let is_open_sideways = |axis: Line| {
        points
            .iter()
            .all(|&point| solid.is_open(point, -axis.outward(point).normalize_or_zero()))
    };
    let is_radial = !is_reachable && axis.is_some_and(is_open_sideways);
    let area: f64 = survey.faces(index).map(Face::area).sum();
    let thickness = spots.iter().zip(&points).map(|(spot, &point)| {
        let stock = survey
            .stock_over(point, direction, |other| hosts.contains(&other))
            .filter(|_| !is_radial);
        stock.map_or(0.0, |level| {
            (point.dot(direction) - level) * spot.normal.dot(direction).abs()
        })
    });
    let volume = area * thickness.sum::<f64>() / spots.len().max(1) as f64;

    let borders = survey.faces(index).flat_map(|face| &face.borders);
    let sharpest = borders
        .filter(|border| border.bend == Bend::Concave && border.turn > CREASE)
        .map(|border| border.turn)
        .reduce(f64::max);
    let radii = survey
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
            survey
                .faces(index)
                .flat_map(|face| <[f64; 2]>::from(face.radii(axis))),
        );
        EdgeFacts {
            length: (area / (std::f64::consts::PI * (inner + outer)) * 10.0)
                .round()
                .max(1.0)
                / 10.0,
            diameter: Some(tidy(2.0 * outer)),
            in_hole: spots
                .iter()
                .all(|spot| spot.normal.dot(axis.outward(spot.point)) < 0.0),
            angle: 180.0 - sharpest.unwrap_or_default().round(),
            ..EdgeFacts::default()
        }
    });
    let mut access = Access::new(
        frame,
        if is_radial { top } else { start },
        bottom.max(top + 0.01),
        hosts,
        Some(Footprint::of_faces(survey, index, &frame)),
    );
    access.approach.radial = is_radial;
    let facts = Facts {
        volume: volume.max(0.01 * area).round().max(0.1),
        depth: tidy(bottom - top),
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
