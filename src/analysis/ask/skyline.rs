//! What stands round a cut, in the way of a tool's shank and holder.

use std::cell::Cell;
use std::collections::BTreeMap;

use glam::{DVec2, DVec3};

use super::Way;
use super::hosts::Hosts;
use crate::analysis::{Approach, BodySide};
use crate::geometry::contour::Contour;
use crate::geometry::index::Index;
use crate::geometry::mesh::{Mesh, Triangle};
use crate::geometry::space::{Bounds, aligned};
use crate::geometry::{FACET_ERROR, SEATED, SKIN, extremes, least, plane};
use crate::import::part::feature::{Feature, Role};
use crate::import::part::meshed::{Meshed, cut};
use crate::import::part::scene::Scene;
use crate::import::part::{FaceName, FaceRef, Form};

/// How far beyond the outline the skyline goes.
pub const HORIZON: f64 = 60.0;
/// A slope counts as stairs that lie above it. This is the first stair's height, and their growth.
const FIRST_STAIR: f64 = 0.5;
const STAIR_GROWTH: f64 = 1.25;

/// The area that a cut covers, seen along its approach: polygons, grown by a radius.
pub struct Footprint {
    polygons: Vec<Vec<DVec2>>,
    radius: f64,
    /// It is everything outside the polygons instead.
    inverted: bool,
    /// Over the polygons, if they are many.
    pieces: Option<Index>,
}

impl Footprint {
    pub fn of(contour: &Contour) -> Self {
        match contour {
            Contour::Circle(radius) => Self {
                polygons: vec![vec![DVec2::ZERO]],
                radius: *radius,
                inverted: false,
                pieces: None,
            },
            Contour::Polygon(polygon) => Self {
                inverted: polygon.surround.is_some(),
                ..Self::of_polygons(vec![polygon.points.clone()])
            },
        }
    }

    pub fn of_polygons(polygons: Vec<Vec<DVec2>>) -> Self {
        let boxes = polygons
            .iter()
            .map(|points| Bounds::around(points.iter().map(|point| point.extend(0.0))));
        Self {
            pieces: (polygons.len() > 8).then(|| Index::new(boxes)),
            polygons,
            radius: 0.0,
            inverted: false,
        }
    }

    /// The box round it, at depth zero.
    pub fn bounds(&self) -> Bounds {
        Bounds::around(
            self.polygons
                .iter()
                .flatten()
                .map(|point| point.extend(0.0)),
        )
        .grown(self.radius)
    }

    /// Its outermost places in some directions all round, each with its direction.
    pub fn spokes(&self, count: usize) -> Vec<(DVec2, DVec2)> {
        let directions =
            (0..count).map(|k| DVec2::from_angle(std::f64::consts::TAU * k as f64 / count as f64));
        directions
            .flat_map(|outwards| {
                let points = || self.polygons.iter().flatten().copied();
                let furthest = extremes(points().map(|point| point.dot(outwards))).1;
                // A side that faces this way is sounded at both ends and in the middle.
                let side = points().filter(|point| point.dot(outwards) > furthest - SEATED);
                let (first, last) = extremes(side.map(|point| point.dot(outwards.perp())));
                let places = if last - first > 1.0 {
                    vec![first, first.midpoint(last), last]
                } else {
                    vec![first.midpoint(last)]
                };
                places.into_iter().map(move |place| {
                    (
                        outwards * (furthest + self.radius) + outwards.perp() * place,
                        outwards,
                    )
                })
            })
            .collect()
    }

    pub fn gap(&self, polygon: &[DVec2]) -> f64 {
        let gap = if self.inverted {
            plane::gap_within
        } else {
            plane::polygon_gap
        };
        let gaps = match &self.pieces {
            Some(pieces) => {
                let bounds = Bounds::around(polygon.iter().map(|point| point.extend(0.0)));
                let nearest = Cell::new(f64::INFINITY);
                let could_be_nearer = |own: &Bounds| {
                    (own.min - bounds.max)
                        .max(bounds.min - own.max)
                        .max(DVec3::ZERO)
                        .length()
                        < nearest.get()
                };
                pieces
                    .find(could_be_nearer)
                    .for_each(|k| nearest.set(nearest.get().min(gap(&self.polygons[k], polygon))));
                Some(nearest.get())
            }
            None => least(self.polygons.iter().map(|own| gap(own, polygon))),
        };
        (gaps.unwrap_or(f64::INFINITY) - self.radius).max(0.0)
    }
}

/// The states of the workpiece from which cuts start, each built once.
pub struct Workpieces<'a> {
    scene: &'a Scene,
    part: &'a Meshed,
    sides: &'a [BodySide],
    /// By the cuts that are made and the sides whose bosses are still buried.
    built: BTreeMap<(Vec<usize>, Vec<usize>), Workpiece>,
}

struct Workpiece {
    triangles: Vec<Triangle>,
    index: Index,
}

impl<'a> Workpieces<'a> {
    pub fn new(scene: &'a Scene, part: &'a Meshed, sides: &'a [BodySide]) -> Self {
        Self {
            scene,
            part,
            sides,
            built: BTreeMap::new(),
        }
    }

    /// Completes an approach with its skyline; `None` if it turns out to be overhung.
    pub fn survey(
        &mut self,
        index: usize,
        entry: Option<FaceRef>,
        way: Way,
        hosts: &Hosts,
    ) -> Option<Approach> {
        let (
            scene,
            Way {
                approach,
                frame,
                footprint,
            },
        ) = (self.scene, way);
        let headroom = scene.reach(-frame.axis) + frame.origin.dot(frame.axis);
        let Some(footprint) = footprint.filter(|_| headroom > SKIN) else {
            return Some(approach);
        };
        let hosts = hosts.with_theirs(&approach.hosts);
        let buried = self.buried_sides(index, entry, frame.axis, &hosts);
        let workpiece = self.workpiece(hosts, buried);

        let above = footprint
            .bounds()
            .grown(HORIZON)
            .corners()
            .into_iter()
            .map(|corner| corner.truncate());
        let above = Bounds::around(
            above.flat_map(|corner| [SKIN, headroom].map(|height| frame.point(corner, -height))),
        );
        let mut skyline = Vec::new();
        for triangle in workpiece.index.near(above).map(|k| &workpiece.triangles[k]) {
            let corners = triangle
                .corners
                .map(|corner| (frame.flat(corner), -frame.depth(corner)));
            let radius = scene[triangle.surface.feature].radius().unwrap_or(0.0);
            let noise = if triangle.surface.is_curved() {
                FACET_ERROR * radius
            } else {
                0.0
            };
            // Surfaces that face the tool are the tops of everything else.
            if triangle.surface.normal.dot(frame.axis) > -SKIN
                || corners
                    .iter()
                    .all(|(_, height)| *height <= noise + 5.0 * SKIN)
            {
                continue;
            }
            if juts_into(&scene[index], &corners, SEATED + FACET_ERROR * radius) {
                return None;
            }
            skyline.extend(stairs(&footprint, corners));
        }
        Some(Approach {
            skyline: staircase(skyline),
            ..approach
        })
    }

    /// The sides that may still hold the material round their bosses when a feature is cut.
    fn buried_sides(
        &self,
        index: usize,
        entry: Option<FaceRef>,
        direction: DVec3,
        hosts: &[usize],
    ) -> Vec<usize> {
        let starts_on = |side: &BodySide| {
            let face = FaceRef {
                feature: self.scene.body,
                face: FaceName::Side(side.normal),
            };
            let on_island = side
                .islands
                .iter()
                .any(|island| *island == index || hosts.contains(island));
            on_island || entry == Some(face) || aligned(side.normal, -direction)
        };
        (0..self.sides.len())
            .filter(|&k| self.sides[k].relief > 0.0 && !starts_on(&self.sides[k]))
            .collect()
    }

    fn workpiece(&mut self, mut hosts: Vec<usize>, buried: Vec<usize>) -> &Workpiece {
        let Self {
            scene, part, sides, ..
        } = *self;
        hosts.retain(|&host| scene[host].role == Role::Cuts);
        self.built
            .entry((hosts, buried))
            .or_insert_with_key(|(hosts, buried)| {
                let raised = buried
                    .iter()
                    .filter_map(|&side| raised_body(scene, &sides[side]));
                let blank = raised.fold(part.envelope.clone(), |blank, raised| blank.plus(&raised));
                // With fewer cuts made more is in the way, so the blank is a safe stand-in.
                let workpiece = Some(cut(scene, &blank, hosts))
                    .filter(|mesh| !mesh.has_failed())
                    .unwrap_or(blank);
                let triangles: Vec<_> = workpiece.triangles().collect();
                Workpiece {
                    index: Index::new(
                        triangles
                            .iter()
                            .map(|triangle| Bounds::around(triangle.corners)),
                    ),
                    triangles,
                }
            })
    }
}

/// The body, grown on one side to the top of its bosses.
fn raised_body(scene: &Scene, side: &BodySide) -> Option<Mesh> {
    let shift = side.normal.min(DVec3::ZERO) * side.relief;
    let form = match scene[scene.body].form {
        Form::Box { corner, size } => Form::Box {
            corner: corner + shift,
            size: size + side.normal.abs() * side.relief,
        },
        Form::Cylinder {
            base,
            diameter,
            length,
        } => Form::Cylinder {
            base: base + shift,
            diameter,
            length: length + side.relief,
        },
        _ => return None,
    };
    Some(Mesh::new(
        &Feature::new(&form, scene.space).ok()?.solid.facets(),
        scene.body,
    ))
}

/// Whether a corner of the workpiece stands over a cut, between the lines that found its way clear.
fn juts_into(feature: &Feature, corners: &[(DVec2, f64)], slack: f64) -> bool {
    let over = |&(point, height): &(DVec2, f64)| {
        height > FIRST_STAIR && feature.contour.inset(point) > slack
    };
    feature.form.is_sunk() && feature.spares.is_empty() && corners.iter().any(over)
}

/// (radius, height) pairs that bound a triangle, whose corners are given with their heights.
pub fn stairs(footprint: &Footprint, corners: [(DVec2, f64); 3]) -> Vec<(f64, f64)> {
    let (bottom, top) = extremes(corners.map(|(_, height)| height));
    let next = |&(_, tread): &(f64, f64)| (tread < top).then_some((tread, tread * STAIR_GROWTH));
    let stairs = std::iter::successors(Some((0.0, FIRST_STAIR)), next)
        .filter(move |&(_, tread)| tread >= bottom);
    let gaps = stairs.map(move |(foot, tread)| {
        let above_foot = plane::clip(&corners.map(|(point, height)| (point, height - foot)));
        (footprint.gap(&above_foot), tread.min(top))
    });
    gaps.filter(|&(gap, _)| gap <= HORIZON).collect()
}

/// The pairs that no other is both as near and as high as, rounded and in ascending order.
pub fn staircase(pairs: Vec<(f64, f64)>) -> Vec<(f64, f64)> {
    let round = |value: f64| (value * 1e3).round() / 1e3;
    let mut pairs: Vec<_> = pairs
        .into_iter()
        .map(|(radius, height)| (round(radius), round(height)))
        .collect();
    pairs.sort_by(|a, b| a.0.total_cmp(&b.0).then(b.1.total_cmp(&a.1)));
    pairs.dedup_by(|further, kept| further.1 <= kept.1);
    pairs
}
