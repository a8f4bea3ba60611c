//! The result of a derivation.

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::Product;
use super::routing::route::{Effort, Routing};
use crate::model::{Attributes, Axes, ClassId, Feature, FeatureId, Finding, Severity, Value};
use crate::reason::{Candidate, Edge, Solution};
use crate::tables::{Rule, Tables};

/// How a derived feature came about.
#[derive(Clone, Debug)]
pub struct Derivation {
    /// The feature that it was derived for.
    pub goal: FeatureId,
    pub wanted: ClassId,
    pub solution: Arc<Solution>,
    /// An expansion of the solution, and one of its edges.
    pub link: (usize, usize),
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

#[derive(Clone, Debug, Default)]
pub struct PartPlan {
    /// The values of `part`, `material` and `stock`.
    pub globals: Attributes,
    pub routing: Option<Routing>,
}

impl PartPlan {
    pub fn stock(&self) -> Option<&Arc<Feature>> {
        self.globals.get(&ustr::ustr("stock")).and_then(Value::link)
    }
}

#[derive(Clone, Debug)]
pub struct Plan {
    /// Its graph now holds the derived features too.
    pub product: Product,
    /// The views that were asked for.
    pub views: Vec<String>,
    /// One for each of the product's parts.
    pub parts: Vec<PartPlan>,
    pub derivations: FxHashMap<FeatureId, Derivation>,
    /// How the findings that rules gave came about.
    pub advice: Vec<Derivation>,
    /// Goals that no chain of rules could meet.
    pub failures: Vec<(FeatureId, ClassId, Arc<Solution>)>,
    pub findings: Vec<Finding>,
    /// The views that were derived: those asked for, and those that they need.
    pub needed: Vec<String>,
    /// The goals whose solutions were on file.
    pub kept: FxHashSet<(FeatureId, ClassId)>,
}

impl Plan {
    pub fn feature(&self, id: FeatureId) -> &Arc<Feature> {
        &self.product.graph[id].feature
    }

    /// Those of a part; an assembly's are the file's.
    pub fn axes(&self, part: Option<usize>) -> &Axes {
        part.map_or(&Axes::FILE, |part| &self.product.parts[part].axes)
    }

    pub fn has_errors(&self) -> bool {
        self.findings
            .iter()
            .any(|finding| finding.severity == Severity::Error)
    }

    /// The features of a class that belong to a part or the assembly.
    pub fn members<'p>(
        &'p self,
        owner: &'p str,
        class: ClassId,
        tables: &'p Tables,
    ) -> impl Iterator<Item = FeatureId> + 'p {
        let is_member = move |vertex: &crate::model::Vertex| {
            *vertex.owner == *owner && tables.classes.includes(class, &vertex.feature)
        };
        self.product
            .graph
            .iter()
            .filter(move |(_, vertex)| is_member(vertex))
            .map(|(id, _)| id)
    }

    /// The time and cost of making and assembling one product.
    pub fn effort(&self, tables: &Tables) -> Effort {
        let mut total = self.assembly_effort(tables);
        for (index, part) in self.parts.iter().enumerate() {
            let solids = self
                .product
                .components()
                .iter()
                .filter_map(|component| component.solid.as_ref());
            let count = solids
                .filter(|solid| solid.part == Some(index))
                .count()
                .max(1) as f64;
            let each = part
                .routing
                .as_ref()
                .map(Routing::total)
                .unwrap_or_default();
            total.add(count * each.time, count * each.cost);
        }
        total
    }

    fn assembly_effort(&self, tables: &Tables) -> Effort {
        let mut total = Effort::default();
        for step in self
            .assembly_steps(tables)
            .into_iter()
            .map(|step| self.feature(step))
        {
            total.add(
                step.number("time").unwrap_or_default(),
                step.number("cost").unwrap_or_default(),
            );
        }
        total
    }

    /// The findings about one part, or about the assembly. Those about a joint are the assembly's.
    pub fn findings_of<'p>(&'p self, owner: &'p str) -> impl Iterator<Item = &'p Finding> + Clone {
        self.findings.iter().filter(move |finding| {
            let is_about = |owner: &str| {
                finding
                    .features
                    .iter()
                    .any(|id| id.split('/').next() == Some(owner))
            };
            finding.features.is_empty()
                || (is_about(owner)
                    && (*self.product.name == *owner || !is_about(&self.product.name)))
        })
    }

    /// What is wrong with the joints, each with the names of the components that have a hand in it.
    pub fn joint_errors(&self, tables: &Tables) -> Vec<(Vec<String>, String)> {
        let error = |derivation: &Derivation| {
            let (component, finding) = (self.feature(derivation.goal), derivation.feature(tables));
            let joint = derivation
                .outcome()
                .values
                .values()
                .filter_map(Value::link)
                .find(|value| value.class == tables.known.engagement);
            let others: Vec<_> = match joint {
                Some(joint) => vec![
                    joint.text("component"),
                    joint.text("place").split('/').next().unwrap_or_default(),
                ],
                None if !component.get("overlaps").items().is_empty() => {
                    component.texts("overlaps").collect()
                }
                None => component.texts("mating_components").collect(),
            };
            let names = others
                .into_iter()
                .chain([component.name()])
                .map(str::to_owned)
                .collect();
            let is_error = finding.text("severity") == "error"
                && tables.classes.includes(tables.known.component, component);
            is_error.then(|| {
                (
                    names,
                    format!(
                        "{}: {} [{}]",
                        component.name(),
                        finding.text("message"),
                        finding.text("code")
                    ),
                )
            })
        };
        self.advice.iter().filter_map(error).collect()
    }

    /// How many of its listed, derived features were on file, and how many were not.
    pub fn reuse(&self, tables: &Tables) -> (usize, usize) {
        let listed = self
            .derivations
            .iter()
            .filter(|(id, _)| tables.classes[self.feature(**id).class].listed);
        let kept = listed
            .clone()
            .filter(|(_, derivation)| self.kept.contains(&(derivation.goal, derivation.wanted)))
            .count();
        (kept, listed.count() - kept)
    }

    /// A feature's id without the name of its part or assembly.
    pub fn local_path(&self, id: FeatureId) -> &str {
        self.product.graph[id]
            .path
            .split_once('/')
            .map_or("", |(_, rest)| rest)
    }

    pub fn at_local_path(&self, owner: &str, path: &str) -> Option<FeatureId> {
        self.product
            .graph
            .at_path(format!("{owner}/{path}").trim_end_matches('/'))
    }

    /// A part's checks, by their numbers.
    pub fn checks(&self, part: &str, tables: &Tables) -> Vec<FeatureId> {
        let mut checks: Vec<_> = self
            .members(part, tables.known.inspection, tables)
            .collect();
        checks.sort_by_key(|&check| {
            self.feature(check).number("number").unwrap_or_default() as usize
        });
        checks
    }

    /// In their order.
    pub fn assembly_steps(&self, tables: &Tables) -> Vec<FeatureId> {
        let mut steps: Vec<_> = self
            .members(&self.product.name, tables.known.assembly, tables)
            .collect();
        steps.sort_by_key(|&step| self.feature(step).number("step").unwrap_or_default() as usize);
        steps
    }

    pub(super) fn report(
        &mut self,
        severity: Severity,
        code: &str,
        about: FeatureId,
        message: String,
    ) {
        let features = self.product.graph.paths(&self.feature(about).subjects);
        self.findings.push(Finding {
            severity,
            code: code.to_owned(),
            features,
            message,
        });
    }

    /// Enters a derived feature, inferred from its goal, its operands and `sources`.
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
        let id = self.product.graph.add(
            &goal.owner,
            &format!("{}/{last}", goal.path),
            feature.clone(),
            sources,
        );
        self.derivations.insert(id, derivation);
        id
    }

    /// Puts errors first, and makes one finding of those that say the same about several features.
    pub(super) fn tidy_findings(&mut self) {
        let mut merged: indexmap::IndexMap<_, indexmap::IndexSet<String>> =
            indexmap::IndexMap::new();
        for Finding {
            severity,
            code,
            features,
            message,
        } in std::mem::take(&mut self.findings)
        {
            merged
                .entry((severity, code, message))
                .or_default()
                .extend(features);
        }
        let finding = |((severity, code, message), features): (_, indexmap::IndexSet<_>)| Finding {
            severity,
            code,
            features: features.into_iter().collect(),
            message,
        };
        self.findings = merged.into_iter().map(finding).collect();
        self.findings.sort_by_key(|finding| finding.severity);
    }
}
