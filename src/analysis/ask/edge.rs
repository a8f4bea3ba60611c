//! Chamfers and fillets: which flat face a tool can come down on, and how much room it has.

use std::f64::consts::PI;

use glam::DVec3;

use super::Way;
use super::hosts::{clearers, is_clear};
use super::skyline::Footprint;
use crate::analysis::{EdgeFacts, Facts};
use crate::geometry::space::{Frame, Line, aligned};
use crate::geometry::stretch::{Patch, Surface};
use crate::geometry::{FACET_ERROR, SEATED, least, tidy};
use crate::import::part::Form;
use crate::import::part::edge::{Edge, Link};
use crate::import::part::scene::Scene;

pub fn study(scene: &Scene, index: usize) -> (Facts, Vec<Way>) {
    let feature = &scene[index];
    let Some(first) = feature.edges.first() else {
        return Default::default();
    };
    let mut normals: Vec<_> = first.flat_faces().collect();
    // One approach must serve all the edges.
    normals.retain(|&flat| {
        feature.edges.iter().all(|edge| {
            edge.flat_faces()
                .any(|(k, n)| k == flat.0 && aligned(n, flat.1))
        })
    });
    let (sides, ways): (Vec<_>, Vec<_>) = normals
        .into_iter()
        .filter_map(|(side, normal)| Some((side, way_onto(scene, index, side, normal)?)))
        .unzip();

    let setback = first.setback(&feature.form);
    let facts = Facts {
        volume: feature
            .edges
            .iter()
            .map(|edge| volume(edge, &feature.form))
            .sum(),
        depth: tidy(setback),
        entry: Some(first.links[0].faces[sides.first().copied().unwrap_or(0)].face()),
        coaxial: first
            .circle
            .is_some_and(|(round, _)| scene[round].is_coaxial(&scene[scene.body])),
        ..Facts::default()
    };
    (facts, ways)
}

/// The area of the cross-section times the length of the path that its centre takes.
fn volume(edge: &Edge, form: &Form) -> f64 {
    let (setback, half) = (edge.setback(form), edge.angle / 2.0);
    // Each piece is an area, and how far from the edge its centre lies on the bisector.
    let corner = (
        setback * setback * edge.angle.sin() / 2.0,
        2.0 / 3.0 * setback * half.cos(),
    );
    let bulge = match *form {
        Form::Fillet { radius, .. } => {
            let turn = PI - edge.angle;
            let offset = 4.0 * radius * (turn / 2.0).sin().powi(3) / (3.0 * (turn - turn.sin()));
            (
                radius * radius * (turn - turn.sin()) / 2.0,
                radius / half.sin() - offset,
            )
        }
        _ => (0.0, 0.0),
    };
    let area = corner.0 - bulge.0;
    let centre = (corner.0 * corner.1 - bulge.0 * bulge.1) / area;
    let path = edge.links.iter().enumerate().map(|(k, link)| {
        let [from, to] = edge.mitred(
            k,
            link.spread().iter().sum::<DVec3>().normalize_or_zero() * centre,
        );
        from.distance(to)
    });
    area * path.sum::<f64>() / edge.facet_excess()
}

/// Lines against `normal` through places all along the edges, each moved by `offset`.
fn lines(edges: &[Edge], normal: DVec3, offset: impl Fn(&Edge, &Link) -> DVec3) -> Vec<Line> {
    let mut lines = Vec::new();
    for edge in edges {
        for link in &edge.links {
            let count = link.length().ceil().clamp(1.0, 128.0);
            let shares = (0..count as usize).map(|k| (k as f64 + 0.5) / count);
            lines.extend(shares.map(|share| {
                Line::new(link.from.lerp(link.to, share) + offset(edge, link), -normal)
            }));
        }
    }
    lines
}

/// The approach onto the flat face on one side of the edges, if the way is clear.
fn way_onto(scene: &Scene, index: usize, side: usize, normal: DVec3) -> Option<Way> {
    let feature = &scene[index];
    let first = feature.edges.first()?;
    let setback = first.setback(&feature.form);
    let lines = lines(&feature.edges, normal, |_, link| {
        link.spread()[side] * setback / 2.0
    });
    if !lines
        .iter()
        .all(|&line| is_clear(scene, line, 0.0, scene.others(index)))
    {
        return None;
    }
    let link = &first.links[0];
    let mut hosts = clearers(scene, index, &lines, 0.0);
    hosts.extend(
        link.faces
            .iter()
            .map(|face| face.feature)
            .filter(|&owner| owner != scene.body),
    );

    let frame = Frame::round(link.from, -(normal * 1e12).round() / 1e12);
    let strips = feature.edges.iter().flat_map(|edge| {
        edge.links.iter().enumerate().map(move |(k, link)| {
            let [from, to] = edge.mitred(k, link.spread()[side] * setback);
            [link.from, link.to, to, from]
                .map(|corner| frame.flat(corner))
                .to_vec()
        })
    });
    let other_end = link.spread()[1 - side].dot(frame.axis) * setback;
    Some(Way::new(
        frame,
        other_end.min(0.0),
        other_end.max(0.0),
        hosts,
        Some(Footprint::of_polygons(strips.collect())),
    ))
}

/// The edge facts of a treatment, given the outlines of all other features.
pub fn measure(scene: &Scene, index: usize, all: &[Facts], hosts: &[usize]) -> EdgeFacts {
    let edges = &scene[index].edges;
    let Some(first) = edges.first() else {
        return EdgeFacts::default();
    };
    let faces = first.links[0].faces;
    let is_bore = |i: usize| {
        matches!(
            scene[i].form,
            Form::Hole { .. } | Form::Ring { inside: true, .. }
        )
    };
    let room = |face: &Surface| match (&scene[face.feature].form, &all[face.feature].outline) {
        _ if !matches!(face.patch, Patch::Wall | Patch::Side) => None,
        _ if is_bore(face.feature) => first
            .circle
            .map(|(_, radius)| radius)
            .or(scene[face.feature].radius())
            .map(|r| 2.0 * r),
        (_, Some(outline)) => least(
            outline
                .corner_radius
                .map(|radius| 2.0 * radius)
                .into_iter()
                .chain(outline.narrowest),
        ),
        _ => None,
    };
    EdgeFacts {
        length: tidy(edges.iter().map(Edge::length).sum()),
        diameter: first.circle.map(|(_, radius)| 2.0 * radius),
        concave: first.concave,
        in_hole: faces
            .iter()
            .any(|face| face.is_curved() && is_bore(face.feature)),
        angle: tidy(first.angle.to_degrees()),
        mitres: 0,
        room: least(faces.iter().filter_map(room)),
        drop: if first.concave {
            Some(0.0)
        } else {
            free_depth(scene, index, &all[index], hosts).map(tidy)
        },
    }
}

/// How far a tool's tip can go down beside a convex edge, from whichever approach allows least.
fn free_depth(scene: &Scene, index: usize, facts: &Facts, hosts: &[usize]) -> Option<f64> {
    let edges = &scene[index].edges;
    let approached = |normal: DVec3| {
        facts
            .approaches
            .iter()
            .any(|approach| aligned(approach.direction, -normal))
    };
    let flats = edges
        .first()?
        .flat_faces()
        .filter(|&(_, normal)| approached(normal));
    let beside = flats.flat_map(|(side, normal)| {
        let clearance =
            |edge: &Edge| SEATED + FACET_ERROR * edge.circle.map_or(0.0, |(_, radius)| radius);
        lines(edges, normal, |edge, link| {
            -link.spread()[side] * clearance(edge)
        })
    });
    least(beside.filter_map(|line| {
        let material = scene.after(hosts, line);
        material
            .iter()
            .find(|stretch| stretch.to.t > 0.0)
            .map(|stretch| stretch.from.t.max(0.0))
    }))
}
