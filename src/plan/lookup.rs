//! Finding a plan's features by their ids.

use super::Plan;
use crate::model::FeatureId;
use crate::source::Diagnostic;

impl Plan {
    /// The feature with this id, or the only one whose id ends with it.
    pub fn find(&self, name: &str) -> Result<FeatureId, Diagnostic> {
        let graph = &self.product.graph;
        let suffix = format!("/{name}");
        let found: Vec<_> = graph
            .iter()
            .filter(|(_, vertex)| vertex.path.ends_with(&suffix))
            .map(|(id, _)| id)
            .collect();
        let shallowest = found
            .iter()
            .map(|&id| graph[id].path.matches('/').count())
            .min();
        let found: Vec<_> = found
            .into_iter()
            .filter(|&id| Some(graph[id].path.matches('/').count()) == shallowest)
            .collect();
        match (graph.at_path(name), found.as_slice()) {
            (Some(id), _) | (None, &[id]) => Ok(id),
            (None, []) => {
                let designed = graph
                    .iter()
                    .filter(|(id, vertex)| vertex.feature.subjects.first() == Some(id));
                let known = designed.map(|(_, vertex)| {
                    if name.contains('/') {
                        vertex.path.as_str()
                    } else {
                        vertex.feature.name()
                    }
                });
                Err(Diagnostic::new(format!("there is no feature `{name}`")).suggest(name, known))
            }
            (None, _) => Err(
                Diagnostic::new(format!("`{name}` could be several features"))
                    .suggest("", graph.paths(&found)),
            ),
        }
    }

    /// The index of the part that a feature belongs to.
    pub fn part_of(&self, id: FeatureId) -> Option<usize> {
        self.product.part_index(&self.product.graph[id].owner)
    }

    /// The feature of a part or the assembly whose id goes on with `path`.
    pub fn at_local_path(&self, owner: &str, path: &str) -> Option<FeatureId> {
        self.product
            .graph
            .at_path(format!("{owner}/{path}").trim_end_matches('/'))
    }
}
