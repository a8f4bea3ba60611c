//! The moves of one step, with a file for each strategy.
//!
//! An [`Operation`] says what to cut, and with which tool and allowances. Where the tool may go comes
//! from the part's solid, and what is still to be cut from the workpiece as it stands. A feature's own
//! sizes only bound the work, so a wrong one costs time or leaves material, and does not gouge.

mod builder;
mod clear;
mod contact;
mod drill;
mod edge;
mod entry;
mod face;
mod fit;
mod helix;
mod moves;
mod operation;
mod profile;
mod surface;
mod thread_mill;
mod turning;
mod zone;

pub use moves::{Motion, Path};
pub use operation::{Operation, Strategy, Tabs, Zone};
pub use turning::Envelope;

use crate::machine::ToolShape;
use crate::workpiece::{OnLathe, OnMill};
use builder::Builder;

/// A tool may overlap the part by this much, so that it enters a slot of exactly its own width.
const OVERLAP: f64 = 0.003;

/// `None` if the strategy is not one for this tool on a mill. The path is empty if nothing is left to cut.
pub fn on_mill(operation: &Operation, work: &OnMill) -> Option<Path> {
    let tool = operation.tool.round()?;
    if operation.strategy.is_axial() {
        return drill::on_mill(operation, tool, work);
    }
    let mut builder = Builder::new(operation, tool, work);
    match operation.strategy {
        Strategy::Face => face::cut(&mut builder),
        Strategy::Clear => clear::cut(&mut builder, clear::Passes::of(operation)),
        Strategy::Profile => profile::cut(&mut builder),
        Strategy::Helix => helix::cut(&mut builder)?,
        Strategy::Edge => edge::cut(&mut builder),
        Strategy::Surface => surface::cut(&mut builder),
        Strategy::Thread => thread_mill::cut(&mut builder)?,
        _ => return None,
    }
    Some(builder.finish())
}

/// The same for a lathe.
pub fn on_lathe(operation: &Operation, work: &OnLathe) -> Option<Path> {
    match &operation.tool.shape {
        ToolShape::Round(tool) if operation.strategy.is_axial() => {
            drill::on_lathe(operation, tool, work)
        }
        ToolShape::Round(_) => None,
        ToolShape::Fixed(tool) => turning::cut(operation, tool, work),
    }
}
