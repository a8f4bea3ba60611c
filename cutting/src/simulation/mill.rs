//! Cutting one setup on a mill.

use std::sync::Arc;

use glam::DVec3;

use super::fault::StepFaults;
use super::holding::{self, Load, Sweeps};
use super::{Context, CutSetup, CutStep, Fault, FaultKind, Phase, Striker};
use crate::machine::{Cutter, RoundTool};
use crate::toolpath::{self, Motion, Operation, Path};
use crate::workpiece::{OnMill, Span, Workpiece};

/// A shank may rub this deep on a wall that its own cutter has made.
const RUB: f64 = 0.014;
/// A shank that is thinner than its cutter passes walls, and may overhang no more than this of what it cuts.
const NECK: f64 = 0.2;
/// Less than this, in mm³, is no cut.
const LEAST_CUT: f64 = 0.5;

pub fn run(context: &Context<'_>, before: &Workpiece) -> (CutSetup, Workpiece) {
    let mut cut = CutSetup::new(context.placement);
    let mut work = OnMill::load(before.clone(), context.placement);
    let ceiling = work.heights.ceiling();
    let steps: Vec<_> = context.setup.cuts().collect();
    let mut paths: Vec<Path> = Vec::new();
    for same_tool in steps.chunk_by(|a, b| a.1.tool == b.1.tool) {
        let first = paths.len();
        for &(step, operation) in same_tool {
            let mut faults = StepFaults::new(step.index);
            let mut path = toolpath::on_mill(operation, &work);
            match (&mut path, operation.tool.round()) {
                (Some(path), Some(tool)) => {
                    (context.edit)(step, path);
                    let mut check = Check {
                        context,
                        operation,
                        tool,
                        work: &mut work,
                        faults: &mut faults,
                        ceiling,
                    };
                    cut.deepest_gouge = cut.deepest_gouge.max(check.follow(path));
                }
                _ => faults.add(FaultKind::NoPath, operation.start),
            }
            cut.faults.append(&mut faults.faults);
            paths.push(path.unwrap_or_default());
        }
        for piece in work
            .drop_loose_pieces()
            .iter()
            .filter(|piece| piece.volume > context.limits.largest_chip)
        {
            let mut own = same_tool.iter().zip(&paths[first..]);
            let freeing = own
                .rposition(|(&(_, operation), path)| {
                    cut.passes(context.setup, operation, path, piece.bounds)
                })
                .unwrap_or_default();
            let (step, place) = (same_tool[freeing].0.index, piece.bounds.centre());
            cut.faults.push(Fault {
                step,
                kind: FaultKind::LoosePiece(piece.volume),
                place,
            });
        }
    }
    let after = work.unload();

    let loads: Vec<_> = steps
        .iter()
        .zip(&paths)
        .filter(|(_, path)| !path.is_empty())
        .map(|(&(step, operation), path)| Load {
            step,
            operation,
            path,
            is_supported: false,
        })
        .collect();
    let held = holding::place(context, [before, &after], &loads, &Sweeps::OnMill);
    cut.loaded = holding::bounds(before, context.placement);
    let holding = held
        .as_ref()
        .map(|fixture| fixture.solids.clone())
        .unwrap_or_default();
    let top = holding.moved(context.placement).bounds().max.z.max(ceiling);
    match held {
        Ok(fixture) => cut.fixture = Some(fixture),
        Err(fault) => cut.faults.extend(fault),
    }

    let mut end: Option<(&Operation, DVec3)> = None;
    let link = |(&(step, operation), path): (&(&super::Step, _), Path)| {
        let operation: &Operation = operation;
        let from = end
            .filter(|(before, _)| before.tool == operation.tool)
            .map(|(_, end)| end);
        let path = linked(path, from, top + 2.0 * operation.clearance);
        end = if path.is_empty() {
            end
        } else {
            Some((operation, path.end()))
        };
        CutStep {
            index: step.index,
            path: Arc::new(path),
        }
    };
    cut.phases = vec![Phase {
        holding,
        steps: steps.iter().zip(paths).map(link).collect(),
        ..Phase::default()
    }];
    (cut, after)
}

/// A path that begins and ends at a height which clears the work and its holding.
fn linked(path: Path, from: Option<DVec3>, safe: f64) -> Path {
    if path.is_empty() {
        return path;
    }
    let over = path.start.with_z(safe.max(path.start.z));
    let mut whole = Path::starting_at(from.unwrap_or(over));
    whole.rapid(whole.start.with_z(whole.start.z.max(over.z)));
    whole.rapid(over.with_z(whole.end().z));
    whole.rapid(path.start);
    let end = path.end();
    whole.moves.extend(path.moves);
    whole.rapid(end.with_z(safe.max(end.z)));
    whole
}

/// Cuts the moves of one step, and notes what goes wrong.
struct Check<'a> {
    context: &'a Context<'a>,
    operation: &'a Operation,
    tool: &'a RoundTool,
    work: &'a mut OnMill,
    faults: &'a mut StepFaults,
    /// No material stands higher.
    ceiling: f64,
}

impl Check<'_> {
    /// Returns the deepest gouge.
    fn follow(&mut self, path: &Path) -> f64 {
        let descent = (
            Span::straight(path.start.with_z(path.start.z + 1.0), path.start),
            Motion::Rapid,
        );
        let spans = [descent]
            .into_iter()
            .filter(|_| !path.is_empty())
            .chain(path.spans());
        spans
            .map(|(span, motion)| self.cut(span, motion))
            .fold(0.0, f64::max)
    }

    fn cut(&mut self, span: Span, motion: Motion) -> f64 {
        let (cutter, limit) = (self.tool.cutter, self.context.limits.deepest_gouge);
        let mut deepest = 0.0;
        if motion == Motion::Rapid && span.is_upright() && span.to.z > span.from.z {
            return deepest;
        }
        let (shank, holder) = (self.tool.shank(), self.tool.holder());
        if self.operation.thread_depth > 0.0 {
            self.strike(
                Striker::ThreadCore,
                &cutter.narrowed(self.operation.thread_depth),
                span,
                0.0,
                RUB,
            );
        } else if motion == Motion::Rapid {
            self.strike(Striker::Rapid, &cutter, span, 0.0, limit);
        } else {
            if !span.is_upright() {
                // Whatever stands above the flutes in the cutter's way is not cut.
                let descent = span.from.z.max(span.to.z) - span.lowest();
                let next = self.tool.body().next().unwrap_or(shank);
                self.strike(
                    Striker::Shank,
                    &Cutter::flat(next.x.clamp(cutter.radius - NECK, cutter.radius)),
                    span,
                    next.y + descent,
                    RUB,
                );
            }
            let (volume, gouge) = self.work.cut(&cutter, span);
            if let Some(gouge) =
                gouge.filter(|gouge| gouge.depth > limit.max(self.operation.overcut))
            {
                self.report(FaultKind::Gouge(gouge.depth), gouge.place);
            }
            deepest = gouge
                .filter(|_| self.operation.overcut == 0.0)
                .map_or(0.0, |gouge| gouge.depth);
            let run = (span.to - span.from).truncate().abs();
            if volume > LEAST_CUT && span.is_upright() && !self.tool.plunges {
                self.report(FaultKind::Collision(Striker::Plunge), span.to);
            }
            if volume > LEAST_CUT
                && !self.context.setup.machine.is_cnc
                && (span.arc.is_some() || run.min_element() > 0.02)
            {
                self.report(FaultKind::NeedsContouring, span.to);
            }
        }
        if shank.x > cutter.radius - self.operation.thread_depth {
            self.strike(Striker::Shank, &Cutter::flat(shank.x), span, shank.y, RUB);
        }
        self.strike(
            Striker::Holder,
            &Cutter::flat(holder.x),
            span,
            holder.y,
            RUB,
        );
        deepest
    }

    /// Checks a body that begins `height` above the tip.
    fn strike(&mut self, striker: Striker, body: &Cutter, span: Span, height: f64, slack: f64) {
        let lift = DVec3::Z * height;
        let span = Span {
            from: span.from + lift,
            to: span.to + lift,
            ..span
        };
        if let Some(place) = (span.lowest() < self.ceiling)
            .then(|| self.work.strike(body, span, slack))
            .flatten()
        {
            self.report(FaultKind::Collision(striker), place);
        }
    }

    fn report(&mut self, kind: FaultKind, place: DVec3) {
        self.faults.add(
            kind,
            self.context.placement.inverse().transform_point3(place),
        );
    }
}
