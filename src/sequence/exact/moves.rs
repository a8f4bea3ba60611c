//! The moves of the exact search.
//!
//! These rules keep them few, and each leaves some cheapest plan in reach:
//!
//! - An op that is ready and at its cheapest in the present config is *obvious*, and done at once.
//! - A config with an obvious op is entered by no other op.
//! - Giving up the setup, tool or machine leads to a loose config. One bound then stands for all
//!   the places to go, and states that differ only in what they left behind become one.
//! - Within a phase, one order of tools stands for the many that cost the same.

use super::bits::Bits;
use super::bound::Bound;
use crate::sequence::model::{Choice, Config, ConfigId, Model, NOTHING, OpId};
use crate::sequence::problem::Cost;

/// An op to do next, along with all that is then obvious.
#[derive(Clone, Copy)]
pub struct Move {
    pub op: OpId,
    pub choice: Choice,
    /// The plans that need this move cost at least this much more than the bound.
    pub surcharge: Cost,
}

/// Lists the moves of states.
pub struct Mover<'a> {
    model: &'a Model,
    /// Per config, the number of the last listing that found an obvious op there.
    claimed: Vec<u64>,
    listings: u64,
    left: Vec<u64>,
    omissions: Vec<(Cost, ConfigId)>,
}

impl<'a> Mover<'a> {
    pub fn new(model: &'a Model) -> Self {
        Self {
            model,
            claimed: vec![0; model.configs.len()],
            listings: 0,
            left: model.everything(),
            omissions: Vec::new(),
        }
    }

    /// Lists the moves with a surcharge below `slack`. `bound` must just have estimated the state.
    pub fn list(&mut self, left: &[u64], bound: &Bound, slack: Cost, moves: &mut Vec<Move>) {
        let (model, here) = (self.model, &bound.here);
        let stages = here.stage..=model.latest_stage(left);
        let near = match [here.at.station, here.at.setup, here.at.machine]
            .into_iter()
            .find(|&facility| facility != NOTHING)
        {
            Some(facility) => bound.outlook.able(facility),
            None => left,
        };
        self.listings += 1;
        moves.clear();
        for id in near.common(left) {
            let op = &model.ops[id];
            if op.twin != id || !stages.contains(&op.stage) || !model.is_ready(left, id) {
                continue;
            }
            for choice in op
                .choices
                .iter()
                .filter(|choice| keeps_all(here, &model.configs[choice.config]))
            {
                if self.claimed[choice.config] == self.listings {
                    continue;
                }
                if model.is_obvious(left, id, choice.cost, here.leg) {
                    self.claimed[choice.config] = self.listings;
                    moves.retain(|other| other.choice.config != choice.config);
                }
                let surcharge = bound.surcharge(id, choice);
                if surcharge < slack {
                    moves.push(Move {
                        op: id,
                        choice: *choice,
                        surcharge,
                    });
                }
            }
        }
        if here.at.setup != NOTHING && here.tool == NOTHING && moves.len() > 1 {
            self.fix_order_of_tools(left, bound, moves);
            moves.retain(|next| next.surcharge < slack);
        }
    }

    /// A run that gains nothing by waiting can be moved to the front of its phase for free, unless
    /// it is the last and hands its tool on to the next phase. Only one run is the last. So a plan
    /// that needs to begin otherwise omits such a run, or one of two if each could be the last.
    fn fix_order_of_tools(&mut self, left: &[u64], bound: &Bound, moves: &mut [Move]) {
        let model = self.model;
        let mut omissions = std::mem::take(&mut self.omissions);
        omissions.clear();
        let configs = moves.iter().map(|next| next.choice.config);
        let in_phase = configs.filter(|&config| model.configs[config].phase == bound.here.phase);
        omissions.extend(in_phase.map(|config| (bound.surcharge_for_omitting(config), config)));
        omissions.sort_unstable_by(|a, b| b.cmp(a));
        omissions.dedup();

        let could_be_next = |op: OpId| left.has(op) && bound.outlook.could_follow_setup(op);
        let mut could_be_last = None;
        let mut rule = None;
        for &(surcharge, config) in omissions
            .iter()
            .take_while(|&&(surcharge, _)| surcharge > 0)
        {
            if rule.is_some_and(|(known, _)| known > surcharge) {
                break;
            }
            if !self.gains_nothing_by_waiting(left, bound, config) {
                continue;
            }
            if !other_uses_of_tool(model, config).any(could_be_next) {
                rule = Some((surcharge, [config; 2]));
                break;
            }
            rule = rule.or(could_be_last.map(|other| (surcharge, [other, config])));
            could_be_last = Some(config);
        }
        if let Some((surcharge, first)) = rule {
            for next in moves
                .iter_mut()
                .filter(|next| !first.contains(&next.choice.config))
            {
                next.surcharge = next.surcharge.max(surcharge);
            }
        }
        self.omissions = omissions;
    }

    /// Whether a run in `config` could do now all that it could do later in the phase.
    fn gains_nothing_by_waiting(&mut self, left: &[u64], bound: &Bound, config: ConfigId) -> bool {
        let model = self.model;
        self.left.copy_from_slice(left);
        model.perform_obvious(&mut self.left, config, |_, _| ());
        let waits = |op: OpId| self.left.has(op) && !model.is_ready(&self.left, op);
        model.users[config]
            .iter()
            .all(|&(op, _)| !waits(op) || bound.outlook.must_leave(op, 1))
    }
}

/// The loose config after leaving the setup of `config`, unless a half-done group pins it.
/// It keeps the tool only if a ready op could use it.
pub fn unclamped(model: &Model, left: &[u64], config: ConfigId) -> Option<ConfigId> {
    if (0..model.groups.len()).any(|group| model.is_under_way(left, group)) {
        return None;
    }
    let with_tool = model.configs[config].looser?;
    if other_uses_of_tool(model, config).any(|op| model.is_ready(left, op)) {
        Some(with_tool)
    } else {
        model.configs[with_tool].looser
    }
}

/// Whether a step in `next` uses all that `here` holds on to. Other steps start from a looser config.
fn keeps_all(here: &Config, next: &Config) -> bool {
    here.leg == next.leg
        && (here.at.machine == NOTHING || here.at.machine == next.at.machine)
        && (here.at.setup == NOTHING || here.keeps_setup(next))
        && (here.tool == NOTHING || here.tool == next.tool)
}

/// The ops that can use the tool of `config` in another config.
fn other_uses_of_tool(model: &Model, config: ConfigId) -> impl Iterator<Item = OpId> {
    let others = model.with_tool[model.configs[config].tool as usize]
        .iter()
        .filter(move |&&other| other != config);
    others
        .flat_map(|&other| &model.users[other])
        .map(|&(op, _)| op)
}
