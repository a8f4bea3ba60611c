//! A solution without addresses or indices, so that it fits a later plan and later tables.

use std::sync::Arc;

use indexmap::IndexSet;
use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};
use ustr::{Ustr, ustr};

use super::key::{Digest, Rows};
use crate::model::{Attributes, Feature, FeatureId, Size, Value};
use crate::reason::Solver;
use crate::reason::{Candidate, Chain, Edge, Expansion, Rejection, Solution};
use crate::sequence::Cost;
use crate::tables::{Keys, RuleId};

/// An index into the words.
type Word = usize;
type Named = Vec<(Word, Datum)>;

#[derive(Serialize, Deserialize)]
pub struct Packed {
    words: Vec<String>,
    /// Each after those that it links to.
    features: Vec<Linked>,
    states: Vec<State>,
    chains: Vec<Chain>,
    ran_out: bool,
}

#[derive(Serialize, Deserialize)]
enum Datum {
    None,
    Flag(bool),
    Number(f64),
    Size([f64; 3], Option<Word>, bool),
    Text(Word),
    List(Vec<Datum>),
    Link(usize),
}

#[derive(Serialize, Deserialize)]
enum Linked {
    Row(Digest),
    /// As it stands in the plan.
    Planned(Path),
    /// A less worked state, or what the operators made.
    Own {
        id: Option<Path>,
        classes: Vec<Word>,
        subjects: Vec<Path>,
        attributes: Named,
    },
}

/// `None` is the goal, since equal features share a solution.
type Path = Option<Word>;

#[derive(Serialize, Deserialize)]
struct State {
    feature: usize,
    is_met: bool,
    edges: Vec<Outcomes>,
    /// Rule, code and reason.
    rejections: Vec<[Word; 3]>,
}

#[derive(Serialize, Deserialize)]
struct Outcomes {
    rule: Word,
    needs: Vec<usize>,
    candidates: Vec<(Named, Cost)>,
}

struct Packer<'a> {
    solver: &'a Solver<'a>,
    rows: &'a Rows,
    goal: Option<FeatureId>,
    words: IndexSet<String, rustc_hash::FxBuildHasher>,
    features: Vec<Linked>,
    by_address: FxHashMap<usize, usize>,
}

impl Packer<'_> {
    fn word(&mut self, text: &str) -> Word {
        self.words
            .get_index_of(text)
            .unwrap_or_else(|| self.words.insert_full(text.to_owned()).0)
    }

    fn path(&mut self, id: FeatureId) -> Path {
        (Some(id) != self.goal).then(|| self.word(&self.solver.context.graph[id].path))
    }

    fn named<'v>(&mut self, values: impl Iterator<Item = (&'v Ustr, &'v Value)>) -> Named {
        values
            .map(|(name, value)| (self.word(name), self.datum(value)))
            .collect()
    }

    fn datum(&mut self, value: &Value) -> Datum {
        match value {
            Value::None => Datum::None,
            Value::Flag(flag) => Datum::Flag(*flag),
            Value::Number(number) => Datum::Number(*number),
            Value::Size(size) => Datum::Size(
                [size.nominal, size.lower, size.upper],
                size.fit.map(|fit| self.word(&fit.to_string())),
                size.stated,
            ),
            Value::Text(text) => Datum::Text(self.word(text)),
            Value::List(items) => Datum::List(items.iter().map(|item| self.datum(item)).collect()),
            Value::Link(feature) => Datum::Link(self.feature(feature)),
        }
    }

    fn feature(&mut self, feature: &Arc<Feature>) -> usize {
        let (address, context) = (Arc::as_ptr(feature).addr(), self.solver.context);
        if let Some(&index) = self.by_address.get(&address) {
            return index;
        }
        let linked = match (
            self.rows.digest(feature),
            feature
                .id
                .filter(|&id| Arc::ptr_eq(&context.graph[id].feature, feature)),
        ) {
            (Some(digest), _) => Linked::Row(digest),
            (None, Some(id)) => Linked::Planned(self.path(id)),
            (None, None) => Linked::Own {
                id: feature.id.map(|id| self.path(id)),
                classes: [feature.class]
                    .iter()
                    .chain(&feature.also)
                    .map(|&class| self.word(&context.classes[class].name))
                    .collect(),
                subjects: feature.subjects.iter().map(|&id| self.path(id)).collect(),
                attributes: self.named(feature.attributes.iter()),
            },
        };
        self.features.push(linked);
        self.by_address.insert(address, self.features.len() - 1);
        self.features.len() - 1
    }

    fn outcomes(&mut self, edge: &Edge) -> Outcomes {
        let (keys, rule) = (Keys::get(), self.solver.tables.rule(edge.rule));
        // An explanation shows the operators' result only where that is the work to do.
        let is_needed = |(name, _): &(&Ustr, &Value)| {
            ![keys.goal, keys.present].contains(name) && (**name != keys.input || rule.compares)
        };
        let candidates = edge
            .candidates
            .iter()
            .map(|candidate| {
                (
                    self.named(candidate.values.iter().filter(is_needed)),
                    candidate.cost,
                )
            })
            .collect();
        Outcomes {
            rule: self.word(&rule.name),
            needs: edge.needs.clone(),
            candidates,
        }
    }

    fn state(&mut self, expansion: &Expansion) -> State {
        let tables = self.solver.tables;
        let words = |rejection: &Rejection| {
            [
                &tables.rule(rejection.rule).name,
                &rejection.code,
                &rejection.reason,
            ]
            .map(|text| self.word(text))
        };
        let rejections = expansion.rejections.iter().map(words).collect();
        State {
            feature: self.feature(&expansion.state),
            is_met: expansion.is_met,
            edges: expansion
                .edges
                .iter()
                .map(|edge| self.outcomes(edge))
                .collect(),
            rejections,
        }
    }
}

struct Unpacker<'a> {
    solver: &'a Solver<'a>,
    goal: &'a Feature,
    words: Vec<Arc<str>>,
    features: Vec<Arc<Feature>>,
}

impl Unpacker<'_> {
    fn word(&self, word: Word) -> Option<&Arc<str>> {
        self.words.get(word)
    }

    fn id(&self, path: Path) -> Option<FeatureId> {
        path.map_or(self.goal.id, |path| {
            self.solver.context.graph.at_path(self.word(path)?)
        })
    }

    fn rule(&self, name: Word) -> Option<RuleId> {
        self.solver.tables.rule_named(self.word(name)?)
    }

    fn named(&self, named: &Named) -> Option<Attributes> {
        named
            .iter()
            .map(|(name, datum)| Some((ustr(self.word(*name)?), self.value(datum)?)))
            .collect()
    }

    fn value(&self, datum: &Datum) -> Option<Value> {
        Some(match *datum {
            Datum::None => Value::None,
            Datum::Flag(flag) => flag.into(),
            Datum::Number(number) => number.into(),
            Datum::Size([nominal, lower, upper], fit, stated) => Size {
                nominal,
                lower,
                upper,
                fit: fit.and_then(|fit| self.word(fit)?.parse().ok()),
                stated,
            }
            .into(),
            Datum::Text(word) => Value::Text(Arc::clone(self.word(word)?)),
            Datum::List(ref items) => items
                .iter()
                .map(|item| self.value(item))
                .collect::<Option<_>>()?,
            Datum::Link(index) => Arc::clone(self.features.get(index)?).into(),
        })
    }

    fn feature(&self, linked: &Linked, rows: &Rows) -> Option<Arc<Feature>> {
        let context = self.solver.context;
        match linked {
            Linked::Row(digest) => rows.get(digest).cloned(),
            Linked::Planned(path) => Some(Arc::clone(&context.graph[self.id(*path)?].feature)),
            Linked::Own {
                id,
                classes,
                subjects,
                attributes,
            } => {
                let mut classes = classes
                    .iter()
                    .map(|&name| context.classes.named(self.word(name)?));
                Some(Arc::new(Feature {
                    id: id.and_then(|path| self.id(path)),
                    class: classes.next()??,
                    also: classes.collect::<Option<_>>()?,
                    subjects: subjects.iter().filter_map(|&path| self.id(path)).collect(),
                    attributes: self.named(attributes)?,
                }))
            }
        }
    }

    fn expansion(&self, state: &State) -> Option<Expansion> {
        let candidate = |(values, cost): &(Named, Cost)| {
            Some(Candidate {
                values: self.named(values)?,
                cost: *cost,
            })
        };
        let edge = |outcomes: &Outcomes| {
            Some(Edge {
                rule: self.rule(outcomes.rule)?,
                needs: outcomes.needs.clone(),
                candidates: outcomes
                    .candidates
                    .iter()
                    .map(candidate)
                    .collect::<Option<_>>()?,
            })
        };
        let rejection = |&[rule, code, reason]: &[Word; 3]| {
            Some(Rejection {
                rule: self.rule(rule)?,
                code: self.word(code)?.to_string(),
                reason: self.word(reason)?.to_string(),
                is_fault: false,
            })
        };
        Some(Expansion {
            state: Arc::clone(self.features.get(state.feature)?),
            is_met: state.is_met,
            edges: state.edges.iter().map(edge).collect::<Option<_>>()?,
            rejections: state
                .rejections
                .iter()
                .map(rejection)
                .collect::<Option<_>>()?,
        })
    }
}

impl Packed {
    pub fn of(solution: &Solution, solver: &Solver<'_>, rows: &Rows) -> Self {
        let goal = solution.expansions.first().and_then(|first| first.state.id);
        let mut packer = Packer {
            solver,
            rows,
            goal,
            words: IndexSet::default(),
            features: Vec::new(),
            by_address: FxHashMap::default(),
        };
        let states = solution
            .expansions
            .iter()
            .map(|expansion| packer.state(expansion))
            .collect();
        Self {
            words: packer.words.into_iter().collect(),
            features: packer.features,
            states,
            chains: solution.chains.clone(),
            ran_out: solution.ran_out,
        }
    }

    /// `None` if it names what is no longer there.
    pub fn unpack(&self, goal: &Feature, solver: &Solver<'_>, rows: &Rows) -> Option<Solution> {
        let mut unpacker = Unpacker {
            solver,
            goal,
            words: self.words.iter().map(|word| word.as_str().into()).collect(),
            features: Vec::new(),
        };
        for linked in &self.features {
            let feature = unpacker.feature(linked, rows)?;
            unpacker.features.push(feature);
        }
        let expansions = self
            .states
            .iter()
            .map(|state| unpacker.expansion(state))
            .collect::<Option<_>>()?;
        Some(Solution {
            expansions,
            chains: self.chains.clone(),
            ran_out: self.ran_out,
        })
    }
}
