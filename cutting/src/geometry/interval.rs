//! The intervals of a line that lie inside a solid, and booleans on those intervals.

use glam::DVec3;

use super::MIN_THICKNESS;

/// What kind of surface a triangle or a crossing lies on. Together with its owner, it names a face.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Patch {
    /// Flat, and named by its normal.
    Side,
    /// A curved wall.
    Wall,
    Floor,
    /// A curved floor: a drill's point or a sculpted surface.
    Bowl,
    Top,
}

impl Patch {
    pub const ALL: [Self; 5] = [Self::Side, Self::Wall, Self::Floor, Self::Bowl, Self::Top];
}

/// Which surface a triangle or a crossing lies on. `owner` is a number that the caller chooses.
#[derive(Clone, Copy, Debug)]
pub struct SurfaceTag {
    pub owner: usize,
    pub patch: Patch,
    /// Points out of the solid.
    pub normal: DVec3,
}

impl SurfaceTag {
    pub fn is_curved(&self) -> bool {
        matches!(self.patch, Patch::Wall | Patch::Bowl)
    }
}

/// Where a line passes through a surface.
#[derive(Clone, Copy, Debug)]
pub struct Crossing {
    pub t: f64,
    pub surface: SurfaceTag,
}

impl Crossing {
    /// As seen from the other side of the surface.
    fn flipped(mut self) -> Self {
        self.surface.normal = -self.surface.normal;
        self
    }
}

/// A piece of a line that lies in a solid. Lists of them are ascending and disjoint.
#[derive(Clone, Copy, Debug)]
pub struct Interval {
    pub from: Crossing,
    pub to: Crossing,
}

impl Interval {
    /// Whether more than `MIN_THICKNESS` of the interval lies between `from` and `to`.
    pub fn overlaps(&self, from: f64, to: f64) -> bool {
        self.to.t.min(to) - self.from.t.max(from) > MIN_THICKNESS
    }

    pub fn contains(&self, t: f64) -> bool {
        self.from.t <= t && t <= self.to.t
    }
}

/// Pairs up the crossings of a closed surface by a line of this direction.
pub fn pair_up(mut crossings: Vec<Crossing>, direction: DVec3) -> Vec<Interval> {
    crossings.sort_by(|a, b| a.t.total_cmp(&b.t));
    let enters = |crossing: &Crossing| crossing.surface.normal.dot(direction) < 0.0;
    let mut intervals = Vec::new();
    let mut open = None;
    // At an edge the line crosses several facets at once. If they disagree, it only grazes.
    for together in crossings.chunk_by(|a, b| b.t - a.t < 1e-8) {
        if together.iter().all(enters) {
            open = open.or(Some(together[0]));
        } else if !together.iter().any(enters) {
            intervals.extend(open.take().map(|from| Interval {
                from,
                to: together[0],
            }));
        }
    }
    intervals
}

/// Joins intervals, in any order, that overlap or touch.
pub fn unite(mut intervals: Vec<Interval>) -> Vec<Interval> {
    intervals.sort_by(|a, b| a.from.t.total_cmp(&b.from.t));
    intervals.dedup_by(|next, kept| {
        let touches = next.from.t < kept.to.t + MIN_THICKNESS;
        if touches && next.to.t > kept.to.t {
            kept.to = next.to;
        }
        touches
    });
    intervals
}

/// Takes `cuts` out of `intervals`.
pub fn subtract(intervals: &mut Vec<Interval>, cuts: &[Interval]) {
    for cut in cuts {
        let first = intervals.partition_point(|interval| interval.to.t <= cut.from.t);
        let end = intervals.partition_point(|interval| interval.from.t < cut.to.t);
        if first < end {
            let before = Interval {
                from: intervals[first].from,
                to: cut.from.flipped(),
            };
            let after = Interval {
                from: cut.to.flipped(),
                to: intervals[end - 1].to,
            };
            let left = [before, after]
                .into_iter()
                .filter(|rest| rest.to.t - rest.from.t > MIN_THICKNESS);
            intervals.splice(first..end, left);
        }
    }
}
