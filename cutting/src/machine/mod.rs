//! Machine tools, tool assemblies and workholding, as sizes and solids.
//!
//! A machine's axes are right-handed, with Z along the spindle. A mill's tool points along -Z, and a
//! lathe's chuck is at -Z. Lengths are in mm, times in minutes and angles in radians.

mod cutter;
mod lathe_tool;
mod tool;
mod workholding;

pub use cutter::Cutter;
pub use lathe_tool::{InsertSizes, LatheTool};
pub use tool::{RoundTool, Tool, ToolShape};
pub use workholding::{Device, Workholding};

#[derive(Clone, Debug)]
pub struct MachineTool {
    pub name: String,
    pub kind: MachineKind,
    /// Whether it can move two axes together, to follow a slope or a curve.
    pub is_cnc: bool,
    /// In mm per minute.
    pub rapid_rate: f64,
    /// In mm per minute squared.
    pub acceleration: f64,
    /// The name of its control's dialect.
    pub post: String,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum MachineKind {
    Mill,
    Lathe,
    /// One that gets no tool paths, such as a grinder.
    Other,
}
