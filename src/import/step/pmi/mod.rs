//! Reads semantic annotations (PMI), as the CAx-IF recommended practices for AP242 lay them out.
//!
//! Each annotation is read alone, so a bad one costs only a sentence in `unread`. `haecceity` has
//! a reader too, but it needs a second build of the geometry and drops what does not conform.

mod contact;
mod datums;
mod dimensions;
mod properties;
mod sites;
mod threads;
mod tolerances;

use super::entity::{Entity, Records};
use super::geometry::ExactSolid;
use super::occurrences::Body;
use super::units::Amount;
use super::{Annotations, guard};
use sites::{Site, Solids};

/// The annotations of one body.
#[derive(Default)]
pub struct Annotated {
    pub annotations: Annotations,
    /// How many more of its lengths are in inches than in other units.
    inch_lead: isize,
}

impl Annotated {
    pub fn is_inch(&self) -> bool {
        self.inch_lead > 0
    }

    fn count_unit(&mut self, length: Amount) {
        self.inch_lead += if length.is_inch { 1 } else { -1 };
    }
}

/// The error completes a sentence about the annotation, such as `has no value`.
type Outcome<T = ()> = Result<T, &'static str>;

const NO_FACE: &str = "refers to no face of a solid";

/// An entity type, what messages call it, and what reads it.
type Kind = (
    &'static str,
    &'static str,
    fn(&mut Reader, Entity) -> Outcome,
);

const KINDS: [Kind; 6] = [
    ("dimensional_size", "dimension", dimensions::read),
    ("dimensional_location", "dimension", dimensions::read),
    (
        "geometric_tolerance",
        "geometric tolerance",
        tolerances::read,
    ),
    ("datum", "datum", datums::read),
    ("thread", "thread", threads::read),
    ("turned_knurl", "knurl", |_, _| Err("is not supported")),
];

/// Reads the annotations of each body. `shapes` has their geometry, in the same order.
pub fn read(records: &Records, bodies: &[Body], shapes: &[ExactSolid]) -> Vec<Annotated> {
    let mut reader = Reader {
        solids: Solids::new(bodies, shapes),
        parts: bodies.iter().map(|_| Annotated::default()).collect(),
    };
    let mut is_semantic = false;
    for (kind, noun, read) in KINDS {
        for entity in records.all(kind) {
            is_semantic = true;
            reader.attempt(entity, noun, read);
        }
    }
    properties::read_all(&mut reader, records);
    let drawn = ["draughting_callout", "annotation_occurrence"];
    if !is_semantic
        && let Some(&first) = drawn.map(|kind| records.all(kind)).iter().flatten().next()
    {
        reader.report(
            first,
            "and the other annotations are only drawn, with no values to read",
        );
    }
    reader.parts
}

struct Reader<'a> {
    solids: Solids<'a>,
    parts: Vec<Annotated>,
}

impl Reader<'_> {
    fn attempt(&mut self, entity: Entity, noun: &str, read: fn(&mut Reader, Entity) -> Outcome) {
        let outcome = guard::catch(|| Ok(read(self, entity)));
        if let Err(fault) = outcome.unwrap_or(Err("made the reader fail")) {
            self.report(entity, &format!("is a {noun} that {fault}"));
        }
    }

    /// Tells the first body of the annotation's product what was not read.
    fn report(&mut self, entity: Entity, predicate: &str) {
        let index = self.solids.of_product(entity).first().copied().unwrap_or(0);
        if let Some(part) = self.parts.get_mut(index) {
            (part.annotations.unread).push(format!("#{} {predicate}", entity.id()));
        }
    }

    /// Calls `add` for each body that has faces of `site`, or with no faces for each that it
    /// covers whole.
    fn share(&mut self, site: &Site, add: impl Fn(&mut Annotated, Vec<u64>)) -> Outcome {
        let bodies = site.bodies();
        for &index in &bodies {
            add(&mut self.parts[index], site.faces_of(index));
        }
        if bodies.is_empty() {
            Err(NO_FACE)
        } else {
            Ok(())
        }
    }
}

/// The items of all representations of a property.
fn items(property: Entity) -> impl Iterator<Item = Entity> {
    (property.representations()).flat_map(|representation| representation.links("items"))
}

/// The items of all properties of `owner`.
fn parameters(owner: Entity) -> impl Iterator<Item = Entity> {
    owner
        .users("property_definition", "definition")
        .flat_map(items)
}

fn named<'a>(items: &[Entity<'a>], name: &str) -> Option<Entity<'a>> {
    items.iter().copied().find(|item| item.says("name", name))
}
