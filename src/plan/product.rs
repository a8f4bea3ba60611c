//! A design as a graph of features that carry their geometric facts. Derivation starts from it.

use std::path::Path;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::typed::facts;
use super::{ComponentRecord, DesignFeature, PartRecord, assembly, inspection};
use crate::analysis::{AnalysedPart, MeasuredPart, analyse};
use crate::import::{Design, Item, Origin, Overrides};
use crate::model::{Axes, Feature, FeatureId, Finding, Graph, Joints, Units};
use crate::source::{Diagnostic, Error, Node};
use crate::tables::{Phase, Reader, Tables};

#[derive(Clone, Debug, Default)]
pub struct Product {
    pub name: Arc<str>,
    pub graph: Graph,
    pub joints: Joints,
    pub parts: Vec<ProductPart>,
    pub assembly: Option<Assembly>,
    /// Its parts and sub-assemblies, each after those that it uses. The product itself is the last.
    pub items: Vec<Item>,
}

#[derive(Clone, Debug)]
pub struct ProductPart {
    pub name: Arc<str>,
    pub units: Units,
    /// The part's own axes, in which its features and its shape are given.
    pub axes: Axes,
    pub shape: Arc<MeasuredPart>,
    /// The casting or forging that it is made from.
    pub blank: Option<Arc<MeasuredPart>>,
    /// The part as a whole, which formulas call `part`.
    pub record: FeatureId,
    pub body: FeatureId,
    /// In the order of its file. The body is one of them.
    pub design_features: Vec<FeatureId>,
    pub characteristics: Vec<FeatureId>,
    /// For each approach of a feature, the features that must be cut first.
    pub hosts: FxHashMap<FeatureId, Vec<Vec<FeatureId>>>,
}

#[derive(Clone, Debug)]
pub struct Assembly {
    pub number: Option<String>,
    pub revision: Option<String>,
    pub units: Units,
    /// What its STEP model holds and the plan leaves out.
    pub unread: Vec<Finding>,
    /// In an order in which they can go in.
    pub components: Vec<Component>,
    pub mates: Vec<Mate>,
}

/// The two sides of a joint, each as a component and its mating feature. A bought component has no
/// features, so it stands for its own.
pub type Mate = [(FeatureId, FeatureId); 2];

#[derive(Clone, Debug)]
pub struct Component {
    pub feature: FeatureId,
    /// The design features on both sides of its joints.
    pub joins: Vec<FeatureId>,
    /// The components that must be in place first.
    pub after: Vec<FeatureId>,
    /// The design features that no gauge reaches once it is in.
    pub hides: Vec<FeatureId>,
    /// The sub-assembly that it is built into.
    pub within: Option<FeatureId>,
    /// A sub-assembly has no solid of its own.
    pub solid: Option<PlacedSolid>,
}

#[derive(Clone, Debug)]
pub struct PlacedSolid {
    /// An index into the product's parts, unless it is bought.
    pub part: Option<usize>,
    pub shape: Arc<MeasuredPart>,
    pub placement: glam::DAffine3,
}

impl Product {
    pub fn load(origin: &Origin, tables: &Tables, overrides: &Overrides) -> Result<Self, Error> {
        let design = Design::load(origin, tables, overrides)?;
        Self::new(design, tables, overrides.quantity.unwrap_or(1))
    }

    /// Files that the document names are looked for beside `path`.
    pub fn from_document(document: &Node, path: &Path, tables: &Tables) -> Result<Self, Error> {
        Self::new(Design::from_document(document, path, tables)?, tables, 1)
    }

    pub fn part(&self, name: &str) -> Option<&ProductPart> {
        self.parts.iter().find(|part| *part.name == *name)
    }

    pub fn part_index(&self, name: &str) -> Option<usize> {
        self.parts.iter().position(|part| *part.name == *name)
    }

    pub fn record(&self, part: &ProductPart) -> PartRecord<'_> {
        PartRecord(&self.graph[part.record].feature)
    }

    pub fn design_feature(&self, id: FeatureId) -> DesignFeature<'_> {
        DesignFeature(&self.graph[id].feature)
    }

    pub fn component_record(&self, id: FeatureId) -> ComponentRecord<'_> {
        ComponentRecord(&self.graph[id].feature)
    }

    /// A feature's id without the name of its part or assembly.
    pub fn local_path(&self, id: FeatureId) -> &str {
        self.graph[id]
            .path
            .split_once('/')
            .map_or("", |(_, rest)| rest)
    }

    /// Sets the revision that the documents show for a part or for the assembly.
    pub fn set_revision(&mut self, name: &str, revision: &str) {
        match (self.part(name).map(|part| part.record), &mut self.assembly) {
            (Some(record), _) => facts::set_revision(self.graph.feature_mut(record), revision),
            (None, Some(assembly)) if *self.name == *name => {
                assembly.revision = Some(revision.to_owned())
            }
            _ => {}
        }
    }

    /// The components of the assembly. A single part has none.
    pub fn components(&self) -> &[Component] {
        self.assembly
            .as_ref()
            .map_or(&[], |assembly| &assembly.components)
    }

    pub fn item(&self, name: &str) -> Option<&Item> {
        self.items.iter().find(|item| item.name == name)
    }

    fn new(design: Design, tables: &Tables, quantity: u32) -> Result<Self, Error> {
        let mut errors = Vec::new();
        let parts: Vec<_> = design
            .parts
            .into_iter()
            .filter_map(|part| analyse(part, tables, &mut errors))
            .collect();
        if !errors.is_empty() {
            return Err(Error::of(errors));
        }
        let mut product = Self {
            name: design.name,
            items: design.items,
            ..Self::default()
        };
        match design.assembly {
            Some(assembly) => {
                assembly::add(&mut product, parts, assembly, quantity, tables, &mut errors)
            }
            None => {
                for part in parts {
                    product.add_part(part, quantity as usize, tables, &mut errors);
                }
            }
        }
        if errors.is_empty() {
            Ok(product)
        } else {
            Err(Error::of(errors))
        }
    }

    /// Adds a part of which `quantity` pieces are to be made.
    pub(super) fn add_part(
        &mut self,
        part: AnalysedPart,
        quantity: usize,
        tables: &Tables,
        errors: &mut Vec<Diagnostic>,
    ) {
        let AnalysedPart {
            mut record,
            node,
            units,
            axes,
            features,
            body,
            hosts,
            shape,
            blank,
        } = part;
        let name: Arc<str> = record.name().into();
        let design_features: Vec<_> = features
            .into_iter()
            .map(|feature| self.add_design_feature(&name, feature))
            .collect();
        let body = design_features[body];
        let features = design_features
            .iter()
            .map(|&id| Arc::clone(&self.graph[id].feature));
        facts::set_lot_and_features(&mut record, quantity, features.collect());
        record.subjects = vec![body];
        Reader {
            tables,
            units,
            errors,
        }
        .complete(&mut record, &node, Phase::Placed);
        let record = self.graph.add(&name, &name, record, vec![body]);
        let characteristics = inspection::add_characteristics(
            &mut self.graph,
            record,
            &design_features,
            tables,
            units,
            &axes,
        )
        .map_err(|error| errors.push(error))
        .unwrap_or_default();
        let ids = |indices: Vec<usize>| {
            indices
                .into_iter()
                .map(|index| design_features[index])
                .collect()
        };
        let hosts = design_features
            .iter()
            .zip(hosts)
            .map(|(&id, hosts)| (id, hosts.into_iter().map(ids).collect()))
            .collect();
        self.parts.push(ProductPart {
            name,
            units,
            axes,
            shape,
            blank,
            record,
            body,
            design_features,
            characteristics,
            hosts,
        });
    }

    /// Adds a design feature, which is its own subject.
    pub(super) fn add_design_feature(
        &mut self,
        owner: &Arc<str>,
        mut feature: Feature,
    ) -> FeatureId {
        feature.subjects = vec![self.graph.next_id()];
        self.graph.add(
            owner,
            &format!("{owner}/{}", feature.name()),
            feature,
            Vec::new(),
        )
    }
}
