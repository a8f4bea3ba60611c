//! The material that a cut removes once its hosts are cut.

use std::f64::consts::TAU;

use glam::{DVec2, DVec3};

use super::analyser::{Analyser, FramedApproach};
use crate::geometry::mesh::Mesh;
use crate::geometry::space::{Bounds, aligned};
use crate::geometry::{CONTACT_TOLERANCE, MIN_THICKNESS, PROBE_OFFSET};
use crate::import::part::{Form, hole};

pub struct Removed {
    pub volume: f64,
    /// As the tool sees it.
    pub area: f64,
    /// The longer side of the rectangle round that area.
    pub length: f64,
}

/// `hosts` are in ascending order. There is no answer for a cut that has no removal volume.
pub fn measure(
    analyser: &Analyser<'_>,
    index: usize,
    accesses: &[FramedApproach],
    hosts: &[usize],
) -> Option<Removed> {
    let (volumes, frame) = (analyser.volumes, analyser.volumes[index].frame);
    let mut hosts = hosts.to_vec();
    // A volume that is swept from faces overlaps itself, which booleans cannot work with.
    hosts.retain(|&host| {
        !volumes[host].is_edge() && !matches!(volumes[host].form, Form::Sculpted { .. })
    });
    let forwards = accesses
        .iter()
        .find(|access| aligned(access.frame.axis, frame.axis))
        .filter(|_| volumes[index].form.is_axial_cut());
    let lead = forwards.map_or(0.0, |access| (-frame.depth(access.frame.origin)).max(0.0));
    if let Some(removed) = in_plate(analyser, index, lead, &hosts) {
        return Some(removed);
    }
    let volume = volumes[index].solid_with_lead(lead, volumes.space);
    // Most hosts end where the cut starts, and need no boolean.
    let inside = volume.bounds().grown(-MIN_THICKNESS);
    hosts.retain(|&host| volumes.bounds(host).meets(&inside));
    // An inside fillet is counted by itself, so the cut is measured with sharp edges.
    let mut bosses = volumes[index].islands.clone();
    bosses.retain(|&spared| !volumes[spared].is_edge());
    let mesh = volumes.cut(
        &volumes
            .cutter(index, &volume, &bosses)
            .within(analyser.envelope()),
        &hosts,
    );
    if mesh.has_failed() || mesh.area() == 0.0 {
        return None;
    }
    let seen: f64 = mesh
        .triangles()
        .map(|triangle| triangle.area() * triangle.surface.normal.dot(frame.axis).max(0.0))
        .sum();
    let (island_area, island_volume) = islands(analyser, index, &mesh);
    Some(Removed {
        volume: mesh.volume() - island_volume,
        area: seen - island_area,
        length: frame
            .enclose(mesh.vertices())
            .size()
            .truncate()
            .max_element(),
    })
}

/// A hole that meets the same stock all round needs no boolean.
fn in_plate(analyser: &Analyser<'_>, index: usize, lead: f64, hosts: &[usize]) -> Option<Removed> {
    let feature = &analyser.volumes[index];
    let (radius, tip) = (feature.radius()?, feature.profile.last()?.0.y);
    let stock = |place: DVec2| {
        let intervals = analyser.volumes.after(hosts, feature.frame.line(place));
        let mut met = intervals
            .into_iter()
            .filter(|interval| interval.overlaps(-lead, tip));
        met.next()
            .filter(|_| met.next().is_none())
            .map(|interval| DVec2::new(interval.from.t.max(-lead), interval.to.t.min(tip)))
    };
    let depths = stock(DVec2::ZERO)?;
    let mut rim =
        (0..8).map(|k| DVec2::from_angle(TAU * f64::from(k) / 8.0) * (radius - PROBE_OFFSET));
    rim.all(|place| stock(place).is_some_and(|own| own.abs_diff_eq(depths, MIN_THICKNESS)))
        .then(|| Removed {
            volume: hole::volume(&hole::between(&feature.profile, depths.x, depths.y)),
            area: TAU / 2.0 * radius * radius,
            length: 2.0 * radius,
        })
}

/// The area and the volume of what the finished part has within a pocket's outline, other than bosses.
///
/// By the divergence theorem, these are sums over the triangles that lie above the floor.
fn islands(analyser: &Analyser<'_>, index: usize, removed: &Mesh) -> (f64, f64) {
    let (feature, frame) = (&analyser.volumes[index], analyser.volumes[index].frame);
    if !matches!(feature.form, Form::Prism { .. }) {
        return (0.0, 0.0);
    }
    let Bounds { min, max } = frame.enclose(removed.vertices());
    let within = Bounds::around(removed.vertices()).grown(CONTACT_TOLERANCE);
    let is_known = |owner: usize| {
        owner == index || feature.islands.contains(&owner) || analyser.volumes[owner].is_edge()
    };
    let triangles = analyser
        .solid
        .find(|bounds| bounds.meets(&within))
        .filter(|&(face, _)| !is_known(analyser.part.owner(face)));
    let sums = triangles.filter_map(|(_, [a, b, c])| {
        let centre: DVec3 = (a + b + c) / 3.0;
        let (area, depth) = (
            -(b - a).cross(c - a).dot(frame.axis) / 2.0,
            frame.depth(centre),
        );
        let is_above_floor = area.abs() > MIN_THICKNESS
            && depth > min.z - CONTACT_TOLERANCE
            && depth < max.z - CONTACT_TOLERANCE;
        (is_above_floor && feature.contour.inset(frame.flat(centre)) > analyser.solid.margin())
            .then(|| DVec2::new(area, area * (max.z - depth)))
    });
    sums.sum::<DVec2>().max(DVec2::ZERO).into()
}
