//! The problem in the form that the searches use: flat, densely numbered, equal tasks merged.
//!
//! A task becomes a [`Job`], a step an [`Op`] and a way a [`Choice`]. What a plan pays between two
//! steps depends only on their [`Config`]s.

use std::ops::Range;

use super::problem::{Cost, Machine};

pub type JobId = usize;
pub type OpId = usize;
pub type ConfigId = usize;
pub type LabelId = usize;
/// Something that costs to enter: a machine, a setup on it, or a tool in that setup (a station).
pub type Facility = u32;
/// A bit for each of some [`Model::legs`].
pub type LegSet = u32;

/// Any one cost counts as at most this, so that sums of millions cannot overflow.
pub const DEAREST: Cost = 1 << 38;
/// Dearer than any plan, yet safe to add to.
pub const NEVER: Cost = Cost::MAX / 4;
/// The config before the first step.
pub const START: ConfigId = 0;
/// Stands for the facility or tool that a loose config lacks.
pub const NOTHING: u32 = 0;
/// The most that [`Model::legs`] can be.
pub const MOST_LEGS: usize = 7;

#[derive(Clone, Default)]
pub struct Model {
    pub jobs: Vec<Job>,
    /// Chain after chain, so the op before `op` in its chain is `op - 1`.
    pub ops: Vec<Op>,
    pub configs: Vec<Config>,
    /// Per config, the ops that can be done in it and their cost there.
    pub users: Vec<Vec<(OpId, Cost)>>,
    /// Per tool, the configs of steps that use it.
    pub with_tool: Vec<Vec<ConfigId>>,
    pub labels: Vec<Label>,
    pub groups: Vec<Group>,
    /// Per facility, the part of a change's cost that entering it is sure to bring.
    pub prices: Vec<Cost>,
    /// Stages are numbered from zero.
    pub stages: u32,
    /// If not zero, the machines are the facilities from one to this, and every plan visits each
    /// of them once, in that order.
    pub legs: Facility,
}

/// Equal tasks, done side by side.
#[derive(Clone)]
pub struct Job {
    /// Ascending, and never empty.
    pub tasks: Vec<usize>,
    /// Cheapest first, and never empty.
    pub chains: Vec<Range<OpId>>,
    pub group: Option<usize>,
}

#[derive(Clone)]
pub struct Op {
    pub job: JobId,
    /// The index of the chain in the task.
    pub chain: usize,
    /// The index of the step in the chain.
    pub step: usize,
    pub last: bool,
    /// Cheapest first, never empty, and at most one per config.
    pub choices: Vec<Choice>,
    /// The least that this op and the rest of its chain cost, without changes.
    pub rest: Cost,
    pub follows: Vec<LabelId>,
    /// The labels that the job no longer holds back once this op is done.
    pub releases: Vec<LabelId>,
    pub stage: u32,
    pub rank: u32,
    /// The first op of the job whose chain is the same up to here. Doing one twin does all, which
    /// puts off the choice between their chains.
    pub twin: OpId,
}

#[derive(Clone, Copy)]
pub struct Choice {
    /// For all tasks of the job.
    pub cost: Cost,
    pub config: ConfigId,
    /// The config's, repeated here for the bound's inner loop.
    pub at: Place,
    /// The index of the way in the step.
    pub mode: u32,
}

/// Three facilities, each within the one before.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
pub struct Place {
    pub machine: Facility,
    pub setup: Facility,
    pub station: Facility,
}

/// The state of the shop during a step.
///
/// A *loose* config lies between steps and lacks something. A *phase* lacks only the tool: it is
/// the part of a setup that has one rank and stage. The others have given up the setup, then the
/// tool too, then the machine too.
#[derive(Clone, Copy, Default)]
pub struct Config {
    pub at: Place,
    /// Never shared between machines.
    pub tool: u32,
    pub rank: u32,
    pub stage: u32,
    /// In a model with legs, the machine that the part is on or goes to next. Otherwise zero.
    pub leg: Facility,
    pub rates: Machine,
    /// What is left after giving up the setup, or else the tool, or else the machine.
    pub looser: Option<ConfigId>,
    /// The phase that this config lies in or is.
    pub phase: ConfigId,
}

/// Every releaser that is in the plan comes before every follower of another job.
#[derive(Clone, Default)]
pub struct Label {
    pub releasers: Vec<OpId>,
    pub followers: Vec<OpId>,
}

/// Jobs whose last ops share a setup.
#[derive(Clone)]
pub struct Group {
    pub jobs: Vec<JobId>,
    /// The first of the problem's sets that went into this group.
    pub set: usize,
}

impl Model {
    /// The cost of the changes between two configs. It obeys the triangle inequality.
    pub fn switch(&self, from: ConfigId, to: ConfigId) -> Cost {
        self.configs[from].switch(&self.configs[to])
    }

    /// Whether an op is one of those that must share a setup.
    pub fn ends_in_group(&self, id: OpId) -> bool {
        self.ops[id].last && self.jobs[self.ops[id].job].group.is_some()
    }

    /// The ops that `id` directly waits for, if they are in the plan.
    pub fn earlier(&self, id: OpId) -> impl Iterator<Item = OpId> {
        let op = &self.ops[id];
        let releasers = op
            .follows
            .iter()
            .flat_map(|&label| &self.labels[label].releasers);
        let foreign = releasers
            .copied()
            .filter(|&other| self.ops[other].job != op.job);
        foreign.chain((op.step > 0).then(|| id - 1))
    }

    /// The ops that directly wait for `id`, if they are in the plan.
    pub fn later(&self, id: OpId) -> impl Iterator<Item = OpId> {
        let op = &self.ops[id];
        let followers = op
            .releases
            .iter()
            .flat_map(|&label| &self.labels[label].followers);
        let foreign = followers
            .copied()
            .filter(|&other| self.ops[other].job != op.job);
        foreign.chain((!op.last).then_some(id + 1))
    }
}

impl Op {
    pub fn cheapest(&self) -> Cost {
        self.choices[0].cost
    }

    /// The least that the op costs on `leg` or later.
    pub fn cheapest_from(&self, leg: Facility) -> Cost {
        let open = self.choices.iter().find(|choice| choice.at.machine >= leg);
        open.map_or(NEVER, |choice| choice.cost)
    }

    pub fn choice_in(&self, config: ConfigId) -> Option<&Choice> {
        self.choices.iter().find(|choice| choice.config == config)
    }
}

impl Place {
    /// From the outside in.
    pub fn levels(self) -> [Facility; 3] {
        [self.machine, self.setup, self.station]
    }

    pub fn includes(self, facility: Facility) -> bool {
        self.levels().contains(&facility)
    }
}

impl Config {
    pub fn keeps_setup(&self, next: &Self) -> bool {
        (self.at.setup == next.at.setup) & (self.rank <= next.rank)
    }

    pub fn switch(&self, next: &Self) -> Cost {
        next.rates.arrival * Cost::from(self.at.machine != next.at.machine)
            + next.rates.setup * Cost::from(!self.keeps_setup(next))
            + next.rates.tool_change * Cost::from(self.tool != next.tool)
    }
}
