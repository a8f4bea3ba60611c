//! What a tool path is asked to do. The tables give every value.

use std::sync::Arc;

use glam::{DAffine3, DVec2, DVec3};

use crate::geometry::fine_mesh::FineMesh;
use crate::geometry::space::Bounds;
use crate::geometry::triangles::TriangleSet;
use crate::machine::Tool;

/// Places are in the part's own axes. Feeds are in mm per minute.
#[derive(Clone, Debug)]
pub struct Operation {
    pub strategy: Strategy,
    pub tool: Arc<Tool>,
    /// The faces of the part that it works towards.
    pub faces: Vec<usize>,
    pub zone: Zone,
    /// Where the cut starts. For a hole or a thread, this is on its axis.
    pub start: DVec3,
    /// How far past `start` the tool's tip goes.
    pub depth: f64,
    /// Of a milled hole, or of a thread at its root.
    pub diameter: Option<f64>,
    pub step_down: f64,
    pub step_over: f64,
    /// What it leaves on walls, and on floors and shoulders.
    pub wall_allowance: f64,
    pub floor_allowance: f64,
    /// The cross-section of the cut that its feed is meant for.
    pub section: f64,
    /// If a surface must be roughed by the same tool first, the depth of each level.
    pub roughing_depth: Option<f64>,
    /// How far below a chamfer the tip of its cutter runs.
    pub tip_offset: f64,
    pub spindle_speed: f64,
    pub feed: f64,
    pub plunge_feed: f64,
    /// The steepest ramp into material, as descent over distance.
    pub ramp_slope: f64,
    /// How far from the material a rapid move ends.
    pub clearance: f64,
    /// How far a cut that goes through carries on.
    pub overrun: f64,
    pub pitch: f64,
    /// The depth of a thread. The model does not show it, so this much of the tool is not simulated.
    pub thread_depth: f64,
    /// How far it may cut into the model on purpose, as a lead-in or a centre hole does.
    pub overcut: f64,
    /// Whether no later step works on its feature.
    pub is_last: bool,
    pub tabs: Option<Tabs>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Strategy {
    Face,
    Clear,
    Profile,
    Helix,
    Edge,
    Surface,
    Drill,
    Ream,
    Tap,
    Thread,
    Turn,
    Groove,
    PartOff,
}

/// Where the material lies that a step is to remove.
#[derive(Clone, Debug)]
pub enum Zone {
    /// Over a feature's removal volume and its faces.
    Volume(Arc<TriangleSet>),
    /// Outside this box, which the tool does not enter.
    Outside(Bounds),
    /// Round these points, where earlier steps left some.
    Points(Arc<[DVec3]>),
    Everywhere,
}

/// Bridges that hold a part to its sheet while its outline is cut.
#[derive(Clone, Copy, Debug)]
pub struct Tabs {
    pub width: f64,
    pub height: f64,
    pub spacing: f64,
}

impl Strategy {
    /// By the name that rules give it.
    pub fn named(name: &str) -> Option<Self> {
        Some(match name {
            "face" => Self::Face,
            "clear" => Self::Clear,
            "profile" => Self::Profile,
            "helix" => Self::Helix,
            "edge" => Self::Edge,
            "surface" => Self::Surface,
            "drill" => Self::Drill,
            "ream" => Self::Ream,
            "tap" => Self::Tap,
            "thread" => Self::Thread,
            "turn" => Self::Turn,
            "groove" => Self::Groove,
            "part_off" => Self::PartOff,
            _ => return None,
        })
    }

    /// Whether the tool moves only along its own axis.
    pub fn is_axial(self) -> bool {
        matches!(self, Self::Drill | Self::Ream | Self::Tap)
    }
}

impl Operation {
    /// Where the cut starts on the machine, and the height at which it ends.
    pub(super) fn span(&self, placement: DAffine3) -> (DVec3, f64) {
        let start = placement.transform_point3(self.start);
        (start, start.z - self.depth)
    }

    /// The radius of the narrowest of its cylinders round `centre` that reaches above `bottom`.
    pub(super) fn bore_radius(&self, part: &FineMesh, centre: DVec2, bottom: f64) -> Option<f64> {
        let above = self
            .faces
            .iter()
            .filter(|&&face| part.bounds_of(&[face]).max.z > bottom + 0.05);
        let radii = above.filter_map(|&face| part.radius_round(face, centre));
        radii.reduce(f64::min)
    }

    /// The heights of its flat floors.
    pub(super) fn floors<'a>(&'a self, part: &'a FineMesh) -> impl Iterator<Item = f64> + 'a {
        let firsts = self
            .faces
            .iter()
            .filter_map(|&face| part.faces[face].triangles.clone().next());
        firsts
            .filter(|&triangle| part.is_floor(triangle))
            .map(|triangle| part.triangles[triangle][0].z)
    }

    /// The level on one of its floors that a planned level stands for. The two differ if the floor has been
    /// aimed at the middle of its limits.
    pub(super) fn floor_near(&self, part: &FineMesh, planned: f64) -> Option<f64> {
        let floors = self.floors(part).map(|floor| floor + self.floor_allowance);
        let off = |floor: &f64| (floor - planned).abs();
        floors
            .filter(|floor| off(floor) < Self::GREATEST_AIM)
            .min_by(|a, b| off(a).total_cmp(&off(b)))
    }

    pub(super) fn onto_floor(&self, part: &FineMesh, planned: f64) -> f64 {
        self.floor_near(part, planned).unwrap_or(planned)
    }

    /// No face is further than this from where its feature's sizes put it.
    pub const GREATEST_AIM: f64 = 0.3;
}
