//! Works out how placed components go together, by assembly-by-disassembly planning.
//!
//! 1. [`joint_graph`] finds which components touch or fit into each other, and [`mates`] records
//!    that on the parts' features.
//! 2. [`kinds`] looks up what the tables say about each component's place in the order.
//! 3. [`disassembly`] searches for an order and directions in which everything can be taken out,
//!    and [`sub_assemblies`] groups components until there is one.
//! 4. [`precedence`] reverses that into insertions, each with those that it must wait for.
//! 5. [`components`] turns each insertion into a design feature, with the [`joint_facts`],
//!    [`engagement`]s and [`conditions`] that the rules read.
//!
//! The rules then derive a step for each component, and [`sequencing`] puts those steps in order.

mod components;
mod conditions;
mod disassembly;
mod engagement;
mod joint_facts;
mod joint_graph;
mod kinds;
mod mates;
mod precedence;
pub(super) mod sequencing;
mod sub_assemblies;

use std::sync::Arc;

use glam::DAffine3;

use self::components::ComponentBuilder;
use self::joint_facts::JointFacts;
use self::joint_graph::{JointGraph, Role};
use self::kinds::Constraints;
use self::precedence::InsertionOrder;
use super::{Assembly, Component, Mate, Product};
use crate::analysis::{AnalysedPart, Limits, MeasuredPart, Placed};
use crate::import::{AssemblyDesign, ComponentDesign};
use crate::model::{Feature, Units};
use crate::source::Diagnostic;
use crate::tables::{Phase, Tables};

/// One placed component.
pub struct Occurrence {
    /// Its design feature, which so far has only its name and what its file says.
    pub feature: Feature,
    /// An index into the product's parts. A bought component has none.
    pub part: Option<usize>,
    pub shape: Arc<MeasuredPart>,
    pub placement: DAffine3,
}

impl Occurrence {
    fn new(written: ComponentDesign, parts: &[AnalysedPart], tables: &Tables) -> Self {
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
            None => Arc::new(MeasuredPart::new(shape, Limits::default())),
        };
        fill_attributes(&mut feature, Phase::Written, tables);
        Self {
            feature,
            part,
            shape,
            placement,
        }
    }

    fn placed(&self) -> Placed<'_> {
        Placed {
            shape: &self.shape,
            placement: self.placement,
        }
    }
}

/// Adds the parts and the components of `quantity` assemblies to a product.
pub fn add(
    product: &mut Product,
    mut parts: Vec<AnalysedPart>,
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
    let occurrences: Vec<_> = occurrences
        .into_iter()
        .map(|written| Occurrence::new(written, &parts, tables))
        .collect();
    let placed: Vec<_> = occurrences.iter().map(Occurrence::placed).collect();
    let graph = JointGraph::new(&placed, occurrences.iter().map(Role::of).collect());
    mates::record_on_parts(&graph, &occurrences, &mut parts, &product.name);
    for (index, part) in parts.into_iter().enumerate() {
        let count = occurrences
            .iter()
            .filter(|occurrence| occurrence.part == Some(index))
            .count();
        product.add_part(part, quantity as usize * count, tables, errors);
    }
    match add_components(product, &occurrences, &graph, quantity, tables) {
        Ok((components, mates)) => {
            product.assembly = Some(Assembly {
                number,
                revision,
                units,
                unread,
                components,
                mates,
            });
        }
        Err(error) => errors.push(error),
    }
}

/// Adds a design feature for each component and sub-assembly. Returns the components in an order in
/// which they can go in, and their mates.
fn add_components(
    product: &mut Product,
    occurrences: &[Occurrence],
    graph: &JointGraph<'_>,
    quantity: u32,
    tables: &Tables,
) -> Result<(Vec<Component>, Vec<Mate>), Diagnostic> {
    let facts = JointFacts {
        product,
        occurrences,
        graph,
        first_id: product.graph.next_id(),
        tables,
    };
    let names: Vec<_> = (0..occurrences.len())
        .map(|component| facts.name(component))
        .collect();
    let order = InsertionOrder::new(&Constraints::new(&facts)?, &names);
    let builder = ComponentBuilder::new(&facts, &order, quantity);
    let mut built: Vec<_> = order
        .insertions
        .iter()
        .map(|insertion| builder.build(insertion))
        .collect();
    let components: Vec<_> = built
        .iter()
        .map(|(component, _)| component.clone())
        .collect();
    let mates: Vec<Mate> = graph
        .mated_sides()
        .map(|sides| sides.map(|side| (facts.id(side.0), facts.feature_id(side))))
        .collect();

    // The components' ids were worked out in advance, so they must be added in that order.
    built.sort_by_key(|(component, _)| component.feature);
    let name = Arc::clone(&product.name);
    for (_, feature) in built {
        product.add_design_feature(&name, feature);
    }
    for &[(_, a), (_, b)] in &mates {
        product.joints.join(a, b);
    }
    for component in &components {
        for &joined in &component.joins {
            product.joints.join(component.feature, joined);
        }
    }
    Ok((components, mates))
}

/// Gives a feature its default and computed attributes. One that cannot be worked out stays
/// unknown, and the rule that needs it reports that.
fn fill_attributes(feature: &mut Feature, phase: Phase, tables: &Tables) {
    tables
        .complete(feature, phase, tables.context(Units::default()))
        .ok();
}
