//! Putting a lifted job back where it costs least.
//!
//! Each op of a chain joins a run or opens one in a gap. A dynamic program over the ops and the
//! slots finds the cheapest placement, and the cheapest chain wins.

use std::ops::Range;

use crate::sequence::draft::{Draft, UNUSED};
use crate::sequence::model::{Choice, ConfigId, Facility, JobId, Model, NEVER, NOTHING, OpId};
use crate::sequence::problem::Cost;
use crate::sequence::random::Random;
use crate::sequence::window::Windows;

/// Steers an insertion away from the greedy choice.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Nudge {
    None,
    /// Use this facility wherever an op can, in a chain that can.
    Towards(Facility),
    /// Use this facility only where an op has no other.
    AwayFrom(Facility),
    /// Use the machine on which an op itself costs least.
    Thrifty,
}

/// The cheapest placement of a chain up to one op, with that op in one slot.
#[derive(Clone, Copy)]
struct Cell {
    total: Cost,
    usage: Cost,
    slot: usize,
    config: ConfigId,
    /// The cell of the op before.
    previous: Option<usize>,
}

pub struct Inserter<'a> {
    model: &'a Model,
    windows: Windows<'a>,
    /// Op after op, each by ascending slot.
    cells: Vec<Cell>,
    /// The cells of the best placement so far, last op first.
    best: Vec<Cell>,
    /// The choices open to the op in hand, and the same as costs per config.
    choices: Vec<Choice>,
    cost_in: Vec<Cost>,
}

impl<'a> Inserter<'a> {
    pub fn new(model: &'a Model) -> Self {
        Self {
            model,
            windows: Windows::new(model),
            cells: Vec::new(),
            best: Vec::new(),
            choices: Vec::new(),
            cost_in: vec![NEVER; model.configs.len()],
        }
    }

    /// The work done so far, which the caller adds its own to.
    pub fn work(&mut self) -> &mut u64 {
        &mut self.windows.work
    }

    /// Moves a stretch of runs to the cheapest other gap, if precedence leaves it one.
    pub fn shift(&mut self, draft: &mut Draft, block: Range<usize>, random: &mut Random) -> bool {
        let model = self.model;
        let (first, last) = (draft.runs[block.start], draft.runs[block.end - 1]);
        let detour = |gap: usize| {
            let onward = |from| {
                draft
                    .runs
                    .get(gap)
                    .map_or(0, |&after| model.switch(from, after))
            };
            (model.switch(draft.before(gap), first) + onward(last))
                .saturating_sub(onward(draft.before(gap)))
        };
        let gaps = self.windows.gaps(draft, block.clone());
        self.windows.work += 2 * gaps.clone().count() as u64;
        let elsewhere = gaps.filter(|&gap| gap < block.start || gap > block.end);
        match elsewhere.min_by_key(|&gap| (detour(gap), random.next())) {
            Some(gap) if gap < block.start => draft.swap_runs(gap, block.start, block.end),
            Some(gap) => draft.swap_runs(block.start, block.end, gap),
            None => return false,
        }
        true
    }

    /// Inserts the job if it fits for less than `limit`, and returns what that added to the cost.
    pub fn insert(
        &mut self,
        draft: &mut Draft,
        job: JobId,
        nudge: Nudge,
        mut limit: Cost,
        random: &mut Random,
    ) -> Option<Cost> {
        let model = self.model;
        draft.run_of[draft.chains[job].clone()].fill(UNUSED);
        let mut taken = None;
        for chain in &model.jobs[job].chains {
            if model.ops[chain.start].rest >= limit {
                break;
            }
            if let Nudge::Towards(facility) = nudge
                && !model.ops[chain.clone()]
                    .iter()
                    .flat_map(|op| &op.choices)
                    .any(|choice| choice.at.includes(facility))
            {
                continue;
            }
            if let Some(last) = self.place_chain(draft, chain.clone(), nudge, limit, random) {
                limit = self.cells[last].total;
                taken = Some(chain.clone());
                self.best.clear();
                let cells = std::iter::successors(Some(last), |&cell| self.cells[cell].previous);
                self.best.extend(cells.map(|cell| self.cells[cell]));
            }
        }
        self.apply_best(draft, job, taken?);
        Some(limit)
    }

    fn apply_best(&mut self, draft: &mut Draft, job: JobId, chain: Range<OpId>) {
        // Last op first, so that opening a run shifts no slot that is still to be filled.
        for (op, cell) in chain.clone().rev().zip(&self.best) {
            let mut run = cell.slot / 2;
            // A gap beside a run of the same config ties with that run, which is then joined.
            if draft.runs.get(run) != Some(&cell.config) {
                let is_first_in_gap =
                    cell.previous.is_none() || self.best[chain.end - op].slot != cell.slot;
                if is_first_in_gap && draft.before(run) == cell.config {
                    run -= 1;
                } else {
                    draft.open_run(run, cell.config);
                    self.windows.work += self.model.ops.len() as u64 / 8;
                }
            }
            draft.run_of[op] = run as u32;
        }
        draft.usage[job] = self.best.iter().map(|cell| cell.usage).sum();
        draft.chains[job] = chain;
    }

    /// The last cell of the cheapest placement below `limit`.
    fn place_chain(
        &mut self,
        draft: &Draft,
        chain: Range<OpId>,
        nudge: Nudge,
        limit: Cost,
        random: &mut Random,
    ) -> Option<usize> {
        self.cells.clear();
        let mut row = 0..0;
        for op in chain {
            let start = self.cells.len();
            self.open_choices(draft, op, nudge);
            self.fill_row(draft, op, row, limit);
            for choice in &self.choices {
                self.cost_in[choice.config] = NEVER;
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

    /// Narrows an op's choices to the setup of its group, or else as the nudge asks.
    fn open_choices(&mut self, draft: &Draft, id: OpId, nudge: Nudge) {
        let (model, op) = (self.model, &self.model.ops[id]);
        let group = model.jobs[op.job].group.filter(|_| op.last);
        let mates = group.iter().flat_map(|&group| &model.groups[group].jobs);
        let pinned = mates
            .filter_map(|&mate| draft.run(draft.chains[mate].end - 1))
            .next();
        let (facility, wanted) = match (pinned, nudge) {
            (Some(run), _) => (model.configs[draft.runs[run]].at.setup, true),
            (None, Nudge::Towards(facility)) => (facility, true),
            (None, Nudge::AwayFrom(facility)) => (facility, false),
            (None, Nudge::Thrifty) => (op.choices[0].at.machine, true),
            (None, Nudge::None) => (NOTHING, false),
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

    /// Adds the cells of an op, given the cells `above` of the op before it.
    fn fill_row(&mut self, draft: &Draft, id: OpId, mut above: Range<usize>, limit: Cost) {
        let op = &self.model.ops[id];
        let mut limit = limit.saturating_sub(op.rest - op.cheapest());
        let slots = self.windows.slots(draft, id);
        self.windows.work += slots.len() as u64;
        if op.step == 0 && op.last {
            // Joining a run is usually best, and knowing its cost spares trying most gaps.
            let runs = draft
                .runs
                .get(slots.start / 2..slots.end / 2)
                .unwrap_or_default();
            limit = runs
                .iter()
                .fold(limit, |limit, &config| limit.min(self.cost_in[config] + 1));
        }
        // The cheapest cell of the op before that lies in an earlier slot.
        let (mut lead, mut lead_total) = (None, if op.step == 0 { 0 } else { NEVER });
        for slot in slots {
            // In a run, the op before may share the slot at no cost.
            let reach = slot + slot % 2;
            while !above.is_empty() && self.cells[above.start].slot < reach {
                if self.cells[above.start].total < lead_total {
                    (lead, lead_total) = (Some(above.start), self.cells[above.start].total);
                }
                above.start += 1;
            }
            let mut best = Cell {
                total: limit,
                usage: 0,
                slot,
                config: 0,
                previous: None,
            };
            if slot % 2 == 1 {
                let config = draft.runs[slot / 2];
                let usage = self.cost_in[config];
                best = Cell {
                    total: lead_total + usage,
                    usage,
                    slot,
                    config,
                    previous: lead,
                };
            } else {
                let after = draft.runs.get(slot / 2).copied();
                self.try_gap(&mut best, draft.before(slot / 2), after, lead, lead_total);
                if !above.is_empty() && self.cells[above.start].slot == slot {
                    let Cell { config, total, .. } = self.cells[above.start];
                    self.try_gap(&mut best, config, after, Some(above.start), total);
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
        let configs = &self.model.configs;
        let (before, after) = (&configs[before], after.map(|after| &configs[after]));
        let direct = after.map_or(0, |after| before.switch(after));
        for choice in &self.choices {
            if so_far + choice.cost >= best.total {
                break;
            }
            self.windows.work += 1;
            let via = &configs[choice.config];
            let detour = (before.switch(via) + after.map_or(0, |after| via.switch(after)))
                .saturating_sub(direct);
            let total = so_far + choice.cost + detour;
            if total < best.total {
                *best = Cell {
                    total,
                    usage: choice.cost,
                    config: choice.config,
                    previous,
                    ..*best
                };
            }
        }
    }
}
