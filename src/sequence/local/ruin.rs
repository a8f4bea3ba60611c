//! Choosing the jobs to lift out of a plan.
//!
//! A machine, setup or tool is saved only when all its users go, and pays only when several come,
//! so jobs are lifted along with those that they share something with.

use std::ops::Range;

use super::insert::Nudge;
use crate::sequence::draft::Draft;
use crate::sequence::model::{JobId, Model};
use crate::sequence::random::Random;

/// Most trials lift no more jobs than this.
const USUAL_SIZE: usize = 16;

/// A run, a few runs, a setup or a visit to a machine.
pub fn some_runs(model: &Model, draft: &Draft, random: &mut Random) -> Range<usize> {
    let run = random.below(draft.runs.len());
    match random.below(6) {
        0 | 1 => run..run + 1,
        2 => run..draft.runs.len().min(run + 2 + random.below(4)),
        3 | 4 => draft.setup_around(model, run),
        _ => draft.visit_around(model, run),
    }
}

pub struct Ruin<'a> {
    model: &'a Model,
    /// Per facility, the jobs that can use it.
    users: Vec<Vec<JobId>>,
}

impl<'a> Ruin<'a> {
    pub fn new(model: &'a Model) -> Self {
        let mut users = vec![Vec::new(); model.prices.len()];
        for op in &model.ops {
            for facility in op.choices.iter().flat_map(|choice| choice.at.levels()) {
                users[facility as usize].push(op.job);
            }
        }
        users.iter_mut().for_each(Vec::dedup);
        Self { model, users }
    }

    /// Fills `jobs` in the order of their reinsertion, and says how to steer it.
    pub fn choose(&self, draft: &Draft, jobs: &mut Vec<JobId>, random: &mut Random) -> Nudge {
        jobs.clear();
        let size = 2 + random.below(USUAL_SIZE - 1);
        match random.below(9) {
            0..3 => self.open_facility(jobs, size, random),
            3..6 => {
                self.clear_runs(draft, jobs, size, random);
                Nudge::None
            }
            6 => {
                let run = self.clear_runs(draft, jobs, size, random);
                Nudge::AwayFrom(*random.pick(&self.model.configs[draft.runs[run]].at.levels()))
            }
            _ => {
                self.follow_precedence(draft, jobs, size, random);
                Nudge::None
            }
        }
    }

    /// All users of some machine, in their present order, to be sent to it or away from it.
    pub fn choose_machine(
        &self,
        draft: &Draft,
        jobs: &mut Vec<JobId>,
        random: &mut Random,
    ) -> Nudge {
        let op = random.pick(&self.model.ops);
        let machine = random.pick(&op.choices).at.machine;
        jobs.clone_from(&self.users[machine as usize]);
        jobs.sort_by_key(|&job| draft.run_of[draft.chains[job].start]);
        *random.pick(&[Nudge::Towards(machine), Nudge::AwayFrom(machine)])
    }

    /// The users of some facility, led by one that is sent there.
    fn open_facility(&self, jobs: &mut Vec<JobId>, size: usize, random: &mut Random) -> Nudge {
        let op = random.pick(&self.model.ops);
        let facilities = random.pick(&op.choices).at.levels();
        let level = *random.pick(&[0, 1, 1, 2, 2]);
        jobs.extend(
            self.users[facilities[level] as usize]
                .iter()
                .filter(|&&job| job != op.job),
        );
        sample(jobs, size, random);
        jobs.insert(0, op.job);
        Nudge::Towards(*random.pick(&facilities[level..]))
    }

    /// The jobs in one or two stretches of runs. Returns the first run of the first stretch.
    fn clear_runs(
        &self,
        draft: &Draft,
        jobs: &mut Vec<JobId>,
        size: usize,
        random: &mut Random,
    ) -> usize {
        let first = some_runs(self.model, draft, random);
        let second = Some(some_runs(self.model, draft, random))
            .filter(|runs| runs.len() < 6 && random.one_in(2));
        for runs in std::iter::once(first.clone()).chain(second) {
            jobs.extend(draft.ops_in(runs).map(|op| self.model.ops[op].job));
        }
        jobs.sort_unstable();
        jobs.dedup();
        sample(jobs, 3 * size, random);
        first.start
    }

    /// Jobs that hold each other in place, or that share a run with those.
    fn follow_precedence(
        &self,
        draft: &Draft,
        jobs: &mut Vec<JobId>,
        size: usize,
        random: &mut Random,
    ) {
        let model = self.model;
        jobs.push(random.below(model.jobs.len()));
        for _ in 0..size {
            let chain = &draft.chains[*random.pick(jobs)];
            let id = chain.start + random.below(chain.len());
            let op = &model.ops[id];
            let earlier = op
                .follows
                .iter()
                .map(|&label| &model.labels[label].releasers);
            let later = op
                .releases
                .iter()
                .map(|&label| &model.labels[label].followers);
            let mut add = |op: usize| {
                if jobs.len() < size && !jobs.contains(&model.ops[op].job) {
                    jobs.push(model.ops[op].job);
                }
            };
            match earlier
                .chain(later)
                .nth(random.below(op.follows.len() + op.releases.len() + 1))
            {
                Some(others) => others
                    .get(random.below(others.len()))
                    .copied()
                    .into_iter()
                    .for_each(add),
                None => draft
                    .run(id)
                    .into_iter()
                    .flat_map(|run| draft.ops_in(run..run + 1))
                    .for_each(&mut add),
            }
        }
        random.shuffle(jobs);
    }
}

/// Shuffles the jobs and keeps `size` of them, or all just often enough to double the mean.
fn sample(jobs: &mut Vec<JobId>, size: usize, random: &mut Random) {
    random.shuffle(jobs);
    if !random.one_in(1 + jobs.len() / size) {
        jobs.truncate(size);
    }
}
