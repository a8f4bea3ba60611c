//! The edges where two faces meet, found in the mesh and joined into chains.

use std::collections::{BTreeMap, BTreeSet};

use glam::DVec3;

use super::volumes::FeatureVolumes;
use super::{FaultKind, Form};
use crate::geometry::interval::SurfaceTag;
use crate::geometry::mesh::MeshEdge;
use crate::geometry::solid::Solid;
use crate::geometry::space::{Line, aligned};
use crate::geometry::{MIN_THICKNESS, round_length};

/// How much the angle between the faces may vary along an edge, in radians.
const EVENNESS: f64 = 0.01;

/// A straight piece of an edge, running with the first face on its left.
#[derive(Clone, Copy, Debug)]
pub struct EdgeSegment {
    pub from: DVec3,
    pub to: DVec3,
    pub faces: [SurfaceTag; 2],
}

impl EdgeSegment {
    pub fn length(&self) -> f64 {
        self.from.distance(self.to)
    }

    pub fn tangent(&self) -> DVec3 {
        // The normals give a short segment's direction more exactly than its ends do.
        let tangent = self.faces[0]
            .normal
            .cross(self.faces[1].normal)
            .normalize_or_zero();
        tangent * tangent.dot(self.to - self.from).signum()
    }

    /// For each face, the direction within it that leads away from the edge.
    pub fn spread(&self) -> [DVec3; 2] {
        let tangent = self.tangent();
        [
            self.faces[0].normal.cross(tangent),
            tangent.cross(self.faces[1].normal),
        ]
    }

    /// The angle between the faces in radians, negative if the edge is concave.
    fn signed_angle(&self) -> f64 {
        let [first, second] = self.spread();
        first
            .angle_between(second)
            .copysign(-first.dot(self.faces[1].normal))
    }

    fn continues(&self, other: &Self) -> bool {
        (0..2).all(|k| aligned(self.faces[k].normal, other.faces[k].normal))
    }
}

/// A chain of segments along which the faces meet at one angle, and at least one is flat.
#[derive(Clone, Debug)]
pub struct Edge {
    pub segments: Vec<EdgeSegment>,
    pub closed: bool,
    pub concave: bool,
    /// The angle between the faces, in radians.
    pub angle: f64,
    /// Its radius, if it is the rim of a round feature.
    pub radius: Option<f64>,
}

impl Edge {
    /// Joins the mesh edges between two faces into chains.
    pub fn all(volumes: &FeatureVolumes, edges: &[MeshEdge]) -> Result<Vec<Self>, FaultKind> {
        let mut unused: BTreeMap<_, _> =
            edges.iter().map(|edge| (edge.vertices[0], edge)).collect();
        let reached: BTreeSet<_> = edges.iter().map(|edge| edge.vertices[1]).collect();
        // Open chains come first, from their loose ends; what is left are loops.
        let mut starts: Vec<_> = unused.keys().copied().collect();
        starts.sort_by_key(|start| reached.contains(start));

        let mut edges = Vec::new();
        for start in starts {
            let mut segments = Vec::new();
            let mut vertex = start;
            while let Some(edge) = unused.remove(&vertex) {
                segments.push(EdgeSegment {
                    from: edge.ends[0],
                    to: edge.ends[1],
                    faces: [edge.left, edge.right],
                });
                vertex = edge.vertices[1];
            }
            let segments = simplified(segments, vertex == start);
            if !segments.is_empty() {
                edges.push(Self::new(volumes, segments, vertex == start)?);
            }
        }
        if edges.is_empty() {
            Err(FaultKind::FacesDoNotMeet)
        } else {
            Ok(edges)
        }
    }

    fn new(
        volumes: &FeatureVolumes,
        segments: Vec<EdgeSegment>,
        closed: bool,
    ) -> Result<Self, FaultKind> {
        let angle = segments[0].signed_angle();
        let even = segments
            .iter()
            .all(|segment| (segment.signed_angle() - angle).abs() < EVENNESS);
        let radius = radius(volumes, &segments[0]);
        let edge = Self {
            segments,
            closed,
            concave: angle < 0.0,
            angle: angle.abs(),
            radius,
        };
        if even && edge.flat_faces().next().is_some() {
            Ok(edge)
        } else {
            Err(FaultKind::UnevenEdge)
        }
    }

    /// Which of its two faces are flat, each with its normal.
    pub fn flat_faces(&self) -> impl Iterator<Item = (usize, DVec3)> {
        (0..2)
            .map(|k| (k, self.segments[0].faces[k].normal))
            .filter(|&(k, normal)| {
                self.segments.iter().all(|segment| {
                    !segment.faces[k].is_curved() && aligned(segment.faces[k].normal, normal)
                })
            })
    }

    /// How far a chamfer or fillet on it reaches along each face.
    pub fn setback(&self, treatment: &Form) -> f64 {
        match *treatment {
            Form::Chamfer { size, .. } => size,
            Form::Fillet { radius, .. } => radius / (self.angle / 2.0).tan(),
            _ => 0.0,
        }
    }

    /// The start and the end of a segment, moved by `offset` and then mitred with its neighbours.
    pub fn mitred(&self, segment: usize, offset: DVec3) -> [DVec3; 2] {
        let tangent = self.segments[segment].tangent();
        self.mitres(segment).map(|mitre| {
            mitre.origin + offset
                - tangent * offset.dot(mitre.direction) / tangent.dot(mitre.direction).max(5e-4)
        })
    }

    /// The planes in which a segment meets its neighbours, with normals that point along the edge.
    pub fn mitres(&self, segment: usize) -> [Line; 2] {
        let count = self.segments.len();
        let EdgeSegment { from, to, .. } = self.segments[segment];
        let tangent = self.segments[segment].tangent();
        let normal = |neighbour: Option<usize>| {
            neighbour.map_or(tangent, |k| {
                (tangent + self.segments[k % count].tangent()).normalize_or_zero()
            })
        };
        let before = (self.closed || segment > 0).then_some(segment + count - 1);
        let after = (self.closed || segment + 1 < count).then_some(segment + 1);
        [
            Line::new(from, normal(before)),
            Line::new(to, normal(after)),
        ]
    }
}

/// Merges segments that lie in line, and drops those that only oversize has made.
fn simplified(mut segments: Vec<EdgeSegment>, closed: bool) -> Vec<EdgeSegment> {
    segments.retain(|segment| segment.length() > MIN_THICKNESS / 10.0);
    segments.dedup_by(|next, kept| {
        let merges = next.continues(kept);
        if merges {
            kept.to = next.to;
        }
        merges
    });
    if let [first, .., last] = segments.as_mut_slice()
        && closed
        && first.continues(last)
    {
        first.from = last.from;
        segments.pop();
    }
    segments
}

/// The true radius of a segment that runs round a round feature.
fn radius(volumes: &FeatureVolumes, segment: &EdgeSegment) -> Option<f64> {
    segment
        .faces
        .iter()
        .filter(|face| face.is_curved())
        .find_map(|face| {
            let Solid::Turned(frame, profile) = &volumes[face.owner].solid else {
                return None;
            };
            let faceted = frame.flat(segment.from).length();
            let radii = profile.iter().map(|(place, _)| place.x);
            let radius =
                radii.min_by(|a, b| (a - faceted).abs().total_cmp(&(b - faceted).abs()))?;
            (segment.tangent().dot(frame.axis).abs() < EVENNESS).then_some(round_length(radius))
        })
}
