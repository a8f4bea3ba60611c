//! The true surfaces behind the facets of each feature's volume.

use std::collections::BTreeMap;

use glam::{DVec2, DVec3};

use super::Form;
use super::edge::EdgeSegment;
use super::feature_volume::FeatureVolume;
use super::volumes::FeatureVolumes;
use crate::geometry::brep::Surface;
use crate::geometry::brep::from_mesh::Provenance;
use crate::geometry::contour::Contour;
use crate::geometry::index::Index;
use crate::geometry::interval::Patch;
use crate::geometry::mesh::Triangle;
use crate::geometry::solid::Solid;
use crate::geometry::space::{Bounds, Line, parallel};
use crate::geometry::{FACET_ERROR, PROBE_OFFSET, cyclic_pairs};

/// A facet's normal has at least this dot product with that of its surface.
const FACING: f64 = 0.95;

/// By feature, the surfaces on which its curved facets may lie.
pub struct TrueSurfaces<'a> {
    volumes: &'a FeatureVolumes,
    candidates: Vec<Candidates>,
}

#[derive(Default)]
struct Candidates {
    surfaces: Vec<Surface>,
    /// Which surface each box of the index holds a piece of.
    numbers: Vec<usize>,
    index: Index,
}

impl Candidates {
    fn new(surfaces: Vec<Surface>, pieces: Vec<(usize, Bounds)>) -> Self {
        let (numbers, boxes): (Vec<_>, Vec<_>) = pieces.into_iter().unzip();
        Self {
            surfaces,
            numbers,
            index: Index::new(boxes),
        }
    }

    /// The surface that best fits a facet with this point and normal, and its number.
    fn best(&self, point: DVec3, normal: DVec3) -> Option<(usize, Surface)> {
        let near = self
            .index
            .near(Bounds::around([point]))
            .map(|piece| self.numbers[piece]);
        let fitting = near.filter_map(|number| {
            let (distance, ideal) = self.surfaces[number].offset(point);
            (ideal.dot(normal).abs() > FACING).then_some((distance.abs(), number))
        });
        let (_, number) = fitting.min_by(|a, b| a.0.total_cmp(&b.0).then(a.1.cmp(&b.1)))?;
        Some((number, self.surfaces[number]))
    }
}

impl<'a> TrueSurfaces<'a> {
    pub fn new(volumes: &'a FeatureVolumes) -> Self {
        let mut all = Self {
            volumes,
            candidates: volumes.features.iter().map(walls).collect(),
        };
        for edge in volumes.select(FeatureVolume::is_edge) {
            all.candidates[edge] = all.blends(&volumes[edge]);
        }
        all
    }

    pub fn provenance(&self, triangle: &Triangle) -> Provenance {
        let tag = triangle.surface;
        let feature = &self.volumes[tag.owner];
        // Where a chamfer or fillet ends, it leaves a scrap of face that no tool of its own makes.
        let owner = if feature.is_edge() && tag.patch == Patch::Top {
            self.volumes.body
        } else {
            tag.owner
        };
        let surface = match (tag.is_curved(), &feature.form) {
            (false, _) => None,
            (true, Form::Relief { .. }) => Some((0, Surface::Free)),
            (true, _) => self.candidates[tag.owner].best(triangle.centre(), tag.normal),
        };
        Provenance { owner, surface }
    }

    /// Along a straight edge a blend is a plane or a cylinder, and along a round one a cone or a torus.
    fn blends(&self, blend: &FeatureVolume) -> Candidates {
        let (mut surfaces, mut pieces, mut by_wall) = (Vec::new(), Vec::new(), BTreeMap::new());
        for (edge, segment) in blend
            .edges
            .iter()
            .flat_map(|edge| edge.segments.iter().map(move |segment| (edge, segment)))
        {
            let mut add = |surface| {
                surfaces.push(surface);
                surfaces.len() - 1
            };
            let number = match self.round_wall(segment) {
                Some((key, axis, exact)) => *by_wall
                    .entry((key, (axis.along(exact.from) / PROBE_OFFSET).round() as i64))
                    .or_insert_with(|| add(blend_surface(&blend.form, &exact, Some(axis)))),
                None => add(blend_surface(&blend.form, segment, None)),
            };
            let reach = 2.0 * edge.setback(&blend.form) / (edge.angle / 2.0).sin() + PROBE_OFFSET;
            pieces.push((
                number,
                Bounds::around([segment.from, segment.to]).grown(reach),
            ));
        }
        Candidates::new(surfaces, pieces)
    }

    /// If a segment runs round a curved wall: which wall, its axis, and the segment as the true surfaces have it.
    fn round_wall(&self, segment: &EdgeSegment) -> Option<((usize, usize), Line, EdgeSegment)> {
        let side = segment.faces.iter().position(|face| face.is_curved())?;
        let (wall, flat, middle) = (
            segment.faces[side],
            segment.faces[1 - side],
            segment.from.midpoint(segment.to),
        );
        let (number, surface) = self.candidates[wall.owner].best(middle, wall.normal)?;
        let axis = surface
            .axis()
            .filter(|axis| parallel(axis.direction, flat.normal))?;
        let (distance, normal) = surface.facing(middle, wall.normal).offset(middle);
        let across = normal.reject_from_normalized(flat.normal);
        let from = middle - across * distance / across.length_squared();
        let mut faces = segment.faces;
        faces[side].normal = normal;
        Some((
            (wall.owner, number),
            axis,
            EdgeSegment {
                from,
                to: from + segment.to - segment.from,
                faces,
            },
        ))
    }
}

/// The cylinders and cones of a feature that is no blend.
fn walls(feature: &FeatureVolume) -> Candidates {
    let frame = feature.frame;
    let mut surfaces: Vec<_> = match (&feature.solid, &feature.contour) {
        (Solid::Turned(_, profile), _) => cyclic_pairs(profile)
            .filter(|((from, _), (to, _))| from.y != to.y && from.x.max(to.x) > 0.0)
            .map(|((from, _), (to, _))| {
                (
                    Surface::revolved(frame.line(DVec2::ZERO), from, to),
                    DVec2::ZERO,
                    from.x.max(to.x),
                    [from.y, to.y],
                )
            })
            .collect(),
        (solid, Contour::Polygon(polygon)) => {
            let start = frame.origin.dot(frame.axis);
            let depths = [
                -solid.reach(-frame.axis) - start,
                solid.reach(frame.axis) - start,
            ];
            let cylinder = |&(centre, radius): &(DVec2, f64)| {
                (
                    Surface::Cylinder {
                        axis: frame.line(centre),
                        radius,
                        hollow: false,
                    },
                    centre,
                    radius,
                    depths,
                )
            };
            polygon.arcs.iter().map(cylinder).collect()
        }
        _ => Vec::new(),
    };
    // The two corners at the end of a slot lie on one cylinder.
    let is_same = |a: &(Surface, DVec2, f64, [f64; 2]), b: &(Surface, DVec2, f64, [f64; 2])| {
        a.1.distance(b.1) + (a.2 - b.2).abs() < 1e-6 && a.3 == b.3
    };
    surfaces.dedup_by(|next, kept| is_same(next, kept));
    if let [first, .., last] = surfaces.as_slice()
        && is_same(first, last)
    {
        surfaces.pop();
    }
    let pieces = surfaces
        .iter()
        .enumerate()
        .map(|(number, &(_, centre, radius, [from, to]))| {
            let local =
                Bounds::around([(centre - radius).extend(from), (centre + radius).extend(to)]);
            let corners = local
                .corners()
                .map(|corner| frame.point(corner.truncate(), corner.z));
            (
                number,
                Bounds::around(corners).grown(FACET_ERROR * radius + PROBE_OFFSET),
            )
        });
    let pieces = pieces.collect();
    Candidates::new(
        surfaces.into_iter().map(|(surface, ..)| surface).collect(),
        pieces,
    )
}

/// The surface of a chamfer or fillet on a segment, which is straight or runs round `axis`.
fn blend_surface(form: &Form, segment: &EdgeSegment, axis: Option<Line>) -> Surface {
    let ([first, second], hollow) = (segment.spread(), false);
    let bisector = (first + second).normalize_or_zero();
    let place = |axis: Line, point: DVec3| {
        let outward = axis.outward(segment.from).normalize_or_zero();
        DVec2::new(axis.outward(point).dot(outward), axis.along(point))
    };
    match (form, axis) {
        (&Form::Chamfer { size, .. }, None) => {
            Surface::Plane(Line::new(segment.from + first * size, bisector))
        }
        (&Form::Chamfer { size, .. }, Some(axis)) => Surface::revolved(
            axis,
            place(axis, segment.from + first * size),
            place(axis, segment.from + second * size),
        ),
        (&Form::Fillet { radius, .. }, axis) => {
            let centre =
                segment.from + bisector * radius / (first.angle_between(second) / 2.0).sin();
            match axis.map(|axis| (axis, place(axis, centre))) {
                None => Surface::Cylinder {
                    axis: Line::new(centre, segment.tangent()),
                    radius,
                    hollow,
                },
                Some((_, place)) if place.x < PROBE_OFFSET => Surface::Sphere {
                    centre,
                    radius,
                    hollow,
                },
                Some((axis, place)) => Surface::Torus {
                    axis: Line::new(axis.at(place.y), axis.direction),
                    major: place.x,
                    radius,
                    hollow,
                },
            }
        }
        _ => Surface::Free,
    }
}
