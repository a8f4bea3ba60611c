//! Testing the rules against the examples that are written beside them in the tables.

use std::path::Path;

use super::derive::{Request, derive};
use super::{Plan, Product};
use crate::language::{Context, Scope};
use crate::model::{Feature, Type};
use crate::source::{Content, Diagnostic, Entry, Error, Node};
use crate::tables::{RuleId, Tables};

const OWN_KEYS: [&str; 3] = ["sample", "expect", "applies"];
const DEFAULT_SAMPLE: &str = "block";

/// Returns the number of examples if all of them hold.
pub fn run_examples(tables: &Tables) -> Result<usize, Error> {
    let mut errors = Vec::new();
    let mut count = 0;
    for (index, rule) in tables.rules.iter().enumerate() {
        for example in &rule.examples {
            count += 1;
            if let Err(error) = run(example, RuleId(index), tables) {
                errors.extend(error.into_diagnostics());
            }
        }
    }
    Error::check(errors).map(|()| count)
}

fn run(example: &Node, id: RuleId, tables: &Tables) -> Result<(), Error> {
    let rule = tables.rule(id);
    let mut errors = Vec::new();
    let document = part_file(example, tables, &mut errors);
    let should_apply = example
        .get("applies")
        .and_then(|node| node.flag(&mut errors))
        .unwrap_or(true);
    let scope = Scope {
        names: Vec::new(),
        class: Some(rule.output),
    };
    let expected = example
        .get("expect")
        .map(|node| tables.check_formula(node, &scope, &Type::Flag, &mut errors));
    Error::check(errors)?;
    let product =
        Product::from_document(&document, Path::new(&example.location.source.name), tables)?;
    let plan = derive(product, tables, &Request::default())?;

    let derived = derived_by(id, &plan, tables);
    let context = Context {
        graph: &plan.product.graph,
        ..tables.context(Default::default())
    };
    let context = plan.parts.first().map_or(context, |part| Context {
        globals: &part.globals,
        ..context
    });
    let error = match (&expected, derived.first()) {
        (_, Some(_)) if !should_apply => example.location.error(format!(
            "the rule `{}` applies to this example, and should not",
            rule.name
        )),
        (_, None) if should_apply => {
            let error = example.location.error(format!(
                "the plan for this example does not use the rule `{}`",
                rule.name
            ));
            Diagnostic {
                help: plan
                    .findings
                    .first()
                    .map(|finding| format!("it says: {}", finding.message)),
                ..error
            }
        }
        (Some(expected), Some(first))
            if !derived
                .iter()
                .any(|feature| expected.holds(context, &feature.attributes) == Ok(true)) =>
        {
            let declared = &tables.classes[rule.output].attributes;
            let shown = |name| {
                Some(format!(
                    "{name} = {}",
                    context.units.show(
                        first.get(name),
                        &declared.get(&name)?.ty,
                        true,
                        context.axes
                    )
                ))
            };
            let values: Vec<_> = expected.locals.iter().copied().filter_map(shown).collect();
            expected
                .location
                .error(format!("this does not hold for the rule `{}`", rule.name))
                .help(format!("it gives {}", values.join(", ")))
        }
        _ => return Ok(()),
    };
    Err(error.into())
}

fn derived_by(rule: RuleId, plan: &Plan, tables: &Tables) -> Vec<Feature> {
    let features = plan
        .derivations
        .iter()
        .filter(|(_, derivation)| derivation.edge().rule == rule)
        .map(|(&id, _)| Feature::clone(plan.feature(id)));
    features
        .chain(
            plan.advice
                .iter()
                .filter(|advice| advice.edge().rule == rule)
                .map(|advice| advice.feature(tables)),
        )
        .collect()
}

/// The sample part with the example's keys laid over it. Features are added, and `false` removes a key.
fn part_file(example: &Node, tables: &Tables, errors: &mut Vec<Diagnostic>) -> Node {
    let chosen = example.get("sample");
    let name = chosen
        .and_then(|node| node.text(errors))
        .unwrap_or(DEFAULT_SAMPLE);
    let mut entries = match tables.samples.get(name) {
        Some(sample) => sample.entries(errors).to_vec(),
        None => {
            errors.push(
                chosen
                    .unwrap_or(example)
                    .location
                    .error(format!("there is no sample `{name}`"))
                    .suggest(name, tables.samples.keys()),
            );
            Vec::new()
        }
    };
    for entry in example
        .entries(errors)
        .iter()
        .filter(|entry| !OWN_KEYS.contains(&entry.key.as_str()))
    {
        let known = entries.iter().position(|known| known.key == entry.key);
        match (
            known.map(|index| &mut entries[index].value.content),
            &entry.value.content,
        ) {
            (Some(Content::List(features)), Content::List(added)) if entry.key == "feature" => {
                for feature in added {
                    features.push(named(feature, features.len()));
                }
            }
            (_, content) => {
                entries.retain(|known| known.key != entry.key);
                entries.extend((!matches!(content, Content::Flag(false))).then(|| entry.clone()));
            }
        }
    }
    Node {
        location: example.location.clone(),
        content: Content::Table(entries),
    }
}

fn named(feature: &Node, number: usize) -> Node {
    let mut named = feature.clone();
    if let (Content::Table(entries), None) = (&mut named.content, feature.get("name")) {
        let value = Node {
            location: feature.location.clone(),
            content: Content::Text(format!("feature_{number}")),
        };
        entries.push(Entry {
            key: "name".to_owned(),
            location: feature.location.clone(),
            value,
        });
    }
    named
}
