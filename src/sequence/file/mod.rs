//! Stand-alone sequencing problems, as `featurewright sequence` reads and answers them.
//!
//! `docs/sequencing.md` describes the format. An operation is a task with one chain of one step.

mod read;

use std::ops::Range;
use std::time::{Duration, Instant};

use serde::Serialize;

pub use self::read::read_instance;
use super::problem::{Budget, Cost, Problem, ScheduledStep};
use super::solver::FeasibleProblem;

/// Costs in a file have two decimals, and the solver counts in whole hundredths.
const CENTS: f64 = 100.0;

/// A problem from a file, which is known to have a plan.
pub struct Instance {
    problem: Problem,
    feasible: FeasibleProblem,
    /// The time taken to make `feasible`, which counts as solving time.
    preparation: Duration,
    names: Names,
    /// The cost of the first machine, tool and setup that the solver counts but the file's cost
    /// model does not.
    waived: Cost,
}

/// The file's names, indexed by the numbers that stand for them in the problem.
struct Names {
    operations: Vec<String>,
    machines: Vec<String>,
    tools: Vec<String>,
    directions: Vec<String>,
}

/// A mistake in a file.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct InstanceError {
    /// Where it is in the text, in bytes.
    pub span: Range<usize>,
    /// What is wrong.
    pub message: String,
    /// How to put it right.
    pub help: Option<String>,
}

/// The answer to an [`Instance`], in the file's names and units.
#[derive(Clone, Debug, Serialize)]
pub struct Sequenced {
    /// The operations in the order in which they are done.
    pub steps: Vec<SequencedStep>,
    /// The total cost of all operations and changeovers.
    pub cost: f64,
    /// A lower bound: no plan costs less.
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
        let solution = self.feasible.solve(budget, started);
        let seconds = (self.preparation + started.elapsed()).as_secs_f64();
        Sequenced {
            steps: solution
                .steps
                .iter()
                .map(|scheduled| self.named(scheduled))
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

    fn named(&self, scheduled: &ScheduledStep) -> SequencedStep {
        let mode = self.problem.tasks[scheduled.task].chains[scheduled.chain][scheduled.step].modes
            [scheduled.mode];
        SequencedStep {
            operation: self.names.operations[scheduled.task].clone(),
            machine: self.names.machines[mode.machine as usize].clone(),
            tool: self.names.tools[mode.tool as usize].clone(),
            direction: self.names.directions[mode.holding as usize].clone(),
        }
    }
}
