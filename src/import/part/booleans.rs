//! Booleans on the meshes of features' volumes. Each triangle keeps its feature through them.

use std::collections::{BTreeMap, BTreeSet};

use ordered_float::OrderedFloat;

use super::feature::Role;
use super::scene::Scene;
use crate::geometry::BESIDE;
use crate::geometry::mesh::Mesh;
use crate::geometry::solid::Solid;

impl Scene {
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
        cuts.retain(|&i| self[i].role == Role::Cuts);
        // Where two cuts leave the same face, their order decides its owner. A file's order must not.
        cuts.sort_by_cached_key(|&cut| {
            let bounds = self.bounds(cut);
            (
                OrderedFloat(self[cut].length),
                [bounds.min, bounds.max].map(|corner| corner.to_array().map(OrderedFloat)),
            )
        });
        let cutter =
            |scene: &Self, cut: usize| scene.cutter(cut, &scene[cut].solid, &scene[cut].spares);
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

fn own_mesh(scene: &Scene, feature: usize) -> Mesh {
    Mesh::new(&scene[feature].solid.facets(), feature)
}

/// Gathers features that do not touch into one mesh each, since a boolean's cost is mostly fixed.
fn batches(
    scene: &Scene,
    features: &[usize],
    mesh: fn(&Scene, usize) -> Mesh,
) -> impl Iterator<Item = Mesh> {
    let mut batch_of = BTreeMap::new();
    let mut batches: Vec<Vec<usize>> = Vec::new();
    for &feature in features {
        let near = scene.near(scene.bounds(feature).grown(BESIDE));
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
        .map(move |batch| Mesh::gather(batch.into_iter().map(|feature| mesh(scene, feature))))
}
