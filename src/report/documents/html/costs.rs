//! What each feature costs, for the chart.

use rustc_hash::FxHashMap;
use serde_json::{Value as Json, json};

use crate::model::FeatureId;
use crate::plan::{CostSplit, PartPlan, Plan, ProductPart};

const MAX_BARS: usize = 12;

/// The cost of making each feature of a part, and of checking it.
pub struct FeatureCosts(FxHashMap<FeatureId, [f64; 2]>);

impl FeatureCosts {
    /// A step or check that is about several features is charged to the first.
    pub fn of(part: &PartPlan) -> Self {
        let steps = part
            .steps()
            .iter()
            .map(|step| (&step.features, 0, step.cost));
        let mut checks: Vec<_> = part.checks.iter().collect();
        // The sums must not depend on the balloon numbers, even in their rounding.
        checks.sort_by_key(|check| check.id);
        let checks = checks
            .into_iter()
            .map(|check| (&check.features, 1, check.cost));
        let mut costs = FxHashMap::<_, [f64; 2]>::default();
        for (features, kind, cost) in steps.chain(checks) {
            if let Some(&feature) = features.first() {
                costs.entry(feature).or_default()[kind] += cost;
            }
        }
        Self(costs)
    }

    pub fn get(&self, feature: FeatureId) -> [f64; 2] {
        self.0.get(&feature).copied().unwrap_or_default()
    }
}

/// The bars of the chart: the most expensive features, and one bar for all the others. Below them
/// goes the split of the total cost.
pub fn bars(part: &ProductPart, derived: &PartPlan, plan: &Plan) -> Json {
    let costs = FeatureCosts::of(derived);
    let name = |id| {
        if id == part.body {
            format!("{}, with sawing and finishing", plan.feature(id).name())
        } else {
            plan.feature(id).name().to_owned()
        }
    };
    let mut bars: Vec<_> = part
        .design_features
        .iter()
        .map(|&id| (name(id), vec![id], costs.get(id)))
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
        .map(|routing| &routing.costs)
        .flat_map(CostSplit::shares)
        .map(|(name, share)| format!("{} {:.2}", name.replace('_', " "), share.cost));
    json!({ "features": bars.into_iter().map(bar).collect::<Json>(), "split": split.collect::<Vec<_>>().join(", ") })
}
