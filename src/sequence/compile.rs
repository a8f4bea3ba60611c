//! Turning a [`Problem`] into a [`Model`].

use rustc_hash::{FxHashMap, FxHashSet};

use super::configs::Configs;
use super::merge::{Batch, awaited_too_soon, batches, number};
use super::model::{Choice, DEAREST, Group, Job, Label, Model, Op};
use super::problem::{Cost, Mode, Problem, Step, Unsolvable};

/// Fails if some task has no usable chain, whatever the order.
pub fn compile(problem: &Problem) -> Result<Model, Unsolvable> {
    let batches = batches(problem);
    let mut model = Model::default();
    let mut compiler = Compiler {
        problem,
        configs: Configs::new(&mut model, &problem.machines, &batches),
        model,
        shared_setups: shared_setups(&batches),
        groups: FxHashMap::default(),
    };
    for batch in &batches {
        compiler.add_job(batch)?;
    }
    Ok(compiler.model)
}

/// Per set, the machines and holdings in which each of its tasks can end.
fn shared_setups(batches: &[Batch]) -> FxHashMap<usize, FxHashSet<(u32, u32)>> {
    let mut shared: FxHashMap<usize, FxHashSet<_>> = FxHashMap::default();
    for batch in batches {
        let Some(set) = batch.set else { continue };
        let modes = batch
            .shape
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
    model: Model,
    configs: Configs<'a>,
    shared_setups: FxHashMap<usize, FxHashSet<(u32, u32)>>,
    /// The group of each set.
    groups: FxHashMap<usize, usize>,
}

impl Compiler<'_> {
    fn add_job(&mut self, batch: &Batch) -> Result<(), Unsolvable> {
        let job = self.model.jobs.len();
        let usable = self.usable_chains(batch)?;
        let mut compiled: Vec<Vec<Op>> = usable
            .into_iter()
            .map(|chain| self.ops_of(batch, chain))
            .collect();
        compiled.sort_by_key(|ops| ops[0].rest);

        let mut twins = FxHashMap::default();
        let mut chains = Vec::new();
        for ops in compiled {
            let start = self.model.ops.len();
            let mut before = None;
            for mut op in ops {
                let step = &batch.shape.chains[op.chain][op.step];
                op.twin = *twins
                    .entry((before, step, op.last))
                    .or_insert(self.model.ops.len());
                before = Some(op.twin);
                self.add_op(op);
            }
            chains.push(start..self.model.ops.len());
        }
        let group = batch.set.map(|set| {
            let group = number(&mut self.groups, set);
            match self.model.groups.get_mut(group) {
                Some(known) => known.jobs.push(job),
                None => self.model.groups.push(Group {
                    jobs: vec![job],
                    set,
                }),
            }
            group
        });
        self.model.jobs.push(Job {
            tasks: batch.tasks.clone(),
            chains,
            group,
        });
        Ok(())
    }

    fn usable_chains(&self, batch: &Batch) -> Result<Vec<usize>, Unsolvable> {
        let chains = &batch.shape.chains;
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
                &|chain| awaited_too_soon(chain).next().is_none(),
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

    /// Whether the way exists and, for a step that must share a setup, suits the whole `set`.
    fn allows(&self, mode: &Mode, set: Option<usize>) -> bool {
        let shared = set.and_then(|set| self.shared_setups.get(&set));
        (mode.machine as usize) < self.problem.machines.len()
            && shared.is_none_or(|setups| setups.contains(&(mode.machine, mode.holding)))
    }

    fn ops_of(&mut self, batch: &Batch, chain: usize) -> Vec<Op> {
        let steps = &batch.shape.chains[chain];
        let labels = |list: &[u32]| list.iter().map(|&label| label as usize).collect();
        let mut rest = 0;
        let mut ops = Vec::new();
        for (index, step) in steps.iter().enumerate().rev() {
            let last = index + 1 == steps.len();
            let choices =
                self.choices_of(step, batch.tasks.len() as Cost, batch.set.filter(|_| last));
            rest += choices[0].cost;
            ops.push(Op {
                job: self.model.jobs.len(),
                chain,
                step: index,
                last,
                rest,
                follows: labels(&step.follows),
                releases: labels(&step.marks),
                stage: self.model.configs[choices[0].config].stage,
                rank: step.rank,
                choices,
                twin: 0,
            });
        }
        ops.reverse();
        ops
    }

    fn choices_of(&mut self, step: &Step, copies: Cost, set: Option<usize>) -> Vec<Choice> {
        let mut choices = Vec::with_capacity(step.modes.len());
        for (index, mode) in step.modes.iter().enumerate() {
            if self.allows(mode, set) {
                let config = self.configs.of(&mut self.model, step, mode);
                let cost = mode.cost.min(DEAREST) * copies;
                let at = self.model.configs[config].at;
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
        let (id, labels) = (self.model.ops.len(), &mut self.model.labels);
        let needed = op.follows.iter().chain(&op.releases).map(|label| label + 1);
        labels.resize(needed.fold(labels.len(), usize::max), Label::default());
        for &label in &op.follows {
            labels[label].followers.push(id);
        }
        for &label in &op.releases {
            labels[label].releasers.push(id);
        }
        for choice in &op.choices {
            self.model.users[choice.config].push((id, choice.cost));
        }
        self.model.ops.push(op);
    }
}
