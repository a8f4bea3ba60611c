//! Adding the sequencer's order to the feature graph, as numbered steps and setups.

use std::sync::Arc;

use super::ordered_steps::{OrderConstraints, SearchOutcome};
use super::{CostSplit, Job, Router};
use crate::model::FeatureId;
use crate::plan::typed::{StepCandidate, facts};
use crate::plan::{Derivation, Stock};
use crate::reason::to_money;
use crate::sequence::{Problem, ScheduledStep, Solution};
use crate::tables::Phase;

/// A routing while later rules still add to its features. It becomes a [`Routing`](super::Routing)
/// when the derivation ends.
#[derive(Clone, Default)]
pub struct Schedule {
    pub steps: Vec<StepEntry>,
    pub setups: Vec<SetupEntry>,
    pub constraints: Vec<OrderConstraints>,
    pub costs: CostSplit,
    pub search: SearchOutcome,
}

#[derive(Clone)]
pub struct StepEntry {
    pub id: FeatureId,
    /// The minutes of setting up and changing tools before it.
    pub overhead: f64,
}

#[derive(Clone)]
pub struct SetupEntry {
    pub id: FeatureId,
    /// Indices into the schedule's steps. There is at least one.
    pub steps: Vec<usize>,
}

impl Schedule {
    /// The features that were added for it.
    pub fn features(&self) -> impl Iterator<Item = FeatureId> {
        let setups = self.setups.iter().map(|setup| setup.id);
        self.steps.iter().map(|step| step.id).chain(setups)
    }
}

impl Router<'_> {
    pub(super) fn schedule(
        &mut self,
        jobs: &[Job],
        problem: &Problem,
        solution: &Solution,
    ) -> Schedule {
        let mut schedule = Schedule {
            constraints: solution
                .steps
                .iter()
                .map(|scheduled| constraints(scheduled, problem))
                .collect(),
            search: SearchOutcome {
                cost: to_money(solution.cost),
                bound: to_money(solution.bound),
                optimal: solution.optimal,
                expanded: solution.expanded,
                rejected: 0,
            },
            ..Schedule::default()
        };
        let stock = self.plan.parts[self.part].stock_feature();
        let stock = stock.map(|stock| Stock::read(stock, self.plan.axes(Some(self.part))));
        schedule.costs.material.cost = stock.and_then(|stock| stock.cost).unwrap_or_default();

        let mut setups: Vec<Vec<usize>> = Vec::new();
        let mut latest_of_job = vec![None; jobs.len()];
        let mut previous = None;
        for (index, scheduled) in solution.steps.iter().enumerate() {
            let job = &jobs[scheduled.task];
            let id = self.add_step(job, scheduled, latest_of_job[scheduled.task]);
            latest_of_job[scheduled.task] = Some(id);

            let step = self.plan.product.graph.feature_mut(id);
            facts::set_step_number(step, index + 1);
            let is_cut = self
                .tables
                .classes
                .includes(self.tables.known.secondary, step);
            if is_cut {
                match setups.last_mut() {
                    Some(steps) if !scheduled.new_setup => steps.push(index),
                    _ => setups.push(vec![index]),
                }
                facts::set_setup_number(step, setups.len());
            }

            let candidates = job.candidates(&job.chains[scheduled.chain], scheduled.step);
            let candidate = StepCandidate(&candidates[scheduled.mode]);
            let costs = &mut schedule.costs;
            let share = if is_cut {
                &mut costs.cutting
            } else {
                &mut costs.other
            };
            share.add(candidate.time(), candidate.cost());
            let overhead = charge_changeover(costs, previous, candidate, scheduled.new_setup);
            schedule.steps.push(StepEntry { id, overhead });
            previous = Some(candidate);
        }
        for (index, steps) in setups.into_iter().enumerate() {
            let id = self.add_setup(
                index + 1,
                steps.iter().map(|&step| schedule.steps[step].id).collect(),
            );
            schedule.setups.push(SetupEntry { id, steps });
        }
        schedule
    }

    /// A step is inferred from the body, the stock, its feature's hosts and the job's step before.
    fn add_step(
        &mut self,
        job: &Job,
        scheduled: &ScheduledStep,
        step_before: Option<FeatureId>,
    ) -> FeatureId {
        let chain = &job.chains[scheduled.chain];
        let derivation = Derivation {
            goal: job.goal,
            wanted: job.wanted,
            solution: Arc::clone(&job.solution),
            link: chain.links[scheduled.step],
            candidate: job.only.unwrap_or(scheduled.mode),
        };
        let mut sources = vec![self.plan.product.parts[self.part].body];
        sources.extend(
            self.plan.parts[self.part]
                .stock_feature()
                .and_then(|stock| stock.id),
        );
        sources.extend(job.hosts_of(chain));
        sources.extend(step_before);
        self.plan.record(derivation, sources, self.tables)
    }

    fn add_setup(&mut self, number: usize, steps: Vec<FeatureId>) -> FeatureId {
        let (plan, part) = (&*self.plan, &self.plan.product.parts[self.part]);
        let mut setup = facts::new_setup(number, &steps, &plan.product.graph, self.tables);
        setup.subjects = vec![part.body];
        let context = plan.context(Some(self.part), self.tables);
        // A value that cannot be worked out stays unknown, and the rule that needs it says so.
        self.tables
            .complete(&mut setup, Phase::Placed, context)
            .ok();
        let (owner, path) = (
            Arc::clone(&part.name),
            format!("{}/{}", part.name, setup.name()),
        );
        self.plan.product.graph.add(&owner, &path, setup, steps)
    }
}

fn constraints(scheduled: &ScheduledStep, problem: &Problem) -> OrderConstraints {
    let step = &problem.tasks[scheduled.task].chains[scheduled.chain][scheduled.step];
    OrderConstraints {
        task: scheduled.task,
        stage: step.stage,
        marks: step.marks.clone(),
        follows: step.follows.clone(),
    }
}

/// Adds what it takes to get from one step to the next, and returns the minutes.
fn charge_changeover(
    costs: &mut CostSplit,
    previous: Option<StepCandidate<'_>>,
    next: StepCandidate<'_>,
    is_new_setup: bool,
) -> f64 {
    let moves = previous.is_none_or(|previous| previous.workstation() != next.workstation());
    let changes_tool = moves || previous.is_some_and(|previous| previous.tool() != next.tool());
    let [arrival, setup, tool_change] = next.changeover_times();
    let minutes_if = |applies: bool, minutes| if applies { minutes } else { 0.0 };
    let setting_up = minutes_if(moves, arrival) + minutes_if(is_new_setup, setup);
    let changing = minutes_if(changes_tool, tool_change);
    costs.setting_up.add(setting_up, setting_up * next.rate());
    costs.tool_changes.add(changing, changing * next.rate());
    setting_up + changing
}
