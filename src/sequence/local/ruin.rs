//! The ruin step of ruin-and-recreate: related removal, which chooses the jobs to take out of a
//! plan.
//!
//! A machine, setup or tool is saved only when all its users leave it, and a new one pays only when
//! several jobs move to it. So jobs are removed together with those that share a facility, a run or
//! a precedence constraint with them.

use std::ops::Range;

use super::insert::Bias;
use crate::sequence::compiled::{CompiledProblem, JobId};
use crate::sequence::random::Random;
use crate::sequence::schedule::Schedule;

/// Most trials remove no more jobs than this.
const USUAL_SIZE: usize = 16;

/// Picks a random block: one run, a few runs, a setup or a machine visit.
pub fn some_runs(
    problem: &CompiledProblem,
    schedule: &Schedule,
    random: &mut Random,
) -> Range<usize> {
    let run = random.below(schedule.runs.len());
    match random.below(6) {
        0 | 1 => run..run + 1,
        2 => run..schedule.runs.len().min(run + 2 + random.below(4)),
        3 | 4 => schedule.setup_around(problem, run),
        _ => schedule.visit_around(problem, run),
    }
}

pub struct Ruin<'a> {
    problem: &'a CompiledProblem,
    /// For each facility, the jobs that can use it.
    users: Vec<Vec<JobId>>,
}

impl<'a> Ruin<'a> {
    pub fn new(problem: &'a CompiledProblem) -> Self {
        let mut users = vec![Vec::new(); problem.opening_costs.len()];
        for op in &problem.ops {
            for facility in op.choices.iter().flat_map(|choice| choice.at.levels()) {
                users[facility as usize].push(op.job);
            }
        }
        users.iter_mut().for_each(Vec::dedup);
        Self { problem, users }
    }

    /// Fills `jobs` in the order of their reinsertion, and returns the bias for it.
    pub fn choose(&self, schedule: &Schedule, jobs: &mut Vec<JobId>, random: &mut Random) -> Bias {
        jobs.clear();
        let size = 2 + random.below(USUAL_SIZE - 1);
        match random.below(9) {
            0..3 => self.open_facility(jobs, size, random),
            3..6 => {
                self.clear_runs(schedule, jobs, size, random);
                Bias::None
            }
            6 => {
                let run = self.clear_runs(schedule, jobs, size, random);
                Bias::AwayFrom(*random.pick(&self.problem.configs[schedule.runs[run]].at.levels()))
            }
            _ => {
                self.follow_precedence(schedule, jobs, size, random);
                Bias::None
            }
        }
    }

    /// Picks all possible users of a random machine, in their current order, to be moved onto it or
    /// off it.
    pub fn choose_machine(
        &self,
        schedule: &Schedule,
        jobs: &mut Vec<JobId>,
        random: &mut Random,
    ) -> Bias {
        let op = random.pick(&self.problem.ops);
        let machine = random.pick(&op.choices).at.machine;
        jobs.clone_from(&self.users[machine as usize]);
        jobs.sort_by_key(|&job| schedule.run_of[schedule.chains[job].start]);
        *random.pick(&[Bias::Towards(machine), Bias::AwayFrom(machine)])
    }

    /// Picks possible users of a random facility. The first of them is biased towards it.
    fn open_facility(&self, jobs: &mut Vec<JobId>, size: usize, random: &mut Random) -> Bias {
        let op = random.pick(&self.problem.ops);
        let facilities = random.pick(&op.choices).at.levels();
        let level = *random.pick(&[0, 1, 1, 2, 2]);
        jobs.extend(
            self.users[facilities[level] as usize]
                .iter()
                .filter(|&&job| job != op.job),
        );
        sample(jobs, size, random);
        jobs.insert(0, op.job);
        Bias::Towards(*random.pick(&facilities[level..]))
    }

    /// Picks the jobs in one or two blocks of runs. Returns the first run of the first block.
    fn clear_runs(
        &self,
        schedule: &Schedule,
        jobs: &mut Vec<JobId>,
        size: usize,
        random: &mut Random,
    ) -> usize {
        let first = some_runs(self.problem, schedule, random);
        let second = Some(some_runs(self.problem, schedule, random))
            .filter(|runs| runs.len() < 6 && random.one_in(2));
        for runs in std::iter::once(first.clone()).chain(second) {
            jobs.extend(schedule.ops_in(runs).map(|op| self.problem.ops[op].job));
        }
        jobs.sort_unstable();
        jobs.dedup();
        sample(jobs, 3 * size, random);
        first.start
    }

    /// Picks jobs that are linked by precedence, or that share a run with those.
    fn follow_precedence(
        &self,
        schedule: &Schedule,
        jobs: &mut Vec<JobId>,
        size: usize,
        random: &mut Random,
    ) {
        let problem = self.problem;
        jobs.push(random.below(problem.jobs.len()));
        for _ in 0..size {
            let chain = &schedule.chains[*random.pick(jobs)];
            let id = chain.start + random.below(chain.len());
            let op = &problem.ops[id];
            let earlier = op
                .follows
                .iter()
                .map(|&label| &problem.labels[label].releasers);
            let later = op
                .releases
                .iter()
                .map(|&label| &problem.labels[label].followers);
            let mut add = |op: usize| {
                if jobs.len() < size && !jobs.contains(&problem.ops[op].job) {
                    jobs.push(problem.ops[op].job);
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
                None => schedule
                    .run(id)
                    .into_iter()
                    .flat_map(|run| schedule.ops_in(run..run + 1))
                    .for_each(&mut add),
            }
        }
        random.shuffle(jobs);
    }
}

/// Shuffles the jobs and usually keeps `size` of them. It keeps all just often enough to double the
/// mean number.
fn sample(jobs: &mut Vec<JobId>, size: usize, random: &mut Random) {
    random.shuffle(jobs);
    if !random.one_in(1 + jobs.len() / size) {
        jobs.truncate(size);
    }
}
