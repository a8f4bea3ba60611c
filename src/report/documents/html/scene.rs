//! What the report's script draws and looks up.

use glam::{DAffine3, DVec3};
use indexmap::{IndexMap, IndexSet};
use serde_json::{Map, Value as Json, json};

use super::costs;
use crate::analysis::Shape;
use crate::model::FeatureId;
use crate::plan::{PartPlan, Plan, ProductPart};
use crate::report::listing::{Notation, listed};
use crate::tables::Tables;

pub fn scene(plan: &Plan, tables: &Tables) -> Json {
    let parts = &plan.product.parts;
    let mut meshes: Vec<_> = parts
        .iter()
        .map(|part| mesh(&part.shape, &part.drawn))
        .collect();
    let components = plan.product.components().iter();
    let steps = plan.assembly_steps(tables);
    let mut bought = IndexMap::new();
    let mut drawn = Vec::new();
    for component in components.clone() {
        let step = steps
            .iter()
            .map(|&step| plan.feature(step))
            .find(|step| step.subjects[0] == component.feature);
        let mesh = component.solid.as_ref().map(|solid| {
            solid.part.unwrap_or_else(|| {
                *bought
                    .entry(plan.feature(component.feature).text("buy"))
                    .or_insert_with(|| {
                        meshes.push(mesh(&solid.shape, &[]));
                        meshes.len() - 1
                    })
            })
        });
        drawn.push(json!({
            "id": component.feature.0,
            "mesh": mesh,
            "matrix": component.solid.as_ref().map(|solid| matrix(solid.placement)),
            "within": component.within.map(|id| id.0),
            "step": step.and_then(|step| step.number("step")),
            "direction": plan.feature(component.feature).get("mating_direction").vector().map(|way| way.to_array()),
            "says": step.map(|step| format!("{} {}: {}", step.text("operator"), step.text("component"), step.text("note"))),
        }));
    }
    let features = parts
        .iter()
        .flat_map(|part| part.drawn.iter().copied())
        .chain(components.map(|component| component.feature));
    json!({
        "meshes": meshes,
        "parts": parts.iter().zip(&plan.parts).map(|(part, derived)| part_view(part, derived, plan)).collect::<Json>(),
        "components": drawn,
        "features": features.map(|id| (id.0.to_string(), details(id, plan, tables))).collect::<Map<_, _>>(),
    })
}

fn matrix(placement: DAffine3) -> [f64; 12] {
    placement
        .to_cols_array()
        .map(|number| (number * 1e6).round() / 1e6)
}

/// Points in µm, three indices for each triangle, and each triangle's feature or -1.
fn mesh(shape: &Shape, features: &[FeatureId]) -> Json {
    let (mut points, mut corners, mut owners) = (IndexSet::new(), Vec::new(), Vec::new());
    for triangle in shape.triangles() {
        corners.extend(triangle.corners.map(|corner| {
            points
                .insert_full((corner * 1e3).round().as_i64vec3().to_array())
                .0
        }));
        owners.push(
            features
                .get(triangle.surface.feature)
                .map_or(-1, |id| id.0 as i64),
        );
    }
    json!({ "points": points.into_iter().flatten().collect::<Json>(), "corners": corners, "owners": owners })
}

fn part_view(part: &ProductPart, derived: &PartPlan, plan: &Plan) -> Json {
    let setup = |&id: &FeatureId| {
        let setup = plan.feature(id);
        let cut: IndexSet<_> = setup
            .links("steps")
            .flat_map(|step| &step.subjects)
            .filter(|&&subject| subject != part.body)
            .map(|subject| subject.0)
            .collect();
        let faced = setup
            .links("steps")
            .flat_map(|step| step.get("normals").items())
            .filter_map(|normal| Some(part.axes.direction_in_file(normal.vector()?).to_array()));
        let direction = part
            .axes
            .direction_in_file(setup.get("direction").vector().unwrap_or(DVec3::NEG_Z));
        json!({ "direction": direction.to_array(), "features": cut.into_iter().collect::<Json>(), "faced": faced.collect::<Vec<_>>() })
    };
    json!({
        "name": part.name,
        "body": part.body.0,
        "matrix": matrix(part.axes.to_file),
        "setups": derived.routing.iter().flat_map(|routing| &routing.setups).map(setup).collect::<Json>(),
    })
}

fn details(id: FeatureId, plan: &Plan, tables: &Tables) -> Json {
    let (graph, feature, part) = (&plan.product.graph, plan.feature(id), plan.part_of(id));
    let is_shown = |attribute: &crate::model::Attribute| {
        !attribute.hidden
            && !["name", "faces", "profile", "depths", "geometric_operator"]
                .contains(&attribute.name.as_str())
    };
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
    let [making, checking] = costs::of_feature(id, plan, tables);
    json!({
        "path": graph[id].path,
        "class": tables.classes[feature.class].name.replace('_', " "),
        "part": part,
        "attributes": listed(feature, tables, Notation::of(plan, part), is_shown),
        "cost": part.map(|_| format!("{making:.2} to make and {checking:.2} to check")),
        "derivation": derivation.collect::<Json>(),
    })
}
