//! Segments and polygons in a plane.

use glam::DVec2;

use super::{cyclic_pairs, least};

pub type Segment = (DVec2, DVec2);

/// The unit normal that points out of an anticlockwise polygon with this side.
pub fn outward((a, b): Segment) -> DVec2 {
    -(b - a).perp().normalize_or_zero()
}

pub fn nearest_on((a, b): Segment, point: DVec2) -> DVec2 {
    let share = (point - a).dot(b - a) / a.distance_squared(b).max(f64::MIN_POSITIVE);
    a.lerp(b, share.clamp(0.0, 1.0))
}

/// How far a ray goes before it meets a segment.
pub fn ray_to((a, b): Segment, origin: DVec2, direction: DVec2) -> Option<f64> {
    let cross = direction.perp_dot(b - a);
    let distance = (a - origin).perp_dot(b - a) / cross;
    let share = (a - origin).perp_dot(direction) / cross;
    (distance > 0.0 && (-1e-9..=1.0 + 1e-9).contains(&share)).then_some(distance)
}

/// Whether each of two segments has its ends on both sides of the other.
pub fn cross(first: Segment, second: Segment) -> bool {
    let straddles =
        |(a, b): Segment, (c, d): Segment| (b - a).perp_dot(c - a) * (b - a).perp_dot(d - a) < 0.0;
    straddles(first, second) && straddles(second, first)
}

pub fn segment_gap(first: Segment, second: Segment) -> f64 {
    if cross(first, second) {
        return 0.0;
    }
    let square = |segment: Segment, end: DVec2| nearest_on(segment, end).distance_squared(end);
    let from_first = square(first, second.0).min(square(first, second.1));
    from_first
        .min(square(second, first.0))
        .min(square(second, first.1))
        .sqrt()
}

/// Positive if the polygon runs anticlockwise.
pub fn signed_area(polygon: &[DVec2]) -> f64 {
    let origin = polygon.first().copied().unwrap_or_default();
    cyclic_pairs(polygon)
        .map(|(a, b)| (a - origin).perp_dot(b - origin))
        .sum::<f64>()
        / 2.0
}

/// The centre of a polygon that has some area.
pub fn centroid(polygon: &[DVec2]) -> DVec2 {
    let origin = polygon.first().copied().unwrap_or_default();
    let sides = cyclic_pairs(polygon).map(|(a, b)| (a - origin, b - origin));
    origin
        + sides.map(|(a, b)| (a + b) * a.perp_dot(b)).sum::<DVec2>() / (6.0 * signed_area(polygon))
}

pub fn contains(polygon: &[DVec2], point: DVec2) -> bool {
    let passes_right = |(a, b): &Segment| {
        (a.y > point.y) != (b.y > point.y)
            && point.x < a.x + (point.y - a.y) / (b.y - a.y) * (b.x - a.x)
    };
    cyclic_pairs(polygon).filter(passes_right).count() % 2 == 1
}

/// The distance from a segment to a filled polygon. Either may be a single point.
pub fn gap_to_polygon(segment: Segment, polygon: &[DVec2]) -> f64 {
    if contains(polygon, segment.0) {
        return 0.0;
    }
    least(cyclic_pairs(polygon).map(|side| segment_gap(segment, side))).unwrap_or(f64::INFINITY)
}

/// The part of a convex polygon where a linear function, given at its corners, is not negative.
pub fn clip(corners: &[(DVec2, f64)]) -> Vec<DVec2> {
    let mut kept = Vec::with_capacity(corners.len() + 1);
    for ((a, at_a), (b, at_b)) in cyclic_pairs(corners) {
        if at_a >= 0.0 {
            kept.push(a);
        }
        if at_a * at_b < 0.0 {
            kept.push(a.lerp(b, at_a / (at_a - at_b)));
        }
    }
    kept
}

/// What two triangles have in common.
pub fn common(first: [DVec2; 3], second: [DVec2; 3]) -> Vec<DVec2> {
    if lies_outside(first, second) || lies_outside(second, first) {
        return Vec::new();
    }
    let turn = signed_area(&second).signum();
    cyclic_pairs(&second).fold(first.to_vec(), |polygon, (a, b)| {
        let sided: Vec<_> = polygon
            .iter()
            .map(|&p| (p, turn * (b - a).perp_dot(p - a)))
            .collect();
        clip(&sided)
    })
}

/// Whether some points all lie beyond one side of a triangle, or that has no area.
fn lies_outside(points: [DVec2; 3], [a, b, c]: [DVec2; 3]) -> bool {
    let turn = (b - a).perp_dot(c - a);
    let beyond = |(from, to): Segment| {
        points
            .iter()
            .all(|&point| turn * (to - from).perp_dot(point - from) <= 0.0)
    };
    [(a, b), (b, c), (c, a)].into_iter().any(beyond)
}

/// The distance from a point to the nearest side of a polygon.
pub fn rim_distance(polygon: &[DVec2], point: DVec2) -> f64 {
    let squares = cyclic_pairs(polygon).map(|side| nearest_on(side, point).distance_squared(point));
    least(squares).unwrap_or(f64::INFINITY).sqrt()
}

/// The least and greatest corner of the rectangle round some points.
pub fn extent(points: impl IntoIterator<Item = DVec2>) -> Segment {
    let widen = |(min, max): Segment, point| (min.min(point), max.max(point));
    let none = (DVec2::INFINITY, DVec2::NEG_INFINITY);
    points.into_iter().fold(none, widen)
}

/// The corners of the convex hull, anticlockwise, by Andrew's monotone chain.
pub fn convex_hull(mut points: Vec<DVec2>) -> Vec<DVec2> {
    points.sort_by(|a, b| a.x.total_cmp(&b.x).then(a.y.total_cmp(&b.y)));
    let half = |points: &mut dyn Iterator<Item = &DVec2>| {
        let mut chain: Vec<DVec2> = Vec::new();
        for &point in points {
            while matches!(chain[..], [.., a, b] if (b - a).perp_dot(point - a) <= 0.0) {
                chain.pop();
            }
            chain.push(point);
        }
        chain.pop();
        chain
    };
    [half(&mut points.iter()), half(&mut points.iter().rev())].concat()
}

/// The values of t in 0..=1 between which a segment lies within a circle.
pub fn within_circle((a, b): Segment, centre: DVec2, radius: f64) -> Option<(f64, f64)> {
    let (run, offset) = (b - a, centre - a);
    let square = run.length_squared();
    if square < 1e-18 {
        return (offset.length() <= radius).then_some((0.0, 1.0));
    }
    let middle = offset.dot(run) / square;
    let half = (radius * radius - (offset - run * middle).length_squared()) / square;
    let (from, to) = (middle - half.sqrt(), middle + half.sqrt());
    (from <= 1.0 && to >= 0.0).then(|| (from.max(0.0), to.min(1.0)))
}
