//! The interface through which a derivation reuses the results of earlier searches.
//!
//! The repository implements it. A cache may only save time: it must give what the search would.

use std::sync::Arc;

use crate::model::{Feature, Graph, Joints};
use crate::reason::{Solution, Solver};
use crate::sequence::{self, Budget, Problem, Unsolvable};
use crate::tables::Goal;

/// Runs both of the planner's searches, or looks up their results.
pub trait DerivationCache: Sync {
    /// Starts on one goal. The plan must not change while the result is in use. `joints` is given
    /// if the goal is about an assembly.
    fn for_goal<'a>(
        &'a self,
        goal: &'a Goal,
        joints: Option<(&Graph, &Joints)>,
    ) -> Box<dyn GoalCache + 'a>;

    /// The order of one part's steps.
    fn sequence(
        &self,
        problem: &Problem,
        budget: &Budget<'_>,
    ) -> Result<sequence::Solution, Unsolvable>;
}

/// Solves one goal for any number of features.
pub trait GoalCache: Sync {
    /// The solution, and whether an earlier derivation had found it.
    fn solve(&self, solver: &Solver<'_>, feature: &Arc<Feature>) -> (Arc<Solution>, bool);
}

/// Runs every search.
pub struct NoCache;

impl DerivationCache for NoCache {
    fn for_goal<'a>(
        &'a self,
        goal: &'a Goal,
        _: Option<(&Graph, &Joints)>,
    ) -> Box<dyn GoalCache + 'a> {
        Box::new(UncachedGoal(goal))
    }

    fn sequence(
        &self,
        problem: &Problem,
        budget: &Budget<'_>,
    ) -> Result<sequence::Solution, Unsolvable> {
        sequence::solve(problem, budget)
    }
}

struct UncachedGoal<'a>(&'a Goal);

impl GoalCache for UncachedGoal<'_> {
    fn solve(&self, solver: &Solver<'_>, feature: &Arc<Feature>) -> (Arc<Solution>, bool) {
        (solver.solve(self.0, feature), false)
    }
}
