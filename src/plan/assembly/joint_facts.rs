//! Describes the joints of an assembly in terms of its parts' design features.

use std::f64::consts::FRAC_PI_4;
use std::sync::Arc;

use super::Occurrence;
use super::joint_graph::{JointGraph, JointSide, Role};
use crate::analysis::{Fit, overlaps};
use crate::geometry::space::Line;
use crate::import::face_name;
use crate::import::part::FaceName;
use crate::model::{Axes, Feature, FeatureId};
use crate::plan::Product;
use crate::tables::Tables;

/// A shared volume is measured on meshes, so it may exceed the exact one by this factor.
const MESH_VOLUME_MARGIN: f64 = 1.1;

/// The joint graph together with the product, whose parts have already been added.
pub struct JointFacts<'a> {
    pub product: &'a Product,
    pub occurrences: &'a [Occurrence],
    pub graph: &'a JointGraph<'a>,
    /// The id that the first component will get. The others follow in their order.
    pub first_id: FeatureId,
    pub tables: &'a Tables,
}

impl JointFacts<'_> {
    pub fn id(&self, component: usize) -> FeatureId {
        FeatureId(self.first_id.0 + component)
    }

    pub fn name(&self, component: usize) -> &str {
        self.occurrences[component].feature.name()
    }

    /// The design features of a made component. A bought one has none.
    pub fn features_of(&self, component: usize) -> &[FeatureId] {
        self.occurrences[component]
            .part
            .map_or(&[], |part| &self.product.parts[part].design_features)
    }

    /// The id of a side's feature, or of the component itself if that is bought.
    pub fn feature_id(&self, (component, feature): JointSide) -> FeatureId {
        self.features_of(component)
            .get(feature)
            .copied()
            .unwrap_or(self.id(component))
    }

    pub fn feature(&self, (component, feature): JointSide) -> Option<&Arc<Feature>> {
        self.features_of(component)
            .get(feature)
            .map(|&id| &self.product.graph[id].feature)
    }

    /// The name of a face in a plan, such as `base/body.+z`.
    pub fn surface_name(&self, side @ (component, _): JointSide, face: FaceName) -> String {
        let axes = self.occurrences[component]
            .part
            .map_or(&Axes::FILE, |part| &self.product.parts[part].axes);
        match self.feature(side) {
            Some(feature) => format!(
                "{}/{}",
                self.name(component),
                face_name(feature.name(), face, axes)
            ),
            None => self.name(component).to_owned(),
        }
    }

    /// The fit that holds a bought shaft in a made part: its thread, or else its tightest hole.
    pub fn holding_fit(&self, component: usize) -> Option<&Fit> {
        let tightness = |fit: &&Fit| {
            let engagement = self.engagement(fit, &[component]);
            if engagement.get("thread").is_none() {
                engagement.number("most_interference").unwrap_or(f64::MIN)
            } else {
                f64::MAX
            }
        };
        let roles = &self.graph.roles;
        let own = self.graph.fits_of(component).filter(|fit| {
            fit.shaft.0 == component
                && roles[component] != Role::Made
                && roles[fit.hole.0] == Role::Made
        });
        own.max_by(|a, b| tightness(a).total_cmp(&tightness(b)))
    }

    /// The component that holds a bought shaft, or that a nut is screwed onto.
    pub fn holder(&self, component: usize) -> Option<usize> {
        match self.graph.roles[component] {
            Role::Nut => self.graph.fits_of(component).next().map(|fit| fit.shaft.0),
            _ => self.holding_fit(component).map(|fit| fit.hole.0),
        }
    }

    /// The pairs of components that share more volume than their fits explain.
    pub fn clashes(&self) -> Vec<[usize; 2]> {
        // A shaft that is oversize or off the axis is reported by the rules for fits instead.
        let interference_volume = |fit: &Fit| {
            let engagement = self.engagement(fit, &[]);
            let [shaft, hole] = ["shaft_diameter", "hole_diameter"]
                .map(|name| engagement.number(name).unwrap_or_default());
            (FRAC_PI_4 * (shaft * shaft - hole * hole).max(0.0) + shaft * fit.offset) * fit.length
        };
        let explained = |[a, b]: [usize; 2]| {
            let fits = self.graph.fits_between(&[a], &[b]);
            fits.into_iter().map(interference_volume).sum::<f64>()
        };
        overlaps(self.graph.placed)
            .into_iter()
            .filter(|&(pair, volume)| volume > MESH_VOLUME_MARGIN * explained(pair))
            .map(|(pair, _)| pair)
            .collect()
    }

    /// The features of the `own` components that have one of the `others` over their opening,
    /// within the `headroom` that the tables give.
    pub fn covered_features(&self, own: &[usize], others: &[usize]) -> Vec<FeatureId> {
        let of = |&component: &usize| {
            let headroom = self.occurrences[component].feature.number("headroom");
            let is_covered = move |&id: &FeatureId| {
                self.outward_ray(component, id).is_some_and(|ray| {
                    others.iter().any(|&other| {
                        self.graph.placed[other].meets(ray, headroom.unwrap_or_default())
                    })
                })
            };
            let features = self.features_of(component).iter().copied();
            features.filter(is_covered)
        };
        own.iter().flat_map(of).collect()
    }

    /// The ray that leaves a feature's opening against its tool, in the assembly's coordinates.
    fn outward_ray(&self, component: usize, id: FeatureId) -> Option<Line> {
        let feature = &self.product.graph[id].feature;
        let inwards = feature.get("approach").link()?.get("direction").vector()?;
        let ray = Line::new(feature.get("at").vector()?, -inwards);
        Some(ray.moved(self.graph.placed[component].placement))
    }
}
