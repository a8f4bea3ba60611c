//! The problem in the form that the searches use: flat arrays with dense indices, and equal tasks
//! merged.
//!
//! A set of equal tasks becomes a [`Job`], a step becomes an [`Op`] (operation), and a mode becomes
//! a [`Choice`]. The changeover cost between two operations depends only on their [`Config`]s.

use std::ops::Range;

use super::problem::{Cost, Machine};

pub type JobId = usize;
pub type OpId = usize;
pub type ConfigId = usize;
pub type LabelId = usize;
/// Something that has a cost to open, as in facility location: a machine, a setup on a machine, or
/// a tool within a setup (a *tooling*).
pub type Facility = u32;
/// A bit set of machine visits, which are numbered from one.
pub type VisitSet = u32;

/// Every single cost is capped at this, so that sums of millions cannot overflow.
pub const MAX_COST: Cost = 1 << 38;
/// Greater than the cost of any plan, yet small enough to add to.
pub const INFINITE: Cost = Cost::MAX / 4;
/// The config before the first step.
pub const START: ConfigId = 0;
/// Stands for the facility or tool that a partial config leaves open.
pub const UNSET: u32 = 0;
/// The limit on [`CompiledProblem::visit_count`].
pub const MAX_VISITS: usize = 7;

#[derive(Clone, Default)]
pub struct CompiledProblem {
    pub jobs: Vec<Job>,
    /// Stored chain by chain, so the op before `op` in its chain is `op - 1`.
    pub ops: Vec<Op>,
    pub configs: Vec<Config>,
    /// For each config, the ops that can be done in it and their cost there.
    pub users: Vec<Vec<(OpId, Cost)>>,
    /// For each tool, the configs that use it.
    pub with_tool: Vec<Vec<ConfigId>>,
    pub labels: Vec<Label>,
    pub groups: Vec<Group>,
    /// For each facility, the part of the changeover cost that entering it always incurs.
    pub opening_costs: Vec<Cost>,
    /// The number of stages. They are numbered from zero.
    pub stages: u32,
    /// Zero, unless the machine order is fixed. Then the facilities from one to this number are the
    /// machine visits, and every plan makes each of them once, in that order.
    pub visit_count: Facility,
}

/// Equal tasks that are planned as one: each step is done for all of them in a row.
#[derive(Clone)]
pub struct Job {
    /// Indices into the problem's tasks. They are ascending, and there is at least one.
    pub tasks: Vec<usize>,
    /// The alternative chains, cheapest first. There is at least one.
    pub chains: Vec<Range<OpId>>,
    pub group: Option<usize>,
}

/// One step of one chain of a job.
#[derive(Clone)]
pub struct Op {
    pub job: JobId,
    /// The index of the chain in the task.
    pub chain: usize,
    /// The index of the step in the chain.
    pub step: usize,
    /// Whether it ends its chain.
    pub last: bool,
    /// Sorted by cost. There is at least one, and at most one for each config.
    pub choices: Vec<Choice>,
    /// The least cost of this op and the rest of its chain, without changeovers.
    pub tail_cost: Cost,
    pub follows: Vec<LabelId>,
    /// The precedence labels that this job stops blocking once this op is done.
    pub releases: Vec<LabelId>,
    pub stage: u32,
    pub rank: u32,
    /// Where chains of a job begin with the same steps, the op at this position in the first of
    /// them. Doing it counts for all those chains, which postpones the choice between them.
    pub representative: OpId,
}

/// A mode of an op.
#[derive(Clone, Copy)]
pub struct Choice {
    /// The cost for all tasks of the job together.
    pub cost: Cost,
    pub config: ConfigId,
    /// A copy of the config's facilities, which saves a lookup in the lower bound's inner loop.
    pub at: Facilities,
    /// The index of the mode in the step.
    pub mode: u32,
}

/// The three nested facilities that a step uses: a machine, a setup on it, and a tool in that
/// setup.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
pub struct Facilities {
    pub machine: Facility,
    pub setup: Facility,
    pub tooling: Facility,
}

/// The machine, setup and tool in use during a step.
///
/// A *partial* config is a state between two steps that leaves something open. A *phase* leaves
/// only the tool open: it is the part of a setup that has one rank and one stage. The other partial
/// configs leave open the setup, then also the tool, and then also the machine.
#[derive(Clone, Copy, Default)]
pub struct Config {
    pub at: Facilities,
    /// Tools are numbered separately for each machine, so a change of machine is also one of tool.
    pub tool: u32,
    pub rank: u32,
    pub stage: u32,
    /// If the machine order is fixed, the visit that is under way or comes next. Otherwise zero.
    pub visit: Facility,
    /// The changeover costs of its machine.
    pub rates: Machine,
    /// The partial config that results from giving up the setup, or else the tool, or else the
    /// machine.
    pub relaxed: Option<ConfigId>,
    /// The phase that contains this config. For a phase, that is itself.
    pub phase: ConfigId,
}

/// A precedence constraint: every planned op in `releasers` comes before every op of another job in
/// `followers`.
#[derive(Clone, Default)]
pub struct Label {
    pub releasers: Vec<OpId>,
    pub followers: Vec<OpId>,
}

/// Jobs whose last ops must share a setup.
#[derive(Clone)]
pub struct Group {
    pub jobs: Vec<JobId>,
    /// The first of the sets in [`super::Problem::together`] that were merged into this group.
    pub set: usize,
}

impl CompiledProblem {
    /// The cost of changing from one config to another. It obeys the triangle inequality.
    pub fn changeover(&self, from: ConfigId, to: ConfigId) -> Cost {
        self.configs[from].changeover(&self.configs[to])
    }

    /// Whether an op is the last of a job in a group, and so must share a setup with others.
    pub fn ends_in_group(&self, id: OpId) -> bool {
        self.ops[id].last && self.jobs[self.ops[id].job].group.is_some()
    }

    /// The ops that `id` directly waits for, if they are in the plan.
    pub fn predecessors(&self, id: OpId) -> impl Iterator<Item = OpId> {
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
    pub fn successors(&self, id: OpId) -> impl Iterator<Item = OpId> {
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

    /// The op's least cost on machine visit `visit` or a later one.
    pub fn cheapest_from(&self, visit: Facility) -> Cost {
        let open = self
            .choices
            .iter()
            .find(|choice| choice.at.machine >= visit);
        open.map_or(INFINITE, |choice| choice.cost)
    }

    pub fn choice_in(&self, config: ConfigId) -> Option<&Choice> {
        self.choices.iter().find(|choice| choice.config == config)
    }
}

impl Facilities {
    /// The machine, the setup and the tooling. A *level* is an index into this array.
    pub fn levels(self) -> [Facility; 3] {
        [self.machine, self.setup, self.tooling]
    }

    pub fn includes(self, facility: Facility) -> bool {
        self.levels().contains(&facility)
    }
}

impl Config {
    pub fn keeps_setup(&self, next: &Self) -> bool {
        (self.at.setup == next.at.setup) & (self.rank <= next.rank)
    }

    pub fn changeover(&self, next: &Self) -> Cost {
        next.rates.arrival * Cost::from(self.at.machine != next.at.machine)
            + next.rates.setup * Cost::from(!self.keeps_setup(next))
            + next.rates.tool_change * Cost::from(self.tool != next.tool)
    }
}
