//! A* over partial plans, which can pause and resume.
//!
//! A state is a config and the set of ops that are left, in all chains that are still possible.
//! The [`moves`] from it are few, and [`bound`] says what the rest must cost at least.
//!
//! The bound takes far longer than a move, so it is put off: a new state is queued under its
//! parent's bound plus a [`surcharge`], and many are never looked at again.

mod bits;
mod bound;
mod haste;
mod ledger;
mod legs;
mod moves;
mod outlook;
mod readiness;
mod states;
mod surcharge;
mod tuner;

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use self::bits::Bits;
use self::bound::Bound;
use self::haste::Haste;
use self::moves::{Move, Mover, unclamped};
use self::states::{StateId, States};
use self::tuner::Tuner;
use super::feasible::Route;
use super::model::{ConfigId, Model, NEVER, NOTHING, OpId, START};
use super::problem::Cost;

/// Beyond this an expansion takes too long and the table of ancestors too much room. Such a model
/// gets only a first bound, which does not see precedence.
const MOST_OPS: usize = 4096;
const ROOT: StateId = 0;

/// The cheapest known way to a state.
#[derive(Clone, Copy)]
struct Node {
    cost: Cost,
    /// A lower bound on the cost of the plans that need this way.
    total: Cost,
    /// The state's own bound, or zero until it is worked out.
    ahead: Cost,
    parent: StateId,
    /// The op and config of the move that led here, unless the parent only loosened its config.
    via: Option<(u32, u32)>,
}

/// The least total comes first, then the newest state, which dives through ties.
type Entry = (Reverse<Cost>, StateId);

/// No plan costs less. `route` is any valid plan.
pub fn first_bound(model: &Model, route: &Route) -> Cost {
    Bound::new(model, route).estimate(&model.everything(), START)
}

/// A search that raises a lower bound until it meets the best plan.
pub struct Exact<'a> {
    model: &'a Model,
    mover: Mover<'a>,
    haste: Haste<'a>,
    bound: Bound<'a>,
    tuner: Tuner,
    states: States,
    nodes: Vec<Node>,
    open: BinaryHeap<Entry>,
    /// Only plans that cost less are of interest.
    to_beat: Cost,
    /// Buffers for the ops left in the state in hand, for its moves and for a child.
    left: Vec<u64>,
    moves: Vec<Move>,
    child: Vec<u64>,
    expanded: u64,
    /// The sum of all work allowed, so that running over in one turn is made up for in the next.
    granted: u64,
}

impl<'a> Exact<'a> {
    /// `route` is any valid plan.
    pub fn new(model: &'a Model, route: &Route) -> Self {
        let left = model.everything();
        let mut bound = Bound::new(model, route);
        let total = bound.estimate(&left, START);
        Self {
            model,
            mover: Mover::new(model),
            haste: Haste::new(model, route),
            bound,
            tuner: Tuner::new(),
            states: States::new(&left, START),
            nodes: vec![Node {
                cost: 0,
                total,
                ahead: total,
                parent: ROOT,
                via: None,
            }],
            open: BinaryHeap::from([(Reverse(total), ROOT)]),
            to_beat: NEVER,
            child: left.clone(),
            left,
            moves: Vec::new(),
            expanded: 0,
            granted: 0,
        }
    }

    /// No plan costs less.
    pub fn lower_bound(&self) -> Cost {
        self.open
            .peek()
            .map_or(self.to_beat, |(Reverse(total), _)| self.to_beat.min(*total))
    }

    /// Whether a model is small enough to be searched.
    pub fn takes(model: &Model) -> bool {
        model.ops.len() <= MOST_OPS
    }

    /// The memory that the states take.
    pub fn bytes(&self) -> usize {
        self.states.bytes() + size_of_val(&self.nodes[..]) + size_of_val(self.open.as_slice())
    }

    pub fn expanded(&self) -> u64 {
        self.expanded
    }

    /// Searches on for about `work`, and returns a cheapest plan if it finds one below `to_beat`.
    pub fn advance(&mut self, work: u64, to_beat: Cost) -> Option<Route> {
        self.to_beat = self.to_beat.min(to_beat);
        self.granted += work;
        while self.bound.work < self.granted && self.lower_bound() < self.to_beat {
            let (Reverse(total), id) = self.open.pop()?;
            let mut node = self.nodes[id as usize];
            if node.total != total {
                continue;
            }
            let (left, config) = self.states.get(id);
            if left.is_clear() {
                self.to_beat = node.cost;
                return Some(self.route_to(id));
            }
            self.left.copy_from_slice(left);
            node.ahead = self.bound.estimate(&self.left, config);
            node.total = node.cost + node.ahead;
            if node.total > total {
                self.enqueue(id, node);
            } else {
                self.expand(id, config, node.total);
                self.tuner.observe(id, &mut self.bound, &self.states);
            }
        }
        None
    }

    fn enqueue(&mut self, id: StateId, node: Node) {
        self.nodes[id as usize] = node;
        if node.total < self.to_beat {
            self.open.push((Reverse(node.total), id));
        }
    }

    /// The bound must just have given `estimate` as the total of the state in hand.
    fn expand(&mut self, parent: StateId, here: ConfigId, estimate: Cost) {
        let model = self.model;
        self.expanded += 1;
        self.bound.work += 50 + model.ops.len() as u64;
        let node = Node {
            parent,
            ahead: 0,
            via: None,
            ..self.nodes[parent as usize]
        };
        let slack = self.to_beat - estimate;
        self.mover
            .list(&self.left, &self.bound, slack, &mut self.moves);
        while let Some(next) = self.moves.pop() {
            let Move { op, choice, .. } = next;
            self.bound.work += 50 + model.ops.len() as u64 / 4;
            let mut cost = node.cost + model.switch(here, choice.config);
            let own_surcharge = self.bound.surcharge(op, &choice);
            let spurning =
                self.bound
                    .surcharge_for_spurning(op, choice.at, self.haste.spurned(op, &choice));
            let surcharge = next.surcharge.max(own_surcharge + spurning);
            if surcharge >= slack {
                continue;
            }
            self.child.copy_from_slice(&self.left);
            self.haste
                .perform(&mut self.child, op, &choice, |_, more| cost += more);
            let total = node.total.max(estimate + surcharge).max(cost);
            let child = Node {
                cost,
                total,
                via: Some((op as u32, choice.config as u32)),
                ..node
            };
            self.branch_after(choice.config, child, estimate + own_surcharge);
        }
        // The newest state comes next, and this one has the same bound.
        if let Some(looser) = model.configs[here].looser
            && model.configs[here].at.setup == NOTHING
        {
            self.child.copy_from_slice(&self.left);
            self.reach(looser, node);
        }
    }

    /// After a move to `config`, the part leaves the setup, changes the tool or keeps both.
    /// `estimate` is the parent's total with only the op's own surcharge.
    fn branch_after(&mut self, config: ConfigId, node: Node, estimate: Cost) {
        let (model, there) = (self.model, &self.model.configs[config]);
        let adding = |surcharge: Cost| Node {
            total: node.total.max(estimate + surcharge),
            ..node
        };
        let ending = self.bound.surcharge_for_ending_run(&self.child, config);
        if estimate + ending < self.to_beat {
            let leaving =
                adding(ending.max(self.bound.surcharge_for_leaving(&self.child, there.at)));
            if leaving.total < self.to_beat
                && let Some(unclamped) = unclamped(model, &self.child, config)
            {
                self.reach(unclamped, leaving);
            }
            if self.bound.outlook.able(there.at.setup).meets(&self.child) {
                self.reach(there.phase, adding(ending));
            }
        }
        let going_on = self.bound.surcharge_for_going_on(&self.child, there.at);
        self.reach(config, adding(going_on));
    }

    /// Records a way to the state of `self.child` and `config`, unless one as good is known.
    fn reach(&mut self, config: ConfigId, mut node: Node) {
        if node.total >= self.to_beat {
            return;
        }
        let id = self.states.intern(&self.child, config);
        match self.nodes.get(id as usize) {
            None => self.nodes.push(node),
            Some(known) => {
                node.ahead = known.ahead;
                node.total = node.total.max(node.cost + node.ahead);
                if (known.cost, known.total) <= (node.cost, node.total) {
                    return;
                }
            }
        }
        self.enqueue(id, node);
    }

    /// Replays the moves that led to `goal`.
    fn route_to(&self, goal: StateId) -> Route {
        let parent = |&id: &StateId| Some(self.nodes[id as usize].parent);
        let path = std::iter::successors(Some(goal), parent).take_while(|&id| id != ROOT);
        let moves: Vec<_> = path.filter_map(|id| self.nodes[id as usize].via).collect();
        let mut left = self.model.everything();
        let mut done = Vec::new();
        for (op, config) in moves
            .into_iter()
            .rev()
            .map(|(op, config)| (op as OpId, config as ConfigId))
        {
            if let Some(choice) = self.model.ops[op].choice_in(config) {
                self.haste
                    .perform(&mut left, op, choice, |op, _| done.push((op, config)));
            }
        }
        // A twin stood for several chains. The job's last op tells which one was taken.
        let ops = &self.model.ops;
        let mut starts = vec![0; self.model.jobs.len()];
        for &(op, _) in &done {
            starts[ops[op].job] = op - ops[op].step;
        }
        let taken = done
            .into_iter()
            .map(|(op, config)| (starts[ops[op].job] + ops[op].step, config));
        taken
            .filter_map(|(op, config)| Some((op, *ops[op].choice_in(config)?)))
            .collect()
    }
}
