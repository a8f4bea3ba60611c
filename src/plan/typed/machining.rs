//! What the simulation needs to know of a routing's steps, tools, machines and holdings.
//!
//! The tables work most of it out in records that are completed here, for the chosen steps only.
//! Directions are in the part's own axes.

use std::sync::Arc;

use glam::{DMat3, DVec2, DVec3};

use super::setup::Orientation;
use super::{side_normals, text, whole_number};
use crate::language::Context;
use crate::machine::{
    Cutter, Device, InsertSizes, LatheTool, MachineKind, MachineTool, RoundTool, Tool, ToolShape,
    Workholding,
};
use crate::model::{Axes, Feature};
use crate::simulation::{Grip, Limits};
use crate::tables::{Phase, Tables};
use crate::toolpath::{Operation, Strategy, Tabs, Zone};

#[derive(Clone, Copy)]
pub struct Machining<'a> {
    pub tables: &'a Tables,
    pub context: Context<'a>,
}

/// What an operation takes from the part's geometry, and from its place in the routing.
pub struct PathInputs {
    pub faces: Vec<usize>,
    pub zone: Zone,
    pub start: DVec3,
    /// How far `start` lies before the place that the feature's written depths are measured from.
    pub rise: f64,
    pub is_last: bool,
}

fn number(feature: &Feature, name: &str) -> f64 {
    feature.number(name).unwrap_or_default()
}

impl Machining<'_> {
    /// The error is why a formula of the record's class failed.
    fn completed(&self, mut record: Feature) -> Result<Feature, String> {
        let result = self
            .tables
            .complete(&mut record, Phase::Placed, self.context);
        result
            .map(|()| record)
            .map_err(|objection| objection.message)
    }

    /// Also gives the share of the part's area that may stay in corners before smaller tools are tried.
    pub fn limits(&self) -> Result<(Limits, f64), String> {
        let record = self.completed(Feature::new(self.tables.known.simulation_limits))?;
        let limits = Limits {
            deepest_gouge: number(&record, "deepest_gouge"),
            thickest_left: number(&record, "thickest_left"),
            largest_chip: number(&record, "largest_chip"),
            largest_trace: number(&record, "largest_trace"),
            largest_sliver: number(&record, "largest_sliver"),
            largest_corner_radius: number(&record, "largest_corner_radius"),
        };
        Ok((limits, number(&record, "largest_corner_share")))
    }

    /// A setup's machine, and the rotation from the part's axes to it.
    pub fn machine(setup: &Feature) -> Option<(MachineTool, DMat3)> {
        let row = setup.get("machine").link()?;
        let machine = MachineTool {
            name: row.name().to_owned(),
            kind: match row.text("type") {
                "mill" => MachineKind::Mill,
                "lathe" => MachineKind::Lathe,
                _ => MachineKind::Other,
            },
            is_cnc: row.get("cnc").is_true(),
            rapid_rate: number(row, "rapid_rate"),
            acceleration: number(row, "acceleration"),
            post: text(row, "post"),
        };
        let axis = setup.get("direction").vector()?;
        let orientation = Orientation::new(axis, setup.get("machine_y").vector(), &Axes::FILE)?;
        Some((machine, orientation.part_to_machine))
    }

    /// The outward normals of the body's sides that a step cuts.
    pub fn sides(step: &Feature) -> Vec<DVec3> {
        side_normals(step).collect()
    }

    pub fn side_force(step: &Feature) -> f64 {
        number(step, "side_force")
    }

    pub fn strategy(step: &Feature) -> Option<Strategy> {
        Strategy::named(step.text("strategy"))
    }

    /// `state` is the step's feature as the step leaves it.
    pub fn operation(
        &self,
        step: &Arc<Feature>,
        state: &Arc<Feature>,
        strategy: Strategy,
        inputs: PathInputs,
    ) -> Result<Operation, String> {
        let record = |class| {
            self.completed(
                Feature::new(class)
                    .with("step", Arc::clone(step))
                    .with("feature", Arc::clone(state)),
            )
        };
        let (path, tool) = (
            record(self.tables.known.tool_path)?,
            record(self.tables.known.tool_assembly)?,
        );
        let positive = |feature: &Feature, name: &str| {
            feature
                .number(name)
                .filter(|&value| value > 0.0)
                .ok_or_else(|| format!("its `{name}` must be above 0"))
        };
        let step_down = positive(step, "cut_depth")?;
        let tabs = |width| {
            Ok::<_, String>(Tabs {
                width,
                height: number(&path, "tab_height"),
                spacing: positive(&path, "tab_spacing")?,
            })
        };
        Ok(Operation {
            strategy,
            tool: Arc::new(read_tool(&tool)?),
            faces: inputs.faces,
            zone: inputs.zone,
            start: inputs.start,
            is_last: inputs.is_last,
            depth: number(&path, "tip_depth")
                + if path.get("is_from_at").is_true() {
                    inputs.rise
                } else {
                    0.0
                },
            diameter: path.number("diameter"),
            step_down,
            step_over: step.number("step_over").unwrap_or(step_down),
            wall_allowance: number(step, "wall_allowance"),
            floor_allowance: number(step, "floor_allowance"),
            section: number(&path, "section"),
            roughing_depth: path.number("roughing_depth").filter(|&depth| depth > 0.0),
            tip_offset: number(&path, "tip_offset"),
            spindle_speed: positive(step, "spindle_speed")?,
            feed: positive(step, "feed_speed")?,
            plunge_feed: positive(&path, "plunge_feed")?,
            ramp_slope: positive(&path, "ramp_angle")?.to_radians().tan(),
            clearance: number(&path, "clearance"),
            overrun: number(&path, "overrun"),
            pitch: if matches!(strategy, Strategy::Tap | Strategy::Thread) {
                positive(&path, "pitch")?
            } else {
                0.0
            },
            thread_depth: number(&path, "thread_depth"),
            overcut: number(&path, "overcut"),
            tabs: path.number("tab_width").map(tabs).transpose()?,
        })
    }

    pub fn workholding(holding: &Feature) -> Option<Workholding> {
        let row = holding.get("device").link()?;
        Some(Workholding {
            device: match holding.text("placement") {
                "side_clamps" => Device::SideClamps,
                "top_clamps" => Device::TopClamps,
                "bond" => Device::Bond,
                "v_blocks" => Device::VBlocks,
                "chuck" => Device::Chuck,
                _ => Device::Vice,
            },
            has_soft_jaws: holding.get("has_soft_jaws").is_true(),
            seat: holding.get("seat").vector()?,
            closing: holding.get("closing").vector()?,
            jaw_height: number(row, "jaw_height"),
            jaw_width: number(row, "jaw_width"),
            jaw_thickness: number(row, "jaw_thickness"),
            deepest_grip: number(holding, "deepest_grip"),
            wrap: number(holding, "wrap").to_radians(),
            body_diameter: number(row, "body_diameter"),
            bore: number(row, "bore"),
            parallel_thickness: number(row, "parallel_thickness"),
            centre: holding
                .get("uses_tailstock")
                .is_true()
                .then(|| DVec2::new(number(row, "centre_diameter"), number(row, "centre_length"))),
            clearance: number(holding, "clearance"),
        })
    }

    /// The force to clamp with, or why the tables do not accept this grip.
    pub fn judge(
        &self,
        setup: &Arc<Feature>,
        holding: &Arc<Feature>,
        grip: &Grip,
    ) -> Result<f64, String> {
        let record = Feature::new(self.tables.known.grip)
            .with("holding", Arc::clone(holding))
            .with("setup", Arc::clone(setup))
            .with("area", grip.area)
            .with("length", grip.length)
            .with("span", grip.span)
            .with("wall", grip.wall)
            .with("moment", grip.moment)
            .with("is_raw", grip.is_raw);
        let record = self.completed(record)?;
        match record.text("objection") {
            "" => Ok(number(&record, "clamping_force")),
            objection => Err(objection.to_owned()),
        }
    }
}

fn read_tool(assembly: &Feature) -> Result<Tool, String> {
    let row = assembly.get("tool").link().ok_or("it has no tool")?;
    let size = |name: &str| number(assembly, name);
    let (radius, point_angle, stickout) = (
        size("diameter") / 2.0,
        size("point_angle").to_radians(),
        number(row, "stickout"),
    );
    let round = |cutter| {
        ToolShape::Round(RoundTool {
            cutter,
            flute_length: size("flute_length"),
            neck: assembly
                .number("neck_length")
                .map(|length| DVec2::new(size("neck_diameter") / 2.0, length)),
            shank_radius: size("shank") / 2.0,
            stickout,
            holder_radius: number(row, "holder_diameter") / 2.0,
            holder_length: size("holder_length"),
            plunges: assembly.get("plunges").is_true(),
        })
    };
    let sizes = InsertSizes {
        edge_length: size("edge_length"),
        stickout,
        shank: size("shank"),
        least_bore: assembly
            .get("works_inside")
            .is_true()
            .then(|| size("diameter")),
        holder_size: size("holder_length") / 2.0,
    };
    let shape = match assembly.text("form") {
        "insert" => ToolShape::Fixed(LatheTool::turning(
            sizes,
            point_angle,
            size("relief_angle").to_radians(),
            size("corner_radius").max(0.05),
        )),
        "blade" => ToolShape::Fixed(LatheTool::blade(
            sizes,
            row.number("width").ok_or("its tool has no `width`")?,
        )),
        "vee" => ToolShape::Fixed(LatheTool::threading(sizes, point_angle)),
        _ if radius <= 0.0 => return Err("its tool has no `diameter`".to_owned()),
        "cone" => round(Cutter::pointed(
            radius,
            size("tip_diameter") / 2.0,
            point_angle,
        )),
        "corner_rounding" => round(Cutter::corner_rounding(radius, size("corner_radius"))),
        _ => round(Cutter::rounded(radius, size("corner_radius"))),
    };
    Ok(Tool {
        name: row.name().to_owned(),
        kind: text(row, "type"),
        number: whole_number(row, "tool_number"),
        stickout,
        shape,
    })
}
