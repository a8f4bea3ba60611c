//! What stands round a cut: the model itself, and the stock that no host has cleared.

use std::cell::RefCell;

use glam::{DVec2, DVec3};

use super::Survey;
use crate::analysis::ask::Way;
use crate::analysis::ask::skyline::{Footprint, HORIZON, staircase, stairs};
use crate::geometry::space::{Bounds, Frame};
use crate::geometry::{SEATED, extremes};

/// The distances from the outline at which the stock is sounded, and in how many directions.
const RUNGS: [f64; 10] = [0.3, 1.0, 2.0, 4.0, 7.0, 11.0, 16.0, 23.0, 35.0, HORIZON];
const SPOKES: usize = 16;
/// How often the gap between two rungs is halved to find where the stock rises.
const REFINEMENTS: usize = 5;

/// The rim of a feature's faces, as seen along a frame's axis.
pub fn footprint(survey: &Survey<'_>, index: usize, frame: &Frame) -> Footprint {
    let segments = survey.borders(index).flat_map(|border| &border.segments);
    Footprint::of_polygons(
        segments
            .map(|ends| ends.map(|end| frame.flat(end)).to_vec())
            .collect(),
    )
}

pub fn round(survey: &Survey<'_>, index: usize, way: &Way, hosts: &[usize]) -> Vec<(f64, f64)> {
    let (solid, frame) = (survey.solid, way.frame);
    let start = frame.origin.dot(frame.axis);
    let headroom = survey.scene.reach(-frame.axis) + start;
    let Some(footprint) = way.footprint.as_ref().filter(|_| headroom > SEATED) else {
        return Vec::new();
    };
    let skyline = RefCell::new(staircase(stock(
        survey, index, footprint, &frame, hosts, headroom,
    )));
    let outline = footprint.bounds();
    // Most of the model lies behind something nearer that is as high.
    let rises = |gap: f64, bounds: Bounds| {
        let known = skyline
            .borrow()
            .iter()
            .take_while(|(radius, _)| *radius <= gap)
            .last()
            .map_or(0.0, |&(_, height)| height);
        gap <= HORIZON && -bounds.min.z > known + SEATED
    };
    let could_matter = |bounds: Bounds| {
        let apart = (bounds.min - outline.max).max(outline.min - bounds.max);
        rises(apart.truncate().max(DVec2::ZERO).length(), bounds)
    };
    let gap_to = |corners: &[DVec3; 3]| {
        frame
            .enclose(*corners)
            .centre()
            .truncate()
            .distance_squared(outline.centre().truncate())
    };
    let faces_tool = |(_, [a, b, c]): &(usize, [DVec3; 3])| {
        (b - a).cross(c - a).normalize_or_zero().dot(frame.axis) < -1e-3
    };
    let mut tops: Vec<_> = solid
        .find(|bounds| could_matter(frame.enclose(bounds.corners())))
        .filter(faces_tool)
        .map(|(_, corners)| (gap_to(&corners), corners))
        .collect();
    tops.sort_by(|a, b| a.0.total_cmp(&b.0));
    for (_, corners) in tops {
        let bounds = frame.enclose(corners);
        if could_matter(bounds)
            && rises(
                footprint.gap(&corners.map(|corner| frame.flat(corner))),
                bounds,
            )
        {
            let found = stairs(
                footprint,
                corners.map(|corner| (frame.flat(corner), -frame.depth(corner))),
            );
            skyline.replace_with(|known| staircase([known.as_slice(), &found].concat()));
        }
    }
    // Facets put a wall a little nearer or further than it is.
    let coarse = |(radius, height): (f64, f64)| {
        (
            ((radius + solid.deflection) * 10.0).floor() / 10.0,
            (height * 100.0 - 0.3).ceil() / 100.0,
        )
    };
    staircase(
        skyline
            .into_inner()
            .into_iter()
            .map(coarse)
            .filter(|&(_, height)| height > SEATED)
            .collect(),
    )
}

fn stock(
    survey: &Survey<'_>,
    index: usize,
    footprint: &Footprint,
    frame: &Frame,
    hosts: &[usize],
    headroom: f64,
) -> Vec<(f64, f64)> {
    let start = frame.origin.dot(frame.axis);
    let height = |place: DVec2| {
        let is_cut = |other: usize| other == index || hosts.binary_search(&other).is_ok();
        survey
            .stock_over(frame.point(place, 0.0), frame.axis, is_cut)
            .map_or(0.0, |level| start - level)
    };
    let mut pairs = Vec::new();
    let spokes = footprint.spokes(SPOKES);
    let mut before: f64 = 0.0;
    for rung in RUNGS {
        let known = extremes(pairs.iter().map(|&(_, height)| height)).1.max(0.0);
        if known > headroom - SEATED {
            break;
        }
        for &(foot, outwards) in &spokes {
            let found = height(foot + outwards * rung);
            if found > known + SEATED {
                let (mut near, mut far) = (before, rung);
                for _ in 0..REFINEMENTS {
                    let middle = near.midpoint(far);
                    *(if height(foot + outwards * middle) > known + SEATED {
                        &mut far
                    } else {
                        &mut near
                    }) = middle;
                }
                pairs.push((footprint.gap(&[foot + outwards * near]), found));
            }
        }
        before = rung;
    }
    pairs
}
