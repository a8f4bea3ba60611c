//! Giving a part's design features their geometric facts.

use std::sync::Arc;

use super::{Limits, MeasuredPart, attributes, blank, side_attributes};
use crate::geometry::round_vector;
use crate::import::PartDesign;
use crate::model::{Axes, Feature, Units};
use crate::source::{Diagnostic, Node};
use crate::tables::{Phase, Reader, Tables};

/// A part whose features have their facts, but no ids yet.
pub struct AnalysedPart {
    pub record: Feature,
    pub node: Node,
    pub units: Units,
    pub axes: Axes,
    pub features: Vec<Feature>,
    pub body: usize,
    pub shape: Arc<MeasuredPart>,
    /// The casting or forging that it is made from.
    pub blank: Option<Arc<MeasuredPart>>,
    /// For each approach of each feature, the features that must be cut first.
    pub hosts: Vec<Vec<Vec<usize>>>,
}

impl AnalysedPart {
    pub fn mass(&self) -> Option<f64> {
        let density = self.record.get("material").link()?.number("density")?;
        Some(density * self.record.number("volume")?)
    }
}

/// Gives `None` after adding to `errors`, if a constraint of the tables fails on the facts.
pub fn analyse(
    design: PartDesign,
    tables: &Tables,
    errors: &mut Vec<Diagnostic>,
) -> Option<AnalysedPart> {
    let PartDesign {
        mut record,
        node,
        units,
        axes,
        mut features,
        body,
        nodes,
        datums,
        part,
        blank,
    } = design;
    let before = errors.len();
    let (low, high) = part.bounds();
    record.set("envelope", round_vector(high - low));
    record.set("round", !features[body].get("diameter").is_none());
    let limits = Limits::of(&record, tables, units)
        .map_err(|error| errors.push(error))
        .ok()?;
    let shape = Arc::new(MeasuredPart::new(part, limits));
    let hosts = attributes::attach(&mut features, &shape.forms, &shape, &axes, &tables.known);
    side_attributes::attach(
        &mut record,
        &mut features,
        body,
        &datums,
        &shape,
        &axes,
        tables,
    );
    for (feature, node) in features.iter_mut().zip(&nodes) {
        Reader {
            tables,
            units,
            errors,
        }
        .complete(feature, node, Phase::Placed);
    }
    if errors.len() > before {
        return None;
    }
    let mut part = AnalysedPart {
        record,
        node,
        units,
        axes,
        features,
        body,
        shape,
        blank: None,
        hosts,
    };
    let blank = match blank {
        Some(blank) => Some(analyse(*blank, tables, errors)?),
        None => None,
    };
    blank::attach(&mut part, blank.as_ref(), tables, errors)?;
    part.blank = blank.map(|blank| blank.shape);
    Some(part)
}
