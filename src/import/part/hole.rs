//! The profile of a hole: points of (radius, depth), each with the patch that starts there.

use std::f64::consts::PI;

use glam::DVec2;

use super::FaultKind;
use crate::geometry::OVERSIZE;
use crate::geometry::interval::Patch;

pub type Profile = Vec<(DVec2, Patch)>;

/// The profile from the entry face to where the hole's own wall starts.
pub fn mouth(
    diameter: f64,
    length: f64,
    counterbore: Option<(f64, f64)>,
    countersink: Option<(f64, f64)>,
) -> Result<Profile, FaultKind> {
    let mut widenings = counterbore.into_iter().chain(countersink);
    if let Some((mouth, _)) = widenings.find(|&(mouth, _)| mouth <= diameter) {
        return Err(FaultKind::MouthTooNarrow {
            mouth,
            hole: diameter,
        });
    }
    // A countersink wider than the counterbore breaks its rim; a narrower one lies in its floor.
    let wider = |&(sink, _): &(f64, f64)| counterbore.is_some_and(|(bore, _)| sink > bore);
    let (outer_sink, inner_sink) = (
        countersink.filter(wider),
        countersink.filter(|sink| !wider(sink)),
    );
    let mut profile = Profile::new();
    let mut top = 0.0;
    if let Some((bore, depth)) = counterbore {
        profile.extend(opening(bore, 0.0, depth, outer_sink)?);
        profile.push((DVec2::new(bore / 2.0, depth), Patch::Floor));
        top = depth;
    }
    profile.extend(opening(diameter, top, length, inner_sink)?);
    Ok(profile)
}

/// The start of a wall that runs from `top` to `bottom`.
fn opening(
    diameter: f64,
    top: f64,
    bottom: f64,
    countersink: Option<(f64, f64)>,
) -> Result<Profile, FaultKind> {
    let mut profile = Profile::new();
    let mut start = top;
    if let Some((mouth, angle)) = countersink {
        profile.push((DVec2::new(mouth / 2.0, top), Patch::Wall));
        start += cone_height(mouth - diameter, angle)?;
    }
    if start >= bottom {
        return Err(FaultKind::MouthTooDeep {
            mouth: start,
            hole: bottom,
        });
    }
    profile.push((DVec2::new(diameter / 2.0, start), Patch::Wall));
    Ok(profile)
}

/// The profile from the end of the wall to the tip.
pub fn bottom(diameter: f64, length: f64, point_angle: Option<f64>) -> Result<Profile, FaultKind> {
    let (point, patch) = match point_angle {
        Some(angle) if angle != 180.0 => (cone_height(diameter, angle)?, Patch::Bowl),
        _ => (0.0, Patch::Floor),
    };
    Ok(vec![
        (DVec2::new(diameter / 2.0, length), patch),
        (DVec2::new(0.0, length + point), patch),
    ])
}

fn cone_height(narrowing: f64, angle: f64) -> Result<f64, FaultKind> {
    if angle > 0.0 && angle < 180.0 {
        Ok(narrowing / 2.0 / (angle / 2.0).to_radians().tan())
    } else {
        Err(FaultKind::BadAngle { angle })
    }
}

/// The closed, oversize profile of the space that the hole clears, from `lead` before its mouth.
pub fn cutter(profile: &[(DVec2, Patch)], lead: f64) -> Profile {
    let grown = |place: DVec2| {
        DVec2::new(
            if place.x > 0.0 {
                place.x + OVERSIZE
            } else {
                0.0
            },
            place.y + OVERSIZE,
        )
    };
    let mut cutter: Profile = profile
        .iter()
        .map(|&(place, patch)| (grown(place), patch))
        .collect();
    cutter.dedup_by_key(|(place, _)| *place);
    let lid = cutter[0].0.with_y(-lead - OVERSIZE);
    // A straight wall is simply made longer; a countersink goes on upwards as a cylinder.
    let replaced = usize::from(lead == 0.0 || cutter[0].0.x == cutter[1].0.x);
    cutter.splice(
        ..replaced,
        [(lid.with_x(0.0), Patch::Top), (lid, Patch::Wall)],
    );
    cutter
}

/// The part of a profile between two depths. Above its mouth, a hole goes on as a cylinder.
pub fn between(profile: &[(DVec2, Patch)], from: f64, to: f64) -> Vec<DVec2> {
    let mut places: Vec<_> = profile.iter().map(|(place, _)| *place).collect();
    places.splice(
        ..0,
        places.first().map(|mouth| mouth.with_y(from.min(mouth.y))),
    );
    let mut kept = Vec::new();
    for (upper, lower) in places.iter().zip(&places[1..]) {
        if lower.y >= from && upper.y <= to {
            let at = |depth: f64| upper.lerp(*lower, (depth - upper.y) / (lower.y - upper.y));
            kept.push(if upper.y < from { at(from) } else { *upper });
            kept.push(if lower.y > to { at(to) } else { *lower });
        }
    }
    kept.dedup();
    kept
}

/// The volume that a profile of (radius, depth) sweeps round its axis.
pub fn volume(profile: &[DVec2]) -> f64 {
    let frustum = |ends: &[DVec2]| {
        let (a, b) = (ends[0], ends[1]);
        PI / 3.0 * (b.y - a.y) * (a.x * a.x + a.x * b.x + b.x * b.x)
    };
    profile.windows(2).map(frustum).sum()
}
