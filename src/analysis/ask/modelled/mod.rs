//! The same questions, asked of a part whose solid comes from a CAD model.
//!
//! Whether a tool gets at a face is read off the model, so nothing that the features fail to
//! describe can be overlooked. The features are put in an order in which they could be cut, and
//! each takes its hosts from those before it. Stock that no host clears counts as part of the cut.

mod cavity;
mod edge;
mod hole;
mod order;
mod round;
mod sculpted;
mod skyline;
mod thickness;

use glam::DVec3;
use rayon::prelude::*;

use super::Way;
use crate::analysis::{Approach, Facts};
use crate::geometry::brep::{Border, Brep, Face, Spot};
use crate::geometry::space::Line;
use crate::geometry::{SEATED, least, tidy};
use crate::import::part::feature::Role;
use crate::import::part::modelled::Modelled;
use crate::import::part::scene::Scene;
use crate::import::part::{FaceRef, Form};

/// How far inside a cut a line runs to be clear of its hosts' outlines too, besides the facets.
const INSET: f64 = 0.03;

struct Survey<'a> {
    scene: &'a Scene,
    model: &'a Modelled,
    solid: &'a Brep,
    /// Each feature's place in an order in which they could be cut.
    ranks: Vec<usize>,
}

/// `forms` are as written; in the scene, a cut that goes through has a depth.
pub fn facts(scene: &Scene, model: &Modelled, forms: &[Form]) -> Vec<Facts> {
    let mut survey = Survey {
        scene,
        model,
        solid: &model.solid,
        ranks: Vec::new(),
    };
    survey.ranks = order::ranks(&survey);
    let study = |(index, form): (usize, &Form)| match form {
        Form::Box { .. } | Form::Cylinder { .. } => super::body(scene, index),
        Form::Hole { .. } => hole::study(&survey, index, form.is_through()),
        Form::Prism { .. } | Form::Annulus { .. } => {
            cavity::study(&survey, index, form.is_through())
        }
        Form::Boss { .. } => round::boss(&survey, index),
        Form::Ring { .. } | Form::Sleeve { .. } => round::ring(&survey, index),
        Form::Chamfer { .. } | Form::Fillet { .. } => edge::study(&survey, index),
        Form::Sculpted { .. } | Form::Relief { .. } => sculpted::study(&survey, index),
    };
    let (mut all, mut ways): (Vec<Facts>, Vec<Vec<Way>>) =
        forms.par_iter().enumerate().map(study).unzip();
    let hosts = super::hosts::Hosts::settle(&mut ways);
    let crossings = hole::crossings(&survey, &hosts);
    all.par_iter_mut()
        .zip(ways)
        .zip(crossings)
        .enumerate()
        .for_each(|(index, ((facts, ways), crosses))| {
            let surveyed = |way: Way| {
                let skyline = skyline::round(
                    &survey,
                    index,
                    &way,
                    &hosts.with_theirs(&way.approach.hosts),
                );
                Approach {
                    skyline,
                    ..way.approach
                }
            };
            facts.approaches = ways.into_iter().map(surveyed).collect();
            facts.crosses = crosses;
            facts.coaxial |= !scene[index].is_edge() && scene[index].is_coaxial(&scene[scene.body]);
            facts.volume = (facts.volume * 100.0).round() / 100.0;
            if index != scene.body && !scene[index].is_edge() {
                thickness::measure(&survey, index, facts);
            }
        });
    all
}

impl Survey<'_> {
    fn faces(&self, feature: usize) -> impl Iterator<Item = &Face> {
        self.model.faces[feature]
            .iter()
            .map(|&face| &self.solid[face])
    }

    /// Where a feature's faces meet those of others.
    fn borders(&self, feature: usize) -> impl Iterator<Item = &Border> {
        self.faces(feature)
            .flat_map(|face| &face.borders)
            .filter(move |border| self.owner(border) != feature)
    }

    fn owner(&self, border: &Border) -> usize {
        self.model.owners[border.other]
    }

    fn face_beyond(&self, border: &Border) -> FaceRef {
        self.model.surface(border.other, border.far_normal).face()
    }

    fn spots(&self, feature: usize) -> Vec<Spot> {
        self.faces(feature).flat_map(Face::spots).collect()
    }

    /// Just off a face, in the space that its cut clears.
    fn beside(&self, spot: &Spot) -> DVec3 {
        spot.point + spot.normal * (self.solid.margin() + INSET)
    }

    fn is_reachable(&self, feature: usize, direction: DVec3) -> bool {
        self.model.faces[feature]
            .iter()
            .all(|&face| self.solid.is_reachable(face, direction))
    }

    /// The axis of the body, if that is a cylinder and all of a feature's faces lie round it.
    fn turning_axis(&self, feature: usize) -> Option<Line> {
        let body = &self.scene[self.scene.body];
        let axis = body.frame.line(glam::DVec2::ZERO);
        (body.radius().is_some() && self.faces(feature).all(|face| face.is_round(axis)))
            .then_some(axis)
    }

    /// The level at which stock starts over a point once `cuts` are made, if there is any over it.
    fn stock_over(
        &self,
        point: DVec3,
        direction: DVec3,
        cuts: impl Fn(usize) -> bool,
    ) -> Option<f64> {
        let material = self.scene.trace(
            Line::new(point, direction),
            f64::NEG_INFINITY..0.0,
            |other| self.scene[other].is_envelope() || cuts(other),
        );
        material
            .iter()
            .find(|stretch| {
                stretch.overlaps(f64::NEG_INFINITY, -SEATED)
                    && stretch.to.t - stretch.from.t > SEATED
            })
            .map(|stretch| point.dot(direction) + stretch.from.t)
    }

    /// The earlier cuts that best clear the way down to some points at the level `top`, and the
    /// level at which the cut then really starts.
    fn clear_way(
        &self,
        feature: usize,
        points: &[DVec3],
        direction: DVec3,
        top: f64,
    ) -> (Vec<usize>, f64) {
        let points: Vec<_> = points
            .iter()
            .map(|&point| point + direction * (top - point.dot(direction)))
            .collect();
        let is_earlier = |&other: &usize| self.ranks[other] < self.ranks[feature];
        let met = points.iter().flat_map(|&point| {
            self.scene
                .along(Line::new(point, direction), f64::NEG_INFINITY..-SEATED)
        });
        let mut kept: Vec<_> = met
            .filter(|other| is_earlier(other) && self.scene[*other].role == Role::Cuts)
            .collect();
        kept.sort_unstable();
        kept.dedup();
        let tops = |cuts: &[usize]| -> Vec<_> {
            points
                .iter()
                .filter_map(|&point| {
                    self.stock_over(point, direction, |other| cuts.contains(&other))
                })
                .collect()
        };
        let start = least(tops(&kept)).unwrap_or(top);
        let sure: Vec<_> = order::mouths(self, feature, direction)
            .into_iter()
            .filter(is_earlier)
            .collect();
        // Late cuts are the small ones, and are let go first.
        let mut spare = kept.clone();
        spare.retain(|cut| !sure.contains(cut));
        spare.sort_by_key(|&cut| std::cmp::Reverse(self.ranks[cut]));
        for cut in spare {
            let is_clear = |&point: &DVec3| {
                self.stock_over(point, direction, |other| {
                    other != cut && kept.contains(&other)
                })
                .is_none_or(|level| level > start - SEATED)
            };
            if points.iter().all(is_clear) {
                kept.retain(|&other| other != cut);
            }
        }
        kept.extend(sure);
        (kept, tidy(start))
    }
}
