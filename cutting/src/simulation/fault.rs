//! What can go wrong in a step.

use glam::DVec3;

#[derive(Clone, Debug)]
pub struct Fault {
    /// The step's index in the routing.
    pub step: usize,
    pub kind: FaultKind,
    /// In the part's own axes.
    pub place: DVec3,
}

#[derive(Clone, Debug, PartialEq)]
pub enum FaultKind {
    /// The cutter goes this deep into the part.
    Gouge(f64),
    /// Something meets the workpiece that cannot cut it.
    Collision(Striker),
    /// Wherever the holding has a grip, the tool meets it.
    HitsHolding,
    /// A piece of this volume is cut free.
    LoosePiece(f64),
    /// With the reason.
    NotHeld(String),
    /// The path has a slope or a curve, and the machine moves one axis at a time.
    NeedsContouring,
    /// The step's strategy does not suit its tool and machine.
    NoPath,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Striker {
    Shank,
    Holder,
    /// The cutter, at rapid.
    Rapid,
    /// The end of a cutter that does not cut to its centre.
    Plunge,
    /// A threading tool, further in than its thread is deep.
    ThreadCore,
}

/// The first fault of each kind in one step.
pub(super) struct StepFaults {
    pub step: usize,
    pub faults: Vec<Fault>,
}

impl StepFaults {
    pub fn new(step: usize) -> Self {
        Self {
            step,
            faults: Vec::new(),
        }
    }

    /// Of several gouges, the deepest is kept.
    pub fn add(&mut self, kind: FaultKind, place: DVec3) {
        let same = self
            .faults
            .iter_mut()
            .find(|known| std::mem::discriminant(&known.kind) == std::mem::discriminant(&kind));
        let fault = Fault {
            step: self.step,
            kind,
            place,
        };
        match (same, &fault.kind) {
            (None, _) => self.faults.push(fault),
            (Some(known), &FaultKind::Gouge(depth)) if matches!(known.kind, FaultKind::Gouge(less) if less < depth) => {
                *known = fault
            }
            _ => {}
        }
    }
}
