//! Paths for a lathe's fixed tools: facing, turning, boring, grooving, threading and parting.
//!
//! A path starts and ends clear of the workpiece: outside its largest diameter or, for a tool that works
//! inside, in front of its end.

mod contour;
mod envelope;

use glam::{DVec2, DVec3, dvec2};

pub use envelope::Envelope;

use super::{Motion, Operation, Path, Strategy};
use crate::geometry::region::Region;
use crate::geometry::{even_steps, extremes, plane};
use crate::machine::LatheTool;
use crate::workpiece::OnLathe;

/// How far off a surface that it has just cut a tool goes back.
const LIFT: f64 = 0.3;

pub fn cut(operation: &Operation, tool: &LatheTool, work: &OnLathe) -> Option<Path> {
    let mut turning = Turning::new(operation, tool, work);
    match operation.strategy {
        Strategy::Face => turning.face(),
        Strategy::PartOff => turning.part_off(),
        Strategy::Turn => turning.turn(),
        Strategy::Groove => turning.groove(),
        Strategy::Thread => turning.thread()?,
        _ => return None,
    }
    Some(turning.finish())
}

/// Its places are (z, height), with heights as in an [`Envelope`].
struct Turning<'a> {
    operation: &'a Operation,
    tool: &'a LatheTool,
    work: &'a OnLathe,
    side: f64,
    /// A z in front of the workpiece, and a radius outside it.
    front: f64,
    outside: f64,
    /// The workpiece before the step.
    stock: Envelope,
    path: Option<Path>,
}

impl<'a> Turning<'a> {
    fn new(operation: &'a Operation, tool: &'a LatheTool, work: &'a OnLathe) -> Self {
        let clear = work.section.extent().1 + operation.clearance;
        let leads_by = tool
            .insert
            .iter()
            .fold(0.0, |z: f64, point| z.max(-point.x));
        Self {
            operation,
            tool,
            work,
            side: Envelope::side(tool),
            front: clear.x + leads_by,
            outside: clear.y,
            stock: Envelope::new(&work.section, tool),
            path: None,
        }
    }

    fn point(&self, place: DVec2) -> DVec3 {
        DVec3::new(place.x, place.y * self.side, 0.0)
    }

    fn position(&self) -> Option<DVec2> {
        self.path
            .as_ref()
            .map(|path| path.end().truncate() * dvec2(1.0, self.side))
    }

    /// The first move comes from outside the workpiece, or along the bore from its front.
    fn go(&mut self, to: DVec2, motion: Motion) {
        let start = if self.tool.works_inside {
            to.with_x(self.front.max(to.x))
        } else {
            to.with_y(self.outside.max(to.y))
        };
        let (start, to) = (self.point(start), self.point(to));
        self.path
            .get_or_insert(Path::starting_at(start))
            .go(to, None, motion);
    }

    fn rapid(&mut self, to: DVec2) {
        self.go(to, Motion::Rapid);
    }

    fn feed(&mut self, to: DVec2) {
        self.go(to, Motion::Feed(self.operation.feed));
    }

    /// Goes up to `height` or stays above it, and then along to `z`.
    fn traverse(&mut self, z: f64, height: f64) {
        let height = self.position().map_or(height, |here| here.y.max(height));
        if let Some(here) = self.position() {
            self.rapid(here.with_y(height));
        }
        self.rapid(dvec2(z, height));
    }

    fn finish(mut self) -> Path {
        if let Some(here) = self.position() {
            self.rapid(if self.tool.works_inside {
                here.with_x(self.front)
            } else {
                here.with_y(self.outside)
            });
        }
        self.path.unwrap_or_default()
    }

    /// The least and greatest (z, radius) of the step's faces.
    fn faces_extent(&self) -> (DVec2, DVec2) {
        let places = self
            .work
            .part
            .points_of(&self.operation.faces)
            .map(|p| dvec2(p.z, p.truncate().length()));
        plane::extent(places)
    }

    /// The least and greatest radius of the workpiece between two values of z.
    fn radii_between(&self, from: f64, to: f64) -> (f64, f64) {
        let slab = Region::rectangle(dvec2(from, -1.0), dvec2(to, self.outside));
        extremes(
            self.work
                .section
                .within(&slab)
                .points()
                .map(|point| point.y),
        )
    }

    fn face(&mut self) {
        let (operation, end) = (self.operation, self.work.section.extent().1.x);
        let plane = self.work.part_section.extent().1.x + operation.floor_allowance;
        for z in even_steps(end, plane, operation.step_down).filter(|_| end > plane + 0.002) {
            let (inner, outer) = self.radii_between(z + 0.001, self.front);
            self.traverse(z, outer + operation.clearance);
            self.rapid(dvec2(z, outer + operation.clearance));
            self.feed(dvec2(z, inner - self.tool.nose_radius - 0.05));
            self.rapid(dvec2(z + LIFT, inner - self.tool.nose_radius - 0.05));
        }
    }

    fn part_off(&mut self) {
        let z = self.work.part_section.extent().0.x
            - self.operation.floor_allowance
            - self.tool.tip_width;
        let (inner, outer) = self.radii_between(z, z + self.tool.tip_width);
        if inner < outer {
            self.rapid(dvec2(z, outer + self.operation.clearance));
            self.feed(dvec2(z, inner - 0.1));
        }
    }

    /// Passes of equal chip area, each synchronised with the spindle.
    fn thread(&mut self) -> Option<()> {
        let (operation, pitch) = (self.operation, self.operation.pitch);
        let (start, planned) = operation.span(self.work.placement);
        let root = self.side * operation.diameter? / 2.0;
        let crest = root + operation.thread_depth;
        // The thread stops short of a shoulder or a floor that the tool would run into.
        let is_free = |z: &f64| self.stock.height(z - LIFT) <= crest + 0.02;
        let end = even_steps(start.z, planned, 0.05)
            .take_while(is_free)
            .last()?;
        let (run_up, lifted) = (start.z + 2.0 * pitch, crest + LIFT);
        let passes = (operation.thread_depth / operation.step_down)
            .round()
            .max(1.0);
        for pass in 1..=passes as usize {
            let height = crest - operation.thread_depth * (pass as f64 / passes).sqrt();
            self.traverse(run_up, lifted);
            self.rapid(dvec2(run_up, height));
            self.go(dvec2(end, height), Motion::Thread(pitch));
            self.rapid(dvec2(end, lifted));
        }
        Some(())
    }
}
