//! The precedence graph of the ops once every job has a chain, with topological sorting (Kahn's
//! algorithm) and cycle extraction.

use std::ops::Range;

use super::compiled::{CompiledProblem, OpId};

/// A directed graph whose nodes are the ops, then one *hub* for each label, then one for each
/// stage. A hub stands between all ops before it and all ops after it, which keeps the number of
/// edges linear.
#[derive(Clone)]
pub struct PrecedenceGraph {
    pub successors: Vec<Vec<usize>>,
}

impl PrecedenceGraph {
    /// The constraints that chains, labels and stages put on the ops of `chains`, which has one
    /// chain for each job.
    pub fn of(problem: &CompiledProblem, chains: &[Range<OpId>]) -> Self {
        let stage_hubs = Self::first_stage_hub(problem);
        let mut successors = vec![Vec::new(); stage_hubs + problem.stages as usize];
        for id in chains.iter().cloned().flatten() {
            let op = &problem.ops[id];
            if !op.last {
                successors[id].push(id + 1);
            }
            successors[id].extend(op.releases.iter().map(|label| problem.ops.len() + label));
            for &label in &op.follows {
                let holds = |own: OpId| problem.ops[own].releases.contains(&label);
                if (id..chains[op.job].end).any(holds) {
                    // An edge from the hub would make the op wait for its own job, so use direct
                    // edges.
                    for &releaser in &problem.labels[label].releasers {
                        let job = problem.ops[releaser].job;
                        if job != op.job && chains[job].contains(&releaser) {
                            successors[releaser].push(id);
                        }
                    }
                } else {
                    successors[problem.ops.len() + label].push(id);
                }
            }
            successors[stage_hubs + op.stage as usize].push(id);
            if op.stage + 1 < problem.stages {
                successors[id].push(stage_hubs + op.stage as usize + 1);
            }
        }
        for hub in stage_hubs + 1..successors.len() {
            successors[hub - 1].push(hub);
        }
        Self { successors }
    }

    pub fn first_stage_hub(problem: &CompiledProblem) -> usize {
        problem.ops.len() + problem.labels.len()
    }

    pub fn edges(&self) -> impl Iterator<Item = (usize, usize)> {
        let lists = self.successors.iter().enumerate();
        lists.flat_map(|(from, list)| list.iter().map(move |&to| (from, to)))
    }

    pub fn from_edges(nodes: usize, edges: impl Iterator<Item = (usize, usize)>) -> Self {
        let mut successors = vec![Vec::new(); nodes];
        for (from, to) in edges {
            successors[from].push(to);
        }
        Self { successors }
    }

    pub fn reversed(&self) -> Self {
        Self::from_edges(
            self.successors.len(),
            self.edges().map(|(from, to)| (to, from)),
        )
    }

    /// For each node, whether a path from `start` leads to it.
    pub fn reachable_from(&self, start: usize) -> Vec<bool> {
        let mut reached = vec![false; self.successors.len()];
        let mut pending = vec![start];
        while let Some(node) = pending.pop() {
            if !std::mem::replace(&mut reached[node], true) {
                pending.extend_from_slice(&self.successors[node]);
            }
        }
        reached
    }

    /// All nodes in an order that every edge agrees with, or else the nodes of a cycle in order.
    pub fn topological_order(&self) -> Result<Vec<usize>, Vec<usize>> {
        let mut waiting = vec![0_usize; self.successors.len()];
        for (_, to) in self.edges() {
            waiting[to] += 1;
        }
        let mut order: Vec<usize> = (0..waiting.len())
            .filter(|&node| waiting[node] == 0)
            .collect();
        let mut done = 0;
        while let Some(&node) = order.get(done) {
            done += 1;
            for &to in &self.successors[node] {
                waiting[to] -= 1;
                if waiting[to] == 0 {
                    order.push(to);
                }
            }
        }
        match waiting.iter().position(|&count| count > 0) {
            None => Ok(order),
            Some(stuck) => Err(self.cycle_before(stuck, &waiting)),
        }
    }

    /// Finds a cycle among the nodes that the sort left over. Each has a predecessor that was also
    /// left over, so walking backwards must reach a node twice.
    fn cycle_before(&self, mut node: usize, waiting: &[usize]) -> Vec<usize> {
        let mut predecessor = vec![0; waiting.len()];
        for (from, to) in self.edges().filter(|&(from, _)| waiting[from] > 0) {
            predecessor[to] = from;
        }
        let mut seen = vec![false; waiting.len()];
        while !std::mem::replace(&mut seen[node], true) {
            node = predecessor[node];
        }
        let mut cycle = vec![node];
        let mut earlier = predecessor[node];
        while earlier != node {
            cycle.push(earlier);
            earlier = predecessor[earlier];
        }
        cycle[1..].reverse();
        cycle
    }
}
