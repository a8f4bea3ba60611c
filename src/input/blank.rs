//! What a part is made from: a block of a given size, or a near-net blank in a part file of its own.

use glam::DVec3;
use ustr::ustr;

use super::Loader;
use super::draft::Draft;
use crate::model::{Axes, Feature, Size, Value, nearly_equal};
use crate::quantity::trimmed;
use crate::source::{Content, Node};

/// Features further apart than this, in mm, are not the same feature.
const SAME_PLACE: f64 = 0.01;

pub(super) fn attach(draft: &mut Draft, loader: &mut Loader<'_>) -> Option<()> {
    let node = draft.node.clone();
    let is_own_blank = !draft.record.get("made_by").is_none();
    let blank =
        match node.get("stock") {
            Some(stock) if is_own_blank => {
                return loader.fail(stock.location.error(
                    "a part that is `made_by` a process is its own blank, and has no `stock`",
                ));
            }
            Some(stock) if matches!(stock.content, Content::Text(_)) => {
                let (origin, document) = loader.linked(stock)?;
                if document
                    .get("stock")
                    .is_some_and(|own| matches!(own.content, Content::Text(_)))
                {
                    return loader.fail(
                        stock.location.error(
                            "a blank cannot have a blank of its own, nor be the part itself",
                        ),
                    );
                }
                let blank = loader.visit(origin, |loader| {
                    Draft::without_blank(&document, Some(draft), loader)
                })?;
                let outside = draft.shape.volume_outside(&blank.shape);
                if outside > 0.0 {
                    let message = format!(
                        "the blank does not contain the part: {} mm³ are missing",
                        trimmed(outside, 1)
                    );
                    return loader.fail(
                        stock
                            .location
                            .error(message)
                            .help("both files share one origin; `at` moves the blank's body"),
                    );
                }
                blank
            }
            Some(stock) => return given_size(draft, stock, loader),
            None if is_own_blank => Draft::without_blank(&node, None, loader)?,
            None => return Some(()),
        };
    near_net(draft, &blank);
    Some(())
}

fn given_size(draft: &mut Draft, stock: &Node, loader: &mut Loader<'_>) -> Option<()> {
    let tables = loader.tables;
    let attribute = tables.classes[tables.known.part]
        .attributes
        .get(&ustr("stock_size"))?;
    let value = loader
        .reader(draft.units)
        .value(attribute, stock)
        .map_err(|error| loader.errors.extend(error))
        .ok()?;
    let numbers: Vec<_> = value.items().iter().filter_map(Value::number).collect();
    let own = |x, y, z| draft.axes.own_size(DVec3::new(x, y, z));
    let size = match (draft.record.get("round").is_true(), numbers.as_slice()) {
        (true, &[diameter, length]) => DVec3::new(diameter, diameter, length),
        (round, &[x, y, z]) if !round || own(x, y, z).x == own(x, y, z).y => own(x, y, z),
        (true, _) => return loader.fail(stock.mismatch("a round blank's `[diameter, length]`")),
        (false, _) => return loader.fail(stock.mismatch("the blank's size in x, y and z")),
    };
    let envelope = draft.record.get("envelope").vector()?;
    if (size - envelope).min_element() < -1e-4 {
        let needed = draft
            .axes
            .size_in_file(envelope)
            .to_array()
            .map(|length| draft.units.bare(length))
            .join(" x ");
        return loader.fail(stock.location.error(format!(
            "the stock is smaller than the part, which takes {needed}"
        )));
    }
    // The envelope is rounded, and a blank of the part's own size must equal it.
    draft.record.set(
        "stock_size",
        DVec3::select((size - envelope).cmplt(DVec3::splat(1e-4)), envelope, size),
    );
    Some(())
}

fn near_net(draft: &mut Draft, blank: &Draft) {
    let (body, blank_body) = (&draft.features[draft.body], &blank.features[blank.body]);
    let with_spare = |side: &Feature| {
        let normal = side.get("normal").vector().unwrap_or_default();
        let beyond = |outer: f64, inner: f64| ((outer - inner) * 1e6).round().max(0.0) / 1e6;
        let end = |draft: &Draft| {
            let (low, high) = draft.shape.bounds();
            normal.dot(low).max(normal.dot(high))
        };
        side.clone()
            .with(
                "spare",
                beyond(
                    face_position(blank_body, normal, &draft.axes),
                    face_position(body, normal, &draft.axes),
                ),
            )
            .with("end_spare", beyond(end(blank), end(draft)))
    };
    let sides: Value = body.links("sides").map(with_spare).collect();
    draft
        .record
        .set("blank_size", blank.record.get("envelope").clone());
    draft.record.set("blank_volume", blank.shape.volume());
    draft
        .record
        .set("blank_process", blank.record.get("made_by").clone());
    draft
        .record
        .set("blank_diameter", blank_body.number("diameter"));
    draft.record.set("sides", sides.clone());
    draft.features[draft.body].set("sides", sides);
    for (index, feature) in draft.features.iter_mut().enumerate() {
        if index != draft.body {
            let twin = blank
                .features
                .iter()
                .find_map(|cast| as_cast(feature, cast));
            feature.set("cast", twin);
        }
    }
}

/// How far along `normal` the body's face with that normal lies.
fn face_position(body: &Feature, normal: DVec3, axes: &Axes) -> f64 {
    let at = super::solid::origin(body, axes);
    let (low, high) = match (
        body.get("size").vector(),
        body.number("diameter"),
        body.number("length"),
    ) {
        (Some(size), ..) => (at, at + size),
        (_, Some(diameter), Some(length)) => {
            let radius = DVec3::new(diameter, diameter, 0.0) / 2.0;
            (at - radius, at + radius + DVec3::Z * length)
        }
        _ => (at, at),
    };
    normal.dot(low).max(normal.dot(high))
}

/// `cast` measured from where `feature` starts, if it is that feature in a less worked state.
fn as_cast(feature: &Feature, cast: &Feature) -> Option<Feature> {
    let is_hole = |feature: &Feature| !feature.get("opening").is_none();
    if feature.class != cast.class && !(is_hole(feature) && is_hole(cast)) {
        return None;
    }
    let place = |feature: &Feature| feature.get("at").vector().zip(feature.get("axis").vector());
    let (Some((at, axis)), Some((cast_at, cast_axis))) = (place(feature), place(cast)) else {
        return (feature.get("between") == cast.get("between") && !cast.get("between").is_none())
            .then(|| cast.clone());
    };
    let is_through = |feature: &Feature| {
        feature
            .attributes
            .get(&ustr("depth"))
            .is_some_and(Value::is_none)
    };
    let aligned = if is_through(cast) {
        axis.dot(cast_axis).abs()
    } else {
        axis.dot(cast_axis)
    };
    let shift = (at - cast_at).dot(axis);
    if aligned < 1.0 - 1e-9
        || (at - cast_at).reject_from(axis).length() > SAME_PLACE
        || (is_through(feature) && !is_through(cast))
    {
        return None;
    }
    let mut twin = cast.clone();
    for name in ["depth", "height"] {
        if let Value::Size(size) = cast.get(name) {
            // A core that ends before this feature starts belongs to another.
            let nominal = Some(size.nominal - shift).filter(|&nominal| nominal > 0.0)?;
            twin.set(
                name,
                Size {
                    nominal,
                    lower: size.lower - shift,
                    upper: size.upper - shift,
                    ..**size
                },
            );
        }
    }
    // Two general tolerances on one nominal size are no reason to machine it.
    let general = |value: &Value| {
        if let Value::Size(size) = value {
            (!size.stated).then_some(size.nominal)
        } else {
            None
        }
    };
    for (name, value) in &feature.attributes {
        if name == "grade"
            || general(value)
                .zip(general(twin.get(*name)))
                .is_some_and(|(wanted, is)| nearly_equal(wanted, is))
        {
            twin.attributes.insert(*name, value.clone());
        }
    }
    Some(twin)
}
