//! The edges where two faces meet, found in the mesh and joined into chains.

use std::collections::{BTreeMap, BTreeSet};

use glam::DVec3;

use super::scene::Scene;
use super::{FaultKind, Form};
use crate::geometry::mesh::Seam;
use crate::geometry::solid::Solid;
use crate::geometry::space::aligned;
use crate::geometry::stretch::Surface;
use crate::geometry::{SKIN, tidy};

/// How much the angle between the faces may vary along an edge, in radians.
const EVENNESS: f64 = 0.01;

/// A straight piece of an edge, running with the first face on its left.
#[derive(Clone, Copy, Debug)]
pub struct Link {
    pub from: DVec3,
    pub to: DVec3,
    pub faces: [Surface; 2],
}

impl Link {
    pub fn length(&self) -> f64 {
        self.from.distance(self.to)
    }

    pub fn tangent(&self) -> DVec3 {
        // The normals give a short link's direction more exactly than its ends do.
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

/// A chain of links along which the faces meet at one angle, and at least one is flat.
#[derive(Clone, Debug)]
pub struct Edge {
    pub links: Vec<Link>,
    pub closed: bool,
    pub concave: bool,
    /// Between the faces, in radians.
    pub angle: f64,
    /// Its radius, if it is the rim of a round feature.
    pub radius: Option<f64>,
}

impl Edge {
    /// Joins the seams between two faces into edges.
    pub fn all(scene: &Scene, seams: &[Seam]) -> Result<Vec<Self>, FaultKind> {
        let mut unused: BTreeMap<_, _> =
            seams.iter().map(|seam| (seam.vertices[0], seam)).collect();
        let reached: BTreeSet<_> = seams.iter().map(|seam| seam.vertices[1]).collect();
        // Open chains come first, from their loose ends; what is left are loops.
        let mut starts: Vec<_> = unused.keys().copied().collect();
        starts.sort_by_key(|start| reached.contains(start));

        let mut edges = Vec::new();
        for start in starts {
            let mut links = Vec::new();
            let mut vertex = start;
            while let Some(seam) = unused.remove(&vertex) {
                links.push(Link {
                    from: seam.ends[0],
                    to: seam.ends[1],
                    faces: [seam.left, seam.right],
                });
                vertex = seam.vertices[1];
            }
            let links = simplified(links, vertex == start);
            if !links.is_empty() {
                edges.push(Self::new(scene, links, vertex == start)?);
            }
        }
        if edges.is_empty() {
            Err(FaultKind::FacesDoNotMeet)
        } else {
            Ok(edges)
        }
    }

    fn new(scene: &Scene, links: Vec<Link>, closed: bool) -> Result<Self, FaultKind> {
        let angle = links[0].signed_angle();
        let even = links
            .iter()
            .all(|link| (link.signed_angle() - angle).abs() < EVENNESS);
        let radius = radius(scene, &links[0]);
        let edge = Self {
            links,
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
            .map(|k| (k, self.links[0].faces[k].normal))
            .filter(|&(k, normal)| {
                self.links
                    .iter()
                    .all(|link| !link.faces[k].is_curved() && aligned(link.faces[k].normal, normal))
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

    /// The start and the end of a link, moved by `offset` and then mitred with its neighbours.
    pub fn mitred(&self, link: usize, offset: DVec3) -> [DVec3; 2] {
        let count = self.links.len();
        let Link { from, to, .. } = self.links[link];
        let tangent = self.links[link].tangent();
        let slide = |neighbour: Option<usize>| {
            let mitre = neighbour.map_or(tangent, |k| tangent + self.links[k % count].tangent());
            offset - tangent * offset.dot(mitre) / tangent.dot(mitre).max(1e-3)
        };
        let before = (self.closed || link > 0).then_some(link + count - 1);
        let after = (self.closed || link + 1 < count).then_some(link + 1);
        [from + slide(before), to + slide(after)]
    }
}

/// Merges links that lie in line, and drops those that only oversize has made.
fn simplified(mut links: Vec<Link>, closed: bool) -> Vec<Link> {
    links.retain(|link| link.length() > SKIN / 10.0);
    links.dedup_by(|next, kept| {
        let merges = next.continues(kept);
        if merges {
            kept.to = next.to;
        }
        merges
    });
    if let [first, .., last] = links.as_mut_slice()
        && closed
        && first.continues(last)
    {
        first.from = last.from;
        links.pop();
    }
    links
}

/// The true radius of a link that runs round a round feature.
fn radius(scene: &Scene, link: &Link) -> Option<f64> {
    link.faces
        .iter()
        .filter(|face| face.is_curved())
        .find_map(|face| {
            let Solid::Turned(frame, profile) = &scene[face.feature].solid else {
                return None;
            };
            let faceted = frame.flat(link.from).length();
            let radii = profile.iter().map(|(place, _)| place.x);
            let radius =
                radii.min_by(|a, b| (a - faceted).abs().total_cmp(&(b - faceted).abs()))?;
            (link.tangent().dot(frame.axis).abs() < EVENNESS).then_some(tidy(radius))
        })
}
