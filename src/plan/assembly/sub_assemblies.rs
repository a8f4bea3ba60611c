//! Decides which components go in together as a sub-assembly.
//!
//! Components whose names agree before a dot are built separately and go in as one, if they can.
//! Where no single unit can come out, a group that can also becomes a sub-assembly.

use indexmap::IndexMap;

use super::disassembly::{AssemblyUnit, DisassemblyPlanner, Removal};
use super::kinds::Constraints;

/// The units of one assembly or sub-assembly, and how they come apart.
pub struct Decomposition {
    pub units: Vec<AssemblyUnit>,
    pub base: usize,
    /// All units but the base, in the order in which they come out.
    pub removals: Vec<Removal>,
    /// The units that cannot come out in any order.
    pub trapped: Vec<usize>,
}

/// Splits and groups units until they can be taken apart. A declared sub-assembly that has to be
/// split is added to `dissolved`.
pub fn decompose(
    constraints: &Constraints<'_>,
    mut units: Vec<AssemblyUnit>,
    dissolved: &mut Vec<AssemblyUnit>,
) -> Decomposition {
    // Only declared sub-assemblies are split, never the groups found here, so this ends.
    loop {
        let is_invalid = |unit: &AssemblyUnit| {
            unit.name.is_some()
                && (units.len() == 1 || !constraints.graph.can_be_sub_assembly(&unit.members))
        };
        if let Some(unit) = units.iter().position(is_invalid) {
            split(&mut units, unit, dissolved);
            continue;
        }
        let base = choose_base(constraints, &units);
        let planner = DisassemblyPlanner::new(constraints, &units, base);
        let (removals, trapped) = match planner.take_apart() {
            Ok(removals) => (removals, Vec::new()),
            Err(stuck) => {
                let declared = (0..units.len())
                    .filter(|&unit| stuck[unit] && units[unit].name.is_some())
                    .min_by_key(|&unit| (unit == base, planner.fewest_blockers(unit, &stuck)));
                if let Some(unit) = declared {
                    split(&mut units, unit, dissolved);
                    continue;
                }
                if let Some(group) = planner.smallest_group(&stuck) {
                    units = with_group(units, &group);
                    continue;
                }
                planner.force_apart()
            }
        };
        return Decomposition {
            units,
            base,
            removals,
            trapped,
        };
    }
}

/// The unit that holds the component with the highest `base_priority`, and among those the largest.
fn choose_base(constraints: &Constraints<'_>, units: &[AssemblyUnit]) -> usize {
    // Whole mm³, so that rounding errors do not decide between equal parts. The first of those wins.
    let claim = |&member: &usize| {
        let volume = constraints.graph.placed[member].shape.volume();
        (constraints.base_priorities[member], volume as u64)
    };
    (0..units.len())
        .rev()
        .max_by_key(|&unit| units[unit].members.iter().map(claim).max())
        .unwrap_or_default()
}

/// Replaces a sub-assembly with its children.
fn split(units: &mut Vec<AssemblyUnit>, index: usize, dissolved: &mut Vec<AssemblyUnit>) {
    let unit = units.remove(index);
    // A sub-assembly that is the whole assembly has nothing to go into, so it needs no note.
    let was_everything = units.is_empty();
    units.splice(index..index, unit.children.clone());
    dissolved.extend((!was_everything).then_some(unit));
}

/// Replaces the units of `group` with one sub-assembly, which comes last.
fn with_group(units: Vec<AssemblyUnit>, group: &[usize]) -> Vec<AssemblyUnit> {
    let (mut children, mut others) = (Vec::new(), Vec::new());
    for (index, unit) in units.into_iter().enumerate() {
        if group.contains(&index) {
            children.push(unit);
        } else {
            others.push(unit);
        }
    }
    let members = children.iter().flat_map(|child| &child.members);
    others.push(AssemblyUnit {
        name: None,
        members: members.copied().collect(),
        children,
    });
    others
}

/// The units that the components' names declare. The names of all `members` agree in their first
/// `prefix` bytes.
pub fn declared_units(names: &[&str], members: Vec<usize>, prefix: usize) -> Vec<AssemblyUnit> {
    // The key is the name up to the next dot, or else the component's own index.
    let mut groups = IndexMap::<_, Vec<_>>::new();
    for member in members {
        let end = names[member][prefix..].find('.').map(|dot| prefix + dot);
        groups
            .entry(end.map(|end| &names[member][..end]).ok_or(member))
            .or_default()
            .push(member);
    }
    let unit = |(name, members): (Result<&str, usize>, Vec<usize>)| match name {
        Ok(name) if members.len() > 1 => AssemblyUnit {
            name: Some(name.to_owned()),
            children: declared_units(names, members.clone(), name.len() + 1),
            members,
        },
        _ => AssemblyUnit {
            name: None,
            members,
            children: Vec::new(),
        },
    };
    groups.into_iter().map(unit).collect()
}
