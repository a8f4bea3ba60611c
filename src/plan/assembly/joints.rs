//! The joints of an assembly, in terms of its parts' design features.

use std::f64::consts::FRAC_PI_4;
use std::sync::Arc;

use super::Occurrence;
use super::layout::{Kind, Layout, ends, other};
use crate::analysis::{Contact, Fit, overlaps};
use crate::geometry::space::Line;
use crate::geometry::{SEATED, tidy};
use crate::import::face_name;
use crate::import::part::FaceName;
use crate::model::{Axes, Feature, FeatureId, Units, Value};
use crate::plan::Product;
use crate::plan::characteristics::is_thread_on;
use crate::tables::{Phase, Tables};

/// One side of a joint: a component and, if it is made, one of its features.
pub type Side = (usize, usize);

/// A value that cannot be worked out stays unknown, and the rule that needs it says so.
pub fn settle(feature: &mut Feature, phase: Phase, tables: &Tables) {
    tables
        .complete(feature, phase, tables.context(Units::default()))
        .ok();
}

pub struct Scene<'a> {
    pub product: &'a Product,
    pub occurrences: &'a [Occurrence],
    pub layout: &'a Layout<'a>,
    /// The id that the first component will get.
    pub first: FeatureId,
    pub tables: &'a Tables,
}

impl Scene<'_> {
    pub fn id(&self, component: usize) -> FeatureId {
        FeatureId(self.first.0 + component)
    }

    pub fn name(&self, component: usize) -> &str {
        self.occurrences[component].feature.name()
    }

    fn drawn(&self, component: usize) -> &[FeatureId] {
        self.occurrences[component]
            .part
            .map_or(&[], |part| &self.product.parts[part].drawn)
    }

    /// A bought part has no features of its own, and stands for itself.
    pub fn feature_id(&self, (component, feature): Side) -> FeatureId {
        self.drawn(component)
            .get(feature)
            .copied()
            .unwrap_or(self.id(component))
    }

    pub fn feature(&self, (component, feature): Side) -> Option<&Arc<Feature>> {
        self.drawn(component)
            .get(feature)
            .map(|&id| &self.product.graph[id].feature)
    }

    pub fn surface(&self, side @ (component, _): Side, face: FaceName) -> String {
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

    pub fn fits_between(&self, own: &[usize], others: &[usize]) -> Vec<&Fit> {
        let of = |&member: &usize| {
            self.layout.fits_of(member).filter(move |fit| {
                other(ends(fit), member).is_some_and(|end| others.contains(&end))
            })
        };
        own.iter().flat_map(of).collect()
    }

    pub fn contacts_between(&self, own: &[usize], others: &[usize]) -> Vec<&Contact> {
        let of = |&member: &usize| {
            self.layout.contacts_of(member).filter(move |contact| {
                other(contact.components, member).is_some_and(|end| others.contains(&end))
            })
        };
        own.iter().flat_map(of).collect()
    }

    /// An attribute of a made side's feature, or else a column of a bought one's row.
    fn value(&self, side: Side, attribute: &str, column: &str) -> Value {
        let row = self.occurrences[side.0].feature.get("standard").link();
        self.feature(side)
            .map(|feature| feature.get(attribute))
            .or(row.map(|row| row.get(column)))
            .cloned()
            .unwrap_or_default()
    }

    /// A screw's own thread, or the one that a made shaft has within a fit. Then how much of the
    /// fit, past any counterbore, the shaft has no thread on.
    fn shaft_thread(&self, fit: &Fit) -> (Value, Option<f64>) {
        let Some(shaft) = self.feature(fit.shaft) else {
            let mut bought = self.occurrences[fit.shaft.0].feature.clone();
            settle(&mut bought, Phase::Placed, self.tables);
            let plain = bought.number("plain_length");
            let unthreaded =
                plain.map(|plain| (plain - fit.start - fit.recessed).clamp(0.0, fit.length));
            return (self.value(fit.shaft, "", "thread"), unthreaded);
        };
        let to_part = self.layout.placed[fit.shaft.0].placement.inverse();
        let (start, way) = (
            to_part.transform_point3(fit.at),
            to_part.transform_vector3(fit.axis),
        );
        let covered = |thread: &Feature| {
            let from = (thread.get("at").vector()? - start).dot(way);
            let to = from + thread.number("length")? * thread.get("axis").vector()?.dot(way);
            Some(from.max(to).min(fit.length) - from.min(to).max(0.0))
                .filter(|&length| length > SEATED)
        };
        let features = self
            .drawn(fit.shaft.0)
            .iter()
            .map(|&id| &*self.product.graph[id].feature);
        let within: Vec<_> = features
            .filter(|thread| is_thread_on(thread, shaft, Line::new(start, way)))
            .filter_map(|thread| Some((thread, covered(thread)?)))
            .collect();
        let longest = within.iter().max_by(|a, b| a.1.total_cmp(&b.1));
        let threaded: f64 = within.iter().map(|(_, length)| length).sum();
        (
            longest
                .map(|(thread, _)| thread.get("thread").clone())
                .into(),
            longest.map(|_| tidy(fit.length - fit.recessed - threaded).max(0.0)),
        )
    }

    /// A fit as seen from the components that move.
    pub fn engagement(&self, fit: &Fit, own: &[usize]) -> Feature {
        let is_recessed = fit.recessed > fit.length - SEATED;
        let thread = if is_recessed {
            Value::None
        } else {
            self.value(fit.hole, "thread", "thread")
        };
        let diameter = Some(self.value(
            fit.hole,
            if is_recessed {
                "counterbore_diameter"
            } else {
                "diameter"
            },
            "bore",
        ))
        .filter(|diameter| !diameter.is_none());
        let pair = |other: &Fit| {
            self.layout
                .fits_of(other.shaft.0)
                .filter(|own| own.shaft == other.shaft)
                .map(|own| own.hole.0)
                .chain([other.shaft.0])
                .collect::<Vec<_>>()
        };
        // Another shaft joins this hole's part to one that this shaft is in, or belongs to.
        let is_one_of_several = self
            .layout
            .fits_of(fit.hole.0)
            .filter(|other| other.hole.0 == fit.hole.0 && other.hole != fit.hole)
            .any(|other| {
                pair(other)
                    .iter()
                    .any(|joined| *joined != fit.hole.0 && pair(fit).contains(joined))
            });
        let (shaft_thread, unthreaded) = self.shaft_thread(fit);
        let material = self.occurrences[fit.hole.0].part.map(|part| {
            self.product.graph[self.product.parts[part].record]
                .feature
                .get("material")
                .clone()
        });
        let mut engagement = Feature::new(self.tables.known.engagement)
            .with(
                "component",
                self.name(if own.contains(&fit.shaft.0) {
                    fit.hole.0
                } else {
                    fit.shaft.0
                }),
            )
            .with("place", self.surface(fit.hole, FaceName::Wall))
            .with("hole", self.feature(fit.hole).cloned())
            .with("shaft", self.feature(fit.shaft).cloned())
            .with("shaft_diameter", self.value(fit.shaft, "diameter", "shank"))
            .with("shaft_thread", shaft_thread)
            .with("unthreaded", unthreaded)
            .with("material", material)
            .with(
                "countersink_diameter",
                self.value(fit.hole, "countersink_diameter", ""),
            )
            .with(
                "hole_diameter",
                diameter.unwrap_or_else(|| self.value(fit.hole, "width", "")),
            )
            .with(
                "thread_depth",
                (!thread.is_none()).then(|| self.value(fit.hole, "depth", "")),
            )
            .with("thread", thread)
            .with("length", fit.length)
            .with("recessed", fit.recessed)
            .with("offset", fit.offset)
            .with("is_one_of_several", is_one_of_several);
        settle(&mut engagement, Phase::Placed, self.tables);
        engagement
    }

    /// The fit that a bought shaft stays in: its thread, or else its tightest hole.
    pub fn holding_fit(&self, component: usize) -> Option<&Fit> {
        let grip = |fit: &&Fit| {
            let engagement = self.engagement(fit, &[component]);
            if engagement.get("thread").is_none() {
                engagement.number("most_interference").unwrap_or(f64::MIN)
            } else {
                f64::MAX
            }
        };
        let kinds = &self.layout.kinds;
        let own = self.layout.fits_of(component).filter(|fit| {
            fit.shaft.0 == component
                && kinds[component] != Kind::Made
                && kinds[fit.hole.0] == Kind::Made
        });
        own.max_by(|a, b| grip(a).total_cmp(&grip(b)))
    }

    /// The component that a bought one is fixed in, or on.
    pub fn holder(&self, component: usize) -> Option<usize> {
        match self.layout.kinds[component] {
            Kind::Nut => self.layout.fits_of(component).next().map(|fit| fit.shaft.0),
            _ => self.holding_fit(component).map(|fit| fit.hole.0),
        }
    }

    /// Pairs that share more space than their threads and press fits explain.
    pub fn clashes(&self) -> Vec<[usize; 2]> {
        let ring = |fit: &Fit| {
            let engagement = self.engagement(fit, &[]);
            let [shaft, hole] = ["shaft_diameter", "hole_diameter"]
                .map(|name| engagement.number(name).unwrap_or_default());
            (FRAC_PI_4 * (shaft * shaft - hole * hole).max(0.0) + shaft * fit.offset) * fit.length
        };
        let explained = |[a, b]: [usize; 2]| {
            self.fits_between(&[a], &[b])
                .into_iter()
                .map(ring)
                .sum::<f64>()
        };
        let found = overlaps(self.layout.placed).into_iter();
        found
            .filter(|&(pair, volume)| volume > 1.1 * explained(pair))
            .map(|(pair, _)| pair)
            .collect()
    }

    /// The features of some components whose openings lie under others.
    pub fn covered(&self, own: &[usize], others: &[usize]) -> Vec<FeatureId> {
        let of = |&component: &usize| {
            let headroom = self.occurrences[component]
                .feature
                .number("headroom")
                .unwrap_or_default();
            let is_covered = move |&id: &FeatureId| {
                let feature = &self.product.graph[id].feature;
                let outwards = feature
                    .get("approach")
                    .link()
                    .and_then(|approach| approach.get("direction").vector());
                feature
                    .get("at")
                    .vector()
                    .zip(outwards)
                    .is_some_and(|(at, inwards)| {
                        let ray =
                            Line::new(at, -inwards).moved(self.layout.placed[component].placement);
                        others
                            .iter()
                            .any(|&other| self.layout.placed[other].meets(ray, headroom))
                    })
            };
            self.drawn(component).iter().copied().filter(is_covered)
        };
        own.iter().flat_map(of).collect()
    }
}
