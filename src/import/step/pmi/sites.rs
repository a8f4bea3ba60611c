//! Follows an annotation through its shape aspects to faces of solids.

use std::cell::OnceCell;
use std::collections::BTreeSet;

use rustc_hash::{FxHashMap, FxHashSet};

use super::contact;
use crate::import::step::entity::Entity;
use crate::import::step::geometry::ExactSolid;
use crate::import::step::occurrences::Body;
use crate::import::step::units::scale_of;

/// What an annotation applies to. Bodies are indices.
#[derive(Default)]
pub struct Site {
    /// Each face with its body.
    faces: BTreeSet<(usize, u64)>,
    /// The bodies that it covers whole, if it has no faces.
    whole: Vec<usize>,
    /// It names something, whether or not that was found on a solid.
    pub has_items: bool,
    /// It is the sketch of a thread on its faces, so its diameter is not theirs.
    pub is_thread: bool,
}

impl Site {
    pub fn whole(bodies: Vec<usize>) -> Self {
        Self {
            whole: bodies,
            ..Self::default()
        }
    }

    pub fn has_faces(&self) -> bool {
        !self.faces.is_empty()
    }

    pub fn bodies(&self) -> BTreeSet<usize> {
        if self.has_faces() {
            self.faces.iter().map(|&(body, _)| body).collect()
        } else {
            self.whole.iter().copied().collect()
        }
    }

    pub fn faces_of(&self, body: usize) -> Vec<u64> {
        let faces = self.faces.range((body, 0)..=(body, u64::MAX));
        faces.map(|&(_, face)| face).collect()
    }
}

/// The bodies of a file, and their geometry.
pub struct Solids<'a> {
    bodies: &'a [Body<'a>],
    shapes: &'a [ExactSolid],
    /// By entity number, the faces that a face or an edge stands for. Most files never need it.
    topology: OnceCell<FxHashMap<u64, Vec<(usize, u64)>>>,
}

impl<'a> Solids<'a> {
    pub fn new(bodies: &'a [Body<'a>], shapes: &'a [ExactSolid]) -> Self {
        Self {
            bodies,
            shapes,
            topology: OnceCell::new(),
        }
    }

    /// The bodies of the product that an annotation, aspect or property belongs to.
    pub fn of_product<'e>(&self, entity: Entity<'e>) -> Vec<usize> {
        const TOWARDS_PRODUCT: [&str; 5] = [
            "of_shape",
            "applies_to",
            "relating_shape_aspect",
            "toleranced_shape_aspect",
            "definition",
        ];
        // The longest way is from a property by a tolerance, a dimension, an aspect and a shape.
        const MAX_STEPS: usize = 8;
        if self.bodies.len() == 1 {
            return vec![0];
        }
        let step = |from: &Entity<'e>| TOWARDS_PRODUCT.iter().find_map(|name| from.link(name));
        let product = std::iter::successors(Some(entity), step)
            .take(MAX_STEPS)
            .find(|owner| owner.is("product_definition"))
            .map(Entity::id);
        (0..self.bodies.len())
            .filter(|&index| product.is_some() && self.bodies[index].product == product)
            .collect()
    }

    /// Where all of `targets` are: shape aspects, dimensions, or products and their shapes.
    pub fn site<'e>(&self, targets: impl IntoIterator<Item = Entity<'e>>) -> Site {
        let mut site = Site::default();
        let mut helpers = Vec::new();
        let mut open = Vec::from_iter(targets);
        let mut seen = FxHashSet::default();
        while let Some(target) = open.pop() {
            if !seen.insert(target.id()) {
                continue;
            }
            if target.is("product_definition_shape") || target.is("product_definition") {
                site.whole.extend(self.of_product(target));
                continue;
            }
            let items = identified(target);
            open.extend(constituents(target, items.is_empty()));
            for (item, scale) in items {
                site.has_items = true;
                if let Some(faces) = self.faces_of(item) {
                    site.faces.extend(faces);
                } else if let Some(body) = self
                    .bodies
                    .iter()
                    .position(|body| body.solid.id() == item.id())
                {
                    site.whole.push(body);
                } else {
                    helpers.push((target, item, scale));
                }
            }
        }
        // Beside real faces, construction geometry only shows an axis or the like.
        if !site.has_faces() {
            for (aspect, item, scale) in helpers {
                self.add_helper(&mut site, &self.of_product(aspect), item, scale);
            }
        }
        site
    }

    /// Adds the faces of `bodies` that a piece of construction geometry stands for.
    fn add_helper(&self, site: &mut Site, bodies: &[usize], item: Entity, scale: f64) {
        if contact::is_sketched_cylinder(item) {
            site.is_thread = true;
        } else if let Some(face) = contact::face_under(
            item,
            scale,
            bodies.iter().map(|&body| (body, &self.shapes[body])),
        ) {
            site.faces.insert(face);
            return;
        }
        for &body in bodies {
            let faces = contact::threaded_faces(item, scale, &self.shapes[body]);
            site.faces
                .extend(faces.into_iter().map(|face| (body, face)));
        }
    }

    fn faces_of(&self, item: Entity) -> Option<&Vec<(usize, u64)>> {
        let item = (item
            .link("edge_element")
            .or_else(|| item.link("face_element")))
        .unwrap_or(item);
        self.topology
            .get_or_init(|| index(self.shapes))
            .get(&item.id())
    }
}

fn index(shapes: &[ExactSolid]) -> FxHashMap<u64, Vec<(usize, u64)>> {
    let mut topology = FxHashMap::<_, Vec<_>>::default();
    for (body, shape) in shapes.iter().enumerate() {
        for (face, &own) in shape.face_ids.iter().enumerate() {
            let edges = shape.kernel.face_edges(face).into_iter();
            for id in edges.map(|edge| shape.edge_ids[edge]).chain([own]) {
                topology.entry(id).or_default().push((body, own));
            }
        }
    }
    topology
}

/// The geometric items that an aspect names itself, each with its length unit in mm.
fn identified(aspect: Entity) -> Vec<(Entity, f64)> {
    let mut items = Vec::new();
    let usages = aspect.users("item_identified_representation_usage", "definition");
    // Associations with a draughting model point at the callout, not at the part.
    for usage in usages.filter(|usage| !usage.is("draughting_model_item_association")) {
        let scale = usage.link("used_representation").map_or(1.0, scale_of);
        items.extend(usage.links("identified_item").map(|item| (item, scale)));
    }
    if items.is_empty() {
        // Placed datum targets, and aspects in older files, have a shape of their own instead.
        let shapes = (aspect.users("property_definition", "definition"))
            .filter(|property| !property.text("name").contains("validation"))
            .flat_map(Entity::representations)
            .filter(|representation| representation.is("shape_representation"));
        for shape in shapes {
            let geometric = shape
                .links("items")
                .filter(|item| item.is("geometric_representation_item"));
            items.extend(geometric.map(|item| (item, scale_of(shape))));
        }
    }
    items
}

/// The aspects that `target` is made of. `is_bare` says that it names no item itself.
fn constituents(target: Entity, is_bare: bool) -> Vec<Entity> {
    let ends = [
        "applies_to",
        "relating_shape_aspect",
        "related_shape_aspect",
    ];
    let mut found: Vec<_> = ends.iter().filter_map(|end| target.link(end)).collect();
    let under_target = target.users(
        "feature_for_datum_target_relationship",
        "related_shape_aspect",
    );
    found.extend(under_target.filter_map(|link| link.link("relating_shape_aspect")));
    if is_bare || target.is("composite_shape_aspect") {
        let others = [
            "dimensional_location",
            "feature_for_datum_target_relationship",
            "shape_defining_relationship",
        ];
        let members = (target.users("shape_aspect_relationship", "relating_shape_aspect"))
            .filter(|link| !others.iter().any(|kind| link.is(kind)))
            .filter_map(|link| link.link("related_shape_aspect"));
        // Some writers put the faces of a datum feature on its datum, so that is a member too.
        found.extend(members);
    }
    found
}
