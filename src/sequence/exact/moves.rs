//! Successor generation for the A* search, with dominance and symmetry-breaking rules. Each rule
//! keeps at least one optimal plan reachable.
//!
//! - An op that is ready, and costs nowhere less than in the current config, is *dominant* and is
//!   done at once.
//! - A config that has a dominant op is entered by that op only.
//! - Giving up the setup, tool or machine is a move to a partial config. One bound then covers all
//!   the places that the part could go next, and states that differ only in what they gave up are
//!   merged.
//! - Within a phase, one order of tools stands for all the orders that cost the same.

use super::bits::Bits;
use super::bound::LowerBound;
use crate::sequence::compiled::{Choice, CompiledProblem, Config, ConfigId, OpId, UNSET};
use crate::sequence::problem::Cost;

/// An op to do next. The ops that are then dominant are done with it.
#[derive(Clone, Copy)]
pub struct Move {
    pub op: OpId,
    pub choice: Choice,
    /// The plans that need this move cost at least this much more than the state's bound.
    pub reduced_cost: Cost,
}

/// Lists the moves of states.
pub struct MoveGenerator<'a> {
    problem: &'a CompiledProblem,
    /// For each config, the number of the last listing that found a dominant op in it.
    dominant_found_in: Vec<u64>,
    listings: u64,
    remaining: Vec<u64>,
    omissions: Vec<(Cost, ConfigId)>,
}

impl<'a> MoveGenerator<'a> {
    pub fn new(problem: &'a CompiledProblem) -> Self {
        Self {
            problem,
            dominant_found_in: vec![0; problem.configs.len()],
            listings: 0,
            remaining: problem.all_ops(),
            omissions: Vec::new(),
        }
    }

    /// Lists the moves whose reduced cost is below `slack`. `bound` must just have been computed
    /// for this state.
    pub fn list(
        &mut self,
        remaining: &[u64],
        bound: &LowerBound,
        slack: Cost,
        moves: &mut Vec<Move>,
    ) {
        let (problem, here) = (self.problem, &bound.here);
        let stages = here.stage..=problem.latest_stage(remaining);
        let near = match [here.at.tooling, here.at.setup, here.at.machine]
            .into_iter()
            .find(|&facility| facility != UNSET)
        {
            Some(facility) => bound.reentries.possible_in(facility),
            None => remaining,
        };
        self.listings += 1;
        moves.clear();
        for id in near.intersection(remaining) {
            let op = &problem.ops[id];
            if op.representative != id
                || !stages.contains(&op.stage)
                || !problem.is_ready(remaining, id)
            {
                continue;
            }
            for choice in op
                .choices
                .iter()
                .filter(|choice| keeps_all(here, &problem.configs[choice.config]))
            {
                if self.dominant_found_in[choice.config] == self.listings {
                    continue;
                }
                if problem.is_dominant(remaining, id, choice.cost, here.visit) {
                    self.dominant_found_in[choice.config] = self.listings;
                    moves.retain(|other| other.choice.config != choice.config);
                }
                let reduced_cost = bound.reduced_cost(id, choice);
                if reduced_cost < slack {
                    moves.push(Move {
                        op: id,
                        choice: *choice,
                        reduced_cost,
                    });
                }
            }
        }
        if here.at.setup != UNSET && here.tool == UNSET && moves.len() > 1 {
            self.fix_order_of_tools(remaining, bound, moves);
            moves.retain(|next| next.reduced_cost < slack);
        }
    }

    /// Breaks the symmetry between orders of tools, by raising the reduced costs of the moves that
    /// do not begin with a chosen run.
    ///
    /// A run that gains nothing by waiting can be moved to the front of its phase for free, unless
    /// it is the last run and passes its tool on to the next phase. So a plan that must begin with
    /// another run omits this one, and pays the reduced cost of omitting it. If the run could be
    /// the last, the argument holds for one of any two such runs, since only one can be the last.
    fn fix_order_of_tools(&mut self, remaining: &[u64], bound: &LowerBound, moves: &mut [Move]) {
        let problem = self.problem;
        let mut omissions = std::mem::take(&mut self.omissions);
        omissions.clear();
        let configs = moves.iter().map(|next| next.choice.config);
        let in_phase = configs.filter(|&config| problem.configs[config].phase == bound.here.phase);
        omissions.extend(in_phase.map(|config| (bound.reduced_cost_of_omitting(config), config)));
        omissions.sort_unstable_by(|a, b| b.cmp(a));
        omissions.dedup();

        let could_be_next = |op: OpId| remaining.has(op) && bound.reentries.could_follow_setup(op);
        let mut could_be_last = None;
        let mut rule = None;
        for &(reduced_cost, config) in omissions
            .iter()
            .take_while(|&&(reduced_cost, _)| reduced_cost > 0)
        {
            if rule.is_some_and(|(known, _)| known > reduced_cost) {
                break;
            }
            if !self.gains_nothing_by_waiting(remaining, bound, config) {
                continue;
            }
            if !other_uses_of_tool(problem, config).any(could_be_next) {
                rule = Some((reduced_cost, [config; 2]));
                break;
            }
            rule = rule.or(could_be_last.map(|other| (reduced_cost, [other, config])));
            could_be_last = Some(config);
        }
        if let Some((reduced_cost, first)) = rule {
            for next in moves
                .iter_mut()
                .filter(|next| !first.contains(&next.choice.config))
            {
                next.reduced_cost = next.reduced_cost.max(reduced_cost);
            }
        }
        self.omissions = omissions;
    }

    /// Whether a run in `config` could do now all that it could do later in the phase.
    fn gains_nothing_by_waiting(
        &mut self,
        remaining: &[u64],
        bound: &LowerBound,
        config: ConfigId,
    ) -> bool {
        let problem = self.problem;
        self.remaining.copy_from_slice(remaining);
        problem.perform_dominant(&mut self.remaining, config, |_, _| ());
        let waits = |op: OpId| self.remaining.has(op) && !problem.is_ready(&self.remaining, op);
        problem.users[config]
            .iter()
            .all(|&(op, _)| !waits(op) || bound.reentries.must_leave(op, 1))
    }
}

/// The partial config after leaving the setup of `config`, or `None` if a partly done group forbids
/// leaving. It keeps the tool only if a ready op could use it.
pub fn after_unclamping(
    problem: &CompiledProblem,
    remaining: &[u64],
    config: ConfigId,
) -> Option<ConfigId> {
    if (0..problem.groups.len()).any(|group| problem.is_partly_done(remaining, group)) {
        return None;
    }
    let with_tool = problem.configs[config].relaxed?;
    if other_uses_of_tool(problem, config).any(|op| problem.is_ready(remaining, op)) {
        Some(with_tool)
    } else {
        problem.configs[with_tool].relaxed
    }
}

/// Whether a step in `next` keeps everything that `here` has fixed. Other steps are generated from
/// a relaxed config.
fn keeps_all(here: &Config, next: &Config) -> bool {
    here.visit == next.visit
        && (here.at.machine == UNSET || here.at.machine == next.at.machine)
        && (here.at.setup == UNSET || here.keeps_setup(next))
        && (here.tool == UNSET || here.tool == next.tool)
}

/// The ops that can use the tool of `config` in another config.
fn other_uses_of_tool(problem: &CompiledProblem, config: ConfigId) -> impl Iterator<Item = OpId> {
    let others = problem.with_tool[problem.configs[config].tool as usize]
        .iter()
        .filter(move |&&other| other != config);
    others
        .flat_map(|&other| &problem.users[other])
        .map(|&(op, _)| op)
}
