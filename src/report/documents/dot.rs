//! Graphs for Graphviz.

use std::fmt::Write;

use crate::model::FeatureId;
use crate::plan::Plan;
use crate::tables::Tables;

/// A name, its steps, and what each of them follows.
type Cluster<'a> = (&'a str, Vec<FeatureId>, Vec<Vec<FeatureId>>);

fn quoted(lines: &[&str]) -> String {
    let escaped = |line: &&str| {
        line.replace(char::is_control, " ")
            .replace('\\', "\\\\")
            .replace('"', "\\\"")
            .replace('&', "&amp;")
    };
    format!(
        "\"{}\"",
        lines
            .iter()
            .filter(|line| !line.is_empty())
            .map(escaped)
            .collect::<Vec<_>>()
            .join("\\n")
    )
}

fn graph(name: &str, body: &str) -> String {
    format!(
        "digraph {} {{\n  rankdir=LR;\n  node [shape=box, style=filled, fillcolor=white, fontname=\"sans-serif\"];\n{body}}}\n",
        quoted(&[name])
    )
}

/// Every listed feature, with an arrow from each that it was inferred from.
pub fn inference(plan: &Plan, tables: &Tables) -> String {
    let (features, mut body) = (&plan.product.graph, String::new());
    for (id, vertex) in features
        .iter()
        .filter(|(_, vertex)| tables.classes[vertex.feature.class].listed)
    {
        let class = &tables.classes[vertex.feature.class];
        let colour = match class.domain.as_deref() {
            Some("manufacturing") => "#dbe8f6",
            Some("assembly") => "#e2f0dc",
            Some("inspection") => "#fbeed5",
            _ => "white",
        };
        let rule = plan
            .derivations
            .get(&id)
            .map_or(class.name.as_str(), |derivation| {
                &derivation.rule(tables).name
            });
        writeln!(
            body,
            "  n{} [label={}, fillcolor=\"{colour}\"];",
            id.0,
            quoted(&[&vertex.path, rule])
        )
        .ok();
        for source in features.listed_sources(id, &tables.classes) {
            writeln!(body, "  n{} -> n{};", source.0, id.0).ok();
        }
    }
    graph(&plan.product.name, &body)
}

/// The steps of each part and of the assembly, with an arrow from each that must come first.
pub fn precedence(plan: &Plan, tables: &Tables) -> String {
    let mut clusters: Vec<Cluster<'_>> = Vec::new();
    for (part, routing) in plan
        .product
        .parts
        .iter()
        .zip(&plan.parts)
        .filter_map(|(part, derived)| Some((part, derived.routing.as_ref()?)))
    {
        let ids = |indices: Vec<usize>| {
            indices
                .into_iter()
                .map(|index| routing.steps[index])
                .collect()
        };
        clusters.push((
            &part.name,
            routing.steps.clone(),
            routing.precedence().into_iter().map(ids).collect(),
        ));
    }
    let steps = plan.assembly_steps(tables);
    let after = steps
        .iter()
        .map(|&step| {
            plan.feature(step)
                .texts("after")
                .filter_map(|path| plan.product.graph.at_path(path))
                .collect()
        })
        .collect();
    clusters.extend((!steps.is_empty()).then_some((&*plan.product.name, steps, after)));

    let mut body = String::new();
    for (index, (name, steps, after)) in clusters.into_iter().enumerate() {
        writeln!(
            body,
            "  subgraph cluster_{index} {{\n    label={};",
            quoted(&[name])
        )
        .ok();
        for (id, earlier) in steps.into_iter().zip(after) {
            let step = plan.feature(id);
            let title = format!(
                "{} {}",
                step.number("step").unwrap_or_default(),
                step.text("operator")
            );
            let goal = plan
                .derivations
                .get(&id)
                .map_or("", |derivation| plan.feature(derivation.goal).name());
            writeln!(body, "    n{} [label={}];", id.0, quoted(&[&title, goal])).ok();
            body.extend(
                earlier
                    .into_iter()
                    .map(|earlier| format!("    n{} -> n{};\n", earlier.0, id.0)),
            );
        }
        body += "  }\n";
    }
    graph(&plan.product.name, &body)
}
