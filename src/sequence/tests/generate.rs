//! Small random problems, dense enough that every rule of the solver is put to use.

use crate::sequence::random::Random;
use crate::sequence::{Cost, Machine, Mode, Problem, Step, Task};

/// The sizes and options of the problem being generated.
struct Generator {
    random: Random,
    machines: usize,
    tools: usize,
    holdings: usize,
    stages: usize,
    ranks: usize,
    costs: usize,
}

/// A problem with about `size` steps in its plan. Some have no plan.
pub fn problem(seed: u64, size: usize) -> Problem {
    let mut random = Random::new(seed);
    let mut generator = Generator {
        machines: 1 + random.below(3),
        tools: 2 + random.below(4),
        holdings: 1 + random.below(3),
        stages: *random.pick(&[1, 1, 3]),
        ranks: *random.pick(&[1, 1, 2, 3]),
        costs: *random.pick(&[1, 3, 12, 40]),
        random,
    };
    let machines = (0..generator.machines)
        .map(|_| generator.machine())
        .collect();
    let longest = *generator.random.pick(&[1, 1, 2, 3]);
    let tasks = generator.tasks(2 * size / (1 + longest), longest);
    let sets = *generator.random.pick(&[0, 0, 0, 1, 2]);
    let mut member = || generator.random.below(tasks.len());
    let together = (0..sets).map(|_| vec![member(), member()]).collect();
    Problem {
        machines,
        tasks,
        together,
    }
}

impl Generator {
    fn number(&mut self, limit: usize) -> u32 {
        self.random.below(limit) as u32
    }

    fn machine(&mut self) -> Machine {
        let [arrival, setup, tool_change] =
            [30, 40, 12].map(|limit| Cost::from(self.number(limit)));
        Machine {
            arrival,
            setup,
            tool_change,
        }
    }

    fn tasks(&mut self, count: usize, longest: usize) -> Vec<Task> {
        let most_chains = *self.random.pick(&[1, 1, 2, 3]);
        let is_tangled = self.random.one_in(4);
        let mut tasks: Vec<Task> = Vec::new();
        while tasks.len() < count {
            if !tasks.is_empty() && self.random.one_in(8) {
                tasks.push(self.random.pick(&tasks).clone());
                continue;
            }
            let stage = (tasks.len() * self.stages / count) as u32;
            let mut chains: Vec<Vec<Step>> = Vec::new();
            for _ in 0..1 + self.random.below(most_chains) {
                let length = 1 + self.random.below(longest);
                // Chains often begin alike.
                let mut chain = chains
                    .last()
                    .filter(|_| self.random.one_in(2))
                    .cloned()
                    .unwrap_or_default();
                chain.truncate(length - 1);
                while chain.len() < length {
                    let mut step = self.step(stage);
                    self.add_labels(&mut step, tasks.len(), is_tangled);
                    chain.push(step);
                }
                chains.push(chain);
            }
            if self.random.one_in(60) {
                chains.push(Vec::new());
            }
            tasks.push(Task { chains });
        }
        tasks
    }

    fn step(&mut self, stage: u32) -> Step {
        let (mut machine, mut tool, mut holding) = (
            self.number(self.machines),
            self.number(self.tools),
            self.number(self.holdings),
        );
        let mut modes = Vec::new();
        for _ in 0..1 + self.random.below(3) {
            modes.push(Mode {
                machine,
                tool,
                holding,
                cost: self.number(self.costs).into(),
            });
            match self.random.below(3) {
                0 => machine = self.number(self.machines),
                1 => tool = self.number(self.tools),
                _ => holding = self.number(self.holdings),
            }
        }
        let stage = stage + u32::from(self.stages > 1 && self.random.one_in(8));
        Step {
            modes,
            stage,
            rank: self.number(self.ranks),
            ..Step::default()
        }
    }

    /// A task follows only earlier ones, unless the problem is `tangled` and so may have cycles.
    fn add_labels(&mut self, step: &mut Step, task: usize, is_tangled: bool) {
        if is_tangled {
            step.marks
                .extend(self.random.one_in(4).then(|| self.number(3)));
            step.follows
                .extend(self.random.one_in(4).then(|| self.number(3)));
        } else {
            step.marks
                .extend((!self.random.one_in(4)).then_some(task as u32));
            for _ in 0..self.random.below(3).min(task) {
                step.follows.push(self.number(task));
            }
        }
    }
}
