//! A product's features, and which was inferred from which.

use std::ops::Index;
use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Classes, Feature, FeatureId};

#[derive(Clone, Debug)]
pub struct Vertex {
    /// Unique in the product, such as `base/bore_1`.
    pub path: String,
    /// The name of its part or assembly.
    pub owner: Arc<str>,
    pub feature: Arc<Feature>,
    /// These always stand earlier in the graph, so inference cannot run in a circle.
    pub infer_from: Vec<FeatureId>,
}

#[derive(Clone, Debug, Default)]
pub struct Graph {
    vertices: Vec<Vertex>,
    by_path: FxHashMap<String, FeatureId>,
    by_subject: FxHashMap<FeatureId, Vec<FeatureId>>,
}

impl Graph {
    /// The id that the next feature added will get.
    pub fn next_id(&self) -> FeatureId {
        FeatureId(self.vertices.len())
    }

    /// Adds a feature, numbering its path if that is taken.
    pub fn add(
        &mut self,
        owner: &Arc<str>,
        path: &str,
        mut feature: Feature,
        mut infer_from: Vec<FeatureId>,
    ) -> FeatureId {
        let id = self.next_id();
        let mut unique = path.to_owned();
        let mut copies = 1;
        while self.by_path.contains_key(&unique) {
            copies += 1;
            unique = format!("{path}-{copies}");
        }
        self.by_path.insert(unique.clone(), id);
        for &subject in &feature.subjects {
            self.by_subject.entry(subject).or_default().push(id);
        }
        feature.id = Some(id);
        infer_from.sort();
        infer_from.dedup();
        self.vertices.push(Vertex {
            path: unique,
            owner: Arc::clone(owner),
            feature: Arc::new(feature),
            infer_from,
        });
        id
    }

    /// For setting attributes that are known only once the feature has its place in a plan.
    pub fn feature_mut(&mut self, id: FeatureId) -> &mut Feature {
        Arc::make_mut(&mut self.vertices[id.0].feature)
    }

    /// Adds a design feature to those that a derived feature describes and is inferred from.
    pub fn add_subject(&mut self, id: FeatureId, subject: FeatureId) {
        if !self[id].feature.subjects.contains(&subject) {
            self.feature_mut(id).subjects.push(subject);
            self.by_subject.entry(subject).or_default().push(id);
            let sources = &mut self.vertices[id.0].infer_from;
            if let Err(position) = sources.binary_search(&subject) {
                sources.insert(position, subject);
            }
        }
    }

    pub fn at_path(&self, path: &str) -> Option<FeatureId> {
        self.by_path.get(path).copied()
    }

    pub fn iter(&self) -> impl DoubleEndedIterator<Item = (FeatureId, &Vertex)> {
        self.vertices
            .iter()
            .enumerate()
            .map(|(index, vertex)| (FeatureId(index), vertex))
    }

    /// Every feature that has one of these subjects, in the order of derivation.
    pub fn describing(&self, subjects: &[FeatureId]) -> Vec<FeatureId> {
        let mut found: Vec<_> = subjects
            .iter()
            .filter_map(|id| self.by_subject.get(id))
            .flatten()
            .copied()
            .collect();
        found.sort();
        found.dedup();
        found
    }

    pub fn paths(&self, ids: &[FeatureId]) -> Vec<String> {
        ids.iter().map(|&id| self[id].path.clone()).collect()
    }

    /// What a feature was inferred from, looking through features that a plan does not list.
    pub fn listed_sources(&self, id: FeatureId, classes: &Classes) -> Vec<FeatureId> {
        let mut seen = FxHashSet::default();
        let mut open = self[id].infer_from.clone();
        let mut sources = Vec::new();
        while let Some(source) = open.pop() {
            if !seen.insert(source) {
                continue;
            }
            if classes[self[source].feature.class].listed {
                sources.push(source);
            } else {
                open.extend(&self[source].infer_from);
            }
        }
        sources.sort();
        sources
    }
}

impl Index<FeatureId> for Graph {
    type Output = Vertex;

    fn index(&self, id: FeatureId) -> &Vertex {
        &self.vertices[id.0]
    }
}
