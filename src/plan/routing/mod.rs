//! From every feature's chains to one routing: numbered steps, setups, time and cost.

mod costs;
mod job;
mod ordered_steps;
mod problem;
mod schedule;

use rustc_hash::FxHashSet;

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
}

impl Router<'_> {
    /// Enters the steps and setups in the plan, and returns their ids.
    pub fn route(mut self, mut jobs: Vec<Job>, request: &Request<'_>) -> Schedule {
        let part = &self.plan.product.parts[self.part];
        for job in &mut jobs {
            job.relate_to_part(part, self.plan);
        }
        // The stock already has a feature whose cheapest chain is empty.
        jobs.retain(|job| !job.chains[0].links.is_empty());
        // Equal plans keep this order: the body, then the features as their file lists them.
        jobs.sort_by_key(|job| job.subject);
        self.drop_blocked(&mut jobs);
        let (problem, solution) = self.sequence(&mut jobs, request);
        let schedule = self.schedule(&jobs, &problem, &solution);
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
            .collect()
    }

    /// A tool would crash on its way to a feature whose host is not cut.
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

    /// Gives up wishes, and at last whole jobs, until the rest can be ordered.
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
                    for (job, datum) in built.apart {
                        self.note_separate_setups(&jobs[job], &jobs[datum]);
                    }
                    return (built.problem, solution);
                }
                Err(Unsolvable::CannotShareSetup(group)) => {
                    let members = built.problem.together.remove(group);
                    // Datums stand last in a group, so they are let go first.
                    if let [first, .., last] = members[..] {
                        built.apart.push((first, last));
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

    /// Locating on a face is routine; picking up another feature takes a note.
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

    /// Each feature is cut, or comes with the blank, or is reported.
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
            .drawn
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
