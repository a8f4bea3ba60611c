//! Stating a part's jobs as a sequencing problem: which steps follow which, and which share a
//! setup.

use std::hash::Hash;

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use super::Job;
use crate::model::FeatureId;
use crate::plan::typed::StepCandidate;
use crate::reason::{Candidate, to_cost};
use crate::sequence::{Machine, Mode, Problem, Step, Task};

/// A label on a step, which other steps can be told to follow. It applies within one stage, since
/// the stages are in order anyway.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Label<'a> {
    Mark(&'a str),
    /// The feature is cut far enough for the features that open into it to be started.
    Opened(FeatureId),
    Finished(FeatureId),
}

/// Gives each distinct thing a number.
struct Numbering<T>(IndexSet<T, FxBuildHasher>);

impl<T: Hash + Eq> Numbering<T> {
    fn new() -> Self {
        Self(IndexSet::default())
    }

    fn of(&mut self, thing: T) -> u32 {
        self.0.insert_full(thing).0 as u32
    }
}

pub struct SequencingProblem {
    pub problem: Problem,
    /// Pairs of a job and a datum feature's job that cannot be finished in one setup.
    pub separate: Vec<(usize, usize)>,
}

/// Soft constraints are the orders and shared setups that are only preferred. They may form a
/// cycle.
pub fn build_problem<'j>(jobs: &'j [Job], with_soft_constraints: bool) -> SequencingProblem {
    let hosts: FxHashSet<_> = jobs
        .iter()
        .flat_map(|job| {
            job.hosts
                .iter()
                .flatten()
                .chain(&job.preferred_predecessors)
        })
        .collect();
    let (mut labels, mut workstations, mut tools, mut holdings) = (
        Numbering::new(),
        Numbering::new(),
        Numbering::new(),
        Numbering::new(),
    );
    let mut tasks = Vec::new();
    for job in jobs {
        let own_labels = job.subject.filter(|subject| hosts.contains(subject));
        let mut task = Task::default();
        for chain in &job.chains {
            let opens = |position: usize| {
                StepCandidate(&job.candidates(chain, position)[0]).opens_feature()
            };
            let has_opener = (0..chain.links.len()).any(opens);
            let mut steps = Vec::new();
            for position in 0..chain.links.len() {
                let candidates = job.candidates(chain, position);
                let first = StepCandidate(&candidates[0]);
                let (stage, rank) = (first.stage(), first.rank());
                let mut marks: Vec<_> = first.marks().map(Label::Mark).collect();
                marks.extend(
                    own_labels
                        .filter(|_| opens(position) || !has_opener)
                        .map(Label::Opened),
                );
                marks.extend(own_labels.map(Label::Finished));
                let mut follows: Vec<_> = first.follows().map(Label::Mark).collect();
                follows.extend(job.hosts_of(chain).iter().copied().map(Label::Opened));
                if with_soft_constraints {
                    follows.extend(
                        job.preferred_predecessors
                            .iter()
                            .copied()
                            .map(Label::Finished),
                    );
                    follows.extend(first.preferably_follows().map(Label::Mark));
                    follows.extend(
                        job.hosts_of(chain)
                            .iter()
                            .filter(|_| rank > 0)
                            .copied()
                            .map(Label::Finished),
                    );
                }
                let mode = |candidate: &'j Candidate| {
                    let step = StepCandidate(candidate);
                    let changeovers = step
                        .changeover_times()
                        .map(|time| to_cost(time * step.rate()));
                    let direction = step.holding_direction();
                    Mode {
                        machine: workstations.of((step.workstation(), changeovers)),
                        tool: tools.of(step.tool()),
                        holding: holdings
                            .of(direction.map(|direction| (direction * 1e6).round().as_i64vec3())),
                        cost: candidate.cost,
                    }
                };
                let modes = candidates.iter().map(mode).collect();
                let [marks, follows] = [marks, follows].map(|list| {
                    list.into_iter()
                        .map(|label| labels.of((label, stage)))
                        .collect()
                });
                steps.push(Step {
                    modes,
                    marks,
                    follows,
                    stage,
                    rank,
                });
            }
            task.chains.push(steps);
        }
        tasks.push(task);
    }
    raise_ranks(&mut tasks);
    let machines = workstations
        .0
        .iter()
        .map(|&(_, [arrival, setup, tool_change])| Machine {
            arrival,
            setup,
            tool_change,
        })
        .collect();
    let (together, separate) = if with_soft_constraints {
        shared_setups(jobs, &tasks)
    } else {
        Default::default()
    };
    SequencingProblem {
        problem: Problem {
            machines,
            tasks,
            together,
        },
        separate,
    }
}

/// Gives each step at least the rank of the steps that it follows. Otherwise a roughing cut after a
/// finishing cut would force a new setup.
fn raise_ranks(tasks: &mut [Task]) {
    let mut highest: FxHashMap<(u32, u32), u32> = FxHashMap::default();
    let mut changed = true;
    while std::mem::take(&mut changed) {
        for chain in tasks.iter_mut().flat_map(|task| &mut task.chains) {
            let mut before = None;
            for step in chain {
                let holding = step.modes[0].holding;
                let followed = step
                    .follows
                    .iter()
                    .filter_map(|&label| highest.get(&(label, holding)).copied());
                let earlier = before
                    .filter(|&(place, _)| place == (holding, step.stage))
                    .map(|(_, rank)| rank);
                step.rank = followed.chain(earlier).fold(step.rank, u32::max);
                before = Some(((holding, step.stage), step.rank));
                for &label in step.marks.iter().filter(|_| step.rank > 0) {
                    let known = highest.entry((label, holding)).or_default();
                    changed |= *known < step.rank;
                    *known = step.rank.max(*known);
                }
            }
        }
    }
}

/// Groups the features that are toleranced tightly to the same datums, so that they share a setup
/// with each other and, if they can, with those datums. Also returns the pairs that cannot.
fn shared_setups(jobs: &[Job], tasks: &[Task]) -> (Vec<Vec<usize>>, Vec<(usize, usize)>) {
    let places = |task: usize| -> FxHashSet<_> {
        let last_steps = tasks[task].chains.iter().filter_map(|chain| chain.last());
        last_steps
            .flat_map(|step| {
                step.modes
                    .iter()
                    .map(|mode| (step.stage, mode.machine, mode.holding))
            })
            .collect()
    };
    let mut groups: Vec<(Vec<&str>, Vec<usize>, FxHashSet<_>)> = Vec::new();
    for (index, job) in jobs.iter().enumerate() {
        let Some(chain) = job.chains.first() else {
            continue;
        };
        let last = StepCandidate(&job.candidates(chain, chain.links.len() - 1)[0]);
        let datums: Vec<_> = last.shared_datums().collect();
        if datums.is_empty() {
            continue;
        }
        let own = places(index);
        match groups
            .iter_mut()
            .find(|(known, _, shared)| *known == datums && !shared.is_disjoint(&own))
        {
            Some((_, members, shared)) => {
                members.push(index);
                shared.retain(|place| own.contains(place));
            }
            None => groups.push((datums, vec![index], own)),
        }
    }
    let mut separate = Vec::new();
    for (datums, members, shared) in &mut groups {
        let first = members[0];
        for (index, _) in jobs.iter().enumerate().filter(|(_, job)| {
            job.datums
                .iter()
                .any(|letter| datums.contains(&letter.as_str()))
        }) {
            let own = places(index);
            if shared.is_disjoint(&own) {
                separate.push((first, index));
            } else if !members.contains(&index) {
                members.push(index);
                shared.retain(|place| own.contains(place));
            }
        }
    }
    (
        groups
            .into_iter()
            .map(|(_, members, _)| members)
            .filter(|members| members.len() > 1)
            .collect(),
        separate,
    )
}
