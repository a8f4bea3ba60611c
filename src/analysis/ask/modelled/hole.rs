//! Holes. Their written sizes count, since a thread or a fit may differ from what is modelled.

use std::collections::BTreeSet;
use std::f64::consts::{PI, TAU};

use glam::{DVec2, DVec3};

use super::{INSET, Survey, order};
use crate::analysis::Facts;
use crate::analysis::ask::Way;
use crate::analysis::ask::hosts::Hosts;
use crate::analysis::ask::skyline::Footprint;
use crate::geometry::brep::Border;
use crate::geometry::space::Frame;
use crate::geometry::{SEATED, tidy};
use crate::import::part::feature::Role;
use crate::import::part::{FaceRef, Form};

pub fn study(survey: &Survey<'_>, index: usize, is_through: bool) -> (Facts, Vec<Way>) {
    let (solid, hole) = (survey.solid, &survey.scene[index]);
    let Form::Hole {
        diameter,
        counterbore,
        countersink,
        ..
    } = hole.form
    else {
        return Default::default();
    };
    let (frame, faces) = (hole.frame, &survey.model.faces[index]);
    let on_axis = survey.model.material(frame.line(DVec2::ZERO));
    let depth = match (is_through, faces.is_empty()) {
        (true, true) => on_axis.last().map_or(hole.length, |stretch| stretch.to.t),
        (true, false) => solid.span(faces, frame.axis).1 - frame.origin.dot(frame.axis),
        _ => hole.length,
    };
    let tip = hole.profile.last().map_or(depth, |(place, _)| place.y);
    let way = |frame: Frame, top: f64, bottom: f64, radius: f64| {
        let rim = (radius - solid.margin() - INSET).max(radius / 2.0);
        let places = (0..12)
            .map(|k| DVec2::from_angle(TAU * f64::from(k) / 12.0) * rim)
            .chain([DVec2::ZERO]);
        let points: Vec<_> = places.map(|place| frame.point(place, top)).collect();
        // A hole that is not in the model starts at its centre, and a slope rises beside that.
        let lift = if faces.is_empty() { radius } else { SEATED };
        if !points
            .iter()
            .all(|&point| solid.is_open(point - frame.axis * lift, frame.axis))
        {
            return None;
        }
        let origin = frame.origin.dot(frame.axis);
        let (hosts, start) = survey.clear_way(index, &points, frame.axis, origin + top);
        let mut way = Way::new(
            frame,
            start - origin,
            bottom,
            hosts,
            Some(Footprint::of(&hole.contour)),
        );
        let rim = order::rim(survey, index, frame.axis);
        let normal: DVec3 = rim
            .iter()
            .map(|border| border.far_normal * border.length())
            .sum();
        let normal = normal.try_normalize().or(on_axis
            .first()
            .map(|stretch| stretch.from.surface.normal)
            .filter(|_| faces.is_empty()));
        way.approach.slant = normal.map_or(0.0, |normal| {
            normal.angle_between(-frame.axis).to_degrees().round()
        });
        way.approach.curved = rim
            .iter()
            .any(|border| !solid[border.other].is_floor(frame.axis));
        way.approach.cover = tidy(origin + top - start);
        way.approach.overrun =
            super::cavity::overrun(survey, &points[12..], frame.axis, origin + bottom)
                .filter(|_| is_through);
        Some(way)
    };
    let mut ways = Vec::from_iter(way(frame, 0.0, depth, hole.radius().unwrap_or_default()));
    if is_through && counterbore.or(countersink).is_none() {
        ways.extend(way(frame.reversed(), -depth, 0.0, diameter / 2.0));
    }

    let longest = |direction: DVec3| {
        order::rim(survey, index, direction)
            .into_iter()
            .max_by(|a, b| a.length().total_cmp(&b.length()))
            .map(|border| survey.face_beyond(border))
    };
    let last_cut = on_axis.iter().rfind(|stretch| stretch.overlaps(0.0, tip));
    let broken: Option<FaceRef> = last_cut
        .filter(|stretch| is_through || stretch.to.t < tip + SEATED)
        .map(|stretch| stretch.to.surface.face());
    let any_neighbour = || {
        survey
            .borders(index)
            .last()
            .map(|border| survey.face_beyond(border))
    };
    let is_outside =
        |owner: usize| owner == survey.scene.body || survey.scene[owner].form.is_outer_contour();
    let facts = Facts {
        volume: PI / 4.0
            * (diameter.powi(2) * depth
                + counterbore.map_or(0.0, |(wide, deep)| (wide.powi(2) - diameter.powi(2)) * deep)),
        depth: tidy(depth),
        entry: longest(frame.axis).or(on_axis
            .first()
            .map(|stretch| stretch.from.surface.face())
            .filter(|_| faces.is_empty())),
        exit: if is_through {
            longest(-frame.axis).or(broken).or_else(any_neighbour)
        } else {
            broken
        },
        breaks_edge: survey
            .borders(index)
            .any(|border| is_along(border, frame.axis) && is_outside(survey.owner(border))),
        ..Facts::default()
    };
    (facts, ways)
}

fn is_along(border: &Border, axis: DVec3) -> bool {
    border.length_along(axis) > border.length() / 2.0
}

/// For each feature, the cuts that it breaks into: holes that meet, and what opens a hole's side.
pub fn crossings(survey: &Survey<'_>, hosts: &Hosts) -> Vec<Vec<usize>> {
    let scene = survey.scene;
    let mut crossings = vec![BTreeSet::new(); scene.features.len()];
    for hole in scene.select(|feature| feature.form.is_hole()) {
        for border in survey.borders(hole) {
            let (other, axis) = (survey.owner(border), scene[hole].frame.axis);
            let is_cut = scene[other].role == Role::Cuts
                && !scene[other].is_edge()
                && !scene[other].form.is_outer_contour();
            let is_hosted =
                || hosts.all_of(hole).contains(&other) || hosts.all_of(other).contains(&hole);
            if is_cut
                && (scene[other].form.is_hole() || is_along(border, axis))
                && !scene[hole].is_coaxial(&scene[other])
                && !is_hosted()
            {
                crossings[hole].insert(other);
                crossings[other].insert(hole);
            }
        }
    }
    crossings.into_iter().map(Vec::from_iter).collect()
}
