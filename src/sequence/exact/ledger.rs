//! What the facilities' prices still lack, as the bound shares them out among the ops.

use crate::sequence::model::{Choice, Facility, Model, NEVER, Place};
use crate::sequence::problem::Cost;

/// One way for an op to go: its own cost, and the accounts that it needs paid, innermost first.
#[derive(Clone, Copy)]
pub struct Bill<const N: usize> {
    pub cost: Cost,
    pub accounts: [Facility; N],
}

impl From<&Choice> for Bill<3> {
    fn from(choice: &Choice) -> Self {
        Self {
            cost: choice.cost,
            accounts: [choice.at.station, choice.at.setup, choice.at.machine],
        }
    }
}

/// The unpaid part of every facility's price.
///
/// A facility has two accounts: its own number for the first visit, and [`Self::second_visit`].
/// For the facilities that the part is in, the first is the present visit, and paid.
pub struct Ledger {
    unpaid: Vec<Cost>,
    /// Balances to set once all choices of an op, or all chains of a job, have been priced.
    pending: Vec<(Facility, Cost)>,
    /// Balances before the payments since the last [`Self::take_back`].
    history: Vec<(Facility, Cost)>,
    held: Vec<(Facility, Cost)>,
}

impl Ledger {
    pub fn new(model: &Model) -> Self {
        Self {
            unpaid: vec![0; 2 * model.prices.len()],
            pending: Vec::new(),
            history: Vec::new(),
            held: Vec::new(),
        }
    }

    /// Forgets all payments.
    pub fn open(&mut self, model: &Model, here: Place) {
        let (first, second) = self.unpaid.split_at_mut(model.prices.len());
        first.copy_from_slice(&model.prices);
        second.copy_from_slice(&model.prices);
        for facility in here.levels() {
            first[facility as usize] = 0;
        }
    }

    /// Pays for the legs from `leg` on, which every plan enters, and returns what they lacked.
    pub fn pay_legs(&mut self, model: &Model, leg: Facility) -> Cost {
        let ahead = &mut self.unpaid[leg as usize..=model.legs as usize];
        ahead.iter_mut().map(std::mem::take).sum()
    }

    pub fn second_visit(&self, facility: Facility) -> Facility {
        facility + self.unpaid.len() as Facility / 2
    }

    pub fn unpaid(&self, facility: Facility) -> Cost {
        self.unpaid[facility as usize]
    }

    /// What a bill comes to if it pays all that its accounts lack.
    pub fn total<const N: usize>(&self, bill: Bill<N>) -> Cost {
        bill.cost
            + bill
                .accounts
                .iter()
                .map(|&account| self.unpaid(account))
                .sum::<Cost>()
    }

    /// Charges an op its lowest total, or `most` if that is less, and pays accounts until every
    /// bill comes to that.
    ///
    /// An op goes only one way, so an account on several bills gets the largest payment, not the sum.
    #[inline(always)]
    pub fn charge<const N: usize, const REVOCABLE: bool>(
        &mut self,
        bills: impl Iterator<Item = Bill<N>> + Clone,
        most: Cost,
    ) -> Cost {
        let charge = bills
            .clone()
            .fold(most, |least, bill| least.min(self.total(bill)));
        for bill in bills.filter(|bill| bill.cost < charge) {
            let mut due = charge - bill.cost;
            for facility in bill.accounts {
                let unpaid = self.unpaid(facility);
                self.pending.push((facility, unpaid.saturating_sub(due)));
                if due <= unpaid {
                    break;
                }
                due -= unpaid;
            }
        }
        for (facility, balance) in self.pending.drain(..) {
            let unpaid = &mut self.unpaid[facility as usize];
            if REVOCABLE && balance < *unpaid {
                self.history.push((facility, *unpaid));
            }
            *unpaid = balance.min(*unpaid);
        }
        charge
    }

    /// Like [`Self::charge`] for bills of a station and its setup, no two with the same station.
    /// Most of a long proof is spent here.
    #[inline(always)]
    pub fn charge_stations(&mut self, bills: impl Iterator<Item = Bill<2>> + Clone) -> Cost {
        let totals = bills.clone().map(|bill| self.total(bill));
        let charge = totals.fold(NEVER, Cost::min);
        for bill in bills {
            let [station, setup] = bill.accounts.map(|account| account as usize);
            let (due, unpaid) = (charge.saturating_sub(bill.cost), self.unpaid[station]);
            self.unpaid[station] = unpaid.saturating_sub(due);
            if due > unpaid {
                let balance = self.unpaid[setup] - (due - unpaid);
                self.pending.push((setup as Facility, balance));
            }
        }
        while let Some((setup, balance)) = self.pending.pop() {
            self.unpaid[setup as usize] = balance.min(self.unpaid(setup));
        }
        charge
    }

    /// Undoes the revocable payments.
    pub fn take_back(&mut self) {
        while let Some((facility, before)) = self.history.pop() {
            self.unpaid[facility as usize] = before;
        }
    }

    /// Undoes the revocable payments for now, so that another chain can be priced.
    pub fn hold(&mut self) {
        let paid = self
            .history
            .iter()
            .map(|&(facility, _)| (facility, self.unpaid[facility as usize]));
        self.held.extend(paid);
        self.take_back();
    }

    /// Makes the largest held payment to each facility.
    pub fn pay_held(&mut self) {
        for (facility, balance) in self.held.drain(..) {
            self.unpaid[facility as usize] = balance.min(self.unpaid[facility as usize]);
        }
    }
}
