//! Which rule gave each derived feature, and what it was inferred from.

use std::sync::Arc;

use super::Plan;
use crate::model::{ClassId, Feature, FeatureId};
use crate::reason::{Candidate, Edge, Solution};
use crate::tables::{Rule, Tables};

/// How a derived feature came about.
#[derive(Clone, Debug)]
pub struct Derivation {
    /// The feature that it was derived for.
    pub goal: FeatureId,
    /// The class that the goal asked for.
    pub wanted: ClassId,
    pub solution: Arc<Solution>,
    /// The indices of an expansion of the solution and of one of its edges.
    pub link: (usize, usize),
    /// An index into that edge's candidates.
    pub candidate: usize,
}

impl Derivation {
    pub fn edge(&self) -> &Edge {
        self.solution.edge(self.link)
    }

    pub fn outcome(&self) -> &Candidate {
        &self.edge().candidates[self.candidate]
    }

    pub fn rule<'t>(&self, tables: &'t Tables) -> &'t Rule {
        tables.rule(self.edge().rule)
    }

    /// The derived feature, before it has a subject.
    pub fn feature(&self, tables: &Tables) -> Feature {
        let (class, values) = (self.rule(tables).output, &self.outcome().values);
        let declared = tables.classes[class].attributes.keys();
        let attributes = declared
            .filter_map(|name| {
                Some((
                    *name,
                    values.get(name).filter(|value| !value.is_none())?.clone(),
                ))
            })
            .collect();
        Feature {
            attributes,
            ..Feature::new(class)
        }
    }
}

impl Plan {
    /// Adds a derived feature to the graph. It is inferred from its goal, from its rule's operands
    /// and from `sources`.
    pub(super) fn record(
        &mut self,
        derivation: Derivation,
        mut sources: Vec<FeatureId>,
        tables: &Tables,
    ) -> FeatureId {
        let (rule, goal) = (
            derivation.rule(tables),
            self.product.graph[derivation.goal].clone(),
        );
        let mut feature = derivation.feature(tables);
        feature.subjects.clone_from(&goal.feature.subjects);
        tables.classify(&mut feature, tables.context(Default::default()));
        let values = &derivation.outcome().values;
        sources.extend(
            rule.with
                .iter()
                .filter_map(|name| values.get(name)?.link()?.id),
        );
        sources.push(derivation.goal);
        let last = match (
            feature.name(),
            tables.classes.includes(tables.known.inspection, &feature),
        ) {
            (_, true)
                if tables
                    .classes
                    .includes(tables.known.characteristic, &goal.feature) =>
            {
                "check"
            }
            ("", _) => &rule.name,
            (name, _) => name,
        };
        let path = format!("{}/{last}", goal.path);
        let id = self.product.graph.add(&goal.owner, &path, feature, sources);
        self.derivations.insert(id, derivation);
        id
    }

    /// Counts the listed derived features that came from the derivation cache, and those that did
    /// not.
    pub fn reuse(&self, tables: &Tables) -> (usize, usize) {
        let listed = self
            .derivations
            .iter()
            .filter(|(id, _)| tables.classes[self.feature(**id).class].listed);
        let cached = listed
            .clone()
            .filter(|(_, derivation)| {
                self.cached_goals
                    .contains(&(derivation.goal, derivation.wanted))
            })
            .count();
        (cached, listed.count() - cached)
    }
}
