//! The A* heuristic: a facility location relaxation, bounded by greedy dual ascent. It never
//! exceeds the true cost of the remaining ops.
//!
//! Without the order of steps, the problem is uncapacitated facility location on three levels: each
//! op takes one choice, and each machine, setup and tooling in use is paid for once. Let the ops
//! share out each facility's opening cost in any way, and call the cost of an op's cheapest choice,
//! with its shares, the op's *dual*. Every plan costs at least the sum of the duals. They are
//! raised one job at a time, each as far as the residual opening costs allow.
//!
//! Two things tighten this. [`ReentryAnalysis`] finds where precedence forces the part to leave a
//! facility and pay for it again, and [`VisitBound`] uses the machine order if that is fixed.

use std::ops::Range;

use super::bits::Bits;
use super::dual_ascent::{Assignment, ResidualCosts};
use super::reentry::ReentryAnalysis;
use super::visits::VisitBound;
use crate::sequence::compiled::{
    Choice, CompiledProblem, Config, ConfigId, INFINITE, Job, JobId, OpId, UNSET,
};
use crate::sequence::feasible::OpSequence;
use crate::sequence::problem::Cost;

/// Computes the bound for one state at a time. It keeps the duals and residual costs, from which
/// reduced costs are then read.
pub struct LowerBound<'a> {
    pub problem: &'a CompiledProblem,
    /// The order in which the jobs' duals are raised. Any order is valid, but some give far better
    /// bounds.
    pub job_order: Vec<JobId>,
    /// The config and remaining ops of the state last estimated, and its bound.
    pub here: Config,
    remaining: Vec<u64>,
    total: Cost,
    pub reentries: ReentryAnalysis<'a>,
    pub residuals: ResidualCosts,
    visit_bound: Option<VisitBound>,
    /// For each remaining op, the most that it can cost without raising the bound. This is its
    /// dual, if its job has only one chain left.
    pub duals: Vec<Cost>,
    /// The remaining ops that every plan must do, because their jobs have no other chain left.
    pub certain: Vec<u64>,
    /// A buffer for the remaining part of each chain of the current job.
    tails: Vec<Range<OpId>>,
    assignments: Vec<Assignment<6>>,
    pub work: u64,
}

impl<'a> LowerBound<'a> {
    /// `sequence` is any valid plan.
    pub fn new(problem: &'a CompiledProblem, sequence: &OpSequence) -> Self {
        let mut job_order: Vec<JobId> = (0..problem.jobs.len()).collect();
        job_order.sort_by_cached_key(|&job| flexibility(problem, &problem.jobs[job]));
        Self {
            problem,
            job_order,
            here: Config::default(),
            remaining: Vec::new(),
            total: 0,
            reentries: ReentryAnalysis::new(problem, sequence),
            residuals: ResidualCosts::new(problem),
            visit_bound: (problem.visit_count > 0).then(|| VisitBound::new(problem, sequence)),
            duals: vec![0; problem.ops.len()],
            certain: problem.all_ops(),
            tails: Vec::new(),
            assignments: Vec::new(),
            work: 0,
        }
    }

    /// A lower bound on the cost of doing the `remaining` ops, starting in `config`.
    pub fn estimate(&mut self, remaining: &[u64], config: ConfigId) -> Cost {
        let problem = self.problem;
        let before = std::mem::replace(&mut self.here, problem.configs[config]);
        if (before.at, before.rank, before.visit) == (self.here.at, self.here.rank, self.here.visit)
            && self.remaining == remaining
        {
            self.work += 1;
            return self.total;
        }
        self.remaining.clear();
        self.remaining.extend_from_slice(remaining);
        self.work += 20 + problem.jobs.len() as u64;
        if let Some(visits) = &mut self.visit_bound
            && !visits.set_state(remaining, self.here.visit)
        {
            self.total = INFINITE;
            return INFINITE;
        }
        self.reentries.set_state(remaining, &self.here);
        self.residuals.reset(problem, self.here.at);
        self.certain.copy_from_slice(remaining);

        let mut total = self.residuals.open_visits(problem, self.here.visit);
        for index in 0..self.job_order.len() {
            let job = &problem.jobs[self.job_order[index]];
            if let [chain] = &job.chains[..] {
                for op in chain.clone().filter(|&op| remaining.has(op)) {
                    self.duals[op] = self.raise_dual::<false>(op, INFINITE);
                    total += self.duals[op];
                    if let Some(visits) = &mut self.visit_bound {
                        visits.transfer_surplus(op, self.duals[op]);
                    }
                }
            } else {
                total += self.raise_job_dual(remaining, job);
            }
        }
        self.total = total;
        total
    }

    /// The cost of a choice in the state last estimated, including any cost transfers.
    #[inline]
    pub fn cost(&self, op: OpId, choice: &Choice) -> Cost {
        match &self.visit_bound {
            Some(visits) => visits.cost(op)(choice),
            None => choice.cost,
        }
    }

    /// Raises a job's dual to the cost of its cheapest chain, and takes enough from the residual
    /// costs for every other chain to reach that dual too.
    fn raise_job_dual(&mut self, remaining: &[u64], job: &Job) -> Cost {
        let ops = &self.problem.ops;
        let mut tails = std::mem::take(&mut self.tails);
        tails.clear();
        for chain in job
            .chains
            .iter()
            .filter(|chain| remaining.has(chain.end - 1))
        {
            tails.extend(
                chain
                    .clone()
                    .find(|&op| remaining.has(op))
                    .map(|next| next..chain.end),
            );
        }
        let mut least = 0;
        if let [tail] = &tails[..] {
            for op in tail.clone() {
                self.duals[op] = self.raise_dual::<false>(op, INFINITE);
                least += self.duals[op];
            }
        } else if !tails.is_empty() {
            least = tails.iter().fold(INFINITE, |least, tail| {
                self.trial_chain_dual(tail.clone(), least)
            });
            for tail in &tails {
                let mut needed = least.saturating_sub(ops[tail.start].tail_cost);
                for op in tail.clone() {
                    self.certain.clear_bit(op);
                    self.duals[op] =
                        (least + ops[op].cheapest()).saturating_sub(ops[tail.start].tail_cost);
                    if needed > 0 {
                        needed -= self.raise_dual::<true>(op, ops[op].cheapest() + needed)
                            - ops[op].cheapest();
                    }
                }
                self.residuals.set_aside();
            }
            self.residuals.apply_set_aside();
        }
        self.tails = tails;
        least
    }

    /// The sum of duals that a chain would get, capped at `most`. The residual costs are left
    /// unchanged.
    fn trial_chain_dual(&mut self, chain: Range<OpId>, most: Cost) -> Cost {
        let mut total = 0;
        for op in chain {
            if total + self.problem.ops[op].tail_cost >= most {
                total = most;
                break;
            }
            total += self.raise_dual::<true>(op, INFINITE);
        }
        self.residuals.undo();
        total.min(most)
    }

    /// Raises an op's dual as far as possible, up to `most`, and returns it.
    #[inline(always)]
    fn raise_dual<const UNDOABLE: bool>(&mut self, op: OpId, most: Cost) -> Cost {
        let choices = &self.problem.ops[op].choices;
        self.work += 4 + choices.len() as u64;
        if self.reentries.affects(op) {
            self.list_assignments_with_reentry(op);
            self.residuals
                .raise_dual::<6, UNDOABLE>(self.assignments.iter().copied(), most)
        } else if let Some(visits) = &self.visit_bound {
            // With a fixed machine order the machines are paid for, and there are no alternative
            // chains to undo.
            let cost = visits.cost(op);
            let assignments = choices.iter().map(|choice| Assignment {
                cost: cost(choice),
                facilities: [choice.at.tooling, choice.at.setup],
            });
            self.residuals.raise_dual_in_visit(assignments)
        } else {
            self.residuals
                .raise_dual::<3, UNDOABLE>(choices.iter().map(Assignment::from), most)
        }
    }

    /// Lists the assignments of an op that may force the part to re-enter a facility.
    fn list_assignments_with_reentry(&mut self, op: OpId) {
        let (here, splits) = (self.here.at.levels(), self.reentries.splits(op));
        let leaves = [0, 1, 2].map(|level| self.reentries.must_leave(op, level));
        self.assignments.clear();
        for choice in &self.problem.ops[op].choices {
            let cost = self.cost(op, choice);
            let mut facilities = [UNSET; 6];
            for (level, facility) in choice.at.levels().into_iter().enumerate() {
                let comes_back = leaves[level] && facility == here[level];
                facilities[4 - 2 * level] = if comes_back {
                    self.residuals.reentry(facility)
                } else {
                    facility
                };
                if facility != splits[level] {
                    facilities[5 - 2 * level] = self.residuals.reentry(splits[level]);
                }
            }
            self.assignments.push(Assignment { cost, facilities });
        }
    }
}

/// How many machines, setups and toolings a job can choose from. Jobs with few come first, because
/// all that they take from the residual costs raises the bound.
fn flexibility(problem: &CompiledProblem, job: &Job) -> [usize; 3] {
    [0, 1, 2].map(|level| {
        let options = |op: OpId| {
            let mut facilities: Vec<_> = problem.ops[op]
                .choices
                .iter()
                .map(|choice| choice.at.levels()[level])
                .collect();
            facilities.sort_unstable();
            facilities.dedup();
            facilities.len()
        };
        job.chains
            .iter()
            .filter_map(|chain| chain.clone().map(options).min())
            .sum()
    })
}
