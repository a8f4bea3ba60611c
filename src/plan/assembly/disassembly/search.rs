//! A* search over the sets of units still in place, for the least penalty in turns of the assembly
//! and changes of tool.
//!
//! One move takes out everything that one tool can take out in one direction, since that costs
//! nothing more. The result is the cheapest series of such moves, unless the search reaches its
//! limit on work: then it may be a greedy one, which is valid too.

use std::cell::Cell;

use glam::DVec3;
use indexmap::{IndexMap, IndexSet};
use pathfinding::directed::astar::astar;

use super::{DisassemblyPlanner, Removal};
use crate::plan::assembly::joint_graph::{DirectionKey, direction_key};
use crate::sequence::Cost;

/// The limit on the states expanded, times the number of units.
const MAX_WORK: usize = 40_000;

#[derive(Clone, PartialEq, Eq, Hash)]
struct State {
    present: Vec<bool>,
    /// The direction and the tool of the last move.
    last: Option<(DirectionKey, usize)>,
}

struct Move {
    next: State,
    cost: Cost,
    removals: Vec<Removal>,
}

impl DisassemblyPlanner<'_> {
    /// Every unit but the base, in the order in which it comes out. If there is no such order, the
    /// error says which units are still present when no more can come out.
    pub fn take_apart(&self) -> Result<Vec<Removal>, Vec<bool>> {
        let greedy = self.take_apart_greedily(|_| None)?;
        let work = Cell::new(0);
        let successors = |state: &State| {
            work.set(work.get() + self.units.len());
            let moves = if work.get() > MAX_WORK {
                Vec::new()
            } else {
                self.moves(state)
            };
            moves.into_iter().map(|taken| (taken.next, taken.cost))
        };
        let Some((path, _)) = astar(
            &self.start(),
            successors,
            |state| self.lower_bound(state),
            |state| self.is_goal(state),
        ) else {
            return Ok(greedy);
        };
        let move_between = |pair: &[State]| {
            let mut moves = self.moves(&pair[0]).into_iter();
            moves.find(|taken| taken.next == pair[1])
        };
        let moves = path.windows(2).filter_map(move_between);
        Ok(moves.flat_map(|taken| taken.removals).collect())
    }

    /// For an assembly that cannot be taken apart: whenever nothing can come out, removes the least
    /// blocked unit anyway. Returns the removals, and the units that were forced out like that.
    pub fn force_apart(&self) -> (Vec<Removal>, Vec<usize>) {
        let mut trapped = Vec::new();
        let force = |present: &[bool]| {
            let unit = self
                .remaining(present)
                .filter(|&unit| self.leaves_rest_supported(unit, present))
                .min_by_key(|&unit| self.fewest_blockers(unit, present))
                .or(self.remaining(present).next())?;
            trapped.push(unit);
            Some((unit, self.mating_directions(unit, present)[0]))
        };
        let removals = self.take_apart_greedily(force);
        (removals.unwrap_or_default(), trapped)
    }

    /// Always takes the cheapest move. Where there is none, `force` may name a removal.
    fn take_apart_greedily(
        &self,
        mut force: impl FnMut(&[bool]) -> Option<Removal>,
    ) -> Result<Vec<Removal>, Vec<bool>> {
        let (mut state, mut removals) = (self.start(), Vec::new());
        while !self.is_goal(&state) {
            let moves = self.moves(&state).into_iter();
            if let Some(cheapest) = moves.min_by_key(|taken| taken.cost) {
                state = cheapest.next;
                removals.extend(cheapest.removals);
            } else {
                let removal = force(&state.present).ok_or_else(|| state.present.clone())?;
                state.present[removal.0] = false;
                removals.push(removal);
            }
        }
        Ok(removals)
    }

    fn start(&self) -> State {
        State {
            present: vec![true; self.units.len()],
            last: None,
        }
    }

    fn is_goal(&self, state: &State) -> bool {
        self.remaining(&state.present).next().is_none()
    }

    /// The A* heuristic. A screw or nut can move in only one direction, and each such direction
    /// other than the current one takes a turn.
    fn lower_bound(&self, state: &State) -> Cost {
        let mut directions: IndexSet<_> = self
            .remaining(&state.present)
            .filter(|&unit| self.role(unit).fastens())
            .map(|unit| direction_key(self.mating_directions(unit, &state.present)[0]))
            .collect();
        match state.last {
            Some((last, _)) => drop(directions.swap_remove(&last)),
            // The first move takes no turn, whatever its direction.
            None => drop(directions.pop()),
        }
        directions.len() as Cost * self.constraints.penalties.turn
    }

    /// One move for each direction and tool with which some unit is ready to come out.
    fn moves(&self, state: &State) -> Vec<Move> {
        let present = &state.present;
        let mut options = IndexMap::new();
        for unit in self.remaining(present) {
            for direction in self.mating_directions(unit, present) {
                let key = (direction_key(direction), self.handling(unit).tool);
                if !options.contains_key(&key) && self.is_ready(unit, direction, present) {
                    options.insert(key, direction);
                }
            }
        }
        let mut batches: Vec<_> = options
            .into_iter()
            .map(|((_, tool), direction)| self.remove_all(direction, tool, present.clone()))
            .collect();
        if batches.is_empty() {
            batches.extend(self.last_resort(present).map(|removal| vec![removal]));
        }
        batches
            .into_iter()
            .map(|removals| self.move_of(state, removals))
            .collect()
    }

    /// The first unit that can come out at all: sideways, or against the usual order.
    fn last_resort(&self, present: &[bool]) -> Option<Removal> {
        self.remaining(present).find_map(|unit| {
            let mut directions = self.all_directions(unit, present).into_iter();
            let direction = directions.find(|&direction| self.is_free(unit, direction, present))?;
            Some((unit, direction))
        })
    }

    /// `removals` must not be empty, and must share a direction and a tool.
    fn move_of(&self, state: &State, removals: Vec<Removal>) -> Move {
        let penalties = &self.constraints.penalties;
        let (unit, direction) = removals[0];
        let (key, tool) = (direction_key(direction), self.handling(unit).tool);
        let (last_key, last_tool) = state.last.unwrap_or((key, tool));
        let is_preferred = key == direction_key(penalties.preferred_direction);
        let cost = Cost::from(key != last_key) * penalties.turn
            + Cost::from(tool != last_tool) * penalties.tool_change
            + Cost::from(!is_preferred) * penalties.other_direction;
        let mut present = state.present.clone();
        for &(unit, _) in &removals {
            present[unit] = false;
        }
        Move {
            next: State {
                present,
                last: Some((key, tool)),
            },
            cost,
            removals,
        }
    }

    /// Takes out every unit that is or becomes ready for this tool and direction.
    fn remove_all(&self, direction: DVec3, tool: usize, mut present: Vec<bool>) -> Vec<Removal> {
        let mut removals = Vec::new();
        loop {
            let before = removals.len();
            for &unit in &self.movable {
                let mates_this_way = |present: &[bool]| {
                    let mut own = self.mating_directions(unit, present).into_iter();
                    own.any(|own| direction_key(own) == direction_key(direction))
                };
                if present[unit]
                    && self.handling(unit).tool == tool
                    && mates_this_way(&present)
                    && self.is_ready(unit, direction, &present)
                {
                    present[unit] = false;
                    removals.push((unit, direction));
                }
            }
            if removals.len() == before {
                return removals;
            }
        }
    }
}
