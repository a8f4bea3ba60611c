//! Which features' faces share an edge, and so which cuts break into each other.

use std::collections::{BTreeMap, BTreeSet};

use super::hosts::Hosts;
use crate::analysis::Facts;
use crate::geometry::SKIN;
use crate::geometry::mesh::{Mesh, Seam};
use crate::geometry::stretch::{Patch, Surface};
use crate::import::part::FaceRef;
use crate::import::part::feature::Role;
use crate::import::part::scene::Scene;

#[derive(Default)]
pub struct Touches {
    pairs: BTreeSet<[usize; 2]>,
    /// The faces of other features at which each feature's walls end.
    wall_ends: BTreeMap<usize, Vec<FaceRef>>,
}

impl Touches {
    pub fn of(mesh: &Mesh) -> Self {
        let mut touches = Self::default();
        for Seam {
            left,
            right,
            ends: [from, to],
            ..
        } in mesh.seams()
        {
            if left.feature == right.feature || from.distance(to) < SKIN {
                continue;
            }
            touches.pairs.insert([left.feature, right.feature]);
            if matches!(left.patch, Patch::Wall | Patch::Side) {
                let faces = touches.wall_ends.entry(left.feature).or_default();
                if faces.last() != Some(&right.face()) {
                    faces.push(right.face());
                }
            }
        }
        touches
    }

    pub fn meet(&self, a: usize, b: usize) -> bool {
        self.pairs.contains(&[a, b])
    }

    /// Whether a feature's wall runs into the face that this surface is on.
    pub fn wall_ends_at(&self, feature: usize, surface: &Surface) -> bool {
        self.wall_ends
            .get(&feature)
            .is_some_and(|faces| faces.contains(&surface.face()))
    }

    /// For each feature, the cuts that it breaks into.
    pub fn crossings(&self, scene: &Scene, facts: &[Facts], hosts: &Hosts) -> Vec<Vec<usize>> {
        // Simple holes are not in the mesh, but meet only their entry and exit.
        let ends = facts
            .iter()
            .enumerate()
            .filter(|&(i, _)| scene[i].form.is_hole());
        let ends = ends.flat_map(|(i, facts)| {
            facts
                .entry
                .into_iter()
                .chain(facts.exit)
                .map(move |face| [i, face.feature])
        });
        let is_cut = |i: usize| scene[i].role == Role::Cuts && !scene[i].is_edge();
        let hosted = |guest: usize, host: usize| hosts.all_of(guest).contains(&host);

        let mut crossings = vec![BTreeSet::new(); facts.len()];
        for [a, b] in self.pairs.iter().copied().chain(ends) {
            if is_cut(a)
                && is_cut(b)
                && !scene[a].is_coaxial(&scene[b])
                && !hosted(a, b)
                && !hosted(b, a)
            {
                crossings[a].insert(b);
                crossings[b].insert(a);
            }
        }
        crossings.into_iter().map(Vec::from_iter).collect()
    }
}
