//! The order in which a recipe's items are evaluated: a topological sort by depth-first search.

use std::sync::Arc;

use rustc_hash::FxHashSet;
use ustr::UstrMap;

use super::recipe::{Action, Item};
use crate::source::Diagnostic;

const MAX_DEPENDENCY_DEPTH: usize = 200;

/// Orders items so that each follows what it reads, picks keep their order, and a requirement
/// comes as soon as the picks that it depends on are made.
pub fn ordered(items: Vec<Arc<Item>>, errors: &mut Vec<Diagnostic>) -> Vec<Arc<Item>> {
    let by_name = items
        .iter()
        .enumerate()
        .filter(|(_, item)| !item.is_requirement())
        .map(|(index, item)| (item.name, index))
        .collect();
    let mut sort = TopologicalSort {
        items: &items,
        by_name,
        placed: vec![None; items.len()],
        path: Vec::new(),
        sequence: Vec::new(),
        picks: 0,
        errors,
    };
    let rank = |item: &Item| match item.action {
        Action::Pick(_) => 0,
        Action::Require(_) => 1,
        _ => 2,
    };
    for round in 0..3 {
        for index in (0..items.len()).filter(|&index| rank(&items[index]) == round) {
            sort.place(index);
        }
    }
    let TopologicalSort {
        mut sequence,
        placed,
        ..
    } = sort;
    // An item that no pick or requirement reads is left until last, so that rejected combinations
    // never pay for it.
    let mut needed = FxHashSet::default();
    let mut urgent = vec![false; items.len()];
    for &index in sequence.iter().rev() {
        if rank(&items[index]) < 2 || needed.contains(&items[index].name) {
            urgent[index] = true;
            needed.extend(items[index].reads.iter().copied());
        }
    }
    sequence.sort_by_key(|&index| {
        if urgent[index] {
            placed[index]
        } else {
            Some(usize::MAX)
        }
    });
    sequence
        .into_iter()
        .map(|index| Arc::clone(&items[index]))
        .collect()
}

struct TopologicalSort<'a> {
    items: &'a [Arc<Item>],
    by_name: UstrMap<usize>,
    /// Each item's level: the number of the last pick that it depends on.
    placed: Vec<Option<usize>>,
    path: Vec<usize>,
    sequence: Vec<usize>,
    picks: usize,
    errors: &'a mut Vec<Diagnostic>,
}

impl TopologicalSort<'_> {
    fn place(&mut self, index: usize) -> usize {
        if let Some(level) = self.placed[index] {
            return level;
        }
        let items = self.items;
        let item = &items[index];
        if let Some(start) = self.path.iter().position(|&open| open == index) {
            let circle: Vec<_> = self.path[start..]
                .iter()
                .chain([&index])
                .map(|&open| items[open].name.trim_start_matches('@'))
                .collect();
            self.errors.push(item.location.error(format!(
                "these values depend on each other: {}",
                circle.join(" → ")
            )));
            return 0;
        }
        if self.path.len() > MAX_DEPENDENCY_DEPTH {
            self.errors.push(item.location.error(format!(
                "values depend on each other past the limit of {MAX_DEPENDENCY_DEPTH} levels"
            )));
            return 0;
        }
        self.path.push(index);
        let mut level = 0;
        for read in &item.reads {
            if let Some(&source) = self.by_name.get(read) {
                level = level.max(self.place(source));
            }
        }
        self.path.pop();
        if matches!(item.action, Action::Pick(_)) {
            self.picks += 1;
            level = self.picks;
        }
        self.placed[index] = Some(level);
        self.sequence.push(index);
        level
    }
}
