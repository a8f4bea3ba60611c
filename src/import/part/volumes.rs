//! The volume that each feature adds or removes, and the material along a line when some are made.
//!
//! This is constructive solid geometry, evaluated one line at a time. It gives the workpiece at any
//! stage of machining without a boolean on meshes.

use std::ops::{Index as Lookup, Range};

use glam::DVec3;

use super::feature_volume::{Effect, FeatureVolume};
use super::{Fault, FaultKind, Form};
use crate::geometry::extremes;
use crate::geometry::index::Index;
use crate::geometry::interval::{Interval, subtract, unite};
use crate::geometry::space::{Bounds, EVERYWHERE, Line};

pub struct FeatureVolumes {
    pub features: Vec<FeatureVolume>,
    pub body: usize,
    pub bosses: Vec<usize>,
    /// The box round the envelope, which is the body and its bosses before any cut.
    pub space: Bounds,
    boxes: Vec<Bounds>,
    index: Index,
}

impl Lookup<usize> for FeatureVolumes {
    type Output = FeatureVolume;

    fn index(&self, feature: usize) -> &FeatureVolume {
        &self.features[feature]
    }
}

impl FeatureVolumes {
    /// Lays out the forms. One that is faulty in itself is noted and left unplaced.
    pub fn new(forms: &[Form], faults: &mut Vec<Fault>) -> Result<Self, Fault> {
        let body = forms
            .iter()
            .position(Form::is_body)
            .ok_or(FaultKind::NoBody.of(0))?;
        let bosses: Vec<_> = (0..forms.len()).filter(|&i| forms[i].is_boss()).collect();
        let mut space = Bounds::EMPTY;
        for &addition in bosses.iter().chain([&body]) {
            let feature =
                FeatureVolume::new(&forms[addition], space).map_err(|kind| kind.of(addition))?;
            space = space.union(feature.solid.bounds());
        }
        let place = |(i, form): (usize, &Form)| {
            let placed = if form.is_body() && i != body {
                Err(FaultKind::SecondBody)
            } else {
                FeatureVolume::new(form, space)
            };
            placed.unwrap_or_else(|kind| {
                faults.push(kind.of(i));
                FeatureVolume::unplaced(form)
            })
        };
        let features = forms.iter().enumerate().map(place).collect();
        let mut volumes = Self {
            features,
            body,
            bosses,
            space,
            boxes: Vec::new(),
            index: Index::default(),
        };
        volumes.reindex();
        Ok(volumes)
    }

    /// To be called once solids have changed.
    pub fn reindex(&mut self) {
        self.boxes = self
            .features
            .iter()
            .map(|feature| feature.solid.bounds())
            .collect();
        self.index = Index::new(self.boxes.iter().copied());
    }

    /// The features that pass a test, in ascending order.
    pub fn select(&self, test: impl Fn(&FeatureVolume) -> bool) -> Vec<usize> {
        (0..self.features.len())
            .filter(|&i| test(&self[i]))
            .collect()
    }

    pub fn bounds(&self, feature: usize) -> Bounds {
        self.boxes[feature]
    }

    /// The features whose boxes meet this one.
    pub fn near(&self, bounds: Bounds) -> impl Iterator<Item = usize> {
        self.index.near(bounds)
    }

    /// The other features whose boxes come within `margin` of this feature's, in ascending order.
    pub fn neighbours(&self, feature: usize, margin: f64) -> Vec<usize> {
        let mut near: Vec<_> = self
            .near(self.boxes[feature].grown(margin))
            .filter(|&i| i != feature)
            .collect();
        near.sort_unstable();
        near
    }

    /// The features whose boxes a piece of a line meets.
    pub fn along(&self, line: Line, range: Range<f64>) -> impl Iterator<Item = usize> {
        self.index.find(Bounds::pierced_by(line, range))
    }

    /// The greatest value of `point · direction` in the envelope.
    pub fn reach(&self, direction: DVec3) -> f64 {
        extremes(
            self.bosses
                .iter()
                .chain([&self.body])
                .map(|&i| self[i].solid.reach(direction)),
        )
        .1
    }

    /// The material along a line with only the `present` features. Only the part within `range` is valid.
    pub fn trace(
        &self,
        line: Line,
        range: Range<f64>,
        present: impl Fn(usize) -> bool,
    ) -> Vec<Interval> {
        let mut met: Vec<_> = self.along(line, range).filter(|&i| present(i)).collect();
        met.sort_unstable();
        let with_effect = |effect| {
            met.iter()
                .copied()
                .filter(move |&i| self[i].effect == effect)
        };
        let intervals = |i: usize| self[i].solid.intervals(line, i);
        let mut material = unite(with_effect(Effect::Adds).flat_map(intervals).collect());
        for cut in with_effect(Effect::Cuts) {
            let mut cleared = intervals(cut);
            for island in with_effect(Effect::Adds).filter(|i| self[cut].islands.contains(i)) {
                subtract(&mut cleared, &intervals(island));
            }
            subtract(&mut material, &cleared);
        }
        material
    }

    /// The material along a line with only these features, given in ascending order, cut.
    pub fn after(&self, cuts: &[usize], line: Line) -> Vec<Interval> {
        self.trace(line, EVERYWHERE, |i| {
            self[i].is_envelope() || cuts.binary_search(&i).is_ok()
        })
    }

    /// The material along a line before any cut.
    pub fn envelope(&self, line: Line) -> Vec<Interval> {
        self.after(&[], line)
    }

    /// The material along a line with everything made but chamfers and fillets.
    pub fn without_blends(&self, line: Line, range: Range<f64>) -> Vec<Interval> {
        self.trace(line, range, |i| !self[i].is_edge())
    }

    /// A test for the features that can be made before this one. Those are all others, except the
    /// rings that are bored into it and the chamfers and fillets that it does not start in.
    pub fn others(&self, feature: usize) -> impl Fn(usize) -> bool + Copy {
        let own = &self[feature];
        move |i| {
            i != feature && (!self[i].is_edge() || own.rests_on == Some(i)) && !self[i].widens(own)
        }
    }
}
