//! Changing a part's jobs after a simulation: steps that fail are ruled out, and idle ones are dropped.

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::ViewPlanner;
use super::proving::Round;
use crate::model::{FeatureId, Value};
use crate::plan::Derivation;
use crate::plan::proof::{JobBuilder, Rests, fault_code, fault_message};
use crate::plan::routing::Job;
use crate::plan::typed::StepCandidate;
use crate::reason::{Candidate, PinnedStep, Rejection, Solver};
use crate::simulation::FaultKind;
use crate::tables::{Goal, RuleId};

/// After a cut that could not be held, the next one to be tried pushes with less than this share of its force.
const LIGHTER: f64 = 0.7;

/// A step that failed in simulation.
struct Failure {
    step: Derivation,
    kind: FaultKind,
    message: String,
    /// Whether two other steps for the same goal have failed in this way. A fourth tool is then unlikely to help.
    is_repeated: bool,
}

/// What the rounds have learnt.
#[derive(Default)]
pub(super) struct Mending {
    pub jobs: Vec<Job>,
    failures: FxHashMap<FeatureId, Vec<Failure>>,
    pub rests: Rests,
    /// The features that no rule machines, and those of them that rests or other steps cut.
    pub unplanned: FxHashSet<FeatureId>,
    pub opened: FxHashSet<FeatureId>,
    /// Whether no rest can be cut on one of the unplanned features, so that the plan stays incomplete.
    pub has_failed: bool,
    /// The faces and the widest tool of each rest that has been made a goal.
    pub tried: FxHashSet<(Vec<usize>, u64)>,
    /// For a feature, by its number in the part: why nothing takes what is left on it.
    pub reasons: FxHashMap<usize, String>,
}

impl Mending {
    pub fn new(jobs: Vec<Job>) -> Self {
        Self {
            jobs,
            ..Self::default()
        }
    }

    /// The number of steps that have been ruled out.
    pub fn rejected(&self) -> usize {
        self.failures.values().map(Vec::len).sum()
    }
}

impl ViewPlanner<'_> {
    /// Changes the jobs so that the next round may do better. Returns whether it could.
    pub(super) fn mend(
        &mut self,
        part: usize,
        goals: &[&Goal],
        round: &Round,
        builder: &JobBuilder,
        mending: &mut Mending,
    ) -> bool {
        let Some(goal) = goals.iter().find(|goal| goal.by_approach) else {
            return false;
        };
        let mut failed = Vec::new();
        for fault in round.proof.outcome.faults() {
            let step = round.plan.derivations[&round.schedule.steps[fault.step].id].clone();
            let tool = StepCandidate(step.outcome())
                .tool()
                .text()
                .unwrap_or_default();
            let message = format!(
                "in simulation, {}",
                fault_message(fault, tool, &self.plan.product.parts[part])
            );
            failed.push(step.goal);
            let earlier = mending.failures.entry(step.goal).or_default();
            let alike = earlier
                .iter()
                .filter(|failure| fault_code(&failure.kind) == fault_code(&fault.kind));
            let is_repeated = alike.count() >= 2;
            earlier.push(Failure {
                step,
                kind: fault.kind.clone(),
                message,
                is_repeated,
            });
        }
        let (mut is_changed, pins) = (false, self.pins(goal));
        for job in mending
            .jobs
            .iter_mut()
            .filter(|job| failed.contains(&job.goal) && job.only.is_none())
        {
            let veto = |rule: RuleId, candidate: &Candidate| {
                let failure = mending.failures[&job.goal]
                    .iter()
                    .find(|failure| self.is_ruled_out(failure, rule, candidate))?;
                Some(Rejection {
                    rule,
                    code: fault_code(&failure.kind).to_owned(),
                    reason: failure.message.clone(),
                    is_fault: false,
                })
            };
            let solver = self
                .solver()
                .with_pins(pins.get(&job.goal).map_or(&[], Vec::as_slice))
                .with_veto(&veto);
            let solution = solver.solve(goal, self.plan.feature(job.goal));
            if !solution.chains.is_empty() {
                *job = Job {
                    is_rest: job.is_rest,
                    stands_in: job.stands_in,
                    ..Job::new(job.goal, job.wanted, solution)
                };
                is_changed = true;
            } else if job.is_rest {
                job.chains.clear();
                is_changed = true;
            }
        }
        mending.jobs.retain(|job| !job.chains.is_empty());
        // Other steps will leave other material, so what is left counts only once they are settled.
        let are_settled = !is_changed
            || round
                .proof
                .outcome
                .faults()
                .all(|fault| fault.kind == FaultKind::NeedsContouring);
        let has_rests = self.add_rests(part, goal, round, builder, are_settled, mending);
        let drops_steps = are_settled && self.drop_idle_steps(round, &failed, &pins, mending);
        is_changed || has_rests || drops_steps
    }

    /// Takes the steps that found nothing to cut out of their chains, unless their feature is unfinished.
    fn drop_idle_steps(
        &self,
        round: &Round,
        failed: &[FeatureId],
        pins: &FxHashMap<FeatureId, Vec<PinnedStep>>,
        mending: &mut Mending,
    ) -> bool {
        let derivation = |index: usize| &round.plan.derivations[&round.schedule.steps[index].id];
        let mut is_changed = false;
        for (idle, done_by) in round.proof.idle_steps() {
            let (step, subjects) = (
                derivation(idle),
                &round.plan.feature(derivation(idle).goal).subjects,
            );
            let is_pinned = pins.contains_key(&step.goal)
                || round.plan.product.design_feature(step.goal).is_pinned();
            let job = mending
                .jobs
                .iter_mut()
                .find(|job| job.goal == step.goal && Arc::ptr_eq(&job.solution, &step.solution));
            let Some(job) = job.filter(|_| !is_pinned && !failed.contains(&step.goal)) else {
                continue;
            };
            let used = (0..round.schedule.steps.len())
                .map(derivation)
                .filter(|own| own.goal == step.goal);
            let links: Vec<_> = used.map(|own| own.link).collect();
            let Some(mut chain) = job
                .chains
                .iter()
                .find(|chain| {
                    chain.links.iter().all(|link| links.contains(link))
                        && chain.links.contains(&step.link)
                })
                .cloned()
            else {
                continue;
            };
            chain.links.retain(|&link| link != step.link);
            if chain.links.is_empty() {
                let is_unfinished = !job.is_rest
                    && round.proof.is_unfinished(
                        &round.plan.product.parts[self.owner.part.unwrap_or_default()],
                        subjects,
                    );
                let Some(done_by) = done_by.filter(|_| !is_unfinished) else {
                    continue;
                };
                job.done_by = Some(derivation(done_by).goal);
            }
            (job.chains, is_changed) = (vec![chain], true);
        }
        is_changed
    }

    pub(super) fn solver(&self) -> Solver<'_> {
        Solver::new(
            self.tables,
            self.plan.context(self.owner.part, self.tables),
            &self.plan.product.joints,
            &self.knowledge,
        )
    }

    fn is_ruled_out(&self, failure: &Failure, rule: RuleId, candidate: &Candidate) -> bool {
        let (failed, other) = (
            StepCandidate(failure.step.outcome()),
            StepCandidate(candidate),
        );
        let is_same_way = failed.holding_direction() == other.holding_direction();
        let is_same_rule = failure.step.edge().rule == rule;
        match failure.kind {
            FaultKind::NeedsContouring => {
                is_same_rule && failed.workstation() == other.workstation()
            }
            FaultKind::NotHeld(_) | FaultKind::HitsHolding if failure.is_repeated => {
                is_same_way && failed.workstation() == other.workstation()
            }
            FaultKind::NotHeld(_) => {
                is_same_way && is_same_rule && other.side_force() >= LIGHTER * failed.side_force()
            }
            _ => {
                let code = match failure.kind {
                    FaultKind::HitsHolding => "hits-holding",
                    _ => fault_code(&failure.kind),
                };
                let arguments = [
                    other.tool_row().clone(),
                    failed.tool_row().clone(),
                    Value::from(code),
                ];
                let context = self.plan.context(self.owner.part, self.tables);
                is_same_way
                    && is_same_rule
                    && self
                        .tables
                        .planner
                        .fails_likewise
                        .holds(context, arguments)
                        .unwrap_or(true)
            }
        }
    }
}
