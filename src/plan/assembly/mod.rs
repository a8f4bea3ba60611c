//! Working out how placed components go together.
//!
//! [`layout`] finds the joints, [`order`] the sub-assemblies and an order in which everything can
//! go in, and [`components`] turns both into design features.

mod components;
mod conditions;
mod disassembly;
mod joints;
mod layout;
mod order;
pub(super) mod sequencing;

use std::sync::Arc;

use glam::DAffine3;

use super::{Assembly, Product};
use crate::analysis::{AnalysedPart, Shape};
use crate::import::{AssemblyDesign, ComponentDesign};
use crate::model::Feature;
use crate::source::Diagnostic;
use crate::tables::Tables;

/// One placed component.
pub struct Occurrence {
    /// Its design feature, so far with its name and what its file says.
    pub feature: Feature,
    /// An index into the parts, unless it is bought.
    pub part: Option<usize>,
    pub shape: Arc<Shape>,
    pub placement: DAffine3,
}

impl Occurrence {
    fn new(written: ComponentDesign, parts: &[AnalysedPart]) -> Self {
        let ComponentDesign {
            mut feature,
            part,
            shape,
            placement,
        } = written;
        let shape = match part {
            Some(part) => {
                feature.set("mass", parts[part].mass());
                Arc::clone(&parts[part].shape)
            }
            None => Arc::new(Shape::new(shape)),
        };
        Self {
            feature,
            part,
            shape,
            placement,
        }
    }
}

/// Adds the parts and the components of `quantity` assemblies to a product.
pub fn add(
    product: &mut Product,
    parts: Vec<AnalysedPart>,
    design: AssemblyDesign,
    quantity: u32,
    tables: &Tables,
    errors: &mut Vec<Diagnostic>,
) {
    let AssemblyDesign {
        number,
        revision,
        units,
        unread,
        occurrences,
    } = design;
    let occurrences = occurrences
        .into_iter()
        .map(|written| Occurrence::new(written, &parts))
        .collect();
    let (components, mates) =
        components::add(product, parts, occurrences, quantity, tables, errors);
    product.assembly = Some(Assembly {
        number,
        revision,
        units,
        unread,
        components,
        mates,
    });
}
