//! The steps of an assembly, read-only.

use std::fmt;

use super::part_plan::debug_with;
use crate::model::Graph;
use crate::plan;

/// Putting one component in. [`Plan::assembly_steps`](crate::Plan::assembly_steps) has an example.
#[derive(Clone, Copy)]
pub struct AssemblyStep<'a> {
    pub(super) step: &'a plan::AssemblyStep,
    pub(super) graph: &'a Graph,
}

impl<'a> AssemblyStep<'a> {
    /// Its id in the JSON, which [`Plan::explain`](crate::Plan::explain) takes too.
    pub fn id(self) -> &'a str {
        &self.graph[self.step.id].path
    }

    /// Its place in the order of assembly, from 1.
    pub fn number(self) -> usize {
        self.step.number
    }

    /// What is done, such as `insert` or `fasten`. The tables choose these names.
    pub fn operation(self) -> &'a str {
        &self.step.operation
    }

    /// The name of the component that goes in.
    pub fn component(self) -> &'a str {
        &self.step.component_name
    }

    /// The name of the press, wrench or other tool.
    pub fn tool_name(self) -> &'a str {
        &self.step.tool_name
    }

    /// The way that the component moves as it goes in, in the assembly's coordinates.
    pub fn direction(self) -> Option<[f64; 3]> {
        self.step.direction.map(|direction| direction.to_array())
    }

    /// The tightening torque in N·m.
    pub fn torque(self) -> Option<f64> {
        self.step.torque
    }

    /// The numbers of the steps that must be done first, in ascending order.
    pub fn after(self) -> impl Iterator<Item = usize> + use<'a> {
        self.step.after.iter().copied()
    }

    /// What the assembler is told.
    pub fn note(self) -> &'a str {
        &self.step.note
    }

    /// In minutes.
    pub fn time(self) -> f64 {
        self.step.time
    }

    /// For one assembly.
    pub fn cost(self) -> f64 {
        self.step.cost
    }
}

debug_with!(AssemblyStep: number, operation, component);
