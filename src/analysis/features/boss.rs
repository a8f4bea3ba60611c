//! Bosses: cylinders that are made by cutting away what lies round them.

use std::f64::consts::PI;

use crate::analysis::distance::{Gauge, OPPOSITE};
use crate::analysis::footprint::Footprint;
use crate::analysis::survey::{Access, Survey};
use crate::analysis::{Facts, OutlineFacts};
use crate::geometry::brep::{Bend, Border, Hit, Spot};
use crate::geometry::space::Line;
use crate::geometry::{SEATED, least, tidy};
use crate::import::part::feature::{Feature, Role};

pub fn study(survey: &Survey<'_>, index: usize) -> (Facts, Vec<Access>) {
    let (scene, solid, boss) = (survey.scene, survey.solid, &survey.scene[index]);
    let (frame, direction) = (boss.frame, -boss.frame.axis);
    let foot = foot(survey, index);
    let mut hosts = survey.cuts_beside(index, direction);
    hosts.extend(
        scene
            .neighbours(index, SEATED)
            .into_iter()
            .filter(|&cut| scene[cut].spares.contains(&index)),
    );
    hosts.extend(
        foot.map(|border| survey.owner(border))
            .filter(|&owner| owner != scene.body && survey.ranks[owner] < survey.ranks[index]),
    );
    let stands_in = |&&host: &&usize| {
        scene[host].role == Role::Cuts
            && scene[host]
                .contour
                .inset(scene[host].frame.flat(frame.origin))
                > 0.0
    };
    // The material round an island starts at the mouth of its pocket.
    let mouth = least(
        hosts
            .iter()
            .filter(stands_in)
            .map(|&pocket| frame.depth(scene[pocket].frame.origin)),
    );
    let highest = mouth.unwrap_or_else(|| scene.reach(frame.axis) - frame.origin.dot(frame.axis));
    let cover = tidy((highest - boss.length).max(0.0));

    let mut faces = survey.part.faces_of(index).to_vec();
    // Where it overhangs the body, its underside is none of its tool's business.
    faces.retain(|&face| !solid[face].is_floor(frame.axis));
    let is_reachable = faces
        .iter()
        .all(|&face| solid.is_reachable(face, direction));
    faces.retain(|&face| solid[face].is_wall(direction));
    let outwards = |spot: &Spot| Some(spot.normal);
    let counts = |hit: &Hit, ray: &Line| hit.normal.dot(ray.direction) < -OPPOSITE;
    let gap = survey.least_distance(&faces, &Gauge::through_air(&outwards, &counts));
    let outline = OutlineFacts {
        area: tidy(section(boss)),
        perimeter: tidy(boss.contour.perimeter()),
        length: 2.0 * boss.radius().unwrap_or_default(),
        narrowest: gap.map(|gap| (survey.rounded(&gap) * 1e3).round() / 1e3),
        open: mouth.is_none(),
        cover,
        ..OutlineFacts::default()
    };
    let access = Access::new(
        frame.reversed(),
        -boss.length - cover,
        0.0,
        hosts,
        Some(Footprint::of(&boss.contour)),
    );
    let facts = Facts {
        volume: section(boss) * boss.length,
        depth: boss.length,
        entry: foot.map(|border| survey.face_beyond(border)),
        outline: Some(outline),
        ..Facts::default()
    };
    (facts, Vec::from_iter(is_reachable.then_some(access)))
}

/// The area of a round feature's cross-section.
pub fn section(feature: &Feature) -> f64 {
    PI * feature.radius().unwrap_or(0.0).powi(2)
}

/// The border with the face that a boss stands on, taken beyond any fillet.
fn foot<'a>(survey: &Survey<'a>, index: usize) -> Option<&'a Border> {
    let (solid, axis) = (survey.solid, survey.scene[index].frame.axis);
    let is_rising = |border: &&Border| border.bend != Bend::Convex;
    let is_blend = |border: &Border| survey.scene[survey.owner(border)].is_edge();
    let past_blend = |border: &'a Border| {
        let onwards =
            is_blend(border).then(|| solid[border.other].borders.iter().filter(is_rising));
        onwards.into_iter().flatten().chain([border])
    };
    let borders = survey.borders(index).filter(is_rising).flat_map(past_blend);
    let supports = borders.filter(|border| {
        !is_blend(border) && survey.owner(border) != index && border.far_normal.dot(axis) > 0.1
    });
    supports.max_by(|a, b| a.length().total_cmp(&b.length()))
}
