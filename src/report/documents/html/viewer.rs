//! The data for the report's 3D viewer: meshes, placements, setups, and the details of each
//! feature.

use glam::{DAffine3, DVec3};
use indexmap::{IndexMap, IndexSet};
use serde_json::{Map, Value as Json, json};

use super::costs::FeatureCosts;
use crate::analysis::MeasuredPart;
use crate::model::FeatureId;
use crate::plan::{PartPlan, Plan, ProductPart, Routing, Setup, comparison};
use crate::report::listing::{Notation, listed};
use crate::tables::Tables;

pub fn data(plan: &Plan, tables: &Tables) -> Json {
    let parts = &plan.product.parts;
    let mut meshes: Vec<_> = parts
        .iter()
        .map(|part| mesh(&part.shape, &part.design_features))
        .collect();
    let components = plan.product.components().iter();

    let mut bought = IndexMap::new();
    let mut placed = Vec::new();
    for component in components.clone() {
        let step = plan
            .assembly
            .steps
            .iter()
            .find(|step| step.component == component.feature);
        let record = plan.product.component_record(component.feature);
        let mesh = component.solid.as_ref().map(|solid| {
            solid.part.unwrap_or_else(|| {
                *bought.entry(record.bought_as()).or_insert_with(|| {
                    meshes.push(mesh(&solid.shape, &[]));
                    meshes.len() - 1
                })
            })
        });
        placed.push(json!({
            "id": component.feature.0,
            "mesh": mesh,
            "matrix": component.solid.as_ref().map(|solid| matrix(solid.placement)),
            "within": component.within.map(|id| id.0),
            "step": step.map(|step| step.number as f64),
            "direction": record.mating_direction().map(|direction| direction.to_array()),
            "says": step.map(|step| format!("{} {}: {}", step.operation, step.component_name, step.note)),
        }));
    }
    let costs: Vec<_> = plan.parts.iter().map(FeatureCosts::of).collect();
    let features = parts
        .iter()
        .flat_map(|part| part.design_features.iter().copied())
        .chain(components.map(|component| component.feature));
    json!({
        "meshes": meshes,
        "parts": plan.planned_parts().map(|(part, derived)| part_view(part, derived)).collect::<Json>(),
        "components": placed,
        "features": features.map(|id| (id.0.to_string(), details(id, &costs, plan, tables))).collect::<Map<_, _>>(),
    })
}

fn matrix(placement: DAffine3) -> [f64; 12] {
    placement
        .to_cols_array()
        .map(|number| (number * 1e6).round() / 1e6)
}

/// Points in µm, three indices for each triangle, and each triangle's feature or -1.
fn mesh(shape: &MeasuredPart, features: &[FeatureId]) -> Json {
    let (mut points, mut corners, mut owners) = (IndexSet::new(), Vec::new(), Vec::new());
    for triangle in shape.triangles() {
        corners.extend(triangle.corners.map(|corner| {
            points
                .insert_full((corner * 1e3).round().as_i64vec3().to_array())
                .0
        }));
        owners.push(
            features
                .get(triangle.surface.owner)
                .map_or(-1, |id| id.0 as i64),
        );
    }
    json!({ "points": points.into_iter().flatten().collect::<Json>(), "corners": corners, "owners": owners })
}

fn part_view(part: &ProductPart, derived: &PartPlan) -> Json {
    let setups = derived.routing.iter().flat_map(|routing| {
        routing
            .setups
            .iter()
            .map(|setup| setup_view(part, setup, routing))
    });
    json!({
        "name": part.name,
        "body": part.body.0,
        "matrix": matrix(part.axes.to_file),
        "setups": setups.collect::<Json>(),
    })
}

/// The tool axis, and the features and sides to highlight.
fn setup_view(part: &ProductPart, setup: &Setup, routing: &Routing) -> Json {
    let features = routing.steps_in(setup).flat_map(|step| &step.features);
    let features: IndexSet<_> = features
        .filter(|&&id| id != part.body)
        .map(|id| id.0)
        .collect();
    let sides = routing.steps_in(setup).flat_map(|step| &step.sides);
    let direction = match setup.frame.orientation {
        Some(orientation) => orientation.tool_axis,
        None => part.axes.direction_in_file(DVec3::NEG_Z),
    };
    json!({
        "direction": direction.to_array(),
        "features": features.into_iter().collect::<Json>(),
        "faced": sides.map(DVec3::to_array).collect::<Vec<_>>(),
    })
}

/// What the panel says of a picked feature. `costs` has an entry for each part.
fn details(id: FeatureId, costs: &[FeatureCosts], plan: &Plan, tables: &Tables) -> Json {
    let (graph, feature, part) = (&plan.product.graph, plan.feature(id), plan.part_of(id));
    let derivation = graph
        .describing(&[id])
        .into_iter()
        .filter(|&other| tables.classes[plan.feature(other).class].listed)
        .filter_map(|other| {
            let rule = plan.derivations.get(&other)?.rule(tables);
            let sources = graph.paths(&graph.listed_sources(other, &tables.classes));
            Some(json!([
                graph[other].path,
                rule.transform.replace("=>", "⇒"),
                format!("rule {} at {}", rule.name, rule.location),
                sources.join(", ")
            ]))
        });
    let cost = part.map(|part| costs[part].get(id));
    json!({
        "path": graph[id].path,
        "class": tables.classes[feature.class].name.replace('_', " "),
        "part": part,
        "attributes": listed(feature, tables, Notation::of(plan, part), comparison::is_in_caption),
        "cost": cost.map(|[making, checking]| format!("{making:.2} to make and {checking:.2} to check")),
        "derivation": derivation.collect::<Json>(),
    })
}
