//! Clearing in levels, along offsets of the walls: pockets with islands, open steps, outlines and rests.
//!
//! At each level the part's shadow is grown by the cutter's radius, and then by one step-over after
//! another. These rings are cut from the furthest to the nearest, so that a pocket grows from its middle,
//! an open side is entered from the air, and no slug is cut loose. Only the lengths of a ring that
//! meet material are kept.

use glam::DVec2;
use ordered_float::OrderedFloat;

use super::builder::Builder;
use super::entry::{self, Pass};
use super::zone::WorkArea;
use super::{OVERLAP, Operation, Zone};
use crate::geometry::plane::{self, Segment};
use crate::geometry::region::Region;
use crate::geometry::space::Bounds;
use crate::geometry::{cyclic_pairs, even_steps};

/// Levels closer than this are one.
const SAME_LEVEL: f64 = 0.004;
/// The widest step-over that leaves nothing between rings in a corner, in cutter radii.
const WIDEST_STEP: f64 = 0.95;
/// It is quicker to feed across a gap in the material that is shorter than this, in cutter radii.
const LONGEST_GAP: f64 = 3.0;

#[derive(Clone, Copy)]
pub struct Passes {
    pub step_down: f64,
    pub step_over: f64,
    pub wall_allowance: f64,
    pub floor_allowance: f64,
}

impl Passes {
    pub fn of(operation: &Operation) -> Self {
        let Operation {
            step_down,
            step_over,
            wall_allowance,
            floor_allowance,
            ..
        } = *operation;
        Self {
            step_down,
            step_over,
            wall_allowance,
            floor_allowance,
        }
    }
}

struct Clearing {
    passes: Passes,
    area: WorkArea,
    radius: f64,
    /// Where the tool's axis may go. The part is looked at far enough round this.
    window: Segment,
    /// A pass is also made over material that lies below its level, down to this height.
    looks_down_to: f64,
}

pub fn cut(builder: &mut Builder<'_>, mut passes: Passes) {
    let radius = builder.radius();
    passes.step_over = passes.step_over.min(WIDEST_STEP * radius);
    passes.step_down = passes.step_down.min(builder.tool.flute_length);
    let area = WorkArea::new(builder, passes.wall_allowance.max(passes.floor_allowance));
    if !area.extent.0.is_finite() {
        return;
    }
    let margin = 1.5 * radius
        + passes.wall_allowance
        + 2.0
            * builder
                .heights
                .grid
                .pitch
                .max(builder.work.work.skin.spacing);
    let window = (area.extent.0 - margin, area.extent.1 + margin);
    let mut clearing = Clearing {
        passes,
        area,
        radius,
        window,
        looks_down_to: f64::INFINITY,
    };
    let mut above = clearing.area.top(builder);
    let changes = builder.work.part.shadow_changes(clearing.surroundings());
    let mut rings = Vec::new();
    let mut shadow = None;
    let levels = clearing.levels(builder, above);
    // Where the cut is deeper than the flutes, no level may leave a sliver for the neck or shank to meet later.
    if let Some(&bottom) = levels
        .last()
        .filter(|&bottom| above - bottom > builder.tool.flute_length)
    {
        clearing.looks_down_to = bottom;
    }
    for level in levels {
        let [low, high] = [level, above].map(|level| clearing.shadow_level(level));
        if shadow.is_none() || changes.iter().any(|&(from, to)| from <= high && low <= to) {
            let own = clearing.shadow(builder, level);
            if shadow.as_ref() != Some(&own) {
                rings = clearing.rings(&own);
            }
            shadow = Some(own);
        }
        let mut waiting = Vec::new();
        for (ring, region) in rings.iter().enumerate() {
            for points in region.loops() {
                waiting.extend(clearing.trim(builder, points, ring, [level, above]));
            }
        }
        while let Some(pass) = clearing.next(&mut waiting, builder) {
            let surroundings = entry::Surroundings {
                obstacle: &rings[0],
                step_over: passes.step_over,
                level,
                above,
            };
            entry::cut_pass(builder, pass, &surroundings);
        }
        above = level;
    }
}

impl Clearing {
    /// From the top down: each floor, the foot of each wall, and even steps between those.
    fn levels(&self, builder: &Builder<'_>, top: f64) -> Vec<f64> {
        let (operation, part, allowance) = (
            builder.operation,
            &builder.work.part,
            self.passes.floor_allowance,
        );
        let planned = operation.span(builder.work.placement).1;
        let lowest = part.bounds_of(&operation.faces).min.z;
        let ends_in_floor = part.triangles_of(&operation.faces).any(|triangle| {
            let mut corners = part.triangles[triangle].iter().zip(part.normals[triangle]);
            corners.any(|(corner, normal)| normal.z > 0.05 && corner.z < lowest + 0.01)
        });
        let floor = operation.floor_near(part, planned);
        let bottom = match (&operation.zone, floor) {
            (Zone::Points(_), _) => planned.max(lowest - operation.overrun),
            (_, Some(floor)) => floor,
            _ if ends_in_floor => lowest + allowance,
            _ => planned.min(lowest - operation.overrun),
        };
        let within = Bounds {
            min: self.area.extent.0.extend(bottom - allowance - 0.01),
            max: self.area.extent.1.extend(top),
        };
        let mut stops = vec![bottom];
        for triangle in part
            .triangles
            .find(|bounds| bounds.meets(&within))
            .filter(|&t| part.is_floor(t))
        {
            let [a, b, c] = part.triangles[triangle];
            let is_new = stops
                .iter()
                .all(|stop| (stop - a.z - allowance).abs() > SAME_LEVEL);
            if is_new
                && (b - a).cross(c - a).z > 0.01
                && self.area.region.contains(((a + b + c) / 3.0).truncate())
            {
                stops.push(a.z + allowance);
            }
        }
        stops.extend(operation.floors(part).map(|floor| floor + allowance));
        let walls = operation.faces.iter().filter(|&&face| part.is_wall(face));
        let feet = walls.map(|&face| part.bounds_of(&[face]).min.z + allowance);
        let stands_on_part = |foot: &f64| {
            self.shadow(builder, foot - 0.2).area() > self.shadow(builder, *foot).area() + 0.01
        };
        let mut feet: Vec<_> = feet
            .filter(|foot| stops.iter().all(|stop| (stop - foot).abs() > SAME_LEVEL))
            .collect();
        feet.sort_by(f64::total_cmp);
        feet.dedup_by(|a, b| *a - *b < SAME_LEVEL);
        stops.extend(feet.into_iter().filter(stands_on_part));
        stops.retain(|&stop| stop < top && stop > bottom - SAME_LEVEL);
        stops.sort_by(|a, b| b.total_cmp(a));
        stops.dedup_by(|a, b| *b - *a < SAME_LEVEL);
        let tops = [top].into_iter().chain(stops.iter().copied());
        // The top is known only to half the pitch, which is no reason for another level.
        let step = self.passes.step_down;
        let slack = (builder.heights.grid.pitch / 2.0).min(0.1 * step);
        tops.zip(&stops)
            .flat_map(|(from, &to)| even_steps((from - slack).max(to), to, step))
            .collect()
    }

    /// The rectangle in which walls matter. A helix or a lead may reach a radius past the window.
    fn surroundings(&self) -> Segment {
        let margin = 2.1 * self.radius + self.passes.wall_allowance;
        (self.window.0 - margin, self.window.1 + margin)
    }

    /// What stands higher than this is in the way at a level.
    fn shadow_level(&self, level: f64) -> f64 {
        level - self.passes.floor_allowance + SAME_LEVEL + OVERLAP
    }

    fn shadow(&self, builder: &Builder<'_>, level: f64) -> Region {
        let (min, max) = self.surroundings();
        let above = self.shadow_level(level);
        let shadow = builder
            .work
            .part
            .shadow(above, (min, max))
            .plus(&self.area.kept);
        shadow.within(&Region::rectangle(min, max)).simplified(2e-4)
    }

    /// The regions whose borders are the rings, the nearest to the walls first.
    fn rings(&self, shadow: &Region) -> Vec<Region> {
        let (min, max) = self.surroundings();
        let frame = Region::rectangle(min - 1.0, max + 1.0);
        let first = if shadow.is_empty() {
            // Without a wall, the passes run along the longer side.
            let (low, high) = self.area.extent;
            let is_wide = high.x - low.x >= high.y - low.y;
            let first = low + self.passes.step_over / 2.0;
            Region::rectangle(
                min - 1.0,
                if is_wide {
                    (max + 1.0).with_y(first.y)
                } else {
                    (max + 1.0).with_x(first.x)
                },
            )
        } else {
            shadow.grown(self.radius + self.passes.wall_allowance - OVERLAP)
        };
        let grown = |ring: &Region| {
            let next = ring
                .simplified(0.005)
                .grown(self.passes.step_over)
                .within(&frame);
            (!self.area.region.minus(&next).is_empty()).then_some(next)
        };
        let mut rings: Vec<_> = std::iter::successors(Some(first), grown).collect();
        // The line that stands in for a wall is no obstacle.
        rings.splice(0..0, shadow.is_empty().then(Region::default));
        rings
    }

    /// The lengths of one loop that meet material. They run with the walls on their right: climb milling.
    fn trim(
        &self,
        builder: &Builder<'_>,
        mut corners: Vec<DVec2>,
        ring: usize,
        [level, above]: [f64; 2],
    ) -> Vec<Pass> {
        corners.reverse();
        let (radius, spacing) = (self.radius, builder.work.work.skin.spacing);
        let sample_step = (0.5 * radius).max(0.5 * builder.heights.grid.pitch);
        let points: Vec<_> = cyclic_pairs(&corners)
            .flat_map(|(a, b)| {
                even_steps(0.0, 1.0, sample_step / a.distance(b).max(1e-9))
                    .map(move |share| a.lerp(b, share))
            })
            .collect();
        let floor = level - self.passes.floor_allowance;
        let under = match (builder.is_resolved(), ring) {
            (false, _) => radius + 0.75 * builder.heights.grid.pitch,
            (true, 0) => radius - 0.03,
            (true, _) => 0.9 * radius,
        };
        let beside = if ring == 0 {
            radius + self.passes.wall_allowance + 0.8 * spacing
        } else {
            radius + 0.3 * spacing
        };
        let (lowest, allowance) = (level.min(self.looks_down_to), self.passes.floor_allowance);
        let cuts = |place: DVec2| {
            self.area.has_material(
                builder,
                place.extend(lowest),
                under,
                floor + 0.02,
                allowance,
            ) || self.area.has_unfinished(
                place,
                beside,
                lowest - allowance - 0.05..above + spacing,
                ring == 0,
            )
        };
        let is_allowed =
            |place: DVec2| place.cmpge(self.window.0).all() && place.cmple(self.window.1).all();
        let mut tested = (DVec2::INFINITY, false);
        let needed: Vec<_> = points
            .iter()
            .map(|&place| {
                if place.distance(tested.0) > 0.4 * sample_step {
                    tested = (place, is_allowed(place) && cuts(place));
                }
                tested.1
            })
            .collect();
        let allowed: Vec<_> = points.iter().map(|&place| is_allowed(place)).collect();
        let gap = LONGEST_GAP * radius.max(spacing);
        runs(&points, &needed, &allowed, [sample_step, gap])
            .into_iter()
            .map(|(points, is_closed)| Pass::new(points, is_closed, ring))
            .collect()
    }

    /// Takes the nearest pass that has no further ring left to be cut beside it.
    fn next(&self, waiting: &mut Vec<Pass>, builder: &Builder<'_>) -> Option<Pass> {
        let reach = 1.5 * self.passes.step_over;
        let waits_for = |pass: &Pass, other: &Pass| {
            other.ring > pass.ring
                && (pass.extent.0 - reach).cmple(other.extent.1).all()
                && other.extent.0.cmple(pass.extent.1 + reach).all()
        };
        let here = builder
            .position()
            .map_or(self.window.0, |position| position.truncate());
        let ready = (0..waiting.len())
            .filter(|&k| !waiting.iter().any(|other| waits_for(&waiting[k], other)));
        let nearest = ready.min_by_key(|&k| OrderedFloat(waiting[k].nearest_start(here).1))?;
        Some(waiting.swap_remove(nearest))
    }
}

/// The runs of a loop that are needed, each lengthened by `lead` and joined across gaps up to `gap`, as
/// far as allowed. The flag says that it is the whole loop.
fn runs(
    points: &[DVec2],
    needed: &[bool],
    allowed: &[bool],
    [lead, gap]: [f64; 2],
) -> Vec<(Vec<DVec2>, bool)> {
    let count = points.len();
    let Some(first) = needed.iter().position(|&needed| needed) else {
        return Vec::new();
    };
    let order: Vec<_> = (first..=first + count).map(|k| k % count).collect();
    let mut kept: Vec<_> = needed
        .iter()
        .zip(allowed)
        .map(|(needed, allowed)| needed & allowed)
        .collect();
    for idle in order
        .chunk_by(|&a, &b| needed[a] == needed[b])
        .filter(|run| !needed[run[0]])
    {
        let length: f64 = idle
            .windows(2)
            .map(|pair| points[pair[0]].distance(points[pair[1]]))
            .sum();
        let reach = if length < gap && idle.iter().all(|&k| allowed[k]) {
            f64::INFINITY
        } else {
            lead
        };
        let (before, after) = (
            points[(idle[0] + count - 1) % count],
            points[(idle[idle.len() - 1] + 1) % count],
        );
        let from_start = idle
            .iter()
            .take_while(|&&k| allowed[k] && points[k].distance(before) <= 1.01 * reach);
        let from_end = idle
            .iter()
            .rev()
            .take_while(|&&k| allowed[k] && points[k].distance(after) <= 1.01 * reach);
        from_start.chain(from_end).for_each(|&k| kept[k] = true);
    }
    let Some(skipped) = kept.iter().position(|kept| !kept) else {
        return vec![(points.to_vec(), true)];
    };
    let order: Vec<_> = (skipped..skipped + count).map(|k| k % count).collect();
    let runs = order
        .chunk_by(|&a, &b| kept[a] == kept[b])
        .filter(|run| kept[run[0]] && run.len() > 1);
    runs.map(|run| (run.iter().map(|&k| points[k]).collect(), false))
        .collect()
}

impl Pass {
    fn new(points: Vec<DVec2>, is_closed: bool, ring: usize) -> Self {
        Self {
            extent: plane::extent(points.iter().copied()),
            points,
            is_closed,
            ring,
        }
    }
}
