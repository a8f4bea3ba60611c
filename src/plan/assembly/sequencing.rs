//! Assembly sequencing: puts the derived assembly steps in order, for the least time spent on turning
//! the assembly and changing tools.
//!
//! It uses the machining sequencer. The workbench is its only machine, and each combination of
//! direction and sub-assembly is a setup. The order always respects the components' precedence.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::model::{Feature, FeatureId, Value};
use crate::plan::Plan;
use crate::reason::to_cost;
use crate::sequence::{Budget, Machine, Mode, Problem, QUICK_WORK, Step, Task, solve};
use crate::tables::Tables;

/// Orders the assembly steps among `members` that have no number yet, and sets their `step`, `stage`
/// and `after`.
pub fn order(plan: &mut Plan, members: &[FeatureId], tables: &Tables) {
    let is_new_step = |id: &FeatureId| {
        tables
            .classes
            .includes(tables.known.assembly, plan.feature(*id))
            && plan.feature(*id).get("step").is_none()
    };
    let steps: Vec<_> = members.iter().copied().filter(is_new_step).collect();
    let (Some(assembly), Some(&first)) = (&plan.product.assembly, steps.first()) else {
        return;
    };
    let components: FxHashMap<_, _> = assembly
        .components
        .iter()
        .map(|component| (component.feature, component.clone()))
        .collect();
    let component_of = |step: FeatureId| {
        plan.feature(step)
            .subjects
            .iter()
            .find_map(|subject| components.get(subject))
    };

    // A step waits for those of the components before it, and for earlier steps of its own.
    let waits_for = |(index, &step): (usize, &FeatureId)| -> Vec<usize> {
        let Some(own) = component_of(step) else {
            return Vec::new();
        };
        let precedes = |other: usize| {
            component_of(steps[other]).is_some_and(|other_component| {
                own.after.contains(&other_component.feature)
                    || (other_component.feature == own.feature && other < index)
            })
        };
        (0..steps.len()).filter(|&other| precedes(other)).collect()
    };
    let after: Vec<_> = steps.iter().enumerate().map(waits_for).collect();
    // Steps that agree in these attributes get the same number.
    let number_of = |names: &[&str], step: FeatureId| {
        let is_alike = |&other: &FeatureId| {
            names.iter().all(|&name| {
                plan.feature(other)
                    .get(name)
                    .matches(plan.feature(step).get(name))
            })
        };
        steps.iter().position(is_alike).unwrap_or_default() as u32
    };
    let task = |(index, &step): (usize, &FeatureId)| {
        let mode = Mode {
            machine: 0,
            tool: number_of(&["tool_name"], step),
            holding: number_of(&["mating_direction", "sub_assembly"], step),
            cost: 0,
        };
        let follows = after[index].iter().map(|&other| other as u32).collect();
        Task {
            chains: vec![vec![Step {
                modes: vec![mode],
                marks: vec![index as u32],
                follows,
                ..Step::default()
            }]],
        }
    };
    let minutes = |name| to_cost(plan.feature(first).number(name).unwrap_or_default());
    let workbench = Machine {
        arrival: 0,
        setup: minutes("turn_time"),
        tool_change: minutes("change_time"),
    };
    let problem = Problem {
        machines: vec![workbench],
        tasks: steps.iter().enumerate().map(task).collect(),
        together: Vec::new(),
    };
    // The components are already listed in a valid order, which serves if the sequencer finds none.
    let order = match solve(
        &problem,
        &Budget {
            work: Some(QUICK_WORK),
            ..Budget::default()
        },
    ) {
        Ok(solution) => solution.steps.iter().map(|placed| placed.task).collect(),
        Err(_) => Vec::from_iter(0..steps.len()),
    };

    let owners: Vec<_> = steps.iter().map(|&step| component_of(step)).collect();
    let graph = &mut plan.product.graph;
    let (mut stages, mut hidden) = (vec![0; steps.len()], FxHashSet::default());
    for (position, index) in order.into_iter().enumerate() {
        stages[index] = after[index]
            .iter()
            .map(|&other| stages[other])
            .max()
            .unwrap_or(0)
            + 1;
        let after: Value = after[index]
            .iter()
            .map(|&other| graph[steps[other]].path.as_str())
            .collect();
        let step = graph.feature_mut(steps[index]);
        step.set("step", position + 1);
        step.set("stage", stages[index]);
        step.set("after", after);
        let Some(component) = owners[index] else {
            continue;
        };
        component
            .joins
            .iter()
            .for_each(|&joined| graph.add_subject(steps[index], joined));
        // The first step that hides a feature is the deadline for inspecting it.
        for &feature in component
            .hides
            .iter()
            .filter(|&&feature| hidden.insert(feature))
        {
            let mut cover = Feature::new(tables.known.cover).with("step", position + 1);
            cover.subjects = vec![feature];
            let path = format!("{}/covered", graph[feature].path);
            graph.add(&plan.product.name, &path, cover, vec![steps[index]]);
        }
    }
}
