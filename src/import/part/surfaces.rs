//! The true surfaces behind the facets of each feature's volume.

use std::collections::{BTreeMap, BTreeSet};

use glam::{DVec2, DVec3};
use ordered_float::OrderedFloat;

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

struct Candidates {
    surfaces: Vec<Surface>,
    pieces: Vec<Piece>,
    index: Index,
}

/// Where the facets of one of the surfaces may lie.
struct Piece {
    number: usize,
    bounds: Bounds,
    /// For a piece of a blend, the planes at its two ends.
    mitres: Option<[Line; 2]>,
}

impl Candidates {
    fn new(surfaces: Vec<Surface>, pieces: Vec<Piece>) -> Self {
        Self {
            index: Index::new(pieces.iter().map(|piece| piece.bounds)),
            surfaces,
            pieces,
        }
    }

    /// The surface that best fits a facet with this point and normal, and its number.
    fn best(&self, point: DVec3, normal: DVec3) -> Option<(usize, Surface)> {
        let near = self
            .index
            .near(Bounds::around([point]))
            .map(|piece| &self.pieces[piece]);
        let fitting = near.filter_map(|piece| {
            let (distance, ideal) = self.surfaces[piece.number].offset(point);
            // Tangent neighbours fit equally well, so the mitre between them decides first.
            let is_beyond = piece
                .mitres
                .is_some_and(|[start, end]| start.along(point) < 0.0 || end.along(point) > 0.0);
            (ideal.dot(normal).abs() > FACING).then_some((
                is_beyond,
                OrderedFloat(distance.abs()),
                piece.number,
            ))
        });
        fitting
            .min()
            .map(|(.., number)| (number, self.surfaces[number]))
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
        let segments = blend.edges.iter().flat_map(|edge| {
            edge.segments
                .iter()
                .enumerate()
                .map(move |(k, segment)| (edge, k, segment))
        });
        for (edge, k, segment) in segments {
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
            let bounds = Bounds::around([segment.from, segment.to]).grown(reach);
            pieces.push(Piece {
                number,
                bounds,
                mitres: Some(edge.mitres(k)),
            });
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
    // Each is a side, in (radius, depth), that is revolved round a centre.
    let mut sides: Vec<(DVec2, [DVec2; 2])> = match (&feature.solid, &feature.contour) {
        (Solid::Turned(_, profile), _) => cyclic_pairs(profile)
            .map(|((from, _), (to, _))| (DVec2::ZERO, [from, to]))
            .filter(|(_, [from, to])| from.y != to.y && from.x.max(to.x) > 0.0)
            .collect(),
        (solid, Contour::Polygon(polygon)) => {
            let start = frame.origin.dot(frame.axis);
            let depths = [
                -solid.reach(-frame.axis) - start,
                solid.reach(frame.axis) - start,
            ];
            let side = |&(centre, radius): &(DVec2, f64)| {
                (centre, depths.map(|depth| DVec2::new(radius, depth)))
            };
            polygon.arcs.iter().map(side).collect()
        }
        _ => Vec::new(),
    };
    // The two corners at the end of a slot lie on one cylinder.
    let mut seen = BTreeSet::new();
    sides.retain(|&(centre, [from, to])| {
        seen.insert([centre, from, to].map(|place| (place * 1e6).round().as_i64vec2().to_array()))
    });
    let piece = |(number, &(centre, [from, to])): (usize, &(DVec2, [DVec2; 2]))| {
        let radius = from.x.max(to.x);
        let local = Bounds::around([
            (centre - radius).extend(from.y),
            (centre + radius).extend(to.y),
        ]);
        let corners = local
            .corners()
            .map(|corner| frame.point(corner.truncate(), corner.z));
        Piece {
            number,
            bounds: Bounds::around(corners).grown(FACET_ERROR * radius + PROBE_OFFSET),
            mitres: None,
        }
    };
    let surfaces = sides
        .iter()
        .map(|&(centre, [from, to])| Surface::revolved(frame.line(centre), from, to));
    Candidates::new(
        surfaces.collect(),
        sides.iter().enumerate().map(piece).collect(),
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
