//! Turning a [`Problem`] into a [`Model`].

use std::collections::BTreeSet;

use rustc_hash::{FxHashMap, FxHashSet};

use super::merge::{Batch, awaited_too_soon, batches, number};
use super::model::{
    Choice, Config, ConfigId, Facility, Group, Job, Label, Model, NOTHING, Op, Place,
};
use super::problem::{Cost, Machine, Problem, Step, Unsolvable, Way};

/// Any one cost counts as at most this, so that sums of millions cannot overflow.
const DEAREST: Cost = 1 << 38;

/// Fails if some task has no usable chain, whatever the order.
pub fn compile(problem: &Problem) -> Result<Model, Unsolvable> {
    let batches = batches(problem);
    let stages: BTreeSet<u32> = batches
        .iter()
        .flat_map(steps_of)
        .map(|step| step.stage)
        .collect();
    let mut compiler = Compiler {
        problem,
        model: Model {
            prices: vec![0],
            stages: stages.len() as u32,
            ..Model::default()
        },
        absences: absences(&batches),
        stages: stages.into_iter().collect(),
        shared_setups: shared_setups(&batches),
        facilities: FxHashMap::default(),
        tools: FxHashMap::default(),
        configs: FxHashMap::default(),
        groups: FxHashMap::default(),
    };
    compiler.intern(Config::default());
    for batch in &batches {
        compiler.add_job(batch)?;
    }
    Ok(compiler.model)
}

fn steps_of(batch: &Batch) -> impl Iterator<Item = &Step> {
    batch.shape.chains.iter().flatten()
}

/// Per machine, the stages that every plan goes through and that the machine has no part in.
fn absences(batches: &[Batch]) -> FxHashMap<u32, Vec<u32>> {
    let mut certain = BTreeSet::new();
    let mut used = FxHashSet::default();
    for batch in batches {
        for step in steps_of(batch) {
            let visits = |chain: &Vec<Step>| chain.iter().any(|other| other.stage == step.stage);
            if batch.shape.chains.iter().all(visits) {
                certain.insert(step.stage);
            }
            used.extend(step.ways.iter().map(|way| (way.machine, step.stage)));
        }
    }
    let away = |machine| {
        certain
            .iter()
            .copied()
            .filter(|&stage| !used.contains(&(machine, stage)))
            .collect()
    };
    used.iter()
        .map(|&(machine, _)| (machine, away(machine)))
        .collect()
}

/// Per set, the machines and holdings in which each of its tasks can end.
fn shared_setups(batches: &[Batch]) -> FxHashMap<usize, FxHashSet<(u32, u32)>> {
    let mut shared: FxHashMap<usize, FxHashSet<_>> = FxHashMap::default();
    for batch in batches {
        let Some(set) = batch.set else { continue };
        let ways = batch
            .shape
            .chains
            .iter()
            .filter_map(|chain| chain.last())
            .flat_map(|step| &step.ways);
        let own: FxHashSet<_> = ways.map(|way| (way.machine, way.holding)).collect();
        shared
            .entry(set)
            .and_modify(|setups| setups.retain(|setup| own.contains(setup)))
            .or_insert(own);
    }
    shared
}

#[derive(PartialEq, Eq, Hash)]
enum FacilityKey {
    /// The visits before and after an absence count as different machines, so that the bound
    /// knows that both must be paid for.
    Machine {
        machine: u32,
        absences: usize,
    },
    Setup {
        machine: Facility,
        holding: u32,
    },
    Station {
        setup: Facility,
        tool: u32,
    },
}

struct Compiler<'a> {
    problem: &'a Problem,
    model: Model,
    stages: Vec<u32>,
    absences: FxHashMap<u32, Vec<u32>>,
    shared_setups: FxHashMap<usize, FxHashSet<(u32, u32)>>,
    facilities: FxHashMap<FacilityKey, usize>,
    tools: FxHashMap<(Facility, u32), usize>,
    configs: FxHashMap<(Place, u32, u32, u32), ConfigId>,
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
        let doable = |step: &Step| step.ways.iter().any(|way| self.allows(way, None));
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
            let shares = |step: &Step| step.ways.iter().any(|way| self.allows(way, batch.set));
            keep(
                &|chain| chain.last().is_some_and(shares),
                Unsolvable::CannotShareSetup(set),
            )?;
        }
        Ok(usable)
    }

    /// Whether the way exists and, for a step that must share a setup, suits the whole `set`.
    fn allows(&self, way: &Way, set: Option<usize>) -> bool {
        let shared = set.and_then(|set| self.shared_setups.get(&set));
        (way.machine as usize) < self.problem.machines.len()
            && shared.is_none_or(|setups| setups.contains(&(way.machine, way.holding)))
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
        let mut choices = Vec::with_capacity(step.ways.len());
        for (index, way) in step.ways.iter().enumerate() {
            if self.allows(way, set) {
                let config = self.config_of(step, way);
                let (cost, at) = (
                    way.cost.min(DEAREST) * copies,
                    self.model.configs[config].at,
                );
                choices.push(Choice {
                    cost,
                    config,
                    at,
                    way: index as u32,
                });
            }
        }
        choices.sort_by_key(|choice| (choice.config, choice.cost));
        choices.dedup_by_key(|choice| choice.config);
        choices.sort_by_key(|choice| (choice.cost, choice.way));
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

    fn config_of(&mut self, step: &Step, way: &Way) -> ConfigId {
        let given = self.problem.machines[way.machine as usize];
        let rates = Machine {
            arrival: given.arrival.min(DEAREST),
            setup: given.setup.min(DEAREST),
            tool_change: given.tool_change.min(DEAREST),
        };
        // A new station takes a tool change or a setup, so it costs at least the lesser.
        let least = rates.setup.min(rates.tool_change);
        let absences = self.absences[&way.machine].partition_point(|&stage| stage < step.stage);
        let machine = self.facility(
            FacilityKey::Machine {
                machine: way.machine,
                absences,
            },
            rates.arrival + rates.tool_change,
        );
        let setup = self.facility(
            FacilityKey::Setup {
                machine,
                holding: way.holding,
            },
            rates.setup - least,
        );
        let station = self.facility(
            FacilityKey::Station {
                setup,
                tool: way.tool,
            },
            least,
        );
        let tool = 1 + number(&mut self.tools, (machine, way.tool)) as u32;
        let stage = self.stages.partition_point(|&stage| stage < step.stage) as u32;
        let at = Place {
            machine,
            setup,
            station,
        };
        self.intern(Config {
            at,
            tool,
            rank: step.rank,
            stage,
            rates,
            ..Config::default()
        })
    }

    fn facility(&mut self, key: FacilityKey, price: Cost) -> Facility {
        let facility = 1 + number(&mut self.facilities, key);
        if facility == self.model.prices.len() {
            self.model.prices.push(price);
        }
        facility as Facility
    }

    /// Numbers a config and links it to the loose ones around it.
    fn intern(&mut self, mut config: Config) -> ConfigId {
        let Config {
            at,
            tool,
            rank,
            stage,
            rates,
            ..
        } = config;
        let id = number(&mut self.configs, (at, tool, rank, stage));
        if id < self.model.configs.len() {
            return id;
        }
        self.model.configs.push(config);
        self.model.users.push(Vec::new());
        let away = Config {
            stage,
            ..Config::default()
        };
        let unclamped = Config {
            at: Place {
                machine: at.machine,
                ..away.at
            },
            rates,
            ..away
        };
        if at.station != NOTHING {
            config.phase = self.intern(Config {
                at: Place {
                    station: NOTHING,
                    ..at
                },
                tool: NOTHING,
                ..config
            });
            self.model
                .with_tool
                .resize(self.tools.len() + 1, Vec::new());
            self.model.with_tool[tool as usize].push(id);
            config.looser = Some(self.intern(Config { tool, ..unclamped }));
        } else if at.setup != NOTHING {
            config.phase = id;
        } else if tool != NOTHING {
            config.looser = Some(self.intern(unclamped));
        } else if at.machine != NOTHING {
            config.looser = Some(self.intern(away));
        }
        self.model.configs[id] = config;
        id
    }
}
