//! Taking apart what stands on one bench, by A* for the fewest turns and then tool changes.
//!
//! Backwards there are no dead ends of collision: taking a unit away never blocks another. A move
//! takes out all that one direction and one tool can, since that costs nothing more.

use std::cell::Cell;

use glam::DVec3;
use indexmap::{IndexMap, IndexSet};
use pathfinding::directed::astar::astar;
use pathfinding::directed::bfs::bfs_reach;

use super::layout::{Heading, Kind, Layout, ends, heading, other};
use crate::geometry::space::{SIX_WAYS, parallel};
use crate::geometry::tidy_vector;

const TURN: u64 = 10_000;
const TOOL_CHANGE: u64 = 10;
/// Expansions times units. Past it the order found greedily stands.
const MAX_WORK: usize = 40_000;

/// What goes in as one: a component or a sub-assembly.
#[derive(Clone, Debug)]
pub struct Unit {
    /// Of a sub-assembly that the file declares.
    pub name: Option<String>,
    pub members: Vec<usize>,
    /// Empty for a component.
    pub parts: Vec<Unit>,
}

/// The joints, with what the tables say about them.
pub struct Rules<'a> {
    pub layout: &'a Layout<'a>,
    /// The component that each bought one is fixed in.
    pub holders: Vec<Option<usize>>,
    /// Components with the same number take the same tool.
    pub tools: Vec<usize>,
}

/// A unit, and the way that it goes in.
pub type Removal = (usize, DVec3);

#[derive(Clone, PartialEq, Eq, Hash)]
struct State {
    present: Vec<bool>,
    last: Option<(Heading, usize)>,
}

pub struct Bench<'a> {
    rules: &'a Rules<'a>,
    units: &'a [Unit],
    base: usize,
    /// For each component that is on this bench.
    unit_of: Vec<Option<usize>>,
    /// The units that each one can carry.
    carries: Vec<Vec<usize>>,
    /// In the order in which they are tried.
    movable: Vec<usize>,
}

impl<'a> Bench<'a> {
    pub fn new(rules: &'a Rules<'a>, units: &'a [Unit], base: usize) -> Self {
        let layout = rules.layout;
        let mut unit_of = vec![None; layout.kinds.len()];
        for (index, unit) in units.iter().enumerate() {
            unit.members
                .iter()
                .for_each(|&member| unit_of[member] = Some(index));
        }
        let mut carries = vec![Vec::new(); units.len()];
        for (index, unit) in units.iter().enumerate() {
            for &member in &unit.members {
                let holder = rules.holders[member]
                    .filter(|&holder| unit_of[holder].is_some_and(|own| own != index));
                // A screw holds parts together, and holds none up.
                let can_carry = |&other: &usize| {
                    layout.kinds[other] != Kind::Screw || layout.kinds[member] != Kind::Made
                };
                let carriers = layout
                    .neighbours(member)
                    .filter(can_carry)
                    .filter(|&other| {
                        holder.map_or(rules.holders[other] != Some(member), |holder| {
                            holder == other
                        })
                    });
                carriers
                    .filter_map(|carrier| unit_of[carrier])
                    .filter(|&carrier| carrier != index)
                    .for_each(|carrier| carries[carrier].push(index));
            }
        }
        let mut bench = Self {
            rules,
            units,
            base,
            unit_of,
            carries,
            movable: Vec::new(),
        };
        let mut movable: Vec<_> = (0..units.len())
            .rev()
            .filter(|&unit| unit != base)
            .collect();
        movable.sort_by_key(|&unit| bench.kind(unit));
        bench.movable = movable;
        bench
    }

    pub fn kind(&self, unit: usize) -> Kind {
        match self.units[unit].members[..] {
            [only] => self.rules.layout.kinds[only],
            _ => Kind::Made,
        }
    }

    fn tool(&self, unit: usize) -> usize {
        match self.units[unit].members[..] {
            [only] => self.rules.tools[only],
            _ => 0,
        }
    }

    /// Every unit but the base in the order in which it comes out, or else those that are left.
    pub fn take_apart(&self) -> Result<Vec<Removal>, Vec<bool>> {
        let start = State {
            present: vec![true; self.units.len()],
            last: None,
        };
        let greedy = self.greedily(start.clone(), |_| None)?;
        let work = Cell::new(0);
        let successors = |state: &State| {
            work.set(work.get() + self.units.len());
            let moves = if work.get() > MAX_WORK {
                Vec::new()
            } else {
                self.moves(state)
            };
            moves.into_iter().map(|(next, cost, _)| (next, cost))
        };
        let Some((path, _)) = astar(
            &start,
            successors,
            |state| self.estimate(state),
            |state| self.is_bare(state),
        ) else {
            return Ok(greedy);
        };
        let removed = |pair: &[State]| {
            self.moves(&pair[0])
                .into_iter()
                .find(|(next, ..)| *next == pair[1])
                .map(|(.., removals)| removals)
        };
        Ok(path.windows(2).filter_map(removed).flatten().collect())
    }

    /// The same where no order works, with the units that had to be forced out.
    pub fn force_apart(&self) -> (Vec<Removal>, Vec<usize>) {
        let mut trapped = Vec::new();
        let force = |present: &[bool]| {
            let left = || self.movable.iter().copied().filter(|&unit| present[unit]);
            let unit = left()
                .filter(|&unit| self.is_spare(unit, present))
                .min_by_key(|&unit| self.least_blocked(unit, present))
                .or(left().next())?;
            trapped.push(unit);
            Some((unit, self.natural_ways(unit, present)[0]))
        };
        let removals = self.greedily(
            State {
                present: vec![true; self.units.len()],
                last: None,
            },
            force,
        );
        (removals.unwrap_or_default(), trapped)
    }

    fn greedily(
        &self,
        mut state: State,
        mut force: impl FnMut(&[bool]) -> Option<Removal>,
    ) -> Result<Vec<Removal>, Vec<bool>> {
        let mut removals = Vec::new();
        while !self.is_bare(&state) {
            if let Some((next, _, removed)) = self
                .moves(&state)
                .into_iter()
                .min_by_key(|(_, cost, _)| *cost)
            {
                state = next;
                removals.extend(removed);
            } else {
                let removal = force(&state.present).ok_or_else(|| state.present.clone())?;
                state.present[removal.0] = false;
                removals.push(removal);
            }
        }
        Ok(removals)
    }

    fn is_bare(&self, state: &State) -> bool {
        self.movable.iter().all(|&unit| !state.present[unit])
    }

    /// Screws and nuts have one way each, and every such way takes a turn.
    fn estimate(&self, state: &State) -> u64 {
        let fixed = self
            .movable
            .iter()
            .filter(|&&unit| state.present[unit] && self.kind(unit) <= Kind::Screw);
        let mut headings: IndexSet<_> = fixed
            .map(|&unit| heading(self.natural_ways(unit, &state.present)[0]))
            .collect();
        match state.last {
            Some((last, _)) => drop(headings.swap_remove(&last)),
            None => drop(headings.pop()),
        }
        headings.len() as u64 * TURN
    }

    fn moves(&self, state: &State) -> Vec<(State, u64, Vec<Removal>)> {
        let present = &state.present;
        let left = || self.movable.iter().copied().filter(|&unit| present[unit]);
        let mut openings = IndexMap::new();
        for unit in left() {
            for way in self.natural_ways(unit, present) {
                let key = (heading(way), self.tool(unit));
                if !openings.contains_key(&key) && self.comes_out_readily(unit, way, present) {
                    openings.insert(key, way);
                }
            }
        }
        let mut moves: Vec<_> = openings
            .into_iter()
            .map(|((_, tool), way)| self.sweep(way, tool, present.clone()))
            .collect();
        if moves.is_empty() {
            let by_any_way = |unit: usize| {
                let way = self.all_ways(unit, present).into_iter().find(|&way| {
                    self.is_spare(unit, present) && self.blockers(unit, way, present).is_empty()
                })?;
                Some(vec![(unit, way)])
            };
            moves.extend(left().find_map(by_any_way));
        }
        let priced = |removals: Vec<Removal>| {
            let (unit, way) = removals[0];
            let (now, mut present) = ((heading(way), self.tool(unit)), present.clone());
            removals.iter().for_each(|&(unit, _)| present[unit] = false);
            let changes = state.last.map_or(0, |last| {
                u64::from(last.0 != now.0) * TURN + u64::from(last.1 != now.1) * TOOL_CHANGE
            });
            // Among equals, from above.
            (
                State {
                    present,
                    last: Some(now),
                },
                changes + u64::from(way != DVec3::NEG_Z),
                removals,
            )
        };
        moves.into_iter().map(priced).collect()
    }

    /// All that one tool takes out one way.
    fn sweep(&self, way: DVec3, tool: usize, mut present: Vec<bool>) -> Vec<Removal> {
        let mut removals = Vec::new();
        loop {
            let before = removals.len();
            for &unit in &self.movable {
                let is_natural = |present: &[bool]| {
                    self.natural_ways(unit, present)
                        .into_iter()
                        .any(|own| heading(own) == heading(way))
                };
                if present[unit]
                    && self.tool(unit) == tool
                    && is_natural(&present)
                    && self.comes_out_readily(unit, way, &present)
                {
                    present[unit] = false;
                    removals.push((unit, way));
                }
            }
            if removals.len() == before {
                return removals;
            }
        }
    }

    fn comes_out_readily(&self, unit: usize, way: DVec3, present: &[bool]) -> bool {
        !self.is_early(unit, present)
            && self.is_spare(unit, present)
            && self.blockers(unit, way, present).is_empty()
    }

    /// The other unit that a component belongs to, if that is still there.
    fn beside(&self, unit: usize, component: usize, present: &[bool]) -> Option<usize> {
        self.unit_of[component].filter(|&other| other != unit && present[other])
    }

    /// Whether custom takes something else out first: screws, whatever slides over a pin, and a
    /// ring that can leave its shaft.
    fn is_early(&self, unit: usize, present: &[bool]) -> bool {
        let layout = self.rules.layout;
        self.units[unit].members.iter().any(|&member| {
            layout.fits_of(member).any(|fit| {
                let (shaft, hole) = (fit.shaft.0, fit.hole.0);
                let is_under_head = || {
                    layout.kinds[shaft] == Kind::Screw
                        && layout.fits_of(shaft).any(|next| {
                            next.start > fit.start && !layout.kinds[next.hole.0].is_ring()
                        })
                };
                match (
                    self.beside(unit, shaft, present),
                    self.beside(unit, hole, present),
                ) {
                    (Some(_), _) => {
                        layout.kinds[shaft] == Kind::Screw
                            && (!layout.kinds[hole].is_ring() || is_under_head())
                    }
                    (_, Some(_)) if layout.kinds[shaft] == Kind::Pin => {
                        self.rules.holders[shaft] != Some(hole)
                    }
                    (_, Some(ring)) => {
                        ring != self.base
                            && !is_under_head()
                            && self.is_ring_on(hole, shaft)
                            && [fit.axis, -fit.axis].into_iter().any(|way| {
                                layout.blockers(hole, way).iter().all(|&other| {
                                    self.beside(ring, other, present).is_none()
                                        || self.is_ring_on(other, shaft)
                                })
                            })
                    }
                    (None, None) => false,
                }
            })
        })
    }

    /// Whether a component has no fit but round this shaft, and is the smaller of the two.
    fn is_ring_on(&self, component: usize, shaft: usize) -> bool {
        let layout = self.rules.layout;
        let is_smaller =
            layout.placed[component].shape.volume() < layout.placed[shaft].shape.volume();
        let mut fits = layout.fits_of(component).peekable();
        (is_smaller || layout.kinds[component].is_ring())
            && fits.peek().is_some()
            && fits.all(|fit| fit.shaft.0 == shaft)
    }

    /// Whether all that the base carries is still carried without this unit.
    fn is_spare(&self, unit: usize, present: &[bool]) -> bool {
        self.carries[unit]
            .iter()
            .all(|&other| !present[other] || other == self.base)
            || self.are_spare(&[unit], present)
    }

    fn are_spare(&self, units: &[usize], present: &[bool]) -> bool {
        let carried = |without: &[usize]| {
            let onwards = |&unit: &usize| {
                self.carries[unit]
                    .iter()
                    .copied()
                    .filter(|other| present[*other] && !without.contains(other))
            };
            bfs_reach(self.base, onwards)
                .filter(|unit| !units.contains(unit))
                .count()
        };
        carried(units) == carried(&[])
    }

    /// The units that stop this one from coming in along `way`: by a fit across it, or in its path.
    pub fn blockers(&self, unit: usize, way: DVec3, present: &[bool]) -> Vec<usize> {
        let (layout, members) = (self.rules.layout, &self.units[unit].members);
        let across = members.iter().flat_map(|&member| {
            layout
                .fits_of(member)
                .filter(move |fit| !parallel(fit.axis, way))
                .filter_map(move |fit| other(ends(fit), member))
        });
        let mut found: Vec<_> = across
            .filter_map(|component| self.beside(unit, component, present))
            .collect();
        // The path is dear to work out, and a fit across it has settled the matter.
        if found.is_empty() {
            for &member in members {
                found.extend(
                    layout
                        .blockers(member, way)
                        .iter()
                        .filter_map(|&component| self.beside(unit, component, present)),
                );
            }
        }
        found.sort_unstable();
        found.dedup();
        found
    }

    pub fn least_blocked(&self, unit: usize, present: &[bool]) -> usize {
        let ways = self.natural_ways(unit, present).into_iter();
        ways.map(|way| self.blockers(unit, way, present).len())
            .min()
            .unwrap_or_default()
    }

    /// Onto its seats and along its fits. There is always one.
    fn natural_ways(&self, unit: usize, present: &[bool]) -> Vec<DVec3> {
        let (layout, members) = (self.rules.layout, &self.units[unit].members);
        let own_axis = tidy_vector(
            layout.placed[members[0]]
                .placement
                .transform_vector3(DVec3::Z),
        ) + 0.0;
        match self.kind(unit) {
            Kind::Screw | Kind::Nut => return vec![own_axis],
            Kind::Pin | Kind::Washer => return vec![own_axis, 0.0 - own_axis],
            Kind::Made => {}
        }
        let mut ways = Vec::new();
        for &member in members {
            let is_there = |pair| {
                other(pair, member).is_some_and(|other| self.beside(unit, other, present).is_some())
            };
            let seats = layout
                .contacts_of(member)
                .filter(|contact| is_there(contact.components));
            ways.extend(seats.map(|contact| {
                if contact.components[0] == member {
                    contact.normal
                } else {
                    -contact.normal
                }
            }));
            ways.extend(
                layout
                    .fits_of(member)
                    .filter(|fit| is_there(ends(fit)))
                    .flat_map(|fit| [fit.axis, -fit.axis]),
            );
        }
        ways.extend(ways.is_empty().then_some(DVec3::NEG_Z));
        let distinct: IndexMap<_, _> = ways
            .into_iter()
            .map(|way| (heading(way), tidy_vector(way) + 0.0))
            .collect();
        distinct.into_values().collect()
    }

    /// Also sideways, along the assembly's axes and the unit's own.
    fn all_ways(&self, unit: usize, present: &[bool]) -> Vec<DVec3> {
        let placement = self.rules.layout.placed[self.units[unit].members[0]].placement;
        let own = SIX_WAYS.map(|way| tidy_vector(placement.transform_vector3(way)) + 0.0);
        let sideways = SIX_WAYS
            .into_iter()
            .chain(own)
            .filter(|_| self.kind(unit) == Kind::Made);
        self.natural_ways(unit, present)
            .into_iter()
            .chain(sideways)
            .collect()
    }

    /// The fewest units that come out together where none comes out alone.
    pub fn smallest_group(&self, present: &[bool]) -> Option<Vec<usize>> {
        let seeds = self
            .movable
            .iter()
            .copied()
            .filter(|&unit| present[unit] && self.kind(unit) == Kind::Made);
        let closures = seeds.flat_map(|seed| {
            self.natural_ways(seed, present)
                .into_iter()
                .filter_map(move |way| {
                    let onwards = |&unit: &usize| {
                        let across = if unit == self.base {
                            Vec::new()
                        } else {
                            self.blockers(unit, way, present)
                        };
                        let held = self.carries[unit]
                            .iter()
                            .copied()
                            .filter(move |&other| present[other] && self.kind(other) != Kind::Made);
                        across.into_iter().chain(held)
                    };
                    let mut group = Vec::new();
                    for unit in bfs_reach(seed, onwards) {
                        group.push((unit != self.base).then_some(unit)?);
                    }
                    let mut without = present.to_vec();
                    group.iter().for_each(|&unit| without[unit] = false);
                    let members: Vec<_> = group
                        .iter()
                        .flat_map(|&unit| self.units[unit].members.iter().copied())
                        .collect();
                    let is_free = group
                        .iter()
                        .all(|&unit| self.blockers(unit, way, &without).is_empty());
                    (group.len() > 1
                        && is_free
                        && self.rules.holds_together(&members)
                        && self.are_spare(&group, present))
                    .then_some(group)
                })
        });
        closures.min_by_key(Vec::len)
    }
}

impl Rules<'_> {
    /// Whether these components are joined to each other, and are not screwed to any other.
    pub fn holds_together(&self, members: &[usize]) -> bool {
        let layout = self.layout;
        let joined = bfs_reach(members[0], |&member| {
            layout
                .neighbours(member)
                .filter(|other| members.contains(other))
        });
        let screws = members
            .iter()
            .filter(|&&member| layout.kinds[member] <= Kind::Screw);
        let mut ends = screws
            .flat_map(|&screw| layout.fits_of(screw))
            .flat_map(ends);
        joined.count() == members.len() && ends.all(|end| members.contains(&end))
    }
}
