//! A workpiece in the coordinates of a mill, where tools cut it and run into it.

use std::sync::Arc;

use glam::{DAffine3, DVec2, DVec3, dvec2};

use super::{FAR, HeightMap, Piece, Span, Workpiece, along_axis};
use crate::geometry::fine_mesh::FineMesh;
use crate::geometry::grid::Grid;
use crate::geometry::plane;
use crate::geometry::region::Region;
use crate::machine::Cutter;

pub struct OnMill {
    /// Its lattice lags behind until [`Self::drop_loose_pieces`] or [`Self::unload`].
    pub work: Workpiece,
    /// The finished part.
    pub part: FineMesh,
    pub heights: HeightMap,
    pub placement: DAffine3,
    /// The probes of the skin by the nearest point of `cells`, the highest of each first.
    probes: Vec<(DVec3, usize)>,
    cells: Grid,
    cell_starts: Vec<usize>,
}

/// Where a tool went furthest into something.
#[derive(Clone, Copy, Debug)]
pub struct Contact {
    pub depth: f64,
    pub place: DVec3,
}

impl OnMill {
    pub fn load(work: Workpiece, placement: DAffine3) -> Self {
        let part = work.part.moved(placement);
        let heights = HeightMap::new(Arc::clone(&work.lattice), &part.triangles, placement);
        let solid = (0..work.skin.probes.len()).filter(|&probe| work.skin.is_solid(probe));
        let placed = solid.map(|probe| {
            (
                placement.transform_point3(work.skin.probes[probe].point),
                probe,
            )
        });
        let mut probes: Vec<_> = placed.collect();
        let extent = plane::extent(probes.iter().map(|(point, _)| point.truncate()));
        let cells = Grid::covering(extent, 4.0 * work.skin.spacing);
        let cell = |point: DVec3| cells.nearest(point.truncate());
        probes
            .sort_by_cached_key(|&(point, _)| (cell(point), ordered_float::OrderedFloat(-point.z)));
        let mut cell_starts = vec![0; cells.count() + 1];
        probes
            .iter()
            .for_each(|&(point, _)| cell_starts[cell(point) + 1] += 1);
        (0..cells.count()).for_each(|k| cell_starts[k + 1] += cell_starts[k]);
        Self {
            work,
            part,
            heights,
            placement,
            probes,
            cells,
            cell_starts,
        }
    }

    pub fn unload(mut self) -> Workpiece {
        self.work.lattice = self.heights.settle();
        self.work
    }

    /// The places and normals of the probes on some faces that have more than `allowance` on them.
    pub fn unfinished(
        &self,
        faces: &[usize],
        allowance: f64,
    ) -> impl Iterator<Item = (DVec3, DVec3)> {
        let skin = &self.work.skin;
        let probes = faces.iter().flat_map(|&face| skin.on_face(face));
        probes
            .filter(move |&probe| skin.gaps[probe] > allowance + 0.03)
            .map(|probe| {
                let probe = skin.probes[probe];
                (
                    self.placement.transform_point3(probe.point),
                    self.placement.transform_vector3(probe.normal),
                )
            })
    }

    /// Cuts, and returns the volume removed and the deepest gouge in the part.
    pub fn cut(&mut self, cutter: &Cutter, span: Span) -> (f64, Option<Contact>) {
        let (skin, mut gouge) = (&mut self.work.skin, None::<Contact>);
        let on_part = skin.on_part().end;
        let reach = cutter.radius + FAR;
        for &(place, probe) in near(
            &self.probes,
            self.cells,
            &self.cell_starts,
            span,
            reach,
            span.lowest() - FAR,
        ) {
            let gap = skin
                .is_solid(probe)
                .then(|| span.gap(cutter, place, skin.gaps[probe]));
            let Some(gap) = gap.flatten() else { continue };
            skin.gaps[probe] = if probe < on_part { gap.max(0.0) } else { gap };
            if probe < on_part && -gap > gouge.map_or(0.0, |deepest| deepest.depth) {
                gouge = Some(Contact { depth: -gap, place });
            }
        }
        self.cut_section(cutter, span);
        (self.heights.cut(cutter, span), gouge)
    }

    /// A place where a body that does not cut goes further than `slack` into the material.
    pub fn strike(&self, body: &Cutter, span: Span, slack: f64) -> Option<DVec3> {
        let (heights, skin) = (&self.heights, &self.work.skin);
        let inner = body.shrunk(slack);
        let mut high = heights.above(span, inner.radius, span.lowest() + slack);
        let column = high.find(|&column| {
            // The height of a column that has not been cut is known to half the pitch.
            let top = heights.top(column) - heights.grid.pitch / 2.0 - slack;
            span.floor(&inner, heights.grid.point_at(column), top)
                .is_some()
        });
        column
            .map(|column| heights.grid.point_at(column).extend(heights.top(column)))
            .or_else(|| {
                let mut probes = near(
                    &self.probes,
                    self.cells,
                    &self.cell_starts,
                    span,
                    body.radius,
                    span.lowest(),
                );
                let hit = probes.find(|&&(place, probe)| {
                    skin.is_solid(probe) && span.gap(body, place, -slack).is_some()
                });
                hit.map(|&(place, _)| place)
            })
    }

    /// A plunge on the axis of a round part, or an arc round it, also changes the section. The other
    /// half of the circle is taken for granted.
    fn cut_section(&mut self, cutter: &Cutter, span: Span) {
        let Some(spun) = self.work.spun.as_mut() else {
            return;
        };
        let axis = self
            .placement
            .transform_point3(spun.axis.extend(0.0))
            .truncate();
        let centre = span.arc.map_or(span.to.truncate(), |arc| arc.centre);
        let is_round = match span.turn() {
            Some((_, angle)) => angle.abs() > 3.0 && span.from.z == span.to.z,
            None => span.is_upright(),
        };
        if is_round
            && self.placement.matrix3.z_axis.z.abs() > 0.9999
            && centre.distance(axis) < 0.01
        {
            let (radius, to_own) = (
                span.to.truncate().distance(centre),
                along_axis(self.placement.inverse()),
            );
            let outlines = cutter.outlines(1e4).into_iter().map(|outline| {
                let both = outline.into_iter().flat_map(|p| [p, p.with_x(-p.x)]);
                Region::hull(both.map(|p: DVec2| to_own(dvec2(span.lowest() + p.y, radius + p.x))))
            });
            spun.work = spun.work.minus(&Region::union(outlines));
        }
    }

    /// Lets what has come loose fall, and returns it.
    pub fn drop_loose_pieces(&mut self) -> Vec<Piece> {
        if !self.heights.has_broken_through {
            return Vec::new();
        }
        self.work.lattice = self.heights.settle();
        let pieces = self.work.drop_loose_pieces();
        if !pieces.is_empty() {
            self.heights.follow(Arc::clone(&self.work.lattice));
        }
        pieces
    }
}

/// The probes above `level` that may be within `radius` of a span.
fn near<'a>(
    probes: &'a [(DVec3, usize)],
    cells: Grid,
    starts: &'a [usize],
    span: Span,
    radius: f64,
    level: f64,
) -> impl Iterator<Item = &'a (DVec3, usize)> {
    let reach = radius + 0.71 * cells.pitch;
    let own = move |cell: usize| &probes[starts[cell]..starts[cell + 1]];
    let near = cells
        .within(span.extent(reach))
        .filter(move |&(cell, middle)| {
            own(cell)
                .first()
                .is_some_and(|(highest, _)| highest.z > level)
                && span.distance(middle) <= reach
        });
    near.flat_map(move |(cell, _)| {
        own(cell)
            .iter()
            .take_while(move |(point, _)| point.z > level)
    })
}
