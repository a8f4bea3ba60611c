//! State transitions of the A* search: which ops are ready or dominant, given the set of remaining
//! ops, and what doing one removes from that set.

use super::bits::{Bits, words_for};
use crate::sequence::compiled::{CompiledProblem, ConfigId, Facility, JobId, OpId};
use crate::sequence::problem::Cost;

impl CompiledProblem {
    /// The set of all ops, which is what remains at the start.
    pub fn all_ops(&self) -> Vec<u64> {
        let mut remaining = vec![0; words_for(self.ops.len())];
        (0..self.ops.len()).for_each(|op| remaining.set_bit(op));
        remaining
    }

    /// Whether an op remains and all its predecessors are done. Stages are checked elsewhere.
    pub fn is_ready(&self, remaining: &[u64], id: OpId) -> bool {
        let op = &self.ops[id];
        let released = |&label: &usize| {
            let mut releasers = self.labels[label].releasers.iter();
            releasers.all(|&other| !remaining.has(other) || self.ops[other].job == op.job)
        };
        remaining.has(id)
            && (op.step == 0 || !remaining.has(id - 1))
            && op.follows.iter().all(released)
    }

    /// Removes an op, the equal ops of chains that begin alike, and all ops of the job's other
    /// chains.
    pub fn perform(&self, remaining: &mut [u64], id: OpId) {
        let op = &self.ops[id];
        for chain in &self.jobs[op.job].chains {
            let peer = chain.start + op.step;
            if peer < chain.end && self.ops[peer].representative == op.representative {
                remaining.clear_bit(peer);
            } else {
                chain
                    .clone()
                    .for_each(|ruled_out| remaining.clear_bit(ruled_out));
            }
        }
    }

    /// Performs every op that is or becomes dominant in `config`, and calls `done` for each.
    pub fn perform_dominant(
        &self,
        remaining: &mut [u64],
        config: ConfigId,
        mut done: impl FnMut(OpId, Cost),
    ) {
        let visit = self.configs[config].visit;
        let mut progressed = true;
        while std::mem::take(&mut progressed) {
            for &(op, cost) in &self.users[config] {
                if remaining.has(op)
                    && self.is_ready(remaining, op)
                    && self.is_dominant(remaining, op, cost, visit)
                {
                    self.perform(remaining, op);
                    done(op, cost);
                    progressed = true;
                }
            }
        }
    }

    /// Whether doing a ready op now, at this cost, is as good as anything its job could do later.
    pub fn is_dominant(&self, remaining: &[u64], id: OpId, cost: Cost, visit: Facility) -> bool {
        let op = &self.ops[id];
        let job = &self.jobs[op.job];
        let starts_group = || {
            op.last
                && job
                    .group
                    .is_some_and(|group| !self.is_partly_done(remaining, group))
        };
        let no_better = |rival: OpId| {
            self.ops[rival].representative == op.representative
                || (op.last && cost <= self.ops[rival].tail_cost)
        };
        cost == op.cheapest_from(visit)
            && !starts_group()
            && (job.chains.len() == 1 || self.next_ops(remaining, op.job).all(no_better))
    }

    /// The next op of each chain that a job can still take.
    pub fn next_ops(&self, remaining: &[u64], job: JobId) -> impl Iterator<Item = OpId> {
        let chains = self.jobs[job].chains.iter();
        chains.filter_map(|chain| chain.clone().find(|&op| remaining.has(op)))
    }

    /// Whether some jobs of a group are finished and some are not, so that the part cannot leave
    /// its setup.
    pub fn is_partly_done(&self, remaining: &[u64], group: usize) -> bool {
        let finished = |&job: &JobId| self.next_ops(remaining, job).next().is_none();
        let jobs = &self.groups[group].jobs;
        jobs.iter().any(finished) && !jobs.iter().all(finished)
    }

    /// The latest stage that the plan can move to without leaving some job no chain.
    pub fn latest_stage(&self, remaining: &[u64]) -> u32 {
        if self.stages == 1 {
            return 0;
        }
        let latest = |job| {
            self.next_ops(remaining, job)
                .map(|op| self.ops[op].stage)
                .max()
        };
        (0..self.jobs.len()).filter_map(latest).min().unwrap_or(0)
    }
}
