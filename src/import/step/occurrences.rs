//! Unfolds the product structure into distinct solids and the places where they occur.

use glam::DAffine3;
use rustc_hash::{FxHashMap, FxHashSet};

use super::entity::{Entity, Records};
use super::refusal::Refusal;
use super::structure::{Member, Structure};
use super::{Occurrence, products, shells, units};

const MAX_OCCURRENCES: usize = 2000;
const MAX_FACES: usize = 100_000;

/// A distinct solid or watertight shell, before its geometry is built.
pub struct Body<'a> {
    pub name: String,
    pub number: Option<String>,
    pub solid: Entity<'a>,
    /// The representation context that gives its units.
    pub context: Option<Entity<'a>>,
    /// The entity number of its product definition.
    pub product: Option<u64>,
    /// Whether it is one shell of a surface model that has open ones too.
    pub has_open_shells: bool,
}

impl Body<'_> {
    pub fn is_inch(&self) -> bool {
        (self.context.and_then(units::length_unit)).is_some_and(units::is_inch)
    }
}

#[derive(Default)]
pub struct Layout<'a> {
    pub name: String,
    pub bodies: Vec<Body<'a>>,
    pub occurrences: Vec<Occurrence>,
    pub warnings: Vec<String>,
}

pub fn lay_out<'a>(records: &'a Records, default_name: &str) -> Result<Layout<'a>, Refusal> {
    let structure = Structure::read(records)?;
    let mut roots = records.all("product_definition");
    roots.retain(|&root| structure.count(root) > 0 && !products::is_component(root));
    let unnamed = Label {
        name: default_name.to_owned(),
        number: None,
        product: None,
    };
    let mut unfolding = Unfolding {
        structure: &structure,
        layout: Layout::default(),
        parts: FxHashMap::default(),
    };
    let (label, members) = match roots[..] {
        [] => (unnamed, solids_without_products(records)?),
        [root] => (unnamed.within(root), structure.members(root)),
        _ => (
            unnamed,
            roots
                .iter()
                .map(|&root| Member::Component(root, DAffine3::IDENTITY))
                .collect(),
        ),
    };
    check_size(
        records,
        members.iter().map(|member| structure.count_of(member)),
    )?;
    unfolding.add(&label, &members, &[], DAffine3::IDENTITY);

    let Unfolding {
        mut layout, parts, ..
    } = unfolding;
    let names = distinct(layout.bodies.iter().map(|body| body.name.clone()).collect());
    for (body, name) in layout.bodies.iter_mut().zip(names) {
        if body.context.and_then(units::length_unit).is_none() {
            layout
                .warnings
                .push(format!("`{name}` states no length unit, so mm is assumed"));
        }
        body.name = name;
    }
    layout.warnings.extend(structure.left_out(records));
    for solid in records.all("manifold_solid_brep") {
        if products::is_solid(solid) && !parts.contains_key(&solid.id()) {
            layout.warnings.push(format!(
                "the solid {solid} belongs to no product and is left out"
            ));
        }
    }
    layout.name = label.name;
    Ok(layout)
}

/// Every solid, or else every watertight shell, of a file in which no product has one.
fn solids_without_products(records: &Records) -> Result<Vec<Member<'_>>, Refusal> {
    let contexts = records.all("global_unit_assigned_context");
    let mut items: Vec<_> = (records.all("manifold_solid_brep").into_iter())
        .filter(|&solid| products::is_solid(solid))
        .map(|solid| (solid, solid))
        .collect();
    if items.is_empty() {
        for surfaces in records.all("shell_based_surface_model") {
            let (watertight, _) = shells::of_surface_model(surfaces);
            items.extend(watertight.into_iter().map(|shell| (shell, surfaces)));
        }
    }
    let members: Vec<_> = (items.into_iter())
        .map(|(solid, item)| {
            let context = (item.users("representation", "items"))
                .find_map(|holder| holder.link("context_of_items"));
            Member::Solid(solid, context.or(contexts.first().copied()))
        })
        .collect();
    if members.is_empty() {
        return Err(lack_of_solids(records));
    }
    Ok(members)
}

fn lack_of_solids(records: &Records) -> Refusal {
    let items = records.all("geometric_representation_item");
    if items.iter().any(|&item| products::is_mesh(item)) {
        Refusal::new("it has only a mesh, and no solid with exact faces")
            .help("export the original model as a solid (B-rep), not tessellated or faceted")
    } else if items.iter().any(|item| item.is("surface")) {
        Refusal::new("it has only surfaces, and no solid")
            .help("knit the surfaces into a solid in the CAD system, and export again")
    } else {
        Refusal::new("it has no solid")
            .help("export solid bodies, with all components of an assembly in the one file")
    }
}

fn check_size(records: &Records, counts: impl Iterator<Item = usize>) -> Result<(), Refusal> {
    let excess = if counts.fold(0, usize::saturating_add) > MAX_OCCURRENCES {
        format!("{MAX_OCCURRENCES} occurrences of parts")
    } else if records.all("face_surface").len() > MAX_FACES {
        format!("{MAX_FACES} faces")
    } else {
        return Ok(());
    };
    Err(
        Refusal::new(format!("it has more than the limit of {excess}"))
            .help("export fewer or simpler parts to one file"),
    )
}

/// The product that solids take their names from.
#[derive(Clone)]
struct Label {
    name: String,
    number: Option<String>,
    product: Option<u64>,
}

impl Label {
    /// The label of `node`, which inherits what it does not state.
    fn within(&self, node: Entity) -> Self {
        if !node.is("product_definition") {
            return self.clone();
        }
        let (name, number) = products::label(node).unwrap_or_else(|| (self.name.clone(), None));
        Self {
            name,
            number,
            product: Some(node.id()),
        }
    }
}

struct Unfolding<'s, 'a> {
    structure: &'s Structure<'a>,
    layout: Layout<'a>,
    /// The index of each solid's body, by entity number.
    parts: FxHashMap<u64, usize>,
}

impl<'a> Unfolding<'_, 'a> {
    fn add(&mut self, label: &Label, members: &[Member<'a>], path: &[String], at: DAffine3) {
        let labels: Vec<_> = (members.iter())
            .map(|member| match member {
                Member::Solid(..) => label.clone(),
                Member::Component(node, _) => label.within(*node),
            })
            .collect();
        let names = distinct(labels.iter().map(|label| label.name.clone()).collect());
        for ((member, label), name) in members.iter().zip(&labels).zip(names) {
            let mut path = path.to_vec();
            // A product's only solid is that product, and needs no name of its own.
            if path.is_empty() || !matches!(members, [Member::Solid(..)]) {
                path.push(name);
            }
            match *member {
                Member::Solid(solid, context) => {
                    let part = self.part(solid, context, label);
                    self.layout.occurrences.push(Occurrence {
                        path,
                        part,
                        placement: at,
                    });
                }
                Member::Component(node, placement) => {
                    self.add(label, &self.structure.members(node), &path, at * placement);
                }
            }
        }
    }

    fn part(&mut self, solid: Entity<'a>, context: Option<Entity<'a>>, label: &Label) -> usize {
        *self.parts.entry(solid.id()).or_insert_with(|| {
            let Label {
                name,
                number,
                product,
            } = label.clone();
            self.layout.bodies.push(Body {
                has_open_shells: product
                    .is_some_and(|product| self.structure.has_open_shells(product)),
                name,
                number,
                solid,
                context,
                product,
            });
            self.layout.bodies.len() - 1
        })
    }
}

/// Numbers the names that are repeated, avoiding those that are taken.
fn distinct(names: Vec<String>) -> Vec<String> {
    let mut taken = FxHashSet::default();
    let mut last_numbers: FxHashMap<_, _> = (names.iter())
        .filter(|name| !taken.insert((*name).clone()))
        .map(|name| (name.clone(), 0))
        .collect();
    let number = |name: String| {
        let Some(last) = last_numbers.get_mut(&name) else {
            return name;
        };
        loop {
            *last += 1;
            let numbered = format!("{name}_{last}");
            if taken.insert(numbered.clone()) {
                return numbered;
            }
        }
    };
    names.into_iter().map(number).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_repeated_names_are_numbered() {
        let names = ["nut", "bolt", "nut", "nut_2"].map(String::from);
        assert_eq!(distinct(names.into()), ["nut_1", "bolt", "nut_3", "nut_2"]);
    }
}
