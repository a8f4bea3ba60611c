//! Booleans on the meshes of features' volumes. Each triangle keeps its feature through them.

use std::collections::{BTreeMap, BTreeSet};

use ordered_float::OrderedFloat;

use super::feature_volume::Effect;
use super::volumes::FeatureVolumes;
use crate::geometry::PROBE_OFFSET;
use crate::geometry::mesh::Mesh;
use crate::geometry::solid::Solid;

impl FeatureVolumes {
    /// The body and its bosses.
    pub fn envelope_mesh(&self) -> Mesh {
        self.add(&own_mesh(self, self.body), &self.bosses)
    }

    pub(super) fn add(&self, mesh: &Mesh, additions: &[usize]) -> Mesh {
        batches(self, additions, own_mesh).fold(mesh.clone(), |mesh, batch| mesh.plus(&batch))
    }

    /// Takes out of a mesh those of the features that are cuts.
    pub fn cut(&self, mesh: &Mesh, features: &[usize]) -> Mesh {
        let mut cuts = features.to_vec();
        cuts.retain(|&i| self[i].effect == Effect::Cuts);
        // Where two cuts leave the same face, their order decides its owner. A file's order must not.
        cuts.sort_by_cached_key(|&cut| {
            let bounds = self.bounds(cut);
            (
                OrderedFloat(self[cut].length),
                [bounds.min, bounds.max].map(|corner| corner.to_array().map(OrderedFloat)),
            )
        });
        let cutter = |volumes: &Self, cut: usize| {
            volumes.cutter(cut, &volumes[cut].solid, &volumes[cut].islands)
        };
        batches(self, &cuts, cutter).fold(mesh.clone(), |mesh, batch| mesh.minus(&batch))
    }

    /// The mesh of a cut's volume, less some of the additions that the cut leaves standing.
    pub fn cutter(&self, cut: usize, volume: &Solid, spared: &[usize]) -> Mesh {
        let islands = batches(self, spared, own_mesh);
        islands.fold(Mesh::new(&volume.facets(), cut), |cutter, islands| {
            cutter.minus(&islands)
        })
    }
}

fn own_mesh(volumes: &FeatureVolumes, feature: usize) -> Mesh {
    Mesh::new(&volumes[feature].solid.facets(), feature)
}

/// Gathers features that do not touch into one mesh each, since a boolean's cost is mostly fixed.
fn batches(
    volumes: &FeatureVolumes,
    features: &[usize],
    mesh: fn(&FeatureVolumes, usize) -> Mesh,
) -> impl Iterator<Item = Mesh> {
    let mut batch_of = BTreeMap::new();
    let mut batches: Vec<Vec<usize>> = Vec::new();
    for &feature in features {
        let near = volumes.near(volumes.bounds(feature).grown(PROBE_OFFSET));
        let taken: BTreeSet<usize> = near
            .filter_map(|other| batch_of.get(&other).copied())
            .collect();
        let batch = (0..batches.len())
            .find(|batch| !taken.contains(batch))
            .unwrap_or(batches.len());
        batches.resize_with(batches.len().max(batch + 1), Vec::new);
        batches[batch].push(feature);
        batch_of.insert(feature, batch);
    }
    batches
        .into_iter()
        .map(move |batch| Mesh::gather(batch.into_iter().map(|feature| mesh(volumes, feature))))
}
