//! Reading one part file.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::Datums;
use super::forms::Names;
use super::part::Part;
use super::{Loader, axes, blank, datums, forms, pattern, step_link};
use crate::model::{Axes, ClassId, Feature, Type, Units, Value, Written};
use crate::quantity::GeneralTolerance;
use crate::source::{Content, Entry, Location, Node, Source};
use crate::tables::Phase;

const MAX_FEATURES: usize = 100_000;

/// A part that has been read from its file.
pub struct PartDesign {
    pub record: Feature,
    pub node: Node,
    pub units: Units,
    pub axes: Axes,
    pub features: Vec<Feature>,
    pub body: usize,
    /// The table that each feature was written in. The copies of a pattern share one.
    pub nodes: Vec<Arc<Node>>,
    pub datums: Datums,
    pub part: Arc<Part>,
    /// The casting, forging or printed blank that it is machined from.
    pub blank: Option<Box<PartDesign>>,
}

impl PartDesign {
    pub(super) fn read(document: &Node, loader: &mut Loader<'_>) -> Option<Self> {
        let mut design = Self::without_blank(document, None, loader)?;
        design.blank = blank::read(&design, loader)?.map(Box::new);
        Some(design)
    }

    /// A blank takes its material and general tolerance from `finished`, the part made from it.
    pub(super) fn without_blank(
        document: &Node,
        finished: Option<&PartDesign>,
        loader: &mut Loader<'_>,
    ) -> Option<Self> {
        let before = loader.errors.len();
        let units = loader.units(document)?;
        let extended = with_mapped_features(document, units, loader);
        let document = extended.as_ref().unwrap_or(document);
        let (finished_axes, finished) = (
            finished.map(|part| part.axes),
            finished.map(|part| &part.record),
        );
        let node = with_material(
            document,
            finished
                .map(|part| part.text("material"))
                .or(loader.origin.material.as_deref()),
        );
        let name = loader.name(&node);
        let reserved = [
            "units",
            "stock",
            "datums",
            "feature",
            "features_from",
            "model",
        ];
        let class = loader.tables.known.part;
        let record = name.and_then(|_| {
            loader
                .reader(units)
                .feature(class, &node, &reserved, Phase::Written)
        });
        let general = finished
            .or(record.as_ref())
            .and_then(|part| general_tolerance(part, &node, loader));
        let (mut features, nodes) = written_features(document, units, general, loader);
        let record = record.filter(|_| loader.errors.len() == before)?;

        let primitive = loader.tables.known.primitive;
        let Some(body) = features
            .iter()
            .position(|feature| loader.tables.classes.includes(primitive, feature))
        else {
            let error = document.location.error("this part has no body");
            return loader.fail(error.help("add a `[[feature]]` of class `box` or `cylinder`"));
        };
        let axes = finished_axes.unwrap_or_else(|| axes::of(&record, &features[body]));
        for feature in &mut features {
            axes::to_part_axes(feature, &axes, &loader.tables.classes);
        }
        let names = Names::new(&features, axes);
        let datums = datums::datums(document, &features, &nodes, &names, loader);
        let forms: Vec<_> = features
            .iter()
            .zip(&nodes)
            .map(|(feature, node)| forms::form(feature, node, &names, units, loader))
            .collect();
        let forms: Vec<_> = forms
            .into_iter()
            .collect::<Option<_>>()
            .filter(|_| loader.errors.len() == before)?;
        let part = match (
            document.get("model"),
            nodes.iter().find_map(|node| node.get("faces")),
        ) {
            (Some(link), _) => {
                let (solid, faces) = step_link::solid(link, &features, &nodes, &axes, loader)?;
                Part::of_model(solid, &forms, faces)
            }
            (None, Some(faces)) => {
                return loader.fail(
                    faces
                        .location
                        .error("`faces` are those of a `model`, and this part names none"),
                );
            }
            (None, None) => Part::build(&forms),
        };
        let part = part.map_err(|faults| {
            let report = |fault: &super::part::Fault| {
                let node = nodes[fault.feature];
                node.get("name").unwrap_or(node).location.error(format!(
                    "`{}` {}",
                    features[fault.feature].name(),
                    fault.kind
                ))
            };
            loader.errors.extend(faults.iter().map(report));
        });
        let part = Arc::new(part.ok()?);
        let nodes = nodes
            .chunk_by(|a, b| std::ptr::eq(*a, *b))
            .flat_map(|copies| std::iter::repeat_n(Arc::new(copies[0].clone()), copies.len()))
            .collect();
        (loader.errors.len() == before).then_some(Self {
            record,
            node,
            units,
            axes,
            features,
            body,
            nodes,
            datums,
            part,
            blank: None,
        })
    }
}

/// The document with the features that mappings make of the files in `features_from`.
fn with_mapped_features(document: &Node, units: Units, loader: &mut Loader<'_>) -> Option<Node> {
    let files = document.get("features_from")?.list(&mut loader.errors);
    let mut document = document.clone();
    for file in files {
        let origin = loader.origin.beside(file.text(&mut loader.errors)?);
        let (features, skipped) = loader
            .tables
            .mapped_features(&origin.files, &origin.path, units)
            .map_err(|error| loader.errors.extend(error.into_diagnostics()))
            .ok()?;
        document.append("feature", features);
        document.append(
            "unread",
            skipped
                .into_iter()
                .map(|text| Node {
                    location: file.location.clone(),
                    content: Content::Text(text),
                })
                .collect(),
        );
    }
    Some(document)
}

fn with_material(document: &Node, material: Option<&str>) -> Node {
    let mut document = document.clone();
    if let (Content::Table(entries), Some(material)) = (&mut document.content, material) {
        let location = Source::new("--material", material).at(0..material.len());
        let value = Node {
            location: location.clone(),
            content: Content::Text(material.to_owned()),
        };
        entries.retain(|entry| entry.key != "material");
        entries.push(Entry {
            key: "material".to_owned(),
            location,
            value,
        });
    }
    document
}

fn general_tolerance(
    part: &Feature,
    node: &Node,
    loader: &mut Loader<'_>,
) -> Option<GeneralTolerance> {
    let at = &node.get("general_tolerance").unwrap_or(node).location;
    part.text("tolerance_class")
        .parse()
        .map_err(|cause: String| loader.errors.push(at.error(cause)))
        .ok()
}

/// The features with their patterns spelt out, and the table that each was written in.
fn written_features<'n>(
    document: &'n Node,
    units: Units,
    general: Option<GeneralTolerance>,
    loader: &mut Loader<'_>,
) -> (Vec<Feature>, Vec<&'n Node>) {
    let (mut features, mut nodes) = (Vec::new(), Vec::new());
    let mut names: FxHashMap<String, &Location> = FxHashMap::default();
    for node in document
        .get("feature")
        .map_or(&[][..], |list| list.list(&mut loader.errors))
    {
        let Some(feature) = written_feature(node, units, general, loader) else {
            continue;
        };
        let at = &node.get("name").unwrap_or(node).location;
        if features.len().saturating_add(pattern::count(&feature)) > MAX_FEATURES {
            loader.errors.push(at.error(format!(
                "with its patterns, this part has more than the limit of {MAX_FEATURES} features"
            )));
            break;
        }
        for copy in pattern::expand(feature, node, &mut loader.errors) {
            if let Some(first) = names.insert(copy.name().to_owned(), at) {
                loader.errors.push(
                    at.error(format!("two features are named `{}`", copy.name()))
                        .help(format!("the first is at {first}")),
                );
            }
            features.push(copy);
            nodes.push(node);
        }
    }
    (features, nodes)
}

fn written_feature(
    node: &Node,
    units: Units,
    general: Option<GeneralTolerance>,
    loader: &mut Loader<'_>,
) -> Option<Feature> {
    let tables = loader.tables;
    node.entries(&mut loader.errors);
    let (name, class) = (loader.name(node), class_of(node, loader));
    let mut reader = loader.reader(units);
    let mut feature = reader.attributes(name.and(class)?, node, &["class"])?;
    // A size may be a default, and other defaults depend on its limits.
    let mut completed = feature.clone();
    reader
        .complete(&mut completed, node, Phase::Written)
        .then_some(())?;
    for attribute in tables.classes[feature.class].attributes.values() {
        let is_length =
            *attribute.ty.element() == Type::LENGTH && attribute.written != Written::Point;
        if let (Some(general), Some(value), true) = (
            general,
            completed.attributes.get(&attribute.name),
            is_length && attribute.measured.is_some(),
        ) {
            feature
                .attributes
                .insert(attribute.name, value.with_limits(general));
        }
    }
    if let Some(general) = general.filter(|_| !feature.get("dimensions").is_none()) {
        let limited = |dimension: &Feature| {
            dimension
                .clone()
                .with("value", dimension.get("value").with_limits(general))
        };
        feature.set(
            "dimensions",
            feature.links("dimensions").map(limited).collect::<Value>(),
        );
    }
    reader
        .complete(&mut feature, node, Phase::Written)
        .then_some(feature)
}

fn class_of(node: &Node, loader: &mut Loader<'_>) -> Option<ClassId> {
    let tables = loader.tables;
    let node = crate::source::Fields(node).required("class", &mut loader.errors)?;
    let name = node.text(&mut loader.errors)?;
    let is_drawable = |class: &ClassId| tables.recipe(*class).solid.is_some();
    tables
        .classes
        .named(&name.trim().to_lowercase().replace([' ', '-'], "_"))
        .filter(is_drawable)
        .or_else(|| {
            let drawable = tables
                .classes
                .iter()
                .filter(|(id, _)| is_drawable(id))
                .map(|(_, class)| class.name);
            loader.fail(
                node.location
                    .error(format!(
                        "`{name}` is not a class of feature that a part can have"
                    ))
                    .suggest(name, drawable),
            )
        })
}
