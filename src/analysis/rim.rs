//! Where a hole, pocket or step opens: its rim, and the features in whose faces that lies.
//!
//! A chamfer or fillet on a rim is made after the cut, so everything here looks past it.

use glam::{DVec2, DVec3};

use super::analyser::Analyser;
use crate::geometry::CONTACT_TOLERANCE;
use crate::geometry::brep::{Border, Convexity};
use crate::import::part::Form;

/// A face whose normal has a dot product below this with a tool's direction faces that tool.
const FACING: f64 = -0.1;

/// The borders over which a tool comes into a cut.
pub fn rim<'a>(analyser: &Analyser<'a>, feature: usize, direction: DVec3) -> Vec<&'a Border> {
    let solid = analyser.solid;
    let past_blend = |border: &'a Border| {
        if !is_blend_of(analyser, border.other, feature) {
            return vec![border];
        }
        let top = solid[border.other].span(direction).0;
        let onwards: Vec<_> = solid[border.other]
            .borders
            .iter()
            .filter(|next| {
                next.convexity != Convexity::Concave
                    && solid[next.other].is_floor(direction)
                    && reaches(next, direction, top)
            })
            .collect();
        if onwards.is_empty() {
            vec![border]
        } else {
            onwards
        }
    };
    let (top, is_hole) = (
        analyser.span(feature, direction).0,
        analyser.volumes[feature].form.is_hole(),
    );
    let own = analyser.borders(feature).filter(|border| {
        border.convexity != Convexity::Concave
            && solid[border.other].normal_range(direction).0 < FACING
            && (!is_hole || reaches(border, direction, top))
    });
    own.flat_map(past_blend).collect()
}

/// Whether a border comes up to the level `top`.
fn reaches(border: &Border, direction: DVec3, top: f64) -> bool {
    border
        .points()
        .any(|point| point.dot(direction) < top + CONTACT_TOLERANCE)
}

/// Whether a face is a chamfer or fillet on one of a feature's own edges, and not one that it cuts into.
pub fn is_blend_of(analyser: &Analyser<'_>, face: usize, feature: usize) -> bool {
    let (cut, surface) = (&analyser.volumes[feature], &analyser.solid[face]);
    let Some(between) = analyser.volumes[analyser.part.owner(face)].form.between() else {
        return false;
    };
    // One chamfer may run along several features, and it names only two.
    between.iter().any(|named| named.feature == feature)
        || !(surface.is_floor(cut.frame.axis)
            || cut.form.is_hole() && !surface.is_round(cut.frame.line(DVec2::ZERO)))
}

/// The least and greatest `point · direction` of a cut's faces as they are before its edges are blended.
pub fn sharp_span(analyser: &Analyser<'_>, feature: usize, direction: DVec3) -> (f64, f64) {
    // A blend that merely ends on a wall meets it along the tool's direction, or in a curve.
    let blends = analyser.borders(feature).filter(|border| {
        is_blend_of(analyser, border.other, feature)
            && border.is_level(direction)
            && !analyser.solid[border.other].is_wall(direction)
    });
    let faces: Vec<_> = blends
        .map(|border| border.other)
        .chain(analyser.part.faces_of(feature).iter().copied())
        .collect();
    // A hole is also made before the steps that are bored in it.
    let volumes = analyser.volumes;
    let bored = volumes
        .near(volumes.bounds(feature))
        .filter(|&ring| volumes[ring].widens(&volumes[feature]));
    let spans = bored
        .map(|ring| sharp_span(analyser, ring, direction))
        .chain([analyser.solid.span(&faces, direction)]);
    spans.fold(
        (f64::INFINITY, f64::NEG_INFINITY),
        |(top, bottom), (from, to)| (top.min(from), bottom.max(to)),
    )
}

/// The features in whose faces a cut opens, in ascending order.
pub fn opens_in(analyser: &Analyser<'_>, feature: usize, direction: DVec3) -> Vec<usize> {
    let (volumes, solid) = (analyser.volumes, analyser.solid);
    let form = &volumes[feature].form;
    if !form.is_axial_cut() || form.is_outer_contour() {
        return Vec::new();
    }
    let (top, bottom) = analyser.span(feature, direction);
    // A cut that crosses this one also shows the tool a face, but not a floor of its own higher up.
    let is_over = |border: &&Border| {
        let is_alike = tool_direction(analyser, analyser.owner(border)) == direction;
        let lowest = if is_alike {
            bottom - CONTACT_TOLERANCE
        } else {
            top + CONTACT_TOLERANCE
        };
        form.is_hole()
            || solid[border.other].is_floor(direction)
                && solid[border.other].points[0].dot(direction) < lowest
    };
    let rim = rim(analyser, feature, direction);
    let lies_in_blend = |border: &&Border| {
        rim.iter().all(|other| other.other == border.other)
            && !is_blend_of(analyser, border.other, feature)
    };
    let counts = |border: &&Border| {
        is_over(border) && (!volumes[analyser.owner(border)].is_edge() || lies_in_blend(border))
    };
    let mut owners: Vec<_> = rim
        .iter()
        .copied()
        .filter(counts)
        .map(|border| analyser.owner(border))
        .collect();
    owners.retain(|&owner| {
        owner != volumes.body && owner != feature && !volumes[owner].widens(&volumes[feature])
    });
    owners.sort_unstable();
    owners.dedup();
    owners
}

/// The way that a feature's tool points, as the feature is written.
pub fn tool_direction(analyser: &Analyser<'_>, feature: usize) -> DVec3 {
    let own = &analyser.volumes[feature];
    match own.form {
        Form::Prism { axis, .. } => axis,
        Form::Boss { axis, .. } => -axis,
        _ => own.frame.axis,
    }
}

/// How far from square, in degrees, a tool meets the faces round a rim.
pub fn slant(rim: &[&Border], direction: DVec3) -> f64 {
    let normal: DVec3 = rim
        .iter()
        .map(|border| border.far_normal * border.length())
        .sum();
    normal.try_normalize().map_or(0.0, |normal| {
        (normal.angle_between(-direction).to_degrees() * 10.0).round() / 10.0
    })
}

/// Whether a rim lies in anything but one plane.
pub fn is_uneven(analyser: &Analyser<'_>, rim: &[&Border]) -> bool {
    let Some(first) = rim.first().map(|border| &analyser.solid[border.other]) else {
        return false;
    };
    let is_off = |point: DVec3| first.surface.offset(point).0.abs() > CONTACT_TOLERANCE;
    rim.iter().any(|border| {
        analyser.solid[border.other].surface.normal().is_none() || border.points().any(is_off)
    })
}
