//! What must come before what, once every job has a chain.

use std::ops::Range;

use super::model::{Model, OpId};

/// A directed graph whose nodes are the ops, then a hub per label, then a hub per stage.
/// Hubs keep the number of edges linear.
#[derive(Clone)]
pub struct Graph {
    pub next: Vec<Vec<usize>>,
}

impl Graph {
    /// The order that chains, labels and stages impose on the ops of `chains`, one per job.
    pub fn of(model: &Model, chains: &[Range<OpId>]) -> Self {
        let stage_hubs = Self::first_stage_hub(model);
        let mut next = vec![Vec::new(); stage_hubs + model.stages as usize];
        for id in chains.iter().cloned().flatten() {
            let op = &model.ops[id];
            if !op.last {
                next[id].push(id + 1);
            }
            next[id].extend(op.releases.iter().map(|label| model.ops.len() + label));
            for &label in &op.follows {
                let holds = |own: OpId| model.ops[own].releases.contains(&label);
                if (id..chains[op.job].end).any(holds) {
                    // Through the hub, the op would wait for its own job.
                    for &releaser in &model.labels[label].releasers {
                        let job = model.ops[releaser].job;
                        if job != op.job && chains[job].contains(&releaser) {
                            next[releaser].push(id);
                        }
                    }
                } else {
                    next[model.ops.len() + label].push(id);
                }
            }
            next[stage_hubs + op.stage as usize].push(id);
            if op.stage + 1 < model.stages {
                next[id].push(stage_hubs + op.stage as usize + 1);
            }
        }
        for hub in stage_hubs + 1..next.len() {
            next[hub - 1].push(hub);
        }
        Self { next }
    }

    pub fn first_stage_hub(model: &Model) -> usize {
        model.ops.len() + model.labels.len()
    }

    pub fn edges(&self) -> impl Iterator<Item = (usize, usize)> {
        let lists = self.next.iter().enumerate();
        lists.flat_map(|(from, list)| list.iter().map(move |&to| (from, to)))
    }

    pub fn from_edges(nodes: usize, edges: impl Iterator<Item = (usize, usize)>) -> Self {
        let mut next = vec![Vec::new(); nodes];
        for (from, to) in edges {
            next[from].push(to);
        }
        Self { next }
    }

    pub fn reversed(&self) -> Self {
        Self::from_edges(self.next.len(), self.edges().map(|(from, to)| (to, from)))
    }

    /// Per node, whether a path from `start` leads there.
    pub fn reach(&self, start: usize) -> Vec<bool> {
        let mut reached = vec![false; self.next.len()];
        let mut pending = vec![start];
        while let Some(node) = pending.pop() {
            if !std::mem::replace(&mut reached[node], true) {
                pending.extend_from_slice(&self.next[node]);
            }
        }
        reached
    }

    /// All nodes in an order that every edge agrees with, or else the nodes of a cycle in order.
    pub fn sorted(&self) -> Result<Vec<usize>, Vec<usize>> {
        let mut waiting = vec![0_usize; self.next.len()];
        for (_, to) in self.edges() {
            waiting[to] += 1;
        }
        let mut order: Vec<usize> = (0..waiting.len())
            .filter(|&node| waiting[node] == 0)
            .collect();
        let mut done = 0;
        while let Some(&node) = order.get(done) {
            done += 1;
            for &to in &self.next[node] {
                waiting[to] -= 1;
                if waiting[to] == 0 {
                    order.push(to);
                }
            }
        }
        match waiting.iter().position(|&count| count > 0) {
            None => Ok(order),
            Some(stuck) => Err(self.cycle_behind(stuck, &waiting)),
        }
    }

    /// Every waiting node waits for another, so walking backwards must come round.
    fn cycle_behind(&self, mut node: usize, waiting: &[usize]) -> Vec<usize> {
        let mut behind = vec![0; waiting.len()];
        for (from, to) in self.edges().filter(|&(from, _)| waiting[from] > 0) {
            behind[to] = from;
        }
        let mut seen = vec![false; waiting.len()];
        while !std::mem::replace(&mut seen[node], true) {
            node = behind[node];
        }
        let mut cycle = vec![node];
        let mut earlier = behind[node];
        while earlier != node {
            cycle.push(earlier);
            earlier = behind[earlier];
        }
        cycle[1..].reverse();
        cycle
    }
}
