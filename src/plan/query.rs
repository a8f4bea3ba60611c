//! Searching features and table rows with a formula.
//!
//! The condition is checked once for each class, with that class's attributes as bare names. A
//! name that only other classes have has no value, so one condition can ask about several.

use std::sync::Arc;

use indexmap::IndexMap;
use ustr::{Ustr, ustr};

use super::Plan;
use super::typed::facts::GLOBALS;
use crate::language::{Context, Formula, Scope};
use crate::model::{ClassId, Feature, FeatureId, Type, Units, Value};
use crate::source::{Content, Diagnostic, Error, Node, Source};
use crate::tables::Tables;

/// The names that a condition can use beside the attributes: of features, and then of table rows.
const OF_FEATURES: [&str; 4] = ["id", "class", "domain", "rule"];
const OF_ROWS: &str = "table";

#[derive(Default)]
pub struct Matches {
    pub features: Vec<FeatureId>,
    pub rows: Vec<Arc<Feature>>,
}

pub fn query(plan: &Plan, tables: &Tables, text: &str) -> Result<Matches, Error> {
    let node = Node {
        location: Source::new("condition", text).at(0..text.len()),
        content: Content::Text(text.to_owned()),
    };
    let (classes, graph) = (&tables.classes, &plan.product.graph);
    let features = graph
        .iter()
        .map(|(_, vertex)| &vertex.feature)
        .filter(|feature| classes[feature.class].listed);
    let rows = tables
        .lookup_names()
        .into_iter()
        .filter_map(|name| tables.rows.get(&classes.named(name)?))
        .flat_map(Value::items)
        .filter_map(Value::link);
    let candidates: Vec<_> = features.chain(rows).collect();

    let mut checked = IndexMap::new();
    for feature in &candidates {
        checked
            .entry(feature.class)
            .or_insert_with(|| check(&node, feature.class, tables));
    }
    if !checked.values().any(|result| matches!(result, Ok(Some(_)))) {
        let errors = checked
            .into_values()
            .filter_map(Result::err)
            .min_by_key(Vec::len);
        return errors.map_or_else(|| Ok(Matches::default()), |errors| Err(Error::of(errors)));
    }
    let mut matches = Matches::default();
    for feature in candidates {
        let Ok(Some(formula)) = &checked[&feature.class] else {
            continue;
        };
        let outside = tables.context(Units::default());
        let part = feature
            .subjects
            .first()
            .and_then(|&subject| part_of(plan, subject));
        let context = Context {
            graph,
            globals: part.map_or(outside.globals, |part| &plan.parts[part].globals),
            ..outside
        };
        let selects = formula.selects(
            context,
            &with_pseudo_attributes(feature, plan, tables).attributes,
        );
        if selects.map_err(|fault| node.location.error(format!("the condition fails: {fault}")))? {
            match feature.id {
                Some(id) => matches.features.push(id),
                None => matches.rows.push(Arc::clone(feature)),
            }
        }
    }
    Ok(matches)
}

/// A component stands for the part that it is an occurrence of.
fn part_of(plan: &Plan, subject: FeatureId) -> Option<usize> {
    let name = plan.product.component_record(subject).part();
    plan.part_of(subject)
        .or_else(|| plan.product.part_index(name))
}

fn with_pseudo_attributes(feature: &Arc<Feature>, plan: &Plan, tables: &Tables) -> Feature {
    let class = &tables.classes[feature.class];
    let with_pseudo_attributes = Feature::clone(feature).with("$it", Arc::clone(feature));
    let Some(id) = feature.id else {
        return with_pseudo_attributes.with("$table", class.name.as_str());
    };
    with_pseudo_attributes
        .with("$id", plan.product.graph[id].path.as_str())
        .with("$class", class.name.as_str())
        .with("$domain", class.domain.map(|domain| domain.as_str()))
        .with(
            "$rule",
            plan.derivations
                .get(&id)
                .map(|derivation| derivation.rule(tables).name.as_str()),
        )
}

/// The condition as checked for one class, or `None` if it names nothing that the class has.
fn check(node: &Node, class: ClassId, tables: &Tables) -> Result<Option<Formula>, Vec<Diagnostic>> {
    let (classes, is_row) = (&tables.classes, tables.rows.contains_key(&class));
    let absent = ustr("$absent");
    let mut names = IndexMap::<Ustr, (Ustr, Type)>::new();
    for name in classes
        .iter()
        .flat_map(|(_, other)| other.attributes.keys())
        .filter(|name| !tables.is_vocabulary(name))
    {
        names.insert(*name, (absent, Type::Any));
    }
    for name in OF_FEATURES.into_iter().chain([OF_ROWS]) {
        names.insert(
            ustr(name),
            (
                if is_row == (name == OF_ROWS) {
                    ustr(&format!("${name}"))
                } else {
                    absent
                },
                Type::Text,
            ),
        );
    }
    names.insert(ustr("it"), (ustr("$it"), Type::Link(class)));
    if is_row {
        names.extend(GLOBALS.map(|name| (ustr(name), (absent, Type::Any))));
    }
    let own = classes[class]
        .attributes
        .values()
        .filter(|attribute| is_row || !GLOBALS.contains(&attribute.name.as_str()));
    names.extend(own.map(|attribute| (attribute.name, (attribute.name, attribute.ty.clone()))));

    let scope = Scope {
        names: names
            .into_iter()
            .map(|(name, (key, ty))| (name, key, ty))
            .collect(),
        class: None,
    };
    let mut errors = Vec::new();
    let formula = tables.check_formula(node, &scope, &Type::Flag, &mut errors);
    let applies =
        formula.locals.iter().any(|key| *key != absent) || (formula.locals.is_empty() && !is_row);
    if errors.is_empty() {
        Ok(applies.then_some(formula))
    } else {
        Err(errors)
    }
}
