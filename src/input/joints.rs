//! Which components carry which, and an order in which they can go together.
//!
//! The order is found by taking the assembly apart: each round removes a component that has a free
//! way out and that nothing still there depends on.

use glam::DVec3;
use rustc_hash::FxHashMap;

use super::pattern::tidy;
use crate::shape::{Contact, Fit, Placed, blockers, cylinder_fits, plane_contacts};

/// How a component takes part in its joints.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Kind {
    /// Comes out first.
    Fastener,
    Made,
    /// Stays in its tightest hole, and guides the parts that slide over it.
    Insert,
}

/// One step of putting the assembly together.
#[derive(Clone, Debug)]
pub struct Entrance {
    pub component: usize,
    pub direction: DVec3,
    pub after: Vec<usize>,
    pub is_trapped: bool,
}

pub struct Layout<'a> {
    placed: &'a [Placed<'a>],
    kinds: &'a [Kind],
    pub contacts: Vec<Contact>,
    pub fits: Vec<Fit>,
}

impl<'a> Layout<'a> {
    pub fn new(placed: &'a [Placed<'a>], kinds: &'a [Kind]) -> Self {
        let mut contacts = plane_contacts(placed);
        contacts.sort_by(|a, b| b.area.total_cmp(&a.area));
        let mut fits = cylinder_fits(placed);
        // A screw's head may lie in a counterbore, but that is no joint.
        fits.retain(|fit| kinds[fit.shaft.0] == Kind::Made || fit.shaft.1 == 0);
        // A shaft in a bush does not touch the hole that the bush sits in.
        let all = fits.clone();
        let is_sleeved = |fit: &Fit| {
            let mut sleeves = all.iter().filter(|inner| {
                inner.shaft == fit.shaft
                    && inner.start < fit.start + fit.length
                    && fit.start < inner.start + inner.length
            });
            sleeves.any(|inner| {
                all.iter()
                    .any(|outer| outer.shaft.0 == inner.hole.0 && outer.hole == fit.hole)
            })
        };
        fits.retain(|fit| !is_sleeved(fit));
        fits.sort_by(|a, b| a.start.total_cmp(&b.start));
        Self {
            placed,
            kinds,
            contacts,
            fits,
        }
    }

    /// The components that touch this one.
    pub fn neighbours(&self, component: usize) -> Vec<usize> {
        let pairs = self
            .contacts
            .iter()
            .map(|contact| contact.components)
            .chain(self.fits.iter().map(ends));
        let mut found: Vec<_> = pairs.filter_map(|pair| other(pair, component)).collect();
        found.sort_unstable();
        found.dedup();
        found
    }

    /// The steps, base first. `holder` is the component that each bought one is fixed in.
    pub fn entrances(&self, holder: &[Option<usize>]) -> Vec<Entrance> {
        let count = self.placed.len();
        let size = |component: usize| {
            (
                self.kinds[component] == Kind::Made,
                self.placed[component].shape.volume(),
            )
        };
        let base = (0..count)
            .rev()
            .max_by(|&a, &b| {
                size(a)
                    .partial_cmp(&size(b))
                    .unwrap_or(std::cmp::Ordering::Equal)
            })
            .unwrap_or(0);
        let neighbours: Vec<_> = (0..count)
            .map(|component| self.neighbours(component))
            .collect();
        let carriers: Vec<Vec<usize>> = (0..count)
            .map(|component| match holder[component] {
                Some(holder) => vec![holder],
                None => neighbours[component]
                    .iter()
                    .copied()
                    .filter(|&other| holder[other] != Some(component))
                    .collect(),
            })
            .collect();
        let mut waiting: Vec<_> = (0..count)
            .rev()
            .filter(|&component| component != base)
            .collect();
        waiting.sort_by_key(|&component| self.kinds[component]);
        let mut present = vec![true; count];
        let mut known_blockers = FxHashMap::default();
        let mut steps = Vec::new();
        while !waiting.is_empty() {
            let carried = count_carried(base, &carriers, &present);
            let free = waiting
                .iter()
                .enumerate()
                .find_map(|(position, &component)| {
                    present[component] = false;
                    let is_spare = count_carried(base, &carriers, &present) + 1 >= carried;
                    let ways = if is_spare {
                        self.ways_in(component, &present)
                    } else {
                        Vec::new()
                    };
                    let way = ways.into_iter().find(|&way| {
                        let key = (component, way.to_array().map(f64::to_bits));
                        let in_the_way: &Vec<_> = known_blockers
                            .entry(key)
                            .or_insert_with(|| blockers(self.placed, component, way));
                        self.slides(component, way, &present)
                            && in_the_way.iter().all(|&other| !present[other])
                    });
                    present[component] = true;
                    Some((position, way?))
                });
            let component = waiting.remove(free.map_or(0, |(position, _)| position));
            present[component] = false;
            let direction =
                free.map_or_else(|| self.ways_in(component, &present)[0], |(_, way)| way);
            let in_the_way = known_blockers
                .get(&(component, direction.to_array().map(f64::to_bits)))
                .cloned()
                .unwrap_or_default();
            let mut after: Vec<_> = neighbours[component]
                .iter()
                .copied()
                .filter(|&other| present[other])
                .collect();
            if self.kinds[component] == Kind::Fastener {
                // Pins locate the parts before screws clamp them.
                let locates = |pin: &usize| {
                    self.kinds[*pin] == Kind::Insert
                        && neighbours[*pin]
                            .iter()
                            .filter(|part| neighbours[component].contains(part))
                            .count()
                            > 1
                };
                after.extend((0..count).filter(|&other| present[other]).filter(locates));
            }
            if after.is_empty() {
                after.push(base);
            }
            steps.push((
                Entrance {
                    component,
                    direction,
                    after,
                    is_trapped: free.is_none(),
                },
                in_the_way,
            ));
        }
        let direction = steps
            .last()
            .map_or(DVec3::NEG_Z, |(step, _)| step.direction);
        steps.push((
            Entrance {
                component: base,
                direction,
                after: Vec::new(),
                is_trapped: false,
            },
            Vec::new(),
        ));
        steps.reverse();
        // Whatever would be in a component's way has to come after it.
        for earlier in 0..steps.len() {
            let (component, in_the_way) = (
                steps[earlier].0.component,
                std::mem::take(&mut steps[earlier].1),
            );
            for (later, _) in steps[earlier + 1..]
                .iter_mut()
                .filter(|(later, _)| in_the_way.contains(&later.component))
            {
                later.after.push(component);
            }
        }
        steps.into_iter().map(|(step, _)| step).collect()
    }

    /// Directions to try, the most natural first. There is always one.
    fn ways_in(&self, component: usize, present: &[bool]) -> Vec<DVec3> {
        let own_axis = tidy(self.placed[component].placement.transform_vector3(DVec3::Z)) + 0.0;
        match self.kinds[component] {
            Kind::Fastener => return vec![own_axis],
            Kind::Insert => return vec![own_axis, 0.0 - own_axis],
            Kind::Made => {}
        }
        let seats = self.contacts.iter().filter(|contact| {
            other(contact.components, component).is_some_and(|other| present[other])
        });
        let onto_seats = seats.map(|contact| {
            if contact.components[0] == component {
                contact.normal
            } else {
                -contact.normal
            }
        });
        let along_fits = self.fits_of(component, present).flat_map(|fit| {
            // Either end may do, and from above is the way that needs no turning over.
            let down = if fit.axis.z > 0.0 {
                -fit.axis
            } else {
                fit.axis
            };
            [down, -down]
        });
        let square = [
            DVec3::NEG_Z,
            DVec3::X,
            DVec3::NEG_X,
            DVec3::Y,
            DVec3::NEG_Y,
            DVec3::Z,
        ];
        onto_seats
            .chain(along_fits)
            .chain(square)
            .map(|way| tidy(way) + 0.0)
            .collect()
    }

    fn fits_of(&self, component: usize, present: &[bool]) -> impl Iterator<Item = &Fit> {
        self.fits
            .iter()
            .filter(move |fit| other(ends(fit), component).is_some_and(|other| present[other]))
    }

    /// Whether its shafts and holes let it move this way. Nothing slides over a screw.
    fn slides(&self, component: usize, way: DVec3, present: &[bool]) -> bool {
        self.fits_of(component, present).all(|fit| {
            fit.axis.dot(way).abs() > 1.0 - 1e-6
                && (fit.shaft.0 == component || self.kinds[fit.shaft.0] != Kind::Fastener)
        })
    }
}

pub fn ends(fit: &Fit) -> [usize; 2] {
    [fit.shaft.0, fit.hole.0]
}

/// The other one of a pair, if `component` is in it.
pub fn other([a, b]: [usize; 2], component: usize) -> Option<usize> {
    (a == component)
        .then_some(b)
        .or((b == component).then_some(a))
}

/// How many of the components present are carried by the base, directly or through others.
fn count_carried(base: usize, carriers: &[Vec<usize>], present: &[bool]) -> usize {
    let mut carried = vec![false; present.len()];
    carried[base] = true;
    let mut count = 1;
    loop {
        let before = count;
        for component in 0..present.len() {
            if present[component]
                && !carried[component]
                && carriers[component].iter().any(|&carrier| carried[carrier])
            {
                carried[component] = true;
                count += 1;
            }
        }
        if count == before {
            return count;
        }
    }
}
