//! Reading and checking an instance file.

use std::time::Instant;

use indexmap::{IndexMap, IndexSet};

use super::{CENTS, Instance, InstanceError, Names};
use crate::sequence::problem::{Cost, Machine, Mode, Problem, Step, Task, Unsolvable};
use crate::sequence::solver::FeasibleProblem;
use crate::source::{Content, Diagnostic, Fields, Node, Source};

const MAX_COST: f64 = 1e9;
const MAX_OPERATIONS: usize = 20_000;
/// Three short lists multiply, so a small file could otherwise fill the memory.
const MAX_MODES: usize = 500_000;

const FILE_KEYS: [&str; 6] = [
    "name",
    "count_first_setup",
    "change",
    "machines",
    "tools",
    "operation",
];
const WAY_KEYS: [&str; 3] = ["machines", "tools", "directions"];
const OPERATION_KEYS: [&str; 6] = ["name", "after", "ways", "machines", "tools", "directions"];

/// Reads the text of an instance file, or lists its mistakes in the order of the text.
pub fn read_instance(text: &str) -> Result<Instance, Vec<InstanceError>> {
    let mut errors = Vec::new();
    let root = Node::parse(&Source::new("", text), &mut errors);
    if let Some(instance) = root.and_then(|root| Reader::new(&mut errors).instance(&root)) {
        return Ok(instance);
    }
    let plain = |Diagnostic {
                     message,
                     location,
                     help,
                     ..
                 }| InstanceError {
        span: location.map_or(0..0, |location| location.span),
        message,
        help,
    };
    let mut errors: Vec<_> = errors.into_iter().map(plain).collect();
    errors.sort_by_key(|error| error.span.start);
    Err(errors)
}

/// Machines or tools by name, with their cost per operation.
type Rates<'a> = IndexMap<&'a str, Cost>;

struct Reader<'a> {
    errors: &'a mut Vec<Diagnostic>,
    machines: Rates<'a>,
    tools: Rates<'a>,
    directions: IndexSet<&'a str>,
    /// The operations by name, each with the node of its name.
    operations: IndexMap<&'a str, &'a Node>,
    modes: usize,
}

impl<'a> Reader<'a> {
    fn new(errors: &'a mut Vec<Diagnostic>) -> Self {
        Self {
            errors,
            machines: Rates::new(),
            tools: Rates::new(),
            directions: IndexSet::new(),
            operations: IndexMap::new(),
            modes: 0,
        }
    }

    fn instance(mut self, root: &'a Node) -> Option<Instance> {
        let file = root.fields(&FILE_KEYS, self.errors);
        file.text("name", self.errors);
        let counts_first_setup = file.flag("count_first_setup", self.errors).unwrap_or(true);
        let change = self.change(file).unwrap_or_default();
        self.machines = self.rates(file, "machines");
        self.tools = self.rates(file, "tools");
        let tasks = self.tasks(file);
        if !self.errors.is_empty() {
            return None;
        }

        let problem = Problem {
            machines: vec![change; self.machines.len()],
            tasks,
            together: Vec::new(),
        };
        let started = Instant::now();
        let feasible = FeasibleProblem::new(&problem)
            .map_err(|reason| self.errors.push(self.cycle(&reason)))
            .ok()?;
        Some(Instance {
            problem,
            feasible,
            preparation: started.elapsed(),
            names: Names {
                operations: self.operations.into_keys().map(String::from).collect(),
                machines: self.machines.into_keys().map(String::from).collect(),
                tools: self.tools.into_keys().map(String::from).collect(),
                directions: self.directions.into_iter().map(String::from).collect(),
            },
            waived: change.arrival
                + change.tool_change
                + if counts_first_setup { 0 } else { change.setup },
        })
    }

    fn change(&mut self, file: Fields) -> Option<Machine> {
        const KEYS: [&str; 3] = ["machine", "tool", "setup"];
        let change = file
            .required("change", self.errors)?
            .fields(&KEYS, self.errors);
        let [arrival, tool_change, setup] = KEYS.map(|key| {
            change
                .required(key, self.errors)
                .map_or(0, |node| self.cost(node))
        });
        Some(Machine {
            arrival,
            setup,
            tool_change,
        })
    }

    fn rates(&mut self, file: Fields<'a>, key: &str) -> Rates<'a> {
        file.required(key, self.errors);
        let entries = file.entries(key, self.errors).iter();
        entries
            .map(|entry| (entry.key.as_str(), self.cost(&entry.value)))
            .collect()
    }

    fn cost(&mut self, node: &Node) -> Cost {
        let Content::Number(cost) = node.content else {
            self.errors.push(node.mismatch("a number"));
            return 0;
        };
        let cents = (cost * CENTS).round();
        let fault = if cost.is_nan() {
            "is not a number".to_owned()
        } else if cost < 0.0 {
            "is negative".to_owned()
        } else if cost > MAX_COST {
            format!("is above the limit of {MAX_COST}")
        } else if cents / CENTS != cost {
            "has more than two decimals".to_owned()
        } else {
            return cents as Cost;
        };
        let typed = &node.location.source.text[node.location.span.clone()];
        self.errors
            .push(node.location.error(format!("the cost `{typed}` {fault}")));
        0
    }

    /// The items of a list that is required and must not be empty.
    fn items(&mut self, fields: Fields<'a>, key: &str) -> &'a [Node] {
        let Some(node) = fields.required(key, self.errors) else {
            return &[];
        };
        if matches!(&node.content, Content::List(items) if items.is_empty()) {
            self.errors.push(
                node.location
                    .error(format!("`{key}` is empty"))
                    .help("list at least one"),
            );
        }
        node.list(self.errors)
    }

    fn tasks(&mut self, file: Fields<'a>) -> Vec<Task> {
        let nodes = self.items(file, "operation");
        if let Some(extra) = nodes.get(MAX_OPERATIONS) {
            self.errors.push(
                extra
                    .location
                    .error(format!("there are more than {MAX_OPERATIONS} operations")),
            );
            return Vec::new();
        }
        // Collect all names first, since `after` may name a later operation.
        let operations: Vec<_> = nodes
            .iter()
            .map(|node| node.fields(&OPERATION_KEYS, self.errors))
            .collect();
        for operation in &operations {
            if let Some(node) = operation.required("name", self.errors)
                && let Some(name) = node.text(self.errors)
                && let Some(first) = self.operations.insert(name, node)
            {
                let error = node
                    .location
                    .error(format!("there are two operations named `{name}`"));
                self.errors
                    .push(error.help(format!("the other is on line {}", first.location.line())));
            }
        }
        let task = |(index, &operation): (usize, &Fields<'a>)| {
            let (modes, follows) = (self.modes(operation), self.after(operation));
            Task {
                chains: vec![vec![Step {
                    modes,
                    marks: vec![index as u32],
                    follows,
                    stage: 0,
                    rank: 0,
                }]],
            }
        };
        operations.iter().enumerate().map(task).collect()
    }

    fn after(&mut self, operation: Fields) -> Vec<u32> {
        let nodes = operation.list("after", self.errors);
        let own = operation
            .get("name")
            .and_then(|node| node.text(&mut Vec::new()));
        let mut earlier = Vec::new();
        for node in nodes {
            let Some((index, _)) = look_up(node, "operation", &self.operations, self.errors) else {
                continue;
            };
            if let Some(name) =
                own.filter(|&name| self.operations.get_index_of(name) == Some(index as usize))
            {
                self.errors.push(
                    node.location
                        .error(format!("`{name}` cannot come after itself")),
                );
            }
            earlier.push(index);
        }
        earlier
    }

    fn modes(&mut self, operation: Fields<'a>) -> Vec<Mode> {
        if operation.get("ways").is_none() {
            return self.combinations(operation);
        }
        for (key, node) in WAY_KEYS
            .iter()
            .filter_map(|key| Some((key, operation.get(key)?)))
        {
            let error = node
                .location
                .error(format!("`{key}` cannot stand beside `ways`"));
            self.errors
                .push(error.help("move it into each of the ways"));
        }
        let mut modes = Vec::new();
        for node in self.items(operation, "ways") {
            let way = node.fields(&WAY_KEYS, self.errors);
            modes.append(&mut self.combinations(way));
        }
        modes
    }

    /// Every combination of the listed machines, tools and directions.
    fn combinations(&mut self, fields: Fields<'a>) -> Vec<Mode> {
        let [machines, tools, directions] = WAY_KEYS.map(|key| self.items(fields, key).iter());
        let machines: Vec<_> = machines
            .filter_map(|node| look_up(node, "machine", &self.machines, self.errors))
            .collect();
        let tools: Vec<_> = tools
            .filter_map(|node| look_up(node, "tool", &self.tools, self.errors))
            .collect();
        let directions = directions.filter_map(|node| node.text(self.errors));
        let holdings: Vec<_> = directions
            .map(|name| self.directions.insert_full(name).0 as u32)
            .collect();

        let before = self.modes;
        self.modes = before.saturating_add(
            machines
                .len()
                .saturating_mul(tools.len())
                .saturating_mul(holdings.len()),
        );
        if self.modes > MAX_MODES {
            let message = format!(
                "there are more than {MAX_MODES} combinations of operation, machine, tool and direction"
            );
            self.errors
                .extend((before <= MAX_MODES).then(|| fields.0.location.error(message)));
            return Vec::new();
        }
        let mut modes = Vec::new();
        for &(machine, machine_cost) in &machines {
            for &(tool, tool_cost) in &tools {
                modes.extend(holdings.iter().map(|&holding| Mode {
                    machine,
                    tool,
                    holding,
                    cost: machine_cost + tool_cost,
                }));
            }
        }
        modes
    }

    /// A file has no stages or shared setups, so only a cycle can leave it without a plan.
    fn cycle(&self, reason: &Unsolvable) -> Diagnostic {
        let Unsolvable::Cycle(tasks) = reason else {
            return Diagnostic::new("the operations have no valid order");
        };
        let on_cycle = || {
            tasks
                .iter()
                .rev()
                .filter_map(|&task| self.operations.get_index(task))
        };
        let names: Vec<_> = on_cycle()
            .chain(on_cycle().take(1))
            .map(|(name, _)| format!("`{name}`"))
            .collect();
        let error = Diagnostic::new(format!(
            "the operations form a cycle: {}",
            names.join(" after ")
        ));
        let location = on_cycle().next().map(|(_, node)| node.location.clone());
        Diagnostic { location, ..error }.help("remove one of these from an `after` list")
    }
}

/// The number and value of the name in `node`.
fn look_up<T: Copy>(
    node: &Node,
    kind: &str,
    known: &IndexMap<&str, T>,
    errors: &mut Vec<Diagnostic>,
) -> Option<(u32, T)> {
    /// Making a suggestion compares with every known name, so only the first errors get one.
    const MAX_SUGGESTIONS: usize = 100;
    let name = node.text(errors)?;
    let found = known
        .get_full(name)
        .map(|(index, _, &value)| (index as u32, value));
    if found.is_none() {
        let error = node.location.error(format!("unknown {kind} `{name}`"));
        errors.push(if errors.len() < MAX_SUGGESTIONS {
            error.suggest(name, known.keys())
        } else {
            error
        });
    }
    found
}
