//! The result of solving one goal: the explored AND-OR graph, and the cheapest chains through it.
//! The least cost of each state comes from Bellman-Ford relaxation. Equal features share one
//! solution.

use std::sync::Arc;

use indexmap::IndexSet;
use rustc_hash::FxHashSet;
use serde::{Deserialize, Serialize};
use ustr::ustr;

use crate::model::Cost;
use crate::model::{Attributes, Feature, Value};
use crate::tables::RuleId;

const MAX_REASONS: usize = 3;
/// The code of a rejection which says only that the process does not suit the feature.
const WRONG_PROCESS: &str = "no-process";

/// One outcome of a rule: a value for each of its picks, and all that follows from them.
#[derive(Clone, Debug)]
pub struct Candidate {
    pub values: Attributes,
    pub cost: Cost,
}

impl Candidate {
    pub fn get(&self, name: &str) -> &Value {
        self.values.get(&ustr(name)).unwrap_or(&Value::None)
    }

    pub fn number(&self, name: &str) -> f64 {
        self.get(name).number().unwrap_or_default()
    }

    pub fn texts(&self, name: &str) -> impl Iterator<Item = &str> {
        self.get(name).items().iter().filter_map(Value::text)
    }
}

/// The outcomes of one rule that need the same less worked states, cheapest first.
#[derive(Clone, Debug)]
pub struct Edge {
    pub rule: RuleId,
    pub needs: Vec<usize>,
    pub candidates: Vec<Candidate>,
}

/// Why a rule whose condition held gave nothing.
#[derive(Clone, Debug)]
pub struct Rejection {
    pub rule: RuleId,
    pub code: String,
    pub reason: String,
    /// A formula failed. That is a mistake in the tables, and says nothing about the feature.
    pub is_fault: bool,
}

/// One state of the goal, with the rules that apply to it and those that were rejected.
#[derive(Clone, Debug)]
pub struct Expansion {
    pub state: Arc<Feature>,
    /// The stock already satisfies it.
    pub is_met: bool,
    pub edges: Vec<Edge>,
    pub rejections: Vec<Rejection>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Chain {
    /// An index into the feature's approaches.
    pub approach: usize,
    /// Each step as the index of an expansion and of one of its edges, in the order of the work.
    pub links: Vec<(usize, usize)>,
    pub cost: Cost,
}

#[derive(Clone, Debug, Default)]
pub struct Solution {
    pub expansions: Vec<Expansion>,
    /// Cheapest first.
    pub chains: Vec<Chain>,
    pub ran_out: bool,
}

impl Solution {
    pub fn edge(&self, (expansion, edge): (usize, usize)) -> &Edge {
        &self.expansions[expansion].edges[edge]
    }

    pub fn rejections(&self) -> impl Iterator<Item = &Rejection> {
        self.expansions
            .iter()
            .flat_map(|expansion| &expansion.rejections)
    }

    /// The least cost of each state, or `None` where no chain was found to the stock.
    pub fn least_costs(&self) -> Vec<Option<Cost>> {
        let mut least: Vec<_> = self
            .expansions
            .iter()
            .map(|expansion| expansion.is_met.then_some(0))
            .collect();
        let mut changed = true;
        while std::mem::take(&mut changed) {
            for (index, expansion) in self.expansions.iter().enumerate().rev() {
                let best = expansion
                    .edges
                    .iter()
                    .filter_map(|edge| edge.total(&least))
                    .min();
                if best.is_some_and(|best| least[index].is_none_or(|known| best < known)) {
                    (least[index], changed) = (best, true);
                }
            }
        }
        least
    }

    /// The finding code and the main reasons for a goal that has no chain.
    pub fn dead_ends(&self) -> Option<(&str, String)> {
        let least = self.least_costs();
        let unsolved = self
            .expansions
            .iter()
            .zip(&least)
            .filter(|(_, cost)| cost.is_none());
        let mut rejections: Vec<_> = unsolved
            .flat_map(|(expansion, _)| &expansion.rejections)
            .collect();
        if rejections
            .iter()
            .any(|rejection| rejection.code != WRONG_PROCESS)
        {
            rejections.retain(|rejection| rejection.code != WRONG_PROCESS);
        }
        // Why an accessible side fails says more than that another side has no access.
        rejections.sort_by_key(|rejection| rejection.code == "no-access");
        // States nearest the design come first, and one reason for each rule is enough.
        let mut seen = FxHashSet::default();
        rejections.retain(|rejection| seen.insert(rejection.rule));
        let reasons: IndexSet<_> = rejections
            .iter()
            .map(|rejection| rejection.reason.as_str())
            .collect();
        let reasons: Vec<_> = reasons.into_iter().take(MAX_REASONS).collect();
        Some((&rejections.first()?.code, reasons.join(". Also, ")))
    }
}

impl Edge {
    /// The cost of its cheapest outcome, plus the least costs of the states that it needs.
    pub fn total(&self, least: &[Option<Cost>]) -> Option<Cost> {
        self.needs
            .iter()
            .map(|&need| least[need])
            .chain([Some(self.candidates[0].cost)])
            .sum()
    }
}
