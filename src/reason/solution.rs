//! Everything that the search learnt about one goal. Equal features share one solution.

use std::sync::Arc;

use indexmap::IndexSet;
use rustc_hash::FxHashSet;
use serde::{Deserialize, Serialize};
use ustr::ustr;

use crate::model::Cost;
use crate::model::{Attributes, Feature, Value};
use crate::tables::RuleId;

const MAX_REASONS: usize = 3;
/// The code of a rejection that only says that a process is not the right one.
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
    /// A formula failed, which is a mistake in the tables rather than a verdict.
    pub is_fault: bool,
}

/// One state of the goal, and what each rule made of it.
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
    /// Expansion and edge, in the order of work.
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

    /// The most telling reasons why there is no chain, and the code of the first.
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
        // A way that is barred says less than what stops the open one.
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
    /// Its cost with that of all that it needs.
    pub fn total(&self, least: &[Option<Cost>]) -> Option<Cost> {
        self.needs
            .iter()
            .map(|&need| least[need])
            .chain([Some(self.candidates[0].cost)])
            .sum()
    }
}
