//! The rules of a plan, written down plainly and apart from the solver.

use std::collections::HashMap;

use crate::sequence::{Cost, Problem, ScheduledStep, Solution, Step};

/// A partial plan.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Partial {
    /// For each task that has begun, its chain and the number of steps done.
    begun: Vec<Option<(usize, usize)>>,
    last: Option<Last>,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Last {
    machine: u32,
    tool: u32,
    holding: u32,
    stage: u32,
    rank: u32,
}

impl Partial {
    pub fn start(problem: &Problem) -> Self {
        let empty_chains = problem
            .tasks
            .iter()
            .map(|task| task.chains.iter().position(Vec::is_empty));
        Self {
            begun: empty_chains.map(|chain| Some((chain?, 0))).collect(),
            last: None,
        }
    }

    /// For each chain that the task can still take: its index, the steps done and the rest.
    fn rests<'a>(
        &self,
        problem: &'a Problem,
        task: usize,
    ) -> impl Iterator<Item = (usize, usize, &'a [Step])> {
        let chains = problem.tasks[task].chains.iter().enumerate();
        chains.filter_map(move |(chain, steps)| {
            let (taken, done) = self.begun[task].unwrap_or((chain, 0));
            (taken == chain).then(|| (chain, done, &steps[done..]))
        })
    }

    fn has_finished(&self, problem: &Problem, task: usize) -> bool {
        self.rests(problem, task).any(|(.., rest)| rest.is_empty())
    }

    pub fn is_complete(&self, problem: &Problem) -> bool {
        (0..problem.tasks.len()).all(|task| self.has_finished(problem, task))
    }

    /// The plan after one more step, what that costs and whether it starts a setup, if it is legal.
    fn then(
        &self,
        problem: &Problem,
        task: usize,
        chain: usize,
        mode: usize,
    ) -> Option<(Self, Cost, bool)> {
        let (_, done, rest) = self.rests(problem, task).find(|rest| rest.0 == chain)?;
        let step = rest.first()?;
        let holds_back = |other: usize| {
            let mut to_come = self.rests(problem, other).flat_map(|(.., rest)| rest);
            other != task
                && to_come
                    .any(|earlier| earlier.marks.iter().any(|mark| step.follows.contains(mark)))
        };
        if self.last.is_some_and(|last| last.stage > step.stage)
            || (!step.follows.is_empty() && (0..problem.tasks.len()).any(holds_back))
        {
            return None;
        }
        let mode = step.modes[mode];
        let here = self.last.filter(|last| last.machine == mode.machine);
        let new_setup =
            here.is_none_or(|last| last.holding != mode.holding || last.rank > step.rank);
        let is_half_done = |set: &Vec<usize>| {
            let has_steps = |&&task: &&usize| !problem.tasks[task].chains.iter().any(Vec::is_empty);
            let mut finished = set
                .iter()
                .filter(has_steps)
                .map(|&task| self.has_finished(problem, task));
            finished.clone().any(|finished| finished) && !finished.all(|finished| finished)
        };
        if new_setup && problem.together.iter().any(is_half_done) {
            return None;
        }
        let machine = problem.machines[mode.machine as usize];
        let cost = mode.cost
            + machine.arrival * Cost::from(here.is_none())
            + machine.setup * Cost::from(new_setup)
            + machine.tool_change * Cost::from(here.is_none_or(|last| last.tool != mode.tool));
        let mut next = self.clone();
        next.begun[task] = Some((chain, done + 1));
        next.last = Some(Last {
            machine: mode.machine,
            tool: mode.tool,
            holding: mode.holding,
            stage: step.stage,
            rank: step.rank,
        });
        Some((next, cost, new_setup))
    }

    pub fn successors(&self, problem: &Problem) -> Vec<(Self, Cost)> {
        let mut found = Vec::new();
        for task in 0..problem.tasks.len() {
            for (chain, _, rest) in self.rests(problem, task) {
                let modes = 0..rest.first().map_or(0, |step| step.modes.len());
                found.extend(
                    modes
                        .filter_map(|mode| self.then(problem, task, chain, mode))
                        .map(|(next, cost, _)| (next, cost)),
                );
            }
        }
        found
    }

    /// The cost of the remaining steps in their cheapest modes.
    fn op_cost_left(&self, problem: &Problem) -> Cost {
        let cheapest = |step: &Step| step.modes.iter().map(|mode| mode.cost).min().unwrap_or(0);
        let of_task = |task| {
            self.rests(problem, task)
                .map(|(.., rest)| rest.iter().map(cheapest).sum::<Cost>())
                .min()
        };
        (0..problem.tasks.len()).filter_map(of_task).sum()
    }
}

/// Panics unless the solution is a complete, legal plan that costs what it claims.
pub fn assert_valid(problem: &Problem, solution: &Solution) {
    let mut partial = Partial::start(problem);
    let mut total = 0;
    for scheduled @ &ScheduledStep {
        task,
        chain,
        step,
        mode,
        new_setup,
    } in &solution.steps
    {
        let (next, cost, starts_setup) = partial
            .then(problem, task, chain, mode)
            .unwrap_or_else(|| panic!("{scheduled:?} is illegal"));
        assert_eq!(
            (next.begun[task], starts_setup),
            (Some((chain, step + 1)), new_setup)
        );
        (partial, total) = (next, total + cost);
    }
    assert!(partial.is_complete(problem));
    assert_eq!(total, solution.cost);
    assert!(solution.bound <= solution.cost);
    assert_eq!(solution.optimal, solution.bound == solution.cost);
}

/// The least cost over every order and every mode, memoised by partial plan.
pub fn exhaustive(problem: &Problem) -> Option<Cost> {
    fn finish(
        problem: &Problem,
        partial: Partial,
        known: &mut HashMap<Partial, Option<Cost>>,
    ) -> Option<Cost> {
        if partial.is_complete(problem) {
            return Some(0);
        }
        if let Some(&cost) = known.get(&partial) {
            return cost;
        }
        let successors = partial.successors(problem).into_iter();
        let least = successors
            .filter_map(|(next, cost)| Some(cost + finish(problem, next, known)?))
            .min();
        known.insert(partial, least);
        least
    }
    finish(problem, Partial::start(problem), &mut HashMap::new())
}

/// The least cost by a textbook A*.
pub fn plain_astar(problem: &Problem) -> Option<Cost> {
    let found = pathfinding::prelude::astar(
        &Partial::start(problem),
        |partial| partial.successors(problem),
        |partial| partial.op_cost_left(problem),
        |partial| partial.is_complete(problem),
    );
    found.map(|(_, cost)| cost)
}
