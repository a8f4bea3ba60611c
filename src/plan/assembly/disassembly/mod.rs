//! The disassembly planner: finds an order and straight-line directions in which the units of one
//! assembly or sub-assembly can be taken off its base. Reversed, that is an order of assembly.
//!
//! Planning backwards has no dead ends from collisions, because taking one unit away never blocks
//! another. [`search`] finds the order, from the [`directions`] in which each unit can move and the
//! [`readiness`] of each to come out. [`conventions`] adds the precedence that the tables ask for,
//! and [`groups`] finds the units that can only come out together.
//!
//! A *direction* here is always the one in which a unit goes in. It comes out the opposite way.

mod conventions;
mod directions;
mod groups;
mod readiness;
mod search;

use std::cmp::Reverse;

use glam::DVec3;
use ordered_float::OrderedFloat;

use super::joint_graph::Role;
use super::kinds::{Constraints, Handling};

/// What goes in as one: a component or a sub-assembly.
#[derive(Clone, Debug)]
pub struct AssemblyUnit {
    /// Only a sub-assembly that the file declares has a name.
    pub name: Option<String>,
    /// All the components in it.
    pub members: Vec<usize>,
    /// The units that a sub-assembly is built from. A component has none.
    pub children: Vec<AssemblyUnit>,
}

/// The index of a unit, and the direction in which it goes in.
pub type Removal = (usize, DVec3);

/// Units are named by their index in `units`. A parameter `present` says for each unit whether it
/// is still in place.
pub struct DisassemblyPlanner<'a> {
    constraints: &'a Constraints<'a>,
    units: &'a [AssemblyUnit],
    /// The unit that stays, and that the others are taken off.
    base: usize,
    /// For each component of the whole product, its unit, if it is in one of these.
    unit_of: Vec<Option<usize>>,
    /// For each unit, the units that it can hold in place.
    supports: Vec<Vec<usize>>,
    /// For each unit, those that the tables want to go in after it, in ascending order.
    conventional_successors: Vec<Vec<usize>>,
    /// All units but the base, in the order in which the search tries them.
    movable: Vec<usize>,
}

impl<'a> DisassemblyPlanner<'a> {
    pub fn new(constraints: &'a Constraints<'a>, units: &'a [AssemblyUnit], base: usize) -> Self {
        let mut unit_of = vec![None; constraints.graph.placed.len()];
        for (index, unit) in units.iter().enumerate() {
            for &member in &unit.members {
                unit_of[member] = Some(index);
            }
        }
        let mut planner = Self {
            constraints,
            units,
            base,
            unit_of,
            supports: Vec::new(),
            conventional_successors: Vec::new(),
            movable: Vec::new(),
        };
        planner.supports = planner.find_supports();
        planner.conventional_successors = planner.find_conventional_successors();
        // What should go in last is tried first.
        let mut movable: Vec<_> = (0..units.len())
            .rev()
            .filter(|&unit| unit != base)
            .collect();
        movable.sort_by_key(|&unit| Reverse(OrderedFloat(planner.handling(unit).kind.rank)));
        planner.movable = movable;
        planner
    }

    /// The components of other present units that a unit touches, in ascending order.
    pub fn touching(&self, unit: usize, present: &[bool]) -> Vec<usize> {
        let members = self.units[unit].members.iter();
        let mut found: Vec<_> = members
            .flat_map(|&member| self.constraints.graph.neighbours(member))
            .filter(|&other| self.other_present_unit(unit, other, present).is_some())
            .collect();
        found.sort_unstable();
        found.dedup();
        found
    }

    fn handling(&self, unit: usize) -> Handling<'a> {
        self.constraints.handling(&self.units[unit].members)
    }

    fn role(&self, unit: usize) -> Role {
        self.handling(unit).role
    }

    /// The units that are still to be taken out, in the order in which they are tried.
    fn remaining(&self, present: &[bool]) -> impl Iterator<Item = usize> {
        self.movable.iter().copied().filter(|&unit| present[unit])
    }

    /// The unit of a component, if that is present and is not `unit` itself.
    fn other_present_unit(&self, unit: usize, component: usize, present: &[bool]) -> Option<usize> {
        self.unit_of[component].filter(|&other| other != unit && present[other])
    }
}
