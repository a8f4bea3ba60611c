//! Curves on the part's faces, and moving a cutter along them without touching anything else.

use glam::{DVec2, DVec3};
use ordered_float::OrderedFloat;
use rustc_hash::{FxHashMap, FxHashSet};

use super::builder::Builder;
use super::entry::WALL_TOLERANCE;
use super::fit::fit;
use crate::geometry::even_steps;
use crate::geometry::fine_mesh::FineMesh;
use crate::geometry::triangles::level_cut;
use crate::machine::Cutter;
use crate::workpiece::Span;

/// The part may reach this far into the cutter before that is lifted.
const SLACK: f64 = 0.012;
/// Between two places this close, a lifted cutter moves straight.
const FINEST_STEP: f64 = 0.02;

/// A point on a face, and the normal there.
pub type Touch = (DVec3, DVec3);

/// The curves in which the plane `point · direction == level` cuts some triangles. Seen from that
/// direction they have the solid on their right.
pub fn slice(
    part: &FineMesh,
    triangles: impl Iterator<Item = usize>,
    direction: DVec3,
    level: f64,
) -> Vec<Vec<Touch>> {
    let key = |touch: &Touch| touch.0.to_array().map(OrderedFloat);
    let cut = |triangle: usize| {
        let (corners, normals) = (part.triangles[triangle], part.normals[triangle]);
        let ends = level_cut(corners.map(|corner| corner.dot(direction) - level))?;
        let [to, from] = ends.map(|(a, b, t)| {
            (
                corners[a].lerp(corners[b], t),
                normals[a]
                    .as_dvec3()
                    .lerp(normals[b].as_dvec3(), t)
                    .normalize_or_zero(),
            )
        });
        (key(&from) != key(&to)).then_some([from, to])
    };
    let segments: Vec<[Touch; 2]> = triangles.filter_map(cut).collect();
    let mut onward: FxHashMap<_, _> = segments.iter().map(|[from, to]| (key(from), *to)).collect();
    let ends: FxHashSet<_> = segments.iter().map(|[_, to]| key(to)).collect();
    let (open, closed): (Vec<_>, Vec<_>) = segments
        .iter()
        .map(|[from, _]| *from)
        .partition(|from| !ends.contains(&key(from)));
    let curve = |start: Touch| {
        std::iter::successors(Some(start), |at| onward.remove(&key(at))).collect::<Vec<_>>()
    };
    open.into_iter()
        .chain(closed)
        .map(curve)
        .filter(|curve| curve.len() > 1)
        .collect()
}

/// Takes a cutter through wanted places of its tip, and lifts it where the part is in the way.
pub struct Follower<'a, 'b> {
    builder: &'a mut Builder<'b>,
    cutter: Cutter,
    /// The distance between the places that are tested.
    step: f64,
    /// A place at which the cutter would be lifted further than this is left out.
    greatest_lift: f64,
}

impl<'a, 'b> Follower<'a, 'b> {
    /// `contact_radius` is how sharply the cutter curves where it touches.
    pub fn new(builder: &'a mut Builder<'b>, contact_radius: f64, greatest_lift: f64) -> Self {
        // Between two places, an edge can reach into the cutter by step² / 8 radius.
        let step = (8.0 * 0.02 * contact_radius).sqrt().max(0.1);
        Self {
            cutter: builder.tool.cutter.shrunk(SLACK),
            builder,
            step,
            greatest_lift,
        }
    }

    pub fn position(&self) -> Option<DVec3> {
        self.builder.position()
    }

    fn lift(&self, tip: DVec3) -> f64 {
        let (triangles, place) = (&self.builder.work.part.triangles, tip.truncate());
        let z = self.cutter.drop_onto(triangles, place, tip.z + SLACK) - SLACK;
        let wider = self
            .builder
            .tool
            .body()
            .filter(|body| body.x > self.builder.radius());
        let z = wider.fold(z, |z, body| {
            Cutter::flat(body.x).drop_onto(triangles, place, z + body.y) - body.y
        });
        if z > tip.z + 1e-9 { z - tip.z } else { 0.0 }
    }

    /// The places along a polyline with their lifts, closer together where the lift changes.
    fn lifted(&self, tips: &[DVec3]) -> Vec<(DVec3, f64)> {
        let mut done = vec![(tips[0], self.lift(tips[0]))];
        for pair in tips.windows(2) {
            for share in even_steps(0.0, 1.0, self.step / pair[0].distance(pair[1]).max(1e-9)) {
                let tip = pair[0].lerp(pair[1], share);
                let mut ahead = vec![(tip, self.lift(tip))];
                while let (Some(&from), Some(&to)) = (done.last(), ahead.last()) {
                    let is_plain =
                        from.1.max(to.1) < 0.005 || from.1.min(to.1) > self.greatest_lift;
                    let middle = (!is_plain && from.0.distance(to.0) > FINEST_STEP)
                        .then(|| from.0.midpoint(to.0));
                    match middle
                        .map(|tip| (tip, self.lift(tip)))
                        .filter(|middle| (middle.1 - from.1.midpoint(to.1)).abs() > 0.005)
                    {
                        Some(middle) => ahead.push(middle),
                        None => done.extend(ahead.pop()),
                    }
                }
            }
        }
        done
    }

    /// The lengths of a polyline that the cutter can follow.
    pub fn reachable(&self, tips: &[DVec3]) -> Vec<Vec<DVec3>> {
        let is_reached = |place: &(DVec3, f64)| place.1 <= self.greatest_lift;
        let places = self.lifted(tips);
        let runs = places
            .chunk_by(|a, b| is_reached(a) == is_reached(b))
            .filter(|run| is_reached(&run[0]));
        runs.map(|run| {
            run.iter()
                .map(|&(tip, lift)| tip + DVec3::Z * lift)
                .collect()
        })
        .collect()
    }

    /// Cuts along one of those lengths. It stays down on the way there if that is within `longest_link`.
    pub fn cut(&mut self, run: &[DVec3], longest_link: f64) {
        let link = self
            .position()
            .filter(|here| here.distance(run[0]) < longest_link)
            .map(|here| self.reachable(&[here, run[0]]));
        match link.as_deref() {
            Some([link])
                if link[0].distance(self.position().unwrap_or_default()) < 0.02
                    && link[link.len() - 1].distance(run[0]) < 0.02 =>
            {
                self.add(link)
            }
            _ => {
                self.builder.approach(run[0].truncate(), run[0].z);
                let material = self
                    .builder
                    .material_under(Span::straight(run[0], run[0]), run[0].z);
                self.builder.descend(
                    run[0].z,
                    material.min(run[0].z + 2.0 * self.builder.radius()),
                );
            }
        }
        self.add(run);
    }

    /// Level lengths become lines and arcs. Of the others, the places that lie on a line are left out.
    fn add(&mut self, run: &[DVec3]) {
        for piece in run
            .chunk_by(|a, b| (a.z - b.z).abs() < 1e-4)
            .collect::<Vec<_>>()
            .chunk_by(|a, b| a.len() < 3 && b.len() < 3)
        {
            let points = piece.concat();
            if piece[0].len() >= 3 {
                self.builder.cut(points[0], None);
                let flat: Vec<DVec2> = points.iter().map(|point| point.truncate()).collect();
                self.builder
                    .cut_level(&fit(&flat, WALL_TOLERANCE), points[0].z);
            } else {
                let mut kept = 0;
                self.builder.cut(points[0], None);
                for next in 1..points.len() {
                    let chord = points
                        .get(next + 1)
                        .map(|after| (*after - points[kept]).normalize_or_zero());
                    let is_off = |chord: DVec3| {
                        points[kept..=next].iter().any(|p| {
                            (*p - points[kept]).cross(chord).length() > 0.003
                                || (*p - points[next + 1]).dot(chord) > 0.0
                        })
                    };
                    if chord.is_none_or(is_off) {
                        self.builder.cut(points[next], None);
                        kept = next;
                    }
                }
            }
        }
    }
}
