//! A* string expansion, extended to find the k cheapest derivations.
//!
//! A state is a string of open goals. A move takes the first goal and one rule for it, and puts what
//! that rule needs in its place (`F → F t`). A goal that needs nothing is absorbed, and the empty
//! string is a derivation. The estimate for a string is the cheapest move of each of its goals,
//! which never exceeds the true cost, because each of them still needs at least one move.

use std::cell::{Cell, RefCell};

use pathfinding::directed::astar::astar;
use rustc_hash::FxHashMap;

use crate::model::Cost;

/// The most strings that are expanded for one goal. The limit stops rules that need each other
/// without end.
pub const MAX_EXPANSIONS: usize = 5_000;

/// One rule for a goal: its cost, and the goals that it needs in turn.
#[derive(Clone, Debug)]
pub struct Production {
    pub cost: Cost,
    pub needs: Vec<usize>,
}

/// Goals are numbered by the grammar, and equal goals have equal numbers.
pub trait Grammar {
    fn productions(&mut self, goal: usize) -> Vec<Production>;
}

#[derive(Clone, Debug, PartialEq)]
pub struct Found {
    /// Each goal with the index of its production, after those that it needs.
    pub moves: Vec<(usize, usize)>,
    pub cost: Cost,
}

struct Node {
    string: Vec<usize>,
    /// The node before it, and the move from there.
    from: Option<(usize, (usize, usize))>,
    cost: Cost,
    estimate: Cost,
}

/// Up to `count` derivations of `root`, cheapest first, and whether the budget ran out.
pub fn cheapest(grammar: &mut impl Grammar, root: usize, count: usize) -> (Vec<Found>, bool) {
    // Every path is a node of its own, so that A* goes on to the next best after the best.
    let nodes = RefCell::new(vec![Node {
        string: vec![root],
        from: None,
        cost: 0,
        estimate: 0,
    }]);
    let mut visits: FxHashMap<Vec<usize>, usize> = FxHashMap::default();
    let expanded = Cell::new(0);
    let mut found = Vec::new();
    let successors = |&index: &usize| {
        let mut nodes = nodes.borrow_mut();
        let (string, cost) = (nodes[index].string.clone(), nodes[index].cost);
        let Some((&goal, rest)) = string.split_first() else {
            return Vec::new();
        };
        // The best `count` derivations pass through any one string at most `count` times.
        let seen = visits.entry(string.clone()).or_default();
        *seen += 1;
        if *seen > count {
            return Vec::new();
        }
        expanded.set(expanded.get() + 1);
        let mut next = Vec::new();
        for (choice, production) in grammar.productions(goal).into_iter().enumerate() {
            let string = [&production.needs, rest].concat();
            let cheapest_move = |&open: &usize| {
                grammar
                    .productions(open)
                    .iter()
                    .map(|production| production.cost)
                    .min()
            };
            if let Some(estimate) = string.iter().map(cheapest_move).sum() {
                next.push((nodes.len(), production.cost));
                nodes.push(Node {
                    string,
                    from: Some((index, (goal, choice))),
                    cost: cost + production.cost,
                    estimate,
                });
            }
        }
        next
    };
    let is_done = |&index: &usize| {
        let nodes = nodes.borrow();
        if nodes[index].string.is_empty() {
            found.extend(derivation(&nodes, index));
        }
        found.len() >= count || expanded.get() >= MAX_EXPANSIONS
    };
    astar(
        &0,
        successors,
        |&index| nodes.borrow()[index].estimate,
        is_done,
    );
    (found, expanded.get() >= MAX_EXPANSIONS)
}

/// The moves that led to a node. `None` if they have a cycle, in which a goal needs itself.
fn derivation(nodes: &[Node], last: usize) -> Option<Found> {
    let mut path: Vec<_> = std::iter::successors(Some(&nodes[last]), |node| {
        node.from.map(|(before, _)| &nodes[before])
    })
    .collect();
    path.reverse();
    // A goal is finished once the string is shorter than it was when that goal stood first in it.
    let mut open: Vec<(usize, (usize, usize))> = Vec::new();
    let mut moves = Vec::new();
    for node in path {
        let Some((before, step)) = node.from else {
            continue;
        };
        if open.iter().any(|(_, (goal, _))| *goal == step.0) {
            return None;
        }
        open.push((nodes[before].string.len(), step));
        while let Some((_, absorbed)) = open.pop_if(|(length, _)| node.string.len() < *length) {
            moves.push(absorbed);
        }
    }
    Some(Found {
        moves,
        cost: nodes[last].cost,
    })
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    struct Table(Vec<Vec<Production>>);

    impl Grammar for Table {
        fn productions(&mut self, goal: usize) -> Vec<Production> {
            self.0[goal].clone()
        }
    }

    /// The cost of every derivation in which no goal is needed for itself.
    fn exhaustive(table: &Table, goal: usize, above: &[usize]) -> Vec<Cost> {
        if above.contains(&goal) {
            return Vec::new();
        }
        let above = [above, &[goal]].concat();
        let costs_of = |production: &Production| {
            production
                .needs
                .iter()
                .fold(vec![production.cost], |sums, &need| {
                    let costs = exhaustive(table, need, &above);
                    sums.iter()
                        .flat_map(|sum| costs.iter().map(move |cost| sum + cost))
                        .collect()
                })
        };
        let mut costs: Vec<_> = table.0[goal].iter().flat_map(costs_of).collect();
        costs.sort_unstable();
        costs
    }

    fn productions(most_needs: usize) -> impl Strategy<Value = Vec<Vec<Production>>> {
        let production = (1..40u64, prop::collection::vec(0..5usize, 0..=most_needs))
            .prop_map(|(cost, needs)| Production { cost, needs });
        prop::collection::vec(prop::collection::vec(production, 0..4), 5)
    }

    proptest! {
        #![proptest_config(ProptestConfig { cases: 200, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

        #[test]
        fn the_best_few_equal_exhaustive_search(mut rules in productions(2)) {
            for (goal, productions) in rules.iter_mut().enumerate() {
                productions.iter_mut().for_each(|production| production.needs.retain(|&need| need > goal));
            }
            let mut table = Table(rules);
            let expected: Vec<_> = exhaustive(&table, 0, &[]).into_iter().take(4).collect();
            let costs: Vec<_> = cheapest(&mut table, 0, 4).0.iter().map(|found| found.cost).collect();
            prop_assert_eq!(costs, expected);
        }

        #[test]
        fn the_best_equals_exhaustive_search_when_rules_run_in_circles(rules in productions(1)) {
            let mut table = Table(rules);
            let expected = exhaustive(&table, 0, &[]).first().copied();
            prop_assert_eq!(cheapest(&mut table, 0, 4).0.first().map(|found| found.cost), expected);
        }
    }

    #[test]
    fn needs_come_before_what_needs_them() {
        let rule = |needs: &[usize]| {
            vec![Production {
                cost: 1,
                needs: needs.to_vec(),
            }]
        };
        let mut table = Table(vec![rule(&[1, 3]), rule(&[2]), rule(&[]), rule(&[])]);
        assert_eq!(
            cheapest(&mut table, 0, 1).0[0].moves,
            [(2, 0), (1, 0), (3, 0), (0, 0)]
        );
    }
}
