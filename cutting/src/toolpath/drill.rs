//! Spotting, drilling, pecking, reaming, boring and tapping: moves along the tool's axis.

use glam::{DAffine3, DVec2, DVec3, dvec3};

use super::builder::safe_height;
use super::{Motion, Operation, Path, Strategy};
use crate::geometry::even_steps;
use crate::geometry::fine_mesh::FineMesh;
use crate::machine::RoundTool;
use crate::workpiece::{OnLathe, OnMill, Span};

/// A drill within a hole's general tolerance may be this much larger in radius than the model.
const OVERSIZE: f64 = 0.075;
/// After a peck, the drill goes back at rapid to this far above where it was.
const PECK_GAP: f64 = 0.3;

pub fn on_mill(operation: &Operation, tool: &RoundTool, work: &OnMill) -> Option<Path> {
    let start = operation.span(work.placement).0;
    let clear = safe_height(
        &work.heights,
        operation,
        Span::straight(start, start),
        tool.cutter.radius,
    );
    let depths = Depths::new(operation, tool, &work.part, work.placement, clear)?;
    Some(depths.path(operation, |z| start.with_z(z)))
}

pub fn on_lathe(operation: &Operation, tool: &RoundTool, work: &OnLathe) -> Option<Path> {
    let front = work.section.extent().1.x + operation.clearance;
    let depths = Depths::new(operation, tool, &work.part, work.placement, front)?;
    Some(depths.path(operation, |z| dvec3(z, 0.0, 0.0)))
}

struct Depths {
    /// Where rapid moves end.
    clear: f64,
    start: f64,
    bottom: f64,
}

impl Depths {
    fn new(
        operation: &Operation,
        tool: &RoundTool,
        part: &FineMesh,
        placement: DAffine3,
        clear: f64,
    ) -> Option<Self> {
        let (start, planned) = operation.span(placement);
        let cutter = tool.cutter.narrowed(OVERSIZE.max(operation.thread_depth));
        let place: DVec2 = start.truncate();
        let contact = cutter.drop_onto(&part.triangles, place, planned - Operation::GREATEST_AIM);
        let is_on_floor = operation.is_last && contact > planned - Operation::GREATEST_AIM;
        // A tool that the part would stop far short is the wrong one, and the simulation must see that.
        let is_too_wide = contact
            > planned + cutter.height(cutter.radius) + 2.0 * operation.overrun + operation.pitch;
        let bottom = if operation.overcut > 0.0 || is_too_wide {
            planned
        } else if is_on_floor && operation.strategy != Strategy::Tap {
            contact
        } else {
            planned.max(contact)
        };
        bottom.is_finite().then_some(Self {
            clear: clear.max(bottom + operation.clearance),
            start: start.z,
            bottom,
        })
    }

    fn path(&self, operation: &Operation, at: impl Fn(f64) -> DVec3) -> Path {
        let mut path = Path::starting_at(at(self.clear));
        match operation.strategy {
            Strategy::Tap => path.go(at(self.bottom), None, Motion::Tap(operation.pitch)),
            Strategy::Ream => {
                path.feed(at(self.bottom), operation.feed);
                path.feed(at(self.clear), operation.feed);
            }
            _ => {
                let mut drilled = self.clear;
                let top = self.start.min(self.clear).max(self.bottom);
                for depth in even_steps(
                    top,
                    self.bottom,
                    operation.step_down + Operation::GREATEST_AIM,
                ) {
                    path.rapid(at((drilled + PECK_GAP).min(self.clear)));
                    path.feed(at(depth), operation.feed);
                    path.rapid(at(self.clear));
                    drilled = depth;
                }
            }
        }
        path
    }
}
