//! Cutting a plan: from a blank, through every setup, to what is left and what went wrong.
//!
//! Each step gets its tool path from the workpiece as it stands, and [`mill`] or [`lathe`] then checks
//! that path move by move. Once a setup's moves are known, [`holding`] looks for a place where the
//! workholding grips well and no tool meets it. At the end, [`leftover`] compares the workpiece with the part.

mod fault;
mod holding;
mod job;
mod lathe;
mod leftover;
mod mill;
mod outcome;
mod rest;

use glam::{DAffine3, DVec3};

pub use fault::{Fault, FaultKind, Striker};
pub use holding::{Fixture, Grip};
pub use job::{InnerEdge, Job, Limits, Setup, Step, Work};
pub use leftover::{Leftover, Remainder};
pub use outcome::{CutSetup, CutStep, Outcome, Phase};
pub use rest::{Rest, RestFinder};

use crate::geometry::region::Region;
use crate::geometry::space::Bounds;
use crate::geometry::triangles::TriangleSet;
use crate::machine::MachineKind;
use crate::toolpath::Path;
use crate::workpiece::{FAR, Probe, Workpiece};

/// The most that a finishing step without a program is trusted to take off.
const THICKEST_FINISH: f64 = 0.35;
/// If less of the part than this, in mm², is outside the blank, the two only have different facets.
const LEAST_OUTSIDE: f64 = 3.0;

/// Says with which force a setup's holding of this number must clamp to have this grip, or why it cannot.
pub type Judge<'a> = &'a dyn Fn(&Setup, usize, &Grip) -> Result<f64, String>;

/// Cuts versions of one part's job. Setups at the start that have not changed are not cut again.
pub struct Simulator {
    start: Workpiece,
    /// The setups that were cut last, each with the workpiece after it.
    done: Vec<(u64, CutSetup, Workpiece)>,
}

/// What every step of a setup is cut with.
struct Context<'a> {
    setup: &'a Setup,
    limits: Limits,
    placement: DAffine3,
    judge: Judge<'a>,
    /// May change a step's path before it is cut.
    edit: &'a dyn Fn(&Step, &mut Path),
}

impl Simulator {
    pub fn new(job: &Job) -> Self {
        Self {
            start: Workpiece::new(job.part.clone(), &job.blank, job.axis),
            done: Vec::new(),
        }
    }

    pub fn run(&mut self, job: &Job, judge: Judge<'_>) -> Outcome {
        self.run_edited(job, judge, &|_, _| {})
    }

    /// `edit` may change each path before it is cut. Tests plant mistakes with it.
    pub fn run_edited(
        &mut self,
        job: &Job,
        judge: Judge<'_>,
        edit: &dyn Fn(&Step, &mut Path),
    ) -> Outcome {
        let unchanged = self
            .done
            .iter()
            .zip(&job.setups)
            .take_while(|(done, setup)| done.0 == setup.identity);
        self.done.truncate(unchanged.count());
        for setup in &job.setups[self.done.len()..] {
            let context = Context {
                setup,
                limits: job.limits,
                placement: placement(job, setup),
                judge,
                edit,
            };
            let before = self.workpiece();
            let (mut cut, mut after) = match setup.machine.kind {
                MachineKind::Mill => mill::run(&context, before),
                MachineKind::Lathe => lathe::run(&context, before),
                MachineKind::Other => (CutSetup::new(context.placement), before.clone()),
            };
            cut.removed_after = remove_without_paths(job, setup, &mut after);
            self.done.push((setup.identity, cut, after));
        }
        let (work, setups) = (
            self.workpiece(),
            self.done.iter().map(|done| done.1.clone()),
        );
        let probes = || {
            work.skin
                .on_part()
                .map(|probe| (work.skin.probes[probe].area, work.skin.gaps[probe]))
        };
        let made: f64 = probes()
            .filter(|&(_, gap)| gap <= job.limits.thickest_left)
            .map(|(area, _)| area)
            .sum();
        Outcome {
            setups: setups.collect(),
            leftovers: leftover::find(job, work),
            outside_blank: outside_blank(job, &self.start),
            surface_made: made
                / probes()
                    .map(|(area, _)| area)
                    .sum::<f64>()
                    .max(f64::MIN_POSITIVE),
            left_volume: work.lattice.excess_volume(),
        }
    }

    /// The workpiece after the setups that were cut last.
    pub fn workpiece(&self) -> &Workpiece {
        self.done.last().map_or(&self.start, |done| &done.2)
    }
}

/// From the part's axes to the machine's. The work zero is at the top of the finished part: on the axis
/// if the part is round and upright, and otherwise at its left rear corner, where a fixed jaw and a stop are.
fn placement(job: &Job, setup: &Setup) -> DAffine3 {
    let Bounds { min, max } = Bounds::around(
        job.part
            .triangles
            .iter()
            .flatten()
            .map(|&point| setup.rotation * point),
    );
    let axis = job.axis.filter(|_| setup.rotation.z_axis.z.abs() > 0.9999);
    let zero = axis.map_or(max.with_x(min.x), |axis| {
        (setup.rotation * axis.extend(0.0)).with_z(max.z)
    });
    DAffine3::from_mat3_translation(setup.rotation, -zero)
}

/// Takes away what a setup's steps without a program remove, and the sheet round a part on tabs.
fn remove_without_paths(job: &Job, setup: &Setup, work: &mut Workpiece) -> TriangleSet {
    let mut solids = Vec::new();
    for step in &setup.steps {
        let (solid, deepest) = match &step.work {
            Work::Finish { faces } => (job.part.layer_on(faces, THICKEST_FINISH), THICKEST_FINISH),
            Work::Remove { faces, volume } => (
                TriangleSet::joined([&job.part.layer_on(faces, FAR), volume]),
                FAR,
            ),
            Work::Cut(operation) if operation.tabs.is_some() => (sheet_round(job, setup), FAR),
            Work::Cut(_) => continue,
        };
        work.take_away(&solid, deepest);
        solids.push(solid);
    }
    TriangleSet::joined(&solids)
}

/// All of the blank that lies outside the part's outline in a setup.
fn sheet_round(job: &Job, setup: &Setup) -> TriangleSet {
    let turn = DAffine3::from_mat3(setup.rotation);
    let blank = job.blank.triangles().moved(turn).bounds().grown(1.0);
    let (min, max) = (blank.min.truncate(), blank.max.truncate());
    let outline = Region::union(
        job.part
            .moved(turn)
            .shadow(f64::NEG_INFINITY, (min, max))
            .filled_pieces(),
    );
    let sheet = Region::rectangle(min, max).minus(&outline.grown(0.01));
    TriangleSet::prism(&sheet, blank.min.z, blank.max.z).moved(turn.inverse())
}

/// A place where the part sticks out of its blank.
fn outside_blank(job: &Job, start: &Workpiece) -> Option<DVec3> {
    let bare = start
        .skin
        .on_part()
        .filter(|&probe| start.skin.gaps[probe] == 0.0)
        .map(|probe| start.skin.probes[probe]);
    let is_missing = |probe: &Probe| {
        let inside = probe.point - probe.normal * job.limits.deepest_gouge;
        !job.blank.contains(inside) && job.part.triangles.contains(inside)
    };
    let missing: Vec<_> = bare.filter(is_missing).collect();
    (missing.iter().map(|probe| probe.area).sum::<f64>() > LEAST_OUTSIDE)
        .then(|| missing[missing.len() / 2].point)
}
