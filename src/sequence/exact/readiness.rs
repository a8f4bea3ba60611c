//! What can be done next, given the set of ops that are left.

use super::bits::{Bits, words_for};
use crate::sequence::model::{ConfigId, Facility, JobId, Model, OpId};
use crate::sequence::problem::Cost;

impl Model {
    /// The set of all ops, which is what is left at the start.
    pub fn everything(&self) -> Vec<u64> {
        let mut left = vec![0; words_for(self.ops.len())];
        (0..self.ops.len()).for_each(|op| left.add(op));
        left
    }

    /// Whether an op is left and waits for nothing, stages aside.
    pub fn is_ready(&self, left: &[u64], id: OpId) -> bool {
        let op = &self.ops[id];
        let released = |&label: &usize| {
            let mut releasers = self.labels[label].releasers.iter();
            releasers.all(|&other| !left.has(other) || self.ops[other].job == op.job)
        };
        left.has(id) && (op.step == 0 || !left.has(id - 1)) && op.follows.iter().all(released)
    }

    /// Removes an op, its twins and the chains that it rules out.
    pub fn perform(&self, left: &mut [u64], id: OpId) {
        let op = &self.ops[id];
        for chain in &self.jobs[op.job].chains {
            let peer = chain.start + op.step;
            if peer < chain.end && self.ops[peer].twin == op.twin {
                left.take(peer);
            } else {
                chain.clone().for_each(|ruled_out| left.take(ruled_out));
            }
        }
    }

    /// Performs every op that no later moment suits better, and tells `done` of each.
    pub fn perform_obvious(
        &self,
        left: &mut [u64],
        config: ConfigId,
        mut done: impl FnMut(OpId, Cost),
    ) {
        let leg = self.configs[config].leg;
        let mut progressed = true;
        while std::mem::take(&mut progressed) {
            for &(op, cost) in &self.users[config] {
                if left.has(op) && self.is_ready(left, op) && self.is_obvious(left, op, cost, leg) {
                    self.perform(left, op);
                    done(op, cost);
                    progressed = true;
                }
            }
        }
    }

    /// Whether doing a ready op now, at this cost, is as good as anything its job could do later.
    pub fn is_obvious(&self, left: &[u64], id: OpId, cost: Cost, leg: Facility) -> bool {
        let op = &self.ops[id];
        let job = &self.jobs[op.job];
        let starts_group = || {
            op.last
                && job
                    .group
                    .is_some_and(|group| !self.is_under_way(left, group))
        };
        let no_better = |rival: OpId| {
            self.ops[rival].twin == op.twin || (op.last && cost <= self.ops[rival].rest)
        };
        cost == op.cheapest_from(leg)
            && !starts_group()
            && (job.chains.len() == 1 || self.next_ops(left, op.job).all(no_better))
    }

    /// The next op of each chain that a job can still take.
    pub fn next_ops(&self, left: &[u64], job: JobId) -> impl Iterator<Item = OpId> {
        let chains = self.jobs[job].chains.iter();
        chains.filter_map(|chain| chain.clone().find(|&op| left.has(op)))
    }

    /// Whether some jobs of a group are finished and some are not, which pins the setup.
    pub fn is_under_way(&self, left: &[u64], group: usize) -> bool {
        let finished = |&job: &JobId| self.next_ops(left, job).next().is_none();
        let jobs = &self.groups[group].jobs;
        jobs.iter().any(finished) && !jobs.iter().all(finished)
    }

    /// The last stage that leaves every job a chain.
    pub fn latest_stage(&self, left: &[u64]) -> u32 {
        if self.stages == 1 {
            return 0;
        }
        let latest = |job| self.next_ops(left, job).map(|op| self.ops[op].stage).max();
        (0..self.jobs.len()).filter_map(latest).min().unwrap_or(0)
    }
}
