//! Bosses: cylinders that are made by cutting away what lies round them.

use std::f64::consts::PI;

use crate::analysis::analyser::{Analyser, FramedApproach};
use crate::analysis::distance::{DistanceQuery, OPPOSITE};
use crate::analysis::footprint::Footprint;
use crate::analysis::{Facts, OutlineFacts};
use crate::geometry::brep::{Border, Convexity, Hit, SurfaceSample};
use crate::geometry::space::Line;
use crate::geometry::{CONTACT_TOLERANCE, least, round_length};
use crate::import::part::feature_volume::{Effect, FeatureVolume};

pub fn study(analyser: &Analyser<'_>, index: usize) -> (Facts, Vec<FramedApproach>) {
    let (volumes, solid, boss) = (analyser.volumes, analyser.solid, &analyser.volumes[index]);
    let (frame, direction) = (boss.frame, -boss.frame.axis);
    let foot = foot(analyser, index);
    let mut hosts = analyser.cuts_beside(index, direction);
    hosts.extend(
        volumes
            .neighbours(index, CONTACT_TOLERANCE)
            .into_iter()
            .filter(|&cut| volumes[cut].islands.contains(&index)),
    );
    hosts.extend(
        foot.map(|border| analyser.owner(border)).filter(|&owner| {
            owner != volumes.body && analyser.ranks[owner] < analyser.ranks[index]
        }),
    );
    let stands_in = |&&host: &&usize| {
        volumes[host].effect == Effect::Cuts
            && volumes[host]
                .contour
                .inset(volumes[host].frame.flat(frame.origin))
                > 0.0
    };
    // The material round an island starts at the mouth of its pocket.
    let mouth = least(
        hosts
            .iter()
            .filter(stands_in)
            .map(|&pocket| frame.depth(volumes[pocket].frame.origin)),
    );
    let highest = mouth.unwrap_or_else(|| volumes.reach(frame.axis) - frame.origin.dot(frame.axis));
    let cover = round_length((highest - boss.length).max(0.0));

    let mut faces = analyser.part.faces_of(index).to_vec();
    // Where it overhangs the body, its underside is not made by its tool.
    faces.retain(|&face| !solid[face].is_floor(frame.axis));
    let is_reachable = faces
        .iter()
        .all(|&face| solid.is_reachable(face, direction));
    faces.retain(|&face| solid[face].is_wall(direction));
    let outwards = |sample: &SurfaceSample| Some(sample.normal);
    let counts = |hit: &Hit, ray: &Line| hit.normal.dot(ray.direction) < -OPPOSITE;
    let gap = analyser.least_distance(&faces, &DistanceQuery::through_air(&outwards, &counts));
    let outline = OutlineFacts {
        area: round_length(section(boss)),
        perimeter: round_length(boss.contour.perimeter()),
        length: 2.0 * boss.radius().unwrap_or_default(),
        narrowest: gap.map(|gap| (analyser.rounded(&gap) * 1e3).round() / 1e3),
        open: mouth.is_none(),
        cover,
        ..OutlineFacts::default()
    };
    let access = FramedApproach::new(
        frame.reversed(),
        -boss.length - cover,
        0.0,
        hosts,
        Some(Footprint::of(&boss.contour)),
    );
    let facts = Facts {
        volume: section(boss) * boss.length,
        depth: boss.length,
        entry: foot.map(|border| analyser.face_beyond(border)),
        outline: Some(outline),
        ..Facts::default()
    };
    (facts, Vec::from_iter(is_reachable.then_some(access)))
}

/// The area of a round feature's cross-section.
pub fn section(feature: &FeatureVolume) -> f64 {
    PI * feature.radius().unwrap_or(0.0).powi(2)
}

/// The border with the face that a boss stands on, taken beyond any fillet.
fn foot<'a>(analyser: &Analyser<'a>, index: usize) -> Option<&'a Border> {
    let (solid, axis) = (analyser.solid, analyser.volumes[index].frame.axis);
    let is_rising = |border: &&Border| border.convexity != Convexity::Convex;
    let is_blend = |border: &Border| analyser.volumes[analyser.owner(border)].is_edge();
    let past_blend = |border: &'a Border| {
        let onwards =
            is_blend(border).then(|| solid[border.other].borders.iter().filter(is_rising));
        onwards.into_iter().flatten().chain([border])
    };
    let borders = analyser
        .borders(index)
        .filter(is_rising)
        .flat_map(past_blend);
    let supports = borders.filter(|border| {
        !is_blend(border) && analyser.owner(border) != index && border.far_normal.dot(axis) > 0.1
    });
    Border::longest(supports)
}
