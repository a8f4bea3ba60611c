//! Symmetry reduction: finds the equal tasks, which can be planned as one.
//!
//! This keeps an optimal plan. Take any plan and move every copy of a task next to the copy that is
//! done most cheaply: no step or changeover costs more than before.

use std::hash::Hash;

use rustc_hash::{FxHashMap, FxHashSet};

use super::problem::{Problem, Step, Task};

/// A set of equal tasks.
pub struct Batch {
    /// Indices into the problem's tasks. They are ascending, and there is at least one.
    pub tasks: Vec<usize>,
    /// The form that they share: labels are renumbered from zero, and `marks` holds the labels that
    /// a step releases.
    pub canonical: Task,
    /// The first of the sets in [`Problem::together`] that these tasks are tied to.
    pub set: Option<usize>,
}

impl Batch {
    /// The steps of all its chains.
    pub fn steps(&self) -> impl Iterator<Item = &Step> {
        self.canonical.chains.iter().flatten()
    }
}

/// Numbers keys from zero in the order they are first seen.
pub fn dense_id<K: Hash + Eq>(known: &mut FxHashMap<K, usize>, key: K) -> usize {
    let next = known.len();
    *known.entry(key).or_insert(next)
}

/// Groups the tasks that have steps into batches of equal ones.
pub fn batches(problem: &Problem) -> Vec<Batch> {
    let labels = distinct_labels(problem);
    let sets = merged_sets(problem);
    let mut equal: FxHashMap<_, Vec<usize>> = FxHashMap::default();
    for (index, task) in nonempty_tasks(problem) {
        equal
            .entry((canonical_form(task, &labels), sets[index]))
            .or_default()
            .push(index);
    }
    let mut batches = Vec::new();
    for ((canonical, set), mut tasks) in equal {
        // A chain that follows a label before releasing it waits for all other copies. For each
        // such label only one copy can take that chain, so that many copies are planned separately.
        let contested: FxHashSet<u32> = canonical
            .chains
            .iter()
            .flat_map(|chain| followed_before_release(chain))
            .collect();
        for task in tasks.drain(..contested.len().min(tasks.len() - 1)) {
            batches.push(Batch {
                tasks: vec![task],
                canonical: canonical.clone(),
                set,
            });
        }
        batches.push(Batch {
            tasks,
            canonical,
            set,
        });
    }
    batches.sort_by_key(|batch| batch.tasks[0]);
    batches
}

/// The labels that a chain of a [`Batch::canonical`] task follows before it has released them.
pub fn followed_before_release(chain: &[Step]) -> impl Iterator<Item = u32> {
    chain.iter().enumerate().flat_map(move |(index, step)| {
        let held = move |label: &u32| {
            chain[index..]
                .iter()
                .any(|later| later.marks.contains(label))
        };
        step.follows.iter().copied().filter(held)
    })
}

/// The tasks that need steps. One with an empty chain is complete from the start.
fn nonempty_tasks(problem: &Problem) -> impl Iterator<Item = (usize, &Task)> {
    let tasks = problem.tasks.iter().enumerate();
    tasks.filter(|(_, task)| !task.chains.iter().any(Vec::is_empty))
}

/// New numbers for the labels that are both marked and followed. Labels that the same steps follow
/// get the same number, which lets more tasks be equal.
fn distinct_labels(problem: &Problem) -> FxHashMap<u32, u32> {
    let steps = || nonempty_tasks(problem).flat_map(|(_, task)| task.chains.iter().flatten());
    let mut followers: FxHashMap<u32, Vec<usize>> = FxHashMap::default();
    for (index, step) in steps().enumerate() {
        for &label in &step.follows {
            followers.entry(label).or_default().push(index);
        }
    }
    let mut numbers = FxHashMap::default();
    let marks = steps().flat_map(|step| &step.marks);
    marks
        .filter_map(|&mark| {
            Some((
                mark,
                dense_id(&mut numbers, followers.remove(&mark)?) as u32,
            ))
        })
        .collect()
}

/// Rewrites a task so that equal tasks compare equal. A chain releases a label at its last step
/// with that mark. If only other chains of the task have the mark, the first step releases it,
/// because taking that step rules them out.
fn canonical_form(task: &Task, labels: &FxHashMap<u32, u32>) -> Task {
    let mut canonical = task.clone();
    let renumber = |list: &mut Vec<u32>| {
        *list = list
            .iter()
            .filter_map(|label| labels.get(label).copied())
            .collect();
        list.sort_unstable();
        list.dedup();
    };
    let mut marked = Vec::new();
    for step in canonical.chains.iter_mut().flatten() {
        renumber(&mut step.follows);
        renumber(&mut step.marks);
        marked.extend_from_slice(&step.marks);
    }
    marked.sort_unstable();
    marked.dedup();
    for chain in &mut canonical.chains {
        let mut held = marked.clone();
        for (index, step) in chain.iter_mut().enumerate().rev() {
            let released = |label: &mut u32| index == 0 || step.marks.contains(label);
            step.marks = held.extract_if(.., released).collect();
        }
    }
    canonical
}

/// For each task, the first set in [`Problem::together`] that it is tied to, directly or through
/// overlapping sets.
fn merged_sets(problem: &Problem) -> Vec<Option<usize>> {
    let mut sets_of = vec![Vec::new(); problem.tasks.len()];
    let busy: FxHashSet<usize> = nonempty_tasks(problem).map(|(index, _)| index).collect();
    for (set, tasks) in problem.together.iter().enumerate() {
        for &task in tasks.iter().filter(|task| busy.contains(task)) {
            sets_of[task].push(set);
        }
    }
    let mut joined = vec![None; problem.tasks.len()];
    let mut seen = vec![false; problem.together.len()];
    for first in 0..problem.together.len() {
        let mut pending = vec![first];
        while let Some(set) = pending.pop() {
            if std::mem::replace(&mut seen[set], true) {
                continue;
            }
            for &task in problem.together[set]
                .iter()
                .filter(|task| busy.contains(task))
            {
                joined[task] = Some(first);
                pending.append(&mut sets_of[task]);
            }
        }
    }
    joined
}
