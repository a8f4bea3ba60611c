//! A cut's clearance profile: what stands round it, in the way of a tool's shank and holder.
//!
//! The profile is a staircase of heights by distance from the cut. The finished solid gives it
//! triangle by triangle. Stock that no host has cleared is sampled along lines that go out from the cut.

use std::cell::RefCell;

use glam::{DVec2, DVec3};

use super::BodySide;
use super::analyser::{Analyser, FramedApproach};
use super::footprint::Footprint;
use super::hosts::Hosts;
use crate::geometry::interval::{Interval, subtract, unite};
use crate::geometry::solid::Solid;
use crate::geometry::space::{Bounds, EVERYWHERE, Frame, Line, aligned};
use crate::geometry::{CONTACT_TOLERANCE, extremes, plane};
use crate::import::part::feature_volume::{Effect, FeatureVolume};
use crate::import::part::volumes::FeatureVolumes;
use crate::import::part::{FaceName, FaceRef, Form};

/// A slope counts as stairs that lie above it. These are the first stair's height, and their growth.
const FIRST_STAIR: f64 = 0.5;
const STAIR_GROWTH: f64 = 1.25;
/// The distances at which the stock is sampled, as shares of the holder's reach.
const SAMPLES: [f64; 10] = [
    0.005, 0.017, 0.033, 0.067, 0.117, 0.183, 0.267, 0.383, 0.583, 1.0,
];
/// How often the gap between two samples is halved to find where the stock rises.
const BISECTIONS: usize = 5;

/// Pairs of (distance, height), ascending in both.
type Staircase = Vec<(f64, f64)>;

pub fn profile(
    analyser: &Analyser<'_>,
    index: usize,
    entry: Option<FaceRef>,
    access: &FramedApproach,
    hosts: &Hosts,
) -> Staircase {
    let is_axial_cut = analyser.is_below_envelope(access.start(), access.frame.axis);
    let Some(footprint) = access.footprint.as_ref().filter(|_| is_axial_cut) else {
        return Vec::new();
    };
    let mut steps = of_solid(analyser, footprint, &access.frame);
    let workpiece = Workpiece::new(analyser, index, entry, access, hosts);
    workpiece.raise(&mut steps, footprint, &access.frame);
    // Facets put a wall a little nearer or further than it is.
    let coarse = |(distance, height): (f64, f64)| {
        (
            ((distance + analyser.solid.deflection) * 10.0).floor() / 10.0,
            (height * 100.0 - 0.3).ceil() / 100.0,
        )
    };
    staircase(
        steps
            .into_iter()
            .map(coarse)
            .filter(|&(_, height)| height > CONTACT_TOLERANCE)
            .collect(),
    )
}

fn of_solid(analyser: &Analyser<'_>, footprint: &Footprint, frame: &Frame) -> Staircase {
    let (outline, reach) = (footprint.bounds(), analyser.limits.holder_reach);
    let steps = RefCell::new(Staircase::new());
    // Most of the solid lies behind something nearer that is as high.
    let rises = |gap: f64, bounds: Bounds| {
        gap <= reach && -bounds.min.z > height_at(&steps.borrow(), gap) + CONTACT_TOLERANCE
    };
    let could_matter = |bounds: Bounds| {
        let apart = (bounds.min - outline.max).max(outline.min - bounds.max);
        rises(apart.truncate().max(DVec2::ZERO).length(), bounds)
    };
    let from_centre = |corners: &[DVec3; 3]| {
        (frame.enclose(*corners).centre() - outline.centre())
            .truncate()
            .length_squared()
    };
    // Surfaces that face the tool are the tops of everything else.
    let faces_tool = |&(face, [a, b, c]): &(usize, [DVec3; 3])| {
        (b - a).cross(c - a).normalize_or_zero().dot(frame.axis) < -1e-3
            && !analyser.solid[face].is_wall(frame.axis)
    };
    let mut tops: Vec<_> = analyser
        .solid
        .find(|bounds| could_matter(frame.enclose(bounds.corners())))
        .filter(faces_tool)
        .map(|(_, corners)| (from_centre(&corners), corners))
        .collect();
    tops.sort_by(|a, b| a.0.total_cmp(&b.0));
    for (_, corners) in tops {
        let (bounds, flat) = (
            frame.enclose(corners),
            corners.map(|corner| frame.flat(corner)),
        );
        if could_matter(bounds) && rises(footprint.gap(&flat), bounds) {
            let found = stairs(
                footprint,
                corners.map(|corner| (frame.flat(corner), -frame.depth(corner))),
            );
            let found = found.into_iter().filter(|&(gap, _)| gap <= reach);
            steps.replace_with(|known| staircase(known.iter().copied().chain(found).collect()));
        }
    }
    steps.into_inner()
}

/// The stock as it is when a cut starts.
struct Workpiece<'a> {
    analyser: &'a Analyser<'a>,
    /// The cut and its hosts, in ascending order.
    cuts: Vec<usize>,
    /// The stock round the bosses of other sides, which may not be cleared yet.
    uncleared: Vec<&'a Solid>,
}

impl<'a> Workpiece<'a> {
    fn new(
        analyser: &'a Analyser<'a>,
        index: usize,
        entry: Option<FaceRef>,
        access: &FramedApproach,
        hosts: &Hosts,
    ) -> Self {
        let mut cuts = hosts.with_theirs(&access.approach.hosts);
        cuts.insert(cuts.partition_point(|&host| host < index), index);
        let is_cleared = |side: &BodySide| {
            let face = FaceRef {
                feature: analyser.volumes.body,
                face: FaceName::Side(side.normal),
            };
            side.islands.iter().any(|island| cuts.contains(island))
                || entry == Some(face)
                || aligned(side.normal, -access.frame.axis)
        };
        let uncleared = analyser
            .stock_round_bosses
            .iter()
            .filter(|(side, _)| !is_cleared(side))
            .map(|(_, stock)| stock)
            .collect();
        cuts.retain(|&cut| analyser.volumes[cut].effect == Effect::Cuts);
        Self {
            analyser,
            cuts,
            uncleared,
        }
    }

    fn along(&self, line: Line) -> Vec<Interval> {
        let volumes = self.analyser.volumes;
        let mut material = volumes.after(&self.cuts, line);
        if !self.uncleared.is_empty() {
            let mut round_bosses = unite(
                self.uncleared
                    .iter()
                    .flat_map(|stock| stock.intervals(line, volumes.body))
                    .collect(),
            );
            for cut in volumes
                .along(line, EVERYWHERE)
                .filter(|cut| self.cuts.binary_search(cut).is_ok())
            {
                subtract(&mut round_bosses, &volumes[cut].solid.intervals(line, cut));
            }
            material = unite([material, round_bosses].concat());
        }
        material.retain(|interval| interval.to.t - interval.from.t > CONTACT_TOLERANCE);
        material
    }

    /// Adds the steps where it stands above a profile.
    fn raise(&self, steps: &mut Staircase, footprint: &Footprint, frame: &Frame) {
        let height = |place: DVec2| {
            self.along(frame.line(place))
                .first()
                .map_or(0.0, |interval| -interval.from.t)
        };
        let highest = self.analyser.volumes.reach(-frame.axis) + frame.origin.dot(frame.axis);
        let spokes = footprint.spokes();
        let mut before = 0.0;
        for distance in SAMPLES.map(|share| share * self.analyser.limits.holder_reach) {
            let known = height_at(steps, before) + CONTACT_TOLERANCE;
            if known > highest {
                break;
            }
            for &(foot, outwards) in &spokes {
                let found = height(foot + outwards * distance);
                if found <= known {
                    continue;
                }
                let (mut near, mut far): (f64, f64) = (before, distance);
                for _ in 0..BISECTIONS {
                    let middle = near.midpoint(far);
                    *(if height(foot + outwards * middle) > known {
                        &mut far
                    } else {
                        &mut near
                    }) = middle;
                }
                // A level line finds exactly where an upright wall stands.
                let level =
                    self.along(Line::new(frame.point(foot, -known), frame.vector(outwards)));
                let wall = level
                    .iter()
                    .map(|interval| interval.from.t)
                    .find(|t| (near..=far).contains(t));
                steps.push((
                    footprint.gap(&[foot + outwards * wall.unwrap_or(near)]),
                    found,
                ));
            }
            *steps = staircase(std::mem::take(steps));
            before = distance;
        }
    }
}

/// For each side that has bosses, the body grown to their tops.
pub fn stock_round_bosses<'a>(
    volumes: &FeatureVolumes,
    sides: &'a [BodySide],
) -> Vec<(&'a BodySide, Solid)> {
    let grown = |side: &'a BodySide| {
        let shift = side.normal.min(DVec3::ZERO) * side.relief;
        let form = match volumes[volumes.body].form {
            Form::Box { corner, size } => Form::Box {
                corner: corner + shift,
                size: size + side.normal.abs() * side.relief,
            },
            Form::Cylinder {
                base,
                diameter,
                length,
            } => Form::Cylinder {
                base: base + shift,
                diameter,
                length: length + side.relief,
            },
            _ => return None,
        };
        Some((side, FeatureVolume::new(&form, volumes.space).ok()?.solid))
    };
    sides
        .iter()
        .filter(|side| side.relief > 0.0)
        .filter_map(grown)
        .collect()
}

fn height_at(steps: &Staircase, distance: f64) -> f64 {
    steps
        .iter()
        .take_while(|(from, _)| *from <= distance)
        .last()
        .map_or(0.0, |&(_, height)| height)
}

/// Steps that lie above a triangle, whose corners are given with their heights.
fn stairs(footprint: &Footprint, corners: [(DVec2, f64); 3]) -> Vec<(f64, f64)> {
    let (bottom, top) = extremes(corners.map(|(_, height)| height));
    let next = |&(_, tread): &(f64, f64)| (tread < top).then_some((tread, tread * STAIR_GROWTH));
    let stairs =
        std::iter::successors(Some((0.0, FIRST_STAIR)), next).filter(|&(_, tread)| tread >= bottom);
    let steps = stairs.map(|(foot, tread)| {
        let above_foot = plane::clip(&corners.map(|(point, height)| (point, height - foot)));
        (footprint.gap(&above_foot), tread.min(top))
    });
    steps.collect()
}

/// The steps that no other is both as near and as high as, rounded and in ascending order.
fn staircase(steps: Vec<(f64, f64)>) -> Staircase {
    let round = |value: f64| (value * 1e3).round() / 1e3;
    let mut steps: Vec<_> = steps
        .into_iter()
        .map(|(distance, height)| (round(distance), round(height)))
        .collect();
    steps.sort_by(|a, b| a.0.total_cmp(&b.0).then(b.1.total_cmp(&a.1)));
    steps.dedup_by(|further, kept| further.1 <= kept.1);
    steps
}
