//! Bosses, turned steps, grooves and threads.

use std::f64::consts::PI;

use glam::{DVec2, DVec3};

use super::Survey;
use crate::analysis::ask::skyline::Footprint;
use crate::analysis::ask::{Way, boss, ring};
use crate::analysis::{Facts, OutlineFacts};
use crate::geometry::brep::Bend;
use crate::geometry::space::{Line, aligned};
use crate::geometry::{SEATED, least, tidy};
use crate::import::part::Form;
use crate::import::part::feature::Role;

/// The slices in which a ring's volume is summed.
const SLICES: usize = 16;

pub fn boss(survey: &Survey<'_>, index: usize) -> (Facts, Vec<Way>) {
    let (scene, solid, own) = (survey.scene, survey.solid, &survey.scene[index]);
    let (frame, direction) = (own.frame, -own.frame.axis);
    let standing_on = |face: usize| {
        solid[face]
            .borders
            .iter()
            .filter(|border| border.bend != Bend::Convex)
    };
    let is_foot = |border: &&crate::geometry::brep::Border| {
        solid[border.other].is_floor(direction)
            && frame.depth(solid[border.other].points[0]).abs() < SEATED
    };
    let near = survey.model.faces[index]
        .iter()
        .flat_map(|&face| standing_on(face));
    let support = near
        .flat_map(|border| [border].into_iter().chain(standing_on(border.other)))
        .find(is_foot);
    let mut hosts = cuts_beside(survey, index, direction);
    hosts.extend(
        support
            .map(|border| survey.owner(border))
            .filter(|&owner| owner != scene.body && survey.ranks[owner] < survey.ranks[index]),
    );

    let cover =
        tidy((scene.reach(frame.axis) - frame.origin.dot(frame.axis) - own.length).max(0.0));
    let pockets = hosts.iter().filter(|&&host| {
        scene[host].role == Role::Cuts
            && scene[host]
                .contour
                .inset(scene[host].frame.flat(frame.origin))
                > 0.0
    });
    let is_open = pockets.into_iter().next().is_none();
    let gaps = survey
        .spots(index)
        .into_iter()
        .filter(|spot| spot.normal.dot(direction).abs() < 0.1)
        .filter_map(|spot| {
            solid.obstacle(
                Line::new(spot.point + spot.normal * SEATED, spot.normal),
                f64::INFINITY,
            )
        });
    let outline = OutlineFacts {
        area: tidy(boss::section(own)),
        perimeter: tidy(own.contour.perimeter()),
        length: 2.0 * own.radius().unwrap_or_default(),
        narrowest: least(gaps.map(|hit| (hit.t * 10.0).floor() / 10.0)),
        open: is_open,
        cover: if is_open { cover } else { 0.0 },
        ..OutlineFacts::default()
    };
    let way = Way::new(
        frame.reversed(),
        -own.length - outline.cover,
        0.0,
        hosts,
        Some(Footprint::of(&own.contour)),
    );
    let facts = Facts {
        volume: boss::section(own) * own.length,
        depth: own.length,
        entry: support.map(|border| survey.face_beyond(border)),
        outline: Some(outline),
        ..Facts::default()
    };
    (
        facts,
        survey
            .is_reachable(index, direction)
            .then_some(way)
            .into_iter()
            .collect(),
    )
}

/// Earlier cuts so close to a feature that the side of a tool would run into their stock.
pub fn cuts_beside(survey: &Survey<'_>, index: usize, direction: DVec3) -> Vec<usize> {
    /// A small cutter's diameter, in mm.
    const ELBOW_ROOM: f64 = 6.0;
    let scene = survey.scene;
    let points = || {
        survey
            .faces(index)
            .flat_map(|face| face.points.iter().copied())
    };
    let top = least(points().map(|point| point.dot(direction))).unwrap_or_default();
    let is_in_the_way = |&other: &usize| {
        let cut = &scene[other];
        let is_cleared_first = matches!(
            cut.form,
            Form::Prism { .. } | Form::Ring { inside: false, .. }
        ) && cut.role == Role::Cuts
            && survey.ranks[other] < survey.ranks[index];
        let is_close = |point: DVec3| {
            cut.is_outer_ring()
                || (cut.contour.inset(cut.frame.flat(point)) > -ELBOW_ROOM
                    && cut.frame.depth(point) < cut.length + ELBOW_ROOM)
        };
        let stands_higher =
            -cut.solid.reach(-direction) < top - SEATED || aligned(cut.frame.axis, direction);
        is_cleared_first
            && stands_higher
            && top > SEATED - scene.reach(-direction)
            && points().step_by(3).any(is_close)
    };
    let mut near: Vec<_> = scene
        .near(crate::geometry::space::Bounds::around(points()).grown(
            if scene.features[scene.body].radius().is_some() {
                -SEATED
            } else {
                ELBOW_ROOM
            },
        ))
        .filter(is_in_the_way)
        .collect();
    near.sort_unstable();
    near
}

pub fn ring(survey: &Survey<'_>, index: usize) -> (Facts, Vec<Way>) {
    let (scene, own) = (survey.scene, &survey.scene[index]);
    let (mut facts, ways) = ring::study(scene, index);
    let hosts = ways.first().map_or(&[][..], |way| &way.approach.hosts);
    let (radius, slice) = (own.radius().unwrap_or_default(), own.length / SLICES as f64);
    let (inner, outer) = if own.is_inner_ring() {
        (0.0, radius)
    } else {
        (radius, f64::INFINITY)
    };
    let radial = |k: usize| {
        Line::new(
            own.frame.point(DVec2::ZERO, (k as f64 + 0.5) * slice),
            own.frame.vector(DVec2::X),
        )
    };
    let stock = (0..SLICES).flat_map(|k| scene.after(hosts, radial(k)));
    let areas = stock.map(|stretch| {
        PI * (stretch.to.t.clamp(inner, outer).powi(2) - stretch.from.t.clamp(inner, outer).powi(2))
    });
    if own.role == Role::Cuts {
        facts.volume = areas.sum::<f64>() * slice;
    }
    (facts, ways)
}
