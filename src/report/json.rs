//! The JSON that scripts rely on. Numbers are in their attributes' declared units.

use rayon::prelude::*;
use rustc_hash::FxHashMap;
use serde_json::{Value as Json, json};

use crate::model::{Axes, ClassId, Feature, FeatureId, Operand, Value};
use crate::plan::{
    Matches, PartPlan, Plan, ProductPart, Proof, Routing, TimeAndCost, json_attributes, json_number,
};
use crate::tables::{Omissions, Tables};

const FORMAT: u32 = 1;

pub fn plan(plan: &Plan, tables: &Tables) -> Json {
    let graph = &plan.product.graph;
    let listed: Vec<_> = graph
        .iter()
        .filter(|(_, vertex)| tables.classes[vertex.feature.class].listed)
        .map(|(id, _)| (id, graph.listed_sources(id, &tables.classes)))
        .collect();
    let mut targets: FxHashMap<FeatureId, Vec<FeatureId>> = FxHashMap::default();
    for (id, sources) in &listed {
        sources
            .iter()
            .for_each(|source| targets.entry(*source).or_default().push(*id));
    }
    let features = listed.par_iter().map(|(id, sources)| {
        let mut object = feature(plan.feature(*id), plan, tables);
        object["infer_from"] = graph.paths(sources).into();
        object["infer_to"] = graph
            .paths(targets.get(id).map_or(&[], Vec::as_slice))
            .into();
        object
    });
    let parts = plan
        .planned_parts()
        .map(|(design, derived)| part(design, derived, plan, tables));
    let mut document = json!({
        "format": FORMAT,
        "name": plan.product.name,
        "parts": null,
        "features": null,
        "findings": plan.findings,
    });
    // Within `json!` these long lists would be copied.
    document["parts"] = parts.collect();
    document["features"] = Json::Array(features.collect());
    document
}

/// Removes everything from a plan's JSON that is not about one part.
pub fn keep_part(plan: &mut Json, name: &str) {
    let is_own = |id: &Json| {
        id.as_str()
            .is_some_and(|id| id.split('/').next() == Some(name))
    };
    let keep = |list: &mut Json, test: &dyn Fn(&Json) -> bool| {
        list.as_array_mut()
            .into_iter()
            .for_each(|items| items.retain(test))
    };
    plan["name"] = name.into();
    keep(&mut plan["parts"], &|part| part["name"] == name);
    keep(&mut plan["features"], &|feature| is_own(&feature["id"]));
    keep(&mut plan["findings"], &|finding| {
        finding["features"]
            .as_array()
            .is_none_or(|ids| ids.is_empty() || ids.iter().any(is_own))
    });
    for feature in plan["features"].as_array_mut().into_iter().flatten() {
        ["infer_from", "infer_to"]
            .into_iter()
            .for_each(|key| keep(&mut feature[key], &is_own));
    }
}

fn part(part: &ProductPart, derived: &PartPlan, plan: &Plan, tables: &Tables) -> Json {
    let record = plan.product.record(part);
    let mut object = json_attributes(plan.feature(part.record), tables, &Axes::FILE);
    let size = part.axes.size_in_file(record.envelope()).to_array();
    let unplanned = Routing::default();
    let Routing {
        setups,
        costs,
        search,
        ..
    } = derived.routing.as_ref().unwrap_or(&unplanned);
    let share = |(name, share): (&'static str, TimeAndCost)| {
        (
            name,
            json!({ "time": json_number(share.time), "cost": json_number(share.cost) }),
        )
    };
    let summary = json!({
        "name": part.name,
        "quantity": record.quantity(),
        "volume": json_number(record.volume()),
        "size": size.map(json_number),
        "setups": setups.len(),
        "time": json_number(costs.total().time),
        "cost": json_number(costs.total().cost),
        "split": costs.shares().into_iter().map(share).collect::<Json>(),
        "search": {
            "cost": json_number(search.cost),
            "bound": json_number(search.bound),
            "optimal": search.optimal,
            "expanded": search.expanded,
            "rejected": search.rejected,
        },
        "simulation": derived.proof.as_deref().map(simulation),
    });
    object.extend(summary.as_object().cloned().unwrap_or_default());
    object.into()
}

fn simulation(proof: &Proof) -> Json {
    let rounded = |value: f64, scale: f64| json_number((value * scale).round() / scale);
    json!({
        "surface_made": rounded(proof.outcome.surface_made, 1e4),
        "left_volume": rounded(proof.outcome.left_volume, 10.0),
        "deepest_gouge": rounded(proof.deepest_gouge(), 1e3),
        "collisions": proof.collisions(),
        "feed_time": rounded(proof.feed_time(), 1e3),
    })
}

/// A feature without its place in the inference graph.
fn feature(feature: &Feature, plan: &Plan, tables: &Tables) -> Json {
    let (graph, class) = (&plan.product.graph, &tables.classes[feature.class]);
    let vertex = feature.id.map(|id| &graph[id]);
    let rule = feature
        .id
        .and_then(|id| plan.derivations.get(&id))
        .map(|derivation| &derivation.rule(tables).name);
    json!({
        "id": vertex.map(|vertex| &vertex.path),
        "part": vertex.map(|vertex| &vertex.owner),
        "domain": class.domain.map(|domain| domain.as_str()),
        "class": class.name.as_str(),
        "is": tables.classes.of(feature).into_iter().map(|class| tables.classes[class].name.as_str()).collect::<Json>(),
        "subjects": graph.paths(&feature.subjects),
        "rule": rule,
        "attributes": json_attributes(feature, tables, plan.axes(feature.id.or(feature.subjects.first().copied()).and_then(|id| plan.part_of(id)))),
    })
}

pub fn operand(result: &Operand, plan: &Plan, tables: &Tables) -> Json {
    match result {
        Operand::Invalid(reason) => json!({ "result": "Invalid", "reason": reason }),
        Operand::Truth(truth) => json!({ "result": if *truth { "TRUE" } else { "FALSE" } }),
        Operand::Empty => json!({ "result": "empty" }),
        Operand::Feature(result) => {
            json!({ "result": "feature", "feature": feature(result, plan, tables) })
        }
    }
}

pub fn table(table: ClassId, tables: &Tables) -> Json {
    let rows = tables
        .rows
        .get(&table)
        .map_or(&[][..], Value::items)
        .iter()
        .filter_map(Value::link);
    let Omissions {
        skipped,
        ignored_columns,
    } = &tables.omissions[&table];
    json!({ "rows": rows.map(|row| columns(row, tables)).collect::<Json>(), "skipped": skipped, "ignored_columns": ignored_columns })
}

fn columns(row: &Feature, tables: &Tables) -> Json {
    let mut object = json_attributes(row, tables, &Axes::FILE);
    object.retain(|_, value| !value.is_null());
    object.into()
}

pub fn matches(matches: &Matches, plan: &Plan, tables: &Tables) -> Json {
    let features = matches
        .features
        .iter()
        .map(|&id| feature(plan.feature(id), plan, tables));
    let rows = matches.rows.iter().map(|row| json!({ "table": tables.classes[row.class].name.as_str(), "row": columns(row, tables) }));
    json!({ "features": features.collect::<Json>(), "rows": rows.collect::<Json>() })
}
