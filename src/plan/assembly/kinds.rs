//! Looks up what the tables say about assembling each component: its kind in `assembly_order`, its
//! tool, its claim to be the base, and the penalties that the search weighs.

use std::sync::Arc;

use glam::DVec3;
use indexmap::IndexSet;
use ordered_float::OrderedFloat;

use super::joint_facts::JointFacts;
use super::joint_graph::{JointGraph, Role};
use crate::geometry::round_vector;
use crate::model::{Units, Value};
use crate::reason::to_cost;
use crate::sequence::Cost;
use crate::source::Diagnostic;
use crate::tables::{ComponentKind, PlannerFormula, StandardKind, Tables};

/// The number that stands for using no tool.
const BY_HAND: usize = 0;

/// All that the disassembly planner must respect: the joints, and what the tables say about them.
pub struct Constraints<'a> {
    pub graph: &'a JointGraph<'a>,
    /// For each bought component, the one that holds it.
    pub holders: Vec<Option<usize>>,
    /// For each component, its priority as the base.
    pub base_priorities: Vec<OrderedFloat<f64>>,
    pub penalties: Penalties,
    components: Vec<Handling<'a>>,
    sub_assembly: Handling<'a>,
}

/// How a component or sub-assembly is put in.
#[derive(Clone, Copy)]
pub struct Handling<'a> {
    pub role: Role,
    pub kind: &'a ComponentKind,
    /// Those with the same number take the same tool.
    pub tool: usize,
}

/// What the search for an order minimises.
pub struct Penalties {
    pub turn: Cost,
    pub tool_change: Cost,
    /// For each move in any direction but the preferred one.
    pub other_direction: Cost,
    pub preferred_direction: DVec3,
}

impl<'a> Constraints<'a> {
    /// Fails if one of the tables' formulas gives no usable value.
    pub fn new(facts: &JointFacts<'a>) -> Result<Self, Diagnostic> {
        let (graph, tables) = (facts.graph, facts.tables);
        // Each size of standard part counts as a tool of its own.
        let mut tools = IndexSet::new();
        let mut handling = |role, kind: &'a ComponentKind, standard: &'a str| Handling {
            role,
            kind,
            tool: if kind.by_hand {
                BY_HAND
            } else {
                BY_HAND + 1 + tools.insert_full(standard).0
            },
        };
        let order = &tables.assembly_order;
        let (mut components, mut base_priorities) = (Vec::new(), Vec::new());
        for (occurrence, &role) in facts.occurrences.iter().zip(&graph.roles) {
            let feature = &occurrence.feature;
            let kind = order
                .added_kind(feature.class, &tables.classes)
                .unwrap_or_else(|| order.standard_kind(standard_kind(role)));
            components.push(handling(role, kind, feature.text("standard")));
            let priority = tables.planner.base_priority.evaluate(
                tables.context(Units::default()),
                [Arc::new(feature.clone()).into()],
            )?;
            base_priorities.push(priority.number().unwrap_or(f64::MIN).into());
        }
        Ok(Self {
            graph,
            holders: (0..components.len())
                .map(|component| facts.holder(component))
                .collect(),
            base_priorities,
            penalties: Penalties::new(tables)?,
            components,
            sub_assembly: handling(Role::Made, order.standard_kind(StandardKind::Made), ""),
        })
    }

    /// How these components are put in together: as one component, or else as a sub-assembly.
    pub fn handling(&self, members: &[usize]) -> Handling<'a> {
        match *members {
            [only] => self.components[only],
            _ => self.sub_assembly,
        }
    }
}

fn standard_kind(role: Role) -> StandardKind {
    match role {
        Role::Made => StandardKind::Made,
        Role::Pin => StandardKind::Pin,
        Role::Screw => StandardKind::Screw,
        Role::Washer => StandardKind::Washer,
        Role::Nut => StandardKind::Nut,
    }
}

impl Penalties {
    fn new(tables: &Tables) -> Result<Self, Diagnostic> {
        let value =
            |formula: &PlannerFormula<0>| formula.evaluate(tables.context(Units::default()), []);
        let penalty = |formula| match value(formula)? {
            Value::Number(penalty) if penalty >= 0.0 => Ok(to_cost(penalty)),
            _ => Err(formula.error("must be a number, zero or more")),
        };
        let formulas = &tables.planner;
        let direction = &formulas.preferred_assembly_direction;
        let preferred = value(direction)?.vector().and_then(DVec3::try_normalize);
        let preferred = preferred
            .ok_or_else(|| direction.error("must be a direction, such as `[0, 0, -1]`"))?;
        Ok(Self {
            turn: penalty(&formulas.assembly_turn_penalty)?,
            tool_change: penalty(&formulas.assembly_tool_penalty)?,
            other_direction: penalty(&formulas.assembly_direction_penalty)?,
            preferred_direction: round_vector(preferred),
        })
    }
}
