//! The least distance from some faces to what lies across from them, through material or through air.
//!
//! Rays start from places spread over the faces, and from the places nearest to each face close by.
//! A pattern search then refines the shortest. Between analytic surfaces the result is exact.

use glam::{DQuat, DVec3};

use super::analyser::Analyser;
use crate::geometry::brep::{Hit, Surface, SurfaceSample};
use crate::geometry::space::{Bounds, Line};
use crate::geometry::{MIN_THICKNESS, PROBE_OFFSET};

/// The most rays that a face aims at other faces.
const AIMED_RAYS: usize = 8;
/// The pattern search ends at steps of this length in mm, or after this many of them.
const FINEST_STEP: f64 = 2e-3;
const MOST_STEPS: usize = 40;
/// A ray meets a face that lies across from it with at least this cosine; others form a corner with it.
pub const OPPOSITE: f64 = 0.72;

/// With this cosine or more, a ray is square to a face as far as its facets can tell.
pub const FACING: f64 = 0.99;

/// What to measure.
pub struct DistanceQuery<'a> {
    /// The direction of the ray from a place, if one starts there.
    direction: &'a dyn Fn(&SurfaceSample) -> Option<DVec3>,
    /// Whether the first face that a ray meets counts.
    counts: &'a dyn Fn(&Hit, &Line) -> bool,
    /// Greater distances are not found.
    limit: f64,
    /// The most rays that are spread over an analytic face.
    rays: usize,
}

impl<'a> DistanceQuery<'a> {
    /// For the room that a tool has, where no obstacle may be missed.
    pub fn through_air(
        direction: &'a dyn Fn(&SurfaceSample) -> Option<DVec3>,
        counts: &'a dyn Fn(&Hit, &Line) -> bool,
    ) -> Self {
        Self {
            direction,
            counts,
            limit: f64::INFINITY,
            rays: 64,
        }
    }

    pub fn through_material(
        direction: &'a dyn Fn(&SurfaceSample) -> Option<DVec3>,
        counts: &'a dyn Fn(&Hit, &Line) -> bool,
        limit: f64,
    ) -> Self {
        Self {
            direction,
            counts,
            limit,
            rays: 8,
        }
    }
}

#[derive(Clone, Copy)]
pub struct Distance {
    pub distance: f64,
    /// The face that the ray starts on, and the one that it meets.
    pub from: usize,
    pub to: usize,
    start: SurfaceSample,
    /// Whether the ray is square to both faces, so that none beside it is shorter.
    is_least: bool,
}

impl Analyser<'_> {
    pub fn least_distance(&self, faces: &[usize], query: &DistanceQuery<'_>) -> Option<Distance> {
        let mut best: Option<Distance> = None;
        let limit = |best: Option<Distance>| {
            best.map_or(query.limit, |best| best.distance - MIN_THICKNESS / 10.0)
        };
        for &face in faces {
            let samples = self.solid[face].samples();
            let is_analytic = !matches!(self.solid[face].surface, Surface::Free);
            // A face that nearly runs into this one may be close to it in one small place only.
            let is_crowded = || {
                let is_apart = |other: usize| {
                    other != face
                        && self.solid[face]
                            .borders
                            .iter()
                            .all(|border| border.other != other)
                };
                self.face_index
                    .near(self.face_bounds[face])
                    .any(|other| self.solid[other].surface.normal().is_none() && is_apart(other))
            };
            let is_thinned = is_analytic && samples.len() > query.rays && !is_crowded();
            let stride = if is_thinned {
                samples.len().div_ceil(query.rays) | 1
            } else {
                1
            };
            for sample in samples.into_iter().step_by(stride) {
                best = self.read(face, sample, query, limit(best)).or(best);
            }
            for (estimate, sample) in self
                .aimed(face, query, limit(best))
                .into_iter()
                .take(AIMED_RAYS)
            {
                if estimate < limit(best) {
                    best = self.read(face, sample, query, limit(best)).or(best);
                }
            }
        }
        best.map(|best| self.refined(best, query))
    }

    /// Rounds a distance, to drop the digits that depend on how the solid was meshed.
    pub fn rounded(&self, found: &Distance) -> f64 {
        let is_meshed = [found.from, found.to]
            .iter()
            .any(|&face| matches!(self.solid[face].surface, Surface::Free));
        let steps = if is_meshed { 1e2 } else { 1e4 };
        (found.distance * steps).round() / steps
    }

    /// The ray from near `sample`, if that lies on the face and the ray meets something that counts.
    fn read(
        &self,
        face: usize,
        sample: SurfaceSample,
        query: &DistanceQuery<'_>,
        limit: f64,
    ) -> Option<Distance> {
        let start = self.on_face(face, sample);
        let ray = Line::new(start.point, (query.direction)(&start)?);
        let slack = self.solid.margin_at(face);
        let hits: Vec<_> = self.solid.exact_hits(ray, -slack..limit + slack).collect();
        let is_leaving = |hit: &Hit| hit.normal.dot(ray.direction) > 0.0;
        let own = hits
            .iter()
            .filter(|hit| {
                hit.face == face
                    && hit.t < slack
                    && is_leaving(hit) == (start.normal.dot(ray.direction) > 0.0)
            })
            .min_by(|a, b| a.t.abs().total_cmp(&b.t.abs()))?;
        let further = hits
            .iter()
            .filter(|hit| hit.t > own.t + MIN_THICKNESS && is_leaving(hit) != is_leaving(own));
        let far = further.min_by(|a, b| a.t.total_cmp(&b.t))?;
        // Towards the edge that two faces share, the distance between them falls to nothing.
        let is_wedge = || {
            let is_at_edge = far.t - own.t < slack + self.solid.margin_at(far.face);
            (is_at_edge || far.normal.dot(ray.direction).abs() < FACING)
                && self.solid[face]
                    .borders
                    .iter()
                    .any(|border| border.other == far.face)
        };
        if self.part.is_run_out(far.face) || is_wedge() {
            return None;
        }
        let is_square = |hit: &Hit| hit.normal.cross(ray.direction).length_squared() < 1e-9;
        (far.t - own.t < limit && (query.counts)(far, &ray)).then(|| Distance {
            distance: far.t - own.t,
            from: face,
            to: far.face,
            start,
            is_least: is_square(own) && is_square(far),
        })
    }

    fn on_face(&self, face: usize, sample: SurfaceSample) -> SurfaceSample {
        let (distance, normal) = self.solid[face].surface.offset(sample.point);
        SurfaceSample {
            point: sample.point - normal * distance,
            normal: normal.try_normalize().unwrap_or(sample.normal),
        }
    }

    /// The places on a face that are nearest to others, with estimates of those distances, ascending.
    fn aimed(
        &self,
        face: usize,
        query: &DistanceQuery<'_>,
        limit: f64,
    ) -> Vec<(f64, SurfaceSample)> {
        // A ray from the very edge of a face would graze the next one.
        let own = self.face_bounds[face];
        let inset = (own.size() / 2.0).min(DVec3::splat(PROBE_OFFSET));
        let own = Bounds {
            min: own.min + inset,
            max: (own.max - inset).max(own.min + inset),
        };
        let aim = |other: usize| {
            let (bounds, surface) = (self.face_bounds[other], self.solid[other].surface);
            // The point is projected onto each surface in turn. From outside a cylinder, it aims at
            // the axis. It starts a little off centre, since a point on an axis has no nearest place.
            let mut sample = SurfaceSample {
                point: middle_of_nearest(own, bounds) + DVec3::new(3.0, 2.0, 1.0) * MIN_THICKNESS,
                normal: DVec3::ZERO,
            };
            for _ in 0..3 {
                let near = sample.point.clamp(bounds.min, bounds.max);
                let target = match surface {
                    Surface::Cylinder { axis, radius, .. }
                        if axis.outward(sample.point).length() > radius =>
                    {
                        axis.at(axis.along(near))
                    }
                    _ => surface.nearest(near),
                };
                let nearest = self.solid[face].surface.nearest(target);
                sample = self.on_face(
                    face,
                    SurfaceSample {
                        point: nearest.clamp(own.min, own.max),
                        ..sample
                    },
                );
            }
            let across = surface.nearest(sample.point.clamp(bounds.min, bounds.max)) - sample.point;
            let is_ahead = across.dot((query.direction)(&sample)?) > OPPOSITE * across.length();
            (is_ahead && across.length() > MIN_THICKNESS).then_some((across.length(), sample))
        };
        if matches!(self.solid[face].surface, Surface::Free) {
            return Vec::new();
        }
        let near = self
            .face_index
            .near(own.grown(limit.min(self.limits.holder_reach.max(self.limits.thick_wall))));
        let mut aimed: Vec<_> = near
            .filter(|&other| other != face)
            .filter_map(aim)
            .collect();
        aimed.sort_by(|a, b| a.0.total_cmp(&b.0));
        aimed
    }

    fn refined(&self, mut best: Distance, query: &DistanceQuery<'_>) -> Distance {
        let mut step = self.face_bounds[best.from].size().max_element() / 8.0;
        for _ in 0..MOST_STEPS {
            if best.is_least || step < FINEST_STEP {
                break;
            }
            let mut beside = self.beside(best.from, best.start, step).into_iter();
            match beside.find_map(|start| self.read(best.from, start, query, best.distance - 1e-9))
            {
                Some(shorter) => (best, step) = (shorter, 1.5 * step),
                None => step /= 2.0,
            }
        }
        best
    }

    /// Four places a step away. On a round face they lie along and round its axis, as its edges do.
    fn beside(&self, face: usize, start: SurfaceSample, step: f64) -> [SurfaceSample; 4] {
        let SurfaceSample { point, normal } = start;
        let axis = self.solid[face]
            .surface
            .axis()
            .filter(|axis| axis.outward(point).length() > MIN_THICKNESS);
        let u = axis
            .and_then(|axis| axis.direction.cross(normal).try_normalize())
            .unwrap_or_else(|| normal.any_orthonormal_vector());
        let across = |step: f64| match axis {
            Some(axis) => {
                let turn =
                    DQuat::from_axis_angle(axis.direction, step / axis.outward(point).length());
                axis.origin + turn * (point - axis.origin)
            }
            None => point + u * step,
        };
        let along = |step: f64| point + normal.cross(u) * step;
        [across(step), across(-step), along(step), along(-step)]
            .map(|point| SurfaceSample { point, normal })
    }
}

/// Along each axis, the middle of the range that two boxes share, or of the gap between them.
fn middle_of_nearest(a: Bounds, b: Bounds) -> DVec3 {
    a.min
        .max(b.min)
        .midpoint(a.max.min(b.max))
        .clamp(a.min, a.max)
}
