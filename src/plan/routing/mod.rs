//! Choosing one chain of steps for each feature of a part, and putting all steps in order.
//!
//! [`problem`] states this for the sequencer, and [`schedule`] adds its answer to the feature
//! graph. This file handles what cannot be ordered or reached.

mod costs;
mod job;
mod ordered_steps;
mod problem;
mod schedule;

use rustc_hash::{FxHashMap, FxHashSet};

pub use costs::{CostSplit, TimeAndCost};
pub(super) use job::Job;
pub use ordered_steps::Routing;
pub(super) use schedule::{Schedule, SetupEntry, StepEntry};

use super::Plan;
use super::derive::Request;
use crate::model::{FeatureId, Severity};
use crate::reason::Chain;
use crate::sequence::{self, Budget, Problem, QUICK_WORK, Unsolvable};
use crate::tables::Tables;
use problem::build_problem;

/// Makes the routing of one part.
pub struct Router<'a> {
    pub plan: &'a mut Plan,
    pub tables: &'a Tables,
    pub part: usize,
    /// Features that have no chain of their own, but that rests or other steps cut.
    pub opened: &'a FxHashSet<FeatureId>,
}

impl Router<'_> {
    /// Adds the part's steps and setups to the feature graph.
    pub fn route(mut self, mut jobs: Vec<Job>, request: &Request<'_>) -> Schedule {
        let part = &self.plan.product.parts[self.part];
        for job in &mut jobs {
            job.relate_to_part(part, self.plan);
        }
        let done_by_others: Vec<_> = jobs
            .iter()
            .filter_map(|job| job.subject.zip(job.done_by))
            .collect();
        let passed_on: FxHashMap<_, _> = jobs
            .iter()
            .filter_map(|job| Some((job.goal, job.done_by?)))
            .collect();
        // If a feature's cheapest chain is empty, the stock has that feature already.
        jobs.retain(|job| !job.chains[0].links.is_empty());
        // Among plans of equal cost the sequencer keeps this order: the body, then the features as
        // their file lists them.
        jobs.sort_by_key(|job| (job.is_rest, job.subject));
        self.drop_blocked(&mut jobs);
        let (problem, solution) = self.sequence(&mut jobs, request);
        let schedule = self.schedule(&jobs, &problem, &solution);
        for (feature, goal) in done_by_others {
            // That goal's steps may have been dropped in their turn, for those of a third.
            let goals = std::iter::successors(Some(goal), |goal| passed_on.get(goal).copied());
            let last_step = |goal: FeatureId| {
                let mut steps = schedule.steps.iter().map(|step| step.id);
                steps.rfind(|step| self.plan.derivations[step].goal == goal)
            };
            if let Some(step) = goals.take(passed_on.len() + 1).find_map(last_step) {
                self.plan.product.graph.add_subject(step, feature);
            }
        }
        self.account_for_every_feature(&schedule);
        schedule
    }

    /// The design features for which no chain of steps was found.
    fn failed(&self) -> FxHashSet<FeatureId> {
        let is_step = |wanted| {
            self.tables
                .classes
                .descends(wanted, self.tables.known.manufacturing)
        };
        let failures = self
            .plan
            .failures
            .iter()
            .filter(|(_, wanted, _)| is_step(*wanted));
        failures
            .flat_map(|(goal, ..)| self.plan.feature(*goal).subjects.iter().copied())
            .filter(|subject| !self.opened.contains(subject))
            .collect()
    }

    /// Drops the chains that reach their feature through one that cannot be made, since the tool
    /// would crash. A job with no chain left is an error.
    fn drop_blocked(&mut self, jobs: &mut Vec<Job>) {
        let mut missing = self.failed();
        missing.remove(&self.plan.product.parts[self.part].body);
        let mut changed = !missing.is_empty();
        while std::mem::take(&mut changed) {
            jobs.retain_mut(|job| {
                let blocker = |chain: &Chain| {
                    job.hosts_of(chain)
                        .iter()
                        .copied()
                        .find(|host| missing.contains(host))
                };
                let first_blocker = job.chains.iter().find_map(blocker);
                job.chains = job
                    .chains
                    .iter()
                    .filter(|chain| blocker(chain).is_none())
                    .cloned()
                    .collect();
                let Some(host) = first_blocker.filter(|_| job.chains.is_empty()) else {
                    return true;
                };
                let message = format!(
                    "it is reached through `{}`, which cannot be made",
                    self.plan.feature(host).name()
                );
                self.plan
                    .report(Severity::Error, "no-access", job.goal, message);
                changed |= job.subject.is_some_and(|subject| missing.insert(subject));
                false
            });
        }
    }

    /// Orders the steps. If no order exists, drops soft constraints and then features, and reports
    /// each.
    fn sequence(
        &mut self,
        jobs: &mut Vec<Job>,
        request: &Request<'_>,
    ) -> (Problem, sequence::Solution) {
        let budget = Budget {
            work: Some(QUICK_WORK),
            ..request.budget.clone()
        };
        let mut built = build_problem(jobs, true);
        let mut has_soft_constraints = true;
        loop {
            match request.cache().sequence(&built.problem, &budget) {
                Ok(solution) => {
                    for (job, datum) in built.separate {
                        self.note_separate_setups(&jobs[job], &jobs[datum]);
                    }
                    return (built.problem, solution);
                }
                Err(Unsolvable::CannotShareSetup(group)) => {
                    let members = built.problem.together.remove(group);
                    // The datums are the last members of a group, so they are the first to leave
                    // it.
                    if let [first, .., last] = members[..] {
                        built.separate.push((first, last));
                        built.problem.together.extend(
                            (members.len() > 2).then(|| members[..members.len() - 1].to_vec()),
                        );
                    }
                }
                Err(_) if std::mem::take(&mut has_soft_constraints) => {
                    let message =
                        "the datums, and the holes that other cuts cross, cannot all come first"
                            .to_owned();
                    self.plan.report(
                        Severity::Warning,
                        "datum-order",
                        self.plan.product.parts[self.part].body,
                        message,
                    );
                    built = build_problem(jobs, false);
                }
                Err(Unsolvable::Cycle(stuck) | Unsolvable::Stuck(stuck)) => {
                    let names: Vec<_> = stuck
                        .iter()
                        .map(|&job| format!("`{}`", self.plan.feature(jobs[job].goal).name()))
                        .collect();
                    let job = jobs.remove(stuck.first().copied().unwrap_or_default());
                    self.plan.report(
                        Severity::Error,
                        "no-order",
                        job.goal,
                        format!(
                            "the steps of {} cannot be put in any order",
                            names.join(", ")
                        ),
                    );
                    self.plan
                        .failures
                        .push((job.goal, job.wanted, job.solution));
                    self.drop_blocked(jobs);
                    built = build_problem(jobs, false);
                }
            }
        }
    }

    /// Locating on a face of the body is routine, but a note is needed if the datum is another
    /// feature.
    fn note_separate_setups(&mut self, job: &Job, datum: &Job) {
        if datum.subject.is_some() {
            let message = format!(
                "it cannot be finished in one setup with `{}`, so indicate that feature before cutting",
                self.plan.feature(datum.goal).name()
            );
            self.plan
                .report(Severity::Note, "separate-setups", job.goal, message);
        }
    }

    /// Makes sure that each feature is cut, comes with the blank, or is reported as an error.
    fn account_for_every_feature(&mut self, schedule: &Schedule) {
        let Tables { classes, known, .. } = self.tables;
        let part = self.plan.product.parts[self.part].clone();
        let made: FxHashSet<_> = schedule
            .steps
            .iter()
            .flat_map(|step| self.plan.feature(step.id).subjects.iter().copied())
            .collect();
        let errors = self
            .plan
            .findings
            .iter()
            .filter(|finding| finding.severity == Severity::Error);
        let reported: FxHashSet<_> = errors
            .flat_map(|finding| &finding.features)
            .filter_map(|path| self.plan.product.graph.at_path(path))
            .collect();
        let primary = schedule
            .steps
            .iter()
            .map(|step| step.id)
            .find(|&step| classes.includes(known.primary, self.plan.feature(step)));
        for &id in part
            .design_features
            .iter()
            .filter(|&id| *id != part.body && !made.contains(id) && !reported.contains(id))
        {
            match primary.filter(|_| self.plan.product.design_feature(id).is_cast()) {
                Some(primary) => self.plan.product.graph.add_subject(primary, id),
                None => self.plan.report(
                    Severity::Error,
                    "not-made",
                    id,
                    "no step makes it".to_owned(),
                ),
            }
        }
    }
}
