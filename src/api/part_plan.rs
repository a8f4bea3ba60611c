//! A part's plan, read-only: its stock, setups, steps and checks.

use std::fmt;

use crate::model::{FeatureId, Graph};
use crate::plan;

/// How one part is made and inspected. [`Plan::parts`](crate::Plan::parts) has an example.
///
/// Lengths are in mm, also for a part that was drawn in inches. Times are in minutes, and times and
/// costs are for one piece. Directions are unit vectors in the coordinates of the part's file.
#[derive(Clone, Copy)]
pub struct PartPlan<'a> {
    pub(super) name: &'a str,
    pub(super) planned: &'a plan::PartPlan,
    pub(super) graph: &'a Graph,
}

impl<'a> PartPlan<'a> {
    /// The part's name.
    pub fn name(self) -> &'a str {
        self.name
    }

    /// What it is made from, unless no stock was found or its manufacturing was not derived.
    pub fn stock(self) -> Option<Stock<'a>> {
        self.planned.stock.as_ref().map(Stock)
    }

    /// Its setups, in the order of work.
    pub fn setups(self) -> impl Iterator<Item = Setup<'a>> {
        let graph = self.graph;
        self.planned.routing.iter().flat_map(move |routing| {
            let setups = routing.setups.iter();
            setups.map(move |setup| Setup {
                setup,
                routing,
                graph,
            })
        })
    }

    /// All its steps in the order of work, including those outside any setup, such as sawing.
    pub fn steps(self) -> impl Iterator<Item = Step<'a>> {
        let graph = self.graph;
        self.planned
            .steps()
            .iter()
            .map(move |step| Step { step, graph })
    }

    /// Its checks, in the order of their numbers.
    pub fn checks(self) -> impl Iterator<Item = Check<'a>> {
        let graph = self.graph;
        self.planned
            .checks
            .iter()
            .map(move |check| Check { check, graph })
    }

    /// The time of all steps, with setting up and tool changes but without inspection.
    pub fn time(self) -> f64 {
        self.planned.total().time
    }

    /// The cost of that time and of the stock.
    pub fn cost(self) -> f64 {
        self.planned.total().cost
    }
}

/// The bar, plate or casting that a part is made from.
#[derive(Clone, Copy)]
pub struct Stock<'a>(&'a plan::Stock);

impl<'a> Stock<'a> {
    /// What it is, in words.
    pub fn description(self) -> &'a str {
        &self.0.description
    }

    /// Its size along x, y and z. If the part lies askew in its file, each size is along the
    /// nearest of the part's own axes.
    pub fn size(self) -> [f64; 3] {
        self.0.size.to_array()
    }
}

/// One clamping of a part on one machine.
#[derive(Clone, Copy)]
pub struct Setup<'a> {
    setup: &'a plan::Setup,
    routing: &'a plan::Routing,
    graph: &'a Graph,
}

impl<'a> Setup<'a> {
    /// Its place among the part's setups, from 1.
    pub fn number(self) -> usize {
        self.setup.number
    }

    /// The machine's name.
    pub fn machine(self) -> &'a str {
        &self.setup.frame.machine.name
    }

    /// The machine's `type` in the tables, such as `mill` or `lathe`.
    pub fn machine_type(self) -> &'a str {
        &self.setup.frame.machine.kind
    }

    /// How the part is held, in words. If nothing can hold it, the plan has an error.
    pub fn holding(self) -> Option<&'a str> {
        Some(&self.setup.frame.holding.as_ref()?.instruction)
    }

    /// The way that a mill's tool points, or the way into a lathe's chuck. The built-in rules
    /// always give one.
    pub fn tool_axis(self) -> Option<[f64; 3]> {
        Some(self.setup.frame.orientation?.tool_axis.to_array())
    }

    /// The rotation from the part's coordinates to the machine's. Its rows are the machine's X, Y
    /// and Z in the part's coordinates. The tool axis is -Z, a vice has its fixed jaw at +Y, and a
    /// lathe's tools come from +X.
    pub fn part_to_machine(self) -> Option<[[f64; 3]; 3]> {
        let rotation = self.setup.frame.orientation?.part_to_machine;
        Some(rotation.transpose().to_cols_array_2d())
    }

    /// Its steps, in the order of work.
    pub fn steps(self) -> impl Iterator<Item = Step<'a>> {
        let graph = self.graph;
        self.routing
            .steps_in(self.setup)
            .map(move |step| Step { step, graph })
    }
}

/// A cut on a machine tool, or other work such as sawing, hardening or coating.
#[derive(Clone, Copy)]
pub struct Step<'a> {
    step: &'a plan::Step,
    graph: &'a Graph,
}

impl<'a> Step<'a> {
    /// Its id in the JSON, which [`Plan::explain`](crate::Plan::explain) takes too.
    pub fn id(self) -> &'a str {
        &self.graph[self.step.id].path
    }

    /// Its place in the routing, from 1.
    pub fn number(self) -> usize {
        self.step.number
    }

    /// What is done, such as `drill` or `part_off`. The tables choose these names.
    pub fn operation(self) -> &'a str {
        &self.step.operation
    }

    /// The ids of the design features that it makes.
    pub fn features(self) -> impl Iterator<Item = &'a str> {
        ids(&self.step.features, self.graph)
    }

    /// The number of its setup, if it is a cut on a machine tool.
    pub fn setup_number(self) -> Option<usize> {
        self.step.setup
    }

    /// The name of its cutter, or of the saw, furnace or other equipment.
    pub fn tool_name(self) -> &'a str {
        &self.step.tool_name
    }

    /// Its cutter's diameter. A turning tool has none.
    pub fn tool_diameter(self) -> Option<f64> {
        self.step.tool_diameter
    }

    /// The direction in which the tool goes to the work. That is its setup's tool axis, except for
    /// a lathe tool or a grinding wheel that comes from the side.
    pub fn axis(self) -> Option<[f64; 3]> {
        self.step.axis.map(|axis| axis.to_array())
    }

    /// In revolutions per minute.
    pub fn spindle_speed(self) -> Option<f64> {
        self.step.cut.spindle_speed
    }

    /// In mm per minute.
    pub fn feed_rate(self) -> Option<f64> {
        self.step.cut.feed_rate
    }

    /// What the routing tells the operator. It may be empty.
    pub fn note(self) -> &'a str {
        &self.step.note
    }

    /// Its own time, without setting up or changing the tool.
    pub fn time(self) -> f64 {
        self.step.time
    }

    /// The cost of that time.
    pub fn cost(self) -> f64 {
        self.step.cost
    }
}

/// One line of a part's inspection plan.
#[derive(Clone, Copy)]
pub struct Check<'a> {
    check: &'a plan::Check,
    graph: &'a Graph,
}

impl<'a> Check<'a> {
    /// Its id in the JSON, which [`Plan::explain`](crate::Plan::explain) takes too.
    pub fn id(self) -> &'a str {
        &self.graph[self.check.id].path
    }

    /// Its balloon number.
    pub fn number(self) -> usize {
        self.check.number
    }

    /// What is measured, such as `diameter`, `thread` or `flatness`. The tables choose these names.
    pub fn kind(self) -> &'a str {
        &self.check.kind
    }

    /// The ids of the design features that it is about.
    pub fn features(self) -> impl Iterator<Item = &'a str> {
        ids(&self.check.features, self.graph)
    }

    /// The requirement as a drawing has it.
    pub fn requirement(self) -> &'a str {
        &self.check.requirement
    }

    /// The least value that passes: in degrees for an `angle`, µm for `roughness`, the
    /// requirement's scale for `hardness`, and otherwise mm.
    pub fn lower_limit(self) -> Option<f64> {
        let [_, lower, _] = self.check.values();
        lower
    }

    /// The greatest value that passes, in the same unit.
    pub fn upper_limit(self) -> Option<f64> {
        let [_, _, upper] = self.check.values();
        upper
    }

    /// The gauge's name, if it takes one.
    pub fn gauge(self) -> Option<&'a str> {
        self.check.gauge()
    }

    /// The number of the setup in which it is made, if that is before the part is unclamped.
    pub fn setup_number(self) -> Option<usize> {
        self.check.timing.in_setup()
    }

    /// Its time, shared over the lot if only a sample is checked.
    pub fn time(self) -> f64 {
        self.check.time
    }

    /// The cost of that time.
    pub fn cost(self) -> f64 {
        self.check.cost
    }
}

fn ids<'a>(features: &'a [FeatureId], graph: &'a Graph) -> impl Iterator<Item = &'a str> {
    features.iter().map(|&id| graph[id].path.as_str())
}

/// Implements `Debug` through accessors, so that it shows nothing private.
macro_rules! debug_with {
    ($view:ident: $($accessor:ident),+) => {
        impl fmt::Debug for $view<'_> {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.debug_struct(stringify!($view))
                    $(.field(stringify!($accessor), &self.$accessor()))+
                    .finish_non_exhaustive()
            }
        }
    };
}
pub(super) use debug_with;

debug_with!(PartPlan: name, time, cost);
debug_with!(Stock: description, size);
debug_with!(Setup: number, machine, tool_axis);
debug_with!(Step: number, id, tool_name);
debug_with!(Check: number, id, requirement);
