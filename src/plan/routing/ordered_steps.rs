//! A part's finished routing: its typed steps and setups, and the constraints on their order.

use super::CostSplit;
use crate::plan::{Setup, Step};

#[derive(Clone, Debug, Default)]
pub struct Routing {
    /// In the order of work.
    pub steps: Vec<Step>,
    pub setups: Vec<Setup>,
    /// One for each step.
    pub constraints: Vec<OrderConstraints>,
    pub costs: CostSplit,
    pub search: SearchOutcome,
}

/// What the sequencer was told about the place of one step.
#[derive(Clone, Debug)]
pub struct OrderConstraints {
    /// The steps of one task keep their order.
    pub task: usize,
    pub stage: u32,
    pub marks: Vec<u32>,
    pub follows: Vec<u32>,
}

/// How close to the cheapest order the sequencer came. Its costs are the rules' estimates.
#[derive(Clone, Copy, Debug, Default)]
pub struct SearchOutcome {
    pub cost: f64,
    /// No order costs less than this.
    pub bound: f64,
    pub optimal: bool,
    /// The number of states that the search expanded.
    pub expanded: u64,
    /// The number of steps that failed in simulation, and were then no candidates.
    pub rejected: usize,
}

impl Routing {
    pub fn setup_of(&self, step: &Step) -> Option<&Setup> {
        self.setups.get(step.setup?.checked_sub(1)?)
    }

    pub fn steps_in<'r>(&'r self, setup: &'r Setup) -> impl ExactSizeIterator<Item = &'r Step> {
        setup.steps.iter().map(|&index| &self.steps[index])
    }

    /// For each step, the indices of the steps that must come directly before it. This is the
    /// transitive reduction of the constraints.
    pub fn precedence(&self) -> Vec<Vec<usize>> {
        let mut implied: Vec<Vec<bool>> = Vec::new();
        let direct = |(index, place): (usize, &OrderConstraints)| {
            let (mut earlier, mut direct) = (vec![false; index], Vec::new());
            for (other, before) in self.constraints[..index].iter().enumerate().rev() {
                let must = before.stage < place.stage
                    || before.task == place.task
                    || before.marks.iter().any(|mark| place.follows.contains(mark));
                if must && !earlier[other] {
                    direct.push(other);
                    earlier
                        .iter_mut()
                        .zip(&implied[other])
                        .for_each(|(own, theirs)| *own |= theirs);
                }
            }
            direct.iter().for_each(|&other| earlier[other] = true);
            implied.push(earlier);
            direct
        };
        self.constraints.iter().enumerate().map(direct).collect()
    }
}
