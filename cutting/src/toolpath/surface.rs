//! Finishing sloping and curved faces in fine steps, with a ball or with the corner of an end mill.
//!
//! Each face is sliced by parallel planes, which are spaced so that the passes are one step-over apart on
//! the surface. Of level and upright planes, those that give the shortest path are taken.

use glam::DVec3;
use ordered_float::OrderedFloat;

use super::builder::Builder;
use super::clear::{self, Passes};
use super::contact::{Follower, Touch, slice};
use crate::geometry::even_steps;
use crate::geometry::extremes;
use crate::geometry::fine_mesh::FineMesh;
use crate::geometry::index::Index;
use crate::geometry::space::Bounds;

/// The spacing of the planes is worked out for this many bands of a face.
const BANDS: usize = 128;
/// Where a face is nearly parallel to the planes, they are no closer than this share of the step-over.
const CLOSEST: f64 = 0.03;

pub fn cut(builder: &mut Builder<'_>) {
    let (operation, work, cutter) = (builder.operation, builder.work, builder.tool.cutter);
    if let Some(step_down) = operation.roughing_depth {
        // The finishing passes can take this much themselves.
        let allowance = 0.3 * cutter.radius;
        let passes = Passes {
            step_down,
            step_over: 0.7 * cutter.radius,
            wall_allowance: allowance,
            floor_allowance: allowance,
        };
        clear::cut(builder, passes);
    }
    let (part, step) = (&work.part, operation.step_over);
    let mut faces = operation.faces.clone();
    faces.sort_by_cached_key(|&face| OrderedFloat(-part.bounds_of(&[face]).max.z));
    let mut follower = Follower::new(builder, cutter.radius, 0.3 * cutter.radius + 0.05);
    for face in faces {
        let unfinished = Index::new(
            work.unfinished(&[face], operation.floor_allowance)
                .map(|(point, _)| Bounds::around([point])),
        );
        let probes = &work.work.skin.probes[work.work.skin.on_face(face)];
        let reach = step + 2.0 * probes.first().map_or(0.0, |probe| probe.area.sqrt());
        let is_needed = |&(point, normal): &Touch| {
            normal.z > -0.02
                && unfinished
                    .near(Bounds::around([point]).grown(reach))
                    .next()
                    .is_some()
        };
        let triangles: Vec<_> = part
            .triangles_on(face)
            .filter(|&t| {
                unfinished
                    .near(Bounds::around(part.triangles[t]).grown(reach))
                    .next()
                    .is_some()
            })
            .collect();
        let Some(planes) = Planes::best(part, &triangles, step, cutter.radius) else {
            continue;
        };
        for level in planes.levels {
            let mut runs = Vec::new();
            for curve in slice(part, triangles.iter().copied(), planes.direction, level) {
                let curve = divided(&curve, reach);
                for length in curve
                    .chunk_by(|a, b| is_needed(a) == is_needed(b))
                    .filter(|length| is_needed(&length[0]))
                {
                    let tip = |&(point, normal): &Touch| {
                        point + normal * operation.floor_allowance
                            - cutter.contact(normal.with_z(normal.z.max(0.0)))
                    };
                    runs.extend(follower.reachable(&length.iter().map(tip).collect::<Vec<_>>()));
                }
            }
            // So light a cut may run either way, which saves going back.
            while !runs.is_empty() {
                let here = follower.position().unwrap_or_default();
                let ends = runs
                    .iter()
                    .enumerate()
                    .flat_map(|(k, run)| [(k, false, run[0]), (k, true, run[run.len() - 1])]);
                let Some((next, is_reversed, _)) =
                    ends.min_by_key(|&(.., end)| OrderedFloat(end.distance(here)))
                else {
                    break;
                };
                let mut run = runs.swap_remove(next);
                if is_reversed {
                    run.reverse();
                }
                follower.cut(&run, 3.0 * step + 2.0 * cutter.radius);
            }
        }
    }
}

/// A curve with no side longer than `longest`.
fn divided(curve: &[Touch], longest: f64) -> Vec<Touch> {
    let sides = curve.windows(2).flat_map(|pair| {
        let (from, to) = (pair[0], pair[1]);
        let shares = even_steps(0.0, 1.0, longest / from.0.distance(to.0).max(1e-9));
        shares.map(move |share| {
            (
                from.0.lerp(to.0, share),
                from.1.lerp(to.1, share).normalize_or_zero(),
            )
        })
    });
    curve[..1].iter().copied().chain(sides).collect()
}

struct Planes {
    direction: DVec3,
    /// In descending order.
    levels: Vec<f64>,
    /// About how far the tool goes.
    length: f64,
}

impl Planes {
    /// `turn` is what going from one pass to the next counts as.
    fn best(part: &FineMesh, triangles: &[usize], step: f64, turn: f64) -> Option<Self> {
        let sides = triangles.iter().flat_map(|&t| {
            let [a, b, c] = part.triangles[t];
            [b - a, c - b, a - c].map(DVec3::truncate)
        });
        let across = sides
            .max_by_key(|side| OrderedFloat(side.length_squared()))?
            .perp()
            .normalize_or_zero();
        let directions = [DVec3::Z, across.extend(0.0), DVec3::X, DVec3::Y];
        let all = directions
            .into_iter()
            .filter_map(|direction| Self::new(part, triangles, direction, step));
        all.min_by_key(|planes| {
            OrderedFloat(planes.length + 2.0 * turn * planes.levels.len() as f64)
        })
    }

    fn new(part: &FineMesh, triangles: &[usize], direction: DVec3, step: f64) -> Option<Self> {
        let heights = |triangle: usize| {
            extremes(part.triangles[triangle].map(|corner| corner.dot(direction)))
        };
        let (low, high) = extremes(triangles.iter().flat_map(|&t| <[f64; 2]>::from(heights(t))));
        if high - low < 0.01 {
            return None;
        }
        let band =
            |height: f64| (((height - low) / (high - low) * BANDS as f64) as usize).min(BANDS - 1);
        // For each band: the least sine of the angle between the face and the planes, and the area times it.
        let (mut flattest, mut extents) = ([1.0_f64; BANDS], [0.0; BANDS]);
        for &triangle in triangles {
            let ([a, b, c], (from, to)) = (part.triangles[triangle], heights(triangle));
            let normal = part.normals[triangle]
                .iter()
                .sum::<glam::Vec3>()
                .as_dvec3()
                .normalize_or_zero();
            let (sine, bands) = (
                normal.cross(direction).length().max(CLOSEST),
                band(from)..=band(to),
            );
            let share = (b - a).cross(c - a).length() / 2.0 * sine / bands.clone().count() as f64;
            bands.for_each(|k| {
                (flattest[k], extents[k]) = (flattest[k].min(sine), extents[k] + share)
            });
        }
        let (first, last) = (high - 0.002, low + 0.002);
        let next = |&level: &f64| {
            let widest = step * flattest[band(level)];
            let flattest = flattest[band(level - widest)..=band(level)]
                .iter()
                .copied()
                .fold(1.0, f64::min);
            (level > last).then(|| (level - (step * flattest).max(widest / 2.0)).max(last))
        };
        Some(Self {
            direction,
            levels: std::iter::successors(Some(first), next).collect(),
            length: (0..BANDS).map(|k| extents[k] / (step * flattest[k])).sum(),
        })
    }
}
