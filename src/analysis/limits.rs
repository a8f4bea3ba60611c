//! How far round each feature the analysis looks. Formulas of the same names in the tables say so.

use crate::language::Context;
use crate::model::{Feature, Units};
use crate::source::Diagnostic;
use crate::tables::{PlannerFormula, Tables, part_globals};

/// Lengths in mm. The default looks at nothing round a feature, which suits a bought part.
#[derive(Clone, Copy, Debug, Default)]
pub struct Limits {
    /// Walls from this thickness on are not reported.
    pub thick_wall: f64,
    /// Stock this close to a boss or an edge is in the way of the side of its tool.
    pub tool_side_clearance: f64,
    /// How far beyond a cut's outline its clearance profile goes.
    pub holder_reach: f64,
}

impl Limits {
    /// `part` is the part's record, with its envelope.
    pub(super) fn of(part: &Feature, tables: &Tables, units: Units) -> Result<Self, Diagnostic> {
        let globals = part_globals(part.clone().into());
        let context = Context {
            globals: &globals,
            ..tables.context(units)
        };
        let length = |formula: &PlannerFormula<0>| {
            let length = formula
                .evaluate(context, [])?
                .number()
                .filter(|&length| length >= 0.0);
            length.ok_or_else(|| formula.error("must give a length of zero or more"))
        };
        Ok(Self {
            thick_wall: length(&tables.planner.thick_wall)?,
            tool_side_clearance: length(&tables.planner.tool_side_clearance)?,
            holder_reach: length(&tables.planner.holder_reach)?,
        })
    }
}
