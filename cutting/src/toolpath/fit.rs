//! Replacing the many short sides of a polyline by lines and arcs.

use std::f64::consts::PI;

use glam::DVec2;

use crate::geometry::plane;
use crate::workpiece::{PathArc, Span};

/// Flatter arcs than this are left as lines, which a control follows more exactly.
const LARGEST_RADIUS: f64 = 2000.0;
const SHORTEST_ARC: f64 = 0.05;

/// Level spans at z = 0 that stay within `tolerance` of the points. Each is the longest that fits.
pub fn fit(points: &[DVec2], tolerance: f64) -> Vec<Span> {
    let (mut spans, mut rest) = (Vec::new(), points);
    while rest.len() > 1 {
        let is_line = |last: usize| {
            let chord = (rest[0], rest[last]);
            rest[..last]
                .iter()
                .all(|&p| plane::nearest_on(chord, p).distance(p) <= tolerance / 6.0)
        };
        let line = furthest(1, rest.len() - 1, is_line);
        let is_arc = |last: usize| arc_through(&rest[..=last], tolerance).is_some();
        let shortest = (line + 2).min(rest.len() - 1);
        let last = if shortest > line && is_arc(shortest) {
            furthest(shortest, rest.len() - 1, is_arc)
        } else {
            line
        };
        let arc = (last > line)
            .then(|| arc_through(&rest[..=last], tolerance))
            .flatten();
        spans.push(Span {
            from: rest[0].extend(0.0),
            to: rest[last].extend(0.0),
            arc,
        });
        rest = &rest[last..];
    }
    spans.retain(|span| !span.is_upright());
    spans
}

/// The last index up to `end` that passes a test, found by doubling and halving. `good` passes.
fn furthest(mut good: usize, end: usize, test: impl Fn(usize) -> bool) -> usize {
    let mut stride = 1;
    while good + stride <= end && test(good + stride) {
        (good, stride) = (good + stride, 2 * stride);
    }
    while stride > 1 {
        stride /= 2;
        if good + stride <= end && test(good + stride) {
            good += stride;
        }
    }
    good
}

fn arc_through(points: &[DVec2], tolerance: f64) -> Option<PathArc> {
    let (first, last) = (points[0], points[points.len() - 1]);
    let off_chord = |point: &&DVec2| {
        ordered_float::OrderedFloat((last - first).perp_dot(**point - first).abs())
    };
    let (middle, end) = (*points.iter().max_by_key(off_chord)? - first, last - first);
    let twice_area = 2.0 * middle.perp_dot(end);
    let centre = first
        + (end * middle.length_squared() - middle * end.length_squared()).perp() / -twice_area;
    let radius = centre.distance(first);
    let is_on = |point: DVec2| (point.distance(centre) - radius).abs() <= tolerance;
    let mut turned = 0.0;
    let follows = points.windows(2).all(|pair| {
        let angle = (pair[0] - centre).angle_to(pair[1] - centre) * twice_area.signum();
        turned += angle;
        angle * radius > -tolerance && is_on(pair[1]) && is_on(pair[0].midpoint(pair[1]))
    });
    (radius < LARGEST_RADIUS && end.length() > SHORTEST_ARC && follows && turned < 0.98 * PI)
        .then_some(PathArc {
            centre,
            is_clockwise: twice_area < 0.0,
        })
}

#[cfg(test)]
mod tests {
    use glam::{DVec2, dvec2};

    use super::fit;
    use crate::geometry::region::Region;

    #[test]
    fn a_rounded_rectangle_becomes_four_lines_and_four_arcs() {
        let region = Region::rectangle(DVec2::ZERO, dvec2(40.0, 20.0)).grown(5.0);
        let mut points: Vec<_> = region.points().collect();
        let corner = points
            .iter()
            .position(|p| p.distance(dvec2(0.0, -5.0)) < 1e-3)
            .unwrap();
        points.rotate_left(corner);
        points.push(points[0]);
        let spans = fit(&points, 0.006);
        let radii: Vec<_> = spans.iter().filter_map(|span| span.turn()).collect();
        assert_eq!((spans.len(), radii.len()), (8, 4));
        assert!(
            radii
                .iter()
                .all(|(radius, angle)| (radius - 5.0).abs() < 0.01 && *angle > 1.5)
        );
    }
}
