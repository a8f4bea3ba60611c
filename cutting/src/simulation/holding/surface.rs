//! The surface of a workpiece as points, in the frame of a holding device.

use glam::{DAffine3, DVec3};

use crate::geometry::space::Bounds;
use crate::workpiece::Workpiece;

/// A device bears on what lies within this distance of it.
pub const TOUCH: f64 = 0.06;

#[derive(Clone, Copy, Debug)]
pub struct SurfacePoint {
    pub point: DVec3,
    pub normal: DVec3,
    /// The area that it stands for. It is zero if the setup cuts it away, or its place is not exact.
    pub area: f64,
    /// Whether it is on the blank's own surface, which may be marked.
    pub is_raw: bool,
    /// Whether it is a point of the lattice, and so up to a pitch inside the surface.
    pub is_rough: bool,
}

pub struct Surface {
    /// As the workpiece is loaded, from the lowest up.
    points: Vec<SurfacePoint>,
    pub bounds: Bounds,
    pub spacing: f64,
}

impl Surface {
    pub fn new([before, after]: [&Workpiece; 2], to_frame: DAffine3) -> Self {
        let (skin, on_part) = (&before.skin, before.skin.on_part());
        let probes = (0..skin.probes.len()).filter_map(|index| {
            let (probe, point) = (skin.probes[index], skin.surface_at(index)?);
            let stays = after
                .skin
                .surface_at(index)
                .is_some_and(|later| later.distance(point) < 0.02);
            Some(SurfacePoint {
                point: to_frame.transform_point3(point),
                normal: to_frame.transform_vector3(probe.normal),
                area: if stays { probe.area } else { 0.0 },
                is_raw: !on_part.contains(&index),
                is_rough: false,
            })
        });
        // Only the lattice knows where roughing has left a thick layer.
        let rough = before
            .lattice
            .exposed_excess()
            .into_iter()
            .map(|point| (point, true));
        let others = rough
            .chain(skin.edges.iter().map(|&point| (point, false)))
            .map(|(point, is_rough)| SurfacePoint {
                point: to_frame.transform_point3(point),
                normal: DVec3::ZERO,
                area: 0.0,
                is_raw: false,
                is_rough,
            });
        let mut points: Vec<_> = probes.chain(others).collect();
        points.sort_unstable_by(|a, b| a.point.z.total_cmp(&b.point.z));
        Self {
            bounds: Bounds::around(points.iter().map(|own| own.point)),
            points,
            spacing: skin.spacing,
        }
    }

    /// The points between two heights.
    pub fn between(&self, low: f64, high: f64) -> &[SurfacePoint] {
        let below = |z: f64| self.points.partition_point(|own| own.point.z < z);
        &self.points[below(low)..below(high).max(below(low))]
    }

    pub fn all(&self) -> &[SurfacePoint] {
        &self.points
    }
}

/// Where the blank's own face is the part's, there are two sets of points on it, and only one counts.
pub fn area<'a>(points: impl IntoIterator<Item = &'a SurfacePoint>) -> f64 {
    let mut sums = [0.0_f64; 2];
    for point in points {
        sums[usize::from(point.is_raw)] += point.area;
    }
    sums[0].max(sums[1])
}

pub fn bounds(points: &[SurfacePoint]) -> Bounds {
    Bounds::around(points.iter().map(|own| own.point))
}
