//! Gives dense numbers to the facilities and configs of a problem, in the order in which its modes
//! mention them, and splits the changeover costs into the facilities' opening costs.

use std::collections::BTreeSet;

use rustc_hash::{FxHashMap, FxHashSet};

use super::compiled::{CompiledProblem, Config, ConfigId, Facilities, Facility, MAX_COST, UNSET};
use super::merge::{Batch, dense_id};
use super::problem::{Cost, Machine, Mode, Step};

#[derive(PartialEq, Eq, Hash)]
enum FacilityKey {
    /// A machine, and the number of earlier stages that force the part to leave it. The visits
    /// before and after such a stage count as different machines, so the lower bound charges for
    /// both.
    Machine(u32, usize),
    /// A holding on a machine.
    Setup(Facility, u32),
    /// A tool in a setup.
    Tooling(Facility, u32),
}

/// The numbers given out so far.
pub struct Configs<'a> {
    machines: &'a [Machine],
    /// The stages in use, ascending.
    stages: Vec<u32>,
    absences: FxHashMap<u32, Vec<u32>>,
    facilities: FxHashMap<FacilityKey, usize>,
    tools: FxHashMap<(Facility, u32), usize>,
    configs: FxHashMap<(Facilities, u32, u32, u32), ConfigId>,
}

impl<'a> Configs<'a> {
    /// Gives an empty problem its stages, the facility [`UNSET`] and the start config.
    pub fn new(compiled: &mut CompiledProblem, machines: &'a [Machine], batches: &[Batch]) -> Self {
        let steps = batches.iter().flat_map(Batch::steps);
        let stages: BTreeSet<u32> = steps.map(|step| step.stage).collect();
        compiled.stages = stages.len() as u32;
        compiled.opening_costs.push(0);
        let mut configs = Self {
            machines,
            stages: stages.into_iter().collect(),
            absences: absences(batches),
            facilities: FxHashMap::default(),
            tools: FxHashMap::default(),
            configs: FxHashMap::default(),
        };
        configs.intern(compiled, Config::default());
        configs
    }

    /// The config of a mode, which is added to the compiled problem if it is new.
    pub fn of(&mut self, compiled: &mut CompiledProblem, step: &Step, mode: &Mode) -> ConfigId {
        let given = self.machines[mode.machine as usize];
        let rates = Machine {
            arrival: given.arrival.min(MAX_COST),
            setup: given.setup.min(MAX_COST),
            tool_change: given.tool_change.min(MAX_COST),
        };
        let below = |stages: &[u32]| stages.partition_point(|&stage| stage < step.stage);
        let absences = below(&self.absences[&mode.machine]);
        let mut facility = |key: FacilityKey, opening_cost: Cost| {
            let facility = 1 + dense_id(&mut self.facilities, key);
            if facility == compiled.opening_costs.len() {
                compiled.opening_costs.push(opening_cost);
            }
            facility as Facility
        };
        // Entering a new tooling takes a tool change or a setup, so it costs at least the cheaper
        // of those.
        let least = rates.setup.min(rates.tool_change);
        let arrival = rates.arrival + rates.tool_change;
        let machine = facility(FacilityKey::Machine(mode.machine, absences), arrival);
        let setup = facility(
            FacilityKey::Setup(machine, mode.holding),
            rates.setup - least,
        );
        let tooling = facility(FacilityKey::Tooling(setup, mode.tool), least);
        let config = Config {
            at: Facilities {
                machine,
                setup,
                tooling,
            },
            tool: 1 + dense_id(&mut self.tools, (machine, mode.tool)) as u32,
            rank: step.rank,
            stage: below(&self.stages) as u32,
            rates,
            ..Config::default()
        };
        self.intern(compiled, config)
    }

    /// Numbers a config, and links it to its phase and its relaxed config.
    fn intern(&mut self, compiled: &mut CompiledProblem, mut config: Config) -> ConfigId {
        let key = (config.at, config.tool, config.rank, config.stage);
        let id = dense_id(&mut self.configs, key);
        if id < compiled.configs.len() {
            return id;
        }
        compiled.configs.push(config);
        compiled.users.push(Vec::new());
        if config.at.tooling != UNSET {
            compiled.with_tool.resize(self.tools.len() + 1, Vec::new());
            compiled.with_tool[config.tool as usize].push(id);
            let mut phase = config;
            (phase.at.tooling, phase.tool) = (UNSET, UNSET);
            config.phase = self.intern(compiled, phase);
        } else if config.at.setup != UNSET {
            config.phase = id;
        }
        config.relaxed = relax(config).map(|relaxed| self.intern(compiled, relaxed));
        compiled.configs[id] = config;
        id
    }
}

/// The next more partial config. A phase has none, because the step before it could have left the
/// setup directly at the same cost.
fn relax(mut config: Config) -> Option<Config> {
    if config.at.tooling != UNSET {
        (config.at.setup, config.at.tooling, config.rank) = (UNSET, UNSET, 0);
    } else if config.at.setup != UNSET || config.at.machine == UNSET {
        return None;
    } else if config.tool != UNSET {
        config.tool = UNSET;
    } else {
        config.at.machine = UNSET;
    }
    Some(config)
}

/// For each machine, the stages that every plan goes through and in which the machine can do
/// nothing.
fn absences(batches: &[Batch]) -> FxHashMap<u32, Vec<u32>> {
    let mut mandatory = BTreeSet::new();
    let mut used = FxHashSet::default();
    for batch in batches {
        for step in batch.steps() {
            let visits = |chain: &Vec<Step>| chain.iter().any(|other| other.stage == step.stage);
            if batch.canonical.chains.iter().all(visits) {
                mandatory.insert(step.stage);
            }
            used.extend(step.modes.iter().map(|mode| (mode.machine, step.stage)));
        }
    }
    let away = |&(machine, _): &(u32, u32)| {
        let is_absent = |stage: &u32| !used.contains(&(machine, *stage));
        (
            machine,
            mandatory.iter().copied().filter(is_absent).collect(),
        )
    };
    used.iter().map(away).collect()
}
