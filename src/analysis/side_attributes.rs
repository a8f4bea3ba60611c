//! The attributes of the part as a whole, and of each side of its body.

use glam::DVec3;

use super::attributes::approach_record;
use super::{Approach, BodySide, MeasuredPart, six_figures};
use crate::import::Datums;
use crate::import::part::{FaceName, FaceRef};
use crate::model::{Axes, Feature, Value};
use crate::tables::{Phase, Tables};

/// Gives the part and its body their sides and measures, and each datum's feature its letter.
pub(super) fn attach(
    record: &mut Feature,
    features: &mut [Feature],
    body: usize,
    datums: &Datums,
    shape: &MeasuredPart,
    axes: &Axes,
    tables: &Tables,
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
        .map(|side| side_record(side, features, body, datums, shape, axes, tables))
        .collect();
    let approaches: Value = sides
        .iter()
        .flat_map(|side| side.get("approaches").items())
        .cloned()
        .collect();
    let sides: Value = sides.into_iter().collect();
    features[body].set("approaches", approaches);
    features[body].set("sides", sides.clone());
    record.set("sides", sides);
    record.set("volume", six_figures(shape.volume()));
    record.set("area", six_figures(shape.area()));
}

fn side_record(
    side: &BodySide,
    features: &[Feature],
    body: usize,
    datums: &Datums,
    shape: &MeasuredPart,
    axes: &Axes,
    tables: &Tables,
) -> Feature {
    let normal = side.normal;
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
    // A tolerance that names no face holds for every face of a box, and for the wall of a cylinder.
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
