//! The joint graph (or liaison graph) of an assembly: which components touch on flat faces, which
//! fit into each other, and which block each other's paths.

use std::cell::RefCell;
use std::rc::Rc;

use glam::DVec3;
use rustc_hash::FxHashMap;

use super::Occurrence;
use crate::analysis::{Contact, Fit, Placed, blockers, cylinder_fits, plane_contacts};

/// How a component takes part in its joints, which follows from its shape and whether it fastens.
/// Its place in the order of assembly comes from the tables instead.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    /// A made part or a sub-assembly.
    Made,
    /// A bought shaft that does not fasten. It stays in its tightest hole.
    Pin,
    /// A bought shaft that fastens.
    Screw,
    /// A bought ring that does not fasten.
    Washer,
    /// A bought ring that fastens.
    Nut,
}

impl Role {
    pub fn of(occurrence: &Occurrence) -> Self {
        let standard = occurrence.feature.get("standard").link();
        let has_bore = standard.is_some_and(|row| !row.get("bore").is_none());
        let fastens = occurrence.feature.get("fastens").is_true();
        match (occurrence.part, fastens, has_bore) {
            (Some(_), ..) => Self::Made,
            (None, true, true) => Self::Nut,
            (None, true, false) => Self::Screw,
            (None, false, true) => Self::Washer,
            (None, false, false) => Self::Pin,
        }
    }

    pub fn is_bought_ring(self) -> bool {
        matches!(self, Self::Nut | Self::Washer)
    }

    pub fn is_bought_shaft(self) -> bool {
        matches!(self, Self::Pin | Self::Screw)
    }

    pub fn fastens(self) -> bool {
        matches!(self, Self::Nut | Self::Screw)
    }
}

/// One side of a joint: the index of a component, and that of one of its features.
pub type JointSide = (usize, usize);

/// A direction rounded to five decimals, so that directions that differ only by rounding errors
/// make the same key.
pub type DirectionKey = [i64; 3];

pub fn direction_key(direction: DVec3) -> DirectionKey {
    (direction * 1e5).round().as_i64vec3().to_array()
}

/// A component and the direction in which it moves.
type Motion = (usize, DirectionKey);

/// Components are named by their index in `placed`.
pub struct JointGraph<'a> {
    pub placed: &'a [Placed<'a>],
    pub roles: Vec<Role>,
    /// Sorted by area, the largest first.
    contacts: Vec<Contact>,
    /// Sorted by their position along the shaft.
    fits: Vec<Fit>,
    /// For each component, the indices of its contacts and of its fits.
    contacts_by_component: Vec<Vec<usize>>,
    fits_by_component: Vec<Vec<usize>>,
    /// Finding what blocks a motion is expensive, so each answer is kept.
    blockers: RefCell<FxHashMap<Motion, Rc<[usize]>>>,
}

impl<'a> JointGraph<'a> {
    pub fn new(placed: &'a [Placed<'a>], roles: Vec<Role>) -> Self {
        let mut contacts = plane_contacts(placed);
        contacts.sort_by(|a, b| b.area.total_cmp(&a.area));
        let mut fits = joining_fits(placed, &roles);
        fits.sort_by(|a, b| a.start.total_cmp(&b.start));
        let contact_ends = contacts.iter().map(|contact| contact.components);
        Self {
            placed,
            roles,
            contacts_by_component: by_component(placed.len(), contact_ends),
            fits_by_component: by_component(placed.len(), fits.iter().map(ends)),
            contacts,
            fits,
            blockers: RefCell::default(),
        }
    }

    pub fn contacts_of(&self, component: usize) -> impl Iterator<Item = &Contact> {
        self.contacts_by_component[component]
            .iter()
            .map(|&index| &self.contacts[index])
    }

    pub fn fits_of(&self, component: usize) -> impl Iterator<Item = &Fit> {
        self.fits_by_component[component]
            .iter()
            .map(|&index| &self.fits[index])
    }

    pub fn contacts_between(&self, own: &[usize], others: &[usize]) -> Vec<&Contact> {
        let of = |&member: &usize| {
            self.contacts_of(member).filter(move |contact| {
                other_end(contact.components, member).is_some_and(|end| others.contains(&end))
            })
        };
        own.iter().flat_map(of).collect()
    }

    pub fn fits_between(&self, own: &[usize], others: &[usize]) -> Vec<&Fit> {
        let of = |&member: &usize| {
            self.fits_of(member).filter(move |fit| {
                other_end(ends(fit), member).is_some_and(|end| others.contains(&end))
            })
        };
        own.iter().flat_map(of).collect()
    }

    /// The two sides of every contact and every fit.
    pub fn mated_sides(&self) -> impl Iterator<Item = [JointSide; 2]> {
        let contacts = self.contacts.iter().map(contact_sides);
        contacts.chain(self.fits.iter().map(|fit| [fit.shaft, fit.hole]))
    }

    /// The components that touch this one. Each comes once for every joint that it has with it.
    pub fn neighbours(&self, component: usize) -> impl Iterator<Item = usize> {
        let pairs = self
            .contacts_of(component)
            .map(|contact| contact.components);
        pairs
            .chain(self.fits_of(component).map(ends))
            .filter_map(move |pair| other_end(pair, component))
    }

    /// The components that this one would run into as it moves along `direction` to its place.
    pub fn blockers(&self, component: usize, direction: DVec3) -> Rc<[usize]> {
        let mut known = self.blockers.borrow_mut();
        Rc::clone(
            known
                .entry((component, direction_key(direction)))
                .or_insert_with(|| blockers(self.placed, component, direction).into()),
        )
    }
}

/// The cylinders in holes that really join two components.
fn joining_fits(placed: &[Placed<'_>], roles: &[Role]) -> Vec<Fit> {
    let mut fits = cylinder_fits(placed);
    // A screw's head, a nut or a washer may lie in a counterbore, but that is not a joint. Of a
    // bought part only the shank counts, which is its first feature.
    fits.retain(|fit| {
        let (component, feature) = fit.shaft;
        roles[component] == Role::Made || (feature == 0 && roles[component].is_bought_shaft())
    });
    // A shaft in a bush does not touch the hole that the bush sits in.
    let has_bush_between = |fit: &Fit| {
        let mut alongside = fits.iter().filter(|inner| {
            inner.shaft == fit.shaft
                && inner.start < fit.start + fit.length
                && fit.start < inner.start + inner.length
        });
        alongside.any(|inner| {
            fits.iter()
                .any(|outer| outer.shaft.0 == inner.hole.0 && outer.hole == fit.hole)
        })
    };
    let direct = fits.iter().filter(|fit| !has_bush_between(fit));
    direct.cloned().collect()
}

/// For each component, the indices of the pairs that it is in.
fn by_component(count: usize, pairs: impl Iterator<Item = [usize; 2]>) -> Vec<Vec<usize>> {
    let mut indices = vec![Vec::new(); count];
    for (index, pair) in pairs.enumerate() {
        for component in pair {
            indices[component].push(index);
        }
    }
    indices
}

pub fn contact_sides(contact: &Contact) -> [JointSide; 2] {
    [0, 1].map(|end| (contact.components[end], contact.faces[end].feature))
}

/// The component with the shaft, and the one with the hole.
pub fn ends(fit: &Fit) -> [usize; 2] {
    [fit.shaft.0, fit.hole.0]
}

/// The other component of a pair, if `component` is in it.
pub fn other_end([a, b]: [usize; 2], component: usize) -> Option<usize> {
    (a == component)
        .then_some(b)
        .or((b == component).then_some(a))
}
