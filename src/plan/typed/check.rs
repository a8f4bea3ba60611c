//! One line of an inspection plan.

use glam::DVec3;

use super::{TOOL_NAME, goal, side_normals, text, whole_number};
use crate::model::FeatureId;
use crate::plan::Plan;

#[derive(Clone, Debug)]
pub struct Check {
    pub id: FeatureId,
    /// Its balloon number.
    pub number: usize,
    /// What is measured, such as `diameter`, `thread` or `flatness`.
    pub kind: String,
    /// The design features that it is about.
    pub features: Vec<FeatureId>,
    /// The name of the first of those.
    pub feature_name: String,
    /// The outward normals of the body's sides that it is about, in the part's own axes.
    pub own_side_normals: Vec<DVec3>,
    /// As the drawing has it.
    pub requirement: String,
    /// The limits in words.
    pub limits: String,
    /// This and the two limits are in the check's [`unit`](Self::unit).
    pub nominal: Option<f64>,
    pub lower: Option<f64>,
    pub upper: Option<f64>,
    /// The designer stated its limits, as against a general tolerance.
    pub is_critical: bool,
    pub datums: Vec<String>,
    /// Such as `maximum_material`, or `B maximum_material` on a datum.
    pub modifiers: Vec<String>,
    pub standard: String,
    /// The name of its gauge, or the words that the tables have for none.
    pub tool_name: String,
    pub has_gauge: bool,
    /// The tolerance over the gauge's accuracy.
    pub accuracy_ratio: Option<f64>,
    pub timing: Timing,
    /// How many pieces of the lot are checked.
    pub sample_size: Option<f64>,
    pub time: f64,
    pub cost: f64,
}

/// When a check is made.
#[derive(Clone, Debug)]
pub struct Timing {
    pub description: String,
    /// It is made before the part is unclamped.
    pub is_on_machine: bool,
    /// The number of the setup that makes what it measures.
    pub setup: Option<usize>,
    pub after_step: Option<usize>,
    /// The finishing step after which it could not be made.
    pub before_step: Option<usize>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum CheckUnit {
    Millimetres,
    Degrees,
    Micrometres,
    /// The scale is in the requirement.
    Hardness,
    /// A datum or a finish is looked at, so its numbers mean nothing.
    NotMeasured,
}

impl Check {
    pub(super) fn read(id: FeatureId, plan: &Plan) -> Self {
        let check = &**plan.feature(id);
        let texts = |name| check.texts(name).map(str::to_owned).collect();
        let subject = check.subjects.first().map(|&subject| plan.feature(subject));
        Self {
            id,
            number: whole_number(check, "number").unwrap_or_default(),
            kind: text(check, "measuring_type"),
            features: check.subjects.clone(),
            feature_name: subject.map_or("", |subject| subject.name()).to_owned(),
            own_side_normals: goal(id, plan).into_iter().flat_map(side_normals).collect(),
            requirement: text(check, "requirement"),
            limits: text(check, "limits"),
            nominal: check.number("target_value"),
            lower: check.number("lower_limit"),
            upper: check.number("upper_limit"),
            is_critical: check.get("is_critical").is_true(),
            datums: texts("datums"),
            modifiers: texts("modifiers"),
            standard: text(check, "standard"),
            tool_name: text(check, TOOL_NAME),
            has_gauge: !check.get("gauge").is_none(),
            accuracy_ratio: check.number("accuracy_ratio"),
            timing: Timing {
                description: text(check, "timing"),
                is_on_machine: check.get("online").is_true(),
                setup: whole_number(check, "setup_no"),
                after_step: whole_number(check, "after_step"),
                before_step: whole_number(check, "before_step"),
            },
            sample_size: check.number("sample_size"),
            time: check.number("time").unwrap_or_default(),
            cost: check.number("cost").unwrap_or_default(),
        }
    }

    pub fn unit(&self) -> CheckUnit {
        match self.kind.as_str() {
            "angle" => CheckUnit::Degrees,
            "roughness" => CheckUnit::Micrometres,
            "hardness" => CheckUnit::Hardness,
            "datum" | "finish" => CheckUnit::NotMeasured,
            _ => CheckUnit::Millimetres,
        }
    }

    pub fn gauge(&self) -> Option<&str> {
        self.has_gauge.then_some(&self.tool_name)
    }

    /// The nominal value, the lower limit and the upper limit, where they mean something.
    pub fn values(&self) -> [Option<f64>; 3] {
        let is_measured = self.unit() != CheckUnit::NotMeasured;
        [self.nominal, self.lower, self.upper].map(|value| value.filter(|_| is_measured))
    }
}

impl Timing {
    /// The number of the setup in which the check is made, if it is made on the machine.
    pub fn in_setup(&self) -> Option<usize> {
        self.setup.filter(|_| self.is_on_machine)
    }
}
