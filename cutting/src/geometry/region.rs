//! Areas of a plane, with booleans and offsets.

use std::f64::consts::TAU;

use clipper2_rust::{
    ClipType, EndType, FillRule, JoinType, Path64, Paths64, Point64, boolean_op_64,
    inflate_paths_64, simplify_paths,
};
use glam::DVec2;
use rustc_hash::FxHashMap;

use super::cyclic_pairs;
use super::plane::{self, Segment};

/// Corners are rounded to whole multiples of 0.00001 mm.
const SCALE: f64 = 1e5;
/// How far a chord may stray from its arc.
pub const CHORD_ERROR: f64 = 0.002;

/// Outer loops run anticlockwise, and holes clockwise.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Region(Paths64);

impl Region {
    /// Everything that the loops wind round anticlockwise. The extent of nothing is infinite, and a loop
    /// that is made from one encloses nothing.
    pub fn of<L: IntoIterator<Item = DVec2>>(loops: impl IntoIterator<Item = L>) -> Self {
        let path = |points: L| -> Option<Path64> {
            points
                .into_iter()
                .map(|point| point.is_finite().then(|| to_grid(point)))
                .collect()
        };
        Self::filled(&loops.into_iter().filter_map(path).collect())
    }

    /// The same for directed segments in any order. Two that are each other's reverse cancel.
    pub fn within_segments(segments: impl IntoIterator<Item = Segment>) -> Self {
        let mut onward = FxHashMap::<_, Vec<_>>::default();
        for segment in segments {
            let [from, to] = <[DVec2; 2]>::from(segment).map(to_grid).map(|p| (p.x, p.y));
            let back = onward.entry(to).or_default();
            if let Some(reverse) = back.iter().position(|&end| end == from) {
                back.swap_remove(reverse);
            } else if from != to {
                onward.entry(from).or_default().push(to);
            }
        }
        onward.retain(|_, ends| !ends.is_empty());
        let mut starts: Vec<_> = onward.keys().copied().collect();
        starts.sort_unstable();
        let mut loops = Paths64::new();
        for mut at in starts {
            let mut path = Path64::new();
            while let Some(next) = onward.get_mut(&at).and_then(Vec::pop) {
                path.push(Point64::new(at.0, at.1));
                at = next;
            }
            loops.extend((path.len() > 2).then_some(path));
        }
        Self::filled(&loops)
    }

    fn filled(loops: &Paths64) -> Self {
        let none = Paths64::new();
        Self(boolean_op_64(
            ClipType::Union,
            FillRule::Positive,
            loops,
            &none,
        ))
    }

    pub fn rectangle(a: DVec2, b: DVec2) -> Self {
        let (min, max) = (a.min(b), a.max(b));
        Self::of([[min, min.with_x(max.x), max, min.with_y(max.y)]])
    }

    pub fn disc(centre: DVec2, radius: f64) -> Self {
        let count = chords(radius, TAU).max(8);
        let point = |k| centre + DVec2::from_angle(TAU * k as f64 / count as f64) * radius;
        Self::of([(0..count).map(point)])
    }

    /// The convex hull of some points.
    pub fn hull(points: impl IntoIterator<Item = DVec2>) -> Self {
        Self::of([plane::convex_hull(points.into_iter().collect())])
    }

    pub fn union(regions: impl IntoIterator<Item = Self>) -> Self {
        Self::filled(&regions.into_iter().flat_map(|region| region.0).collect())
    }

    fn boolean(&self, other: &Self, operation: ClipType) -> Self {
        Self(boolean_op_64(
            operation,
            FillRule::Positive,
            &self.0,
            &other.0,
        ))
    }

    pub fn plus(&self, other: &Self) -> Self {
        self.boolean(other, ClipType::Union)
    }

    pub fn minus(&self, other: &Self) -> Self {
        self.boolean(other, ClipType::Difference)
    }

    pub fn within(&self, other: &Self) -> Self {
        self.boolean(other, ClipType::Intersection)
    }

    /// Offset outwards with round corners, or inwards if `distance` is negative.
    pub fn grown(&self, distance: f64) -> Self {
        Self(inflate_paths_64(
            &self.0,
            distance * SCALE,
            JoinType::Round,
            EndType::Polygon,
            2.0,
            CHORD_ERROR * SCALE,
        ))
    }

    /// Without the corners that change it by less than `tolerance`.
    pub fn simplified(&self, tolerance: f64) -> Self {
        let mut loops = simplify_paths(&self.0, tolerance * SCALE, true);
        loops.retain(|path| path.len() > 2);
        Self(loops)
    }

    /// With every corner moved. The map may mirror.
    pub fn mapped(&self, map: impl Fn(DVec2) -> DVec2) -> Self {
        let path = |path: &Path64| path.iter().map(|p| to_grid(map(from_grid(p)))).collect();
        let (loops, none) = (self.0.iter().map(path).collect(), Paths64::new());
        Self(boolean_op_64(
            ClipType::Union,
            FillRule::NonZero,
            &loops,
            &none,
        ))
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn loops(&self) -> impl Iterator<Item = Vec<DVec2>> {
        let points = |path: &Path64| path.iter().map(from_grid).collect();
        self.0.iter().map(points)
    }

    pub fn points(&self) -> impl Iterator<Item = DVec2> {
        self.0.iter().flatten().map(from_grid)
    }

    pub fn sides(&self) -> impl Iterator<Item = Segment> {
        let sides = self.0.iter().flat_map(|path| cyclic_pairs(path));
        sides.map(|(a, b)| (from_grid(&a), from_grid(&b)))
    }

    pub fn area(&self) -> f64 {
        self.loops().map(|points| plane::signed_area(&points)).sum()
    }

    /// Its least and greatest corner. They are infinite and reversed if it is empty.
    pub fn extent(&self) -> Segment {
        plane::extent(self.points())
    }

    /// What each outer loop encloses, holes included.
    pub fn filled_pieces(&self) -> impl Iterator<Item = Self> {
        let outer = self.loops().filter(|l| plane::signed_area(l) > 0.0);
        outer.map(|points| Self::of([points]))
    }

    /// The values of x at which the line at `y` goes in and out, in ascending order.
    pub fn crossings(&self, y: f64) -> Vec<f64> {
        let crossing = self.sides().filter(|(a, b)| (a.y > y) != (b.y > y));
        let mut xs: Vec<_> = crossing
            .map(|(a, b)| a.x + (y - a.y) / (b.y - a.y) * (b.x - a.x))
            .collect();
        xs.sort_by(f64::total_cmp);
        xs
    }

    pub fn contains(&self, point: DVec2) -> bool {
        is_inside(&self.crossings(point.y), point.x)
    }

    /// Whether any of a segment lies inside it.
    pub fn meets(&self, segment: Segment) -> bool {
        self.contains(segment.0) || self.sides().any(|side| plane::cross(side, segment))
    }
}

/// Whether `x` is inside, given the [`Region::crossings`] of its line.
pub fn is_inside(crossings: &[f64], x: f64) -> bool {
    crossings.partition_point(|&crossing| crossing < x) % 2 == 1
}

/// The number of chords that follow an arc closely enough.
pub fn chords(radius: f64, angle: f64) -> usize {
    let step = (8.0 * CHORD_ERROR / radius.max(CHORD_ERROR)).sqrt();
    (angle.abs() / step).ceil().max(1.0) as usize
}

fn to_grid(point: DVec2) -> Point64 {
    let point = (point * SCALE).round().as_i64vec2();
    Point64::new(point.x, point.y)
}

fn from_grid(point: &Point64) -> DVec2 {
    DVec2::new(point.x as f64, point.y as f64) / SCALE
}

#[cfg(test)]
mod tests {
    use std::f64::consts::PI;

    use glam::{DVec2, dvec2};

    use super::Region;

    #[test]
    fn the_rectangle_round_nothing_is_empty() {
        let (min, max) = Region::default().extent();
        assert!(Region::rectangle(min - 1.0, max + 1.0).is_empty());
    }

    #[test]
    fn a_grown_frame_has_round_corners_and_a_smaller_hole() {
        let outer = Region::rectangle(DVec2::ZERO, dvec2(30.0, 20.0));
        let frame = outer.minus(&Region::rectangle(dvec2(5.0, 5.0), dvec2(25.0, 15.0)));
        let expected = 600.0 + 2.0 * 100.0 + PI * 4.0 - 16.0 * 6.0;
        assert!((frame.grown(2.0).area() - expected).abs() < 0.05);
        assert!(frame.contains(dvec2(2.0, 10.0)) && !frame.contains(dvec2(15.0, 10.0)));
        assert!((frame.mapped(|p| p * dvec2(-1.0, 1.0)).area() - 400.0).abs() < 1e-9);
    }

    #[test]
    fn the_shared_side_of_two_triangles_cancels() {
        let [a, b, c, d] = [(0.0, 0.0), (2.0, 0.0), (2.0, 3.0), (0.0, 3.0)].map(DVec2::from);
        let sides = [(a, b), (c, a), (a, c), (d, a), (b, c), (c, d)];
        assert_eq!(Region::within_segments(sides), Region::rectangle(a, c));
    }
}
