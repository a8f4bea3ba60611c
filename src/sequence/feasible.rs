//! Finds a valid plan, or the reason why there is none, by topological sorting and dynamic
//! backtracking.
//!
//! With one chain per job, a topological sort decides the question. Where the chosen chains
//! conflict, dynamic backtracking changes only the chains of jobs that take part in the conflict. A
//! plan that it returns is always valid; it can miss one only by reaching its limit on work.

use std::collections::BTreeSet;
use std::ops::Range;

use super::compiled::{Choice, CompiledProblem, JobId, OpId};
use super::precedence::PrecedenceGraph;
use super::problem::Unsolvable;

/// Choosing compatible chains is NP-hard, so the search gives up after looking at this many ops.
const MAX_WORK: usize = 50_000_000;

/// A whole plan: ops in a valid order, each with its choice.
pub type OpSequence = Vec<(OpId, Choice)>;

/// Jobs whose current chains admit no plan.
struct Conflict {
    jobs: BTreeSet<JobId>,
    reason: Unsolvable,
}

/// Finds a valid plan, without regard to changeover costs.
pub fn find_feasible(problem: &CompiledProblem) -> Result<OpSequence, Unsolvable> {
    let mut picks = vec![0; problem.jobs.len()];
    // For each job, the earlier jobs whose chains ruled out the chains that it has already tried.
    let mut conflict_sets = vec![BTreeSet::new(); problem.jobs.len()];
    let mut first_reason = None;
    let mut attempts_left = MAX_WORK / (problem.ops.len() + 100);
    loop {
        let picked = problem.jobs.iter().zip(&picks);
        let chains: Vec<_> = picked
            .map(|(job, &pick): (_, &usize)| job.chains[pick].clone())
            .collect();
        let conflict = match order_chains(problem, &chains) {
            Ok(sequence) => return Ok(sequence),
            Err(conflict) => conflict,
        };
        let reason = first_reason.take().unwrap_or(conflict.reason);
        if attempts_left == 0 || !backjump(problem, conflict.jobs, &mut picks, &mut conflict_sets) {
            return Err(reason);
        }
        first_reason = Some(reason);
        attempts_left -= 1;
    }
}

/// Moves the last job of the conflict that has an untried chain on to that chain, and resets the
/// later jobs whose picks depended on it. Returns false if there is no such job.
fn backjump(
    problem: &CompiledProblem,
    mut culprits: BTreeSet<JobId>,
    picks: &mut [usize],
    conflict_sets: &mut [BTreeSet<JobId>],
) -> bool {
    while let Some(job) = culprits.pop_last() {
        culprits.extend(&conflict_sets[job]);
        if picks[job] + 1 == problem.jobs[job].chains.len() {
            continue;
        }
        picks[job] += 1;
        conflict_sets[job] = culprits;
        let mut changed = BTreeSet::from([job]);
        for later in job + 1..picks.len() {
            if !conflict_sets[later].is_disjoint(&changed) {
                conflict_sets[later].clear();
                picks[later] = 0;
                changed.insert(later);
            }
        }
        return true;
    }
    false
}

/// Orders the ops of one chain per job, keeping each group within one setup.
fn order_chains(problem: &CompiledProblem, chains: &[Range<OpId>]) -> Result<OpSequence, Conflict> {
    let graph = PrecedenceGraph::of(problem, chains);
    let order = graph
        .topological_order()
        .map_err(|cycle| cycle_conflict(problem, &cycle))?;
    let mut sequences = vec![OpSequence::new(); graph.successors.len()];
    for op in chains.iter().cloned().flatten() {
        sequences[op].push((op, problem.ops[op].choices[0]));
    }

    // Link each group's last ops into a ring. The strongly connected component of that ring then
    // holds all ops that must be done in the group's setup.
    let last_op = |job: JobId| chains[job].end - 1;
    let mut tied = graph.clone();
    for group in &problem.groups {
        for (&job, &next) in group.jobs.iter().zip(group.jobs.iter().cycle().skip(1)) {
            tied.successors[last_op(job)].push(last_op(next));
        }
    }
    let backwards = tied.reversed();
    let mut leaders: Vec<usize> = (0..graph.successors.len()).collect();
    for group in &problem.groups {
        let leader = last_op(group.jobs[0]);
        if leaders[leader] != leader {
            continue;
        }
        let (after, before) = (
            tied.reachable_from(leader),
            backwards.reachable_from(leader),
        );
        let block: Vec<usize> = order
            .iter()
            .copied()
            .filter(|&node| after[node] && before[node])
            .collect();
        for &node in &block {
            leaders[node] = leader;
        }
        sequences[leader] = in_one_setup(problem, &graph, &block).ok_or_else(|| Conflict {
            jobs: jobs_of(problem, &block).collect(),
            reason: Unsolvable::CannotShareSetup(group.set),
        })?;
    }

    let between_blocks = graph
        .edges()
        .map(|(from, to)| (leaders[from], leaders[to]))
        .filter(|(from, to)| from != to);
    let order = PrecedenceGraph::from_edges(leaders.len(), between_blocks)
        .topological_order()
        .map_err(|cycle| cycle_conflict(problem, &cycle))?;
    let blocks = order.into_iter().filter(|&node| leaders[node] == node);
    Ok(blocks
        .flat_map(|leader| std::mem::take(&mut sequences[leader]))
        .collect())
}

/// Puts the ops of `block`, which is in topological order, into one setup. That fails if they have
/// no setup in common, or if precedence would make the rank decrease.
fn in_one_setup(
    problem: &CompiledProblem,
    graph: &PrecedenceGraph,
    block: &[usize],
) -> Option<OpSequence> {
    let mut least_rank = vec![0; graph.successors.len()];
    for &node in block {
        let rank = problem.ops.get(node).map_or(least_rank[node], |op| op.rank);
        if rank < least_rank[node] {
            return None;
        }
        for &next in &graph.successors[node] {
            least_rank[next] = least_rank[next].max(rank);
        }
    }
    let mut ops: Vec<OpId> = block
        .iter()
        .copied()
        .filter(|&node| node < problem.ops.len())
        .collect();
    ops.sort_by_key(|&op| problem.ops[op].rank);
    problem.ops[*ops.first()?].choices.iter().find_map(|first| {
        let beside = |op: OpId| {
            problem.ops[op]
                .choices
                .iter()
                .find(|choice| choice.at.setup == first.at.setup)
        };
        ops.iter().map(|&op| Some((op, *beside(op)?))).collect()
    })
}

fn jobs_of(problem: &CompiledProblem, nodes: &[usize]) -> impl Iterator<Item = JobId> {
    nodes
        .iter()
        .filter_map(|&node| Some(problem.ops.get(node)?.job))
}

fn cycle_conflict(problem: &CompiledProblem, cycle: &[usize]) -> Conflict {
    let mut tasks: Vec<usize> = jobs_of(problem, cycle)
        .map(|job| problem.jobs[job].tasks[0])
        .collect();
    tasks.dedup();
    if tasks.len() > 1 && tasks.first() == tasks.last() {
        tasks.pop();
    }
    let reason = if cycle
        .iter()
        .any(|&node| node >= PrecedenceGraph::first_stage_hub(problem))
    {
        tasks.sort_unstable();
        tasks.dedup();
        Unsolvable::Stuck(tasks)
    } else {
        let lowest = (0..tasks.len()).min_by_key(|&index| tasks[index]);
        tasks.rotate_left(lowest.unwrap_or(0));
        Unsolvable::Cycle(tasks)
    };
    Conflict {
        jobs: jobs_of(problem, cycle).collect(),
        reason,
    }
}
