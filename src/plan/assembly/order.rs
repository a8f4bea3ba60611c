//! The sub-assemblies, and what each step must wait for.
//!
//! Components whose names agree before a dot are built apart and go in as one, if they can. Where
//! no single component comes out, a group that does becomes a sub-assembly too.

use glam::DVec3;
use indexmap::IndexMap;

use super::disassembly::{Bench, Removal, Rules, Unit};
use super::layout::Kind;

/// One step. Sub-assemblies are numbered on from the components.
#[derive(Clone, Debug)]
pub struct Entrance {
    pub component: usize,
    pub members: Vec<usize>,
    pub direction: DVec3,
    pub after: Vec<usize>,
    /// The components that it is joined to in this step; of a base, all that are put onto it.
    pub partners: Vec<usize>,
    /// The sub-assembly that it is built into.
    pub within: Option<usize>,
    pub is_base: bool,
    pub is_trapped: bool,
}

#[derive(Default)]
pub struct Order {
    pub entrances: Vec<Entrance>,
    /// The names of the sub-assemblies.
    pub groups: Vec<String>,
    /// Declared sub-assemblies that cannot go in as one.
    pub dissolved: Vec<Unit>,
}

impl Order {
    pub fn new(rules: &Rules<'_>, names: &[&str]) -> Self {
        let mut order = Self::default();
        order.build(rules, declared(names, (0..names.len()).collect(), 0), None);
        order
    }

    /// Enters the steps that join these units, and returns their components.
    fn build(&mut self, rules: &Rules<'_>, units: Vec<Unit>, within: Option<usize>) -> Vec<usize> {
        let (units, base, removals, trapped) = self.arrange(rules, units);
        let layout = rules.layout;
        let bench = Bench::new(rules, &units, base);
        // The steps that put each unit in its place, and those that it waits for from within.
        let (mut placing, mut building) =
            (vec![Vec::new(); units.len()], vec![Vec::new(); units.len()]);
        for &(index, _) in removals.iter().rev() {
            let unit = &units[index];
            placing[index] = vec![if unit.parts.is_empty() {
                unit.members[0]
            } else {
                let group = layout.kinds.len() + self.groups.len();
                self.groups.push(
                    unit.name
                        .clone()
                        .unwrap_or_else(|| format!("sub-assembly {}", self.groups.len() + 1)),
                );
                building[index] = self.build(rules, unit.parts.clone(), Some(group));
                group
            }];
        }
        let touching = |unit: usize, present: &[bool]| -> Vec<_> {
            let is_there = |component: &usize| {
                (0..units.len()).any(|other| {
                    other != unit && present[other] && units[other].members.contains(component)
                })
            };
            let mut found: Vec<_> = units[unit]
                .members
                .iter()
                .flat_map(|&member| layout.neighbours(member))
                .collect();
            found.sort_unstable();
            found.dedup();
            found.retain(is_there);
            found
        };
        let entrance = |unit: usize, component, direction, partners| Entrance {
            component,
            members: units[unit].members.clone(),
            direction,
            after: Vec::new(),
            partners,
            within,
            is_base: unit == base,
            is_trapped: trapped.contains(&unit),
        };
        let everything = vec![true; units.len()];
        placing[base] = if units[base].parts.is_empty() {
            let direction = removals.last().map_or(DVec3::NEG_Z, |&(_, way)| way);
            self.entrances.push(entrance(
                base,
                units[base].members[0],
                direction,
                touching(base, &everything),
            ));
            units[base].members.clone()
        } else {
            self.build(rules, units[base].parts.clone(), within)
        };

        let mut present = vec![false; units.len()];
        present[base] = true;
        // For each unit, those that it would be in the way of.
        let mut obstructs = vec![Vec::new(); units.len()];
        for &(unit, direction) in removals.iter().rev() {
            let partners = touching(unit, &present);
            let shared = |other: usize| {
                partners
                    .iter()
                    .filter(|partner| {
                        units[other]
                            .members
                            .iter()
                            .any(|&member| layout.neighbours(member).any(|own| own == **partner))
                    })
                    .count()
            };
            // Pins locate the parts before screws clamp them.
            let locates = |other: usize| {
                bench.kind(unit) == Kind::Screw
                    && bench.kind(other) == Kind::Pin
                    && shared(other) > 1
            };
            let is_partner = |other: usize| {
                units[other]
                    .members
                    .iter()
                    .any(|member| partners.contains(member))
            };
            let mut before: Vec<_> = (0..units.len())
                .filter(|&other| present[other] && (is_partner(other) || locates(other)))
                .collect();
            before.extend(before.is_empty().then_some(base));
            before.append(&mut obstructs[unit]);
            let after = before
                .iter()
                .flat_map(|&other| &placing[other])
                .chain(&building[unit])
                .copied()
                .collect();
            self.entrances.push(Entrance {
                after,
                ..entrance(unit, placing[unit][0], direction, partners)
            });
            present[unit] = true;
            let later: Vec<_> = present.iter().map(|is_there| !is_there).collect();
            for member in &units[unit].members {
                let in_the_way = layout.blockers(*member, direction);
                let is_in_the_way = |&other: &usize| {
                    later[other]
                        && units[other]
                            .members
                            .iter()
                            .any(|member| in_the_way.contains(member))
                };
                (0..units.len())
                    .filter(is_in_the_way)
                    .for_each(|other| obstructs[other].push(unit));
            }
        }
        placing.concat()
    }

    /// Splits and joins units until they come apart. Gives them with their base, the order in
    /// which the others come out, and those that are trapped.
    fn arrange(
        &mut self,
        rules: &Rules<'_>,
        mut units: Vec<Unit>,
    ) -> (Vec<Unit>, usize, Vec<Removal>, Vec<usize>) {
        // A group that was found is not split again, so this ends.
        loop {
            let base = base_of(rules, &units);
            let bench = Bench::new(rules, &units, base);
            let is_declared = |unit: &usize| units[*unit].name.is_some();
            let falls_apart = (0..units.len())
                .filter(is_declared)
                .find(|&unit| units.len() == 1 || !rules.holds_together(&units[unit].members));
            let split = match falls_apart.ok_or_else(|| bench.take_apart()) {
                Ok(unit) => unit,
                Err(Ok(removals)) => return (units, base, removals, Vec::new()),
                Err(Err(left)) => {
                    let declared = (0..units.len())
                        .filter(|&unit| left[unit])
                        .filter(is_declared);
                    if let Some(unit) = declared
                        .min_by_key(|&unit| (unit == base, bench.least_blocked(unit, &left)))
                    {
                        unit
                    } else if let Some(group) = bench.smallest_group(&left) {
                        units = joined(units, &group);
                        continue;
                    } else {
                        let (removals, trapped) = bench.force_apart();
                        return (units, base, removals, trapped);
                    }
                }
            };
            let unit = units.remove(split);
            let is_whole = units.is_empty();
            units.splice(split..split, unit.parts.clone());
            self.dissolved.extend((!is_whole).then_some(unit));
        }
    }
}

/// The unit with the largest made part.
fn base_of(rules: &Rules<'_>, units: &[Unit]) -> usize {
    let size = |&member: &usize| {
        (
            rules.layout.kinds[member] == Kind::Made,
            rules.layout.placed[member].shape.volume() as u64,
        )
    };
    (0..units.len())
        .rev()
        .max_by_key(|&unit| units[unit].members.iter().map(size).max())
        .unwrap_or_default()
}

fn joined(units: Vec<Unit>, group: &[usize]) -> Vec<Unit> {
    let (inside, outside): (Vec<_>, Vec<_>) = units
        .into_iter()
        .enumerate()
        .partition(|(index, _)| group.contains(index));
    let parts: Vec<_> = inside.into_iter().map(|(_, unit)| unit).collect();
    let members = parts
        .iter()
        .flat_map(|part| part.members.iter().copied())
        .collect();
    outside
        .into_iter()
        .map(|(_, unit)| unit)
        .chain([Unit {
            name: None,
            members,
            parts,
        }])
        .collect()
}

/// The units among components whose names agree in their first `shared` bytes.
fn declared(names: &[&str], members: Vec<usize>, shared: usize) -> Vec<Unit> {
    let mut groups = IndexMap::<_, Vec<_>>::new();
    for member in members {
        let end = names[member][shared..].find('.').map(|dot| shared + dot);
        groups
            .entry(end.map(|end| &names[member][..end]).ok_or(member))
            .or_default()
            .push(member);
    }
    let unit = |(name, members): (Result<&str, usize>, Vec<usize>)| match name {
        Ok(name) if members.len() > 1 => Unit {
            name: Some(name.to_owned()),
            parts: declared(names, members.clone(), name.len() + 1),
            members,
        },
        _ => Unit {
            name: None,
            members,
            parts: Vec::new(),
        },
    };
    groups.into_iter().map(unit).collect()
}
