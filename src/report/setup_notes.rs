//! What an operator needs to know of a setup besides its holding: the work zero and the grip.

use crate::machine::{Device, MachineKind};
use crate::model::Units;
use crate::plan::Proof;

/// Sentences for a setup, by its number. There are none unless it was simulated on a mill or lathe.
pub fn setup_notes(proof: Option<&Proof>, number: usize, units: Units) -> Vec<String> {
    let Some((proof, index)) = proof.zip(number.checked_sub(1)) else {
        return Vec::new();
    };
    let (setup, cut) = (&proof.job.setups[index], &proof.outcome.setups[index]);
    if cut.loaded.is_empty() {
        return Vec::new();
    }
    let length = |value: f64| {
        format!(
            "{} {}",
            units.bare((value * 100.0).round() / 100.0 + 0.0),
            units.symbol()
        )
    };
    let (min, max) = (cut.loaded.min, cut.loaded.max);
    let is_on_axis = proof.job.axis.is_some() && setup.rotation.z_axis.z.abs() > 0.9999;
    let mut notes = vec![match (setup.machine.kind, is_on_axis) {
        (MachineKind::Lathe, _) => format!(
            "Work zero: Z on the finished end, {} from the end in the chuck.",
            length(-min.z)
        ),
        (_, true) => format!(
            "Work zero: X and Y on the axis, Z on the finished top, {} above the underside.",
            length(-min.z)
        ),
        (_, false) if min.x.abs().max(max.y.abs()) < 0.005 => format!(
            "Work zero: the finished part's top left rear corner, which is {} above the work's underside.",
            length(-min.z)
        ),
        (_, false) => format!(
            "Work zero: the finished part's top left rear corner, which is {} from the work's left side, {} from its rear and {} above its underside.",
            length(-min.x),
            length(max.y),
            length(-min.z)
        ),
    }];
    if let Some(fixture) = &cut.fixture {
        let holding = &setup.holdings[fixture.holding];
        let (from, to) = (fixture.contact.min, fixture.contact.max);
        let between = |axis: &str, from: f64, to: f64| {
            let [from, to] =
                [from, to].map(|value| units.bare((value * 10.0).round() / 10.0 + 0.0));
            format!("{axis} {from} to {to}")
        };
        let (along, up) = (between("X", from.x, to.x), between("Z", from.z, to.z));
        let jaws = if holding.has_soft_jaws {
            "soft jaws"
        } else {
            "jaws"
        };
        notes.extend(match holding.device {
            Device::Chuck if is_on_axis => Some(format!(
                "The {jaws} bear on {} across, from {up}.",
                length(fixture.grip.span)
            )),
            Device::Chuck | Device::Vice => {
                Some(format!("The {jaws} bear from {along} and from {up}."))
            }
            Device::SideClamps => Some(format!("The clamps bear from {along} and from {up}.")),
            Device::VBlocks | Device::TopClamps => Some(format!("The clamps stand from {along}.")),
            Device::Bond => None,
        });
        notes.extend(
            fixture
                .lacks_parallels
                .then(|| "Take the parallels out once it is clamped.".to_owned()),
        );
    }
    notes
}
