//! From every feature's chains to one routing: numbered steps, setups, time and cost.

mod precedence;
pub(super) mod route;

use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::derive::Request;
use super::{Derivation, Plan};
use crate::language::Context;
use crate::model::{ClassId, Feature, FeatureId, Severity, Value};
use crate::reason::to_money;
use crate::reason::{Candidate, Chain, Solution};
use crate::sequence;
use crate::sequence::{Budget, Problem, QUICK_WORK, ScheduledStep, Unsolvable};
use crate::tables::{Phase, Tables};
use precedence::pose;
use route::{Place, Routing, Search};

/// A manufacturing goal with the chains that could meet it.
pub struct Job {
    goal: FeatureId,
    wanted: ClassId,
    solution: Arc<Solution>,
    /// The one outcome to use, where each outcome of a rule is a step of its own.
    only: Option<usize>,
    pub chains: Vec<Chain>,
    /// The feature that it makes, unless that is the body.
    pub subject: Option<FeatureId>,
    /// By approach.
    pub hosts: Vec<Vec<FeatureId>>,
    /// Features that are best finished before this one is begun.
    pub yields_to: Vec<FeatureId>,
    pub datums: Vec<String>,
}

impl Job {
    pub fn new(goal: FeatureId, wanted: ClassId, solution: Arc<Solution>) -> Self {
        Self {
            goal,
            wanted,
            chains: solution.chains.clone(),
            solution,
            only: None,
            subject: None,
            hosts: Vec::new(),
            yields_to: Vec::new(),
            datums: Vec::new(),
        }
    }

    pub fn single(derivation: &Derivation) -> Self {
        let chains = vec![Chain {
            approach: 0,
            links: vec![derivation.link],
            cost: derivation.outcome().cost,
        }];
        Self {
            chains,
            only: Some(derivation.candidate),
            ..Self::new(
                derivation.goal,
                derivation.wanted,
                Arc::clone(&derivation.solution),
            )
        }
    }

    pub fn outcomes(&self, chain: &Chain, position: usize) -> &[Candidate] {
        let all = &self.solution.edge(chain.links[position]).candidates;
        self.only.map_or(all, |only| &all[only..=only])
    }

    pub fn hosts_of(&self, chain: &Chain) -> &[FeatureId] {
        self.hosts.get(chain.approach).map_or(&[], Vec::as_slice)
    }
}

pub struct Router<'a> {
    pub plan: &'a mut Plan,
    pub tables: &'a Tables,
    pub part: usize,
}

impl Router<'_> {
    /// Enters the steps and setups in the plan, and returns their ids.
    pub fn route(mut self, mut jobs: Vec<Job>, request: &Request<'_>) -> Vec<FeatureId> {
        let part = &self.plan.product.parts[self.part];
        for job in &mut jobs {
            let goal = self.plan.feature(job.goal);
            job.subject = goal
                .subjects
                .first()
                .copied()
                .filter(|&subject| subject != part.body);
            job.hosts = job
                .subject
                .and_then(|subject| part.hosts.get(&subject))
                .cloned()
                .unwrap_or_default();
            job.yields_to = goal
                .texts("yields_to")
                .filter_map(|name| {
                    self.plan
                        .product
                        .graph
                        .at_path(&format!("{}/{name}", part.name))
                })
                .collect();
            job.datums = goal.texts("datums").map(str::to_owned).collect();
        }
        // The stock already has a feature whose cheapest chain is empty.
        jobs.retain(|job| !job.chains[0].links.is_empty());
        // Equal plans keep this order: the body, then the features as their file lists them.
        jobs.sort_by_key(|job| job.subject);
        self.drop_blocked(&mut jobs);
        let (problem, solution) = self.sequence(&mut jobs, request);
        let mut routing = self.enter_steps(&jobs, &solution.steps);
        let place = |placed: &ScheduledStep| {
            let step = &problem.tasks[placed.task].chains[placed.chain][placed.step];
            Place {
                task: placed.task,
                stage: step.stage,
                marks: step.marks.clone(),
                follows: step.follows.clone(),
            }
        };
        routing.places = solution.steps.iter().map(place).collect();
        routing.search = Search {
            cost: to_money(solution.cost),
            bound: to_money(solution.bound),
            optimal: solution.optimal,
            expanded: solution.expanded,
        };
        routing.material.cost = self.plan.parts[self.part]
            .stock()
            .and_then(|stock| stock.number("cost"))
            .unwrap_or_default();
        self.account_for_every_feature(&routing);
        let added = [routing.steps.as_slice(), &routing.setups].concat();
        self.plan.parts[self.part].routing = Some(routing);
        added
    }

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
        let mut posed = pose(jobs, true);
        let mut has_wishes = true;
        loop {
            match request.cache().sequence(&posed.problem, &budget) {
                Ok(solution) => {
                    for (job, datum) in posed.apart {
                        self.note_apart(&jobs[job], &jobs[datum]);
                    }
                    return (posed.problem, solution);
                }
                Err(Unsolvable::CannotShareSetup(group)) => {
                    let members = posed.problem.together.remove(group);
                    // Datums stand last in a group, so they are let go first.
                    if let [first, .., last] = members[..] {
                        posed.apart.push((first, last));
                        posed.problem.together.extend(
                            (members.len() > 2).then(|| members[..members.len() - 1].to_vec()),
                        );
                    }
                }
                Err(_) if std::mem::take(&mut has_wishes) => {
                    let message =
                        "the datums, and the holes that other cuts cross, cannot all come first"
                            .to_owned();
                    self.plan.report(
                        Severity::Warning,
                        "datum-order",
                        self.plan.product.parts[self.part].body,
                        message,
                    );
                    posed = pose(jobs, false);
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
                    posed = pose(jobs, false);
                }
            }
        }
    }

    /// Locating on a face is routine; picking up another feature takes a note.
    fn note_apart(&mut self, job: &Job, datum: &Job) {
        if datum.subject.is_some() {
            let message = format!(
                "it cannot be finished in one setup with `{}`, so indicate that feature before cutting",
                self.plan.feature(datum.goal).name()
            );
            self.plan
                .report(Severity::Note, "separate-setups", job.goal, message);
        }
    }

    fn enter_steps(&mut self, jobs: &[Job], order: &[ScheduledStep]) -> Routing {
        let Tables { classes, known, .. } = self.tables;
        let context: Vec<_> = [self.plan.product.parts[self.part].body]
            .into_iter()
            .chain(
                self.plan.parts[self.part]
                    .stock()
                    .and_then(|stock| stock.id),
            )
            .collect();
        let mut routing = Routing::default();
        let mut setups: Vec<Vec<FeatureId>> = Vec::new();
        let mut latest = vec![None; jobs.len()];
        let mut before: Option<&Candidate> = None;
        for placed in order {
            let job = &jobs[placed.task];
            let chain = &job.chains[placed.chain];
            let outcome = &job.outcomes(chain, placed.step)[placed.mode];
            let candidate = job.only.unwrap_or(placed.mode);
            let derivation = Derivation {
                goal: job.goal,
                wanted: job.wanted,
                solution: Arc::clone(&job.solution),
                link: chain.links[placed.step],
                candidate,
            };
            let sources = context
                .iter()
                .chain(job.hosts_of(chain))
                .chain(&latest[placed.task])
                .copied()
                .collect();
            let id = self.plan.record(derivation, sources, self.tables);
            latest[placed.task] = Some(id);
            routing.steps.push(id);

            let step = self.plan.product.graph.feature_mut(id);
            step.set("step", routing.steps.len());
            if classes.includes(known.secondary, step) {
                if placed.new_setup || setups.is_empty() {
                    setups.push(Vec::new());
                }
                step.set("setup_no", setups.len());
                setups
                    .last_mut()
                    .into_iter()
                    .for_each(|steps| steps.push(id));
                routing
                    .cutting
                    .add(outcome.number("time"), outcome.number("cost"));
            } else {
                routing
                    .other
                    .add(outcome.number("time"), outcome.number("cost"));
            }
            let differs = |name| before.is_none_or(|before| before.get(name) != outcome.get(name));
            let charged = |name, applies: bool| if applies { outcome.number(name) } else { 0.0 };
            let setting_up = charged("arrival_time", differs("station"))
                + charged("setup_time", placed.new_setup);
            let changing = charged("change_time", differs("station") || differs("tool_name"));
            routing
                .setting_up
                .add(setting_up, setting_up * outcome.number("rate"));
            routing
                .tool_changes
                .add(changing, changing * outcome.number("rate"));
            routing.overheads.push(setting_up + changing);
            before = Some(outcome);
        }
        routing.setups = setups
            .into_iter()
            .enumerate()
            .map(|(index, steps)| self.enter_setup(index + 1, steps))
            .collect();
        routing
    }

    fn enter_setup(&mut self, number: usize, steps: Vec<FeatureId>) -> FeatureId {
        let (plan, part) = (&*self.plan, &self.plan.product.parts[self.part]);
        let first = plan.feature(steps[0]);
        let mut setup = Feature::new(self.tables.known.setup)
            .with("name", format!("setup {number}"))
            .with("number", number)
            .with("machine", first.get("machine").clone())
            .with("direction", first.get("holding_direction").clone())
            .with(
                "steps",
                steps
                    .iter()
                    .map(|&step| Arc::clone(plan.feature(step)))
                    .collect::<Value>(),
            );
        setup.subjects = vec![part.body];
        let context = Context {
            globals: &plan.parts[self.part].globals,
            graph: &plan.product.graph,
            axes: &part.axes,
            ..self.tables.context(part.units)
        };
        // A value that cannot be worked out stays unknown, and the rule that needs it says so.
        self.tables
            .complete(&mut setup, Phase::Placed, context)
            .ok();
        let name = Arc::clone(&part.name);
        self.plan
            .product
            .graph
            .add(&name, &format!("{name}/setup {number}"), setup, steps)
    }

    /// Each feature is cut, or comes with the blank, or is reported.
    fn account_for_every_feature(&mut self, routing: &Routing) {
        let Tables { classes, known, .. } = self.tables;
        let part = self.plan.product.parts[self.part].clone();
        let made: FxHashSet<_> = routing
            .steps
            .iter()
            .flat_map(|&step| self.plan.feature(step).subjects.iter().copied())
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
        let primary = routing
            .steps
            .iter()
            .copied()
            .find(|&step| classes.includes(known.primary, self.plan.feature(step)));
        for &id in part
            .drawn
            .iter()
            .filter(|&id| *id != part.body && !made.contains(id) && !reported.contains(id))
        {
            match primary.filter(|_| !self.plan.feature(id).get("cast").is_none()) {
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
