//! Reverses a disassembly into insertions, and works out which insertions each one must wait for.
//!
//! An insertion waits for the units that it is joined to, for those that it would get in the way
//! of, and for those that the tables put before it. Any order that respects this can be carried out.

use glam::DVec3;

use super::disassembly::{AssemblyUnit, DisassemblyPlanner};
use super::joint_graph::JointGraph;
use super::kinds::Constraints;
use super::sub_assemblies::{Decomposition, declared_units, decompose};

/// Putting one component or sub-assembly in place. Sub-assemblies are numbered after the components.
#[derive(Clone, Debug)]
pub struct Insertion {
    pub component: usize,
    /// The components that move: itself, or all those in a sub-assembly.
    pub members: Vec<usize>,
    pub direction: DVec3,
    /// The components and sub-assemblies that must be in place first.
    pub after: Vec<usize>,
    /// The components that it is joined to as it goes in. For a base, all that are put onto it.
    pub partners: Vec<usize>,
    /// The sub-assembly that it is built into.
    pub within: Option<usize>,
    pub is_base: bool,
    /// No order lets it in.
    pub is_trapped: bool,
}

/// All insertions, in an order in which they can be carried out.
#[derive(Default)]
pub struct InsertionOrder {
    pub insertions: Vec<Insertion>,
    pub sub_assembly_names: Vec<String>,
    /// The declared sub-assemblies that cannot go in as one.
    pub dissolved: Vec<AssemblyUnit>,
}

impl InsertionOrder {
    pub fn new(constraints: &Constraints<'_>, names: &[&str]) -> Self {
        let mut order = Self::default();
        let units = declared_units(names, (0..names.len()).collect(), 0);
        order.assemble(constraints, units, None);
        order
    }

    /// Adds the insertions that join these units, and returns what they insert.
    fn assemble(
        &mut self,
        constraints: &Constraints<'_>,
        units: Vec<AssemblyUnit>,
        within: Option<usize>,
    ) -> Vec<usize> {
        let Decomposition {
            units,
            base,
            removals,
            trapped,
        } = decompose(constraints, units, &mut self.dissolved);
        let graph = constraints.graph;
        let planner = DisassemblyPlanner::new(constraints, &units, base);
        // For each unit, the insertions that put it in place, and those that build it beforehand.
        let mut placing = vec![Vec::new(); units.len()];
        let mut building = vec![Vec::new(); units.len()];
        for &(index, _) in removals.iter().rev() {
            let unit = &units[index];
            if unit.children.is_empty() {
                placing[index].push(unit.members[0]);
            } else {
                let number = self.add_sub_assembly(unit, graph);
                placing[index].push(number);
                building[index] = self.assemble(constraints, unit.children.clone(), Some(number));
            }
        }
        let insertion = |unit: usize, component, direction, partners| Insertion {
            component,
            members: units[unit].members.clone(),
            direction,
            after: Vec::new(),
            partners,
            within,
            is_base: unit == base,
            is_trapped: trapped.contains(&unit),
        };
        // A base that is a sub-assembly is built where it stands, and needs no insertion of its own.
        placing[base] = if units[base].children.is_empty() {
            let preferred = constraints.penalties.preferred_direction;
            let direction = removals.last().map_or(preferred, |&(_, first)| first);
            let partners = planner.touching(base, &vec![true; units.len()]);
            let component = units[base].members[0];
            self.insertions
                .push(insertion(base, component, direction, partners));
            vec![component]
        } else {
            self.assemble(constraints, units[base].children.clone(), within)
        };

        let mut present = vec![false; units.len()];
        present[base] = true;
        // For each unit, the earlier units whose paths it would block.
        let mut would_block = vec![Vec::new(); units.len()];
        for &(unit, direction) in removals.iter().rev() {
            let partners = planner.touching(unit, &present);
            let waits_for = |other: usize| {
                let mut members = units[other].members.iter();
                members.any(|member| partners.contains(member))
                    || planner.goes_after_by_convention(unit, other)
            };
            let mut before: Vec<_> = (0..units.len())
                .filter(|&other| present[other] && waits_for(other))
                .collect();
            if before.is_empty() {
                before.push(base);
            }
            before.append(&mut would_block[unit]);
            let placed_before = before.iter().flat_map(|&other| &placing[other]);
            self.insertions.push(Insertion {
                after: placed_before.chain(&building[unit]).copied().collect(),
                ..insertion(unit, placing[unit][0], direction, partners)
            });
            present[unit] = true;
            for &member in &units[unit].members {
                let in_path = graph.blockers(member, direction);
                for later in (0..units.len()).filter(|&later| !present[later]) {
                    if units[later].members.iter().any(|own| in_path.contains(own)) {
                        would_block[later].push(unit);
                    }
                }
            }
        }
        placing.concat()
    }

    /// Names a sub-assembly, and returns its number.
    fn add_sub_assembly(&mut self, unit: &AssemblyUnit, graph: &JointGraph<'_>) -> usize {
        let index = self.sub_assembly_names.len();
        let name = unit.name.clone();
        self.sub_assembly_names
            .push(name.unwrap_or_else(|| format!("sub-assembly {}", index + 1)));
        graph.placed.len() + index
    }
}
