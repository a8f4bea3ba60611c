//! What cutting a job gives.

use std::sync::Arc;

use glam::{DAffine3, DVec3};

use super::{Fault, Fixture, Leftover, Setup, Step, Work};
use crate::geometry::space::Bounds;
use crate::geometry::triangles::TriangleSet;
use crate::machine::MachineKind;
use crate::toolpath::{Motion, Operation, Path};

#[derive(Clone, Debug)]
pub struct Outcome {
    /// One for each of the job's setups.
    pub setups: Vec<CutSetup>,
    pub leftovers: Vec<Leftover>,
    /// A place where the part sticks out of its blank.
    pub outside_blank: Option<DVec3>,
    /// The share of the part's area that is finished.
    pub surface_made: f64,
    pub left_volume: f64,
}

#[derive(Clone, Debug)]
pub struct CutSetup {
    /// From the part's axes to the program's coordinates.
    pub placement: DAffine3,
    /// The box round the workpiece as it is loaded, in those coordinates.
    pub loaded: Bounds,
    /// `None` on a machine that gets no programs, and if nothing holds the part.
    pub fixture: Option<Fixture>,
    pub phases: Vec<Phase>,
    pub faults: Vec<Fault>,
    /// How far a cutter went into the part, unless that was on purpose.
    pub deepest_gouge: f64,
    /// What is taken away without a program before the next setup, in the part's axes.
    pub removed_after: TriangleSet,
}

/// Steps that run as one program, since the holding does not change between them.
#[derive(Clone, Debug, Default)]
pub struct Phase {
    /// In the part's axes.
    pub holding: TriangleSet,
    pub has_tailstock: bool,
    /// Whether the work is gripped at another place than in the phase before.
    pub is_rechucked: bool,
    pub steps: Vec<CutStep>,
}

#[derive(Clone, Debug)]
pub struct CutStep {
    /// Its index in the routing.
    pub index: usize,
    /// It starts where the step before ended, unless the tool is changed. It is empty if nothing was left to cut.
    pub path: Arc<Path>,
}

impl CutSetup {
    pub(super) fn new(placement: DAffine3) -> Self {
        Self {
            placement,
            loaded: Bounds::EMPTY,
            fixture: None,
            phases: Vec::new(),
            faults: Vec::new(),
            deepest_gouge: 0.0,
            removed_after: TriangleSet::default(),
        }
    }

    /// Whether a tool on a path cuts beside a box, which is in the part's axes.
    pub fn passes(
        &self,
        setup: &Setup,
        operation: &Operation,
        path: &Path,
        bounds: Bounds,
    ) -> bool {
        let Bounds { min, max } = Bounds::around(
            bounds
                .corners()
                .map(|corner| self.placement.transform_point3(corner)),
        );
        let reach = operation
            .tool
            .round()
            .map_or(0.0, |tool| tool.cutter.radius)
            + operation.clearance;
        path.spans()
            .filter(|(_, motion)| *motion != Motion::Rapid)
            .any(|(span, _)| {
                let (low, high) = span.extent(reach);
                match setup.machine.kind {
                    MachineKind::Lathe => low.x <= max.z && min.z <= high.x,
                    _ => {
                        span.lowest() <= max.z
                            && low.cmple(max.truncate()).all()
                            && min.truncate().cmple(high).all()
                    }
                }
            })
    }

    /// Each step of the setup that was cut, with its path.
    pub fn moves_of<'a>(
        &'a self,
        setup: &'a Setup,
    ) -> impl Iterator<Item = (&'a Step, &'a Operation, &'a Path)> {
        self.phases.iter().flat_map(|phase| phase.moves_of(setup))
    }
}

impl Phase {
    pub fn moves_of<'a>(
        &'a self,
        setup: &'a Setup,
    ) -> impl Iterator<Item = (&'a Step, &'a Operation, &'a Path)> {
        self.steps.iter().filter_map(|cut| {
            let step = &setup.steps[setup
                .steps
                .binary_search_by_key(&cut.index, |step| step.index)
                .ok()?];
            let Work::Cut(operation) = &step.work else {
                return None;
            };
            Some((step, &**operation, &*cut.path))
        })
    }
}

impl Outcome {
    /// The number of moves in all its paths.
    pub fn moves(&self) -> usize {
        let phases = self.setups.iter().flat_map(|setup| &setup.phases);
        phases
            .flat_map(|phase| &phase.steps)
            .map(|step| step.path.moves.len())
            .sum()
    }

    pub fn faults(&self) -> impl Iterator<Item = &Fault> {
        self.setups.iter().flat_map(|setup| &setup.faults)
    }
}
