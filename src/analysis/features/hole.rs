//! Holes. Their written sizes count, since a thread or a fit may differ from what a CAD model shows.

use glam::DVec2;

use super::cavity::overrun;
use crate::analysis::footprint::Footprint;
use crate::analysis::survey::{Access, INSET, Survey};
use crate::analysis::{Facts, rim};
use crate::geometry::brep::Bend;
use crate::geometry::contour::Contour;
use crate::geometry::space::{Frame, Line};
use crate::geometry::{SEATED, SKIN, tidy};
use crate::import::part::{FaceRef, Form};

pub fn study(survey: &Survey<'_>, index: usize) -> (Facts, Vec<Access>) {
    let (hole, form) = (&survey.scene[index], &survey.part.forms[index]);
    let (frame, origin) = (hole.frame, hole.frame.origin.dot(hole.frame.axis));
    let (top, bottom) = match rim::sharp_span(survey, index, frame.axis) {
        (top, bottom) if top <= bottom => (top - origin, bottom - origin),
        _ => (0.0, hole.length),
    };
    let depth = if form.is_through() {
        tidy(bottom)
    } else {
        hole.length
    };
    let mut accesses = Vec::from_iter(access(survey, index, frame, [top, depth], None));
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
            survey,
            index,
            frame.reversed(),
            [-bottom, -top],
            accesses.first(),
        ));
    }
    let entry = survey.face_beyond_longest(rim::rim(survey, index, frame.axis));
    let facts = Facts {
        depth,
        entry,
        exit: exit(survey, index),
        breaks_edge: breaks_edge(survey, index, [top, bottom.min(depth)]),
        ..Facts::default()
    };
    (facts, accesses)
}

/// The approach along a frame's axis to the wall between two depths, unless the part overhangs it.
fn access(
    survey: &Survey<'_>,
    index: usize,
    frame: Frame,
    [top, bottom]: [f64; 2],
    other_end: Option<&Access>,
) -> Option<Access> {
    let (hole, solid, origin) = (
        &survey.scene[index],
        survey.solid,
        frame.origin.dot(frame.axis),
    );
    let radius = hole.radius()?;
    let mut places = vec![DVec2::ZERO];
    if survey.is_below_envelope(origin + top, frame.axis) {
        let inside = Contour::Circle((radius - 2.0 * solid.deflection - INSET).max(radius / 2.0));
        places.extend(inside.stations().iter().map(|station| station.point));
        let is_covered = |&place: &DVec2| {
            solid
                .exact_obstacle(Line::new(frame.point(place, top + SEATED), -frame.axis))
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
    let (hosts, start) = survey.hosts_over(
        index,
        &points,
        frame.axis,
        origin + top,
        other_end.is_some(),
    );
    let mut access = Access::new(
        frame,
        start - origin,
        bottom,
        hosts,
        Some(Footprint::of(&hole.contour)),
    );
    let rim = rim::rim(survey, index, frame.axis);
    access.approach.slant = rim::slant(&rim, frame.axis);
    access.approach.curved = rim::is_uneven(survey, &rim);
    access.approach.cover = tidy(origin + top.min(frame.depth(hole.frame.origin)) - start).max(0.0);
    if survey.part.forms[index].is_through() {
        access.approach.overrun = overrun(survey, &points[..1], frame.axis, origin + bottom);
    }
    Some(access)
}

/// The face in which it comes out, also if it is blind and its tip breaks through.
fn exit(survey: &Survey<'_>, index: usize) -> Option<FaceRef> {
    let (hole, axis) = (&survey.scene[index], survey.scene[index].frame.axis);
    let far_rim = || survey.face_beyond_longest(rim::rim(survey, index, -axis));
    if survey.part.forms[index].is_through() {
        return far_rim().or_else(|| survey.face_beyond_longest(survey.borders(index)));
    }
    let tip = hole.profile.last()?.0.y;
    let on_axis = survey.part.material(hole.frame.line(DVec2::ZERO));
    if on_axis
        .iter()
        .any(|stretch| stretch.overlaps(tip - SKIN, f64::INFINITY) && stretch.from.t < tip + SEATED)
    {
        return None;
    }
    // The written tip may lie deeper than the faces do. A narrower hole that goes on is no way out.
    let drilled_through = on_axis.iter().rfind(|stretch| stretch.overlaps(0.0, tip));
    let faces_away = survey
        .borders(index)
        .any(|border| border.bend != Bend::Concave && border.far_normal.dot(axis) > 0.1);
    drilled_through
        .map(|stretch| stretch.to.surface.face())
        .or_else(|| far_rim().filter(|_| faces_away))
}

/// Whether its wall lies partly outside the part's outline, between two depths and away from its mouths.
fn breaks_edge(survey: &Survey<'_>, index: usize, [top, bottom]: [f64; 2]) -> bool {
    let (scene, hole) = (survey.scene, &survey.scene[index]);
    let is_outline =
        |feature: usize| scene[feature].is_envelope() || scene[feature].form.is_outer_contour();
    let axis = hole.frame.axis;
    // Round a square mouth, the face beyond the border lies across the axis.
    let mut sideways = survey
        .borders(index)
        .filter(|border| {
            is_outline(survey.owner(border)) && border.far_normal.dot(axis).abs() < 0.999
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
            .stations()
            .iter()
            .map(|station| {
                scene.trace(
                    hole.frame.line(station.beside(-SEATED)),
                    from..to,
                    is_outline,
                )
            })
            .collect();
        // A wall that ends in the material is tested at its end too, which is near no mouth.
        let radius = band.contour.radius().unwrap_or_default();
        let ends_inside = scene
            .envelope(hole.frame.line(DVec2::ZERO))
            .iter()
            .any(|stretch| stretch.contains(to + radius));
        let depths = [Some(from.midpoint(to)), ends_inside.then_some(to - SEATED)];
        from < to
            && depths.into_iter().flatten().any(|depth| {
                let inside = material
                    .iter()
                    .filter(|line| line.iter().any(|stretch| stretch.contains(depth)))
                    .count();
                0 < inside && inside < material.len()
            })
    })
}
