//! A* search over partial plans, with lazy evaluation of the heuristic. It can pause and resume.
//! The least total in its queue is always a valid lower bound, and a plan that it returns is
//! optimal.
//!
//! A state is a config and the set of remaining ops, in all chains that are still possible.
//! [`moves`] lists its successors, [`dominance`] prunes them, and [`bound`] is the admissible
//! heuristic.
//!
//! The heuristic takes far longer than a move. So a new state is queued under its parent's bound
//! plus the [`reduced_cost`] of the move, and gets its own bound only if it is popped.

mod bits;
mod bound;
mod dominance;
mod dual_ascent;
mod moves;
mod readiness;
mod reduced_cost;
mod reentry;
mod states;
mod tuner;
mod visits;

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use self::bits::Bits;
use self::bound::LowerBound;
use self::dominance::Dominance;
use self::moves::{Move, MoveGenerator, after_unclamping};
use self::states::{StateId, States};
use self::tuner::JobOrderTuner;
use super::compiled::{CompiledProblem, ConfigId, INFINITE, OpId, START, UNSET};
use super::feasible::OpSequence;
use super::problem::Cost;

/// With more ops, an expansion takes too long and the table of ancestors too much memory. Such a
/// problem gets only the root bound, which then ignores precedence.
const MAX_OPS: usize = 4096;
const ROOT: StateId = 0;

/// The cheapest known path to a state.
#[derive(Clone, Copy)]
struct Node {
    cost: Cost,
    /// The queue key: a lower bound on the cost of the plans that this path must still account for.
    total: Cost,
    /// The state's own lower bound on the remaining cost, or zero until it is computed.
    heuristic: Cost,
    parent: StateId,
    /// The op and config of the move that led here. `None` if the parent only relaxed its config.
    via: Option<(u32, u32)>,
}

/// The least total is popped first. Among equals the newest state wins, so ties are searched depth
/// first.
type Entry = (Reverse<Cost>, StateId);

/// The lower bound at the root of the search. `sequence` is any valid plan.
pub fn first_bound(problem: &CompiledProblem, sequence: &OpSequence) -> Cost {
    LowerBound::new(problem, sequence).estimate(&problem.all_ops(), START)
}

/// A search that raises a lower bound until it meets the best plan.
pub struct ExactSearch<'a> {
    problem: &'a CompiledProblem,
    generator: MoveGenerator<'a>,
    dominance: Dominance<'a>,
    bound: LowerBound<'a>,
    tuner: JobOrderTuner,
    states: States,
    nodes: Vec<Node>,
    open: BinaryHeap<Entry>,
    /// Only plans that cost less are of interest.
    upper_bound: Cost,
    /// Reused buffers: the remaining ops of the current state, its moves, and the remaining ops of
    /// a child.
    remaining: Vec<u64>,
    moves: Vec<Move>,
    child: Vec<u64>,
    expanded: u64,
    /// The sum of all work allowed, so that an overrun in one call is made up for in the next.
    work_allowed: u64,
}

impl<'a> ExactSearch<'a> {
    /// `sequence` is any valid plan.
    pub fn new(problem: &'a CompiledProblem, sequence: &OpSequence) -> Self {
        let remaining = problem.all_ops();
        let mut bound = LowerBound::new(problem, sequence);
        let total = bound.estimate(&remaining, START);
        Self {
            problem,
            generator: MoveGenerator::new(problem),
            dominance: Dominance::new(problem, sequence),
            bound,
            tuner: JobOrderTuner::new(),
            states: States::new(&remaining, START),
            nodes: vec![Node {
                cost: 0,
                total,
                heuristic: total,
                parent: ROOT,
                via: None,
            }],
            open: BinaryHeap::from([(Reverse(total), ROOT)]),
            upper_bound: INFINITE,
            child: remaining.clone(),
            remaining,
            moves: Vec::new(),
            expanded: 0,
            work_allowed: 0,
        }
    }

    /// The bound proved so far: no plan costs less.
    pub fn lower_bound(&self) -> Cost {
        self.open
            .peek()
            .map_or(self.upper_bound, |(Reverse(total), _)| {
                self.upper_bound.min(*total)
            })
    }

    /// Whether a problem is small enough to be searched.
    pub fn supports(problem: &CompiledProblem) -> bool {
        problem.ops.len() <= MAX_OPS
    }

    /// The memory that the states take.
    pub fn bytes(&self) -> usize {
        self.states.bytes() + size_of_val(&self.nodes[..]) + size_of_val(self.open.as_slice())
    }

    pub fn expanded(&self) -> u64 {
        self.expanded
    }

    /// Continues for about `work`, and returns an optimal plan if it finds one below `upper_bound`.
    pub fn advance(&mut self, work: u64, upper_bound: Cost) -> Option<OpSequence> {
        self.upper_bound = self.upper_bound.min(upper_bound);
        self.work_allowed += work;
        while self.bound.work < self.work_allowed && self.lower_bound() < self.upper_bound {
            let (Reverse(total), id) = self.open.pop()?;
            let mut node = self.nodes[id as usize];
            if node.total != total {
                continue;
            }
            let (remaining, config) = self.states.get(id);
            if remaining.is_clear() {
                self.upper_bound = node.cost;
                return Some(self.sequence_to(id));
            }
            self.remaining.copy_from_slice(remaining);
            node.heuristic = self.bound.estimate(&self.remaining, config);
            node.total = node.cost + node.heuristic;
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
        if node.total < self.upper_bound {
            self.open.push((Reverse(node.total), id));
        }
    }

    /// Queues the successors of a state. The lower bound must just have been computed for that
    /// state, with `estimate` as the resulting total.
    fn expand(&mut self, parent: StateId, here: ConfigId, estimate: Cost) {
        let problem = self.problem;
        self.expanded += 1;
        self.bound.work += 50 + problem.ops.len() as u64;
        let node = Node {
            parent,
            heuristic: 0,
            via: None,
            ..self.nodes[parent as usize]
        };
        let slack = self.upper_bound - estimate;
        self.generator
            .list(&self.remaining, &self.bound, slack, &mut self.moves);
        while let Some(next) = self.moves.pop() {
            let Move { op, choice, .. } = next;
            self.bound.work += 50 + problem.ops.len() as u64 / 4;
            let mut cost = node.cost + problem.changeover(here, choice.config);
            let own_reduced_cost = self.bound.reduced_cost(op, &choice);
            let excluding = self.bound.reduced_cost_of_excluding(
                op,
                choice.at,
                self.dominance.excluded(op, &choice),
            );
            let reduced_cost = next.reduced_cost.max(own_reduced_cost + excluding);
            if reduced_cost >= slack {
                continue;
            }
            self.child.copy_from_slice(&self.remaining);
            self.dominance
                .perform(&mut self.child, op, &choice, |_, more| cost += more);
            let total = node.total.max(estimate + reduced_cost).max(cost);
            let child = Node {
                cost,
                total,
                via: Some((op as u32, choice.config as u32)),
                ..node
            };
            self.branch_after(choice.config, child, estimate + own_reduced_cost);
        }
        // Queue the relaxed config last. It is then popped next, and reuses the bound just
        // computed.
        if let Some(relaxed) = problem.configs[here].relaxed
            && problem.configs[here].at.setup == UNSET
        {
            self.child.copy_from_slice(&self.remaining);
            self.reach(relaxed, node);
        }
    }

    /// Branches three ways after a move to `config`: leave the setup, change the tool, or keep
    /// both. `estimate` is the parent's total plus the reduced cost of the op alone.
    fn branch_after(&mut self, config: ConfigId, node: Node, estimate: Cost) {
        let (problem, there) = (self.problem, &self.problem.configs[config]);
        let adding = |reduced_cost: Cost| Node {
            total: node.total.max(estimate + reduced_cost),
            ..node
        };
        let ending = self.bound.reduced_cost_of_ending_run(&self.child, config);
        if estimate + ending < self.upper_bound {
            let leaving =
                adding(ending.max(self.bound.reduced_cost_of_leaving(&self.child, there.at)));
            if leaving.total < self.upper_bound
                && let Some(after_unclamping) = after_unclamping(problem, &self.child, config)
            {
                self.reach(after_unclamping, leaving);
            }
            if self
                .bound
                .reentries
                .possible_in(there.at.setup)
                .intersects(&self.child)
            {
                self.reach(there.phase, adding(ending));
            }
        }
        let continuing = self.bound.reduced_cost_of_continuing(&self.child, there.at);
        self.reach(config, adding(continuing));
    }

    /// Records a path to the state of `self.child` and `config`, unless one as good is known.
    fn reach(&mut self, config: ConfigId, mut node: Node) {
        if node.total >= self.upper_bound {
            return;
        }
        let id = self.states.intern(&self.child, config);
        match self.nodes.get(id as usize) {
            None => self.nodes.push(node),
            Some(known) => {
                node.heuristic = known.heuristic;
                node.total = node.total.max(node.cost + node.heuristic);
                if (known.cost, known.total) <= (node.cost, node.total) {
                    return;
                }
            }
        }
        self.enqueue(id, node);
    }

    /// Replays the moves that led to `goal`.
    fn sequence_to(&self, goal: StateId) -> OpSequence {
        let parent = |&id: &StateId| Some(self.nodes[id as usize].parent);
        let path = std::iter::successors(Some(goal), parent).take_while(|&id| id != ROOT);
        let moves: Vec<_> = path.filter_map(|id| self.nodes[id as usize].via).collect();
        let mut remaining = self.problem.all_ops();
        let mut done = Vec::new();
        for (op, config) in moves
            .into_iter()
            .rev()
            .map(|(op, config)| (op as OpId, config as ConfigId))
        {
            if let Some(choice) = self.problem.ops[op].choice_in(config) {
                self.dominance
                    .perform(&mut remaining, op, choice, |op, _| done.push((op, config)));
            }
        }
        // A representative op stood for several chains. The job's last op shows which of them was
        // taken.
        let ops = &self.problem.ops;
        let mut starts = vec![0; self.problem.jobs.len()];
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
