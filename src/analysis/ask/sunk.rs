//! Holes, pockets and reliefs: cuts that are sunk along their axis.

use super::Way;
use super::hosts::clearers;
use super::skyline::Footprint;
use super::touch::Touches;
use crate::analysis::Facts;
use crate::geometry::space::Frame;
use crate::geometry::stretch::{Crossing, Patch, Surface};
use crate::geometry::{BESIDE, SEATED, SKIN, least, tidy};
use crate::import::part::Form;
use crate::import::part::feature::{Feature, Role};
use crate::import::part::probe::{Probe, probe};
use crate::import::part::scene::Scene;

pub fn study(scene: &Scene, touches: &Touches, index: usize) -> (Facts, Vec<Way>) {
    let feature = &scene[index];
    let probes = probe(scene, index, scene.others(index));
    let through = feature.form.is_through();
    let last_material = probes
        .iter()
        .filter_map(|probe| Some(probe.far_side()?.t.min(probe.to)))
        .reduce(f64::max);
    let depth = last_material.filter(|_| through).unwrap_or(feature.length);

    let forwards = way_in(scene, index, feature.frame, &probes, depth);
    let entry = forwards.as_ref().map(|(_, surface)| *surface);
    let entry = entry.or_else(|| Some(probes.iter().find_map(Probe::entry)?.surface));
    let mut ways: Vec<_> = forwards.into_iter().map(|(way, _)| way).collect();
    let widened = matches!(
        feature.form,
        Form::Hole {
            counterbore: Some(_),
            ..
        } | Form::Hole {
            countersink: Some(_),
            ..
        }
    );
    if through && !widened {
        let reversed: Vec<_> = probes.iter().map(Probe::reversed).collect();
        ways.extend(
            way_in(
                scene,
                index,
                feature.frame.reversed(),
                &reversed,
                -start(&probes),
            )
            .map(|(way, _)| way),
        );
    }

    let deepest: Vec<_> = probes
        .iter()
        .filter(|probe| inset(feature, probe) > 0.0 && probe.entry().is_some())
        .collect();
    let exit = exit(scene, feature, &deepest);
    let floor = exit
        .is_none()
        .then(|| floor_thickness(scene, touches, index, &deepest))
        .flatten();
    let facts = Facts {
        depth: if through { tidy(depth) } else { depth },
        entry: entry.map(|surface| surface.face()),
        exit: exit.map(|surface| surface.face()),
        floor_thickness: floor.map(tidy),
        breaks_edge: feature.form.is_hole() && breaks_edge(scene, feature, &probes),
        ..Facts::default()
    };
    (facts, ways)
}

/// How far a probe lies inside the cut's own wall, which is narrower than a hole's counterbore.
fn inset(feature: &Feature, probe: &Probe) -> f64 {
    match feature.profile.as_slice() {
        [.., (shoulder, _), _tip] => shoulder.x - probe.point.length(),
        _ => f64::INFINITY,
    }
}

/// The depth of the first material that is this cut's alone to remove.
fn start(probes: &[Probe]) -> f64 {
    least(
        probes
            .iter()
            .filter_map(|probe| Some(probe.entry()?.t.max(probe.from))),
    )
    .unwrap_or(0.0)
}

/// The approach along `frame`'s axis to depth `end` and the surface that it enters, if it is clear.
fn way_in(
    scene: &Scene,
    index: usize,
    frame: Frame,
    probes: &[Probe],
    end: f64,
) -> Option<(Way, Surface)> {
    if probes.iter().any(Probe::is_covered) {
        return None;
    }
    let feature = &scene[index];
    let start = start(probes);
    let lines: Vec<_> = probes.iter().map(|probe| frame.line(probe.point)).collect();
    let mut hosts = clearers(scene, index, &lines, start);
    let (point, surface) = lines.iter().zip(probes).find_map(|(&line, probe)| {
        let material = scene.after(&hosts, line);
        let entered = material
            .iter()
            .find(|stretch| stretch.overlaps(start, probe.to))?;
        Some((line.at(entered.from.t), entered.from.surface))
    })?;
    if scene[surface.feature].form.is_boss() {
        hosts.push(surface.feature);
    }
    // A drill is pushed aside by a step or a gap under its rim just as by a curve.
    let off_plane = |probe: &Probe| {
        probe.entry().is_none_or(|entry| {
            (frame.point(probe.point, entry.t) - point)
                .dot(surface.normal)
                .abs()
                > SEATED
        })
    };
    let mut rim = probes
        .iter()
        .filter(|probe| (0.0..2.0 * BESIDE).contains(&inset(feature, probe)));

    let mut way = Way::new(
        frame,
        start,
        end.max(start),
        hosts,
        Some(Footprint::of(&feature.contour)),
    );
    way.approach.slant = tidy(surface.normal.angle_between(-frame.axis).to_degrees());
    way.approach.curved = surface.is_curved() || rim.any(off_plane);
    Some((way, surface))
}

/// Whether a surface only marks where another cut starts.
fn is_lid(scene: &Scene, surface: &Surface) -> bool {
    surface.patch == Patch::Top && scene[surface.feature].role == Role::Cuts
}

/// Where the cut comes out: if most of its floor is missing, or the tip of a hole.
fn exit(scene: &Scene, feature: &Feature, probes: &[&Probe]) -> Option<Surface> {
    let way_out = |probe: &&Probe| {
        let far_side = probe
            .far_side()
            .filter(|far_side| far_side.t < probe.to + SKIN)?;
        Some(far_side.surface)
            .filter(|surface| feature.form.is_through() || !is_lid(scene, surface))
    };
    let at_tip = probes
        .first()
        .filter(|probe| feature.form.is_hole() && probe.point == feature.anchor);
    let exits: Vec<_> = probes.iter().filter_map(way_out).collect();
    at_tip.and_then(way_out).or(exits
        .first()
        .copied()
        .filter(|_| 2 * exits.len() > probes.len()))
}

fn floor_thickness(
    scene: &Scene,
    touches: &Touches,
    index: usize,
    probes: &[&Probe],
) -> Option<f64> {
    least(probes.iter().filter_map(|probe| {
        let Crossing { t, surface } = probe.far_side()?;
        // Towards a cut that it breaks into, a floor thins to nothing.
        let broken_into =
            scene[surface.feature].role == Role::Cuts && touches.meet(index, surface.feature);
        (t > probe.to + SKIN && !broken_into && !is_lid(scene, &surface)).then_some(t - probe.to)
    }))
}

/// Whether a hole's wall leaves the envelope sideways, away from its two ends.
fn breaks_edge(scene: &Scene, hole: &Feature, probes: &[Probe]) -> bool {
    let Some(plug) = probes.iter().find_map(|probe| probe.cut().next()) else {
        return false;
    };
    hole.bands(hole.length).iter().any(|band| {
        let (from, to) = (band.from.max(plug.from.t), band.to.min(plug.to.t));
        // Where the wall ends in the material, its end is not near a mouth and is tested too.
        let ends_inside = band.to + band.contour.radius().unwrap_or(0.0) < plug.to.t;
        let depths = [
            from.midpoint(to),
            if ends_inside {
                to - BESIDE
            } else {
                from.midpoint(to)
            },
        ];
        from < to
            && band.contour.stations().iter().any(|station| {
                let envelope = scene.envelope(hole.frame.line(station.beside(-SKIN)));
                depths
                    .iter()
                    .any(|&t| !envelope.iter().any(|stretch| stretch.contains(t)))
            })
    })
}
