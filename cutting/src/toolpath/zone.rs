//! The area that a clearing step works in, and whether a cutter at some place has anything to cut there.

use std::collections::BTreeSet;
use std::ops::Range;

use glam::{DVec2, DVec3};

use super::Zone;
use super::builder::Builder;
use crate::geometry::grid::Grid;
use crate::geometry::index::Index;
use crate::geometry::plane::Segment;
use crate::geometry::region::{Region, is_inside};
use crate::geometry::space::Bounds;
use crate::workpiece::Span;

/// A face this near the region is part of the work.
const NEAR: f64 = 0.4;

pub struct WorkArea {
    /// Where the material is to go.
    pub region: Region,
    /// What the tool stays out of, besides the part.
    pub kept: Region,
    /// The rectangle round the region.
    pub extent: Segment,
    /// The columns of the height map within `extent`, and whether each is in the region.
    columns: [Range<usize>; 2],
    is_within: Vec<bool>,
    /// The places on the step's faces that still have material on them, and whether each is on a floor.
    unfinished: Vec<(DVec3, bool)>,
    index: Index,
}

impl WorkArea {
    pub fn new(builder: &Builder<'_>, allowance: f64) -> Self {
        let (operation, work, grid) = (builder.operation, builder.work, builder.heights.grid);
        let (min, max) = work.heights.extent();
        let everywhere = Region::rectangle(min, max);
        let flat = |point: DVec3| work.placement.transform_point3(point).truncate();
        let mut kept = Region::default();
        let region = match &operation.zone {
            Zone::Everywhere => everywhere,
            Zone::Outside(envelope) => {
                kept = Region::hull(envelope.corners().map(flat));
                everywhere.minus(&kept)
            }
            Zone::Points(points) => cells_round(points.iter().map(|&point| flat(point)), grid),
            Zone::Volume(volume) if volume.is_empty() => {
                // A flat wall has no area from above, so each point stands for a small square.
                let squares = |point: DVec3| {
                    [DVec2::X, DVec2::Y, DVec2::NEG_X, DVec2::NEG_Y]
                        .map(|way| point.truncate() + way * 0.05)
                };
                let hull =
                    |&face: &usize| Region::hull(work.part.points_of(&[face]).flat_map(squares));
                Region::union(operation.faces.iter().map(hull))
            }
            Zone::Volume(volume) => {
                let own = volume.moved(work.placement).footprint();
                own.plus(&work.part.footprint(&operation.faces))
                    .within(&everywhere)
            }
        };
        // A face may go on past the region, along material that other steps take.
        let near = region.grown(NEAR + grid.pitch);
        let extent = near.extent();
        let columns = grid.ranges(extent);
        let mask = |region: &Region| -> Vec<bool> {
            let row = |y: usize| {
                let crossings = region.crossings(grid.point(0, y).y);
                columns[0]
                    .clone()
                    .map(move |x| is_inside(&crossings, grid.point(x, y).x))
            };
            columns[1].clone().flat_map(row).collect()
        };
        let is_near = mask(&near);
        let unfinished = work
            .unfinished(&operation.faces, allowance)
            .filter(|&(point, normal)| {
                normal.z > -0.05
                    && is_marked(&is_near, &columns, grid, grid.nearest(point.truncate()))
            });
        let unfinished: Vec<_> = unfinished
            .map(|(point, normal)| (point, normal.z > 0.999))
            .collect();
        Self {
            is_within: mask(&region),
            index: Index::new(unfinished.iter().map(|&(point, _)| Bounds::around([point]))),
            region,
            kept,
            extent,
            columns,
            unfinished,
        }
    }

    fn holds(&self, grid: Grid, column: usize) -> bool {
        is_marked(&self.is_within, &self.columns, grid, column)
    }

    /// The top of the material that is to go.
    pub fn top(&self, builder: &Builder<'_>) -> f64 {
        let (heights, grid) = (&builder.heights, builder.heights.grid);
        let columns = grid.within(self.extent).map(|(column, _)| column);
        let excess =
            columns.filter(|&c| self.holds(grid, c) && heights.top(c) > heights.part_top(c) + 0.02);

        let tops = excess
            .map(|column| heights.top(column))
            .chain(self.unfinished.iter().map(|(point, _)| point.z + 0.05));
        tops.fold(f64::NEG_INFINITY, f64::max)
    }

    /// Whether the height map shows material to be cut above a tool's tip and within `radius` of it.
    /// `floor` is the highest that the part may be there, and `allowance` is to stay on it.
    pub fn has_material(
        &self,
        builder: &Builder<'_>,
        tip: DVec3,
        radius: f64,
        floor: f64,
        allowance: f64,
    ) -> bool {
        let heights = &builder.heights;
        let mut standing = heights.above(Span::straight(tip, tip), radius, tip.z + 0.02);
        standing.any(|column| {
            let part = heights.part_top(column);
            part <= floor
                && heights.top(column) > part + allowance + 0.01
                && self.holds(heights.grid, column)
        })
    }

    /// Whether a face is unfinished within `radius` of a place, between two heights.
    pub fn has_unfinished(
        &self,
        place: DVec2,
        radius: f64,
        heights: Range<f64>,
        with_walls: bool,
    ) -> bool {
        let around = Bounds {
            min: (place - radius).extend(heights.start),
            max: (place + radius).extend(heights.end),
        };
        self.index.near(around).any(|probe| {
            let (point, is_floor) = self.unfinished[probe];
            (is_floor || with_walls) && point.truncate().distance(place) <= radius
        })
    }
}

/// Whether a column is marked in a mask that covers these ranges of the grid.
fn is_marked(mask: &[bool], [xs, ys]: &[Range<usize>; 2], grid: Grid, column: usize) -> bool {
    let (x, y) = (column % grid.counts.x, column / grid.counts.x);
    xs.contains(&x) && ys.contains(&y) && mask[(y - ys.start) * xs.len() + x - xs.start]
}

/// The squares of the grid that hold some places, with those next to them.
fn cells_round(places: impl Iterator<Item = DVec2>, grid: Grid) -> Region {
    let cells: BTreeSet<_> = places.map(|place| grid.nearest(place)).collect();
    let cells: Vec<_> = cells.into_iter().collect();
    let rows = cells.chunk_by(|a, b| a + 1 == *b && b % grid.counts.x > 0);
    let margin = 1.5 * grid.pitch;
    Region::union(rows.map(|row| {
        Region::rectangle(
            grid.point_at(row[0]) - margin,
            grid.point_at(row[row.len() - 1]) + margin,
        )
    }))
}
