//! Recognises holes: a bore with its counterbore, countersink and bottom, and the grooves in it.

use std::f64::consts::TAU;

use glam::DVec2;

use super::bands::{Band, End, bands};
use super::{Claims, EPSILON, KeyValue, RecognisedFeature};
use crate::geometry::brep::{Brep, Convexity, Surface};
use crate::geometry::space::Frame;

struct Bore {
    band: Band,
    /// At each end, the faces that close it and the narrower cylinders that go on from those.
    caps: [(Vec<usize>, Vec<usize>); 2],
}

impl Bore {
    fn is_closed(&self, end: End) -> bool {
        !self.caps[end].0.is_empty()
    }

    fn leads_to(&self, other: &Self, end: End) -> bool {
        self.caps[end]
            .1
            .iter()
            .any(|face| other.band.faces.contains(face))
    }
}

pub fn claim(claims: &mut Claims<'_>) {
    let solid = claims.solid;
    let mut round = bands(claims, true);
    round.retain(|band| {
        band.sweep(solid) > claims.thresholds.least_hole_sweep && is_empty(solid, band)
    });
    let bore = |band: Band| Bore {
        caps: [0, 1].map(|end| band.cap(solid, end)),
        band,
    };
    let (grooves, mut bores): (Vec<_>, Vec<_>) = round
        .into_iter()
        .map(bore)
        .partition(|bore| bore.is_closed(0) && bore.is_closed(1));
    for groove in grooves
        .iter()
        .filter(|groove| groove.caps.iter().any(|(_, next)| !next.is_empty()))
    {
        join_across(groove, &mut bores);
        claims.add(inside_groove(solid, groove));
    }
    for bore in &bores {
        if !claims.is_free(bore.band.faces[0]) {
            continue;
        }
        if [0, 1]
            .into_iter()
            .any(|end| is_further_counterbore(claims, bore, end))
        {
            let mut recess = hole(claims, bore, None);
            recess.keys.retain(|(name, _)| *name != "bottom");
            claims.add(RecognisedFeature {
                class: "counterbore",
                ..recess
            });
        } else {
            let counterbore = [0, 1]
                .into_iter()
                .filter_map(|end| Some((end, counterbore(claims, &bores, bore, end)?)));
            let size = |(_, wide): &(End, &Bore)| {
                wide.band.radius * (wide.band.ends[1] - wide.band.ends[0])
            };
            let counterbore = counterbore.reduce(|first, second| {
                if size(&first) > size(&second) + EPSILON {
                    first
                } else {
                    second
                }
            });
            claims.add(hole(claims, bore, counterbore));
        }
    }
}

/// Whether nothing stands within a cylinder, as an island or the flat of a keyed bore would.
fn is_empty(solid: &Brep, band: &Band) -> bool {
    let (frame, [from, to]) = (
        Frame::around_axis(band.axis.origin, band.axis.direction),
        band.ends,
    );
    let rings = [band.radius - solid.margin(), band.radius / 2.0];
    let places = (0..24)
        .map(|k| DVec2::from_angle(TAU * f64::from(k) / 24.0) * rings[usize::from(k % 4 == 0)])
        .chain([DVec2::ZERO]);
    let inset = solid.margin().min((to - from) / 4.0);
    // Material that fills the whole length is crossed at its very ends, and nowhere between.
    let is_clear = |place| {
        let mut hits = solid.hits(frame.line(place), from - inset..to - inset);
        hits.all(|hit| {
            band.faces.contains(&hit.face)
                || (hit.t < from + inset && hit.normal.dot(frame.axis) > 0.0)
        })
    };
    places.into_iter().all(is_clear) && !solid.contains(band.axis.at(from.midpoint(to)))
}

/// Equal bores on both sides of a groove are one.
fn join_across(groove: &Bore, bores: &mut Vec<Bore>) {
    let [Some(first), Some(second)] =
        [0, 1].map(|end| bores.iter().position(|bore| groove.leads_to(bore, end)))
    else {
        return;
    };
    if first != second
        && (bores[first].band.radius - bores[second].band.radius).abs() < EPSILON / 2.0
    {
        let Bore {
            band,
            caps: [_, far_cap],
        } = bores.remove(second);
        let kept = &mut bores[first - usize::from(second < first)];
        kept.band.faces.extend(band.faces);
        (kept.band.ends[1], kept.caps[1]) = (band.ends[1], far_cap);
    }
}

fn inside_groove(solid: &Brep, groove: &Bore) -> RecognisedFeature {
    let Bore { band, caps } = groove;
    let flanks = caps.iter().flat_map(|(cap, _)| cap.iter().copied());
    let faces: Vec<_> = flanks
        .filter(|&face| solid[face].surface.normal().is_some())
        .chain(band.faces.iter().copied())
        .collect();
    let [from, to] = band.span(solid, &faces);
    RecognisedFeature::new("groove", faces)
        .placed(band.axis.at(from), band.axis.direction)
        .length("diameter", 2.0 * band.radius)
        .length("width", to - from)
        .with("inside", KeyValue::Yes)
}

fn counterbore<'b>(
    claims: &Claims<'_>,
    bores: &'b [Bore],
    bore: &Bore,
    end: End,
) -> Option<&'b Bore> {
    bores.iter().find(|wide| {
        wide.leads_to(bore, 1 - end)
            && claims.is_free(wide.band.faces[0])
            && wide.band.radius
                <= claims.thresholds.greatest_counterbore_ratio * bore.band.radius + EPSILON
    })
}

/// Whether a flat recess lies round a hole that has its counterbore already.
fn is_further_counterbore(claims: &Claims<'_>, bore: &Bore, end: End) -> bool {
    let (solid, (cap, next)) = (claims.solid, &bore.caps[end]);
    let is_hole = |&face: &usize| {
        claims.class_of(face).is_some()
            && solid[face].surface.radius().is_some_and(|radius| {
                claims.thresholds.greatest_counterbore_ratio * radius + EPSILON >= bore.band.radius
            })
    };
    next.iter().any(is_hole)
        && cap
            .iter()
            .all(|&face| solid[face].surface.normal().is_some())
        && countersink(claims, &bore.band, 1 - end).is_none()
}

/// The cone or rounding that widens one end of a bore.
fn mouth(solid: &Brep, band: &Band, end: End) -> Option<usize> {
    let widens = |&(index, convexity): &(usize, Convexity)| {
        let face = &solid[index];
        let is_flared = matches!(
            face.surface,
            Surface::Cone { hollow: true, .. } | Surface::Torus { hollow: false, .. }
        );
        is_flared
            && convexity != Convexity::Concave
            && face.is_round(band.axis)
            && face.radii(band.axis).1 > band.radius + EPSILON
            && (band.span(solid, &[index])[end] > band.ends[end]) == (end == 1)
    };
    band.neighbours(solid, end)
        .into_iter()
        .find(widens)
        .map(|(face, _)| face)
}

/// The face, the diameter and the included angle of a cone that is wide enough to be a countersink.
fn countersink(claims: &Claims<'_>, band: &Band, end: End) -> Option<(usize, f64, f64)> {
    let solid = claims.solid;
    let face = mouth(solid, band, end)?;
    let Surface::Cone { half_angle, .. } = solid[face].surface else {
        return None;
    };
    let radius = solid[face].radii(band.axis).1;
    (radius + EPSILON >= claims.thresholds.least_countersink_ratio * band.radius).then_some((
        face,
        2.0 * radius,
        2.0 * half_angle.to_degrees(),
    ))
}

fn is_blind_at(solid: &Brep, bore: &Bore, end: End) -> bool {
    let is_floor = |&(face, convexity): &(usize, Convexity)| {
        convexity == Convexity::Concave && solid[face].is_floor(bore.band.outward(end))
    };
    bore.is_closed(end) || bore.band.neighbours(solid, end).iter().any(is_floor)
}

/// The end from which a bore is drilled.
fn entry(claims: &Claims<'_>, bore: &Bore) -> End {
    let (solid, band) = (claims.solid, &bore.band);
    let preference = |&end: &End| {
        let is_reachable = band
            .faces
            .iter()
            .all(|&face| claims.is_reachable(face, -band.outward(end)));
        let sink =
            countersink(claims, band, end).map(|(_, diameter, _)| (diameter / EPSILON) as u64);
        (!is_blind_at(solid, bore, end), is_reachable, sink)
    };
    [0, 1].into_iter().max_by_key(preference).unwrap_or(1)
}

fn hole(claims: &Claims<'_>, bore: &Bore, counterbore: Option<(End, &Bore)>) -> RecognisedFeature {
    let (solid, band) = (claims.solid, &bore.band);
    let end = counterbore.map_or_else(|| entry(claims, bore), |(end, _)| end);
    let outer = counterbore.map_or(band, |(_, wide)| &wide.band);
    let top =
        mouth(solid, outer, end).map_or(outer.ends[end], |face| outer.span(solid, &[face])[end]);
    let is_flat = |face: &usize| solid[*face].surface.normal().is_some();
    // A rounding between wall and floor is a fillet, and the depth is to the floor.
    let floor_of = |bore: &Bore| {
        let cap = &bore.caps[1 - end].0;
        let has_cone = cap.iter().any(|&face| {
            matches!(solid[face].surface, Surface::Cone { .. })
                && solid[face].radii(band.axis).1 > bore.band.radius - EPSILON
        });
        let flat = cap.iter().copied().find(is_flat).filter(|&face| {
            !has_cone
                || solid[face].radii(band.axis).1
                    > bore.band.radius / claims.thresholds.least_countersink_ratio
        });
        (
            flat.map_or(bore.band.ends[1 - end], |face| band.span(solid, &[face])[0]),
            flat.is_some() || cap.is_empty(),
        )
    };

    let mut hole = RecognisedFeature::new("hole", band.faces.clone())
        .placed(band.axis.at(top), -band.outward(end))
        .length("diameter", 2.0 * band.radius);
    if is_blind_at(solid, bore, 1 - end) {
        let (floor, has_flat_floor) = floor_of(bore);
        let is_bottom = |face: &usize| {
            is_flat(face)
                || (!has_flat_floor && matches!(solid[*face].surface, Surface::Cone { .. }))
        };
        hole.faces
            .extend(bore.caps[1 - end].0.iter().copied().filter(is_bottom));
        hole = hole.length("depth", (top - floor).abs());
        if has_flat_floor {
            hole = hole.with("bottom", KeyValue::Word("flat"));
        }
    } else {
        hole = hole.with("depth", KeyValue::Word("through"));
    }
    let mut sink = countersink(claims, band, end);
    if let Some((_, wide)) = counterbore {
        hole.faces.extend(
            wide.band
                .faces
                .iter()
                .chain(wide.caps[1 - end].0.iter().filter(|face| is_flat(face))),
        );
        hole = hole
            .length("counterbore_diameter", 2.0 * wide.band.radius)
            .length("counterbore_depth", (top - floor_of(wide).0).abs());
        sink = sink.or_else(|| countersink(claims, &wide.band, end));
    }
    if let Some((face, diameter, angle)) = sink {
        hole.faces.push(face);
        hole = hole.length("countersink_diameter", diameter).with(
            "countersink_angle",
            KeyValue::Angle((angle * 100.0).round() / 100.0),
        );
    }
    hole
}
