//! Whether a unit may come out next: nothing blocks it, nothing falls off without it, and nothing
//! else should come out first.

use glam::DVec3;
use pathfinding::directed::bfs::bfs_reach;

use super::DisassemblyPlanner;
use crate::analysis::Fit;
use crate::plan::assembly::joint_graph::Role;

impl DisassemblyPlanner<'_> {
    /// Whether a unit can come out in this direction, and it is also its turn.
    pub(super) fn is_ready(&self, unit: usize, direction: DVec3, present: &[bool]) -> bool {
        !self.must_wait(unit, present) && self.is_free(unit, direction, present)
    }

    /// Whether it is physically possible to take a unit out in this direction.
    pub(super) fn is_free(&self, unit: usize, direction: DVec3, present: &[bool]) -> bool {
        self.leaves_rest_supported(unit, present)
            && self.blockers(unit, direction, present).is_empty()
    }

    /// Whether another unit should come out first: one that the tables want to go in later, the
    /// screw whose head lies on this washer, or a ring that can slide off this shaft.
    fn must_wait(&self, unit: usize, present: &[bool]) -> bool {
        let graph = self.constraints.graph;
        let is_present = |component| self.other_present_unit(unit, component, present);
        let waits_for_other_end = |fit: &Fit| {
            let (shaft, hole) = (fit.shaft.0, fit.hole.0);
            match (is_present(shaft), is_present(hole)) {
                (Some(_), _) => graph.roles[hole].is_bought_ring() && self.is_under_head(fit),
                (None, Some(ring)) => {
                    graph.roles[shaft] != Role::Pin && self.can_slide_off(ring, fit, present)
                }
                (None, None) => false,
            }
        };
        let members = self.units[unit].members.iter();
        let mut fits = members.flat_map(|&member| graph.fits_of(member));
        let mut successors = self.conventional_successors[unit].iter();
        successors.any(|&later| present[later]) || fits.any(waits_for_other_end)
    }

    /// Whether a fit's hole lies on a screw, between its head and a made part.
    fn is_under_head(&self, fit: &Fit) -> bool {
        let graph = self.constraints.graph;
        graph.roles[fit.shaft.0] == Role::Screw
            && graph
                .fits_of(fit.shaft.0)
                .any(|next| next.start > fit.start && !graph.roles[next.hole.0].is_bought_ring())
    }

    /// Whether a fit's hole, which belongs to the unit `ring`, is a ring that can slide off the
    /// shaft at one end, with at most other rings in its way.
    fn can_slide_off(&self, ring: usize, fit: &Fit, present: &[bool]) -> bool {
        let (shaft, hole) = (fit.shaft.0, fit.hole.0);
        let is_clear = |direction| {
            let blockers = self.constraints.graph.blockers(hole, direction);
            blockers.iter().all(|&other| {
                self.other_present_unit(ring, other, present).is_none()
                    || self.is_ring_on(other, shaft)
            })
        };
        ring != self.base
            && !self.is_under_head(fit)
            && self.is_ring_on(hole, shaft)
            && (is_clear(fit.axis) || is_clear(-fit.axis))
    }

    /// Whether a component's only fits are round this shaft, and it is either a bought ring or the
    /// smaller of the two.
    fn is_ring_on(&self, component: usize, shaft: usize) -> bool {
        let graph = self.constraints.graph;
        let volume = |component: usize| graph.placed[component].shape.volume();
        let mut fits = graph.fits_of(component).peekable();
        (volume(component) < volume(shaft) || graph.roles[component].is_bought_ring())
            && fits.peek().is_some()
            && fits.all(|fit| fit.shaft.0 == shaft)
    }

    /// For each unit, the units that it can hold in place.
    pub(super) fn find_supports(&self) -> Vec<Vec<usize>> {
        let (graph, holders) = (self.constraints.graph, &self.constraints.holders);
        let mut supports = vec![Vec::new(); self.units.len()];
        for (index, unit) in self.units.iter().enumerate() {
            let other_unit = |component: usize| self.unit_of[component].filter(|&own| own != index);
            for &member in &unit.members {
                let holder = holders[member].filter(|&holder| other_unit(holder).is_some());
                let can_support = |&other: &usize| match holder {
                    Some(holder) => other == holder,
                    None => holders[other] != Some(member),
                };
                // A screw clamps made parts together, but they cannot hang on it.
                let would_hang_on_screw = |&other: &usize| {
                    graph.roles[other] == Role::Screw && graph.roles[member] == Role::Made
                };
                let supporters = graph
                    .neighbours(member)
                    .filter(|other| can_support(other) && !would_hang_on_screw(other));
                for supporter in supporters.filter_map(other_unit) {
                    supports[supporter].push(index);
                }
            }
        }
        supports
    }

    /// Whether every unit that the base supports, directly or not, stays supported without this one.
    pub(super) fn leaves_rest_supported(&self, unit: usize, present: &[bool]) -> bool {
        let mut supported = self.supports[unit].iter();
        supported.all(|&other| !present[other] || other == self.base)
            || self.group_leaves_rest_supported(&[unit], present)
    }

    /// The same test for several units that come out together.
    pub(super) fn group_leaves_rest_supported(&self, group: &[usize], present: &[bool]) -> bool {
        let count_supported = |without: &[usize]| {
            let supported_by = |&unit: &usize| {
                let others = self.supports[unit].iter().copied();
                others.filter(|other| present[*other] && !without.contains(other))
            };
            bfs_reach(self.base, supported_by)
                .filter(|unit| !group.contains(unit))
                .count()
        };
        count_supported(group) == count_supported(&[])
    }
}
