//! Which components touch, fit into and block which.

use std::cell::RefCell;
use std::rc::Rc;

use glam::DVec3;
use rustc_hash::FxHashMap;

use crate::analysis::{Contact, Fit, Placed, blockers, cylinder_fits, plane_contacts};

/// How a component takes part in its joints, in the order in which such components come out.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Kind {
    Nut,
    Screw,
    Washer,
    Made,
    /// Stays in its tightest hole, and guides the parts that slide over it.
    Pin,
}

impl Kind {
    pub fn is_ring(self) -> bool {
        matches!(self, Self::Nut | Self::Washer)
    }
}

/// A direction that can be compared.
pub type Heading = [i64; 3];

/// A component, and the way that it comes.
type Approach = (usize, Heading);

pub fn heading(direction: DVec3) -> Heading {
    (direction * 1e5).round().as_i64vec3().to_array()
}

pub struct Layout<'a> {
    pub placed: &'a [Placed<'a>],
    pub kinds: Vec<Kind>,
    /// The largest first.
    pub contacts: Vec<Contact>,
    /// In their order along each shaft.
    pub fits: Vec<Fit>,
    /// For each component, its indices into those two.
    joints: Vec<[Vec<usize>; 2]>,
    blockers: RefCell<FxHashMap<Approach, Rc<[usize]>>>,
}

impl<'a> Layout<'a> {
    pub fn new(placed: &'a [Placed<'a>], kinds: Vec<Kind>) -> Self {
        let mut contacts = plane_contacts(placed);
        contacts.sort_by(|a, b| b.area.total_cmp(&a.area));
        let mut fits = cylinder_fits(placed);
        // A head, nut or washer may lie in a counterbore, but that is no joint.
        fits.retain(|fit| {
            kinds[fit.shaft.0] == Kind::Made || (fit.shaft.1 == 0 && !kinds[fit.shaft.0].is_ring())
        });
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
        let mut joints = vec![[Vec::new(), Vec::new()]; placed.len()];
        for (index, contact) in contacts.iter().enumerate() {
            contact
                .components
                .into_iter()
                .for_each(|end| joints[end][0].push(index));
        }
        for (index, fit) in fits.iter().enumerate() {
            ends(fit)
                .into_iter()
                .for_each(|end| joints[end][1].push(index));
        }
        Self {
            placed,
            kinds,
            contacts,
            fits,
            joints,
            blockers: RefCell::default(),
        }
    }

    pub fn contacts_of(&self, component: usize) -> impl Iterator<Item = &Contact> {
        self.joints[component][0]
            .iter()
            .map(|&index| &self.contacts[index])
    }

    pub fn fits_of(&self, component: usize) -> impl Iterator<Item = &Fit> {
        self.joints[component][1]
            .iter()
            .map(|&index| &self.fits[index])
    }

    /// The components that touch this one, some of them twice.
    pub fn neighbours(&self, component: usize) -> impl Iterator<Item = usize> {
        let pairs = self
            .contacts_of(component)
            .map(|contact| contact.components);
        pairs
            .chain(self.fits_of(component).map(ends))
            .filter_map(move |pair| other(pair, component))
    }

    /// What a component would run into as it comes along `direction` to its place.
    pub fn blockers(&self, component: usize, direction: DVec3) -> Rc<[usize]> {
        let mut known = self.blockers.borrow_mut();
        Rc::clone(
            known
                .entry((component, heading(direction)))
                .or_insert_with(|| blockers(self.placed, component, direction).into()),
        )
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
