//! The directions in which a unit can go in, and the units that block each of them.

use glam::DVec3;
use indexmap::IndexMap;

use super::DisassemblyPlanner;
use crate::geometry::round_vector;
use crate::geometry::space::{AXIS_DIRECTIONS, parallel};
use crate::plan::assembly::joint_graph::{Role, direction_key, ends, other_end};

impl DisassemblyPlanner<'_> {
    /// The directions that a unit's joints suggest: onto its flat contacts and along its fits.
    /// There is always at least one.
    pub(super) fn mating_directions(&self, unit: usize, present: &[bool]) -> Vec<DVec3> {
        let handling = self.handling(unit);
        if handling.role != Role::Made {
            let axis = self.in_assembly(unit, DVec3::Z);
            // Geometry cannot tell which side an elastic part comes from, so its `axis` does.
            return if handling.role.fastens() || handling.kind.elastic {
                vec![axis]
            } else {
                vec![axis, 0.0 - axis]
            };
        }
        let graph = self.constraints.graph;
        let mut directions = Vec::new();
        for &member in &self.units[unit].members {
            let joins_other_unit = |pair| {
                other_end(pair, member)
                    .is_some_and(|other| self.other_present_unit(unit, other, present).is_some())
            };
            let contacts = graph
                .contacts_of(member)
                .filter(|contact| joins_other_unit(contact.components));
            directions.extend(contacts.map(|contact| {
                if contact.components[0] == member {
                    contact.normal
                } else {
                    -contact.normal
                }
            }));
            let fits = graph
                .fits_of(member)
                .filter(|fit| joins_other_unit(ends(fit)));
            directions.extend(fits.flat_map(|fit| [fit.axis, -fit.axis]));
        }
        if directions.is_empty() {
            directions.push(self.constraints.penalties.preferred_direction);
        }
        let distinct: IndexMap<_, _> = directions
            .into_iter()
            .map(|direction| (direction_key(direction), rounded(direction)))
            .collect();
        distinct.into_values().collect()
    }

    /// The mating directions and, for a made unit, also the assembly's axes and the unit's own.
    pub(super) fn all_directions(&self, unit: usize, present: &[bool]) -> Vec<DVec3> {
        let mut directions = self.mating_directions(unit, present);
        if self.role(unit) == Role::Made {
            directions.extend(AXIS_DIRECTIONS);
            directions.extend(AXIS_DIRECTIONS.map(|direction| self.in_assembly(unit, direction)));
        }
        directions
    }

    /// Turns a direction of a unit's first component into the assembly's coordinates.
    fn in_assembly(&self, unit: usize, direction: DVec3) -> DVec3 {
        let placed = &self.constraints.graph.placed[self.units[unit].members[0]];
        rounded(placed.placement.transform_vector3(direction))
    }

    /// The units that stop this one from going in along `direction`, either because they have a fit
    /// with it across that direction or because they are in its path.
    pub(super) fn blockers(&self, unit: usize, direction: DVec3, present: &[bool]) -> Vec<usize> {
        let (graph, members) = (self.constraints.graph, &self.units[unit].members);
        let unit_of = |component| self.other_present_unit(unit, component, present);
        let fitted_across = members.iter().flat_map(|&member| {
            graph
                .fits_of(member)
                .filter(move |fit| !parallel(fit.axis, direction))
                .filter_map(move |fit| other_end(ends(fit), member))
        });
        let mut found: Vec<_> = fitted_across.filter_map(unit_of).collect();
        // Sweeping the path is expensive, and is not needed if a fit already blocks it.
        if found.is_empty() {
            let is_elastic = members.len() == 1 && self.handling(unit).kind.elastic;
            for &member in members {
                // An elastic part springs into its groove. The component that has the groove is
                // the one that blocks it from both sides.
                let has_groove = |other: usize| {
                    is_elastic && graph.blockers(member, -direction).contains(&other)
                };
                let in_path = graph.blockers(member, direction);
                let in_path = in_path.iter().copied().filter(|&other| !has_groove(other));
                found.extend(in_path.filter_map(unit_of));
            }
        }
        found.sort_unstable();
        found.dedup();
        found
    }

    /// The number of units that block the least blocked of a unit's mating directions.
    pub fn fewest_blockers(&self, unit: usize, present: &[bool]) -> usize {
        let directions = self.mating_directions(unit, present).into_iter();
        directions
            .map(|direction| self.blockers(unit, direction, present).len())
            .min()
            .unwrap_or_default()
    }
}

/// Removes rounding errors. Adding zero turns -0 into 0, which a plan would print with its sign.
fn rounded(direction: DVec3) -> DVec3 {
    round_vector(direction) + 0.0
}
