//! The material that a cut removes once its hosts are cut.

use std::f64::consts::TAU;

use glam::{DVec2, DVec3};

use super::survey::{Access, Survey};
use crate::geometry::mesh::Mesh;
use crate::geometry::space::{Bounds, aligned};
use crate::geometry::{BESIDE, SEATED, SKIN};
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
    survey: &Survey<'_>,
    index: usize,
    accesses: &[Access],
    hosts: &[usize],
) -> Option<Removed> {
    let (scene, frame) = (survey.scene, survey.scene[index].frame);
    let mut hosts = hosts.to_vec();
    // A volume that is swept from faces overlaps itself, which booleans cannot work with.
    hosts.retain(|&host| {
        !scene[host].is_edge() && !matches!(scene[host].form, Form::Sculpted { .. })
    });
    let forwards = accesses
        .iter()
        .find(|access| aligned(access.frame.axis, frame.axis))
        .filter(|_| scene[index].form.is_sunk());
    let lead = forwards.map_or(0.0, |access| (-frame.depth(access.frame.origin)).max(0.0));
    if let Some(removed) = in_plate(survey, index, lead, &hosts) {
        return Some(removed);
    }
    let volume = scene[index].solid_with_lead(lead, scene.space);
    // An inside fillet is counted by itself, so the cut is measured with sharp edges.
    let mut bosses = scene[index].spares.clone();
    bosses.retain(|&spared| !scene[spared].is_edge());
    let mesh = scene.cut(
        &scene
            .cutter(index, &volume, &bosses)
            .within(survey.envelope()),
        &hosts,
    );
    if mesh.has_failed() || mesh.area() == 0.0 {
        return None;
    }
    let seen: f64 = mesh
        .triangles()
        .map(|triangle| triangle.area() * triangle.surface.normal.dot(frame.axis).max(0.0))
        .sum();
    let (island_area, island_volume) = islands(survey, index, &mesh);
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
fn in_plate(survey: &Survey<'_>, index: usize, lead: f64, hosts: &[usize]) -> Option<Removed> {
    let feature = &survey.scene[index];
    let (radius, tip) = (feature.radius()?, feature.profile.last()?.0.y);
    let stock = |place: DVec2| {
        let stretches = survey.scene.after(hosts, feature.frame.line(place));
        let mut met = stretches
            .into_iter()
            .filter(|stretch| stretch.overlaps(-lead, tip));
        met.next()
            .filter(|_| met.next().is_none())
            .map(|stretch| DVec2::new(stretch.from.t.max(-lead), stretch.to.t.min(tip)))
    };
    let depths = stock(DVec2::ZERO)?;
    let mut rim = (0..8).map(|k| DVec2::from_angle(TAU * f64::from(k) / 8.0) * (radius - BESIDE));
    rim.all(|place| stock(place).is_some_and(|own| own.abs_diff_eq(depths, SKIN)))
        .then(|| Removed {
            volume: hole::volume(&hole::between(&feature.profile, depths.x, depths.y)),
            area: TAU / 2.0 * radius * radius,
            length: 2.0 * radius,
        })
}

/// The area and the volume of what the finished part has within a pocket's outline, other than bosses.
///
/// By the divergence theorem, these are sums over the triangles that lie above the floor.
fn islands(survey: &Survey<'_>, index: usize, removed: &Mesh) -> (f64, f64) {
    let (feature, frame) = (&survey.scene[index], survey.scene[index].frame);
    if !matches!(feature.form, Form::Prism { .. }) {
        return (0.0, 0.0);
    }
    let Bounds { min, max } = frame.enclose(removed.vertices());
    let within = Bounds::around(removed.vertices()).grown(SEATED);
    let is_known = |owner: usize| {
        owner == index || feature.spares.contains(&owner) || survey.scene[owner].is_edge()
    };
    let triangles = survey
        .solid
        .find(|bounds| bounds.meets(&within))
        .filter(|&(face, _)| !is_known(survey.part.owner(face)));
    let sums = triangles.filter_map(|(_, [a, b, c])| {
        let centre: DVec3 = (a + b + c) / 3.0;
        let (area, depth) = (
            -(b - a).cross(c - a).dot(frame.axis) / 2.0,
            frame.depth(centre),
        );
        let is_above_floor = area.abs() > SKIN && depth > min.z - SEATED && depth < max.z - SEATED;
        (is_above_floor && feature.contour.inset(frame.flat(centre)) > survey.solid.margin())
            .then(|| DVec2::new(area, area * (max.z - depth)))
    });
    sums.sum::<DVec2>().max(DVec2::ZERO).into()
}
