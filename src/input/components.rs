//! Turning placed parts into components: design features that know their joints.

use std::f64::consts::FRAC_PI_4;
use std::sync::Arc;

use super::assembly::Occurrence;
use super::draft::Draft;
use super::facts::face_name;
use super::joints::{Entrance, Kind, Layout, ends, other};
use super::pattern::tidy;
use super::{Component, Loader, Product};
use crate::model::{Axes, Feature, FeatureId, Units, Value};
use crate::shape::{FaceName, FaceRef, Fit, Placed, overlaps};
use crate::tables::{Phase, Tables};

/// One side of a joint: a component and, if it is made, one of its features.
type Side = (usize, usize);

/// Enters the parts and then the components, and returns those in an order that works.
pub(super) fn add(
    product: &mut Product,
    mut drafts: Vec<Draft>,
    mut occurrences: Vec<Occurrence>,
    loader: &mut Loader<'_>,
) -> Vec<Component> {
    let tables = loader.tables;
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
    let kinds: Vec<_> = occurrences.iter().map(kind_of).collect();
    let layout = Layout::new(&placed, &kinds);
    note_mates(&layout, &occurrences, &mut drafts, &product.name);
    for (index, draft) in drafts.into_iter().enumerate() {
        product.add_part(
            draft,
            occurrences
                .iter()
                .filter(|occurrence| occurrence.part == Some(index))
                .count(),
            loader,
        );
    }

    let scene = Scene {
        product,
        occurrences: &occurrences,
        layout: &layout,
        kinds: &kinds,
        first: product.graph.next_id(),
        tables,
    };
    let holders: Vec<_> = (0..occurrences.len())
        .map(|component| scene.holding_fit(component).map(|fit| fit.hole.0))
        .collect();
    let entrances = layout.entrances(&holders);
    let clashes = scene.clashes(&placed);
    let mut described: Vec<_> = entrances
        .iter()
        .map(|entrance| (entrance.component, scene.describe(entrance, &clashes)))
        .collect();
    let components = entrances
        .iter()
        .zip(&described)
        .map(|(entrance, (_, (_, joins)))| Component {
            feature: scene.id(entrance.component),
            joins: joins.clone(),
            after: entrance
                .after
                .iter()
                .map(|&earlier| scene.id(earlier))
                .collect(),
        });
    let components: Vec<_> = components.collect();
    let pairs: Vec<_> = mated_sides(&layout)
        .map(|sides| sides.map(|side| scene.feature_id(side)))
        .collect();

    described.sort_by_key(|(component, _)| *component);
    let name = Arc::clone(&product.name);
    for (_, (feature, joins)) in described {
        let id = product.add_drawn(&name, feature);
        joins
            .into_iter()
            .for_each(|joined| product.joints.join(id, joined));
    }
    pairs
        .into_iter()
        .for_each(|[a, b]| product.joints.join(a, b));
    components
}

fn kind_of(occurrence: &Occurrence) -> Kind {
    match occurrence.part {
        Some(_) => Kind::Made,
        None if occurrence.feature.get("fastens").is_true() => Kind::Fastener,
        None => Kind::Insert,
    }
}

/// A value that cannot be worked out stays unknown, and the rule that needs it says so.
fn settle(feature: &mut Feature, phase: Phase, tables: &Tables) {
    tables
        .complete(feature, phase, tables.context(Units::default()))
        .ok();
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
    drafts: &mut [Draft],
    assembly: &str,
) {
    for [(component, feature), (mate, mate_feature)] in
        mated_sides(layout).flat_map(|[a, b]| [[a, b], [b, a]])
    {
        let Some(part) = occurrences[component].part else {
            continue;
        };
        let mate_name = occurrences[mate].feature.name();
        let path = match occurrences[mate].part.map(|part| &drafts[part]) {
            Some(draft) => format!(
                "{}/{}",
                draft.record.name(),
                draft.features[mate_feature].name()
            ),
            None => format!("{assembly}/{mate_name}"),
        };
        let feature = &mut drafts[part].features[feature];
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

struct Scene<'a> {
    product: &'a Product,
    occurrences: &'a [Occurrence],
    layout: &'a Layout<'a>,
    kinds: &'a [Kind],
    /// The id that the first component will get.
    first: FeatureId,
    tables: &'a Tables,
}

impl Scene<'_> {
    fn id(&self, component: usize) -> FeatureId {
        FeatureId(self.first.0 + component)
    }

    fn name(&self, component: usize) -> &str {
        self.occurrences[component].feature.name()
    }

    fn names(&self, components: impl IntoIterator<Item = usize>) -> Value {
        components
            .into_iter()
            .map(|component| self.name(component))
            .collect()
    }

    /// A bought part has no features of its own, and stands for itself.
    fn feature_id(&self, (component, feature): Side) -> FeatureId {
        self.occurrences[component]
            .part
            .map_or(self.id(component), |part| {
                self.product.parts[part].drawn[feature]
            })
    }

    fn feature(&self, side: Side) -> Option<&Arc<Feature>> {
        self.occurrences[side.0]
            .part
            .map(|_| &self.product.graph[self.feature_id(side)].feature)
    }

    fn surface(&self, (component, feature): Side, face: FaceName) -> String {
        match self.feature((component, feature)) {
            Some(feature) => format!(
                "{}/{}",
                self.name(component),
                face_name(
                    feature.name(),
                    face,
                    self.occurrences[component]
                        .part
                        .map_or(&Axes::FILE, |part| &self.product.parts[part].axes)
                )
            ),
            None => self.name(component).to_owned(),
        }
    }

    fn engagement(&self, fit: &Fit, seen_from: usize) -> Feature {
        let hole = self.feature(fit.hole);
        let of_hole = |name| hole.map(|hole| hole.get(name).clone()).unwrap_or_default();
        let shaft = match self.feature(fit.shaft) {
            Some(shaft) => shaft.get("diameter").clone(),
            None => self.occurrences[fit.shaft.0]
                .feature
                .get("standard")
                .link()
                .map(|row| row.get("shank").clone())
                .into(),
        };
        let thread = of_hole("thread");
        let mut engagement = Feature::new(self.tables.known.engagement)
            .with(
                "component",
                self.name(other(ends(fit), seen_from).unwrap_or(seen_from)),
            )
            .with("hole", hole.cloned())
            .with("shaft_diameter", shaft)
            .with(
                "hole_diameter",
                if of_hole("diameter").is_none() {
                    of_hole("width")
                } else {
                    of_hole("diameter")
                },
            )
            .with(
                "thread_depth",
                (!thread.is_none()).then(|| of_hole("depth")),
            )
            .with("thread", thread)
            .with("length", fit.length)
            .with("offset", fit.offset);
        settle(&mut engagement, Phase::Placed, self.tables);
        engagement
    }

    /// The fit that a bought part stays in: its thread, or else its tightest hole.
    fn holding_fit(&self, component: usize) -> Option<&Fit> {
        let grip = |fit: &&Fit| {
            let engagement = self.engagement(fit, component);
            if engagement.get("thread").is_none() {
                engagement.number("most_interference").unwrap_or(f64::MIN)
            } else {
                f64::MAX
            }
        };
        let own = self
            .layout
            .fits
            .iter()
            .filter(|fit| fit.shaft.0 == component && self.kinds[component] != Kind::Made);
        own.max_by(|a, b| grip(a).total_cmp(&grip(b)))
    }

    /// Pairs that share more space than their threads and press fits explain.
    fn clashes(&self, placed: &[Placed<'_>]) -> Vec<[usize; 2]> {
        let explained = |pair: [usize; 2]| -> f64 {
            let fits = self
                .layout
                .fits
                .iter()
                .filter(|fit| other(ends(fit), pair[0]) == Some(pair[1]));
            let ring = |fit: &Fit| {
                let engagement = self.engagement(fit, fit.shaft.0);
                let [shaft, hole] = ["shaft_diameter", "hole_diameter"]
                    .map(|name| engagement.number(name).unwrap_or_default());
                (FRAC_PI_4 * (shaft * shaft - hole * hole).max(0.0) + shaft * fit.offset)
                    * fit.length
            };
            fits.map(ring).sum()
        };
        overlaps(placed)
            .into_iter()
            .filter(|&(pair, volume)| volume > 1.1 * explained(pair))
            .map(|(pair, _)| pair)
            .collect()
    }

    /// The component's feature with all its facts, and the design features that it joins.
    fn describe(&self, entrance: &Entrance, clashes: &[[usize; 2]]) -> (Feature, Vec<FeatureId>) {
        let component = entrance.component;
        let is_base = entrance.after.is_empty();
        let neighbours = self.layout.neighbours(component);
        let partners: Vec<_> = neighbours
            .iter()
            .copied()
            .filter(|other| is_base || entrance.after.contains(other))
            .collect();
        let partner_in = |pair| other(pair, component).filter(|other| partners.contains(other));
        let fits: Vec<_> = self
            .layout
            .fits
            .iter()
            .filter(|fit| partner_in(ends(fit)).is_some())
            .collect();
        let is_guide =
            |fit: &&Fit| fit.shaft.0 != component && self.kinds[fit.shaft.0] != Kind::Made;

        let own_first = |pair: [(Side, FaceName); 2]| {
            if pair[0].0.0 == component {
                pair
            } else {
                [pair[1], pair[0]]
            }
        };
        let as_joint = |fit: &Fit| {
            (
                own_first([(fit.shaft, FaceName::Wall), (fit.hole, FaceName::Wall)]),
                fit.at,
            )
        };
        let seats = self.layout.contacts.iter().filter(|contact| {
            partner_in(contact.components).is_some_and(|other| self.kinds[other] == Kind::Made)
        });
        let seats = seats.map(|contact| {
            let side = |end: usize| {
                let FaceRef { feature, face } = contact.faces[end];
                ((contact.components[end], feature), face)
            };
            (own_first([side(0), side(1)]), contact.at)
        });
        let joint = self
            .holding_fit(component)
            .map(as_joint)
            .into_iter()
            .chain(seats)
            .chain(fits.iter().map(|fit| as_joint(fit)))
            .next();

        let mut feature = self.occurrences[component]
            .feature
            .clone()
            .with("is_base", is_base)
            .with("is_trapped", entrance.is_trapped)
            .with("mating_direction", entrance.direction)
            .with(
                "mating_location",
                tidy(joint.map_or(
                    self.occurrences[component].placement.translation,
                    |(_, at)| at,
                )),
            )
            .with(
                "mating_surfaces",
                joint
                    .iter()
                    .flat_map(|(sides, _)| sides.map(|(side, face)| self.surface(side, face)))
                    .collect::<Value>(),
            )
            .with("mating_components", self.names(partners.iter().copied()))
            .with(
                "overlaps",
                self.names(
                    clashes
                        .iter()
                        .filter_map(|&pair| partner_of(pair, component)),
                ),
            );
        if let Some(([(own, face), (mate, _)], _)) = joint {
            feature.set(
                "side_normals",
                if let FaceName::Side(normal) = face {
                    Some(Value::from_iter([normal]))
                } else {
                    None
                },
            );
            // The side that a bought part mates with is still a made one.
            feature.set("side", self.feature(own).cloned());
            feature.set("mate", self.feature(mate).or(self.feature(own)).cloned());
        }
        if !is_base {
            feature.set(
                "guides",
                self.names(fits.iter().copied().filter(is_guide).map(|fit| fit.shaft.0)),
            );
            feature.set(
                "engagements",
                self.layout
                    .fits
                    .iter()
                    .filter(|fit| self.is_own(fit, component, &partners))
                    .map(|fit| self.engagement(fit, component))
                    .collect::<Value>(),
            );
        }
        settle(&mut feature, Phase::Placed, self.tables);
        let entered = fits
            .iter()
            .filter(|_| !is_base)
            .flat_map(|fit| [fit.shaft, fit.hole]);
        let mut joins: Vec<_> = joint
            .iter()
            .flat_map(|(sides, _)| sides.map(|(side, _)| side))
            .chain(entered)
            .map(|side| self.feature_id(side))
            .collect();
        joins.sort();
        joins.dedup();
        (feature, joins)
    }

    /// A bought part answers for all of its fits; of two made parts, the later one does.
    fn is_own(&self, fit: &Fit, component: usize, partners: &[usize]) -> bool {
        match self.kinds[fit.shaft.0] {
            Kind::Made => {
                other(ends(fit), component).is_some_and(|other| partners.contains(&other))
            }
            _ => fit.shaft.0 == component,
        }
    }
}

/// Each pair is reported once, by its later member.
fn partner_of([a, b]: [usize; 2], component: usize) -> Option<usize> {
    (a.max(b) == component).then_some(a.min(b))
}
