//! Attaches a STEP file's dimensions, as limits on a feature's own sizes or as further checks.

use glam::DVec3;

use super::entry::{Entries, quoted};
use super::pmi::{NO_FACE, check};
use crate::import::step::{Dimension, Measure, Thread};
use crate::model::Units;
use crate::quantity::trimmed;
use crate::tables::Tables;

/// How far a modelled size may lie outside a dimension's limits and still be the one meant, in mm.
const SIZE_MISMATCH: f64 = 0.1;

/// The index of a feature, and that of one of its faces.
type Place = (usize, usize);

pub fn attach(
    entries: &mut Entries<'_>,
    dimension: &Dimension,
    threads: &[Thread],
    tables: &Tables,
) -> Result<(), String> {
    let Some(nominal) = dimension
        .nominal
        .or(dimension.limits.map(|(lower, upper)| lower.midpoint(upper)))
    else {
        // It only says where a feature control frame applies.
        return Ok(());
    };
    if dimension.is_untoleranced {
        return Ok(());
    }
    if dimension.measure == Measure::Other("thread diameter".to_owned()) {
        let is_named = threads.iter().any(|thread| {
            thread
                .faces
                .iter()
                .any(|face| dimension.faces.contains(face))
        });
        return if is_named {
            Ok(())
        } else {
            Err(format!(
                "a thread of Ø{} is drawn, but not named",
                entries.units.bare(nominal)
            ))
        };
    }
    let (near, far) = (
        entries.places(&dimension.faces),
        entries.places(&dimension.to),
    );
    // A size holds for each feature of a pattern. A distance from the body goes to the other feature.
    let (own, other) = if !far.is_empty() && near.iter().all(|&(owner, _)| owner == 0) {
        (&far, &near)
    } else {
        (&near, &far)
    };
    let all = [own.as_slice(), other].concat();
    let mut owners: Vec<_> = own.iter().map(|&(owner, _)| owner).collect();
    owners.dedup();
    let mut taken = false;
    for &owner in all
        .iter()
        .map(|(owner, _)| owner)
        .collect::<std::collections::BTreeSet<_>>()
    {
        taken |= set_own_size(entries, owner, &all, dimension, nominal, tables)?;
    }
    if taken {
        return Ok(());
    }
    let from = |owner: usize| {
        own.iter()
            .find(|place| place.0 == owner && owner == 0)
            .map(|&(_, face)| format!("face = {}", quoted(&entries.side(face))))
    };
    let to = other
        .first()
        .map(|&place| format!("to = {}", quoted(&entries.face_name(place))));
    let value = match (&dimension.measure, dimension.limits) {
        (Measure::Angle, Some((lower, upper))) => format!(
            "angle = {}, limits = [{}, {}]",
            trimmed(nominal, 4),
            trimmed(lower, 4),
            trimmed(upper, 4)
        ),
        (Measure::Angle, None) => format!("angle = {}", trimmed(nominal, 4)),
        _ => format!("value = {}", size(entries, dimension, nominal)),
    };
    let (kind, label) = match &dimension.measure {
        Measure::Diameter => ("diameter", None),
        Measure::Radius => ("radius", None),
        Measure::Length => ("length", None),
        Measure::Angle => ("angle", None),
        Measure::Other(words) => (
            ["diameter", "radius"]
                .into_iter()
                .find(|kind| words.ends_with(kind))
                .unwrap_or("length"),
            Some(format!("label = {}", quoted(words))),
        ),
    };
    // An angle or a width between the faces of several features is still one dimension.
    let is_pattern = matches!(kind, "diameter" | "radius")
        || !other.is_empty()
        || owners
            .iter()
            .all(|&owner| entries.found.features[owner].class == "hole");
    let tables_of = owners
        .iter()
        .take(if is_pattern { usize::MAX } else { 1 })
        .map(|&owner| {
            let keys = [
                Some(format!("kind = \"{kind}\"")),
                label.clone(),
                Some(value.clone()),
                from(owner),
                to.clone(),
            ];
            (
                owner,
                format!(
                    "{{ {} }}",
                    keys.into_iter().flatten().collect::<Vec<_>>().join(", ")
                ),
            )
        });
    for (owner, table) in tables_of.collect::<Vec<_>>() {
        check("dimension", &table, entries, tables)?;
        entries.list[owner].add("dimensions", table);
    }
    if owners.is_empty() {
        Err(NO_FACE.to_owned())
    } else {
        Ok(())
    }
}

/// Puts the dimension in place of the feature's own size, if it is one of those.
fn set_own_size(
    entries: &mut Entries<'_>,
    owner: usize,
    places: &[Place],
    dimension: &Dimension,
    nominal: f64,
    tables: &Tables,
) -> Result<bool, String> {
    let feature = &entries.found.features[owner];
    let (lower, upper) = dimension.limits.unwrap_or((nominal, nominal));
    let miss = |modelled: f64| {
        Some((modelled - nominal).abs()).filter(|_| {
            modelled > lower.min(nominal) - SIZE_MISMATCH
                && modelled < upper.max(nominal) + SIZE_MISMATCH
                && (modelled - nominal).abs() < 2.5 * SIZE_MISMATCH
        })
    };
    let faces = || places.iter().map(|&(_, face)| entries.face(face));
    let lie_across = |axis: DVec3| faces().all(|face| face.is_floor(axis) || face.is_floor(-axis));
    let axis = feature.vector("axis").unwrap_or(DVec3::Z);
    let is_own = places.iter().all(|&(other, _)| other == owner) || dimension.to.is_empty();
    let names: &[&'static str] = match dimension.measure {
        // A feature's own sizes are never allowed to be zero.
        _ if lower <= 0.0 => &[],
        Measure::Diameter if feature.class == "slot" => &["width"],
        Measure::Diameter => &["diameter", "counterbore_diameter", "countersink_diameter"],
        Measure::Radius => &["radius", "corner_radius"],
        Measure::Length if feature.class == "hole" && (is_own || lie_across(axis)) => {
            &["depth", "counterbore_depth"]
        }
        Measure::Length if lie_across(axis) && feature.vector("along").is_some() => &["depth"],
        Measure::Length if lie_across(axis) && (owner != 0 || is_own) => {
            &["depth", "height", "length", "width"]
        }
        Measure::Length if is_own && feature.vector("along").is_some() && places.len() > 1 => {
            &["width", "length"]
        }
        _ => &[],
    };
    let nearest = names
        .iter()
        .filter_map(|&name| Some((name, feature.number(name)?, miss(feature.number(name)?)?)))
        .min_by(|a, b| a.2.total_cmp(&b.2));
    let across_box = feature.vector("size").filter(|_| {
        dimension.measure == Measure::Length
            && places.len() > 1
            && places.iter().all(|&(other, _)| other == owner)
    });
    let side = across_box.and_then(|size| {
        Some((
            size,
            (0..3).find(|&k| lie_across(DVec3::AXES[k]) && miss(size[k]).is_some())?,
        ))
    });
    let Some(modelled) = nearest
        .map(|(_, modelled, _)| modelled)
        .or(side.map(|(size, k)| size[k]))
    else {
        return Ok(false);
    };
    if dimension.limits.is_none() && dimension.fit.is_none() {
        return Ok(true);
    }
    let written = size(
        entries,
        dimension,
        dimension.nominal.unwrap_or(modelled.clamp(lower, upper)),
    );
    check(
        "dimension",
        &format!("{{ kind = \"length\", value = {written} }}"),
        entries,
        tables,
    )?;
    let in_file = side.map(|(_, k)| entries.axes.size_in_file(DVec3::AXES[k]).max_position());
    let key = nearest.map_or("size", |(name, ..)| name);
    let Some(value) = entries.list[owner].keys.get_mut(key) else {
        return Ok(false);
    };
    let mut items: Vec<_> = value
        .trim_matches(['[', ']'])
        .split(", ")
        .map(str::to_owned)
        .collect();
    let item = &mut items[in_file.unwrap_or_default()];
    // A size that has limits already keeps them, and this dimension is checked besides.
    if item.starts_with('"') && *item != written {
        return Ok(false);
    }
    *item = written;
    *value = if in_file.is_some() {
        format!("[{}]", items.join(", "))
    } else {
        items.concat()
    };
    Ok(true)
}

fn size(entries: &Entries<'_>, dimension: &Dimension, nominal: f64) -> String {
    let shown = |length: f64| trimmed(length / entries.units.length().scale, 6);
    let signed = |deviation: f64, zero: char| {
        format!(
            "{}{}",
            if shown(deviation.abs()) == "0" {
                zero
            } else if deviation > 0.0 {
                '+'
            } else {
                '-'
            },
            shown(deviation.abs())
        )
    };
    match (&dimension.fit, dimension.limits) {
        (Some(fit), _) if entries.units == Units::Inches => {
            quoted(&format!("{} mm {fit}", trimmed(nominal, 6)))
        }
        (Some(fit), _) => quoted(&format!("{} {fit}", shown(nominal))),
        (None, Some((lower, upper))) if shown(upper - nominal) == shown(nominal - lower) => {
            quoted(&format!("{} ±{}", shown(nominal), shown(upper - nominal)))
        }
        (None, Some((lower, upper))) => quoted(&format!(
            "{} {}/{}",
            shown(nominal),
            signed(upper - nominal, '+'),
            signed(lower - nominal, '-')
        )),
        (None, None) => shown(nominal),
    }
}
