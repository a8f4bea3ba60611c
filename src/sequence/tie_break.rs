//! Picks the most natural order among those of equal cost, by a bubble sort that makes only the
//! swaps that are valid and cost nothing. The plan's cost never rises.

use std::ops::Range;

use super::compiled::{CompiledProblem, START};
use super::precedence::PrecedenceGraph;
use super::problem::ScheduledStep;
use super::schedule::Schedule;
use super::window::PrecedenceWindows;

/// Sorting is quadratic, so it stops after looking at this many ops.
const MAX_WORK: usize = 5_000_000;

/// Brings forward the machines and setups that serve earlier tasks, and within a setup the earlier
/// steps of chains: all spot drilling, then all drilling.
pub fn break_ties(problem: &CompiledProblem, schedule: &mut Schedule) {
    let mut windows = PrecedenceWindows::new(problem);
    let mut swap_some = |schedule: &mut Schedule| {
        let mut sorter = Sorter::new(problem, schedule, &mut windows);
        sorter.pass(
            |schedule, run| schedule.visit_around(problem, run),
            |keys_of_run| (keys_of_run.task, 0),
        ) | sorter.pass(
            |schedule, run| schedule.setup_around(problem, run),
            |keys_of_run| (keys_of_run.task, 0),
        ) | sorter.pass(
            |_, run| run..run + 1,
            |keys_of_run| keys_of_run.step_and_task,
        )
    };
    for _ in 0..MAX_WORK / (1 + problem.ops.len() * schedule.runs.len()) {
        let swapped = swap_some(schedule);
        schedule.normalise(problem, &mut Vec::new());
        if !swapped {
            break;
        }
    }
}

/// The smallest sort keys among the ops of a run.
#[derive(Clone, Copy)]
struct SortKeys {
    task: usize,
    step_and_task: (usize, usize),
}

struct Sorter<'a, 'm> {
    problem: &'m CompiledProblem,
    schedule: &'a mut Schedule,
    windows: &'a mut PrecedenceWindows<'m>,
    keys: Vec<SortKeys>,
}

impl<'a, 'm> Sorter<'a, 'm> {
    fn new(
        problem: &'m CompiledProblem,
        schedule: &'a mut Schedule,
        windows: &'a mut PrecedenceWindows<'m>,
    ) -> Self {
        let mut keys = vec![
            SortKeys {
                task: usize::MAX,
                step_and_task: (usize::MAX, 0)
            };
            schedule.runs.len()
        ];
        for (op, run) in problem
            .ops
            .iter()
            .enumerate()
            .filter_map(|(id, op)| Some((op, schedule.run(id)?)))
        {
            let (keys_of_run, task) = (&mut keys[run], problem.jobs[op.job].tasks[0]);
            keys_of_run.task = keys_of_run.task.min(task);
            keys_of_run.step_and_task = keys_of_run.step_and_task.min((op.step, task));
        }
        Self {
            problem,
            schedule,
            windows,
            keys,
        }
    }

    /// Makes one pass of a bubble sort over the blocks of runs that `around` delimits, and returns
    /// whether it swapped any.
    fn pass(
        &mut self,
        around: impl Fn(&Schedule, usize) -> Range<usize>,
        key: fn(&SortKeys) -> (usize, usize),
    ) -> bool {
        let (mut start, mut swapped) = (0, false);
        while start < self.schedule.runs.len() {
            let middle = around(self.schedule, start).end;
            if middle == self.schedule.runs.len() {
                break;
            }
            let end = around(self.schedule, middle).end;
            let least = |runs: Range<usize>| self.keys[runs].iter().map(key).min();
            if least(middle..end) < least(start..middle) && self.try_swap(start, middle, end) {
                swapped = true;
                start += end - middle;
            } else {
                start = middle;
            }
        }
        swapped
    }

    fn try_swap(&mut self, start: usize, middle: usize, end: usize) -> bool {
        let (problem, schedule) = (self.problem, &mut *self.schedule);
        if !self.windows.gaps(schedule, middle..end).contains(&start) {
            return false;
        }
        let changes = schedule.changeover_cost(problem);
        schedule.swap_runs(start, middle, end);
        let is_free =
            schedule.changeover_cost(problem) <= changes && schedule.keeps_groups(problem);
        if is_free {
            self.keys[start..end].rotate_left(middle - start);
        } else {
            schedule.swap_runs(start, start + end - middle, end);
        }
        is_free
    }
}

/// Lists the steps of a valid schedule. Within a run they are sorted by depth in the precedence
/// graph, and then by task.
pub fn scheduled_steps(problem: &CompiledProblem, schedule: &Schedule) -> Vec<ScheduledStep> {
    let graph = PrecedenceGraph::of(problem, &schedule.chains);
    let mut run_and_depth = vec![(0, 0); graph.successors.len()];
    let mut steps = Vec::new();
    for node in graph.topological_order().unwrap_or_default() {
        let mut passed_on = run_and_depth[node];
        if let Some(op) = problem.ops.get(node)
            && let Some(run) = schedule.run(node)
            && let Some(choice) = op.choice_in(schedule.runs[run])
        {
            let (_, depth) = passed_on.max((run, 0));
            passed_on = (run, depth + 1);
            let (chain, step, mode) = (op.chain, op.step, choice.mode as usize);
            let tasks = problem.jobs[op.job].tasks.iter();
            steps.extend(tasks.map(|&task| {
                (
                    run,
                    depth,
                    ScheduledStep {
                        task,
                        chain,
                        step,
                        mode,
                        new_setup: false,
                    },
                )
            }));
        }
        for &next in &graph.successors[node] {
            run_and_depth[next] = run_and_depth[next].max(passed_on);
        }
    }
    steps.sort_unstable_by_key(|&(run, depth, scheduled)| (run, depth, scheduled.task));

    let mut before = &problem.configs[START];
    let mark_setup = |(run, _, scheduled): (usize, _, ScheduledStep)| {
        let config = &problem.configs[schedule.runs[run]];
        ScheduledStep {
            new_setup: !std::mem::replace(&mut before, config).keeps_setup(config),
            ..scheduled
        }
    };
    steps.into_iter().map(mark_setup).collect()
}
