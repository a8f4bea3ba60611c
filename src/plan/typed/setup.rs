//! One clamping of a part: the machine, the workholding, and how the part lies in the machine.

use glam::{DMat3, DVec3};

use super::{Step, direction_in_file, text, whole_number};
use crate::model::Axes;
use crate::plan::Plan;
use crate::plan::routing::SetupEntry;

#[derive(Clone, Debug)]
pub struct Setup {
    /// Its place among the part's setups, from 1.
    pub number: usize,
    pub frame: Frame,
    /// Indices into the routing's steps.
    pub steps: Vec<usize>,
}

/// Where the part is during a setup.
#[derive(Clone, Debug)]
pub struct Frame {
    pub machine: Machine,
    /// `None` if no device can hold the part, which is an error of the plan.
    pub holding: Option<Holding>,
    /// `None` if a shop's own rule gave the steps no holding direction.
    pub orientation: Option<Orientation>,
}

#[derive(Clone, Debug)]
pub struct Machine {
    pub name: String,
    /// Its `type`, such as `mill` or `lathe`.
    pub kind: String,
}

#[derive(Clone, Debug)]
pub struct Holding {
    /// What the routing tells the operator: the device, and the faces that it bears on.
    pub instruction: String,
    pub clamping_force: f64,
}

/// How the part is turned in the machine.
///
/// The machine's axes are right-handed, with Z along the spindle. A mill's tool points along -Z. A
/// lathe's chuck is at -Z, and its tools come from +X. The tables say which way Y points.
#[derive(Clone, Copy, Debug)]
pub struct Orientation {
    /// The machine's -Z, in the file's coordinates.
    pub tool_axis: DVec3,
    /// The rotation from the file's coordinates to the machine's.
    pub part_to_machine: DMat3,
}

impl Setup {
    pub(super) fn read(scheduled: SetupEntry, steps: &[Step], axes: &Axes, plan: &Plan) -> Self {
        let (setup, first) = (plan.feature(scheduled.id), &steps[scheduled.steps[0]]);
        let machine = Machine {
            name: first.machine.clone(),
            kind: setup
                .get("machine")
                .link()
                .map(|row| text(row, "type"))
                .unwrap_or_default(),
        };
        // Each step has a copy of what the holding rule gave.
        let held = plan.feature(first.id);
        let holding = held.number("fixture_force").map(|clamping_force| Holding {
            instruction: text(held, "holding"),
            clamping_force,
        });
        let machine_y = direction_in_file(setup, "machine_y", axes);
        Self {
            number: whole_number(setup, "number").unwrap_or_default(),
            frame: Frame {
                machine,
                holding,
                orientation: first
                    .setup_axis
                    .and_then(|axis| Orientation::new(axis, machine_y, axes)),
            },
            steps: scheduled.steps,
        }
    }
}

impl Orientation {
    /// The machine's Y is as near to `machine_y` as it can be. If a shop's own `setup` class gives
    /// none, the machine's X follows the part's own x, as the turning rules expect.
    pub(super) fn new(tool_axis: DVec3, machine_y: Option<DVec3>, axes: &Axes) -> Option<Self> {
        let z = -tool_axis.try_normalize()?;
        let fallbacks = [DVec3::X, DVec3::Y].map(|own| z.cross(axes.direction_in_file(own)));
        let y = machine_y
            .into_iter()
            .chain(fallbacks)
            .map(|y| y.reject_from_normalized(z))
            .find(|y| y.length() > 1e-6)?
            .normalize();
        // Adding zero turns -0 into 0.
        let [x, y, z] = [y.cross(z), y, z].map(|axis| axis + 0.0);
        Some(Self {
            tool_axis,
            part_to_machine: DMat3::from_cols(x, y, z).transpose(),
        })
    }
}

#[cfg(test)]
mod tests {
    use glam::{DMat3, DVec3};

    use super::{Axes, Orientation};

    #[test]
    fn an_orientation_is_a_rotation_whatever_the_tables_give_for_y() {
        let axis = DVec3::new(1.0, 2.0, -2.0) / 3.0;
        for machine_y in [None, Some(axis), Some(DVec3::ZERO), Some(DVec3::Y)] {
            let turn = Orientation::new(axis, machine_y, &Axes::FILE)
                .unwrap()
                .part_to_machine;
            assert!((turn * axis).abs_diff_eq(DVec3::NEG_Z, 1e-12));
            assert!((turn * turn.transpose()).abs_diff_eq(DMat3::IDENTITY, 1e-12));
            assert!((turn.determinant() - 1.0).abs() < 1e-12);
        }
        assert!(Orientation::new(DVec3::ZERO, None, &Axes::FILE).is_none());
    }

    #[test]
    fn without_a_y_the_machine_has_the_parts_own_x() {
        let turn = |axis| {
            Orientation::new(axis, None, &Axes::FILE)
                .unwrap()
                .part_to_machine
        };
        assert_eq!(turn(DVec3::NEG_Z), DMat3::IDENTITY);
        assert_eq!(turn(DVec3::Z) * DVec3::X, DVec3::X);
        assert_eq!(turn(DVec3::X) * DVec3::Y, DVec3::X);
    }
}
