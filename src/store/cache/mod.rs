//! The derivation cache: it keeps what the searches found, so that a later derivation repeats only
//! those whose inputs have changed.
//!
//! It is content-addressed. Each solved goal is stored under a [`key`], which is a digest of
//! everything that its rules could read. So nothing has to be invalidated: a changed feature, rule
//! or row gives a key that is not in the cache. A part's order of steps is stored likewise, under a
//! digest of its sequencing problem.

mod key;
mod packed;
mod read_set;

use std::collections::BTreeMap;
use std::sync::{Arc, Mutex, PoisonError};

use indexmap::IndexMap;

use crate::model::{ClassId, Feature, Graph, Joints};
use crate::plan::{DerivationCache, GoalCache};
use crate::reason::{Cache, Solution, Solver};
use crate::sequence::{self, Budget, Problem, Unsolvable};
use crate::tables::{Goal, Tables};
use key::{Digest, Rows};
use packed::Packed;
use read_set::ReadSet;

/// A hash of the searches' source code, from `build.rs`.
const ENGINE: &str = env!("FEATUREWRIGHT_ENGINE");

/// The results of searches, by their keys.
#[derive(Clone, Default)]
pub struct CacheEntries {
    solutions: BTreeMap<Digest, Arc<Packed>>,
    sequences: BTreeMap<Digest, sequence::Solution>,
    /// Some entries are not among those that were loaded.
    is_new: bool,
}

/// The stored form: each distinct solution once, the index of each key's solution, and the
/// sequences.
type Serialised = (
    Vec<Arc<Packed>>,
    Vec<(Digest, usize)>,
    BTreeMap<Digest, sequence::Solution>,
);

impl CacheEntries {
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
        let written: Serialised = (
            distinct.into_values().collect(),
            keys,
            self.sequences.clone(),
        );
        postcard::to_extend(&written, ENGINE.as_bytes().to_vec()).unwrap_or_default()
    }

    /// Adds stored entries, unless they were written by other search code or cannot be read.
    pub fn add(&mut self, bytes: &[u8]) {
        let written = bytes
            .strip_prefix(ENGINE.as_bytes())
            .and_then(|rest| postcard::from_bytes::<Serialised>(rest).ok());
        let (distinct, keys, sequences) = written.unwrap_or_default();
        self.solutions.extend(
            keys.into_iter()
                .filter_map(|(key, index)| Some((key, Arc::clone(distinct.get(index)?)))),
        );
        self.sequences.extend(sequences);
    }
}

/// The entries that were loaded from a repository, and those that derivations have used since.
pub struct StoredCache {
    loaded: CacheEntries,
    used: Mutex<CacheEntries>,
    rows: Rows,
    read_sets: Cache<(ClassId, ClassId), Option<Arc<ReadSet>>>,
}

impl StoredCache {
    pub fn new(loaded: CacheEntries, tables: &Tables) -> Self {
        Self {
            loaded,
            used: Mutex::default(),
            rows: Rows::of(tables),
            read_sets: Cache::default(),
        }
    }

    pub fn into_used(self) -> CacheEntries {
        let used = self
            .used
            .into_inner()
            .unwrap_or_else(PoisonError::into_inner);
        let is_new = used
            .solutions
            .keys()
            .any(|key| !self.loaded.solutions.contains_key(key))
            || used
                .sequences
                .keys()
                .any(|key| !self.loaded.sequences.contains_key(key));
        CacheEntries { is_new, ..used }
    }

    fn with_used<T>(&self, work: impl FnOnce(&mut CacheEntries) -> T) -> T {
        work(&mut self.used.lock().unwrap_or_else(PoisonError::into_inner))
    }
}

impl DerivationCache for StoredCache {
    fn for_goal<'a>(
        &'a self,
        goal: &'a Goal,
        joints: Option<(&Graph, &Joints)>,
    ) -> Box<dyn GoalCache + 'a> {
        Box::new(GoalLookup {
            cache: self,
            goal,
            context_key: Cache::default(),
            packed: Cache::default(),
            unpacked: Cache::default(),
            joints: joints
                .map(|(graph, joints)| key::of_joints(graph, joints))
                .unwrap_or_default(),
        })
    }

    fn sequence(
        &self,
        problem: &Problem,
        budget: &Budget<'_>,
    ) -> Result<sequence::Solution, Unsolvable> {
        let key = key::of_problem(problem, budget);
        let loaded = self
            .loaded
            .sequences
            .get(&key)
            .cloned()
            .or_else(|| self.with_used(|used| used.sequences.get(&key).cloned()));
        let solution = loaded.map_or_else(|| sequence::solve(problem, budget), Ok)?;
        self.with_used(|used| used.sequences.insert(key, solution.clone()));
        Ok(solution)
    }
}

/// Cache lookups for one goal, valid while the plan is unchanged.
struct GoalLookup<'a> {
    cache: &'a StoredCache,
    goal: &'a Goal,
    /// The part of the key that all features of a class share.
    context_key: Cache<ClassId, Digest>,
    /// Packed solutions by the address of the original. Holding the original keeps its address from
    /// being reused.
    packed: Cache<usize, (Arc<Solution>, Arc<Packed>)>,
    /// Unpacked solutions by the address of their cache entry.
    unpacked: Cache<usize, Option<Arc<Solution>>>,
    joints: Digest,
}

impl GoalCache for GoalLookup<'_> {
    fn solve(&self, solver: &Solver<'_>, feature: &Arc<Feature>) -> (Arc<Solution>, bool) {
        let (cache, kind) = (self.cache, (self.goal.derive, feature.class));
        let Some(read_set) = cache.read_sets.get_or(kind, || {
            ReadSet::of(kind, solver.tables, &cache.rows).map(Arc::new)
        }) else {
            return (solver.solve(self.goal, feature), false);
        };
        let context_key = self.context_key.get_or(feature.class, || {
            key::of_context(self.goal, &read_set, self.joints, solver, &cache.rows)
        });
        let key = key::of_goal(feature, context_key, &read_set, solver, &cache.rows);
        let stored = cache
            .loaded
            .solutions
            .get(&key)
            .cloned()
            .or_else(|| cache.with_used(|used| used.solutions.get(&key).cloned()));
        if let Some((solution, packed)) = stored
            .and_then(|packed| Some((self.unpack(&packed, &read_set, solver, feature)?, packed)))
        {
            cache.with_used(|used| used.solutions.insert(key, packed));
            return (solution, cache.loaded.solutions.contains_key(&key));
        }
        let solution = solver.solve(self.goal, feature);
        // A fault's message has a line number, which is not part of the key, so it is not cached.
        if !solution.rejections().any(|rejection| rejection.is_fault) {
            let pack = || {
                (
                    Arc::clone(&solution),
                    Arc::new(Packed::of(&solution, solver, &cache.rows)),
                )
            };
            let (_, packed) = self.packed.get_or(Arc::as_ptr(&solution).addr(), pack);
            cache.with_used(|used| used.solutions.insert(key, packed));
        }
        (solution, false)
    }
}

impl GoalLookup<'_> {
    fn unpack(
        &self,
        packed: &Arc<Packed>,
        read_set: &ReadSet,
        solver: &Solver<'_>,
        feature: &Arc<Feature>,
    ) -> Option<Arc<Solution>> {
        self.unpacked.get_or(Arc::as_ptr(packed).addr(), || {
            let mut solution = packed.unpack(feature, solver, &self.cache.rows)?;
            read_set.renumber(&mut solution, solver)?;
            Some(Arc::new(solution))
        })
    }
}
