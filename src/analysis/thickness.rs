//! The thinnest wall beside a feature, and the floor under it.

use glam::DVec2;

use super::Facts;
use super::analyser::Analyser;
use super::distance::{DistanceQuery, OPPOSITE};
use crate::geometry::brep::{Hit, Surface, SurfaceSample};
use crate::geometry::space::Line;
use crate::geometry::{CONTACT_TOLERANCE, least, round_length};
use crate::import::part::Form;
use crate::import::part::feature_volume::Effect;

pub fn measure(analyser: &Analyser<'_>, index: usize, facts: &mut Facts) {
    let feature = &analyser.volumes[index];
    if index == analyser.volumes.body || feature.is_edge() {
        return;
    }
    // A thread has no faces of its own, and lies on those of its cylinder.
    let owner = feature
        .rests_on
        .filter(|_| feature.effect == Effect::Marks)
        .unwrap_or(index);
    let mut neighbours: Vec<_> = analyser.borders(owner).map(|border| border.other).collect();
    neighbours.sort_unstable();
    // Towards a face that the feature runs into, the material is a wedge that thins to nothing.
    let mut touched: Vec<_> = neighbours
        .iter()
        .map(|&face| analyser.part.owner(face))
        .collect();
    touched.sort_unstable();
    let counts = |hit: &Hit, ray: &Line| {
        let other = analyser.part.owner(hit.face);
        let may_be_wedge =
            || analyser.volumes[other].is_edge() || touched.binary_search(&other).is_ok();
        other != owner
            && neighbours.binary_search(&hit.face).is_err()
            && (hit.normal.dot(ray.direction) > OPPOSITE || !may_be_wedge())
    };
    facts.wall = wall(analyser, index, owner, &counts);
    if feature.form.is_axial_cut() && facts.exit.is_none() {
        facts.floor_thickness = floor(analyser, index, &counts);
    }
}

fn wall(
    analyser: &Analyser<'_>,
    index: usize,
    owner: usize,
    counts: &dyn Fn(&Hit, &Line) -> bool,
) -> Option<(f64, usize)> {
    let (feature, solid) = (&analyser.volumes[index], analyser.solid);
    let axis = super::rim::tool_direction(analyser, index);
    let is_beside = |sample: &SurfaceSample| {
        owner == index || (0.0..feature.length).contains(&feature.frame.depth(sample.point))
    };
    let direction = |sample: &SurfaceSample| {
        (sample.normal.dot(axis).abs() < 0.1 && is_beside(sample)).then_some(-sample.normal)
    };
    let mut faces = analyser.part.faces_of(owner).to_vec();
    faces.retain(|&face| {
        solid[face].normal_range(axis).0 < 0.1 && solid[face].normal_range(axis).1 > -0.1
    });
    let limit = analyser.limits.thick_wall;
    let found = analyser.least_distance(
        &faces,
        &DistanceQuery::through_material(&direction, counts, limit),
    )?;
    // A tapped hole is drilled to its written diameter, whichever one its model shows.
    let widening = match (&feature.form, solid[found.from].surface) {
        (Form::Hole { .. }, Surface::Cylinder { radius, .. }) => {
            let written = feature
                .bands(feature.length)
                .into_iter()
                .filter_map(|band| band.contour.radius());
            written
                .map(|written| written - radius)
                .min_by(|a, b| a.abs().total_cmp(&b.abs()))
                .unwrap_or(0.0)
        }
        _ => 0.0,
    };
    let thickness = round_length(analyser.rounded(&found) - widening).max(0.0);
    (thickness < limit).then_some((thickness, analyser.part.owner(found.to)))
}

fn floor(
    analyser: &Analyser<'_>,
    index: usize,
    counts: &dyn Fn(&Hit, &Line) -> bool,
) -> Option<f64> {
    let (feature, solid) = (&analyser.volumes[index], analyser.solid);
    let axis = super::rim::tool_direction(analyser, index);
    // A hole's written tip may be deeper than its faces, as a tap drill's is.
    let under_tip = feature.profile.last().and_then(|(tip, _)| {
        let ray = Line::new(feature.frame.point(DVec2::ZERO, tip.y), axis);
        let exits = solid
            .exact_hits(ray, CONTACT_TOLERANCE..f64::INFINITY)
            .filter(|hit| hit.normal.dot(axis) > 0.0);
        let exit = exits.min_by(|a, b| a.t.total_cmp(&b.t))?;
        counts(&exit, &ray).then_some(round_length(exit.t))
    });
    // The floor of a counterbore is no floor of its hole.
    let is_bottom = |sample: &SurfaceSample| {
        !feature.form.is_hole()
            || feature.frame.depth(sample.point) > feature.length - CONTACT_TOLERANCE
    };
    let direction = |sample: &SurfaceSample| {
        (sample.normal.dot(axis) < -0.5 && is_bottom(sample)).then_some(axis)
    };
    let mut faces = analyser.part.faces_of(index).to_vec();
    faces.retain(|&face| solid[face].normal_range(axis).0 < -0.5);
    let limit = under_tip.map_or(f64::INFINITY, |thickness| {
        thickness - CONTACT_TOLERANCE / 10.0
    });
    let found = analyser.least_distance(
        &faces,
        &DistanceQuery::through_material(&direction, counts, limit),
    );
    least(
        found
            .map(|found| analyser.rounded(&found))
            .into_iter()
            .chain(under_tip),
    )
}
