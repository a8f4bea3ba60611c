//! The candidate chains of steps for one feature, as the sequencer gets them.

use std::sync::Arc;

use crate::model::{ClassId, FeatureId};
use crate::plan::{Derivation, Plan, ProductPart};
use crate::reason::{Candidate, Chain, Solution};

/// A manufacturing goal with the chains that could meet it.
#[derive(Clone)]
pub struct Job {
    pub goal: FeatureId,
    pub wanted: ClassId,
    pub solution: Arc<Solution>,
    /// The only candidate to use, for a goal in which each of a rule's candidates is a step of its
    /// own.
    pub only: Option<usize>,
    pub chains: Vec<Chain>,
    /// The feature that it makes, unless that is the body.
    pub subject: Option<FeatureId>,
    /// For each approach direction, the features that must be cut before a tool gets to this one.
    pub hosts: Vec<Vec<FeatureId>>,
    /// Features that are best finished before this one is begun.
    pub preferred_predecessors: Vec<FeatureId>,
    /// The letters of the datums that its feature is.
    pub datums: Vec<String>,
    /// Whether it takes what its feature's own steps leave, and so comes after those.
    pub is_rest: bool,
    /// Whether it is a rest that takes the place of those steps, since the feature has none.
    pub stands_in: bool,
    /// If it needs no steps because those of another goal cut its material too, that goal.
    pub done_by: Option<FeatureId>,
}

impl Job {
    pub fn new(goal: FeatureId, wanted: ClassId, solution: Arc<Solution>) -> Self {
        Self {
            goal,
            wanted,
            chains: solution.chains.clone(),
            solution,
            only: None,
            subject: None,
            hosts: Vec::new(),
            preferred_predecessors: Vec::new(),
            datums: Vec::new(),
            is_rest: false,
            stands_in: false,
            done_by: None,
        }
    }

    /// A job of just one step.
    pub fn single(derivation: &Derivation) -> Self {
        let chains = vec![Chain {
            approach: 0,
            links: vec![derivation.link],
            cost: derivation.outcome().cost,
        }];
        Self {
            chains,
            only: Some(derivation.candidate),
            ..Self::new(
                derivation.goal,
                derivation.wanted,
                Arc::clone(&derivation.solution),
            )
        }
    }

    /// Notes how its feature depends on the part's other features.
    pub fn relate_to_part(&mut self, part: &ProductPart, plan: &Plan) {
        let subject = plan.feature(self.goal).subjects.first().copied();
        self.subject = subject.filter(|&subject| subject != part.body);
        if self.stands_in {
            let hosts = self
                .subject
                .and_then(|subject| part.hosts.get(&subject)?.first());
            self.preferred_predecessors = hosts.cloned().unwrap_or_default();
            return;
        }
        if self.is_rest {
            self.preferred_predecessors = self.subject.take().into_iter().collect();
            return;
        }
        let hosts = self.subject.and_then(|subject| part.hosts.get(&subject));
        self.hosts = hosts.cloned().unwrap_or_default();
        let feature = plan.product.design_feature(self.goal);
        self.preferred_predecessors = feature
            .preferred_predecessors()
            .filter_map(|name| plan.product.graph.at_path(&format!("{}/{name}", part.name)))
            .collect();
        self.datums = feature.datums().map(str::to_owned).collect();
    }

    /// The choices of tool and machine for one step of a chain, cheapest first.
    pub fn candidates(&self, chain: &Chain, position: usize) -> &[Candidate] {
        let all = &self.solution.edge(chain.links[position]).candidates;
        self.only.map_or(all, |only| &all[only..=only])
    }

    pub fn hosts_of(&self, chain: &Chain) -> &[FeatureId] {
        self.hosts.get(chain.approach).map_or(&[], Vec::as_slice)
    }
}
