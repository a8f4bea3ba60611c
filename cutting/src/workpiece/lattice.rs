//! The workpiece's volume, as a cubic lattice of points that are solid until a tool passes over them.

use std::ops::Range;

use glam::{DVec3, USizeVec3};
use indexmap::{IndexMap, IndexSet};
use rustc_hash::FxBuildHasher;

use crate::geometry::grid::Grid;
use crate::geometry::space::Bounds;
use crate::geometry::triangles::TriangleSet;

/// The pitch gives about this many points, unless it would be finer than `FINEST_PITCH`.
const POINTS: f64 = 3e6;
const FINEST_PITCH: f64 = 0.15;
/// The most points in the largest cross-section, which sets the cost of each move.
const MOST_COLUMNS: f64 = 400e3;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Cell {
    Empty,
    /// Material that is not part of the design.
    Excess,
    Part,
}

#[derive(Clone, Debug)]
pub struct Lattice {
    grid: Grid,
    bottom: f64,
    layers: usize,
    /// Those of one upright column stand together, lowest first.
    cells: Vec<Cell>,
}

/// Excess material that hangs together.
#[derive(Clone, Debug)]
pub struct Piece {
    pub volume: f64,
    pub bounds: Bounds,
    runs: Vec<Range<usize>>,
}

impl Lattice {
    pub fn new(blank: &TriangleSet, part: &TriangleSet) -> Self {
        let bounds = blank.bounds();
        let size = bounds.size();
        let section = size.element_product() / size.min_element();
        let pitch = (size.element_product() / POINTS).cbrt();
        let pitch = pitch.max((section / MOST_COLUMNS).sqrt()).max(FINEST_PITCH);
        // The odd shares keep the points off faces that lie at round figures.
        let first = bounds.min + DVec3::new(0.4713, 0.5227, 0.4931) * pitch;
        let grid = Grid::covering((first.truncate(), bounds.max.truncate()), pitch);
        let layers = (size.z / pitch) as usize + 1;
        let cells = vec![Cell::Empty; grid.count() * layers];
        let mut lattice = Self {
            grid,
            bottom: first.z,
            layers,
            cells,
        };
        lattice.change_within(blank, |_| Cell::Excess);
        lattice.change_within(part, |_| Cell::Part);
        lattice
    }

    fn change_within(&mut self, solid: &TriangleSet, change: impl Fn(Cell) -> Cell) {
        let mut crossings = Vec::new();
        solid.rasterise(&self.grid, |column, z, faces_up| {
            let above = (((z - self.bottom) / self.grid.pitch).ceil() as usize).min(self.layers);
            crossings.push((column as u32, above as u32, if faces_up { -1 } else { 1 }));
        });
        crossings.sort_unstable();
        for column in crossings.chunk_by(|a, b| a.0 == b.0) {
            let (start, mut winding) = (column[0].0 as usize * self.layers, 0);
            for pair in column.windows(2) {
                winding += pair[0].2;
                if winding > 0 {
                    let inside =
                        &mut self.cells[start + pair[0].1 as usize..start + pair[1].1 as usize];
                    inside.iter_mut().for_each(|cell| *cell = change(*cell));
                }
            }
        }
    }

    pub fn pitch(&self) -> f64 {
        self.grid.pitch
    }

    /// The box whose corners are its outermost points.
    pub fn bounds(&self) -> Bounds {
        Bounds::around([0, self.cells.len() - 1].map(|index| self.point(index)))
    }

    fn point(&self, index: usize) -> DVec3 {
        let z = self.bottom + (index % self.layers) as f64 * self.pitch();
        self.grid.point_at(index / self.layers).extend(z)
    }

    fn index(&self, point: DVec3) -> Option<usize> {
        let at = (point - self.grid.origin.extend(self.bottom)) / self.pitch() + 0.5;
        let (whole, counts) = (at.as_usizevec3(), self.grid.counts.extend(self.layers));
        (at.min_element() >= 0.0 && whole.cmplt(counts).all())
            .then(|| self.grid.index(whole.x, whole.y) * self.layers + whole.z)
    }

    /// What is at the nearest point.
    pub fn at(&self, point: DVec3) -> Cell {
        self.index(point)
            .map_or(Cell::Empty, |index| self.cells[index])
    }

    pub fn excess_volume(&self) -> f64 {
        self.cells
            .iter()
            .filter(|&&cell| cell == Cell::Excess)
            .count() as f64
            * self.pitch().powi(3)
    }

    /// Empties the excess points within a box for which `is_cut` holds.
    pub fn remove_where(&mut self, bounds: Bounds, is_cut: impl Fn(DVec3) -> bool) {
        let (bottom, pitch) = (self.bottom, self.pitch());
        let layer = |z: f64| (((z - bottom) / pitch).ceil() as usize).min(self.layers);
        let layers = layer(bounds.min.z)..layer(bounds.max.z);
        for (column, place) in self
            .grid
            .within((bounds.min.truncate(), bounds.max.truncate()))
        {
            for layer in layers.clone() {
                let cell = &mut self.cells[column * self.layers + layer];
                if *cell == Cell::Excess && is_cut(place.extend(bottom + layer as f64 * pitch)) {
                    *cell = Cell::Empty;
                }
            }
        }
    }

    pub(super) fn remove_solid(&mut self, solid: &TriangleSet) {
        self.change_within(solid, |cell| {
            if cell == Cell::Part {
                cell
            } else {
                Cell::Empty
            }
        });
    }

    pub(super) fn remove_pieces(&mut self, pieces: &[Piece]) {
        for run in pieces.iter().flat_map(|piece| &piece.runs) {
            self.cells[run.clone()].fill(Cell::Empty);
        }
    }

    /// The ranges of neighbouring cells in a column that pass a test, and where each column's begin.
    fn runs(&self, test: impl Fn(Cell) -> bool) -> (Vec<Range<usize>>, Vec<usize>) {
        let (mut runs, mut starts) = (Vec::new(), vec![0]);
        for (column, cells) in self.cells.chunks(self.layers).enumerate() {
            let mut at = column * self.layers;
            for run in cells.chunk_by(|&a, &b| test(a) == test(b)) {
                runs.extend(test(run[0]).then(|| at..at + run.len()));
                at += run.len();
            }
            starts.push(runs.len());
        }
        (runs, starts)
    }

    /// The connected sets of the cells that pass a test, by union-find on their runs.
    fn pieces(&self, test: impl Fn(Cell) -> bool) -> Vec<Vec<Range<usize>>> {
        let (runs, starts) = self.runs(test);
        let mut parents: Vec<_> = (0..runs.len()).collect();
        let root = |parents: &mut [usize], mut run: usize| {
            while parents[run] != run {
                parents[run] = parents[parents[run]];
                run = parents[run];
            }
            run
        };
        let width = self.grid.counts.x;
        for column in 0..self.grid.count() {
            let before = [(column % width > 0, 1), (column >= width, width)];
            for (_, back) in before.into_iter().filter(|&(exists, _)| exists) {
                for own in starts[column]..starts[column + 1] {
                    for other in starts[column - back]..starts[column - back + 1] {
                        let shift = back * self.layers;
                        if runs[own].start <= runs[other].end + shift
                            && runs[other].start + shift <= runs[own].end
                        {
                            let (a, b) = (root(&mut parents, own), root(&mut parents, other));
                            parents[a.max(b)] = a.min(b);
                        }
                    }
                }
            }
        }
        let mut pieces = IndexMap::<_, Vec<_>, FxBuildHasher>::default();
        for (index, run) in runs.into_iter().enumerate() {
            pieces
                .entry(root(&mut parents, index))
                .or_default()
                .push(run);
        }
        pieces.into_values().collect()
    }

    fn piece(&self, runs: Vec<Range<usize>>) -> Piece {
        let ends = runs.iter().flat_map(|run| [run.start, run.end - 1]);
        Piece {
            volume: runs.iter().map(Range::len).sum::<usize>() as f64 * self.pitch().powi(3),
            bounds: Bounds::around(ends.map(|index| self.point(index))),
            runs,
        }
    }

    /// The pieces that hold none of the part.
    pub fn loose_pieces(&self) -> Vec<Piece> {
        let has_part = |run: &Range<usize>| self.cells[run.clone()].contains(&Cell::Part);
        let pieces = self.pieces(|cell| cell != Cell::Empty).into_iter();
        pieces
            .filter(|runs| !runs.iter().any(has_part))
            .map(|runs| self.piece(runs))
            .collect()
    }

    /// The excess points that are joined, through other excess points, to any of `seeds`.
    pub fn excess_joined_to(&self, seeds: impl Iterator<Item = DVec3>, most: usize) -> Vec<DVec3> {
        let is_excess = |index: &usize| self.cells[*index] == Cell::Excess;
        let mut found: IndexSet<_, FxBuildHasher> = seeds
            .filter_map(|seed| self.index(seed))
            .filter(is_excess)
            .collect();
        let mut next = 0;
        while let Some(&index) = found.get_index(next).filter(|_| found.len() < most) {
            found.extend(self.neighbours(index).flatten().filter(is_excess));
            next += 1;
        }
        found.into_iter().map(|index| self.point(index)).collect()
    }

    /// The six cells beside one. Those outside the lattice are `None`.
    fn neighbours(&self, index: usize) -> impl Iterator<Item = Option<usize>> {
        let (column, counts) = (index / self.layers, self.grid.counts.extend(self.layers));
        let at = USizeVec3::new(column % counts.x, column / counts.x, index % self.layers);
        let strides = [self.layers, self.layers * counts.x, 1];
        (0..3).flat_map(move |axis| {
            [
                (at[axis] > 0).then(|| index - strides[axis]),
                (at[axis] + 1 < counts[axis]).then(|| index + strides[axis]),
            ]
        })
    }

    /// The excess points that have an empty neighbour.
    pub fn exposed_excess(&self) -> Vec<DVec3> {
        let (layers, row) = (self.layers, self.layers * self.grid.counts.x);
        let is_empty = |index: usize| {
            self.cells
                .get(index)
                .is_none_or(|&cell| cell == Cell::Empty)
        };
        let is_exposed = |&index: &usize| {
            self.cells[index] == Cell::Excess
                && [1, layers, row]
                    .iter()
                    .any(|&stride| is_empty(index + stride) || is_empty(index.wrapping_sub(stride)))
        };
        (0..self.cells.len())
            .filter(is_exposed)
            .map(|index| self.point(index))
            .collect()
    }
}
