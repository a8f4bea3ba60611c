//! The keys of the derivation cache: digests of all the inputs of a search.

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};
use ustr::Ustr;

use super::ENGINE;
use super::read_set::ReadSet;
use crate::language::Footprint;
use crate::model::{ClassId, Feature, FeatureId, Graph, Joints, Value};
use crate::reason::Solver;
use crate::sequence::{Budget, Problem};
use crate::tables::{Goal, Tables};

pub type Digest = [u8; 16];

/// Collects the bytes before it hashes them, since BLAKE3 is much faster on one long input.
#[derive(Default)]
pub struct Hasher(Vec<u8>);

impl Hasher {
    pub fn bytes(&mut self, bytes: &[u8]) -> &mut Self {
        self.0.extend_from_slice(bytes);
        self
    }

    pub fn number(&mut self, number: f64) -> &mut Self {
        self.bytes(&(number + 0.0).to_le_bytes())
    }

    pub fn text(&mut self, text: &str) -> &mut Self {
        self.number(text.len() as f64).bytes(text.as_bytes())
    }

    /// Adds the parts of a class's declaration that affect a search.
    pub fn class(&mut self, class: ClassId, tables: &Tables) -> &mut Self {
        for attribute in tables.classes[class].attributes.values() {
            self.text(&attribute.name).bytes(&[
                attribute.role as u8,
                attribute.required.into(),
                attribute.is_worked.into(),
                attribute.is_final.into(),
            ]);
            for limit in [attribute.min, attribute.above, attribute.max] {
                self.number(limit.unwrap_or(f64::INFINITY));
            }
            self.text(&attribute.one_of.join("|"));
        }
        self
    }

    pub fn finish(&self) -> Digest {
        let mut digest = Digest::default();
        blake3::Hasher::new()
            .update(&self.0)
            .finalize_xof()
            .fill(&mut digest);
        digest
    }
}

/// The rows of all lookup tables, by address and by content.
#[derive(Default)]
pub struct Rows {
    digests: FxHashMap<usize, Digest>,
    rows: FxHashMap<Digest, Arc<Feature>>,
}

impl Rows {
    pub fn of(tables: &Tables) -> Self {
        let (none, footprint, mut rows) = (Self::default(), Footprint::default(), Self::default());
        for row in tables
            .rows
            .values()
            .flat_map(Value::items)
            .filter_map(Value::link)
        {
            let mut values = ValueHasher::new(
                &footprint,
                tables,
                tables.context(Default::default()).graph,
                &none,
            );
            values.whole(row);
            let digest = values.hasher.finish();
            rows.digests.insert(Arc::as_ptr(row).addr(), digest);
            rows.rows.insert(digest, Arc::clone(row));
        }
        rows
    }

    pub fn digest(&self, row: &Arc<Feature>) -> Option<Digest> {
        self.digests.get(&Arc::as_ptr(row).addr()).copied()
    }

    pub fn get(&self, digest: &Digest) -> Option<&Arc<Feature>> {
        self.rows.get(digest)
    }
}

/// Hashes values. Of a linked feature of the plan, it takes only the attributes that formulas could
/// read.
struct ValueHasher<'a> {
    hasher: Hasher,
    footprint: &'a Footprint,
    tables: &'a Tables,
    graph: &'a Graph,
    rows: &'a Rows,
    seen: FxHashSet<usize>,
    described: FxHashSet<FeatureId>,
}

impl<'a> ValueHasher<'a> {
    fn new(footprint: &'a Footprint, tables: &'a Tables, graph: &'a Graph, rows: &'a Rows) -> Self {
        Self {
            hasher: Hasher::default(),
            footprint,
            tables,
            graph,
            rows,
            seen: FxHashSet::default(),
            described: FxHashSet::default(),
        }
    }

    fn value(&mut self, value: &Value) {
        let hasher = &mut self.hasher;
        match value {
            Value::None => _ = hasher.bytes(b"0"),
            Value::Flag(flag) => _ = hasher.bytes(if *flag { b"t" } else { b"f" }),
            Value::Number(number) => _ = hasher.bytes(b"n").number(*number),
            Value::Text(text) => _ = hasher.bytes(b"'").text(text),
            Value::Size(size) => {
                hasher
                    .bytes(if size.stated { b"S" } else { b"s" })
                    .number(size.nominal)
                    .number(size.lower)
                    .number(size.upper);
                hasher.text(&size.fit.map(|fit| fit.to_string()).unwrap_or_default());
            }
            Value::List(items) => {
                hasher.bytes(b"[").number(items.len() as f64);
                items.iter().for_each(|item| self.value(item));
            }
            Value::Link(feature) => match (self.rows.digest(feature), feature.id) {
                (Some(digest), _) => _ = hasher.bytes(b"r").bytes(&digest),
                (None, None) => self.whole(feature),
                (None, Some(id)) => {
                    hasher.bytes(b"@").text(&self.graph[id].path);
                    if self.seen.insert(Arc::as_ptr(feature).addr()) {
                        self.attributes(feature, self.footprint.fields.iter().copied());
                    }
                }
            },
        }
    }

    fn whole(&mut self, feature: &Feature) {
        let mut names: Vec<_> = feature.attributes.keys().copied().collect();
        names.sort_unstable();
        self.attributes(feature, names.into_iter());
    }

    fn attributes(&mut self, feature: &Feature, names: impl Iterator<Item = Ustr>) {
        for &class in [feature.class].iter().chain(&feature.also) {
            self.hasher.text(&self.tables.classes[class].name);
        }
        // Only the count of `faces` is hashed, since a new export renumbers them and no rule can
        // use more than that.
        for (name, value) in names
            .map(|name| (name, feature.get(name)))
            .filter(|(_, value)| !value.is_none())
        {
            self.hasher.text(&name);
            if name == "faces" {
                self.value(&value.items().len().into())
            } else {
                self.value(value)
            }
        }
        self.hasher.bytes(b"}");
        let graph = self.graph;
        for &subject in &feature.subjects {
            self.hasher.text(&graph[subject].path);
            if self.footprint.derived.is_empty() || !self.described.insert(subject) {
                continue;
            }
            for other in graph
                .describing(&[subject])
                .into_iter()
                .map(|id| &graph[id].feature)
            {
                if self
                    .footprint
                    .derived
                    .iter()
                    .any(|&class| self.tables.classes.includes(class, other))
                {
                    self.value(&Arc::clone(other).into());
                }
            }
        }
    }
}

/// A digest of the goal, its rules, and what they could read of the part and its stock.
pub fn of_context(
    goal: &Goal,
    read_set: &ReadSet,
    joints: Digest,
    solver: &Solver<'_>,
    rows: &Rows,
) -> Digest {
    let context = solver.context;
    let mut values = ValueHasher::new(&read_set.footprint, solver.tables, context.graph, rows);
    let hasher = values
        .hasher
        .text(ENGINE)
        .text(&context.classes[goal.derive].name)
        .bytes(&read_set.digest)
        .bytes(&joints);
    hasher.bytes(&[
        goal.all.into(),
        goal.by_approach.into(),
        context.units as u8,
    ]);
    context
        .axes
        .to_file
        .to_cols_array()
        .into_iter()
        .for_each(|number| _ = hasher.number(number));
    for (name, field) in &read_set.footprint.globals {
        let global = context.globals.get(name).unwrap_or(&Value::None);
        values.value(
            global
                .link()
                .zip(*field)
                .map_or(global, |(global, field)| global.get(field)),
        );
    }
    values.hasher.finish()
}

/// The key for one feature: its context, its own attributes and its pins.
pub fn of_goal(
    feature: &Feature,
    context_key: Digest,
    read_set: &ReadSet,
    solver: &Solver<'_>,
    rows: &Rows,
) -> Digest {
    let graph = solver.context.graph;
    let mut values = ValueHasher::new(&read_set.footprint, solver.tables, graph, rows);
    values
        .hasher
        .bytes(&context_key)
        .text(feature.id.map_or("", |id| &graph[id].path));
    values.whole(feature);
    for pin in solver.pins {
        values
            .hasher
            .text(&solver.tables.rule(pin.rule).name)
            .number(pin.later as f64);
        values.whole(&pin.values);
    }
    values.hasher.finish()
}

pub fn of_joints(graph: &Graph, joints: &Joints) -> Digest {
    let mut pairs: Vec<_> = joints
        .pairs()
        .map(|pair| graph.paths(&pair).join("\n"))
        .collect();
    pairs.sort();
    Hasher::default().text(&pairs.join("\n")).finish()
}

pub fn of_problem(problem: &Problem, budget: &Budget<'_>) -> Digest {
    let written = postcard::to_stdvec(&(problem, budget.work, budget.time)).unwrap_or_default();
    Hasher::default().text(ENGINE).bytes(&written).finish()
}
