//! Graphs for Graphviz.

use std::fmt::Write;

use crate::model::FeatureId;
use crate::plan::Plan;
use crate::tables::Tables;

/// A step of a routing or of the assembly, as the precedence graph shows it.
struct StepNode<'a> {
    id: FeatureId,
    number: usize,
    operation: &'a str,
    target: &'a str,
    predecessors: Vec<FeatureId>,
}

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
pub fn precedence(plan: &Plan) -> String {
    let mut clusters: Vec<(&str, Vec<StepNode<'_>>)> = Vec::new();
    for (part, planned) in plan.planned_parts() {
        let Some(routing) = &planned.routing else {
            continue;
        };
        let steps = &routing.steps;
        let nodes = steps
            .iter()
            .zip(routing.precedence())
            .map(|(step, earlier)| StepNode {
                id: step.id,
                number: step.number,
                operation: &step.operation,
                target: &step.target,
                predecessors: earlier.into_iter().map(|index| steps[index].id).collect(),
            });
        clusters.push((&part.name, nodes.collect()));
    }
    if !plan.assembly.steps.is_empty() {
        let nodes = plan.assembly.steps.iter().map(|step| StepNode {
            id: step.id,
            number: step.number,
            operation: &step.operation,
            target: &step.target,
            predecessors: step.predecessors.clone(),
        });
        clusters.push((&plan.product.name, nodes.collect()));
    }

    let mut body = String::new();
    for (index, (name, nodes)) in clusters.into_iter().enumerate() {
        writeln!(
            body,
            "  subgraph cluster_{index} {{\n    label={};",
            quoted(&[name])
        )
        .ok();
        for node in nodes {
            let title = format!("{} {}", node.number, node.operation);
            let (id, label) = (node.id.0, quoted(&[&title, node.target]));
            writeln!(body, "    n{id} [label={label}];").ok();
            for earlier in node.predecessors {
                writeln!(body, "    n{} -> n{id};", earlier.0).ok();
            }
        }
        body += "  }\n";
    }
    graph(&plan.product.name, &body)
}
