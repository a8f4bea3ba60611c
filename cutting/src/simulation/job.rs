//! What is to be cut: a part, its blank, and the steps of each setup. Places are in the part's own axes.

use std::sync::Arc;

use glam::{DMat3, DVec2, DVec3};

use crate::geometry::fine_mesh::FineMesh;
use crate::geometry::triangles::TriangleSet;
use crate::machine::{MachineTool, Workholding};
use crate::toolpath::Operation;
use crate::workpiece::Blank;

#[derive(Clone, Debug)]
pub struct Job {
    /// With the sizes that the plan aims at.
    pub part: Arc<FineMesh>,
    /// For each of its faces, the number of the feature that it belongs to.
    pub owners: Arc<[usize]>,
    pub inner_edges: Arc<[InnerEdge]>,
    /// The faces that only stand for a drill's point, in ascending order. A blunter tool may leave them unmade.
    pub drill_points: Arc<[usize]>,
    pub blank: Blank,
    /// Where the axis of a round part meets the xy plane.
    pub axis: Option<DVec2>,
    pub limits: Limits,
    pub setups: Vec<Setup>,
}

/// A straight length of a sharp inner edge of the part.
#[derive(Clone, Copy, Debug)]
pub struct InnerEdge {
    pub ends: [DVec3; 2],
    pub faces: [usize; 2],
    /// The angle between the faces' normals, in radians.
    pub turn: f64,
}

/// What counts as a fault. The formulas of the same names in the tables say why.
#[derive(Clone, Copy, Debug)]
pub struct Limits {
    pub deepest_gouge: f64,
    pub thickest_left: f64,
    pub largest_chip: f64,
    pub largest_trace: f64,
    pub largest_sliver: f64,
    pub largest_corner_radius: f64,
}

#[derive(Clone, Debug)]
pub struct Setup {
    /// Its place among the part's setups, from 1.
    pub number: usize,
    /// Equal for two setups only if they would be cut alike.
    pub identity: u64,
    pub machine: MachineTool,
    /// From the part's axes to the machine's.
    pub rotation: DMat3,
    /// The ways to hold it, the best first.
    pub holdings: Vec<Workholding>,
    pub steps: Vec<Step>,
}

#[derive(Clone, Debug)]
pub struct Step {
    /// Its index in the routing.
    pub index: usize,
    pub work: Work,
    /// What it pushes the workpiece sideways with, in N.
    pub force: f64,
}

#[derive(Clone, Debug)]
pub enum Work {
    Cut(Box<Operation>),
    /// Takes a thin allowance off some faces without a program, as grinding does.
    Finish {
        faces: Vec<usize>,
    },
    /// Makes a whole feature without a program, as broaching or spark erosion would.
    Remove {
        faces: Vec<usize>,
        volume: TriangleSet,
    },
}

impl Setup {
    /// The steps that have tool paths.
    pub fn cuts(&self) -> impl Iterator<Item = (&Step, &Operation)> {
        self.steps.iter().filter_map(|step| match &step.work {
            Work::Cut(operation) => Some((step, &**operation)),
            _ => None,
        })
    }
}
