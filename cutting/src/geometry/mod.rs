//! Lines, outlines, meshes and boundary representations, with queries on them. It knows no features.
//!
//! Lengths are in mm.

mod arcs;
pub mod brep;
pub mod contour;
pub mod facets;
pub mod fine_mesh;
pub mod grid;
pub mod index;
pub mod interval;
pub mod mesh;
pub mod plane;
pub mod polygon;
pub mod region;
pub mod solid;
pub mod space;
pub mod triangles;

/// Cutters are this much too large, so that a face that they share with the part leaves no thin film.
pub const OVERSIZE: f64 = 1e-6;
/// Anything thinner than this is an artefact of oversize or rounding.
pub const MIN_THICKNESS: f64 = 1e-4;
/// How far beside a surface a line runs to be clearly on one side of it.
pub const PROBE_OFFSET: f64 = 1e-3;
/// How far a feature may start from the surface that it is meant to start on.
pub const CONTACT_TOLERANCE: f64 = 0.01;
/// Added before rounding, so that round figures lie away from the boundary between two results.
pub const ROUNDING_BIAS: f64 = 0.137;
/// The width of the band within which facets stray from a circle, as a share of its radius.
pub const FACET_ERROR: f64 = 0.005;

/// Rounds off oversize and floating-point noise, so that equal lengths compare equal.
pub fn round_length(length: f64) -> f64 {
    // Adding zero turns -0 into 0.
    (length * 1e4).round() / 1e4 + 0.0
}

/// The least of some numbers.
pub fn least(values: impl IntoIterator<Item = f64>) -> Option<f64> {
    values.into_iter().reduce(f64::min)
}

/// The least and the greatest of some numbers; an inverted, infinite range if there are none.
pub fn extremes(values: impl IntoIterator<Item = f64>) -> (f64, f64) {
    let widen = |(low, high): (f64, f64), value: f64| (low.min(value), high.max(value));
    values
        .into_iter()
        .fold((f64::INFINITY, f64::NEG_INFINITY), widen)
}

/// Each item with the next, and the last with the first.
pub fn cyclic_pairs<T: Copy>(items: &[T]) -> impl Iterator<Item = (T, T)> + '_ {
    items
        .iter()
        .copied()
        .zip(items.iter().copied().cycle().skip(1))
}

/// Rounds off the floating-point noise that sines and cosines leave.
pub fn round_vector(vector: glam::DVec3) -> glam::DVec3 {
    (vector * 1e9).round() / 1e9
}

/// The least value of a convex function between two arguments, by golden-section search.
pub fn convex_minimum((mut from, mut to): (f64, f64), function: impl Fn(f64) -> f64) -> f64 {
    const RATIO: f64 = 0.618_033_988_749_895;
    let at_ends = function(from).min(function(to));
    let (mut left, mut right) = (to - RATIO * (to - from), from + RATIO * (to - from));
    let (mut at_left, mut at_right) = (function(left), function(right));
    for _ in 0..14 {
        if at_left < at_right {
            (to, right, at_right) = (right, left, at_left);
            left = to - RATIO * (to - from);
            at_left = function(left);
        } else {
            (from, left, at_left) = (left, right, at_right);
            right = from + RATIO * (to - from);
            at_right = function(right);
        }
    }
    at_ends.min(at_left).min(at_right)
}

/// Equal steps of at most `step` from `from`, which is left out, to `to`. There is at least one.
pub fn even_steps(from: f64, to: f64, step: f64) -> impl DoubleEndedIterator<Item = f64> + Clone {
    let count = ((to - from).abs() / step - 1e-3).ceil().max(1.0) as usize;
    (1..=count).map(move |k| from + (to - from) * k as f64 / count as f64)
}
