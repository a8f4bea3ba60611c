//! The precedence between units that the table `assembly_order` asks for, such as pins before
//! screws. The search keeps to it unless no unit could then come out.

use super::DisassemblyPlanner;
use crate::plan::assembly::joint_graph::{ends, other_end};

impl DisassemblyPlanner<'_> {
    /// Whether the tables want the unit `later` to go in after the unit `earlier`.
    pub fn goes_after_by_convention(&self, later: usize, earlier: usize) -> bool {
        let successors = &self.conventional_successors[earlier];
        successors.binary_search(&later).is_ok()
    }

    pub(super) fn find_conventional_successors(&self) -> Vec<Vec<usize>> {
        let successors_of = |earlier: usize| {
            let mut successors: Vec<_> = (0..self.units.len())
                .filter(|&later| later != self.base && self.waits_for_kind(later, earlier))
                .chain(self.successors_through_fits(earlier))
                .filter(|&later| later != earlier)
                .collect();
            successors.sort_unstable();
            successors.dedup();
            successors
        };
        (0..self.units.len()).map(successors_of).collect()
    }

    /// Whether `later` waits for `earlier` by the column `after`, or by `after_in_joint` because
    /// both are shafts that join the same parts.
    fn waits_for_kind(&self, later: usize, earlier: usize) -> bool {
        let (own, other) = (self.handling(later), self.handling(earlier));
        own.kind.after.contains(&other.kind.class)
            || (own.kind.after_in_joint.contains(&other.kind.class)
                && own.role.is_bought_shaft()
                && other.role.is_bought_shaft()
                && self.join_same_parts(later, earlier))
    }

    /// Whether two units, each a single component, touch at least two of the same components.
    fn join_same_parts(&self, a: usize, b: usize) -> bool {
        let neighbours = |unit: usize| {
            let all = self
                .constraints
                .graph
                .neighbours(self.units[unit].members[0]);
            all.filter(|&component| self.unit_of[component].is_some())
        };
        let mut shared = neighbours(a).filter(|&own| neighbours(b).any(|other| other == own));
        let first = shared.next();
        shared.any(|component| Some(component) != first)
    }

    /// The units that wait for this one by `after_in_joint`, because one passes through the other.
    /// A component never waits for one that it holds: a pin goes into its tightest hole.
    fn successors_through_fits(&self, unit: usize) -> impl Iterator<Item = usize> {
        let constraints = self.constraints;
        let kind = move |component: usize| constraints.handling(&[component]).kind;
        let of_member = move |&earlier: &usize| {
            let fits = constraints.graph.fits_of(earlier);
            fits.filter_map(move |fit| other_end(ends(fit), earlier))
                .filter(move |&later| {
                    kind(later).after_in_joint.contains(&kind(earlier).class)
                        && constraints.holders[earlier] != Some(later)
                })
        };
        let members = self.units[unit].members.iter();
        members
            .flat_map(of_member)
            .filter_map(|later| self.unit_of[later])
    }
}
