//! The volume that two parts share, or that one has outside the other.

use glam::DAffine3;

use super::{Placed, sampled_volume};
use crate::analysis::MeasuredPart;
use crate::geometry::mesh::Mesh;
use crate::geometry::space::Line;
use crate::geometry::{MIN_THICKNESS, cyclic_pairs, round_length};

/// It is zero where the solids merely touch.
pub fn shared(first: &Placed, second: &Placed) -> f64 {
    let other = Placed {
        placement: first.placement.inverse() * second.placement,
        ..*second
    };
    by_boolean(first.shape, &other, Mesh::within)
        .unwrap_or_else(|| sampled_volume::common_volume(first, second))
}

/// How much of a part a blank in the same coordinates fails to contain.
pub fn outside(part: &MeasuredPart, blank: &MeasuredPart) -> f64 {
    let other = Placed {
        shape: blank,
        placement: DAffine3::IDENTITY,
    };
    by_boolean(part, &other, Mesh::minus)
        .unwrap_or_else(|| sampled_volume::volume_outside(part, blank))
}

/// The true volume of a boolean between two parts, unless one's faces do not close exactly.
fn by_boolean(
    part: &MeasuredPart,
    other: &Placed,
    boolean: fn(&Mesh, &Mesh) -> Mesh,
) -> Option<f64> {
    let (count, to_other) = (part.solid.faces.len(), other.placement.inverse());
    let result = boolean(
        &part.solid.mesh(0),
        &other.shape.solid.mesh(count).moved(other.placement),
    );
    if result.has_failed() {
        return None;
    }
    let true_volume = |piece: Mesh| {
        let (mut volume, mut margin) = (piece.volume(), 0.0_f64);
        for triangle in piece.triangles() {
            let (solid, face, placement) = match triangle.surface.owner {
                face if face < count => (&part.solid, face, DAffine3::IDENTITY),
                face => (&other.shape.solid, face - count, to_other),
            };
            // The true surface lies this far out of the piece, which may face either way on it.
            let gap = |(from, to): (glam::DVec3, glam::DVec3)| {
                let local = Line::new(from.midpoint(to), triangle.surface.normal).moved(placement);
                let (distance, normal) = solid[face].surface.offset(local.origin);
                -distance * normal.dot(local.direction).signum()
            };
            volume += triangle.area() * cyclic_pairs(&triangle.corners).map(gap).sum::<f64>() / 3.0;
            margin = margin.max(solid.margin_at(face));
        }
        // Facets leave slivers between equal surfaces, which have no thickness once that is corrected.
        let thickness = 2.0 * volume / piece.area();
        if thickness > MIN_THICKNESS + margin / 4.0 {
            volume
        } else {
            0.0
        }
    };
    Some(round_length(
        result.shells().into_iter().map(true_volume).sum(),
    ))
}
