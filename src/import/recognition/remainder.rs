//! Groups the faces that no other class explains into `freeform` features, one for each tool direction.

use glam::DVec3;

use super::body::TURNING_AXIS;
use super::cuts::groups;
use super::{Claims, RecognisedFeature, snapped_direction};
use crate::geometry::space::{Bounds, Frame};

pub fn claim(claims: &mut Claims<'_>) {
    let solid = claims.solid;
    let is_turned =
        |face: usize| claims.body.radius.is_some() && solid[face].is_round(TURNING_AXIS);
    let mut directions = claims.directions();
    directions.extend(
        claims
            .free()
            .into_iter()
            .filter_map(|face| solid[face].area_vectors().sum::<DVec3>().try_normalize())
            .map(|normal| snapped_direction(-normal)),
    );
    let ways: Vec<_> = (0..solid.faces.len())
        .map(|face| {
            let usable = |&direction: &DVec3| claims.is_reachable(face, direction);
            let count = if !claims.is_free(face) {
                0
            } else if is_turned(face) {
                2
            } else {
                directions.len()
            };
            (
                is_turned(face),
                directions[..count].iter().copied().find(usable),
            )
        })
        .collect();
    let alike = |face: usize| -> Vec<_> {
        solid[face]
            .borders
            .iter()
            .map(|border| border.other)
            .filter(|&other| claims.is_free(other) && ways[other] == ways[face])
            .collect()
    };
    for faces in groups(&claims.free(), alike) {
        let seen = |direction: &&DVec3| {
            faces
                .iter()
                .map(|&face| solid[face].area_towards(**direction))
                .sum::<f64>() as u64
        };
        let (is_turned, way) = ways[faces[0]];
        let direction = way
            .or_else(|| {
                directions[..if is_turned { 2 } else { 6 }]
                    .iter()
                    .rev()
                    .max_by_key(seen)
                    .copied()
            })
            .unwrap_or(DVec3::NEG_Z);
        let frame = Frame::around_axis(DVec3::ZERO, direction);
        let bounds: Bounds = frame.enclose(
            faces
                .iter()
                .flat_map(|&face| solid[face].points.iter().copied()),
        );
        let centre = if is_turned {
            glam::DVec2::ZERO
        } else {
            bounds.centre().truncate()
        };
        let coarse = |length: f64| (length * 100.0).round() / 100.0;
        let at = frame.point(centre.map(coarse), coarse(bounds.min.z));
        claims.add(RecognisedFeature::new("freeform", faces).placed(at, direction));
    }
}
