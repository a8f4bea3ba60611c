//! Flat faces that lie against each other.

use std::collections::BTreeMap;

use glam::{DVec2, DVec3};
use rayon::prelude::*;

use super::{Placed, close_pairs, common_areas};
use crate::geometry::space::{Frame, aligned};
use crate::geometry::{CONTACT_TOLERANCE, PROBE_OFFSET, ROUNDING_BIAS, round_length};
use crate::import::part::FaceRef;

/// Contacts up to this area are no more than two edges that meet.
const LEAST_AREA: f64 = 0.01;

/// Two opposed faces in one plane that overlap.
#[derive(Clone, Debug, PartialEq)]
pub struct Contact {
    pub components: [usize; 2],
    /// Each named in its own shape's coordinates.
    pub faces: [FaceRef; 2],
    /// The centre of the overlap, in the world.
    pub at: DVec3,
    /// The normal points from the first component into the second.
    pub normal: DVec3,
    /// The area of the facets, which a round edge makes up to 1 % smaller or larger.
    pub area: f64,
}

/// One contact for each pair of faces that touch.
pub fn plane_contacts(components: &[Placed]) -> Vec<Contact> {
    let faces: Vec<_> = components.par_iter().map(flat_faces).collect();
    let mut contacts = Vec::new();
    for pair @ [a, b] in close_pairs(components) {
        for first in &faces[a] {
            contacts.extend(
                faces[b]
                    .iter()
                    .filter_map(|second| contact(pair, first, second)),
            );
        }
    }
    contacts
}

/// A flat face in the world.
struct Flat<'a> {
    owner: Placed<'a>,
    name: FaceRef,
    /// Its axis is the face's normal.
    frame: Frame,
    triangles: Vec<[DVec3; 3]>,
}

fn flat_faces<'a>(placed: &Placed<'a>) -> Vec<Flat<'a>> {
    let mut faces = BTreeMap::new();
    for triangle in placed
        .triangles()
        .filter(|triangle| !triangle.surface.is_curved())
    {
        let (surface, corner) = (triangle.surface, triangle.corners[0]);
        let normal = placed.placement.transform_vector3(surface.normal);
        let plane = normal
            .extend(corner.dot(normal))
            .to_array()
            .map(|value| (value / PROBE_OFFSET + ROUNDING_BIAS).round() as i64);
        let new = || Flat {
            owner: *placed,
            name: FaceRef::of(&surface),
            frame: Frame::around_axis(corner, normal),
            triangles: Vec::new(),
        };
        faces
            .entry((surface.owner, surface.patch, plane))
            .or_insert_with(new)
            .triangles
            .push(triangle.corners);
    }
    faces.into_values().collect()
}

fn contact(components: [usize; 2], first: &Flat, second: &Flat) -> Option<Contact> {
    let frame = first.frame;
    if !aligned(frame.axis, -second.frame.axis)
        || frame.depth(second.frame.origin).abs() > PROBE_OFFSET
    {
        return None;
    }
    let pieces = common_areas(
        frame,
        &first.triangles,
        &second.triangles,
        CONTACT_TOLERANCE,
    );
    // The facets of two equal circles overlap in slivers where the true faces do not.
    let solid = |flat: &Flat, place| {
        flat.owner
            .has_material(frame.point(place, 0.0) - flat.frame.axis * 2.0 * PROBE_OFFSET)
    };
    if !pieces
        .iter()
        .any(|&(_, place)| solid(first, place) && solid(second, place))
    {
        return None;
    }
    let area: f64 = pieces.iter().map(|(area, _)| area).sum();
    let centre = pieces
        .iter()
        .map(|&(area, centre)| centre * area)
        .sum::<DVec2>()
        / area;
    (area > LEAST_AREA).then(|| Contact {
        components,
        faces: [first.name, second.name],
        at: frame.point(centre, 0.0).map(round_length),
        normal: (frame.axis * 1e9).round() / 1e9 + 0.0,
        area: round_length(area),
    })
}
