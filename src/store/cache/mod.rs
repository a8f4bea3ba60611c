//! Keeping what searches found, so that a later derivation repeats only what has gone stale.
//!
//! Each solved goal is filed under a [`key`]: a digest of everything that its rules could read.
//! Nothing has to be told that it is stale. A changed feature, rule or row gives other keys, and
//! those are not on file. The same goes for a part's order of steps and its sequencing problem.

mod dependence;
mod key;
mod packed;

use std::collections::BTreeMap;
use std::sync::{Arc, Mutex, PoisonError};

use indexmap::IndexMap;

use crate::model::{ClassId, Feature, Graph};
use crate::reason::Cache;
use crate::reason::Solution;
use crate::reason::Solver;
use crate::sequence;
use crate::sequence::{Budget, Problem, Unsolvable};
use crate::tables::{Goal, Tables};
use dependence::Dependence;
use key::{Digest, Rows};
use packed::Packed;

/// Differs between any two programs that could reason differently.
const ENGINE: &str = env!("FEATUREWRIGHT_ENGINE");

#[derive(Clone, Default)]
pub struct Workings {
    solutions: BTreeMap<Digest, Arc<Packed>>,
    orders: BTreeMap<Digest, sequence::Solution>,
    /// Some of it was not on file.
    is_new: bool,
}

/// Equal features share a solution, which is written once.
type Written = (
    Vec<Arc<Packed>>,
    Vec<(Digest, usize)>,
    BTreeMap<Digest, sequence::Solution>,
);

impl Workings {
    pub fn is_new(&self) -> bool {
        self.is_new
    }

    pub fn to_bytes(&self) -> Vec<u8> {
        let mut distinct = IndexMap::new();
        let mut index = |packed| {
            distinct
                .insert_full(Arc::as_ptr(packed), Arc::clone(packed))
                .0
        };
        let keys = self
            .solutions
            .iter()
            .map(|(key, packed)| (*key, index(packed)))
            .collect();
        let written: Written = (distinct.into_values().collect(), keys, self.orders.clone());
        postcard::to_extend(&written, ENGINE.as_bytes().to_vec()).unwrap_or_default()
    }

    /// Adds what this very program wrote. All else is only derived again.
    pub fn add(&mut self, bytes: &[u8]) {
        let written = bytes
            .strip_prefix(ENGINE.as_bytes())
            .and_then(|rest| postcard::from_bytes::<Written>(rest).ok());
        let (distinct, keys, orders) = written.unwrap_or_default();
        self.solutions.extend(
            keys.into_iter()
                .filter_map(|(key, index)| Some((key, Arc::clone(distinct.get(index)?)))),
        );
        self.orders.extend(orders);
    }
}

/// The workings on file, and those that derivations have used since.
pub struct Recall {
    known: Workings,
    used: Mutex<Workings>,
    rows: Rows,
    dependences: Cache<(ClassId, ClassId), Option<Arc<Dependence>>>,
}

impl Recall {
    pub fn new(known: Workings, tables: &Tables) -> Self {
        Self {
            known,
            used: Mutex::default(),
            rows: Rows::of(tables),
            dependences: Cache::default(),
        }
    }

    pub fn into_used(self) -> Workings {
        let used = self
            .used
            .into_inner()
            .unwrap_or_else(PoisonError::into_inner);
        let is_new = used
            .solutions
            .keys()
            .any(|key| !self.known.solutions.contains_key(key))
            || used
                .orders
                .keys()
                .any(|key| !self.known.orders.contains_key(key));
        Workings { is_new, ..used }
    }

    fn with_used<T>(&self, work: impl FnOnce(&mut Workings) -> T) -> T {
        work(&mut self.used.lock().unwrap_or_else(PoisonError::into_inner))
    }

    pub fn sequence(
        &self,
        problem: &Problem,
        budget: &Budget<'_>,
    ) -> Result<sequence::Solution, Unsolvable> {
        let key = key::of_problem(problem, budget);
        let known = self
            .known
            .orders
            .get(&key)
            .cloned()
            .or_else(|| self.with_used(|used| used.orders.get(&key).cloned()));
        let solution = known.map_or_else(|| sequence::solve(problem, budget), Ok)?;
        self.with_used(|used| used.orders.insert(key, solution.clone()));
        Ok(solution)
    }
}

/// Recall for one goal, while the plan stands still.
pub struct Sitting<'a> {
    recall: &'a Recall,
    goal: &'a Goal,
    /// What is the same for all features of a class.
    setting: Cache<ClassId, Digest>,
    /// By the address of the solution, which it holds on to.
    packed: Cache<usize, (Arc<Solution>, Arc<Packed>)>,
    /// By the address of what is on file.
    unpacked: Cache<usize, Option<Arc<Solution>>>,
    joints: Digest,
}

impl<'a> Sitting<'a> {
    /// `joined` is the graph and its joints, if the goal is about an assembly.
    pub fn new(
        recall: &'a Recall,
        goal: &'a Goal,
        joined: Option<(&Graph, &crate::model::Joints)>,
    ) -> Self {
        let joints = joined
            .map(|(graph, joints)| key::of_joints(graph, joints))
            .unwrap_or_default();
        Self {
            recall,
            goal,
            setting: Cache::default(),
            packed: Cache::default(),
            unpacked: Cache::default(),
            joints,
        }
    }

    /// The solution, and whether it was on file.
    pub fn solve(&self, solver: &Solver<'_>, feature: &Arc<Feature>) -> (Arc<Solution>, bool) {
        let (recall, kind) = (self.recall, (self.goal.derive, feature.class));
        let Some(dependence) = recall.dependences.get_or(kind, || {
            Dependence::of(kind, solver.tables, &recall.rows).map(Arc::new)
        }) else {
            return (solver.solve(self.goal, feature), false);
        };
        let setting = self.setting.get_or(feature.class, || {
            key::of_setting(self.goal, &dependence, self.joints, solver, &recall.rows)
        });
        let key = key::of_goal(feature, setting, &dependence, solver, &recall.rows);
        let on_file = recall
            .known
            .solutions
            .get(&key)
            .cloned()
            .or_else(|| recall.with_used(|used| used.solutions.get(&key).cloned()));
        if let Some((solution, packed)) = on_file
            .and_then(|packed| Some((self.unpack(&packed, &dependence, solver, feature)?, packed)))
        {
            recall.with_used(|used| used.solutions.insert(key, packed));
            return (solution, recall.known.solutions.contains_key(&key));
        }
        let solution = solver.solve(self.goal, feature);
        // A fault's message has a line number, which no key covers.
        if !solution.rejections().any(|rejection| rejection.is_fault) {
            let pack = || {
                (
                    Arc::clone(&solution),
                    Arc::new(Packed::of(&solution, solver, &recall.rows)),
                )
            };
            let (_, packed) = self.packed.get_or(Arc::as_ptr(&solution).addr(), pack);
            recall.with_used(|used| used.solutions.insert(key, packed));
        }
        (solution, false)
    }

    fn unpack(
        &self,
        packed: &Arc<Packed>,
        dependence: &Dependence,
        solver: &Solver<'_>,
        feature: &Arc<Feature>,
    ) -> Option<Arc<Solution>> {
        self.unpacked.get_or(Arc::as_ptr(packed).addr(), || {
            let mut solution = packed.unpack(feature, solver, &self.recall.rows)?;
            dependence.renumber(&mut solution, solver)?;
            Some(Arc::new(solution))
        })
    }
}
