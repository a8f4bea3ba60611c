//! The plan of a whole product: the typed plans of its parts and its assembly, over the feature
//! graph that they were read from.

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::typed::facts;
use super::{
    AssemblyStep, Check, Derivation, Product, ProductPart, Proof, Routing, Step, Stock, TimeAndCost,
};
use crate::language::Context;
use crate::model::{Attributes, Axes, ClassId, Feature, FeatureId, Finding, Value};
use crate::reason::Solution;
use crate::tables::Tables;

#[derive(Clone, Debug)]
pub struct Plan {
    /// Its graph now holds the derived features too.
    pub product: Product,
    /// The views that were asked for.
    pub views: Vec<String>,
    /// The views that were derived: those asked for, and those that they need.
    pub needed: Vec<String>,
    /// Whether its routings are only estimates, which have not been cut in simulation.
    pub skips_simulation: bool,
    /// One for each of the product's parts, in their order.
    pub parts: Vec<PartPlan>,
    pub assembly: AssemblyPlan,
    pub findings: Vec<Finding>,
    pub derivations: FxHashMap<FeatureId, Derivation>,
    /// The derivations of the findings that rules gave.
    pub advice: Vec<Derivation>,
    /// The goals that no chain of rules could meet, with what the search tried.
    pub failures: Vec<(FeatureId, ClassId, Arc<Solution>)>,
    /// The goals whose solutions came from the derivation cache.
    pub cached_goals: FxHashSet<(FeatureId, ClassId)>,
}

/// How one part is made and inspected. What belongs to a view that was not derived is empty.
#[derive(Clone, Debug, Default)]
pub struct PartPlan {
    /// What formulas see as `part`, `material` and `stock`.
    pub globals: Attributes,
    pub stock: Option<Stock>,
    pub routing: Option<Routing>,
    /// What cutting the routing in simulation gave, unless that was skipped.
    pub proof: Option<Arc<Proof>>,
    /// In the order of their numbers.
    pub checks: Vec<Check>,
}

/// How the components go together. A single part's is empty.
#[derive(Clone, Debug, Default)]
pub struct AssemblyPlan {
    /// In the order of work.
    pub steps: Vec<AssemblyStep>,
    /// Only a shop's own rules derive checks of the assembly.
    pub checks: Vec<Check>,
}

impl PartPlan {
    pub fn steps(&self) -> &[Step] {
        self.routing.as_ref().map_or(&[], |routing| &routing.steps)
    }

    /// What it takes to make one piece.
    pub fn total(&self) -> TimeAndCost {
        self.routing
            .as_ref()
            .map(|routing| routing.costs.total())
            .unwrap_or_default()
    }

    /// The stock as the rules see it. It is known from the moment that it is chosen.
    pub(super) fn stock_feature(&self) -> Option<&Arc<Feature>> {
        self.globals
            .get(&ustr::ustr(facts::STOCK))
            .and_then(Value::link)
    }
}

impl AssemblyPlan {
    pub fn total(&self) -> TimeAndCost {
        let mut total = TimeAndCost::default();
        for step in &self.steps {
            total.add(step.time, step.cost);
        }
        total
    }
}

impl Plan {
    pub fn feature(&self, id: FeatureId) -> &Arc<Feature> {
        &self.product.graph[id].feature
    }

    /// Each part's design with its plan.
    pub fn planned_parts(&self) -> impl ExactSizeIterator<Item = (&ProductPart, &PartPlan)> {
        self.product.parts.iter().zip(&self.parts)
    }

    /// A part's own axes. The assembly has those of its file.
    pub fn axes(&self, part: Option<usize>) -> &Axes {
        part.map_or(&Axes::FILE, |part| &self.product.parts[part].axes)
    }

    /// The context for formulas about one part, or about the assembly.
    pub(super) fn context<'a>(&'a self, part: Option<usize>, tables: &'a Tables) -> Context<'a> {
        let of_assembly = self
            .product
            .assembly
            .as_ref()
            .map(|assembly| assembly.units);
        let units = part
            .map(|part| self.product.parts[part].units)
            .or(of_assembly);
        let outside = tables.context(units.unwrap_or_default());
        Context {
            axes: self.axes(part),
            graph: &self.product.graph,
            globals: part.map_or(outside.globals, |part| &self.parts[part].globals),
            ..outside
        }
    }

    /// What it takes to make and assemble one product.
    pub fn total(&self) -> TimeAndCost {
        let mut total = self.assembly.total();
        for (index, part) in self.parts.iter().enumerate() {
            let components = self.product.components().iter();
            let solids = components.filter_map(|component| component.solid.as_ref());
            let count = solids
                .filter(|solid| solid.part == Some(index))
                .count()
                .max(1) as f64;
            let each = part.total();
            total.add(count * each.time, count * each.cost);
        }
        total
    }

    /// Gives the checks of a part or the assembly other balloon numbers. `number_of` gets the id of
    /// each check without its owner's name, in their present order.
    pub fn renumber_checks(&mut self, owner: &str, mut number_of: impl FnMut(&str) -> usize) {
        let checks = match self.product.part_index(owner) {
            Some(part) => &mut self.parts[part].checks,
            None if *self.product.name == *owner => &mut self.assembly.checks,
            None => return,
        };
        for check in checks.iter_mut() {
            check.number = number_of(self.product.local_path(check.id));
            facts::set_check_number(self.product.graph.feature_mut(check.id), check.number);
        }
        checks.sort_by_key(|check| check.number);
    }
}
