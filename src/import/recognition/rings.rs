//! Recognises grooves in a face, and the steps and grooves of a turned part.

use glam::DVec3;

use super::bands::{Band, End, bands};
use super::body::TURNING_AXIS;
use super::{Claims, EPSILON, RecognisedFeature};
use crate::geometry::brep::{Border, Brep, Convexity, Face, Surface};
use crate::geometry::{cyclic_pairs, extremes};

pub fn face_grooves(claims: &mut Claims<'_>) {
    let solid = claims.solid;
    let cores = bands(claims, false);
    for outer in bands(claims, true) {
        let groove = [0, 1].into_iter().find_map(|end| {
            let floors: Vec<_> = outer
                .cap(solid, end)
                .0
                .into_iter()
                .filter(|&face| solid[face].is_floor(outer.outward(end)))
                .collect();
            let borders = || floors.iter().flat_map(|&floor| &solid[floor].borders);
            let walls = || {
                borders()
                    .filter(|border| border.convexity == Convexity::Concave)
                    .map(|border| border.other)
            };
            let core = cores.iter().find(|core| {
                solid[core.faces[0]].is_round(outer.axis)
                    && walls().any(|wall| core.faces.contains(&wall))
            })?;
            let is_ring = outer.sweep(solid) > claims.thresholds.least_face_groove_sweep
                && walls().all(|wall| solid[wall].is_round(outer.axis));
            let depth = outer.ends[1] - outer.ends[0];
            is_ring.then(|| {
                RecognisedFeature::new(
                    "face_groove",
                    [outer.faces.as_slice(), &core.faces, &floors].concat(),
                )
                .placed(outer.axis.at(outer.ends[1 - end]), outer.outward(end))
                .length("diameter", 2.0 * outer.radius)
                .length("width", outer.radius - core.radius)
                .length("depth", depth)
            })
        });
        groove.into_iter().for_each(|groove| claims.add(groove));
    }
}

pub fn turned(claims: &mut Claims<'_>) {
    let (solid, Some(body_radius)) = (claims.solid, claims.body.radius) else {
        return;
    };
    let body_ends = [claims.bounds.min.z, claims.bounds.max.z];
    let mut outside = bands(claims, false);
    for band in &mut outside {
        if solid[band.faces[0]].is_round(TURNING_AXIS) {
            band.axis = TURNING_AXIS;
            band.ends = band.span(solid, &band.faces);
        }
    }
    outside.retain(|band| {
        solid[band.faces[0]].is_round(TURNING_AXIS)
            && band.radius < body_radius - EPSILON
            && is_outermost(solid, band, band.ends)
    });
    let is_open =
        |band: &Band, end: End| is_outermost(solid, band, [band.ends[end], body_ends[end]]);
    for band in &outside {
        if !claims.is_free(band.faces[0]) {
            continue;
        }
        let Some(end) = [0, 1].into_iter().find(|&end| is_open(band, end)) else {
            claims.add(groove(solid, band));
            continue;
        };
        // A groove does not end a step.
        let mut whole = band.clone();
        whole.faces = outside
            .iter()
            .filter(|other| {
                (other.radius - band.radius).abs() < EPSILON / 2.0 && is_open(other, end)
            })
            .flat_map(|other| other.faces.clone())
            .collect();
        whole.ends = whole.span(solid, &whole.faces);
        let shoulders = shoulders(solid, &whole, 1 - end);
        let stop = shoulders
            .first()
            .map_or(whole.ends[1 - end], |&face| solid[face].points[0].z);
        let step = RecognisedFeature::new("turned_step", [whole.faces, shoulders].concat());
        claims.add(
            step.placed(DVec3::Z * body_ends[end], -band.outward(end))
                .length("diameter", 2.0 * band.radius)
                .length("length", (stop - body_ends[end]).abs()),
        );
    }
}

/// Reserves a flat ring between turned curves for the lathe, which cuts it as part of that profile.
pub fn reserve_profiles(claims: &mut Claims<'_>) {
    let solid = claims.solid;
    for face in claims
        .free()
        .into_iter()
        .filter(|_| claims.body.radius.is_some())
    {
        let is_curve = |border: &&Border| {
            let other = &solid[border.other];
            matches!(other.surface, Surface::Cone { .. } | Surface::Torus { .. })
                && other.is_round(TURNING_AXIS)
        };
        let outer = solid[face].radii(TURNING_AXIS).1;
        let mut rim = solid[face].borders.iter().filter(|border| {
            border
                .points()
                .any(|point| point.truncate().length() > outer - EPSILON)
        });
        claims.is_reserved[face] |= solid[face].surface.normal().is_some()
            && solid[face].is_round(TURNING_AXIS)
            && rim.all(|border| is_curve(&border));
    }
}

fn groove(solid: &Brep, band: &Band) -> RecognisedFeature {
    let flanks = [0, 1].map(|end| shoulders(solid, band, end));
    let [from, to] = [0, 1].map(|end| {
        flanks[end]
            .first()
            .map_or(band.ends[end], |&face| solid[face].points[0].z)
    });
    let faces = [band.faces.as_slice(), &flanks[0], &flanks[1]].concat();
    RecognisedFeature::new("groove", faces)
        .placed(DVec3::Z * from, DVec3::Z)
        .length("diameter", 2.0 * band.radius)
        .length("width", to - from)
}

/// The flat faces that stop a diameter at one end, beyond any fillet or undercut.
fn shoulders(solid: &Brep, band: &Band, end: End) -> Vec<usize> {
    let way = band.outward(end);
    let distance = |face: &Face| (face.points[0].z - band.ends[end]) * way.z;
    let stops = |face: &Face| {
        let (inner, outer) = face.radii(TURNING_AXIS);
        let is_adjoining = distance(face) < inner - band.radius + EPSILON
            || is_outermost(solid, band, [band.ends[end], face.points[0].z]);
        outer > band.radius + EPSILON && distance(face) > -EPSILON && is_adjoining
    };
    let mut found: Vec<_> = (0..solid.faces.len())
        .filter(|&face| solid[face].is_floor(way) && stops(&solid[face]))
        .collect();
    // Only the nearest level counts, and of that only what the diameter itself runs into.
    let nearest = extremes(found.iter().map(|&face| distance(&solid[face]))).0;
    found.retain(|&face| {
        distance(&solid[face]) < nearest + EPSILON && nearest < band.radius - EPSILON
    });
    found
}

/// Whether nothing reaches beyond a band's diameter between two heights.
fn is_outermost(solid: &Brep, band: &Band, heights: [f64; 2]) -> bool {
    let (low, high) = extremes(heights);
    let (low, high) = (low + EPSILON, high - EPSILON);
    let sides = solid
        .find(|bounds| bounds.max.z > low && bounds.min.z < high)
        .flat_map(|(_, corners)| cyclic_pairs(&corners).collect::<Vec<_>>());
    let mut within = sides
        .filter(|(a, b)| a.z.max(b.z) > low && a.z.min(b.z) < high)
        .map(|(a, b)| {
            let share = (a.z.clamp(low.min(high), high) - a.z) / (b.z - a.z);
            if share.is_finite() {
                a.lerp(b, share)
            } else {
                a
            }
        });
    low >= high || within.all(|point| point.truncate().length() < band.radius + EPSILON)
}
