//! Finds units that lock each other but can come out together, as the transitive closure of the
//! directional blocking graph. Such a group becomes a sub-assembly.

use glam::DVec3;
use pathfinding::directed::bfs::bfs_reach;

use super::DisassemblyPlanner;
use crate::plan::assembly::joint_graph::{JointGraph, Role, ends};

impl DisassemblyPlanner<'_> {
    /// The smallest group of units that can come out together, for when none can come out alone.
    pub fn smallest_group(&self, present: &[bool]) -> Option<Vec<usize>> {
        let seeds = self
            .remaining(present)
            .filter(|&unit| self.role(unit) == Role::Made);
        let groups = seeds.flat_map(|seed| {
            let directions = self.mating_directions(seed, present).into_iter();
            directions.filter_map(move |direction| {
                let group = self.moves_with(seed, direction, present)?;
                self.can_come_out_together(&group, direction, present)
                    .then_some(group)
            })
        });
        groups.min_by_key(Vec::len)
    }

    /// The units that must move if `seed` does: those in its way, the bought parts that it holds,
    /// and so on for each of those. Returns `None` if the base would have to move.
    fn moves_with(&self, seed: usize, direction: DVec3, present: &[bool]) -> Option<Vec<usize>> {
        let taken_along = |&unit: &usize| {
            let blockers = if unit == self.base {
                Vec::new()
            } else {
                self.blockers(unit, direction, present)
            };
            let supported = self.supports[unit].iter().copied();
            let held =
                supported.filter(move |&other| present[other] && self.role(other) != Role::Made);
            blockers.into_iter().chain(held)
        };
        bfs_reach(seed, taken_along)
            .map(|unit| (unit != self.base).then_some(unit))
            .collect()
    }

    fn can_come_out_together(&self, group: &[usize], direction: DVec3, present: &[bool]) -> bool {
        let mut others = present.to_vec();
        for &unit in group {
            others[unit] = false;
        }
        let members: Vec<_> = group
            .iter()
            .flat_map(|&unit| self.units[unit].members.iter().copied())
            .collect();
        let is_unblocked = |&unit: &usize| self.blockers(unit, direction, &others).is_empty();
        group.len() > 1
            && group.iter().all(is_unblocked)
            && self.constraints.graph.can_be_sub_assembly(&members)
            && self.group_leaves_rest_supported(group, present)
    }
}

impl JointGraph<'_> {
    /// Whether these components are all connected, and none of their screws or nuts engages a
    /// component outside them.
    pub fn can_be_sub_assembly(&self, members: &[usize]) -> bool {
        let connected = bfs_reach(members[0], |&member| {
            self.neighbours(member)
                .filter(|other| members.contains(other))
        });
        let mut fastened = members
            .iter()
            .filter(|&&member| self.roles[member].fastens())
            .flat_map(|&fastener| self.fits_of(fastener))
            .flat_map(ends);
        connected.count() == members.len() && fastened.all(|end| members.contains(&end))
    }
}
