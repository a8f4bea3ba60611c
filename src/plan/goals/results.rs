//! Putting the results of a solved goal where they belong: in the graph, among the findings, or
//! with the jobs that wait for the sequencer.

use std::sync::Arc;

use ustr::ustr;

use super::ViewPlanner;
use crate::model::{FeatureId, Severity, Value};
use crate::plan::Derivation;
use crate::plan::failure::search_limit_message;
use crate::plan::routing::Job;
use crate::plan::typed::{RuleFinding, facts};
use crate::reason::Solution;
use crate::tables::{Goal, Tables};

impl ViewPlanner<'_> {
    /// Adds the results of a solved goal. Manufacturing steps wait as jobs for the sequencer.
    pub(super) fn add_solution(&mut self, goal: &Goal, id: FeatureId, solution: Arc<Solution>) {
        let is_step = self
            .tables
            .classes
            .descends(goal.derive, self.tables.known.manufacturing);
        for fault in solution.rejections().filter(|rejection| rejection.is_fault) {
            let message = format!(
                "the rule `{}` was left out: {}",
                self.tables.rule(fault.rule).name,
                fault.reason
            );
            self.plan.report(
                if goal.all {
                    Severity::Error
                } else {
                    Severity::Warning
                },
                &fault.code,
                id,
                message,
            );
        }
        if solution.ran_out {
            self.plan.report(
                Severity::Warning,
                "search-limit",
                id,
                format!("a cheaper way may exist: {}", search_limit_message()),
            );
        }
        let derivation = |link, candidate| Derivation {
            goal: id,
            wanted: goal.derive,
            solution: Arc::clone(&solution),
            link,
            candidate,
        };
        if goal.all {
            for (index, edge) in solution.expansions[0].edges.iter().enumerate() {
                if !edge.needs.is_empty() {
                    let message = format!(
                        "the rule `{}` was left out: a goal with `all` follows no `needs`",
                        self.tables.rule(edge.rule).name
                    );
                    self.plan.report(Severity::Error, "rule-fault", id, message);
                    continue;
                }
                for candidate in 0..edge.candidates.len() {
                    let derivation = derivation((0, index), candidate);
                    if is_step {
                        self.jobs.push(Job::single(&derivation));
                    } else {
                        self.add_result(derivation, Vec::new());
                    }
                }
            }
        } else if is_step {
            self.jobs
                .push(Job::new(id, goal.derive, Arc::clone(&solution)));
        } else if let Some((placed, _)) = self
            .holdings
            .get(&id)
            .filter(|(placed, _)| placed.wanted == goal.derive)
        {
            self.add_result(placed.clone(), Vec::new());
        } else {
            let mut earlier = Vec::new();
            for &link in &solution.chains[0].links {
                earlier = self
                    .add_result(derivation(link, 0), earlier)
                    .into_iter()
                    .collect();
            }
        }
    }

    /// Adds a derived feature to the graph and returns its id. A finding goes to the findings
    /// instead.
    fn add_result(
        &mut self,
        derivation: Derivation,
        mut sources: Vec<FeatureId>,
    ) -> Option<FeatureId> {
        let Tables { classes, known, .. } = self.tables;
        let (class, goal) = (derivation.rule(self.tables).output, derivation.goal);
        if classes.descends(class, known.finding) {
            let finding = RuleFinding::read(&derivation, self.tables);
            self.plan
                .report(finding.severity, &finding.code, goal, finding.message);
            self.plan.advice.push(derivation);
            return None;
        }
        if derivation.rule(self.tables).names_stock {
            sources.extend(
                self.owner
                    .part
                    .and_then(|part| self.plan.parts[part].stock_feature()?.id),
            );
        }
        let id = self.plan.record(derivation, sources, self.tables);
        if classes.descends(class, known.inspection) {
            let newest_first = self
                .owner
                .features
                .iter()
                .rev()
                .map(|&id| self.plan.feature(id));
            let mut checks =
                newest_first.filter(|feature| classes.includes(known.inspection, feature));
            let last = checks
                .find_map(|check| facts::check_number(check))
                .unwrap_or_default();
            facts::set_check_number(self.plan.product.graph.feature_mut(id), last + 1);
        } else if classes.descends(class, known.holding) {
            self.apply_holding(goal, id);
        } else if let Some(part) = self
            .owner
            .part
            .filter(|_| classes.descends(class, known.stock))
        {
            let stock = Value::from(Arc::clone(self.plan.feature(id)));
            self.plan.parts[part]
                .globals
                .insert(ustr(facts::STOCK), stock);
        }
        self.owner.features.push(id);
        Some(id)
    }
}
