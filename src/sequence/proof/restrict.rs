//! Builds the subproblem whose plans are exactly those that follow one machine order.
//!
//! Each machine visit becomes a machine of its own, and an op keeps only its choices on the visits
//! that are still open to it.

use rustc_hash::FxHashMap;

use crate::sequence::compiled::{
    Choice, CompiledProblem, Config, ConfigId, Facilities, Facility, Op, START, UNSET, VisitSet,
};
use crate::sequence::merge::dense_id;

/// `machines` is the machine order, and `visits` holds for each op the visits on which it may be
/// done.
pub fn restrict(
    source: &CompiledProblem,
    machines: &[Facility],
    visits: &[VisitSet],
) -> CompiledProblem {
    let opening_costs = std::iter::once(&UNSET)
        .chain(machines)
        .map(|&machine| source.opening_costs[machine as usize]);
    let mut copier = Copier {
        source,
        problem: CompiledProblem {
            jobs: source.jobs.clone(),
            labels: source.labels.clone(),
            groups: source.groups.clone(),
            opening_costs: opening_costs.collect(),
            stages: source.stages,
            visit_count: machines.len() as Facility,
            ..CompiledProblem::default()
        },
        facilities: FxHashMap::default(),
        tools: FxHashMap::default(),
        configs: FxHashMap::default(),
    };
    copier.config(START, 1);
    for (id, (op, open)) in source.ops.iter().zip(visits).enumerate() {
        let mut choices = Vec::new();
        for choice in &op.choices {
            for (visit, &machine) in (1..).zip(machines) {
                if machine == choice.at.machine && open >> visit & 1 == 1 {
                    let config = copier.config(choice.config, visit);
                    copier.problem.users[config].push((id, choice.cost));
                    choices.push(Choice {
                        config,
                        at: copier.problem.configs[config].at,
                        ..*choice
                    });
                }
            }
        }
        copier.problem.ops.push(Op {
            choices,
            follows: op.follows.clone(),
            releases: op.releases.clone(),
            ..*op
        });
    }
    copier.problem
}

/// Copies facilities, tools and configs for each visit, and numbers the copies densely. Each key is
/// the original and a visit.
struct Copier<'a> {
    source: &'a CompiledProblem,
    problem: CompiledProblem,
    facilities: FxHashMap<(Facility, Facility), usize>,
    tools: FxHashMap<(u32, Facility), usize>,
    configs: FxHashMap<(ConfigId, Facility), ConfigId>,
}

impl Copier<'_> {
    fn config(&mut self, original: ConfigId, visit: Facility) -> ConfigId {
        let id = dense_id(&mut self.configs, (original, visit));
        if id < self.problem.configs.len() {
            return id;
        }
        let mut config = Config {
            visit,
            ..self.source.configs[original]
        };
        self.problem.configs.push(config);
        self.problem.users.push(Vec::new());
        config.at = Facilities {
            machine: if original == START { UNSET } else { visit },
            setup: self.facility(config.at.setup, visit),
            tooling: self.facility(config.at.tooling, visit),
        };
        if config.tool != UNSET {
            config.tool = 1 + dense_id(&mut self.tools, (config.tool, visit)) as u32;
            let tools = self.tools.len();
            self.problem.with_tool.resize(tools + 1, Vec::new());
        }
        if config.at.tooling != UNSET {
            self.problem.with_tool[config.tool as usize].push(id);
        }
        if config.at.setup != UNSET {
            config.phase = self.config(config.phase, visit);
        }
        config.relaxed = match config.relaxed {
            Some(START) => {
                (visit < self.problem.visit_count).then(|| self.config(START, visit + 1))
            }
            relaxed => relaxed.map(|relaxed| self.config(relaxed, visit)),
        };
        self.problem.configs[id] = config;
        id
    }

    fn facility(&mut self, original: Facility, visit: Facility) -> Facility {
        if original == UNSET {
            return UNSET;
        }
        let facility = 1
            + self.problem.visit_count as usize
            + dense_id(&mut self.facilities, (original, visit));
        if facility == self.problem.opening_costs.len() {
            self.problem
                .opening_costs
                .push(self.source.opening_costs[original as usize]);
        }
        facility as Facility
    }
}
