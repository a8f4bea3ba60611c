//! The model of the plans that follow one itinerary.
//!
//! Each leg becomes a machine of its own, and an op keeps only the choices on legs that precedence
//! leaves open to it.

use rustc_hash::FxHashMap;

use crate::sequence::merge::number;
use crate::sequence::model::{
    Choice, Config, ConfigId, Facility, LegSet, Model, NOTHING, Op, Place, START,
};

/// `legs` says for each op where it may be done.
pub fn confine(whole: &Model, machines: &[Facility], legs: &[LegSet]) -> Model {
    let prices = std::iter::once(&NOTHING)
        .chain(machines)
        .map(|&machine| whole.prices[machine as usize]);
    let mut copier = Copier {
        whole,
        model: Model {
            jobs: whole.jobs.clone(),
            labels: whole.labels.clone(),
            groups: whole.groups.clone(),
            prices: prices.collect(),
            stages: whole.stages,
            legs: machines.len() as Facility,
            ..Model::default()
        },
        facilities: FxHashMap::default(),
        tools: FxHashMap::default(),
        configs: FxHashMap::default(),
    };
    copier.config(START, 1);
    for (id, (op, open)) in whole.ops.iter().zip(legs).enumerate() {
        let mut choices = Vec::new();
        for choice in &op.choices {
            for (leg, &machine) in (1..).zip(machines) {
                if machine == choice.at.machine && open >> leg & 1 == 1 {
                    let config = copier.config(choice.config, leg);
                    copier.model.users[config].push((id, choice.cost));
                    choices.push(Choice {
                        config,
                        at: copier.model.configs[config].at,
                        ..*choice
                    });
                }
            }
        }
        copier.model.ops.push(Op {
            choices,
            follows: op.follows.clone(),
            releases: op.releases.clone(),
            ..*op
        });
    }
    copier.model
}

/// Numbers the copies densely, as they are met. Each key is the original and a leg.
struct Copier<'a> {
    whole: &'a Model,
    model: Model,
    facilities: FxHashMap<(Facility, Facility), usize>,
    tools: FxHashMap<(u32, Facility), usize>,
    configs: FxHashMap<(ConfigId, Facility), ConfigId>,
}

impl Copier<'_> {
    fn config(&mut self, original: ConfigId, leg: Facility) -> ConfigId {
        let id = number(&mut self.configs, (original, leg));
        if id < self.model.configs.len() {
            return id;
        }
        let mut config = Config {
            leg,
            ..self.whole.configs[original]
        };
        self.model.configs.push(config);
        self.model.users.push(Vec::new());
        config.at = Place {
            machine: if original == START { NOTHING } else { leg },
            setup: self.facility(config.at.setup, leg),
            station: self.facility(config.at.station, leg),
        };
        if config.tool != NOTHING {
            config.tool = 1 + number(&mut self.tools, (config.tool, leg)) as u32;
            let tools = self.tools.len();
            self.model.with_tool.resize(tools + 1, Vec::new());
        }
        if config.at.station != NOTHING {
            self.model.with_tool[config.tool as usize].push(id);
        }
        if config.at.setup != NOTHING {
            config.phase = self.config(config.phase, leg);
        }
        config.looser = match config.looser {
            Some(START) => (leg < self.model.legs).then(|| self.config(START, leg + 1)),
            looser => looser.map(|looser| self.config(looser, leg)),
        };
        self.model.configs[id] = config;
        id
    }

    fn facility(&mut self, original: Facility, leg: Facility) -> Facility {
        if original == NOTHING {
            return NOTHING;
        }
        let facility = 1 + self.model.legs as usize + number(&mut self.facilities, (original, leg));
        if facility == self.model.prices.len() {
            self.model.prices.push(self.whole.prices[original as usize]);
        }
        facility as Facility
    }
}
