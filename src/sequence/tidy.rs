//! Among the orders of equal cost, the one that reads most naturally.

use std::ops::Range;

use super::draft::Draft;
use super::graph::Graph;
use super::model::{Model, START};
use super::problem::ScheduledStep;
use super::window::Windows;

/// Sorting is quadratic, so it stops after looking at this many ops.
const PATIENCE: usize = 5_000_000;

/// Without raising the cost, brings forward the machines and setups that serve earlier tasks, and
/// within a setup the earlier steps of chains: all spots, then all drills.
pub fn tidy(model: &Model, draft: &mut Draft) {
    let mut windows = Windows::new(model);
    let mut swap_some = |draft: &mut Draft| {
        let mut sorter = Sorter::new(model, draft, &mut windows);
        sorter.pass(
            |draft, run| draft.visit_around(model, run),
            |first| (first.task, 0),
        ) | sorter.pass(
            |draft, run| draft.setup_around(model, run),
            |first| (first.task, 0),
        ) | sorter.pass(|_, run| run..run + 1, |first| first.step_and_task)
    };
    for _ in 0..PATIENCE / (1 + model.ops.len() * draft.runs.len()) {
        let swapped = swap_some(draft);
        draft.settle(model, &mut Vec::new());
        if !swapped {
            break;
        }
    }
}

/// The least values among the ops of a run.
#[derive(Clone, Copy)]
struct First {
    task: usize,
    step_and_task: (usize, usize),
}

struct Sorter<'a, 'm> {
    model: &'m Model,
    draft: &'a mut Draft,
    windows: &'a mut Windows<'m>,
    firsts: Vec<First>,
}

impl<'a, 'm> Sorter<'a, 'm> {
    fn new(model: &'m Model, draft: &'a mut Draft, windows: &'a mut Windows<'m>) -> Self {
        let mut firsts = vec![
            First {
                task: usize::MAX,
                step_and_task: (usize::MAX, 0)
            };
            draft.runs.len()
        ];
        for (op, run) in model
            .ops
            .iter()
            .enumerate()
            .filter_map(|(id, op)| Some((op, draft.run(id)?)))
        {
            let (first, task) = (&mut firsts[run], model.jobs[op.job].tasks[0]);
            first.task = first.task.min(task);
            first.step_and_task = first.step_and_task.min((op.step, task));
        }
        Self {
            model,
            draft,
            windows,
            firsts,
        }
    }

    /// One pass of a bubble sort over the stretches of runs that `around` marks out.
    fn pass(
        &mut self,
        around: impl Fn(&Draft, usize) -> Range<usize>,
        key: fn(&First) -> (usize, usize),
    ) -> bool {
        let (mut start, mut swapped) = (0, false);
        while start < self.draft.runs.len() {
            let middle = around(self.draft, start).end;
            if middle == self.draft.runs.len() {
                break;
            }
            let end = around(self.draft, middle).end;
            let least = |runs: Range<usize>| self.firsts[runs].iter().map(key).min();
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
        let (model, draft) = (self.model, &mut *self.draft);
        if !self.windows.gaps(draft, middle..end).contains(&start) {
            return false;
        }
        let changes = draft.changes(model);
        draft.swap_runs(start, middle, end);
        let is_free = draft.changes(model) <= changes && draft.keeps_groups(model);
        if is_free {
            self.firsts[start..end].rotate_left(middle - start);
        } else {
            draft.swap_runs(start, start + end - middle, end);
        }
        is_free
    }
}

/// The steps of a valid draft. Within a run they come in waves: first all that wait for nothing
/// else in the run, by task, then all that wait only for those, and so on.
pub fn placed_steps(model: &Model, draft: &Draft) -> Vec<ScheduledStep> {
    let graph = Graph::of(model, &draft.chains);
    let mut run_and_wave = vec![(0, 0); graph.next.len()];
    let mut steps = Vec::new();
    for node in graph.sorted().unwrap_or_default() {
        let mut passed_on = run_and_wave[node];
        if let Some(op) = model.ops.get(node)
            && let Some(run) = draft.run(node)
            && let Some(choice) = op.choice_in(draft.runs[run])
        {
            let (_, wave) = passed_on.max((run, 0));
            passed_on = (run, wave + 1);
            let (chain, step, mode) = (op.chain, op.step, choice.mode as usize);
            let tasks = model.jobs[op.job].tasks.iter();
            steps.extend(tasks.map(|&task| {
                (
                    run,
                    wave,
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
        for &next in &graph.next[node] {
            run_and_wave[next] = run_and_wave[next].max(passed_on);
        }
    }
    steps.sort_unstable_by_key(|&(run, wave, placed)| (run, wave, placed.task));

    let mut before = &model.configs[START];
    let mark_setup = |(run, _, placed): (usize, _, ScheduledStep)| {
        let config = &model.configs[draft.runs[run]];
        ScheduledStep {
            new_setup: !std::mem::replace(&mut before, config).keeps_setup(config),
            ..placed
        }
    };
    steps.into_iter().map(mark_setup).collect()
}
