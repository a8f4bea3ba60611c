//! The datums that a part is measured from.

use super::Loader;
use super::forms::Names;
use super::part::{FaceName, FaceRef};
use crate::model::Feature;
use crate::source::{Content, Entry, Fields, Node};

pub type Datums = Vec<(String, FaceRef)>;

/// Reads `[datums]`, and checks the datums and faces that tolerances name.
pub(super) fn datums(
    document: &Node,
    features: &[Feature],
    nodes: &[&Node],
    names: &Names,
    loader: &mut Loader<'_>,
) -> Datums {
    let declared = Fields(document).entries("datums", &mut loader.errors);
    let mut datums = Datums::new();
    for Entry { key, value, .. } in declared {
        if !key.starts_with(char::is_alphabetic) {
            loader
                .errors
                .push(value.location.error("a datum is named by a letter"));
            continue;
        }
        let faces = if let Content::List(faces) = &value.content {
            faces
        } else {
            std::slice::from_ref(value)
        };
        for node in faces {
            match node
                .text(&mut loader.errors)
                .map(|text| names.face(text.trim(), node))
            {
                Some(Ok(face)) if has_face(&features[face.feature], face.face, loader) => {
                    datums.push((key.clone(), face))
                }
                Some(Ok(FaceRef { feature, face })) => {
                    let face = super::forms::face_name("", face, &names.axes);
                    let face = face.strip_prefix('.').unwrap_or("wall");
                    loader.errors.push(node.location.error(format!(
                        "`{}` has no face `{face}`",
                        features[feature].name()
                    )));
                }
                Some(Err(error)) => loader.errors.push(error),
                None => {}
            }
        }
    }
    for (feature, node) in features.iter().zip(nodes) {
        for (dimension, node) in feature
            .links("dimensions")
            .zip(Fields(node).list("dimensions", &mut Vec::new()))
        {
            let far_side = dimension.get("to").text().zip(node.get("to"));
            loader
                .errors
                .extend(far_side.and_then(|(text, node)| names.face(text, node).err()));
        }
    }
    for (feature, node) in features.iter().zip(nodes) {
        let written = Fields(node).list("tolerances", &mut Vec::new());
        for (tolerance, node) in feature.links("tolerances").zip(written) {
            let at = |key| &node.get(key).unwrap_or(node).location;
            // `A-B` is a common datum.
            for letter in tolerance.texts("datums").flat_map(|datum| datum.split('-')) {
                if !declared.iter().any(|entry| entry.key == letter) {
                    let error = at("datums").error(format!("there is no datum `{letter}`"));
                    loader.errors.push(error.help(format!(
                        "name its face under `[datums]`, as in `{letter} = \"body.-z\"`"
                    )));
                }
            }
            let Some(face) = tolerance.get("face").text() else {
                continue;
            };
            let named = if face == "wall" {
                Some(FaceName::Wall)
            } else {
                names.axes.side_named(face).map(FaceName::Side)
            };
            if !is_body(feature, loader)
                || !named.is_some_and(|face| has_face(feature, face, loader))
            {
                loader.errors.push(at("face").error(
                    "`face` names a side of the body, such as `+z`, or a cylinder's `wall`",
                ));
            }
        }
    }
    datums
}

fn is_body(feature: &Feature, loader: &Loader<'_>) -> bool {
    loader
        .tables
        .classes
        .includes(loader.tables.known.primitive, feature)
}

fn has_face(feature: &Feature, face: FaceName, loader: &Loader<'_>) -> bool {
    let has = |attribute| !feature.get(attribute).is_none();
    match face {
        FaceName::Wall => !is_body(feature, loader) || has("diameter"),
        FaceName::Side(normal) if has("diameter") => is_body(feature, loader) && normal.z != 0.0,
        FaceName::Side(_) => true,
        FaceName::Top => has("height"),
        FaceName::Floor => {
            has("depth")
                || (has("diameter") && !is_body(feature, loader) && (has("length") || has("width")))
        }
    }
}
