//! Pockets, slots, steps, outlines, face grooves and reliefs: cuts that an end mill makes along one axis.

use glam::DVec3;

use crate::analysis::analyser::{Analyser, FramedApproach};
use crate::analysis::footprint::Footprint;
use crate::analysis::{Facts, rim};
use crate::geometry::brep::{Border, Convexity};
use crate::geometry::space::{Frame, Line};
use crate::geometry::{CONTACT_TOLERANCE, least, round_length};
use crate::import::part::feature_volume::Effect;
use crate::import::part::probe::places;
use crate::import::part::{FaceName, FaceRef, Form};

/// The most places within an outline at which the stock over it is sampled.
const INNER_PLACES: usize = 100;

pub fn study(analyser: &Analyser<'_>, index: usize) -> (Facts, Vec<FramedApproach>) {
    let (volumes, form) = (analyser.volumes, &analyser.part.forms[index]);
    let frame = frame(analyser, index);
    let (axis, at) = (frame.axis, frame.origin.dot(frame.axis));
    let (top, bottom) = match rim::sharp_span(analyser, index, axis) {
        _ if form.is_outer_contour() && form.is_through() => {
            (at, volumes[volumes.body].solid.reach(axis))
        }
        (top, bottom) if bottom - top > CONTACT_TOLERANCE && !form.is_outer_contour() => {
            (top, bottom)
        }
        // It has no wall to say where its material starts.
        (_, bottom) => (at, bottom.max(at)),
    };
    let is_written = !form.is_through() && volumes[index].effect == Effect::Cuts;
    let bottom = if is_written {
        at + volumes[index].length
    } else {
        bottom
    };

    let mut accesses = Vec::new();
    if analyser.is_reachable(index, axis) {
        accesses.push(access(analyser, index, frame, [top, bottom], false));
    }
    if form.is_through() && analyser.is_reachable(index, -axis) {
        accesses.push(access(
            analyser,
            index,
            frame.reversed(),
            [-bottom, -top],
            !accesses.is_empty(),
        ));
    }
    let rim_face =
        |direction: DVec3| analyser.face_beyond_longest(rim::rim(analyser, index, direction));
    let far_side = FaceRef {
        feature: volumes.body,
        face: FaceName::Side(axis),
    };
    let has_floor = analyser
        .faces(index)
        .any(|face| face.area_towards(axis) > 0.0 && !face.is_wall(axis));
    let facts = Facts {
        depth: round_length(bottom - at),
        entry: rim_face(axis),
        exit: if form.is_through() {
            rim_face(-axis).or(Some(far_side))
        } else {
            rim_face(-axis).filter(|_| !has_floor)
        },
        ..Facts::default()
    };
    (facts, accesses)
}

/// A cut whose outline crosses itself has no frame of its own, and is known only by its faces.
pub fn frame(analyser: &Analyser<'_>, index: usize) -> Frame {
    let feature = &analyser.volumes[index];
    match feature.form {
        Form::Prism { at, axis, .. } if feature.effect != Effect::Cuts => {
            Frame::around_axis(at, axis)
        }
        _ => feature.frame,
    }
}

/// The approach along a frame's axis to the faces between two levels.
fn access(
    analyser: &Analyser<'_>,
    index: usize,
    frame: Frame,
    [top, bottom]: [f64; 2],
    is_second: bool,
) -> FramedApproach {
    let (feature, origin) = (&analyser.volumes[index], frame.origin.dot(frame.axis));
    let points: Vec<_> = analyser
        .samples(index)
        .into_iter()
        .map(|(_, beside)| beside)
        .collect();
    let (mut hosts, start) =
        if feature.form.is_outer_contour() || !analyser.is_below_envelope(top, frame.axis) {
            analyser.hosts_over(index, &[], frame.axis, top, is_second)
        } else {
            let all = [
                points.as_slice(),
                &inner_points(analyser, index, &frame, bottom),
            ]
            .concat();
            analyser.hosts_over(index, &all, frame.axis, top, is_second)
        };
    hosts.extend(outlines_beside(analyser, index, frame.axis));
    let footprint = if feature.effect == Effect::Cuts {
        Footprint::of(&feature.contour)
    } else {
        Footprint::of_faces(analyser, index, &frame)
    };
    let mut access = FramedApproach::new(
        frame,
        start - origin,
        bottom - origin,
        hosts,
        Some(footprint),
    );
    let rim = rim::rim(analyser, index, frame.axis);
    access.approach.curved = rim::is_uneven(analyser, &rim);
    access.approach.cover = round_length(top.min(origin) - start).max(0.0);
    if analyser.part.forms[index].is_through() {
        access.approach.overrun = overrun(analyser, &points, frame.axis, bottom);
    }
    access
}

/// The outlines and turned steps that a cut runs out into. Its cutter comes in where they have cleared the stock.
fn outlines_beside(
    analyser: &Analyser<'_>,
    index: usize,
    axis: DVec3,
) -> impl Iterator<Item = usize> {
    let is_outline = move |&owner: &usize| {
        let feature = &analyser.volumes[owner];
        (feature.form.is_outer_contour() || feature.is_outer_ring())
            && analyser.ranks[owner] < analyser.ranks[index]
    };
    let is_open = move |border: &&Border| {
        border.convexity == Convexity::Convex
            && analyser.solid[border.other].normal_range(axis).1 < 0.1
    };
    let borders = analyser
        .borders(index)
        .filter(move |_| !analyser.volumes[index].form.is_outer_contour());
    borders
        .filter(is_open)
        .map(|border| analyser.owner(border))
        .filter(is_outline)
}

/// Points within the outline where it is cut, since a through cut has no faces there.
fn inner_points(analyser: &Analyser<'_>, index: usize, frame: &Frame, bottom: f64) -> Vec<DVec3> {
    let feature = &analyser.volumes[index];
    if feature.effect != Effect::Cuts || matches!(feature.form, Form::Annulus { .. }) {
        return Vec::new();
    }
    let mut places = places(analyser.volumes, index);
    places.retain(|&place| {
        feature.contour.inset(place) > analyser.solid.margin() + CONTACT_TOLERANCE
    });
    let highest = -analyser.volumes.reach(-frame.axis) - CONTACT_TOLERANCE;
    let points = places
        .iter()
        .step_by(places.len().div_ceil(INNER_PLACES).max(1))
        .map(|&place| frame.point(place, highest - frame.origin.dot(frame.axis)));
    let is_cut = |&point: &DVec3| {
        let first = analyser.solid.obstacle(
            Line::new(point, frame.axis),
            bottom - highest - CONTACT_TOLERANCE,
        );
        first.is_none_or(|hit| analyser.part.owner(hit.face) == index)
    };
    points.filter(is_cut).collect()
}

/// The free depth beyond the level at which a cut comes out, if more of the part lies there.
pub fn overrun(
    analyser: &Analyser<'_>,
    points: &[DVec3],
    direction: DVec3,
    level: f64,
) -> Option<f64> {
    if !analyser.is_below_envelope(-level, -direction) {
        return None;
    }
    let rays = points.iter().map(|&point| {
        Line::new(
            point + direction * (level - CONTACT_TOLERANCE - point.dot(direction)),
            direction,
        )
    });
    let depths = rays
        .filter_map(|ray| analyser.solid.obstacle(ray, f64::INFINITY))
        .map(|hit| (hit.t - CONTACT_TOLERANCE).max(0.0));
    least(depths).map(|depth| (depth * 100.0 + 0.01).floor() / 100.0)
}
