//! Validation of typed features: finds those that float, are buried, remove nothing or split the part.

use std::collections::BTreeSet;

use super::entry_face::is_square;
use super::feature_volume::{Effect, FeatureVolume};
use super::probe::{Probe, places, probe};
use super::volumes::FeatureVolumes;
use super::{Fault, FaultKind};
use crate::geometry::interval::Interval;
use crate::geometry::mesh::Mesh;
use crate::geometry::space::EVERYWHERE;
use crate::geometry::{CONTACT_TOLERANCE, MIN_THICKNESS, least};

/// `finished` is the `envelope` with everything made but the simple holes.
pub fn faults(volumes: &FeatureVolumes, envelope: &Mesh, finished: &Mesh) -> Vec<Fault> {
    if finished.has_failed() {
        return vec![FaultKind::Unbuildable.of(volumes.body)];
    }
    let pieces: Vec<_> = finished
        .shells()
        .into_iter()
        .filter(Mesh::is_substantial)
        .collect();
    if pieces.is_empty() {
        return vec![FaultKind::LeavesNothing.of(largest_cut(volumes))];
    }
    let mut faults = Vec::new();
    // Of two equal cuts only the later one is reported, so they are checked from the last, and one
    // that removes nothing is left out of the checks that follow.
    let mut idle = BTreeSet::new();
    for (index, feature) in volumes.features.iter().enumerate().rev() {
        let present = |i| volumes.others(index)(i) && !idle.contains(&i);
        let checked = match feature.effect {
            _ if feature.is_edge() || index == volumes.body => Ok(()),
            Effect::Unplaced => Ok(()),
            Effect::Adds => check_boss(volumes, index),
            Effect::Marks => check_sleeve(volumes, feature),
            Effect::Cuts if feature.form.is_axial_cut() => {
                check_axial_cut(volumes, envelope, index, present)
            }
            Effect::Cuts => check_removal(volumes, envelope, index, present),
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
            .any(|fault| volumes[fault.feature].form.is_boss())
    {
        faults.push(
            FaultKind::Splits {
                pieces: pieces.len(),
            }
            .of(divider(volumes, &pieces)),
        );
    }
    faults
}

fn largest_cut(volumes: &FeatureVolumes) -> usize {
    let size = |i: usize| volumes.bounds(i).size().element_product();
    let cuts = volumes.select(|feature| feature.effect == Effect::Cuts);
    cuts.into_iter()
        .max_by(|&a, &b| size(a).total_cmp(&size(b)))
        .unwrap_or(volumes.body)
}

/// The cut that borders the most pieces.
fn divider(volumes: &FeatureVolumes, pieces: &[Mesh]) -> usize {
    let features = |piece: &Mesh| {
        piece
            .triangles()
            .map(|triangle| triangle.surface.owner)
            .collect()
    };
    let borders: Vec<BTreeSet<usize>> = pieces.iter().map(features).collect();
    let cuts = volumes.select(|feature| feature.effect == Effect::Cuts);
    let bordered = |cut: &usize| borders.iter().filter(|border| border.contains(cut)).count();
    cuts.into_iter()
        .max_by_key(bordered)
        .unwrap_or(volumes.body)
}

fn check_axial_cut(
    volumes: &FeatureVolumes,
    envelope: &Mesh,
    index: usize,
    present: impl Fn(usize) -> bool + Copy,
) -> Result<(), FaultKind> {
    let feature = &volumes[index];
    let probes = probe(volumes, index, present);
    let Some((probe, entry)) = probes
        .iter()
        .find_map(|probe| Some((probe, probe.entry()?)))
    else {
        let ends_here = |probe: &Probe| {
            probe
                .material
                .iter()
                .any(|interval| interval.to.t.abs() <= CONTACT_TOLERANCE)
        };
        let removal = check_removal(volumes, envelope, index, present);
        if removal.is_err() && probes.iter().any(ends_here) {
            return Err(FaultKind::PointsAway);
        }
        return check_contact(volumes, feature, &probes).and(removal);
    };
    // Away from its anchor, a cut may well start above or below a surface that is not square to it.
    let telling = probe.point == feature.anchor || is_square(&entry.surface, feature);
    if telling && entry.t < -CONTACT_TOLERANCE {
        return Err(FaultKind::Buried { depth: -entry.t });
    }
    let slanted = !entry.surface.is_curved() && !is_square(&entry.surface, feature);
    check_contact(
        volumes,
        feature,
        if telling && slanted {
            std::slice::from_ref(probe)
        } else {
            &probes
        },
    )
}

/// Checks that a cut starts within the envelope on at least one of these lines.
fn check_contact(
    volumes: &FeatureVolumes,
    feature: &FeatureVolume,
    probes: &[Probe],
) -> Result<(), FaultKind> {
    let mut nearest = None;
    for probe in probes {
        let envelope = volumes.envelope(feature.frame.line(probe.point));
        match envelope
            .iter()
            .find(|interval| interval.to.t > MIN_THICKNESS)
        {
            Some(ahead) if ahead.from.t <= CONTACT_TOLERANCE => return Ok(()),
            Some(ahead) => nearest = least(nearest.into_iter().chain([ahead.from.t])),
            None => {}
        }
    }
    nearest.map_or(Ok(()), |height| Err(FaultKind::Floats { height }))
}

/// Checks, with booleans, that a cut removes something that no other does.
fn check_removal(
    volumes: &FeatureVolumes,
    envelope: &Mesh,
    index: usize,
    present: impl Fn(usize) -> bool,
) -> Result<(), FaultKind> {
    let removed = volumes
        .cutter(index, &volumes[index].solid, &volumes[index].islands)
        .within(envelope);
    if !removed.is_substantial() {
        return Err(if volumes[index].form.is_outer_contour() {
            FaultKind::EnclosesBody
        } else {
            FaultKind::Outside
        });
    }
    let mut others = volumes.neighbours(index, 0.0);
    others.retain(|&i| present(i) && volumes[i].effect == Effect::Cuts);
    if volumes.cut(&removed, &others).is_substantial() {
        Ok(())
    } else {
        Err(FaultKind::RemovesNothing)
    }
}

fn check_boss(volumes: &FeatureVolumes, index: usize) -> Result<(), FaultKind> {
    let boss = &volumes[index];
    let lines: Vec<_> = places(volumes, index)
        .into_iter()
        .map(|point| boss.frame.line(point))
        .collect();
    let around: Vec<_> = lines
        .iter()
        .map(|&line| volumes.trace(line, EVERYWHERE, volumes.others(index)))
        .collect();
    if let Some(interval) = around
        .first()
        .into_iter()
        .flatten()
        .find(|interval| interval.contains(CONTACT_TOLERANCE))
    {
        let starts_here = interval.from.t >= -CONTACT_TOLERANCE;
        return Err(if starts_here {
            FaultKind::PointsInwards
        } else {
            FaultKind::Buried {
                depth: interval.to.t,
            }
        });
    }
    let below = around
        .iter()
        .flatten()
        .filter(|interval| interval.to.t <= CONTACT_TOLERANCE);
    let height = least(below.map(|interval| -interval.to.t)).ok_or(FaultKind::Outside)?;
    let reaches_foot = |interval: &Interval| interval.contains(-CONTACT_TOLERANCE);
    if height > CONTACT_TOLERANCE && !around.iter().flatten().any(reaches_foot) {
        return Err(FaultKind::Floats { height });
    }
    let stands = |line| {
        volumes
            .without_blends(line, EVERYWHERE)
            .iter()
            .any(|interval| interval.overlaps(0.0, boss.length))
    };
    if lines.into_iter().any(stands) {
        Ok(())
    } else {
        Err(FaultKind::CutAway)
    }
}

pub fn check_sleeve(volumes: &FeatureVolumes, sleeve: &FeatureVolume) -> Result<(), FaultKind> {
    let diameter = 2.0 * sleeve.radius().unwrap_or(0.0);
    sleeve.rests_on.ok_or(FaultKind::NoCylinder { diameter })?;
    let lines = sleeve
        .contour
        .sample_points()
        .into_iter()
        .map(|contour_point| sleeve.frame.line(contour_point.beside(CONTACT_TOLERANCE)));
    let mut outside = lines.flat_map(|line| volumes.without_blends(line, EVERYWHERE));
    if outside
        .any(|interval| interval.overlaps(CONTACT_TOLERANCE, sleeve.length - CONTACT_TOLERANCE))
    {
        Err(FaultKind::RunsIntoShoulder)
    } else {
        Ok(())
    }
}
