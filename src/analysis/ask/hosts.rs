//! Which features must be cut before which.

use std::collections::{BTreeMap, BTreeSet};

use super::Way;
use crate::geometry::SKIN;
use crate::geometry::space::Line;
use crate::import::part::feature::Role;
use crate::import::part::scene::Scene;

/// Whether the `present` features leave no material on a line before `start`.
pub fn is_clear(scene: &Scene, line: Line, start: f64, present: impl Fn(usize) -> bool) -> bool {
    let material = scene.trace(line, f64::NEG_INFINITY..start, present);
    material
        .first()
        .is_none_or(|stretch| stretch.from.t > start - SKIN)
}

/// Other cuts that between them clear these lines up to `start`, with none to spare.
pub fn clearers(scene: &Scene, feature: usize, lines: &[Line], start: f64) -> Vec<usize> {
    let mut lines_through: BTreeMap<usize, Vec<Line>> = BTreeMap::new();
    for &line in lines {
        let met = scene.along(line, f64::NEG_INFINITY..start - SKIN);
        for cut in met.filter(|&i| scene[i].role == Role::Cuts && scene.others(feature)(i)) {
            lines_through.entry(cut).or_default().push(line);
        }
    }
    // Small cuts are let go first, so that a pocket is kept rather than a hole through it.
    let size = |cut: usize| scene.bounds(cut).size().element_product();
    let mut candidates: Vec<_> = lines_through.iter().collect();
    candidates.sort_by(|a, b| size(*a.0).total_cmp(&size(*b.0)));
    let mut kept: BTreeSet<_> = lines_through.keys().copied().collect();
    for (&cut, lines) in candidates {
        let without_it = |i: usize| scene[i].is_envelope() || (i != cut && kept.contains(&i));
        if lines
            .iter()
            .all(|&line| is_clear(scene, line, start, without_it))
        {
            kept.remove(&cut);
        }
    }
    kept.into_iter().collect()
}

/// The hosts of every feature, free of cycles whichever approaches are chosen.
pub struct Hosts {
    /// Of any of a feature's approaches.
    any: Vec<Vec<usize>>,
    /// Of all of them.
    every: Vec<Vec<usize>>,
}

impl Hosts {
    /// Drops the ways that would close a cycle. Each feature's first way has priority.
    pub fn settle(ways: &mut [Vec<Way>]) -> Self {
        let mut any = vec![Vec::new(); ways.len()];
        let mut ranked: Vec<_> = (0..ways.len())
            .flat_map(|i| (0..ways[i].len()).map(move |rank| (rank, i)))
            .collect();
        ranked.sort_unstable();
        let mut cyclic = Vec::new();
        for (rank, feature) in ranked {
            let hosts = &ways[feature][rank].approach.hosts;
            if closure(&any, hosts).contains(&feature) {
                cyclic.push((rank, feature));
            } else {
                any[feature].extend(hosts);
            }
        }
        for (rank, feature) in cyclic.into_iter().rev() {
            ways[feature].remove(rank);
        }
        let shared = |(hosts, ways): (&Vec<usize>, &Vec<Way>)| {
            let needed = |host: &usize| ways.iter().all(|way| way.approach.hosts.contains(host));
            hosts.iter().copied().filter(needed).collect()
        };
        let every = any.iter().zip(ways.iter()).map(shared).collect();
        Self { any, every }
    }

    /// Whatever may have to be cut before a feature, in ascending order.
    pub fn all_of(&self, feature: usize) -> Vec<usize> {
        closure(&self.any, &self.any[feature])
    }

    /// Whatever is certainly cut before a feature, in ascending order.
    pub fn sure_of(&self, feature: usize) -> Vec<usize> {
        self.with_theirs(&self.every[feature])
    }

    /// These hosts and whatever is certainly cut before them, in ascending order.
    pub fn with_theirs(&self, hosts: &[usize]) -> Vec<usize> {
        closure(&self.every, hosts)
    }
}

fn closure(hosts: &[Vec<usize>], first: &[usize]) -> Vec<usize> {
    let mut found = BTreeSet::new();
    let mut open = first.to_vec();
    while let Some(host) = open.pop() {
        if found.insert(host) {
            open.extend(&hosts[host]);
        }
    }
    found.into_iter().collect()
}
