//! Putting a milling path together: safe links between cuts, and feeds that suit the load.

use glam::{DVec2, DVec3};

use super::{Motion, Operation, Path};
use crate::machine::RoundTool;
use crate::workpiece::{HeightMap, OnMill, PathArc, Span};

/// The least share of its feed that a move keeps when it meets more material than planned.
const SLOWEST_FEED: f64 = 0.3;

pub struct Builder<'a> {
    pub operation: &'a Operation,
    pub tool: &'a RoundTool,
    /// As it was before the step.
    pub work: &'a OnMill,
    /// As the moves so far have left it.
    pub heights: HeightMap,
    path: Option<Path>,
}

impl<'a> Builder<'a> {
    pub fn new(operation: &'a Operation, tool: &'a RoundTool, work: &'a OnMill) -> Self {
        Self {
            operation,
            tool,
            work,
            heights: work.heights.clone(),
            path: None,
        }
    }

    pub fn radius(&self) -> f64 {
        self.tool.cutter.radius
    }

    pub fn position(&self) -> Option<DVec3> {
        self.path.as_ref().map(Path::end)
    }

    /// Whether the tool is so wide that the height map shows what is under it.
    pub fn is_resolved(&self) -> bool {
        self.radius() > 2.0 * self.heights.grid.pitch
    }

    /// The highest material that the cutter certainly meets along a span, and at least `lowest`.
    pub fn material_under(&self, span: Span, lowest: f64) -> f64 {
        self.heights.highest(span, self.radius() - 0.03, lowest)
    }

    /// Goes over `place` at a safe height, and down at rapid as far as is safe but not below `level`.
    pub fn approach(&mut self, place: DVec2, level: f64) {
        let here = self.position().unwrap_or(place.extend(level));
        let link = Span::straight(here, place.extend(here.z));
        let reach = self.tool.holder_radius.max(self.radius());
        let travel = safe_height(&self.heights, self.operation, link, reach)
            .max(here.z)
            .max(level);
        let column = Span::straight(link.to, link.to);
        let lowest = safe_height(&self.heights, self.operation, column, self.radius());
        let path = self
            .path
            .get_or_insert(Path::starting_at(place.extend(travel)));
        path.rapid(path.end().with_z(travel));
        path.rapid(place.extend(travel));
        path.rapid(place.extend(lowest.max(level + self.operation.clearance).min(travel)));
    }

    /// Feeds straight down: at the full feed through air, and at the plunging feed below `material`.
    pub fn descend(&mut self, level: f64, material: f64) {
        let Some(here) = self.position() else { return };
        let slow_from = (material + self.heights.grid.pitch).clamp(level, here.z.max(level));
        self.add(here.with_z(slow_from), None, |_| 1.0);
        let share = self.operation.plunge_feed / self.operation.feed;
        self.add(here.with_z(level), None, |_| share);
    }

    /// Cuts to a place, and slows down if that takes more than the cross-section that was planned.
    pub fn cut(&mut self, to: DVec3, arc: Option<PathArc>) {
        let (planned, pitch) = (self.operation.section, self.heights.grid.pitch);
        let (is_resolved, depth) = (self.is_resolved(), self.operation.step_down);
        self.add(to, arc, |section| {
            // The height map shows a width only to within its pitch.
            let is_heavy = is_resolved && section > 1.2 * planned + pitch * depth;
            if is_heavy {
                ((10.0 * planned / section).ceil() / 10.0).max(SLOWEST_FEED)
            } else {
                1.0
            }
        });
    }

    pub fn cut_level(&mut self, spans: &[Span], level: f64) {
        for span in spans {
            self.cut(span.to.with_z(level), span.arc);
        }
    }

    /// `share` gives the share of the feed for the mean cross-section of the cut.
    fn add(&mut self, to: DVec3, arc: Option<PathArc>, share: impl Fn(f64) -> f64) {
        if let Some(path) = &mut self.path {
            let span = Span {
                from: path.end(),
                to,
                arc,
            };
            let volume = self.heights.cut(&self.tool.cutter, span);
            let section = volume / span.length().max(self.heights.grid.pitch);
            path.go(to, arc, Motion::Feed(self.operation.feed * share(section)));
        }
    }

    /// Half turns round `centre` from where the tool is, down or up to `level` by at most `pitch` a turn.
    pub fn spiral(&mut self, centre: DVec2, is_clockwise: bool, level: f64, pitch: f64) {
        let Some(start) = self.position() else { return };
        let halves = 2 * ((start.z - level).abs() / pitch - 1e-6).ceil().max(1.0) as usize;
        for half in 1..=halves {
            let place = if half % 2 == 1 {
                2.0 * centre - start.truncate()
            } else {
                start.truncate()
            };
            let z = start.z + (level - start.z) * half as f64 / halves as f64;
            self.cut(
                place.extend(z),
                Some(PathArc {
                    centre,
                    is_clockwise,
                }),
            );
        }
    }

    /// Adds moves that take away nothing which the height map shows.
    pub fn path(&mut self) -> Option<&mut Path> {
        self.path.as_mut()
    }

    pub fn finish(mut self) -> Path {
        let Some(mut path) = self.path.take() else {
            return Path::default();
        };
        let end = path.end();
        let height = safe_height(
            &self.heights,
            self.operation,
            Span::straight(end, end),
            self.radius(),
        );
        path.rapid(end.with_z(height.max(end.z + self.operation.clearance)));
        path
    }
}

/// The lowest height at which something of this radius can move along a span at rapid. It allows for
/// material between the columns of the height map.
pub fn safe_height(heights: &HeightMap, operation: &Operation, span: Span, radius: f64) -> f64 {
    let pitch = heights.grid.pitch;
    heights.highest(span, radius + 1.5 * pitch, f64::NEG_INFINITY) + pitch + operation.clearance
}
