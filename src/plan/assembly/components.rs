//! Turning placed parts into components: design features that know their joints.

use std::sync::Arc;

use indexmap::IndexSet;

use super::Occurrence;
use super::conditions::conditions;
use super::disassembly::Rules;
use super::joints::{Scene, Side, settle};
use super::layout::{Kind, Layout, ends};
use super::order::{Entrance, Order};
use crate::analysis::{AnalysedPart, Fit, Placed};
use crate::geometry::tidy_vector;
use crate::import::part::FaceName;
use crate::model::{Feature, FeatureId, Value};
use crate::plan::{Component, Mate, Product, Solid};
use crate::source::Diagnostic;
use crate::tables::{Phase, Tables};

/// Enters the parts and then the components, and returns those in an order that works, with their mates.
pub fn add(
    product: &mut Product,
    mut parts: Vec<AnalysedPart>,
    mut occurrences: Vec<Occurrence>,
    quantity: u32,
    tables: &Tables,
    errors: &mut Vec<Diagnostic>,
) -> (Vec<Component>, Vec<Mate>) {
    for occurrence in &mut occurrences {
        settle(&mut occurrence.feature, Phase::Written, tables);
    }
    let placed: Vec<_> = occurrences
        .iter()
        .map(|occurrence| Placed {
            shape: &occurrence.shape,
            placement: occurrence.placement,
        })
        .collect();
    let layout = Layout::new(&placed, occurrences.iter().map(kind_of).collect());
    note_mates(&layout, &occurrences, &mut parts, &product.name);
    for (index, part) in parts.into_iter().enumerate() {
        let count = occurrences
            .iter()
            .filter(|occurrence| occurrence.part == Some(index))
            .count();
        product.add_part(part, quantity as usize * count, tables, errors);
    }

    let scene = Scene {
        product,
        occurrences: &occurrences,
        layout: &layout,
        first: product.graph.next_id(),
        tables,
    };
    let mut tools = IndexSet::from([""]);
    let tool = |component: usize| {
        let is_by_hand = layout.kinds[component] == Kind::Washer;
        tools
            .insert_full(if is_by_hand {
                ""
            } else {
                occurrences[component].feature.text("standard")
            })
            .0
    };
    let rules = Rules {
        layout: &layout,
        holders: (0..occurrences.len())
            .map(|component| scene.holder(component))
            .collect(),
        tools: (0..occurrences.len()).map(tool).collect(),
    };
    let names: Vec<_> = (0..occurrences.len())
        .map(|component| scene.name(component))
        .collect();
    let order = Order::new(&rules, &names);
    let describer = Describer {
        scene: &scene,
        order: &order,
        clashes: scene.clashes(),
        quantity,
    };
    let (components, mut features): (Vec<_>, Vec<_>) = order
        .entrances
        .iter()
        .map(|entrance| describer.describe(entrance))
        .unzip();
    let mates = mated_sides(&layout)
        .map(|sides| sides.map(|side| (scene.id(side.0), scene.feature_id(side))))
        .collect();
    let mut pairs: Vec<_> = mated_sides(&layout)
        .map(|sides| sides.map(|side| scene.feature_id(side)))
        .collect();
    pairs.extend(components.iter().flat_map(|component| {
        component
            .joins
            .iter()
            .map(|&joined| [component.feature, joined])
    }));

    features.sort_by_key(|(id, _)| *id);
    let name = Arc::clone(&product.name);
    for (_, feature) in features {
        product.add_drawn(&name, feature);
    }
    pairs
        .into_iter()
        .for_each(|[a, b]| product.joints.join(a, b));
    (components, mates)
}

fn kind_of(occurrence: &Occurrence) -> Kind {
    let has_bore = occurrence
        .feature
        .get("standard")
        .link()
        .is_some_and(|row| !row.get("bore").is_none());
    match (
        occurrence.part,
        occurrence.feature.get("fastens").is_true(),
        has_bore,
    ) {
        (Some(_), ..) => Kind::Made,
        (None, true, true) => Kind::Nut,
        (None, true, false) => Kind::Screw,
        (None, false, true) => Kind::Washer,
        (None, false, false) => Kind::Pin,
    }
}

fn mated_sides<'a>(layout: &'a Layout<'_>) -> impl Iterator<Item = [Side; 2]> + 'a {
    let contacts = layout
        .contacts
        .iter()
        .map(|contact| [0, 1].map(|end| (contact.components[end], contact.faces[end].feature)));
    contacts.chain(layout.fits.iter().map(|fit| [fit.shaft, fit.hole]))
}

/// Records the paper's concurrent parameters on the parts' own features.
fn note_mates(
    layout: &Layout<'_>,
    occurrences: &[Occurrence],
    parts: &mut [AnalysedPart],
    assembly: &str,
) {
    for [(component, feature), (mate, mate_feature)] in
        mated_sides(layout).flat_map(|[a, b]| [[a, b], [b, a]])
    {
        let Some(part) = occurrences[component].part else {
            continue;
        };
        let mate_name = occurrences[mate].feature.name();
        let path = match occurrences[mate].part.map(|part| &parts[part]) {
            Some(part) => format!(
                "{}/{}",
                part.record.name(),
                part.features[mate_feature].name()
            ),
            None => format!("{assembly}/{mate_name}"),
        };
        let feature = &mut parts[part].features[feature];
        for (attribute, name) in [
            ("mating_features", path.as_str()),
            ("mating_components", mate_name),
        ] {
            if !feature.texts(attribute).any(|known| known == name) {
                feature.set(
                    attribute,
                    feature.texts(attribute).chain([name]).collect::<Value>(),
                );
            }
        }
    }
}

struct Describer<'a> {
    scene: &'a Scene<'a>,
    order: &'a Order,
    clashes: Vec<[usize; 2]>,
    quantity: u32,
}

impl Describer<'_> {
    fn name(&self, component: usize) -> &str {
        match component.checked_sub(self.scene.occurrences.len()) {
            Some(group) => &self.order.groups[group],
            None => self.scene.name(component),
        }
    }

    fn names(&self, components: impl IntoIterator<Item = usize>) -> Value {
        components
            .into_iter()
            .map(|component| self.name(component))
            .collect()
    }

    fn describe(&self, entrance: &Entrance) -> (Component, (FeatureId, Feature)) {
        let (
            scene,
            Entrance {
                component,
                members,
                partners,
                ..
            },
        ) = (self.scene, entrance);
        let occurrence = scene.occurrences.get(*component);
        let mut feature = occurrence.map_or_else(
            || self.sub_assembly(entrance),
            |occurrence| occurrence.feature.clone(),
        );
        let mut joins = self.note_joint(entrance, &mut feature);
        let fits = if entrance.is_base {
            Vec::new()
        } else {
            scene.fits_between(members, partners)
        };
        joins.extend(
            fits.iter()
                .flat_map(|fit| [fit.shaft, fit.hole])
                .map(|side| scene.feature_id(side)),
        );
        joins.sort();
        joins.dedup();

        // A bought shaft answers for all of its fits; of two made parts, the later one does.
        let is_bought = |fit: &&Fit| scene.layout.kinds[fit.shaft.0] != Kind::Made;
        let guides: IndexSet<_> = fits
            .iter()
            .copied()
            .filter(is_bought)
            .map(|fit| fit.shaft.0)
            .filter(|shaft| !members.contains(shaft))
            .collect();
        let own_shank = occurrence
            .into_iter()
            .flat_map(|_| scene.layout.fits_of(*component))
            .filter(|fit| is_bought(fit) && fit.shaft.0 == *component);
        let answered = own_shank.chain(fits.iter().copied().filter(|fit| !is_bought(fit)));
        // Each pair that overlaps is reported once, by its later member.
        let overlaps = self
            .clashes
            .iter()
            .filter(|pair| pair[1] == *component)
            .map(|pair| pair[0]);
        let dissolved = self
            .order
            .dissolved
            .iter()
            .filter(|unit| unit.members.contains(component));
        let mut feature = feature
            .with("quantity", f64::from(self.quantity))
            .with(
                "carrier_mass",
                partners
                    .iter()
                    .filter_map(|&partner| scene.occurrences.get(partner)?.feature.number("mass"))
                    .reduce(f64::max),
            )
            .with("is_base", entrance.is_base)
            .with("is_trapped", entrance.is_trapped)
            .with(
                "is_seated",
                members
                    .iter()
                    .any(|&member| scene.layout.contacts_of(member).next().is_some()),
            )
            .with("within", entrance.within.map(|group| self.name(group)))
            .with(
                "dissolved",
                dissolved
                    .filter_map(|unit| unit.name.as_deref())
                    .collect::<Value>(),
            )
            .with("mating_direction", entrance.direction)
            .with("mating_components", self.names(partners.iter().copied()))
            .with("overlaps", self.names(overlaps))
            .with("guides", self.names(guides))
            .with(
                "engagements",
                answered
                    .map(|fit| scene.engagement(fit, members))
                    .collect::<Value>(),
            )
            .with(
                "entered",
                fits.iter()
                    .map(|fit| scene.engagement(fit, members))
                    .collect::<Value>(),
            )
            .with(
                "conditions",
                (!entrance.is_base)
                    .then(|| conditions(scene, entrance))
                    .flatten(),
            );
        if occurrence.is_some() && scene.layout.kinds[*component] == Kind::Nut {
            let shaft = scene
                .layout
                .fits_of(*component)
                .next()
                .map(|fit| &scene.occurrences[fit.shaft.0]);
            feature.set(
                "screw",
                shaft
                    .filter(|shaft| shaft.part.is_none())
                    .map(|screw| screw.feature.clone()),
            );
        }
        settle(&mut feature, Phase::Placed, scene.tables);

        let mut hides = if entrance.is_base {
            Vec::new()
        } else {
            [
                scene.covered(members, partners),
                scene.covered(partners, members),
                joins.clone(),
            ]
            .concat()
        };
        hides.retain(|&id| id < scene.first);
        let id = scene.id(*component);
        let solid = occurrence.map(|occurrence| Solid {
            part: occurrence.part,
            shape: Arc::clone(&occurrence.shape),
            placement: occurrence.placement,
        });
        let after = entrance
            .after
            .iter()
            .map(|&earlier| scene.id(earlier))
            .collect();
        (
            Component {
                feature: id,
                joins,
                hides,
                after,
                within: entrance.within.map(|group| scene.id(group)),
                solid,
            },
            (id, feature),
        )
    }

    fn sub_assembly(&self, entrance: &Entrance) -> Feature {
        let masses = entrance
            .members
            .iter()
            .filter_map(|&member| self.scene.occurrences[member].feature.number("mass"));
        Feature::new(self.scene.tables.known.sub_assembly)
            .with("name", self.name(entrance.component))
            .with("components", self.names(entrance.members.iter().copied()))
            .with("mass", masses.sum::<f64>())
    }

    /// Sets the facts of the joint that carries a component, and returns its two sides.
    fn note_joint(&self, entrance: &Entrance, feature: &mut Feature) -> Vec<FeatureId> {
        let (
            scene,
            Entrance {
                members, partners, ..
            },
        ) = (self.scene, entrance);
        let as_joint = |fit: &Fit| {
            (
                [(fit.shaft, FaceName::Wall), (fit.hole, FaceName::Wall)],
                fit.at,
            )
        };
        let seats = scene
            .contacts_between(members, partners)
            .into_iter()
            .map(|contact| {
                (
                    [0, 1].map(|end| {
                        (
                            (contact.components[end], contact.faces[end].feature),
                            contact.faces[end].face,
                        )
                    }),
                    contact.at,
                )
            });
        let holding = members
            .first()
            .filter(|_| members.len() == 1)
            .and_then(|&only| scene.holding_fit(only));
        let holding = holding.filter(|fit| ends(fit).iter().any(|end| partners.contains(end)));
        let mut joints: Vec<_> = holding
            .into_iter()
            .map(as_joint)
            .chain(seats)
            .chain(
                scene
                    .fits_between(members, partners)
                    .into_iter()
                    .map(as_joint),
            )
            .collect();
        for (sides, _) in joints
            .iter_mut()
            .filter(|(sides, _)| !members.contains(&sides[0].0.0))
        {
            sides.reverse();
        }
        let with_made_part = joints
            .iter()
            .find(|([_, (mate, _)], _)| scene.feature(*mate).is_some());
        let Some(&(sides @ [(own, face), (mate, _)], at)) = with_made_part.or(joints.first())
        else {
            feature.set(
                "mating_location",
                tidy_vector(scene.occurrences[members[0]].placement.translation),
            );
            feature.set("mating_surfaces", Value::from_iter(None::<Value>));
            return Vec::new();
        };
        feature.set("mating_location", tidy_vector(at));
        feature.set(
            "mating_surfaces",
            Value::from_iter(sides.map(|(side, face)| scene.surface(side, face))),
        );
        if let FaceName::Side(normal) = face {
            feature.set("side_normals", Value::from_iter([normal]));
        }
        // The side that a bought part mates with is still a made one.
        feature.set("side", scene.feature(own).cloned());
        feature.set("mate", scene.feature(mate).or(scene.feature(own)).cloned());
        sides.map(|(side, _)| scene.feature_id(side)).into()
    }
}
