//! The recreate step of ruin-and-recreate: cheapest insertion of a removed job, by dynamic
//! programming.
//!
//! Each op of a chain either joins a run or opens a new one in a gap. The dynamic program has a row
//! for each op and a column for each slot, and finds the cheapest placement of the chain within its
//! precedence windows. The cheapest chain wins.

use std::ops::Range;

use crate::sequence::compiled::{
    Choice, CompiledProblem, ConfigId, Facility, INFINITE, JobId, OpId, UNSET,
};
use crate::sequence::problem::Cost;
use crate::sequence::random::Random;
use crate::sequence::schedule::{Schedule, UNUSED};
use crate::sequence::window::PrecedenceWindows;

/// Steers an insertion away from the greedy choice.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Bias {
    None,
    /// Choose a chain that can use this facility, and use it for every op that can.
    Towards(Facility),
    /// Use this facility only where an op has no other.
    AwayFrom(Facility),
    /// Use the machine on which an op itself costs least.
    CheapestMachine,
}

/// A cell of the dynamic program: the cheapest placement of a chain up to one op, with that op in
/// one slot.
#[derive(Clone, Copy)]
struct Cell {
    total: Cost,
    op_cost: Cost,
    slot: usize,
    config: ConfigId,
    /// The cell of the previous op in this placement.
    previous: Option<usize>,
}

pub struct Inserter<'a> {
    problem: &'a CompiledProblem,
    windows: PrecedenceWindows<'a>,
    /// The rows of the dynamic program, one after another, each sorted by slot.
    cells: Vec<Cell>,
    /// The cells of the best placement so far, last op first.
    best: Vec<Cell>,
    /// The choices allowed for the current op, and its cost in each config.
    choices: Vec<Choice>,
    cost_in: Vec<Cost>,
}

impl<'a> Inserter<'a> {
    pub fn new(problem: &'a CompiledProblem) -> Self {
        Self {
            problem,
            windows: PrecedenceWindows::new(problem),
            cells: Vec::new(),
            best: Vec::new(),
            choices: Vec::new(),
            cost_in: vec![INFINITE; problem.configs.len()],
        }
    }

    /// The counter of work done, to which the caller also adds its own.
    pub fn work(&mut self) -> &mut u64 {
        &mut self.windows.work
    }

    /// Moves a block of runs to the cheapest other gap. Returns false if precedence allows none.
    pub fn shift(
        &mut self,
        schedule: &mut Schedule,
        block: Range<usize>,
        random: &mut Random,
    ) -> bool {
        let problem = self.problem;
        let (first, last) = (schedule.runs[block.start], schedule.runs[block.end - 1]);
        let detour = |gap: usize| {
            let onward = |from| {
                schedule
                    .runs
                    .get(gap)
                    .map_or(0, |&after| problem.changeover(from, after))
            };
            (problem.changeover(schedule.before(gap), first) + onward(last))
                .saturating_sub(onward(schedule.before(gap)))
        };
        let gaps = self.windows.gaps(schedule, block.clone());
        self.windows.work += 2 * gaps.clone().count() as u64;
        let elsewhere = gaps.filter(|&gap| gap < block.start || gap > block.end);
        match elsewhere.min_by_key(|&gap| (detour(gap), random.next())) {
            Some(gap) if gap < block.start => schedule.swap_runs(gap, block.start, block.end),
            Some(gap) => schedule.swap_runs(block.start, block.end, gap),
            None => return false,
        }
        true
    }

    /// Inserts the job if it fits for less than `limit`, and returns what that added to the cost.
    pub fn insert(
        &mut self,
        schedule: &mut Schedule,
        job: JobId,
        bias: Bias,
        mut limit: Cost,
        random: &mut Random,
    ) -> Option<Cost> {
        let problem = self.problem;
        schedule.run_of[schedule.chains[job].clone()].fill(UNUSED);
        let mut taken = None;
        for chain in &problem.jobs[job].chains {
            if problem.ops[chain.start].tail_cost >= limit {
                break;
            }
            if let Bias::Towards(facility) = bias
                && !problem.ops[chain.clone()]
                    .iter()
                    .flat_map(|op| &op.choices)
                    .any(|choice| choice.at.includes(facility))
            {
                continue;
            }
            if let Some(last) = self.place_chain(schedule, chain.clone(), bias, limit, random) {
                limit = self.cells[last].total;
                taken = Some(chain.clone());
                self.best.clear();
                let cells = std::iter::successors(Some(last), |&cell| self.cells[cell].previous);
                self.best.extend(cells.map(|cell| self.cells[cell]));
            }
        }
        self.apply_best(schedule, job, taken?);
        Some(limit)
    }

    fn apply_best(&mut self, schedule: &mut Schedule, job: JobId, chain: Range<OpId>) {
        // Place the last op first, so that inserting a run shifts no slot that is still to be
        // filled.
        for (op, cell) in chain.clone().rev().zip(&self.best) {
            let mut run = cell.slot / 2;
            // A gap next to a run of the same config costs the same as that run, so join the run.
            if schedule.runs.get(run) != Some(&cell.config) {
                let is_first_in_gap =
                    cell.previous.is_none() || self.best[chain.end - op].slot != cell.slot;
                if is_first_in_gap && schedule.before(run) == cell.config {
                    run -= 1;
                } else {
                    schedule.insert_run(run, cell.config);
                    self.windows.work += self.problem.ops.len() as u64 / 8;
                }
            }
            schedule.run_of[op] = run as u32;
        }
        schedule.op_cost[job] = self.best.iter().map(|cell| cell.op_cost).sum();
        schedule.chains[job] = chain;
    }

    /// Runs the dynamic program, and returns the last cell of the cheapest placement below `limit`.
    fn place_chain(
        &mut self,
        schedule: &Schedule,
        chain: Range<OpId>,
        bias: Bias,
        limit: Cost,
        random: &mut Random,
    ) -> Option<usize> {
        self.cells.clear();
        let mut row = 0..0;
        for op in chain {
            let start = self.cells.len();
            self.select_choices(schedule, op, bias);
            self.fill_row(schedule, op, row, limit);
            for choice in &self.choices {
                self.cost_in[choice.config] = INFINITE;
            }
            row = start..self.cells.len();
            if row.is_empty() {
                return None;
            }
        }
        let least = row.clone().map(|cell| self.cells[cell].total).min()?;
        let mut ties = row.filter(|&cell| self.cells[cell].total == least);
        ties.nth(random.below(ties.clone().count()))
    }

    /// Restricts an op's choices to the setup that its group already uses, or else as the bias
    /// asks.
    fn select_choices(&mut self, schedule: &Schedule, id: OpId, bias: Bias) {
        let (problem, op) = (self.problem, &self.problem.ops[id]);
        let group = problem.jobs[op.job].group.filter(|_| op.last);
        let members = group.iter().flat_map(|&group| &problem.groups[group].jobs);
        let pinned = members
            .filter_map(|&member| schedule.run(schedule.chains[member].end - 1))
            .next();
        let (facility, wanted) = match (pinned, bias) {
            (Some(run), _) => (problem.configs[schedule.runs[run]].at.setup, true),
            (None, Bias::Towards(facility)) => (facility, true),
            (None, Bias::AwayFrom(facility)) => (facility, false),
            (None, Bias::CheapestMachine) => (op.choices[0].at.machine, true),
            (None, Bias::None) => (UNSET, false),
        };
        self.choices.clear();
        self.choices.extend(
            op.choices
                .iter()
                .filter(|choice| choice.at.includes(facility) == wanted),
        );
        if self.choices.is_empty() {
            self.choices.extend_from_slice(&op.choices);
        }
        for choice in &self.choices {
            self.cost_in[choice.config] = choice.cost;
        }
        self.windows.work += 20 + op.choices.len() as u64;
    }

    /// Adds the row of an op, given the row of the previous op.
    fn fill_row(
        &mut self,
        schedule: &Schedule,
        id: OpId,
        mut previous_row: Range<usize>,
        limit: Cost,
    ) {
        let op = &self.problem.ops[id];
        let mut limit = limit.saturating_sub(op.tail_cost - op.cheapest());
        let slots = self.windows.slots(schedule, id);
        self.windows.work += slots.len() as u64;
        if op.step == 0 && op.last {
            // Joining a run is usually best, and its cost is a bound that prunes most gaps.
            let runs = schedule
                .runs
                .get(slots.start / 2..slots.end / 2)
                .unwrap_or_default();
            limit = runs
                .iter()
                .fold(limit, |limit, &config| limit.min(self.cost_in[config] + 1));
        }
        // The cheapest cell of the previous op in an earlier slot.
        let (mut previous, mut previous_total) = (None, if op.step == 0 { 0 } else { INFINITE });
        for slot in slots {
            // Within a run, the previous op may share the slot at no cost.
            let reach = slot + slot % 2;
            while !previous_row.is_empty() && self.cells[previous_row.start].slot < reach {
                if self.cells[previous_row.start].total < previous_total {
                    (previous, previous_total) = (
                        Some(previous_row.start),
                        self.cells[previous_row.start].total,
                    );
                }
                previous_row.start += 1;
            }
            let mut best = Cell {
                total: limit,
                op_cost: 0,
                slot,
                config: 0,
                previous: None,
            };
            if slot % 2 == 1 {
                let config = schedule.runs[slot / 2];
                let op_cost = self.cost_in[config];
                best = Cell {
                    total: previous_total + op_cost,
                    op_cost,
                    slot,
                    config,
                    previous,
                };
            } else {
                let after = schedule.runs.get(slot / 2).copied();
                self.try_gap(
                    &mut best,
                    schedule.before(slot / 2),
                    after,
                    previous,
                    previous_total,
                );
                if !previous_row.is_empty() && self.cells[previous_row.start].slot == slot {
                    let Cell { config, total, .. } = self.cells[previous_row.start];
                    self.try_gap(&mut best, config, after, Some(previous_row.start), total);
                }
            }
            if best.total < limit {
                self.cells.push(best);
                if op.last {
                    limit = best.total + 1;
                }
            }
        }
    }

    /// Improves `best` by a new run between the configs `before` and `after`.
    #[inline]
    fn try_gap(
        &mut self,
        best: &mut Cell,
        before: ConfigId,
        after: Option<ConfigId>,
        previous: Option<usize>,
        so_far: Cost,
    ) {
        if so_far + self.choices[0].cost >= best.total {
            return;
        }
        let configs = &self.problem.configs;
        let (before, after) = (&configs[before], after.map(|after| &configs[after]));
        let direct = after.map_or(0, |after| before.changeover(after));
        for choice in &self.choices {
            if so_far + choice.cost >= best.total {
                break;
            }
            self.windows.work += 1;
            let via = &configs[choice.config];
            let detour = (before.changeover(via) + after.map_or(0, |after| via.changeover(after)))
                .saturating_sub(direct);
            let total = so_far + choice.cost + detour;
            if total < best.total {
                *best = Cell {
                    total,
                    op_cost: choice.cost,
                    config: choice.config,
                    previous,
                    ..*best
                };
            }
        }
    }
}
