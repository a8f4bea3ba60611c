//! Pockets, slots, steps, outlines and face grooves.

use glam::DVec3;

use super::{Survey, order};
use crate::analysis::ask::Way;
use crate::analysis::ask::skyline::Footprint;
use crate::analysis::{Facts, OutlineFacts};
use crate::geometry::brep::{Bend, Face};
use crate::geometry::contour::Contour;
use crate::geometry::space::{Frame, Line};
use crate::geometry::{SEATED, extremes, least, plane, tidy};
use crate::import::part::Form;
use crate::import::part::feature::Role;

/// Walls whose normals have a dot product below this face each other; others form a corner.
const OPPOSITE: f64 = -0.7;

pub fn study(survey: &Survey<'_>, index: usize, is_through: bool) -> (Facts, Vec<Way>) {
    let (scene, solid, feature) = (survey.scene, survey.solid, &survey.scene[index]);
    let (Form::Prism { at, axis, .. } | Form::Annulus { at, axis, .. }) = feature.form else {
        return Default::default();
    };
    let is_outer = feature.form.is_outer_contour();
    let frame = if feature.role == Role::Cuts {
        feature.frame
    } else {
        Frame::round(at, axis)
    };
    let top = at.dot(axis);
    let bottom = if is_outer {
        scene[scene.body].solid.reach(axis)
    } else {
        solid.span(&survey.model.faces[index], axis).1
    };
    let points: Vec<_> = survey
        .spots(index)
        .iter()
        .map(|spot| survey.beside(spot))
        .collect();
    let way = |frame: Frame, top: f64, bottom: f64| {
        let (hosts, start) = if is_outer {
            (Vec::new(), top)
        } else {
            survey.clear_way(index, &points, frame.axis, top)
        };
        let footprint = if feature.role == Role::Cuts {
            Footprint::of(&feature.contour)
        } else {
            super::skyline::footprint(survey, index, &frame)
        };
        let origin = frame.origin.dot(frame.axis);
        let mut way = Way::new(
            frame,
            start - origin,
            bottom - origin,
            hosts,
            Some(footprint),
        );
        way.approach.cover = tidy(top - start);
        way.approach.overrun = overrun(survey, &points, frame.axis, bottom).filter(|_| is_through);
        way
    };
    let mut ways = Vec::new();
    if survey.is_reachable(index, axis) {
        ways.push(way(frame, top, bottom));
    }
    if is_through && survey.is_reachable(index, -axis) {
        ways.push(way(frame.reversed(), -bottom, -top));
    }

    let outline = outline(survey, index, &frame, is_through);
    let depth = ways.first().map_or(bottom - top, |way| way.approach.depth);
    let longest = |direction: DVec3| {
        order::rim(survey, index, direction)
            .into_iter()
            .max_by(|a, b| a.length().total_cmp(&b.length()))
            .map(|border| survey.face_beyond(border))
    };
    let body_side = |normal: DVec3| crate::import::part::FaceRef {
        feature: scene.body,
        face: crate::import::part::FaceName::Side(normal),
    };
    let facts = Facts {
        volume: outline.area * depth,
        depth: tidy(bottom - top),
        entry: longest(axis),
        exit: is_through.then(|| longest(-axis).unwrap_or(body_side(axis))),
        outline: Some(outline),
        ..Facts::default()
    };
    (facts, ways)
}

/// The free depth beyond the level at which a cut comes out, if anything limits it.
pub fn overrun(survey: &Survey<'_>, points: &[DVec3], direction: DVec3, level: f64) -> Option<f64> {
    let rays = points.iter().map(|&point| {
        Line::new(
            point + direction * (level - SEATED - point.dot(direction)),
            direction,
        )
    });
    least(
        rays.filter_map(|ray| survey.solid.obstacle(ray, f64::INFINITY))
            .map(|hit| (hit.t - SEATED).max(0.0)),
    )
    .map(|depth| (depth * 100.0).floor() / 100.0)
}

/// Its own walls, and those of other features that its floor runs into.
fn walls<'s>(survey: &'s Survey<'_>, index: usize, axis: DVec3) -> Vec<&'s Face> {
    let solid = survey.solid;
    let floors = survey.faces(index).filter(|face| face.is_floor(axis));
    let standing = floors
        .flat_map(|floor| &floor.borders)
        .filter(|border| border.bend == Bend::Concave)
        .map(|border| border.other);
    let mut walls: Vec<_> = survey.model.faces[index]
        .iter()
        .copied()
        .chain(standing)
        .filter(|&face| solid[face].is_wall(axis))
        .collect();
    walls.sort_unstable();
    walls.dedup();
    walls.into_iter().map(|face| &solid[face]).collect()
}

fn outline(survey: &Survey<'_>, index: usize, frame: &Frame, is_through: bool) -> OutlineFacts {
    let (solid, feature, axis) = (survey.solid, &survey.scene[index], frame.axis);
    let walls = walls(survey, index, axis);
    let bottom = solid.span(&survey.model.faces[index], axis).1;
    let body = frame.enclose(survey.scene.space.corners());
    let is_here = |point: DVec3| {
        feature.role != Role::Cuts
            || feature.contour.inset(frame.flat(point)) > -super::INSET - solid.margin()
    };

    let sharp = walls
        .iter()
        .flat_map(|wall| &wall.borders)
        .filter(|border| {
            border.bend == Bend::Concave
                && solid[border.other].is_wall(axis)
                && (is_through
                    || walls
                        .iter()
                        .any(|wall| std::ptr::eq(*wall, &solid[border.other])))
                && border
                    .points()
                    .any(|point| point.dot(axis) < bottom - SEATED && is_here(point))
        });
    let sharp = sharp.count().div_ceil(2);
    let radii: Vec<_> = walls
        .iter()
        .filter_map(|wall| wall.hollow_radius())
        .collect();
    let narrowest = least(
        walls
            .iter()
            .flat_map(|wall| wall.spots())
            .filter(|spot| spot.point.dot(axis) < bottom && is_here(spot.point))
            .filter_map(|spot| {
                let hit = solid.obstacle(
                    Line::new(spot.point + spot.normal * SEATED, spot.normal),
                    f64::INFINITY,
                )?;
                // Both ends are taken from the facets to the true surfaces.
                let far = solid[hit.face]
                    .surface
                    .offset(spot.point + spot.normal * (hit.t + SEATED))
                    .0;
                (hit.normal.dot(spot.normal) < OPPOSITE).then_some(hit.t + SEATED + far)
            }),
    );
    let across = |wall: &&Face| {
        let (top, bottom) = wall.span(axis);
        wall.area() / (bottom - top).max(SEATED)
    };
    let polygon_area = match &feature.contour {
        Contour::Polygon(polygon) if polygon.surround.is_some() => {
            body.size().x * body.size().y + plane::signed_area(&polygon.points)
        }
        Contour::Polygon(polygon) => polygon.area(),
        Contour::Circle(_) => 0.0,
    };
    let own = frame.enclose(
        survey
            .faces(index)
            .flat_map(|face| face.points.iter().copied()),
    );
    let is_open = |floor: &Face| {
        floor.borders.iter().any(|border| {
            border.bend != Bend::Concave
                && opens_outwards(survey, border.other, axis, border.length(), narrowest)
        })
    };
    let coarse = |sum: f64| (sum * 10.0).round() / 10.0;
    OutlineFacts {
        area: coarse(if is_through {
            polygon_area.max(0.0)
        } else {
            survey
                .faces(index)
                .map(|face| face.area_towards(axis))
                .sum()
        })
        .max(0.1),
        perimeter: coarse(walls.iter().map(across).sum()),
        length: coarse(own.size().truncate().max_element()).max(0.1),
        narrowest: least(
            narrowest
                .into_iter()
                .chain(incircle(&feature.contour, &walls, frame)),
        )
        .map(|width| tidy((width * 100.0 + 0.3).round() / 100.0)),
        corner_radius: least(radii.iter().copied().chain((sharp > 0).then_some(0.0)))
            .map(|radius| (radius * 1e3).round() / 1e3),
        corners: sharp + radii.len(),
        open: feature.form.is_outer_contour()
            || walls.is_empty()
            || if is_through {
                reaches_rim(&own, &body)
            } else {
                survey
                    .faces(index)
                    .filter(|face| face.is_floor(axis))
                    .any(is_open)
            },
        cover: 0.0,
    }
}

/// Whether the face below the edge of a floor is one that no stock lies beyond.
fn opens_outwards(
    survey: &Survey<'_>,
    below: usize,
    axis: DVec3,
    length: f64,
    narrowest: Option<f64>,
) -> bool {
    let owner = &survey.scene[survey.model.owners[below]];
    let is_outside = |owner: &crate::import::part::feature::Feature| {
        owner.form.is_body() || owner.is_outer_ring() || owner.form.is_outer_contour()
    };
    let further = survey.solid[below]
        .borders
        .iter()
        .filter(|border| owner.is_edge() && survey.solid[border.other].is_wall(axis));
    (is_outside(owner)
        || further
            .into_iter()
            .any(|border| is_outside(&survey.scene[survey.owner(border)])))
        && length > narrowest.unwrap_or(0.0).min(10.0) / 2.0
}

fn reaches_rim(
    own: &crate::geometry::space::Bounds,
    body: &crate::geometry::space::Bounds,
) -> bool {
    (own.min - body.min)
        .truncate()
        .min((body.max - own.max).truncate())
        .min_element()
        < SEATED
}

/// The widest circle within walls that close right round, of which none need face another.
fn incircle(contour: &Contour, walls: &[&Face], frame: &Frame) -> Option<f64> {
    let Contour::Polygon(polygon) = contour else {
        return None;
    };
    let is_closed = !walls.is_empty()
        && polygon.surround.is_none()
        && walls
            .iter()
            .flat_map(|wall| wall.area_vectors())
            .sum::<DVec3>()
            .length()
            < 0.05 * walls.iter().map(|wall| wall.area()).sum::<f64>();
    let on_rim = |wall: &&Face| contour.inset(frame.flat(wall.points[0])).abs() < 0.1;
    let (min, max) = contour.extent();
    let places = (0..441)
        .map(|k| min + (max - min) * glam::DVec2::new(f64::from(k % 21), f64::from(k / 21)) / 20.0);
    (is_closed && walls.iter().all(on_rim))
        .then(|| 2.0 * extremes(places.map(|place| contour.inset(place))).1)
        .filter(|&diameter| diameter > SEATED)
}
