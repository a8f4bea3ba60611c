//! Recognises round bosses, and shrinks the body to their feet where they stand out of it.

use glam::DVec3;

use super::bands::{Band, End, bands};
use super::body::TURNING_AXIS;
use super::{AXIS_DIRECTIONS, Claims, EPSILON, RecognisedFeature};
use crate::geometry::brep::{Brep, Convexity};
use crate::import::part::MAX_MISMATCH;

struct Boss {
    band: Band,
    top_end: End,
    /// The positions of its foot and its top along the band's axis.
    foot: f64,
    top: f64,
    top_faces: Vec<usize>,
    /// Its radius at the floor, including any fillet there.
    foot_radius: f64,
}

pub fn claim(claims: &mut Claims<'_>) {
    let solid = claims.solid;
    let is_body = |band: &Band| {
        claims.body.radius.is_some_and(|radius| {
            band.radius > radius - EPSILON && solid[band.faces[0]].is_round(TURNING_AXIS)
        })
    };
    let standing = bands(claims, false)
        .into_iter()
        .filter(|band| band.sweep(solid) > claims.thresholds.least_boss_sweep && !is_body(band))
        .filter(|band| (band.faces.iter()).all(|&face| claims.exclusions.allow(face, "boss")));
    let bosses: Vec<_> = standing
        .filter_map(|band| [0, 1].into_iter().find_map(|end| boss(claims, &band, end)))
        .collect();
    if claims.body.radius.is_none() {
        AXIS_DIRECTIONS
            .into_iter()
            .for_each(|way| lower_to_boss_feet(claims, &bosses, -way));
    }
    for Boss {
        band,
        top_end,
        foot,
        top,
        mut top_faces,
        ..
    } in bosses
    {
        let up = band.outward(top_end);
        // A top that is level with the body's side is part of that.
        top_faces.retain(|_| {
            up.abs().max_element() < 1.0
                || (band.axis.at(top).dot(up) - claims.body.reach(up)).abs() > EPSILON
        });
        let boss = RecognisedFeature::new("boss", [band.faces, top_faces].concat())
            .placed(band.axis.at(foot), up);
        claims.add(
            boss.length("diameter", 2.0 * band.radius)
                .length("height", (top - foot).abs()),
        );
    }
}

fn boss(claims: &Claims<'_>, band: &Band, top_end: End) -> Option<Boss> {
    let (solid, down) = (claims.solid, band.outward(1 - top_end));
    let (floor, foot_radius) = floor_under(solid, band, 1 - top_end)?;
    let top_faces: Vec<_> = band
        .cap(solid, top_end)
        .0
        .into_iter()
        .filter(|&face| solid[face].is_floor(down))
        .collect();
    let level = |face: usize| band.span(solid, &[face])[0];
    let top = top_faces
        .first()
        .map_or(band.ends[top_end], |&face| level(face));
    let top_faces = top_faces
        .into_iter()
        .filter(|&face| (level(face) - top).abs() < EPSILON)
        .collect();
    // A cylinder that goes on below the floor is also a wall of whatever the floor is on.
    let below_floor = (band.ends[1 - top_end] - level(floor)) * down.dot(band.axis.direction);
    let is_free_standing = below_floor < MAX_MISMATCH
        && (band.faces.iter()).all(|&face| claims.is_reachable(face, down));
    is_free_standing.then(|| Boss {
        band: band.clone(),
        top_end,
        foot: level(floor),
        top,
        top_faces,
        foot_radius,
    })
}

/// The flat face that a band stands on, and how wide it is there.
fn floor_under(solid: &Brep, band: &Band, end: End) -> Option<(usize, f64)> {
    let is_floor = |face: usize| solid[face].is_floor(band.outward(end));
    band.neighbours(solid, end)
        .into_iter()
        .filter(|&(_, convexity)| convexity != Convexity::Convex)
        .find_map(|(index, _)| {
            let (face, widest) = (&solid[index], solid[index].radii(band.axis).1);
            if is_floor(index) {
                return Some((index, band.radius));
            }
            let floor = face
                .borders
                .iter()
                .find(|border| border.convexity != Convexity::Convex && is_floor(border.other))?;
            (face.is_round(band.axis) && widest > band.radius + EPSILON)
                .then_some((floor.other, widest))
        })
}

/// Brings one side of the body down to the foot of its bosses, if nothing else stands on it.
fn lower_to_boss_feet(claims: &mut Claims<'_>, bosses: &[Boss], up: DVec3) {
    let standing: Vec<_> = bosses
        .iter()
        .filter(|boss| boss.band.outward(boss.top_end) == up)
        .collect();
    let Some(level) = standing
        .iter()
        .map(|boss| boss.band.axis.at(boss.foot).dot(up))
        .reduce(f64::min)
    else {
        return;
    };
    let is_on_boss = |point: DVec3| {
        standing.iter().any(|boss| {
            boss.band.axis.outward(point).length() < boss.foot_radius + EPSILON
                && point.dot(up) < boss.band.axis.at(boss.top).dot(up) + EPSILON
        })
    };
    if claims
        .solid
        .points()
        .all(|point| point.dot(up) < level + EPSILON || is_on_boss(point))
    {
        let (bounds, axis) = (&mut claims.body.bounds, up.abs().max_position());
        let corner = if up[axis] > 0.0 {
            &mut bounds.max
        } else {
            &mut bounds.min
        };
        corner[axis] = super::snapped(level * up[axis]);
    }
}
