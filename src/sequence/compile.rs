//! Turns a [`Problem`] into a [`CompiledProblem`], and drops the chains and modes that no valid
//! plan can use.

use rustc_hash::{FxHashMap, FxHashSet};

use super::compiled::{Choice, CompiledProblem, Group, Job, Label, MAX_COST, Op};
use super::configs::Configs;
use super::merge::{Batch, batches, dense_id, followed_before_release};
use super::problem::{Cost, Mode, Problem, Step, Unsolvable};

/// Fails if some task has no usable chain, whatever the order.
pub fn compile(problem: &Problem) -> Result<CompiledProblem, Unsolvable> {
    let batches = batches(problem);
    let mut compiled = CompiledProblem::default();
    let mut compiler = Compiler {
        problem,
        configs: Configs::new(&mut compiled, &problem.machines, &batches),
        compiled,
        shared_setups: shared_setups(&batches),
        groups: FxHashMap::default(),
    };
    for batch in &batches {
        compiler.add_job(batch)?;
    }
    Ok(compiler.compiled)
}

/// For each set of tasks that must share a setup, the machines and holdings in which all of them
/// can end.
fn shared_setups(batches: &[Batch]) -> FxHashMap<usize, FxHashSet<(u32, u32)>> {
    let mut shared: FxHashMap<usize, FxHashSet<_>> = FxHashMap::default();
    for batch in batches {
        let Some(set) = batch.set else { continue };
        let modes = batch
            .canonical
            .chains
            .iter()
            .filter_map(|chain| chain.last())
            .flat_map(|step| &step.modes);
        let own: FxHashSet<_> = modes.map(|mode| (mode.machine, mode.holding)).collect();
        shared
            .entry(set)
            .and_modify(|setups| setups.retain(|setup| own.contains(setup)))
            .or_insert(own);
    }
    shared
}

struct Compiler<'a> {
    problem: &'a Problem,
    compiled: CompiledProblem,
    configs: Configs<'a>,
    shared_setups: FxHashMap<usize, FxHashSet<(u32, u32)>>,
    /// The index of the group that each set has become.
    groups: FxHashMap<usize, usize>,
}

impl Compiler<'_> {
    fn add_job(&mut self, batch: &Batch) -> Result<(), Unsolvable> {
        let job = self.compiled.jobs.len();
        let usable = self.usable_chains(batch)?;
        let mut alternatives: Vec<Vec<Op>> = usable
            .into_iter()
            .map(|chain| self.ops_of(batch, chain))
            .collect();
        alternatives.sort_by_key(|ops| ops[0].tail_cost);

        let mut representatives = FxHashMap::default();
        let mut chains = Vec::new();
        for ops in alternatives {
            let start = self.compiled.ops.len();
            let mut before = None;
            for mut op in ops {
                let step = &batch.canonical.chains[op.chain][op.step];
                op.representative = *representatives
                    .entry((before, step, op.last))
                    .or_insert(self.compiled.ops.len());
                before = Some(op.representative);
                self.add_op(op);
            }
            chains.push(start..self.compiled.ops.len());
        }
        let group = batch.set.map(|set| {
            let group = dense_id(&mut self.groups, set);
            match self.compiled.groups.get_mut(group) {
                Some(known) => known.jobs.push(job),
                None => self.compiled.groups.push(Group {
                    jobs: vec![job],
                    set,
                }),
            }
            group
        });
        self.compiled.jobs.push(Job {
            tasks: batch.tasks.clone(),
            chains,
            group,
        });
        Ok(())
    }

    fn usable_chains(&self, batch: &Batch) -> Result<Vec<usize>, Unsolvable> {
        let chains = &batch.canonical.chains;
        let mut usable: Vec<usize> = (0..chains.len()).collect();
        let mut keep = |test: &dyn Fn(&[Step]) -> bool, error: Unsolvable| {
            usable.retain(|&chain| test(&chains[chain]));
            if usable.is_empty() {
                Err(error)
            } else {
                Ok(())
            }
        };
        let doable = |step: &Step| step.modes.iter().any(|mode| self.allows(mode, None));
        let in_order =
            |chain: &[Step]| chain.iter().all(doable) && chain.is_sorted_by_key(|step| step.stage);
        keep(&in_order, Unsolvable::Stuck(batch.tasks.clone()))?;
        if let [first, second, ..] = batch.tasks[..] {
            keep(
                &|chain| followed_before_release(chain).next().is_none(),
                Unsolvable::Cycle(vec![first, second]),
            )?;
        }
        if let Some(set) = batch.set {
            let shares = |step: &Step| step.modes.iter().any(|mode| self.allows(mode, batch.set));
            keep(
                &|chain| chain.last().is_some_and(shares),
                Unsolvable::CannotShareSetup(set),
            )?;
        }
        Ok(usable)
    }

    /// Whether the mode's machine exists and, for a step that must share a setup, whether every
    /// task of `set` can end in that setup.
    fn allows(&self, mode: &Mode, set: Option<usize>) -> bool {
        let shared = set.and_then(|set| self.shared_setups.get(&set));
        (mode.machine as usize) < self.problem.machines.len()
            && shared.is_none_or(|setups| setups.contains(&(mode.machine, mode.holding)))
    }

    fn ops_of(&mut self, batch: &Batch, chain: usize) -> Vec<Op> {
        let steps = &batch.canonical.chains[chain];
        let labels = |list: &[u32]| list.iter().map(|&label| label as usize).collect();
        let mut tail_cost = 0;
        let mut ops = Vec::new();
        for (index, step) in steps.iter().enumerate().rev() {
            let last = index + 1 == steps.len();
            let choices =
                self.choices_of(step, batch.tasks.len() as Cost, batch.set.filter(|_| last));
            tail_cost += choices[0].cost;
            ops.push(Op {
                job: self.compiled.jobs.len(),
                chain,
                step: index,
                last,
                tail_cost,
                follows: labels(&step.follows),
                releases: labels(&step.marks),
                stage: self.compiled.configs[choices[0].config].stage,
                rank: step.rank,
                choices,
                representative: 0,
            });
        }
        ops.reverse();
        ops
    }

    fn choices_of(&mut self, step: &Step, copies: Cost, set: Option<usize>) -> Vec<Choice> {
        let mut choices = Vec::with_capacity(step.modes.len());
        for (index, mode) in step.modes.iter().enumerate() {
            if self.allows(mode, set) {
                let config = self.configs.of(&mut self.compiled, step, mode);
                let cost = mode.cost.min(MAX_COST) * copies;
                let at = self.compiled.configs[config].at;
                choices.push(Choice {
                    cost,
                    config,
                    at,
                    mode: index as u32,
                });
            }
        }
        choices.sort_by_key(|choice| (choice.config, choice.cost));
        choices.dedup_by_key(|choice| choice.config);
        choices.sort_by_key(|choice| (choice.cost, choice.mode));
        choices
    }

    fn add_op(&mut self, op: Op) {
        let (id, labels) = (self.compiled.ops.len(), &mut self.compiled.labels);
        let needed = op.follows.iter().chain(&op.releases).map(|label| label + 1);
        labels.resize(needed.fold(labels.len(), usize::max), Label::default());
        for &label in &op.follows {
            labels[label].followers.push(id);
        }
        for &label in &op.releases {
            labels[label].releasers.push(id);
        }
        for choice in &op.choices {
            self.compiled.users[choice.config].push((id, choice.cost));
        }
        self.compiled.ops.push(op);
    }
}
