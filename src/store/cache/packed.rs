//! The stored form of a solution. It refers to features, rules and rows by name or digest, so it
//! stays valid in a later plan and with later tables.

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

/// An index into the solution's texts.
type TextIndex = usize;
type PackedAttributes = Vec<(TextIndex, PackedValue)>;

#[derive(Serialize, Deserialize)]
pub struct Packed {
    texts: Vec<String>,
    /// Each feature comes after those that it links to.
    features: Vec<PackedFeature>,
    states: Vec<PackedExpansion>,
    chains: Vec<Chain>,
    ran_out: bool,
}

#[derive(Serialize, Deserialize)]
enum PackedValue {
    None,
    Flag(bool),
    Number(f64),
    Size([f64; 3], Option<TextIndex>, bool),
    Text(TextIndex),
    List(Vec<PackedValue>),
    Link(usize),
}

#[derive(Serialize, Deserialize)]
enum PackedFeature {
    Row(Digest),
    /// A feature of the plan's graph, unchanged.
    InGraph(PathIndex),
    /// An intermediate state of a feature, or a result of the operators.
    Inline {
        id: Option<PathIndex>,
        classes: Vec<TextIndex>,
        subjects: Vec<PathIndex>,
        attributes: PackedAttributes,
    },
}

/// A feature's id as a text. `None` stands for the goal, so that equal features can share a
/// solution.
type PathIndex = Option<TextIndex>;

#[derive(Serialize, Deserialize)]
struct PackedExpansion {
    feature: usize,
    is_met: bool,
    edges: Vec<PackedEdge>,
    /// Rule, code and reason.
    rejections: Vec<[TextIndex; 3]>,
}

#[derive(Serialize, Deserialize)]
struct PackedEdge {
    rule: TextIndex,
    needs: Vec<usize>,
    candidates: Vec<(PackedAttributes, Cost)>,
}

struct Packer<'a> {
    solver: &'a Solver<'a>,
    rows: &'a Rows,
    goal: Option<FeatureId>,
    texts: IndexSet<String, rustc_hash::FxBuildHasher>,
    features: Vec<PackedFeature>,
    by_address: FxHashMap<usize, usize>,
}

impl Packer<'_> {
    fn text(&mut self, text: &str) -> TextIndex {
        self.texts
            .get_index_of(text)
            .unwrap_or_else(|| self.texts.insert_full(text.to_owned()).0)
    }

    fn path(&mut self, id: FeatureId) -> PathIndex {
        (Some(id) != self.goal).then(|| self.text(&self.solver.context.graph[id].path))
    }

    fn attributes<'v>(
        &mut self,
        values: impl Iterator<Item = (&'v Ustr, &'v Value)>,
    ) -> PackedAttributes {
        values
            .map(|(name, value)| (self.text(name), self.value(value)))
            .collect()
    }

    fn value(&mut self, value: &Value) -> PackedValue {
        match value {
            Value::None => PackedValue::None,
            Value::Flag(flag) => PackedValue::Flag(*flag),
            Value::Number(number) => PackedValue::Number(*number),
            Value::Size(size) => PackedValue::Size(
                [size.nominal, size.lower, size.upper],
                size.fit.map(|fit| self.text(&fit.to_string())),
                size.stated,
            ),
            Value::Text(text) => PackedValue::Text(self.text(text)),
            Value::List(items) => {
                PackedValue::List(items.iter().map(|item| self.value(item)).collect())
            }
            Value::Link(feature) => PackedValue::Link(self.feature(feature)),
        }
    }

    fn feature(&mut self, feature: &Arc<Feature>) -> usize {
        let (address, context) = (Arc::as_ptr(feature).addr(), self.solver.context);
        if let Some(&index) = self.by_address.get(&address) {
            return index;
        }
        let entry = match (
            self.rows.digest(feature),
            feature
                .id
                .filter(|&id| Arc::ptr_eq(&context.graph[id].feature, feature)),
        ) {
            (Some(digest), _) => PackedFeature::Row(digest),
            (None, Some(id)) => PackedFeature::InGraph(self.path(id)),
            (None, None) => PackedFeature::Inline {
                id: feature.id.map(|id| self.path(id)),
                classes: [feature.class]
                    .iter()
                    .chain(&feature.also)
                    .map(|&class| self.text(&context.classes[class].name))
                    .collect(),
                subjects: feature.subjects.iter().map(|&id| self.path(id)).collect(),
                attributes: self.attributes(feature.attributes.iter()),
            },
        };
        self.features.push(entry);
        self.by_address.insert(address, self.features.len() - 1);
        self.features.len() - 1
    }

    fn edge(&mut self, edge: &Edge) -> PackedEdge {
        let (keys, rule) = (Keys::get(), self.solver.tables.rule(edge.rule));
        // The operators' result is kept only for a comparison, since `explain` shows no other.
        let is_needed = |(name, _): &(&Ustr, &Value)| {
            ![keys.goal, keys.present].contains(name) && (**name != keys.input || rule.compares)
        };
        let candidates = edge
            .candidates
            .iter()
            .map(|candidate| {
                (
                    self.attributes(candidate.values.iter().filter(is_needed)),
                    candidate.cost,
                )
            })
            .collect();
        PackedEdge {
            rule: self.text(&rule.name),
            needs: edge.needs.clone(),
            candidates,
        }
    }

    fn expansion(&mut self, expansion: &Expansion) -> PackedExpansion {
        let tables = self.solver.tables;
        let texts = |rejection: &Rejection| {
            [
                &tables.rule(rejection.rule).name,
                &rejection.code,
                &rejection.reason,
            ]
            .map(|text| self.text(text))
        };
        let rejections = expansion.rejections.iter().map(texts).collect();
        PackedExpansion {
            feature: self.feature(&expansion.state),
            is_met: expansion.is_met,
            edges: expansion.edges.iter().map(|edge| self.edge(edge)).collect(),
            rejections,
        }
    }
}

struct Unpacker<'a> {
    solver: &'a Solver<'a>,
    goal: &'a Feature,
    texts: Vec<Arc<str>>,
    features: Vec<Arc<Feature>>,
}

impl Unpacker<'_> {
    fn text(&self, text: TextIndex) -> Option<&Arc<str>> {
        self.texts.get(text)
    }

    fn id(&self, path: PathIndex) -> Option<FeatureId> {
        path.map_or(self.goal.id, |path| {
            self.solver.context.graph.at_path(self.text(path)?)
        })
    }

    fn rule(&self, name: TextIndex) -> Option<RuleId> {
        self.solver.tables.rule_named(self.text(name)?)
    }

    fn attributes(&self, attributes: &PackedAttributes) -> Option<Attributes> {
        attributes
            .iter()
            .map(|(name, packed)| Some((ustr(self.text(*name)?), self.value(packed)?)))
            .collect()
    }

    fn value(&self, packed: &PackedValue) -> Option<Value> {
        Some(match *packed {
            PackedValue::None => Value::None,
            PackedValue::Flag(flag) => flag.into(),
            PackedValue::Number(number) => number.into(),
            PackedValue::Size([nominal, lower, upper], fit, stated) => Size {
                nominal,
                lower,
                upper,
                fit: fit.and_then(|fit| self.text(fit)?.parse().ok()),
                stated,
            }
            .into(),
            PackedValue::Text(text) => Value::Text(Arc::clone(self.text(text)?)),
            PackedValue::List(ref items) => items
                .iter()
                .map(|item| self.value(item))
                .collect::<Option<_>>()?,
            PackedValue::Link(index) => Arc::clone(self.features.get(index)?).into(),
        })
    }

    fn feature(&self, entry: &PackedFeature, rows: &Rows) -> Option<Arc<Feature>> {
        let context = self.solver.context;
        match entry {
            PackedFeature::Row(digest) => rows.get(digest).cloned(),
            PackedFeature::InGraph(path) => {
                Some(Arc::clone(&context.graph[self.id(*path)?].feature))
            }
            PackedFeature::Inline {
                id,
                classes,
                subjects,
                attributes,
            } => {
                let mut classes = classes
                    .iter()
                    .map(|&name| context.classes.named(self.text(name)?));
                Some(Arc::new(Feature {
                    id: id.and_then(|path| self.id(path)),
                    class: classes.next()??,
                    also: classes.collect::<Option<_>>()?,
                    subjects: subjects.iter().filter_map(|&path| self.id(path)).collect(),
                    attributes: self.attributes(attributes)?,
                }))
            }
        }
    }

    fn expansion(&self, state: &PackedExpansion) -> Option<Expansion> {
        let candidate = |(values, cost): &(PackedAttributes, Cost)| {
            Some(Candidate {
                values: self.attributes(values)?,
                cost: *cost,
            })
        };
        let edge = |packed: &PackedEdge| {
            Some(Edge {
                rule: self.rule(packed.rule)?,
                needs: packed.needs.clone(),
                candidates: packed
                    .candidates
                    .iter()
                    .map(candidate)
                    .collect::<Option<_>>()?,
            })
        };
        let rejection = |&[rule, code, reason]: &[TextIndex; 3]| {
            Some(Rejection {
                rule: self.rule(rule)?,
                code: self.text(code)?.to_string(),
                reason: self.text(reason)?.to_string(),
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
            texts: IndexSet::default(),
            features: Vec::new(),
            by_address: FxHashMap::default(),
        };
        let states = solution
            .expansions
            .iter()
            .map(|expansion| packer.expansion(expansion))
            .collect();
        Self {
            texts: packer.texts.into_iter().collect(),
            features: packer.features,
            states,
            chains: solution.chains.clone(),
            ran_out: solution.ran_out,
        }
    }

    /// Gives `None` if the solution names a feature, rule or row that no longer exists.
    pub fn unpack(&self, goal: &Feature, solver: &Solver<'_>, rows: &Rows) -> Option<Solution> {
        let mut unpacker = Unpacker {
            solver,
            goal,
            texts: self.texts.iter().map(|text| text.as_str().into()).collect(),
            features: Vec::new(),
        };
        for entry in &self.features {
            let feature = unpacker.feature(entry, rows)?;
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
