//! Turns each insertion into a component: a design feature with the facts that the rules read.

use std::sync::Arc;

use glam::DVec3;
use indexmap::IndexSet;

use super::conditions::conditions;
use super::fill_attributes;
use super::joint_facts::JointFacts;
use super::joint_graph::{JointSide, Role, contact_sides, ends};
use super::precedence::{Insertion, InsertionOrder};
use crate::analysis::{Contact, Fit};
use crate::geometry::round_vector;
use crate::import::part::FaceName;
use crate::model::{Feature, FeatureId, Value};
use crate::plan::{Component, PlacedSolid};
use crate::tables::Phase;

pub struct ComponentBuilder<'a> {
    facts: &'a JointFacts<'a>,
    order: &'a InsertionOrder,
    clashes: Vec<[usize; 2]>,
    /// The number of assemblies to be made.
    quantity: u32,
}

/// A contact or a fit: its two faces, and a point in it.
struct Joint {
    faces: [(JointSide, FaceName); 2],
    at: DVec3,
}

impl Joint {
    fn of_fit(fit: &Fit) -> Self {
        Self {
            faces: [(fit.shaft, FaceName::Wall), (fit.hole, FaceName::Wall)],
            at: fit.at,
        }
    }

    fn of_contact(contact: &Contact) -> Self {
        let sides = contact_sides(contact);
        Self {
            faces: [0, 1].map(|end| (sides[end], contact.faces[end].face)),
            at: contact.at,
        }
    }
}

impl<'a> ComponentBuilder<'a> {
    pub fn new(facts: &'a JointFacts<'a>, order: &'a InsertionOrder, quantity: u32) -> Self {
        Self {
            facts,
            order,
            clashes: facts.clashes(),
            quantity,
        }
    }

    pub fn build(&self, insertion: &Insertion) -> (Component, Feature) {
        let facts = self.facts;
        let occurrence = facts.occurrences.get(insertion.component);
        let main_joint = self.main_joint(insertion);
        let fits = if insertion.is_base {
            Vec::new()
        } else {
            let graph = facts.graph;
            graph.fits_between(&insertion.members, &insertion.partners)
        };

        let mut feature = occurrence.map_or_else(
            || self.sub_assembly(insertion),
            |occurrence| occurrence.feature.clone(),
        );
        self.set_joint_facts(&mut feature, insertion, main_joint.as_ref());
        self.set_order_facts(&mut feature, insertion);
        self.set_fit_facts(&mut feature, insertion, &fits);
        fill_attributes(&mut feature, Phase::Placed, facts.tables);

        let main_sides = main_joint.iter().flat_map(|joint| joint.faces);
        let mut joins: Vec<_> = main_sides
            .map(|(side, _)| side)
            .chain(fits.iter().flat_map(|fit| [fit.shaft, fit.hole]))
            .map(|side| facts.feature_id(side))
            .collect();
        joins.sort();
        joins.dedup();
        let component = Component {
            feature: facts.id(insertion.component),
            hides: self.hidden_features(insertion, &joins),
            joins,
            after: insertion.after.iter().map(|&id| facts.id(id)).collect(),
            within: insertion.within.map(|group| facts.id(group)),
            solid: occurrence.map(|occurrence| PlacedSolid {
                part: occurrence.part,
                shape: Arc::clone(&occurrence.shape),
                placement: occurrence.placement,
            }),
        };
        (component, feature)
    }

    /// The name of a component or sub-assembly.
    fn name(&self, component: usize) -> &str {
        match component.checked_sub(self.facts.occurrences.len()) {
            Some(index) => &self.order.sub_assembly_names[index],
            None => self.facts.name(component),
        }
    }

    fn names(&self, components: impl IntoIterator<Item = usize>) -> Value {
        components
            .into_iter()
            .map(|component| self.name(component))
            .collect()
    }

    fn masses(&self, components: &[usize]) -> impl Iterator<Item = f64> {
        let occurrences = components.iter().map(|&id| &self.facts.occurrences[id]);
        occurrences.filter_map(|occurrence| occurrence.feature.number("mass"))
    }

    fn sub_assembly(&self, insertion: &Insertion) -> Feature {
        Feature::new(self.facts.tables.known.sub_assembly)
            .with("name", self.name(insertion.component))
            .with("components", self.names(insertion.members.iter().copied()))
            .with("mass", self.masses(&insertion.members).sum::<f64>())
    }

    /// The joint that carries a component, with the component's own face first. That is the fit
    /// that holds a bought shaft, or else a flat contact, or else any fit. A joint with a made part
    /// is preferred, since the rules look up how its face is cut.
    fn main_joint(&self, insertion: &Insertion) -> Option<Joint> {
        let (facts, members, partners) = (self.facts, &insertion.members, &insertion.partners);
        let holding = match members[..] {
            [only] => facts.holding_fit(only),
            _ => None,
        };
        let holding = holding.filter(|fit| ends(fit).iter().any(|end| partners.contains(end)));
        let contacts = facts.graph.contacts_between(members, partners);
        let fits = facts.graph.fits_between(members, partners);
        let joints = (holding.into_iter().map(Joint::of_fit))
            .chain(contacts.into_iter().map(Joint::of_contact))
            .chain(fits.into_iter().map(Joint::of_fit));
        let own_face_first = |mut joint: Joint| {
            let [((component, _), _), _] = joint.faces;
            if !members.contains(&component) {
                joint.faces.reverse();
            }
            joint
        };
        let is_with_bought_part = |joint: &Joint| facts.feature(joint.faces[1].0).is_none();
        joints.map(own_face_first).min_by_key(is_with_bought_part)
    }

    fn set_joint_facts(&self, feature: &mut Feature, insertion: &Insertion, joint: Option<&Joint>) {
        let facts = self.facts;
        let origin = facts.occurrences[insertion.members[0]]
            .placement
            .translation;
        let at = joint.map_or(origin, |joint| joint.at);
        feature.set("mating_location", round_vector(at));
        let faces = joint.iter().flat_map(|joint| joint.faces);
        let surfaces = faces.map(|(side, face)| facts.surface_name(side, face));
        feature.set("mating_surfaces", surfaces.collect::<Value>());
        let Some([(own, own_face), (mate, _)]) = joint.map(|joint| joint.faces) else {
            return;
        };
        if let FaceName::Side(normal) = own_face {
            feature.set("side_normals", Value::from_iter([normal]));
        }
        feature.set("side", facts.feature(own).cloned());
        // A bought mate has no features, so the component's own side stands in for it.
        feature.set("mate", facts.feature(mate).or(facts.feature(own)).cloned());
    }

    /// Sets the facts that come from the component's place in the order and among its neighbours.
    fn set_order_facts(&self, feature: &mut Feature, insertion: &Insertion) {
        let (component, partners) = (insertion.component, &insertion.partners);
        let is_seated = |&member: &usize| self.facts.graph.contacts_of(member).next().is_some();
        let dissolved: Value = (self.order.dissolved.iter())
            .filter(|unit| unit.members.contains(&component))
            .filter_map(|unit| unit.name.as_deref())
            .collect();
        // Each pair that overlaps is reported once, by its second component.
        let clashes = self.clashes.iter().filter(|pair| pair[1] == component);
        feature.set("quantity", f64::from(self.quantity));
        feature.set("carrier_mass", self.masses(partners).reduce(f64::max));
        feature.set("is_base", insertion.is_base);
        feature.set("is_trapped", insertion.is_trapped);
        feature.set("is_seated", insertion.members.iter().any(is_seated));
        feature.set("within", insertion.within.map(|group| self.name(group)));
        feature.set("dissolved", dissolved);
        feature.set("mating_direction", insertion.direction);
        feature.set("mating_components", self.names(partners.iter().copied()));
        feature.set("overlaps", self.names(clashes.map(|pair| pair[0])));
    }

    /// Sets the facts about shafts and holes. `fits` are those that this insertion makes.
    fn set_fit_facts(&self, feature: &mut Feature, insertion: &Insertion, fits: &[&Fit]) {
        let (facts, graph) = (self.facts, self.facts.graph);
        let (component, members) = (insertion.component, &insertion.members);
        // A sub-assembly has a number, but no role or fits of its own.
        let role = graph.roles.get(component).copied();
        let own_fits = || role.into_iter().flat_map(|_| graph.fits_of(component));
        let has_bought_shaft = |fit: &&Fit| graph.roles[fit.shaft.0] != Role::Made;
        let made_now = fits.iter().copied();
        let guides: IndexSet<_> = (made_now.clone().filter(has_bought_shaft))
            .map(|fit| fit.shaft.0)
            .filter(|shaft| !members.contains(shaft))
            .collect();
        // Each fit is checked once: with its bought shaft, or else with the later of its two parts.
        let checked = own_fits()
            .filter(|fit| has_bought_shaft(fit) && fit.shaft.0 == component)
            .chain(made_now.clone().filter(|fit| !has_bought_shaft(fit)));
        let engagement = |fit: &Fit| facts.engagement(fit, members);
        feature.set("guides", self.names(guides));
        feature.set("engagements", checked.map(engagement).collect::<Value>());
        feature.set("entered", made_now.map(engagement).collect::<Value>());
        let conditions = (!insertion.is_base).then(|| conditions(facts, insertion));
        feature.set("conditions", conditions.flatten());
        if role == Some(Role::Nut) {
            let shaft = own_fits().next().map(|fit| &facts.occurrences[fit.shaft.0]);
            let screw = shaft.filter(|shaft| shaft.part.is_none());
            feature.set("screw", screw.map(|screw| screw.feature.clone()));
        }
    }

    /// The parts' features that no gauge can reach after this insertion: those that it joins, and
    /// those that it covers.
    fn hidden_features(&self, insertion: &Insertion, joins: &[FeatureId]) -> Vec<FeatureId> {
        if insertion.is_base {
            return Vec::new();
        }
        let (facts, members, partners) = (self.facts, &insertion.members, &insertion.partners);
        let mut hidden = facts.covered_features(members, partners);
        hidden.extend(facts.covered_features(partners, members));
        hidden.extend(joins.iter().filter(|&&id| id < facts.first_id));
        hidden
    }
}
