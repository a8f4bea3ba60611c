//! The tagged mesh of the whole part, made with booleans.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::OnceLock;

use super::bore::Bore;
use super::feature::Role;
use super::scene::Scene;
use crate::geometry::mesh::Mesh;
use crate::geometry::stretch::Surface;
use crate::geometry::{BESIDE, FACET_ERROR, SKIN, tidy};

pub struct Meshed {
    /// The body and its bosses.
    pub envelope: Mesh,
    /// With the cuts made, but not the bores, chamfers or fillets.
    pub rough: Mesh,
    /// With everything made but the bores.
    pub core: Mesh,
    /// The holes that are left out of the meshes, by feature.
    pub bores: BTreeMap<usize, Bore>,
    whole: OnceLock<Mesh>,
}

impl Meshed {
    pub fn without_edges(scene: &Scene) -> Self {
        let faces = scene
            .features
            .iter()
            .filter_map(|feature| feature.form.between())
            .flatten();
        let with_edges: BTreeSet<_> = faces.map(|face| face.feature).collect();
        let mut cuts = scene.select(|feature| feature.role == Role::Cuts);
        let plain = cuts.iter().filter(|cut| !with_edges.contains(cut));
        let bores: BTreeMap<_, _> = plain
            .filter_map(|&cut| Some((cut, Bore::of(scene, cut)?)))
            .collect();
        cuts.retain(|cut| !bores.contains_key(cut));

        let envelope = add(scene, &own_mesh(scene, scene.body), &scene.bosses);
        let rough = cut(scene, &envelope, &cuts);
        Self {
            envelope,
            core: rough.clone(),
            rough,
            bores,
            whole: OnceLock::new(),
        }
    }

    /// Makes the chamfers and fillets, and the cuts that these get in the way of.
    pub fn treat_edges(&mut self, scene: &Scene) {
        let edges = |role| scene.select(|feature| feature.is_edge() && feature.role == role);
        let (added, mut cuts) = (edges(Role::Adds), edges(Role::Cuts));
        let mut disturbed = BTreeSet::new();
        for &edge in added.iter().chain(&cuts) {
            let touched = |&i: &usize| scene[edge].solid.comes_near(scene.bounds(i).grown(BESIDE));
            let near = scene
                .neighbours(edge, BESIDE)
                .into_iter()
                .filter(|&i| scene[i].role == Role::Cuts && !scene[i].is_edge());
            for other in near.filter(touched) {
                let refilled =
                    scene[edge].role == Role::Adds && !scene[other].spares.contains(&edge);
                if self.bores.remove(&other).is_some()
                    || refilled
                    || scene[other].rests_on.is_some()
                {
                    disturbed.insert(other);
                }
            }
        }
        cuts.extend(disturbed);
        self.core = cut(scene, &add(scene, &self.rough, &added), &cuts);
    }

    /// The finished part, bores and all.
    pub fn whole(&self, scene: &Scene) -> &Mesh {
        self.whole.get_or_init(|| {
            let whole = cut(
                scene,
                &self.core,
                &self.bores.keys().copied().collect::<Vec<_>>(),
            );
            if whole.has_failed() {
                self.core.clone()
            } else {
                whole
            }
        })
    }

    /// What a cut takes out of the envelope once its hosts are cut.
    pub fn removed_by(&self, scene: &Scene, feature: usize, hosts: &[usize]) -> Mesh {
        cut(scene, &cutter(scene, feature).within(&self.envelope), hosts)
    }

    pub fn volume(&self) -> f64 {
        self.core.volume() - self.bores.values().map(|bore| bore.volume).sum::<f64>()
    }

    pub fn area(&self) -> f64 {
        self.area_of(|_| true) + self.bores.values().map(|bore| bore.area).sum::<f64>()
    }

    /// The finished area of some faces, other than the bores' own.
    pub fn area_of(&self, counts: impl Fn(&Surface) -> bool) -> f64 {
        let triangles = self
            .core
            .triangles()
            .map(|triangle| (triangle.surface, triangle.area()));
        let mouths = self
            .bores
            .values()
            .flat_map(|bore| &bore.mouths)
            .map(|&(surface, area)| (surface, -area));
        triangles
            .chain(mouths)
            .filter(|(surface, _)| counts(surface))
            .map(|(_, area)| area)
            .sum()
    }
}

/// The volume of a boolean between two parts, without the slivers that their facets leave.
pub fn true_volume(mesh: &Mesh, parts: [&Scene; 2]) -> f64 {
    let is_real = |piece: &Mesh| {
        let curved = piece
            .triangles()
            .map(|triangle| triangle.surface)
            .filter(Surface::is_curved);
        // A tag does not say which of the two parts it is from, so both are asked.
        let features =
            curved.flat_map(|surface| parts.map(|scene| scene.features.get(surface.feature)));
        let radius = features
            .flatten()
            .map(|feature| feature.contour.arc_radius())
            .fold(0.0, f64::max);
        let mean_thickness = 2.0 * piece.volume().abs() / piece.area();
        mean_thickness > SKIN + FACET_ERROR * radius / 2.0
    };
    tidy(
        mesh.shells()
            .into_iter()
            .filter(is_real)
            .map(|piece| piece.volume())
            .sum(),
    )
}

fn own_mesh(scene: &Scene, feature: usize) -> Mesh {
    Mesh::new(&scene[feature].solid.facets(), feature)
}

/// A cut's mesh, less the islands that it spares.
fn cutter(scene: &Scene, feature: usize) -> Mesh {
    let islands = batches(scene, &scene[feature].spares, own_mesh);
    islands.fold(own_mesh(scene, feature), |cutter, islands| {
        cutter.minus(&islands)
    })
}

fn add(scene: &Scene, mesh: &Mesh, additions: &[usize]) -> Mesh {
    batches(scene, additions, own_mesh).fold(mesh.clone(), |mesh, batch| mesh.plus(&batch))
}

/// Takes out of a mesh those of the features that are cuts.
pub fn cut(scene: &Scene, mesh: &Mesh, features: &[usize]) -> Mesh {
    let cuts: Vec<_> = features
        .iter()
        .copied()
        .filter(|&i| scene[i].role == Role::Cuts)
        .collect();
    batches(scene, &cuts, cutter).fold(mesh.clone(), |mesh, batch| mesh.minus(&batch))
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
