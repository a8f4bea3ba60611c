//! Numbering the facilities and configs of a model as its ways are met.

use std::collections::BTreeSet;

use rustc_hash::{FxHashMap, FxHashSet};

use super::merge::{Batch, number};
use super::model::{Config, ConfigId, DEAREST, Facility, Model, NOTHING, Place};
use super::problem::{Cost, Machine, Mode, Step};

#[derive(PartialEq, Eq, Hash)]
enum FacilityKey {
    /// A machine and the number of absences from it so far. The visits before and after an absence
    /// count as different machines, so that the bound knows that both must be paid for.
    Machine(u32, usize),
    /// A holding on a machine.
    Setup(Facility, u32),
    /// A tool in a setup.
    Station(Facility, u32),
}

/// The numbers given out so far.
pub struct Configs<'a> {
    machines: &'a [Machine],
    /// The stages in use, ascending.
    stages: Vec<u32>,
    absences: FxHashMap<u32, Vec<u32>>,
    facilities: FxHashMap<FacilityKey, usize>,
    tools: FxHashMap<(Facility, u32), usize>,
    configs: FxHashMap<(Place, u32, u32, u32), ConfigId>,
}

impl<'a> Configs<'a> {
    /// Gives an empty model its stages, the facility [`NOTHING`] and the config of the start.
    pub fn new(model: &mut Model, machines: &'a [Machine], batches: &[Batch]) -> Self {
        let steps = batches.iter().flat_map(Batch::steps);
        let stages: BTreeSet<u32> = steps.map(|step| step.stage).collect();
        model.stages = stages.len() as u32;
        model.prices.push(0);
        let mut configs = Self {
            machines,
            stages: stages.into_iter().collect(),
            absences: absences(batches),
            facilities: FxHashMap::default(),
            tools: FxHashMap::default(),
            configs: FxHashMap::default(),
        };
        configs.intern(model, Config::default());
        configs
    }

    /// The config of a way, which is added to the model if it is new.
    pub fn of(&mut self, model: &mut Model, step: &Step, mode: &Mode) -> ConfigId {
        let given = self.machines[mode.machine as usize];
        let rates = Machine {
            arrival: given.arrival.min(DEAREST),
            setup: given.setup.min(DEAREST),
            tool_change: given.tool_change.min(DEAREST),
        };
        let below = |stages: &[u32]| stages.partition_point(|&stage| stage < step.stage);
        let absences = below(&self.absences[&mode.machine]);
        let mut facility = |key: FacilityKey, price: Cost| {
            let facility = 1 + number(&mut self.facilities, key);
            if facility == model.prices.len() {
                model.prices.push(price);
            }
            facility as Facility
        };
        // A new station takes a tool change or a setup, so it costs at least the lesser.
        let least = rates.setup.min(rates.tool_change);
        let arrival = rates.arrival + rates.tool_change;
        let machine = facility(FacilityKey::Machine(mode.machine, absences), arrival);
        let setup = facility(
            FacilityKey::Setup(machine, mode.holding),
            rates.setup - least,
        );
        let station = facility(FacilityKey::Station(setup, mode.tool), least);
        let config = Config {
            at: Place {
                machine,
                setup,
                station,
            },
            tool: 1 + number(&mut self.tools, (machine, mode.tool)) as u32,
            rank: step.rank,
            stage: below(&self.stages) as u32,
            rates,
            ..Config::default()
        };
        self.intern(model, config)
    }

    /// Numbers a config and links it to the loose ones around it.
    fn intern(&mut self, model: &mut Model, mut config: Config) -> ConfigId {
        let key = (config.at, config.tool, config.rank, config.stage);
        let id = number(&mut self.configs, key);
        if id < model.configs.len() {
            return id;
        }
        model.configs.push(config);
        model.users.push(Vec::new());
        if config.at.station != NOTHING {
            model.with_tool.resize(self.tools.len() + 1, Vec::new());
            model.with_tool[config.tool as usize].push(id);
            let mut phase = config;
            (phase.at.station, phase.tool) = (NOTHING, NOTHING);
            config.phase = self.intern(model, phase);
        } else if config.at.setup != NOTHING {
            config.phase = id;
        }
        config.looser = loosened(config).map(|looser| self.intern(model, looser));
        model.configs[id] = config;
        id
    }
}

/// A phase is never left, since the run before it could have left the setup just as well.
fn loosened(mut config: Config) -> Option<Config> {
    if config.at.station != NOTHING {
        (config.at.setup, config.at.station, config.rank) = (NOTHING, NOTHING, 0);
    } else if config.at.setup != NOTHING || config.at.machine == NOTHING {
        return None;
    } else if config.tool != NOTHING {
        config.tool = NOTHING;
    } else {
        config.at.machine = NOTHING;
    }
    Some(config)
}

/// Per machine, the stages that every plan goes through and that the machine has no part in.
fn absences(batches: &[Batch]) -> FxHashMap<u32, Vec<u32>> {
    let mut certain = BTreeSet::new();
    let mut used = FxHashSet::default();
    for batch in batches {
        for step in batch.steps() {
            let visits = |chain: &Vec<Step>| chain.iter().any(|other| other.stage == step.stage);
            if batch.shape.chains.iter().all(visits) {
                certain.insert(step.stage);
            }
            used.extend(step.modes.iter().map(|mode| (mode.machine, step.stage)));
        }
    }
    let away = |&(machine, _): &(u32, u32)| {
        let is_absent = |stage: &u32| !used.contains(&(machine, *stage));
        (machine, certain.iter().copied().filter(is_absent).collect())
    };
    used.iter().map(away).collect()
}
