//! Checks and counts the graph of products before it is unfolded into occurrences.
//!
//! Twenty levels that each use the next twice make a million occurrences. Counting on the graph
//! finds that out in twenty steps.

use glam::DAffine3;
use rustc_hash::FxHashMap;

use super::entity::{Entity, Records};
use super::products;
use super::products::Contents;
use super::refusal::Refusal;

const MAX_LEVELS: usize = 64;

/// A solid or a component that is directly within a product.
pub enum Member<'a> {
    /// A solid, with the representation context that gives its units.
    Solid(Entity<'a>, Option<Entity<'a>>),
    Component(Entity<'a>, DAffine3),
}

struct Node<'a> {
    contents: Contents<'a>,
    /// How many occurrences of solids it has, at all levels.
    count: usize,
    levels: usize,
}

/// Every product definition and repeated representation, by entity number.
pub struct Structure<'a>(FxHashMap<u64, Node<'a>>);

impl<'a> Structure<'a> {
    pub fn read(records: &'a Records) -> Result<Self, Refusal> {
        let mut structure = Self(FxHashMap::default());
        for definition in records.all("product_definition") {
            structure.visit(definition, &mut Vec::new())?;
        }
        Ok(structure)
    }

    /// Returns the number of levels from `node` down. `above` is the path from the root to it.
    fn visit(&mut self, node: Entity<'a>, above: &mut Vec<u64>) -> Result<usize, Refusal> {
        if above.contains(&node.id()) {
            return Err(Refusal::damaged(format!(
                "the assembly {node} contains itself"
            )));
        }
        let known = self.0.get(&node.id()).map(|known| known.levels);
        if above.len() + known.unwrap_or(1) > MAX_LEVELS {
            return Err(Refusal::new(format!(
                "its assemblies are nested deeper than the limit of {MAX_LEVELS} levels"
            )));
        }
        if let Some(levels) = known {
            return Ok(levels);
        }
        let contents = products::contents(node)?;
        let (mut count, mut levels) = (contents.solids.len(), 1);
        above.push(node.id());
        for &(component, _) in &contents.components {
            levels = levels.max(1 + self.visit(component, above)?);
            count = count.saturating_add(self.count(component));
        }
        above.pop();
        self.0.insert(
            node.id(),
            Node {
                contents,
                count,
                levels,
            },
        );
        Ok(levels)
    }

    /// How many occurrences of solids `node` unfolds into.
    pub fn count(&self, node: Entity) -> usize {
        self.0.get(&node.id()).map_or(0, |known| known.count)
    }

    pub fn count_of(&self, member: &Member) -> usize {
        match member {
            Member::Solid(..) => 1,
            Member::Component(node, _) => self.count(*node),
        }
    }

    /// The solids of `node`, and those of its components that have any.
    pub fn members(&self, node: Entity) -> Vec<Member<'a>> {
        let Some(Node { contents, .. }) = self.0.get(&node.id()) else {
            return Vec::new();
        };
        let solids = (contents.solids.iter())
            .map(|&(solid, holder)| Member::Solid(solid, holder.link("context_of_items")));
        let components = (contents.components.iter())
            .filter(|(component, _)| self.count(*component) > 0)
            .map(|&(component, placement)| Member::Component(component, placement));
        solids.chain(components).collect()
    }

    /// Whether the product definition with this entity number has open surfaces beside a watertight shell.
    pub fn has_open_shells(&self, product: u64) -> bool {
        self.0
            .get(&product)
            .is_some_and(|node| node.contents.has_open_shells)
    }

    /// A warning for each product that lacks a solid.
    pub fn left_out(&self, records: &Records) -> Vec<String> {
        let warning = |definition: Entity| {
            let Node {
                contents, count, ..
            } = self.0.get(&definition.id())?;
            let loss = match contents.other_geometry {
                _ if *count > 0 => return None,
                Some(geometry) => format!("only {geometry} and is"),
                None if contents.components.is_empty() && products::is_component(definition) => {
                    "no solid in this file and is".to_owned()
                }
                None => return None,
            };
            let name = products::label(definition)
                .map_or_else(|| format!("#{}", definition.id()), |label| label.0);
            Some(format!("`{name}` has {loss} left out"))
        };
        (records.all("product_definition").into_iter())
            .filter_map(warning)
            .collect()
    }
}
