//! What must hold as a component goes in: spatial relations, nested in `and` and `or`.

use indexmap::IndexSet;

use super::joints::Scene;
use super::order::Entrance;
use crate::analysis::Fit;
use crate::geometry::SEATED;
use crate::import::part::FaceName;
use crate::model::{Feature, Value};

type Relation = (&'static str, [String; 2]);

pub fn conditions(scene: &Scene<'_>, entrance: &Entrance) -> Option<Feature> {
    let Entrance {
        members, partners, ..
    } = entrance;
    let wall = |side| scene.surface(side, FaceName::Wall);
    let fits = scene.fits_between(members, partners);
    let entering = fits.iter().map(|fit| {
        (
            if goes_through(scene, fit) {
                "through"
            } else {
                "inside"
            },
            [wall(fit.shaft), wall(fit.hole)],
        )
    });
    let touching = scene
        .contacts_between(members, partners)
        .into_iter()
        .map(|contact| {
            let own = usize::from(!members.contains(&contact.components[0]));
            (
                "adjacent",
                [own, 1 - own].map(|end| {
                    scene.surface(
                        (contact.components[end], contact.faces[end].feature),
                        contact.faces[end].face,
                    )
                }),
            )
        });
    // Holes that a later shaft goes through.
    let awaited = members
        .iter()
        .flat_map(|&member| scene.layout.fits_of(member))
        .filter(|fit| !members.contains(&fit.shaft.0) && !partners.contains(&fit.shaft.0));
    let aligned = awaited.flat_map(|own| {
        let theirs = scene
            .layout
            .fits_of(own.shaft.0)
            .filter(|fit| fit.shaft == own.shaft && partners.contains(&fit.hole.0));
        theirs.map(|fit| ("aligned", [wall(own.hole), wall(fit.hole)]))
    });
    let (mut all, mut aligned) = (
        leaves(scene, entering.chain(touching)),
        leaves(scene, aligned),
    );
    // A fit leaves one turn free at most, and any one pair of holes settles that.
    if fits.is_empty() {
        all.append(&mut aligned);
    }
    all.extend(joined(scene, "or", aligned));
    joined(scene, "and", all)
}

fn leaves(scene: &Scene<'_>, relations: impl Iterator<Item = Relation>) -> Vec<Feature> {
    let leaf = |(relation, [first, second]): Relation| {
        let words = match relation {
            "adjacent" => "against",
            "aligned" => "in line with",
            other => other,
        };
        Feature::new(scene.tables.known.condition)
            .with("relation", relation)
            .with("label", format!("{first} {words} {second}"))
            .with("between", Value::from_iter([first, second]))
    };
    relations
        .collect::<IndexSet<_>>()
        .into_iter()
        .map(leaf)
        .collect()
}

fn joined(scene: &Scene<'_>, relation: &str, mut parts: Vec<Feature>) -> Option<Feature> {
    if parts.len() < 2 {
        return parts.pop();
    }
    let said = |part: &Feature| {
        if part.get("of").is_none() {
            part.label().to_owned()
        } else {
            format!("({})", part.label())
        }
    };
    let label = parts
        .iter()
        .map(said)
        .collect::<Vec<_>>()
        .join(&format!(" {relation} "));
    Some(
        Feature::new(scene.tables.known.condition)
            .with("relation", relation)
            .with("label", label)
            .with("of", Value::from_iter(parts)),
    )
}

fn goes_through(scene: &Scene<'_>, fit: &Fit) -> bool {
    let facts = scene.layout.placed[fit.hole.0].shape.facts(fit.hole.1);
    let goes_on = || {
        scene
            .layout
            .fits_of(fit.shaft.0)
            .any(|next| next.shaft == fit.shaft && next.start > fit.start + fit.length - SEATED)
    };
    facts.exit.is_some()
        && fit.recessed < fit.length - SEATED
        && (fit.length > facts.depth - SEATED || goes_on())
}
