//! Finding some valid plan, or the reason why there is none.
//!
//! With one chain per job the question is easy. Where the chains conflict, dynamic backtracking
//! changes only chains that have a part in the conflict.

use std::collections::BTreeSet;
use std::ops::Range;

use super::graph::Graph;
use super::model::{Choice, JobId, Model, OpId};
use super::problem::Unsolvable;

/// Choosing chains that fit together is NP-hard, so it gives up after looking at this many ops.
const PATIENCE: usize = 50_000_000;

/// Ops in a valid order, each with a choice.
pub type Route = Vec<(OpId, Choice)>;

/// Jobs whose present chains admit no plan.
struct Conflict {
    jobs: BTreeSet<JobId>,
    reason: Unsolvable,
}

/// A valid plan that pays no heed to changes.
pub fn any_route(model: &Model) -> Result<Route, Unsolvable> {
    let mut picks = vec![0; model.jobs.len()];
    // Per job, the earlier jobs whose chains ruled out the chains before its pick.
    let mut blamed = vec![BTreeSet::new(); model.jobs.len()];
    let mut first_reason = None;
    let mut attempts_left = PATIENCE / (model.ops.len() + 100);
    loop {
        let picked = model.jobs.iter().zip(&picks);
        let chains: Vec<_> = picked
            .map(|(job, &pick): (_, &usize)| job.chains[pick].clone())
            .collect();
        let conflict = match arrange(model, &chains) {
            Ok(route) => return Ok(route),
            Err(conflict) => conflict,
        };
        let reason = first_reason.take().unwrap_or(conflict.reason);
        if attempts_left == 0 || !pick_again(model, conflict.jobs, &mut picks, &mut blamed) {
            return Err(reason);
        }
        first_reason = Some(reason);
        attempts_left -= 1;
    }
}

/// Moves the last culprit that has another chain on to it. Returns false if there is none.
fn pick_again(
    model: &Model,
    mut culprits: BTreeSet<JobId>,
    picks: &mut [usize],
    blamed: &mut [BTreeSet<JobId>],
) -> bool {
    while let Some(job) = culprits.pop_last() {
        culprits.extend(&blamed[job]);
        if picks[job] + 1 == model.jobs[job].chains.len() {
            continue;
        }
        picks[job] += 1;
        blamed[job] = culprits;
        let mut changed = BTreeSet::from([job]);
        for later in job + 1..picks.len() {
            if !blamed[later].is_disjoint(&changed) {
                blamed[later].clear();
                picks[later] = 0;
                changed.insert(later);
            }
        }
        return true;
    }
    false
}

fn arrange(model: &Model, chains: &[Range<OpId>]) -> Result<Route, Conflict> {
    let graph = Graph::of(model, chains);
    let order = graph
        .sorted()
        .map_err(|cycle| cycle_conflict(model, &cycle))?;
    let mut routes = vec![Route::new(); graph.next.len()];
    for op in chains.iter().cloned().flatten() {
        routes[op].push((op, model.ops[op].choices[0]));
    }

    // Tying each group's last ops into a ring makes a cycle of all that must share their setup.
    let last_op = |job: JobId| chains[job].end - 1;
    let mut tied = graph.clone();
    for group in &model.groups {
        for (&job, &next) in group.jobs.iter().zip(group.jobs.iter().cycle().skip(1)) {
            tied.next[last_op(job)].push(last_op(next));
        }
    }
    let backwards = tied.reversed();
    let mut leaders: Vec<usize> = (0..graph.next.len()).collect();
    for group in &model.groups {
        let leader = last_op(group.jobs[0]);
        if leaders[leader] != leader {
            continue;
        }
        let (after, before) = (tied.reach(leader), backwards.reach(leader));
        let block: Vec<usize> = order
            .iter()
            .copied()
            .filter(|&node| after[node] && before[node])
            .collect();
        for &node in &block {
            leaders[node] = leader;
        }
        routes[leader] = in_one_setup(model, &graph, &block).ok_or_else(|| Conflict {
            jobs: jobs_of(model, &block).collect(),
            reason: Unsolvable::CannotShareSetup(group.set),
        })?;
    }

    let between_blocks = graph
        .edges()
        .map(|(from, to)| (leaders[from], leaders[to]))
        .filter(|(from, to)| from != to);
    let order = Graph::from_edges(leaders.len(), between_blocks)
        .sorted()
        .map_err(|cycle| cycle_conflict(model, &cycle))?;
    let blocks = order.into_iter().filter(|&node| leaders[node] == node);
    Ok(blocks
        .flat_map(|leader| std::mem::take(&mut routes[leader]))
        .collect())
}

/// The ops among the sorted nodes of `block` in a single setup, if they have one in common and
/// precedence never lowers the rank.
fn in_one_setup(model: &Model, graph: &Graph, block: &[usize]) -> Option<Route> {
    let mut least_rank = vec![0; graph.next.len()];
    for &node in block {
        let rank = model.ops.get(node).map_or(least_rank[node], |op| op.rank);
        if rank < least_rank[node] {
            return None;
        }
        for &next in &graph.next[node] {
            least_rank[next] = least_rank[next].max(rank);
        }
    }
    let mut ops: Vec<OpId> = block
        .iter()
        .copied()
        .filter(|&node| node < model.ops.len())
        .collect();
    ops.sort_by_key(|&op| model.ops[op].rank);
    model.ops[*ops.first()?].choices.iter().find_map(|first| {
        let beside = |op: OpId| {
            model.ops[op]
                .choices
                .iter()
                .find(|choice| choice.at.setup == first.at.setup)
        };
        ops.iter().map(|&op| Some((op, *beside(op)?))).collect()
    })
}

fn jobs_of(model: &Model, nodes: &[usize]) -> impl Iterator<Item = JobId> {
    nodes
        .iter()
        .filter_map(|&node| Some(model.ops.get(node)?.job))
}

fn cycle_conflict(model: &Model, cycle: &[usize]) -> Conflict {
    let mut tasks: Vec<usize> = jobs_of(model, cycle)
        .map(|job| model.jobs[job].tasks[0])
        .collect();
    tasks.dedup();
    if tasks.len() > 1 && tasks.first() == tasks.last() {
        tasks.pop();
    }
    let reason = if cycle
        .iter()
        .any(|&node| node >= Graph::first_stage_hub(model))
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
        jobs: jobs_of(model, cycle).collect(),
        reason,
    }
}
