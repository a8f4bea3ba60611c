//! Describes what must hold as a component goes in: spatial relations, nested in `and` and `or`.

use indexmap::IndexSet;

use super::joint_facts::JointFacts;
use super::joint_graph::contact_sides;
use super::precedence::Insertion;
use crate::analysis::{Contact, Fit};
use crate::geometry::CONTACT_TOLERANCE;
use crate::import::part::FaceName;
use crate::model::{Feature, Value};

/// The name of a relation, and the two surfaces that it is between.
type Relation = (&'static str, [String; 2]);

/// A feature of the class `condition`, unless the insertion makes no joint.
pub fn conditions(facts: &JointFacts<'_>, insertion: &Insertion) -> Option<Feature> {
    let (graph, members, partners) = (facts.graph, &insertion.members, &insertion.partners);
    let wall = |side| facts.surface_name(side, FaceName::Wall);
    let fits = graph.fits_between(members, partners);
    let entering = fits.iter().map(|fit| {
        let relation = if goes_through(facts, fit) {
            "through"
        } else {
            "inside"
        };
        (relation, [wall(fit.shaft), wall(fit.hole)])
    });
    let adjacent = |contact: &Contact| {
        let own = usize::from(!members.contains(&contact.components[0]));
        let name =
            |end: usize| facts.surface_name(contact_sides(contact)[end], contact.faces[end].face);
        ("adjacent", [own, 1 - own].map(name))
    };
    let contacts = graph.contacts_between(members, partners);
    let touching = contacts.into_iter().map(adjacent);
    // Holes that a later shaft goes through must line up with the partners' holes for that shaft.
    let later_fits = members
        .iter()
        .flat_map(|&member| graph.fits_of(member))
        .filter(|fit| !members.contains(&fit.shaft.0) && !partners.contains(&fit.shaft.0));
    let aligned = later_fits.flat_map(|own| {
        let theirs = graph
            .fits_of(own.shaft.0)
            .filter(|fit| fit.shaft == own.shaft && partners.contains(&fit.hole.0));
        theirs.map(|fit| ("aligned", [wall(own.hole), wall(fit.hole)]))
    });
    let mut all = simple_conditions(facts, entering.chain(touching));
    let mut aligned = simple_conditions(facts, aligned);
    // A fit leaves the component free only to turn, so aligning any one pair of holes aligns them
    // all. Without a fit, every pair must be aligned.
    if fits.is_empty() {
        all.append(&mut aligned);
    }
    all.extend(combine(facts, "or", aligned));
    combine(facts, "and", all)
}

/// One condition for each distinct relation.
fn simple_conditions(
    facts: &JointFacts<'_>,
    relations: impl Iterator<Item = Relation>,
) -> Vec<Feature> {
    let condition = |(relation, [first, second]): Relation| {
        let words = match relation {
            "adjacent" => "against",
            "aligned" => "in line with",
            other => other,
        };
        Feature::new(facts.tables.known.condition)
            .with("relation", relation)
            .with("label", format!("{first} {words} {second}"))
            .with("between", Value::from_iter([first, second]))
    };
    let distinct: IndexSet<_> = relations.collect();
    distinct.into_iter().map(condition).collect()
}

/// Joins conditions with `and` or `or`. A single condition stays as it is.
fn combine(facts: &JointFacts<'_>, relation: &str, mut operands: Vec<Feature>) -> Option<Feature> {
    if operands.len() < 2 {
        return operands.pop();
    }
    let bracketed = |operand: &Feature| {
        if operand.get("of").is_none() {
            operand.label().to_owned()
        } else {
            format!("({})", operand.label())
        }
    };
    let labels: Vec<_> = operands.iter().map(bracketed).collect();
    Some(
        Feature::new(facts.tables.known.condition)
            .with("relation", relation)
            .with("label", labels.join(&format!(" {relation} ")))
            .with("of", Value::from_iter(operands)),
    )
}

/// Whether the shaft of a fit comes out at the far end of its hole.
fn goes_through(facts: &JointFacts<'_>, fit: &Fit) -> bool {
    let hole = facts.graph.placed[fit.hole.0].shape.facts(fit.hole.1);
    let enters_next_hole = || {
        let mut fits = facts.graph.fits_of(fit.shaft.0);
        fits.any(|next| {
            next.shaft == fit.shaft && next.start > fit.start + fit.length - CONTACT_TOLERANCE
        })
    };
    hole.exit.is_some()
        && fit.recessed < fit.length - CONTACT_TOLERANCE
        && (fit.length > hole.depth - CONTACT_TOLERANCE || enters_next_hole())
}
