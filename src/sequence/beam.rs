//! A beam search over partial plans.

use rustc_hash::FxHashSet;

use super::{Budget, Cost, Placed, Problem, Solution, Step, Unsolvable, Way};

#[derive(Clone)]
struct Partial {
    /// Per begun task, its chain and next step.
    at: Vec<Option<(usize, usize)>>,
    last: Option<(Way, u32, u32)>,
    steps: Vec<Placed>,
    cost: Cost,
}

/// Finds a cheap plan.
pub fn solve(problem: &Problem, _budget: &Budget) -> Result<Solution, Unsolvable> {
    let mut stuck = Vec::new();
    for width in [4, 64] {
        let at = problem
            .tasks
            .iter()
            .map(|task| {
                task.chains
                    .iter()
                    .position(Vec::is_empty)
                    .map(|chain| (chain, 0))
            })
            .collect();
        let mut layer = vec![Partial {
            at,
            last: None,
            steps: Vec::new(),
            cost: 0,
        }];
        while let Some(first) = layer.first() {
            stuck = (0..problem.tasks.len())
                .filter(|&task| !first.finished(problem, task))
                .collect();
            if stuck.is_empty() {
                let (steps, cost) = (first.steps.clone(), first.cost);
                return Ok(Solution {
                    steps,
                    cost,
                    bound: 0,
                    optimal: cost == 0,
                    expanded: 0,
                });
            }
            layer = layer
                .iter()
                .flat_map(|partial| partial.successors(problem))
                .collect();
            layer.sort_by_cached_key(|partial| partial.estimate(problem));
            let mut seen = FxHashSet::default();
            layer.retain(|partial| {
                seen.len() < width && seen.insert((partial.at.clone(), partial.last))
            });
        }
    }
    Err(Unsolvable::Stuck(stuck))
}

impl Partial {
    fn rests<'a>(
        &self,
        problem: &'a Problem,
        task: usize,
    ) -> impl Iterator<Item = (usize, usize, &'a [Step])> {
        let at = self.at[task];
        let chains = problem.tasks[task].chains.iter().enumerate();
        chains.filter_map(move |(chain, steps)| {
            let (chosen, next) = at.unwrap_or((chain, 0));
            (chosen == chain).then(|| (chain, next, &steps[next..]))
        })
    }

    fn finished(&self, problem: &Problem, task: usize) -> bool {
        self.rests(problem, task).any(|(.., rest)| rest.is_empty())
    }

    fn estimate(&self, problem: &Problem) -> Cost {
        let cheapest = |step: &Step| step.ways.iter().map(|way| way.cost).min().unwrap_or(0);
        let left = |task| {
            self.rests(problem, task)
                .map(|(.., rest)| rest.iter().map(cheapest).sum::<Cost>())
                .min()
        };
        self.cost + (0..self.at.len()).filter_map(left).sum::<Cost>()
    }

    fn successors(&self, problem: &Problem) -> Vec<Self> {
        let tasks = 0..self.at.len();
        let finished = |&task: &usize| self.finished(problem, task);
        let clamped = problem
            .together
            .iter()
            .any(|set| set.iter().any(finished) && !set.iter().all(finished));
        let latest = |task| {
            self.rests(problem, task)
                .filter_map(|(.., rest)| Some(rest.first()?.stage))
                .max()
        };
        let stages = self.last.map_or(0, |last| last.1)
            ..=tasks.clone().filter_map(latest).min().unwrap_or(0);
        let mut found = Vec::new();
        for task in tasks.clone() {
            for (chain, next, rest) in self.rests(problem, task) {
                let Some(step) = rest.first().filter(|step| stages.contains(&step.stage)) else {
                    continue;
                };
                let blocks = |other| {
                    self.rests(problem, other)
                        .flat_map(|(.., rest)| rest)
                        .any(|earlier| earlier.marks.iter().any(|mark| step.follows.contains(mark)))
                };
                if !step.follows.is_empty()
                    && tasks.clone().any(|other| other != task && blocks(other))
                {
                    continue;
                }
                for (index, &way) in step.ways.iter().enumerate() {
                    let machine = problem.machines[way.machine as usize];
                    let here = self.last.filter(|last| last.0.machine == way.machine);
                    let new_setup =
                        here.is_none_or(|last| last.0.holding != way.holding || last.2 > step.rank);
                    if new_setup && clamped {
                        continue;
                    }
                    let mut child = self.clone();
                    child.cost += way.cost
                        + machine.arrival * Cost::from(here.is_none())
                        + machine.setup * Cost::from(new_setup)
                        + machine.tool_change
                            * Cost::from(here.is_none_or(|last| last.0.tool != way.tool));
                    child.at[task] = Some((chain, next + 1));
                    child.last = Some((way, step.stage, step.rank));
                    child.steps.push(Placed {
                        task,
                        chain,
                        step: next,
                        way: index,
                        new_setup,
                    });
                    found.push(child);
                }
            }
        }
        found
    }
}
