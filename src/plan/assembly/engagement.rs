//! Describes a shaft in a hole as a record of the class `engagement`, whose sizes and threads the
//! rules then judge.

use super::fill_attributes;
use super::joint_facts::JointFacts;
use super::joint_graph::JointSide;
use crate::analysis::Fit;
use crate::geometry::space::Line;
use crate::geometry::{CONTACT_TOLERANCE, round_length};
use crate::import::part::FaceName;
use crate::model::{Feature, Value};
use crate::plan::threads::is_thread_on;
use crate::tables::Phase;

impl JointFacts<'_> {
    /// The record of a fit, as seen from the components that are `moving`.
    pub fn engagement(&self, fit: &Fit, moving: &[usize]) -> Feature {
        let is_in_counterbore = fit.recessed > fit.length - CONTACT_TOLERANCE;
        let (thread, diameter) = if is_in_counterbore {
            (Value::None, "counterbore_diameter")
        } else {
            (self.value(fit.hole, "thread", "thread"), "diameter")
        };
        // A slot has a width in place of a diameter.
        let hole_diameter = Some(self.value(fit.hole, diameter, "bore"))
            .filter(|diameter| !diameter.is_none())
            .unwrap_or_else(|| self.made_value(fit.hole, "width"));
        let thread_depth = (!thread.is_none()).then(|| self.made_value(fit.hole, "depth"));
        let countersink = self.made_value(fit.hole, "countersink_diameter");
        let (shaft_thread, unthreaded) = self.shaft_thread(fit);
        let material = self.occurrences[fit.hole.0].part.map(|part| {
            let record = &self.product.graph[self.product.parts[part].record];
            record.feature.get("material").clone()
        });
        let stationary = if moving.contains(&fit.shaft.0) {
            fit.hole.0
        } else {
            fit.shaft.0
        };
        let mut engagement = Feature::new(self.tables.known.engagement)
            .with("component", self.name(stationary))
            .with("place", self.surface_name(fit.hole, FaceName::Wall))
            .with("hole", self.feature(fit.hole).cloned())
            .with("shaft", self.feature(fit.shaft).cloned())
            .with("shaft_diameter", self.value(fit.shaft, "diameter", "shank"))
            .with("shaft_thread", shaft_thread)
            .with("unthreaded", unthreaded)
            .with("material", material)
            .with("countersink_diameter", countersink)
            .with("hole_diameter", hole_diameter)
            .with("thread_depth", thread_depth)
            .with("thread", thread)
            .with("length", fit.length)
            .with("recessed", fit.recessed)
            .with("offset", fit.offset)
            .with("is_one_of_several", self.is_one_of_several(fit));
        fill_attributes(&mut engagement, Phase::Placed, self.tables);
        engagement
    }

    /// An attribute of a made side's feature, or a column of a bought side's row of standard parts.
    fn value(&self, side: JointSide, attribute: &str, column: &str) -> Value {
        let row = self.occurrences[side.0].feature.get("standard").link();
        self.feature(side)
            .map(|feature| feature.get(attribute))
            .or(row.map(|row| row.get(column)))
            .cloned()
            .unwrap_or_default()
    }

    /// An attribute that only a made side has.
    fn made_value(&self, side: JointSide, attribute: &str) -> Value {
        let value = self.feature(side).map(|feature| feature.get(attribute));
        value.cloned().unwrap_or_default()
    }

    /// Whether a second shaft joins the hole's component to one that this fit's shaft also joins.
    /// The parts are then not free to move so that both shafts line up.
    fn is_one_of_several(&self, fit: &Fit) -> bool {
        let joined_by = |fit: &Fit| -> Vec<usize> {
            let holes = self.graph.fits_of(fit.shaft.0);
            holes
                .filter(|other| other.shaft == fit.shaft)
                .map(|other| other.hole.0)
                .chain([fit.shaft.0])
                .collect()
        };
        let own = joined_by(fit);
        self.graph
            .fits_of(fit.hole.0)
            .filter(|other| other.hole.0 == fit.hole.0 && other.hole != fit.hole)
            .flat_map(joined_by)
            .any(|joined| joined != fit.hole.0 && own.contains(&joined))
    }

    /// The shaft's thread within a fit, and the length of the fit beyond any counterbore on which
    /// the shaft has no thread.
    fn shaft_thread(&self, fit: &Fit) -> (Value, Option<f64>) {
        let Some(shaft) = self.feature(fit.shaft) else {
            let mut bought = self.occurrences[fit.shaft.0].feature.clone();
            fill_attributes(&mut bought, Phase::Placed, self.tables);
            let plain = bought.number("plain_length");
            let unthreaded =
                plain.map(|plain| (plain - fit.start - fit.recessed).clamp(0.0, fit.length));
            return (self.value(fit.shaft, "thread", "thread"), unthreaded);
        };
        let to_part = self.graph.placed[fit.shaft.0].placement.inverse();
        let start = to_part.transform_point3(fit.at);
        let axis = to_part.transform_vector3(fit.axis);
        let length_in_fit = |thread: &Feature| {
            let from = (thread.get("at").vector()? - start).dot(axis);
            let to = from + thread.number("length")? * thread.get("axis").vector()?.dot(axis);
            Some(from.max(to).min(fit.length) - from.min(to).max(0.0))
                .filter(|&length| length > CONTACT_TOLERANCE)
        };
        let features = self.features_of(fit.shaft.0).iter();
        let threads: Vec<_> = features
            .map(|&id| &*self.product.graph[id].feature)
            .filter(|thread| is_thread_on(thread, shaft, Line::new(start, axis)))
            .filter_map(|thread| Some((thread, length_in_fit(thread)?)))
            .collect();
        let Some((longest, _)) = threads.iter().max_by(|a, b| a.1.total_cmp(&b.1)) else {
            return (Value::None, None);
        };
        let threaded: f64 = threads.iter().map(|(_, length)| length).sum();
        let unthreaded = round_length(fit.length - fit.recessed - threaded).max(0.0);
        (longest.get("thread").clone(), Some(unthreaded))
    }
}
