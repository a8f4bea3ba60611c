//! A bounding volume hierarchy: a tree of boxes, which finds the few items near a place among thousands.

use super::space::Bounds;

/// The nodes in depth-first order, so that a search is one loop that skips subtrees.
#[derive(Clone, Debug, Default)]
pub struct Index(Vec<Node>);

#[derive(Clone, Debug)]
struct Node {
    bounds: Bounds,
    /// The position after this node's subtree.
    end: usize,
    item: Option<usize>,
}

impl Index {
    /// Items are numbered in the order of their boxes. Empty ones are never found.
    pub fn new(boxes: impl IntoIterator<Item = Bounds>) -> Self {
        let mut items: Vec<_> = boxes
            .into_iter()
            .enumerate()
            .filter(|(_, b)| !b.is_empty())
            .collect();
        let mut index = Self(Vec::with_capacity(2 * items.len()));
        index.add_subtree(&mut items);
        index
    }

    fn add_subtree(&mut self, items: &mut [(usize, Bounds)]) {
        let position = self.0.len();
        let end = position + (2 * items.len()).saturating_sub(1);
        match *items {
            [] => {}
            [(item, bounds)] => self.0.push(Node {
                bounds,
                end,
                item: Some(item),
            }),
            _ => {
                let bounds = items
                    .iter()
                    .fold(Bounds::EMPTY, |all, (_, b)| all.union(*b));
                self.0.push(Node {
                    bounds,
                    end,
                    item: None,
                });
                let axis = Bounds::around(items.iter().map(|(_, b)| b.centre()))
                    .size()
                    .max_position();
                let middle = items.len() / 2;
                items.select_nth_unstable_by(middle, |(_, a), (_, b)| {
                    a.centre()[axis].total_cmp(&b.centre()[axis])
                });
                let (left, right) = items.split_at_mut(middle);
                self.add_subtree(left);
                self.add_subtree(right);
            }
        }
    }

    /// The items whose boxes pass a test, which must also pass any box round one that does.
    pub fn find(&self, test: impl Fn(&Bounds) -> bool) -> impl Iterator<Item = usize> {
        let mut position = 0;
        std::iter::from_fn(move || {
            loop {
                let node = self.0.get(position)?;
                let passes = test(&node.bounds);
                position = if passes { position + 1 } else { node.end };
                if passes && node.item.is_some() {
                    return node.item;
                }
            }
        })
    }

    /// The items whose boxes meet this one.
    pub fn near(&self, bounds: Bounds) -> impl Iterator<Item = usize> {
        self.find(move |other| other.meets(&bounds))
    }
}
