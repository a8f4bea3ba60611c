//! Pockets, slots, steps, outlines, face grooves and reliefs: cuts that an end mill makes along one axis.

use glam::DVec3;

use crate::analysis::footprint::Footprint;
use crate::analysis::survey::{Access, Survey};
use crate::analysis::{Facts, rim};
use crate::geometry::brep::{Bend, Border};
use crate::geometry::space::{Frame, Line};
use crate::geometry::{SEATED, least, tidy};
use crate::import::part::feature::Role;
use crate::import::part::probe::places;
use crate::import::part::{FaceName, FaceRef, Form};

/// The most places within an outline at which the stock over it is sampled.
const INNER_PLACES: usize = 100;

pub fn study(survey: &Survey<'_>, index: usize) -> (Facts, Vec<Access>) {
    let (scene, form) = (survey.scene, &survey.part.forms[index]);
    let frame = frame(survey, index);
    let (axis, at) = (frame.axis, frame.origin.dot(frame.axis));
    let (top, bottom) = match rim::sharp_span(survey, index, axis) {
        _ if form.is_outer_contour() && form.is_through() => {
            (at, scene[scene.body].solid.reach(axis))
        }
        (top, bottom) if bottom - top > SEATED && !form.is_outer_contour() => (top, bottom),
        // It has no wall to say where its material starts.
        (_, bottom) => (at, bottom.max(at)),
    };
    let is_written = !form.is_through() && scene[index].role == Role::Cuts;
    let bottom = if is_written {
        at + scene[index].length
    } else {
        bottom
    };

    let mut accesses = Vec::new();
    if survey.is_reachable(index, axis) {
        accesses.push(access(survey, index, frame, [top, bottom], false));
    }
    if form.is_through() && survey.is_reachable(index, -axis) {
        accesses.push(access(
            survey,
            index,
            frame.reversed(),
            [-bottom, -top],
            !accesses.is_empty(),
        ));
    }
    let rim_face =
        |direction: DVec3| survey.face_beyond_longest(rim::rim(survey, index, direction));
    let far_side = FaceRef {
        feature: scene.body,
        face: FaceName::Side(axis),
    };
    let has_floor = survey
        .faces(index)
        .any(|face| face.area_towards(axis) > 0.0 && !face.is_wall(axis));
    let facts = Facts {
        depth: tidy(bottom - at),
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
pub fn frame(survey: &Survey<'_>, index: usize) -> Frame {
    let feature = &survey.scene[index];
    match feature.form {
        Form::Prism { at, axis, .. } if feature.role != Role::Cuts => Frame::round(at, axis),
        _ => feature.frame,
    }
}

/// The approach along a frame's axis to the faces between two levels.
fn access(
    survey: &Survey<'_>,
    index: usize,
    frame: Frame,
    [top, bottom]: [f64; 2],
    is_second: bool,
) -> Access {
    let (feature, origin) = (&survey.scene[index], frame.origin.dot(frame.axis));
    let points: Vec<_> = survey
        .spots(index)
        .into_iter()
        .map(|(_, beside)| beside)
        .collect();
    let (mut hosts, start) =
        if feature.form.is_outer_contour() || !survey.is_below_envelope(top, frame.axis) {
            survey.hosts_over(index, &[], frame.axis, top, is_second)
        } else {
            let all = [
                points.as_slice(),
                &inner_points(survey, index, &frame, bottom),
            ]
            .concat();
            survey.hosts_over(index, &all, frame.axis, top, is_second)
        };
    hosts.extend(outlines_beside(survey, index, frame.axis));
    let footprint = if feature.role == Role::Cuts {
        Footprint::of(&feature.contour)
    } else {
        Footprint::of_faces(survey, index, &frame)
    };
    let mut access = Access::new(
        frame,
        start - origin,
        bottom - origin,
        hosts,
        Some(footprint),
    );
    let rim = rim::rim(survey, index, frame.axis);
    access.approach.curved = rim::is_uneven(survey, &rim);
    access.approach.cover = tidy(top.min(origin) - start).max(0.0);
    if survey.part.forms[index].is_through() {
        access.approach.overrun = overrun(survey, &points, frame.axis, bottom);
    }
    access
}

/// The outlines and turned steps that a cut runs out into. Its cutter comes in where they have cleared the stock.
fn outlines_beside(survey: &Survey<'_>, index: usize, axis: DVec3) -> impl Iterator<Item = usize> {
    let is_outline = move |&owner: &usize| {
        let feature = &survey.scene[owner];
        (feature.form.is_outer_contour() || feature.is_outer_ring())
            && survey.ranks[owner] < survey.ranks[index]
    };
    let is_open = move |border: &&Border| {
        border.bend == Bend::Convex && survey.solid[border.other].lean(axis).1 < 0.1
    };
    let borders = survey
        .borders(index)
        .filter(move |_| !survey.scene[index].form.is_outer_contour());
    borders
        .filter(is_open)
        .map(|border| survey.owner(border))
        .filter(is_outline)
}

/// Points within the outline where it is cut, since a through cut has no faces there.
fn inner_points(survey: &Survey<'_>, index: usize, frame: &Frame, bottom: f64) -> Vec<DVec3> {
    let feature = &survey.scene[index];
    if feature.role != Role::Cuts || matches!(feature.form, Form::Annulus { .. }) {
        return Vec::new();
    }
    let mut places = places(survey.scene, index);
    places.retain(|&place| feature.contour.inset(place) > survey.solid.margin() + SEATED);
    let highest = -survey.scene.reach(-frame.axis) - SEATED;
    let points = places
        .iter()
        .step_by(places.len().div_ceil(INNER_PLACES).max(1))
        .map(|&place| frame.point(place, highest - frame.origin.dot(frame.axis)));
    let is_cut = |&point: &DVec3| {
        let first = survey
            .solid
            .obstacle(Line::new(point, frame.axis), bottom - highest - SEATED);
        first.is_none_or(|hit| survey.part.owner(hit.face) == index)
    };
    points.filter(is_cut).collect()
}

/// The free depth beyond the level at which a cut comes out, if more of the part lies there.
pub fn overrun(survey: &Survey<'_>, points: &[DVec3], direction: DVec3, level: f64) -> Option<f64> {
    if !survey.is_below_envelope(-level, -direction) {
        return None;
    }
    let rays = points.iter().map(|&point| {
        Line::new(
            point + direction * (level - SEATED - point.dot(direction)),
            direction,
        )
    });
    let depths = rays
        .filter_map(|ray| survey.solid.obstacle(ray, f64::INFINITY))
        .map(|hit| (hit.t - SEATED).max(0.0));
    least(depths).map(|depth| (depth * 100.0 + 0.01).floor() / 100.0)
}
