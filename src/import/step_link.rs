//! Follows a part file's `model` key to its STEP solid, and checks the `faces` of its features.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::Loader;
use super::part::MAX_MISMATCH;
use super::step::StepModel;
use crate::geometry::brep::{Brep, Surface};
use crate::geometry::least;
use crate::model::{Axes, Feature};
use crate::source::{Diagnostic, Node};

/// The most faces that a message lists.
const LISTED: usize = 8;

/// The linked solid in the part's own coordinates, and the faces of each feature.
pub(super) fn solid(
    link: &Node,
    features: &[Feature],
    nodes: &[&Node],
    axes: &Axes,
    loader: &mut Loader<'_>,
) -> Option<(Brep, Vec<Vec<usize>>)> {
    let model = load(link, loader)?;
    let ids = |feature: &Feature| -> Vec<u64> {
        feature
            .get("faces")
            .items()
            .iter()
            .filter_map(|id| Some(id.number()? as u64))
            .collect()
    };
    let first = features.iter().flat_map(ids).next();
    let Some(part) = model
        .parts
        .iter()
        .find(|part| first.is_some_and(|first| part.solid.face_ids().any(|id| id == first)))
    else {
        return loader.fail(
            link.location
                .error("the model has none of the solids whose `faces` this file lists")
                .help("import the model again"),
        );
    };
    let solid = &part.solid;
    let by_id: FxHashMap<_, _> = solid
        .faces
        .iter()
        .enumerate()
        .flat_map(|(index, face)| face.ids.iter().map(move |&id| (id, index)))
        .collect();
    let (mut owners, mut faces) = (
        vec![None; solid.faces.len()],
        vec![Vec::new(); features.len()],
    );
    let before = loader.errors.len();
    for (index, (feature, node)) in features.iter().zip(nodes).enumerate() {
        let at = &node.get("faces").unwrap_or(node).location;
        for id in ids(feature) {
            let error = match by_id
                .get(&id)
                .map(|&face| (face, owners[face].replace(index)))
            {
                Some((face, None)) => {
                    faces[index].push(face);
                    continue;
                }
                Some((_, Some(owner))) if owner == index => continue,
                Some((_, Some(owner))) => at.error(format!(
                    "the face {id} belongs to `{}` already",
                    features[owner].name()
                )),
                None => at
                    .error(format!("the model has no face {id}"))
                    .help("if the model has changed, import it again"),
            };
            loader.errors.push(error);
            break;
        }
    }
    let unowned: Vec<_> = solid
        .faces
        .iter()
        .zip(owners)
        .filter(|(_, owner)| owner.is_none())
        .flat_map(|(face, _)| &face.ids)
        .map(u64::to_string)
        .collect();
    if !unowned.is_empty() && loader.errors.len() == before {
        let more = if unowned.len() > LISTED {
            format!(" and {} more", unowned.len() - LISTED)
        } else {
            String::new()
        };
        let error = link.location.error(format!(
            "no feature has the model's faces {}{more}",
            unowned[..unowned.len().min(LISTED)].join(", ")
        ));
        loader
            .errors
            .push(error.help("to take a feature away, change the model and import it again"));
    }
    let placement =
        (model.lone_occurrence()).map_or(glam::DAffine3::IDENTITY, |only| only.placement);
    for ((feature, node), own_faces) in features.iter().zip(nodes).zip(&faces) {
        loader
            .errors
            .extend(diameter_mismatch(feature, node, solid, own_faces));
    }
    (loader.errors.len() == before)
        .then(|| (solid.moved(axes.to_file.inverse() * placement), faces))
}

/// An error if no bore among `faces` has the feature's written diameter. Threads are exempt,
/// because a model may show any of their diameters.
fn diameter_mismatch(
    feature: &Feature,
    node: &Node,
    solid: &Brep,
    faces: &[usize],
) -> Option<Diagnostic> {
    let written = feature
        .number("diameter")
        .filter(|_| feature.get("thread").is_none())?;
    let bores = faces.iter().filter_map(|&face| match solid[face].surface {
        Surface::Cylinder {
            radius,
            hollow: true,
            ..
        } => Some(2.0 * radius),
        _ => None,
    });
    let difference = least(bores.map(|modelled| (modelled - written).abs()))?;
    let error = node
        .get("diameter")?
        .location
        .error("the model has no such diameter here");
    (difference > MAX_MISMATCH)
        .then(|| error.help("to change a size, change the model and import it again"))
}

fn load(link: &Node, loader: &mut Loader<'_>) -> Option<Arc<StepModel>> {
    let model = loader
        .origin
        .linked_model(link.text(&mut loader.errors)?)
        .model();
    model
        .map_err(|error| {
            loader.errors.push(Diagnostic {
                help: error.help,
                ..link.location.error(error.message)
            })
        })
        .ok()
}
