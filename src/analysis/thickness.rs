//! The thinnest wall beside a feature, and the floor under it.

use glam::DVec2;

use super::Facts;
use super::distance::{Gauge, OPPOSITE};
use super::survey::Survey;
use crate::geometry::brep::{Hit, Spot, Surface};
use crate::geometry::space::Line;
use crate::geometry::{SEATED, least, tidy};
use crate::import::part::Form;
use crate::import::part::feature::Role;

pub fn measure(survey: &Survey<'_>, index: usize, facts: &mut Facts) {
    let feature = &survey.scene[index];
    if index == survey.scene.body || feature.is_edge() {
        return;
    }
    // A thread has no faces of its own, and lies on those of its cylinder.
    let owner = feature
        .rests_on
        .filter(|_| feature.role == Role::Marks)
        .unwrap_or(index);
    let mut neighbours: Vec<_> = survey.borders(owner).map(|border| border.other).collect();
    neighbours.sort_unstable();
    // Towards a face that the feature runs into, the material is a wedge that thins to nothing.
    let counts = |hit: &Hit, ray: &Line| {
        survey.part.owner(hit.face) != owner
            && neighbours.binary_search(&hit.face).is_err()
            && hit.normal.dot(ray.direction) > OPPOSITE
    };
    facts.wall = wall(survey, index, owner, &counts);
    if feature.form.is_sunk() && facts.exit.is_none() {
        facts.floor_thickness = floor(survey, index, &counts);
    }
}

fn wall(
    survey: &Survey<'_>,
    index: usize,
    owner: usize,
    counts: &dyn Fn(&Hit, &Line) -> bool,
) -> Option<(f64, usize)> {
    let (feature, solid) = (&survey.scene[index], survey.solid);
    let axis = super::rim::tool_direction(survey, index);
    let is_beside = |spot: &Spot| {
        owner == index || (0.0..feature.length).contains(&feature.frame.depth(spot.point))
    };
    let direction = |spot: &Spot| {
        (spot.normal.dot(axis).abs() < 0.1 && is_beside(spot)).then_some(-spot.normal)
    };
    let mut faces = survey.part.faces_of(owner).to_vec();
    faces.retain(|&face| solid[face].lean(axis).0 < 0.1 && solid[face].lean(axis).1 > -0.1);
    let limit = survey.limits.thick_wall;
    let reading =
        survey.least_distance(&faces, &Gauge::through_material(&direction, counts, limit))?;
    // A tapped hole is drilled to its written diameter, whichever one its model shows.
    let widening = match (&feature.form, solid[reading.from].surface) {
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
    let thickness = tidy(survey.rounded(&reading) - widening).max(0.0);
    (thickness < limit).then_some((thickness, survey.part.owner(reading.to)))
}

fn floor(survey: &Survey<'_>, index: usize, counts: &dyn Fn(&Hit, &Line) -> bool) -> Option<f64> {
    let (feature, solid) = (&survey.scene[index], survey.solid);
    let axis = super::rim::tool_direction(survey, index);
    // A hole's written tip may be deeper than its faces, as a tap drill's is.
    let under_tip = feature.profile.last().and_then(|(tip, _)| {
        let ray = Line::new(feature.frame.point(DVec2::ZERO, tip.y), axis);
        let exits = solid
            .exact_hits(ray, SEATED..f64::INFINITY)
            .filter(|hit| hit.normal.dot(axis) > 0.0);
        let exit = exits.min_by(|a, b| a.t.total_cmp(&b.t))?;
        counts(&exit, &ray).then_some(tidy(exit.t))
    });
    // The floor of a counterbore is no floor of its hole.
    let is_bottom = |spot: &Spot| {
        !feature.form.is_hole() || feature.frame.depth(spot.point) > feature.length - SEATED
    };
    let direction = |spot: &Spot| (spot.normal.dot(axis) < -0.5 && is_bottom(spot)).then_some(axis);
    let mut faces = survey.part.faces_of(index).to_vec();
    faces.retain(|&face| solid[face].lean(axis).0 < -0.5);
    let limit = under_tip.map_or(f64::INFINITY, |thickness| thickness - SEATED / 10.0);
    let reading =
        survey.least_distance(&faces, &Gauge::through_material(&direction, counts, limit));
    least(
        reading
            .map(|reading| survey.rounded(&reading))
            .into_iter()
            .chain(under_tip),
    )
}
