//! The top of the workpiece along a mill's spindle, at each point of a grid: a Z-map.
//!
//! Where a cut breaks into a hollow, the top falls to whatever the lattice has below.

use std::sync::Arc;

use glam::{DAffine3, DVec2, DVec3};

use super::{Cell, Lattice, Span};
use crate::geometry::grid::Grid;
use crate::geometry::plane::Segment;
use crate::geometry::space::Bounds;
use crate::geometry::triangles::TriangleSet;
use crate::machine::Cutter;

/// The columns are grouped into squares of this many a side, and a move skips those that are low.
const TILE: usize = 8;
const NOTHING: f32 = f32::NEG_INFINITY;

#[derive(Clone)]
pub struct HeightMap {
    pub grid: Grid,
    tops: Vec<f32>,
    /// The middles of the tiles, and the highest top in each.
    tiles: Grid,
    tile_tops: Vec<f32>,
    part_tops: Arc<[f32]>,
    lattice: Arc<Lattice>,
    to_lattice: DAffine3,
    /// The heights of the lowest and the highest points of the lattice.
    levels: (f64, f64),
    /// The box round what has been cut since the lattice was last brought up to date.
    changed: Bounds,
    /// Whether a cut has come out into empty space since then. Nothing comes loose otherwise.
    pub has_broken_through: bool,
}

impl HeightMap {
    /// `placement` takes the lattice to the machine, where `part` is already.
    pub fn new(lattice: Arc<Lattice>, part: &TriangleSet, placement: DAffine3) -> Self {
        let corners = lattice
            .bounds()
            .corners()
            .map(|corner| placement.transform_point3(corner));
        let (Bounds { min, max }, pitch) = (Bounds::around(corners), lattice.pitch());
        let grid = Grid::covering((min.truncate(), max.truncate()), pitch);
        let mut part_tops = vec![NOTHING; grid.count()];
        part.rasterise(&grid, |column, z, _| {
            part_tops[column] = part_tops[column].max(z as f32)
        });
        let tiles = Grid {
            origin: grid.origin + pitch * (TILE - 1) as f64 / 2.0,
            pitch: pitch * TILE as f64,
            counts: grid.counts.map(|count| count.div_ceil(TILE)),
        };
        let mut map = Self {
            grid,
            tops: Vec::new(),
            tiles,
            tile_tops: Vec::new(),
            part_tops: part_tops.into(),
            lattice,
            to_lattice: placement.inverse(),
            levels: (min.z, max.z),
            changed: Bounds::EMPTY,
            has_broken_through: false,
        };
        map.tops = (0..grid.count())
            .map(|column| map.top_below(column, max.z + 0.6 * pitch, false))
            .collect();
        map.tile_tops = (0..tiles.count())
            .map(|tile| map.highest_in(tile))
            .collect();
        map
    }

    /// The top of a column's material below `z`. If a cut has just ended there, that is exact.
    fn top_below(&self, column: usize, z: f64, is_cut: bool) -> f32 {
        let (pitch, part) = (self.grid.pitch, f64::from(self.part_tops[column]).min(z));
        let first = ((z - self.levels.0) / pitch).floor();
        let mut level = self.levels.0 + first * pitch;
        let mut point = self
            .to_lattice
            .transform_point3(self.grid.point_at(column).extend(level));
        let down = self.to_lattice.matrix3.z_axis * -pitch;
        let mut ceiling = if is_cut {
            z
        } else {
            z.min(level + pitch / 2.0)
        };
        while level > part && level > self.levels.0 - pitch / 2.0 {
            if self.lattice.at(point) == Cell::Excess {
                return ceiling as f32;
            }
            (level, point) = (level - pitch, point + down);
            ceiling = level + pitch / 2.0;
        }
        // The lattice cannot show a layer that lies between the part and its next point.
        let is_layer = is_cut && z - part < pitch;
        (if is_layer { z } else { part }) as f32
    }

    fn columns_in(&self, tile: usize) -> impl Iterator<Item = (usize, DVec2)> + use<> {
        let (grid, [x, y]) = (
            self.grid,
            [tile % self.tiles.counts.x, tile / self.tiles.counts.x],
        );
        let range = move |at: usize, count: usize| at * TILE..count.min((at + 1) * TILE);
        range(y, grid.counts.y).flat_map(move |y| {
            range(x, grid.counts.x).map(move |x| (grid.index(x, y), grid.point(x, y)))
        })
    }

    fn highest_in(&self, tile: usize) -> f32 {
        self.columns_in(tile)
            .fold(NOTHING, |top, (column, _)| top.max(self.tops[column]))
    }

    /// The tiles that may have a column within `radius` of a span, with the least distance of one.
    fn tiles_near(&self, span: Span, radius: f64) -> impl Iterator<Item = (usize, f64)> + use<> {
        let slack = 0.71 * self.tiles.pitch;
        let near = self.tiles.within(span.extent(radius + slack));
        let distances =
            near.map(move |(tile, middle)| (tile, (span.distance(middle) - slack).max(0.0)));
        distances.filter(move |&(_, distance)| distance <= radius)
    }

    /// The columns within `radius` of a span whose tops are above `level`.
    pub fn above(&self, span: Span, radius: f64, level: f64) -> impl Iterator<Item = usize> {
        let high = self
            .tiles_near(span, radius)
            .filter(move |&(tile, _)| f64::from(self.tile_tops[tile]) > level);
        let columns = high.flat_map(|(tile, _)| self.columns_in(tile));
        columns
            .filter(move |&(column, place)| {
                self.top(column) > level && span.distance(place) <= radius
            })
            .map(|(column, _)| column)
    }

    /// The highest top within `radius` of a span, and at least `lowest`.
    pub fn highest(&self, span: Span, radius: f64, lowest: f64) -> f64 {
        self.tiles_near(span, radius)
            .fold(lowest, |highest, (tile, _)| {
                if f64::from(self.tile_tops[tile]) <= highest {
                    return highest;
                }
                let near = self
                    .columns_in(tile)
                    .filter(|&(_, place)| span.distance(place) <= radius);
                near.fold(highest, |highest, (column, _)| {
                    highest.max(self.top(column))
                })
            })
    }

    /// No material stands higher than this.
    pub fn ceiling(&self) -> f64 {
        f64::from(self.tile_tops.iter().copied().fold(NOTHING, f32::max)) + self.grid.pitch / 2.0
    }

    pub fn extent(&self) -> Segment {
        let last = self.grid.point_at(self.grid.count() - 1);
        (self.grid.origin - self.grid.pitch, last + self.grid.pitch)
    }

    pub fn top(&self, column: usize) -> f64 {
        f64::from(self.tops[column])
    }

    pub fn part_top(&self, column: usize) -> f64 {
        f64::from(self.part_tops[column])
    }

    /// Takes away what a cutter passes through, and returns about how much that is.
    pub fn cut(&mut self, cutter: &Cutter, span: Span) -> f64 {
        let mut depths = 0.0;
        for (tile, distance) in self.tiles_near(span, cutter.radius) {
            if f64::from(self.tile_tops[tile]) <= span.lowest() + cutter.height(distance) + 1e-3 {
                continue;
            }
            let before = depths;
            for (column, place) in self.columns_in(tile) {
                let top = self.top(column);
                let floor = (top > span.lowest()).then(|| span.floor(cutter, place, top - 1e-3));
                if let Some(floor) = floor.flatten() {
                    self.tops[column] = self.top_below(column, floor, true);
                    self.has_broken_through |= self.top(column) < floor - 1e-3;
                    depths += top - floor;
                }
            }
            if depths > before {
                self.tile_tops[tile] = self.highest_in(tile);
            }
        }
        if depths > 0.0 {
            let (min, max) = span.extent(cutter.radius + self.grid.pitch);
            let cut = [
                min.extend(span.lowest()),
                max.extend(self.levels.1 + self.grid.pitch),
            ];
            self.changed = self.changed.union(Bounds::around(cut));
        }
        depths * self.grid.pitch.powi(2)
    }

    /// Brings the lattice up to date with the cuts, and returns it.
    pub fn settle(&mut self) -> Arc<Lattice> {
        let changed = std::mem::replace(&mut self.changed, Bounds::EMPTY);
        self.has_broken_through = false;
        if !changed.is_empty() {
            let bounds = Bounds::around(
                changed
                    .corners()
                    .map(|corner| self.to_lattice.transform_point3(corner)),
            );
            let (placement, grid, tops) = (self.to_lattice.inverse(), self.grid, &self.tops);
            Arc::make_mut(&mut self.lattice).remove_where(bounds, |point: DVec3| {
                let point = placement.transform_point3(point);
                point.z > f64::from(tops[grid.nearest(point.truncate())]) + 1e-3
            });
        }
        Arc::clone(&self.lattice)
    }

    /// Takes up a lattice that has lost some pieces.
    pub fn follow(&mut self, lattice: Arc<Lattice>) {
        self.lattice = lattice;
        for column in 0..self.grid.count() {
            if self.top(column) > self.part_top(column) + self.grid.pitch {
                self.tops[column] = self.top_below(column, self.top(column), true);
            }
        }
        self.tile_tops = (0..self.tiles.count())
            .map(|tile| self.highest_in(tile))
            .collect();
    }
}
