//! A lower bound on the cost of the work that is left.
//!
//! Leave out the order of steps, and what remains is facility location: each op takes a choice,
//! and each machine, setup and station in use is paid for once. If the ops share out each price
//! among themselves in any way, every plan costs at least the sum of what each op's cheapest choice
//! then costs it. The shares are found greedily: job after job is charged as much as the unpaid
//! prices allow. Precedence adds to this where an op cannot be done before the part has left the
//! facility that it is in, and so has to pay for coming back. On a known itinerary, [`Legs`] adds
//! more.

use std::ops::Range;

use super::bits::Bits;
use super::ledger::{Bill, Ledger};
use super::legs::Legs;
use super::outlook::Outlook;
use crate::sequence::feasible::Route;
use crate::sequence::model::{Choice, Config, ConfigId, Job, JobId, Model, NEVER, NOTHING, OpId};
use crate::sequence::problem::Cost;

/// Works out the bound for one state at a time, and keeps the shares for a closer look.
pub struct Bound<'a> {
    pub model: &'a Model,
    /// The order in which jobs are charged. Any order is valid, but some give far better bounds.
    pub order: Vec<JobId>,
    /// The state last estimated, and its bound.
    pub here: Config,
    left: Vec<u64>,
    total: Cost,
    pub outlook: Outlook<'a>,
    pub ledger: Ledger,
    legs: Option<Legs>,
    /// Per op that is left, the most that it can cost without raising the bound.
    pub allowance: Vec<Cost>,
    /// The ops that are left and whose jobs have no other chain.
    pub certain: Vec<u64>,
    /// What is left of the chains of the job in hand.
    rests: Vec<Range<OpId>>,
    bills: Vec<Bill<6>>,
    pub work: u64,
}

impl<'a> Bound<'a> {
    /// `route` is any valid plan.
    pub fn new(model: &'a Model, route: &Route) -> Self {
        let mut order: Vec<JobId> = (0..model.jobs.len()).collect();
        order.sort_by_cached_key(|&job| flexibility(model, &model.jobs[job]));
        Self {
            model,
            order,
            here: Config::default(),
            left: Vec::new(),
            total: 0,
            outlook: Outlook::new(model, route),
            ledger: Ledger::new(model),
            legs: (model.legs > 0).then(|| Legs::new(model, route)),
            allowance: vec![0; model.ops.len()],
            certain: model.everything(),
            rests: Vec::new(),
            bills: Vec::new(),
            work: 0,
        }
    }

    /// No way of doing the ops that are `left`, starting in `config`, costs less.
    pub fn estimate(&mut self, left: &[u64], config: ConfigId) -> Cost {
        let model = self.model;
        let before = std::mem::replace(&mut self.here, model.configs[config]);
        if (before.at, before.rank, before.leg) == (self.here.at, self.here.rank, self.here.leg)
            && self.left == left
        {
            self.work += 1;
            return self.total;
        }
        self.left.clear();
        self.left.extend_from_slice(left);
        self.work += 20 + model.jobs.len() as u64;
        if let Some(legs) = &mut self.legs
            && !legs.look_from(left, self.here.leg)
        {
            self.total = NEVER;
            return NEVER;
        }
        self.outlook.look_from(left, &self.here);
        self.ledger.open(model, self.here.at);
        self.certain.copy_from_slice(left);

        let mut total = self.ledger.pay_legs(model, self.here.leg);
        for index in 0..self.order.len() {
            let job = &model.jobs[self.order[index]];
            if let [chain] = &job.chains[..] {
                for op in chain.clone().filter(|&op| left.has(op)) {
                    self.allowance[op] = self.charge::<false>(op, NEVER);
                    total += self.allowance[op];
                    if let Some(legs) = &mut self.legs {
                        legs.pass_on(op, self.allowance[op]);
                    }
                }
            } else {
                total += self.charge_job(left, job);
            }
        }
        self.total = total;
        total
    }

    /// What a choice counts for in the state last estimated.
    #[inline]
    pub fn cost(&self, op: OpId, choice: &Choice) -> Cost {
        match &self.legs {
            Some(legs) => legs.cost(op)(choice),
            None => choice.cost,
        }
    }

    /// Charges a job what its cheapest chain costs, and makes every chain cost that much.
    fn charge_job(&mut self, left: &[u64], job: &Job) -> Cost {
        let ops = &self.model.ops;
        let mut rests = std::mem::take(&mut self.rests);
        rests.clear();
        for chain in job.chains.iter().filter(|chain| left.has(chain.end - 1)) {
            rests.extend(
                chain
                    .clone()
                    .find(|&op| left.has(op))
                    .map(|next| next..chain.end),
            );
        }
        let mut least = 0;
        if let [rest] = &rests[..] {
            for op in rest.clone() {
                self.allowance[op] = self.charge::<false>(op, NEVER);
                least += self.allowance[op];
            }
        } else if !rests.is_empty() {
            least = rests
                .iter()
                .fold(NEVER, |least, rest| self.quote_chain(rest.clone(), least));
            for rest in &rests {
                let mut due = least.saturating_sub(ops[rest.start].rest);
                for op in rest.clone() {
                    self.certain.take(op);
                    self.allowance[op] =
                        (least + ops[op].cheapest()).saturating_sub(ops[rest.start].rest);
                    if due > 0 {
                        due -=
                            self.charge::<true>(op, ops[op].cheapest() + due) - ops[op].cheapest();
                    }
                }
                self.ledger.hold();
            }
            self.ledger.pay_held();
        }
        self.rests = rests;
        least
    }

    /// What a chain would be charged, or `most` if that is less.
    fn quote_chain(&mut self, chain: Range<OpId>, most: Cost) -> Cost {
        let mut total = 0;
        for op in chain {
            if total + self.model.ops[op].rest >= most {
                total = most;
                break;
            }
            total += self.charge::<true>(op, NEVER);
        }
        self.ledger.take_back();
        total.min(most)
    }

    /// Charges an op as much as it can be, up to `most`.
    #[inline(always)]
    fn charge<const REVOCABLE: bool>(&mut self, op: OpId, most: Cost) -> Cost {
        let choices = &self.model.ops[op].choices;
        self.work += 4 + choices.len() as u64;
        if self.outlook.affects(op) {
            self.bill_second_visits(op);
            self.ledger
                .charge::<6, REVOCABLE>(self.bills.iter().copied(), most)
        } else if let Some(legs) = &self.legs {
            // With legs the machines are paid, and there are no rival chains to take back.
            let cost = legs.cost(op);
            let bills = choices.iter().map(|choice| Bill {
                cost: cost(choice),
                accounts: [choice.at.station, choice.at.setup],
            });
            self.ledger.charge_stations(bills)
        } else {
            self.ledger
                .charge::<3, REVOCABLE>(choices.iter().map(Bill::from), most)
        }
    }

    /// Writes the bills of an op that may bring second visits.
    fn bill_second_visits(&mut self, op: OpId) {
        let (here, splits) = (self.here.at.levels(), self.outlook.splits(op));
        let leaves = [0, 1, 2].map(|level| self.outlook.must_leave(op, level));
        self.bills.clear();
        for choice in &self.model.ops[op].choices {
            let cost = self.cost(op, choice);
            let mut accounts = [NOTHING; 6];
            for (level, facility) in choice.at.levels().into_iter().enumerate() {
                let comes_back = leaves[level] && facility == here[level];
                accounts[4 - 2 * level] = if comes_back {
                    self.ledger.second_visit(facility)
                } else {
                    facility
                };
                if facility != splits[level] {
                    accounts[5 - 2 * level] = self.ledger.second_visit(splits[level]);
                }
            }
            self.bills.push(Bill { cost, accounts });
        }
    }
}

/// How many machines, setups and stations a job can choose from. Jobs with few go first, because
/// they raise the bound by all that they pay.
fn flexibility(model: &Model, job: &Job) -> [usize; 3] {
    [0, 1, 2].map(|level| {
        let options = |op: OpId| {
            let mut facilities: Vec<_> = model.ops[op]
                .choices
                .iter()
                .map(|choice| choice.at.levels()[level])
                .collect();
            facilities.sort_unstable();
            facilities.dedup();
            facilities.len()
        };
        job.chains
            .iter()
            .filter_map(|chain| chain.clone().map(options).min())
            .sum()
    })
}
