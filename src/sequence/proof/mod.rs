//! Proving that no plan is cheaper, with one exact search or with one for each itinerary.
//!
//! An *itinerary* is the order in which a plan visits machines, and a *leg* is one such visit. The
//! bound is weakest where it has to guess the itinerary. Once a good plan is known, few are cheap
//! enough to matter, and searching each on its own is far quicker than searching all at once.

mod confine;
mod itineraries;

use std::cell::OnceCell;

use self::itineraries::itineraries;
use super::exact::Exact;
use super::feasible::Route;
use super::model::{Model, NEVER};
use super::problem::Cost;

/// The searches stop for good when their states take this many bytes.
const MEMORY: usize = 512 << 20;
/// Shorter proofs are over before a split would pay.
const FIRST_SPLIT: u64 = 1_000_000;
/// The search cannot be stopped during a split, so that must not take long.
const LONGEST_SPLIT: u64 = 20_000_000;
/// The work after which the search with the lowest bound is picked anew.
const TURN: u64 = 20_000;

/// A lower bound that rises until it meets the best plan.
pub struct Proof<'a> {
    model: &'a Model,
    route: &'a Route,
    /// Keeps the itineraries' models, which the searches borrow.
    itineraries: &'a OnceCell<Vec<Model>>,
    /// If some plan costs less than `to_beat`, one of these can reach a cheapest plan.
    searches: Vec<Exact<'a>>,
    to_beat: Cost,
    /// The bound and the expansions of the searches that have been dropped.
    floor: Cost,
    expanded: u64,
    /// The sum of all work allowed, and the work done.
    granted: u64,
    spent: u64,
    /// The work at which to try a split next.
    split_due: u64,
}

impl<'a> Proof<'a> {
    /// `route` is any valid plan, and `itineraries` is empty.
    pub fn new(model: &'a Model, route: &'a Route, itineraries: &'a OnceCell<Vec<Model>>) -> Self {
        Self {
            model,
            route,
            itineraries,
            searches: vec![Exact::new(model, route)],
            to_beat: NEVER,
            floor: 0,
            expanded: 0,
            granted: 0,
            spent: 0,
            split_due: FIRST_SPLIT,
        }
    }

    /// No plan costs less.
    pub fn lower_bound(&self) -> Cost {
        let bounds = self.searches.iter().map(Exact::lower_bound);
        bounds
            .fold(NEVER, Cost::min)
            .max(self.floor)
            .min(self.to_beat)
    }

    /// Whether the searches are within their limits on size and memory.
    pub fn can_go_on(&self) -> bool {
        Exact::takes(self.model) && self.searches.iter().map(Exact::bytes).sum::<usize>() <= MEMORY
    }

    /// Whether each itinerary has a search of its own.
    pub fn is_split(&self) -> bool {
        self.itineraries.get().is_some()
    }

    pub fn expanded(&self) -> u64 {
        self.expanded + self.searches.iter().map(Exact::expanded).sum::<u64>()
    }

    /// Searches on for about `work`, and returns the best plan that it finds below `to_beat`.
    pub fn advance(&mut self, work: u64, to_beat: Cost) -> Option<Route> {
        self.to_beat = self.to_beat.min(to_beat);
        self.granted += work;
        if self.spent >= self.split_due {
            self.split_due = self.spent + self.spent / 2;
            self.split(self.spent.min(LONGEST_SPLIT));
        }
        let mut best = None;
        while self.spent < self.granted && self.lower_bound() < self.to_beat {
            let turn = TURN.min(self.granted - self.spent);
            self.spent += turn;
            let weakest = self
                .searches
                .iter_mut()
                .min_by_key(|search| search.lower_bound())?;
            if let Some(route) = weakest.advance(turn, self.to_beat) {
                self.to_beat = weakest.lower_bound();
                best = Some(route);
            }
        }
        best.and_then(|route| self.in_whole_model(&route))
    }

    /// Replaces the one search by one for each itinerary, if those can be listed within `work`.
    pub fn split(&mut self, work: u64) {
        let (model, route) = (self.model, self.route);
        // Legs cannot tell stages apart, nor close a chain.
        let is_plain = model.stages == 1 && model.jobs.iter().all(|job| job.chains.len() == 1);
        if is_plain
            && !self.is_split()
            && let Some(models) = itineraries(model, route, self.to_beat, work)
        {
            (self.floor, self.expanded) = (self.lower_bound(), self.expanded());
            let models = self.itineraries.get_or_init(|| models);
            self.searches = models
                .iter()
                .map(|model| Exact::new(model, route))
                .collect();
        }
    }

    fn in_whole_model(&self, route: &Route) -> Option<Route> {
        let steps = route.iter().map(|&(op, taken)| {
            let mut choices = self.model.ops[op].choices.iter();
            Some((op, *choices.find(|choice| choice.mode == taken.mode)?))
        });
        steps.collect()
    }
}
