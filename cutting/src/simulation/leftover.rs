//! Comparing the workpiece with the part: where material is left on it, and whether that matters.

use std::collections::BTreeMap;

use glam::{DVec3, IVec3};
use rustc_hash::{FxHashMap, FxHashSet};

use super::{InnerEdge, Job};
use crate::geometry::index::Index;
use crate::geometry::space::Bounds;
use crate::machine::ToolShape;
use crate::toolpath::Operation;
use crate::workpiece::Workpiece;

/// A patch that covers more than this share of a feature is no trace, however small it is.
const LARGEST_SHARE: f64 = 0.4;
/// Nor are patches that together cover more than this share of the part.
const ALL_TRACES: f64 = 0.003;

/// The unfinished surface of one kind on one feature.
#[derive(Clone, Debug)]
pub struct Leftover {
    pub feature: usize,
    pub remainder: Remainder,
    /// The numbers of its probes in the workpiece's skin.
    pub probes: Vec<usize>,
    pub area: f64,
    /// One of its points, near its middle.
    pub place: DVec3,
}

#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
pub enum Remainder {
    Material,
    /// A sharp inner corner has this radius.
    Corner(f64),
    /// The bottom of a hole is flatter than its drawn cone.
    DrillPoint,
    /// So little that deburring takes it.
    Trace,
}

pub fn find(job: &Job, work: &Workpiece) -> Vec<Leftover> {
    let skin = &work.skin;
    let is_left = |probe: &usize| skin.gaps[*probe] > job.limits.thickest_left;
    let owner = |probe: usize| job.owners[skin.face_of(probe)];
    let area = |probes: &[usize]| {
        probes
            .iter()
            .map(|&probe| skin.probes[probe].area)
            .sum::<f64>()
    };
    let corners = Corners::new(job, |face| skin.on_face(face).any(|probe| !is_left(&probe)));
    let is_point = |face: usize| job.drill_points.binary_search(&face).is_ok();
    let (mut kinds, mut others) = (Vec::new(), Vec::new());
    for probe in skin.on_part().filter(is_left) {
        match corners.radius_at(skin.probes[probe].point) {
            Some(radius) => kinds.push((probe, Remainder::Corner(radius))),
            None if is_point(skin.face_of(probe)) => kinds.push((probe, Remainder::DrillPoint)),
            None => others.push(probe),
        }
    }
    let mut areas = FxHashMap::<usize, [f64; 2]>::default();
    skin.on_part()
        .for_each(|probe| areas.entry(owner(probe)).or_default()[0] += skin.probes[probe].area);
    others
        .iter()
        .for_each(|&probe| areas.entry(owner(probe)).or_default()[1] += skin.probes[probe].area);
    let mut allowed = ALL_TRACES * areas.values().map(|[whole, _]| whole).sum::<f64>();
    let mut patches = patches(
        &others,
        |probe| skin.probes[probe].point,
        2.5 * skin.spacing,
    );
    patches.sort_by(|a, b| area(a).total_cmp(&area(b)));
    for patch in patches {
        allowed -= area(&patch);
        let is_small = area(&patch) <= job.limits.largest_trace && allowed >= 0.0;
        let is_trace = is_small
            && patch.iter().all(|&probe| {
                let [whole, left] = areas[&owner(probe)];
                left <= (LARGEST_SHARE * whole).max(job.limits.largest_sliver)
            });
        kinds.extend(patch.into_iter().map(|probe| {
            (
                probe,
                if is_trace {
                    Remainder::Trace
                } else {
                    Remainder::Material
                },
            )
        }));
    }

    let mut groups = BTreeMap::<_, (Remainder, Vec<usize>)>::new();
    for (probe, remainder) in kinds {
        let rank = [Remainder::Material, Remainder::Trace, Remainder::DrillPoint]
            .iter()
            .position(|known| *known == remainder);
        let (worst, probes) = groups
            .entry((owner(probe), rank))
            .or_insert((remainder, Vec::new()));
        *worst = if remainder > *worst {
            remainder
        } else {
            *worst
        };
        probes.push(probe);
    }
    let leftover = |((feature, _), (remainder, mut probes)): (_, (_, Vec<usize>))| {
        probes.sort_unstable();
        let points = || probes.iter().map(|&probe| skin.probes[probe].point);
        let middle = points().sum::<DVec3>() / probes.len() as f64;
        let place = points().min_by(|a, b| {
            a.distance_squared(middle)
                .total_cmp(&b.distance_squared(middle))
        });
        Leftover {
            feature,
            remainder,
            area: area(&probes),
            place: place.unwrap_or(middle),
            probes,
        }
    };
    groups.into_iter().map(leftover).collect()
}

/// Groups probes that lie in the same or in touching cubes of this size.
fn patches(probes: &[usize], point: impl Fn(usize) -> DVec3, size: f64) -> Vec<Vec<usize>> {
    let cube = |probe: usize| (point(probe) / size).floor().as_ivec3();
    let mut cubes = FxHashMap::<IVec3, Vec<usize>>::default();
    probes
        .iter()
        .for_each(|&probe| cubes.entry(cube(probe)).or_default().push(probe));
    let mut patches = Vec::new();
    for &first in probes {
        let (mut patch, mut open) = (Vec::new(), vec![cube(first)]);
        while let Some(at) = open.pop() {
            if let Some(own) = cubes.remove(&at) {
                patch.extend(own);
                open.extend((0..27).map(|k| at + IVec3::new(k % 3, k / 3 % 3, k / 9) - 1));
            }
        }
        patches.extend((!patch.is_empty()).then_some(patch));
    }
    patches
}

/// The sharp inner edges that a tool has been to, each with the radius that it leaves and how far that reaches.
struct Corners {
    edges: Vec<(InnerEdge, f64, f64)>,
    index: Index,
}

impl Corners {
    fn new(job: &Job, is_begun: impl Fn(usize) -> bool) -> Self {
        let mut tools = FxHashMap::<usize, Vec<(&Operation, DVec3)>>::default();
        for setup in &job.setups {
            for (_, operation) in setup.cuts() {
                operation.faces.iter().for_each(|&face| {
                    tools
                        .entry(face)
                        .or_default()
                        .push((operation, setup.rotation.row(2)))
                });
            }
        }
        let begun: FxHashSet<_> = (0..job.part.faces.len())
            .filter(|&face| is_begun(face))
            .collect();
        let rounded = |edge: &InnerEdge| {
            let used = edge
                .faces
                .iter()
                .filter_map(|face| tools.get(face))
                .flatten();
            let radius = used
                .filter_map(|&(operation, axis)| corner_radius(edge, operation, axis))
                .reduce(f64::min)?;
            let radius = radius.min(job.limits.largest_corner_radius);
            let reach = radius * (edge.turn / 2.0).tan().min(3.0) + job.limits.thickest_left;
            edge.faces
                .iter()
                .any(|face| begun.contains(face))
                .then_some((*edge, radius, reach))
        };
        let edges: Vec<_> = job.inner_edges.iter().filter_map(rounded).collect();
        Self {
            index: Index::new(
                edges
                    .iter()
                    .map(|(edge, _, reach)| Bounds::around(edge.ends).grown(*reach)),
            ),
            edges,
        }
    }

    fn radius_at(&self, point: DVec3) -> Option<f64> {
        let near = self
            .index
            .near(Bounds::around([point]))
            .map(|edge| self.edges[edge]);
        let within = near.filter(|(InnerEdge { ends: [a, b], .. }, _, reach)| {
            let share = (point - a).dot(b - a) / a.distance_squared(*b).max(f64::MIN_POSITIVE);
            a.lerp(*b, share.clamp(0.0, 1.0)).distance(point) <= *reach
        });
        within.map(|(_, radius, _)| radius).reduce(f64::min)
    }
}

/// The radius that a step's tool leaves in an edge. There is none if it can cut the edge sharp, or is no
/// tool that runs along edges.
fn corner_radius(edge: &InnerEdge, operation: &Operation, axis: DVec3) -> Option<f64> {
    match &operation.tool.shape {
        _ if operation.strategy.is_axial() || operation.thread_depth > 0.0 => None,
        ToolShape::Fixed(tool) => Some(tool.nose_radius).filter(|&radius| radius > 0.0),
        ToolShape::Round(tool) => {
            let is_level = (edge.ends[1] - edge.ends[0])
                .normalize_or_zero()
                .dot(axis)
                .abs()
                < 0.05;
            let corner = tool.cutter.radius - tool.cutter.tip_radius();
            if is_level {
                Some(corner).filter(|&corner| corner > 0.0 && !tool.cutter.is_pointed())
            } else {
                Some(tool.cutter.radius)
            }
        }
    }
}
