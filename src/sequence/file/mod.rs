//! Bare sequencing problems, as `featurewright sequence` reads and answers them.
//!
//! `docs/sequencing.md` describes the format. An operation is a task with one chain of one step.

mod read;

use std::ops::Range;
use std::time::{Duration, Instant};

use serde::Serialize;

pub use self::read::read_instance;
use super::problem::{Budget, Cost, Problem, ScheduledStep};
use super::solver::Solvable;

/// Files have two decimals.
const CENTS: f64 = 100.0;

/// A problem from a file, which is known to have a plan.
pub struct Instance {
    problem: Problem,
    solvable: Solvable,
    /// How long it took to make `solvable`, which is part of solving.
    preparation: Duration,
    names: Names,
    /// What the solver charges for the first machine, tool and setup, and the file does not.
    waived: Cost,
}

/// By the numbers that stand for them in the problem.
struct Names {
    operations: Vec<String>,
    machines: Vec<String>,
    tools: Vec<String>,
    directions: Vec<String>,
}

/// A mistake in a file.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct InstanceError {
    /// In bytes.
    pub span: Range<usize>,
    /// What is wrong.
    pub message: String,
    /// How to put it right.
    pub help: Option<String>,
}

/// The answer to an [`Instance`], in the file's names and units.
#[derive(Clone, Debug, Serialize)]
pub struct Sequenced {
    /// In the order of work.
    pub steps: Vec<SequencedStep>,
    /// Of all operations and changes.
    pub cost: f64,
    /// No plan costs less.
    pub bound: f64,
    /// Whether the bound has reached the cost.
    pub optimal: bool,
    /// States expanded by the exact search.
    pub expanded: u64,
    /// The time taken, without reading the file.
    pub seconds: f64,
}

/// One operation and how it is done.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
pub struct SequencedStep {
    /// Its name.
    pub operation: String,
    /// A key of `[machines]`.
    pub machine: String,
    /// A key of `[tools]`.
    pub tool: String,
    /// One of its directions.
    pub direction: String,
}

impl Instance {
    /// The best plan that the budget allows.
    pub fn solve(&self, budget: &Budget) -> Sequenced {
        let started = Instant::now();
        let solution = self.solvable.solve(budget, started);
        let seconds = (self.preparation + started.elapsed()).as_secs_f64();
        Sequenced {
            steps: solution
                .steps
                .iter()
                .map(|placed| self.named(placed))
                .collect(),
            cost: self.cost_of(solution.cost),
            bound: self.cost_of(solution.bound),
            optimal: solution.optimal,
            expanded: solution.expanded,
            seconds,
        }
    }

    /// A cost or bound from the solver, as the file counts it.
    pub fn cost_of(&self, cost: Cost) -> f64 {
        cost.saturating_sub(self.waived) as f64 / CENTS
    }

    fn named(&self, placed: &ScheduledStep) -> SequencedStep {
        let mode =
            self.problem.tasks[placed.task].chains[placed.chain][placed.step].modes[placed.mode];
        SequencedStep {
            operation: self.names.operations[placed.task].clone(),
            machine: self.names.machines[mode.machine as usize].clone(),
            tool: self.names.tools[mode.tool as usize].clone(),
            direction: self.names.directions[mode.holding as usize].clone(),
        }
    }
}
