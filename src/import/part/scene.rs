//! All the features in space, and the material along a line with any choice of them made.

use std::ops::{Index as Lookup, Range};

use glam::DVec3;

use super::feature::{Feature, Role};
use super::{Fault, FaultKind, Form};
use crate::geometry::extremes;
use crate::geometry::index::Index;
use crate::geometry::space::{Bounds, EVERYWHERE, Line};
use crate::geometry::stretch::{Stretch, subtract, unite};

pub struct Scene {
    pub features: Vec<Feature>,
    pub body: usize,
    pub bosses: Vec<usize>,
    /// Of the envelope: the body and its bosses, before any cut.
    pub space: Bounds,
    boxes: Vec<Bounds>,
    index: Index,
}

impl Lookup<usize> for Scene {
    type Output = Feature;

    fn index(&self, feature: usize) -> &Feature {
        &self.features[feature]
    }
}

impl Scene {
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
                Feature::new(&forms[addition], space).map_err(|kind| kind.of(addition))?;
            space = space.union(feature.solid.bounds());
        }
        let place = |(i, form): (usize, &Form)| {
            let placed = if form.is_body() && i != body {
                Err(FaultKind::SecondBody)
            } else {
                Feature::new(form, space)
            };
            placed.unwrap_or_else(|kind| {
                faults.push(kind.of(i));
                Feature::unplaced(form)
            })
        };
        let features = forms.iter().enumerate().map(place).collect();
        let mut scene = Self {
            features,
            body,
            bosses,
            space,
            boxes: Vec::new(),
            index: Index::default(),
        };
        scene.reindex();
        Ok(scene)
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
    pub fn select(&self, test: impl Fn(&Feature) -> bool) -> Vec<usize> {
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

    /// The material along a line with only the `present` features. It is right within `range`.
    pub fn trace(
        &self,
        line: Line,
        range: Range<f64>,
        present: impl Fn(usize) -> bool,
    ) -> Vec<Stretch> {
        let mut met: Vec<_> = self.along(line, range).filter(|&i| present(i)).collect();
        met.sort_unstable();
        let with_role = |role| met.iter().copied().filter(move |&i| self[i].role == role);
        let stretches = |i: usize| self[i].solid.stretches(line, i);
        let mut material = unite(with_role(Role::Adds).flat_map(stretches).collect());
        for cut in with_role(Role::Cuts) {
            let mut cleared = stretches(cut);
            for island in with_role(Role::Adds).filter(|i| self[cut].spares.contains(i)) {
                subtract(&mut cleared, &stretches(island));
            }
            subtract(&mut material, &cleared);
        }
        material
    }

    /// The material along a line with only these features, given in ascending order, cut.
    pub fn after(&self, cuts: &[usize], line: Line) -> Vec<Stretch> {
        self.trace(line, EVERYWHERE, |i| {
            self[i].is_envelope() || cuts.binary_search(&i).is_ok()
        })
    }

    /// The material along a line before any cut.
    pub fn envelope(&self, line: Line) -> Vec<Stretch> {
        self.after(&[], line)
    }

    /// The material along a line with everything made but chamfers and fillets.
    pub fn rough(&self, line: Line, range: Range<f64>) -> Vec<Stretch> {
        self.trace(line, range, |i| !self[i].is_edge())
    }

    /// Chooses what a feature meets if it is made as late as it can be: after everything but the
    /// rings bored into it and the edge treatments that it does not start in.
    pub fn others(&self, feature: usize) -> impl Fn(usize) -> bool + Copy {
        let own = &self[feature];
        move |i| {
            i != feature && (!self[i].is_edge() || own.rests_on == Some(i)) && !self[i].widens(own)
        }
    }
}
