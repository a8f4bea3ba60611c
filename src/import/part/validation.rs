//! Finds the features that make no sense where they are.

use std::collections::BTreeSet;

use super::entry_face::is_square;
use super::feature::{Feature, Role};
use super::probe::{Probe, places, probe};
use super::scene::Scene;
use super::{Fault, FaultKind};
use crate::geometry::mesh::Mesh;
use crate::geometry::space::EVERYWHERE;
use crate::geometry::stretch::Stretch;
use crate::geometry::{SEATED, SKIN, least};

/// `finished` is the `envelope` with everything made but the simple holes.
pub fn faults(scene: &Scene, envelope: &Mesh, finished: &Mesh) -> Vec<Fault> {
    if finished.has_failed() {
        return vec![FaultKind::Unbuildable.of(scene.body)];
    }
    let pieces: Vec<_> = finished
        .shells()
        .into_iter()
        .filter(Mesh::is_substantial)
        .collect();
    if pieces.is_empty() {
        return vec![FaultKind::LeavesNothing.of(largest_cut(scene))];
    }
    let mut faults = Vec::new();
    // Of two equal cuts only the later is idle, so the search runs backwards and forgets it.
    let mut idle = BTreeSet::new();
    for (index, feature) in scene.features.iter().enumerate().rev() {
        let present = |i| scene.others(index)(i) && !idle.contains(&i);
        let checked = match feature.role {
            _ if feature.is_edge() || index == scene.body => Ok(()),
            Role::Unplaced => Ok(()),
            Role::Adds => check_boss(scene, index),
            Role::Marks => check_sleeve(scene, feature),
            Role::Cuts if feature.form.is_sunk() => check_sunk(scene, envelope, index, present),
            Role::Cuts => check_removal(scene, envelope, index, present),
        };
        if checked == Err(FaultKind::RemovesNothing) {
            idle.insert(index);
        }
        faults.extend(checked.err().map(|kind| kind.of(index)));
    }
    // A boss that stands on nothing is a loose piece, and has been reported as what it is.
    if pieces.len() > 1
        && !faults
            .iter()
            .any(|fault| scene[fault.feature].form.is_boss())
    {
        faults.push(
            FaultKind::Splits {
                pieces: pieces.len(),
            }
            .of(divider(scene, &pieces)),
        );
    }
    faults
}

fn largest_cut(scene: &Scene) -> usize {
    let size = |i: usize| scene.bounds(i).size().element_product();
    let cuts = scene.select(|feature| feature.role == Role::Cuts);
    cuts.into_iter()
        .max_by(|&a, &b| size(a).total_cmp(&size(b)))
        .unwrap_or(scene.body)
}

/// The cut that borders the most pieces.
fn divider(scene: &Scene, pieces: &[Mesh]) -> usize {
    let features = |piece: &Mesh| {
        piece
            .triangles()
            .map(|triangle| triangle.surface.feature)
            .collect()
    };
    let borders: Vec<BTreeSet<usize>> = pieces.iter().map(features).collect();
    let cuts = scene.select(|feature| feature.role == Role::Cuts);
    let bordered = |cut: &usize| borders.iter().filter(|border| border.contains(cut)).count();
    cuts.into_iter().max_by_key(bordered).unwrap_or(scene.body)
}

fn check_sunk(
    scene: &Scene,
    envelope: &Mesh,
    index: usize,
    present: impl Fn(usize) -> bool + Copy,
) -> Result<(), FaultKind> {
    let feature = &scene[index];
    let probes = probe(scene, index, present);
    let Some((probe, entry)) = probes
        .iter()
        .find_map(|probe| Some((probe, probe.entry()?)))
    else {
        let ends_here = |probe: &Probe| {
            probe
                .material
                .iter()
                .any(|stretch| stretch.to.t.abs() <= SEATED)
        };
        let removal = check_removal(scene, envelope, index, present);
        if removal.is_err() && probes.iter().any(ends_here) {
            return Err(FaultKind::PointsAway);
        }
        return check_contact(scene, feature, &probes).and(removal);
    };
    // Away from its anchor, a cut may well start above or below a surface that is not square to it.
    let telling = probe.point == feature.anchor || is_square(&entry.surface, feature);
    if telling && entry.t < -SEATED {
        return Err(FaultKind::Buried { depth: -entry.t });
    }
    let slanted = !entry.surface.is_curved() && !is_square(&entry.surface, feature);
    check_contact(
        scene,
        feature,
        if telling && slanted {
            std::slice::from_ref(probe)
        } else {
            &probes
        },
    )
}

/// Checks that a cut starts within the envelope on at least one of these lines.
fn check_contact(scene: &Scene, feature: &Feature, probes: &[Probe]) -> Result<(), FaultKind> {
    let mut nearest = None;
    for probe in probes {
        let envelope = scene.envelope(feature.frame.line(probe.point));
        match envelope.iter().find(|stretch| stretch.to.t > SKIN) {
            Some(ahead) if ahead.from.t <= SEATED => return Ok(()),
            Some(ahead) => nearest = least(nearest.into_iter().chain([ahead.from.t])),
            None => {}
        }
    }
    nearest.map_or(Ok(()), |height| Err(FaultKind::Floats { height }))
}

/// Checks, with booleans, that a cut removes something that no other does.
fn check_removal(
    scene: &Scene,
    envelope: &Mesh,
    index: usize,
    present: impl Fn(usize) -> bool,
) -> Result<(), FaultKind> {
    let removed = scene
        .cutter(index, &scene[index].solid, &scene[index].spares)
        .within(envelope);
    if !removed.is_substantial() {
        return Err(if scene[index].form.is_outer_contour() {
            FaultKind::EnclosesBody
        } else {
            FaultKind::Outside
        });
    }
    let mut others = scene.neighbours(index, 0.0);
    others.retain(|&i| present(i) && scene[i].role == Role::Cuts);
    if scene.cut(&removed, &others).is_substantial() {
        Ok(())
    } else {
        Err(FaultKind::RemovesNothing)
    }
}

fn check_boss(scene: &Scene, index: usize) -> Result<(), FaultKind> {
    let boss = &scene[index];
    let lines: Vec<_> = places(scene, index)
        .into_iter()
        .map(|point| boss.frame.line(point))
        .collect();
    let around: Vec<_> = lines
        .iter()
        .map(|&line| scene.trace(line, EVERYWHERE, scene.others(index)))
        .collect();
    if let Some(stretch) = around
        .first()
        .into_iter()
        .flatten()
        .find(|stretch| stretch.contains(SEATED))
    {
        let starts_here = stretch.from.t >= -SEATED;
        return Err(if starts_here {
            FaultKind::PointsInwards
        } else {
            FaultKind::Buried {
                depth: stretch.to.t,
            }
        });
    }
    let below = around
        .iter()
        .flatten()
        .filter(|stretch| stretch.to.t <= SEATED);
    let height = least(below.map(|stretch| -stretch.to.t)).ok_or(FaultKind::Outside)?;
    let reaches_foot = |stretch: &Stretch| stretch.contains(-SEATED);
    if height > SEATED && !around.iter().flatten().any(reaches_foot) {
        return Err(FaultKind::Floats { height });
    }
    let stands = |line| {
        scene
            .rough(line, EVERYWHERE)
            .iter()
            .any(|stretch| stretch.overlaps(0.0, boss.length))
    };
    if lines.into_iter().any(stands) {
        Ok(())
    } else {
        Err(FaultKind::CutAway)
    }
}

pub fn check_sleeve(scene: &Scene, sleeve: &Feature) -> Result<(), FaultKind> {
    let diameter = 2.0 * sleeve.radius().unwrap_or(0.0);
    sleeve.rests_on.ok_or(FaultKind::NoCylinder { diameter })?;
    let lines = sleeve
        .contour
        .stations()
        .into_iter()
        .map(|station| sleeve.frame.line(station.beside(SEATED)));
    let mut outside = lines.flat_map(|line| scene.rough(line, EVERYWHERE));
    if outside.any(|stretch| stretch.overlaps(SEATED, sleeve.length - SEATED)) {
        Err(FaultKind::RunsIntoShoulder)
    } else {
        Ok(())
    }
}
