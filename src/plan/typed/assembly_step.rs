//! Putting one component into an assembly.

use glam::DVec3;

use super::{TOOL_NAME, goal, text, whole_number};
use crate::model::{Feature, FeatureId};
use crate::plan::Plan;

#[derive(Clone, Debug)]
pub struct AssemblyStep {
    pub id: FeatureId,
    /// Its place in the order of assembly, from 1.
    pub number: usize,
    /// The steps of one stage are independent, and may run in parallel.
    pub stage: usize,
    /// The rule's `operator`, such as `insert` or `fasten`.
    pub operation: String,
    /// The name of the feature that it was derived for.
    pub target: String,
    pub component: FeatureId,
    pub component_name: String,
    /// The name of the sub-assembly that the component is built into, or empty.
    pub sub_assembly: String,
    pub tool_name: String,
    pub workstation: String,
    /// The way that the component moves as it goes in, in the assembly's coordinates.
    pub direction: Option<DVec3>,
    /// In N·m.
    pub torque: Option<f64>,
    /// The steps that must be done first.
    pub predecessors: Vec<FeatureId>,
    /// Their numbers, in ascending order.
    pub after: Vec<usize>,
    pub note: String,
    /// The mating conditions in words.
    pub conditions: String,
    pub time: f64,
    pub cost: f64,
}

impl AssemblyStep {
    pub(super) fn read(id: FeatureId, plan: &Plan) -> Self {
        let step = &**plan.feature(id);
        let number_of = |id| whole_number(plan.feature(id), "step").unwrap_or_default();
        let predecessors: Vec<_> = step
            .texts("after")
            .filter_map(|path| plan.product.graph.at_path(path))
            .collect();
        let mut after: Vec<_> = predecessors.iter().copied().map(number_of).collect();
        after.sort_unstable();
        Self {
            id,
            number: number_of(id),
            stage: whole_number(step, "stage").unwrap_or_default(),
            operation: text(step, "operator"),
            target: goal(id, plan).map_or("", Feature::name).to_owned(),
            component: step.subjects[0],
            component_name: text(step, "component"),
            sub_assembly: text(step, "sub_assembly"),
            tool_name: text(step, TOOL_NAME),
            workstation: text(step, "workstation"),
            direction: step.get("mating_direction").vector(),
            torque: step.number("torque").map(|newton_mm| newton_mm / 1000.0),
            predecessors,
            after,
            note: text(step, "note"),
            conditions: text(step, "such_that"),
            time: step.number("time").unwrap_or_default(),
            cost: step.number("cost").unwrap_or_default(),
        }
    }
}
