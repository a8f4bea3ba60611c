//! Where precedence makes the part enter a machine, setup or station a second time.
//!
//! There are two cases. An op cannot use the present visit to a facility if it waits for an op
//! that cannot be done there. And if an op lies between two that are confined to one facility,
//! doing it anywhere else splits the visit in two. The present visit can stand in for the first.

use super::MOST_OPS;
use super::bits::{BitRows, Bits, words_for};
use crate::sequence::feasible::Route;
use crate::sequence::model::{Config, Facility, Model, NOTHING, OpId};

/// Every estimate looks at every sandwich, so only this many per op are kept.
const SANDWICHES_PER_OP: usize = 4;

/// An op that comes both after and before ops that are confined to a facility.
struct Sandwich {
    op: OpId,
    level: usize,
    facility: Facility,
}

/// A view ahead from one state. A *level* is an index into [`super::model::Place::levels`].
pub struct Outlook<'a> {
    model: &'a Model,
    /// Per op, the ops that come earlier if it is done, whichever chains the other jobs take.
    ancestors: BitRows,
    /// Per facility, the ops that can be done there.
    able: BitRows,
    /// Per facility, the ops that can be done nowhere else.
    confined: BitRows,
    /// Per facility, the other ops that one of those is sure to come after.
    precede: BitRows,
    sandwiches: Vec<Sandwich>,

    rank: u32,
    /// Per level of the present place, the ops that are left and cannot be done there.
    strangers: [Vec<u64>; 3],
    /// Per op and level, the facility whose visit is split if the op is done elsewhere.
    splits: Vec<[Facility; 3]>,
    /// The ops that are left and fall under either case.
    affected: Vec<u64>,
}

impl<'a> Outlook<'a> {
    /// `route` is any valid plan.
    pub fn new(model: &'a Model, route: &Route) -> Self {
        let per_facility = || BitRows::new(model.prices.len(), model.ops.len());
        let affected = vec![0; words_for(model.ops.len())];
        let mut outlook = Self {
            model,
            ancestors: ancestors(model, route),
            able: per_facility(),
            confined: per_facility(),
            precede: per_facility(),
            sandwiches: Vec::new(),
            rank: 0,
            strangers: std::array::from_fn(|_| affected.clone()),
            splits: vec![[NOTHING; 3]; model.ops.len()],
            affected,
        };
        (0..3).for_each(|level| outlook.survey(level));
        outlook
    }

    fn survey(&mut self, level: usize) {
        let model = self.model;
        let mut homes = Vec::with_capacity(model.ops.len());
        for (id, op) in model.ops.iter().enumerate() {
            let mut facilities = op.choices.iter().map(|choice| choice.at.levels()[level]);
            facilities
                .clone()
                .for_each(|facility| self.able.row_mut(facility as usize).add(id));
            let home = facilities
                .next()
                .filter(|&first| facilities.all(|other| other == first));
            home.inspect(|&home| self.confined.row_mut(home as usize).add(id));
            homes.push(home);
        }
        for (id, later) in model.ops.iter().enumerate() {
            let Some(facility) = homes[id] else { continue };
            let (ancestors, row) = (self.ancestors.row(id), facility as usize);
            for op in ancestors
                .common(ancestors)
                .filter(|&op| homes[op] != homes[id])
            {
                let is_sure =
                    model.jobs[later.job].chains.len() == 1 || model.ops[op].job == later.job;
                if is_sure && !self.precede.row(row).has(op) {
                    self.precede.row_mut(row).add(op);
                    if self.sandwiches.len() < SANDWICHES_PER_OP * model.ops.len()
                        && self.ancestors.row(op).meets(self.confined.row(row))
                    {
                        self.sandwiches.push(Sandwich {
                            op,
                            level,
                            facility,
                        });
                    }
                }
            }
        }
    }

    /// Sets the state that the other methods speak of.
    pub fn look_from(&mut self, left: &[u64], here: &Config) {
        self.rank = here.rank;
        for op in self.affected.common(&self.affected) {
            self.splits[op] = [NOTHING; 3];
        }
        self.affected.fill(0);
        for &Sandwich {
            op,
            level,
            facility,
        } in &self.sandwiches
        {
            let confined = self.confined.row(facility as usize);
            if left.has(op)
                && self
                    .ancestors
                    .row(op)
                    .common(left)
                    .any(|first| confined.has(first))
            {
                self.splits[op][level] = facility;
                self.affected.add(op);
            }
        }
        for (level, facility) in here.at.levels().into_iter().enumerate() {
            let able = self.able.row(facility as usize);
            for ((stranger, left), able) in self.strangers[level].iter_mut().zip(left).zip(able) {
                *stranger = if facility == NOTHING { 0 } else { left & !able };
            }
            for op in self.precede.row(facility as usize).common(left) {
                self.splits[op][level] = facility;
                self.affected.add(op);
            }
            if here.rank > 0 || !self.strangers[level].is_clear() {
                for op in able.common(left) {
                    if self.must_leave(op, level) {
                        self.affected.add(op);
                    }
                }
            }
        }
    }

    /// Whether some choice of `op` may bring a second visit.
    pub fn affects(&self, op: OpId) -> bool {
        self.affected.has(op)
    }

    /// Whether the part has to leave its present facility of this level before `op` is done.
    pub fn must_leave(&self, op: OpId, level: usize) -> bool {
        let outranked = level > 0 && self.model.ops[op].rank < self.rank;
        outranked || self.ancestors.row(op).meets(&self.strangers[level])
    }

    /// Per level, the facility that is entered again if `op` is done elsewhere, or nothing.
    pub fn splits(&self, op: OpId) -> [Facility; 3] {
        self.splits[op]
    }

    /// The ops that can be done in a facility.
    pub fn able(&self, facility: Facility) -> &[u64] {
        self.able.row(facility as usize)
    }

    /// Whether `op` waits only for ops that the present setup could do.
    pub fn could_follow_setup(&self, op: OpId) -> bool {
        !self.ancestors.row(op).meets(&self.strangers[1])
    }
}

fn ancestors(model: &Model, route: &Route) -> BitRows {
    if model.ops.len() > MOST_OPS {
        return BitRows::new(model.ops.len(), 0);
    }
    let mut ancestors = BitRows::new(model.ops.len(), model.ops.len());
    let is_certain = |op: &OpId| model.jobs[model.ops[*op].job].chains.len() == 1;
    // Other jobs give only certain ancestors, so in this order every ancestor's row is complete.
    let certain = route.iter().map(|&(op, _)| op).filter(is_certain);
    for op in certain.chain((0..model.ops.len()).filter(|op| !is_certain(op))) {
        let is_own = |other: &OpId| model.ops[*other].job == model.ops[op].job;
        for parent in model
            .earlier(op)
            .filter(|other| is_own(other) || is_certain(other))
        {
            if !ancestors.row(op).has(parent) {
                ancestors.include(op, parent);
                ancestors.row_mut(op).add(parent);
            }
        }
    }
    ancestors
}
