//! Solids as a line sees them: stretches between crossings of tagged surfaces.

use glam::DVec3;

use super::SKIN;

/// The kind of surface that a piece of a feature is.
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

/// A place on the surface of a solid, without its position.
#[derive(Clone, Copy, Debug)]
pub struct Surface {
    pub feature: usize,
    pub patch: Patch,
    /// Points out of the solid.
    pub normal: DVec3,
}

impl Surface {
    pub fn is_curved(&self) -> bool {
        matches!(self.patch, Patch::Wall | Patch::Bowl)
    }
}

/// Where a line passes through a surface.
#[derive(Clone, Copy, Debug)]
pub struct Crossing {
    pub t: f64,
    pub surface: Surface,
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
pub struct Stretch {
    pub from: Crossing,
    pub to: Crossing,
}

impl Stretch {
    /// Whether more than a skin of it lies between two places.
    pub fn overlaps(&self, from: f64, to: f64) -> bool {
        self.to.t.min(to) - self.from.t.max(from) > SKIN
    }

    pub fn contains(&self, t: f64) -> bool {
        self.from.t <= t && t <= self.to.t
    }
}

/// Pairs up the crossings of a closed surface by a line of this direction.
pub fn pair_up(mut crossings: Vec<Crossing>, direction: DVec3) -> Vec<Stretch> {
    crossings.sort_by(|a, b| a.t.total_cmp(&b.t));
    let enters = |crossing: &Crossing| crossing.surface.normal.dot(direction) < 0.0;
    let mut stretches = Vec::new();
    let mut open = None;
    // At an edge the line crosses several facets at once. If they disagree, it only grazes.
    for together in crossings.chunk_by(|a, b| b.t - a.t < 1e-8) {
        if together.iter().all(enters) {
            open = open.or(Some(together[0]));
        } else if !together.iter().any(enters) {
            stretches.extend(open.take().map(|from| Stretch {
                from,
                to: together[0],
            }));
        }
    }
    stretches
}

/// Joins stretches, in any order, that overlap or touch.
pub fn unite(mut stretches: Vec<Stretch>) -> Vec<Stretch> {
    stretches.sort_by(|a, b| a.from.t.total_cmp(&b.from.t));
    stretches.dedup_by(|next, kept| {
        let touches = next.from.t < kept.to.t + SKIN;
        if touches && next.to.t > kept.to.t {
            kept.to = next.to;
        }
        touches
    });
    stretches
}

/// Takes `cuts` out of `stretches`.
pub fn subtract(stretches: &mut Vec<Stretch>, cuts: &[Stretch]) {
    for cut in cuts {
        let first = stretches.partition_point(|stretch| stretch.to.t <= cut.from.t);
        let end = stretches.partition_point(|stretch| stretch.from.t < cut.to.t);
        if first < end {
            let before = Stretch {
                from: stretches[first].from,
                to: cut.from.flipped(),
            };
            let after = Stretch {
                from: cut.to.flipped(),
                to: stretches[end - 1].to,
            };
            let left = [before, after]
                .into_iter()
                .filter(|rest| rest.to.t - rest.from.t > SKIN);
            stretches.splice(first..end, left);
        }
    }
}
