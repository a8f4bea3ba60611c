//! A workpiece in the coordinates of a lathe, where it is an exact section of (z, radius).

use std::f64::consts::PI;
use std::sync::Arc;

use glam::{DAffine3, DVec2, DVec3, dvec2};

use super::{FAR, Workpiece, along_axis};
use crate::geometry::fine_mesh::FineMesh;
use crate::geometry::grid::Grid;
use crate::geometry::index::Index;
use crate::geometry::plane;
use crate::geometry::region::{Region, is_inside};
use crate::geometry::space::Bounds;

/// The number of planes in which a solid is cut, to find what it sweeps as it turns.
const PLANES: usize = 8;
/// How far the facets of a cylinder may stray from it in such a plane.
const FACET_SLACK: f64 = 0.025;

pub struct OnLathe {
    /// It lags behind the section until [`Self::settle`].
    pub work: Workpiece,
    /// The finished part, and what it sweeps.
    pub part: FineMesh,
    pub part_section: Region,
    pub section: Region,
    pub placement: DAffine3,
    /// The space that tools have passed through, or that fell off, since the last [`Self::settle`].
    cleared: Vec<Region>,
}

impl OnLathe {
    /// `None` unless the part is round, and `placement` puts its axis on the spindle's.
    pub fn load(work: &Workpiece, placement: DAffine3) -> Option<Self> {
        let spun = work
            .spun
            .as_ref()
            .filter(|_| placement.matrix3.z_axis.z.abs() > 0.9999)?;
        Some(Self {
            part: work.part.moved(placement),
            part_section: spun.part.mapped(along_axis(placement)),
            section: spun.work.mapped(along_axis(placement)),
            work: work.clone(),
            placement,
            cleared: Vec::new(),
        })
    }

    pub fn cut(&mut self, swept: Region) {
        self.section = self.section.minus(&swept);
        self.cleared.push(swept);
    }

    /// The pieces of the section that hold none of the part.
    pub fn loose_pieces(&self) -> Region {
        let pieces = self.section.filled_pieces();
        Region::union(pieces.filter(|piece| piece.within(&self.part_section).area() < 1e-3))
    }

    /// Brings the lattice and the skin up to date with the section.
    pub fn settle(&mut self) {
        let cleared = Region::union(std::mem::take(&mut self.cleared)).simplified(2e-4);
        let placement = self.placement;
        let flat = |point: DVec3| {
            let point = placement.transform_point3(point);
            dvec2(point.z, point.truncate().length())
        };
        // Testing each point against the region would be slow, so it is scanned in fine rows once.
        let (min, max) = self.section.plus(&cleared).extent();
        let reach = self.work.lattice.bounds().size().truncate().length();
        let rows = Grid::covering((min.with_y(0.001), dvec2(min.x, max.y.min(reach))), 0.01);
        let crossings: Vec<_> = (0..rows.count())
            .map(|row| cleared.crossings(rows.point_at(row).y))
            .collect();
        let is_cleared = |place: DVec2| is_inside(&crossings[rows.nearest(place)], place.x);

        let bounds = self.work.lattice.bounds().grown(1.0);
        Arc::make_mut(&mut self.work.lattice).remove_where(bounds, |point| is_cleared(flat(point)));

        let sides: Vec<_> = cleared.sides().collect();
        let index = Index::new(
            sides
                .iter()
                .map(|(a, b)| Bounds::around([a.extend(0.0), b.extend(0.0)])),
        );
        let skin = &mut self.work.skin;
        let on_part = skin.on_part();
        for (number, (probe, gap)) in skin.probes.iter().zip(&mut skin.gaps).enumerate() {
            if !on_part.contains(&number) {
                *gap = if is_cleared(flat(probe.point - probe.normal * 0.02)) {
                    -FAR
                } else {
                    *gap
                };
            } else if is_cleared(flat(probe.point + probe.normal * 0.01)) {
                *gap = 0.0;
            } else {
                let place = flat(probe.point);
                let near = index.near(Bounds::around([place.extend(0.0)]).grown(*gap));
                *gap = near.fold(*gap, |gap, side| {
                    gap.min(plane::nearest_on(sides[side], place).distance(place))
                });
            }
        }
        if let Some(spun) = &mut self.work.spun {
            spun.work = self.section.mapped(along_axis(placement.inverse()));
        }
    }
}

/// Directions from the axis that are spread over half a turn.
pub(super) fn section_planes() -> impl Iterator<Item = DVec2> {
    (0..PLANES).map(|k| DVec2::from_angle(0.013 + PI * k as f64 / PLANES as f64))
}

/// What a part sweeps as it turns about an upright axis, with its cylinders at their exact radii.
pub(super) fn part_section(part: &FineMesh, axis: DVec2) -> Region {
    let part = part.moved(DAffine3::from_translation(-axis.extend(0.0)));
    let radii: Vec<_> = (0..part.faces.len())
        .filter_map(|face| part.radius_round(face, DVec2::ZERO))
        .collect();
    // The corner of a flat or a tooth may lie between the regular planes.
    let flats = (0..part.faces.len())
        .filter(|&face| part.faces[face].surface.normal().is_some() && part.is_wall(face));
    let outermost = |face: usize| {
        let faces = [face];
        let places = part.points_of(&faces).map(DVec3::truncate);
        places
            .max_by(|a, b| a.length_squared().total_cmp(&b.length_squared()))?
            .try_normalize()
    };
    let corners = flats.filter_map(outermost).take(PLANES);
    let section = part.triangles.spun(section_planes().chain(corners));
    let snapped = section.mapped(|place| {
        let nearest = radii
            .iter()
            .copied()
            .min_by(|a, b| (a - place.y).abs().total_cmp(&(b - place.y).abs()));
        nearest
            .filter(|radius| (radius - place.y).abs() < FACET_SLACK)
            .map_or(place, |radius| place.with_y(radius))
    });
    snapped.simplified(0.001)
}
