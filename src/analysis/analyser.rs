//! Working out the facts of all a part's features, in two passes.
//!
//! The first pass studies each feature alone, and finds the directions from which a tool gets at it
//! and the features that must be cut first: its hosts. The second measures what depends on the stock
//! that those hosts leave.

use std::sync::OnceLock;

use glam::{DVec2, DVec3};
use rayon::prelude::*;

use super::footprint::Footprint;
use super::hosts::Hosts;
use super::{
    Approach, BodySide, Facts, Limits, clearance, crossings, cut_order, features, thickness,
};
use crate::geometry::brep::{Border, Brep, Face, SurfaceSample};
use crate::geometry::index::Index;
use crate::geometry::mesh::Mesh;
use crate::geometry::solid::Solid;
use crate::geometry::space::{Bounds, Frame, Line};
use crate::geometry::{CONTACT_TOLERANCE, round_length};
use crate::import::part::volumes::FeatureVolumes;
use crate::import::part::{FaceRef, Part};

/// How far inside a cut a line runs, to be clear of the outlines of its hosts too.
pub const INSET: f64 = 0.03;

/// A part, with what every measurement of it shares.
pub struct Analyser<'a> {
    pub part: &'a Part,
    pub solid: &'a Brep,
    pub volumes: &'a FeatureVolumes,
    pub limits: Limits,
    pub face_areas: &'a [f64],
    pub face_bounds: Vec<Bounds>,
    pub face_index: Index,
    /// The stock round the bosses on each side that has any.
    pub stock_round_bosses: Vec<(&'a BodySide, Solid)>,
    /// Each feature's place in an order in which they could be cut.
    pub ranks: Vec<usize>,
    envelope: OnceLock<Mesh>,
}

/// An approach, with what is needed to find its clearance profile.
pub struct FramedApproach {
    pub approach: Approach,
    /// Its axis is the approach's direction, and its plane is where the cut starts.
    pub frame: Frame,
    /// `None` for turning, where nothing stands before the start.
    pub footprint: Option<Footprint>,
}

impl FramedApproach {
    /// A square approach to a cut between two depths in `frame`.
    pub fn new(
        frame: Frame,
        start: f64,
        end: f64,
        mut hosts: Vec<usize>,
        footprint: Option<Footprint>,
    ) -> Self {
        hosts.sort_unstable();
        hosts.dedup();
        let approach = Approach {
            direction: frame.axis + 0.0,
            depth: round_length(end - start),
            hosts,
            ..Approach::default()
        };
        Self {
            approach,
            frame: frame.lowered(start),
            footprint,
        }
    }

    /// The value of `point · direction` at which the cut starts.
    pub fn start(&self) -> f64 {
        self.frame.origin.dot(self.frame.axis)
    }
}

pub fn facts(part: &Part, face_areas: &[f64], sides: &[BodySide], limits: Limits) -> Vec<Facts> {
    let analyser = &Analyser::new(part, face_areas, sides, limits);
    let indices = (0..part.forms.len()).into_par_iter();
    let (mut all, mut accesses): (Vec<_>, Vec<_>) = indices
        .map(|index| features::study(analyser, index))
        .unzip();
    let hosts = &Hosts::without_cycles(&mut accesses);
    let crossings = crossings::find(analyser, hosts);
    let each = all.par_iter_mut().zip(accesses).zip(crossings).enumerate();
    each.for_each(|(index, ((facts, accesses), crosses))| {
        facts.crosses = crosses;
        features::measure(analyser, index, &accesses, hosts, facts);
        thickness::measure(analyser, index, facts);
        let with_profile = |access: FramedApproach| Approach {
            clearance_profile: clearance::profile(analyser, index, facts.entry, &access, hosts),
            start: access.start(),
            ..access.approach
        };
        facts.approaches = accesses.into_iter().map(with_profile).collect();
    });
    all
}

impl<'a> Analyser<'a> {
    fn new(part: &'a Part, face_areas: &'a [f64], sides: &'a [BodySide], limits: Limits) -> Self {
        let face_bounds: Vec<_> = (0..face_areas.len())
            .map(|face| part.solid.face_bounds(face))
            .collect();
        let mut analyser = Self {
            part,
            solid: &part.solid,
            volumes: &part.volumes,
            limits,
            face_areas,
            face_index: Index::new(face_bounds.iter().copied()),
            face_bounds,
            stock_round_bosses: clearance::stock_round_bosses(&part.volumes, sides),
            ranks: Vec::new(),
            envelope: OnceLock::new(),
        };
        analyser.ranks = cut_order::ranks(&analyser);
        analyser
    }

    pub fn envelope(&self) -> &Mesh {
        self.envelope.get_or_init(|| self.volumes.envelope_mesh())
    }

    pub fn faces(&self, feature: usize) -> impl Iterator<Item = &'a Face> + Clone + use<'a> {
        let solid = self.solid;
        self.part
            .faces_of(feature)
            .iter()
            .map(move |&face| &solid[face])
    }

    /// Where a feature's faces meet those of others.
    pub fn borders(&self, feature: usize) -> impl Iterator<Item = &'a Border> + use<'a> {
        let part = self.part;
        self.faces(feature)
            .flat_map(|face| &face.borders)
            .filter(move |border| {
                part.owner(border.other) != feature && !part.is_run_out(border.other)
            })
    }

    /// The feature on the other side of a border.
    pub fn owner(&self, border: &Border) -> usize {
        self.part.owner(border.other)
    }

    pub fn face_beyond(&self, border: &Border) -> FaceRef {
        FaceRef::of(&self.part.surface(border.other, border.far_normal))
    }

    /// The face beyond the longest of some borders.
    pub fn face_beyond_longest<'b>(
        &self,
        borders: impl IntoIterator<Item = &'b Border>,
    ) -> Option<FaceRef> {
        Border::longest(borders).map(|border| self.face_beyond(border))
    }

    /// The least and greatest `point · direction` on a feature's faces.
    pub fn span(&self, feature: usize, direction: DVec3) -> (f64, f64) {
        self.solid.span(self.part.faces_of(feature), direction)
    }

    /// Places all over a feature's faces, each with a point just off the face, in the space that is cut.
    pub fn samples(&self, feature: usize) -> Vec<(SurfaceSample, DVec3)> {
        let on_face = |&face: &usize| {
            let offset = self.solid.margin_at(face) + INSET;
            self.solid[face]
                .samples()
                .into_iter()
                .map(move |sample| (sample, sample.point + sample.normal * offset))
        };
        self.part
            .faces_of(feature)
            .iter()
            .flat_map(on_face)
            .collect()
    }

    pub fn is_reachable(&self, feature: usize, direction: DVec3) -> bool {
        self.part
            .faces_of(feature)
            .iter()
            .all(|&face| self.solid.is_reachable(face, direction))
    }

    /// Whether any stock can lie before the level `point · direction`.
    pub fn is_below_envelope(&self, level: f64, direction: DVec3) -> bool {
        level + self.volumes.reach(-direction) > CONTACT_TOLERANCE
    }

    /// The axis of the body, if that is a cylinder and all of a feature's faces lie round it.
    pub fn turning_axis(&self, feature: usize) -> Option<Line> {
        let body = &self.volumes[self.volumes.body];
        let axis = body.frame.line(DVec2::ZERO);
        (body.radius().is_some() && self.faces(feature).all(|face| face.is_round(axis)))
            .then_some(axis)
    }
}
