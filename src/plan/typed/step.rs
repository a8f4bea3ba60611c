//! One step of a routing, with its tool and its cutting data.

use glam::DVec3;

use super::{direction_in_file, goal, side_normals, text, whole_number};
use crate::model::{Axes, Feature, FeatureId};
use crate::plan::Plan;
use crate::plan::routing::StepEntry;
use crate::quantity::Unit;

/// The attribute that names the tool of a step or the gauge of a check.
pub const TOOL_NAME: &str = "tool_name";

/// A cut on a machine tool, or other work such as sawing, hardening or coating.
#[derive(Clone, Debug)]
pub struct Step {
    pub id: FeatureId,
    /// Its place in the routing, from 1.
    pub number: usize,
    /// The rule's `operator`, such as `drill` or `part_off`.
    pub operation: String,
    /// The name of the feature or surface that it was derived for.
    pub target: String,
    /// The design features that it makes.
    pub features: Vec<FeatureId>,
    /// The outward normals of the body's sides that it cuts.
    pub sides: Vec<DVec3>,
    /// The number of its setup. Only cuts have one.
    pub setup: Option<usize>,
    /// The name of the machine tool, or empty.
    pub machine: String,
    /// Where a planning system books it: the machine, or the saw, furnace or bench.
    pub workstation: String,
    /// Every step names what it is done with, even if that is no row of the tool table.
    pub tool_name: String,
    pub tool: Option<Tool>,
    /// A turning tool has none.
    pub tool_diameter: Option<f64>,
    /// The direction in which the tool goes to the work. It is along the spindle, except for a
    /// lathe tool or grinding wheel that comes from the side.
    pub axis: Option<DVec3>,
    /// The tool axis that its setup must have.
    pub setup_axis: Option<DVec3>,
    pub cut: CuttingData,
    pub treatment: Treatment,
    /// What the routing tells the operator.
    pub note: String,
    pub time: f64,
    pub cost: f64,
    /// The minutes of setting up and changing tools before it.
    pub overhead: f64,
}

/// A row of the tool table.
#[derive(Clone, Debug)]
pub struct Tool {
    pub name: String,
    /// Its `type`, such as `end_mill`.
    pub kind: String,
    pub material: String,
    pub diameter: Option<f64>,
    pub flute_length: Option<f64>,
    /// How far it stands out of its holder.
    pub stickout: Option<f64>,
}

#[derive(Clone, Copy, Debug)]
pub struct CuttingData {
    /// In revolutions per minute.
    pub spindle_speed: Option<f64>,
    /// In mm per minute.
    pub feed_rate: Option<f64>,
    /// Of the whole step.
    pub depth: Option<f64>,
    /// Of one pass.
    pub depth_of_cut: Option<f64>,
    /// In kW.
    pub power: Option<f64>,
}

/// The settings of casting, forging, heat treatment and finishing.
#[derive(Clone, Debug)]
pub struct Treatment {
    pub colour: String,
    /// In °C.
    pub temperature: Option<f64>,
    /// In MPa.
    pub pressure: Option<f64>,
    pub hold_time: Option<f64>,
    /// In m per minute.
    pub speed: Option<f64>,
}

impl Step {
    pub(super) fn read(scheduled: &StepEntry, axes: &Axes, plan: &Plan) -> Self {
        let (id, step) = (scheduled.id, &**plan.feature(scheduled.id));
        let in_unit = |name, unit| {
            let number = step.number(name)?;
            Some(number / Unit::parse(unit).map_or(1.0, |unit| unit.scale))
        };
        Self {
            id,
            number: whole_number(step, "step").unwrap_or_default(),
            operation: text(step, "operator"),
            target: goal(id, plan).map_or("", Feature::name).to_owned(),
            features: step.subjects.clone(),
            sides: side_normals(step)
                .map(|own| axes.direction_in_file(own))
                .collect(),
            setup: whole_number(step, "setup_no"),
            machine: text(step, "machine"),
            workstation: text(step, "station"),
            tool_name: text(step, TOOL_NAME),
            tool: step.get("tool").link().map(|row| Tool::read(row)),
            tool_diameter: step.number("tool_diameter"),
            axis: direction_in_file(step, "tool_access_direction", axes),
            setup_axis: direction_in_file(step, "holding_direction", axes),
            cut: CuttingData {
                spindle_speed: step.number("spindle_speed"),
                feed_rate: step.number("feed_speed"),
                depth: step.number("depth"),
                depth_of_cut: step.number("cut_depth"),
                power: in_unit("power", "kW"),
            },
            treatment: Treatment {
                colour: text(step, "colour"),
                temperature: in_unit("temperature", "°C"),
                pressure: in_unit("pressure", "MPa"),
                hold_time: step.number("hold_time"),
                speed: in_unit("speed", "m/min"),
            },
            note: text(step, "note"),
            time: step.number("time").unwrap_or_default(),
            cost: step.number("cost").unwrap_or_default(),
            overhead: scheduled.overhead,
        }
    }
}

impl Tool {
    fn read(row: &Feature) -> Self {
        Self {
            name: row.name().to_owned(),
            kind: text(row, "type"),
            material: text(row, "material"),
            diameter: row.number("diameter"),
            flute_length: row.number("flute_length"),
            stickout: row.number("stickout"),
        }
    }
}
