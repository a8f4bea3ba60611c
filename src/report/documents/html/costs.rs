//! What each feature costs, for the chart.

use serde_json::{Value as Json, json};

use crate::model::FeatureId;
use crate::plan::{PartPlan, Plan, ProductPart};
use crate::tables::Tables;

const MAX_BARS: usize = 12;

/// To make a feature and to check it. A step on several is charged to the first.
pub fn of_feature(id: FeatureId, plan: &Plan, tables: &Tables) -> [f64; 2] {
    let derived = plan.product.graph.describing(&[id]);
    [tables.known.manufacturing, tables.known.inspection].map(|class| {
        let own = derived
            .iter()
            .map(|&other| plan.feature(other))
            .filter(|feature| tables.classes.includes(class, feature) && feature.subjects[0] == id);
        own.filter_map(|feature| feature.number("cost"))
            .sum::<f64>()
            + 0.0
    })
}

/// The dearest features, the rest as one, and then what no feature is charged.
pub fn bars(part: &ProductPart, derived: &PartPlan, plan: &Plan, tables: &Tables) -> Json {
    let name = |id| {
        if id == part.body {
            format!("{}, with sawing and finishing", plan.feature(id).name())
        } else {
            plan.feature(id).name().to_owned()
        }
    };
    let mut bars: Vec<_> = part
        .drawn
        .iter()
        .map(|&id| (name(id), vec![id], of_feature(id, plan, tables)))
        .collect();
    bars.sort_by(|a, b| (b.2[0] + b.2[1]).total_cmp(&(a.2[0] + a.2[1])));
    if bars.len() > MAX_BARS + 1 {
        let rest = bars.split_off(MAX_BARS);
        let costs = [0, 1].map(|kind| rest.iter().map(|bar| bar.2[kind]).sum());
        bars.push((
            format!("{} other features", rest.len()),
            rest.into_iter().flat_map(|bar| bar.1).collect(),
            costs,
        ));
    }
    let longest = bars
        .iter()
        .map(|bar| bar.2[0] + bar.2[1])
        .fold(1e-9, f64::max);
    let bar = |(name, about, [making, checking]): (String, Vec<FeatureId>, [f64; 2])| {
        let share = |cost: f64| format!("{:.1}", 100.0 * cost / longest);
        json!({ "name": name, "about": super::about_list(&about), "making": share(making), "checking": share(checking), "cost": format!("{making:.2} + {checking:.2}") })
    };
    let split = derived
        .routing
        .iter()
        .flat_map(|routing| routing.split())
        .map(|(name, effort)| format!("{} {:.2}", name.replace('_', " "), effort.cost));
    json!({ "features": bars.into_iter().map(bar).collect::<Json>(), "split": split.collect::<Vec<_>>().join(", ") })
}
