//! Cutting one setup on a lathe. The work turns, so each move sweeps a polygon of (z, radius) exactly.

use std::sync::Arc;

use glam::{DVec2, DVec3, dvec2, dvec3};

use super::fault::StepFaults;
use super::holding::{self, Load, Sweeps};
use super::{Context, CutSetup, CutStep, Fault, FaultKind, Phase, Step, Striker};
use crate::geometry::region::Region;
use crate::geometry::triangles::TriangleSet;
use crate::machine::ToolShape;
use crate::toolpath::{self, Envelope, Motion, Operation, Path, Strategy};
use crate::workpiece::{OnLathe, Workpiece};

/// An overlap thinner than twice this is no collision.
const RUB: f64 = 0.007;
/// After a tool change, the tool comes in from at least this far outside its path.
const APPROACH: f64 = 200.0;

/// A step that has been cut.
struct Turned<'a> {
    step: &'a Step,
    operation: &'a Operation,
    path: Path,
    /// All that the tool has passed through.
    swept: Region,
    tailstock: Option<Region>,
}

pub fn run(context: &Context<'_>, before: &Workpiece) -> (CutSetup, Workpiece) {
    let mut cut = CutSetup::new(context.placement);
    let Some(mut work) = OnLathe::load(before, context.placement) else {
        let fault = |(step, operation): (&Step, &Operation)| Fault {
            step: step.index,
            kind: FaultKind::NoPath,
            place: operation.start,
        };
        cut.faults.extend(context.setup.cuts().map(fault));
        return (cut, before.clone());
    };
    let (mut done, mut is_parted) = (Vec::<Turned<'_>>::new(), false);
    for (step, operation) in context.setup.cuts() {
        let mut faults = StepFaults::new(step.index);
        let mut path = toolpath::on_lathe(operation, &work).unwrap_or_else(|| {
            faults.add(FaultKind::NoPath, operation.start);
            Path::default()
        });
        (context.edit)(step, &mut path);
        let last = done.iter().rfind(|turned| !turned.path.is_empty());
        let tailstock = tailstock(context, operation, &work)
            .map(|own| last.and_then(|last| last.tailstock.clone()).unwrap_or(own));
        let stays = last
            .filter(|last| last.operation.tool == operation.tool && last.tailstock == tailstock);
        let path = linked(path, stays.map(|last| last.path.end()));
        let (swept, gouge) = follow(context, operation, &path, &mut work, &mut faults);
        cut.deepest_gouge = cut.deepest_gouge.max(gouge);
        if let Some(place) = tailstock
            .as_ref()
            .and_then(|tailstock| overlap(&swept, tailstock))
        {
            faults.add(FaultKind::HitsHolding, in_part(context, place));
        }
        if is_parted && !path.is_empty() {
            faults.add(
                FaultKind::NotHeld("it has been parted off".to_owned()),
                operation.start,
            );
        }
        is_parted |= operation.strategy == Strategy::PartOff;
        if !is_parted {
            work.cut(work.loose_pieces());
        }
        cut.faults.append(&mut faults.faults);
        done.push(Turned {
            step,
            operation,
            path,
            swept,
            tailstock,
        });
    }
    // What stays in the chuck after parting off is still there for the jaws to hold.
    work.settle();
    hold(context, [before, &work.work], &done, &mut cut);
    if is_parted {
        work.cut(work.loose_pieces().grown(0.1));
        work.settle();
    }
    (cut, work.work)
}

/// The tailstock is up for whatever is cut on the outside, once the end has a hole for its centre.
fn tailstock(context: &Context<'_>, operation: &Operation, work: &OnLathe) -> Option<Region> {
    let is_outside = matches!(&operation.tool.shape, ToolShape::Fixed(tool) if !tool.works_inside);
    let is_on_end = matches!(operation.strategy, Strategy::Face | Strategy::PartOff);
    context
        .setup
        .holdings
        .first()
        .filter(|_| is_outside && !is_on_end)?
        .tailstock(&work.section)
}

fn linked(path: Path, from: Option<DVec3>) -> Path {
    let Some(from) = from.filter(|_| !path.is_empty()) else {
        return path;
    };
    let mut whole = Path::starting_at(from);
    whole.rapid(path.start);
    whole.moves.extend(path.moves);
    whole
}

/// Places the chuck, and groups the steps into phases.
fn hold(
    context: &Context<'_>,
    [before, after]: [&Workpiece; 2],
    done: &[Turned<'_>],
    cut: &mut CutSetup,
) {
    let moving: Vec<_> = done
        .iter()
        .filter(|turned| !turned.path.is_empty())
        .collect();
    let place = |steps: &[&Turned<'_>], after: &Workpiece| {
        let load = |turned: &&'_ Turned<'_>| (turned.step.index, turned.swept.clone());
        let sweeps = Sweeps::OnLathe(steps.iter().map(load).collect());
        let loads: Vec<_> = steps
            .iter()
            .map(|t| Load {
                step: t.step,
                operation: t.operation,
                path: &t.path,
                is_supported: t.tailstock.is_some(),
            })
            .collect();
        holding::place(context, [before, after], &loads, &sweeps)
    };
    // Until it has its centre, a slender bar is gripped short. It is then pulled out.
    let centred = moving
        .iter()
        .position(|turned| turned.tailstock.is_some())
        .unwrap_or_default();
    let short = (centred > 0)
        .then(|| place(&moving[..centred], before).ok())
        .flatten();
    match place(&moving[if short.is_some() { centred } else { 0 }..], after) {
        Ok(fixture) => cut.fixture = Some(fixture),
        Err(fault) => cut.faults.extend(fault),
    }
    cut.loaded = holding::bounds(before, context.placement);
    let cut_step = |turned: &Turned<'_>| CutStep {
        index: turned.step.index,
        path: Arc::new(turned.path.clone()),
    };
    let mut first = 0;
    for steps in moving.chunk_by(|a, b| a.tailstock == b.tailstock) {
        let chuck = short
            .as_ref()
            .filter(|_| first < centred)
            .or(cut.fixture.as_ref());
        let tailstock = steps[0]
            .tailstock
            .as_ref()
            .map(|section| TriangleSet::revolved(section).moved(context.placement.inverse()));
        cut.phases.push(Phase {
            holding: TriangleSet::joined(
                chuck
                    .map(|chuck| &chuck.solids)
                    .into_iter()
                    .chain(&tailstock),
            ),
            has_tailstock: tailstock.is_some(),
            is_rechucked: short.is_some() && first == centred,
            steps: steps.iter().map(|turned| cut_step(turned)).collect(),
        });
        first += steps.len();
    }
    if cut.phases.is_empty() {
        cut.phases.push(Phase::default());
    }
    cut.phases[0].steps.extend(
        done.iter()
            .filter(|turned| turned.path.is_empty())
            .map(cut_step),
    );
}

/// A tool's convex outlines as (z, radius).
struct Outlines {
    cutter: Vec<Vec<DVec2>>,
    body: Vec<Vec<DVec2>>,
}

impl Outlines {
    /// A threading tool is left without what cuts the thread.
    fn of(operation: &Operation) -> Self {
        match &operation.tool.shape {
            ToolShape::Fixed(tool) => {
                let back = DVec2::Y * Envelope::side(tool) * operation.thread_depth;
                let cutter = vec![tool.insert.iter().map(|&point| point + back).collect()];
                Self {
                    cutter,
                    body: vec![tool.shank.clone(), tool.holder.clone()],
                }
            }
            ToolShape::Round(tool) => {
                let across = |outlines: Vec<Vec<DVec2>>, by: f64| {
                    let both = |point: &DVec2| {
                        [1.0, -1.0].map(|side| dvec2(point.y, side * (point.x - by).max(0.0)))
                    };
                    outlines
                        .iter()
                        .map(|outline| outline.iter().flat_map(both).collect())
                        .collect()
                };
                Self {
                    cutter: across(tool.cutter_outlines(), operation.thread_depth),
                    body: across(tool.body_outlines(), 0.0),
                }
            }
        }
    }
}

/// What outlines pass through along some places. The work also passes the far side of the axis.
fn sweep(outlines: &[Vec<DVec2>], places: &[DVec2]) -> Region {
    let hulls = places.windows(2).flat_map(|ends| {
        outlines.iter().flat_map(move |outline| {
            let points = move || {
                ends.iter()
                    .flat_map(move |&end| outline.iter().map(move |&point| end + point))
            };
            let mirrored = points()
                .any(|point| point.y < 0.0)
                .then(|| Region::hull(points().map(|p| p.with_y(-p.y))));
            [Some(Region::hull(points())), mirrored]
        })
    });
    Region::union(hulls.flatten())
}

fn overlap(a: &Region, b: &Region) -> Option<DVec2> {
    a.within(b).grown(-RUB).points().next()
}

fn in_part(context: &Context<'_>, place: DVec2) -> DVec3 {
    context
        .placement
        .inverse()
        .transform_point3(dvec3(place.y, 0.0, place.x))
}

/// Cuts a path. Returns all that the tool passes through, and its deepest gouge.
fn follow(
    context: &Context<'_>,
    operation: &Operation,
    path: &Path,
    work: &mut OnLathe,
    faults: &mut StepFaults,
) -> (Region, f64) {
    let outlines = Outlines::of(operation);
    let start = path.start.truncate();
    let approach = (vec![start + DVec2::Y * APPROACH, start], Motion::Rapid);
    let moves = path.spans().map(|(span, motion)| {
        (
            span.places(f64::INFINITY).map(DVec3::truncate).collect(),
            motion,
        )
    });
    let (mut passed, mut removed) = (Vec::new(), Vec::new());
    for (places, motion) in [approach]
        .into_iter()
        .filter(|_| !path.is_empty())
        .chain(moves)
    {
        let [cutter, body] =
            [&outlines.cutter, &outlines.body].map(|outlines| sweep(outlines, &places));
        let striker = if operation.thread_depth > 0.0 {
            Some(Striker::ThreadCore)
        } else {
            (motion == Motion::Rapid).then_some(Striker::Rapid)
        };
        match striker {
            Some(striker) => overlap(&cutter, &work.section)
                .into_iter()
                .for_each(|place| {
                    faults.add(FaultKind::Collision(striker), in_part(context, place))
                }),
            None => {
                work.cut(cutter.clone());
                removed.push(cutter.clone());
            }
        }
        if let Some(place) = overlap(&body, &work.section) {
            faults.add(
                FaultKind::Collision(Striker::Shank),
                in_part(context, place),
            );
        }
        passed.extend([cutter, body]);
    }
    let gouged = Region::union(removed).within(&work.part_section);
    let reaches = |depth: f64| {
        gouged
            .within(&work.part_section.grown(-depth))
            .points()
            .next()
    };
    let allowed = context.limits.deepest_gouge.max(operation.overcut);
    let depths = std::iter::successors(Some(0.005), |depth| Some(depth * 1.25));
    let deepest = depths
        .take_while(|_| operation.overcut == 0.0 || reaches(allowed).is_some())
        .map_while(|depth| Some((depth, reaches(depth)?)))
        .last();
    if let Some(place) = reaches(allowed) {
        faults.add(
            FaultKind::Gouge(deepest.map_or(allowed, |(depth, _)| depth.max(allowed))),
            in_part(context, place),
        );
    }
    (
        Region::union(passed),
        deepest.map_or(0.0, |(depth, _)| depth),
    )
}
