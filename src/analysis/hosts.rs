//! A feature's hosts: the features that must be cut before it, because they clear the way to it.

use std::collections::BTreeSet;

use glam::DVec3;

use super::analyser::{Analyser, FramedApproach};
use super::rim::opens_in;
use crate::geometry::space::{Bounds, Line, aligned};
use crate::geometry::{CONTACT_TOLERANCE, least, round_length};
use crate::import::part::Form;
use crate::import::part::feature_volume::Effect;

impl Analyser<'_> {
    /// The level at which stock starts over a point once `cuts` are made, if there is any over it.
    pub fn stock_over(
        &self,
        point: DVec3,
        direction: DVec3,
        cuts: impl Fn(usize) -> bool,
    ) -> Option<f64> {
        let is_present = |other: usize| self.volumes[other].is_envelope() || cuts(other);
        let material = self.volumes.trace(
            Line::new(point, direction),
            f64::NEG_INFINITY..0.0,
            is_present,
        );
        let over = material.iter().find(|interval| {
            interval.overlaps(f64::NEG_INFINITY, -CONTACT_TOLERANCE)
                && interval.to.t - interval.from.t > CONTACT_TOLERANCE
        });
        over.map(|interval| point.dot(direction) + interval.from.t)
    }

    /// The earlier cuts that best clear the way down to some points at the level `top`, and the level
    /// at which the cut then starts. Stock that they leave above `top` is cut with the feature.
    ///
    /// A feature's second approach may also start in a later cut, since it can do without that approach.
    pub fn hosts_over(
        &self,
        feature: usize,
        points: &[DVec3],
        direction: DVec3,
        top: f64,
        is_second: bool,
    ) -> (Vec<usize>, f64) {
        let is_earlier = |&other: &usize| self.ranks[other] < self.ranks[feature];
        let mut opened = opens_in(self, feature, direction);
        opened.retain(|other| is_second || is_earlier(other));
        // The face of a chamfer has a gap where the cut opens in it, and so has its removal volume.
        if !self.is_below_envelope(top, direction)
            || opened.iter().any(|&host| self.volumes[host].is_edge())
        {
            return (opened, top);
        }
        let points: Vec<_> = points
            .iter()
            .map(|&point| point + direction * (top - point.dot(direction)))
            .collect();
        let met = points.iter().flat_map(|&point| {
            self.volumes.along(
                Line::new(point, direction),
                f64::NEG_INFINITY..-CONTACT_TOLERANCE,
            )
        });
        let is_cut = |&other: &usize| {
            self.volumes[other].effect == Effect::Cuts && !self.volumes[other].is_edge()
        };
        let mut kept: BTreeSet<_> = met
            .filter(is_earlier)
            .chain(opened.iter().copied())
            .filter(is_cut)
            .collect();
        let levels = points
            .iter()
            .filter_map(|&point| self.stock_over(point, direction, |other| kept.contains(&other)));
        let start = least(levels).unwrap_or(top);
        // Late cuts are the small ones, so those are the first to be tried without.
        let mut optional: Vec<_> = kept
            .iter()
            .copied()
            .filter(|cut| !opened.contains(cut))
            .collect();
        optional.sort_by_key(|&cut| std::cmp::Reverse(self.ranks[cut]));
        for cut in optional {
            let is_clear = |&point: &DVec3| {
                self.stock_over(point, direction, |other| {
                    other != cut && kept.contains(&other)
                })
                .is_none_or(|level| level > start - CONTACT_TOLERANCE)
            };
            if points.iter().all(is_clear) {
                kept.remove(&cut);
            }
        }
        (
            kept.into_iter().chain(opened).collect(),
            round_length(start),
        )
    }

    /// Earlier cuts so close to a feature that the side of its tool would run into their stock.
    pub fn cuts_beside(&self, feature: usize, direction: DVec3) -> Vec<usize> {
        let (volumes, clearance) = (self.volumes, self.limits.tool_side_clearance);
        let top = self.span(feature, direction).0;
        if !self.is_below_envelope(top, direction) {
            return Vec::new();
        }
        let points = || {
            self.faces(feature)
                .flat_map(|face| face.points.iter().copied())
        };
        let is_in_the_way = |&other: &usize| {
            let cut = &volumes[other];
            let is_cleared_first = matches!(
                cut.form,
                Form::Prism { .. } | Form::Ring { inside: false, .. }
            ) && cut.effect == Effect::Cuts
                && self.ranks[other] < self.ranks[feature];
            let is_close = |point: DVec3| {
                cut.is_outer_ring()
                    || (cut.contour.inset(cut.frame.flat(point)) > -clearance
                        && cut.frame.depth(point) < cut.length + clearance)
            };
            let stands_higher = || {
                -cut.solid.reach(-direction) < top - CONTACT_TOLERANCE
                    || aligned(cut.frame.axis, direction)
            };
            is_cleared_first && stands_higher() && points().step_by(3).any(is_close)
        };
        // On a turned part, only the steps that a feature lies within count.
        let margin = if volumes[volumes.body].radius().is_some() {
            -CONTACT_TOLERANCE
        } else {
            clearance
        };
        volumes
            .near(Bounds::around(points()).grown(margin))
            .filter(is_in_the_way)
            .collect()
    }
}

/// The hosts of every feature, free of cycles whichever approaches are chosen.
pub struct Hosts {
    /// Of any of a feature's approaches.
    any: Vec<Vec<usize>>,
    /// Of all of them.
    every: Vec<Vec<usize>>,
}

impl Hosts {
    /// Drops the approaches that would close a cycle. Each feature's first one has priority.
    pub fn without_cycles(accesses: &mut [Vec<FramedApproach>]) -> Self {
        let mut any = vec![Vec::new(); accesses.len()];
        let mut ranked: Vec<_> = (0..accesses.len())
            .flat_map(|i| (0..accesses[i].len()).map(move |rank| (rank, i)))
            .collect();
        ranked.sort_unstable();
        let mut cyclic = Vec::new();
        for (rank, feature) in ranked {
            let hosts = &accesses[feature][rank].approach.hosts;
            if closure(&any, hosts).contains(&feature) {
                cyclic.push((rank, feature));
            } else {
                any[feature].extend(hosts);
            }
        }
        for (rank, feature) in cyclic.into_iter().rev() {
            accesses[feature].remove(rank);
        }
        let shared = |(hosts, accesses): (&Vec<usize>, &Vec<FramedApproach>)| {
            let needed = |host: &usize| {
                accesses
                    .iter()
                    .all(|access| access.approach.hosts.contains(host))
            };
            hosts.iter().copied().filter(needed).collect()
        };
        let every = any.iter().zip(accesses.iter()).map(shared).collect();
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
