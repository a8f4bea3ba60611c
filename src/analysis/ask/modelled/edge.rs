//! Chamfers and fillets.

use std::f64::consts::FRAC_PI_4;

use glam::DVec3;

use super::{Survey, round, skyline};
use crate::analysis::ask::Way;
use crate::analysis::{EdgeFacts, Facts};
use crate::geometry::brep::{Bend, Face, Spot};
use crate::geometry::space::{Frame, Line, SIX_WAYS};
use crate::geometry::{SEATED, extremes, least, tidy};
use crate::import::part::Form;

pub fn study(survey: &Survey<'_>, index: usize) -> (Facts, Vec<Way>) {
    let (scene, solid) = (survey.scene, survey.solid);
    let (size, is_fillet) = match scene[index].form {
        Form::Fillet { radius, .. } => (radius, true),
        Form::Chamfer { size, .. } => (size, false),
        _ => return Default::default(),
    };
    let largest = survey
        .faces(index)
        .max_by(|a, b| a.area().total_cmp(&b.area()));
    let sharp = |bend: Bend| {
        survey
            .borders(index)
            .filter(|border| border.bend == bend)
            .map(|border| border.length())
            .sum::<f64>()
    };
    let is_concave = if is_fillet {
        largest
            .and_then(Face::tightest_curve)
            .is_some_and(|(_, is_hollow)| is_hollow)
    } else {
        sharp(Bend::Concave) > sharp(Bend::Convex)
    };
    let turning_axis = survey.turning_axis(index);

    let flats = survey
        .borders(index)
        .filter_map(|border| solid[border.other].surface.normal())
        .map(|normal| (-normal * 1e6).round().normalize() + 0.0);
    let mut directions: Vec<_> = SIX_WAYS
        .into_iter()
        .take(if turning_axis.is_some() { 2 } else { 6 })
        .collect();
    for flat in flats {
        if directions.iter().all(|known| known.distance(flat) > 1e-3) {
            directions.push(flat);
        }
    }
    let mut usable: Vec<_> = directions
        .iter()
        .copied()
        .filter(|&direction| survey.is_reachable(index, direction))
        .collect();
    let is_sideways = |direction: DVec3| survey.faces(index).all(|face| face.is_wall(direction));
    // A form tool serves only where the edge is square to it, so such ways stand alone if there are any.
    let is_square = |direction: DVec3| {
        !is_sideways(direction) && is_square(survey, index, direction, is_fillet)
    };
    let has_square = usable.iter().any(|&direction| is_square(direction));
    usable.retain(|&direction| is_sideways(direction) || is_square(direction) || !has_square);
    let is_radial = usable.is_empty() && turning_axis.is_some();
    let directions = if is_radial {
        SIX_WAYS[..2].to_vec()
    } else {
        usable
    };

    let way = |&direction: &DVec3| {
        let (top, bottom) = solid.span(&survey.model.faces[index], direction);
        let mut hosts: Vec<_> = survey
            .borders(index)
            .map(|border| survey.owner(border))
            .collect();
        hosts.retain(|&owner| owner != scene.body && !scene[owner].is_edge());
        hosts.extend(round::cuts_beside(survey, index, direction));
        let points: Vec<_> = survey
            .spots(index)
            .iter()
            .step_by(4)
            .map(|spot| survey.beside(spot))
            .collect();
        let (clearers, start) = if is_radial {
            (Vec::new(), top)
        } else {
            survey.clear_way(index, &points, direction, top)
        };
        hosts.extend(clearers);
        let frame = Frame::round(DVec3::ZERO, direction);
        // The cut that makes a floor also clears what lies over the floor's own edge.
        let has_floor = survey.borders(index).any(|border| {
            solid[border.other].is_floor(direction) && scene[survey.owner(border)].form.is_sunk()
        });
        let start = if has_floor { top } else { start };
        let cover = if is_sideways(direction) {
            0.0
        } else {
            tidy(top - start)
        };
        let mut way = Way::new(
            frame,
            start,
            bottom,
            hosts,
            Some(skyline::footprint(survey, index, &frame)),
        );
        way.approach.cover = cover;
        (way.approach.sideways, way.approach.radial) = (is_sideways(direction), is_radial);
        way
    };
    let ways: Vec<_> = directions.iter().map(way).collect();

    let area: f64 = survey.faces(index).map(Face::area).sum();
    let (width, section) = if is_fillet {
        (2.0 * FRAC_PI_4 * size, (1.0 - FRAC_PI_4) * size * size)
    } else {
        (size * 2f64.sqrt(), size * size / 2.0)
    };
    let length = ((area / width * 10.0).round() / 10.0).max(0.1);
    let axis = largest
        .and_then(|face| face.surface.axis())
        .filter(|&axis| {
            survey
                .faces(index)
                .all(|face| face.is_round(axis) && !face.is_wall(axis.direction))
        })
        .or(turning_axis);
    let spots = survey.spots(index);
    let is_in_hole = axis.is_some_and(|axis| {
        let facets = survey
            .faces(index)
            .flat_map(|face| face.corners().zip(face.area_vectors()));
        facets
            .map(|([corner, ..], area)| area.dot(axis.outward(corner)))
            .sum::<f64>()
            < 0.0
    });
    let radii = axis.map(|axis| {
        extremes(
            survey
                .faces(index)
                .flat_map(|face| <[f64; 2]>::from(face.radii(axis))),
        )
    });
    let head_on: Vec<_> = directions
        .iter()
        .copied()
        .filter(|&direction| !is_sideways(direction))
        .collect();
    let edge = EdgeFacts {
        length,
        diameter: radii.map(|(inner, outer)| {
            tidy(
                2.0 * if is_in_hole != is_concave {
                    inner
                } else {
                    outer
                },
            )
        }),
        concave: is_concave,
        in_hole: is_in_hole,
        mitres: survey
            .faces(index)
            .flat_map(|face| &face.borders)
            .filter(|border| border.bend == Bend::Concave && survey.owner(border) == index)
            .count()
            .div_ceil(2),
        angle: if has_square || head_on.is_empty() {
            90.0
        } else {
            corner_angle(survey, index, is_fillet)
        },
        room: least(directions.iter().filter_map(|&direction| {
            room(
                survey,
                index,
                &spots,
                direction,
                if is_concave { size } else { 0.0 },
            )
        })),
        drop: if is_concave {
            Some(0.0)
        } else {
            least(
                head_on
                    .iter()
                    .filter_map(|&direction| drop(survey, index, direction)),
            )
        },
    };
    let entry = survey
        .borders(index)
        .max_by(|a, b| a.length().total_cmp(&b.length()))
        .map(|border| survey.face_beyond(border));
    (
        Facts {
            volume: (section * length).max(0.01),
            depth: size,
            entry,
            coaxial: turning_axis.is_some(),
            edge: Some(edge),
            ..Facts::default()
        },
        ways,
    )
}

/// Whether a chamfer lies at 45° to a tool all along, or a fillet turns from facing it to its side.
fn is_square(survey: &Survey<'_>, index: usize, direction: DVec3, is_fillet: bool) -> bool {
    let (least, most) = extremes(
        survey
            .faces(index)
            .flat_map(|face| <[f64; 2]>::from(face.lean(direction))),
    );
    let has_floor = survey
        .borders(index)
        .any(|border| survey.solid[border.other].is_floor(direction));
    let is_level = survey
        .borders(index)
        .filter(|border| survey.solid[border.other].is_floor(direction))
        .all(|border| {
            border.points().all(|point| {
                point.dot(direction)
                    < survey.solid.span(&survey.model.faces[index], direction).0 + SEATED
            })
        });
    let wanted = if is_fillet {
        (-1.0, 0.0)
    } else {
        (-0.5f64.sqrt(), -0.5f64.sqrt())
    };
    has_floor
        && (is_fillet || is_level)
        && (least - wanted.0).abs() < 0.02
        && (most - wanted.1).abs() < 0.02
}

/// The angle between the faces that an edge joins, but never a right one.
fn corner_angle(survey: &Survey<'_>, index: usize, is_fillet: bool) -> f64 {
    let longest = survey
        .borders(index)
        .max_by(|a, b| a.length().total_cmp(&b.length()));
    let angle = longest
        .filter(|_| !is_fillet)
        .map_or(90.0, |border| (180.0 - 2.0 * border.turn).round());
    if (angle - 90.0).abs() < 2.0 {
        88.0
    } else {
        angle
    }
}

/// The widest tool that fits between the edge and what lies across from it, and into its bends.
fn room(
    survey: &Survey<'_>,
    index: usize,
    spots: &[Spot],
    direction: DVec3,
    own_radius: f64,
) -> Option<f64> {
    let solid = survey.solid;
    let top = solid.span(&survey.model.faces[index], direction).0;
    let gaps = spots
        .iter()
        .filter(|spot| {
            spot.normal.dot(direction) > -0.75
                && (own_radius == 0.0 || spot.point.dot(direction) < top + 0.3 * own_radius)
        })
        .filter_map(|spot| {
            let outwards = spot
                .normal
                .reject_from_normalized(direction)
                .try_normalize()?;
            let hit = solid.obstacle(
                Line::new(spot.point + outwards * SEATED, outwards),
                f64::INFINITY,
            )?;
            (hit.normal
                .reject_from_normalized(direction)
                .normalize_or_zero()
                .dot(outwards)
                < -0.7)
                .then_some(hit.t + SEATED + 0.1 * own_radius)
        });
    let walls = survey
        .borders(index)
        .map(|border| &solid[border.other])
        .filter(|face| face.is_wall(direction));
    least(
        gaps.chain(
            walls
                .filter_map(Face::hollow_radius)
                .map(|radius| 2.0 * radius),
        ),
    )
    .map(|room| (room * 100.0).round() / 100.0)
}

/// How far below the top of a convex edge a tool's tip can go beside it.
fn drop(survey: &Survey<'_>, index: usize, direction: DVec3) -> Option<f64> {
    let solid = survey.solid;
    let top = solid.span(&survey.model.faces[index], direction).0;
    let feet = survey.borders(index).filter(|border| {
        solid[border.other].is_wall(direction) && border.length_along(direction) == 0.0
    });
    let rays = feet.flat_map(|border| {
        border
            .segments
            .iter()
            .filter(|[from, to]| (to - from).dot(direction).abs() < SEATED)
            .flat_map(|[from, to]| {
                let outwards = (to - from).cross(-direction).normalize_or_zero();
                [0.25, 0.75].map(|share| {
                    Line::new(
                        from.lerp(*to, share) + outwards * (solid.margin() + super::INSET),
                        direction,
                    )
                })
            })
    });
    least(rays.filter_map(|ray| {
        Some(solid.obstacle(ray, f64::INFINITY)?.t + ray.origin.dot(direction) - top)
    }))
    .map(|depth| (depth * 100.0).round() / 100.0)
}
