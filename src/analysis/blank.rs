//! How a part compares with what it is made from: a block of a given size, or a near-net blank.

use glam::DVec3;
use ustr::ustr;

use super::AnalysedPart;
use crate::import::body_origin;
use crate::model::{Axes, Feature, Size, Value, nearly_equal};
use crate::quantity::trimmed;
use crate::source::{Diagnostic, Node};
use crate::tables::{Reader, Tables};

/// Features further apart than this, in mm, are not the same feature.
const SAME_PLACE: f64 = 0.01;

pub fn attach(
    part: &mut AnalysedPart,
    blank: Option<&AnalysedPart>,
    tables: &Tables,
    errors: &mut Vec<Diagnostic>,
) -> Option<()> {
    let stock = part.node.get("stock").cloned();
    let Some(blank) = blank else {
        return stock.map_or(Some(()), |stock| given_size(part, &stock, tables, errors));
    };
    if let Some(stock) = stock {
        let outside = super::assembly::volume_outside(&part.shape, &blank.shape);
        if outside > 0.0 {
            let message = format!(
                "the blank does not contain the part: {} mm³ are missing",
                trimmed(outside, 1)
            );
            let error = stock.location.error(message);
            return fail(
                errors,
                error.help("both files share one origin; `at` moves the blank's body"),
            );
        }
    }
    near_net(part, blank);
    Some(())
}

fn fail(errors: &mut Vec<Diagnostic>, error: Diagnostic) -> Option<()> {
    errors.push(error);
    None
}

fn given_size(
    part: &mut AnalysedPart,
    stock: &Node,
    tables: &Tables,
    errors: &mut Vec<Diagnostic>,
) -> Option<()> {
    let attribute = tables.classes[tables.known.part]
        .attributes
        .get(&ustr("stock_size"))?;
    let value = Reader {
        tables,
        units: part.units,
        errors,
    }
    .value(attribute, stock)
    .map_err(|error| errors.extend(error))
    .ok()?;
    let numbers: Vec<_> = value.items().iter().filter_map(Value::number).collect();
    let own = |x, y, z| part.axes.own_size(DVec3::new(x, y, z));
    let size = match (part.record.get("round").is_true(), numbers.as_slice()) {
        (true, &[diameter, length]) => DVec3::new(diameter, diameter, length),
        (round, &[x, y, z]) if !round || own(x, y, z).x == own(x, y, z).y => own(x, y, z),
        (true, _) => {
            return fail(
                errors,
                stock.mismatch("a round blank's `[diameter, length]`"),
            );
        }
        (false, _) => return fail(errors, stock.mismatch("the blank's size in x, y and z")),
    };
    let envelope = part.record.get("envelope").vector()?;
    if (size - envelope).min_element() < -1e-4 {
        let needed = part
            .axes
            .size_in_file(envelope)
            .to_array()
            .map(|length| part.units.bare(length))
            .join(" x ");
        return fail(
            errors,
            stock.location.error(format!(
                "the stock is smaller than the part, which takes {needed}"
            )),
        );
    }
    // The envelope is rounded, and a blank of the part's own size must equal it.
    part.record.set(
        "stock_size",
        DVec3::select((size - envelope).cmplt(DVec3::splat(1e-4)), envelope, size),
    );
    Some(())
}

fn near_net(part: &mut AnalysedPart, blank: &AnalysedPart) {
    let (body, blank_body) = (&part.features[part.body], &blank.features[blank.body]);
    let with_spare = |side: &Feature| {
        let normal = side.get("normal").vector().unwrap_or_default();
        let beyond = |outer: f64, inner: f64| ((outer - inner) * 1e6).round().max(0.0) / 1e6;
        let end = |part: &AnalysedPart| {
            let (low, high) = part.shape.bounds();
            normal.dot(low).max(normal.dot(high))
        };
        side.clone()
            .with(
                "spare",
                beyond(
                    face_position(blank_body, normal, &part.axes),
                    face_position(body, normal, &part.axes),
                ),
            )
            .with("end_spare", beyond(end(blank), end(part)))
    };
    let sides: Value = body.links("sides").map(with_spare).collect();
    part.record
        .set("blank_size", blank.record.get("envelope").clone());
    part.record
        .set("blank_volume", super::six_figures(blank.shape.volume()));
    part.record
        .set("blank_process", blank.record.get("made_by").clone());
    part.record
        .set("blank_diameter", blank_body.number("diameter"));
    part.record.set("sides", sides.clone());
    part.features[part.body].set("sides", sides);
    for (index, feature) in part.features.iter_mut().enumerate() {
        if index != part.body {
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
    let at = body_origin(body, axes);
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
            // A cast hole that ends before this feature starts belongs to another feature.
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
