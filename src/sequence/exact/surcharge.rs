//! By how much a decision must raise the bound, read off the shares of the state before it.
//!
//! A plan costs at least the bound, plus what is unpaid of each facility that it enters, plus what
//! each op costs beyond its allowance.

use super::bits::Bits;
use super::bound::Bound;
use super::ledger::Bill;
use crate::sequence::model::{Choice, ConfigId, OpId, Place};
use crate::sequence::problem::Cost;

impl Bound<'_> {
    /// For doing `op` next.
    pub fn surcharge(&self, op: OpId, choice: &Choice) -> Cost {
        // Prices hold only what is sure, such as no tool change with a new setup.
        let entered = choice
            .at
            .levels()
            .into_iter()
            .filter(|&facility| !self.here.at.includes(facility));
        let priced: Cost = entered
            .map(|facility| self.model.prices[facility as usize])
            .sum();
        self.here.switch(&self.model.configs[choice.config]) - priced + self.excess(op, choice)
    }

    /// For taking a choice at any time.
    fn excess(&self, op: OpId, choice: &Choice) -> Cost {
        self.ledger.total(Bill {
            cost: choice.cost.saturating_sub(self.allowance[op]),
            ..choice.into()
        })
    }

    /// For leaving the setup of `at`, where the next run is, while the ops `left` are still to do.
    /// It comes on top of the surcharge for that run.
    pub fn surcharge_for_leaving(&self, left: &[u64], at: Place) -> Cost {
        let coming_back = self.ledger.unpaid(self.ledger.second_visit(at.setup));
        let ops = self.outlook.able(at.setup).common(left);
        self.dearest_detour(ops, coming_back, |op, choice| {
            let paid = if choice.at.machine == at.machine {
                self.ledger.unpaid(at.machine)
            } else {
                0
            };
            (choice.at.setup != at.setup).then(|| self.excess(op, choice) - paid)
        })
    }

    /// For not using `config`, which lies in the present setup, on this visit.
    pub fn surcharge_for_omitting(&self, config: ConfigId) -> Cost {
        let coming_back = self
            .ledger
            .unpaid(self.ledger.second_visit(self.here.at.setup));
        let ops = self.model.users[config].iter().map(|&(op, _)| op);
        self.dearest_detour(ops, coming_back, |op, choice| {
            (choice.config != config).then(|| self.excess(op, choice))
        })
    }

    /// The most that any of the ops must pay for its cheapest way round.
    fn dearest_detour(
        &self,
        ops: impl Iterator<Item = OpId>,
        coming_back: Cost,
        detour: impl Fn(OpId, &Choice) -> Option<Cost>,
    ) -> Cost {
        let mut dearest = 0;
        for op in ops.filter(|&op| self.certain.has(op)) {
            let detours = self.model.ops[op]
                .choices
                .iter()
                .filter_map(|choice| detour(op, choice));
            dearest = dearest.max(detours.fold(coming_back, Cost::min));
            if dearest == coming_back {
                break;
            }
        }
        dearest
    }
}
