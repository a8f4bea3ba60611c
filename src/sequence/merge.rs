//! Finding the tasks that can be planned as one.
//!
//! Some cheapest plan does equal tasks side by side: move every copy next to the one that is done
//! most cheaply, and no step or change gets dearer.

use std::hash::Hash;

use rustc_hash::{FxHashMap, FxHashSet};

use super::problem::{Problem, Step, Task};

/// Equal tasks.
pub struct Batch {
    /// Ascending, and never empty.
    pub tasks: Vec<usize>,
    /// Labels are numbered from zero, and `marks` holds the labels that a step releases.
    pub shape: Task,
    /// The first of the sets in [`Problem::together`] that these tasks are tied to.
    pub set: Option<usize>,
}

impl Batch {
    /// Of all chains.
    pub fn steps(&self) -> impl Iterator<Item = &Step> {
        self.shape.chains.iter().flatten()
    }
}

/// Numbers keys from zero in the order they are first seen.
pub fn number<K: Hash + Eq>(known: &mut FxHashMap<K, usize>, key: K) -> usize {
    let next = known.len();
    *known.entry(key).or_insert(next)
}

/// The tasks that have anything to do, in batches.
pub fn batches(problem: &Problem) -> Vec<Batch> {
    let labels = distinct_labels(problem);
    let sets = joined_sets(problem);
    let mut equal: FxHashMap<_, Vec<usize>> = FxHashMap::default();
    for (index, task) in busy_tasks(problem) {
        equal
            .entry((shape_of(task, &labels), sets[index]))
            .or_default()
            .push(index);
    }
    let mut batches = Vec::new();
    for ((shape, set), mut tasks) in equal {
        // Per label, one copy at most can take a chain that waits for all the other copies.
        let contested: FxHashSet<u32> = shape
            .chains
            .iter()
            .flat_map(|chain| awaited_too_soon(chain))
            .collect();
        for task in tasks.drain(..contested.len().min(tasks.len() - 1)) {
            batches.push(Batch {
                tasks: vec![task],
                shape: shape.clone(),
                set,
            });
        }
        batches.push(Batch { tasks, shape, set });
    }
    batches.sort_by_key(|batch| batch.tasks[0]);
    batches
}

/// The labels that a chain of a [`Batch::shape`] follows before it has released them itself.
pub fn awaited_too_soon(chain: &[Step]) -> impl Iterator<Item = u32> {
    chain.iter().enumerate().flat_map(move |(index, step)| {
        let held = move |label: &u32| {
            chain[index..]
                .iter()
                .any(|later| later.marks.contains(label))
        };
        step.follows.iter().copied().filter(held)
    })
}

/// A task with an empty chain is done from the start.
fn busy_tasks(problem: &Problem) -> impl Iterator<Item = (usize, &Task)> {
    let tasks = problem.tasks.iter().enumerate();
    tasks.filter(|(_, task)| !task.chains.iter().any(Vec::is_empty))
}

/// New numbers for the labels that are both marked and followed. Labels that the same steps follow
/// get the same number, which lets more tasks be equal.
fn distinct_labels(problem: &Problem) -> FxHashMap<u32, u32> {
    let steps = || busy_tasks(problem).flat_map(|(_, task)| task.chains.iter().flatten());
    let mut followers: FxHashMap<u32, Vec<usize>> = FxHashMap::default();
    for (index, step) in steps().enumerate() {
        for &label in &step.follows {
            followers.entry(label).or_default().push(index);
        }
    }
    let mut numbers = FxHashMap::default();
    let marks = steps().flat_map(|step| &step.marks);
    marks
        .filter_map(|&mark| Some((mark, number(&mut numbers, followers.remove(&mark)?) as u32)))
        .collect()
}

/// A chain releases a label at its last step with that mark. If only the task's other chains have
/// the mark, the first step releases it, by ruling them out.
fn shape_of(task: &Task, labels: &FxHashMap<u32, u32>) -> Task {
    let mut shape = task.clone();
    let renumber = |list: &mut Vec<u32>| {
        *list = list
            .iter()
            .filter_map(|label| labels.get(label).copied())
            .collect();
        list.sort_unstable();
        list.dedup();
    };
    let mut marked = Vec::new();
    for step in shape.chains.iter_mut().flatten() {
        renumber(&mut step.follows);
        renumber(&mut step.marks);
        marked.extend_from_slice(&step.marks);
    }
    marked.sort_unstable();
    marked.dedup();
    for chain in &mut shape.chains {
        let mut held = marked.clone();
        for (index, step) in chain.iter_mut().enumerate().rev() {
            let released = |label: &mut u32| index == 0 || step.marks.contains(label);
            step.marks = held.extract_if(.., released).collect();
        }
    }
    shape
}

/// Per task, the first set that it is tied to, directly or through sets that overlap.
fn joined_sets(problem: &Problem) -> Vec<Option<usize>> {
    let mut sets_of = vec![Vec::new(); problem.tasks.len()];
    let busy: FxHashSet<usize> = busy_tasks(problem).map(|(index, _)| index).collect();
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
