//! Getting into one pass of a clearing level and out of it: by a link, from the air, on a helix or on a ramp.

use std::f64::consts::TAU;

use glam::DVec2;

use super::builder::Builder;
use super::fit::fit;
use crate::geometry::cyclic_pairs;
use crate::geometry::plane::Segment;
use crate::geometry::region::Region;
use crate::workpiece::{PathArc, Span};

/// How closely arcs follow the ring on the walls, and the others.
pub const WALL_TOLERANCE: f64 = 0.006;
const ROUGH_TOLERANCE: f64 = 0.04;
/// A ramp starts this far above the material.
pub const RAMP_START: f64 = 0.2;

/// A ring, or a length of one.
pub struct Pass {
    pub points: Vec<DVec2>,
    pub is_closed: bool,
    /// The number of step-overs between it and the walls.
    pub ring: usize,
    pub extent: Segment,
}

pub struct Surroundings<'a> {
    /// Where the tool's axis must not go.
    pub obstacle: &'a Region,
    pub step_over: f64,
    pub level: f64,
    /// The level before.
    pub above: f64,
}

impl Pass {
    /// The point at which it can begin that is nearest to a place, and how far that is.
    pub fn nearest_start(&self, place: DVec2) -> (usize, f64) {
        let starts = self
            .points
            .iter()
            .take(if self.is_closed { usize::MAX } else { 1 });
        let distances = starts.map(|point| point.distance(place)).enumerate();
        distances
            .min_by(|a, b| a.1.total_cmp(&b.1))
            .unwrap_or_default()
    }

    /// A point on its longest straight or gently curved length, where a lead has the most room.
    fn roomiest_start(&self) -> usize {
        let headings: Vec<_> = cyclic_pairs(&self.points).map(|(a, b)| b - a).collect();
        let order: Vec<_> = (0..headings.len()).collect();
        let lengths = order.chunk_by(|&a, &b| headings[a].angle_to(headings[b]).abs() < 0.01);
        let length = |run: &&[usize]| {
            ordered_float::OrderedFloat(run.iter().map(|&k| headings[k].length()).sum::<f64>())
        };
        lengths
            .max_by_key(length)
            .map_or(0, |run| run[run.len() / 2])
    }
}

pub fn cut_pass(builder: &mut Builder<'_>, mut pass: Pass, around: &Surroundings<'_>) {
    let (level, radius) = (around.level, builder.radius());
    let here = builder
        .position()
        .filter(|position| (position.z - level).abs() < 1e-9)
        .map(|position| position.truncate());
    let link =
        here.map(|here| (here, pass.nearest_start(here)))
            .filter(|&(here, (start, distance))| {
                let ends = (here, pass.points[start]);
                // Both ends may lie on the obstacle's border.
                let inner = (
                    ends.0.move_towards(ends.1, 0.002),
                    ends.1.move_towards(ends.0, 0.002),
                );
                let is_cleared = || {
                    builder.material_under(
                        Span::straight(ends.0.extend(level), ends.1.extend(level)),
                        level,
                    ) <= around.above + 0.02
                };
                distance < 2.5 * radius && !around.obstacle.meets(inner) && is_cleared()
            });
    if pass.is_closed {
        let start = link.map_or_else(|| pass.roomiest_start(), |(_, (start, _))| start);
        pass.points.rotate_left(start);
        pass.points.push(pass.points[0]);
    }
    let spans = fit(
        &pass.points,
        if pass.ring == 0 {
            WALL_TOLERANCE
        } else {
            ROUGH_TOLERANCE
        },
    );
    if spans.is_empty() {
        return;
    }
    if link.is_some() {
        builder.cut(pass.points[0].extend(level), None);
    } else {
        enter(builder, &spans, &pass, around);
    }
    builder.cut_level(&spans, level);
    let lead_out = spans
        .last()
        .filter(|_| pass.ring == 0)
        .and_then(|&last| lead(reversed(last), radius, true, around.obstacle));
    builder.cut_level(lead_out.map(reversed).as_slice(), level);
}

/// Brings the tool to the start of some spans.
fn enter(builder: &mut Builder<'_>, spans: &[Span], pass: &Pass, around: &Surroundings<'_>) {
    let (level, radius, start) = (around.level, builder.radius(), spans[0].from.truncate());
    // A tool that the height map does not resolve assumes that the level is uncut.
    let least = if builder.is_resolved() {
        level
    } else {
        around.above
    };
    let material = |builder: &Builder<'_>, place: DVec2, further: f64| {
        let tip = place.extend(level);
        builder
            .heights
            .highest(Span::straight(tip, tip), radius + further - 0.03, least)
    };
    let lead_in = lead(spans[0], radius, false, around.obstacle).filter(|_| pass.ring == 0);
    let starts = lead_in
        .map(|lead| (lead.from.truncate(), Some(lead)))
        .into_iter()
        .chain([(start, None)]);
    for (place, lead) in starts {
        if material(builder, place, 0.0) < level + 0.02 {
            builder.approach(place, level);
            builder.descend(level, level);
            return builder.cut_level(lead.as_slice(), level);
        }
    }
    let slope = builder.operation.ramp_slope;
    let helix = (pass.ring as f64 * around.step_over - 0.1).min(0.8 * radius);
    if helix > 0.25 * radius {
        let top = material(builder, start, helix) + RAMP_START;
        builder.approach(start + DVec2::X * helix, top);
        builder.descend(top, top);
        builder.spiral(start, false, level, TAU * helix * slope);
        builder.spiral(start, false, level, 1.0);
        return builder.cut(start.extend(level), None);
    }
    let length: f64 = spans.iter().map(Span::run).sum();
    let way: Vec<_> = if pass.is_closed && length < 12.0 * radius {
        spans.to_vec()
    } else {
        let out = first_length(spans, 4.0 * radius);
        out.iter()
            .copied()
            .chain(out.iter().rev().copied().map(reversed))
            .collect()
    };
    let top = way
        .iter()
        .fold(least, |top, &span| builder.material_under(span, top))
        + RAMP_START;
    builder.approach(start, top);
    builder.descend(top, top);
    ramp(builder, &way, level);
}

/// Goes round a closed way as often as it takes to get down to `level` gently. If the way is too short for
/// that, the tool plunges.
pub fn ramp(builder: &mut Builder<'_>, way: &[Span], level: f64) {
    let Some(top) = builder.position().map(|position| position.z) else {
        return;
    };
    let length: f64 = way.iter().map(Span::run).sum();
    if length < 0.3 * builder.radius() {
        return builder.descend(level, top);
    }
    let laps = ((top - level) / (builder.operation.ramp_slope * length))
        .ceil()
        .max(1.0);
    let mut gone = 0.0;
    for span in way.iter().cycle().take(way.len() * laps as usize) {
        gone += span.run();
        let share = gone / (laps * length);
        builder.cut(
            span.to.with_z(if share > 1.0 - 1e-9 {
                level
            } else {
                top + (level - top) * share
            }),
            span.arc,
        );
    }
}

/// A quarter circle that runs into the start of a span from the side away from the walls, if one has room.
fn lead(span: Span, radius: f64, is_reversed: bool, obstacle: &Region) -> Option<Span> {
    let (end, heading) = (
        span.from.truncate(),
        (span.at(0.01) - span.from).truncate().try_normalize()?,
    );
    let away = if is_reversed {
        -heading.perp()
    } else {
        heading.perp()
    };
    let arc = |size: f64| Span {
        from: (end + (away - heading) * size).extend(0.0),
        to: span.from,
        arc: Some(PathArc {
            centre: end + away * size,
            is_clockwise: is_reversed,
        }),
    };
    let has_room = |lead: &Span| {
        let [a, b, c] = [0.0, 0.4, 0.75].map(|share| lead.at(share).truncate());
        !obstacle.meets((a, b)) && !obstacle.meets((b, c))
    };
    [0.5, 0.2]
        .into_iter()
        .map(|share| arc(share * radius))
        .find(has_room)
}

fn reversed(span: Span) -> Span {
    let arc = span.arc.map(|arc| PathArc {
        is_clockwise: !arc.is_clockwise,
        ..arc
    });
    Span {
        from: span.to,
        to: span.from,
        arc,
    }
}

/// The spans as far as `length` along them.
fn first_length(spans: &[Span], mut length: f64) -> Vec<Span> {
    let shortened = spans.iter().map_while(|span| {
        let share = (length / span.run()).min(1.0);
        let is_wanted = length > 0.05;
        length -= span.run();
        is_wanted.then(|| Span {
            to: if share < 1.0 { span.at(share) } else { span.to },
            ..*span
        })
    });
    shortened.collect()
}
