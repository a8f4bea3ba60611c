//! The body's faces, and the datums that a part is measured from.

use glam::DVec3;

use super::Loader;
use super::facts::approach_record;
use super::solid::Names;
use crate::model::{Axes, Feature, Value};
use crate::shape::{Approach, BodySide, FaceName, FaceRef, Shape};
use crate::source::{Content, Entry, Fields, Node};
use crate::tables::Phase;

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
                    let face = super::facts::face_name("", face, &names.axes);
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

/// Gives the part and its body their sides and measures, and each datum's feature its letter.
pub(super) fn attach(
    record: &mut Feature,
    features: &mut [Feature],
    body: usize,
    datums: &Datums,
    shape: &Shape,
    axes: &Axes,
    loader: &Loader<'_>,
) {
    for &(_, FaceRef { feature, .. }) in datums {
        let letters = datums
            .iter()
            .filter(|(_, face)| face.feature == feature)
            .map(|(letter, _)| letter.as_str());
        features[feature].set(
            "datums",
            letters
                .collect::<indexmap::IndexSet<_>>()
                .into_iter()
                .collect::<Value>(),
        );
    }
    let referred: Vec<_> = features
        .iter()
        .flat_map(|feature| feature.links("tolerances"))
        .flat_map(|tolerance| tolerance.texts("datums"))
        .flat_map(|datum| datum.split('-'))
        .collect();
    let idle = datums
        .iter()
        .map(|(letter, _)| letter.as_str())
        .filter(|letter| !referred.contains(letter));
    record.set(
        "idle_datums",
        idle.collect::<indexmap::IndexSet<_>>()
            .into_iter()
            .collect::<Value>(),
    );
    let sides: Vec<_> = shape
        .sides()
        .iter()
        .map(|side| side_record(side, features, body, datums, shape, axes, loader))
        .collect();
    let approaches: Value = sides
        .iter()
        .flat_map(|side| side.get("approaches").items())
        .cloned()
        .collect();
    let sides: Value = sides.into_iter().collect();
    let (low, high) = shape.bounds();
    features[body].set("approaches", approaches);
    features[body].set("sides", sides.clone());
    record.set("sides", sides);
    record.set("envelope", super::pattern::tidy(high - low));
    record.set("volume", shape.volume());
    record.set("area", shape.area());
    record.set("round", !features[body].get("diameter").is_none());
}

fn side_record(
    side: &BodySide,
    features: &[Feature],
    body: usize,
    datums: &Datums,
    shape: &Shape,
    axes: &Axes,
    loader: &Loader<'_>,
) -> Feature {
    let (tables, normal) = (loader.tables, side.normal);
    let name = axes.side_name(normal);
    let this_face = FaceRef {
        feature: body,
        face: FaceName::Side(normal),
    };
    let body = &features[body];
    let is_round = !body.get("diameter").is_none();
    let size = if is_round {
        body.get("length")
    } else {
        body.get("size")
            .items()
            .get(normal.abs().max_position())
            .unwrap_or(&Value::None)
    };
    // What names no face holds for every face of a box, and for the wall of a cylinder.
    let applies = |tolerance: &&Value| match tolerance
        .link()
        .and_then(|tolerance| tolerance.get("face").text())
    {
        Some(face) => axes.side_named(face) == Some(normal),
        None => !is_round,
    };
    let has_ra = body.get("ra_faces").is_none() || body.texts("ra_faces").any(|face| face == name);
    let letters: Vec<_> = datums
        .iter()
        .filter(|(_, face)| *face == this_face)
        .map(|(letter, _)| letter.as_str())
        .collect();
    let tolerances = features
        .iter()
        .flat_map(|feature| feature.links("tolerances"));
    let referring = tolerances.filter(|tolerance| {
        tolerance
            .texts("datums")
            .any(|datum| letters.contains(&datum))
    });
    let approach = Approach {
        direction: DVec3::ZERO - normal,
        ..Approach::default()
    };
    let mut record = Feature::new(tables.known.side)
        .with("name", name.as_str())
        .with("normal", normal)
        .with("size", size.clone())
        .with("ra", has_ra.then(|| body.get("ra").clone()))
        .with(
            "tolerances",
            body.get("tolerances")
                .items()
                .iter()
                .filter(applies)
                .cloned()
                .collect::<Value>(),
        )
        .with(
            "referenced",
            referring
                .filter_map(|tolerance| tolerance.number("value").filter(|&value| value > 0.0))
                .reduce(f64::min),
        )
        .with("datums", letters.into_iter().collect::<Value>())
        .with("remains", side.flat_area > 0.0)
        .with("relief", side.relief)
        .with("island_area", side.island_area)
        .with("gap", side.gap)
        .with(
            "turned",
            is_round
                && side
                    .islands
                    .iter()
                    .all(|&island| shape.facts(island).coaxial),
        )
        .with(
            "approaches",
            Value::from_iter([approach_record(&approach, &tables.known)]),
        );
    // A side has no constraint to break; a value that cannot be worked out stays unknown.
    tables
        .complete(
            &mut record,
            Phase::Placed,
            tables.context(Default::default()),
        )
        .ok();
    record
}
