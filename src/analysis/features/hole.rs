//! Holes. Their written sizes count, since a thread or a fit may differ from what a CAD model shows.

use glam::DVec2;

use super::cavity::overrun;
use crate::analysis::analyser::{Analyser, FramedApproach, INSET};
use crate::analysis::footprint::Footprint;
use crate::analysis::{Facts, rim};
use crate::geometry::brep::Convexity;
use crate::geometry::contour::Contour;
use crate::geometry::space::{Frame, Line};
use crate::geometry::{CONTACT_TOLERANCE, MIN_THICKNESS, round_length};
use crate::import::part::{FaceRef, Form};

pub fn study(analyser: &Analyser<'_>, index: usize) -> (Facts, Vec<FramedApproach>) {
    let (hole, form) = (&analyser.volumes[index], &analyser.part.forms[index]);
    let (frame, origin) = (hole.frame, hole.frame.origin.dot(hole.frame.axis));
    let (top, bottom) = match rim::sharp_span(analyser, index, frame.axis) {
        (top, bottom) if top <= bottom => (top - origin, bottom - origin),
        _ => (0.0, hole.length),
    };
    let depth = if form.is_through() {
        round_length(bottom)
    } else {
        hole.length
    };
    let mut accesses = Vec::from_iter(access(analyser, index, frame, [top, depth], None));
    if form.is_through()
        && matches!(
            form,
            Form::Hole {
                counterbore: None,
                countersink: None,
                ..
            }
        )
    {
        accesses.extend(access(
            analyser,
            index,
            frame.reversed(),
            [-bottom, -top],
            accesses.first(),
        ));
    }
    let entry = analyser.face_beyond_longest(rim::rim(analyser, index, frame.axis));
    let facts = Facts {
        depth,
        entry,
        exit: exit(analyser, index),
        breaks_edge: breaks_edge(analyser, index, [top, bottom.min(depth)]),
        ..Facts::default()
    };
    (facts, accesses)
}

/// The approach along a frame's axis to the wall between two depths, unless the part overhangs it.
fn access(
    analyser: &Analyser<'_>,
    index: usize,
    frame: Frame,
    [top, bottom]: [f64; 2],
    other_end: Option<&FramedApproach>,
) -> Option<FramedApproach> {
    let (hole, solid, origin) = (
        &analyser.volumes[index],
        analyser.solid,
        frame.origin.dot(frame.axis),
    );
    let radius = hole.radius()?;
    let mut places = vec![DVec2::ZERO];
    if analyser.is_below_envelope(origin + top, frame.axis) {
        let inside = Contour::Circle((radius - 2.0 * solid.deflection - INSET).max(radius / 2.0));
        places.extend(
            inside
                .sample_points()
                .iter()
                .map(|contour_point| contour_point.point),
        );
        let is_covered = |&place: &DVec2| {
            solid
                .exact_obstacle(Line::new(
                    frame.point(place, top + CONTACT_TOLERANCE),
                    -frame.axis,
                ))
                .is_some()
        };
        if places.iter().any(is_covered) {
            return None;
        }
    }
    let points: Vec<_> = places
        .iter()
        .map(|&place| frame.point(place, top))
        .collect();
    let (hosts, start) = analyser.hosts_over(
        index,
        &points,
        frame.axis,
        origin + top,
        other_end.is_some(),
    );
    let mut access = FramedApproach::new(
        frame,
        start - origin,
        bottom,
        hosts,
        Some(Footprint::of(&hole.contour)),
    );
    let rim = rim::rim(analyser, index, frame.axis);
    access.approach.slant = rim::slant(&rim, frame.axis);
    access.approach.curved = rim::is_uneven(analyser, &rim);
    access.approach.cover =
        round_length(origin + top.min(frame.depth(hole.frame.origin)) - start).max(0.0);
    if analyser.part.forms[index].is_through() {
        access.approach.overrun = overrun(analyser, &points[..1], frame.axis, origin + bottom);
    }
    Some(access)
}

/// The face in which it comes out, also if it is blind and its tip breaks through.
fn exit(analyser: &Analyser<'_>, index: usize) -> Option<FaceRef> {
    let (hole, axis) = (&analyser.volumes[index], analyser.volumes[index].frame.axis);
    let far_rim = || analyser.face_beyond_longest(rim::rim(analyser, index, -axis));
    if analyser.part.forms[index].is_through() {
        return far_rim().or_else(|| analyser.face_beyond_longest(analyser.borders(index)));
    }
    let tip = hole.profile.last()?.0.y;
    let on_axis = analyser.part.material(hole.frame.line(DVec2::ZERO));
    if on_axis.iter().any(|interval| {
        interval.overlaps(tip - MIN_THICKNESS, f64::INFINITY)
            && interval.from.t < tip + CONTACT_TOLERANCE
    }) {
        return None;
    }
    // The written tip may lie deeper than the faces do. A narrower hole that goes on is no way out.
    let drilled_through = on_axis.iter().rfind(|interval| interval.overlaps(0.0, tip));
    let faces_away = analyser
        .borders(index)
        .any(|border| border.convexity != Convexity::Concave && border.far_normal.dot(axis) > 0.1);
    drilled_through
        .map(|interval| FaceRef::of(&interval.to.surface))
        .or_else(|| far_rim().filter(|_| faces_away))
}

/// Whether its wall lies partly outside the part's outline, between two depths and away from its mouths.
fn breaks_edge(analyser: &Analyser<'_>, index: usize, [top, bottom]: [f64; 2]) -> bool {
    let (volumes, hole) = (analyser.volumes, &analyser.volumes[index]);
    let is_outline =
        |feature: usize| volumes[feature].is_envelope() || volumes[feature].form.is_outer_contour();
    let axis = hole.frame.axis;
    // Round a square mouth, the face beyond the border lies across the axis.
    let mut sideways = analyser
        .borders(index)
        .filter(|border| {
            is_outline(analyser.owner(border)) && border.far_normal.dot(axis).abs() < 0.999
        })
        .peekable();
    if sideways.peek().is_none() {
        return false;
    }
    if sideways.any(|border| border.length_along(axis) > border.length() / 2.0) {
        return true;
    }
    hole.bands(hole.length).iter().any(|band| {
        let (from, to) = (band.from.max(top), band.to.min(bottom));
        let material: Vec<_> = band
            .contour
            .sample_points()
            .iter()
            .map(|contour_point| {
                volumes.trace(
                    hole.frame.line(contour_point.beside(-CONTACT_TOLERANCE)),
                    from..to,
                    is_outline,
                )
            })
            .collect();
        // A wall that ends in the material is tested at its end too, which is near no mouth.
        let radius = band.contour.radius().unwrap_or_default();
        let ends_inside = volumes
            .envelope(hole.frame.line(DVec2::ZERO))
            .iter()
            .any(|interval| interval.contains(to + radius));
        let depths = [
            Some(from.midpoint(to)),
            ends_inside.then_some(to - CONTACT_TOLERANCE),
        ];
        from < to
            && depths.into_iter().flatten().any(|depth| {
                let inside = material
                    .iter()
                    .filter(|line| line.iter().any(|interval| interval.contains(depth)))
                    .count();
                0 < inside && inside < material.len()
            })
    })
}
