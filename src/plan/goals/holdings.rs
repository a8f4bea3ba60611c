//! The ways to hold each setup, and putting the one that is used into the plan.

use std::sync::Arc;

use super::ViewPlanner;
use crate::model::FeatureId;
use crate::plan::Derivation;
use crate::plan::typed::facts;
use crate::reason::Solver;
use crate::tables::Goal;

impl ViewPlanner<'_> {
    /// Every holding that the rules allow for a setup, the cheapest first.
    pub(super) fn holding_candidates(&self, setup: FeatureId, goals: &[&Goal]) -> Vec<Derivation> {
        let (tables, plan) = (self.tables, &*self.plan);
        let Some(goal) = goals
            .iter()
            .find(|goal| tables.classes.descends(goal.derive, tables.known.holding) && !goal.all)
        else {
            return Vec::new();
        };
        let solver = Solver::new(
            tables,
            plan.context(self.owner.part, tables),
            &plan.product.joints,
            &self.knowledge,
        );
        let solution = solver.solve(goal, plan.feature(setup));
        let edges = solution
            .expansions
            .first()
            .into_iter()
            .flat_map(|root| &root.edges)
            .enumerate();
        let choices = edges
            .filter(|(_, edge)| edge.needs.is_empty())
            .flat_map(|(edge, own)| {
                (0..own.candidates.len()).map(move |candidate| (edge, candidate))
            });
        let derivation = |(edge, candidate)| Derivation {
            goal: setup,
            wanted: goal.derive,
            solution: Arc::clone(&solution),
            link: (0, edge),
            candidate,
        };
        let mut candidates: Vec<_> = choices.map(derivation).collect();
        candidates.sort_by_key(|derivation| derivation.outcome().cost);
        candidates
    }

    /// Tells a setup's steps how the part is held, and charges the setup for making its soft jaws.
    pub(super) fn apply_holding(&mut self, setup: FeatureId, holding: FeatureId) {
        let product = &mut self.plan.product;
        if let Some(&(_, force)) = self.holdings.get(&setup) {
            facts::set_clamping_force(product.graph.feature_mut(holding), force);
        }
        facts::copy_holding_to_steps(&mut product.graph, setup, holding);
        let Some((part, schedule)) = self.owner.part.zip(self.owner.schedule.as_mut()) else {
            return;
        };
        let quantity = product.record(&product.parts[part]).quantity();
        let (time, cost) = facts::preparation(
            &product.graph[holding].feature,
            &product.graph[setup].feature,
            quantity,
        );
        if let Some(entry) = schedule.setups.iter().find(|entry| entry.id == setup) {
            schedule.steps[entry.steps[0]].overhead += time;
            schedule.costs.setting_up.add(time, cost);
        }
    }
}
