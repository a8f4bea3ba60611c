//! A sculpted surface: a Catmull-Rom spline through a grid of depths.

use glam::DVec2;

use crate::geometry::facets::Facets;
use crate::geometry::interval::Patch;
use crate::geometry::space::Frame;
use crate::geometry::{OVERSIZE, extremes};

/// The least number of facets along each side.
const FINENESS: usize = 48;

pub struct ReliefSurface<'a> {
    size: DVec2,
    depths: &'a [Vec<f64>],
    /// The number of cells along the length and the width.
    cells: [usize; 2],
}

impl<'a> ReliefSurface<'a> {
    /// `None` unless the grid is rectangular and at least 2 by 2.
    pub fn new(length: f64, width: f64, depths: &'a [Vec<f64>]) -> Option<Self> {
        let columns = depths.first()?.len();
        let regular = depths
            .iter()
            .all(|row| row.len() == columns && row.iter().all(|depth| depth.is_finite()));
        let size = DVec2::new(length, width);
        (regular && columns.min(depths.len()) >= 2).then(|| Self {
            size,
            depths,
            cells: [columns - 1, depths.len() - 1],
        })
    }

    /// The depth at a place given as shares of the length and the width.
    fn depth(&self, share: DVec2) -> f64 {
        let along_row =
            |row: usize| spline(self.cells[0], share.x, |column| self.depths[row][column]);
        spline(self.cells[1], share.y, along_row)
    }

    /// The number of facets along the length and the width.
    fn steps(&self) -> [usize; 2] {
        self.cells
            .map(|cells| cells * FINENESS.div_ceil(cells).max(2))
    }

    /// The corners of the facets, row by row, as shares.
    fn nodes(&self) -> impl Iterator<Item = DVec2> + use<> {
        let [columns, rows] = self.steps();
        let share = |k: usize, of: usize| k as f64 / of as f64;
        (0..=rows).flat_map(move |row| {
            (0..=columns).map(move |column| DVec2::new(share(column, columns), share(row, rows)))
        })
    }

    pub fn deepest(&self) -> f64 {
        extremes(self.nodes().map(|node| self.depth(node)))
            .1
            .max(0.0)
    }

    /// The space above the surface, up to a flat lid at depth `lid`.
    pub fn cutter(&self, frame: &Frame, lid: f64) -> Facets {
        let place = |share: DVec2| (share - 0.5) * (self.size + 2.0 * OVERSIZE);
        let nodes: Vec<_> = self.nodes().collect();
        let mut facets = Facets::default();
        facets.add_points(
            nodes
                .iter()
                .map(|&node| frame.point(place(node), self.depth(node).max(0.0) + OVERSIZE)),
        );

        let [columns, rows] = self.steps();
        let node = |column: usize, row: usize| row * (columns + 1) + column;
        for (column, row) in (0..rows).flat_map(|row| (0..columns).map(move |column| (column, row)))
        {
            let quad = [
                node(column, row),
                node(column + 1, row),
                node(column + 1, row + 1),
                node(column, row + 1),
            ];
            facets.add_quad(quad, Patch::Bowl);
        }
        let border: Vec<_> = (0..columns)
            .map(|column| node(column, 0))
            .chain((0..rows).map(|row| node(columns, row)))
            .chain((1..=columns).rev().map(|column| node(column, rows)))
            .chain((1..=rows).rev().map(|row| node(0, row)))
            .collect();
        let rim = facets.add_points(border.iter().map(|&k| frame.point(place(nodes[k]), lid)));
        let middle = facets
            .add_points([frame.point(DVec2::ZERO, lid)])
            .repeat(rim.len());
        facets.join(&middle, &rim, |_| Patch::Top);
        facets.join(&rim, &border, |_| Patch::Side);
        facets.facing_out()
    }

    /// The radius of the largest ball that touches all of the surface, unless that has no hollow.
    pub fn tightest_hollow(&self) -> Option<f64> {
        // Curvature jumps at the grid's lines, so it is taken on each side of every node.
        let step = 1e-3 / DVec2::from(self.cells.map(|cells| cells as f64));
        let sides = [(-2.0, -2.0), (-2.0, 2.0), (2.0, -2.0), (2.0, 2.0)]
            .map(|side| DVec2::from(side) * step);
        let places = self.nodes().flat_map(|node| sides.map(|side| node + side));
        let cut = places.filter(|&place| {
            place.min_element() > 0.0 && place.max_element() < 1.0 && self.depth(place) > 0.0
        });
        let curvature = extremes(cut.map(|place| self.curvature(place, step))).1;
        (curvature > 1e-5).then(|| curvature.recip())
    }

    /// The greater principal curvature, positive in a hollow.
    fn curvature(&self, share: DVec2, step: DVec2) -> f64 {
        let height = |x: f64, y: f64| -self.depth(share + DVec2::new(x, y) * step);
        let h = step * self.size;
        let slope = DVec2::new(
            height(1.0, 0.0) - height(-1.0, 0.0),
            height(0.0, 1.0) - height(0.0, -1.0),
        ) / (2.0 * h);
        let xx = (height(1.0, 0.0) + height(-1.0, 0.0) - 2.0 * height(0.0, 0.0)) / (h.x * h.x);
        let yy = (height(0.0, 1.0) + height(0.0, -1.0) - 2.0 * height(0.0, 0.0)) / (h.y * h.y);
        let xy = (height(1.0, 1.0) + height(-1.0, -1.0) - height(1.0, -1.0) - height(-1.0, 1.0))
            / (4.0 * h.x * h.y);
        let interval = 1.0 + slope.length_squared();
        let gaussian = (xx * yy - xy * xy) / (interval * interval);
        let mean = ((1.0 + slope.y * slope.y) * xx - 2.0 * slope.x * slope.y * xy
            + (1.0 + slope.x * slope.x) * yy)
            / (2.0 * interval.powf(1.5));
        mean + (mean * mean - gaussian).max(0.0).sqrt()
    }
}

/// Interpolates `cells + 1` evenly spaced values. It reproduces any parabola, also at the ends.
fn spline(cells: usize, share: f64, value: impl Fn(usize) -> f64) -> f64 {
    let position = share * cells as f64;
    let cell = (position as usize).min(cells - 1);
    let (b, c) = (value(cell), value(cell + 1));
    let before = cell.checked_sub(1).map(&value);
    let after = (cell + 2 <= cells).then(|| value(cell + 2));
    let a = before
        .or(after.map(|d| 3.0 * (b - c) + d))
        .unwrap_or(2.0 * b - c);
    let d = after.unwrap_or(3.0 * (c - b) + a);
    let t = position - cell as f64;
    b + 0.5 * t * (c - a + t * (2.0 * a - 5.0 * b + 4.0 * c - d + t * (3.0 * (b - c) + d - a)))
}
