//! Reads what each product is made of: its own solids, and other products in their places.

use glam::DAffine3;
use rustc_hash::FxHashSet;

use super::entity::Entity;
use super::refusal::Refusal;
use super::{placement, shells};

const USAGE: &str = "next_assembly_usage_occurrence";

/// One level of the product structure.
pub struct Contents<'a> {
    /// Each solid or watertight shell, with the representation that holds it.
    pub solids: Vec<(Entity<'a>, Entity<'a>)>,
    /// Product definitions, and representations that are repeated without being products.
    pub components: Vec<(Entity<'a>, DAffine3)>,
    /// What it has that cannot be planned, such as `surfaces`.
    pub other_geometry: Option<&'static str>,
    /// It is made of shells and not of solids, and some of those are not watertight.
    pub has_open_shells: bool,
}

pub fn is_component(definition: Entity) -> bool {
    (definition.users(USAGE, "related_product_definition").next()).is_some()
}

/// Whether `item` is a solid with exact faces.
pub fn is_solid(item: Entity) -> bool {
    item.is("manifold_solid_brep") && !item.is("faceted_brep")
}

pub fn is_mesh(item: Entity) -> bool {
    let kinds = [
        "faceted_brep",
        "tessellated_solid",
        "tessellated_shell",
        "tessellated_face",
    ];
    kinds.iter().any(|kind| item.is(kind))
}

/// The name of a product definition, and its number if that says something else.
pub fn label(definition: Entity) -> Option<(String, Option<String>)> {
    let product = definition.link("formation")?.link("of_product")?;
    let mut texts = [product.text("name"), product.text("id")]
        .into_iter()
        .filter(|text| !text.is_empty());
    let name = texts.next()?;
    let number = texts.find(|&number| number != name);
    Some((name.to_owned(), number.map(str::to_owned)))
}

/// Reads a product definition, or a representation that a mapped item repeats.
pub fn contents(node: Entity) -> Result<Contents, Refusal> {
    let mut contents = Contents {
        solids: Vec::new(),
        components: Vec::new(),
        other_geometry: None,
        has_open_shells: false,
    };
    let (mut mapped, mut surface_models) = (Vec::new(), Vec::new());
    let mut seen = FxHashSet::default();
    for holder in representations(node) {
        for item in holder.links("items").filter(|item| seen.insert(item.id())) {
            if is_solid(item) {
                contents.solids.push((item, holder));
            } else if let Some(source) = source_of(item) {
                mapped.push(Mapped {
                    item,
                    holder,
                    source,
                    is_used: false,
                });
            } else if is_mesh(item) {
                contents.other_geometry = Some("a mesh");
            } else if item.is("shell_based_surface_model") || item.is("face_based_surface_model") {
                contents.other_geometry = Some("surfaces");
                surface_models.push((item, holder));
            }
        }
    }
    let mut of_components = FxHashSet::default();
    for usage in node.users(USAGE, "relating_product_definition") {
        let component = usage
            .link("related_product_definition")
            .ok_or_else(|| Refusal::damaged(format!("the component {usage} is not in the file")))?;
        let own = representations(component);
        let placement = place(usage, &own, &mut mapped)?;
        contents.components.push((component, placement));
        of_components.extend(own.iter().map(|representation| representation.id()));
    }
    // Some writers state each component twice, as a usage and as a mapped item.
    mapped.retain(|copy| !of_components.contains(&copy.source.id()));
    for copy in mapped {
        let placement = placement::of_mapped_item(copy.item, copy.holder)?;
        contents.components.push((copy.source, placement));
    }
    // Beside a solid or components, surfaces are only construction geometry.
    if contents.solids.is_empty() && contents.components.is_empty() {
        for (surfaces, holder) in surface_models {
            let (watertight, open) = shells::of_surface_model(surfaces);
            (contents.solids).extend(watertight.into_iter().map(|shell| (shell, holder)));
            contents.has_open_shells |= !open.is_empty();
        }
    }
    Ok(contents)
}

/// A placed copy of the representation `source` within `holder`.
struct Mapped<'a> {
    item: Entity<'a>,
    holder: Entity<'a>,
    source: Entity<'a>,
    is_used: bool,
}

fn source_of(item: Entity) -> Option<Entity> {
    item.link("mapping_source")?.link("mapped_representation")
}

/// Where `usage` puts the component whose representations are `own`.
fn place(usage: Entity, own: &[Entity], mapped: &mut [Mapped]) -> Result<DAffine3, Refusal> {
    let relationship = shapes(usage)
        .flat_map(|shape| {
            shape.users(
                "context_dependent_shape_representation",
                "represented_product_relation",
            )
        })
        .next();
    if let Some(link) = relationship {
        let relationship = (link.link("representation_relation"))
            .ok_or_else(|| Refusal::damaged(format!("the placement {link} is incomplete")))?;
        return placement::of_relationship(relationship, own);
    }
    let is_own = |source: Entity| own.iter().any(|own| own.id() == source.id());
    for holder in shapes(usage).flat_map(Entity::representations) {
        if let Some(item) =
            (holder.links("items")).find(|&item| source_of(item).is_some_and(is_own))
        {
            return placement::of_mapped_item(item, holder);
        }
    }
    let Some(copy) = (mapped.iter_mut()).find(|copy| !copy.is_used && is_own(copy.source)) else {
        return Ok(DAffine3::IDENTITY);
    };
    copy.is_used = true;
    placement::of_mapped_item(copy.item, copy.holder)
}

fn shapes(definition: Entity) -> impl Iterator<Item = Entity> {
    definition.users("product_definition_shape", "definition")
}

/// The representations of a node, and those that are declared to be the same shape.
fn representations(node: Entity) -> Vec<Entity> {
    let mut found: Vec<_> = if node.is("representation") {
        vec![node]
    } else {
        shapes(node).flat_map(Entity::representations).collect()
    };
    let mut seen: FxHashSet<_> = found.iter().map(|known| known.id()).collect();
    let mut next = 0;
    while let Some(&known) = found.get(next) {
        for (near, far) in [("rep_1", "rep_2"), ("rep_2", "rep_1")] {
            let others = (known.users("shape_representation_relationship", near))
                .filter(|&relationship| !places_a_component(relationship))
                .filter_map(|relationship| relationship.link(far));
            found.extend(
                others.filter(|&other| seen.insert(other.id()) && !is_product_shape(other)),
            );
        }
        next += 1;
    }
    found
}

fn places_a_component(relationship: Entity) -> bool {
    let mut contexts = relationship.users(
        "context_dependent_shape_representation",
        "representation_relation",
    );
    relationship.is("representation_relationship_with_transformation") || contexts.next().is_some()
}

/// Products that share a solid are related through it, but do not share the rest of their shapes.
fn is_product_shape(representation: Entity) -> bool {
    (representation.users("shape_definition_representation", "used_representation"))
        .filter_map(|link| link.link("definition")?.link("definition"))
        .any(|owner| owner.is("product_definition"))
}
